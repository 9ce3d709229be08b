//! Marker codes: the byte that follows FF (T.81 Table B.1, T.84 Table B.1, T.87 Table C.1).

pub const TEM: u8 = 0x01;
pub const SOF0: u8 = 0xC0;
pub const DHT: u8 = 0xC4;
pub const JPG: u8 = 0xC8;
pub const DAC: u8 = 0xCC;
pub const SOF15: u8 = 0xCF;
pub const RST0: u8 = 0xD0;
pub const RST7: u8 = 0xD7;
pub const SOI: u8 = 0xD8;
pub const EOI: u8 = 0xD9;
pub const SOS: u8 = 0xDA;
pub const DQT: u8 = 0xDB;
pub const DNL: u8 = 0xDC;
pub const DRI: u8 = 0xDD;
pub const DHP: u8 = 0xDE;
pub const EXP: u8 = 0xDF;
pub const APP0: u8 = 0xE0;
pub const APP15: u8 = 0xEF;
pub const VER: u8 = 0xF0;
pub const DTI: u8 = 0xF1;
pub const DTT: u8 = 0xF2;
pub const SRF: u8 = 0xF3;
pub const SRS: u8 = 0xF4;
pub const DCR: u8 = 0xF5;
pub const DQS: u8 = 0xF6;
pub const SOF55: u8 = 0xF7;
pub const LSE: u8 = 0xF8;
pub const COM: u8 = 0xFE;

/// Whether the marker starts a frame.
pub fn is_frame(marker: u8) -> bool {
    matches!(marker, SOF0..=SOF15 | SOF55) && !matches!(marker, DHT | JPG | DAC)
}

/// Whether the marker stands alone, without a length (T.81 B.1.1.3).
pub fn stands_alone(marker: u8) -> bool {
    matches!(marker, TEM | RST0..=EOI)
}

/// Whether the marker starts an application segment or a comment.
pub fn is_metadata(marker: u8) -> bool {
    matches!(marker, APP0..=APP15 | COM)
}

/// Returns the marker's symbol without its number, such as `SOF` for SOF2.
pub fn name(marker: u8) -> &'static str {
    match marker {
        TEM => "TEM",
        DHT => "DHT",
        DAC => "DAC",
        _ if is_frame(marker) => "SOF",
        RST0..=RST7 => "RST",
        SOI => "SOI",
        EOI => "EOI",
        SOS => "SOS",
        DQT => "DQT",
        DNL => "DNL",
        DRI => "DRI",
        DHP => "DHP",
        EXP => "EXP",
        APP0..=APP15 => "APP",
        VER => "VER",
        DTI => "DTI",
        DTT => "DTT",
        SRF => "SRF",
        SRS => "SRS",
        DCR => "DCR",
        DQS => "DQS",
        LSE => "LSE",
        COM => "COM",
        JPG | 0xF9..=0xFD => "JPG",
        _ => "RES",
    }
}
