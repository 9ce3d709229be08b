//! Lossless hierarchies that are written here byte by byte, and worked out by the text of Annex J.

use testkit::{Picture, Random};

use crate::planes::decode_planes;
use crate::support::decode_default;

pub const SOF3: u8 = 0xC3;
pub const SOF7: u8 = 0xC7;
pub const DHP: u8 = 0xDE;
pub const EXP: u8 = 0xDF;

/// A stream under construction. Its one Huffman table gives each size from 0 to 16 five bits.
#[derive(Clone)]
pub struct Stream(pub Vec<u8>);

impl Stream {
    pub fn new() -> Self {
        let table = [vec![0, 0, 0, 0, 0, 17], vec![0; 11], (0..=16).collect()].concat();
        Self(vec![0xFF, 0xD8]).segment(0xC4, &table)
    }

    pub fn segment(mut self, marker: u8, payload: &[u8]) -> Self {
        let length = u16::try_from(payload.len() + 2).unwrap().to_be_bytes();
        self.0.extend([&[0xFF, marker][..], &length, payload].concat());
        self
    }

    /// Appends a frame header or DHP segment. Each component is a label and its sampling factors.
    pub fn header(self, marker: u8, precision: u8, size: [u32; 2], components: &[[u8; 2]]) -> Self {
        let [width, height] = size.map(|side| u16::try_from(side).unwrap().to_be_bytes());
        let mut payload = [&[precision][..], &height, &width].concat();
        payload.push(components.len().try_into().unwrap());
        payload.extend(components.iter().flat_map(|&[id, factors]| [id, factors, 0]));
        self.segment(marker, &payload)
    }

    /// Appends a scan of one component that codes these differences (H.1.2.2).
    pub fn scan(self, id: u8, predictor: u8, differences: &[i16]) -> Self {
        let mut bits = String::new();
        let mut put = |value: u32, count: u32| {
            bits.extend((0..count).rev().map(|bit| if value >> bit & 1 == 1 { '1' } else { '0' }));
        };
        for &difference in differences {
            let size = 16 - difference.unsigned_abs().leading_zeros();
            put(size, 5);
            put((i32::from(difference) - i32::from(difference < 0)).cast_unsigned(), size % 16);
        }

        let mut this = self.segment(0xDA, &[1, id, 0, predictor, 0, 0]);
        this.0.extend(testkit::stream::scan_data(&bits));
        this
    }

    /// Appends a frame of one component, which is differential if there is a `reference`.
    fn frame(self, id: u8, plane: &Picture, reference: Option<&Picture>) -> Self {
        let difference = |(x, y)| {
            let predicted = match (reference, x, y) {
                (Some(reference), ..) => reference.sample(x, y, 0),
                (None, 0, 0) => 1 << (plane.precision - 1),
                (None, 0, _) => plane.sample(0, y - 1, 0),
                (None, ..) => plane.sample(x - 1, y, 0),
            };
            plane.sample(x, y, 0).wrapping_sub(predicted).cast_signed()
        };
        let places = (0..plane.height).flat_map(|y| (0..plane.width).map(move |x| (x, y)));
        let (marker, predictor) = if reference.is_some() { (SOF7, 0) } else { (SOF3, 1) };
        self.header(marker, plane.precision, [plane.width, plane.height], &[[id, 0x11]]).scan(
            id,
            predictor,
            &places.map(difference).collect::<Vec<_>>(),
        )
    }

    pub fn end(self) -> Vec<u8> {
        [self.0, vec![0xFF, 0xD9]].concat()
    }
}

/// Upsamples a plane along one axis (J.1.1.2).
fn doubled(plane: &Picture, [across, down]: [u32; 2]) -> Picture {
    let (width, height) = (plane.width << across, plane.height << down);
    Picture::from_fn(width, height, 1, plane.precision, |x, y, _| {
        let at = |x: u32, y: u32| {
            plane.sample((x >> across).min(plane.width - 1), (y >> down).min(plane.height - 1), 0)
        };
        at(x, y).midpoint(at(x + across, y + down))
    })
}

#[test]
fn expansion_goes_across_then_down_truncating_and_repeating_the_edge() {
    let stream = Stream::new()
        .header(DHP, 8, [4, 4], &[[1, 0x11]])
        .header(SOF3, 8, [2, 2], &[[1, 0x11]])
        .scan(1, 1, &[10 - 128, 11, 3, 19])
        .segment(EXP, &[0x11])
        .header(SOF7, 8, [4, 4], &[[1, 0x11]])
        .scan(1, 0, &[0; 16]);
    let expected = [10, 15, 21, 21, 11, 18, 26, 26, 13, 22, 32, 32, 13, 22, 32, 32];
    assert_eq!(decode_default(&stream.end()).bytes, expected);
}

#[test]
fn components_grow_in_frames_of_their_own_by_any_sequence_of_expansions() {
    let mut random = Random(7);
    for _ in 0..150 {
        let (precision, size) =
            (random.pick(&[2, 8, 12, 15, 16]), [0; 2].map(|_| random.within(1..=40)));
        let mut stream =
            Stream::new().header(DHP, precision, size, &[[9, 0x22], [4, 0x21], [0, 0x11]]);
        let (mut expected, [width, height]): (_, [u32; 2]) = (Vec::new(), size);
        for (id, full) in
            [(0, size.map(|side| side.div_ceil(2))), (9, size), (4, [width, height.div_ceil(2)])]
        {
            let steps: Vec<[u8; 2]> =
                (0..random.within(0..=4)).map(|_| [0; 2].map(|_| random.within(0..=1))).collect();
            let mut plane_before = |step: usize| {
                let length = |axis: usize| {
                    full[axis].div_ceil(1 << steps[step..].iter().map(|s| s[axis]).sum::<u8>())
                };
                Picture::generate(&mut random, length(0), length(1), 1, precision)
            };
            let mut plane = plane_before(0);
            stream = stream.frame(id, &plane, None);
            for (step, &[across, down]) in steps.iter().enumerate() {
                let reference = doubled(&doubled(&plane, [across.into(), 0]), [0, down.into()]);
                plane = plane_before(step + 1);
                stream =
                    stream.segment(EXP, &[across << 4 | down]).frame(id, &plane, Some(&reference));
            }
            expected.push(plane);
        }
        expected.rotate_left(1);
        assert_eq!(decode_planes(&stream.end(), 0), expected);
    }
}

#[test]
fn references_are_clamped_only_for_output() {
    let mut stream = Stream::new().header(DHP, 8, [2, 1], &[[1, 0x11]]);
    stream = stream.header(SOF3, 8, [2, 1], &[[1, 0x11]]).scan(1, 1, &[0, 0]);
    for (differences, expected) in [([200, -200], [255, 0]), ([-100, 100], [228, 28])] {
        stream = stream.header(SOF7, 8, [2, 1], &[[1, 0x11]]).scan(1, 0, &differences);
        assert_eq!(decode_default(&stream.clone().end()).bytes, expected);
    }
}
