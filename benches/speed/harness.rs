//! Timing contenders side by side.

use std::time::{Duration, Instant};

use crate::memory;
use crate::table::{Case, Table};

/// Every case runs for at least this long.
const MIN_TIME: Duration = Duration::from_millis(40);
/// A case with fewer than `MORE_ROUNDS` rounds continues until it has taken this long.
const AMPLE_TIME: Duration = Duration::from_millis(600);
const MORE_ROUNDS: u32 = 7;

/// What the command line asks for.
pub struct Bench {
    words: Vec<String>,
    pub files: Vec<String>,
    rounds: u32,
    /// True in the child process that runs with all SIMD capped to SSE2.
    pub is_sse2: bool,
}

impl Bench {
    pub fn from_arguments() -> Self {
        let mut bench = Self { words: Vec::new(), files: Vec::new(), rounds: 3, is_sse2: false };
        let mut arguments = std::env::args().skip(1);
        while let Some(argument) = arguments.next() {
            match argument.as_str() {
                "--bench" => {}
                crate::sse2::FLAG => bench.is_sse2 = true,
                "--files" => bench.files.push(arguments.next().expect("--files takes a word")),
                "--rounds" => {
                    bench.rounds = arguments
                        .next()
                        .and_then(|n| n.parse().ok())
                        .expect("--rounds takes a number");
                }
                _ => bench.words.push(argument.to_lowercase()),
            }
        }
        bench
    }

    /// Starts a workload, if it is selected. Dropping the result prints one table row per peer.
    pub fn row(&self, name: &str, peers: &[&'static str]) -> Option<Row> {
        let matches = |word: &String| match word.strip_prefix('^') {
            Some(start) => name.to_lowercase().starts_with(start),
            None => name.to_lowercase().contains(word),
        };
        (self.words.is_empty() || self.words.iter().any(matches)).then(|| Row {
            table: Table { name: name.into(), peers: peers.into(), ..Table::default() },
            rounds: self.rounds,
        })
    }
}

/// One workload.
pub struct Row {
    table: Table,
    rounds: u32,
}

impl Row {
    /// Times one input. The jobs are panjpeg's and then each peer's; they take turns, and the best time of each counts.
    ///
    /// The caller checks that their outputs agree.
    pub fn time(&mut self, name: &str, pixels: u32, jobs: &mut [&mut dyn FnMut()]) {
        self.time_after(&|_| {}, name, pixels, jobs);
    }

    /// Like [`Self::time`], with `prepare` given each job's number before its clock starts.
    pub fn time_after(
        &mut self,
        prepare: &dyn Fn(usize),
        name: &str,
        pixels: u32,
        jobs: &mut [&mut dyn FnMut()],
    ) {
        assert_eq!(jobs.len(), self.table.peers.len() + 1);
        let (mut seconds, start, mut round) = (vec![f64::INFINITY; jobs.len()], Instant::now(), 0);
        while round < self.rounds
            || start.elapsed() < if round < MORE_ROUNDS { AMPLE_TIME } else { MIN_TIME }
        {
            for (number, (job, best)) in jobs.iter_mut().zip(&mut seconds).enumerate() {
                prepare(number);
                let start = Instant::now();
                job();
                *best = best.min(start.elapsed().as_secs_f64());
            }
            round += 1;
        }
        if self.table.cases.iter().all(|case| case.pixels < pixels) {
            self.table.peaks = jobs.iter_mut().map(memory::peak_during).collect();
        }
        self.table.cases.push(Case { name: name.into(), pixels, seconds });
    }

    /// Like [`Self::time`], for jobs that fill a buffer and return a length. Asserts that their outputs agree.
    pub fn race(&mut self, name: &str, pixels: u32, jobs: &[Job]) {
        let mut outputs = vec![(Vec::new(), 0); jobs.len()];
        let mut runs: Vec<_> = (jobs.iter().zip(&mut outputs))
            .map(|(job, (buffer, len))| move || *len = job(buffer))
            .collect();
        self.time(name, pixels, &mut runs.iter_mut().map(|run| run as _).collect::<Vec<_>>());
        self.compare(name, &outputs);
    }

    /// Checks each peer's buffer and length against panjpeg's.
    pub fn compare(&self, name: &str, outputs: &[(Vec<u8>, usize)]) {
        for ((buffer, len), peer) in outputs[1..].iter().zip(&self.table.peers) {
            let (ours, theirs) = (&outputs[0].0[..outputs[0].1], &buffer[..*len]);
            if *peer == crate::huffman::ZUNE {
                // zune-jpeg rounds differently, so only its mean error is checked.
                let errors = ours.iter().zip(theirs).map(|(a, b)| usize::from(a.abs_diff(*b)));
                assert!(ours.len() == *len && errors.sum::<usize>() < *len, "{name}");
            } else if ours != theirs {
                testkit::assert_same(ours, theirs, (&self.table.name, name, peer));
            }
        }
    }

    /// Drops the memory peaks, for jobs that run in child processes and cannot be measured.
    pub fn forget_peaks(&mut self) {
        self.table.peaks.clear();
    }
}

/// Writes to a reusable buffer, and returns the number of bytes written.
pub type Job<'a> = Box<dyn Fn(&mut Vec<u8>) -> usize + 'a>;

impl Drop for Row {
    fn drop(&mut self) {
        self.table.print();
    }
}
