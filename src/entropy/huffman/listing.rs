//! What the coding tables are built from. It is all `const`, so the tables of T.81 K.3 cost no time.

use crate::error::Result;
use crate::limits::Budget;

/// The most bits that one lookup in a [`AcTable`](super::AcTable) or a [`DcTable`](super::DcTable)
/// takes. Three of them after a refill leave a whole index in the window.
pub const MAX_LISTED_BITS: u32 = 17;

/// A code and the bits that follow it, for one sign of the value that they give.
#[derive(Clone, Copy)]
pub struct Listing {
    /// The bits of an index that are known, and how many they are.
    pub prefix: u32,
    pub known: u32,
    /// All the bits, and 64 less that.
    pub length: u8,
    pub drop: u8,
    /// Added to all the bits, this gives the value.
    pub base: i16,
}

impl Listing {
    /// `sign` is the first of the `extra` bits, or `None` if they are an unsigned number.
    pub const fn new(code: u32, length: u32, extra: u32, sign: Option<u32>) -> Self {
        let (prefix, known) =
            if let Some(sign) = sign { (code * 2 + sign, length + 1) } else { (code, length) };
        let least = if matches!(sign, Some(0)) { 1 - (1 << extra) } else { 0 };
        let base = (least - (code << extra) as i32) as i16;
        Self {
            prefix,
            known,
            length: (length + extra) as u8,
            drop: (64 - length - extra) as u8,
            base,
        }
    }

    /// The one listing of bits that are not `signed`, or both of those that are.
    pub const fn all(code: u32, length: u32, extra: u32, signed: bool) -> [Option<Self>; 2] {
        match (length + extra <= MAX_LISTED_BITS, signed) {
            (false, _) => [None, None],
            (true, false) => [Some(Self::new(code, length, extra, None)), None],
            (true, true) => [
                Some(Self::new(code, length, extra, Some(0))),
                Some(Self::new(code, length, extra, Some(1))),
            ],
        }
    }
}

/// Sets every entry whose index starts with the `known` bits of `prefix`, if an index has that many.
pub const fn fill<T: Copy, const N: usize>(
    entries: &mut [T; N],
    prefix: u32,
    known: u32,
    entry: T,
) {
    if let Some(spare) = N.ilog2().checked_sub(known) {
        let mut entries =
            entries.split_at_mut((prefix as usize) << spare).1.split_at_mut(1 << spare).0;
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

/// It refers to no precomputed table, so that a library that never uses one does not link them.
impl<T> Default for Slot<T> {
    fn default() -> Self {
        Self { annex_k: None, built: Vec::new(), uses_built: false }
    }
}

impl<T: Precomputed> Slot<T> {
    /// Selects the first existing table that `suits`, or else has `build` overwrite one.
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
