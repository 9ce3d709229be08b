//! Turning a picture upright by its Exif orientation.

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
    pub fn upright(mut self) -> Self {
        let Some(orientation @ 2..) = self.metadata.orientation() else { return self };
        let (transposes, mut layout) = (orientation >= 5, self.layout);
        let mut metadata = std::mem::take(&mut self.metadata);
        metadata.mark_upright();
        if transposes {
            (layout.width, layout.height) = (layout.height, layout.width);
            metadata.transpose_density();
            metadata.set_exif_size([layout.width, layout.height]);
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
        Self { name, layout, metadata, limits, rows: Box::new(rows) }
    }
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
