//! Seeded random numbers that never change, so that a failing case can be found again.

use std::ops::RangeInclusive;

/// The `SplitMix64` generator.
#[derive(Clone, Debug)]
pub struct Random(pub u64);

impl Random {
    /// Returns 64 random bits.
    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ mixed >> 31
    }

    /// Returns a number in `range`.
    pub fn within<T: Copy + TryInto<i128> + TryFrom<i128>>(
        &mut self,
        range: RangeInclusive<T>,
    ) -> T {
        let [low, high] =
            [*range.start(), *range.end()].map(|end| end.try_into().ok().expect("an integer"));
        T::try_from(low + i128::from(self.bits()) % (high - low + 1))
            .ok()
            .expect("it lies in the range")
    }

    /// Returns true with probability 1 / `times`.
    pub fn one_in(&mut self, times: u64) -> bool {
        self.bits().is_multiple_of(times)
    }

    /// Returns one of `choices`.
    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.within(0..=choices.len() - 1)]
    }
}
