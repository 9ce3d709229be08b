//! The text files of cjpeg's `-qtables` and `-scans`.

use std::path::Path;

use panjpeg::ScanSpec;
use panjpeg::internal::ranges::{Bounds, QUANT_STEP};

use crate::failure::{Failure, Result};
use crate::input::with_file;

const MAX_FILE_BYTES: u64 = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Token {
    Number(u16),
    Colon,
    Semicolon,
}

/// A token and the number of its line.
type Located = (Token, usize);

fn at_line(line: usize, message: &str) -> Failure {
    Failure::new(format!("line {line}: {message}"))
}

/// Decodes UTF-8, UTF-16 or a one-byte code page. Only comments can hold more than ASCII.
fn decode_text(bytes: &[u8]) -> String {
    let wide = |word: fn([u8; 2]) -> u16| {
        let words: Vec<u16> = bytes.as_chunks().0.iter().copied().map(word).collect();
        String::from_utf16_lossy(&words)
    };
    match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => wide(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => wide(u16::from_be_bytes),
        _ => crate::image::utf8_or_latin1(bytes),
    }
}

/// Numerical tools write 16 as `16.0` or `1.6e+01`.
fn whole_number(word: &str) -> Option<u16> {
    word.parse::<f64>().ok()?.to_string().parse().ok()
}

/// Splits text at white space and at `separators`. `#` starts a comment.
fn tokens(text: &str, separators: &[char]) -> Result<Vec<Located>> {
    // The byte-order mark, the end-of-file mark of DOS, and the quotes of a spreadsheet.
    let is_blank = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{1a}' | '"');
    let mut tokens = Vec::new();
    for (line, content) in (1..).zip(text.replace("\r\n", "\n").split(['\n', '\r'])) {
        let code = content.split('#').next().unwrap_or_default().replace(separators, " ");
        let code = code.replace(':', " : ").replace(';', " ; ");
        for word in code.split(is_blank).filter(|word| !word.is_empty()) {
            let token = match (word, whole_number(word)) {
                (":", _) => Token::Colon,
                (";", _) => Token::Semicolon,
                (_, Some(number)) => Token::Number(number),
                (_, None) => {
                    let word: String = word.chars().take(20).collect();
                    let message = format!("\"{word}\" is not a whole number from 0 to 65535");
                    return Err(at_line(line, &message));
                }
            };
            tokens.push((token, line));
        }
    }
    let has_numbers = tokens.iter().any(|(token, _)| matches!(token, Token::Number(_)));
    has_numbers.then_some(tokens).ok_or(Failure::new("the file holds no numbers"))
}

fn read<T>(path: &Path, separators: &[char], parse: impl Fn(&[Located]) -> Result<T>) -> Result<T> {
    with_file(path, MAX_FILE_BYTES, |bytes| parse(&tokens(&decode_text(bytes), separators)?))
}

/// Reads one to four quantization tables of 64 values, in row order.
pub fn read_quant_tables(path: &Path) -> Result<Vec<[u16; 64]>> {
    let Bounds { name, min, max } = QUANT_STEP;
    read(path, &[',', ';'], |tokens| {
        let step = |&(token, line): &Located| match token {
            Token::Number(step) if QUANT_STEP.check(step).is_ok() => Ok(step),
            _ => Err(at_line(line, &format!("{name} must be a number from {min} to {max}"))),
        };
        match tokens.iter().map(step).collect::<Result<Vec<_>>>()?.as_chunks() {
            (tables, []) if tables.len() <= 4 => Ok(tables.to_vec()),
            _ => Err(Failure::new(format!(
                "the file holds {} numbers, which is not one to four tables of 64",
                tokens.len()
            ))),
        }
    })
}

/// Reads scans such as `0,1,2: 0-0, 0, 1;`: the components, then optionally Ss, Se, Ah and Al.
pub fn read_scans(path: &Path) -> Result<Vec<ScanSpec>> {
    read(path, &[',', '-'], |tokens| {
        let entries = tokens.split(|(token, _)| *token == Token::Semicolon);
        entries.filter(|entry| !entry.is_empty()).map(scan).collect()
    })
}

fn scan(entry: &[Located]) -> Result<ScanSpec> {
    let byte = |(token, _): &Located| match *token {
        Token::Number(number) => u8::try_from(number).ok(),
        _ => None,
    };
    let parts = entry.split(|(token, _)| *token == Token::Colon);
    let parts: Option<Vec<Vec<u8>>> = parts.map(|part| part.iter().map(byte).collect()).collect();
    let parts: Vec<&[u8]> = parts.iter().flatten().map(Vec::as_slice).collect();
    match parts[..] {
        [components] if components.len() <= 4 => Ok(ScanSpec::new(components)),
        [components @ [_, ..], &[start, end, high, low]] if components.len() <= 4 => {
            Ok(ScanSpec::new(components).band(start, end).bits(high, low))
        }
        _ => Err(at_line(
            entry[0].1,
            "a scan is one to four components, perhaps \": Ss-Se, Ah, Al\", and a semicolon",
        )),
    }
}
