//! Helpers for planar input and output, with each plane as a grey image.

use panjpeg::{Component, Decoder, EncodeOptions, Encoder, PlaneMut, PlaneRef, Sampling, Shape};
use testkit::Picture;

use crate::support::decode_options;

/// Builds components with these sampling factors, labelled from 1 and using the table slots in rotation.
pub fn components(factors: &[(u8, u8)]) -> Vec<Component> {
    let component = |(index, &(across, down)): (u8, &(u8, u8))| Component {
        id: index + 1,
        sampling: Sampling::new(across, down).unwrap(),
        quant_table: index % 4,
    };
    (0..).zip(factors).map(component).collect()
}

/// Decodes one level of a stream, in strict mode.
pub fn decode_planes(stream: &[u8], level: u8) -> Vec<Picture> {
    decode_planes_with(&mut Decoder::new(), stream, level)
}

pub fn decode_planes_with(decoder: &mut Decoder, mut stream: &[u8], level: u8) -> Vec<Picture> {
    decoder.set_strict(true);
    decoder.read_header(&mut stream).unwrap();
    let decoding = decode_options(|o| {
        o.planes = true;
        o.level = level;
    });
    let precision = decoder.start(&decoding).unwrap().precision;
    let mut planes: Vec<_> = (0..)
        .map_while(|index| decoder.plane_size(index))
        .map(|(width, height)| Picture::from_fn(width, height, 1, precision, |_, _, _| 0))
        .collect();
    let mut buffers: Vec<_> = planes
        .iter_mut()
        .map(|plane| PlaneMut { stride: plane.stride(), bytes: &mut plane.bytes })
        .collect();
    decoder.read_planes(&mut stream, &mut buffers, usize::MAX).unwrap();
    decoder.finish(&mut stream).unwrap();
    planes
}

/// Encodes planes, the widest and the tallest of which give the image's size.
pub fn encode_planes(planes: &[Picture], options: &EncodeOptions) -> Vec<u8> {
    let width = planes.iter().map(|plane| plane.width).max().unwrap();
    let height = planes.iter().map(|plane| plane.height).max().unwrap();
    let shape = Shape::of_components(width, height, planes.len().try_into().unwrap());

    let (mut encoder, mut stream) = (Encoder::new(), Vec::new());
    encoder.start_planes(shape.with_precision(planes[0].precision), options).unwrap();
    encoder.write_planes(&mut stream, &plane_refs(planes), height as usize).unwrap();
    encoder.finish(&mut stream).unwrap();
    stream
}

/// Returns the largest sample difference between two images of the same size.
pub fn distance(a: &Picture, b: &Picture) -> u16 {
    assert_eq!((a.width, a.height, a.channels), (b.width, b.height, b.channels));
    assert_eq!(a.bytes.len(), b.bytes.len());
    a.samples().zip(b.samples()).map(|(a, b)| a.abs_diff(b)).max().unwrap()
}

pub fn plane_refs(planes: &[Picture]) -> Vec<PlaneRef<'_>> {
    planes.iter().map(|plane| PlaneRef { bytes: &plane.bytes, stride: plane.stride() }).collect()
}
