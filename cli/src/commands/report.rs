//! Reports on standard output.

use std::io::Write;

use panjpeg::{Extensions, Tiling};
use serde_json::Value;

use crate::failure::Result;
use crate::output::Output;
use crate::terminal;

/// Prints lines of text, with control characters escaped.
pub fn print_lines(lines: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Result<()> {
    let mut output = Output::open("-".as_ref())?;
    let mut print = |line: &[u8]| writeln!(output, "{}", terminal::escape(line));
    let result = lines.into_iter().try_for_each(|line| print(line.as_ref()));
    output.commit(result.map_err(Into::into))
}

/// Prints JSON, with control characters escaped.
pub fn print_json(value: &Value) -> Result<()> {
    // Apart from line ends, such characters occur only in strings, where `\u` escapes are valid.
    let escape = |character| {
        if terminal::is_unsafe_to_print(character) {
            format!("\\u{:04x}", u32::from(character))
        } else {
            character.into()
        }
    };
    let text = format!("{value:#}");
    print_lines(text.lines().map(|line| line.chars().map(escape).collect::<String>()))
}

/// Returns the names of the T.84 extensions that a stream uses.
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
