//! Building blocks of the lookup tables. They are `const`, so the T.81 K.3 tables are built at compile time.

use crate::error::Result;
use crate::limits::Budget;

/// The most bits that one lookup in an [`AcTable`](super::AcTable) or a [`DcTable`](super::DcTable) consumes.
/// Three lookups after a refill leave a whole index in the window.
pub const MAX_LISTED_BITS: u32 = 17;

/// The lookup entry for a code and its magnitude bits, for one sign of the value.
///
/// With the sign known, the value is linear in the bits, so it takes one shift and one addition. For the code 100
/// of size 3, `100 1xx` is 36 to 39 and means 4 to 7: `prefix` is 1001, `length` is 6 and `base` is -32. `100
/// 0xx` is 32 to 35 and means -7 to -4: `prefix` is 1000 and `base` is -39.
#[derive(Clone, Copy)]
pub struct LookupEntry {
    /// The leading bits of the entry's indices, and their number.
    pub prefix: u32,
    pub known: u32,
    /// The bits consumed, and the right shift that extracts them from the window: 64 - `length`.
    pub length: u8,
    pub shift: u8,
    /// Added to the consumed bits, this gives the value.
    pub base: i16,
}

impl LookupEntry {
    /// `sign` is the first of the `extra` bits, or `None` if they are an unsigned number.
    pub const fn new(code: u32, length: u32, extra: u32, sign: Option<u32>) -> Self {
        let (prefix, known) =
            if let Some(sign) = sign { (code * 2 + sign, length + 1) } else { (code, length) };
        let least = if matches!(sign, Some(0)) { 1 - (1 << extra) } else { 0 };
        let base = (least - (code << extra) as i32) as i16;
        let length = (length + extra) as u8;
        Self { prefix, known, length, shift: 64 - length, base }
    }
}

/// Sets every entry whose index starts with the `known` bits of `prefix`, if an index has that many.
pub const fn fill<T: Copy, const N: usize>(table: &mut [T; N], prefix: u32, known: u32, entry: T) {
    if let Some(spare) = N.ilog2().checked_sub(known) {
        let (_, from_prefix) = table.split_at_mut((prefix as usize) << spare);
        let (mut entries, _) = from_prefix.split_at_mut(1 << spare);
        while let [first, rest @ ..] = entries {
            *first = entry;
            entries = rest;
        }
    }
}

/// Holds the table of one slot: a constant one, or one that was built for the stream.
#[derive(Debug)]
pub struct Slot<T: 'static> {
    annex_k: Option<&'static T>,
    /// Empty, or the table that was built last.
    built: Vec<T>,
    uses_built: bool,
}

/// A table that is precomputed for the typical tables of T.81 Annex K.
pub trait Precomputed: Copy + 'static {
    fn annex_k() -> &'static [Self];
}

/// Refers to no precomputed table, so that a library that never uses one does not link them.
impl<T> Default for Slot<T> {
    fn default() -> Self {
        Self { annex_k: None, built: Vec::new(), uses_built: false }
    }
}

impl<T: Precomputed> Slot<T> {
    /// Selects the first existing table that `suits`, or else overwrites the built one with `build`.
    ///
    /// Tables are built in place, because they are too large for the stack.
    pub fn load(
        &mut self,
        suits: impl Fn(&T) -> bool,
        build: impl FnOnce(&mut T) -> Result<()>,
        budget: &mut Budget,
    ) -> Result<()> {
        self.uses_built = false;
        if let Some(annex_k) = T::annex_k().iter().find(|table| suits(table)) {
            self.annex_k = Some(annex_k);
            return Ok(());
        }
        if !self.built.iter().any(suits) {
            if self.built.is_empty() {
                budget.extend(&mut self.built, &T::annex_k()[..1])?;
            }
            build(&mut self.built[0])?;
        }
        self.uses_built = true;
        Ok(())
    }

    #[inline(always)]
    pub fn get(&self) -> &T {
        self.built.first().filter(|_| self.uses_built).or(self.annex_k).unwrap_or(&T::annex_k()[0])
    }
}
