//! The flags of SPIFF's directory and of NITF's segments.

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum, value_parser};
use panjpeg::{
    DensityUnit, LicensePlate, Metadata, Mode, NitfForm, NitfListing, NitfMinima, Profile,
    ScanIndex, SpiffEntry, SpiffItem, Thumbnail,
};

use super::values;
use crate::failure::{About, Result};
use crate::input::{Input, name_of};
use crate::terminal;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Compression {
    #[value(alias = "none")]
    Uncompressed,
    Mh,
    Mr,
    Mmr,
    Jbig,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Form {
    Plain,
    /// With default Huffman tables
    Tables,
    Padded,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Listing {
    Scans,
    Intervals,
}

#[derive(Args, Default, PartialEq, Eq)]
#[command(next_help_heading = "SPIFF (each of these makes the output a SPIFF file)")]
pub struct SpiffFlags {
    /// Store the samples as they are, or code a black and white picture as a fax or as JBIG
    #[arg(long, value_name = "TYPE", ignore_case = true)]
    compression: Option<Compression>,
    /// Set the title
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    /// Set the description
    #[arg(long, value_name = "TEXT")]
    description: Option<String>,
    /// Set the version identifier
    #[arg(long, value_name = "TEXT")]
    revision: Option<String>,
    /// Set the creator
    #[arg(long, value_name = "TEXT")]
    creator: Option<String>,
    /// Set the copyright notice
    #[arg(long, value_name = "TEXT")]
    copyright: Option<String>,
    /// Set whom to ask about using the picture
    #[arg(long, value_name = "TEXT")]
    contact: Option<String>,
    /// Set the numbers of a registered picture
    #[arg(long, value_name = "TYPE-COUNTRY-AUTHORITY-ID", alias = "licence-plate", value_parser = license_plate)]
    license_plate: Option<LicensePlate>,
    /// Mark the picture as protected: 0 unknown, 1 a master, 2 part of one, 3 changed from one
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(..=3))]
    authenticity: Option<u8>,
    /// Set the time of the last change, as 1996-07-03T12:30:00.000Z
    #[arg(long, value_name = "TIME")]
    time_stamp: Option<String>,
    /// Set the transfer characteristics: 1 BT.709, 2 unknown, 4 gamma 2.2, 5 gamma 2.8, 6 and 7 SMPTE, 8 linear
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(1..=8))]
    transfer: Option<u8>,
    /// State where each component's samples lie, in half pixels right and down
    #[arg(long, value_name = "XxY,...", value_delimiter = ',', value_parser = registration)]
    registration: Vec<u8>,
    /// Set the three numbers that relate the files of a set
    #[arg(long, value_name = "A,B,C", value_parser = set_reference)]
    set_reference: Option<[u32; 3]>,
    /// Embed a .jpg, .jls or .spf file as a thumbnail; may be repeated
    #[arg(long, value_name = "FILE")]
    thumbnail: Vec<PathBuf>,
    /// Add a file's bytes as an entry, with a tag in hexadecimal; may be repeated
    #[arg(long, value_name = "TAG:FILE", value_parser = entry)]
    entry: Vec<(u32, PathBuf)>,
    /// Write an index of the scans and restart markers, with which a region is read faster
    #[arg(long)]
    scan_index: bool,
}

#[derive(Args, Default, PartialEq, Eq)]
#[command(next_help_heading = "NITF (each of these adds the NITF segment)")]
pub struct NitfFlags {
    /// The form of the segment in a lossless stream [default: plain]
    #[arg(long, value_name = "FORM", ignore_case = true)]
    nitf: Option<Form>,
    /// The blocks of the image whose first block this is [default: 1x1]
    #[arg(long, value_name = "X[xY]", value_parser = values::density)]
    nitf_blocks: Option<[u16; 2]>,
    /// Take so much from the samples of each scan, which a decoder adds again
    #[arg(long, value_name = "N,...", value_delimiter = ',')]
    nitf_minima: Vec<u16>,
    /// Write directories of these
    #[arg(long, value_name = "LIST", value_delimiter = ',', ignore_case = true)]
    nitf_directory: Vec<Listing>,
}

/// Reads the name of a profile.
pub fn profile() -> impl TypedValueParser<Value = &'static Profile> {
    PossibleValuesParser::new(Profile::all().map(|own| PossibleValue::new(own.id).help(own.name())))
        .try_map(|id| Profile::named(&id).ok_or("there is no such profile"))
}

fn license_plate(text: &str) -> Result<LicensePlate, &'static str> {
    let plate = |[kind, country, authority, id]: [u32; 4]| {
        let (country, authority) = (country.try_into().ok()?, authority.try_into().ok()?);
        Some(LicensePlate { copyright_id: kind.try_into().ok()?, country, authority, id })
    };
    values::numbers(text, &['-'])
        .and_then(plate)
        .ok_or("expected four numbers, such as 0-250-17-1847")
}

fn registration(text: &str) -> Result<u8, &'static str> {
    match values::numbers::<u8, 2>(text, &['x']) {
        Some([right @ ..16, down @ ..16]) => Ok(down << 4 | right),
        _ => Err("expected two numbers from 0 to 15 for each component, such as 0x0,1x1,1x1"),
    }
}

fn set_reference(text: &str) -> Result<[u32; 3], &'static str> {
    values::numbers(text, &[',']).ok_or("expected three numbers, such as 1,20,300")
}

fn entry(text: &str) -> Result<(u32, PathBuf), &'static str> {
    match text.split_once(':').map(|(tag, path)| (u32::from_str_radix(tag, 16), path)) {
        Some((Ok(tag @ 0x11..=0xff_ffff), path)) => Ok((tag, path.into())),
        _ => Err("expected a tag from 11 to FFFFFF, a colon and a file, such as E00001:notes.bin"),
    }
}

impl SpiffFlags {
    pub fn is_used(&self) -> bool {
        *self != Self::default()
    }

    pub fn mode(&self) -> Option<Mode> {
        self.compression.map(|compression| match compression {
            Compression::Uncompressed => Mode::Uncompressed,
            Compression::Mh => Mode::Mh,
            Compression::Mr => Mode::Mr,
            Compression::Mmr => Mode::Mmr,
            Compression::Jbig => Mode::Jbig,
        })
    }

    /// Makes the metadata that of a SPIFF file in this mode, or else that of a plain stream.
    pub fn apply(
        &self,
        metadata: &mut Metadata,
        mode: Mode,
        is_spiff: bool,
        name: &str,
    ) -> Result<()> {
        if !is_spiff && !self.is_used() {
            let is_lost = |entry: SpiffEntry| !matches!(entry.tag, 4 | 14 | 15);
            if metadata.spiff_entries().any(is_lost) {
                terminal::warn(
                    name,
                    "its SPIFF entries have no place in a plain stream, and were left out",
                );
            }
            return Ok(metadata.remove_spiff()?);
        }
        set_header(metadata, mode)?;
        if mode.is_bare()
            && metadata.segments().any(|own| !matches!(own.marker, 0xe0 | 0xe8 | 0xee))
        {
            terminal::warn(
                name,
                "only JPEG and JPEG-LS hold segments, so its comments, Exif and ICC data were left out",
            );
        }
        for item in self.items() {
            metadata.remove_spiff_entries(item.tag());
            metadata.add_spiff_item(item)?;
        }
        for (index, path) in self.thumbnail.iter().enumerate() {
            let (file, name) =
                (Input::read_whole(path, u32::MAX.into())?, name_of(path, "standard input"));
            let item = SpiffItem::Thumbnail(Thumbnail::of_file(&file).about(&name)?);
            if index == 0 {
                metadata.remove_spiff_entries(item.tag());
            }
            metadata.add_spiff_item(item)?;
        }
        self.entry.iter().try_for_each(|(tag, path)| {
            let data = &Input::read_whole(path, SpiffEntry::MAX_DATA as u64)?;
            Ok(metadata.add_spiff_entry(SpiffEntry { tag: *tag, data })?)
        })
    }

    fn items(&self) -> impl Iterator<Item = SpiffItem<'_>> {
        let none = LicensePlate { copyright_id: 0, country: 0, authority: 0, id: 0 };
        let LicensePlate { copyright_id, country, authority, id } =
            self.license_plate.unwrap_or(none);
        let contact = self.contact.as_deref().or(self.license_plate.map(|_| ""));
        let authenticity = self.authenticity.or(self.license_plate.map(|_| 0));
        let moment =
            self.time_stamp.as_deref().map(|text| text.split_once('T').unwrap_or_default());
        [
            self.transfer.map(SpiffItem::Transfer),
            (!self.registration.is_empty()).then_some(SpiffItem::Registration(&self.registration)),
            self.title.as_deref().map(|text| SpiffItem::Title(text.into())),
            self.description.as_deref().map(|text| SpiffItem::Description(text.into())),
            moment.map(|(date, time)| SpiffItem::TimeStamp { date, time }),
            self.revision.as_deref().map(|text| SpiffItem::Version(text.into())),
            self.creator.as_deref().map(|text| SpiffItem::Creator(text.into())),
            authenticity.map(|authenticity| SpiffItem::Protection { authenticity, copyright_id }),
            self.copyright.as_deref().map(|text| SpiffItem::Copyright(text.into())),
            contact.map(|text| SpiffItem::Contact { country, authority, id, text: text.into() }),
            self.scan_index.then_some(SpiffItem::ScanIndex(ScanIndex::default())),
            self.set_reference.map(SpiffItem::SetReference),
        ]
        .into_iter()
        .flatten()
    }
}

/// Keeps the input's header or makes one, with the density that JFIF has unless it only rounds the header's.
fn set_header(metadata: &mut Metadata, mode: Mode) -> Result<()> {
    let old = metadata.spiff().map(|header| header.density());
    metadata.make_spiff()?;
    let jfif = metadata
        .jfif()
        .filter(|jfif| jfif.unit != DensityUnit::None && old != Some((jfif.unit, jfif.density)));
    if let (Some(jfif), Some(mut header)) = (jfif, metadata.spiff()) {
        header.resolution_unit = if jfif.unit == DensityUnit::Inch { 1 } else { 2 };
        // Readers of JPEG-LS expect the plain integers of T.87 H.5.
        let fraction_bits = if mode == Mode::JpegLs { 0 } else { 16 };
        [header.horizontal_resolution, header.vertical_resolution] =
            jfif.density.map(|density| u32::from(density.max(1)) << fraction_bits);
        metadata.set_spiff(header)?;
    }
    Ok(())
}

impl NitfFlags {
    pub fn apply(&self, metadata: &mut Metadata) -> Result<()> {
        if *self == Self::default() {
            return Ok(());
        }
        let mut header = metadata.nitf().unwrap_or_default();
        header.blocks = self.nitf_blocks.unwrap_or(header.blocks);
        header.form = self.nitf.map_or(header.form, |form| match form {
            Form::Plain => NitfForm::Plain,
            Form::Tables => NitfForm::Tables,
            Form::Padded => NitfForm::Padded,
        });
        metadata.set_nitf(header)?;
        if !self.nitf_minima.is_empty() {
            metadata.set_nitf_minima(&NitfMinima::new([1, 1], &self.nitf_minima)?)?;
        }
        self.nitf_directory.iter().try_for_each(|listing| {
            let listing = if *listing == Listing::Scans {
                NitfListing::Scans
            } else {
                NitfListing::Intervals
            };
            Ok(metadata.add_nitf_directory(listing)?)
        })
    }
}
