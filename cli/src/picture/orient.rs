//! Turning a picture upright by its Exif orientation.

use panjpeg::Metadata;

use super::{Layout, Picture, Rows, resize};
use crate::failure::Result;

/// The rows of the upright picture, which are taken from the whole stored one.
struct Turned {
    source: Picture,
    stored: Vec<u8>,
    layout: Layout,
    /// Whether the stored picture is read by columns, from its right, and from its bottom.
    transposes: bool,
    from_right: bool,
    from_bottom: bool,
    next_row: usize,
}

impl Picture {
    /// The picture as it is meant to be seen, with metadata that says so.
    pub fn upright(mut self) -> Result<Self> {
        let Some(orientation @ 2..) = self.metadata.orientation() else { return Ok(self) };
        let (transposes, mut layout) = (orientation >= 5, self.layout);
        let mut metadata = std::mem::take(&mut self.metadata);
        mark_upright(&mut metadata)?;
        if transposes {
            (layout.width, layout.height) = (layout.height, layout.width);
            if let Some(mut jfif) = metadata.jfif() {
                jfif.density.reverse();
                metadata.set_jfif(jfif)?;
            }
        }
        let (name, limits) = (self.name.clone(), self.limits);
        let rows = Turned {
            source: self,
            stored: Vec::new(),
            layout,
            transposes,
            from_right: matches!(orientation, 2 | 3 | 7 | 8),
            from_bottom: matches!(orientation, 3 | 4 | 6 | 7),
            next_row: 0,
        };
        Ok(Self { name, layout, metadata, limits, rows: Box::new(rows) })
    }
}

/// Resets the orientation in Exif, and its copy in XMP as an attribute or an element.
fn mark_upright(metadata: &mut Metadata) -> Result<()> {
    const PROPERTY: &[u8] = b"tiff:Orientation";
    metadata.set_orientation(1)?;
    let Some(mut packet) = metadata.xmp().map(<[u8]>::to_vec) else { return Ok(()) };
    let Some(start) = packet.windows(PROPERTY.len()).position(|name| name == PROPERTY) else {
        return Ok(());
    };
    let mut value = packet[start + PROPERTY.len()..].iter_mut();
    if let Some(digit @ b'2'..=b'8') = value.find(|byte| !b"=\"'> \t\r\n".contains(byte)) {
        *digit = b'1';
    }
    Ok(metadata.set_xmp(&packet)?)
}

impl Rows for Turned {
    fn read(&mut self, rows: &mut [u8]) -> Result<()> {
        let from = self.source.layout;
        let (width, height, size) = (from.width as usize, from.height as usize, from.pixel_bytes());
        if self.stored.is_empty() {
            resize(&mut self.stored, from.row_bytes().saturating_mul(height), self.source.limits)?;
            self.source.rows.read(&mut self.stored)?;
        }
        for row in rows.chunks_exact_mut(self.layout.row_bytes()) {
            for (column, pixel) in row.chunks_exact_mut(size).enumerate() {
                let (x, y) =
                    if self.transposes { (self.next_row, column) } else { (column, self.next_row) };
                let x = if self.from_right { width - 1 - x } else { x };
                let y = if self.from_bottom { height - 1 - y } else { y };
                pixel.copy_from_slice(&self.stored[(y * width + x) * size..][..size]);
            }
            self.next_row += 1;
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        self.source.finish()
    }
}
