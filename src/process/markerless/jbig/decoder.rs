//! Decoding JBIG: line by line as the data arrives if it has one layer and one plane, and otherwise through [`Planes`].

use super::super::line::Line;
use super::layer::{Layer, NO_MEMORY};
use super::model::LEAST_LINES;
use super::planes::Planes;
use super::syntax::{Header, unread};
use crate::entropy::ScanBuffer;
use crate::error::{Fault, Result};
use crate::image::{Plane, Sample, Wide};
use crate::limits::Budget;
use crate::syntax::Frame;

const SEVERAL_PLANES: &str =
    "T.84 allows JBIG only for bi-level images; its planes are read as a Gray code";
const SURPLUS_PLANES: &str =
    "the JBIG data has more planes than a sample has bits; the last ones are ignored";

#[derive(Debug, Default)]
enum State {
    #[default]
    Header,
    /// One layer, in `JbigDecoder::layer`.
    Sequential,
    /// One layer, whose adaptive pixel may reach further up than `JbigDecoder::layer` holds.
    Tall(Layer),
    Planes(Planes),
}

#[derive(Debug, Default)]
pub struct JbigDecoder {
    state: State,
    size: [u32; 2],
    precision: u8,
    layer: Layer,
    /// What the frame has left over, for the memory whose size only the data tells. None of that outlives the frame.
    budget: Budget,
    has_reported_damage: bool,
    /// An upper bound on the decisions of the last call to `read`.
    pub decisions: u64,
}

impl JbigDecoder {
    pub fn start(&mut self, frame: &Frame, budget: &mut Budget) -> Result<()> {
        self.state = State::Header;
        self.size = [frame.width, frame.height];
        self.precision = frame.precision;
        self.has_reported_damage = false;
        self.layer.start(0, frame.width as usize, 0, budget)?;
        self.budget = Budget::new(budget.spare());
        Ok(())
    }

    /// Decodes line `y`.
    pub fn read(&mut self, data: &mut ScanBuffer, plane: &mut Plane, y: usize) -> Line {
        self.decisions = 0;
        let line = self.read_line(data, plane, y).unwrap_or_else(|line| line);
        let is_last = line != Line::Starved && y + 1 == self.size[1] as usize;
        if is_last || matches!(line, Line::Lost(_)) {
            self.state = State::Header;
        }
        line
    }

    fn read_line(
        &mut self,
        data: &mut ScanBuffer,
        plane: &mut Plane,
        y: usize,
    ) -> Result<Line, Line> {
        let mut fault = match self.state {
            State::Header => self.read_header(data)?,
            _ => None,
        };
        let layer = match &mut self.state {
            State::Header | State::Sequential => &mut self.layer,
            State::Tall(layer) => layer,
            State::Planes(planes) => {
                for number in 0..planes.count() {
                    let (bits, found) = planes.read(number, &mut self.decisions, &mut self.budget);
                    let add = if self.precision <= 8 { add_plane::<u8> } else { add_plane::<Wide> };
                    add(plane, y, number, bits);
                    fault = fault.or(found);
                }
                let damage = fault.filter(|_| !self.has_reported_damage);
                self.has_reported_damage |= damage.is_some();
                let text = match (planes.has_more, planes.count()) {
                    (true, _) => Some(SURPLUS_PLANES),
                    (false, 2..) => Some(SEVERAL_PLANES),
                    _ => None,
                };
                let warning = text.filter(|_| y == 0).map(Fault::Other);
                return Ok(damage.or(warning).map_or(Line::Valid, Line::Concealed));
            }
        };
        layer.read(data, None, plane.row_mut(y), &mut self.budget)?;
        self.decisions = self.size[0].into();
        Ok(Line::Valid)
    }

    /// Chooses how to decode. Returns a fault that affects every line, but leaves something to show.
    fn read_header(&mut self, data: &mut ScanBuffer) -> Result<Option<Fault>, Line> {
        let bytes = unread(data).first_chunk().ok_or(Line::out_of_data(data))?;
        let header = Header::parse(*bytes).map_err(Line::Lost)?;
        // The height is ignored: NEWLEN may lower it, and the SPIFF header has the final one. At a width of 1,
        // though, only the height tells that another entity follows with more layers.
        let [width, height] = self.size;
        let is_full_size = header.width == width && (width > 1 || header.height >= height);
        if header.last_layer > 0 || header.planes > 1 || self.precision > 1 || !is_full_size {
            return self.sort(data);
        }
        data.position += Header::BYTES * 8;
        let configure = |layer: &mut Layer| {
            layer.configure(&header, 0);
            layer.skip(header.table_bytes());
        };
        if header.adaptive_lines <= LEAST_LINES {
            configure(&mut self.layer);
            self.state = State::Sequential;
        } else {
            let mut layer = Layer::default();
            let started = layer.start(0, width as usize, header.adaptive_lines, &mut self.budget);
            started.or(Err(Line::Lost(NO_MEMORY)))?;
            configure(&mut layer);
            self.state = State::Tall(layer);
        }
        Ok(None)
    }

    /// Waits for all of the data, and sorts it by layer and plane.
    fn sort(&mut self, data: &mut ScanBuffer) -> Result<Option<Fault>, Line> {
        if data.terminator().is_none() {
            return Err(Line::Starved);
        }
        self.budget.adopt(data.len());
        let (mut planes, mut rest) = (Planes::default(), unread(data));
        let fault = planes.sort(&mut rest, self.size, self.precision, &mut self.budget).err();
        data.position += (data.unread() - rest.len()) * 8;
        if fault == Some(NO_MEMORY) || !planes.is_ready(self.size) {
            return Err(Line::Lost(fault.unwrap_or(Fault::DataEndsEarly)));
        }
        self.state = State::Planes(planes);
        Ok(fault)
    }
}

/// Appends plane `number` to the samples of line `y`. The planes are a Gray code, from its highest bit.
fn add_plane<T: Sample>(plane: &mut Plane, y: usize, number: usize, bits: &[u8]) {
    for (sample, &bit) in plane.row_mut::<T>(y).iter_mut().zip(bits) {
        let high = if number == 0 { 0 } else { sample.get() };
        *sample = T::new(high << 1 | (high & 1 ^ i32::from(bit)));
    }
}
