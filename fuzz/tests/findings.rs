//! What fuzzing has found in the codec, one test for each. The drop-ins' findings are with their own tests.

use std::io::{self, BufReader, Cursor, Read, Seek, SeekFrom};

use panjpeg::{
    ColorSpace, Component, Container, DecodeOptions, Decoder, EncodeOptions, Encoder, ErrorKind,
    Limits, Metadata, Mode, PixelFormat, PlaneMut, Refinement, Region, Sampling, ScanSpec,
    Seekable, Shape, SpiffItem, Transform, TransformOptions,
};
use testkit::stream::Part;
use testkit::stream::marker::{DHT, DRI, RST0, SOF0};
use testkit::tiff::LONG;
use testkit::{Picture, Random, costly};

fn options<T: Default>(change: impl FnOnce(&mut T)) -> T {
    let mut options = T::default();
    change(&mut options);
    options
}

/// Encodes 40 x 40 pixels of 8 bits.
fn encode(
    format: PixelFormat,
    options: &EncodeOptions,
    metadata: Metadata,
) -> panjpeg::Result<Vec<u8>> {
    let (shape, mut encoder, mut file) = (Shape::new(40, 40, format), Encoder::new(), Vec::new());
    let image = Picture::generate(&mut Random(1), 40, 40, shape.channels, 8);
    *encoder.metadata_mut() = metadata;
    encoder.start(shape, options)?;
    encoder.write_rows(&mut file, &image.bytes, image.stride(), 40)?;
    encoder.finish(&mut file).map(|()| file)
}

/// Returns the message with which the encoder refuses these options.
fn refusal(format: PixelFormat, change: impl FnOnce(&mut EncodeOptions)) -> String {
    encode(format, &options(change), Metadata::default()).unwrap_err().to_string()
}

fn tiled_rgb(container: Container, side: u32) -> Vec<u8> {
    rgb(|o| {
        o.container = container;
        o.tile = [side; 2];
    })
}

fn rgb(change: impl FnOnce(&mut EncodeOptions)) -> Vec<u8> {
    encode(PixelFormat::Rgb, &options(change), Metadata::default()).unwrap()
}

/// A file that blocks before each read.
struct BlockingFile<'a>(Cursor<&'a Vec<u8>>, bool);

impl Read for BlockingFile<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1 = !self.1;
        if self.1 { Err(io::ErrorKind::WouldBlock.into()) } else { self.0.read(buffer) }
    }
}

impl Seek for BlockingFile<'_> {
    fn seek(&mut self, place: SeekFrom) -> io::Result<u64> {
        self.0.seek(place)
    }
}

#[test]
fn transform_ends_a_pass_that_has_given_no_rows() {
    let (file, options) = (rgb(|_| {}), TransformOptions::default());
    let (mut decoder, source, mut result) = (Decoder::new(), &mut &file[..], Vec::new());
    decoder.read_header(source).unwrap();
    decoder.start(&DecodeOptions::default()).unwrap();
    let mut transform = Transform::new(&mut decoder, source, &options).unwrap();
    transform.write(&mut decoder, source, &mut Encoder::new(), &mut result).unwrap();
    assert_eq!(result, panjpeg::transform(&file, &options).unwrap());
}

#[test]
fn bi_level_colour_space_is_refused_for_deeper_samples() {
    let error = refusal(PixelFormat::Gray, |o| o.color_space = Some(ColorSpace::InvertedGray));
    assert_eq!(error, "a bi-level picture has 1 bit in a sample");
}

#[test]
fn registration_of_one_component_too_many_is_refused() {
    let outcome = |offsets| {
        let metadata = options(|m: &mut Metadata| {
            m.add_spiff_item(SpiffItem::Registration(offsets)).unwrap();
        });
        encode(PixelFormat::Rgb, &EncodeOptions::default(), metadata)
            .map(drop)
            .map_err(|e| e.kind())
    };
    assert_eq!(outcome(&[1, 1, 1, 0]), Ok(()));
    assert_eq!(outcome(&[1, 1, 1, 1]), Err(ErrorKind::InvalidArgument));
}

#[test]
fn checker_sees_a_tiff_field_whose_value_lies_outside() {
    let mut file = rgb(|o| o.container = Container::Tiff);
    assert!(panjpeg::check(&file).unwrap().is_compliant());
    // `ReferenceBlackWhite` has six fractions, and so an offset.
    let entry = memchr::memmem::rfind(&file, &[0x14, 2, 5, 0, 6, 0, 0, 0]).unwrap();
    file[entry + 10] = 1;
    let violation = &panjpeg::check(&file).unwrap().violations[0];
    assert_eq!((violation.rule.id, violation.offset), ("tiff-structure", entry as u64));
}

#[test]
fn script_that_names_a_missing_component_is_refused() {
    let error = refusal(PixelFormat::Rgb, |o| o.scans = vec![ScanSpec::new(&[0, 1, 3])]);
    assert!(error.starts_with("a scan must name components of the frame"));
}

#[test]
fn lossless_stage_is_refused_even_with_one_tile() {
    let error = refusal(PixelFormat::Rgb, |o| {
        o.tile = [48, 48];
        o.lossless_stage = true;
    });
    assert!(error.starts_with("tiles are written without"));
}

#[test]
fn transform_of_lossless_strips_goes_on_after_its_source_blocks() {
    let file = rgb(|o| {
        o.mode = Mode::Lossless;
        o.container = Container::Tiff;
        o.tiff.strip_rows = 8;
    });
    let source =
        &mut Seekable(BufReader::with_capacity(50, BlockingFile(Cursor::new(&file), false)));
    let (mut decoder, options, mut result) =
        (Decoder::new(), TransformOptions::default(), Vec::new());
    let mut attempts = (0..file.len()).map(|_| Transform::new(&mut decoder, source, &options));
    let mut transform = attempts.find_map(Result::ok).expect("each attempt gets further");
    let encoder = &mut Encoder::new();
    let mut attempts =
        (0..file.len()).map(|_| transform.write(&mut decoder, source, encoder, &mut result));
    attempts.find_map(Result::ok).expect("each attempt gets further");
    assert_eq!(result, panjpeg::transform(&file, &options).unwrap());
}

#[test]
fn jpeg_ls_script_never_interleaves_a_lone_component() {
    let file = rgb(|o| {
        o.mode = Mode::JpegLs;
        o.scans = (0..3).map(|index| ScanSpec::new(&[index]).band(0, index)).collect();
    });
    assert_eq!(panjpeg::check(&file).unwrap().violations, []);
}

#[test]
fn tile_index_serves_a_source_that_cannot_seek_whatever_its_buffer() {
    let mut file = rgb(|o| o.tile = [16; 2]);
    let valid = panjpeg::decode(&file, &DecodeOptions::default()).unwrap();
    let third_tile = memchr::memmem::find_iter(&file, b"\xFF\xF2\0\x12").nth(2).unwrap();
    file[third_tile] = 0;
    let [whole, chunked] = [file.len(), 100].map(|capacity| {
        let mut decoder = Decoder::new();
        let source = &mut BufReader::with_capacity(capacity, &file[..]);
        decoder.read_header(source).unwrap();
        let mut pixels =
            vec![0; decoder.start(&DecodeOptions::default()).unwrap().row_bytes() * 40];
        decoder.read_rows(source, &mut pixels, 120, 40).unwrap();
        pixels
    });
    assert_eq!(whole[16 * 120..], valid.pixels[16 * 120..]);
    assert_eq!(chunked, whole);
}

#[test]
fn threads_stop_before_a_restart_marker_that_comes_early_at_the_end_of_an_mcu_row() {
    // Each block of this image takes two bits, and each interval two MCU rows of 128 bytes.
    let interval = |number: usize| Part {
        data: vec![0; if number == 100 { 128 } else { 256 }],
        ..Part::new(RST0 + number.to_le_bytes()[0].wrapping_sub(1) % 8, &[])
    };
    let head = [
        Part::new(DHT, &[&[0x10, 1][..], &[0; 16]].concat()),
        Part::new(DRI, &1024_u16.to_be_bytes()),
        costly::frame(SOF0, 8, [4096; 2], 1),
        costly::scan(1, [0, 63, 0], &[0; 256]),
    ];
    let file = costly::stream(head.into_iter().chain((1..256).map(interval)));
    for threads in [1, 2] {
        let (mut decoder, source) = (Decoder::new(), &mut &file[..]);
        decoder.set_threads(threads).unwrap();
        decoder.read_header(source).unwrap();
        decoder.start(&DecodeOptions::default()).unwrap();
        decoder.read_rows(source, &mut vec![0; 4096 * 4096], 4096, 4096).unwrap();
        let faults: Vec<_> = decoder.warnings().iter().map(ToString::to_string).collect();
        assert_eq!(faults.len(), 1, "{threads}: {faults:?}");
        let actual = decoder.damage().and_then(|damage| damage.sound_rows());
        assert_eq!(actual, Some(201 * 8), "{threads}");
    }
}

#[test]
fn hierarchy_that_refines_a_region_keeps_a_late_height() {
    let [stated, late] = [false, true].map(|height_follows| {
        let region = Region { x: 0, y: 0, width: 8, height: 8 };
        let file = rgb(|o| {
            o.levels = 3;
            o.height_follows = height_follows;
            o.extensions.refinement = Some((Refinement::Hierarchical, region));
        });
        panjpeg::decode(&file, &DecodeOptions::default()).unwrap()
    });
    assert_eq!((late.shape.width, late.shape.height), (40, 40));
    assert_eq!(late.pixels, stated.pixels);
}

#[test]
fn target_size_is_refused_for_a_stream_without_its_tables() {
    let error = refusal(PixelFormat::Rgb, |o| {
        o.max_bytes = 2000;
        o.abbreviated = true;
    });
    assert!(error.contains("target size"), "{error}");
}

#[test]
fn costly_rows_below_a_region_are_refused_before_they_are_decoded() {
    const SOF11: u8 = 0xCB;
    let frame = costly::frame(SOF11, 8, [64532, 1314], 1);
    let file = costly::stream([frame, costly::scan(1, [1, 0, 0], &[])]);
    let (mut decoder, source) = (Decoder::new(), &mut &file[..]);
    // This work limit allows about 200 rows.
    decoder.set_limits(options(|limits: &mut Limits| limits.work = 1 << 26));
    decoder.read_header(source).unwrap();
    let region = Some(Region { x: 0, y: 0, width: 8, height: 8 });
    decoder.start(&options(|o: &mut DecodeOptions| o.region = region)).unwrap();
    assert_eq!(decoder.read_rows(source, &mut [0; 64], 8, 8), Ok(8));
    assert_eq!(decoder.finish(source).unwrap_err().kind(), ErrorKind::Limit);
    assert!(decoder.core_mut().unwrap().state().decoded_mcu_rows() < 16);
}

#[test]
fn byte_budget_does_not_bind_a_stream_of_tables() {
    let [bound, free] = [300, 3000].map(|byte_budget| {
        let options = options(|o: &mut EncodeOptions| o.extensions.byte_budget = byte_budget);
        let (mut encoder, mut stream) = (Encoder::new(), Vec::new());
        encoder.start_tables(Shape::new(8, 8, PixelFormat::Rgb), &options).unwrap();
        encoder.finish(&mut stream).map(|()| stream).unwrap()
    });
    assert!(bound.len() > 300);
    assert_eq!(bound, free);
}

#[test]
fn callback_is_not_asked_for_pixels_that_cannot_be_taken() {
    type Start = fn(&mut Encoder, Shape, &EncodeOptions) -> panjpeg::Result<()>;
    let starts: [(Start, u32); 4] = [
        (Encoder::start_tables, 0),
        (Encoder::start_tables, u32::MAX),
        (Encoder::start_planes, 8),
        (Encoder::start_coefficients, 8),
    ];
    for ((start, width), threads) in starts.into_iter().flat_map(|start| [(start, 1), (start, 2)]) {
        let mut encoder = Encoder::new();
        encoder.set_threads(threads).unwrap();
        start(&mut encoder, Shape::new(width, 8, PixelFormat::Rgb), &EncodeOptions::default())
            .unwrap();
        let result = encoder.write_from(&mut Vec::new(), &mut |y, _| panic!("row {y} is wanted"));
        assert_eq!(result.unwrap_err().kind(), ErrorKind::WrongOrder, "{width}, {threads}");
    }
}

#[test]
fn transform_of_a_stream_refuses_a_decoder_that_has_gone_on_to_tiles() {
    let plain = rgb(|_| {});
    for container in [Container::None, Container::Tiff] {
        let (mut decoder, as_it_is) = (Decoder::new(), TransformOptions::default());
        let mut transform = Transform::new(&mut decoder, &mut &plain[..], &as_it_is).unwrap();
        let tiled = tiled_rgb(container, 16);
        let mut source = Seekable(Cursor::new(&tiled));
        decoder.reset();
        decoder.read_header(&mut source).unwrap();
        decoder.read_coefficients(&mut source).unwrap();
        decoder.start(&DecodeOptions::default()).unwrap();
        let result =
            transform.write(&mut decoder, &mut source, &mut Encoder::new(), &mut Vec::new());
        assert_eq!(result.unwrap_err().kind(), ErrorKind::WrongOrder);
    }
}

#[test]
fn transform_of_tiles_reads_them_again_from_a_decoder_that_has_dropped_their_blocks() {
    let (tiled, options) = (tiled_rgb(Container::Tiff, 16), TransformOptions::default());
    let (mut decoder, mut source, mut result) =
        (Decoder::new(), Seekable(Cursor::new(&tiled)), Vec::new());
    let mut transform = Transform::new(&mut decoder, &mut source, &options).unwrap();
    source = Seekable(Cursor::new(&tiled));
    decoder.reset();
    decoder.read_header(&mut source).unwrap();
    transform.write(&mut decoder, &mut source, &mut Encoder::new(), &mut result).unwrap();
    assert_eq!(result, panjpeg::transform(&tiled, &options).unwrap());
}

#[test]
fn transform_does_not_keep_a_tile_that_is_far_larger_than_its_image() {
    let plain = tiled_rgb(Container::Tiff, 48);
    for (side, kept) in [(48, 48), (4096, 4096), (1 << 27, 256)] {
        let directory = testkit::tiff::parse(&plain).remove(0);
        let file = directory.with(322, LONG, &[side]).with(323, LONG, &[side]).to_file();
        let (mut decoder, mut source) = (Decoder::new(), Seekable(Cursor::new(&file)));
        decoder.read_header(&mut source).unwrap();
        assert_eq!(Transform::coding_of(&decoder).tile, [kept; 2]);
    }
}

#[test]
fn padding_of_tiles_counts_against_the_limit_on_pixels() {
    let start = |height, tile| {
        let coding = options(|o: &mut EncodeOptions| {
            o.container = Container::Tiff;
            o.tile = tile;
        });
        let shape = Shape::new(16, height, PixelFormat::Gray);
        Encoder::new().start(shape, &coding).map_err(|error| error.kind())
    };
    assert_eq!(start(1 << 20, [65504, 256]), Err(ErrorKind::Limit));
    assert_eq!(start(1 << 20, [256, 256]), Ok(()));
    assert_eq!(start(16, [65520, 65520]), Ok(()));
}

/// Decodes all planes, and concatenates their samples.
fn plane_samples(mut file: &[u8], scale: u8) -> Vec<u8> {
    let mut decoder = Decoder::new();
    decoder.read_header(&mut file).unwrap();
    let mut as_planes = options(|o: &mut DecodeOptions| o.planes = true);
    as_planes.scale = scale;
    decoder.start(&as_planes).unwrap();
    let sizes = (0..).map_while(|index| decoder.plane_size(index));
    let mut buffers: Vec<_> =
        sizes.map(|(width, height)| (width as usize, vec![0; (width * height) as usize])).collect();
    let mut planes: Vec<_> =
        buffers.iter_mut().map(|(stride, bytes)| PlaneMut { stride: *stride, bytes }).collect();
    decoder.read_planes(&mut file, &mut planes, usize::MAX).unwrap();
    buffers.into_iter().flat_map(|(_, bytes)| bytes).collect()
}

#[test]
fn scaled_edge_of_a_fractional_sampling_has_no_sample_from_beyond_the_blocks() {
    let cases = (1..=40).flat_map(|side| [(side, false), (side, true)]);
    for ((side, is_wide), levels) in cases.flat_map(|case| [(case, 1), (case, 2)]) {
        let factors = [2, 3, 1].map(|n| if is_wide { [n, 1] } else { [1, n] });
        let components = factors.into_iter().zip(1..).map(|([across, down], id)| Component {
            id,
            sampling: Sampling::new(across, down).unwrap(),
            quant_table: 0,
        });
        let coding = options(|o: &mut EncodeOptions| {
            o.components.extend(components);
            o.quality = 100;
            o.mode = Mode::Progressive;
            o.levels = levels;
            o.color_space = Some(ColorSpace::Rgb);
        });
        let (shape, grey) = (Shape::new(side, side, PixelFormat::Rgb), [200; 40 * 40 * 3]);
        let file = panjpeg::encode(&grey, shape.row_bytes(), shape, &coding).unwrap();
        for scale in (1..=16_u8).filter(|scale| levels == 1 || scale.is_power_of_two()) {
            let scaled = options(|o: &mut DecodeOptions| o.scale = scale);
            let pixels = panjpeg::decode(&file, &scaled).unwrap().pixels;
            for (kind, samples) in [("pixels", pixels), ("planes", plane_samples(&file, scale))] {
                let case = (kind, side, is_wide, levels, scale);
                assert!(samples.iter().all(|&sample| sample == 200), "{case:?}");
            }
        }
    }
}
