//! Whatever a transform writes decodes, and holds what the source did if nothing was to change.

use panjpeg::Turn::{
    FlipHorizontal, FlipVertical, Rotate90, Rotate180, Rotate270, Transpose, Transverse,
};
use panjpeg::{
    Collage, Edges, Encoder, ErrorKind, Metadata, Mode, Result, Shape, Thumbnail, Tile, Transform,
    TransformOptions, Turn,
};

use crate::decode::{Request, is_refusal, limited_decoder, region};
use crate::pipes::{Manner, Pipe, retry};
use crate::seeds::Format;
use crate::{Choices, job, limits, show};

pub const TURNS: [Turn; 8] = [
    Turn::None,
    FlipHorizontal,
    FlipVertical,
    Transpose,
    Transverse,
    Rotate90,
    Rotate180,
    Rotate270,
];

pub fn run(stream: &[u8], mut choices: Choices) {
    let outcome = match (choices.one_in(5), Format::of(stream)) {
        (false, _) => transform(stream, &mut choices),
        (true, Format::Tiff) => panjpeg::rewrite_tiff(stream, limits()).map(drop),
        (true, _) if choices.one_in(2) => compose(&[stream], &mut choices).map(drop),
        (true, _) => rewrap(stream, choices.one_in(2)),
    };
    outcome.unwrap_or_else(|error| show(&error));
}

/// Composes a composite image of a few tiles, which use `streams` in rotation.
pub fn compose(streams: &[&[u8]], choices: &mut Choices) -> Result<Vec<u8>> {
    let mut collage = Collage::default();
    collage.tile_index = choices.one_in(3);
    collage.size = choices.sometimes(4, |c| [c.number(200), c.number(200)]).unwrap_or([0; 2]);
    collage.scale = choices.sometimes(2, |c| [(); 2].map(|()| c.small(4).into())).unwrap_or([1; 2]);
    let count = 2 + choices.below(2);
    let place = |&stream| {
        let mut tile = Tile::new(stream, choices.number(30), choices.number(30));
        tile.scale = choices.sometimes(2, |c| [c.number(5), c.number(5)]).unwrap_or([1; 2]);
        tile.cosited = choices.one_in(3);
        tile
    };
    let tiles: Vec<_> = streams.iter().cycle().take(count.into()).map(place).collect();
    panjpeg::compose(&tiles, &collage, &Metadata::default())
}

fn rewrap(stream: &[u8], leaves_spiff: bool) -> Result<()> {
    Thumbnail::of_file(stream)
        .and_then(|thumbnail| thumbnail.to_file())
        .map_or_else(|e| show(&e), drop);
    let mut metadata = Metadata::read(stream)?;
    if leaves_spiff { metadata.remove_spiff() } else { metadata.make_spiff() }?;
    panjpeg::rewrap(stream, &metadata).map(drop)
}

fn transform(stream: &[u8], choices: &mut Choices) -> Result<()> {
    let mut options = TransformOptions::default();
    options.turn = choices.pick(&TURNS);
    options.edges = choices.pick(&[Edges::Keep, Edges::Trim, Edges::Trim, Edges::Refuse]);
    options.crop = choices.sometimes(3, region);
    options.expand_crop = !choices.one_in(4);
    options.upright = choices.one_in(3);
    options.gray = choices.one_in(6);
    options.strip = choices.one_in(4);

    let (manner, can_seek) = (Manner::choose(choices), !choices.one_in(3));
    let (mut decoder, mut encoder) = (limited_decoder(), Encoder::new());
    decoder.use_simd(manner.simd);
    encoder.use_simd(manner.simd);
    decoder.set_threads(manner.threads)?;
    encoder.set_threads(manner.threads)?;
    encoder.set_limits(limits());
    let source = &mut Pipe::new(stream, manner, can_seek);
    let mut sink = Pipe::new(Vec::new(), manner, can_seek);
    let info = retry(|| decoder.read_header(source))?;
    options.coding = choices.sometimes(3, |choices| {
        let others = if info.mode.is_dct() {
            [Mode::Sequential, Mode::Progressive]
        } else {
            [Mode::Lossless, Mode::JpegLs]
        };
        let mode = choices.sometimes(2, |c| c.pick(&others)).unwrap_or(info.mode);
        let shape = Shape::of_components(info.width, info.height, info.components);
        job::options(choices, mode, shape.with_precision(info.precision))
    });

    let mut transform = retry(|| Transform::new(&mut decoder, source, &options))?;
    match retry(|| transform.write(&mut decoder, source, &mut encoder, &mut sink)) {
        Err(error) if error.kind() == ErrorKind::Damaged => return Err(error),
        result => result?,
    }
    if options.coding.as_ref().is_some_and(|coding| coding.abbreviated) {
        return Ok(());
    }

    let mut request = Request { coefficients: info.mode.is_dct(), ..Request::default() };
    request.options.planes = true;
    let mut reader = limited_decoder();
    let result = match request.decode(&mut reader, &sink.bytes, Manner::plain()) {
        Err(error) if is_refusal(&error) => return Ok(()),
        result => result.unwrap_or_else(|error| panic!("{error}: {options:?}")),
    };
    let (shape, size) = (transform.shape(), reader.info().map(|info| (info.width, info.height)));
    assert_eq!((size, result.damage), (Some((shape.width, shape.height)), None), "{options:?}");

    // Another coding may mean another container, and so another polarity.
    let is_same = (options.turn, options.crop) == (Turn::None, None)
        && !(options.upright || options.gray)
        && options.coding.is_none();
    if is_same && let Ok(given) = request.decode(&mut limited_decoder(), stream, Manner::plain()) {
        testkit::assert_same(&result.bytes, &given.bytes, &options);
    }
    Ok(())
}
