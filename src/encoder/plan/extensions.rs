//! The part of a plan that uses the extensions of T.84.

use crate::entropy::huffman::optimal_table;
use crate::error::{Cause, Result, in_range};
use crate::features::Feature;
use crate::image::{ColorSpace, Region};
use crate::limits::Budget;
use crate::options::{Container, EncodeOptions, ExtensionOptions, Refinement, ranges};
use crate::process::Plan;
use crate::syntax::extensions::ScaleTable;
use crate::syntax::{Frame, HuffmanSpec, Mode, Scan, TableClass};

/// Refuses the extensions that the other options rule out.
pub fn check(options: &EncodeOptions, frame: &Frame) -> Result<()> {
    let (t84, is_hierarchical) = (&options.extensions, options.is_hierarchical());
    let is_single = !is_hierarchical && !options.is_tiled();
    let is_t81 = frame.mode.is_dct() || frame.mode == Mode::Lossless;
    let refusal = match t84.refinement.map(|(kind, _)| kind) {
        None if !t84.has_scales() && !t84.large_mcus => return Ok(()),
        _ if !Feature::T84.is_built => return Feature::T84.require(),
        _ if options.container != Container::None || !is_t81 => {
            "the extensions of T.84 are only for the processes of T.81, and not for TIFF"
        }
        _ if t84.has_scales() && !frame.mode.is_dct() => {
            "only a DCT process has variable quantization"
        }
        _ if frame.height == 0 && (t84.has_scales() || t84.refinement.is_some()) => {
            "scales and regions need the picture's height"
        }
        _ if t84.byte_budget > 0 && (!is_single || t84.refinement.is_some()) => {
            "a byte budget is for a single frame, without tiles or a refined region"
        }
        _ if !t84.scale_map.is_empty() && t84.region_of_interest.is_some() => {
            "a picture takes a map of scales or a region of interest, and not both"
        }
        Some(Refinement::Hierarchical)
            if !is_hierarchical || options.levels == 1 && !options.lossless_stage =>
        {
            "hierarchical refinement needs several levels or a lossless stage, and no tiles"
        }
        Some(Refinement::Progressive | Refinement::Component) if !is_single => {
            "progressive and component refinement are for a single frame, without tiles"
        }
        Some(Refinement::Progressive) if frame.mode != Mode::Progressive => {
            "progressive refinement needs a progressive frame"
        }
        _ => {
            let refined = t84.refinement.map(|(_, region)| region);
            let is_valid = |r: Region| r.width > 0 && r.height > 0 && frame.clip(r) == r;
            if t84.region_of_interest.into_iter().chain(refined).all(is_valid) {
                return Ok(());
            }
            "a region is empty, or does not lie within the picture"
        }
    };
    Err(Cause::Argument(refusal).into())
}

/// Adds scales and regions to a plan that has its scans.
pub fn extend_plan(
    plan: &mut Plan,
    t84: &ExtensionOptions,
    color_space: ColorSpace,
    budget: &mut Budget,
) -> Result<()> {
    if t84.has_scales() {
        add_scales(plan, t84, budget)?;
    }
    match t84.refinement {
        Some((Refinement::Progressive, region)) => {
            let is_early = |scan: &&Scan| scan.start <= 1 && scan.high_bit == 0;
            let early = plan.scans.iter().take_while(is_early).count();
            let max = i64::try_from(plan.scans.len()).unwrap_or(i64::MAX);
            let whole = if t84.whole_scans == 0 { early } else { t84.whole_scans as usize };
            let whole = in_range("the number of whole scans", whole, 1, max)?;
            let region = scan_region(&plan.frame, region);
            plan.scans[whole..].iter_mut().for_each(|scan| scan.region = region);
        }
        Some((Refinement::Component, region)) => {
            let has_luminance = matches!(color_space, ColorSpace::YCbCr | ColorSpace::Unknown);
            if !has_luminance || plan.frame.components.len() == 1 {
                return Err(Cause::Argument("component refinement needs a picture that is stored as YCbCr, or as unnamed components").into());
            }
            if let Some(region) = scan_region(&plan.frame, region) {
                confine_components(&mut plan.scans, region, budget)?;
            }
        }
        _ => {}
    }
    Ok(())
}

/// Returns the MCUs that `region` touches, unless that is all of them. In a progressive scan even
/// edge MCUs count in full (T.84 B.4.3).
fn scan_region(frame: &Frame, region: Region) -> Option<Region> {
    let region = Some(frame.whole_mcus(region)).filter(|&mcus| mcus != frame.area())?;
    let [across, down] = if frame.mode == Mode::Progressive { frame.mcu_size() } else { [1, 1] };
    let width = region.width.next_multiple_of(across);
    Some(Region { width, height: region.height.next_multiple_of(down), ..region })
}

/// Splits the first component into scans of its own, and confines the other scans to `region`.
fn confine_components(scans: &mut Vec<Scan>, region: Region, budget: &mut Budget) -> Result<()> {
    for number in (0..scans.len()).rev() {
        let scan = &mut scans[number];
        match scan.components[..] {
            [first, ..] if first.index > 0 => scan.region = Some(region),
            [_, _, ..] => {
                let components = scan.components.drain(1..).collect();
                let rest = Scan { components, region: Some(region), ..*scan };
                budget.push(scans, rest)?;
                scans[number + 1..].rotate_right(1);
            }
            _ => {}
        }
    }
    Ok(())
}

fn add_scales(plan: &mut Plan, t84: &ExtensionOptions, budget: &mut Budget) -> Result<()> {
    let Plan { frame, tables, scaling, .. } = plan;
    scaling.map.clear();
    tables.scale_table = Some(t84.scale_table);
    scaling.byte_budget = t84.byte_budget;
    if let Some(Region { x, y, width, height }) = t84.region_of_interest {
        let background = ranges::BACKGROUND_SCALE.check(t84.background_scale)?;
        let blocks = |start: u32, len: u32| start as usize / 8..(start + len).div_ceil(8) as usize;
        scaling.columns = blocks(0, frame.width).len();
        let len = scaling.columns.saturating_mul(blocks(0, frame.height).len());
        budget.zeroed(&mut scaling.map, len)?;
        scaling.map.fill(background);
        for row in blocks(y, height) {
            scaling.map[row * scaling.columns..][blocks(x, width)].fill(ScaleTable::UNIT);
        }
    } else if !t84.scale_map.is_empty() {
        scaling.columns = t84.scale_map_columns as usize;
        if !t84.scale_map.len().is_multiple_of(scaling.columns) || t84.scale_map.contains(&0) {
            return Err(Cause::Argument("a map of scales must have whole rows, and no zero").into());
        }
        budget.extend(&mut scaling.map, &t84.scale_map)?;
    }
    for spec in tables.huffman[TableClass::Dc as usize].iter_mut().flatten() {
        *spec = with_scale_change(spec);
    }
    Ok(())
}

/// Returns a DC table with about the same code lengths, plus a code for the scale-change symbol.
fn with_scale_change(spec: &HuffmanSpec) -> HuffmanSpec {
    let mut counts = [0; 256];
    spec.codes().for_each(|(symbol, _, length)| counts[usize::from(symbol)] = 1 << (20 - length));
    counts[usize::from(ScaleTable::CHANGE)] = 1 << 15;
    optimal_table(&counts)
}
