//! Reports on standard output.

use std::io::Write;

use panjpeg::{Extensions, Tiling};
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

/// The names of the extensions of T.84 that a stream uses.
pub fn extension_names(used: Extensions) -> Vec<&'static str> {
    let names = [
        (used.large_mcus, "large-mcus"),
        (used.variable_quantization, "variable-quantization"),
        (used.hierarchical_refinement, "hierarchical-refinement"),
        (used.progressive_refinement, "progressive-refinement"),
        (used.component_refinement, "component-refinement"),
        (used.tiling == Some(Tiling::Simple), "simple-tiling"),
        (used.tiling == Some(Tiling::Pyramidal), "pyramidal-tiling"),
        (used.tiling == Some(Tiling::Composite), "composite-tiling"),
    ];
    names.into_iter().filter_map(|(is_used, name)| is_used.then_some(name)).collect()
}
