//! [`Isa`] for SSE2, AVX2 and AVX-512.

#[cfg(target_arch = "x86")]
#[expect(clippy::wildcard_imports, reason = "this file is a table of intrinsics")]
use std::arch::x86::*;
#[cfg(target_arch = "x86_64")]
#[expect(clippy::wildcard_imports, reason = "this file is a table of intrinsics")]
use std::arch::x86_64::*;

use bytemuck::{cast, pod_read_unaligned};
use fearless_simd::{Avx2, Avx512, Sse2, kernel};

use super::{Isa, methods};

/// Implements `prefetch`, which is the same in every set. It is omitted where the compiler deems it unsafe.
macro_rules! prefetch {
    ($token:ident) => {
        #[cfg(safe_prefetch)]
        methods! { $token;
            fn prefetch(address: *const u8) -> () { _mm_prefetch::<_MM_HINT_T0>(address.cast()) }
        }
    };
}

/// Implements the trait for each set: first the operations that are one intrinsic in each, then the rest.
macro_rules! implement {
    (
        binary { $($binary:ident: $binary128:ident, $binary256:ident, $binary512:ident;)* }
        shifts { $($shift:ident: $shift128:ident, $shift256:ident, $shift512:ident;)* }
        Sse2 { $($sse2:tt)* }
        Avx2 { $($avx2:tt)* }
        Avx512 { $($avx512:tt)* }
    ) => {
        impl Isa for Sse2 {
            type V = __m128i;

            prefetch!(Sse2);

            methods! { Sse2;
                $(fn $binary(a: __m128i, b: __m128i) -> __m128i { $binary128(a, b) })*
                $(fn $shift(a: __m128i, bits: u32) -> __m128i { $shift128(a, _mm_cvtsi32_si128(bits as i32)) })*
                $($sse2)*
            }
        }

        impl Isa for Avx2 {
            type V = __m256i;

            const SHUFFLES: bool = true;

            prefetch!(Avx2);

            methods! { Avx2;
                $(fn $binary(a: __m256i, b: __m256i) -> __m256i { $binary256(a, b) })*
                $(fn $shift(a: __m256i, bits: u32) -> __m256i { $shift256(a, _mm_cvtsi32_si128(bits as i32)) })*
                $($avx2)*
            }

            #[cfg(target_arch = "x86_64")]
            methods! { Avx2;
                fn deposit(bits: u64, mask: u64) -> u64 { _pdep_u64(bits, mask) }
                fn extract(bits: u64, mask: u64) -> u64 { _pext_u64(bits, mask) }
            }
        }

        impl Isa for Avx512 {
            type V = __m512i;

            const SHUFFLES: bool = true;

            prefetch!(Avx512);

            methods! { Avx512;
                $(fn $binary(a: __m512i, b: __m512i) -> __m512i { $binary512(a, b) })*
                $(fn $shift(a: __m512i, bits: u32) -> __m512i { $shift512(a, _mm_cvtsi32_si128(bits as i32)) })*
                $($avx512)*
            }
        }
    };
}

implement! {
    binary {
        and: _mm_and_si128, _mm256_and_si256, _mm512_and_si512;
        or: _mm_or_si128, _mm256_or_si256, _mm512_or_si512;
        xor: _mm_xor_si128, _mm256_xor_si256, _mm512_xor_si512;
        add16: _mm_add_epi16, _mm256_add_epi16, _mm512_add_epi16;
        add32: _mm_add_epi32, _mm256_add_epi32, _mm512_add_epi32;
        sub16: _mm_sub_epi16, _mm256_sub_epi16, _mm512_sub_epi16;
        sub32: _mm_sub_epi32, _mm256_sub_epi32, _mm512_sub_epi32;
        saturating_add16: _mm_adds_epi16, _mm256_adds_epi16, _mm512_adds_epi16;
        saturating_sub_u16: _mm_subs_epu16, _mm256_subs_epu16, _mm512_subs_epu16;
        min16: _mm_min_epi16, _mm256_min_epi16, _mm512_min_epi16;
        max16: _mm_max_epi16, _mm256_max_epi16, _mm512_max_epi16;
        mul16: _mm_mullo_epi16, _mm256_mullo_epi16, _mm512_mullo_epi16;
        mul_high16: _mm_mulhi_epi16, _mm256_mulhi_epi16, _mm512_mulhi_epi16;
        mul_high_u16: _mm_mulhi_epu16, _mm256_mulhi_epu16, _mm512_mulhi_epu16;
        dot16: _mm_madd_epi16, _mm256_madd_epi16, _mm512_madd_epi16;
        zip_low8: _mm_unpacklo_epi8, _mm256_unpacklo_epi8, _mm512_unpacklo_epi8;
        zip_high8: _mm_unpackhi_epi8, _mm256_unpackhi_epi8, _mm512_unpackhi_epi8;
        zip_low16: _mm_unpacklo_epi16, _mm256_unpacklo_epi16, _mm512_unpacklo_epi16;
        zip_high16: _mm_unpackhi_epi16, _mm256_unpackhi_epi16, _mm512_unpackhi_epi16;
        zip_low64: _mm_unpacklo_epi64, _mm256_unpacklo_epi64, _mm512_unpacklo_epi64;
        zip_high64: _mm_unpackhi_epi64, _mm256_unpackhi_epi64, _mm512_unpackhi_epi64;
        narrow32: _mm_packs_epi32, _mm256_packs_epi32, _mm512_packs_epi32;
        narrow16: _mm_packs_epi16, _mm256_packs_epi16, _mm512_packs_epi16;
        narrow16_to_u8: _mm_packus_epi16, _mm256_packus_epi16, _mm512_packus_epi16;
    }
    shifts {
        shift_left16: _mm_sll_epi16, _mm256_sll_epi16, _mm512_sll_epi16;
        shift_left32: _mm_sll_epi32, _mm256_sll_epi32, _mm512_sll_epi32;
        shift_right16: _mm_sra_epi16, _mm256_sra_epi16, _mm512_sra_epi16;
        shift_right_u16: _mm_srl_epi16, _mm256_srl_epi16, _mm512_srl_epi16;
        shift_right32: _mm_sra_epi32, _mm256_sra_epi32, _mm512_sra_epi32;
    }
    Sse2 {
        fn splat32(value: i32) -> __m128i { _mm_set1_epi32(value) }
        fn load_lanes(bytes: &[u8], stride: usize) -> __m128i {
            let _ = stride;
            pod_read_unaligned(&bytes[..16])
        }
        fn load_widened(bytes: &[u8]) -> __m128i {
            _mm_unpacklo_epi8(_mm_set_epi64x(0, pod_read_unaligned(&bytes[..8])), _mm_setzero_si128())
        }
        fn gather_halves(a: __m128i) -> __m128i { a }
        fn equal16(a: __m128i, b: __m128i) -> __m128i { _mm_cmpeq_epi16(a, b) }
        fn abs16(a: __m128i) -> __m128i { _mm_max_epi16(a, _mm_sub_epi16(_mm_setzero_si128(), a)) }
        fn with_sign16(a: __m128i, b: __m128i) -> __m128i {
            let negative = _mm_srai_epi16::<15>(b);
            _mm_sub_epi16(_mm_xor_si128(a, negative), negative)
        }
        fn mul_round16(a: __m128i, b: __m128i) -> __m128i {
            let twice = _mm_mulhi_epi16(_mm_slli_epi16::<2>(a), b);
            _mm_srai_epi16::<1>(_mm_add_epi16(twice, _mm_set1_epi16(1)))
        }
        fn scale32(a: __m128i, bias: __m128i, factor: __m128i) -> __m128i {
            let bias = _mm_or_si128(bias, _mm_and_si128(a, _mm_set1_epi32(i32::MIN)));
            _mm_cvttps_epi32(_mm_mul_ps(_mm_add_ps(_mm_cvtepi32_ps(a), cast(bias)), cast(factor)))
        }
        fn add_f32(a: __m128i, b: __m128i) -> __m128i { cast(_mm_add_ps(cast(a), cast(b))) }
        fn sub_f32(a: __m128i, b: __m128i) -> __m128i { cast(_mm_sub_ps(cast(a), cast(b))) }
        fn mul_f32(a: __m128i, b: __m128i) -> __m128i { cast(_mm_mul_ps(cast(a), cast(b))) }
        fn to_f32(a: __m128i) -> __m128i { cast(_mm_cvtepi32_ps(a)) }
        fn round_f32(a: __m128i) -> __m128i { _mm_cvtps_epi32(_mm_min_ps(cast(a), _mm_set1_ps(32768.0))) }
        fn even32(a: __m128i, b: __m128i) -> __m128i { cast(_mm_shuffle_ps::<0x88>(cast(a), cast(b))) }
        fn odd32(a: __m128i, b: __m128i) -> __m128i { cast(_mm_shuffle_ps::<0xDD>(cast(a), cast(b))) }
        fn shuffle8(a: __m128i, indices: __m128i) -> __m128i {
            let (bytes, indices): ([u8; 16], [u8; 16]) = (cast(a), cast(indices));
            cast(indices.map(|index| if index < 0x80 { bytes[usize::from(index) % 16] } else { 0 }))
        }
        fn top_bits8(a: __m128i) -> u64 { u64::from(_mm_movemask_epi8(a) as u32) }
        fn is_zero(a: __m128i) -> bool { _mm_movemask_epi8(_mm_cmpeq_epi8(a, _mm_setzero_si128())) == 0xFFFF }
    }
    Avx2 {
        fn splat32(value: i32) -> __m256i { _mm256_set1_epi32(value) }
        fn load_lanes(bytes: &[u8], stride: usize) -> __m256i {
            _mm256_setr_m128i(pod_read_unaligned(&bytes[..16]), pod_read_unaligned(&bytes[stride..][..16]))
        }
        fn load_widened(bytes: &[u8]) -> __m256i { _mm256_cvtepu8_epi16(pod_read_unaligned(&bytes[..16])) }
        fn gather_halves(a: __m256i) -> __m256i { _mm256_permute4x64_epi64::<0xD8>(a) }
        fn equal16(a: __m256i, b: __m256i) -> __m256i { _mm256_cmpeq_epi16(a, b) }
        fn abs16(a: __m256i) -> __m256i { _mm256_abs_epi16(a) }
        fn with_sign16(a: __m256i, b: __m256i) -> __m256i { _mm256_sign_epi16(a, b) }
        fn mul_round16(a: __m256i, b: __m256i) -> __m256i { _mm256_mulhrs_epi16(a, b) }
        fn scale32(a: __m256i, bias: __m256i, factor: __m256i) -> __m256i {
            let bias = _mm256_or_si256(bias, _mm256_and_si256(a, _mm256_set1_epi32(i32::MIN)));
            _mm256_cvttps_epi32(_mm256_mul_ps(_mm256_add_ps(_mm256_cvtepi32_ps(a), cast(bias)), cast(factor)))
        }
        fn add_f32(a: __m256i, b: __m256i) -> __m256i { cast(_mm256_add_ps(cast(a), cast(b))) }
        fn sub_f32(a: __m256i, b: __m256i) -> __m256i { cast(_mm256_sub_ps(cast(a), cast(b))) }
        fn mul_f32(a: __m256i, b: __m256i) -> __m256i { cast(_mm256_mul_ps(cast(a), cast(b))) }
        fn to_f32(a: __m256i) -> __m256i { cast(_mm256_cvtepi32_ps(a)) }
        fn round_f32(a: __m256i) -> __m256i { _mm256_cvtps_epi32(_mm256_min_ps(cast(a), _mm256_set1_ps(32768.0))) }
        fn even32(a: __m256i, b: __m256i) -> __m256i { cast(_mm256_shuffle_ps::<0x88>(cast(a), cast(b))) }
        fn odd32(a: __m256i, b: __m256i) -> __m256i { cast(_mm256_shuffle_ps::<0xDD>(cast(a), cast(b))) }
        fn shuffle8(a: __m256i, indices: __m256i) -> __m256i { _mm256_shuffle_epi8(a, indices) }
        fn top_bits8(a: __m256i) -> u64 { u64::from(_mm256_movemask_epi8(a) as u32) }
        fn is_zero(a: __m256i) -> bool { _mm256_testz_si256(a, a) != 0 }
    }
    Avx512 {
        fn splat32(value: i32) -> __m512i { _mm512_set1_epi32(value) }
        fn load_lanes(bytes: &[u8], stride: usize) -> __m512i {
            let bytes = &bytes[..3 * stride + 16];
            let lanes = _mm512_castsi128_si512(pod_read_unaligned(&bytes[..16]));
            let lanes = _mm512_inserti32x4::<1>(lanes, pod_read_unaligned(&bytes[stride..][..16]));
            let lanes = _mm512_inserti32x4::<2>(lanes, pod_read_unaligned(&bytes[2 * stride..][..16]));
            _mm512_inserti32x4::<3>(lanes, pod_read_unaligned(&bytes[3 * stride..][..16]))
        }
        fn load_widened(bytes: &[u8]) -> __m512i { _mm512_cvtepu8_epi16(pod_read_unaligned(&bytes[..32])) }
        fn gather_halves(a: __m512i) -> __m512i { _mm512_permutexvar_epi64(_mm512_setr_epi64(0, 2, 4, 6, 1, 3, 5, 7), a) }
        fn equal16(a: __m512i, b: __m512i) -> __m512i { _mm512_movm_epi16(_mm512_cmpeq_epi16_mask(a, b)) }
        fn abs16(a: __m512i) -> __m512i { _mm512_abs_epi16(a) }
        fn with_sign16(a: __m512i, b: __m512i) -> __m512i {
            _mm512_mask_sub_epi16(a, _mm512_movepi16_mask(b), _mm512_setzero_si512(), a)
        }
        fn mul_round16(a: __m512i, b: __m512i) -> __m512i { _mm512_mulhrs_epi16(a, b) }
        fn scale32(a: __m512i, bias: __m512i, factor: __m512i) -> __m512i {
            let bias = _mm512_or_si512(bias, _mm512_and_si512(a, _mm512_set1_epi32(i32::MIN)));
            _mm512_cvttps_epi32(_mm512_mul_ps(_mm512_add_ps(_mm512_cvtepi32_ps(a), cast(bias)), cast(factor)))
        }
        fn add_f32(a: __m512i, b: __m512i) -> __m512i { cast(_mm512_add_ps(cast(a), cast(b))) }
        fn sub_f32(a: __m512i, b: __m512i) -> __m512i { cast(_mm512_sub_ps(cast(a), cast(b))) }
        fn mul_f32(a: __m512i, b: __m512i) -> __m512i { cast(_mm512_mul_ps(cast(a), cast(b))) }
        fn to_f32(a: __m512i) -> __m512i { cast(_mm512_cvtepi32_ps(a)) }
        fn round_f32(a: __m512i) -> __m512i { _mm512_cvtps_epi32(_mm512_min_ps(cast(a), _mm512_set1_ps(32768.0))) }
        fn even32(a: __m512i, b: __m512i) -> __m512i { cast(_mm512_shuffle_ps::<0x88>(cast(a), cast(b))) }
        fn odd32(a: __m512i, b: __m512i) -> __m512i { cast(_mm512_shuffle_ps::<0xDD>(cast(a), cast(b))) }
        fn shuffle8(a: __m512i, indices: __m512i) -> __m512i { _mm512_shuffle_epi8(a, indices) }
        fn top_bits8(a: __m512i) -> u64 { _mm512_movepi8_mask(a) }
        fn is_zero(a: __m512i) -> bool { _mm512_test_epi64_mask(a, a) == 0 }
    }
}
