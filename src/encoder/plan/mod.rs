//! Turns options into a [`Plan`](crate::process::Plan), with libjpeg's choices as the defaults.
mod checks;
mod extensions;
mod frame;
mod hierarchy;
mod jpegls;
mod script;

pub use checks::check_plan;
pub use frame::{fill_plan, hierarchy_plan};
pub use hierarchy::{HierarchyPlan, Stage};
pub use script::{clear_unused_tables, default_component, default_scans};
