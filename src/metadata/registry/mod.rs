//! What has been registered under T.86, as data.

mod profile;
mod registration;
mod table;

pub use profile::Profile;
pub use registration::{LicensePlate, Register, Registration};
