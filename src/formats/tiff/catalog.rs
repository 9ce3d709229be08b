//! The walk over a file's directories, which sorts them into pages and their reduced levels.

use std::cmp::Reverse;
use std::collections::HashSet;

use crate::error::{Cause, Error, Limit, Part};
use crate::io::{ByteRanges, Resumable, attempt};
use crate::limits::Budget;
use crate::metadata::description::Layout;
use crate::metadata::ifd::tag;
use crate::metadata::ifd::{Dialect, Directory};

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
    pub size: [u32; 2],
    /// Its place in the walk, which follows each chain in order.
    pub visit: usize,
    /// The directory whose `SubIFDs` lead to it, or zero in the main chain.
    pub parent: u64,
    pub next: u64,
    /// In an Aperio slide, what an image after the first is. A level has the empty name.
    pub slide_name: Option<&'static str>,
}

impl Entry {
    /// Whether it is a slide's thumbnail, label, macro photograph or the like.
    pub fn is_slide_image(&self) -> bool {
        self.slide_name.is_some_and(|name| !name.is_empty())
    }

    /// Names it for a warning, if it is not the image of a page.
    pub fn part(&self) -> Part {
        self.slide_name.filter(|name| !name.is_empty()).map_or(Part::Levels, Part::SlideImage)
    }
}

/// An image of a slide that is not part of its pyramid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SlideImage {
    /// `thumbnail`, `label`, `macro` or `other`.
    pub name: &'static str,
    /// The width and height in pixels.
    pub size: [u32; 2],
    /// The number that [selects](crate::Decoder::set_page) it, which may exceed the count of pages.
    pub page: u32,
}

/// The directories of a file.
#[derive(Debug, Default)]
pub struct Catalog {
    pub dialect: Dialect,
    /// After the walk, sorted by page, and within a page from the largest level down, then the masks.
    pub entries: Vec<Entry>,
    /// Why a directory after the first could not be followed.
    pub fault: Option<Error>,
    /// A stack of the directory offsets still to be visited, each with its parent's.
    pending: Vec<(u64, u64)>,
    seen: HashSet<u64>,
    /// The directories that `SubIFDs` fields list. Some writers also chain them.
    listed: HashSet<u64>,
    pub is_slide: bool,
    /// The slide's images that are marked as reduced, and so get page numbers after the count.
    extra_pages: u32,
    full_images: u32,
    cost: u64,
}

impl Catalog {
    pub fn clear(&mut self) {
        self.entries.clear();
        self.pending.clear();
        self.seen.clear();
        self.listed.clear();
        self.is_slide = false;
        self.extra_pages = 0;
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

    /// Returns the highest number that selects an image.
    pub fn last_page(&self) -> u32 {
        self.pages() - 1 + self.extra_pages
    }

    /// Returns the directories that belong to a page. The first page of a slide has them all.
    pub fn of_page(&self, page: u32) -> impl Iterator<Item = &Entry> + Clone {
        let first = self.entries.partition_point(|entry| entry.page < page);
        let is_all = self.is_slide && page == 0;
        self.entries[first..].iter().take_while(move |entry| entry.page == page || is_all)
    }

    /// Returns the levels of a page, from the full size down.
    pub fn levels(&self, page: u32) -> impl Iterator<Item = &Entry> {
        let is_level = move |entry: &&Entry| page > 0 || !entry.is_slide_image();
        self.of_page(page).filter(|entry| entry.role != Role::Mask).filter(is_level)
    }

    /// Returns the mask of a page that has this size, or else its largest.
    pub fn mask(&self, page: u32, size: [u32; 2]) -> Option<&Entry> {
        let masks = self.of_page(page).filter(|entry| entry.role == Role::Mask);
        masks.clone().find(|entry| entry.size == size).or(masks.clone().next())
    }

    pub fn slide_images(&self) -> impl Iterator<Item = SlideImage> {
        self.entries.iter().filter_map(|&Entry { slide_name, size, page, .. }| {
            Some(SlideImage { name: slide_name.filter(|name| !name.is_empty())?, size, page })
        })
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
        let Some(&(offset, parent)) = self.pending.last() else {
            let (dialect, first) = Dialect::read(file)?;
            self.dialect = dialect;
            if first == 0 {
                return Err(Cause::Malformed("the TIFF file has no directory").into());
            }
            return Ok(budget.push(&mut self.pending, (first, 0))?);
        };
        if let Err(error) = attempt(self.visit(file, offset, parent, budget))? {
            if self.entries.is_empty() {
                return Err(error.into());
            }
            self.fault.get_or_insert(error);
            self.pending.pop();
        }
        if self.pending.is_empty() {
            let is_extra =
                |entry: &&mut Entry| entry.role == Role::Reduced && entry.is_slide_image();
            for entry in self.entries.iter_mut().filter(is_extra) {
                entry.page = self.full_images.max(1) + self.extra_pages;
                self.extra_pages += 1;
            }
            let order =
                |entry: &Entry| (entry.page, entry.role, Reverse(entry.size[0]), entry.offset);
            self.entries.sort_unstable_by_key(order);
        }
        Ok(())
    }

    fn visit(
        &mut self,
        file: &dyn ByteRanges,
        offset: u64,
        parent: u64,
        budget: &mut Budget,
    ) -> Resumable<()> {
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
        let pixels = |tag| {
            directory.number(tag).map(|side| u32::try_from(side.unwrap_or(0)).unwrap_or(u32::MAX))
        };
        let size = [pixels(tag::WIDTH)?, pixels(tag::HEIGHT)?];
        let (visit, is_tiled) = (self.entries.len(), directory.field(tag::TILE_WIDTH).is_some());
        let description =
            directory.field(tag::DESCRIPTION).filter(|_| self.is_slide || visit == 0 && is_tiled);
        let description =
            description.map_or(Ok(&[][..]), |field| file.part(field.slice(0, 256).span()))?;
        let slide_name = self.is_slide.then(|| slide_name(description, visit, is_tiled));
        let children = directory.field(tag::SUBDIRECTORIES);
        let links = children.map_or(0, |field| field.count).min(u32::MAX.into()) * DIRECTORY_COST;
        let cost =
            links.saturating_add(self.cost + DIRECTORY_COST + directory.entries.len() as u64);
        budget.limits.check(Limit::Metadata, cost)?;
        budget.limits.check(Limit::Pages, self.entries.len() as u64 + 1)?;
        let children = children.map(|field| field.numbers(file)).transpose()?;

        insert(&mut self.seen, offset)?;
        self.is_slide |= visit == 0 && Layout::of(description) == Some(Layout::Aperio);
        self.pending.pop();
        self.cost = cost;
        self.full_images = self.full_images.saturating_add((role == Role::Page).into());
        let page = self.pages() - 1;
        let next = directory.next;
        budget.push(
            &mut self.entries,
            Entry { offset, page, role, size, visit, parent, next, slide_name },
        )?;
        if next != 0 && !(parent != 0 && self.listed.contains(&next)) {
            budget.push(&mut self.pending, (next, parent))?;
        }
        for child in children.into_iter().flatten().filter(|&child| child != 0) {
            insert(&mut self.listed, child)?;
            budget.push(&mut self.pending, (child, offset))?;
        }
        Ok(())
    }
}

fn insert(set: &mut HashSet<u64>, offset: u64) -> Resumable<()> {
    set.try_reserve(1).map_err(|_| Cause::OutOfMemory { bytes: 16 * set.len() })?;
    set.insert(offset);
    Ok(())
}

/// Names an image of an Aperio slide. Levels are tiled, and the others start their second line with a name.
fn slide_name(description: &[u8], visit: usize, is_tiled: bool) -> &'static str {
    let line = description.split(|&byte| byte == b'\n').nth(1).unwrap_or_default();
    let named = ["label", "macro"].into_iter().find(|name| line.starts_with(name.as_bytes()));
    if is_tiled { "" } else { named.unwrap_or(if visit == 1 { "thumbnail" } else { "other" }) }
}
