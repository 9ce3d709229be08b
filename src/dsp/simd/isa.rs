//! The operations that an instruction set gives to the kernels.

/// Declares the trait, and implements it for [`NoVectors`].
macro_rules! operations {
    ($($(#[$doc:meta])* fn $name:ident($($argument:ident: $type:ty),*) $(-> $result:ty)?;)*) => {
        /// Proof that the CPU has an instruction set, and its integer vectors.
        ///
        /// A vector is one or more lanes of 128 bits. Unless an operation says otherwise it treats each lane
        /// alone, so a kernel written for one block processes one block per lane. A number in a name is the width
        /// of the elements, and `u` marks them as unsigned.
        pub trait Isa: Copy {
            type V: bytemuck::Pod;

            /// Bytes in a vector.
            const BYTES: usize = size_of::<Self::V>();
            const LANES: usize = Self::BYTES / 16;
            /// Whether [`Self::shuffle8`] is one instruction.
            const SHUFFLES: bool = false;

            $($(#[$doc])* fn $name(self, $($argument: $type),*) $(-> $result)?;)*

            #[inline(always)]
            fn zero(self) -> Self::V {
                bytemuck::Zeroable::zeroed()
            }

            #[inline(always)]
            fn splat16(self, value: i16) -> Self::V {
                self.splat_pair(value, value)
            }

            /// Repeats a pair of 16-bit values.
            #[inline(always)]
            fn splat_pair(self, even: i16, odd: i16) -> Self::V {
                self.splat32(i32::from(odd) << 16 | i32::from(even as u16))
            }

            /// Loads from the start of `items`.
            #[inline(always)]
            fn load<T: bytemuck::Pod>(self, items: &[T]) -> Self::V {
                bytemuck::pod_read_unaligned(&bytemuck::cast_slice(items)[..Self::BYTES])
            }

            #[inline(always)]
            fn store<T: bytemuck::Pod>(self, vector: Self::V, items: &mut [T]) {
                bytemuck::cast_slice_mut(items)[..Self::BYTES].copy_from_slice(bytemuck::bytes_of(&vector));
            }

            /// The same 16 bytes in every lane.
            #[inline(always)]
            fn splat_lane<T: bytemuck::Pod>(self, items: &[T]) -> Self::V {
                self.load_lanes(bytemuck::cast_slice(items), 0)
            }

            /// Writes each lane `stride` bytes after the last.
            #[inline(always)]
            fn store_lanes(self, vector: Self::V, bytes: &mut [u8], stride: usize) {
                for (index, lane) in bytemuck::bytes_of(&vector).chunks_exact(16).enumerate() {
                    bytes[index * stride..][..16].copy_from_slice(lane);
                }
            }

            /// Hints that a cache line will soon be needed. The address need not be valid.
            #[inline(always)]
            fn prefetch(self, _address: *const u8) {}

            /// Scatters the low bits of `bits` to the set bits of `mask`.
            #[inline(always)]
            fn deposit(self, bits: u64, mask: u64) -> u64 {
                deposit_by_steps(bits, mask)
            }

            /// Packs the bits of `bits` at the set bits of `mask`.
            #[inline(always)]
            fn extract(self, bits: u64, mask: u64) -> u64 {
                extract_by_steps(bits, mask)
            }
        }

        impl Isa for NoVectors {
            type V = [u8; 16];

            $(fn $name(self, $(_: $type),*) $(-> $result)? {
                match self {}
            })*
        }
    };
}

/// The instruction set of the scalar level. It has no value, so an `Option` of it is always `None`.
#[derive(Clone, Copy, Debug)]
pub enum NoVectors {}

operations! {
    fn splat32(value: i32) -> Self::V;
    /// Reads each lane `stride` bytes after the last.
    fn load_lanes(bytes: &[u8], stride: usize) -> Self::V;
    /// Reads half a vector of bytes, across lanes, as 16-bit elements.
    fn load_widened(bytes: &[u8]) -> Self::V;
    /// Across lanes: the low halves of all lanes, then their high halves.
    fn gather_halves(a: Self::V) -> Self::V;

    fn and(a: Self::V, b: Self::V) -> Self::V;
    fn or(a: Self::V, b: Self::V) -> Self::V;
    fn xor(a: Self::V, b: Self::V) -> Self::V;
    fn add16(a: Self::V, b: Self::V) -> Self::V;
    fn add32(a: Self::V, b: Self::V) -> Self::V;
    fn sub16(a: Self::V, b: Self::V) -> Self::V;
    fn sub32(a: Self::V, b: Self::V) -> Self::V;
    fn saturating_add16(a: Self::V, b: Self::V) -> Self::V;
    fn saturating_sub_u16(a: Self::V, b: Self::V) -> Self::V;
    fn min16(a: Self::V, b: Self::V) -> Self::V;
    fn max16(a: Self::V, b: Self::V) -> Self::V;
    fn abs16(a: Self::V) -> Self::V;
    /// `a`, negated where `b` is negative. Where `b` is zero, `a` must be zero or the result unused.
    fn with_sign16(a: Self::V, b: Self::V) -> Self::V;
    /// All ones where equal.
    fn equal16(a: Self::V, b: Self::V) -> Self::V;

    /// The low half of each product.
    fn mul16(a: Self::V, b: Self::V) -> Self::V;
    fn mul_high16(a: Self::V, b: Self::V) -> Self::V;
    fn mul_high_u16(a: Self::V, b: Self::V) -> Self::V;
    /// Each product divided by 2^15, with halves rounded up. `a` must be within 2^13 of zero.
    fn mul_round16(a: Self::V, b: Self::V) -> Self::V;
    /// The sum of each two neighbouring products, in 32 bits.
    fn dot16(a: Self::V, b: Self::V) -> Self::V;
    /// `(a + copysign(bias, a)) * factor` toward zero, for integers `a` and floats `bias` and `factor`.
    fn scale32(a: Self::V, bias: Self::V, factor: Self::V) -> Self::V;

    fn add_f32(a: Self::V, b: Self::V) -> Self::V;
    fn sub_f32(a: Self::V, b: Self::V) -> Self::V;
    fn mul_f32(a: Self::V, b: Self::V) -> Self::V;
    /// From 32-bit integers.
    fn to_f32(a: Self::V) -> Self::V;
    /// To the nearest 32-bit integers, with ties to even. From 2^15 up, any such number may result.
    fn round_f32(a: Self::V) -> Self::V;

    fn shift_left16(a: Self::V, bits: u32) -> Self::V;
    fn shift_left32(a: Self::V, bits: u32) -> Self::V;
    fn shift_right16(a: Self::V, bits: u32) -> Self::V;
    fn shift_right_u16(a: Self::V, bits: u32) -> Self::V;
    fn shift_right32(a: Self::V, bits: u32) -> Self::V;

    /// Alternates the elements of the low halves.
    fn zip_low8(a: Self::V, b: Self::V) -> Self::V;
    fn zip_high8(a: Self::V, b: Self::V) -> Self::V;
    fn zip_low16(a: Self::V, b: Self::V) -> Self::V;
    fn zip_high16(a: Self::V, b: Self::V) -> Self::V;
    fn zip_low64(a: Self::V, b: Self::V) -> Self::V;
    fn zip_high64(a: Self::V, b: Self::V) -> Self::V;
    /// The even elements of `a`, then those of `b`.
    fn even32(a: Self::V, b: Self::V) -> Self::V;
    fn odd32(a: Self::V, b: Self::V) -> Self::V;
    /// The elements of `a`, then those of `b`, saturated to half their width.
    fn narrow32(a: Self::V, b: Self::V) -> Self::V;
    fn narrow16(a: Self::V, b: Self::V) -> Self::V;
    fn narrow16_to_u8(a: Self::V, b: Self::V) -> Self::V;
    /// The bytes of `a` that `indices` picks, or zero for an index with its top bit set.
    fn shuffle8(a: Self::V, indices: Self::V) -> Self::V;

    /// Across lanes: the top bit of each byte.
    fn top_bits8(a: Self::V) -> u64;
    /// Across lanes: whether every bit is clear.
    fn is_zero(a: Self::V) -> bool;
}

#[inline(always)]
pub fn deposit_by_steps(mut bits: u64, mut mask: u64) -> u64 {
    let mut spread = 0;
    while bits != 0 {
        spread |= mask & mask.wrapping_neg() & (bits & 1).wrapping_neg();
        bits >>= 1;
        mask = mask & mask.wrapping_sub(1);
    }
    spread
}

#[inline(always)]
pub fn extract_by_steps(bits: u64, mut mask: u64) -> u64 {
    let (mut gathered, mut count) = (0, 0);
    while mask != 0 {
        gathered |= (bits >> mask.trailing_zeros() & 1) << count;
        mask = mask & (mask - 1);
        count += 1;
    }
    gathered
}
