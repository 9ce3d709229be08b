//! An encoder that writes any segments in any order, field by field from T.81 and T.84 Annex B.

mod arithmetic;
mod frame;
mod huffman;
mod scans;

pub use frame::Frame;
pub use huffman::bits;
pub use scans::{Band, SCALES, WHOLE_BLOCK};

use self::arithmetic::{Conditioning, DEFAULT_CONDITIONING};
use self::huffman::Codes;
use super::grid::Pair;
use super::reference::QuantTable;

/// The bits of CAP1 (Table B.5).
pub mod capability {
    pub const LARGE_MCUS: u8 = 0b0000_0001;
    pub const VARIABLE_QUANTIZATION: u8 = 0b0000_0010;
    pub const HIERARCHICAL: u8 = 0b0000_0100;
    pub const PROGRESSIVE: u8 = 0b0000_1000;
    pub const COMPONENT: u8 = 0b0001_0000;
    /// By TT.
    pub const TILING: [u8; 3] = [0b0010_0000, 0b0100_0000, 0b0110_0000];
}

/// The coding context of a data unit: its component's index in the scan, and its table slot.
#[derive(Clone, Copy)]
struct Unit {
    component: usize,
    slot: usize,
}

/// The entropy coding of one restart interval. The values of a band are those from `start` on.
trait Coder {
    fn scale(&mut self, unit: Unit, code: Option<i32>);
    fn dc(&mut self, unit: Unit, difference: i32, last_difference: i32);
    fn dc_bit(&mut self, bit: bool);
    fn ac(&mut self, unit: Unit, start: usize, values: &[i32]);
    fn ac_bits(&mut self, unit: Unit, start: usize, values: &[i32]);
    /// The neighbours are the differences to the left and above.
    fn sample(&mut self, unit: Unit, difference: i32, neighbours: [i32; 2]);
    fn finish(&mut self) -> Vec<u8>;
}

/// A stream under construction, and what its segments have set up.
#[derive(Clone)]
pub struct Stream {
    bytes: Vec<u8>,
    frame: Frame,
    quant_tables: Vec<QuantTable>,
    /// The number of entropy table slots, which components use in rotation.
    slots: usize,
    codes: [Codes; 4],
    conditioning: [Conditioning; 4],
    interval: Option<usize>,
    scale_table: Option<usize>,
    /// The size that the next scan covers.
    region: Option<Pair>,
}

/// Serializes a pair as two fields of `bytes` bytes each, vertical first.
fn fields([across, down]: Pair, bytes: usize) -> Vec<u8> {
    [down, across]
        .iter()
        .flat_map(|field| (*field as u64).to_be_bytes()[8 - bytes..].to_vec())
        .collect()
}

impl Stream {
    /// Starts a stream with SOI.
    pub fn new() -> Self {
        Self {
            bytes: vec![0xFF, 0xD8],
            frame: Frame::default(),
            quant_tables: Vec::new(),
            slots: 2,
            codes: Default::default(),
            conditioning: [DEFAULT_CONDITIONING; 4],
            interval: None,
            scale_table: None,
            region: None,
        }
    }

    /// Starts a stream with SOI and VER 1.0.
    pub fn versioned(process: u8, capabilities: u8) -> Self {
        Self::new().segment(0xF0, &[1, 0, process, capabilities]).clone()
    }

    pub fn raw(&mut self, bytes: &[u8]) -> &mut Self {
        self.bytes.extend(bytes);
        self
    }

    pub fn segment(&mut self, marker: u8, payload: &[u8]) -> &mut Self {
        let length = u16::try_from(payload.len() + 2).unwrap();
        self.raw(&[0xFF, marker]).raw(&length.to_be_bytes()).raw(payload)
    }

    /// Returns the stream so far, followed by EOI.
    pub fn end(&self) -> Vec<u8> {
        [&self.bytes[..], &[0xFF, 0xD9]].concat()
    }

    /// Writes 8-bit quantization tables, from slot 0.
    pub fn dqt(&mut self, quant_tables: &[QuantTable]) -> &mut Self {
        self.quant_tables = quant_tables.into();
        let tables = (0..)
            .zip(quant_tables)
            .flat_map(|(slot, quant_tables)| [&[slot][..], quant_tables].concat());
        self.segment(0xDB, &tables.map(|byte| byte.try_into().unwrap()).collect::<Vec<_>>())
    }

    /// Writes DHT or DAC for `slots` slots. The tables differ from the previous ones and from the defaults.
    pub fn entropy_tables(&mut self, frame: &Frame, slots: u8) -> &mut Self {
        let (mut payload, rotation) = (Vec::new(), self.codes[0].rotation + 1);
        self.slots = slots.into();
        for (index, slot) in (0..slots).enumerate() {
            let codes =
                Codes { rotation: rotation + 3 * index, has_change: self.scale_table.is_some() };
            let odd = u8::from(rotation % 2 == 1);
            let [lower, upper, split] = [slot % 2 + odd, 3 + slot, 2 + 9 * slot + odd];
            self.codes[index] = codes;
            let tables = if frame.kind < 8 {
                [codes.table(0, slot), codes.table(1, slot)]
            } else {
                self.conditioning[index] = [lower, upper, split];
                [vec![slot, upper << 4 | lower], vec![16 + slot, split]]
            };
            payload.extend(tables[..=usize::from(frame.is_dct())].concat());
        }
        self.segment(if frame.kind < 8 { 0xC4 } else { 0xCC }, &payload)
    }

    pub fn dri(&mut self, interval: u16) -> &mut Self {
        self.interval = (interval > 0).then_some(interval.into());
        self.segment(0xDD, &interval.to_be_bytes())
    }

    pub fn sof(&mut self, frame: &Frame) -> &mut Self {
        self.assume(frame).segment(0xC0 + frame.kind, &frame.header())
    }

    /// Codes the next scans for a frame, without writing its header.
    pub fn assume(&mut self, frame: &Frame) -> &mut Self {
        self.frame = frame.clone();
        self
    }

    pub fn dhp(&mut self, frame: &Frame) -> &mut Self {
        let components =
            frame.components.iter().map(|component| [component[0], component[1], 0]).collect();
        self.segment(0xDE, &Frame { components, ..*frame }.header())
    }

    /// Writes EXP for both directions.
    pub fn exp(&mut self) -> &mut Self {
        self.segment(0xDF, &[0x11])
    }

    /// Writes the fields of Figure B.7: TT, `TIvs`, `TIhs`, `RGvs`, `RGhs`.
    pub fn dti(&mut self, tiling: u8, scale: Pair, size: Pair) -> &mut Self {
        self.segment(0xF1, &[vec![tiling], fields(scale, 2), fields(size, 4)].concat())
    }

    /// Writes the fields of Figure B.8: `TFvs`, `TFhs`, `TFvo`, `TFho`. It resets what B.5.3 says.
    pub fn dtt(&mut self, scale: Pair, offset: Pair) -> &mut Self {
        self.interval = None;
        self.scale_table = None;
        self.conditioning = [DEFAULT_CONDITIONING; 4];
        self.segment(0xF2, &[fields(scale, 4), fields(offset, 4)].concat())
    }

    /// Writes the fields of Figure B.4: Ovf, Ohf.
    pub fn srf(&mut self, offset: Pair) -> &mut Self {
        self.segment(0xF3, &fields(offset, 2))
    }

    /// Writes the fields of Figure B.5: Ovs, Ohs, Svs, Shs.
    pub fn srs(&mut self, offset: Pair, size: Pair) -> &mut Self {
        self.region = Some(size);
        self.segment(0xF4, &[fields(offset, 2), fields(size, 2)].concat())
    }

    /// Writes the fields of Figure B.9: Ci, `CRvo`, `CRho`.
    pub fn dcr(&mut self, label: u8, [across, down]: [u8; 2]) -> &mut Self {
        self.segment(0xF5, &[label, down << 4 | across])
    }

    /// Writes the fields of Figure B.10: Tc. Huffman tables have `QS_CHANGE` if they follow it.
    pub fn dqs(&mut self, table: u8) -> &mut Self {
        self.scale_table = Some(table.into());
        self.segment(0xF6, &[table])
    }
}
