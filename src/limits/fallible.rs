//! Growing a vector without aborting, for data whose size another limit has already bounded.

use super::{Budget, Limits};
use crate::error::Result;

pub fn push<T>(vec: &mut Vec<T>, item: T) -> Result<()> {
    Budget::new(Limits::NONE).push(vec, item)
}

pub fn extend<T: Copy>(vec: &mut Vec<T>, items: &[T]) -> Result<()> {
    Budget::new(Limits::NONE).extend(vec, items)
}

pub fn to_vec<T: Copy>(items: &[T]) -> Result<Vec<T>> {
    let mut copy = Vec::new();
    extend(&mut copy, items).map(|()| copy)
}

pub fn concat<'a>(parts: impl IntoIterator<Item = &'a [u8]>) -> Result<Vec<u8>> {
    let mut whole = Vec::new();
    parts.into_iter().try_for_each(|part| extend(&mut whole, part)).map(|()| whole)
}
