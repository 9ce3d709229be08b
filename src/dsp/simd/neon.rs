//! [`Isa`] for the NEON of 64-bit Arm.

#[expect(clippy::wildcard_imports, reason = "this file is a table of intrinsics")]
use std::arch::aarch64::*;

use bytemuck::{cast, pod_read_unaligned};
use fearless_simd::{Neon, kernel};

use super::{Isa, methods};

/// Intrinsics have a vector type for each element type, so every operation casts from and to this one.
type V = uint8x16_t;

/// The operations that are one intrinsic.
macro_rules! intrinsics {
    (
        unary { $($unary:ident: $of_one:ident;)* }
        binary { $($binary:ident: $of_two:ident;)* }
        shifts { $($shift:ident: $by_vector:ident, $splat:ident, $sign:literal as $count:ty;)* }
    ) => {
        methods! { Neon;
            $(fn $unary(a: V) -> V { cast($of_one(cast(a))) })*
            $(fn $binary(a: V, b: V) -> V { cast($of_two(cast(a), cast(b))) })*
            $(fn $shift(a: V, bits: u32) -> V { cast($by_vector(cast(a), $splat($sign * bits as $count))) })*
        }
    };
}

impl Isa for Neon {
    type V = V;

    const SHUFFLES: bool = true;

    intrinsics! {
        unary {
            abs16: vabsq_s16;
            to_f32: vcvtq_f32_s32;
            round_f32: vcvtnq_s32_f32;
        }
        binary {
            and: vandq_u8;
            or: vorrq_u8;
            xor: veorq_u8;
            add16: vaddq_s16;
            add32: vaddq_s32;
            sub16: vsubq_s16;
            sub32: vsubq_s32;
            saturating_add16: vqaddq_s16;
            saturating_sub_u16: vqsubq_u16;
            min16: vminq_s16;
            max16: vmaxq_s16;
            equal16: vceqq_s16;
            mul16: vmulq_s16;
            mul_round16: vqrdmulhq_s16;
            add_f32: vaddq_f32;
            sub_f32: vsubq_f32;
            mul_f32: vmulq_f32;
            zip_low8: vzip1q_u8;
            zip_high8: vzip2q_u8;
            zip_low16: vzip1q_u16;
            zip_high16: vzip2q_u16;
            zip_low64: vzip1q_u64;
            zip_high64: vzip2q_u64;
            even32: vuzp1q_u32;
            odd32: vuzp2q_u32;
            shuffle8: vqtbl1q_u8;
        }
        shifts {
            shift_left16: vshlq_s16, vdupq_n_s16, 1 as i16;
            shift_left32: vshlq_s32, vdupq_n_s32, 1 as i32;
            shift_right16: vshlq_s16, vdupq_n_s16, -1 as i16;
            shift_right_u16: vshlq_u16, vdupq_n_s16, -1 as i16;
            shift_right32: vshlq_s32, vdupq_n_s32, -1 as i32;
        }
    }

    methods! { Neon;
        fn splat32(value: i32) -> V { cast(vdupq_n_s32(value)) }
        fn load_lanes(bytes: &[u8], stride: usize) -> V {
            let _ = stride;
            pod_read_unaligned(&bytes[..16])
        }
        fn load_widened(bytes: &[u8]) -> V { cast(vmovl_u8(pod_read_unaligned(&bytes[..8]))) }
        fn gather_halves(a: V) -> V { a }
        fn with_sign16(a: V, b: V) -> V { cast(vbslq_s16(vcltzq_s16(cast(b)), vnegq_s16(cast(a)), cast(a))) }
        fn mul_high16(a: V, b: V) -> V {
            let low = vmull_s16(vget_low_s16(cast(a)), vget_low_s16(cast(b)));
            cast(vuzp2q_s16(cast(low), cast(vmull_high_s16(cast(a), cast(b)))))
        }
        fn mul_high_u16(a: V, b: V) -> V {
            let low = vmull_u16(vget_low_u16(cast(a)), vget_low_u16(cast(b)));
            cast(vuzp2q_u16(cast(low), cast(vmull_high_u16(cast(a), cast(b)))))
        }
        fn dot16(a: V, b: V) -> V {
            let low = vmull_s16(vget_low_s16(cast(a)), vget_low_s16(cast(b)));
            cast(vpaddq_s32(low, vmull_high_s16(cast(a), cast(b))))
        }
        fn scale32(a: V, bias: V, factor: V) -> V {
            let bias = vbslq_f32(vdupq_n_u32(1 << 31), cast(a), cast(bias));
            cast(vcvtq_s32_f32(vmulq_f32(vaddq_f32(vcvtq_f32_s32(cast(a)), bias), cast(factor))))
        }
        fn narrow32(a: V, b: V) -> V { cast(vqmovn_high_s32(vqmovn_s32(cast(a)), cast(b))) }
        fn narrow16(a: V, b: V) -> V { cast(vqmovn_high_s16(vqmovn_s16(cast(a)), cast(b))) }
        fn narrow16_to_u8(a: V, b: V) -> V { vqmovun_high_s16(vqmovun_s16(cast(a)), cast(b)) }
        fn top_bits8(a: V) -> u64 {
            let bits = vandq_u8(vcltzq_s8(cast(a)), cast([0x8040_2010_0804_0201_u64; 2]));
            vaddvq_u16(cast(vzip1q_u8(bits, vextq_u8::<8>(bits, bits)))).into()
        }
        fn is_zero(a: V) -> bool { vmaxvq_u32(cast(a)) == 0 }
    }
}
