//! The parts of a file through the Rust API. The command's tests compare the results with other readers.

use panjpeg::{
    AttachmentKind, Decoder, Encoder, Exif, ExifDirectory, ExifValue, Part, Parts, Region,
    Transform, TransformOptions,
};
use testkit::photo::{self, multi_picture, rationals, with_segments};

use crate::support::{encode_with, seeded_image};

fn image() -> Vec<u8> {
    encode_with(
        &mut Encoder::new(),
        &seeded_image(1, 32, 32, 3, 8),
        &panjpeg::EncodeOptions::default(),
    )
}

/// Transforms the start of `source` in strict mode. Returns the result, and the parts that were warned of.
fn run(source: &mut &[u8], options: &TransformOptions) -> (Vec<u8>, Vec<Part>) {
    let (mut decoder, mut result) = (Decoder::new(), Vec::new());
    decoder.set_strict(true);
    let mut transform = Transform::new(&mut decoder, source, options).unwrap();
    transform.write(&mut decoder, source, &mut Encoder::new(), &mut result).unwrap();
    (result, decoder.warnings().iter().filter_map(panjpeg::Warning::part).collect())
}

fn read_whole(mut file: &[u8]) -> Decoder {
    let mut decoder = Decoder::new();
    decoder.read_header(&mut file).unwrap();
    decoder.read_attachments(&mut file).unwrap();
    decoder
}

#[test]
fn a_transform_drops_the_position_and_takes_a_new_tag() {
    let located = photo::Exif { gps: vec![rationals(2, &[48, 51, 29])], ..Default::default() };
    let file = with_segments(&image(), [located.segment()]);
    let mut options = TransformOptions::default();
    options.drop = Parts::GPS;
    options.whole_file = true;
    let (mut decoder, mut source, mut result) = (Decoder::new(), &file[..], Vec::new());
    let mut transform = Transform::new(&mut decoder, &mut source, &options).unwrap();
    let mut exif = Exif::read(transform.metadata_mut().exif().unwrap_or_default()).unwrap();
    exif.set(ExifDirectory::Image, 0x013B, ExifValue::Text("The artist")).unwrap();
    transform.metadata_mut().set_exif(exif.as_bytes()).unwrap();
    transform.write(&mut decoder, &mut source, &mut Encoder::new(), &mut result).unwrap();

    let exif = Exif::read(read_whole(&result).metadata().exif().unwrap()).unwrap();
    assert_eq!(exif.bytes(ExifDirectory::Image, 0x013B), Some(&b"The artist\0"[..]));
    assert_eq!((exif.bytes(ExifDirectory::Gps, 2), decoder.warnings()), (None, &[][..]));
}

#[test]
fn without_whole_file_only_the_listed_attachments_are_read() {
    let image = image();
    let frames = [multi_picture(&image, &[(0, &image)]), image.clone()].concat();
    let mut source = &frames[..];
    let (result, warned) = run(&mut source, &TransformOptions::default());
    assert_eq!((source, warned), (&image[..], vec![Part::Trailer]));
    let decoder = read_whole(&result);
    let attachments = decoder.metadata().attachments().map(|it| (it.kind, it.data));
    assert_eq!(attachments.collect::<Vec<_>>(), [(AttachmentKind::Picture, &image[..])]);
}

#[test]
fn a_loss_is_a_warning_even_in_strict_mode() {
    let file = photo::motion_photo(&image(), &photo::video("+48.8582+002.2945/"));
    let mut options = TransformOptions::default();
    options.crop = Some(Region { x: 0, y: 0, width: 16, height: 16 });
    let (result, warned) = run(&mut &file[..], &options);
    assert_eq!(
        (read_whole(&result).metadata().attachments().len(), warned),
        (0, vec![Part::Video])
    );
}
