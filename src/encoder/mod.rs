//! Encodes one codestream, as a resumable state machine without I/O or callbacks.
//!
//! The caller fills in a [`Plan`](crate::process::Plan), starts, and supplies the image as rows of
//! pixels, MCU rows of planes, or MCU rows of coefficients. After each call it drains the output.
mod core;
mod hierarchy;
mod input_kind;
mod parallel;
mod plan;
mod planes;

pub use core::EncoderCore;
pub use input_kind::InputKind;
pub use plan::{
    Stage, clear_unused_tables, default_component, default_scans, fill_plan, hierarchy_plan,
};
pub use planes::{pad_mcu_row, plane_shape, reshape_planes};
