//! Any input decodes or is refused, with the same result in any manner and from a used decoder.

use panjpeg::{DecodeOptions, Decoder, Error, ErrorKind, PlaneMut, Region, Result, Source};

use crate::job::{COLOR_SPACES, FORMATS};
use crate::pipes::{Manner, Pipe, persist};
use crate::seeds::Format;
use crate::{Choices, annotations, limits, show};

/// What is asked of a decoder.
#[derive(Clone, Copy, Debug, Default)]
pub struct Request {
    pub options: DecodeOptions,
    pub cannot_seek: bool,
    /// How many scans are each shown before the whole.
    pub previews: u8,
    /// Rows at the top that are passed over.
    pub skipped: u8,
    pub coefficients: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Output {
    pub bytes: Vec<u8>,
    pub damage: Option<Error>,
}

/// Whether a job was given up, which says nothing of its stream.
pub fn is_refusal(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Limit | ErrorKind::Cancelled)
}

pub fn limited_decoder() -> Decoder {
    let mut decoder = Decoder::new();
    decoder.set_limits(limits());
    decoder
}

/// A decoder that was reset after another request, on a stream with a changed byte and perhaps an early end.
fn used_decoder(stream: &[u8], manner: Manner, choices: &mut Choices) -> Decoder {
    let (mut decoder, mut earlier) = (limited_decoder(), stream.to_vec());
    if let Some(byte) = earlier.get_mut(usize::from(choices.word()) % stream.len().max(1)) {
        *byte = choices.byte();
    }
    earlier.truncate(stream.len().saturating_sub(choices.number(4) as usize));
    Request::choose(choices).decode(&mut decoder, &earlier, manner).map_or_else(|e| show(&e), drop);
    decoder.reset();
    // These outlive a stream on purpose.
    let core = decoder.core_mut();
    core.parser_mut().clear_tables();
    decoder
}

pub fn region(choices: &mut Choices) -> Region {
    let [x, y, width, height] = [(); 4].map(|()| choices.number(20));
    Region { x, y, width, height }
}

pub fn run(format: Format, stream: &[u8], mut choices: Choices) {
    // Each format has a fuzzer of its own, whose time is not to go to the others.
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
            assert_eq!(
                plain.damage.map(|e| e.sound_rows()),
                other.damage.map(|e| e.sound_rows()),
                "{case:?}"
            );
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
            [options.legacy_dng, options.signed_prediction, options.sony_prediction] =
                [2, 2, 2].map(|times| choices.one_in(times));
        }
        options.region = choices.sometimes(5, region);
        [options.planes, options.legacy_thresholds, options.ignore_max_value] =
            [6, 8, 8].map(|times| choices.one_in(times));
        [options.smooth_upsampling, options.block_smoothing, options.apply_mapping] =
            [4, 4, 4].map(|times| !choices.one_in(times));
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
        decoder.use_simd(manner.level);
        decoder.set_threads(manner.threads)?;
        let info = persist(|| decoder.read_header(source))?;
        std::hint::black_box((decoder.level_size(info.levels - 1), decoder.component(0)));
        if self.coefficients {
            persist(|| decoder.read_coefficients(source))?;
            copy_coefficients(decoder, &mut bytes)?;
        } else {
            for _ in 0..self.previews {
                persist(|| decoder.read_scan(source))?;
                self.pass(decoder, source, manner, &mut bytes)?;
            }
            while self.previews > 0 && persist(|| decoder.read_scan(source))? {}
            self.pass(decoder, source, manner, &mut bytes)?;
        }
        match persist(|| decoder.finish(source)) {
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
            persist(|| decoder.skip_rows(source, self.skipped.into()))?;
        }
        let (mut filled, stride) = (bytes.len(), shape.row_bytes());
        bytes.resize(filled + stride * (shape.height - decoder.rows_read()) as usize, 0);
        while filled < bytes.len() {
            let rows =
                persist(|| decoder.read_rows(source, &mut bytes[filled..], stride, manner.rows))?;
            assert!(rows > 0, "the rows end early");
            filled += rows * stride;
        }
        Ok(())
    }
}

/// Takes the rows one by one, each into buffers that are just large enough.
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
        if persist(|| decoder.read_planes(source, &mut planes, 1))? == 0 {
            return Ok(());
        }
        for row in &rows {
            bytes.extend_from_slice(row);
        }
    }
}

fn copy_coefficients(decoder: &Decoder, bytes: &mut Vec<u8>) -> Result<()> {
    for (index, own) in (0..).map_while(|index| decoder.component(index)).enumerate() {
        let mut blocks =
            vec![[0; 64]; own.width.div_ceil(8) as usize * own.height.div_ceil(8) as usize];
        decoder.coefficients(index, 0, &mut blocks)?;
        bytes.extend_from_slice(bytemuck::cast_slice(&blocks));
    }
    Ok(())
}
