//! Reports on standard output.

use std::io::Write;

use serde_json::Value;

use crate::failure::Result;
use crate::output::Output;
use crate::terminal;

/// Writes lines of text, escaping whatever a terminal would obey.
pub fn print_lines(lines: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Result<()> {
    let mut output = Output::for_text()?;
    let mut print = |line: &[u8]| writeln!(output, "{}", terminal::escape(line));
    let result = lines.into_iter().try_for_each(|line| print(line.as_ref()));
    output.commit(result.map_err(Into::into))
}

/// Writes JSON that is also safe on a terminal.
pub fn print_json(value: &Value) -> Result<()> {
    // Apart from the ends of lines, such characters can only stand in strings.
    let escape = |character| {
        if terminal::is_command(character) {
            format!("\\u{:04x}", u32::from(character))
        } else {
            character.into()
        }
    };
    print_lines(
        format!("{value:#}").lines().map(|line| line.chars().map(escape).collect::<String>()),
    )
}
