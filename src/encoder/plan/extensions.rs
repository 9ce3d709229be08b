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
    let (own, is_hierarchical) = (&options.extensions, options.is_hierarchical());
    let is_single = !is_hierarchical && !options.is_tiled();
    let refusal = match own.refinement.map(|own| own.0) {
        None if !own.has_scales() && !own.large_mcus => return Ok(()),
        _ if !Feature::T84.is_built => return Feature::T84.require(),
        _ if options.container != Container::None
            || !(frame.mode.is_dct() || frame.mode == Mode::Lossless) =>
        {
            "the extensions of T.84 are only for the processes of T.81, and not for TIFF"
        }
        _ if own.has_scales() && !frame.mode.is_dct() => {
            "only a DCT process has variable quantization"
        }
        _ if frame.height == 0 && (own.has_scales() || own.refinement.is_some()) => {
            "scales and regions need the picture's height"
        }
        _ if own.byte_budget > 0 && (!is_single || own.refinement.is_some()) => {
            "a byte budget is for a single frame, without tiles or a refined region"
        }
        _ if !own.scale_map.is_empty() && own.region_of_interest.is_some() => {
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
            let mut regions =
                own.region_of_interest.into_iter().chain(own.refinement.map(|own| own.1));
            if regions.all(|own| own.width > 0 && own.height > 0 && frame.clip(own) == own) {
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
    (own, color_space): (&ExtensionOptions, ColorSpace),
    budget: &mut Budget,
) -> Result<()> {
    if own.has_scales() {
        add_scales(plan, own, budget)?;
    }
    match own.refinement {
        Some((Refinement::Progressive, region)) => {
            let is_early = |scan: &&Scan| scan.start <= 1 && scan.high_bit == 0;
            let early = plan.scans.iter().take_while(is_early).count();
            let most = i64::try_from(plan.scans.len()).unwrap_or(i64::MAX);
            let whole = if own.whole_scans == 0 { early } else { own.whole_scans as usize };
            let whole = in_range("the number of whole scans", whole, 1, most)?;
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

/// The MCUs that a region touches, unless those are all. A progressive scan has even the last ones whole (B.4.3).
fn scan_region(frame: &Frame, region: Region) -> Option<Region> {
    let region = Some(frame.whole_mcus(region)).filter(|&own| own != frame.area())?;
    let [across, down] = if frame.mode == Mode::Progressive { frame.mcu_size() } else { [1, 1] };
    Some(Region {
        width: region.width.next_multiple_of(across),
        height: region.height.next_multiple_of(down),
        ..region
    })
}

/// Leaves the first component alone in its scans, and has those of the others cover a region.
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

fn add_scales(plan: &mut Plan, own: &ExtensionOptions, budget: &mut Budget) -> Result<()> {
    let Plan { frame, tables, scaling, .. } = plan;
    scaling.map.clear();
    tables.scale_table = Some(own.scale_table);
    scaling.byte_budget = own.byte_budget;
    if let Some(Region { x, y, width, height }) = own.region_of_interest {
        let background = ranges::BACKGROUND_SCALE.check(own.background_scale)?;
        let squares = |start: u32, len: u32| start as usize / 8..(start + len).div_ceil(8) as usize;
        scaling.columns = squares(0, frame.width).len();
        budget.zeroed(
            &mut scaling.map,
            scaling.columns.saturating_mul(squares(0, frame.height).len()),
        )?;
        scaling.map.fill(background);
        for row in squares(y, height) {
            scaling.map[row * scaling.columns..][squares(x, width)].fill(ScaleTable::UNIT);
        }
    } else if !own.scale_map.is_empty() {
        scaling.columns = own.scale_map_columns as usize;
        if !own.scale_map.len().is_multiple_of(scaling.columns) || own.scale_map.contains(&0) {
            return Err(Cause::Argument("a map of scales must have whole rows, and no zero").into());
        }
        budget.extend(&mut scaling.map, &own.scale_map)?;
    }
    for spec in tables.huffman[TableClass::Dc as usize].iter_mut().flatten() {
        *spec = with_scale_change(spec);
    }
    Ok(())
}

/// A DC table with about the same lengths, and a code for the symbol that changes the scale.
fn with_scale_change(spec: &HuffmanSpec) -> HuffmanSpec {
    let mut counts = [0; 256];
    spec.codes().for_each(|(symbol, _, length)| counts[usize::from(symbol)] = 1 << (20 - length));
    counts[usize::from(ScaleTable::CHANGE)] = 1 << 15;
    optimal_table(&counts)
}
