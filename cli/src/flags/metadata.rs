//! The flags that choose the metadata of a new stream.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, value_parser};
use panjpeg::internal::profile_space;
use panjpeg::{Density, DensityUnit, Metadata, Parts, Selection};

use super::values;
use crate::failure::{About, Failure, Result};

use crate::input::with_file;

/// The largest ICC profile, which takes 255 segments. It bounds Exif and XMP data too.
const MAX_FILE_BYTES: u64 = 255 * 65519;
const APP0: u8 = 0xe0;

#[derive(Args, Default, PartialEq)]
pub struct PartFlags {
    /// Remove the input's metadata and attachments
    #[arg(long)]
    strip: bool,
    /// With --strip, keep these parts; the words are those of --drop
    #[arg(long, value_name = "LIST", requires = "strip")]
    keep: Vec<Parts>,
    /// Remove these parts, such as gps,thumbnail
    ///
    /// The words are exif, gps, xmp, icc, iptc, comments, thumbnail, orientation, density and attachments.
    #[arg(long, value_name = "LIST")]
    drop: Vec<Parts>,
}

impl PartFlags {
    pub fn selection(&self) -> Selection {
        let all = |lists: &[Parts]| lists.iter().fold(Parts::NONE, |all, &parts| all | parts);
        let mut selection = Selection::dropping(all(&self.drop));
        selection.strip = self.strip;
        selection.keep = all(&self.keep);
        selection
    }
}

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Metadata (default: the input's is kept)")]
pub struct MetadataFlags {
    #[command(flatten)]
    pub parts: PartFlags,
    /// Embed an ICC profile
    #[arg(long, value_name = "FILE")]
    icc: Option<PathBuf>,
    /// Embed Exif data; FILE must start with the TIFF header
    #[arg(long, value_name = "FILE")]
    exif: Option<PathBuf>,
    /// Embed an XMP packet
    #[arg(long, value_name = "FILE")]
    xmp: Option<PathBuf>,
    /// Add a comment; may be repeated
    #[arg(long, value_name = "TEXT")]
    comment: Vec<OsString>,
    /// Add FILE as application segment N, 0 to 15; may be repeated
    #[arg(long, value_name = "N:FILE", value_parser = application_segment)]
    app: Vec<(u8, PathBuf)>,
    /// Set the Exif orientation, 1 to 8, without rotating the pixels
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(1..=8))]
    orientation: Option<u8>,
    /// Set the density in pixels per inch, 1 to 65535
    #[arg(long, value_name = "X[xY]", value_parser = values::density)]
    dpi: Option<[u16; 2]>,
}

fn application_segment(text: &str) -> Result<(u8, PathBuf), &'static str> {
    match text.split_once(':').map(|(number, path)| (number.parse::<u8>(), path)) {
        Some((Ok(number @ 0..=15), path)) => Ok((APP0 + number, path.into())),
        _ => Err("expected a number from 0 to 15, a colon and a file, such as 11:boxes.bin"),
    }
}

impl MetadataFlags {
    pub fn apply(&self, metadata: &mut Metadata) -> Result<()> {
        if let Some(path) = &self.icc {
            with_file(path, MAX_FILE_BYTES, |profile| {
                profile_space(profile).ok_or(Failure::new("it is not an ICC profile"))?;
                Ok(metadata.set_icc_profile(profile)?)
            })?;
        }
        if let Some(path) = &self.exif {
            with_file(path, MAX_FILE_BYTES, |exif| match exif.first_chunk() {
                Some(b"II*\0" | b"MM\0*" | b"Exif") => Ok(metadata.set_exif(exif)?),
                _ => Err(Failure::new("it is not Exif data, which starts with a TIFF header")),
            })?;
        }
        if let Some(path) = &self.xmp {
            with_file(path, MAX_FILE_BYTES, |packet| Ok(metadata.set_xmp(packet)?))?;
        }
        for comment in &self.comment {
            metadata.add_comment(comment.as_encoded_bytes()).about("--comment")?;
        }
        for (marker, path) in &self.app {
            with_file(path, MAX_FILE_BYTES, |payload| Ok(metadata.add_segment(*marker, payload)?))?;
        }
        if let Some(orientation) = self.orientation {
            metadata.set_orientation(orientation).about("--orientation")?;
        }
        if let Some(density) = self.dpi {
            metadata.set_density(Density::new(
                DensityUnit::Inch,
                density[0].into(),
                density[1].into(),
            ))?;
        }
        Ok(())
    }
}
