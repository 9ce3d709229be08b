//! Every item that has been released at the crate's root. This file compiles only while all are there.

use std::fmt::{Debug, Display};
use std::io::Cursor;

use panjpeg::*;

fn any<T>() -> T {
    unreachable!("these calls are compiled, and never run")
}

macro_rules! functions {
    ($($($name:ident)::+($($argument:ty),*) $(-> $result:ty)?;)*) => {
        $(let _ = || { let _result $(: $result)? = $($name)::+($(any::<$argument>()),*); };)*
    };
}

/// A struct without `..` can be written as a literal, so it cannot gain a field.
macro_rules! fields {
    () => {};
    ($name:ident { $($field:ident: $type:ty),* } .. $($rest:tt)*) => {
        let _ = |value: $name| { $(let _: $type = value.$field;)* };
        fields!($($rest)*);
    };
    ($name:ident { $($field:ident: $type:ty),* } $($rest:tt)*) => {
        let _ = || $name { $($field: any::<$type>()),* };
        fields!($($rest)*);
    };
}

/// An enum without `..` can be matched exhaustively, so it cannot gain a variant.
macro_rules! variants {
    () => {};
    ($name:ident [$($variant:ident $(($($item:pat),*))? $({$($field:tt)*})?),*] .. $($rest:tt)*) => {
        let _ = |value: $name| matches!(value, $($name::$variant $(($($item),*))? $({$($field)*})?)|*);
        variants!($($rest)*);
    };
    ($name:ident [$($variant:ident),*] $($rest:tt)*) => {
        let _ = |value: $name| match value { $($name::$variant)|* => () };
        variants!($($rest)*);
    };
}

macro_rules! traits {
    ($([$($name:ty),*]: [$($bounds:tt)*])*) => {$({
        fn implements<T: $($bounds)*>() {}
        $(implements::<$name>();)*
    })*};
}

const _: fn() = || {
    functions! {
        Checker::new() -> Checker;
        Checker::limits(&Checker) -> Limits;
        Checker::set_limits(&mut Checker, Limits);
        Checker::set_format(&mut Checker, Option<StreamFormat>);
        Checker::set_profile(&mut Checker, Option<&'static Profile>);
        Checker::set_tables(&mut Checker, Option<&[u8]>) -> Result<()>;
        Checker::check(&mut Checker, &[u8]) -> Result<&Report>;
        Checker::report(&Checker) -> Option<&Report>;
        ColorSpace::components(ColorSpace) -> Option<usize>;
        ColorSpace::has_chrominance(ColorSpace) -> bool;
        ColorSpace::is_spiff_only(ColorSpace) -> bool;
        ColorTransform::from_number(u8) -> Option<ColorTransform>;
        Decoder::set_page(&mut Decoder, u32);
        Decoder::level_size(&Decoder, u8) -> Option<(u32, u32)>;
        Decoder::set_handler(&mut Decoder, Subject, Option<Handler>) -> Result<()>;
        Decoder::rows_read(&Decoder) -> u32;
        Decoder::read_rows(&mut Decoder, &mut dyn Source, &mut [u8], usize, usize) -> Result<usize>;
        Decoder::skip_rows(&mut Decoder, &mut dyn Source, usize) -> Result<usize>;
        Decoder::plane_size(&Decoder, usize) -> Option<(u32, u32)>;
        Decoder::read_planes(&mut Decoder, &mut dyn Source, &mut [PlaneMut], usize) -> Result<usize>;
        Decoder::read_coefficients(&mut Decoder, &mut dyn Source) -> Result<()>;
        Decoder::coefficients(&Decoder, usize, usize, &mut [[i16; 64]]) -> Result<usize>;
        Decoder::new() -> Decoder;
        Decoder::reset(&mut Decoder);
        Decoder::limits(&Decoder) -> Limits;
        Decoder::set_limits(&mut Decoder, Limits);
        Decoder::set_strict(&mut Decoder, bool);
        Decoder::set_await_height(&mut Decoder, bool);
        Decoder::set_size(&mut Decoder, u32, u32);
        Decoder::doubts_height(&Decoder) -> bool;
        Decoder::set_threads(&mut Decoder, u32) -> Result<()>;
        Decoder::read_tables(&mut Decoder, &mut dyn Source) -> Result<()>;
        Decoder::read_header(&mut Decoder, &mut dyn Source) -> Result<Info>;
        Decoder::info(&Decoder) -> Option<Info>;
        Decoder::component(&Decoder, usize) -> Option<ComponentInfo>;
        Decoder::metadata(&Decoder) -> &Metadata;
        Decoder::mapping_tables(&Decoder) -> &MappingTables;
        Decoder::warnings(&Decoder) -> &[Warning];
        Decoder::bytes_read(&Decoder) -> u64;
        Decoder::start(&mut Decoder, &DecodeOptions) -> Result<Shape>;
        Decoder::shape(&Decoder) -> Option<Shape>;
        Decoder::read_scan(&mut Decoder, &mut dyn Source) -> Result<bool>;
        Decoder::scans_read(&Decoder) -> u32;
        Decoder::finish(&mut Decoder, &mut dyn Source) -> Result<()>;
        Decoder::damage(&Decoder) -> Option<Error>;
        EncodeOptions::set_profile(&mut EncodeOptions, &'static Profile);
        Encoder::start(&mut Encoder, Shape, &EncodeOptions) -> Result<()>;
        Encoder::start_planes(&mut Encoder, Shape, &EncodeOptions) -> Result<()>;
        Encoder::start_coefficients(&mut Encoder, Shape, &EncodeOptions) -> Result<()>;
        Encoder::start_tables(&mut Encoder, Shape, &EncodeOptions) -> Result<()>;
        Encoder::write_rows(&mut Encoder, &mut dyn Sink, &[u8], usize, usize) -> Result<usize>;
        Encoder::write_planes(&mut Encoder, &mut dyn Sink, &[PlaneRef], usize) -> Result<usize>;
        Encoder::write_coefficients(&mut Encoder, &mut dyn Sink, &[&[[i16; 64]]]) -> Result<()>;
        Encoder::finish(&mut Encoder, &mut dyn Sink) -> Result<()>;
        Encoder::write_from(&mut Encoder, &mut dyn Sink, &mut dyn FnMut(u32, &mut [u8]) -> Result<()>) ->
            Result<()>;
        Encoder::new() -> Encoder;
        Encoder::reset(&mut Encoder);
        Encoder::limits(&Encoder) -> Limits;
        Encoder::set_limits(&mut Encoder, Limits);
        Encoder::set_threads(&mut Encoder, u32) -> Result<()>;
        Encoder::metadata_mut(&mut Encoder) -> &mut Metadata;
        Encoder::chosen_quality(&Encoder) -> Option<u8>;
        Encoder::shape(&Encoder) -> Option<Shape>;
        Encoder::rows_written(&Encoder) -> u32;
        Encoder::plane_size(&Encoder, usize) -> Option<(u32, u32)>;
        Error::kind(&Error) -> ErrorKind;
        Error::sound_rows(&Error) -> Option<u32>;
        Error::limit(&Error) -> Option<&'static str>;
        Error::offset(&Error) -> Option<u64>;
        Extensions::bits(Extensions) -> u8;
        Interleave::from_number(u8) -> Option<Interleave>;
        MappingTable::entry_count(&MappingTable) -> usize;
        MappingTables::get(&MappingTables, u8) -> Option<MappingTable>;
        MappingTables::iter(&MappingTables) -> _;
        MappingTables::insert(&mut MappingTables, MappingTable) -> Result<()>;
        MappingTables::remove(&mut MappingTables, u8);
        MappingTables::clear(&mut MappingTables);
        Metadata::read(&[u8]) -> Result<Metadata>;
        Metadata::spiff_items(&Metadata) -> _;
        Metadata::spiff_item_at(&Metadata, usize) -> Option<Result<SpiffItem>>;
        Metadata::add_spiff_item(&mut Metadata, SpiffItem) -> Result<()>;
        Metadata::remove_spiff_entries(&mut Metadata, u32);
        Metadata::license_plate(&Metadata) -> Option<LicensePlate>;
        Metadata::nitf(&Metadata) -> Option<Nitf>;
        Metadata::set_nitf(&mut Metadata, Nitf) -> Result<()>;
        Metadata::nitf_minima(&Metadata) -> Option<NitfMinima>;
        Metadata::set_nitf_minima(&mut Metadata, &NitfMinima) -> Result<()>;
        Metadata::nitf_directories(&Metadata) -> _;
        Metadata::add_nitf_directory(&mut Metadata, NitfListing) -> Result<()>;
        Metadata::spiff(&Metadata) -> Option<Spiff>;
        Metadata::spiff_entries(&Metadata) -> _;
        Metadata::set_spiff(&mut Metadata, Spiff) -> Result<()>;
        Metadata::make_spiff(&mut Metadata) -> Result<()>;
        Metadata::remove_spiff(&mut Metadata) -> Result<()>;
        Metadata::add_spiff_entry(&mut Metadata, SpiffEntry) -> Result<()>;
        Metadata::segments(&Metadata) -> _;
        Metadata::segment(&Metadata, usize) -> Option<Segment>;
        Metadata::jfif(&Metadata) -> Option<Jfif>;
        Metadata::adobe(&Metadata) -> Option<Adobe>;
        Metadata::exif(&Metadata) -> Option<&[u8]>;
        Metadata::orientation(&Metadata) -> Option<u8>;
        Metadata::xmp(&Metadata) -> Option<&[u8]>;
        Metadata::comments(&Metadata) -> _;
        Metadata::icc_chunks(&Metadata) -> Option<_>;
        Metadata::icc_profile(&Metadata) -> Result<Option<Vec<u8>>>;
        Metadata::clear(&mut Metadata);
        Metadata::add_segment(&mut Metadata, u8, &[u8]) -> Result<()>;
        Metadata::add_comment(&mut Metadata, &[u8]) -> Result<()>;
        Metadata::set_jfif(&mut Metadata, Jfif) -> Result<()>;
        Metadata::set_exif(&mut Metadata, &[u8]) -> Result<()>;
        Metadata::set_orientation(&mut Metadata, u8) -> Result<()>;
        Metadata::set_xmp(&mut Metadata, &[u8]) -> Result<()>;
        Metadata::set_icc_profile(&mut Metadata, &[u8]) -> Result<()>;
        Mode::is_dct(Mode) -> bool;
        Mode::is_bi_level(Mode) -> bool;
        Mode::is_bare(Mode) -> bool;
        NitfMinima::new([u32; 2], &[u16]) -> Result<NitfMinima>;
        NitfMinima::values(&NitfMinima) -> &[u16];
        Offsets::values(Offsets) -> _;
        Offsets::get(Offsets, usize) -> Option<u32>;
        PixelFormat::channels(PixelFormat, usize) -> usize;
        Profile::all() -> _;
        Profile::named(&str) -> Option<&'static Profile>;
        Profile::name(&Profile) -> &'static str;
        Registration::all() -> _;
        Registration::find(Register, u32) -> Option<Registration>;
        Registration::of_segment(Segment) -> Option<Registration>;
        Registration::name(&Registration) -> &'static str;
        Report::is_compliant(&Report) -> bool;
        Report::process_name(&Report) -> Option<_>;
        Rule::all() -> _;
        Sampling::new(u8, u8) -> Result<Sampling>;
        Sampling::horizontal(Sampling) -> usize;
        Sampling::vertical(Sampling) -> usize;
        ScanIndex::scans(ScanIndex) -> _;
        ScanSpec::new(&[u8]) -> ScanSpec;
        ScanSpec::band(ScanSpec, u8, u8) -> ScanSpec;
        ScanSpec::bits(ScanSpec, u8, u8) -> ScanSpec;
        ScanSpec::jpeg_ls(ScanSpec, u8, Interleave) -> ScanSpec;
        Shape::new(u32, u32, PixelFormat) -> Shape;
        Shape::of_components(u32, u32, u8) -> Shape;
        Shape::with_precision(Shape, u8) -> Shape;
        Shape::row_bytes(&Shape) -> usize;
        Spiff::resolution(&Spiff) -> (f64, f64);
        SpiffItem::tag(&SpiffItem) -> u32;
        SpiffItem::text(&SpiffItem) -> Option<SpiffText>;
        Thumbnail::of_file(&[u8]) -> Result<Thumbnail>;
        Thumbnail::to_file(&Thumbnail) -> Result<Vec<u8>>;
        Tile::new(&[u8], u32, u32) -> Tile;
        Transform::new(&mut Decoder, &mut dyn Source, &TransformOptions) -> Result<Transform>;
        Transform::coding_of(&Decoder) -> EncodeOptions;
        Transform::shape(&Transform) -> Shape;
        Transform::metadata_mut(&mut Transform) -> &mut Metadata;
        Transform::write(&mut Transform, &mut Decoder, &mut dyn Source, &mut Encoder, &mut dyn Sink) ->
            Result<()>;
        Turn::upright(u8) -> Turn;
        Turn::then(Turn, Turn) -> Turn;
        Turn::transposes(Turn) -> bool;
        Warning::offset(&Warning) -> u64;
        check(&[u8]) -> Result<Report>;
        compose(&[Tile], &Collage, &Metadata) -> Result<Vec<u8>>;
        decode(&[u8], &DecodeOptions) -> Result<Picture>;
        encode(&[u8], usize, Shape, &EncodeOptions) -> Result<Vec<u8>>;
        rewrap(&[u8], &Metadata) -> Result<Vec<u8>>;
        rewrite_tiff(&[u8], Limits) -> Result<Vec<u8>>;
        transform(&[u8], &TransformOptions) -> Result<Vec<u8>>;
    }
    fields! {
        Adobe { version: u16, flags: [u16; 2], transform: u8 }
        Collage { size: [u32; 2], scale: [u16; 2], tile_index: bool } ..
        ColorCoding { luma: [u16; 3], reference: Option<[[u16; 2]; 3]>, cosited: bool } ..
        Component { id: u8, sampling: Sampling, quant_table: u8 }
        ComponentInfo { id: u8, sampling: Sampling, width: u32, height: u32, quant_table: u8, quant_steps:
            Option<[u16; 64]>, mapping_table: u8 } ..
        Conditioning { dc_lower: u8, dc_upper: u8, ac_split: u8 }
        DecodeOptions { format: Option<PixelFormat>, planes: bool, level: u8, scale: u8, region: Option<Region>,
            color_space: Option<ColorSpace>, smooth_upsampling: bool, block_smoothing: bool, apply_mapping:
            bool, legacy_thresholds: bool, ignore_max_value: bool, thresholds: [u16; 3], legacy_dng: bool,
            signed_prediction: bool, sony_prediction: bool, wide_samples: bool } ..
        EncodeOptions { mode: Mode, quality: u8, max_bytes: u64, quant_tables: [Option<[u16; 64]>; 4],
            color_space: Option<ColorSpace>, sampling: Option<Sampling>, components: Vec<Component>, optimize:
            bool, extended: bool, arithmetic: bool, conditioning: [Conditioning; 4], predictor: u8,
            point_transform: u8, restart: Restart, scans: Vec<ScanSpec>, jpeg_ls: JpegLsOptions, height_follows:
            bool, abbreviated: bool, levels: u8, lossless_stage: bool, separate_frames: bool, profile:
            Option<&'static Profile>, container: Container, tile: [u32; 2], tiff: TiffOptions, extensions:
            ExtensionOptions } ..
        ExtensionOptions { large_mcus: bool, scale_table: ScaleTable, scale_map: Vec<u8>, scale_map_columns:
            u32, region_of_interest: Option<Region>, background_scale: u8, byte_budget: u64, refinement:
            Option<(Refinement, Region)>, whole_scans: u32, tile_index: bool } ..
        Extensions { large_mcus: bool, variable_quantization: bool, hierarchical_refinement: bool,
            progressive_refinement: bool, component_refinement: bool, tiling: Option<Tiling> } ..
        IndexedScan { start: u32, end: u32, restart_count: u32, restarts: Offsets } ..
        Info { width: u32, height: u32, components: u8, precision: u8, color_space: ColorSpace, mode: Mode,
            entropy: Entropy, baseline: bool, several_scans: bool, restart_interval: u32, jpeg_ls:
            Option<JpegLsInfo>, hierarchical: bool, levels: u8, pages: u32, tiff: Option<TiffInfo>, extensions:
            Extensions, tiles: Option<TileInfo> } ..
        Jfif { version: [u8; 2], unit: DensityUnit, density: [u16; 2] }
        JpegLsInfo { near: u8, interleave: Interleave, presets: Presets, point_transform: u8, color_transform:
            ColorTransform, mapped_channels: u8 } ..
        JpegLsOptions { near: u8, interleave: Interleave, presets: Presets, scan_presets: Vec<Presets>,
            color_transform: ColorTransform, mapping_tables: MappingTables, table_selectors: Vec<u8> } ..
        LicensePlate { copyright_id: u8, country: u16, authority: u16, id: u32 }
        Limits { pixels: u64, memory: u64, scans: u64, metadata: u64, frames: u64, tiles: u64, pages: u64, work:
            u64 } ..
        MappingTable { id: u8, entry_bytes: u8, entries: &[u8] }
        Nitf { version: (u8, u8), mode: u8, blocks: [u16; 2], image_color: u8, image_bits: u8, class: u8,
            process: u8, quality: u8, stream_color: u8, stream_bits: u8, filtering: [u8; 2], form: NitfForm } ..
        NitfDirectory { listing: NitfListing, offsets: Offsets } ..
        NitfMinima { block: [u32; 2] } ..
        Picture { shape: Shape, pixels: Vec<u8>, damage: Option<Error> } ..
        PlaneMut { bytes: &mut [u8], stride: usize }
        PlaneRef { bytes: &[u8], stride: usize }
        Presets { max_value: u16, thresholds: [u16; 3], reset: u16 }
        Profile { id: &'static str, clause: &'static str, spiff_id: Option<u8> } ..
        Region { x: u32, y: u32, width: u32, height: u32 }
        Registration { register: Register, number: u32, identifier: &'static [u8] } ..
        Report { format: StreamFormat, process: Option<u8>, jpeg_ls: bool, extensions: Extensions, spiff:
            Option<Spiff>, violations: Vec<Violation>, violation_count: u64, scans: u64, unwalked_scans: u64,
            length: u64 } ..
        Rule { id: &'static str, clause: &'static str, requirement: &'static str } ..
        ScanSpec { components: [u8; 4], count: u8, start: u8, end: u8, high_bit: u8, low_bit: u8 }
        Segment { marker: u8, payload: &[u8] }
        Shape { width: u32, height: u32, format: PixelFormat, channels: u8, precision: u8 } ..
        Spiff { version: (u8, u8), profile: u8, components: u8, height: u32, width: u32, color_space: u8,
            precision: u8, compression: u8, resolution_unit: u8, vertical_resolution: u32,
            horizontal_resolution: u32 } ..
        SpiffEntry { tag: u32, data: &[u8] }
        SpiffText { charset: u8, bytes: &[u8] }
        Thumbnail { width: u16, height: u16, color_space: u8, precision: u8, compression: u8, data: &[u8] }
        TiffInfo { big: bool, big_endian: bool, old_style: bool, planar: bool, tiled: bool, piece: [u32; 2],
            extra_samples: u8, alpha: bool } ..
        TiffOptions { strip_rows: u32, planar: bool, shared_tables: bool, alpha: bool, color_coding:
            ColorCoding, big_endian: bool, big: bool, more_pages: bool } ..
        Tile { stream: &[u8], offset: [u32; 2], scale: [u32; 2], cosited: bool } ..
        TileInfo { count: u32, size: [u32; 2], indexed: bool } ..
        TransformOptions { upright: bool, turn: Turn, edges: Edges, crop: Option<Region>, expand_crop: bool,
            gray: bool, strip: bool, coding: Option<EncodeOptions> } ..
        Violation { rule: &'static Rule, offset: u64 } ..
    }
    variants! {
        ColorSpace [ Unknown, Gray, YCbCr, Rgb, Cmyk, Ycck, InvertedGray, YCbCr709, YCbCr601, PhotoYcc, Cmy,
            PositiveCmyk, PositiveYcck, Lab ] ..
        ColorTransform [ None, Hp1, Hp2, Hp3 ] ..
        Container [ None, Tiff ] ..
        DensityUnit [ None, Inch, Centimeter ] ..
        Edges [ Refuse, Trim, Keep ] ..
        Entropy [ Huffman, Arithmetic, Golomb, None ] ..
        ErrorKind [ InvalidArgument, WrongOrder, BufferTooSmall, UnknownFormat, Malformed, Truncated, Damaged,
            Unsupported, Limit, OutOfMemory, Io, WouldBlock, Cancelled ] ..
        Interleave [ None, Line, Sample ]
        Mode [ Sequential, Progressive, Lossless, JpegLs, Uncompressed, Mh, Mr, Mmr, Jbig ] ..
        NitfForm [ Plain, Tables, Padded ] ..
        NitfListing [ Intervals, Scans ] ..
        Notice [ Warning(_), Progress { done: _, total: _ } ] ..
        PixelFormat [ Gray, Rgb, Bgr, Rgba, Bgra, Argb, Abgr, Cmyk, Components ] ..
        Refinement [ Hierarchical, Progressive, Component ] ..
        Register [ Profile, Tag, ColorSpace, Compression, Segment ] ..
        Restart [ None, Mcus(_), Rows(_) ] ..
        ScaleTable [ Linear, NonLinear ] ..
        SpiffItem [ Transfer(_), Registration(_), Orientation { quarter_turns: _, flip: _ }, Thumbnail(_),
            Title(_), Description(_), TimeStamp { date: _, time: _ }, Version(_), Creator(_), Protection {
            authenticity: _, copyright_id: _ }, Copyright(_), Contact { country: _, authority: _, id: _, text: _
            }, TileIndex(_), ScanIndex(_), SetReference(_), Other(_) ] ..
        StreamFormat [ Interchange, Abbreviated, Tables, Tiff ] ..
        Subject [ Segment { number: _, identifier: _ }, Tag(_) ] ..
        Tiling [ Simple, Pyramidal, Composite ] ..
        Turn [ None, FlipHorizontal, FlipVertical, Rotate180, Transpose, Rotate90, Rotate270, Transverse ]
    }
    traits! {
        [Adobe, Component, ComponentInfo, ErrorKind, IndexedScan, Info, JpegLsInfo, MappingTable, NitfDirectory,
            NitfListing, Notice, Refinement, Register, Registration, Sampling, ScanSpec, Segment, Shape,
            SpiffEntry, SpiffItem, Subject, Thumbnail, Tile, TileInfo]: [Clone + Copy + Debug + PartialEq + Eq +
            Send + Sync]
        [Checker, Decoder, Encoder]: [Debug + Default + Send + Sync]
        [Collage, ColorCoding, ColorSpace, ColorTransform, Conditioning, Container, DecodeOptions, DensityUnit,
            Edges, Entropy, Extensions, Interleave, Jfif, Limits, Mode, Nitf, NitfForm, Offsets, PixelFormat,
            Presets, Region, Restart, ScaleTable, ScanIndex, Spiff, StreamFormat, TiffInfo, TiffOptions, Tiling,
            Turn]: [Clone + Copy + Debug + Default + PartialEq + Eq + Send + Sync]
        [EncodeOptions, ExtensionOptions, JpegLsOptions, MappingTables, NitfMinima, Report, TransformOptions]:
            [Clone + Debug + Default + PartialEq + Eq + Send + Sync]
        [Error, LicensePlate, SpiffText, Violation, Warning]: [Clone + Copy + Debug + PartialEq + Eq + Display +
            Send + Sync]
        [Metadata]: [Clone + Debug + Default + Send + Sync]
        [Picture]: [Clone + Debug + Send + Sync]
        [PlaneMut, Transform]: [Debug + Send + Sync]
        [PlaneRef]: [Clone + Copy + Debug + Send + Sync]
        [Profile, Rule]: [Debug + PartialEq + Eq + Send + Sync]
        [Error]: [std::error::Error + From<std::io::Error> + From<Warning>]
        [&[u8], Seekable<Cursor<&[u8]>>, Minimal]: [Source]
        [Vec<u8>, Seekable<Cursor<Vec<u8>>>, Minimal]: [Sink]
    }
    functions! {
        Source::seek(&mut Minimal, i64) -> Result<bool>;
        Source::notify(&mut Minimal, Notice) -> bool;
        Sink::seek(&mut Minimal, i64) -> Result<bool>;
        Sink::notify(&mut Minimal, Notice) -> bool;
        Seekable(u8) -> Seekable<u8>;
    }
    let _: Handler = Box::new(|data: &[u8]| data.is_empty());
    let _: Limits = Limits::NONE;
    let _: Sampling = Sampling::ONE;
    let _: usize = SpiffEntry::MAX_DATA;
};

/// Implements only the required methods, so the traits cannot gain another.
struct Minimal;

impl Source for Minimal {
    fn fill(&mut self) -> Result<&[u8]> {
        any()
    }

    fn consume(&mut self, _: usize) {}
}

impl Sink for Minimal {
    fn put(&mut self, _: &[u8]) -> Result<usize> {
        any()
    }
}
