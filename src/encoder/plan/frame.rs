//! Plans the frame, its tables and its scans.

use super::{HierarchyPlan, default_component, extensions, jpegls, script};
use crate::error::{Cause, Result, in_range};
use crate::image::{ColorSpace, PixelFormat, Sampling, Shape, to_zigzag};
use crate::limits::Budget;
use crate::options::{EncodeOptions, ScanSpec, ranges};
use crate::process::{Plan, SentTables};
use crate::syntax::{Entropy, Frame, Mode, Scan, ScanComponent, TableClass, Tables, annex_k};

/// Fills `plan` for an image of this shape with these options.
pub fn fill_plan(
    plan: &mut Plan,
    shape: Shape,
    options: &EncodeOptions,
    budget: &mut Budget,
) -> Result<()> {
    let color_space = options.stored_color_space(shape);
    plan.frame = frame(shape, color_space, options)?;
    if !options.mode.is_dct() {
        // Without a DCT the selector must be zero (T.81 Table B.2).
        plan.frame.components.iter_mut().for_each(|component| component.quant_table = 0);
    }
    fill_tables(&mut plan.tables, options)?;
    plan.known_tables = SentTables::all(options.abbreviated);
    plan.height_follows = options.height_follows;
    plan.optimize = options.optimize || options.mode != Mode::Sequential || shape.precision != 8;
    plan.optimize |= options.is_hierarchical();
    plan.restart = options.restart;
    plan.allows_large_mcus = options.extensions.large_mcus;
    extensions::check(options, &plan.frame)?;
    let has_frames = options.lossless_stage || options.separate_frames;
    if options.is_tiled() && (options.height_follows || options.abbreviated || has_frames) {
        let text =
            "tiles are written without DNL segments and hierarchies, and keep their own tables";
        return Err(Cause::Argument(text).into());
    }
    let max_units = plan.max_mcu_units();

    let (frame, scans) = (&plan.frame, &mut plan.scans);
    scans.clear();
    plan.jpeg_ls.mapping_tables.clear();
    if options.mode.is_bare() {
        let has_scans = options.point_transform > 0 || !options.scans.is_empty();
        if options.is_hierarchical() || options.abbreviated || has_scans {
            let text = "only JPEG and JPEG-LS have scans, tables, levels or a point transform";
            return Err(Cause::Argument(text).into());
        }
        return budget.push(scans, scan(&ScanSpec::new(&[0]), frame)?);
    }
    if options.mode == Mode::JpegLs {
        options.scans.iter().try_for_each(|spec| budget.push(scans, scan(spec, frame)?))?;
        return jpegls::complete_plan(plan, options, budget);
    }
    let mut add = |mut scan: Scan| {
        for component in &mut scan.components {
            let slot = u8::from(color_space.is_chrominance(component.index));
            component.dc_table = slot;
            component.ac_table = slot;
        }
        if frame.mode == Mode::Lossless && (scan.start, scan.end, scan.low_bit) == (0, 63, 0) {
            scan.start = options.predictor;
            scan.end = 0;
            scan.low_bit = options.point_transform;
        }
        script::clear_unused_tables(frame.mode, &mut scan);
        budget.push(scans, scan)
    };
    if options.scans.is_empty() {
        script::scans_within(frame, color_space == ColorSpace::YCbCr, max_units, &mut add)?;
    }
    options.scans.iter().try_for_each(|spec| add(scan(spec, frame)?))?;
    extensions::extend_plan(plan, &options.extensions, color_space, budget)?;
    plan.frame.baseline = plan.is_baseline() && !options.extended;
    Ok(())
}

/// Returns how to spread `frame` over a hierarchy, if the options ask for one.
pub fn hierarchy_plan(frame: &Frame, options: &EncodeOptions) -> Option<HierarchyPlan> {
    let point_transform = if frame.mode.is_dct() { options.point_transform } else { 0 };
    // A progressive frame has at most four components (T.81 Table B.2).
    let exceeds_four = frame.mode == Mode::Progressive && frame.components.len() > 4;
    options.is_hierarchical().then_some(HierarchyPlan {
        levels: options.levels,
        lossless_stage: options.lossless_stage.then_some(point_transform),
        separate_frames: options.separate_frames || exceeds_four,
        region: options.extensions.hierarchical_region(),
    })
}

fn frame(shape: Shape, color_space: ColorSpace, options: &EncodeOptions) -> Result<Frame> {
    let channels = shape.format.channels(shape.channels.into());
    let count = color_space.components().unwrap_or(channels) + options.extra_samples(shape);
    if shape.format == PixelFormat::Components && count != channels {
        let text = "the colour space does not have as many components as the picture";
        return Err(Cause::Argument(text).into());
    }
    if options.mode == Mode::Progressive && !options.is_hierarchical() {
        in_range("the number of components in a progressive frame", count, 1, 4)?;
    }
    let Shape { width, height, precision, .. } = shape;
    let entropy = if options.arithmetic { Entropy::Arithmetic } else { Entropy::Huffman };
    let entropy = options.mode.markerless_entropy().unwrap_or(entropy);
    let mut frame =
        Frame { mode: options.mode, entropy, precision, width, height, ..Frame::default() };
    if options.components.is_empty() {
        let subsampled = if options.is_lossy() { Sampling::new(2, 2)? } else { Sampling::ONE };
        let luminance = options.sampling.unwrap_or(subsampled);
        // Extra samples have no letter to use as their ID, so all components are numbered.
        let is_numbered =
            color_space != ColorSpace::YCbCr && color_space.components() < Some(count);
        let color_space = if is_numbered { ColorSpace::Unknown } else { color_space };
        let component = |index| default_component(color_space, index, luminance);
        frame.components.extend((0..u8::MAX).take(count).map(component));
        return Ok(frame);
    }
    if options.components.len() != count {
        let text = "the options do not describe as many components as the picture has";
        return Err(Cause::Argument(text).into());
    }
    for component in &options.components {
        if frame.components.iter().any(|earlier| earlier.id == component.id) {
            return Err(Cause::Argument("two components have the same label").into());
        }
        ranges::QUANT_SLOT.check(component.quant_table)?;
        frame.components.push(*component);
    }
    Ok(frame)
}

fn fill_tables(tables: &mut Tables, options: &EncodeOptions) -> Result<()> {
    let percent = annex_k::quality_percent(ranges::QUALITY.check(options.quality)?);
    tables.start_stream();
    tables.conditioning = options.conditioning;
    for (slot, custom) in (0..).zip(&options.quant_tables) {
        custom.iter().flatten().try_for_each(|&step| ranges::QUANT_STEP.check(step).map(drop))?;
        let scaled = || annex_k::scale_quant(&annex_k::quant(slot > 0), percent, 255);
        tables.quant[usize::from(slot)] = Some(custom.as_ref().map_or_else(scaled, to_zigzag));
        for class in [TableClass::Dc, TableClass::Ac] {
            tables.huffman[class as usize][usize::from(slot)] =
                annex_k::huffman(class, slot).copied();
        }
    }
    Ok(())
}

fn scan(spec: &ScanSpec, frame: &Frame) -> Result<Scan> {
    let count = in_range("the number of components in a scan", spec.count, 1, 4)?;
    let component = |&index: &u8| ScanComponent { index: index.into(), ..ScanComponent::default() };
    let ScanSpec { start, end, high_bit, low_bit, .. } = *spec;
    let components = spec.components[..count.into()].iter().map(component).collect();
    let scan = Scan { components, start, end, high_bit, low_bit, region: None };
    scan.check_components(frame).map(|()| scan)
}
