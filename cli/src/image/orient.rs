//! Applying the Exif orientation.

use panjpeg::ImageEdit;

use super::{Image, Layout, Rows, resize};
use crate::failure::{About, Result};

/// Rows of the upright image, computed from a buffer of the whole stored image.
struct Oriented {
    source: Image,
    stored: Vec<u8>,
    layout: Layout,
    /// Whether the stored image is read by columns, from its right, and from its bottom.
    transposes: bool,
    from_right: bool,
    from_bottom: bool,
    next_row: usize,
}

impl Image {
    /// Returns the upright image, with its metadata updated to match.
    pub fn upright(mut self) -> Result<Self> {
        let Some(orientation @ 2..) = self.metadata.orientation() else { return Ok(self) };
        let (transposes, mut layout) = (orientation >= 5, self.layout);
        ImageEdit::upright(layout.width, layout.height, orientation)
            .apply(&mut self.metadata)
            .about(&self.subject)?;
        if transposes {
            std::mem::swap(&mut layout.width, &mut layout.height);
        }
        Ok(self.wrap(layout, |source| Oriented {
            source,
            stored: Vec::new(),
            layout,
            transposes,
            from_right: matches!(orientation, 2 | 3 | 7 | 8),
            from_bottom: matches!(orientation, 3 | 4 | 6 | 7),
            next_row: 0,
        }))
    }
}

impl Rows for Oriented {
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
