//! Copying the fields of each directory, with the metadata made true.

use std::collections::HashMap;

use super::node::{Action, Node, read};
use super::plan::{Lookup, Request};
use crate::api::Decoder;
use crate::error::{Cause, Outcome, Part, Result};
use crate::formats::tiff::annotations::{is_structural, kind_of, read_annotations};
use crate::formats::tiff::{Role, Writer};
use crate::image::{ColorSpace, ImageEdit, Turn};
use crate::io::{Source, Span};
use crate::limits::{Budget, Limits, Work, fallible};
use crate::metadata::description::{self, Layout};
use crate::metadata::ifd::tag::{self, kind};
use crate::metadata::ifd::{Directory, Field};
use crate::metadata::{Density, Destination, Losses, Metadata, Parts, Selection, geo, position};

/// The most entries that a directory gains.
const ADDED_FIELDS: usize = 48;
/// The steps of work for each byte that is copied. Directories may share or overlap their values and streams.
const COPY_BYTE: u64 = 64;

/// What has been written for each span of the source, so that what was shared stays shared.
#[derive(Debug, Default)]
pub struct Copies(HashMap<Span, u64>);

impl Copies {
    pub fn get(&self, span: Span) -> Option<u64> {
        self.0.get(&span).copied()
    }

    pub fn add(&mut self, span: Span, offset: u64, budget: &mut Budget) -> Result<()> {
        const ENTRY_BYTES: usize = 64;
        budget.admit(ENTRY_BYTES as u64)?;
        budget.adopt(ENTRY_BYTES);
        self.0
            .try_reserve(1)
            .map_err(|_| Cause::OutOfMemory { bytes: ENTRY_BYTES * self.0.len() })?;
        self.0.insert(span, offset);
        Ok(())
    }
}

/// Counts the work of copying `len` bytes that end at a file offset.
pub fn spend_copy(len: u64, end: u64, budget: &mut Budget) -> Result<()> {
    budget.spend(Work {
        steps: len.saturating_mul(COPY_BYTE).saturating_add(Work::ROW),
        bits: len.saturating_mul(8),
        file_bytes: Some(end),
    })
}

/// Gives a page's metadata an edit and a selection. What readers need of it outlasts `strip`.
#[inline(never)]
pub fn edit_metadata(
    metadata: &mut Metadata,
    request: &Request,
    edit: &ImageEdit,
    turns_gray: bool,
    limits: Limits,
) -> Result<()> {
    let selection = request.options.selection();
    metadata.segments.losses.retain(|loss| {
        request.options.level > 0
            || !matches!(loss.part, Part::TiffField(_) | Part::MakerNote | Part::More)
    });
    edit.apply_within(metadata, limits)?;
    if turns_gray {
        geo::follow_gray(&mut metadata.georeferencing, &mut metadata.segments.losses)?;
        description::follow_gray(&mut metadata.segments)?;
    } else if request.changes_planes() {
        description::remove_shape(&mut metadata.segments)?;
    }
    let (layout, places) =
        (Layout::find(&metadata.segments), fallible::to_vec(&metadata.georeferencing)?);
    let text = description::join(&metadata.segments)?;
    selection.apply(metadata)?;
    if !selection.drop.contains(Parts::GPS) {
        metadata.georeferencing = places;
    }
    if matches!(layout, Some(Layout::Ome | Layout::Shape)) && !request.is_whole {
        metadata.segments.note(Part::Comments, Outcome::Falsified)?;
        description::write(&mut metadata.segments, &[])?;
    } else if matches!(layout, Some(Layout::Ome | Layout::Aperio))
        && !selection.wants(Parts::COMMENTS)
    {
        metadata.segments.note(Part::Comments, Outcome::Needed)?;
        description::write(&mut metadata.segments, &text)?;
    }
    Ok(())
}

/// Returns the kinds of metadata in which two differ.
#[inline(never)]
fn differences(old: &Metadata, new: &Metadata) -> Result<Parts> {
    let kinds = [
        (Parts::EXIF, old.exif() == new.exif()),
        (Parts::XMP, old.whole_xmp()? == new.whole_xmp()?),
        (Parts::ICC, old.icc_profile()? == new.icc_profile()?),
        (Parts::IPTC, old.photoshop_resources()? == new.photoshop_resources()?),
        (Parts::COMMENTS, old.comments().eq(new.comments())),
        (Parts::DENSITY, old.density() == new.density()),
        (Parts::GPS, old.georeferencing == new.georeferencing),
    ];
    Ok(kinds.into_iter().filter(|kind| !kind.1).fold(Parts::NONE, |all, kind| all | kind.0))
}

#[derive(Debug, Default)]
pub struct FieldCopier {
    /// The selected page's metadata before the application changed it, and its size.
    pub baseline: Metadata,
    pub lead_size: [u32; 2],
    pub space: ColorSpace,
    scratch: Writer,
    old: Metadata,
    /// The fields of the current directory that are still to be copied, last first.
    fields: Vec<Field>,
    is_open: bool,
}

/// Everything that a step writes to.
pub struct Target<'a> {
    pub writer: &'a mut Writer,
    pub copies: &'a mut Copies,
    pub budget: &'a mut Budget,
    pub losses: &'a mut Losses,
}

/// One node, and what is known of the whole tree.
pub struct Place<'a> {
    pub request: &'a Request,
    pub lookup: &'a Lookup,
    /// The selected page's metadata, as the application left it.
    pub metadata: &'a Metadata,
    pub node: &'a mut Node,
}

impl FieldCopier {
    pub fn restart(&mut self) {
        self.is_open = false;
    }

    /// Starts a directory, or copies one field of it. Returns true after the last.
    pub fn step(
        &mut self,
        decoder: &mut Decoder,
        source: &mut dyn Source,
        place: Place,
        target: Target,
    ) -> Result<bool> {
        if !self.is_open {
            self.open(decoder, source, place, target)?;
            self.is_open = true;
            return Ok(false);
        }
        let Target { writer, copies, budget, losses } = target;
        let Some(&field) = self.fields.last() else {
            // The lists of offsets and lengths, the shared tables, and a few short fields.
            let numbers =
                place.node.streams.saturating_mul(2).saturating_add(place.node.children.len())
                    as u64;
            let rest =
                if matches!(place.node.action, Action::Copy | Action::Mask) { 8 } else { 1400 };
            place.node.room = writer.reserve(
                numbers.saturating_mul(writer.dialect.word() as u64).saturating_add(rest),
            )?;
            place.node.entries = writer.suspend_directory()?;
            self.is_open = false;
            return losses.absorb(&writer.losses).map(|()| true);
        };
        let is_long = field.span().len >= 256 && field.tag != tag::MAKER_NOTE.0;
        if let Some(offset) =
            copies.get(field.span()).filter(|_| is_long && kind::shape(field.kind).0 == 1)
        {
            writer.add_shared(field, offset)?;
        } else {
            let before = writer.output.written();
            read(decoder, source, |file, _| {
                if writer.omits_gps
                    && field.bytes(file).is_ok_and(|bytes| position::mentions_position(bytes, None))
                {
                    return Err(Cause::MayHoldPosition(Part::TiffField(field.tag)).into());
                }
                writer.copy(file, &mut std::iter::once(field))
            })?;
            let len = writer.output.written() - before;
            spend_copy(len, field.offset.saturating_add(len), budget)?;
            if let Some(offset) = writer.last_value(field).filter(|_| is_long && len > 0) {
                copies.add(field.span(), offset, budget)?;
            }
        }
        self.fields.pop();
        Ok(false)
    }

    #[inline(never)]
    fn open(
        &mut self,
        decoder: &mut Decoder,
        source: &mut dyn Source,
        place: Place,
        target: Target,
    ) -> Result<()> {
        let (Place { request, lookup, metadata, node }, Target { writer, budget, losses, .. }) =
            (place, target);
        let (changed, limits) = (differences(&self.baseline, metadata)?, budget.spare());
        let is_edited = !node.edit.is_identity()
            || node.edit.resets_orientation
            || request.options.gray
            || request.changes_planes()
            || request.options.selection() != Selection::default()
            || !request.is_whole;
        let is_touched = is_edited
            || changed != Parts::NONE
            || metadata.segments().len() != self.baseline.segments().len();
        read(decoder, source, |file, dialect| {
            let directory = Directory::read(file, dialect, node.entry.offset)?;
            self.fields.clear();
            directory.fields().try_for_each(|field| budget.push(&mut self.fields, field))?;
            node.children.clear();
            if let Some(field) = directory.field(tag::SUBDIRECTORIES) {
                node.children_kind =
                    if kind::shape(field.kind).0 >= 4 { field.kind } else { kind::LONG };
                field
                    .numbers(file)?
                    .filter_map(|offset| lookup.find(offset))
                    .try_for_each(|it| budget.push(&mut node.children, it))?;
            }
            self.old.clear();
            if is_touched {
                read_annotations(&directory, limits, &mut self.scratch, &mut self.old).map(drop)
            } else {
                Ok(())
            }
        })?;
        let size = (self.old.segments.size() + 12 * self.fields.len()) as u64;
        spend_copy(size, node.entry.offset, budget)?;

        let is_lead = node.entry.offset == request.lead;
        let mut new =
            if is_lead && is_touched { metadata.try_clone()? } else { self.old.try_clone()? };
        if is_touched {
            let is_gray = request.options.gray && node.action == Action::Transform;
            if is_lead {
                self.keep_description(&mut new)?;
            } else {
                edit_metadata(
                    &mut new,
                    request,
                    &node.edit,
                    is_gray && node.survey.has_color,
                    limits,
                )?;
                self.copy_changes(metadata, changed, node, &mut new)?;
            }

            let space = if is_lead {
                self.space
            } else if is_gray {
                ColorSpace::Gray
            } else {
                ColorSpace::Unknown
            };
            Destination::Tiff.fit_parts(&mut new, space)?;
            losses.absorb(&new.segments.losses)?;
        }
        let replaced = differences(&self.old, &new)?;
        let added = [new.exif().unwrap_or_default(), &new.georeferencing]
            .iter()
            .map(|it| (it.len() / 12).min(1000))
            .sum::<usize>();
        let count = self.fields.len()
            + if replaced == Parts::NONE { 0 } else { added }
            + if node.action == Action::Copy && !is_touched { 2 } else { ADDED_FIELDS };
        node.table = writer
            .reserve((count * writer.dialect.entry_bytes() + 2 * writer.dialect.word()) as u64)?;
        if request.options.level > 0 {
            let is_reduced = node.entry.size != self.lead_size;
            let flags = if node.entry.role == Role::Mask { 4 } else { 0 } | u64::from(is_reduced);
            writer.add(tag::SUBFILE_FLAGS, kind::LONG, [flags])?;
        }
        if replaced.contains(Parts::DENSITY) {
            writer.add_density(&new, 0)?;
        }
        writer.add_annotations(&new, replaced)?;
        self.choose_fields(request, node, replaced, losses)
    }

    /// Undoes any change to a description that readers parse, since it has no room for comments.
    fn keep_description(&self, new: &mut Metadata) -> Result<()> {
        let is_parsed =
            matches!(Layout::find(&self.baseline.segments), Some(Layout::Ome | Layout::Aperio));
        if is_parsed && !new.comments().eq(self.baseline.comments()) {
            description::write(&mut new.segments, &description::join(&self.baseline.segments)?)?;
            new.segments.note(Part::Comments, Outcome::NoPlace)?;
        }
        Ok(())
    }

    /// Gives another image the density, orientation and profile that the application gave the selected page.
    fn copy_changes(
        &self,
        lead: &Metadata,
        changed: Parts,
        node: &Node,
        new: &mut Metadata,
    ) -> Result<()> {
        if node.entry.role == Role::Mask || node.entry.is_slide_image() {
            return Ok(());
        }
        if let Some(density) = lead.density().filter(|_| {
            changed.contains(Parts::DENSITY) && (node.is_base || new.density().is_some())
        }) {
            let [width, height] =
                if node.is_base { node.edit.size } else { node.edit.turn.swap(self.lead_size) };
            let [to_width, to_height] =
                if node.is_base { node.edit.size } else { node.edit.turn.swap(node.entry.size) };
            let scale = ImageEdit::new(width, height, Turn::None).resized(to_width, to_height);
            new.set_density(Density { ratios: scale.follow_ratios(density.ratios), ..density })?;
        }
        if let Some(orientation) =
            lead.orientation().filter(|&it| self.baseline.orientation() != Some(it))
        {
            new.set_orientation(orientation)?;
        }
        if changed.contains(Parts::ICC) && (node.is_base || new.icc_chunks().is_some()) {
            new.set_icc_profile(&lead.icc_profile()?.unwrap_or_default())?;
        }
        Ok(())
    }

    /// Leaves in `fields` those that are still true.
    fn choose_fields(
        &mut self,
        request: &Request,
        node: &Node,
        replaced: Parts,
        losses: &mut Losses,
    ) -> Result<()> {
        let drops_places = request.options.drop.contains(Parts::GPS);
        let mut noted = Ok(());
        self.fields.retain(|field| {
            let (number, kind) = (field.tag, kind_of(field.tag));
            // Offsets and lengths of streams, free space, SubIFDs and the tables of Compression 6.
            let is_offset = matches!(number, 273 | 279 | 288 | 289 | 324 | 325 | 330 | 512..=521);
            // The subfile type, the ranges and format of the samples, the page number and the inks.
            let is_coding = is_structural(number)
                && !matches!(number, 254 | 255 | 280 | 281 | 297 | 332 | 339..=341);
            let is_outdated = match node.action {
                Action::Mask => matches!(number, 256 | 257 | 259 | 278 | 322 | 323),
                Action::Copy => false,
                _ => is_coding || request.options.gray && matches!(number, 280 | 281 | 339..=341),
            };
            if number == tag::C2PA.0 {
                noted = noted.and(losses.note(Part::Signature, Outcome::Falsified));
                return false;
            }
            if number >= 0x8000
                && kind.is_none()
                && !is_structural(number)
                && node.edit.moves_pixels()
            {
                noted = noted.and(losses.note(Part::TiffField(number), Outcome::MayBeUntrue));
            }
            let is_replaced = kind.is_some_and(|kind| replaced.contains(kind))
                || request.options.level > 0 && matches!(number, 254 | 255);
            !(is_offset
                || is_outdated
                || is_replaced
                || drops_places && geo::PLACES.contains(&number))
        });
        self.fields.reverse();
        noted
    }
}
