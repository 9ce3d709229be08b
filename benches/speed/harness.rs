//! Timing contenders side by side, and printing the ratios.

use std::time::{Duration, Instant};

/// Short jobs are repeated until a case has taken this long.
const LEAST_TIME: Duration = Duration::from_millis(40);

/// What the command line asks for.
pub struct Bench {
    words: Vec<String>,
    pub files: Vec<String>,
    rounds: u32,
}

impl Bench {
    pub fn from_arguments() -> Self {
        let mut bench = Self { words: Vec::new(), files: Vec::new(), rounds: 5 };
        let mut arguments = std::env::args().skip(1);
        while let Some(argument) = arguments.next() {
            match argument.as_str() {
                "--bench" => {}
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

    pub fn print_heading() {
        println!(
            "Ratios are the peer's time over panjpeg's, at level {}.\n",
            panjpeg::dsp::Level::default().name()
        );
        println!(
            "| {:<46} | {:<18} | Ratio | Worst | {:<22} | MP/s |",
            "Workload", "Peer", "Worst file"
        );
        println!("|{:-<48}|{:-<20}|------:|------:|{:-<24}|-----:|", "", "", "");
    }

    /// A row of the table for each peer, if this workload is wanted. They are printed when it is dropped.
    pub fn row(&self, name: &str, peers: &[&'static str]) -> Option<Row> {
        let wanted = self.words.is_empty()
            || self.words.iter().any(|word| name.to_lowercase().contains(word));
        wanted.then(|| Row {
            name: name.into(),
            peers: peers.into(),
            rounds: self.rounds,
            cases: Vec::new(),
        })
    }
}

/// One workload.
pub struct Row {
    name: String,
    peers: Vec<&'static str>,
    rounds: u32,
    cases: Vec<Case>,
}

struct Case {
    name: String,
    pixels: f64,
    /// panjpeg's, then each peer's.
    seconds: Vec<f64>,
}

impl Row {
    /// Times one input. The jobs are panjpeg's and then each peer's; they take turns, and the best time of each counts.
    ///
    /// The caller checks that their outputs agree.
    pub fn time(&mut self, name: &str, pixels: u32, jobs: &mut [&mut dyn FnMut()]) {
        assert_eq!(jobs.len(), self.peers.len() + 1);
        let (mut seconds, start, mut round) = (vec![f64::INFINITY; jobs.len()], Instant::now(), 0);
        while round < self.rounds || start.elapsed() < LEAST_TIME {
            for (job, best) in jobs.iter_mut().zip(&mut seconds) {
                let start = Instant::now();
                job();
                *best = best.min(start.elapsed().as_secs_f64());
            }
            round += 1;
        }
        self.cases.push(Case { name: name.into(), pixels: pixels.into(), seconds });
    }

    fn geometric_mean(&self, value: impl Fn(&Case) -> f64) -> f64 {
        let (sum, count) = self
            .cases
            .iter()
            .fold((0.0, 0.0), |(sum, count), case| (sum + value(case).ln(), count + 1.0));
        (sum / count).exp()
    }
}

impl Drop for Row {
    fn drop(&mut self) {
        let speed = self.geometric_mean(|case| case.pixels / case.seconds[0] / 1e6);
        for (index, peer) in self.peers.iter().enumerate() {
            let ratio = |case: &Case| case.seconds[index + 1] / case.seconds[0];
            if let Some(worst) = self.cases.iter().min_by(|a, b| ratio(a).total_cmp(&ratio(b))) {
                let (mean, least) = (self.geometric_mean(ratio), ratio(worst));
                println!(
                    "| {:<46} | {peer:<18} | {mean:>5.2} | {least:>5.2} | {:<22} | {speed:>4.0} |",
                    self.name, worst.name
                );
            }
        }
    }
}
