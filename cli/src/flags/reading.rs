//! The flags of every command that has a decoder.

use clap::Args;
use panjpeg::{Decoder, Limits};

use super::LimitFlags;
use crate::failure::{About, Result};
use crate::input::Input;

#[derive(Args)]
pub struct ReadingFlags {
    /// Refuse a JPEG stream that would earn a warning
    #[arg(long, help_heading = "Reading")]
    strict: bool,
    #[command(flatten)]
    limits: LimitFlags,
}

impl ReadingFlags {
    pub fn limits(&self) -> Limits {
        self.limits.limits()
    }

    /// A decoder that has read the input's header, and what that says.
    pub fn open(&self, input: &mut Input) -> Result<(Box<Decoder>, panjpeg::Info)> {
        let mut decoder = Box::new(Decoder::new());
        decoder.set_limits(self.limits());
        decoder.set_strict(self.strict);
        let info = decoder.read_header(input).about(&input.name)?;
        input.shows_progress = info.several_scans;
        Ok((decoder, info))
    }
}
