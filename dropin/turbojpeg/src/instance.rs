//! What a `tjhandle` points to, its life, and the guard around each call on it.

use std::ffi::{c_int, c_void};
use std::ptr::null_mut;

use panjpeg::internal::{Cause, EncoderCore, in_range, threads_from_environment, try_box};
use panjpeg::{Region, Result};

use crate::abi::{numbered, refusal};
use crate::destination::Allocation;
use crate::filter::Filtered;
use crate::parameters::Parameters;
use crate::reader::Reader;
use crate::report::{Report, attempt};

/// A `TJINIT`: what an instance can do, or what a call needs it to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Compress,
    Decompress,
    Transform,
}

pub struct Instance {
    role: Role,
    pub parameters: Parameters,
    /// In eighths.
    pub scale: u8,
    pub crop: Option<Region>,
    /// The ICC profile to write, and the last that a header had.
    pub profile: Vec<u8>,
    pub found_profile: Vec<u8>,
    pub reader: Reader,
    pub encoder: EncoderCore,
    pub filtered: Filtered,
    /// The last buffer that a stream went to.
    pub last_buffer: Allocation,
    /// How the last call failed.
    pub report: Option<Report>,
}

impl Instance {
    pub fn can(&self, role: Role) -> bool {
        self.role == role || self.role == Role::Transform
    }

    pub fn expect(&self, role: Role) -> Result<()> {
        self.can(role).then_some(()).ok_or(refusal(match role {
            Role::Compress => "the instance was not made for compression",
            Role::Decompress => "the instance was not made for decompression",
            Role::Transform => "the instance was not made for transforms",
        }))
    }
}

/// One call of an export. It owns nothing, so an application may jump or throw past it.
#[derive(Clone, Copy)]
pub struct Call {
    handle: *mut Instance,
    function: &'static str,
}

impl Call {
    /// Forgets the last call's failure.
    pub unsafe fn begin(handle: *mut Instance, function: &'static str) -> Self {
        if let Some(this) = unsafe { handle.as_mut() } {
            this.report = None;
            this.reader.warning = None;
        }
        Self { handle, function }
    }

    /// Does a piece of the work. If that fails it gives nothing, and the call must return its failure.
    pub unsafe fn step<T>(self, work: impl FnOnce(&mut Instance) -> Result<T>) -> Option<T> {
        let Some(this) = (unsafe { self.handle.as_mut() }) else {
            Report::new(self.function, refusal("the handle is null"));
            return None;
        };
        attempt(self.function, || work(this)).map_err(|report| this.report = Some(report)).ok()
    }

    /// Does the last piece, and gives the status. A warning makes that -1, though all the work is done.
    pub unsafe fn end(self, work: impl FnOnce(&mut Instance) -> Result<()>) -> c_int {
        let warned = |this: &mut Instance| {
            work(this).and(this.reader.warning.map_or(Ok(()), |warning| Err(warning.into())))
        };
        unsafe { self.step(warned) }.map_or(-1, |()| 0)
    }
}

/// A call that is one piece of work.
pub unsafe fn call(
    handle: *mut Instance,
    function: &'static str,
    work: impl FnOnce(&mut Instance) -> Result<()>,
) -> c_int {
    unsafe { Call::begin(handle, function).end(work) }
}

#[unsafe(no_mangle)]
pub extern "C" fn tj3InitVersion(initType: c_int, apiVersion: c_int) -> *mut Instance {
    let made = attempt("tj3Init", || {
        let roles = [Role::Compress, Role::Decompress, Role::Transform];
        let version = in_range("the API version", apiVersion, 1_000_000, 999_999_999)?;
        let mut instance = Instance {
            role: numbered("the kind of instance", &roles, initType)?,
            parameters: Parameters::new(version),
            scale: 8,
            crop: None,
            profile: Vec::new(),
            found_profile: Vec::new(),
            reader: Reader::default(),
            encoder: EncoderCore::default(),
            filtered: Filtered::default(),
            last_buffer: Allocation::NONE,
            report: None,
        };
        instance.encoder.threads = threads_from_environment();
        instance.reader.core.set_threads(instance.encoder.threads);
        Ok(try_box(instance).ok_or(Cause::OutOfMemory { bytes: size_of::<Instance>() })?)
    });
    made.map_or(null_mut(), Box::into_raw)
}

/// What a program calls whose header is older than 3.2.
#[unsafe(no_mangle)]
pub extern "C" fn tj3Init(initType: c_int) -> *mut Instance {
    tj3InitVersion(initType, 3_001_000)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tj3Destroy(handle: *mut Instance) {
    if !handle.is_null() {
        drop(unsafe { Box::from_raw(handle) });
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn tj3Alloc(bytes: usize) -> *mut c_void {
    unsafe { libc::malloc(bytes) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tj3Free(buffer: *mut c_void) {
    unsafe { libc::free(buffer) }
}
