//! What is particular to JPEG-LS in the options and in a header, and how the options become a plan.

use super::{EncodeOptions, ScanSpec};
use crate::decoder::DecoderCore;
use crate::error::{Cause, Result, in_range};
use crate::image::ColorTransform;
use crate::limits::Budget;
use crate::process::Plan;
use crate::syntax::jpegls::{Interleave, MappingTables, Presets};
use crate::syntax::{Entropy, Frame, Mode, Scan};

/// The choices that only [JPEG-LS](crate::Mode::JpegLs) has. The defaults lose nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct JpegLsOptions {
    /// NEAR: the most by which a decoded sample may differ, up to half the greatest sample.
    pub near: u8,
    /// How the components are ordered. An interleaved scan takes up to four, and the next scan the next.
    pub interleave: Interleave,
    /// The coding parameters. If any is given, or above 12 bits, the stream states them all.
    pub presets: Presets,
    /// The parameters of the first so many scans, in place of `presets`.
    pub scan_presets: Vec<Presets>,
    /// A reversible transform, for RGB that is interleaved and coded without loss.
    pub color_transform: ColorTransform,
    /// The mapping tables that the stream holds. One that is selected has an entry for each sample
    /// value up to MAXVAL.
    pub mapping_tables: MappingTables,
    /// For each of the first so many components, the number of the table that it selects, or zero.
    pub table_selectors: Vec<u8>,
}

/// How the first scan of a JPEG-LS stream is coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct JpegLsInfo {
    /// NEAR: the most by which a sample differs from the original.
    pub near: u8,
    /// How its components are ordered.
    pub interleave: Interleave,
    /// The coding parameters, with the defaults filled in.
    pub presets: Presets,
    /// The low bits that were dropped from each sample.
    pub point_transform: u8,
    /// The colour transform that the stream names. Decoding undoes it.
    pub color_transform: ColorTransform,
    /// The channels that its mapping tables give, or zero if it selects none that can be applied.
    /// Three from one component are taken for RGB.
    pub mapped_channels: u8,
}

impl ScanSpec {
    /// The same scan as a JPEG-LS one, which keeps NEAR in `start` and its interleave mode in `end`.
    #[must_use]
    pub fn jpeg_ls(self, near: u8, interleave: Interleave) -> Self {
        self.band(near, if self.count == 1 { 0 } else { interleave as u8 })
    }
}

impl JpegLsInfo {
    /// Describes the scan whose header has just been read.
    pub(super) fn of(core: &DecoderCore) -> Option<Self> {
        let frame = core.frame().filter(|frame| frame.mode == Mode::JpegLs)?;
        let (scan, settings) = (core.scan(), core.tables.jpeg_ls);
        let mapped = core.mapped_frame().ok().flatten();
        Some(Self {
            near: scan.start,
            interleave: scan.check_jpeg_ls(frame).ok()?,
            presets: settings.presets.resolve(frame.precision, scan.start, false).ok()?,
            point_transform: scan.low_bit,
            color_transform: settings.color_transform,
            mapped_channels: mapped.map_or(0, |mapped| mapped.components.len()).try_into().ok()?,
        })
    }
}

/// Completes a plan that has its frame, and any scans of a script.
pub(super) fn fill_plan(
    plan: &mut Plan,
    options: &EncodeOptions,
    budget: &mut Budget,
) -> Result<()> {
    let (Plan { frame, scans, jpeg_ls, .. }, own) = (plan, &options.jpeg_ls);
    let count = frame.components.len();
    in_range("the precision", frame.precision, 2, 16)?;
    if options.arithmetic {
        return Err(Cause::Argument("JPEG-LS has no arithmetic coding").into());
    }
    frame.entropy = Entropy::Golomb;
    if own.table_selectors.len() > count {
        return Err(Cause::Argument("there are more table selectors than components").into());
    }
    if options.components.is_empty() {
        (1..=u8::MAX).zip(&mut frame.components).for_each(|(id, component)| component.id = id);
    }
    if scans.is_empty() {
        for scan in Scan::jpeg_ls(count, own.near, own.interleave) {
            budget.push(scans, Scan { low_bit: options.point_transform, ..scan })?;
        }
    }
    jpeg_ls.presets.clear();
    for (number, scan) in scans.iter_mut().enumerate() {
        // A lone component is coded alike in every mode, and only the first is allowed (T.87 C.2.3).
        if scan.components.len() == 1 && Interleave::from_number(scan.end).is_some() {
            scan.end = Interleave::None as u8;
        }
        for component in &mut scan.components {
            component.set_mapping_table(*own.table_selectors.get(component.index).unwrap_or(&0));
        }
        // Some decoders need every value, and JAI has other defaults above 12 bits.
        let given = own.scan_presets.get(number).copied().unwrap_or(own.presets);
        if own.color_transform != ColorTransform::None {
            check_transform(frame, scan, given)?;
        }
        let is_stated = given != Presets::default() || frame.precision > 12;
        let complete = given.resolve(frame.precision, scan.start, false).ok().filter(|_| is_stated);
        budget.push(&mut jpeg_ls.presets, complete.unwrap_or(given))?;
    }
    (jpeg_ls.color_transform, jpeg_ls.abbreviated) = (own.color_transform, options.abbreviated);
    own.mapping_tables.iter().try_for_each(|table| jpeg_ls.mapping_tables.define(table, budget))
}

fn check_transform(frame: &Frame, scan: &Scan, presets: Presets) -> Result<()> {
    let is_full_scale = [0, u16::MAX >> (16 - frame.precision)].contains(&presets.max_value);
    let fault = if !scan.takes_color_transform(frame) {
        "a colour transform needs three or four interleaved components, without subsampling"
    } else if scan.start > 0 || scan.low_bit > 0 || !is_full_scale {
        // Its values wrap around, so a small error in one could become the greatest possible.
        "a colour transform cannot go with NEAR, a point transform or a lower MAXVAL"
    } else {
        return Ok(());
    };
    Err(Cause::Argument(fault).into())
}
