//! The account of the parts that an operation dropped or changed.

use crate::error::{Loss, Outcome, Part, Result};
use crate::limits::fallible;

/// A file may have thousands of unknown fields, which need not all be named.
const MAX_NUMBERED: usize = 12;

/// Distinct losses, oldest first.
#[derive(Clone, Debug, Default)]
pub struct Losses(Vec<Loss>);

impl Losses {
    pub fn note(&mut self, part: Part, outcome: Outcome) -> Result<()> {
        let is_numbered =
            matches!(part, Part::TiffField(_) | Part::SpiffEntry(_) | Part::PngChunk(_));
        let is_new = |part| !self.0.contains(&Loss { part, outcome });
        let is_surplus = is_numbered && self.0.len() >= MAX_NUMBERED && is_new(part);
        let part = if is_surplus { Part::More } else { part };
        if is_new(part) { fallible::push(&mut self.0, Loss { part, outcome }) } else { Ok(()) }
    }

    pub fn absorb(&mut self, other: &Self) -> Result<()> {
        other.0.iter().try_for_each(|loss| self.note(loss.part, loss.outcome))
    }

    pub fn retain(&mut self, keep: impl FnMut(&Loss) -> bool) {
        self.0.retain(keep);
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn as_slice(&self) -> &[Loss] {
        &self.0
    }
}
