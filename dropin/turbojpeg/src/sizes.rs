//! The sizes of buffers and planes.

use std::ffi::c_int;

use panjpeg::Result;

use crate::abi::{self, Subsampling, invalid, numbered};
use crate::report::attempt;

/// Returns the worst-case size of a stream: two bytes for each sample, and 2048 for the headers.
pub fn stream_bound(size: [u32; 2], subsampling: Subsampling) -> Result<usize> {
    let [width, height] =
        [0, 1].map(|axis| u128::from(size[axis].next_multiple_of(subsampling.mcu()[axis])));
    let ratio = u128::from(subsampling.ratio[0] * subsampling.ratio[1]);
    let chroma_bytes = if subsampling.is_gray { 0 } else { 4 / ratio };
    narrow(width * height * (2 + chroma_bytes) + 2048)
}

fn narrow<T: TryFrom<u128>>(number: u128) -> Result<T> {
    T::try_from(number).map_err(|_| invalid("the image is too large"))
}

/// Returns a plane's width and height, which must each fit an `int`.
fn plane_size(component: c_int, width: c_int, height: c_int, subsamp: c_int) -> Result<[u128; 2]> {
    let subsampling = Subsampling::new(subsamp)?;
    let index = numbered("the component", &[0, 1, 2][..subsampling.planes()], component)?;
    let size = subsampling.plane_size(index, abi::size(width, height)?).map(|side| side as u128);
    narrow::<c_int>(size[0].max(size[1])).map(|_| size)
}

#[unsafe(no_mangle)]
pub extern "C" fn tj3JPEGBufSize(width: c_int, height: c_int, subsamp: c_int) -> usize {
    let bound = attempt("tj3JPEGBufSize", || {
        let subsampling =
            if subsamp == -1 { Subsampling::NONE } else { Subsampling::new(subsamp)? };
        stream_bound(abi::size(width, height)?, subsampling)
    });
    bound.unwrap_or(0)
}

#[unsafe(no_mangle)]
pub extern "C" fn tj3YUVBufSize(
    width: c_int,
    align: c_int,
    height: c_int,
    subsamp: c_int,
) -> usize {
    let total = attempt("tj3YUVBufSize", || {
        let (align, planes) = (abi::alignment(align)? as u128, Subsampling::new(subsamp)?.planes());
        let sizes =
            (0..).take(planes).map(|component| plane_size(component, width, height, subsamp));
        let bytes =
            sizes.map(|size| size.map(|[width, height]| width.next_multiple_of(align) * height));
        narrow(bytes.sum::<Result<_>>()?)
    });
    total.unwrap_or(0)
}

#[unsafe(no_mangle)]
pub extern "C" fn tj3YUVPlaneSize(
    component: c_int,
    width: c_int,
    stride: c_int,
    height: c_int,
    subsamp: c_int,
) -> usize {
    let bytes = attempt("tj3YUVPlaneSize", || {
        let [width, height] = plane_size(component, width, height, subsamp)?;
        let stride = if stride == 0 { width } else { stride.unsigned_abs().into() };
        narrow(stride * (height - 1) + width)
    });
    bytes.unwrap_or(0)
}

#[unsafe(no_mangle)]
pub extern "C" fn tj3YUVPlaneWidth(component: c_int, width: c_int, subsamp: c_int) -> c_int {
    attempt("tj3YUVPlaneWidth", || narrow(plane_size(component, width, 1, subsamp)?[0]))
        .unwrap_or(0)
}

#[unsafe(no_mangle)]
pub extern "C" fn tj3YUVPlaneHeight(component: c_int, height: c_int, subsamp: c_int) -> c_int {
    attempt("tj3YUVPlaneHeight", || narrow(plane_size(component, 1, height, subsamp)?[1]))
        .unwrap_or(0)
}
