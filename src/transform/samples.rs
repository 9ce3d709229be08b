//! Moving the samples of a frame that has no DCT.

use super::Geometry;
use crate::image::{Plane, Sample, Wide};

impl Geometry {
    /// Fills a component's real samples in one band, from all that it had, in rows of `width`.
    pub fn fill_samples(
        &self,
        place: (usize, usize),
        (source, width): (&[u8], usize),
        target: &mut Plane,
    ) {
        if self.frame.sample_bytes() == 1 {
            self.move_samples::<u8>(place, source, width, target);
        } else {
            self.move_samples(place, Wide::view(source), width, target);
        }
    }

    fn move_samples<T: Sample>(
        &self,
        (index, band): (usize, usize),
        source: &[T],
        width: usize,
        target: &mut Plane,
    ) {
        let ([across, down], sampling) = (self.axes, self.frame.components[index].sampling);
        let (wide, (columns, rows)) = (sampling.horizontal(), self.units(index, band));
        let [column_step, row_step] = self.turn.swap([1, width]);
        for row in rows {
            let from = &source[down.origin(sampling.vertical(), row) * row_step..];
            let samples = &mut target.row_mut(row)[..columns];
            if column_step == 1 && across.mirrored_units(wide) == 0 {
                samples.copy_from_slice(&from[across.origin(wide, 0)..][..columns]);
                continue;
            }
            for (column, sample) in samples.iter_mut().enumerate() {
                *sample = from[across.origin(wide, column) * column_step];
            }
        }
    }
}
