//! Turning options into a plan, with libjpeg's choices wherever the options are silent.

use super::{EncodeOptions, ScanSpec, Shape, extensions, tiff};
use crate::container::{Metadata, Spiff};
use crate::encoder::script::default_component;
use crate::encoder::{Pyramid, Tiles, script};
use crate::error::{Cause, Result, in_range};
use crate::image::{ColorSpace, PixelFormat, Sampling, to_zigzag};
use crate::limits::Budget;
use crate::process::{Plan, SentTables};
use crate::syntax::{Entropy, Frame, Mode, Scan, ScanComponent, TableClass, Tables, typical};

/// The colour space that a picture is stored in.
pub fn color_space(shape: Shape, options: &EncodeOptions) -> ColorSpace {
    options.color_space.unwrap_or(match shape.format {
        _ if options.mode.is_bi_level() && shape.format != PixelFormat::Components => {
            ColorSpace::InvertedGray
        }
        PixelFormat::Cmyk if options.mode.is_bare() => ColorSpace::PositiveCmyk,
        PixelFormat::Gray => ColorSpace::Gray,
        PixelFormat::Cmyk => ColorSpace::Cmyk,
        PixelFormat::Components if shape.channels == 1 => ColorSpace::Gray,
        PixelFormat::Components => ColorSpace::Unknown,
        _ if options.is_lossy() && !tiff::keeps_alpha(shape, options) => ColorSpace::YCbCr,
        _ => ColorSpace::Rgb,
    })
}

#[doc(hidden)]
pub fn fill_plan(
    plan: &mut Plan,
    shape: Shape,
    options: &EncodeOptions,
    budget: &mut Budget,
) -> Result<()> {
    let color_space = color_space(shape, options);
    plan.frame = frame(shape, color_space, options)?;
    if !options.mode.is_dct() {
        // Without a DCT the selector must be zero (T.81 Table B.2).
        plan.frame.components.iter_mut().for_each(|component| component.quant_table = 0);
    }
    let sent = [options.abbreviated; 4];
    (plan.tables, plan.sent) = (tables(options)?, SentTables { quant: sent, huffman: [sent; 2] });
    plan.height_follows = options.height_follows;
    plan.optimize = options.optimize || options.mode != Mode::Sequential || shape.precision != 8;
    plan.optimize |= options.is_hierarchical();
    (plan.restart, plan.allows_large_mcus) = (options.restart, options.extensions.large_mcus);
    extensions::check(options, &plan.frame)?;
    let has_frames = options.lossless_stage || options.separate_frames;
    if options.is_tiled() && (options.height_follows || options.abbreviated || has_frames) {
        return Err(Cause::Argument(
            "tiles are written without DNL segments and hierarchies, and keep their own tables",
        )
        .into());
    }
    let most_units = plan.max_mcu_units();

    let (frame, scans) = (&plan.frame, &mut plan.scans);
    scans.clear();
    plan.jpeg_ls.mapping_tables.clear();
    if options.mode.is_bare() {
        if options.is_hierarchical()
            || options.abbreviated
            || options.point_transform > 0
            || !options.scans.is_empty()
        {
            return Err(Cause::Argument(
                "only JPEG and JPEG-LS have scans, tables, levels or a point transform",
            )
            .into());
        }
        return budget.push(scans, scan(&ScanSpec::new(&[0]), frame)?);
    }
    if options.mode == Mode::JpegLs {
        options.scans.iter().try_for_each(|spec| budget.push(scans, scan(spec, frame)?))?;
        return super::jpegls::fill_plan(plan, options, budget);
    }
    let mut add = |mut scan: Scan| {
        for component in &mut scan.components {
            let slot = u8::from(color_space.is_chrominance(component.index));
            (component.dc_table, component.ac_table) = (slot, slot);
        }
        if frame.mode == Mode::Lossless && (scan.start, scan.end, scan.low_bit) == (0, 63, 0) {
            (scan.start, scan.end, scan.low_bit) = (options.predictor, 0, options.point_transform);
        }
        script::clear_unused_tables(frame.mode, &mut scan);
        budget.push(scans, scan)
    };
    if options.scans.is_empty() {
        script::scans_within(frame, color_space == ColorSpace::YCbCr, most_units, &mut add)?;
    }
    options.scans.iter().try_for_each(|spec| add(scan(spec, frame)?))?;
    extensions::extend_plan(plan, (&options.extensions, color_space), budget)?;
    plan.frame.baseline = plan.is_baseline() && !options.extended;
    Ok(())
}

/// The frames that a plan for `frame` is spread over, if the options ask for a hierarchy.
pub fn pyramid(frame: &Frame, options: &EncodeOptions) -> Option<Pyramid> {
    let point_transform = if frame.mode.is_dct() { options.point_transform } else { 0 };
    // A progressive frame has at most four components (T.81 Table B.2).
    let is_crowded = frame.mode == Mode::Progressive && frame.components.len() > 4;
    options.is_hierarchical().then_some(Pyramid {
        levels: options.levels,
        lossless_stage: options.lossless_stage.then_some(point_transform),
        separate_frames: options.separate_frames || is_crowded,
        region: options.extensions.hierarchical_region(),
    })
}

/// The tiles that the options ask for, and the metadata with any SPIFF header that they need.
pub fn tiles(
    shape: Shape,
    options: &EncodeOptions,
    metadata: &Metadata,
) -> Result<(Tiles, Metadata)> {
    if options.profile.is_some() || metadata.nitf().is_some() {
        return Err(Cause::Argument("no profile has tiles, and nor does NITF").into());
    }
    let mut wrapped = metadata.try_copy()?;
    let is_indexed = options.extensions.tile_index && Spiff::has_precision(shape.precision);
    if is_indexed {
        wrapped.make_spiff()?;
    }
    if let Some(header) = wrapped.spiff() {
        wrapped.set_spiff(Spiff { profile: 0, ..header })?;
    }
    Ok((
        Tiles {
            size: options.tile,
            levels: options.levels,
            color_space: color_space(shape, options),
            is_indexed,
        },
        wrapped,
    ))
}

fn frame(shape: Shape, color_space: ColorSpace, options: &EncodeOptions) -> Result<Frame> {
    let channels = shape.format.channels(shape.channels.into());
    let count = color_space.components().unwrap_or(channels)
        + tiff::extra_samples(shape, color_space, options);
    if shape.format == PixelFormat::Components && count != channels {
        return Err(Cause::Argument(
            "the colour space does not have as many components as the picture",
        )
        .into());
    }
    if options.mode == Mode::Progressive && !options.is_hierarchical() {
        in_range("the number of components in a progressive frame", count, 1, 4)?;
    }
    let Shape { width, height, precision, .. } = shape;
    let entropy = if options.arithmetic { Entropy::Arithmetic } else { Entropy::Huffman };
    let entropy = options.mode.own_entropy().unwrap_or(entropy);
    let mut frame =
        Frame { mode: options.mode, entropy, precision, width, height, ..Frame::default() };
    if options.components.is_empty() {
        let subsampled = if options.is_lossy() { Sampling::new(2, 2)? } else { Sampling::ONE };
        let luminance = options.sampling.unwrap_or(subsampled);
        // Letters would not do as the labels of extra samples.
        let is_numbered =
            color_space != ColorSpace::YCbCr && color_space.components() < Some(count);
        let color_space = if is_numbered { ColorSpace::Unknown } else { color_space };
        frame.components.extend(
            (0..u8::MAX).take(count).map(|index| default_component(color_space, index, luminance)),
        );
        return Ok(frame);
    }
    if options.components.len() != count {
        return Err(Cause::Argument(
            "the options do not describe as many components as the picture has",
        )
        .into());
    }
    for component in &options.components {
        if frame.components.iter().any(|earlier| earlier.id == component.id) {
            return Err(Cause::Argument("two components have the same label").into());
        }
        in_range("a quantization table's slot", component.quant_table, 0, 3)?;
        frame.components.push(*component);
    }
    Ok(frame)
}

fn tables(options: &EncodeOptions) -> Result<Tables> {
    let percent = typical::quality_percent(in_range("the quality", options.quality, 1, 100)?);
    let mut tables = Tables { conditioning: options.conditioning, ..Tables::default() };
    for (slot, custom) in (0..).zip(&options.quant_tables) {
        custom
            .iter()
            .flatten()
            .try_for_each(|&step| in_range("a quantization step", step, 1, 32767).map(drop))?;
        let scaled = || typical::scale_quant(&typical::quant(slot > 0), percent, 255);
        tables.quant[usize::from(slot)] = Some(custom.as_ref().map_or_else(scaled, to_zigzag));
        for class in [TableClass::Dc, TableClass::Ac] {
            tables.huffman[class as usize][usize::from(slot)] =
                typical::huffman(class, slot).copied();
        }
    }
    Ok(tables)
}

fn scan(spec: &ScanSpec, frame: &Frame) -> Result<Scan> {
    let count = in_range("the number of components in a scan", spec.count, 1, 4)?;
    let component = |&index: &u8| ScanComponent { index: index.into(), ..ScanComponent::default() };
    let ScanSpec { start, end, high_bit, low_bit, .. } = *spec;
    let scan = Scan {
        components: spec.components[..count.into()].iter().map(component).collect(),
        start,
        end,
        high_bit,
        low_bit,
        region: None,
    };
    scan.check_components(frame).map(|()| scan)
}
