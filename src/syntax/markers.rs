//! Iterators over the markers and scans of a stream in memory.

use super::{Input, MarkerSearch, marker};

/// A marker and its segment.
#[derive(Clone, Copy, Debug)]
pub struct Mark<'a> {
    /// The offsets of the marker's FF, and of the first byte after its segment.
    pub offset: usize,
    pub end: usize,
    pub code: u8,
    pub payload: &'a [u8],
}

/// What [`Markers`] does at a byte that starts no marker.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Search {
    /// It stops, because entropy-coded data may follow without a scan header.
    Stop,
    /// It skips to the next marker, and stops only after EOI.
    SkipData,
}

/// Iterates over the marker segments of bytes in memory, up to any segment that is cut short.
#[derive(Clone, Debug)]
pub struct Markers<'a> {
    input: Input<'a>,
    continuation: &'a [u8],
    search: Search,
}

impl<'a> Markers<'a> {
    pub fn new(bytes: &'a [u8], search: Search) -> Self {
        Self { input: Input::whole(bytes), continuation: &[], search }
    }

    /// Continues in a second slice. The first must end with a marker or a whole segment.
    #[must_use]
    pub fn followed_by(self, continuation: &'a [u8]) -> Self {
        Self { continuation, ..self }
    }

    /// Returns the bytes after the last segment that was yielded.
    pub fn rest(&self) -> &'a [u8] {
        self.input.bytes
    }

    fn refill(&mut self) {
        if self.input.bytes.is_empty() {
            self.input.bytes = std::mem::take(&mut self.continuation);
        }
    }

    fn read(&mut self) -> Option<Mark<'a>> {
        let mut search = MarkerSearch::default();
        let code = loop {
            self.refill();
            match (search.next(&mut self.input)?, self.search) {
                ((_, 1..), Search::Stop) => return None,
                // In JPEG-LS, FF followed by a low code is entropy-coded data.
                ((..marker::SOF0, _), Search::SkipData) => {}
                ((code, _), _) => break code,
            }
        };
        let offset = usize::try_from(self.input.offset).ok()? - 2;
        if marker::stands_alone(code) {
            return Some(Mark { offset, end: offset + 2, code, payload: &[] });
        }
        self.refill();
        let length = usize::from(u16::from_be_bytes(*self.input.bytes.first_chunk()?)).max(2);
        let payload = self.input.take(length).get(2..length)?;
        Some(Mark { offset, end: offset + 2 + length, code, payload })
    }

    /// Counts the scans up to the end of the current frame.
    pub fn count_scans_in_frame(self) -> u64 {
        let codes = self.map(|mark| mark.code);
        let is_restart = |code| matches!(code, marker::RST0..=marker::RST7);
        let in_frame = codes.take_while(|&code| is_restart(code) || is_within_frame(code));
        in_frame.filter(|&code| code == marker::SOS).count() as u64
    }
}

impl<'a> Iterator for Markers<'a> {
    type Item = Mark<'a>;

    fn next(&mut self) -> Option<Mark<'a>> {
        let mut next = self.clone();
        let mark = next.read()?;
        let is_last = mark.code == marker::EOI && self.search == Search::SkipData;
        *self = if is_last { Self::new(&[], self.search) } else { next };
        Some(mark)
    }
}

/// Iterates over the markers of a whole stream, up to EOI.
pub fn marks(stream: &[u8]) -> Markers<'_> {
    Markers::new(stream, Search::SkipData)
}

/// The offsets of one scan.
#[derive(Clone, Copy, Debug)]
pub struct ScanSpan<'a> {
    stream: &'a [u8],
    pub header: Mark<'a>,
    /// The offset of the first marker after its data.
    pub end: usize,
    pub restart_count: usize,
}

impl<'a> ScanSpan<'a> {
    /// Iterates over the offsets of the scan's restart markers.
    pub fn restarts(self) -> impl Iterator<Item = usize> + Clone + use<'a> {
        let after_header = marks(&self.stream[self.header.end..]).take(self.restart_count);
        after_header.map(move |mark| self.header.end + mark.offset)
    }
}

pub fn scan_spans(stream: &[u8]) -> impl Iterator<Item = ScanSpan<'_>> + Clone {
    let mut marks = marks(stream).peekable();
    std::iter::from_fn(move || {
        let header = marks.find(|mark| mark.code == marker::SOS)?;
        let is_restart = |mark: &Mark| matches!(mark.code, marker::RST0..=marker::RST7);
        let restart_count = std::iter::from_fn(|| marks.next_if(is_restart)).count();
        let end = marks.peek().map_or(stream.len(), |mark| mark.offset);
        Some(ScanSpan { stream, header, end, restart_count })
    })
}

/// Whether a marker may occur between the scans of one frame.
pub fn is_within_frame(code: u8) -> bool {
    use marker::{DAC, DHT, DQS, DRI, LSE, SOS, SRS};
    matches!(code, DHT | DAC | SOS..=DRI | LSE | SRS | DQS) || marker::is_metadata(code)
}
