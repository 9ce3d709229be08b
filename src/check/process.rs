//! The numbers of the 29 coding processes (T.83 clause 3).

use std::fmt;

use crate::syntax::{Entropy, Frame, Mode, Scan};

/// A family of processes. A hierarchy takes the highest among its frames (T.81 Table J.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Family {
    Lossless,
    Baseline,
    Extended,
    SpectralSelection,
    FullProgression,
}

/// The coding process that the frames and scans so far require.
#[derive(Clone, Copy, Debug, Default)]
pub struct Process {
    family: Option<Family>,
    is_arithmetic: bool,
    has_12_bits: bool,
    pub is_hierarchical: bool,
}

impl Process {
    pub fn add_frame(&mut self, frame: &Frame) {
        let family = match frame.mode {
            Mode::Sequential if frame.baseline => Family::Baseline,
            Mode::Sequential => Family::Extended,
            Mode::Progressive => Family::SpectralSelection,
            Mode::Lossless => Family::Lossless,
            _ => return,
        };
        self.family = self.family.max(Some(family));
        self.is_arithmetic |= frame.entropy == Entropy::Arithmetic;
        self.has_12_bits |= frame.precision > 8;
    }

    pub fn add_scan(&mut self, frame: &Frame, scan: &Scan) {
        if frame.mode == Mode::Progressive && (scan.high_bit, scan.low_bit) != (0, 0) {
            self.family = Some(Family::FullProgression);
        }
    }

    pub fn is_baseline(self) -> bool {
        self.number() == Some(1)
    }

    pub fn is_lossless(self) -> bool {
        self.family == Some(Family::Lossless)
    }

    pub fn is_8_bit_dct(self) -> bool {
        self.family > Some(Family::Lossless) && !self.has_12_bits
    }

    pub fn number(self) -> Option<u8> {
        let depth = 2 * u8::from(self.has_12_bits);
        let huffman = match self.family? {
            Family::Baseline if !self.is_hierarchical => return Some(1),
            Family::Baseline | Family::Extended => 2 + depth,
            Family::SpectralSelection => 6 + depth,
            Family::FullProgression => 10 + depth,
            Family::Lossless => 14,
        };
        Some(huffman + u8::from(self.is_arithmetic) + 14 * u8::from(self.is_hierarchical))
    }
}

/// Displays the name of a process number. `None` is JPEG-LS.
pub struct Name(pub Option<u8>);

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const FAMILIES: [&str; 4] =
            ["extended sequential DCT", "spectral selection only", "full progression", "lossless"];
        let Some(number) = self.0 else { return f.write_str("JPEG-LS") };
        let Some(rank) = usize::from(number).checked_sub(2) else {
            return f.write_str("baseline sequential DCT, 8 bits");
        };
        let (hierarchy, rank) = (if rank < 14 { "" } else { "hierarchical " }, rank % 14);
        let (family, entropy) = (FAMILIES[rank / 4], ["Huffman", "arithmetic"][rank % 2]);
        let bits = if rank < 12 { ["8", "12"][rank / 2 % 2] } else { "2 to 16" };
        write!(f, "{hierarchy}{family}, {entropy} coding, {bits} bits")
    }
}
