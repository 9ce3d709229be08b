//! The final pass over a file, once all its coded data has been written.

use super::{IndirectWriter, ProfileViolation, Usage};
use crate::error::{Cause, Result};
use crate::io::Output;
use crate::limits::Limits;
use crate::metadata::attachments::{self, Attachments};
use crate::metadata::{Metadata, Profile, nitf};

/// The file offset of the profile ID in a SPIFF header.
const PROFILE_BYTE: usize = 14;

/// Adds attachments, indexes and indirect data, and checks the profile. Each needs the whole file in memory.
#[derive(Debug, Default)]
pub struct Finalizer {
    pub indirect: IndirectWriter,
    /// Whether to add NITF directories of the restart intervals, and of the scans.
    listings: [bool; 2],
    /// The profile that the file must meet if `is_demanded`, or else claims only if it meets it.
    profile: Option<&'static Profile>,
    is_demanded: bool,
    attachments: Attachments,
}

impl Finalizer {
    /// Cancels all pending work.
    pub fn clear(&mut self) {
        self.indirect.start();
        self.attachments.clear();
        self.listings = [false; 2];
        self.profile = None;
    }

    /// Records the work that a file with this metadata will need at its end.
    pub fn start(&mut self, metadata: &Metadata, demanded: Option<&'static Profile>) -> Result<()> {
        self.listings = metadata.nitf_listings();
        self.attachments = metadata.attachments.try_clone()?;
        self.is_demanded = demanded.is_some();
        self.profile = demanded.or(metadata.spiff().as_ref().and_then(Profile::claimed));
        if self.listings != [false; 2] && metadata.spiff().is_some() {
            let text = "a SPIFF file has a scan index in place of NITF's directories";
            return Err(Cause::Argument(text).into());
        }
        Ok(())
    }

    /// Returns whether [`Self::run`] has work to do, in which case no output may be released yet.
    pub fn is_pending(&self) -> bool {
        !self.indirect.is_empty()
            || self.listings != [false; 2]
            || self.profile.is_some()
            || self.attachments.items.iter().any(|item| item.mpf_entry.is_some())
    }

    /// Completes the file, all of which must be pending in `output`.
    pub fn run(&mut self, output: &mut Output) -> Result<()> {
        if self.listings != [false; 2] {
            let (mut copy, (file, budget)) = (Vec::new(), output.held());
            budget.clone().extend(&mut copy, file)?;
            output.consume(usize::MAX);
            nitf::add_directories(&copy, self.listings, output)?;
        }
        attachments::append(&self.attachments, output)?;
        if !self.indirect.is_empty() {
            self.indirect.complete(output)?;
        }
        if let Some(profile) = self.profile {
            self.check_profile(profile, output.held().0)?;
        }
        let losses = std::mem::take(&mut self.indirect.losses);
        self.clear();
        self.indirect.losses = losses;
        Ok(())
    }

    fn check_profile(&self, profile: &Profile, file: &mut [u8]) -> Result<()> {
        let (mut metadata, mut first) = (Metadata::default(), None);
        metadata.read_within(file, Limits::NONE)?;
        profile.survey(file, &metadata, &mut |breach| first = first.or(Some(breach)));
        match first.filter(|_| self.is_demanded) {
            Some(ProfileViolation { usage: Usage::Parameter, name, value, .. }) => {
                return Err(Cause::Setting { name, value, clause: profile.clause }.into());
            }
            Some(breach) => return Err(Cause::Argument(breach.advice).into()),
            None => {}
        }
        if let Some(id) = profile.spiff_id {
            file[PROFILE_BYTE] = if first.is_none() { id } else { 0 };
        }
        Ok(())
    }
}
