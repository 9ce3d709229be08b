//! The ways in which real files depart from the standards or trip decoders, each built from a clean stream.

mod colors;
mod corpus;
mod data;
mod geometry;
mod jpegls;
mod lossless;
mod segments;
mod tiff;

use std::io::BufReader;

use panjpeg::{DecodeOptions, Decoder, Source};
use testkit::stream::Stream;
use testkit::{Picture, Random, assert_same};

use crate::shell::Shell;

/// The expected result of decoding a file.
#[derive(Clone, Copy, Debug)]
enum Verdict {
    /// Status 0 and no message, even in strict mode.
    Legal,
    /// Status 0, every pixel, and a warning with these words.
    Warning(&'static str),
    /// Status 3, with this number of undamaged rows.
    Damage(u32),
}

fn picture(width: u32, height: u32, channels: u8, precision: u8) -> Picture {
    Picture::generate(&mut Random((width * height).into()), width, height, channels, precision)
}

impl Shell {
    /// Runs cjpeg. The arguments end with the input file's name.
    fn cjpeg(&self, arguments: &str) -> Stream {
        Stream::parse(&self.ok(&format!("cjpeg {arguments}")))
    }

    /// Runs `panjpeg encode`, for codings that cjpeg lacks.
    fn encoded(&self, picture: &Picture, flags: &str) -> Vec<u8> {
        self.write("source.pnm", picture.to_pnm());
        self.ok(&format!("panjpeg encode source.pnm - {flags}"))
    }

    fn djpeg(&self, stream: &Stream) -> Picture {
        self.write("clean.jpg", stream.bytes());
        Picture::parse_pnm(&self.ok("djpeg clean.jpg"))
    }

    /// Asserts the result of decoding a file and the content of its undamaged rows. Returns all rows.
    #[track_caller]
    fn judge(&self, file: &[u8], flags: &str, expected: &Picture, verdict: Verdict) -> Picture {
        self.write("file", file);
        let command = format!("panjpeg decode file - {flags}");
        let strict = format!("panjpeg decode file no.pnm --strict {flags}");
        let (output, rows) = match verdict {
            Verdict::Legal => (self.ok(&format!("{command} --strict")), expected.height),
            Verdict::Warning(words) => (self.says(&command, 0, words), expected.height),
            Verdict::Damage(rows) => (self.says(&command, 3, &format!(" {rows} sound rows")), rows),
        };
        if !matches!(verdict, Verdict::Legal) {
            self.says(&strict, 1, "panjpeg: file: ");
            self.ok("test ! -e no.pnm");
        }
        let found = Picture::parse_pnm(&output);
        assert_eq!(format!("{found:?}"), format!("{expected:?}"));
        let sound = rows as usize * expected.stride();
        assert_same(&found.bytes[..sound], &expected.bytes[..sound], (flags, verdict));
        let singly = library_outcome(&mut BufReader::with_capacity(1, file));
        assert!(singly == library_outcome(&mut &file[..]), "it differs at one byte a read");
        found
    }

    /// Asserts that a modified stream decodes to djpeg's pixels for the clean stream.
    #[track_caller]
    fn judge_change(&self, clean: &Stream, verdict: Verdict, change: impl FnOnce(&mut Stream)) {
        self.judge(&clean.with(change).bytes(), "", &self.djpeg(clean), verdict);
    }

    /// Asserts that a file gives the expected pixels with these flags, and not without them.
    #[track_caller]
    fn judge_override(&self, file: &[u8], flags: &str, expected: &Picture) {
        self.judge(file, flags, expected, Verdict::Legal);
        assert!(
            self.run("panjpeg decode file -").stdout != expected.to_pnm(),
            "{flags} is not needed"
        );
    }
}

/// Decodes with the library. Returns the pixels, the undamaged row count on an error, and the number of warnings.
fn library_outcome(source: &mut dyn Source) -> (Vec<u8>, Result<(), Option<u32>>, usize) {
    let (mut decoder, mut pixels) = (Box::new(Decoder::new()), Vec::new());
    let mut run = || {
        decoder.read_header(source)?;
        let shape = decoder.start(&DecodeOptions::default())?;
        pixels.resize(shape.row_bytes() * shape.height as usize, 0);
        decoder.read_rows(source, &mut pixels, shape.row_bytes(), usize::MAX)?;
        decoder.finish(source)
    };
    let end = run().map_err(|error| error.sound_rows());
    (pixels, end, decoder.warnings().len())
}
