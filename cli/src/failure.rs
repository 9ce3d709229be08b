//! The error of a command: a message and an exit status.

use std::fmt::Display;
use std::io;
use std::process::ExitCode;

use panjpeg::internal::Cause;
use panjpeg::{ErrorKind, Part};

use crate::terminal::Terminal;

pub type Result<T, E = Failure> = std::result::Result<T, E>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Failed = 1,
    Usage = 2,
    Damaged = 3,
}

#[derive(Clone, Debug)]
pub struct Failure {
    status: Status,
    /// The file or flag that the message is about.
    subject: Option<String>,
    message: Option<String>,
}

impl Failure {
    pub fn new(message: impl Display) -> Self {
        Self { status: Status::Failed, subject: None, message: Some(message.to_string()) }
    }

    /// Creates a usage error, with exit status 2.
    pub fn usage(message: impl Display) -> Self {
        Self { status: Status::Usage, ..Self::new(message) }
    }

    /// Creates the error for exceeding `--max-NAME`.
    pub fn limit(message: impl Display, name: &str) -> Self {
        Self::new(format!("{message}; raise it with --max-{name}"))
    }

    /// Creates a failure that prints no message.
    pub fn silent() -> Self {
        Self { status: Status::Failed, subject: None, message: None }
    }

    /// Sets the subject, unless it is already set.
    pub fn about(self, name: &str) -> Self {
        Self { subject: self.subject.or_else(|| Some(name.into())), ..self }
    }

    /// Changes the status to 1, for an invalid argument that came from the input and not from a flag.
    pub fn not_usage(self) -> Self {
        Self { status: Status::Failed, ..self }
    }

    /// Whether the input was only damaged, so that the output is kept.
    pub fn is_damage(&self) -> bool {
        self.status == Status::Damaged
    }

    pub fn report(&self, terminal: &Terminal) -> ExitCode {
        match (&self.subject, &self.message) {
            (Some(subject), Some(message)) => terminal.print(&format!("{subject}: {message}")),
            (None, Some(message)) => terminal.print(message),
            (_, None) => {}
        }
        ExitCode::from(self.status as u8)
    }
}

impl From<panjpeg::Error> for Failure {
    fn from(error: panjpeg::Error) -> Self {
        if let Cause::MayHoldPosition(part) = error.cause() {
            let word = match part {
                Part::GainMap | Part::Picture | Part::Video | Part::Trailer => {
                    "--drop gps,attachments"
                }
                Part::Exif => "--drop gps,exif",
                Part::Xmp => "--drop gps,xmp",
                Part::Iptc => "--drop gps,iptc",
                Part::Comments => "--drop gps,comments",
                _ => return Self::new(error.cause()),
            };
            return Self::new(format!("{}; {word} removes that part too", error.cause()));
        }
        match (error.kind(), error.limit()) {
            (_, Some(name)) => Self::limit(error, name),
            (ErrorKind::InvalidArgument, _) => Self::usage(error),
            (ErrorKind::Damaged, _) => Self { status: Status::Damaged, ..Self::new(error) },
            _ => Self::new(error),
        }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            // The reader closed the pipe, as `head` does.
            io::ErrorKind::BrokenPipe => Self::silent(),
            io::ErrorKind::UnexpectedEof => Self::new("the file is truncated"),
            _ => Self::new(error),
        }
    }
}

/// [`Failure::about`], for results.
pub trait About<T> {
    fn about(self, name: &str) -> Result<T>;
}

impl<T, E: Into<Failure>> About<T> for Result<T, E> {
    fn about(self, name: &str) -> Result<T> {
        self.map_err(|error| error.into().about(name))
    }
}

/// Enforces `--max-NAME` for work that is done outside the library.
pub fn within_limit(name: &str, needed: u64, allowed: u64) -> Result<()> {
    if needed <= allowed {
        return Ok(());
    }
    let unit = if name == "pixels" { name } else { "bytes" };
    Err(Failure::limit(format!("the job needs {needed} {unit}, and the limit is {allowed}"), name))
}
