//! In Exif and XMP data, what is set reads back, what is removed is gone, and everything else stays.

use panjpeg::ExifDirectory::{Gps, Image, Interoperability, Photo, Thumbnail};
use panjpeg::{Exif, ExifDirectory, ExifValue, Metadata, Result, Xmp};

use crate::specimens::{EXIF_NAMESPACE, TAGS};
use crate::{Choices, show};

const DIRECTORIES: [ExifDirectory; 5] = [Image, Photo, Gps, Interoperability, Thumbnail];
const PROPERTIES: [(&str, &str); 6] = [
    (EXIF_NAMESPACE, "exif:GPSLatitude"),
    (EXIF_NAMESPACE, "exif:UserComment"),
    (EXIF_NAMESPACE, "exif:PixelXDimension"),
    ("http://ns.adobe.com/tiff/1.0/", "tiff:Orientation"),
    ("http://ns.adobe.com/xap/1.0/", "xmp:Rating"),
    // Its prefix is the one that the seeds give to another namespace.
    ("urn:other", "e:Own"),
];

pub fn run(data: &[u8], mut choices: Choices) {
    let edit = if data.starts_with(b"<") { edit_xmp } else { edit_exif };
    edit(data, &mut choices).unwrap_or_else(|error| show(&error));
}

type Values = Vec<((ExifDirectory, u16), Vec<u8>)>;

/// Lists the values that can be read, with the thumbnail as tag 0 of its directory.
fn values(exif: &Exif) -> Values {
    let places = DIRECTORIES.into_iter().flat_map(|directory| TAGS.map(|tag| (directory, tag)));
    let tags = places.filter_map(|place| Some((place, exif.bytes(place.0, place.1)?.to_vec())));
    tags.chain(exif.thumbnail().map(|stream| ((Thumbnail, 0), stream.to_vec()))).collect()
}

fn edit_exif(data: &[u8], choices: &mut Choices) -> Result<()> {
    let mut exif = Exif::read(data)?;
    for _ in 0..=choices.below(6) {
        let mut before = values(&exif);
        let place @ (directory, tag) = (choices.pick(&DIRECTORIES), choices.pick(&TAGS));
        match choices.below(5) {
            0 | 1 => {
                let numbers = choices.list(9, Choices::word);
                exif.set(directory, tag, ExifValue::Shorts(&numbers))?;
                assert!(exif.numbers(directory, tag).eq(numbers.iter().map(|&n| n.into())));
            }
            2 => {
                let bytes = choices.bytes(40);
                exif.set(directory, tag, ExifValue::Undefined(bytes))?;
                assert_eq!(exif.bytes(directory, tag), Some(bytes), "{place:X?}");
            }
            3 => {
                exif.remove(directory, tag)?;
                assert_eq!(exif.bytes(directory, tag), None, "{place:X?}");
            }
            _ => {
                let stream = [b"\xFF\xD8\xFF", choices.bytes(40)].concat();
                let stream = Some(&stream[..]).filter(|_| choices.one_in(2));
                exif.set_thumbnail(stream)?;
                assert_eq!(exif.thumbnail(), stream);
                before.retain(|value| value.0.0 != Thumbnail);
            }
        }
        exif = Exif::read(exif.as_bytes()).expect("edited data is readable");
        let after = values(&exif);
        // In corrupt data a value may lie over a directory, so only the sound data of the seeds must keep all.
        for value in before.iter().filter(|value| value.0 != place && is_sound(data)) {
            assert!(after.contains(value), "editing {place:X?} changes {:X?}", value.0);
        }
    }
    let mut metadata = Metadata::default();
    metadata.set_exif(exif.as_bytes())?;
    assert_eq!(metadata.exif(), Some(exif.as_bytes()));
    Ok(())
}

/// Whether big-endian data has its directories and values within it, none over another, and no tag twice.
fn is_sound(data: &[u8]) -> bool {
    let number = |at: usize, length| {
        Some(data.get(at..at + length)?.iter().fold(0, |sum, &byte| sum << 8 | usize::from(byte)))
    };
    let walk = || {
        let (mut is_used, mut pending) = (vec![false; data.len()], vec![number(4, 4)?]);
        let mut claim = |at: usize, length: usize| {
            let bytes = is_used.get_mut(at..at + length)?;
            (!bytes.contains(&true)).then(|| bytes.fill(true))
        };
        claim(0, 8).filter(|()| data.starts_with(b"MM"))?;
        while let Some(start) = pending.pop() {
            let (count, mut last, mut thumbnail) = (number(start, 2)?, None, 0);
            claim(start, 6 + 12 * count)?;
            for at in (0..count).map(|index| start + 2 + 12 * index) {
                let (tag, kind, value) = (number(at, 2)?, number(at + 2, 2)?, number(at + 8, 4)?);
                let size = [1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8].get(kind.checked_sub(1)?)?;
                let length = size * number(at + 4, 4)?;
                match tag {
                    _ if last.replace(tag) >= Some(tag) => return None,
                    0x8769 | 0x8825 | 0xA005 | 0x201 | 0x202 if (kind, length) != (4, 4) => {
                        return None;
                    }
                    0x8769 | 0x8825 | 0xA005 => pending.push(value),
                    0x201 => thumbnail = value,
                    0x202 => claim(thumbnail, value)?,
                    _ if length > 4 => claim(value, length)?,
                    _ => {}
                }
            }
            pending.extend(Some(number(start + 2 + 12 * count, 4)?).filter(|&next| next != 0));
        }
        Some(())
    };
    walk().is_some()
}

fn edit_xmp(data: &[u8], choices: &mut Choices) -> Result<()> {
    let values = |xmp: &Xmp| PROPERTIES.map(|(uri, name)| xmp.get(uri, name).map(str::to_owned));
    let mut xmp = Xmp::read(data)?;
    for _ in 0..=choices.below(6) {
        let (mut expected, index) = (values(&xmp), usize::from(choices.below(6)));
        let (uri, name) = PROPERTIES[index];
        expected[index] = if choices.one_in(3) {
            xmp.remove(uri, name)?;
            None
        } else {
            // The long value needs extended XMP.
            let (value, escaped) = choices.pick(&[("5", "5"), ("<\u{E9}&", "&lt;\u{E9}&amp;")]);
            let times = if choices.one_in(32) { 66_000 / escaped.len() } else { 1 };
            xmp.set(uri, name, &value.repeat(times))?;
            Some(escaped.repeat(times))
        };
        xmp = Xmp::read(xmp.as_bytes()).expect("an edited packet is readable");
        assert!(values(&xmp) == expected, "after editing {name}");
    }
    let mut metadata = Metadata::default();
    metadata.set_xmp(xmp.as_bytes())?;
    let stored = metadata.whole_xmp()?.expect("it was set");
    assert!(values(&Xmp::read(&stored).expect("a stored packet is readable")) == values(&xmp));
    Ok(())
}
