//! The headers of netpbm's formats: PBM, PGM, PPM and PAM.

use std::io::{self, BufRead, Read, Write};

use super::{Color, Layout};
use crate::failure::{Failure, Result};

/// The encoding of the samples.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Raster {
    /// P1: a digit for each pixel, with 1 for black.
    Digits,
    /// P2 and P3.
    Decimal,
    /// P4: eight pixels in a byte, with 1 for black.
    Bits,
    /// P5, P6 and P7.
    Binary,
}

/// Reads the text of a netpbm file, where a comment counts as white space.
pub struct Text(pub Box<dyn BufRead>);

impl Text {
    fn byte(&mut self) -> io::Result<Option<u8>> {
        let byte = self.0.fill_buf()?.first().copied();
        self.0.consume(byte.is_some().into());
        Ok(byte)
    }

    fn character(&mut self) -> io::Result<Option<u8>> {
        let mut byte = self.byte()?;
        if byte == Some(b'#') {
            while !matches!(byte, None | Some(b'\n' | b'\r')) {
                byte = self.byte()?;
            }
        }
        Ok(byte)
    }

    /// Returns the next character that is not white space, or `None` at the end of the file.
    pub fn next_non_blank(&mut self) -> io::Result<Option<u8>> {
        loop {
            match self.character()? {
                Some(byte) if is_blank(byte) => {}
                other => return Ok(other),
            }
        }
    }

    /// Reads a number, and the one white space character after it.
    fn number_and_end(&mut self, what: &str) -> Result<(u32, Option<u8>)> {
        let mut next =
            Some(self.next_non_blank()?.ok_or(io::Error::from(io::ErrorKind::UnexpectedEof))?);
        let mut number = 0u32;
        while let Some(byte) = next.filter(|&byte| !is_blank(byte)) {
            let Some(digit) = char::from(byte).to_digit(10) else {
                let found = byte.escape_ascii();
                let message = format!("{what} is not a whole number: it has \"{found}\"");
                return Err(Failure::new(message));
            };
            number = number.saturating_mul(10).saturating_add(digit);
            next = self.character()?;
        }
        Ok((number, next))
    }

    pub fn number(&mut self, what: &str) -> Result<u32> {
        self.number_and_end(what).map(|(number, _)| number)
    }

    fn plain_header(&mut self, kind: u8) -> Result<Fields> {
        let has_dos_lines = self.0.fill_buf()?.starts_with(b"\r\n");
        let width = self.number("the width")?;
        let (height, end) = self.number_and_end("the height")?;
        let is_bitmap = matches!(kind, b'1' | b'4');
        let (max_value, end) =
            if is_bitmap { (1, end) } else { self.number_and_end("the maxval")? };
        // One character ends the header, except that a file with CRLF line ends has both here too.
        if has_dos_lines && end == Some(b'\r') && self.0.fill_buf()?.starts_with(b"\n") {
            self.0.consume(1);
        }
        let (depth, tuple_type) = if matches!(kind, b'3' | b'6') { (3, "RGB") } else { (1, "") };
        Ok(Fields { width, height, depth, max_value, tuple_type: tuple_type.into() })
    }

    fn pam_header(&mut self) -> Result<Fields> {
        let mut fields = Fields::default();
        loop {
            let mut line = Vec::new();
            if self.0.by_ref().take(64 << 10).read_until(b'\n', &mut line)? == 0 {
                return Err(Failure::new("the PAM header has no ENDHDR"));
            }
            let line = String::from_utf8_lossy(&line);
            let mut words = line.split('#').next().unwrap_or_default().split_whitespace();
            let (key, value) = (words.next().unwrap_or_default(), words.next().unwrap_or_default());
            let field = match key {
                "WIDTH" => &mut fields.width,
                "HEIGHT" => &mut fields.height,
                "DEPTH" => &mut fields.depth,
                "MAXVAL" => &mut fields.max_value,
                "TUPLTYPE" => {
                    fields.tuple_type = value.to_ascii_uppercase();
                    continue;
                }
                "ENDHDR" => return Ok(fields),
                "" => continue,
                _ => {
                    let message = format!("the PAM header has the unknown field {key:.20}");
                    return Err(Failure::new(message));
                }
            };
            let not_number =
                || Failure::new(format!("the PAM header's {key} is not a whole number"));
            *field = value.parse().map_err(|_| not_number())?;
        }
    }

    pub fn header(&mut self) -> Result<(Layout, Raster)> {
        self.0.skip_until(b'P')?;
        let kind = self.byte()?.unwrap_or_default();
        let fields = if kind == b'7' { self.pam_header() } else { self.plain_header(kind) };
        let raster = match kind {
            b'1' => Raster::Digits,
            b'2' | b'3' => Raster::Decimal,
            b'4' => Raster::Bits,
            _ => Raster::Binary,
        };
        Ok((fields?.layout()?, raster))
    }
}

fn is_blank(byte: u8) -> bool {
    byte.is_ascii_whitespace() || byte == 0x0b
}

#[derive(Default)]
struct Fields {
    width: u32,
    height: u32,
    depth: u32,
    max_value: u32,
    tuple_type: String,
}

impl Fields {
    fn layout(&self) -> Result<Layout> {
        fn positive<T: TryFrom<u32>>(what: &str, value: u32, max: u32) -> Result<T> {
            let message = || format!("the header's {what} is {value}, and must be from 1 to {max}");
            let valid = T::try_from(value).ok().filter(|_| (1..=max).contains(&value));
            valid.ok_or_else(|| Failure::new(message()))
        }
        let (color, has_alpha) = match (self.tuple_type.as_str(), self.depth) {
            (_, 1) => (Color::Gray, false),
            ("GRAYSCALE_ALPHA" | "BLACKANDWHITE_ALPHA", 2) => (Color::Gray, true),
            ("RGB" | "", 3) => (Color::Rgb, false),
            ("RGB_ALPHA", 4) => (Color::Rgb, true),
            ("CMYK", 4) => (Color::Cmyk, false),
            _ => (Color::Unknown, false),
        };
        Ok(Layout {
            width: positive("width", self.width, u32::MAX >> 1)?,
            height: positive("height", self.height, u32::MAX >> 1)?,
            channels: positive("depth", self.depth, 255)?,
            max_value: positive("maxval", self.max_value, 65535)?,
            color,
            has_alpha,
        })
    }
}

/// Writes the header of a PGM or PPM file, or of a PAM file if that is asked for or needed.
pub fn write(layout: Layout, as_pam: bool, output: &mut impl Write) -> io::Result<()> {
    let Layout { width, height, channels, max_value, .. } = layout;
    let tuple_type = match (layout.color, as_pam) {
        (Color::Rgb, _) if layout.has_alpha => "RGB_ALPHA",
        (Color::Gray, false) => return write!(output, "P5\n{width} {height}\n{max_value}\n"),
        (Color::Rgb, false) => return write!(output, "P6\n{width} {height}\n{max_value}\n"),
        (Color::Gray, _) => "GRAYSCALE",
        (Color::Rgb, _) => "RGB",
        (Color::Cmyk, _) => "CMYK",
        (Color::Unknown, _) => "COMPONENTS",
    };
    write!(output, "P7\nWIDTH {width}\nHEIGHT {height}\nDEPTH {channels}\nMAXVAL {max_value}\n")?;
    write!(output, "TUPLTYPE {tuple_type}\nENDHDR\n")
}
