//! Instances: their state, creation, parameters and errors, and the panic guard around each call.

use std::ffi::{c_char, c_int};
use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ptr::NonNull;

use panjpeg::internal::{
    Cause, DecoderCore, EncoderCore, in_range, threads_from_environment, try_box,
};
use panjpeg::{Region, Result};

use crate::abi::{Role, invalid, numbered};
use crate::destination::Allocation;
use crate::filter::Filtered;
use crate::parameters::{Parameters, Rule, Setter};
use crate::reader::Reader;
use crate::report::{Report, attempt};

/// The state behind a `tjhandle`. The cores are boxed separately, to keep the stack small.
pub struct Instance {
    role: Role,
    pub parameters: Parameters,
    /// The scaling factor in eighths.
    pub scale: u8,
    pub crop: Option<Region>,
    /// The ICC profile to write.
    pub profile: Vec<u8>,
    /// The ICC profile of the last header that was read.
    pub source_profile: Vec<u8>,
    pub reader: Reader,
    pub encoder: Box<EncoderCore>,
    pub filtered: Filtered,
    /// The buffer that the last stream was written to.
    pub last_buffer: Allocation,
    /// The failure of the last call.
    report: Option<Report>,
}

impl Instance {
    pub fn can(&self, role: Role) -> bool {
        self.role == role || self.role == Role::Transform
    }

    pub fn expect(&self, role: Role) -> Result<()> {
        self.can(role).then_some(()).ok_or(invalid(match role {
            Role::Compress => "the instance was not made for compression",
            Role::Decompress => "the instance was not made for decompression",
            Role::Transform => "the instance was not made for transforms",
        }))
    }
}

/// Allocates first and then calls `make`, so that the value can be built in place.
#[inline(never)]
fn boxed<T>(make: impl FnOnce() -> T) -> Result<Box<T>> {
    let place = try_box(MaybeUninit::uninit());
    Ok(Box::write(place.ok_or(Cause::OutOfMemory { bytes: size_of::<T>() })?, make()))
}

/// A `tjhandle` argument. The caller guarantees that it is null, or a live instance that no other thread uses.
///
/// It is not a `&mut`, because a custom filter may call the API on the same instance.
#[repr(transparent)]
pub struct Handle<'a>(Option<NonNull<Instance>>, PhantomData<&'a mut Instance>);

impl<'a> Handle<'a> {
    pub fn new(instance: Option<&'a mut Instance>) -> Self {
        Self(instance.map(NonNull::from), PhantomData)
    }

    pub fn get(&mut self) -> Option<&mut Instance> {
        // SAFETY: the instance is live by the type's contract. Any other handle to it belongs to an outer
        // call that is waiting for its filter, and which has no borrow meanwhile.
        self.0.map(|mut instance| unsafe { instance.as_mut() })
    }
}

/// One call of an export. It has no destructor, so a custom filter may `longjmp` or throw past it.
pub struct Call<'a> {
    handle: Handle<'a>,
    function: &'static str,
}

impl<'a> Call<'a> {
    /// Clears the previous call's error and warning.
    pub fn begin(mut handle: Handle<'a>, function: &'static str) -> Self {
        if let Some(this) = handle.get() {
            this.report = None;
            this.reader.warning = None;
        }
        Self { handle, function }
    }

    /// Runs `work` on the instance. After an error or a panic, stores the report and returns `None`.
    pub fn step<T>(&mut self, work: impl FnOnce(&mut Instance) -> Result<T>) -> Option<T> {
        let Some(this) = self.handle.get() else {
            Report::new(self.function, invalid("the handle is null"));
            return None;
        };
        attempt(self.function, || work(this)).map_err(|report| this.report = Some(report)).ok()
    }

    /// Runs the last step and returns the status. A warning makes it -1, although the work is complete.
    pub fn end(mut self, work: impl FnOnce(&mut Instance) -> Result<()>) -> c_int {
        let warned = |this: &mut Instance| {
            work(this).and(this.reader.warning.map_or(Ok(()), |warning| Err(warning.into())))
        };
        self.step(warned).map_or(-1, |()| 0)
    }
}

/// Runs a call that has a single step.
pub fn call(
    handle: Handle,
    function: &'static str,
    work: impl FnOnce(&mut Instance) -> Result<()>,
) -> c_int {
    Call::begin(handle, function).end(work)
}

#[unsafe(no_mangle)]
pub extern "C" fn tj3InitVersion(role: c_int, api_version: c_int) -> Option<Box<Instance>> {
    let instance = attempt("tj3Init", || {
        let roles = [Role::Compress, Role::Decompress, Role::Transform];
        let version = in_range("the API version", api_version, 1_000_000, 999_999_999)?;
        let role = numbered("the kind of instance", &roles, role)?;
        let mut decoder = boxed(DecoderCore::default)?;
        let mut encoder = boxed(EncoderCore::default)?;
        encoder.threads = threads_from_environment();
        decoder.set_threads(encoder.threads);
        boxed(|| Instance {
            role,
            parameters: Parameters::new(version),
            scale: 8,
            crop: None,
            profile: Vec::new(),
            source_profile: Vec::new(),
            reader: Reader::new(decoder),
            encoder,
            filtered: Filtered::default(),
            last_buffer: Allocation::NONE,
            report: None,
        })
    });
    instance.ok()
}

/// Serves programs built with a header before version 3.2, which made this name a macro.
#[unsafe(no_mangle)]
pub extern "C" fn tj3Init(role: c_int) -> Option<Box<Instance>> {
    tj3InitVersion(role, 3_001_000)
}

#[unsafe(no_mangle)]
pub extern "C" fn tj3Destroy(instance: Option<Box<Instance>>) {
    drop(instance);
}

#[unsafe(no_mangle)]
pub extern "C" fn tj3Set(handle: Handle, number: c_int, value: c_int) -> c_int {
    call(handle, "tj3Set", |this| {
        let Rule { setter, parameter, .. } = Rule::of(number)?;
        match setter {
            Setter::Any => {}
            Setter::Only(role) => this.expect(role)?,
            Setter::Nobody => return Err(invalid("only a header sets that parameter")),
        }
        this.parameters.set(parameter, value)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn tj3Get(mut handle: Handle, number: c_int) -> c_int {
    handle
        .get()
        .zip(Rule::of(number).ok())
        .map_or(-1, |(this, rule)| this.parameters[rule.parameter])
}

#[unsafe(no_mangle)]
pub extern "C" fn tj3GetErrorStr(mut handle: Handle) -> *mut c_char {
    Report::message(handle.get().and_then(|this| this.report.as_mut()))
}

#[unsafe(no_mangle)]
pub extern "C" fn tj3GetErrorCode(mut handle: Handle) -> c_int {
    let report = handle.get().and_then(|this| this.report.as_ref());
    c_int::from(!report.is_some_and(|report| report.is_warning))
}
