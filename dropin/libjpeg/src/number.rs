//! Between C's integers and the core's. Each conversion saturates.

use std::ffi::{c_int, c_long, c_uint};

/// Any integer.
pub trait Number: Copy + TryInto<i64> {
    fn clamped<T: TryFrom<i64>>(self, min: T, max: T) -> T {
        let wide = self.try_into().unwrap_or(i64::MAX);
        T::try_from(wide).unwrap_or(if wide < 0 { min } else { max })
    }

    fn int(self) -> c_int {
        self.clamped(c_int::MIN, c_int::MAX)
    }

    fn long(self) -> c_long {
        self.clamped(c_long::MIN, c_long::MAX)
    }

    /// `JDIMENSION`.
    fn dimension(self) -> c_uint {
        self.clamped(0, c_uint::MAX)
    }

    fn size(self) -> usize {
        self.clamped(0, usize::MAX)
    }

    /// For a parameter with a small range. A negative one is as far out of it as a large one.
    fn byte(self) -> u8 {
        self.clamped(u8::MAX, u8::MAX)
    }
}

impl<T: Copy + TryInto<i64>> Number for T {}
