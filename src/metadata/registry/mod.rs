//! The registers and profiles of T.86, as data.

mod profile;
mod registration;

pub use profile::Profile;
pub use registration::{LicensePlate, Register, Registration};
