//! The parts of a SPIFF file that lie outside its stream: the directory and the indirect data (T.84 Annex F).
mod directory_reader;
mod directory_writer;
mod finalizer;
mod profile_survey;

pub use directory_reader::{DirectoryReader, entry_warning};
pub use directory_writer::{IndirectWriter, write_spiff};
pub use finalizer::Finalizer;
pub use profile_survey::{ProfileViolation, Usage};
