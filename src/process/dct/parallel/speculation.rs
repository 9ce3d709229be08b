//! One sequential scan on several threads, with or without restart markers.
//!
//! The data is cut into pieces at arbitrary bytes, and a baton brings each the true position from the
//! piece before. A thread decodes its piece, passes the baton at the end of a band, and then renders.
//!
//! Until the baton comes, it guesses that an MCU starts where its piece does, and decodes. Huffman codes
//! fall into step with the true MCUs within some hundreds of bytes, so nearly all of that is right, but
//! for its place in the picture and a constant in each DC. It then decodes from the baton until it lands
//! exactly on one of its own checkpoints, which proves the rest. If it never does, it has lost only time.

use std::ops::Range;
use std::sync::Mutex;

use super::Painter;
use super::strip::{Strip, StripBands};
use super::tape::{Coder, Cursor, Halt, Tape};
use crate::entropy::Staging;
use crate::error::Result;
use crate::limits::Budget;
use crate::process::ScanReader;
use crate::process::dct::DctDecoder;
use crate::process::dct::huffman_decoder::State;
use crate::syntax::{Frame, Input, Scan};
use crate::threads::{Crew, Relay, SLOTS, Ticket, Tray, grain, lock};

/// MCUs between two checkpoints.
const CHECKPOINT_MCUS: usize = 16;

/// The most MCUs that are decoded in search of a checkpoint, without restart markers and with them.
const BRIDGE_MCUS: [usize; 2] = [64, 512];

/// Bands in a piece, near the end of the job and elsewhere. Its blocks should stay in the cache, but about
/// half a band of each guess turns out to be the piece before's.
const PIECE_BANDS: [usize; 2] = [2, 4];
/// The least that those may come to.
const PIECE_BLOCKS: [usize; 2] = [grain(2048), grain(6144)];
const LEAST_PIECE_BYTES: usize = grain(1024);

/// The threads that split scans.
pub type SplitCrew<Brush> = Crew<(Splitter, [Brush; SLOTS])>;

/// What one thread decodes with.
#[derive(Debug, Default)]
pub struct Splitter {
    tape: Tape,
    strip: Strip,
    /// Checkpoint `n` is `n * CHECKPOINT_MCUS` MCUs after the first.
    checkpoints: Vec<Cursor>,
}

/// The truth at the end of a band.
struct Baton<Canvas> {
    /// Its position counts from the start of the next piece.
    cursor: Cursor,
    bands: usize,
    /// Where the serial decoder would go on: a byte of the data, and bits from there.
    resume: Option<(usize, usize)>,
    /// How many parts have been split from the canvas.
    parts: usize,
    canvas: Canvas,
}

/// Some bands that are proved, and wait to be painted.
struct Part<'a, P: Painter> {
    bands: Range<usize>,
    /// Where they start in the strip.
    first: usize,
    canvas: P::Canvas,
    ticket: Ticket<'a, P::Seam>,
}

/// The parts that one thread has painted but for their seams.
type Unfinished<'a, P> =
    Tray<'a, <P as Painter>::State, (Range<usize>, <P as Painter>::Canvas), <P as Painter>::Seam>;

/// How the data is being cut.
struct Cuts {
    pieces: usize,
    offset: usize,
    /// Estimates of the band at `offset`, and of the bytes in a band there.
    band: usize,
    band_bytes: usize,
}

/// A request to decode a scan's next bands on several threads.
pub struct SplitScan<'a> {
    pub frame: &'a Frame,
    pub scan: &'a Scan,
    pub reader: &'a mut ScanReader,
    pub decoder: &'a mut DctDecoder,
    /// The band before which to stop. It is not the scan's last, which is left to the serial code.
    pub end: usize,
    pub threads: usize,
}

/// What all threads share.
struct Job<'a, P: Painter> {
    frame: &'a Frame,
    scan: &'a Scan,
    coder: Coder<'a>,
    staged: &'a Staging,
    /// MCUs across the scan, and rows of them in a band.
    grid: [usize; 2],
    end: usize,
    piece_bands: [usize; 2],
    threads: usize,
    cuts: Mutex<Cuts>,
    relay: Relay<Baton<P::Canvas>>,
    seams: Relay<P::Seam>,
    painter: &'a P,
}

impl SplitScan<'_> {
    /// Decodes and paints as many bands as it can, and leaves the decoder and `input` after them.
    pub fn run<P: Painter>(
        self,
        input: &mut Input,
        painter: &P,
        (canvas, seam): (P::Canvas, P::Seam),
        crew: &mut SplitCrew<P::State>,
        budget: &mut Budget,
    ) -> Result<()> {
        let Self { frame, scan, reader, decoder, end, threads } = self;
        let (Some(place), Some(huffman)) = (reader.between_bands(), decoder.sequential_coder())
        else {
            return Ok(());
        };
        let (bands, grid) = (reader.bands(), [place.grid.columns, place.grid.rows_per_band]);
        let state = State { position: place.staging.position, ..huffman.state() };
        let left = if place.interval == usize::MAX { usize::MAX } else { place.left_in_interval };
        let cursor = Cursor { state, left, next_restart: place.next_restart };

        let band_blocks = grid[0] * grid[1] * scan.mcu_units(frame);
        let job = Job {
            frame,
            scan,
            coder: Coder {
                huffman: &*huffman,
                units: &[],
                interval: place.interval,
                data: input.bytes,
            },
            staged: place.staging,
            grid,
            end,
            piece_bands: [0, 1].map(|n| PIECE_BANDS[n].max(PIECE_BLOCKS[n].div_ceil(band_blocks))),
            threads,
            cuts: Mutex::new(Cuts {
                pieces: 0,
                offset: 0,
                band: bands,
                band_bytes: input.bytes.len() / (frame.bands() - bands),
            }),
            relay: Relay::new(Baton { cursor, bands, resume: None, parts: 0, canvas }),
            seams: Relay::new(seam),
            painter,
        };
        crew.run(threads, budget, |(splitter, states), budget| {
            job.work(splitter, states, budget);
        });

        let (Baton { cursor, bands, resume, .. }, _) = job.relay.into_baton();
        if let Some((byte, bits)) = resume {
            input.take(byte);
            reader.resume_at_band(
                bands,
                (cursor.left, cursor.next_restart),
                bits,
                input,
                budget,
            )?;
            huffman.set_state(cursor.state);
        }
        Ok(())
    }
}

impl<P: Painter> Job<'_, P> {
    fn band_mcus(&self) -> usize {
        self.grid[0] * self.grid[1]
    }

    /// A strip holds the MCUs that bridge to a checkpoint, and then the guess.
    fn guess_start(&self) -> usize {
        BRIDGE_MCUS[usize::from(self.coder.interval != usize::MAX)]
    }

    fn capacity(&self) -> usize {
        self.guess_start() + (3 * self.piece_bands[1] / 2 + 2) * self.band_mcus()
    }

    /// The next piece's number and bytes. Pieces shrink toward the end, so the threads finish together.
    fn claim(&self) -> Option<(usize, Range<usize>)> {
        let (mut cuts, data) = (lock(&self.cuts), self.coder.data);
        let bands = (self.end.saturating_sub(cuts.band) / (2 * self.threads))
            .clamp(self.piece_bands[0], self.piece_bands[1]);
        // The first are short, so that the threads want the baton at different times and seldom have to guess.
        let bands = (bands * (cuts.pieces + 1).min(self.threads)).div_ceil(self.threads);
        let (start, mut end) = (
            cuts.offset,
            data.len().min(cuts.offset + (bands * cuts.band_bytes).max(LEAST_PIECE_BYTES)),
        );
        while data.get(end.wrapping_sub(1)) == Some(&0xFF) && end < data.len() {
            end += 1;
        }
        (cuts.pieces, cuts.offset, cuts.band) = (cuts.pieces + 1, end, cuts.band + bands);
        (start < end && !self.relay.has_ended()).then_some((cuts.pieces - 1, start..end))
    }

    fn work(
        &self,
        splitter: &mut Splitter,
        states: &mut [P::State; SLOTS],
        budget: &mut Budget,
    ) -> Option<()> {
        let finish = |state: &mut _, (bands, canvas), seam: &mut _| {
            self.painter.finish(state, bands, canvas, seam)
        };
        let mut tray = Tray::new(states, |state| self.prepare(state, budget), &finish)?;
        self.take_pieces(splitter, &mut tray, budget);
        tray.clear()
    }

    fn prepare(&self, state: &mut P::State, budget: &mut Budget) -> Option<()> {
        self.painter.prepare(state, self.capacity() / self.band_mcus(), budget)
    }

    /// Goes on until no piece is left, or one fails.
    fn take_pieces<'a>(
        &'a self,
        splitter: &mut Splitter,
        tray: &mut Unfinished<'a, P>,
        budget: &mut Budget,
    ) -> Option<()> {
        splitter.strip.reshape(self.frame, self.scan, self.capacity(), budget)?;
        splitter.checkpoints.clear();
        budget.reserve(&mut splitter.checkpoints, self.capacity() / CHECKPOINT_MCUS + 1).ok()?;
        loop {
            let (number, bytes) = self.claim()?;
            let ticket = self.relay.ticket(number);
            splitter.tape.open((number == 0).then_some(self.staged), bytes.start, budget)?;
            splitter.tape.stage(self.coder.data, bytes.end, budget)?;
            // Going past the piece, rather than just to its end, shows that no marker lies between two.
            let length = splitter.tape.open_length().unwrap_or(usize::MAX);
            splitter.checkpoints.clear();
            self.guess(splitter, length, &ticket, budget);

            if !ticket.is_due() {
                tray.clear()?;
            }
            let mut baton = ticket.wait()?;
            let (first_band, mut part) = (baton.bands, None);
            // It takes several turns if the strip is too short for the piece.
            while baton.cursor.state.position <= length && baton.bands < self.end {
                part.map_or(Some(()), |part| self.paint(splitter, part, tray, budget))?;
                part = Some(self.prove(splitter, &mut baton, length, budget)?);
            }
            if baton.bands < self.end {
                baton.cursor.state.position -= length;
                self.correct_cuts(&bytes, first_band..baton.bands);
                baton.pass();
            } else {
                drop(baton);
            }
            part.map_or(Some(()), |part| self.paint(splitter, part, tray, budget))?;
        }
    }

    fn paint<'a>(
        &self,
        splitter: &mut Splitter,
        part: Part<'a, P>,
        tray: &mut Unfinished<'a, P>,
        budget: &mut Budget,
    ) -> Option<()> {
        let is_cheap = !self.painter.holds_pixels();
        let state = tray.slot(|state| is_cheap.then(|| self.prepare(state, budget))?)?;
        let Part { bands, first, mut canvas, ticket } = part;
        let strip =
            StripBands { strip: &mut splitter.strip, bands: bands.clone(), first, grid: self.grid };
        self.painter.paint(state, strip, &mut canvas);
        tray.add(ticket, state, (bands, canvas))
    }

    /// Learns from a piece how dense the data is.
    fn correct_cuts(&self, bytes: &Range<usize>, bands: Range<usize>) {
        let mut cuts = lock(&self.cuts);
        cuts.band_bytes = (bytes.len() / bands.len().max(1)).max(1);
        cuts.band = bands.end + (cuts.offset - bytes.end) / cuts.band_bytes;
    }

    fn decode(
        &self,
        splitter: &mut Splitter,
        cursor: &mut Cursor,
        mcus: Range<usize>,
        budget: &mut Budget,
    ) -> Result<(), Halt> {
        let (layout, mut row) = splitter.strip.row();
        splitter.tape.decode(
            Coder { units: &layout.units, ..self.coder },
            cursor,
            &mut row,
            (mcus, false),
            budget,
        )
    }

    /// Decodes a piece of `length` bits from a guess, until its turn comes. Only checkpoints after the last flaw are kept.
    fn guess(
        &self,
        splitter: &mut Splitter,
        length: usize,
        ticket: &Ticket<Baton<P::Canvas>>,
        budget: &mut Budget,
    ) {
        let Some(mut cursor) = splitter.tape.first_guess(self.coder.interval) else { return };
        // What a fuzzer reaches should not depend on timing.
        while cfg!(fuzzing) || !ticket.is_due() {
            let next = self.guess_start() + splitter.checkpoints.len() * CHECKPOINT_MCUS;
            splitter.checkpoints.push(cursor);
            let is_full = next + CHECKPOINT_MCUS + self.band_mcus() > self.capacity();
            if cursor.state.position > length || is_full {
                return;
            }
            match self.decode(splitter, &mut cursor, next..next + CHECKPOINT_MCUS, budget) {
                Ok(()) => {}
                Err(Halt::Flaw) if self.coder.interval == usize::MAX => {
                    splitter.checkpoints.clear();
                }
                Err(_) => return,
            }
        }
    }

    /// Decodes from the baton to a checkpoint and takes over the guess from there, up to `wanted` MCUs
    /// in all. Returns where in the strip the true MCUs then lie, and moves the cursor to their end.
    fn join(
        &self,
        splitter: &mut Splitter,
        cursor: &mut Cursor,
        wanted: usize,
        budget: &mut Budget,
    ) -> Option<Range<usize>> {
        let mut bridge = 0..0;
        splitter.strip.guessed = 0..0;
        let joint = loop {
            let found = splitter
                .checkpoints
                .binary_search_by_key(&cursor.state.position, |point| point.state.position);
            let is_in_step = |point: Cursor| {
                (point.left, point.next_restart) == (cursor.left, cursor.next_restart)
            };
            match found {
                Ok(index) if is_in_step(splitter.checkpoints[index]) => break index,
                Err(index) if index == splitter.checkpoints.len() => return Some(bridge),
                _ if bridge.len() == self.guess_start().min(wanted) => return Some(bridge),
                _ => self.decode(splitter, cursor, bridge.end..bridge.end + 1, budget).ok()?,
            }
            bridge.end += 1;
        };
        let last =
            (splitter.checkpoints.len() - 1).min(joint + (wanted - bridge.len()) / CHECKPOINT_MCUS);
        let [start, end] = [joint, last].map(|index| self.guess_start() + index * CHECKPOINT_MCUS);
        let (guessed, truth) =
            (splitter.checkpoints[joint].state.predictions, cursor.state.predictions);
        // A guess that starts at a restart marker has its DCs right, and these are zero.
        let offsets: [i16; 4] = std::array::from_fn(|slot| truth[slot].wrapping_sub(guessed[slot]));
        let slot_of =
            |index| self.scan.components.iter().position(|component| component.index == index);
        splitter.strip.guessed = start..end;
        splitter.strip.offsets =
            std::array::from_fn(|index| slot_of(index).map_or(0, |slot| offsets[slot]));
        splitter.strip.shift(bridge.clone(), start - bridge.len());
        *cursor = splitter.checkpoints[last];
        cursor.state.predictions =
            std::array::from_fn(|slot| cursor.state.predictions[slot].wrapping_add(offsets[slot]));
        Some(start - bridge.len()..end)
    }

    /// Brings the baton to the end of a band: past `length` bits, if the strip and the job allow.
    fn prove(
        &self,
        splitter: &mut Splitter,
        baton: &mut Baton<P::Canvas>,
        length: usize,
        budget: &mut Budget,
    ) -> Option<Part<'_, P>> {
        let (band, mut cursor) = (self.band_mcus(), baton.cursor);
        let wanted = (self.end - baton.bands) * band;
        let mut mcus = self.join(splitter, &mut cursor, wanted, budget)?;
        splitter.checkpoints.clear();
        loop {
            let next = mcus.start + (mcus.len() / band + 1) * band;
            let is_enough =
                cursor.state.position > length || mcus.len() == wanted || next > self.capacity();
            if is_enough && !mcus.is_empty() && mcus.len().is_multiple_of(band) {
                break;
            }
            self.decode(splitter, &mut cursor, mcus.end..next, budget).ok()?;
            mcus.end = next;
        }

        let (resume, bands) = (
            splitter.tape.locate(&cursor, self.coder.interval)?,
            baton.bands..baton.bands + mcus.len() / band,
        );
        let ticket = self.seams.ticket(baton.parts);
        (baton.cursor, baton.bands, baton.resume) = (cursor, bands.end, Some(resume));
        baton.parts += 1;
        let canvas = self.painter.split(&mut baton.canvas, bands.end);
        Some(Part { bands, first: mcus.start, canvas, ticket })
    }
}
