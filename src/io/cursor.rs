//! The position of a source or sink that may be unable to seek.

use crate::error::Result;

/// A position in bytes from the start of the container.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cursor {
    pub position: u64,
    /// `None` until seeking has been tried.
    pub can_seek: Option<bool>,
}

impl Cursor {
    pub fn can_seek(&mut self, seek: impl FnOnce(i64) -> Result<bool>) -> Result<bool> {
        let can_seek = self.can_seek.map_or_else(|| seek(0), Ok)?;
        Ok(*self.can_seek.insert(can_seek))
    }

    /// Seeks to `offset`. Returns false, without moving, if it cannot be reached.
    pub fn move_to(&mut self, offset: u64, seek: impl FnOnce(i64) -> Result<bool>) -> Result<bool> {
        let Ok(target) = i64::try_from(offset) else { return Ok(false) };
        let distance = target.wrapping_sub_unsigned(self.position);
        let has_moved = distance == 0 || seek(distance)?;
        self.position = if has_moved { offset } else { self.position };
        Ok(has_moved)
    }
}
