//! Everything that goes to standard error: messages, warnings and progress.

use std::fmt::{Display, Write as _};
use std::io::{self, IsTerminal, Write};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

/// A damaged file can earn a warning for every few bytes.
const SHOWN_WARNINGS: u64 = 20;
/// Work that ends sooner shows no progress.
const PATIENCE: Duration = Duration::from_millis(500);

static WARNINGS: AtomicU64 = AtomicU64::new(0);
/// When the command started, if standard error is a terminal.
static START: OnceLock<Instant> = OnceLock::new();
static BAR: OnceLock<ProgressBar> = OnceLock::new();

/// Whether a terminal would obey the character instead of showing it, or let it reorder the line.
pub fn is_command(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Bytes from anywhere as one line that is safe to show.
pub fn escape(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            if is_command(character) {
                text.extend(character.escape_default());
            } else {
                text.push(character);
            }
        }
        for byte in chunk.invalid() {
            write!(text, "\\x{byte:02x}").unwrap_or(());
        }
    }
    text
}

/// Writes one line. If nobody listens, the job goes on.
pub fn say(message: &str) {
    let line = format!("panjpeg: {}\n", escape(message.as_bytes()));
    let write = || io::stderr().write_all(line.as_bytes()).unwrap_or(());
    BAR.get().map_or_else(write, |bar| bar.suspend(write));
}

pub fn warn(subject: &str, message: impl Display) {
    if WARNINGS.fetch_add(1, Ordering::Relaxed) < SHOWN_WARNINGS {
        say(&format!("{subject}: warning: {message}"));
    }
}

pub fn start() {
    if io::stderr().is_terminal() {
        START.get_or_init(Instant::now);
    }
}

/// Shows how far a stage has come, once the work has proved long, on a terminal only.
pub fn progress(stage: &'static str, done: u64, total: u64) {
    if START.get().is_some_and(|start| start.elapsed() > PATIENCE) && total > 0 {
        let bar = BAR.get_or_init(|| {
            let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}%");
            ProgressBar::no_length().with_style(style.unwrap_or(ProgressStyle::default_bar()))
        });
        bar.update(|state| {
            state.set_len(total);
            state.set_pos(done);
        });
        bar.set_message(stage);
    }
}

pub fn clear_progress() {
    BAR.get().inspect(|bar| bar.finish_and_clear());
}

/// Clears the progress bar, and counts the warnings that were not shown.
pub fn finish() {
    clear_progress();
    if let hidden @ 1.. = WARNINGS.load(Ordering::Relaxed).saturating_sub(SHOWN_WARNINGS) {
        say(&format!("{hidden} more warnings were not shown"));
    }
}
