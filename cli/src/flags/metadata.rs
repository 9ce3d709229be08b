//! The flags that choose the metadata of a new stream.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Args, value_parser};
use panjpeg::{DensityUnit, Jfif, Metadata};

use super::values;
use crate::failure::{About, Failure, Result};
use crate::input::{Input, name_of};
use crate::picture::profile_space;

/// 255 segments of an ICC profile. Other metadata must fit one.
const LONGEST: u64 = 255 * 65519;
const APP0: u8 = 0xe0;

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Metadata (the input's is kept, unless a flag replaces it)")]
pub struct MetadataFlags {
    /// Drop the input's metadata
    #[arg(long)]
    pub strip: bool,
    /// Embed an ICC profile
    #[arg(long, value_name = "FILE")]
    icc: Option<PathBuf>,
    /// Embed Exif data, which starts with its TIFF header
    #[arg(long, value_name = "FILE")]
    exif: Option<PathBuf>,
    /// Embed an XMP packet
    #[arg(long, value_name = "FILE")]
    xmp: Option<PathBuf>,
    /// Add a comment; may be repeated
    #[arg(long, value_name = "TEXT")]
    comment: Vec<OsString>,
    /// Add a file's bytes as an application segment, from 0 to 15; may be repeated
    #[arg(long, value_name = "N:FILE", value_parser = application_segment)]
    app: Vec<(u8, PathBuf)>,
    /// Set the Exif orientation, from 1 to 8, without turning the pixels
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(1..=8))]
    orientation: Option<u8>,
    /// Set the pixels in an inch
    #[arg(long, value_name = "X[xY]", value_parser = values::density)]
    dpi: Option<[u16; 2]>,
}

fn application_segment(text: &str) -> Result<(u8, PathBuf), &'static str> {
    match text.split_once(':').map(|(number, path)| (number.parse::<u8>(), path)) {
        Some((Ok(number @ 0..=15), path)) => Ok((APP0 + number, path.into())),
        _ => Err("expected a number from 0 to 15, a colon and a file, such as 11:boxes.bin"),
    }
}

fn embed(path: &Path, set: impl FnOnce(&[u8]) -> Result<()>) -> Result<()> {
    set(&Input::read_whole(path, LONGEST)?).about(&name_of(path, "standard input"))
}

impl MetadataFlags {
    pub fn apply(&self, metadata: &mut Metadata) -> Result<()> {
        if let Some(path) = &self.icc {
            embed(path, |profile| {
                profile_space(profile).ok_or(Failure::new("it is not an ICC profile"))?;
                Ok(metadata.set_icc_profile(profile)?)
            })?;
        }
        if let Some(path) = &self.exif {
            embed(path, |exif| match exif.first_chunk() {
                Some(b"II*\0" | b"MM\0*" | b"Exif") => Ok(metadata.set_exif(exif)?),
                _ => Err(Failure::new("it is not Exif data, which starts with a TIFF header")),
            })?;
        }
        if let Some(path) = &self.xmp {
            embed(path, |packet| Ok(metadata.set_xmp(packet)?))?;
        }
        for comment in &self.comment {
            metadata.add_comment(comment.as_encoded_bytes()).about("--comment")?;
        }
        for (marker, path) in &self.app {
            embed(path, |payload| Ok(metadata.add_segment(*marker, payload)?))?;
        }
        if let Some(orientation) = self.orientation {
            metadata.set_orientation(orientation).about("--orientation")?;
        }
        if let Some(density) = self.dpi {
            metadata.set_jfif(Jfif { unit: DensityUnit::Inch, density, ..Jfif::default() })?;
        }
        Ok(())
    }
}
