//! Pictures as planes, each a grey picture of its own, and the components that describe them.

use panjpeg::{
    Component, DecodeOptions, Decoder, EncodeOptions, Encoder, PlaneMut, PlaneRef, Sampling, Shape,
};
use testkit::Picture;

use crate::support::options;

/// Components with these sampling factors, labelled from 1 and taking the tables in turn.
pub fn components(factors: &[(u8, u8)]) -> Vec<Component> {
    let component = |(index, &(across, down)): (u8, &(u8, u8))| Component {
        id: index + 1,
        sampling: Sampling::new(across, down).unwrap(),
        quant_table: index % 4,
    };
    (0..).zip(factors).map(component).collect()
}

/// Decodes a level of a stream that must earn no warning.
pub fn decode_planes(decoder: &mut Decoder, mut stream: &[u8], level: u8) -> Vec<Picture> {
    decoder.set_strict(true);
    decoder.read_header(&mut stream).unwrap();
    let rendering = options(|o: &mut DecodeOptions| (o.planes, o.level) = (true, level));
    let precision = decoder.start(&rendering).unwrap().precision;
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

/// Encodes planes, the widest and the tallest of which give the picture's size.
pub fn encode_planes(planes: &[Picture], options: &EncodeOptions) -> Vec<u8> {
    let width = planes.iter().map(|plane| plane.width).max().unwrap();
    let height = planes.iter().map(|plane| plane.height).max().unwrap();
    let shape = Shape::of_components(width, height, planes.len().try_into().unwrap());
    let buffers: Vec<_> = planes
        .iter()
        .map(|plane| PlaneRef { bytes: &plane.bytes, stride: plane.stride() })
        .collect();
    let (mut encoder, mut stream) = (Encoder::new(), Vec::new());
    encoder.start_planes(shape.with_precision(planes[0].precision), options).unwrap();
    encoder.write_planes(&mut stream, &buffers, height as usize).unwrap();
    encoder.finish(&mut stream).unwrap();
    stream
}

/// The greatest difference between the samples of two pictures of one size.
pub fn distance(a: &Picture, b: &Picture) -> u16 {
    assert_eq!((a.width, a.height, a.channels), (b.width, b.height, b.channels));
    a.samples().zip(b.samples()).map(|(a, b)| a.abs_diff(b)).max().unwrap()
}
