//! Any input decodes or is refused, with the same result for any `Manner` and from a reused decoder.

use panjpeg::{DecodeOptions, Decoder, Error, ErrorKind, PlaneMut, Region, Result, Source};

use crate::job::{COLOR_SPACES, FORMATS};
use crate::pipes::{Manner, Pipe, retry};
use crate::seeds::Format;
use crate::{Choices, annotations, limits, show};

/// What is asked of a decoder.
#[derive(Clone, Copy, Debug, Default)]
pub struct Request {
    pub options: DecodeOptions,
    pub cannot_seek: bool,
    /// The number of scans to output one by one before the final image.
    pub previews: u8,
    /// Rows to skip at the top.
    pub skipped: u8,
    pub coefficients: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Output {
    pub bytes: Vec<u8>,
    pub damage: Option<Error>,
}

/// Returns true for a limit or cancellation, which says nothing about the stream's validity.
pub fn is_refusal(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Limit | ErrorKind::Cancelled)
}

pub fn limited_decoder() -> Decoder {
    let mut decoder = Decoder::new();
    decoder.set_limits(limits());
    decoder
}

/// Returns a decoder that was reset after decoding a corrupted and perhaps truncated copy of `stream`.
fn used_decoder(stream: &[u8], manner: Manner, choices: &mut Choices) -> Decoder {
    let (mut decoder, mut earlier) = (limited_decoder(), stream.to_vec());
    if let Some(byte) = earlier.get_mut(usize::from(choices.word()) % stream.len().max(1)) {
        *byte = choices.byte();
    }
    earlier.truncate(stream.len().saturating_sub(choices.number(4) as usize));
    Request::choose(choices).decode(&mut decoder, &earlier, manner).map_or_else(|e| show(&e), drop);
    decoder.reset();
    // Tables outlive a stream on purpose, so clear them.
    let core = decoder.core_mut().unwrap();
    core.parser_mut().clear_tables();
    decoder
}

pub fn region(choices: &mut Choices) -> Region {
    let [x, y, width, height] = [(); 4].map(|()| choices.number(20));
    Region { x, y, width, height }
}

pub fn run(format: Format, stream: &[u8], mut choices: Choices) {
    // Each format has its own fuzzer, which must not spend time on the others.
    if Format::of(stream) != format {
        return;
    }
    let (manner, request) = (Manner::choose(&mut choices), Request::choose(&mut choices));
    let [strict, awaits_height] = [8, 4].map(|times| choices.one_in(times));
    let page = if format == Format::Tiff { choices.pick(&[0, 0, 0, 1, 2]) } else { 0 };
    let [width, height] = choices.sometimes(10, |c| [c.number(50), c.number(50)]).unwrap_or([0; 2]);
    let used = choices.sometimes(3, |choices| used_decoder(stream, manner, choices));
    let decode = |mut decoder: Decoder, manner| {
        decoder.set_strict(strict);
        decoder.set_await_height(awaits_height);
        decoder.set_page(page);
        decoder.set_size(width, height);
        let outcome = request.decode(&mut decoder, stream, manner);
        annotations::examine(decoder.metadata());
        outcome.inspect_err(|error| show(error))
    };
    let plain = decode(limited_decoder(), Manner::plain());
    match (plain, decode(used.unwrap_or_else(limited_decoder), manner)) {
        (Err(error), _) | (_, Err(error)) if is_refusal(&error) => {}
        (Err(_), Err(_)) => {}
        (Ok(plain), Ok(other)) => {
            let case = (manner, request, plain.damage, other.damage);
            let actual = plain.damage.map(|e| e.sound_rows());
            assert_eq!(actual, other.damage.map(|e| e.sound_rows()), "{case:?}");
            testkit::assert_same(&other.bytes, &plain.bytes, case);
        }
        (plain, other) => panic!("{manner:?} gives {:?}, not {:?}", other.err(), plain.err()),
    }
}

impl Request {
    fn choose(choices: &mut Choices) -> Self {
        let mut options = DecodeOptions::default();
        options.format = choices.sometimes(3, |c| c.pick(&FORMATS));
        options.color_space = choices.sometimes(10, |c| c.pick(&COLOR_SPACES));
        options.scale = choices.sometimes(4, |c| c.small(17)).unwrap_or(8);
        options.level = choices.sometimes(8, |c| c.small(4)).unwrap_or(0);
        if choices.one_in(8) {
            options.thresholds = [(); 3].map(|()| choices.word() >> choices.below(16));
            options.legacy_dng = choices.one_in(2);
            options.signed_prediction = choices.one_in(2);
            options.sony_prediction = choices.one_in(2);
        }
        options.region = choices.sometimes(5, region);
        options.planes = choices.one_in(6);
        options.legacy_thresholds = choices.one_in(8);
        options.ignore_max_value = choices.one_in(8);
        options.smooth_upsampling = !choices.one_in(4);
        options.block_smoothing = !choices.one_in(4);
        options.apply_mapping = !choices.one_in(4);
        Self {
            options,
            cannot_seek: choices.one_in(3),
            previews: choices.sometimes(6, |c| c.below(4)).unwrap_or(0),
            skipped: choices.sometimes(8, |c| c.below(30)).unwrap_or(0),
            coefficients: choices.one_in(12),
        }
    }

    pub fn decode(&self, decoder: &mut Decoder, stream: &[u8], manner: Manner) -> Result<Output> {
        let (source, mut bytes) = (&mut Pipe::new(stream, manner, !self.cannot_seek), Vec::new());
        decoder.use_simd(manner.simd);
        decoder.set_threads(manner.threads)?;
        let info = retry(|| decoder.read_header(source))?;
        std::hint::black_box((decoder.level_size(info.levels - 1), decoder.component(0)));
        if self.coefficients {
            retry(|| decoder.read_coefficients(source))?;
            copy_coefficients(decoder, &mut bytes)?;
        } else {
            for _ in 0..self.previews {
                retry(|| decoder.read_scan(source))?;
                self.pass(decoder, source, manner, &mut bytes)?;
            }
            while self.previews > 0 && retry(|| decoder.read_scan(source))? {}
            self.pass(decoder, source, manner, &mut bytes)?;
        }
        match retry(|| decoder.finish(source)) {
            Err(error) if error.kind() != ErrorKind::Damaged => Err(error),
            result => Ok(Output { bytes, damage: result.err().inspect(|error| show(error)) }),
        }
    }

    fn pass(
        &self,
        decoder: &mut Decoder,
        source: &mut dyn Source,
        manner: Manner,
        bytes: &mut Vec<u8>,
    ) -> Result<()> {
        let shape = decoder.start(&self.options)?;
        assert!(u64::from(shape.width) * u64::from(shape.height) <= decoder.limits().pixels);
        if self.options.planes {
            return read_planes(decoder, source, shape.precision.div_ceil(8).into(), bytes);
        }
        if self.skipped > 0 {
            retry(|| decoder.skip_rows(source, self.skipped.into()))?;
        }
        let (mut filled, stride) = (bytes.len(), shape.row_bytes());
        bytes.resize(filled + stride * (shape.height - decoder.rows_read()) as usize, 0);
        while filled < bytes.len() {
            let rows =
                retry(|| decoder.read_rows(source, &mut bytes[filled..], stride, manner.rows))?;
            assert!(rows > 0, "the rows end early");
            filled += rows * stride;
        }
        Ok(())
    }
}

/// Reads planes one row at a time, into buffers of exactly the needed size.
fn read_planes(
    decoder: &mut Decoder,
    source: &mut dyn Source,
    sample_bytes: usize,
    bytes: &mut Vec<u8>,
) -> Result<()> {
    let sizes = (0..).map_while(|index| decoder.plane_size(index));
    let mut rows: Vec<_> = sizes.map(|(width, _)| vec![0; width as usize * sample_bytes]).collect();
    loop {
        let mut planes: Vec<_> =
            rows.iter_mut().map(|bytes| PlaneMut { stride: bytes.len(), bytes }).collect();
        if retry(|| decoder.read_planes(source, &mut planes, 1))? == 0 {
            return Ok(());
        }
        for row in &rows {
            bytes.extend_from_slice(row);
        }
    }
}

fn copy_coefficients(decoder: &Decoder, bytes: &mut Vec<u8>) -> Result<()> {
    for (index, component) in (0..).map_while(|index| decoder.component(index)).enumerate() {
        let mut blocks = vec![
            [0; 64];
            component.width.div_ceil(8) as usize
                * component.height.div_ceil(8) as usize
        ];
        decoder.coefficients(index, 0, &mut blocks)?;
        bytes.extend_from_slice(bytemuck::cast_slice(&blocks));
    }
    Ok(())
}
