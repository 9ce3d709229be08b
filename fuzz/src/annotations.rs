//! Chooses metadata to write, and exercises every accessor on metadata that was read.

use panjpeg::{
    Metadata, Nitf, NitfForm, NitfListing, NitfMinima, PixelFormat, Result, ScanIndex, Shape,
    SpiffEntry, SpiffItem, SpiffText, Thumbnail,
};

use crate::{Choices, show};

pub fn choose(choices: &mut Choices) -> Metadata {
    let mut metadata = Metadata::default();
    for _ in 0..choices.pick(&[0, 0, 0, 1, 2, 5]) {
        add(choices, &mut metadata).unwrap_or_else(|error| show(&error));
    }
    metadata
}

fn add(choices: &mut Choices, metadata: &mut Metadata) -> Result<()> {
    match choices.below(12) {
        0 => metadata.add_comment(choices.bytes(8)),
        1 => metadata.set_icc_profile(choices.bytes(8)),
        2 => metadata.set_xmp(choices.bytes(8)),
        3 | 4 => metadata.set_orientation(1 + choices.below(8)),
        5 => {
            let mut nitf = Nitf::default();
            nitf.form = choices.pick(&[NitfForm::Plain, NitfForm::Tables, NitfForm::Padded]);
            metadata.set_nitf(nitf)?;
            match choices.below(4) {
                0 => metadata.add_nitf_directory(NitfListing::Intervals),
                1 => metadata.add_nitf_directory(NitfListing::Scans),
                2 => {
                    metadata.set_nitf_minima(&NitfMinima::new([1, 1], &[choices.below(2).into()])?)
                }
                _ => Ok(()),
            }
        }
        6 => metadata.make_spiff(),
        7 => {
            let shape = Shape::new(1, 1, PixelFormat::Gray);
            let mut options = panjpeg::EncodeOptions::default();
            options.mode = choices.pick(&[panjpeg::Mode::Uncompressed, panjpeg::Mode::JpegLs]);
            let file = panjpeg::encode(&[7], 1, shape, &options)?;
            metadata.add_spiff_item(SpiffItem::Thumbnail(Thumbnail::of_file(&file)?))
        }
        8 => metadata.add_spiff_item(SpiffItem::ScanIndex(ScanIndex::default())),
        _ => metadata.add_spiff_item(item(choices)),
    }
}

fn item<'a>(choices: &mut Choices<'a>) -> SpiffItem<'a> {
    let text = SpiffText { charset: choices.pick(&[1, 5, 254, 255]), bytes: choices.bytes(8) };
    match choices.below(9) {
        0 => SpiffItem::Title(text),
        1 => SpiffItem::Copyright(text),
        2 => SpiffItem::Contact { country: 250, authority: choices.word(), id: 9, text },
        3 => SpiffItem::Transfer(choices.small(9)),
        4 => SpiffItem::Registration(choices.bytes(5)),
        5 => SpiffItem::TimeStamp { date: "1996-07-03", time: "12:30:00.000Z" },
        6 => SpiffItem::Protection { authenticity: choices.small(4), copyright_id: 1 },
        7 => SpiffItem::SetReference([1, 2, 3]),
        _ => SpiffItem::Other(SpiffEntry { tag: 0xE0_0000, data: choices.bytes(8) }),
    }
}

/// Calls every accessor of the metadata.
pub fn examine(metadata: &Metadata) {
    use std::hint::black_box;
    black_box((metadata.jfif(), metadata.adobe(), metadata.orientation(), metadata.xmp()));
    black_box((metadata.icc_profile().ok(), metadata.license_plate()));
    black_box((metadata.density(), metadata.whole_xmp().ok(), metadata.photoshop_resources().ok()));
    metadata.losses().for_each(|loss| show(&loss));
    black_box((metadata.nitf(), metadata.nitf_minima()));
    black_box(metadata.nitf_directories().flat_map(|directory| directory.offsets.values()).last());
    for item in metadata.spiff_items() {
        match item {
            Ok(SpiffItem::Thumbnail(thumbnail)) => drop(black_box(thumbnail.to_file())),
            Ok(SpiffItem::ScanIndex(index)) => {
                black_box(index.scans().map(|scan| scan.restarts.values().last()).last());
            }
            Ok(item) => drop(black_box(item.text().map(|text| text.to_string()))),
            Err(error) => show(&error),
        }
    }
}
