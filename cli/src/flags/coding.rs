//! The flags that choose how a picture is coded.

mod jpegls;

use std::path::PathBuf;

use clap::{Args, value_parser};
use jpegls::JpegLsFlags;
use panjpeg::{
    ColorSpace, Component, Conditioning, EncodeOptions, Mode, PixelFormat, Restart, Sampling, Shape,
};

use super::scripts;
use super::values::{self, ColorSpaceName};
use crate::failure::{Failure, Result};

#[derive(Args)]
#[command(next_help_heading = "Coding")]
#[allow(clippy::struct_excessive_bools, reason = "they are independent switches")]
pub struct CodingFlags {
    /// Choose a coding that meets this profile, and refuse to write a file that does not
    #[arg(long, value_name = "NAME", value_parser = super::profile())]
    pub profile: Option<&'static panjpeg::Profile>,
    /// From 1 to 100, on libjpeg's scale [default: 75]
    #[arg(short, long, value_name = "Q", value_parser = value_parser!(u8).range(1..=100))]
    quality: Option<u8>,
    /// Choose the highest quality at which the file has at most so many bytes
    #[arg(long, value_name = "BYTES", value_parser = values::bytes, conflicts_with_all = ["quality", "lossless", "qtables"])]
    max_bytes: Option<u64>,
    /// 444, 422, 420, 440, 411, 441, 410, or factors for each component: 2x2,1x1,1x1 [default: 420]
    #[arg(long, value_parser = values::sampling, value_delimiter = ',')]
    sampling: Vec<Sampling>,
    /// The colour space to store [default: ycbcr for colour, otherwise the input's]
    #[arg(long, value_name = "SPACE", ignore_case = true, alias = "colour-space")]
    color_space: Option<ColorSpaceName>,
    /// Bits in a stored sample; the input is rescaled [default: the input's if the process has it, otherwise 8]
    #[arg(long, value_name = "BITS", value_parser = value_parser!(u8).range(1..=16))]
    precision: Option<u8>,
    /// Refine the picture over several scans, which is usually smaller
    #[arg(long)]
    progressive: bool,
    /// Build Huffman tables for this picture, which is smaller
    #[arg(long, alias = "optimise")]
    optimize: bool,
    /// Mark a sequential stream as extended, even if it could be baseline
    #[arg(long, conflicts_with_all = ["progressive", "lossless"])]
    extended: bool,
    /// Use arithmetic coding, which is smaller still, and which many decoders refuse
    #[arg(long, conflicts_with = "optimize")]
    arithmetic: bool,
    /// The conditioning of arithmetic coding; give it again for chrominance [default: 0,1,5]
    #[arg(long, value_name = "L,U,K", requires = "arithmetic", value_parser = values::conditioning)]
    conditioning: Vec<Conditioning>,
    /// Keep every sample exactly, at 2 to 16 bits, unless another flag converts or subsamples them
    #[arg(long, conflicts_with_all = ["quality", "progressive", "qtables", "qslots"])]
    lossless: bool,
    /// How --lossless predicts: 1 from the left, 2 from above, 3 diagonally, 4 to 7 from several [default: 1]
    #[arg(long, value_name = "N", requires = "lossless", value_parser = value_parser!(u8).range(1..=7))]
    predictor: Option<u8>,
    /// Drop so many low bits of each sample before JPEG-LS, --lossless or else --lossless-stage codes it [default: 0]
    #[arg(long, value_name = "BITS", value_parser = value_parser!(u8).range(..=15))]
    point_transform: Option<u8>,
    /// Write so many resolutions: with --tile or in TIFF a pyramid, otherwise a hierarchy, which few other decoders read [default: 1]
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(1..=17))]
    levels: Option<u8>,
    /// End a hierarchy with frames that make the stored samples exact
    #[arg(long)]
    lossless_stage: bool,
    /// Give each component of a hierarchy frames of its own
    #[arg(long)]
    separate_frames: bool,
    /// Give the height in a DNL segment after the first scan, which many decoders refuse
    #[arg(long)]
    dnl: bool,
    /// Write a restart marker every N rows of MCUs, or with the suffix B every N MCUs
    #[arg(long, value_name = "N[B]", value_parser = values::restart)]
    restart: Option<Restart>,
    /// Quantization tables in cjpeg's format; --quality scales them if it is given
    #[arg(long, value_name = "FILE")]
    qtables: Option<PathBuf>,
    /// The quantization table of each component, from 0 to 3; the last is repeated
    #[arg(long, value_name = "N,...", value_delimiter = ',', value_parser = value_parser!(u8).range(0..=3))]
    qslots: Vec<u8>,
    /// A scan script in cjpeg's format
    #[arg(long, value_name = "FILE")]
    scans: Option<PathBuf>,
    #[command(flatten)]
    pub jpeg_ls: JpegLsFlags,
}

impl CodingFlags {
    /// The options that do not depend on the picture.
    pub fn options(&self, is_jpeg_ls: bool, bare: Option<Mode>) -> Result<EncodeOptions> {
        let mut options = EncodeOptions::default();
        self.profile.inspect(|profile| options.set_profile(profile));
        options.mode = bare.unwrap_or(options.mode);
        options.quality = self.quality.unwrap_or(options.quality);
        options.max_bytes = self.max_bytes.unwrap_or(0);
        options.sampling = self.sampling.first().copied();
        options.color_space = self.color_space.map(ColorSpace::from).or(options.color_space);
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
            for (slot, table) in
                options.quant_tables.iter_mut().zip(scripts::read_quant_tables(path)?)
            {
                *slot = Some(self.quality.map_or(table, |quality| scaled(table, quality)));
            }
        }
        if let Some(path) = &self.scans {
            options.scans = scripts::read_scans(path)?;
        }
        let has_bands = options.scans.iter().any(|scan| (scan.start, scan.end) != (0, 63));
        if options.mode.is_bare() {
            self.refuse_flags_of_t81("this compression")?;
            if is_jpeg_ls {
                return Err(Failure::usage("JPEG-LS and its flags exclude another compression"));
            }
        } else if is_jpeg_ls {
            self.refuse_flags_of_t81("JPEG-LS")?;
            (options.mode, options.jpeg_ls) = (Mode::JpegLs, self.jpeg_ls.options()?);
            for scan in &mut options.scans {
                *scan = match (scan.start, scan.end, scan.low_bit) {
                    (0, 63, 0) => scan
                        .jpeg_ls(options.jpeg_ls.near, options.jpeg_ls.interleave)
                        .bits(0, options.point_transform),
                    _ => *scan,
                };
            }
        } else if self.point_transform.is_some() && !self.lossless && !self.lossless_stage {
            return Err(Failure::usage(
                "--point-transform needs JPEG-LS, --lossless or --lossless-stage",
            ));
        } else if self.lossless {
            options.mode = Mode::Lossless;
        } else if self.progressive || has_bands {
            options.mode = Mode::Progressive;
        }
        Ok(options)
    }

    fn refuse_flags_of_t81(&self, coding: &str) -> Result<()> {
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

    /// The precision to store samples at that have so many bits.
    pub fn precision(&self, mode: Mode, bits: u8) -> u8 {
        self.precision.unwrap_or(match (mode.is_dct(), bits) {
            _ if mode.is_bi_level() => 1,
            (_, 9..=12) if mode.is_bare() => 12,
            _ if mode.is_bare() => bits.next_power_of_two(),
            (true, 12) => 12,
            (true, _) => 8,
            (false, _) => bits.max(2),
        })
    }

    /// Whether the user has chosen the precision.
    pub fn has_precision(&self) -> bool {
        self.precision.is_some()
    }

    /// Describes each component in the options, if the flags or the sizes of planes single them out.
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

/// The colour space that the encoder will store these pixels in.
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

/// A table scaled as cjpeg scales it: quality 50 leaves it as it is.
fn scaled(table: [u16; 64], quality: u8) -> [u16; 64] {
    let quality = u32::from(quality);
    let percent = if quality < 50 { 5000 / quality } else { 200 - 2 * quality };
    let scale = |step: u16| u16::try_from((u32::from(step) * percent + 50) / 100);
    table.map(|step| scale(step).unwrap_or(u16::MAX).clamp(1, 32767))
}
