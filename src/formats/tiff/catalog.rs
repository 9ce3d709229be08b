//! The walk over a file's directories, which sorts them into pages and their reduced levels.

use std::cmp::Reverse;
use std::collections::HashSet;

use super::directory::{Dialect, Directory};
use super::tag;
use crate::error::{Cause, Error, Limit};
use crate::io::{ByteRanges, Resumable, attempt};
use crate::limits::Budget;

/// The bytes that each directory counts against the metadata limit, besides its entries.
const DIRECTORY_COST: u64 = 64;

/// The role of a directory's image within its page.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Page,
    Reduced,
    Mask,
}

#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub offset: u64,
    pub page: u32,
    pub role: Role,
    width: u64,
}

/// The directories of a file.
#[derive(Debug, Default)]
pub struct Catalog {
    pub dialect: Dialect,
    /// After the walk, sorted by page, and within a page from the largest level down, then the masks.
    pub entries: Vec<Entry>,
    /// Why a directory after the first could not be followed.
    pub fault: Option<Error>,
    /// A stack of the directory offsets still to be visited.
    pending: Vec<u64>,
    seen: HashSet<u64>,
    full_images: u32,
    cost: u64,
}

impl Catalog {
    pub fn clear(&mut self) {
        self.entries.clear();
        self.pending.clear();
        self.seen.clear();
        self.fault = None;
        self.full_images = 0;
        self.cost = 0;
    }

    pub fn is_complete(&self) -> bool {
        self.pending.is_empty() && !self.entries.is_empty()
    }

    pub fn pages(&self) -> u32 {
        self.full_images.max(1)
    }

    /// Returns the levels of a page, from the full size down.
    pub fn levels(&self, page: u32) -> impl Iterator<Item = &Entry> {
        let first = self.entries.partition_point(|entry| entry.page < page);
        let rest = self.entries[first..].iter();
        rest.take_while(move |entry| entry.page == page && entry.role != Role::Mask)
    }

    /// Walks a file that is wholly in memory.
    pub fn read(&mut self, file: &dyn ByteRanges, budget: &mut Budget) -> Resumable<()> {
        while !self.is_complete() {
            self.step(file, budget)?;
        }
        Ok(())
    }

    /// Reads the file header, or one more directory.
    pub fn step(&mut self, file: &dyn ByteRanges, budget: &mut Budget) -> Resumable<()> {
        let Some(&offset) = self.pending.last() else {
            let (dialect, first) = Dialect::read(file)?;
            self.dialect = dialect;
            if first == 0 {
                return Err(Cause::Malformed("the TIFF file has no directory").into());
            }
            return Ok(budget.push(&mut self.pending, first)?);
        };
        if let Err(error) = attempt(self.visit(file, offset, budget))? {
            if self.entries.is_empty() {
                return Err(error.into());
            }
            self.fault.get_or_insert(error);
            self.pending.pop();
        }
        if self.pending.is_empty() {
            let order =
                |entry: &Entry| (entry.page, entry.role, Reverse(entry.width), entry.offset);
            self.entries.sort_unstable_by_key(order);
        }
        Ok(())
    }

    fn visit(&mut self, file: &dyn ByteRanges, offset: u64, budget: &mut Budget) -> Resumable<()> {
        if self.seen.contains(&offset) {
            let cause = Cause::Malformed("the TIFF directories form a loop");
            return Err(Error::from(cause).at(offset).into());
        }
        let directory = Directory::read(file, self.dialect, offset)?;
        // SubfileType, which cannot mark a mask, applies only if NewSubfileType is missing.
        let is_reduced = directory.number(tag::SUBFILE_TYPE)?.unwrap_or(0) == 2;
        let role = match directory.number(tag::SUBFILE_FLAGS)?.unwrap_or(is_reduced.into()) {
            flags if flags & 4 != 0 => Role::Mask,
            flags if flags & 1 != 0 => Role::Reduced,
            _ => Role::Page,
        };
        let width = directory.number(tag::WIDTH)?.unwrap_or(0);
        let children = directory.field(tag::SUBDIRECTORIES);
        let links = children.map_or(0, |field| field.count).min(u32::MAX.into()) * DIRECTORY_COST;
        let cost =
            links.saturating_add(self.cost + DIRECTORY_COST + directory.entries.len() as u64);
        budget.limits.check(Limit::Metadata, cost)?;
        budget.limits.check(Limit::Pages, self.entries.len() as u64 + 1)?;
        let children = children.map(|field| field.numbers(file)).transpose()?;

        self.seen.try_reserve(1).map_err(|_| Cause::OutOfMemory { bytes: 16 * self.seen.len() })?;
        self.seen.insert(offset);
        self.pending.pop();
        self.cost = cost;
        self.full_images = self.full_images.saturating_add((role == Role::Page).into());
        let page = self.pages() - 1;
        budget.push(&mut self.entries, Entry { offset, page, role, width })?;
        let links = std::iter::once(directory.next).chain(children.into_iter().flatten());
        Ok(links.filter(|&at| at != 0).try_for_each(|at| budget.push(&mut self.pending, at))?)
    }
}
