//! Printing what was measured, as the rows of a table in Markdown.

/// A "peer" whose time is that of panjpeg's own job, done through a drop-in. It has columns rather than a row.
pub const DROP_IN: &str = "drop-in";
/// The peer of the rows for two threads.
pub const ONE_THREAD: &str = "panjpeg, 1 thread";

/// Each column's title and width. A negative width means left-aligned.
const COLUMNS: [(&str, isize); 11] = [
    ("Workload", -46),
    ("Peer", -18),
    ("Ratio", 5),
    ("Worst", 5),
    ("Worst file", -21),
    ("Drop-in", 7),
    ("Its worst", 9),
    ("MP/s", 4),
    ("Peak MB", 7),
    ("Peer's", 6),
    ("Serial", 6),
];

pub fn print_heading() {
    let simd = panjpeg::internal::SimdLevel::default().name();
    println!("Ratios are the peer's time over panjpeg's, at level {simd}.\n");
    print_cells(&COLUMNS.map(|(title, _)| title.into()));
    print_cells(&COLUMNS.map(|(_, width)| {
        "-".repeat(width.unsigned_abs() - 1) + if width < 0 { "-" } else { ":" }
    }));
}

fn print_cells(cells: &[String; COLUMNS.len()]) {
    for (cell, (_, width)) in cells.iter().zip(COLUMNS) {
        match (width < 0, width.unsigned_abs()) {
            (true, width) => print!("| {cell:<width$} "),
            (false, width) => print!("| {cell:>width$} "),
        }
    }
    println!("|");
}

/// One input of a workload.
pub struct Case {
    pub name: String,
    pub pixels: u32,
    /// panjpeg's, then each peer's.
    pub seconds: Vec<f64>,
}

/// The measurements of one workload.
#[derive(Default)]
pub struct Table {
    pub name: String,
    pub peers: Vec<&'static str>,
    pub cases: Vec<Case>,
    /// Megabytes for the largest case: panjpeg's, then each peer's.
    pub peaks: Vec<Option<f64>>,
}

impl Table {
    /// Returns the geometric mean of `value`, its minimum, and the case with that minimum.
    fn summary(&self, value: impl Fn(&Case) -> f64) -> Option<(f64, f64, &str)> {
        let worst = self.cases.iter().min_by(|a, b| value(a).total_cmp(&value(b)))?;
        let logarithms = self.cases.iter().map(|case| value(case).ln());
        let (sum, count) =
            logarithms.fold((0.0, 0.0), |(sum, count), logarithm| (sum + logarithm, count + 1.0));
        Some(((sum / count).exp(), value(worst), &worst.name))
    }

    pub fn print(&self) {
        let number = |value: Option<f64>, places: usize| {
            value.map(|value| format!("{value:.places$}")).unwrap_or_default()
        };
        let speed = self.summary(|case| f64::from(case.pixels) / case.seconds[0] / 1e6);
        let drop_in = self.peers.iter().position(|&peer| peer == DROP_IN).map(|index| index + 1);
        for (job, &peer) in (1..).zip(&self.peers).filter(|(_, peer)| **peer != DROP_IN) {
            let against =
                |contender: usize| self.summary(|case| case.seconds[job] / case.seconds[contender]);
            let (Some((mean, least, worst)), through) = (against(0), drop_in.and_then(against))
            else {
                return;
            };
            let peak = |job: usize| number(self.peaks.get(job).copied().flatten(), 1);
            // Amdahl's law, solved for the share that would give this gain on two cores.
            let serial = (peer == ONE_THREAD).then(|| (2.0 / mean - 1.0).clamp(0.0, 1.0) * 100.0);
            print_cells(&[
                self.name.clone(),
                peer.into(),
                number(Some(mean), 2),
                number(Some(least), 2),
                worst.into(),
                number(through.map(|summary| summary.0), 2),
                number(through.map(|summary| summary.1), 2),
                number(speed.map(|summary| summary.0), 0),
                peak(0),
                peak(job),
                serial.map(|share| format!("{share:.0}%")).unwrap_or_default(),
            ]);
        }
    }
}
