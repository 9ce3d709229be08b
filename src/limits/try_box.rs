//! A box that is allocated on first use, without aborting.

use crate::error::{Cause, Result};

/// Holds state that is too large for the stack or is seldom needed. It is empty until [`Self::get_or_default`].
///
/// Dereferencing an empty box is a bug, and panics.
pub struct TryBox<T>(Option<Box<[T; 1]>>);

impl<T> std::fmt::Debug for TryBox<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("TryBox").finish_non_exhaustive()
    }
}

impl<T> Default for TryBox<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T: Default> TryBox<T> {
    #[inline]
    pub fn get_or_default(&mut self) -> Result<&mut T> {
        if self.0.is_none() {
            self.allocate()?;
        }
        Ok(self)
    }

    /// Not inlined, so that the value is on the stack only during this call.
    #[inline(never)]
    fn allocate(&mut self) -> Result<()> {
        Self::new(default_in_place()).map(|boxed| *self = boxed)
    }
}

impl<T> TryBox<T> {
    #[inline(always)]
    #[expect(clippy::inline_always, reason = "a call would copy the value on the stack")]
    pub fn new(value: T) -> Result<Self> {
        let mut one = Vec::new();
        one.try_reserve_exact(1).map_err(|_| Cause::OutOfMemory { bytes: size_of::<T>() })?;
        one.push(value);
        Ok(Self(one.try_into().ok()))
    }

    pub fn get(&self) -> Option<&T> {
        self.0.as_deref().map(|[value]| value)
    }

    pub fn get_mut(&mut self) -> Option<&mut T> {
        self.0.as_deref_mut().map(|[value]| value)
    }

    /// Allocates a box with the default value.
    pub fn allocated() -> Result<Self>
    where
        T: Default,
    {
        let mut boxed = Self::default();
        boxed.allocate().map(|()| boxed)
    }

    /// Frees the value if there is one and `condition` holds for it.
    pub fn free_if(&mut self, condition: impl FnOnce(&T) -> bool) {
        self.0.take_if(|boxed| condition(&boxed[0]));
    }
}

impl<T> std::ops::Deref for TryBox<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.get().expect("the box has been allocated")
    }
}

impl<T> std::ops::DerefMut for TryBox<T> {
    fn deref_mut(&mut self) -> &mut T {
        self.get_mut().expect("the box has been allocated")
    }
}

/// Not inlined, so that the compiler builds the fields in the one result and does not copy each.
#[inline(never)]
pub fn default_in_place<T: Default>() -> T {
    T::default()
}
