//! The parts of a file survive a transform or a conversion, or are warned of. A dropped position is gone.

use memchr::memmem;
use panjpeg::ErrorKind::WouldBlock;
use panjpeg::{
    AttachmentKind, Container, DecodeOptions, Decoder, Edges, EncodeOptions, Encoder, Exif,
    ExifDirectory, ImageEdit, Metadata, Parts, PixelFormat, Result, Selection, Shape, Transform,
    TransformOptions, Warning, Xmp,
};

use crate::decode::{Request, is_refusal, limited_decoder, region};
use crate::pipes::{Manner, Pipe};
use crate::seeds::Format;
use crate::specimens::{EXIF_NAMESPACE, LATITUDE, VIDEO_POSITION};
use crate::transform::TURNS;
use crate::{Choices, annotations, limits, show};

/// Enough to read the longest input several times, a byte at a time.
const MAX_RETRIES: usize = 20_000;

pub fn run(file: &[u8], mut choices: Choices) {
    let job =
        choices.pick::<fn(&[u8], &mut Choices) -> _>(&[transform, transform, convert, extract]);
    job(file, &mut choices).unwrap_or_else(|error| show(&error));
}

/// Retries a call while it would block. One that starts again each time, and so never ends, is a finding.
#[track_caller]
fn retry<T>(mut call: impl FnMut() -> Result<T>) -> Result<T> {
    let is_blocked = |result: &Result<T>| result.as_ref().is_err_and(|e| e.kind() == WouldBlock);
    (0..MAX_RETRIES)
        .map(|_| call())
        .find(|result| !is_blocked(result))
        .expect("retries get further")
}

/// Reads a whole file, attachments included.
fn read(file: &[u8]) -> Result<Decoder> {
    let mut decoder = limited_decoder();
    let source = &mut Pipe::new(file, Manner::plain(), true);
    decoder.read_header(source)?;
    decoder.read_attachments(source)?;
    annotations::examine(decoder.metadata());
    Ok(decoder)
}

/// Checks that a result decodes without damage, and reads its parts.
fn read_result(file: &[u8], case: &dyn std::fmt::Debug) -> Result<Decoder> {
    match Request::default().decode(&mut limited_decoder(), file, Manner::plain()) {
        Err(error) if is_refusal(&error) => return Err(error),
        outcome => assert_eq!(outcome.map(|output| output.damage), Ok(None), "{case:?}"),
    }
    read(file).inspect_err(|error| assert!(is_refusal(error), "{error}: {case:?}"))
}

fn choose_selection(choices: &mut Choices) -> Selection {
    let parts = |choices: &mut Choices| {
        let words = choices.list(3, |c| c.pick(&Parts::WORDS));
        words.join(",").parse().unwrap_or(Parts::NONE)
    };
    match choices.below(6) {
        3 => Selection::dropping(Parts::GPS),
        4 => Selection::dropping(parts(choices)),
        5 => Selection::keeping(parts(choices)),
        _ => Selection::default(),
    }
}

fn transform(file: &[u8], choices: &mut Choices) -> Result<()> {
    let (selection, mut options) = (choose_selection(choices), TransformOptions::default());
    options.strip = selection.strip;
    options.keep = selection.keep;
    options.drop = selection.drop;
    options.whole_file = !choices.one_in(4);
    options.copy_tiles = choices.one_in(3);
    options.edges = choices.pick(&[Edges::Trim, Edges::Keep]);
    options.expand_crop = true;
    let is_recode = !choices.one_in(2);
    if !is_recode {
        options.turn = choices.pick(&TURNS);
        options.crop = choices.sometimes(2, region);
        options.upright = choices.one_in(3);
        options.gray = choices.one_in(6);
        options.level = choices.one_in(8).into();
    }
    let (manner, can_seek) = (Manner::choose(choices), !choices.one_in(3));
    let write = |manner, can_seek| {
        let (mut decoder, mut encoder) = (limited_decoder(), Encoder::new());
        encoder.set_limits(limits());
        let source = &mut Pipe::new(file, manner, can_seek);
        let mut sink = Pipe::new(Vec::new(), manner, can_seek);
        let mut transform = retry(|| Transform::new(&mut decoder, source, &options))?;
        retry(|| transform.write(&mut decoder, source, &mut encoder, &mut sink))?;
        Result::Ok((sink.bytes, decoder.warnings().to_vec()))
    };
    let (output, warnings) = write(Manner::plain(), can_seek)?;
    for warning in &warnings {
        show(warning);
    }
    match write(manner, can_seek) {
        Err(error) if is_refusal(&error) => {}
        other => assert!(other.is_ok_and(|it| it.0 == output), "{manner:?} changes {options:?}"),
    }

    // A copied tile is as damaged as it was.
    if options.copy_tiles && Format::of(file) == Format::Tiff {
        Request::default().decode(&mut limited_decoder(), &output, Manner::plain())?;
        return Ok(());
    }
    let (result, source) = (read_result(&output, &options)?, read(file)?);
    if selection.drop.contains(Parts::GPS) {
        assert_no_position(file, source.metadata(), &output, result.metadata());
    }
    if options.whole_file && selection == Selection::default() && warnings.is_empty() {
        let (given, kept) = (Soundness::of(&source), Soundness::of(&result));
        assert!(kept.is_at_least(&given), "{given:?} becomes {kept:?}: {options:?}");
    }
    if is_recode && options.whole_file && selection == Selection::default() && warnings.is_empty() {
        let [given, kept] = [&source, &result].map(|decoder| {
            let (metadata, info) = (decoder.metadata(), decoder.info().expect("it was read"));
            let attachments: Vec<_> = metadata.attachments().map(|it| (it.kind, it.data)).collect();
            let tree = (info.pages, info.levels, info.tiff.map(|tiff| tiff.mask));
            (attachments, tree, metadata.orientation(), decoder.thumbnail().ok())
        });
        assert_eq!(kept, given, "{options:?}");
    }
    Ok(())
}

/// What is true of a file's parts, and so must be true after any edit that gives no warning.
#[derive(Debug)]
#[expect(clippy::struct_excessive_bools, reason = "they are independent facts")]
struct Soundness {
    exif_has_the_size: bool,
    xmp_is_readable: bool,
    thumbnail_decodes: bool,
    gain_map_decodes: bool,
    has_video: bool,
}

impl Soundness {
    fn of(decoder: &Decoder) -> Self {
        let (metadata, info) = (decoder.metadata(), decoder.info().expect("it was read"));
        let exif = metadata.exif().and_then(|exif| Exif::read(exif).ok());
        let side = |tag| exif.as_ref()?.numbers(ExifDirectory::Photo, tag).next();
        let is_whole = |stream: &[u8]| {
            let output = Request::default().decode(&mut limited_decoder(), stream, Manner::plain());
            output.is_ok_and(|output| output.damage.is_none())
        };
        let attachment = |kind| metadata.attachments().find(|it| it.kind == kind);
        Self {
            exif_has_the_size: [0xA002, 0xA003].map(side)
                == [info.width, info.height].map(|it| Some(it.into())),
            xmp_is_readable: metadata
                .whole_xmp()
                .is_ok_and(|it| Xmp::read(&it.unwrap_or_default()).is_ok()),
            thumbnail_decodes: decoder.thumbnail().ok().flatten().is_some_and(|it| is_whole(&it)),
            gain_map_decodes: attachment(AttachmentKind::GainMap)
                .is_some_and(|it| is_whole(it.data)),
            has_video: attachment(AttachmentKind::Video).is_some(),
        }
    }

    fn is_at_least(&self, other: &Self) -> bool {
        let facts = |it: &Self| {
            [
                it.exif_has_the_size,
                it.xmp_is_readable,
                it.thumbnail_decodes,
                it.gain_map_decodes,
                it.has_video,
            ]
        };
        facts(self).into_iter().zip(facts(other)).all(|(own, other)| own >= other)
    }
}

/// Decodes the image, and encodes it with the metadata of the file, perhaps edited.
fn convert(file: &[u8], choices: &mut Choices) -> Result<()> {
    let (manner, can_seek) = (Manner::choose(choices), !choices.one_in(3));
    let (mut decoder, mut options) = (limited_decoder(), DecodeOptions::default());
    options.format = Some(choices.pick(&[PixelFormat::Rgb, PixelFormat::Rgba, PixelFormat::Gray]));
    options.scale = choices.pick(&[8, 8, 4, 3]);
    options.level = choices.one_in(8).into();
    options.region = choices.sometimes(4, region);
    let source = &mut Pipe::new(file, manner, can_seek);
    retry(|| decoder.read_header(source))?;
    let shape = decoder.start(&options)?;
    let mut metadata = retry(|| decoder.output_metadata(source))?;
    let mut pixels = vec![0; shape.row_bytes() * shape.height as usize];
    while decoder.rows_read() < shape.height {
        let rest = &mut pixels[shape.row_bytes() * decoder.rows_read() as usize..];
        retry(|| decoder.read_rows(source, rest, shape.row_bytes(), manner.rows))?;
    }

    if choices.one_in(2) {
        let edit = ImageEdit::new(shape.width, shape.height, choices.pick(&TURNS));
        let edit = choices.sometimes(3, region).map_or(edit, |crop| edit.cropped(crop));
        let size = choices.sometimes(3, |c| [c.number(60), c.number(60)]);
        size.map_or(edit, |[width, height]| edit.resized(width, height)).apply(&mut metadata)?;
    }
    let selection = choose_selection(choices);
    selection.apply(&mut metadata)?;
    let mut coding = EncodeOptions::default();
    coding.container = choices.pick(&[Container::None, Container::Tiff]);
    if choices.one_in(8) {
        metadata.make_spiff()?;
    }
    let attachments = metadata.attachments().len();
    let (output, warnings) = encode(&pixels, shape, &coding, metadata)?;
    let result = read_result(&output, &(options, selection, coding.container))?;
    let is_kept = result.metadata().attachments().len() > 0;
    assert!(attachments == 0 || is_kept || !warnings.is_empty(), "attachments are lost in silence");
    if selection.drop.contains(Parts::GPS) {
        assert_no_position(file, read(file)?.metadata(), &output, result.metadata());
    }
    Ok(())
}

fn encode(
    pixels: &[u8],
    shape: Shape,
    options: &EncodeOptions,
    metadata: Metadata,
) -> Result<(Vec<u8>, Vec<Warning>)> {
    let (mut encoder, mut sink) = (Encoder::new(), Pipe::new(Vec::new(), Manner::plain(), true));
    encoder.set_limits(limits());
    *encoder.metadata_mut() = metadata;
    encoder.start(shape, options)?;
    encoder.write_rows(&mut sink, pixels, shape.row_bytes(), shape.height as usize)?;
    encoder.finish(&mut sink)?;
    Ok((sink.bytes, encoder.warnings().inspect(|warning| show(warning)).collect()))
}

/// Reads the attachments, each of which must be the bytes at its offset, and the tiles.
fn extract(file: &[u8], choices: &mut Choices) -> Result<()> {
    let plain = read(file)?;
    for attachment in plain.metadata().attachments() {
        assert!(
            file[attachment.offset.try_into().expect("it fits")..].starts_with(attachment.data)
        );
    }
    let (manner, can_seek) = (Manner::choose(choices), !choices.one_in(3));
    let (mut decoder, source) = (limited_decoder(), &mut Pipe::new(file, manner, can_seek));
    retry(|| decoder.read_header(source))?;
    for image in decoder.slide_images() {
        let mut reader = limited_decoder();
        reader.set_page(image.page);
        if let Ok(info) = reader.read_header(&mut Pipe::new(file, Manner::plain(), true)) {
            assert_eq!(info.levels, 1, "{image:?}");
        }
    }
    for (level, number) in choices.list(4, |c| (c.small(3), c.number(5))) {
        let tile = retry(|| decoder.read_tile(source, level, number.into()));
        tile.map_or_else(|error| show(&error), drop);
    }
    retry(|| decoder.read_attachments(source))?;
    let [plain, other] = [&plain, &decoder].map(|it| it.metadata().attachments().map(|it| it.data));
    assert!(plain.eq(other), "{manner:?} changes the attachments");
    Ok(())
}

/// Checks that no reader finds a position, and that the bytes of those that the source stated are gone.
fn assert_no_position(file: &[u8], source: &Metadata, output: &[u8], result: &Metadata) {
    let latitude = |metadata: &Metadata| {
        Exif::read(metadata.exif()?).ok()?.bytes(ExifDirectory::Gps, 2).map(<[u8]>::to_vec)
    };
    assert_eq!(latitude(result), None);
    if let Some(xmp) = result.whole_xmp().ok().flatten().and_then(|it| Xmp::read(&it).ok()) {
        assert_eq!(xmp.get(EXIF_NAMESPACE, "exif:GPSLatitude"), None);
        assert_eq!(xmp.get(EXIF_NAMESPACE, "exif:GPSLongitude"), None);
    }
    let stored = testkit::photo::rationals(2, &LATITUDE).2;
    let video = testkit::photo::video(VIDEO_POSITION);
    let has_video =
        source.attachments().any(|it| (it.kind, it.data) == (AttachmentKind::Video, &video));
    let stated = [
        (&stored[..], latitude(source).as_ref() == Some(&stored)),
        (VIDEO_POSITION.as_bytes(), has_video),
    ];
    for (bytes, is_stated) in stated {
        // A mutation may have put a second copy anywhere, even in a table.
        let is_single = is_stated && memmem::find_iter(file, bytes).count() == 1;
        assert!(
            !is_single || memmem::find(output, bytes).is_none(),
            "{} stays",
            bytes.escape_ascii()
        );
    }
}
