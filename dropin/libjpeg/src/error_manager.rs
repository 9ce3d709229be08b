//! The handlers that `jpeg_std_error` installs.

use std::ffi::{CStr, c_char, c_int};
use std::io::Write;

use crate::abi::{Common, ErrorManager, Number, Object, Ptr};
use crate::message::prelude::*;

/// `JMSG_LENGTH_MAX`.
const MESSAGE_BYTES: usize = 200;

/// From this `trace_level` on, every warning is shown, and not only the first.
const ALL_WARNINGS: c_int = 3;

/// Formats for `printf`, ending with a null.
#[repr(transparent)]
pub struct FormatTable([*const c_char; FORMATS.len() + 1]);

// SAFETY: it points only to constants.
unsafe impl Sync for FormatTable {}

#[unsafe(export_name = "jpeg_std_message_table")]
static FORMAT_TABLE: FormatTable = {
    let (mut table, mut code) = ([std::ptr::null(); FORMATS.len() + 1], 0);
    while code < FORMATS.len() {
        table[code] = FORMATS[code].as_ptr();
        code += 1;
    }
    FormatTable(table)
};

pub fn new() -> ErrorManager {
    ErrorManager {
        error_exit: Some(error_exit),
        emit_message: Some(emit_message),
        output_message: Some(output_message),
        format_message: Some(format_message),
        reset_error_mgr: Some(reset_error_mgr),
        msg_code: 0,
        msg_parm: [0; 20],
        trace_level: 0,
        num_warnings: 0,
        // SAFETY: the table is a constant.
        jpeg_message_table: unsafe { Ptr::new(FORMAT_TABLE.0.as_ptr().cast_mut().cast()) },
        last_jpeg_message: FORMATS.len().int() - 1,
        addon_message_table: Ptr::NULL,
        first_addon_message: 0,
        last_addon_message: 0,
    }
}

impl Object<Common> {
    fn error_manager(self) -> ErrorManager {
        self.fields().err.get().copied().unwrap_or_else(new)
    }

    fn output_message(self) {
        if let Some(output) = self.error_manager().output_message {
            // SAFETY: the program's callbacks are valid, and nothing is borrowed.
            unsafe { output(self) };
        }
    }
}

unsafe extern "C-unwind" fn error_exit(object: Object<Common>) {
    object.output_message();
    object.destroy();
    std::process::exit(1);
}

unsafe extern "C-unwind" fn emit_message(object: Object<Common>, level: c_int) {
    let ErrorManager { trace_level, num_warnings, .. } = object.error_manager();
    let threshold = match (level, num_warnings) {
        (0.., _) => level,
        (_, 0) => c_int::MIN,
        _ => ALL_WARNINGS,
    };
    if trace_level >= threshold {
        object.output_message();
    }
    if let (..0, Some(manager)) = (level, object.fields().err.get_mut()) {
        manager.num_warnings = manager.num_warnings.saturating_add(1);
    }
}

unsafe extern "C-unwind" fn output_message(object: Object<Common>) {
    let mut line = [0_u8; MESSAGE_BYTES + 1];
    if let Some(format) = object.error_manager().format_message {
        // SAFETY: the program's callbacks are valid, and the buffer is as long as they expect.
        unsafe { format(object, line.as_mut_ptr().cast()) };
    }
    let len = line.iter().position(|&byte| byte == 0).unwrap_or(MESSAGE_BYTES);
    line[len] = b'\n';
    // There is nowhere to report that standard error is closed.
    let _ = std::io::stderr().write_all(&line[..=len]);
}

/// Looks up the format of `msg_code` in the library's table and in the program's.
fn find_format(manager: &ErrorManager) -> Option<*const c_char> {
    let code = manager.msg_code;
    let (table, index) = if (1..=manager.last_jpeg_message).contains(&code) {
        (manager.jpeg_message_table, code)
    } else if (manager.first_addon_message..=manager.last_addon_message).contains(&code) {
        (manager.addon_message_table, code.saturating_sub(manager.first_addon_message))
    } else {
        return None;
    };
    // SAFETY: the code is within the table's declared range.
    let format = unsafe { table.at(index.size()) };
    (!format.is_null()).then(|| format.raw().cast_const())
}

unsafe extern "C-unwind" fn format_message(object: Object<Common>, buffer: *mut c_char) {
    let mut manager = object.error_manager();
    let format = find_format(&manager).unwrap_or_else(|| {
        manager.msg_parm[0] = manager.msg_code;
        FORMATS[0].as_ptr()
    });
    // A string parameter may fill `msg_parm` without a terminator, so one is added.
    let mut parameters = [0; 21];
    parameters[..20].copy_from_slice(&manager.msg_parm);
    let [p0, p1, p2, p3, p4, p5, p6, p7, ..] = parameters;
    // SAFETY: a format is a C string that takes one string or up to eight numbers, and the buffer has this length.
    unsafe {
        let mut conversions = CStr::from_ptr(format).to_bytes().split(|&byte| byte == b'%');
        if conversions.nth(1).is_some_and(|first| first.starts_with(b"s")) {
            libc::snprintf(buffer, MESSAGE_BYTES, format, parameters.as_ptr());
        } else {
            libc::snprintf(buffer, MESSAGE_BYTES, format, p0, p1, p2, p3, p4, p5, p6, p7);
        }
    }
}

unsafe extern "C-unwind" fn reset_error_mgr(object: Object<Common>) {
    if let Some(manager) = object.fields().err.get_mut() {
        manager.num_warnings = 0;
        manager.msg_code = 0;
    }
}
