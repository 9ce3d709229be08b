//! Encoding JBIG in the basic form of T.85: stripes of 128 lines, three lines of context, typical prediction.

use super::model::{CONTEXTS, Model};
use super::syntax::{END_OF_STRIPE, PREDICTS_LINES};
use crate::entropy::qm::QmEncoder;
use crate::error::Result;
use crate::io::Output;
use crate::limits::Budget;
use crate::syntax::Frame;

const STRIPE: u32 = 128;

#[derive(Debug, Default)]
pub struct JbigEncoder {
    model: Model,
    coder: QmEncoder,
    line: Vec<u8>,
}

impl JbigEncoder {
    pub fn start(&mut self, width: usize, budget: &mut Budget) -> Result<()> {
        self.coder = QmEncoder::default();
        budget.zeroed(&mut self.line, width)?;
        self.model.start(width, CONTEXTS, 0, budget)
    }

    pub fn write(
        &mut self,
        frame: &Frame,
        y: usize,
        row: &[u8],
        output: &mut Output,
    ) -> Result<()> {
        if y == 0 {
            // One layer and one plane, and an adaptive pixel that stays in its place (T.82 6.2.2).
            output.write(&[0, 0, 1, 0])?;
            let sizes = [frame.width, frame.height, STRIPE].map(u32::to_be_bytes);
            output.write(sizes.as_flattened())?;
            output.write(&[0, 0, 0, PREDICTS_LINES])?;
        }
        let (model, mut cursor) = (&mut self.model, self.coder.cursor(output));
        let is_typical = row == model.last_line();
        let is_same = std::mem::replace(&mut model.was_typical, is_typical) == is_typical;
        cursor.encode(model.typicality(), is_same);
        if !is_typical {
            self.line.copy_from_slice(row);
            model.code_line(&mut self.line, |pixel, estimate| {
                cursor.encode(estimate, pixel != 0);
                pixel != 0
            });
        }
        model.lines.push(row);
        cursor.close()?;
        if (y + 1).is_multiple_of(STRIPE as usize) || y + 1 == frame.height as usize {
            self.coder.finish(output)?;
            output.marker(END_OF_STRIPE)?;
        }
        Ok(())
    }
}
