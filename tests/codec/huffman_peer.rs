//! 8-bit Huffman JPEG against libjpeg-turbo 3.2: the same bytes, the same pixels.

use panjpeg::{
    ColorSpace, Component, DecodeOptions, Decoder, EncodeOptions, Encoder, Mode, PixelFormat,
    PlaneMut, PlaneRef, Restart, Sampling, ScanSpec, Shape,
};
use testkit::libjpeg::{Decoding, Encoding, Libjpeg, Space};
use testkit::{Picture, Random, assert_same};

use crate::support::{
    assert_region_matches, decode, decode_default, decode_options, encode, encode_default,
    encode_options, random_region, seeded_image, shape_of,
};

const RGB_FORMATS: [(PixelFormat, Space); 6] = [
    (PixelFormat::Rgb, Space::Rgb),
    (PixelFormat::Bgr, Space::Bgr),
    (PixelFormat::Rgba, Space::Rgba),
    (PixelFormat::Bgra, Space::Bgra),
    (PixelFormat::Argb, Space::Argb),
    (PixelFormat::Abgr, Space::Abgr),
];

/// A random image, and the same random settings for both encoders.
#[derive(Debug)]
pub struct Case {
    pub image: Picture,
    pub shape: Shape,
    pub options: EncodeOptions,
    pub encoding: Encoding,
}

impl Case {
    pub fn new(seed: u64) -> Self {
        let random = &mut Random(seed);
        let rgb = random.pick(&RGB_FORMATS);
        let ((format, input), color_space, stored, labels): (_, _, _, &[u8]) = match random
            .within(0..=9)
        {
            0 => ((PixelFormat::Gray, Space::Gray), ColorSpace::Gray, Space::Gray, &[1]),
            1 => (rgb, ColorSpace::Gray, Space::Gray, &[1]),
            2 => (rgb, ColorSpace::Rgb, Space::Rgb, b"RGB"),
            3 => ((PixelFormat::Cmyk, Space::Cmyk), ColorSpace::Cmyk, Space::Cmyk, b"CMYK"),
            4 => ((PixelFormat::Cmyk, Space::Cmyk), ColorSpace::Ycck, Space::Ycck, &[1, 2, 3, 4]),
            _ => (rgb, ColorSpace::YCbCr, Space::YCbCr, &[1, 2, 3]),
        };
        let longest = random.pick(&[6, 40, 150]);
        let shape = Shape::new(random.within(1..=longest), random.within(1..=longest), format);
        let image = Picture::generate(random, shape.width, shape.height, shape.channels, 8);

        let mut options = EncodeOptions::default();
        let mut encoding = Encoding { input, stored, ..Encoding::default() };
        options.color_space = Some(color_space);
        options.quality = if random.one_in(4) { 100 } else { random.within(1..=100) };
        options.optimize = random.one_in(2);
        encoding.progressive = random.one_in(2);
        options.mode = if encoding.progressive { Mode::Progressive } else { Mode::Sequential };
        encoding.quality = options.quality.into();
        encoding.optimize = options.optimize;
        let interval = random.within(1..=9_u8);
        match random.within(0..=3) {
            0 => {
                options.restart = Restart::Mcus(interval.into());
                encoding.restart_mcus = interval.into();
            }
            1 => {
                options.restart = Restart::Rows(interval.into());
                encoding.restart_rows = interval.into();
            }
            _ => {}
        }
        if random.one_in(4) {
            let largest = random.pick(&[3, 255, 2000]);
            let tables: [[u16; 64]; 2] =
                [(); 2].map(|()| std::array::from_fn(|_| random.within(1..=largest)));
            options.quant_tables[..2].copy_from_slice(&tables.map(Some));
            encoding.tables = Some(tables.map(|table| table.map(Into::into)));
        }
        for (index, (&id, [h, v])) in labels.iter().zip(samplings(random, labels.len())).enumerate()
        {
            let quant_table = u8::from(id == 2 || id == 3);
            let sampling = Sampling::new(h, v).unwrap();
            options.components.push(Component { id, sampling, quant_table });
            encoding.sampling[index] = [h.into(), v.into()];
        }
        if random.one_in(3) {
            options.scans = script(random, labels.len().try_into().unwrap(), encoding.progressive);
            let fields = |scan: &ScanSpec| {
                let [a, b, c, d] = scan.components;
                [scan.count, a, b, c, d, scan.start, scan.end, scan.high_bit, scan.low_bit]
                    .map(Into::into)
            };
            encoding.scans = options.scans.iter().map(fields).collect();
        }
        Self { image, shape, options, encoding }
    }

    pub fn encode(&self) -> Vec<u8> {
        panjpeg::encode(&self.image.bytes, self.image.stride(), self.shape, &self.options).unwrap()
    }
}

/// Picks sampling factors that libjpeg accepts: integer ratios, and at most ten blocks per MCU.
fn samplings(random: &mut Random, count: usize) -> Vec<[u8; 2]> {
    loop {
        let mut factors: Vec<_> =
            (0..count).map(|_| [(); 2].map(|()| random.pick(&[1, 1, 1, 2, 2, 3, 4]))).collect();
        if random.one_in(2) {
            factors[0] = [2, random.within(1..=2)];
            factors[1..].fill([1, 1]);
        }
        let whole = |axis: usize| {
            factors.iter().all(|f| factors.iter().map(|f| f[axis]).max().unwrap() % f[axis] == 0)
        };
        if whole(0) && whole(1) && factors.iter().map(|[h, v]| h * v).sum::<u8>() <= 10 {
            return factors;
        }
    }
}

/// Picks a scan script: random component groups, and if progressive, random bands and bits, perhaps incomplete.
fn script(random: &mut Random, count: u8, progressive: bool) -> Vec<ScanSpec> {
    let all: Vec<u8> = (0..count).collect();
    let groups = all.chunks(random.within(1..=3)).map(ScanSpec::new);
    if !progressive {
        return groups.collect();
    }
    let mut scans: Vec<_> =
        groups.map(|scan| scan.band(0, 0).bits(0, random.within(0..=2))).collect();
    for component in all {
        let split = random.within(1..=62);
        scans
            .extend([(1, split), (split + 1, 63)].map(|(a, b)| {
                ScanSpec::new(&[component]).band(a, b).bits(0, random.within(0..=3))
            }));
    }
    let mut next = 0;
    while let Some(&scan) = scans.get(next) {
        if scan.low_bit > 0 && !random.one_in(8) {
            scans.push(scan.bits(scan.low_bit, scan.low_bit - 1));
        }
        next += 1;
    }
    scans
}

#[test]
fn encoding_gives_the_peers_bytes() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    for seed in 0..1500 {
        let case = Case::new(seed);
        let expected = turbo.encode(&case.image, &case.encoding).unwrap();
        assert_same(&case.encode(), &expected, (seed, &case));
    }
}

#[test]
fn default_options_give_the_peers_default_bytes() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    for (channels, progressive) in
        (1..=4).flat_map(|channels| [(channels, false), (channels, true)])
    {
        let image = seeded_image(1, 70, 50, channels, 8);
        let coding = encode_options(|o| {
            o.mode = if progressive { Mode::Progressive } else { Mode::Sequential }
        });
        let theirs =
            turbo.encode(&image, &Encoding { progressive, ..Encoding::at_quality(75) }).unwrap();
        assert_same(&encode(&image, &coding), &theirs, (channels, progressive));
    }
}

#[test]
fn long_end_of_band_runs_end_where_the_peer_ends_them() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    // The flat image exceeds 32767 blocks; the stripes accumulate correction bits without new coefficients.
    for (side, contrast) in [(1500, 0), (400, 200)] {
        let image =
            Picture::from_fn(side, side, 1, 8, |x, _, _| 20 + contrast * u16::from(x % 8 < 3));
        let ours = encode(&image, &encode_options(|o| o.mode = Mode::Progressive));
        let theirs = turbo
            .encode(&image, &Encoding { progressive: true, ..Encoding::at_quality(75) })
            .unwrap();
        assert_same(&ours, &theirs, side);
        assert_same(&decode_default(&ours).bytes, &turbo.pixels(&ours).bytes, side);
    }
}

#[test]
fn decoding_gives_the_peers_pixels_in_every_format_and_scale() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    for seed in 0..2500 {
        let (case, random) = (Case::new(seed), &mut Random(!seed));
        let stream = turbo.encode(&case.image, &case.encoding).unwrap();
        let (format, space) = match case.shape.format {
            PixelFormat::Cmyk => (PixelFormat::Cmyk, Space::Cmyk),
            _ if random.one_in(5) => (PixelFormat::Gray, Space::Gray),
            _ => random.pick(&RGB_FORMATS),
        };
        let settings = decode_options(|o| {
            o.format = Some(format);
            o.scale = if random.one_in(2) { 8 } else { random.within(1..=16) };
            o.smooth_upsampling = !random.one_in(5);
            o.block_smoothing = !random.one_in(5);
        });
        let replicate = !settings.smooth_upsampling;
        let no_block_smoothing = !settings.block_smoothing;
        let scale = settings.scale.into();
        let decoding =
            Decoding { space, scale, replicate, no_block_smoothing, ..Decoding::default() };
        let (expected, warnings) = turbo.decode(&stream, &decoding).unwrap();
        let image = decode(&stream, &settings);
        assert_eq!((image.width, image.height, warnings), (expected.width, expected.height, 0));
        assert_same(&image.bytes, &expected.bytes, (seed, settings, &case));
    }
}

#[test]
fn a_region_has_the_pixels_that_the_whole_has_there() {
    for seed in 0..800 {
        let (stream, random) = (Case::new(seed).encode(), &mut Random(!seed));
        let settings =
            decode_options(|o| o.scale = if random.one_in(2) { 8 } else { random.within(1..=16) });
        let whole = decode(&stream, &settings);
        let region = random_region(random, whole.width, whole.height);
        assert_region_matches(&stream, &settings, &whole, region);
    }
}

#[test]
fn each_scan_renders_as_in_the_peers_buffered_mode() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    for (seed, case) in (0..150).map(|seed| (seed, Case::new(seed))) {
        let stream = case.encode();
        let (mut decoder, mut source) = (Decoder::new(), &stream[..]);
        decoder.read_header(&mut source).unwrap();
        while decoder.read_scan(&mut source).unwrap() {
            let shape = decoder.start(&DecodeOptions::default()).unwrap();
            let mut pixels = vec![0; shape.row_bytes() * shape.height as usize];
            decoder.read_rows(&mut source, &mut pixels, shape.row_bytes(), usize::MAX).unwrap();
            let scans = decoder.scans_read().try_into().unwrap();
            let (expected, _) =
                turbo.decode(&stream, &Decoding { scans, ..Decoding::default() }).unwrap();
            assert_same(&pixels, &expected.bytes, (seed, scans));
        }
        assert!(decoder.scans_read() as usize >= case.options.scans.len().max(1));
    }
}

/// Reads the blocks of each component.
fn read_coefficients(mut stream: &[u8]) -> Vec<Vec<[i16; 64]>> {
    let mut decoder = Decoder::new();
    let info = decoder.read_header(&mut stream).unwrap();
    decoder.read_coefficients(&mut stream).unwrap();
    let read = |index: usize| {
        let component = decoder.component(index).unwrap();
        let mut blocks =
            vec![[0; 64]; (component.width.div_ceil(8) * component.height.div_ceil(8)) as usize];
        let actual = decoder.coefficients(index, 0, &mut blocks);
        assert_eq!(actual, Ok(component.height.div_ceil(8) as usize));
        blocks
    };
    (0..info.components.into()).map(read).collect()
}

#[test]
fn coefficients_are_the_peers_and_encode_to_the_same_stream() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    for seed in 0..300 {
        let case = Case::new(seed);
        let stream = turbo.encode(&case.image, &case.encoding).unwrap();
        let components = read_coefficients(&stream);
        let (expected, _) =
            turbo.decode(&stream, &Decoding { coefficients: true, ..Decoding::default() }).unwrap();
        let bytes: Vec<u8> =
            components.iter().flatten().flatten().flat_map(|value| value.to_ne_bytes()).collect();
        assert_same(&bytes, &expected.bytes, seed);

        let (mut encoder, mut again) = (Encoder::new(), Vec::new());
        encoder.start_coefficients(case.shape, &case.options).unwrap();
        let blocks: Vec<_> = components.iter().map(Vec::as_slice).collect();
        encoder.write_coefficients(&mut again, &blocks).unwrap();
        encoder.finish(&mut again).unwrap();
        assert_same(&again, &stream, seed);
    }
}

#[test]
fn planes_read_a_few_rows_at_a_time_are_the_peers() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    for seed in 0..300 {
        let (stream, random) = (Case::new(seed).encode(), &mut Random(seed));
        let (mut decoder, mut source) = (Decoder::new(), &stream[..]);
        let count = usize::from(decoder.read_header(&mut source).unwrap().components);
        let height = decoder.start(&decode_options(|o| o.planes = true)).unwrap().height;
        let sizes: Vec<_> = (0..count).map(|index| decoder.plane_size(index).unwrap()).collect();
        let factors: Vec<_> =
            (0..count).map(|index| decoder.component(index).unwrap().sampling.vertical()).collect();
        let mut planes: Vec<_> =
            sizes.iter().map(|(width, height)| vec![0; (width * height) as usize]).collect();
        while decoder.rows_read() < height {
            let done = |index: usize| {
                (decoder.rows_read() as usize * factors[index])
                    .div_ceil(*factors.iter().max().unwrap())
            };
            let mut rest: Vec<_> = (planes.iter_mut().enumerate())
                .map(|(i, plane)| PlaneMut {
                    bytes: &mut plane[done(i) * sizes[i].0 as usize..],
                    stride: sizes[i].0 as usize,
                })
                .collect();
            decoder.read_planes(&mut source, &mut rest, random.within(1..=40)).unwrap();
        }
        let (expected, _) =
            turbo.decode(&stream, &Decoding { planes: true, ..Decoding::default() }).unwrap();
        assert_same(&planes.concat(), &expected.bytes, seed);
    }
}

#[test]
fn planes_encode_as_the_peer_encodes_pixels_that_repeat_them() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    for (seed, [h, v]) in (0..).zip([[1, 1], [2, 1], [2, 2], [4, 2], [1, 3]].repeat(8)) {
        let random = &mut Random(seed);
        let (width, height) = (random.within(1..=70_u32), random.within(1..=70_u32));
        let planes = [[1, 1], [h, v], [h, v]]
            .map(|[h, v]| Picture::generate(random, width.div_ceil(h), height.div_ceil(v), 1, 8));
        let repeated = Picture::from_fn(width, height, 3, 8, |x, y, channel| match channel {
            0 => planes[0].sample(x, y, 0),
            _ => planes[usize::from(channel)].sample(x / h, y / v, 0),
        });
        let sampling = [[h.cast_signed(), v.cast_signed()], [0; 2], [0; 2], [0; 2]];
        let encoding = Encoding { input: Space::YCbCr, sampling, ..Encoding::at_quality(75) };
        let expected = turbo.encode(&repeated, &encoding);

        let (mut encoder, mut stream) = (Encoder::new(), Vec::new());
        let sampling = Sampling::new(h.try_into().unwrap(), v.try_into().unwrap()).ok();
        encoder
            .start_planes(shape_of(&repeated), &encode_options(|o| o.sampling = sampling))
            .unwrap();
        while encoder.rows_written() < height {
            let done = encoder.rows_written();
            let rest = [(0, done), (1, done.div_ceil(v)), (2, done.div_ceil(v))].map(
                |(index, row): (usize, u32)| PlaneRef {
                    bytes: &planes[index].bytes[row as usize * planes[index].stride()..],
                    stride: planes[index].stride(),
                },
            );
            encoder
                .write_planes(&mut stream, &rest, random.within(1..=height - done) as usize)
                .unwrap();
        }
        encoder.finish(&mut stream).unwrap();
        assert_same(&stream, &expected.unwrap(), seed);
    }
}

#[test]
fn each_of_255_components_is_coded_as_the_peer_codes_it_alone() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    let image = seeded_image(5, 19, 11, 255, 8);
    let decoded = decode_default(&encode_default(&image));
    let channel = |image: &Picture, channel| {
        Picture::from_fn(19, 11, 1, 8, |x, y, _| image.sample(x, y, channel))
    };
    for index in 0..255 {
        let alone = turbo.encode(&channel(&image, index), &Encoding::at_quality(75)).unwrap();
        assert_same(&channel(&decoded, index).bytes, &turbo.pixels(&alone).bytes, index);
    }
}
