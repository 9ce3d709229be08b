//! Prediction: converting between the planes of a scan and the differences of an MCU row.

use super::mcu::McuLayout;
use crate::dsp::predict::{self, Neighbors};
use crate::error::Result;
use crate::image::{Plane, Sample, with_sample};
use crate::limits::Budget;
use crate::process::Quirks;
use crate::syntax::{Frame, Scan};

/// Returns the value for a missing sample: the middle of the range, or a zero difference.
pub fn neutral(frame: &Frame) -> u16 {
    if frame.differential { 0 } else { 1 << (frame.precision - 1) }
}

/// Predicts one row of MCUs after another, in either direction.
#[derive(Debug, Default)]
pub struct Rows {
    pub layout: McuLayout,
    /// The differences of the current MCU row.
    pub coded: Vec<u16>,
    model: Model,
    /// Whether the row is the first of its scan or restart interval.
    is_first: bool,
    /// For each component of the scan, its latest row and room for the next, after the point transform.
    history: [[Vec<u16>; 2]; 4],
    /// The differences of one row of a component. Unused if an MCU has only one sample.
    line: Vec<u16>,
    /// For `Quirks::sony_prediction`: each component's first sample in the previous MCU row.
    corners: Option<[u16; 4]>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Model {
    selection: u8,
    point_transform: u8,
    differential: bool,
    neutral: u16,
    /// The bits that a sample has.
    mask: u16,
    /// Added to every sample during prediction. 2^15 makes the samples behave as signed numbers.
    bias: u16,
}

impl Rows {
    /// Prepares for a scan with `columns` MCUs in a row.
    pub fn start(
        &mut self,
        frame: &Frame,
        scan: &Scan,
        columns: usize,
        budget: &mut Budget,
    ) -> Result<()> {
        self.layout = McuLayout::new(frame, scan, columns);
        self.model = Model {
            selection: scan.start,
            point_transform: scan.low_bit,
            differential: frame.differential,
            neutral: neutral(frame),
            mask: if frame.differential { u16::MAX } else { u16::MAX >> (16 - frame.precision) },
            bias: 0,
        };
        self.restart();
        for (part, rows) in self.layout.parts.iter().zip(&mut self.history) {
            rows.iter_mut().try_for_each(|row| budget.zeroed(row, columns * part.width))?;
            budget.lengthen(&mut self.line, columns * part.width)?;
        }
        budget.zeroed(&mut self.coded, self.layout.samples())
    }

    /// Makes [`Self::add`] reproduce a faulty encoder's prediction. Call it after [`Self::start`].
    pub fn set_quirks(&mut self, quirks: Quirks) {
        let predicts = !self.model.differential && self.model.selection != 0;
        self.model.bias = u16::from(quirks.signed_prediction && predicts) << 15;
        self.corners = (quirks.sony_prediction && predicts).then_some([0; 4]);
    }

    pub fn restart(&mut self) {
        self.is_first = true;
    }

    /// Computes the differences of MCU row `row`.
    #[inline(always)]
    pub fn subtract(&mut self, planes: &[Plane], row: usize) {
        let Self { layout, coded, model, .. } = self;
        let is_first = std::mem::take(&mut self.is_first);
        for (part, [above, samples]) in layout.parts.iter().zip(&mut self.history) {
            for line in 0..part.height {
                let (plane, y) = (&planes[part.index], row * part.height + line);
                match part.place(y, plane.shape()) {
                    None => samples.copy_from_slice(above),
                    Some((y, columns)) => with_sample!(plane.shape().sample_bytes, T => {
                        model.load::<T>(&plane.row(y)[columns], samples);
                    }),
                }
                let neighbors = model.neighbors(is_first && line == 0, above);
                let differences =
                    if layout.units == 1 { &mut *coded } else { &mut self.line[..samples.len()] };
                predict::subtract(neighbors, samples, differences);
                if layout.units > 1 {
                    layout.scatter(part, line, &self.line[..samples.len()], coded);
                }
                std::mem::swap(above, samples);
            }
        }
    }

    /// Reconstructs MCU row `row`. Samples after the first `known` MCUs become neutral.
    #[inline(always)]
    pub fn add(&mut self, planes: &mut [Plane], row: usize, known: usize) {
        let Self { layout, coded, model, .. } = self;
        let is_first = std::mem::take(&mut self.is_first);
        let components = layout.parts.iter().zip(&mut self.history);
        for (slot, (part, [above, samples])) in components.enumerate() {
            for line in 0..part.height {
                let mut corner =
                    self.corners.as_mut().filter(|_| line == 0).map(|all| &mut all[slot]);
                if let Some(corner) = &mut corner {
                    above[0] = **corner;
                }
                let (plane, y) = (&mut planes[part.index], row * part.height + line);
                if layout.units > 1 {
                    layout.gather(part, line, coded, &mut self.line[..samples.len()]);
                }
                let differences =
                    if layout.units == 1 { &*coded } else { &self.line[..samples.len()] };
                predict::add(model.neighbors(is_first && line == 0, above), differences, samples);
                if let Some(corner) = corner {
                    *corner = samples[0];
                }
                if let Some((y, columns)) = part.place(y, plane.shape()) {
                    with_sample!(plane.shape().sample_bytes, T => {
                        model.store::<T>(samples, &mut plane.row_mut(y)[columns.clone()]);
                    });
                    if known < layout.columns {
                        let start = columns.end.min(columns.start + known * part.width);
                        with_sample!(plane.shape().sample_bytes, T => {
                            plane.row_mut(y)[start..columns.end].fill(T::new(model.neutral.into()));
                        });
                    }
                }
                std::mem::swap(above, samples);
            }
        }
    }
}

impl Model {
    #[inline(always)]
    fn neighbors(self, is_first: bool, above: &[u16]) -> Neighbors<'_> {
        match (self.differential, is_first) {
            (true, _) => Neighbors::None,
            (false, true) => Neighbors::Left(self.neutral >> self.point_transform ^ self.bias),
            (false, false) => Neighbors::Above(above, self.selection),
        }
    }

    /// Applies the point transform, which is a division toward zero (A.4).
    #[inline(always)]
    #[expect(clippy::cast_possible_truncation, clippy::cast_sign_loss, reason = "16 bits at most")]
    fn load<T: Sample>(self, from: &[T], to: &mut [u16]) {
        let shift = self.point_transform % 16;
        let pairs = to.iter_mut().zip(from.iter().map(|sample| sample.get() as u16));
        if self.differential {
            for (to, from) in pairs {
                let magnitude = from.cast_signed().unsigned_abs() >> shift;
                *to = if from.cast_signed() < 0 { magnitude.wrapping_neg() } else { magnitude };
            }
        } else {
            for (to, from) in pairs {
                *to = (from & self.mask) >> shift;
            }
        }
    }

    /// Undoes the point transform. Bits beyond the precision, which only damage gives, are dropped.
    #[inline(always)]
    fn store<T: Sample>(self, from: &[u16], to: &mut [T]) {
        for (to, &from) in to.iter_mut().zip(from) {
            *to = T::new(((from ^ self.bias) << (self.point_transform % 16) & self.mask).into());
        }
    }
}
