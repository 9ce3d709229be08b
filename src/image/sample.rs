//! The two ways in which a sample is stored.

/// A sample of 9 to 16 bits in native byte order. It needs no alignment, so any bytes can hold it.
pub type Wide = [u8; 2];

/// A stored sample: `u8` for up to 8 bits of precision, [`Wide`] for more.
pub trait Sample: bytemuck::Pod {
    const WIDE: bool;

    fn get(self) -> i32;

    /// Keeps the low 8 or 16 bits of `value`.
    fn new(value: i32) -> Self;

    /// Views bytes as samples, leaving out an odd last byte.
    #[inline]
    fn view(bytes: &[u8]) -> &[Self] {
        bytemuck::cast_slice(&bytes[..bytes.len() - bytes.len() % size_of::<Self>()])
    }

    #[inline]
    fn view_mut(bytes: &mut [u8]) -> &mut [Self] {
        let whole = bytes.len() - bytes.len() % size_of::<Self>();
        bytemuck::cast_slice_mut(&mut bytes[..whole])
    }
}

impl Sample for u8 {
    const WIDE: bool = false;

    #[inline]
    fn get(self) -> i32 {
        self.into()
    }

    #[inline]
    fn new(value: i32) -> Self {
        value.to_le_bytes()[0]
    }
}

impl Sample for Wide {
    const WIDE: bool = true;

    #[inline]
    fn get(self) -> i32 {
        u16::from_ne_bytes(self).into()
    }

    #[inline]
    #[expect(clippy::cast_possible_truncation, reason = "samples are stored modulo 2^16")]
    fn new(value: i32) -> Self {
        (value as i16).to_ne_bytes()
    }
}

/// How many bytes store a sample of this precision.
pub fn sample_bytes(precision: u8) -> usize {
    if precision > 8 { 2 } else { 1 }
}

/// Widens the 8-bit samples in the first half of `row` to 16 bits, in place.
pub fn widen(row: &mut [u8]) {
    for index in (0..row.len() / 2).rev() {
        let sample = u16::from(row[index]).to_ne_bytes();
        row[2 * index..][..2].copy_from_slice(&sample);
    }
}

/// Evaluates `body` with `T` as the [`Sample`] type that takes `bytes` bytes.
///
/// A build without wide samples compiles only the `u8` form.
macro_rules! with_sample {
    ($bytes:expr, $T:ident => $body:expr) => {
        if $crate::features::Feature::HAS_WIDE_SAMPLES && $bytes == 2 {
            type $T = $crate::image::Wide;
            $body
        } else {
            type $T = u8;
            $body
        }
    };
}
pub(crate) use with_sample;
