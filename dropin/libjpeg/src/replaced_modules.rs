//! Refuses programs that define one of libjpeg's internal `jinit_` functions in order to replace its module.
//!
//! The dynamic linker makes libjpeg call such a definition. This library has no modules, and would
//! silently give other pixels.

use crate::message::prelude::*;

#[cfg(target_os = "linux")]
mod elf {
    use std::ffi::{c_char, c_void};

    /// A function's address, or null if nothing defines it, and its name.
    #[repr(C)]
    pub struct Definition {
        pub address: *const c_void,
        pub name: *const c_char,
    }

    /// Defines a table of weak references, which the dynamic linker binds as it would libjpeg's calls.
    macro_rules! weak_table {
        ($table:ident: $($name:literal)+) => {
            std::arch::global_asm!(
                ".pushsection .data.rel.ro, \"aw\"",
                ".balign 8",
                concat!(".globl ", stringify!($table)),
                concat!(".hidden ", stringify!($table)),
                concat!(stringify!($table), ":"),
                $(
                    concat!(".weak jinit_", $name),
                    concat!(".dc.a jinit_", $name, ", 2f"),
                    ".pushsection .rodata",
                    concat!("2: .asciz \"jinit_", $name, "\""),
                    ".popsection",
                )+
                ".popsection",
            );
            unsafe extern "C" {
                pub static $table: [Definition; [$($name),+].len()];
            }
        };
    }

    weak_table!(PANJPEG_COMPRESSOR_MODULES: "color_converter" "downsampler" "forward_dct" "huff_encoder"
        "phuff_encoder" "arith_encoder" "marker_writer" "c_main_controller" "c_prep_controller"
        "c_coef_controller" "c_master_control" "compress_master");
    weak_table!(PANJPEG_DECOMPRESSOR_MODULES: "color_deconverter" "upsampler" "merged_upsampler" "inverse_dct"
        "huff_decoder" "phuff_decoder" "arith_decoder" "marker_reader" "input_controller" "d_main_controller"
        "d_post_controller" "d_coef_controller" "1pass_quantizer" "2pass_quantizer" "master_decompress");
    // Only a whole libjpeg defines this one.
    weak_table!(PANJPEG_OTHER_LIBJPEG: "memory_mgr");

    /// Returns the load address of the program or library that holds `address`.
    fn owner(address: *const c_void) -> *mut c_void {
        // SAFETY: zeros are a valid `Dl_info`, and `dladdr` takes any address.
        unsafe {
            let mut info = std::mem::zeroed();
            libc::dladdr(address, &raw mut info);
            info.dli_fbase
        }
    }

    /// Returns the name of a module that the program replaces. Another libjpeg in the process replaces none.
    pub fn replaced(is_compressor: bool) -> Option<*const c_char> {
        // SAFETY: the tables are constant once the library is loaded.
        let (modules, [other]): (&[Definition], _) = unsafe {
            let modules = if is_compressor {
                &PANJPEG_COMPRESSOR_MODULES[..]
            } else {
                &PANJPEG_DECOMPRESSOR_MODULES
            };
            (modules, &PANJPEG_OTHER_LIBJPEG)
        };
        let is_replaced =
            |it: &&Definition| !it.address.is_null() && owner(it.address) != owner(other.address);
        modules.iter().find(is_replaced).map(|it| it.name)
    }
}

/// Fails if the program replaces a module of the compressor, or else of the decompressor.
pub fn refuse(is_compressor: bool) -> Result {
    #[cfg(target_os = "linux")]
    if let Some(name) = elf::replaced(is_compressor) {
        use std::io::Write;
        // SAFETY: the table holds C strings.
        let name = unsafe { std::ffi::CStr::from_ptr(name) }.to_bytes();
        // No message of libjpeg's could name the cause.
        let words = [
            b"panjpeg: this program replaces libjpeg's ",
            name,
            b", so it needs the real libjpeg\n",
        ];
        _ = words.iter().try_for_each(|part| std::io::stderr().write_all(part));
        return Err(JERR_NOTIMPL.into());
    }
    Ok(())
}
