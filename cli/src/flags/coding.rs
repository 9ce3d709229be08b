//! The flags that choose how an image is coded.

mod jpegls;

use std::path::PathBuf;

use clap::{Args, value_parser};
use jpegls::JpegLsFlags;
use panjpeg::internal::ranges;
use panjpeg::{
    ColorSpace, Component, Conditioning, EncodeOptions, JpegLsOptions, Mode, PixelFormat, Restart,
    Sampling, Shape,
};

use super::values::{self, COLOR_SPACES, one_of};
use super::{ArgExt, scripts};
use crate::failure::{Failure, Result};
use crate::image::{self, Alpha, Image};

#[derive(Args)]
#[command(next_help_heading = "Coding")]
#[allow(clippy::struct_excessive_bools, reason = "they are independent switches")]
pub struct CodingFlags {
    /// Encode to a SPIFF or NITF profile, and fail if the file would violate it
    #[arg(long, value_name = "NAME", value_parser = values::profile())]
    pub profile: Option<&'static panjpeg::Profile>,
    /// Quality on libjpeg's scale, {range} [default: 75]
    #[arg(short, long, value_name = "Q", u8_in = ranges::QUALITY)]
    quality: Option<u8>,
    /// Use the highest quality that fits, such as 200K
    #[arg(long, value_name = "BYTES", value_parser = values::bytes, conflicts_with_all = ["quality", "lossless", "qtables"])]
    max_bytes: Option<u64>,
    /// Chroma subsampling: 444, 422, 420, 440, 411, 441, 410, or factors such as 2x2,1x1,1x1 [default: 420]
    #[arg(long, value_name = "S", value_parser = values::sampling, value_delimiter = ',')]
    sampling: Vec<Sampling>,
    /// Colour space to store [default: ycbcr for RGB input with DCT coding, otherwise the input's]
    #[arg(long, value_name = "SPACE", ignore_case = true, alias = "colour-space", value_parser = one_of(COLOR_SPACES))]
    color_space: Option<ColorSpace>,
    /// Rescale the samples to 1 to 16 bits; DCT coding takes 8 or 12 [default: the input's if the process allows it,
    /// otherwise 8]
    #[arg(long, value_name = "BITS", value_parser = value_parser!(u8).range(1..=16))]
    precision: Option<u8>,
    /// Write progressive JPEG, usually smaller
    #[arg(long)]
    progressive: bool,
    /// Build optimal Huffman tables, for a smaller file
    #[arg(long, alias = "optimise")]
    optimize: bool,
    /// Mark a sequential stream as extended (SOF1), even if it could be baseline
    #[arg(long, conflicts_with_all = ["progressive", "lossless"])]
    extended: bool,
    /// Use arithmetic coding: smaller than --optimize, but many decoders reject it
    #[arg(long, conflicts_with = "optimize")]
    arithmetic: bool,
    /// Arithmetic conditioning, with 0 <= L <= U <= 15 and K from 1 to 63; repeat it for chrominance [default: 0,1,5]
    #[arg(long, value_name = "L,U,K", requires = "arithmetic", value_parser = values::conditioning)]
    conditioning: Vec<Conditioning>,
    /// Write lossless JPEG, at 2 to 16 bits; exact unless another flag converts or subsamples
    #[arg(long, conflicts_with_all = ["quality", "progressive", "qtables", "qslots"])]
    lossless: bool,
    /// Predictor for --lossless, {range}: 1 left, 2 above, 3 above left, others combine them [default: 1]
    #[arg(long, value_name = "N", requires = "lossless", u8_in = ranges::PREDICTOR)]
    predictor: Option<u8>,
    /// Low bits to drop from each sample, {range}, with JPEG-LS, --lossless or --lossless-stage [default: 0]
    #[arg(long, value_name = "BITS", u8_in = ranges::POINT_TRANSFORM)]
    point_transform: Option<u8>,
    #[arg(help = format!(
        "Resolution levels: {{range}} for a pyramid, in TIFF or with --tile; otherwise up to {} in a hierarchical \
         stream, which few other decoders read [default: 1]",
        ranges::HIERARCHY_LEVELS.max
    ))]
    #[arg(long, value_name = "N", u8_in = ranges::LEVELS)]
    levels: Option<u8>,
    /// End a hierarchical stream with lossless frames, which make the stored samples exact
    #[arg(long)]
    lossless_stage: bool,
    /// Code each component of a hierarchical stream in separate frames
    #[arg(long)]
    separate_frames: bool,
    /// Write the height in a DNL segment after the first scan; many decoders reject it
    #[arg(long)]
    dnl: bool,
    /// Restart interval in MCU rows, or in MCUs with the suffix B; 0 to 65535, with 0 for none [default: 0]
    #[arg(long, value_name = "N[B]", value_parser = values::restart)]
    restart: Option<Restart>,
    /// Read quantization tables in cjpeg's format; --quality scales them, if given
    #[arg(long, value_name = "FILE")]
    qtables: Option<PathBuf>,
    /// Quantization table of each component, {range}; the last repeats [default: 1 for chrominance, otherwise 0]
    #[arg(long, value_name = "N,...", value_delimiter = ',', u8_in = ranges::QUANT_SLOT)]
    qslots: Vec<u8>,
    /// Read a scan script in cjpeg's format
    #[arg(long, value_name = "FILE")]
    scans: Option<PathBuf>,
    #[command(flatten)]
    pub jpeg_ls: JpegLsFlags,
}

impl CodingFlags {
    /// Returns the options that do not depend on the image.
    pub fn options(&self, is_jpeg_ls: bool, compression: Option<Mode>) -> Result<EncodeOptions> {
        let mut options = EncodeOptions::default();
        self.profile.inspect(|profile| options.set_profile(profile));
        options.mode = compression.unwrap_or(options.mode);
        options.quality = self.quality.unwrap_or(options.quality);
        options.max_bytes = self.max_bytes.unwrap_or(0);
        options.sampling = self.sampling.first().copied();
        options.color_space = self.color_space.or(options.color_space);
        options.optimize = self.optimize;
        options.arithmetic = self.arithmetic;
        if self.conditioning.len() > 2 {
            return Err(Failure::usage("--conditioning is given once, or again for chrominance"));
        }
        if let (Some(&first), Some(&last)) = (self.conditioning.first(), self.conditioning.last()) {
            options.conditioning = [first, last, last, last];
        }
        options.predictor = self.predictor.unwrap_or(options.predictor);
        options.point_transform = self.point_transform.unwrap_or_default();
        options.extended = self.extended;
        options.levels = self.levels.unwrap_or(options.levels);
        options.lossless_stage = self.lossless_stage;
        options.separate_frames = self.separate_frames;
        options.height_follows = self.dnl;
        options.restart = self.restart.unwrap_or(options.restart);
        if let Some(path) = &self.qtables {
            let tables = scripts::read_quant_tables(path)?;
            for (slot, table) in options.quant_tables.iter_mut().zip(tables) {
                *slot = Some(self.quality.map_or(table, |quality| scaled(table, quality)));
            }
        }
        if let Some(path) = &self.scans {
            options.scans = scripts::read_scans(path)?;
        }
        let has_spectral_bands = options.scans.iter().any(|scan| (scan.start, scan.end) != (0, 63));
        if options.mode.is_bare() {
            self.refuse_t81_flags("this compression")?;
            if is_jpeg_ls {
                return Err(Failure::usage("JPEG-LS and its flags exclude another compression"));
            }
        } else if is_jpeg_ls {
            self.refuse_t81_flags("JPEG-LS")?;
            options.mode = Mode::JpegLs;
            options.jpeg_ls = self.jpeg_ls.options()?;
            for scan in &mut options.scans {
                if (scan.start, scan.end, scan.low_bit) == (0, 63, 0) {
                    let JpegLsOptions { near, interleave, .. } = options.jpeg_ls;
                    *scan = scan.jpeg_ls(near, interleave).bits(0, options.point_transform);
                }
            }
        } else if self.point_transform.is_some() && !self.lossless && !self.lossless_stage {
            let message = "--point-transform needs JPEG-LS, --lossless or --lossless-stage";
            return Err(Failure::usage(message));
        } else if self.lossless {
            options.mode = Mode::Lossless;
        } else if self.progressive || has_spectral_bands {
            options.mode = Mode::Progressive;
        }
        Ok(options)
    }

    fn refuse_t81_flags(&self, coding: &str) -> Result<()> {
        let flags = [
            ("quality", self.quality.is_some()),
            ("max-bytes", self.max_bytes.is_some()),
            ("progressive", self.progressive),
            ("optimize", self.optimize),
            ("extended", self.extended),
            ("arithmetic", self.arithmetic),
            ("predictor", self.predictor.is_some()),
            ("levels", self.levels.is_some()),
            ("lossless-stage", self.lossless_stage),
            ("separate-frames", self.separate_frames),
            ("qtables", self.qtables.is_some()),
            ("qslots", !self.qslots.is_empty()),
        ];
        match flags.into_iter().find(|&(_, is_given)| is_given) {
            Some((flag, _)) => Err(Failure::usage(format!("--{flag} does not apply to {coding}"))),
            None => Ok(()),
        }
    }

    /// Rescales an image to the stored precision. Alpha is dropped, kept, or blended with `matte`.
    pub fn storable(&self, mut image: Image, mode: Mode, alpha: Alpha, matte: [u8; 3]) -> Image {
        let (bits, input_max) = (image.layout.precision(), image.layout.max_value);
        let precision = self.precision(mode, bits);
        let max_value = image::max_value(precision);
        // A lossless process keeps the sample values, unless --precision is given.
        let keeps_samples = !mode.is_dct() && self.precision.is_none() && precision == bits;
        if keeps_samples && input_max != max_value {
            let change = format!("its maxval of {input_max} becomes {max_value}");
            image.subject.warn(format!("its samples are kept as they are, but {change}"));
            image = image.converted(input_max, alpha, matte);
            image.layout.max_value = max_value;
        }
        image.converted(max_value, alpha, matte)
    }

    /// Returns the precision at which to store input samples of `bits` bits.
    fn precision(&self, mode: Mode, bits: u8) -> u8 {
        self.precision.unwrap_or(match (mode.is_dct(), bits) {
            _ if mode.is_bi_level() => 1,
            (_, 9..=12) if mode.is_bare() => 12,
            _ if mode.is_bare() => bits.next_power_of_two(),
            (true, 12) => 12,
            (true, _) => 8,
            (false, _) => bits.max(2),
        })
    }

    /// Fills `options.components` if --sampling, --qslots or the plane sizes give values per component.
    pub fn describe_components(
        &self,
        options: &mut EncodeOptions,
        shape: Shape,
        planes: Option<&[Sampling]>,
    ) -> Result<()> {
        let color_space = stored_color_space(options, shape);
        let has_chroma = color_space.has_chrominance();
        let listed = planes.or((self.sampling.len() > 1).then_some(&self.sampling));
        if listed.is_none() && self.qslots.is_empty() {
            return Ok(());
        }
        let count = color_space.components().unwrap_or(shape.channels.into());
        if self.sampling.len().max(self.qslots.len()) > count {
            let message = format!("--sampling or --qslots lists more than the {count} components");
            return Err(Failure::usage(message));
        }
        let luminance = options.sampling.map_or(Sampling::new(2, 2), Ok)?;
        let component = |index: u8| {
            let position = usize::from(index);
            let is_chroma = has_chroma && matches!(index, 1 | 2);
            let id = match color_space {
                _ if options.mode == Mode::JpegLs => index + 1,
                ColorSpace::Rgb => b"RGB"[position],
                ColorSpace::Cmyk => b"CMYK"[position],
                ColorSpace::Unknown => index,
                _ => index + 1,
            };
            let sampling = match listed {
                Some(listed) => listed.get(position).copied(),
                None => (has_chroma && !is_chroma).then_some(luminance),
            };
            let slot = self.qslots.get(position).or(self.qslots.last()).copied();
            Component {
                id,
                sampling: sampling.unwrap_or(Sampling::ONE),
                quant_table: slot.unwrap_or(is_chroma.into()),
            }
        };
        options.components = (0..u8::MAX).take(count).map(component).collect();
        Ok(())
    }
}

/// Returns the colour space in which the encoder will store pixels of this shape.
pub fn stored_color_space(options: &EncodeOptions, shape: Shape) -> ColorSpace {
    options.color_space.unwrap_or(match (shape.format, shape.channels) {
        _ if options.mode.is_bi_level() => ColorSpace::InvertedGray,
        (_, 1) => ColorSpace::Gray,
        (PixelFormat::Cmyk, _) => ColorSpace::Cmyk,
        (PixelFormat::Components, _) => ColorSpace::Unknown,
        _ if options.mode.is_dct() && !options.lossless_stage => ColorSpace::YCbCr,
        _ => ColorSpace::Rgb,
    })
}

/// Scales a quantization table by libjpeg's quality curve, where 50 leaves it unchanged.
fn scaled(table: [u16; 64], quality: u8) -> [u16; 64] {
    let quality = i64::from(quality);
    let percent = if quality < 50 { 5000 / quality } else { 200 - 2 * quality };
    let ranges::Bounds { min, max, .. } = ranges::QUANT_STEP;
    let scale = |step: u16| ((i64::from(step) * percent + 50) / 100).clamp(min, max);
    table.map(|step| u16::try_from(scale(step)).unwrap_or(u16::MAX))
}
