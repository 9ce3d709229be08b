//! The choice of instruction set, and the few vector operations that the kernels are written in.

mod isa;
#[cfg(target_arch = "aarch64")]
mod neon;
mod weave;
#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
mod x86;

pub use isa::{Isa, NoVectors, deposit_by_steps, extract_by_steps};
pub use weave::{Permutation, load_pixels, store_pixels, transpose16};

/// An instruction set that this CPU is known to have.
#[derive(Clone, Copy, Debug)]
pub enum SimdLevel {
    Scalar,
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    Sse2(fearless_simd::Sse2),
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    Avx2(fearless_simd::Avx2),
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    Avx512(fearless_simd::Avx2, fearless_simd::Avx512),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
}

impl SimdLevel {
    /// Lists the levels that this CPU supports, slowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        let levels = std::iter::once(Self::Scalar);
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        let levels = {
            let cpu = fearless_simd::Level::new();
            let avx512 =
                cpu.as_avx2().zip(cpu.as_avx512()).map(|(narrow, wide)| Self::Avx512(narrow, wide));
            levels
                .chain(cpu.as_sse2().map(Self::Sse2))
                .chain(cpu.as_avx2().map(Self::Avx2))
                .chain(avx512)
        };
        #[cfg(target_arch = "aarch64")]
        let levels = levels.chain(fearless_simd::Level::new().as_neon().map(Self::Neon));
        levels
    }

    /// Returns the level for an entropy coder's loop. Without the feature `scalar` it is never `Scalar` on a
    /// target that always has vectors, so that copy of the loop is not linked.
    #[inline(always)]
    pub(crate) fn for_entropy_coding(self) -> Self {
        let baseline = fearless_simd::Level::baseline();
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        let least = baseline.as_sse2().map(Self::Sse2);
        #[cfg(target_arch = "aarch64")]
        let least = baseline.as_neon().map(Self::Neon);
        #[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
        let least = Some(baseline).and(None);
        match (self, least) {
            (Self::Scalar, Some(least)) if !cfg!(feature = "scalar") => least,
            _ => self,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Scalar => "scalar",
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Sse2(_) => "sse2",
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx2(_) => "avx2",
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx512(..) => "avx512",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "neon",
        }
    }
}

impl Default for SimdLevel {
    /// The level that `PANJPEG_SIMD` names, if this CPU has it, and otherwise the fastest.
    fn default() -> Self {
        let cap = std::env::var_os("PANJPEG_SIMD");
        let named =
            Self::available().find(|simd| cap.as_ref().is_some_and(|cap| cap == simd.name()));
        named.or_else(|| Self::available().last()).unwrap_or(Self::Scalar)
    }
}

/// Compiles `body` once for each level, with `isa` an `Option<impl Isa>`, and runs the one for `simd`.
///
/// Only code that is inlined into `body` gets the level's instructions. So functions that take an
/// `Isa` are `#[inline(always)]`, and they avoid closures.
///
/// Vectors have at most two lanes. `widest` allows four (AVX-512), for the kernels that gain from it.
///
/// With `_` for `isa`, the body is plain Rust that the compiler vectorizes. Scalar, SSE2 and NEON then share one copy.
macro_rules! dispatch {
    (widest $simd:expr, _ => $body:expr) => {
        match $simd {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            $crate::dsp::SimdLevel::Avx512(_, token) => $crate::dsp::simd::dispatch!(@with token: Avx512, _isa => $body),
            simd => $crate::dsp::simd::dispatch!(simd, _ => $body),
        }
    };
    ($simd:expr, _ => $body:expr) => {
        match $simd {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            $crate::dsp::SimdLevel::Avx2(token) | $crate::dsp::SimdLevel::Avx512(token, _) => {
                $crate::dsp::simd::dispatch!(@with token: Avx2, _isa => $body)
            }
            _ => $crate::dsp::simd::call(#[inline(always)] || $body),
        }
    };
    (widest $simd:expr, $isa:ident => $body:expr) => {
        match $simd {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            $crate::dsp::SimdLevel::Avx512(_, token) => $crate::dsp::simd::dispatch!(@with token: Avx512, $isa => $body),
            simd => $crate::dsp::simd::dispatch!(simd, $isa => $body),
        }
    };
    ($simd:expr, $isa:ident => $body:expr) => {
        match $simd {
            $crate::dsp::SimdLevel::Scalar => {
                let $isa = None::<$crate::dsp::simd::NoVectors>;
                $body
            }
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            $crate::dsp::SimdLevel::Sse2(token) => $crate::dsp::simd::dispatch!(@with token: Sse2, $isa => $body),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            $crate::dsp::SimdLevel::Avx2(token) | $crate::dsp::SimdLevel::Avx512(token, _) => {
                $crate::dsp::simd::dispatch!(@with token: Avx2, $isa => $body)
            }
            #[cfg(target_arch = "aarch64")]
            $crate::dsp::SimdLevel::Neon(token) => $crate::dsp::simd::dispatch!(@with token: Neon, $isa => $body),
        }
    };
    // Unlike `Simd::vectorize`, a function per call site names the kernel in a profile, and lets modules compile
    // separately.
    (@with $token:ident: $set:ident, $isa:ident => $body:expr) => {{
        fearless_simd::kernel!(
            fn with_instructions(token: $set, body: impl FnOnce()) {
                let _ = token;
                body();
            }
        );
        let mut result = None;
        with_instructions(
            $token,
            #[inline(always)]
            || {
                let $isa = Some($token);
                result = Some($crate::dsp::simd::call(#[inline(always)] || $body));
            },
        );
        result.expect("the body has run")
    }};
}
pub(crate) use dispatch;

/// Hints that some bytes will soon be needed.
pub fn prefetch(simd: SimdLevel, bytes: &[u8]) {
    dispatch!(simd, isa => if let Some(isa) = isa {
        for line in bytes.chunks(64) {
            isa.prefetch(line.as_ptr());
        }
    });
}

/// Defines methods whose bodies may call the intrinsics that `token` proves available.
#[cfg(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! methods {
    ($token:ident; $(fn $name:ident($($argument:ident: $type:ty),*) -> $result:ty $body:block)*) => {$(
        #[inline(always)]
        fn $name(self, $($argument: $type),*) -> $result {
            kernel!(
                #[inline(always)]
                fn enabled(token: $token $(, $argument: $type)*) -> $result {
                    let _ = token;
                    $body
                }
            );
            enabled(self, $($argument),*)
        }
    )*};
}
#[cfg(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64"))]
use methods;

/// Runs a kernel's body, which as a closure can return early.
#[inline(always)]
pub(crate) fn call<T>(body: impl FnOnce() -> T) -> T {
    body()
}

/// Unrolls a loop of at most eight iterations, so that arrays of vectors stay in registers.
///
/// The count must be a constant, so that unused iterations are never compiled, unless it is marked `up_to`.
macro_rules! unroll {
    ($index:ident in ..$count:expr => $body:expr) => {
        $crate::dsp::simd::unroll!(@iterations [const] $index, $count, $body, 0 1 2 3 4 5 6 7)
    };
    ($index:ident up_to $count:expr => $body:expr) => {
        $crate::dsp::simd::unroll!(@iterations [] $index, $count, $body, 0 1 2 3 4 5 6 7)
    };
    (@iterations $when:tt $index:ident, $count:expr, $body:expr, $($iteration:literal)*) => {{
        $(
            if $crate::dsp::simd::unroll!(@test $when std::convert::identity::<usize>($iteration) < $count) {
                let $index = std::convert::identity::<usize>($iteration);
                $body;
            }
        )*
    }};
    (@test [const] $test:expr) => { const { $test } };
    (@test [] $test:expr) => { $test };
}
pub(crate) use unroll;
