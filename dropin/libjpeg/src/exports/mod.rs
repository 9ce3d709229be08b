//! The exported functions. `include/jpeglib.h` describes them, and the version scripts choose among them.

mod compress;
mod decompress;
mod utilities;

pub use decompress::jpeg_resync_to_restart;

use crate::abi::{Common, ErrorManager, HuffmanTable, Object, Ptr, QuantTable};
use crate::error_manager;
use crate::memory::Pool;

/// Defines unmangled C functions that may unwind. The header states what their callers must guarantee.
macro_rules! export {
    ($($(#[$attribute:meta])* fn $name:ident($($argument:ident: $type:ty),* $(,)?) $(-> $result:ty)? $body:block)*) => {$(
        $(#[$attribute])*
        #[unsafe(no_mangle)]
        pub unsafe extern "C-unwind" fn $name($($argument: $type),*) $(-> $result)? $body
    )*};
}
use export;

export! {
    fn jpeg_std_error(manager: *mut ErrorManager) -> *mut ErrorManager {
        if !manager.is_null() {
            // SAFETY: the program passes writable memory, which may be uninitialized.
            unsafe { manager.write(error_manager::new()) };
        }
        manager
    }

    fn jpeg_alloc_quant_table(object: Object<Common>) -> Ptr<QuantTable> {
        object.export_work(|work| work.memory.allocate(Pool::Permanent, 1))
    }

    fn jpeg_alloc_huff_table(object: Object<Common>) -> Ptr<HuffmanTable> {
        object.export_work(|work| work.memory.allocate(Pool::Permanent, 1))
    }

    fn jpeg_abort(object: Object<Common>) {
        object.export(Object::abort);
    }

    fn jpeg_abort_compress(object: Object<Common>) {
        object.export(Object::abort);
    }

    fn jpeg_abort_decompress(object: Object<Common>) {
        object.export(Object::abort);
    }

    fn jpeg_destroy(object: Object<Common>) {
        object.destroy();
    }

    fn jpeg_destroy_compress(object: Object<Common>) {
        object.destroy();
    }

    fn jpeg_destroy_decompress(object: Object<Common>) {
        object.destroy();
    }
}
