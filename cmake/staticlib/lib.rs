//! The C API as an archive. As a crate of its own, it shares one compilation of the codec with the
//! command line, the drop-ins and the tests.

pub use panjpeg::capi::*;
