//! The encoder of T.87 Annexes A and B, a step at a time and with the standard's symbols.
//!
//! It gives the expected bytes for features that `CharLS` lacks, and is itself checked against `CharLS`.

#![allow(clippy::many_single_char_names, reason = "they are the standard's symbols")]

use testkit::Picture;

const J: [i64; 32] = [
    0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8, 9, 10, 11, 12, 13,
    14, 15,
];

struct Coder {
    max: i64,
    t: [i64; 3],
    reset: i64,
    near: i64,
    range: i64,
    qbpp: i64,
    limit: i64,
    /// A, B, C and N. The run contexts keep Nn in B.
    contexts: [[i64; 4]; 367],
    bits: Vec<bool>,
}

fn log2_up(value: i64) -> i64 {
    (0..32).find(|bits| 1 << bits >= value).unwrap()
}

/// Encodes all components in one scan. Returns the coded data and the reconstructed image.
pub fn encode(image: &Picture, presets: [u16; 5], near: u8, by_sample: bool) -> (Vec<u8>, Picture) {
    let ([max, t1, t2, t3, reset], near) = (presets.map(i64::from), i64::from(near));
    let (range, bpp) = ((max + 2 * near) / (2 * near + 1) + 1, log2_up(max + 1).max(2));
    let mut coder = Coder {
        max,
        t: [t1, t2, t3],
        reset,
        near,
        range,
        qbpp: log2_up(range),
        limit: 2 * (bpp + bpp.max(8)),
        contexts: [[((range + 32) / 64).max(2), 0, 0, 1]; 367],
        bits: Vec::new(),
    };
    // Each line of each component, with a sample on either side. The line above the first is zeros.
    let (width, channels) = (image.width as usize, usize::from(image.channels));
    let mut lines = vec![vec![vec![0; width + 2]; channels]];
    let (mut run_indices, group) = (vec![0; channels], if by_sample { channels } else { 1 });
    for y in 0..image.height {
        let above = lines.last_mut().unwrap();
        let mut line = above.clone();
        for (c, (above, line)) in (0..).zip(above.iter_mut().zip(&mut line)) {
            above[width + 1] = above[width];
            line[0] = above[1];
            (0..image.width).for_each(|x| line[x as usize + 1] = image.sample(x, y, c).into());
        }
        let groups = above.chunks(group).zip(line.chunks_mut(group));
        for ((above, line), run_index) in groups.zip(&mut run_indices) {
            coder.line(above, line, run_index);
        }
        lines.push(line);
    }
    let Picture { width, height, channels, precision, .. } = *image;
    let decoded = Picture::from_fn(width, height, channels, precision, |x, y, c| {
        lines[y as usize + 1][usize::from(c)][x as usize + 1].try_into().unwrap()
    });
    (coder.bytes(), decoded)
}

impl Coder {
    fn line(&mut self, above: &[Vec<i64>], line: &mut [Vec<i64>], run_index: &mut usize) {
        let (width, all, near, mut x) = (line[0].len() - 2, 0..line.len(), self.near, 1);
        while x <= width {
            let around = |line: &[Vec<i64>], c: usize| {
                [above[c][x + 1], above[c][x], above[c][x - 1], line[c][x - 1]]
            };
            if all.clone().any(|c| around(line, c).windows(2).any(|r| (r[0] - r[1]).abs() > near)) {
                all.clone().for_each(|c| line[c][x] = self.regular(around(line, c), line[c][x]));
                x += 1;
                continue;
            }
            let mut count = 0;
            while x <= width && line.iter().all(|line| (line[x] - line[x - 1]).abs() <= near) {
                all.clone().for_each(|c| line[c][x] = line[c][x - 1]);
                x += 1;
                count += 1;
            }
            while count >= 1 << J[*run_index] {
                self.append(1, 1);
                count -= 1 << J[*run_index];
                *run_index = (*run_index + 1).min(31);
            }
            if x > width {
                return self.append(1, count.min(1));
            }
            self.append(count, J[*run_index] + 1);
            for c in all.clone() {
                let (ra, rb) = (line[c][x - 1], above[c][x]);
                let kind = all.len() == 1 && (ra - rb).abs() <= near;
                line[c][x] = self.interruption(kind, [ra, rb, line[c][x]], J[*run_index]);
            }
            x += 1;
            *run_index = run_index.saturating_sub(1);
        }
    }

    fn regular(&mut self, [rd, rb, rc, ra]: [i64; 4], ix: i64) -> i64 {
        let region = |d: i64| {
            let passed = self.t.iter().map(|&t| i64::from(d.abs() >= t)).sum::<i64>();
            d.signum() * (passed + i64::from(d.abs() > self.near))
        };
        let q = 81 * region(rd - rb) + 9 * region(rb - rc) + region(rc - ra);
        let (sign, q) = (if q < 0 { -1 } else { 1 }, usize::try_from(q.abs()).unwrap());
        let [mut a, mut b, mut c, mut n] = self.contexts[q];
        let px = match rc {
            _ if rc >= ra.max(rb) => ra.min(rb),
            _ if rc <= ra.min(rb) => ra.max(rb),
            _ => ra + rb - rc,
        };
        let (error, rx) = self.error(ix, (px + sign * c).clamp(0, self.max), sign);
        let k = (0..32).find(|k| n << k >= a).unwrap();
        let mapped = match (self.near == 0 && k == 0 && 2 * b <= -n, error >= 0) {
            (true, true) => 2 * error + 1,
            (true, false) => -2 * (error + 1),
            (false, true) => 2 * error,
            (false, false) => -2 * error - 1,
        };
        self.golomb(mapped, k, self.limit);
        a += error.abs();
        b += error * (2 * self.near + 1);
        if n == self.reset {
            a >>= 1;
            b = if b >= 0 { b >> 1 } else { -((1 - b) >> 1) };
            n >>= 1;
        }
        n += 1;
        if b <= -n {
            b = (b + n).max(1 - n);
            c = (c - 1).max(-128);
        } else if b > 0 {
            b = (b - n).min(0);
            c = (c + 1).min(127);
        }
        self.contexts[q] = [a, b, c, n];
        rx
    }

    fn interruption(&mut self, kind: bool, [ra, rb, ix]: [i64; 3], j: i64) -> i64 {
        let (px, sign) = if kind { (ra, 1) } else { (rb, if ra > rb { -1 } else { 1 }) };
        let (error, rx) = self.error(ix, px, sign);
        let (q, kind) = (365 + usize::from(kind), i64::from(kind));
        let [mut a, mut nn, _, mut n] = self.contexts[q];
        let k = (0..32).find(|k| n << k >= a + kind * (n >> 1)).unwrap();
        let map = (k == 0 && error > 0 && 2 * nn < n) || (error < 0 && (2 * nn >= n || k != 0));
        let mapped = 2 * error.abs() - kind - i64::from(map);
        self.golomb(mapped, k, self.limit - j - 1);
        a += (mapped + 1 - kind) >> 1;
        nn += i64::from(error < 0);
        if n == self.reset {
            a >>= 1;
            n >>= 1;
            nn >>= 1;
        }
        self.contexts[q] = [a, nn, 0, n + 1];
        rx
    }

    /// Returns the reduced prediction error and the reconstructed sample.
    fn error(&self, ix: i64, px: i64, sign: i64) -> (i64, i64) {
        let (step, error) = (2 * self.near + 1, sign * (ix - px));
        let error = error.signum() * ((error.abs() + self.near) / step);
        let reduced = error.rem_euclid(self.range);
        let excess = if reduced >= (self.range + 1) / 2 { self.range } else { 0 };
        (reduced - excess, (px + sign * error * step).clamp(0, self.max))
    }

    fn golomb(&mut self, value: i64, k: i64, limit: i64) {
        if value >> k < limit - self.qbpp - 1 {
            self.append(1, (value >> k) + 1);
            self.append(value, k);
        } else {
            self.append(1, limit - self.qbpp);
            self.append(value - 1, self.qbpp);
        }
    }

    fn append(&mut self, value: i64, bits: i64) {
        self.bits.extend((0..bits).rev().map(|bit| value >> bit & 1 == 1));
    }

    fn bytes(&self) -> Vec<u8> {
        let (mut bytes, mut bits) = (Vec::new(), self.bits.iter());
        while bits.len() > 0 || bytes.last() == Some(&0xFF) {
            let count = if bytes.last() == Some(&0xFF) { 7 } else { 8 };
            bytes.push(
                (0..count).fold(0, |byte, _| byte << 1 | u8::from(bits.next() == Some(&true))),
            );
        }
        bytes
    }
}
