//! Deciding which directories the result has, what happens to each image, and how they are linked.

use super::node::{Action, Node};
use crate::api::Decoder;
use crate::api::transform::coding::coding_of;
use crate::api::transform::image::ImageTransform;
use crate::error::{Cause, Outcome, Part, Result};
use crate::formats::tiff::{Catalog, Role};
use crate::image::{ImageEdit, Turn};
use crate::io::Source;
use crate::limits::{Budget, fallible};
use crate::metadata::ifd::tag::compression;
use crate::metadata::{Losses, Parts};
use crate::options::{EncodeOptions, TransformOptions};
use crate::syntax::Mode;
use crate::tiling::Grid;

/// What the application asked for.
#[derive(Debug, Default)]
pub struct Request {
    /// Its coding, if there is one, is that of the selected page.
    pub options: TransformOptions,
    /// How that page is coded in the source. Whatever the coding changes of it applies to the other images too.
    pub original: EncodeOptions,
    /// The offset of the selected page's or level's directory, and its orientation.
    pub lead: u64,
    pub orientation: Option<u8>,
    /// Whether the result has all the file's images.
    pub is_whole: bool,
}

impl Request {
    /// Lists the directories of the whole file, or of one page from a level down.
    pub fn list(
        &mut self,
        catalog: &Catalog,
        page: u32,
        nodes: &mut Vec<Node>,
        budget: &mut Budget,
        losses: &mut Losses,
    ) -> Result<()> {
        let level = usize::from(self.options.level);
        let lead = catalog.levels(page).nth(level).copied();
        self.lead = lead.map_or(0, |lead| lead.offset);
        self.is_whole = page == 0
            && level == 0
            && (self.options.whole_file || catalog.pages() == 1 || catalog.is_slide);
        if page == 0 && catalog.pages() > 1 && !catalog.is_slide && !self.is_whole {
            losses.note(Part::Pages, Outcome::Unread)?;
        }
        if self.is_whole && catalog.is_slide && self.changes_grid() && self.coding().tile == [0, 0]
        {
            return Err(Cause::Unsupported(
                "storing the levels of a slide in strips, where no reader finds them,",
            )
            .into());
        }
        nodes.clear();
        let width = lead.map_or(0, |lead| lead.size[0]);
        let mut last_page = None;
        for &entry in catalog
            .entries
            .iter()
            .filter(|entry| self.is_whole || entry.page == page || catalog.is_slide && page == 0)
        {
            if level > 0 && entry.is_slide_image() {
                losses.note(entry.part(), Outcome::Unread)?;
                continue;
            }
            if level > 0 && entry.size[0] > width {
                continue;
            }
            let starts_page =
                last_page.replace(entry.page) != Some(entry.page) && !catalog.is_slide;
            let is_base =
                entry.offset == self.lead || starts_page && level == 0 && entry.role != Role::Mask;
            budget.push(nodes, Node::new(entry, is_base))?;
        }
        Ok(())
    }

    fn coding(&self) -> &EncodeOptions {
        self.options.coding.as_ref().unwrap_or(&self.original)
    }

    pub fn changes_planes(&self) -> bool {
        self.coding().tiff.planar != self.original.tiff.planar
    }

    fn changes_grid(&self) -> bool {
        let grid = |it: &EncodeOptions| (it.tile, it.tiff.strip_rows);
        grid(self.coding()) != grid(&self.original)
    }

    fn changes_layout(&self) -> bool {
        self.changes_grid()
            || self.changes_planes()
            || self.coding().tiff.shared_tables != self.original.tiff.shared_tables
    }

    /// Sets the coding of the decoder's image: its own, with the application's changes.
    #[inline(never)]
    fn set_coding(&self, decoder: &Decoder, node: &Node, image: &mut ImageTransform) -> Result<()> {
        let (new, old) = (self.coding(), &self.original);
        if node.entry.offset == self.lead && self.options.level == 0 {
            image.coding = new.try_copy()?;
            return Ok(());
        }
        let own = &mut image.coding;
        *own = coding_of(decoder);
        own.mode = if own.mode.is_dct() { Mode::Sequential } else { Mode::Lossless };
        own.optimize = new.optimize;
        own.tiff.shared_tables = new.tiff.shared_tables;
        own.arithmetic =
            if new.arithmetic == old.arithmetic { own.arithmetic } else { new.arithmetic };
        own.restart = if new.restart == old.restart { own.restart } else { new.restart };
        own.predictor = new.predictor;
        // Readers tell a slide's other images from its levels by their strips.
        if self.changes_grid() && !node.entry.is_slide_image() {
            own.tile = new.tile;
            own.tiff.strip_rows = new.tiff.strip_rows;
        }
        if self.changes_planes() {
            own.tiff.planar = new.tiff.planar;
        }
        Ok(())
    }

    /// Opens a directory in the decoder, and plans its transform. A reduced image follows the edit of `base`.
    pub fn open(
        &self,
        decoder: &mut Decoder,
        source: &mut dyn Source,
        node: &Node,
        base: &ImageEdit,
        image: &mut ImageTransform,
    ) -> Result<()> {
        decoder.open_directory(Some(node.entry.offset));
        decoder.read_header(source)?;
        self.set_coding(decoder, node, image)?;
        if node.is_base {
            image.plan(decoder, 0, &self.options, self.orientation_of(node))
        } else {
            image.plan_copy(decoder, base, self.options.gray)
        }
    }

    fn orientation_of(&self, node: &Node) -> Option<u8> {
        if node.entry.offset == self.lead { self.orientation } else { node.survey.orientation }
            .filter(|_| self.options.upright)
    }

    /// Chooses what happens to an image. `base` is the edit of its page, if it is not the base itself.
    pub fn choose(&self, node: &mut Node, base: &ImageEdit, losses: &mut Losses) -> Result<()> {
        let (options, survey, [width, height]) = (&self.options, node.survey, node.entry.size);
        node.edit = if node.is_base {
            let upright = self.orientation_of(node);
            let edit = ImageEdit::new(
                width,
                height,
                upright.map_or(Turn::None, Turn::upright).then(options.turn),
            );
            ImageEdit {
                resets_orientation: upright.is_some(),
                ..options.crop.map_or(edit, |crop| edit.cropped(crop))
            }
        } else {
            base.for_copy([width.max(1), height.max(1)])
        };
        let moves = node.edit.moves_pixels() || !node.is_base && base.moves_pixels();
        let mut drop = |part, outcome| losses.note(part, outcome).map(|()| Action::Drop);
        let whole = node.edit.turn.swap([width, height]).map(u64::from);
        let is_outside = options.crop.is_some_and(|it| {
            u64::from(it.x) + u64::from(it.width) > whole[0]
                || u64::from(it.y) + u64::from(it.height) > whole[1]
        });
        let is_kept = !moves
            && !options.gray
            && (survey.is_private || options.copy_tiles && !self.changes_layout());
        node.action = match node.entry.slide_name.filter(|_| !node.is_base) {
            Some("label" | "macro" | "other") if options.drop.contains(Parts::ATTACHMENTS) => {
                Action::Drop
            }
            Some("macro" | "other") if base.is_crop => {
                drop(node.entry.part(), Outcome::ShowsCutAway)?
            }
            Some("label" | "macro" | "other") => {
                node.edit = ImageEdit::new(width, height, Turn::None);
                Action::Copy
            }
            _ if node.is_base && is_outside && node.entry.offset != self.lead => {
                drop(Part::Pages, Outcome::ShowsCutAway)?
            }
            _ if survey.is_private && !is_kept => {
                return Err(Cause::Unsupported("moving the pixels of a raw photograph or a Hamamatsu slide within TIFF, whose private fields describe them,").into());
            }
            _ if is_kept && survey.compression == compression::OLD_JPEG => Action::Convert,
            _ if is_kept && survey.has_lengths => Action::Copy,
            _ if survey.is_jpeg() => Action::Transform,
            _ if !(moves || options.gray && survey.has_color) => Action::Copy,
            _ if node.entry.role == Role::Mask => survey.mask.transpose().map(|_| Action::Mask)?,
            _ if !node.is_base => drop(node.entry.part(), Outcome::Falsified)?,
            _ => {
                return Err(Cause::Compression {
                    code: survey.compression,
                    name: compression::name(survey.compression),
                }
                .into());
            }
        };
        node.streams = survey.streams;
        if node.action == Action::Copy
            && survey.is_wide
            && !survey.is_jpeg()
            && self.coding().tiff.big_endian != self.original.tiff.big_endian
        {
            return Err(Cause::Unsupported(
                "changing the byte order of samples that are not coded as JPEG",
            )
            .into());
        }
        Ok(())
    }
}

/// Gives a mask the strips or tiles of its image, if those change or its pixels move.
pub fn pair_mask(nodes: &mut [Node], base: usize, index: usize) -> Option<usize> {
    let (entry, layout) = (nodes[index].entry, nodes[index].survey.mask.and_then(Result::ok));
    let is_pair = |node: &Node| {
        node.entry.role != Role::Mask
            && node.entry.size == entry.size
            && node.action != Action::Drop
    };
    let pair = nodes[base..index].iter().take(64).position(is_pair).map(|at| base + at);
    let grid = pair.and_then(|pair| nodes[pair].grid);
    let mask = &mut nodes[index];
    if let Some(own) = layout
        .map(|layout| layout.grid)
        .filter(|&own| mask.action == Action::Mask || grid.is_some_and(|grid| grid != own))
    {
        let size = mask.edit.kept.map(|side| side as usize);
        let own =
            Grid { size, tile: if own.padded { own.tile } else { [size[0], own.tile[1]] }, ..own };
        let grid = grid.filter(|grid| grid.size == size).unwrap_or(own);
        mask.action = Action::Mask;
        mask.streams = grid.counts()[0].saturating_mul(grid.counts()[1]);
        mask.grid = Some(grid);
    }
    pair
}

/// The nodes by the offsets of their directories in the source.
#[derive(Debug, Default)]
pub struct Lookup(Vec<(u64, usize)>);

impl Lookup {
    pub fn new(nodes: &[Node]) -> Result<Self> {
        let mut list = Vec::new();
        nodes
            .iter()
            .enumerate()
            .try_for_each(|(index, node)| fallible::push(&mut list, (node.entry.offset, index)))?;
        list.sort_unstable();
        Ok(Self(list))
    }

    pub fn find(&self, offset: u64) -> Option<usize> {
        self.0.binary_search_by_key(&offset, |found| found.0).ok().map(|at| self.0[at].1)
    }
}

/// Links the nodes as their directories were, and returns them in the order of writing: the main chain first.
pub fn link(nodes: &mut [Node], lookup: &Lookup, keeps_order: bool) -> Result<Vec<usize>> {
    let kept = |nodes: &[Node], offset| {
        lookup.find(offset).filter(|&index| nodes[index].action != Action::Drop)
    };
    let is_child = |nodes: &[Node], index: usize| kept(nodes, nodes[index].entry.parent).is_some();
    let mut order = Vec::new();
    (0..nodes.len())
        .filter(|&it| nodes[it].action != Action::Drop)
        .try_for_each(|it| fallible::push(&mut order, it))?;
    order.sort_unstable_by_key(|&it| {
        (is_child(nodes, it), if keeps_order { nodes[it].entry.visit } else { it })
    });
    for (rank, &index) in order.iter().enumerate() {
        nodes[index].next = if is_child(nodes, index) {
            kept(nodes, nodes[index].entry.next).filter(|&next| is_child(nodes, next))
        } else {
            order.get(rank + 1).copied().filter(|&next| !is_child(nodes, next))
        };
    }
    Ok(order)
}
