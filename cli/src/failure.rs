//! Why a command did not simply succeed: a message and an exit status.

use std::fmt::Display;
use std::io;
use std::process::ExitCode;

use panjpeg::ErrorKind;

use crate::terminal;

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
    /// The file that it is about.
    subject: Option<String>,
    message: Option<String>,
}

impl Failure {
    /// The job cannot be done.
    pub fn new(message: impl Display) -> Self {
        Self { status: Status::Failed, subject: None, message: Some(message.to_string()) }
    }

    /// The command asks for something impossible.
    pub fn usage(message: impl Display) -> Self {
        Self { status: Status::Usage, ..Self::new(message) }
    }

    /// The job passes the limit with this name.
    pub fn limit(message: impl Display, name: &str) -> Self {
        Self::new(format!("{message}; raise it with --max-{name}"))
    }

    /// A failure of which the user needs no telling.
    pub fn silent() -> Self {
        Self { status: Status::Failed, subject: None, message: None }
    }

    /// Names the file that it is about, unless one is named.
    pub fn about(self, name: &str) -> Self {
        Self { subject: self.subject.or_else(|| Some(name.into())), ..self }
    }

    /// The same, for a cause that lies in the input after all.
    pub fn not_usage(self) -> Self {
        Self { status: Status::Failed, ..self }
    }

    /// Whether the output is worth keeping all the same.
    pub fn is_damage(&self) -> bool {
        self.status == Status::Damaged
    }

    pub fn report(&self) -> ExitCode {
        match (&self.subject, &self.message) {
            (Some(subject), Some(message)) => terminal::say(&format!("{subject}: {message}")),
            (None, Some(message)) => terminal::say(message),
            (_, None) => {}
        }
        ExitCode::from(self.status as u8)
    }
}

impl From<panjpeg::Error> for Failure {
    fn from(error: panjpeg::Error) -> Self {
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
            // The reader has had enough, as `head` does.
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
