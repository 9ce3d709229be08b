//! Everything that goes to standard error: messages, warnings and progress.

use std::fmt::{Display, Write as _};
use std::io::{self, IsTerminal, Write};
use std::ops::Deref;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use panjpeg::internal::{Fault, Loss, Outcome};
use panjpeg::{Part, Warning};

/// A damaged file can cause a warning for every few bytes.
const SHOWN_WARNINGS: u64 = 20;
/// Work that ends sooner shows no progress.
const PROGRESS_DELAY: Duration = Duration::from_millis(500);

/// Whether the character is a control character, a line separator or a bidirectional override.
pub fn is_unsafe_to_print(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Converts untrusted bytes to one line that is safe to print.
pub fn escape(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            if is_unsafe_to_print(character) {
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

/// Standard error, shared by the threads of one run.
pub struct Terminal {
    warnings: AtomicU64,
    /// When the run started, or `None` if standard error is not a terminal.
    start: Option<Instant>,
    bar: OnceLock<ProgressBar>,
}

impl Terminal {
    pub fn new() -> Self {
        let start = io::stderr().is_terminal().then(Instant::now);
        Self { warnings: AtomicU64::new(0), start, bar: OnceLock::new() }
    }

    /// Prints one line. A write error is ignored, so that it does not stop the command.
    pub fn print(&self, message: &str) {
        let line = format!("panjpeg: {}\n", escape(message.as_bytes()));
        let write = || io::stderr().write_all(line.as_bytes()).unwrap_or(());
        self.bar.get().map_or_else(write, |bar| bar.suspend(write));
    }

    /// Shows a progress bar, only on a terminal and after `PROGRESS_DELAY`.
    pub fn progress(&self, stage: &'static str, done: u64, total: u64) {
        if self.start.is_some_and(|start| start.elapsed() > PROGRESS_DELAY) && total > 0 {
            let bar = self.bar.get_or_init(|| {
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

    pub fn clear_progress(&self) {
        self.bar.get().inspect(|bar| bar.finish_and_clear());
    }

    /// Clears the progress bar, and prints how many warnings were not shown.
    pub fn finish(&self) {
        self.clear_progress();
        if let hidden @ 1.. = self.warnings.load(Ordering::Relaxed).saturating_sub(SHOWN_WARNINGS) {
            self.print(&format!("{hidden} more warnings were not shown"));
        }
    }
}

/// The input file that messages are about. It dereferences to the file's name.
#[derive(Clone)]
pub struct Subject {
    pub name: String,
    pub terminal: Arc<Terminal>,
    /// Whether --page chose one page, so that leaving out the others needs no warning.
    pub is_one_page: bool,
}

impl Subject {
    pub fn new(name: String, terminal: &Arc<Terminal>) -> Self {
        Self { name, terminal: terminal.clone(), is_one_page: false }
    }

    /// Shows a warning of the library, with the flag that would have avoided it.
    pub fn report(&self, warning: Warning) {
        let Fault::Loss(Loss { part, outcome }) = warning.fault else { return self.warn(warning) };
        let advice = match (part, outcome) {
            (Part::Pages, Outcome::NoPlace | Outcome::Unread) if self.is_one_page => return,
            (Part::Pages, Outcome::NoPlace) => "; --page chooses one",
            (Part::Orientation, Outcome::ChangesLook) => {
                "; --orient turns the pixels, and --strip --keep orientation keeps the tag"
            }
            (Part::Icc, Outcome::ChangesLook) => "; --strip --keep icc keeps it",
            (Part::Mask, Outcome::NoPlace) => {
                "; decode --pixels rgba gives a TIFF file's mask as alpha"
            }
            (Part::Channels, _) => {
                "; a .pam file holds all channels, and a .png file the alpha of grey and RGB"
            }
            (Part::Planes, _) => "; use --color-space rgb, or --sampling 444",
            (Part::SpiffEntry(15), _) => "; --scan-index is for one JPEG stream, without --tile",
            (Part::PngChunk(kind), _) if [b"cICP", b"gAMA", b"cHRM", b"iCCP"].contains(&&kind) => {
                ", so viewers may show other colours, and no HDR; --icc embeds a profile"
            }
            _ => "",
        };
        self.warn(format_args!("{warning}{advice}"));
    }

    pub fn warn(&self, message: impl Display) {
        if self.terminal.warnings.fetch_add(1, Ordering::Relaxed) < SHOWN_WARNINGS {
            self.terminal.print(&format!("{}: warning: {message}", self.name));
        }
    }
}

impl Deref for Subject {
    type Target = str;

    fn deref(&self) -> &str {
        &self.name
    }
}
