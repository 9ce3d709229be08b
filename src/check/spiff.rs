//! The rules of a SPIFF file (T.84 Annex F), of NITF's directories, and of profiles (T.86 4.1.4).

use super::report::{Detail, Place, value};
use super::{Report, rules as rule};
use crate::dsp::simd::SimdLevel;
use crate::entropy::ScanBuffer;
use crate::error::{Cause, ErrorKind, Result};
use crate::formats::{ProfileViolation, Usage};
use crate::limits::Budget;
use crate::metadata::nitf::{self, NitfDirectory, NitfListing};
use crate::metadata::spiff::{
    LAST_ENTRY, MARKER, ScanIndex, Spiff, SpiffEntry, SpiffItem, scan_without_tables, tag,
};
use crate::metadata::{Metadata, Profile, Register, Registration};
use crate::process::markerless::MarkerlessDecoder;
use crate::process::{DecodeTarget, FrameDecoder, Meter, Retention, ScanStart};
use crate::syntax::extensions::TiledImage;
use crate::syntax::{Frame, Input, Scan, Tables, marker, marks, scan_spans};

/// A file, with the metadata segments before its first scan.
pub struct Wrapper<'a> {
    file: &'a [u8],
    metadata: Metadata,
    /// The offset after the SPIFF directory, or zero if there is no complete directory.
    directory_end: usize,
}

impl<'a> Wrapper<'a> {
    /// Returns `None` if the file does not start with SOI.
    pub fn new(file: &'a [u8], budget: &Budget) -> Result<Option<Self>> {
        let mut metadata = Metadata::default();
        match metadata.read_within(file, budget.limits) {
            Err(error) if error.kind() == ErrorKind::UnknownFormat => Ok(None),
            end => Ok(Some(Self { file, directory_end: end?, metadata })),
        }
    }

    /// Whether the image data is JPEG or JPEG-LS, and not markerless.
    pub fn has_markers(&self) -> bool {
        !self.metadata.is_markerless()
    }

    #[inline(never)]
    pub fn check(
        &self,
        profile: Option<&Profile>,
        report: &mut Report,
        budget: &Budget,
    ) -> Result<()> {
        report.spiff = self.metadata.spiff();
        if let Some(header) = report.spiff {
            self.check_header(&header, report);
            self.check_entries(&header, report)?;
            if !self.has_markers() {
                self.walk_markerless_data(&header, report, &mut budget.clone())?;
            }
            if !self.has_markers() || self.metadata.indirect.is_used() {
                report.length = self.file.len() as u64;
            }
        }
        if self.metadata.nitf().is_some() {
            self.check_nitf_directories(report);
        }
        let claimed = report.spiff.as_ref().and_then(Profile::claimed);
        let claimed = claimed.filter(|&claimed| Some(claimed) != profile);
        for profile in profile.into_iter().chain(claimed) {
            profile.survey(self.file, &self.metadata, &mut |breach| add_breach(breach, report));
        }
        Ok(())
    }

    fn check_header(&self, header: &Spiff, report: &mut Report) {
        let place = &mut report.at(2);
        let is_first = self.file[2..].starts_with(&[0xFF, MARKER, 0, 32])
            && self.metadata.leading_spiff().is_some();
        if !place.require(is_first, rule::SPIFF_POSITION, Detail::None) {
            return;
        }
        let versions = if header.compression == 6 { 2..=2 } else { 1..=2 };
        let least = header.vertical_resolution.min(header.horizontal_resolution);
        let has_profile = Registration::find(Register::Profile, header.profile.into()).is_some();
        let count = Spiff::components_of(header.color_space).unwrap_or(header.components);
        let is_bi_level = matches!(header.compression, 1..=4);
        let has_components =
            header.components == count && count > 0 && (count == 1 || !is_bi_level);
        for (holds, name, number) in [
            (versions.contains(&header.version.0), "the major version", header.version.0.into()),
            (has_profile, "P", header.profile.into()),
            (has_components, "NC", header.components.into()),
            (header.height > 0, "HEIGHT", 0),
            (header.width > 0, "WIDTH", 0),
            (header.resolution_unit <= 2, "R", header.resolution_unit.into()),
            (least > 0, "a resolution", 0_u32),
        ] {
            place.require(holds, rule::SPIFF_HEADER, value(name, number));
        }
        let coding = Spiff::check_coding(header.color_space, header.precision, header.compression);
        if let Err(error) = coding {
            place.add(rule::SPIFF_HEADER, Detail::Cause(error.cause()));
        }
        let gives_size = |code| marker::is_frame(code) || matches!(code, marker::DHP | marker::DTI);
        let mut headers =
            marks(self.file).filter(|mark| self.has_markers() && gives_size(mark.code)).peekable();
        let tiled = headers.next_if(|mark| mark.code == marker::DTI);
        let tiled = tiled.and_then(|mark| TiledImage::read(mark.payload).ok());
        if let Some(Ok(mut frame)) = headers.next().map(|mark| Frame::read(mark.code, mark.payload))
        {
            if let Some(image) = tiled {
                let [width, height] = image.image_size();
                frame.width = width;
                frame.height = height;
                let others = headers.filter_map(|mark| Frame::read(mark.code, mark.payload).ok());
                frame.precision = others.map(|tile| tile.precision).fold(frame.precision, u8::max);
            }
            // A zero dimension is given by a later DNL or LSE segment.
            frame.width = if frame.width == 0 { header.width } else { frame.width };
            frame.height = if frame.height == 0 { header.height } else { frame.height };
            let uncolored = Spiff { color_space: 2, ..*header };
            place.require(uncolored.agrees_with(&frame), rule::SPIFF_FRAME, Detail::None);
        }
    }

    fn check_entries(&self, header: &Spiff, report: &mut Report) -> Result<()> {
        // `seen` has a bit for each tag that may occur once. SOI and the header take 36 bytes.
        let (mut seen, mut end) = (0_u32, 36);
        let entries = self.metadata.placed_spiff_entries();
        for ((offset, entry), item) in entries.zip(self.metadata.spiff_items()) {
            let (place, named) = (&mut report.at(offset as u64), value("the tag", entry.tag));
            end = offset + 8 + entry.data.len();
            place.require((2..1 << 24).contains(&entry.tag), rule::SPIFF_ENTRY_VALUE, named);
            let bit = if tag::is_single(entry.tag) { 1 << entry.tag } else { 0 };
            let is_allowed = seen & bit == 0 && header.allows_entry(entry.tag);
            if !place.require(is_allowed, rule::SPIFF_ENTRY_USE, named) {
                continue;
            }
            seen |= bit;
            let is_aligned = entry.data.len().is_multiple_of(4);
            match item.map_err(|error| (error, error.cause())) {
                Ok(item) => {
                    let fits = is_aligned && is_padded(&item, entry);
                    place.require(fits, rule::SPIFF_ENTRY_LENGTH, named);
                    self.check_item(item, header, place);
                }
                Err((_, Cause::SegmentLength { .. })) => place.add(rule::SPIFF_ENTRY_LENGTH, named),
                Err((error, cause)) if error.kind() == ErrorKind::Malformed => {
                    let rule =
                        error.offset().map_or(rule::SPIFF_ENTRY_VALUE, |_| rule::SPIFF_OFFSET);
                    place.add(rule, Detail::Cause(cause));
                }
                Err((error, _)) => return Err(error),
            }
        }
        let rest = self.file.get(end..).and_then(|rest| rest.strip_prefix(&LAST_ENTRY));
        let has_image =
            rest.is_some_and(|rest| !self.has_markers() || rest.starts_with(&[0xFF, marker::SOI]));
        let has_bad_header = self.metadata.segment(0).is_none_or(|first| first.payload.len() != 30);
        let place = &mut report.at(end as u64);
        place.require(has_image || has_bad_header, rule::SPIFF_DIRECTORY, Detail::None);
        Ok(())
    }

    fn check_item(&self, item: SpiffItem, header: &Spiff, place: &mut Place) {
        match (item, item.check()) {
            (_, Err(error)) => place.add(rule::SPIFF_ENTRY_VALUE, Detail::Cause(error.cause())),
            (SpiffItem::Thumbnail(thumbnail), _) => {
                let fits = thumbnail.precision <= header.precision;
                place.require(fits, rule::SPIFF_ENTRY_VALUE, value("TNBPS", thumbnail.precision));
            }
            (SpiffItem::TileIndex(offsets), _) => {
                let tiles = marks(self.file).filter(|mark| mark.code == marker::DTT);
                let is_complete =
                    offsets.lists(tiles.map(|mark| mark.offset)) && offsets.get(1).is_some();
                place.require(is_complete, rule::SPIFF_INDEX, Detail::None);
            }
            (SpiffItem::ScanIndex(index), _) => {
                place.require(self.has_scans(index), rule::SPIFF_INDEX, Detail::None);
                if let Some(offset) = scan_without_tables(self.file) {
                    let detail = value("the offset of a scan without them", offset);
                    place.add(rule::SPIFF_INDEX_TABLES, detail);
                }
            }
            _ => {}
        }
    }

    fn has_scans(&self, index: ScanIndex) -> bool {
        let spans = scan_spans(self.file);
        spans.clone().count() == index.scans().len()
            && spans.zip(index.scans()).all(|(span, scan)| {
                [span.header.offset, span.end, span.restart_count]
                    == [scan.start, scan.end, scan.restart_count].map(|n| n as usize)
                    && (scan.restarts.get(0).is_none() || scan.restarts.lists(span.restarts()))
            })
    }

    /// Decodes every line of uncompressed, fax or JBIG data, and reports its faults.
    fn walk_markerless_data(
        &self,
        header: &Spiff,
        report: &mut Report,
        budget: &mut Budget,
    ) -> Result<()> {
        report.scans = 1;
        report.unwalked_scans = 1;
        let (Ok(Some(frame)), start @ 1..) = (header.markerless_frame(), self.directory_end) else {
            return Ok(());
        };
        let (mut process, mut planes) = (MarkerlessDecoder::default(), Vec::new());
        budget.lengthen(&mut planes, frame.components.len())?;
        process.start_frame(&frame, Retention::Streamed, &mut planes, budget)?;
        let (scan, tables) = (&Scan::default(), &Tables::default());
        let setup =
            ScanStart { frame: &frame, scan, tables, number: 1, simd: SimdLevel::default() };
        let grid = process.start_scan(setup, &mut |_| {}, budget)?;
        let meter = Meter::start(&frame, scan, grid, budget)?;
        let mut buffer = ScanBuffer::default();
        buffer.stuffing = process.stuffing();
        let mut input = Input::whole(self.metadata.markerless_data(self.file, start));
        while !buffer.fill(&mut input, usize::MAX, budget)? {}
        report.unwalked_scans = 0;
        for row in 0..frame.height as usize {
            let offset = (start + buffer.position / 8) as u64;
            let target = DecodeTarget { row, columns: 0..1, planes: &mut planes };
            let decoded = meter.decode(&mut process, &mut buffer, target, budget)?;
            if let Some(fault) = decoded.fault {
                report.add(rule::SPIFF_DATA, offset, Detail::Cause(Cause::Fault(fault)));
            }
            if decoded.lost {
                break;
            }
        }
        Ok(())
    }

    /// Checks NITF directories. One of intervals covers the next scan, and one of scans covers all.
    fn check_nitf_directories(&self, report: &mut Report) {
        let mut scans = scan_spans(self.file).peekable();
        let mut starts = scans.clone().map(|scan| scan.header.offset).peekable();
        let mut intervals = None::<std::iter::Fuse<_>>;
        // The offsets of the latest directory of each kind.
        let (mut last_of_intervals, mut last_of_scans) = (None, None);
        for mark in marks(self.file) {
            let is_directory = mark.code == nitf::DIRECTORY_MARKER
                && mark.payload.starts_with(nitf::DIRECTORY_SIGNATURE);
            let directory = NitfDirectory::read(mark.payload);
            let is_valid = match directory.filter(|listed| listed.offsets.get(0).is_some()) {
                _ if mark.code == marker::SOS => {
                    scans.next();
                    intervals.take().is_none_or(|mut rest| rest.next().is_none())
                }
                _ if !is_directory => true,
                Some(NitfDirectory { listing: NitfListing::Scans, offsets }) => {
                    last_of_scans = Some(mark.offset);
                    offsets.lists(starts.by_ref().take(offsets.values().len()))
                }
                Some(NitfDirectory { offsets, .. }) => {
                    last_of_intervals = Some(mark.offset);
                    intervals =
                        intervals.or(scans.peek().map(|&scan| nitf::intervals(scan).fuse()));
                    let count = offsets.values().len();
                    intervals.as_mut().is_some_and(|rest| offsets.lists(rest.take(count)))
                }
                None => false,
            };
            if !is_valid {
                let offset = last_of_intervals.filter(|_| !is_directory).unwrap_or(mark.offset);
                return report.add(rule::NITF_DIRECTORY, offset as u64, Detail::None);
            }
        }
        if let (Some(offset), Some(_)) = (last_of_scans, starts.peek()) {
            report.add(rule::NITF_DIRECTORY, offset as u64, Detail::None);
        }
    }
}

/// Whether an entry holds nothing but zeros besides its item.
fn is_padded(item: &SpiffItem, entry: SpiffEntry) -> bool {
    let parts = item.parts();
    let body = if entry.target().is_some() { 0 } else { parts.body[0].len() + parts.body[1].len() };
    let reserved = entry.data.get(11).filter(|_| entry.tag == tag::THUMBNAIL);
    matches!(item, SpiffItem::TileIndex(_) | SpiffItem::ScanIndex(_))
        || entry.data.iter().skip(parts.fields.len() + body).chain(reserved).all(|&byte| byte == 0)
}

fn add_breach(breach: ProfileViolation, report: &mut Report) {
    let ProfileViolation { usage, offset, name, value: number, .. } = breach;
    let rule = match usage {
        Usage::Required => rule::PROFILE_REQUIRED,
        Usage::Excluded => rule::PROFILE_EXCLUDED,
        Usage::Parameter => rule::PROFILE_PARAMETER,
    };
    let detail =
        if name.is_empty() { Detail::Marker(number.to_le_bytes()[0]) } else { value(name, number) };
    report.add(rule, offset as u64, detail);
}
