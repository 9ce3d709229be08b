//! The typed contents of SPIFF directory entries (T.84 F.2.3.2).

use arrayvec::ArrayVec;

use super::{IndirectReader, ScanIndex, Spiff, SpiffEntry, SpiffText, Thumbnail, tag};
use crate::error::{Cause, Parameter, Result, in_range};
use crate::metadata::Offsets;
use crate::syntax::Fields;

/// The content of one entry of a SPIFF directory, whether it is stored there or after the image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SpiffItem<'a> {
    /// The transfer characteristics, from 1 to 8 (F.2.3.2.2.1).
    Transfer(u8),
    /// For each component, its offset in half pixels: down in the high four bits, right in the low.
    Registration(&'a [u8]),
    /// The transform that displays the image upright.
    Orientation {
        /// Clockwise turns of 90 degrees, from 0 to 3, applied first.
        quarter_turns: u8,
        /// Whether to mirror left and right after turning.
        flip: bool,
    },
    /// A thumbnail of the image.
    Thumbnail(Thumbnail<'a>),
    /// The title.
    Title(SpiffText<'a>),
    /// The description.
    Description(SpiffText<'a>),
    /// The date and time of the last change.
    TimeStamp {
        /// As `YYYY-MM-DD`.
        date: &'a str,
        /// As `HH:MM:SS.mmmZ`.
        time: &'a str,
    },
    /// The image's revision.
    Version(SpiffText<'a>),
    /// Who made the image.
    Creator(SpiffText<'a>),
    /// The protection indicator: the owner retains the rights to the image.
    Protection {
        /// LEVAUT: 0 unknown, 1 a master, 2 an unchanged part of one, 3 changed from one.
        authenticity: u8,
        /// COPYRID: the registered type of work, or 0.
        copyright_id: u8,
    },
    /// The copyright notice.
    Copyright(SpiffText<'a>),
    /// Contact information for permission to use the image.
    Contact {
        /// REGCON: the ISO 3166 number of the registration authority's country, or 0.
        country: u16,
        /// REGAUT: that authority, or 0 if the image is not registered.
        authority: u16,
        /// REGID: the number that the authority assigned to the image.
        id: u32,
        /// The address.
        text: SpiffText<'a>,
    },
    /// The offset of each DTT marker. An encoder writes this for tiled images, and only for them.
    TileIndex(Offsets<'a>),
    /// The offset of each scan and restart marker. An encoder that is given one rebuilds it.
    ScanIndex(ScanIndex<'a>),
    /// A number that relates the files of a set.
    SetReference([u32; 3]),
    /// An entry that T.84 does not define.
    Other(SpiffEntry<'a>),
}

/// An entry's data, split into the fixed fields and the body, which may be stored indirectly.
#[derive(Debug, Default)]
pub struct Parts<'a> {
    /// The fixed fields, with zero in place of any offset.
    pub fields: ArrayVec<u8, 24>,
    /// The variable-length data, and the terminating zero if it is a string.
    pub body: [&'a [u8]; 2],
}

/// Reads an entry's fixed fields, then its direct or indirect body.
struct Reader<'a> {
    fields: Fields<'a>,
    target: Option<u32>,
    indirect: &'a IndirectReader,
}

impl<'a> Reader<'a> {
    fn body(&self, trim: impl FnOnce(&'a [u8], bool) -> Option<&'a [u8]>) -> Result<&'a [u8]> {
        match self.target {
            Some(offset) => self.indirect.item(offset, trim),
            None => trim(self.fields.rest(), true).ok_or(self.fields.wrong_length()),
        }
    }

    fn text(&mut self) -> Result<SpiffText<'a>> {
        let charset = self.fields.bytes(5)?[4];
        let bytes = self.body(|rest, _| Some(&rest[..memchr::memchr(0, rest)?]))?;
        Ok(SpiffText { charset, bytes })
    }

    fn list(&mut self, item_bytes: u64) -> Result<&'a [u8]> {
        self.fields.bytes(4)?;
        let len = u64::from(self.fields.number(4)?) * item_bytes;
        self.target.map_or(Ok(&[][..]), |offset| self.indirect.exact(offset, len))?;
        self.body(|rest, _| rest.get(..usize::try_from(len).ok()?))
    }

    fn thumbnail(&mut self) -> Result<Thumbnail<'a>> {
        let fields = &mut self.fields;
        let (_, height, width) = (fields.bytes(4)?, fields.word()?, fields.word()?);
        let [color_space, precision, compression, _] = fields.number(4)?.to_be_bytes();
        let components = Spiff::components_of(color_space).filter(|_| compression == 0);
        let row_bits = |count| u64::from(width) * u64::from(count) * u64::from(precision);
        let data = self.body(|rest, is_whole| match components.map(row_bits) {
            Some(bits) => rest.get(..usize::try_from(bits.div_ceil(8) * u64::from(height)).ok()?),
            None => is_whole.then_some(rest),
        })?;
        Ok(Thumbnail { width, height, color_space, precision, compression, data })
    }

    fn ascii(&mut self, count: usize) -> Result<&'a str> {
        let fault = Cause::Malformed("a SPIFF time stamp holds other characters than ASCII");
        let text = str::from_utf8(self.fields.bytes(count)?).ok();
        text.filter(|text| text.is_ascii()).ok_or(fault.into())
    }
}

impl<'a> SpiffItem<'a> {
    /// Parses an entry. `components` is the count in the header, or 0 if unknown.
    pub(crate) fn read(
        entry: SpiffEntry<'a>,
        components: u8,
        indirect: &'a IndirectReader,
    ) -> Result<Self> {
        let fields = Fields::new(entry.data, "SPIFF entry", "T.84 F.2.3.2").after(4);
        let mut reader = Reader { fields, target: entry.target(), indirect };
        Ok(match entry.tag {
            tag::TRANSFER => Self::Transfer(reader.fields.byte()?),
            tag::REGISTRATION if components == 0 => Self::Registration(entry.data),
            tag::REGISTRATION => Self::Registration(reader.fields.bytes(components.into())?),
            tag::ORIENTATION => {
                let [quarter_turns, flip] = reader.fields.word()?.to_be_bytes();
                let flip = reader.fields.within(Parameter::SpiffFlip, flip, 0..=1)? == 1;
                Self::Orientation { quarter_turns, flip }
            }
            tag::THUMBNAIL => Self::Thumbnail(reader.thumbnail()?),
            tag::TITLE => Self::Title(reader.text()?),
            tag::DESCRIPTION => Self::Description(reader.text()?),
            tag::TIME_STAMP => Self::TimeStamp { date: reader.ascii(10)?, time: reader.ascii(13)? },
            tag::VERSION => Self::Version(reader.text()?),
            tag::CREATOR => Self::Creator(reader.text()?),
            tag::PROTECTION => Self::Protection {
                authenticity: reader.fields.byte()?,
                copyright_id: reader.fields.byte()?,
            },
            tag::COPYRIGHT => Self::Copyright(reader.text()?),
            tag::CONTACT => Self::Contact {
                country: reader.fields.word()?,
                authority: reader.fields.word()?,
                id: reader.fields.number(4)?,
                text: reader.text()?,
            },
            tag::TILE_INDEX => Self::TileIndex(Offsets(reader.list(4)?.as_chunks().0)),
            tag::SCAN_INDEX => Self::ScanIndex(ScanIndex::read(reader.list(16)?, indirect)?),
            tag::SET_REFERENCE => {
                let mut number = || reader.fields.number(4);
                Self::SetReference([number()?, number()?, number()?])
            }
            _ => Self::Other(entry),
        })
    }

    /// Returns the tag of the item's entry (T.84 Table F.5).
    #[must_use]
    pub fn tag(&self) -> u32 {
        match self {
            Self::Transfer(_) => tag::TRANSFER,
            Self::Registration(_) => tag::REGISTRATION,
            Self::Orientation { .. } => tag::ORIENTATION,
            Self::Thumbnail(_) => tag::THUMBNAIL,
            Self::Title(_) => tag::TITLE,
            Self::Description(_) => tag::DESCRIPTION,
            Self::TimeStamp { .. } => tag::TIME_STAMP,
            Self::Version(_) => tag::VERSION,
            Self::Creator(_) => tag::CREATOR,
            Self::Protection { .. } => tag::PROTECTION,
            Self::Copyright(_) => tag::COPYRIGHT,
            Self::Contact { .. } => tag::CONTACT,
            Self::TileIndex(_) => tag::TILE_INDEX,
            Self::ScanIndex(_) => tag::SCAN_INDEX,
            Self::SetReference(_) => tag::SET_REFERENCE,
            Self::Other(entry) => entry.tag,
        }
    }

    /// Returns the item's string, if its type has one.
    #[must_use]
    pub fn text(&self) -> Option<SpiffText<'a>> {
        match *self {
            Self::Title(text)
            | Self::Description(text)
            | Self::Version(text)
            | Self::Creator(text)
            | Self::Copyright(text)
            | Self::Contact { text, .. } => Some(text),
            _ => None,
        }
    }

    /// Checks the item's values against their ranges in T.84 F.2.3.2.
    pub(crate) fn check(&self) -> Result<()> {
        let require = |holds, text| if holds { Ok(()) } else { Err(Cause::Argument(text).into()) };
        match *self {
            Self::Transfer(code) => in_range("the transfer characteristic", code, 1, 8).map(drop),
            Self::Registration(offsets) => {
                in_range("the number of registered components", offsets.len(), 2, 255).map(drop)
            }
            Self::Orientation { quarter_turns, .. } => {
                in_range("the number of quarter turns", quarter_turns, 0, 3).map(drop)
            }
            Self::Thumbnail(thumbnail) => {
                let Thumbnail { width, height, color_space, precision, compression, .. } =
                    thumbnail;
                in_range("a thumbnail's shorter side", width.min(height), 1, 65535)?;
                Spiff::check_coding(color_space, precision, compression)
            }
            Self::TimeStamp { date, time } => require(
                is_time_stamp(date.as_bytes(), time.as_bytes()),
                "a time stamp must be a date as YYYY-MM-DD and a time as HH:MM:SS.mmmZ",
            ),
            Self::Protection { authenticity, .. } => {
                in_range("the level of authenticity", authenticity, 0, 3).map(drop)
            }
            _ => self.text().map_or(Ok(()), |text| {
                require(!text.bytes.contains(&0), "a SPIFF string cannot hold a zero byte")?;
                let message = "a character set must be 1 to 11, 13 to 16, 254 or 255";
                require(text.has_known_charset(), message)
            }),
        }
    }

    /// Serializes the item. An index is left empty, and a time stamp must have been checked.
    pub(crate) fn parts(&self) -> Parts<'a> {
        let mut parts = Parts::default();
        let mut put = |bytes: &[u8]| parts.fields.extend(bytes.iter().copied());
        match *self {
            Self::Transfer(code) => put(&[code]),
            Self::Registration(data) | Self::Other(SpiffEntry { data, .. }) => parts.body[0] = data,
            Self::Orientation { quarter_turns, flip } => put(&[quarter_turns, flip.into()]),
            Self::Thumbnail(thumbnail) => {
                put([0, 0, thumbnail.height, thumbnail.width].map(u16::to_be_bytes).as_flattened());
                put(&[thumbnail.color_space, thumbnail.precision, thumbnail.compression, 0]);
                parts.body[0] = thumbnail.data;
            }
            Self::TimeStamp { date, time } => {
                [date, time].map(str::as_bytes).into_iter().for_each(put);
            }
            Self::Protection { authenticity, copyright_id } => put(&[authenticity, copyright_id]),
            Self::Contact { country, authority, id, .. } => {
                put([country, authority].map(u16::to_be_bytes).as_flattened());
                put(&id.to_be_bytes());
            }
            Self::TileIndex(_) | Self::ScanIndex(_) => put(&[0; 8]),
            Self::SetReference(numbers) => put(numbers.map(u32::to_be_bytes).as_flattened()),
            _ => {}
        }
        if let Some(text) = self.text() {
            parts.fields.extend([0, 0, 0, 0, text.charset]);
            parts.body = [text.bytes, &[0]];
        }
        parts
    }
}

fn is_time_stamp(date: &[u8], time: &[u8]) -> bool {
    let fits = |text: &[u8], pattern: &[u8]| {
        let shape = text.iter().map(|&byte| if byte.is_ascii_digit() { b'0' } else { byte });
        shape.eq(pattern.iter().copied())
    };
    let within =
        |digits: &[u8], min: &[u8; 2], max: &[u8; 2]| (&min[..]..=max).contains(&&digits[..2]);
    fits(date, b"0000-00-00")
        && fits(time, b"00:00:00.000Z")
        && within(&date[5..], b"01", b"12")
        && within(&date[8..], b"01", b"31")
        && within(time, b"00", b"23")
        && within(&time[3..], b"00", b"59")
        && within(&time[6..], b"00", b"59")
}
