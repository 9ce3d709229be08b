//! What is done to a file once all of its coded data is there.

use super::{Breach, IndirectWriter, Usage};
use crate::error::{Cause, Result};
use crate::io::Output;
use crate::limits::Limits;
use crate::metadata::{Metadata, Profile, nitf};

/// Where a SPIFF header has its profile.
const PROFILE_BYTE: usize = 14;

/// The indexes, the indirect data and the test of a profile. Each needs the whole file in memory.
#[derive(Debug, Default)]
pub struct Finalizer {
    pub indirect: IndirectWriter,
    /// Whether NITF directories list the intervals, and the scans.
    listings: [bool; 2],
    /// The profile that the file must meet, or else the one that it only claims if it does.
    profile: Option<&'static Profile>,
    is_demanded: bool,
}

impl Finalizer {
    /// Has nothing left to do.
    pub fn clear(&mut self) {
        self.indirect.start();
        (self.listings, self.profile) = ([false; 2], None);
    }

    /// Notes what a file needs whose metadata has been written.
    pub fn start(&mut self, metadata: &Metadata, demanded: Option<&'static Profile>) -> Result<()> {
        self.listings = metadata.nitf_listings();
        self.is_demanded = demanded.is_some();
        self.profile = demanded.or(metadata.spiff().as_ref().and_then(Profile::claimed));
        if self.listings != [false; 2] && metadata.spiff().is_some() {
            return Err(Cause::Argument(
                "a SPIFF file has a scan index in place of NITF's directories",
            )
            .into());
        }
        Ok(())
    }

    /// Whether no byte of the file may leave yet.
    pub fn is_due(&self) -> bool {
        !self.indirect.is_empty() || self.listings != [false; 2] || self.profile.is_some()
    }

    /// Completes the file, which is all in `output`.
    pub fn run(&mut self, output: &mut Output) -> Result<()> {
        if !self.indirect.is_empty() {
            self.indirect.complete(output)?;
        }
        if self.listings != [false; 2] {
            let (mut copy, (file, budget)) = (Vec::new(), output.held());
            budget.clone().extend(&mut copy, file)?;
            output.consume(usize::MAX);
            nitf::add_directories(&copy, self.listings, output)?;
        }
        if let Some(profile) = self.profile {
            self.judge(profile, output.held().0)?;
        }
        self.clear();
        Ok(())
    }

    fn judge(&self, profile: &Profile, file: &mut [u8]) -> Result<()> {
        let (mut metadata, mut first) = (Metadata::default(), None);
        metadata.read_within(file, Limits::NONE)?;
        profile.survey(file, &metadata, &mut |breach| first = first.or(Some(breach)));
        match first {
            Some(Breach { usage: Usage::Parameter, name, value, .. }) if self.is_demanded => {
                Err(Cause::Setting { name, value, clause: profile.clause }.into())
            }
            Some(breach) if self.is_demanded => Err(Cause::Argument(breach.advice).into()),
            _ => {
                if let Some(id) = profile.spiff_id {
                    file[PROFILE_BYTE] = if first.is_none() { id } else { 0 };
                }
                Ok(())
            }
        }
    }
}
