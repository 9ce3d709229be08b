//! Collects all the samples of an image without a DCT, for a transform.

use super::{Decoder, Planes};
use crate::error::{Cause, ErrorKind, Result};
use crate::image::{PlaneMut, sample_bytes};
use crate::io::Source;
use crate::limits::{Budget, Limits};
use crate::options::DecodeOptions;

impl Decoder {
    /// Decodes all planes. After [`WouldBlock`](ErrorKind::WouldBlock), the next call resumes.
    pub(crate) fn gather_planes(&mut self, source: &mut dyn Source) -> Result<Planes> {
        let mut planes = match self.gathered.take() {
            Some((planes, rows)) if self.pass.is_some() && rows == self.rows_read() => planes,
            _ => self.start_gathering()?,
        };
        loop {
            match self.gather_rows(source, &mut planes) {
                Ok(0) => return Ok(planes),
                Ok(_) => {}
                Err(error) => {
                    self.gathered = (error.kind() == ErrorKind::WouldBlock)
                        .then_some((planes, self.rows_read()));
                    return Err(error);
                }
            }
        }
    }

    fn start_gathering(&mut self) -> Result<Planes> {
        let shape = self.start(&DecodeOptions { planes: true, ..DecodeOptions::default() })?;
        let (mut budget, mut planes) = (Budget::new(self.limits()), Vec::new());
        for (width, height) in (0..).map_while(|index| self.plane_size(index)) {
            let (mut samples, row) = (Vec::new(), width as usize * sample_bytes(shape.precision));
            budget.zeroed(&mut samples, row.saturating_mul(height as usize))?;
            budget.push(&mut planes, (samples, width as usize))?;
        }
        Ok(planes)
    }

    fn gather_rows(&mut self, source: &mut dyn Source, planes: &mut Planes) -> Result<usize> {
        let frame = self.image().ok_or(Cause::NoImage)?.frame;
        let done = self.rows_read() as usize;
        let mut targets = Vec::new();
        Budget::new(Limits::NONE).reserve(&mut targets, planes.len())?;
        for (index, (samples, width)) in planes.iter_mut().enumerate() {
            let stride = *width * frame.sample_bytes();
            let top = frame.component_rows(index, done..done).start;
            targets.push(PlaneMut { bytes: &mut samples[top * stride..], stride });
        }
        self.read_planes(source, &mut targets, usize::MAX)
    }
}
