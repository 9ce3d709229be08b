//! Keeping metadata true of a picture that is turned or cropped.

use super::{APP1, Metadata, XMP};
use crate::container::spiff::{self, Spiff, tag};
use crate::container::{Jfif, exif};
use crate::error::Result;

#[doc(hidden)]
impl Metadata {
    /// The segments for a transform of their stream.
    pub(crate) fn try_copy(&self) -> Result<Self> {
        let mut copy = Self { is_copy: true, ..Self::default() };
        copy.trailer = self.trailer.try_copy(&mut copy.budget)?;
        self.segments().try_for_each(|own| copy.add_segment(own.marker, own.payload)).map(|()| copy)
    }

    fn exif_mut(&mut self) -> &mut [u8] {
        self.exif_range().map_or(&mut [], |range| &mut self.bytes[range])
    }

    /// What follows the signature in the first segment that has it.
    fn after_signature(&mut self, marker: u8, signature: &[u8]) -> &mut [u8] {
        let mut ranges = self.segments.iter().filter(|(own, _)| *own == marker);
        let found = ranges.find(|(_, range)| self.bytes[range.clone()].starts_with(signature));
        found
            .map_or(&mut [], |(_, range)| &mut self.bytes[range.start + signature.len()..range.end])
    }

    /// Resets the orientation in SPIFF and Exif, and its copy in XMP as an attribute or an element.
    pub fn mark_upright(&mut self) {
        const PROPERTY: &[u8] = b"tiff:Orientation";
        self.remove_spiff_entries(tag::ORIENTATION);
        let tiff = self.exif_mut();
        if let Some(offset) = exif::orientation_offset(tiff) {
            tiff[offset] = 1;
        }
        let packet = self.after_signature(APP1, XMP);
        let Some(start) = memchr::memmem::find(packet, PROPERTY) else { return };
        let mut value = packet[start + PROPERTY.len()..].iter_mut();
        if let Some(digit @ b'2'..=b'8') = value.find(|byte| !b"=\"'> \t\r\n".contains(byte)) {
            *digit = b'1';
        }
    }

    /// Exchanges the horizontal and the vertical density, in JFIF, SPIFF and Exif.
    pub fn transpose_density(&mut self) {
        if let Some(densities) = self.after_signature(Jfif::MARKER, b"JFIF\0").get_mut(3..7) {
            densities.rotate_left(2);
        }
        if let Some(resolutions) =
            self.after_signature(spiff::MARKER, Spiff::SIGNATURE).get_mut(16..24)
        {
            resolutions.rotate_left(4);
        }
        exif::swap_resolutions(self.exif_mut());
    }

    /// Sets the width and the height that Exif gives, if it gives them.
    pub fn set_exif_size(&mut self, size: [u32; 2]) {
        exif::set_size(self.exif_mut(), size);
    }
}
