//! Whatever the encoder accepts gives a compliant file that decodes, and the same one for any `Manner` and
//! from a used encoder.

use panjpeg::{
    Checker, Container, DecodeOptions, Decoder, EncodeOptions, Encoder, Limits, Mode, PixelFormat,
    Result, Sampling,
};
use testkit::Picture;

use crate::decode::{Output, Request, is_refusal};
use crate::job::Job;
use crate::pipes::{Manner, Pipe, retry};
use crate::{Choices, limits, show};

pub fn run(mut choices: Choices) {
    let (manner, can_seek) = (Manner::choose(&mut choices), choices.one_in(2));
    let job = Job::choose(&mut choices);
    let file = match encode(&job, Manner::plain(), true) {
        Ok(file) => file,
        Err(error) => return show(&error),
    };
    let case = (job.shape, &job.options);
    let mut used = encoder(manner, limits());
    if let Some(earlier) = choices.sometimes(3, Job::choose) {
        encode_with(&mut used, &earlier, manner, can_seek).map_or_else(|e| show(&e), drop);
        used.reset();
    }
    match encode_with(&mut used, &job, manner, can_seek) {
        Err(error) if is_refusal(&error) => {}
        other => assert!(other.as_ref() == Ok(&file), "{manner:?} changes {case:?}: {other:?}"),
    }

    let (mut decoder, mut checker) = (Decoder::new(), Checker::new());
    decoder.set_strict(true);
    if let Some(tables) = tables(&job).filter(|tables| tables.len() > 4) {
        decoder.read_tables(&mut &tables[..]).expect("the tables are valid");
        checker.set_tables(Some(&tables)).expect("there are tables");
    }
    let report = checker.check(&file).expect("the file is small");
    // Like libjpeg, the encoder accepts quantization values above 255 at 8 bits.
    let is_coarse = job.options.quant_tables.iter().flatten().flatten().any(|&step| step > 255);
    let mut violations = report.violations.iter();
    if let Some(violation) =
        violations.find(|violation| !is_coarse || violation.rule.id != "quant-precision")
    {
        panic!("{violation}: {case:?}");
    }

    decoder.set_page(u32::from(job.pages) - 1);
    let mut options = DecodeOptions::default();
    let format = job.shape.format;
    options.format = Some(PixelFormat::Components);
    options.apply_mapping = false;
    let is_unconverted = job.options.color_space.is_none()
        && matches!(format, PixelFormat::Gray | PixelFormat::Rgb | PixelFormat::Components);
    let request = Request { options, ..Request::default() };
    let outcome = request.decode(&mut decoder, &file, Manner::plain());
    let Output { bytes, damage } = match outcome {
        Err(error) if is_refusal(&error) => return,
        outcome => outcome.unwrap_or_else(|error| panic!("{error}: {case:?}")),
    };
    let info = decoder.info().expect("the header was read");
    let Picture { width, height, precision, .. } = job.image;
    let found = (info.width, info.height, info.precision, damage);
    assert_eq!(found, (width, height, precision, None), "{case:?}");

    let is_whole = |index| decoder.component(index).is_some_and(|c| c.sampling == Sampling::ONE);
    if is_unconverted
        && (0..info.components.into()).all(is_whole)
        && let Some(bound) = error_bound(&job)
    {
        let result = Picture { bytes, ..job.image };
        assert_eq!(result.bytes.len(), job.image.bytes.len());
        let errors = result.samples().zip(job.image.samples()).map(|(a, b)| a.abs_diff(b));
        let worst = u32::from(errors.max().unwrap_or(0));
        assert!(worst <= bound, "a sample is off by {worst}: {case:?}");
    }
}

/// Returns the largest sample error that the settings allow, if they bound it.
fn error_bound(Job { options, metadata, shape, .. }: &Job) -> Option<u32> {
    let EncodeOptions { mode, jpeg_ls, scans, tiff, .. } = options;
    let mut all_presets = jpeg_ls.scan_presets.iter().chain([&jpeg_ls.presets]);
    let clamps = all_presets.any(|presets| presets.max_value != 0)
        || metadata.nitf_minima().is_some()
        || options.extensions.refinement.is_some();
    let is_recoded = tiff.color_coding.reference.is_some() || mode.is_bi_level();
    if mode.is_dct() && !options.lossless_stage
        || clamps
        || is_recoded && shape.format != PixelFormat::Components
    {
        return None;
    }
    let near = scans.iter().map(|scan| scan.start).fold(jpeg_ls.near, u8::max);
    let near = if *mode == Mode::JpegLs { near } else { 0 };
    let low_bits = scans.iter().map(|scan| scan.low_bit).filter(|_| !mode.is_dct());
    let dropped = low_bits.fold(options.point_transform, u8::max).min(16);
    Some(((u32::from(near) + 1) << dropped) - 1)
}

fn encoder(manner: Manner, limits: Limits) -> Encoder {
    let mut encoder = Encoder::new();
    encoder.set_limits(limits);
    encoder.set_threads(manner.threads).expect("the count is in range");
    encoder.use_simd(manner.simd);
    encoder
}

pub fn encode(job: &Job, manner: Manner, can_seek: bool) -> Result<Vec<u8>> {
    encode_with(&mut encoder(manner, limits()), job, manner, can_seek)
}

fn encode_with(
    encoder: &mut Encoder,
    job: &Job,
    manner: Manner,
    can_seek: bool,
) -> Result<Vec<u8>> {
    let mut sink = Pipe::new(vec![], manner, can_seek);
    let (mut options, image) = (job.options.clone(), &job.image);
    encoder.metadata_mut().clone_from(&job.metadata);
    for page in 1..=job.pages {
        options.tiff.more_pages = page < job.pages;
        encoder.start(job.shape, &options)?;
        let (mut row, stride) = (0, image.stride());
        while let count @ 1.. = manner.rows.min(image.height as usize - row) {
            let pixels = &image.bytes[row * stride..];
            row += retry(|| encoder.write_rows(&mut sink, pixels, stride, count))?;
        }
        retry(|| encoder.finish(&mut sink))?;
    }
    Ok(sink.bytes)
}

/// Returns the tables-only stream for an abbreviated job.
pub fn tables(job: &Job) -> Option<Vec<u8>> {
    (job.options.abbreviated && job.options.container == Container::None).then(|| {
        let (mut encoder, mut stream) = (Encoder::new(), Vec::new());
        encoder.start_tables(job.shape, &job.options).expect("the picture took these options");
        encoder.finish(&mut stream).expect("a vector takes anything");
        stream
    })
}
