//! The segments and fields that JPEG-LS adds (T.87 Annex C).

mod mapping;
mod presets;

pub use mapping::{MappingTable, MappingTables};
pub use presets::Presets;

use super::{Fields, Frame, Scan, ScanComponent, ScanGrid, marker};
use crate::error::{Cause, Parameter, Result};
use crate::image::{ColorTransform, Sampling};
use crate::io::Output;

/// What an LSE segment holds (C.2.4.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lse<'a> {
    Presets(Presets),
    /// The start of a mapping table.
    Table(MappingTable<'a>),
    /// More entries of the preceding mapping table.
    Continuation(MappingTable<'a>),
    /// The frame's size. A height of zero is given by a later segment.
    Size {
        width: u32,
        height: u32,
    },
}

impl<'a> Lse<'a> {
    pub fn read(payload: &'a [u8]) -> Result<Self> {
        let mut fields = Fields::new(payload, "LSE", "T.87 C.2.4.1");
        let segment = match fields.byte()? {
            1 => Self::Presets(Presets {
                max_value: fields.word()?,
                thresholds: [fields.word()?, fields.word()?, fields.word()?],
                reset: fields.word()?,
            }),
            2 => Self::Table(MappingTable::read(&mut fields)?),
            3 => Self::Continuation(MappingTable::read(&mut fields)?),
            4 => {
                let bytes = fields.byte()?;
                let bytes = fields.within(Parameter::DimensionBytes, bytes, 2..=4)?.into();
                let (height, width) = (fields.number(bytes)?, fields.number(bytes)?);
                fields.within(Parameter::OversizeWidth, width, 1..=u32::MAX)?;
                Self::Size { width, height }
            }
            5..=13 => return Err(Cause::Unsupported("the extended JPEG-LS of T.870").into()),
            kind => return Err(fields.forbidden(Parameter::LseId, kind)),
        };
        fields.finish().map(|()| segment)
    }
}

/// The settings that segments have made for the following JPEG-LS scans. SOI resets them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Settings {
    pub presets: Presets,
    pub color_transform: ColorTransform,
    /// The width and height from an LSE segment, or zeros.
    pub size: (u32, u32),
}

impl Settings {
    /// The marker of HP's segment that names a colour transform.
    pub const TRANSFORM_MARKER: u8 = marker::APP0 + 8;
    const TRANSFORM_SIGNATURE: &[u8] = b"mrfx";

    /// Parses the colour transform number from HP's APP8 segment.
    #[must_use]
    pub fn read_transform(payload: &[u8]) -> Option<u8> {
        let &[number] = payload.strip_prefix(Self::TRANSFORM_SIGNATURE)? else { return None };
        Some(number)
    }

    pub fn write_transform(transform: ColorTransform, output: &mut Output) -> Result<()> {
        output.segment(Self::TRANSFORM_MARKER, &[Self::TRANSFORM_SIGNATURE, &[transform as u8]])
    }

    /// Fills in the dimensions that a frame header left to an LSE segment (C.2.2).
    pub fn complete(&self, frame: &mut Frame) -> Result<()> {
        for (side, given) in [(&mut frame.width, self.size.0), (&mut frame.height, self.size.1)] {
            if *side == 0 {
                *side = given;
            } else if given != 0 && given != *side {
                return Err(Cause::Malformed("an LSE segment changes the frame's size").into());
            }
        }
        Ok(())
    }
}

/// How a JPEG-LS scan orders the samples of its components (T.87 Annex B).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Interleave {
    /// Each component has a scan of its own.
    None = 0,
    /// The components are interleaved line by line.
    #[default]
    Line = 1,
    /// The components are interleaved sample by sample. They must have the same size.
    Sample = 2,
}

impl Interleave {
    /// Returns the mode for a value of ILV.
    #[must_use]
    pub fn from_number(number: u8) -> Option<Self> {
        [Self::None, Self::Line, Self::Sample].get(usize::from(number)).copied()
    }
}

impl Scan {
    /// Builds the JPEG-LS scans for `count` components in order, up to four in a scan.
    pub fn jpeg_ls(count: usize, near: u8, interleave: Interleave) -> impl Iterator<Item = Self> {
        let group = if interleave == Interleave::None { 1 } else { 4 };
        let component = |index| ScanComponent { index, ..ScanComponent::default() };
        (0..count).step_by(group).map(move |first| Self {
            components: (first..count).take(group).map(component).collect(),
            start: near,
            end: if count - first == 1 { 0 } else { interleave as u8 },
            ..Self::default()
        })
    }

    /// Returns a JPEG-LS scan's MCU grid. An MCU is one line, or V lines of each line-interleaved component (B.4).
    pub(super) fn grid_of_lines(&self, frame: &Frame) -> Result<ScanGrid> {
        let first = self.components[0].index;
        let (rows, rows_per_mcu_row) = if self.check_jpeg_ls(frame)? == Interleave::Line {
            (frame.mcu_rows(), 1)
        } else {
            (frame.component_size(first).1, frame.components[first].sampling.vertical())
        };
        Ok(ScanGrid { columns: 1, rows, rows_per_mcu_row })
    }

    /// Whether a colour transform applies: the scan has the whole frame, which is RGB with or without
    /// a fourth component. Encoders that name one for any other scan leave its samples alone.
    #[must_use]
    pub fn takes_color_transform(&self, frame: &Frame) -> bool {
        let count = self.components.len();
        count >= 3 && count == frame.components.len() && frame.max_sampling() == Sampling::ONE
    }

    /// Checks the fields of a JPEG-LS scan other than NEAR (C.2.3), and returns how it is interleaved.
    ///
    /// Real files give a single component any of the three modes, which all code it alike.
    pub fn check_jpeg_ls(&self, frame: &Frame) -> Result<Interleave> {
        let fields = Fields::new(&[], "SOS", "T.87 C.2.3");
        let max_shift = u32::from(frame.precision) - 1;
        fields.within(Parameter::PointTransform, self.low_bit, 0..=max_shift)?;
        let size = |component: &ScanComponent| frame.component_size(component.index);
        let has_one_size = self.components.windows(2).all(|pair| size(&pair[0]) == size(&pair[1]));
        match (Interleave::from_number(self.end), self.components.len()) {
            (Some(_), 1) => Ok(Interleave::None),
            (Some(Interleave::Sample), _) if !has_one_size => Err(Cause::Malformed(
                "components of different sizes cannot be interleaved by sample",
            )
            .into()),
            (None | Some(Interleave::None), _) => {
                Err(fields.forbidden(Parameter::InterleaveMode, self.end))
            }
            (Some(interleave), _) => Ok(interleave),
        }
    }
}

impl ScanComponent {
    /// Tm: the mapping table of a component of a JPEG-LS scan, or zero.
    #[must_use]
    pub fn mapping_table(&self) -> u8 {
        self.dc_table << 4 | self.ac_table
    }

    pub fn set_mapping_table(&mut self, id: u8) {
        self.dc_table = id >> 4;
        self.ac_table = id & 15;
    }
}
