//! Numbered options and enumerations, which arrive as integers and are checked here.

use std::ffi::c_int;

use crate::error::{Cause, Result, in_range};
use crate::options::ranges::Bounds;

/// A Rust type that C knows as an enumeration.
pub trait Numbered: Copy + PartialEq + 'static {
    /// Each value with its number, in ascending order.
    const NUMBERS: &[(c_int, Self)];

    fn from_number(name: &'static str, value: impl Into<i64>) -> Result<Self> {
        let (value, numbers) = (value.into(), Self::NUMBERS);
        let (min, max) = (numbers[0].0.into(), numbers[numbers.len() - 1].0.into());
        let found = numbers.iter().find(|(number, _)| i64::from(*number) == value);
        found.map(|entry| entry.1).ok_or(Cause::ArgumentRange { name, value, min, max }.into())
    }

    fn number(self) -> c_int {
        Self::NUMBERS.iter().find(|(_, value)| *value == self).map_or(-1, |(number, _)| *number)
    }
}

/// Implements [`Numbered`] from the variants of a C enumeration, in ascending order, and their values.
macro_rules! numbered {
    ($c:ident => $rust:ty, $($variant:ident => $value:expr,)*) => {
        impl $crate::capi::settings::Numbered for $rust {
            const NUMBERS: &[(std::ffi::c_int, Self)] = &[$(($c::$variant as _, $value)),*];
        }
    };
}
pub(super) use numbered;

impl Numbered for bool {
    const NUMBERS: &[(c_int, Self)] = &[(0, false), (1, true)];
}

/// Narrows an argument to a type that holds all of `min..=max`.
pub fn narrow<T: TryFrom<i64>>(
    name: &'static str,
    value: impl Into<i64>,
    min: i64,
    max: i64,
) -> Result<T> {
    let value = in_range(name, value.into(), min, max)?;
    T::try_from(value).map_err(|_| Cause::ArgumentRange { name, value, min, max }.into())
}

/// Narrows an argument to the range of an option.
pub fn within<T: TryFrom<i64>>(bounds: Bounds, value: impl Into<i64>) -> Result<T> {
    narrow(bounds.name, value, bounds.min, bounds.max)
}

/// A field that an option can read and write.
pub trait Field {
    fn get(&self) -> i64;
    fn set(&mut self, name: &'static str, value: i64) -> Result<()>;
}

impl<T: Numbered> Field for T {
    fn get(&self) -> i64 {
        self.number().into()
    }

    fn set(&mut self, name: &'static str, value: i64) -> Result<()> {
        T::from_number(name, value).map(|value| *self = value)
    }
}

macro_rules! unsigned_fields {
    ($($integer:ty),*) => {$(
        impl Field for $integer {
            fn get(&self) -> i64 {
                i64::try_from(*self).unwrap_or(i64::MAX)
            }

            fn set(&mut self, name: &'static str, value: i64) -> Result<()> {
                narrow(name, value, 0, Self::MAX.get()).map(|value| *self = value)
            }
        }
    )*};
}

unsigned_fields!(u8, u16, u32, u64, usize);

/// One option of a handle whose settings are an `S`.
pub struct Setting<S> {
    number: c_int,
    bounds: Bounds,
    field: fn(&mut S) -> &mut dyn Field,
}

impl<S> Setting<S> {
    /// Describes an option that accepts any value of its field. Messages call it `name`.
    pub const fn new(
        number: c_int,
        name: &'static str,
        field: fn(&mut S) -> &mut dyn Field,
    ) -> Self {
        Self::bounded(number, Bounds { name, min: i64::MIN, max: i64::MAX }, field)
    }

    /// Describes an option that accepts only values within `bounds`.
    pub const fn bounded(
        number: c_int,
        bounds: Bounds,
        field: fn(&mut S) -> &mut dyn Field,
    ) -> Self {
        Self { number, bounds, field }
    }

    pub fn find(table: &[Self], number: c_int) -> Result<&Self> {
        let found = table.iter().find(|setting| setting.number == number);
        found.ok_or(Cause::Argument("this kind of handle has no option with that number").into())
    }

    pub fn get(&self, settings: &mut S) -> i64 {
        (self.field)(settings).get()
    }

    pub fn set(&self, settings: &mut S, value: i64) -> Result<()> {
        (self.field)(settings).set(self.bounds.name, self.bounds.check(value)?)
    }
}

/// A number of threads: 1 by default, or 0 for one per core.
#[derive(Clone, Copy)]
pub struct ThreadCount(pub u32);

impl Default for ThreadCount {
    fn default() -> Self {
        Self(1)
    }
}
