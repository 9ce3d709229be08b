//! Internal helpers of libjpeg that some programs import.

use std::ffi::{c_int, c_long, c_uint};

use panjpeg::internal::{Block, STATES};

use super::export;
use crate::abi::{Number, Rows};

/// T.81 Table D.3 plus one non-adapting state, each packed into a `long`.
#[unsafe(export_name = "jpeg_aritab")]
static ARITHMETIC_STATES: [c_long; 114] = {
    let (mut table, mut index) = ([0x5A1D << 16 | 0x71 << 8 | 0x71; 114], 0);
    while index < STATES.len() {
        let (estimate, after_less, after_more, switches) = STATES[index];
        table[index] = (estimate as c_long) << 16
            | (after_more as c_long) << 8
            | (switches as c_long) << 7
            | after_less as c_long;
        index += 1;
    }
    table
};

fn divide_up(value: c_long, divisor: c_long) -> c_long {
    value.wrapping_add(divisor).wrapping_sub(1).checked_div(divisor).unwrap_or(0)
}

export! {
    fn jdiv_round_up(value: c_long, divisor: c_long) -> c_long {
        divide_up(value, divisor)
    }

    fn jround_up(value: c_long, multiple: c_long) -> c_long {
        divide_up(value, multiple).wrapping_mul(multiple)
    }

    fn jcopy_sample_rows(from: Rows, first: c_int, to: Rows, place: c_int, count: c_int, width: c_uint) {
        for y in 0..count as isize {
            // SAFETY: the program passes valid rows. Their numbers may be negative.
            unsafe {
                let (from, to) = (from.raw().offset(first as isize + y), to.raw().offset(place as isize + y));
                (*to).raw().copy_from((*from).raw(), width.size());
            }
        }
    }

    fn jcopy_block_row(from: *const Block, to: *mut Block, count: c_uint) {
        // SAFETY: the program passes valid blocks.
        unsafe { to.copy_from(from, count.size()) };
    }

    fn jzero_far(bytes: *mut u8, count: usize) {
        // SAFETY: the program passes valid bytes.
        unsafe { bytes.write_bytes(0, count) };
    }
}
