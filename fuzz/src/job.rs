//! An image and the settings to encode it with. Most choices are valid, and some are not.

use panjpeg::{
    ColorSpace, ColorTransform, Component, Conditioning, Container, EncodeOptions, Interleave,
    MappingTable, Metadata, Mode, PixelFormat, Presets, Profile, Refinement, Region, Restart,
    Sampling, ScaleTable, ScanSpec, Shape,
};
use testkit::{Picture, Random};

use crate::{Choices, annotations};

pub const FORMATS: [PixelFormat; 9] = {
    use PixelFormat::{Abgr, Argb, Bgr, Bgra, Cmyk, Components, Gray, Rgb, Rgba};
    [Rgb, Gray, Components, Cmyk, Bgr, Rgba, Bgra, Argb, Abgr]
};

pub const COLOR_SPACES: [ColorSpace; 14] = {
    use ColorSpace::{
        Cmy, Cmyk, Gray, InvertedGray, Lab, PhotoYcc, PositiveCmyk, PositiveYcck, Rgb, Unknown,
        YCbCr, YCbCr601, YCbCr709, Ycck,
    };
    [
        Unknown,
        Gray,
        YCbCr,
        Rgb,
        Cmyk,
        Ycck,
        InvertedGray,
        YCbCr709,
        YCbCr601,
        PhotoYcc,
        Cmy,
        PositiveCmyk,
        PositiveYcck,
        Lab,
    ]
};

const MODES: [Mode; 16] = {
    use Mode::{Jbig, JpegLs, Lossless, Mh, Mmr, Mr, Progressive, Sequential, Uncompressed};
    [
        Sequential,
        Sequential,
        Sequential,
        Progressive,
        Progressive,
        Progressive,
        Lossless,
        Lossless,
        JpegLs,
        JpegLs,
        JpegLs,
        Uncompressed,
        Mh,
        Mr,
        Mmr,
        Jbig,
    ]
};

#[derive(Clone)]
pub struct Job {
    pub shape: Shape,
    pub options: EncodeOptions,
    pub metadata: Metadata,
    pub image: Picture,
    /// More than one only in TIFF.
    pub pages: u8,
}

impl Job {
    pub fn choose(choices: &mut Choices) -> Self {
        let mode = choices.pick(&MODES);
        let mut shape = shape(choices, mode);
        let options = options(choices, mode, shape);
        let pages = if options.container == Container::Tiff { choices.pick(&[1, 1, 2]) } else { 1 };
        let metadata = annotations::choose(choices);
        let Shape { width, height, channels, precision, .. } = shape;
        let random = &mut Random(choices.word().into());
        let image = Picture::generate(random, width, height, channels, precision);
        if options.height_follows && choices.one_in(2) {
            shape.height = 0;
        }
        Self { shape, options, metadata, image, pages }
    }
}

fn shape(choices: &mut Choices, mode: Mode) -> Shape {
    let [width, height] = [(); 2].map(|()| 1 + u32::from(choices.below(40)));
    let (width, height) = match choices.below(16) {
        14 => (width * 60, height % 3 + 1),
        15 => (width % 9 + 1, height * 6),
        _ => (width, height),
    };
    let (format, precision) = match mode {
        _ if choices.one_in(32) => (choices.pick(&FORMATS), 1 + choices.below(16)),
        _ if mode.is_bi_level() => (PixelFormat::Gray, 1),
        _ if mode.is_dct() => (format(choices), choices.pick(&[8, 8, 8, 12])),
        Mode::Uncompressed => (format(choices), choices.pick(&[8, 1, 2, 4, 12, 16])),
        _ => (format(choices), choices.sometimes(2, |c| 2 + c.below(15)).unwrap_or(8)),
    };
    let shape = match format {
        PixelFormat::Components => Shape::of_components(width, height, 1 + choices.below(6)),
        _ => Shape::new(width, height, format),
    };
    shape.with_precision(precision)
}

fn format(choices: &mut Choices) -> PixelFormat {
    let count = choices.pick(&[2, 4, FORMATS.len()]);
    choices.pick(&FORMATS[..count])
}

fn sampling(choices: &mut Choices) -> Sampling {
    let [across, down] = [(); 2].map(|()| choices.pick(&[1, 1, 1, 2, 2, 2, 3, 4]));
    Sampling::new(across, down).expect("the factors are in range")
}

pub fn profile(choices: &mut Choices) -> &'static Profile {
    choices.pick(&Profile::all().collect::<Vec<_>>())
}

/// Chooses encode options for an image of this shape. The transform target uses them too.
pub fn options(choices: &mut Choices, mode: Mode, shape: Shape) -> EncodeOptions {
    let mut options = EncodeOptions::default();
    options.mode = mode;
    options.color_space = choices.sometimes(8, |c| c.pick(&COLOR_SPACES));
    if !mode.is_bare() || choices.one_in(16) {
        choose_components(choices, &mut options, shape);
        choose_coding(choices, &mut options, shape);
        choose_structure(choices, &mut options);
        let is_extensible = mode != Mode::JpegLs && options.container == Container::None;
        if choices.one_in(if is_extensible { 3 } else { 64 }) {
            choose_extensions(choices, &mut options, shape);
        }
    }
    if choices.one_in(20) {
        options.set_profile(profile(choices));
    }
    options
}

fn choose_components(choices: &mut Choices, options: &mut EncodeOptions, shape: Shape) {
    options.sampling = choices.sometimes(3, sampling);
    if choices.one_in(6) {
        let first = choices.byte();
        options.components.extend((0..shape.channels).map(|index| Component {
            id: first.wrapping_add(index),
            sampling: sampling(choices),
            quant_table: choices.small(4),
        }));
    }
}

fn choose_coding(choices: &mut Choices, options: &mut EncodeOptions, shape: Shape) {
    options.restart = match choices.below(6) {
        4 => Restart::Mcus(choices.number(9)),
        5 => Restart::Rows(choices.number(4)),
        _ => Restart::None,
    };
    options.point_transform = choices.sometimes(8, |c| c.small(4)).unwrap_or(0);
    if choices.one_in(6) {
        options.scans = script(choices, options.mode, shape.channels);
    }
    if options.mode == Mode::JpegLs {
        return choose_jpeg_ls(choices, options, shape);
    }
    options.quality = choices.sometimes(2, |c| c.small(101)).unwrap_or(options.quality);
    options.max_bytes = choices.sometimes(24, |c| 300 + 8 * u64::from(c.byte())).unwrap_or(0);
    options.predictor = choices.small(7).wrapping_add(1);
    options.optimize = choices.one_in(2);
    options.arithmetic = choices.one_in(4);
    options.extended = choices.one_in(8);
    if choices.one_in(8) {
        let (base, slope) = (choices.pick(&[1, 2, 250, 4000, 32700]), u16::from(choices.below(3)));
        let mut steps = (0..).map(|position| base + position * slope);
        options.quant_tables[usize::from(choices.below(4))] =
            Some([(); 64].map(|()| steps.next().unwrap_or(0)));
    }
    if options.arithmetic && choices.one_in(2) {
        let (dc_lower, dc_upper) = (choices.small(4), choices.small(16));
        options.conditioning[usize::from(choices.below(2))] =
            Conditioning { dc_lower, dc_upper, ac_split: choices.small(64) };
    }
}

/// Chooses a valid scan script, and then perhaps corrupts one field.
fn script(choices: &mut Choices, mode: Mode, components: u8) -> Vec<ScanSpec> {
    let all: Vec<u8> = (0..components).collect();
    let mut scans: Vec<_> = all.chunks(choices.pick(&[1, 2, 3, 4])).map(ScanSpec::new).collect();
    if mode == Mode::JpegLs {
        for scan in &mut scans {
            *scan = scan.jpeg_ls(choices.below(3), interleave(choices));
        }
    } else if mode == Mode::Progressive {
        let (split, low) = (1 + choices.below(62), choices.below(4));
        let bands = all.iter().flat_map(|&index| {
            [(1, split), (split + 1, 63)]
                .map(|(start, end)| ScanSpec::new(&[index]).band(start, end))
        });
        let firsts: Vec<_> = scans.iter().map(|scan| scan.band(0, 0)).chain(bands).collect();
        let bits = (0..=low).rev().map(|bit| (if bit == low { 0 } else { bit + 1 }, bit));
        scans =
            bits.flat_map(|(high, low)| firsts.iter().map(move |s| s.bits(high, low))).collect();
    }
    let index = usize::from(choices.byte()) % scans.len();
    let ScanSpec { components, count, start, end, high_bit, low_bit } = &mut scans[index];
    let mut fields = [&mut components[0], count, start, end, high_bit, low_bit];
    if let Some(field) = fields.get_mut(usize::from(!choices.byte() % 16)) {
        **field = choices.small(16);
    }
    scans
}

fn interleave(choices: &mut Choices) -> Interleave {
    choices.pick(&[Interleave::Line, Interleave::Sample, Interleave::None])
}

fn presets(choices: &mut Choices) -> Presets {
    let mut value = |usual| choices.sometimes(2, |c| c.number(usual)).unwrap_or(0);
    let [max_value, t1, t2, t3, reset] =
        [255, 6, 12, 40, 80].map(|usual| u16::try_from(value(usual)).unwrap_or(u16::MAX));
    Presets { max_value, thresholds: [t1, t2, t3], reset }
}

fn choose_jpeg_ls(choices: &mut Choices, options: &mut EncodeOptions, shape: Shape) {
    use ColorTransform::{Hp1, Hp2, Hp3};
    let jpeg_ls = &mut options.jpeg_ls;
    jpeg_ls.near = choices.sometimes(3, |c| c.small(8)).unwrap_or(0);
    jpeg_ls.interleave = interleave(choices);
    jpeg_ls.presets = choices.sometimes(4, presets).unwrap_or_default();
    jpeg_ls.scan_presets = choices.sometimes(8, |c| c.list(4, presets)).unwrap_or_default();
    jpeg_ls.color_transform =
        choices.sometimes(5, |c| c.pick(&[Hp1, Hp2, Hp3])).unwrap_or_default();
    if shape.precision <= 8 && choices.one_in(4) {
        let (id, entry_bytes) = (1 + choices.below(2), 1 + choices.below(4));
        let count = usize::from(entry_bytes) << shape.precision;
        let entries: Vec<_> = (0..=u8::MAX).rev().cycle().take(count).collect();
        let table = MappingTable { id, entry_bytes, entries: &entries };
        jpeg_ls.mapping_tables.insert(table).expect("the table is valid");
        jpeg_ls.table_selectors =
            (0..shape.channels).map(|_| choices.pick(&[id, id, id, 0])).collect();
    }
}

/// Chooses the hierarchy, tiling and container.
fn choose_structure(choices: &mut Choices, options: &mut EncodeOptions) {
    match choices.below(12) {
        4 | 5 if options.mode != Mode::JpegLs || choices.one_in(16) => {
            options.tile = tile(choices);
            options.levels = choices.pick(&[1, 1, 2, 3]);
            options.extensions.tile_index = choices.one_in(2);
            options.lossless_stage = choices.one_in(16);
        }
        6 => options.height_follows = true,
        7 => options.abbreviated = choices.one_in(2),
        8 => {
            options.levels = choices.small(4).wrapping_add(1);
            options.lossless_stage = choices.one_in(3);
            options.separate_frames = choices.one_in(3);
            options.height_follows = choices.one_in(16);
            options.abbreviated = choices.one_in(16);
        }
        9.. => choose_tiff(choices, options),
        _ => {}
    }
}

fn choose_tiff(choices: &mut Choices, options: &mut EncodeOptions) {
    options.container = Container::Tiff;
    options.levels = choices.pick(&[1, 1, 1, 2, 3]);
    options.tile = choices.sometimes(2, tile).unwrap_or_default();
    let tiff = &mut options.tiff;
    tiff.strip_rows = choices.number(30).wrapping_add(1);
    tiff.planar = choices.one_in(4);
    tiff.alpha = choices.one_in(3);
    tiff.big_endian = choices.one_in(3);
    tiff.big = choices.one_in(4);
    tiff.shared_tables = !choices.one_in(3);
    if choices.one_in(5) {
        let coding = &mut tiff.color_coding;
        coding.cosited = choices.one_in(2);
        coding.luma = choices.sometimes(4, |c| [(); 3].map(|()| c.word())).unwrap_or(coding.luma);
        coding.reference = choices.sometimes(2, |c| {
            let odd = c.sometimes(4, |c| [(); 3].map(|()| [c.word(), c.word()]));
            odd.unwrap_or([[16, 235], [128, 240], [128, 240]])
        });
    }
}

fn tile(choices: &mut Choices) -> [u32; 2] {
    [(); 2]
        .map(|()| choices.sometimes(16, |c| c.number(64)).unwrap_or(choices.pick(&[16, 32, 16, 8])))
}

/// Chooses a region that nearly always lies within the image.
fn region(choices: &mut Choices, shape: Shape) -> Region {
    let [(x, width), (y, height)] = [shape.width, shape.height].map(|side| {
        let start = u32::from(choices.byte()) % side;
        (start, 1 + u32::from(choices.byte()) % (side - start))
    });
    choices.sometimes(32, crate::decode::region).unwrap_or(Region { x, y, width, height })
}

/// Chooses the extensions of T.84.
fn choose_extensions(choices: &mut Choices, options: &mut EncodeOptions, shape: Shape) {
    let usual = match options.mode {
        _ if options.levels > 1 || options.lossless_stage => Refinement::Hierarchical,
        Mode::Progressive => Refinement::Progressive,
        _ => Refinement::Component,
    };
    let extensions = &mut options.extensions;
    extensions.large_mcus = choices.one_in(3);
    extensions.scale_table = choices.pick(&[ScaleTable::NonLinear, ScaleTable::Linear]);
    match choices.below(5) {
        0 => {
            let (columns, rows) = (1 + choices.below(4), 1 + choices.below(3));
            extensions.scale_map = (0..columns * rows).map(|_| choices.byte().max(1)).collect();
            extensions.scale_map_columns =
                choices.sometimes(32, |c| c.number(4)).unwrap_or(columns.into());
        }
        1 => {
            extensions.region_of_interest = Some(region(choices, shape));
            extensions.background_scale = choices.byte();
        }
        2 => extensions.byte_budget = 250 + 8 * u64::from(choices.number(200)),
        _ => {}
    }
    extensions.whole_scans = choices.sometimes(4, |c| c.number(8)).unwrap_or(0);
    extensions.refinement = choices.sometimes(2, |choices| {
        (choices.pick(&[usual, usual, usual, Refinement::Component]), region(choices, shape))
    });
}
