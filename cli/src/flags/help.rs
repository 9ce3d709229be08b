//! Extensions to clap's builders, which the `arg` and `command` attributes call by name.

use clap::{Arg, Command, value_parser};
use panjpeg::internal::ranges::Bounds;

pub trait ArgExt: Sized {
    /// Replaces `{range}` in the help text by the library's range for the option.
    fn show_range(self, bounds: Bounds) -> Arg;

    /// Accepts a `u8` within `bounds`, and shows the range.
    fn u8_in(self, bounds: Bounds) -> Arg {
        self.show_range(bounds).value_parser(value_parser!(u8).range(bounds.range()))
    }

    /// Accepts a `u32` within `bounds`, and shows the range.
    fn u32_in(self, bounds: Bounds) -> Arg {
        self.show_range(bounds).value_parser(value_parser!(u32).range(bounds.range()))
    }
}

impl ArgExt for Arg {
    fn show_range(self, Bounds { min, max, .. }: Bounds) -> Arg {
        let help = self.get_help().map(ToString::to_string).unwrap_or_default();
        self.help(help.replace("{range}", &format!("{min} to {max}")))
    }
}

pub trait CommandExt {
    /// Limits `-h` to the flags in `names`, which spaces separate. `--help` lists them first.
    fn everyday_flags(self, names: &str) -> Command;
}

impl CommandExt for Command {
    fn everyday_flags(self, names: &str) -> Command {
        self.after_help("Use --help for every flag, and examples.").mut_args(|arg| {
            if arg.get_long().is_none_or(|long| names.split(' ').any(|name| name == long)) {
                arg.help_heading(None)
            } else if arg.get_help_heading().is_none() {
                arg.help_heading("More options").hide_short_help(true)
            } else {
                arg.hide_short_help(true)
            }
        })
    }
}
