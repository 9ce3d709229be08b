//! The flags of SPIFF's directory and of NITF's segments.

use std::path::PathBuf;

use clap::{Args, value_parser};
use panjpeg::{
    LicensePlate, Metadata, Mode, NitfForm, NitfListing, NitfMinima, ScanIndex, Spiff, SpiffEntry,
    SpiffItem, Thumbnail,
};

use super::values::{self, Choices, one_of};
use crate::failure::Result;
use crate::input::with_file;
use crate::terminal::Subject;

const COMPRESSIONS: Choices<Mode> = &[
    ("uncompressed|none", Mode::Uncompressed),
    ("mh", Mode::Mh),
    ("mr", Mode::Mr),
    ("mmr", Mode::Mmr),
    ("jbig", Mode::Jbig),
];
const NITF_FORMS: Choices<NitfForm> =
    &[("plain", NitfForm::Plain), ("tables", NitfForm::Tables), ("padded", NitfForm::Padded)];
const NITF_LISTINGS: Choices<NitfListing> =
    &[("scans", NitfListing::Scans), ("intervals", NitfListing::Intervals)];

#[derive(Args, Default, PartialEq, Eq)]
#[command(next_help_heading = "SPIFF (any of these makes the output a SPIFF file)")]
pub struct SpiffFlags {
    /// Store the samples uncompressed, or code a bi-level image as fax (mh, mr, mmr) or JBIG
    #[arg(long, value_name = "TYPE", ignore_case = true, value_parser = one_of(COMPRESSIONS))]
    pub compression: Option<Mode>,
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
    /// Set the contact for permission to use the image
    #[arg(long, value_name = "TEXT")]
    contact: Option<String>,
    /// Set the license plate, which identifies a registered image
    #[arg(long, value_name = "TYPE-COUNTRY-AUTHORITY-ID", alias = "licence-plate", value_parser = license_plate)]
    license_plate: Option<LicensePlate>,
    /// Mark the image as protected: 0 status unknown, 1 master, 2 unmodified part of a master, 3 modified
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(..=3))]
    authenticity: Option<u8>,
    /// Set the time of the last change, such as 1996-07-03T12:30:00.000Z
    #[arg(long, value_name = "TIME")]
    time_stamp: Option<String>,
    /// Set the transfer characteristics: 1 BT.709, 2 unknown, 4 gamma 2.2, 5 gamma 2.8, 6 and 7 SMPTE, 8 linear
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(1..=8))]
    transfer: Option<u8>,
    /// Set each component's sample offset, in half pixels right and down, 0 to 15
    #[arg(long, value_name = "XxY,...", value_delimiter = ',', value_parser = registration)]
    registration: Vec<u8>,
    /// Set the three numbers that identify the file within a set
    #[arg(long, value_name = "A,B,C", value_parser = set_reference)]
    set_reference: Option<[u32; 3]>,
    /// Embed a .jpg, .jls or .spf file as a thumbnail; may be repeated
    #[arg(long, value_name = "FILE")]
    thumbnail: Vec<PathBuf>,
    /// Add FILE as a directory entry, with a hexadecimal tag from 11 to FFFFFF; may be repeated
    #[arg(long, value_name = "TAG:FILE", value_parser = entry)]
    entry: Vec<(u32, PathBuf)>,
    /// Write an index of scans and restart markers, which speeds up decoding a region
    #[arg(long)]
    scan_index: bool,
}

#[derive(Args, Default, PartialEq, Eq)]
#[command(next_help_heading = "NITF (any of these adds a NITF segment)")]
pub struct NitfFlags {
    /// Form of the NITF segment in a lossless stream; tables adds default Huffman tables, and padded has the length of the
    /// DCT form [default: plain]
    #[arg(long, value_name = "FORM", ignore_case = true, value_parser = one_of(NITF_FORMS))]
    nitf: Option<NitfForm>,
    /// Blocks across and down in the NITF image that this stream starts, 1 to 65535 [default: 1x1]
    #[arg(long, value_name = "X[xY]", value_parser = values::density)]
    nitf_blocks: Option<[u16; 2]>,
    /// Subtract one value per scan from the samples, 0 to 65535; decoders add it back
    #[arg(long, value_name = "N,...", value_delimiter = ',')]
    nitf_minima: Vec<u16>,
    /// Write directories of the offsets of scans or restart intervals
    #[arg(long, value_name = "LIST", value_delimiter = ',', ignore_case = true, value_parser = one_of(NITF_LISTINGS))]
    nitf_directory: Vec<NitfListing>,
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

    /// Converts the metadata to that of a SPIFF file in this mode, or of a plain stream if SPIFF is not requested.
    pub fn apply(
        &self,
        metadata: &mut Metadata,
        mode: Mode,
        is_spiff: bool,
        subject: &Subject,
    ) -> Result<()> {
        if !is_spiff && !self.is_used() {
            return Ok(metadata.remove_spiff()?);
        }
        set_header(metadata, mode)?;
        let texts = [&self.title, &self.description, &self.creator, &self.copyright, &self.contact];
        if !is_spiff && texts.iter().any(|text| text.is_some()) {
            subject.warn("--copyright and the other texts make a SPIFF file, whose entries photo tools do not read; they read --xmp, --exif and --comment");
        }
        for item in self.items() {
            metadata.remove_spiff_entries(item.tag());
            metadata.add_spiff_item(item)?;
        }
        for (index, path) in self.thumbnail.iter().enumerate() {
            with_file(path, u32::MAX.into(), |file| {
                let item = SpiffItem::Thumbnail(Thumbnail::of_file(file)?);
                if index == 0 {
                    metadata.remove_spiff_entries(item.tag());
                }
                Ok(metadata.add_spiff_item(item)?)
            })?;
        }
        self.entry.iter().try_for_each(|&(tag, ref path)| {
            let add = |data: &[u8]| Ok(metadata.add_spiff_entry(SpiffEntry { tag, data })?);
            with_file(path, SpiffEntry::MAX_DATA as u64, add)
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

/// Keeps or creates the SPIFF header.
fn set_header(metadata: &mut Metadata, mode: Mode) -> Result<()> {
    let is_new = metadata.spiff().is_none();
    metadata.make_spiff()?;
    let is_plain = |header: &Spiff| is_new && mode == Mode::JpegLs && header.resolution_unit != 0;
    if let Some(mut header) = metadata.spiff().filter(is_plain) {
        // Readers of JPEG-LS expect the plain integers of T.87 H.5.
        [header.horizontal_resolution, header.vertical_resolution] =
            header.density().1.map(u32::from);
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
        header.form = self.nitf.unwrap_or(header.form);
        metadata.set_nitf(header)?;
        if !self.nitf_minima.is_empty() {
            metadata.set_nitf_minima(&NitfMinima::new([1, 1], &self.nitf_minima)?)?;
        }
        Ok(self.nitf_directory.iter().try_for_each(|&kind| metadata.add_nitf_directory(kind))?)
    }
}
