//! Fallible allocation that counts against the memory limit. The codec allocates only through it.

use bytemuck::{Zeroable, allocation::try_zeroed_vec};

use super::try_box::default_in_place;
use super::{Limits, Work};
use crate::error::{Cause, Limit, Result};

/// Counts the memory of one decoder or encoder, and allocates it without ever aborting.
///
/// Vectors keep their capacity from image to image, so the count is of capacity. A vector that
/// was grown here is never dropped while its owner lives, or the count would drift upward.
#[derive(Clone, Debug, Default)]
pub struct Budget {
    pub limits: Limits,
    /// The owner resets it at the start of each job.
    pub work: Work,
    held: u64,
}

impl Budget {
    pub fn new(limits: Limits) -> Self {
        Self { limits, ..Self::default() }
    }

    /// Whether memory kept from earlier images exceeds a quarter of the limit, and should be freed.
    pub fn retains_too_much(&self) -> bool {
        self.held > self.limits.memory / 4
    }

    /// Counts memory that was allocated under an earlier budget.
    pub fn adopt(&mut self, bytes: usize) {
        self.held = self.held.saturating_add(bytes as u64);
    }

    /// The bytes that may still be allocated.
    pub fn left(&self) -> u64 {
        self.limits.memory.saturating_sub(self.held)
    }

    /// Returns the limits for a nested budget, which may use the memory that is left.
    pub fn spare(&self) -> Limits {
        Limits { memory: self.left(), ..self.limits }
    }

    /// Checks that `bytes` more would fit, for refusing a job before the first of its allocations.
    pub fn admit(&self, bytes: u64) -> Result<()> {
        self.limits.check(Limit::Memory, self.held.saturating_add(bytes))
    }

    /// Counts work, and fails once the unpaid part exceeds the work limit.
    #[inline]
    pub fn spend(&mut self, work: Work) -> Result<()> {
        self.work = self.work.and(work);
        self.limits.check(Limit::Work, self.work.excess())
    }

    /// Makes room for `additional` more items, growing geometrically.
    #[inline]
    pub fn reserve<T>(&mut self, vec: &mut Vec<T>, additional: usize) -> Result<()> {
        if vec.capacity() - vec.len() >= additional { Ok(()) } else { self.grow(vec, additional) }
    }

    #[cold]
    fn grow<T>(&mut self, vec: &mut Vec<T>, additional: usize) -> Result<()> {
        let before = vec.capacity();
        let extra_bytes =
            |capacity: usize| ((capacity - before) as u64).saturating_mul(size_of::<T>() as u64);
        let needed = vec.len().saturating_add(additional);
        let roomy = needed.max(before.saturating_mul(2));
        let capacity = if self.admit(extra_bytes(roomy)).is_ok() { roomy } else { needed };
        self.admit(extra_bytes(capacity))?;
        vec.try_reserve_exact(capacity - vec.len())
            .map_err(|_| Cause::OutOfMemory { bytes: capacity.saturating_mul(size_of::<T>()) })?;
        self.held += extra_bytes(vec.capacity());
        Ok(())
    }

    pub fn push<T>(&mut self, vec: &mut Vec<T>, item: T) -> Result<()> {
        self.reserve(vec, 1)?;
        vec.push(item);
        Ok(())
    }

    pub fn extend<T: Copy>(&mut self, vec: &mut Vec<T>, items: &[T]) -> Result<()> {
        self.reserve(vec, items.len())?;
        vec.extend_from_slice(items);
        Ok(())
    }

    /// Lengthens `vec` with default items until it has at least `len`. It is never shortened, so
    /// items that own memory keep it.
    pub fn lengthen<T: Default>(&mut self, vec: &mut Vec<T>, len: usize) -> Result<()> {
        if len > vec.len() { self.add_defaults(vec, len) } else { Ok(()) }
    }

    #[inline(never)]
    fn add_defaults<T: Default>(&mut self, vec: &mut Vec<T>, len: usize) -> Result<()> {
        self.reserve(vec, len - vec.len())?;
        let item = || if size_of::<T>() > 256 { default_in_place() } else { T::default() };
        vec.resize_with(len, item);
        Ok(())
    }

    /// Makes `vec` hold `len` zeros. Fresh memory comes zeroed from the system, untouched.
    pub fn zeroed<T: Zeroable + Copy>(&mut self, vec: &mut Vec<T>, len: usize) -> Result<()> {
        if vec.capacity() >= len {
            vec.clear();
            vec.resize(len, T::zeroed());
            return Ok(());
        }
        self.held = self.held.saturating_sub((vec.capacity() * size_of::<T>()) as u64);
        *vec = Vec::new();
        let bytes = len.saturating_mul(size_of::<T>());
        self.admit(bytes as u64)?;
        *vec = try_zeroed_vec(len).map_err(|()| Cause::OutOfMemory { bytes })?;
        self.held += bytes as u64;
        Ok(())
    }
}
