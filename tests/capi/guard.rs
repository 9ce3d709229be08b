//! The panic guard.

use panjpeg::capi::panjpeg_status::PANJPEG_INTERNAL;
use panjpeg::capi::{guard, panjpeg_decoder_reset};

use crate::handles::Decoder;

#[test]
fn a_panic_is_a_status_and_disables_the_handle() {
    let decoder = Decoder::new();
    assert_eq!(unsafe { guard(decoder.0, |_| panic!("a bug")) }, PANJPEG_INTERNAL);
    assert_eq!(unsafe { panjpeg_decoder_reset(decoder.0) }, PANJPEG_INTERNAL);
    assert!(decoder.message().contains("bug"));
}
