//! The QM coder, against the test sequence of T.81 K.4.

use panjpeg::internal::{
    Budget, Estimate, Input, Output, QmDecoder, QmEncoder, Registers, ScanBuffer,
};

/// The test sequence of T.81 K.4.1, and its code.
const DECISIONS: [u128; 2] =
    [0x0002_0051_0000_00C0_0352_872A_AAAA_AAAA, 0x82C0_2000_FCD7_9EF6_74EA_ABF7_697E_E74C];
const CODE: &[u8] = b"\x65\x5B\x51\x44\xF7\x96\x9D\x51\x78\x55\xBF\xFF\x00\xFC\x51\x84\
                      \xC7\xCE\xF9\x39\x00\x28\x7D\x46\x70\x8E\xCB\xC0\xF6";

fn decisions() -> impl Iterator<Item = bool> {
    (0..256).map(|index| DECISIONS[index / 128] << (index % 128) >> 127 == 1)
}

fn staged(bytes: &[u8]) -> ScanBuffer {
    let mut staging = ScanBuffer::default();
    staging.fill(&mut Input::whole(bytes), bytes.len(), &mut Budget::default()).unwrap();
    staging
}

#[test]
fn encoder_gives_the_code_of_k4() {
    let (mut encoder, mut output) = (QmEncoder::default(), Output::default());
    let (mut cursor, mut estimate) = (encoder.cursor(&mut output), Estimate::INITIAL);
    decisions().for_each(|decision| cursor.encode(&mut estimate, decision));
    cursor.close().unwrap();
    encoder.finish(&mut output).unwrap();
    assert_eq!(output.pending(), CODE);
}

#[test]
fn decoder_gives_the_decisions_of_k4_when_suspended_after_each() {
    let mut staging = staged(&[CODE, b"\xFF\xD9"].concat());
    let (mut registers, mut estimate) = (Registers::default(), Estimate::INITIAL);
    for decision in decisions() {
        let mut decoder = QmDecoder::new(&staging, registers);
        assert_eq!(decoder.decode(&mut estimate), decision);
        registers = decoder.registers();
        staging.position = decoder.position();
    }
}

#[test]
fn decisions_from_a_cut_code_are_right_for_as_long_as_they_are_certain() {
    let mut reached = 0;
    for length in 0..=CODE.len() {
        let staging = staged(&CODE[..length]);
        let mut decoder = QmDecoder::new(&staging, Registers::default());
        let (mut estimate, mut certain) = (Estimate::INITIAL, 0);
        for decision in decisions() {
            let found = decoder.decode(&mut estimate);
            if !decoder.is_certain(staging.len()) {
                break;
            }
            assert_eq!(found, decision, "{length} bytes");
            certain += 1;
        }
        assert!(certain >= reached);
        reached = certain;
    }
    assert!(reached > 250);
}
