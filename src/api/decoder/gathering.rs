//! Taking all the samples of a picture that has no DCT, for a transform.

use arrayvec::ArrayVec;

use super::Decoder;
use crate::api::{DecodeOptions, PlaneMut, Source};
use crate::error::{ErrorKind, Result};
use crate::image::sample_bytes;
use crate::limits::Budget;

/// Each component's samples, and its width.
pub type Planes = Vec<(Vec<u8>, usize)>;

/// The planes that the present pass is filling. A container reads as it goes, so its source may block.
#[derive(Debug, Default)]
pub struct Gathering {
    planes: Planes,
    rows: u32,
}

impl Decoder {
    /// After [`WouldBlock`](ErrorKind::WouldBlock), the next call goes on from where this one stopped.
    pub(in crate::api) fn gather_planes(&mut self, source: &mut dyn Source) -> Result<Planes> {
        let Gathering { mut planes, .. } = match self.job.gathering.take() {
            Some(own) if self.job.pass.is_some() && own.rows == self.rows_read() => own,
            _ => self.start_gathering()?,
        };
        loop {
            match self.gather_rows(source, &mut planes) {
                Ok(0) => return Ok(planes),
                Ok(_) => {}
                Err(error) => {
                    let own = Gathering { planes, rows: self.rows_read() };
                    self.job.gathering = (error.kind() == ErrorKind::WouldBlock).then_some(own);
                    return Err(error);
                }
            }
        }
    }

    fn start_gathering(&mut self) -> Result<Gathering> {
        let shape = self.start(&DecodeOptions { planes: true, ..DecodeOptions::default() })?;
        let (mut budget, mut planes) = (Budget::new(self.limits()), Vec::new());
        for (width, height) in (0..).map_while(|index| self.plane_size(index)) {
            let (mut samples, row) = (Vec::new(), width as usize * sample_bytes(shape.precision));
            budget.zeroed(&mut samples, row.saturating_mul(height as usize))?;
            budget.push(&mut planes, (samples, width as usize))?;
        }
        Ok(Gathering { planes, rows: 0 })
    }

    fn gather_rows(&mut self, source: &mut dyn Source, planes: &mut Planes) -> Result<usize> {
        let (Some(frame), done) = (self.canvas().frame(), self.rows_read() as usize) else {
            return Ok(0);
        };
        let mut targets = ArrayVec::<_, 255>::new();
        for ((samples, width), component) in planes.iter_mut().zip(&frame.components) {
            let top =
                (done * component.sampling.vertical()).div_ceil(frame.max_sampling().vertical());
            let stride = *width * frame.sample_bytes();
            targets.push(PlaneMut { bytes: &mut samples[top * stride..], stride });
        }
        self.read_planes(source, &mut targets, usize::MAX)
    }
}
