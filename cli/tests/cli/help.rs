//! The size of `-h`, and the completeness of `--help`.

use std::process::Command;

const COMMANDS: [&str; 7] = ["", "decode", "encode", "transform", "compose", "info", "check"];
/// Aliases are accepted, but not listed.
const ALIASES: &str =
    "--licence-plate --optimise --colour-space --colour-transform --grey --grayscale";

fn help(command: &str, flag: &str) -> String {
    let mut panjpeg = Command::new(env!("CARGO_BIN_EXE_panjpeg"));
    panjpeg.args(command.split_whitespace()).arg(flag).env_clear();
    let output = panjpeg.output().unwrap();
    assert!(output.status.success(), "{command} {flag}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn short_help_fits_one_screen_and_points_to_the_rest() {
    for command in COMMANDS {
        let text = help(command, "-h");
        assert!(text.lines().count() <= 24 && text.lines().all(|line| line.len() <= 80), "{text}");
        assert!(text.contains("Use --help for"), "{text}");
    }
    assert!(help("encode", "-h").contains("1 to 100 [default: 75]"));
}

#[test]
fn long_help_has_an_example_and_every_released_flag() {
    for command in COMMANDS {
        let text = help(command, "--help");
        assert!(text.contains(&format!("Examples:\n  panjpeg {command}")), "{text}");
        assert!(!text.contains("{range}"), "{text}");
        // A flag's line is indented by less than its description.
        let flag_lines = text.lines().filter(|line| !line.starts_with("       "));
        let flag_lines = flag_lines.filter(|line| line.trim_start().starts_with('-'));
        let listed: Vec<_> = flag_lines.flat_map(|line| line.split([' ', ','])).collect();
        let released = include_str!("../../../tests/released/flags.txt").lines();
        let released = released.filter_map(|line| line.strip_prefix(command)?.strip_prefix(' '));
        for flag in released.flat_map(str::split_whitespace) {
            let name = flag.split('=').next().unwrap();
            let is_alias = ALIASES.split(' ').any(|alias| alias == name);
            assert!(listed.contains(&name) || is_alias, "{command} {name}");
        }
    }
}
