//! One sequential scan on several threads, with or without restart markers.
//!
//! The data is cut into chunks at arbitrary bytes. A thread owns the chunk that it claims and:
//!
//! 1. Guesses that an MCU starts at the chunk's first bit (or restart marker) and decodes, saving
//!    checkpoints. Huffman codes resynchronize within some hundreds of bytes, so nearly all these
//!    MCUs are right, except for their position in the image and a constant in each DC.
//! 2. In its turn, takes the verified state from the previous chunk ([`Handoff`]) and decodes until
//!    it lands exactly on a checkpoint. Equal states decode equally, which verifies the guess from
//!    there on. If it meets none, it decodes the chunk itself and has lost only time.
//! 3. Completes the last MCU row, passes the handoff on, and renders. The rows that need the
//!    previous chunk's samples are finished in order, under a second sequencer, `overlaps`.
//!
//! A fault in step 2, or a lack of memory, ends the sequence. The handoff advances only by verified
//! MCU rows, so the serial decoder resumes from it, and meets and reports any fault itself.
//!
//! The holder of the handoff may wait for an earlier turn of `overlaps`. That cannot deadlock,
//! because every thread takes all its turns of `overlaps` before it blocks on the handoff.

use std::ops::Range;
use std::sync::Mutex;

use super::blocks::SpeculativeBlocks;
use super::chunk::{Coder, Cursor, Halt, UnstuffedChunk};
use super::{BlockConsumer, VerifiedRows};
use crate::entropy::ScanBuffer;
use crate::error::Result;
use crate::limits::Budget;
use crate::process::ScanReader;
use crate::process::dct::DctDecoder;
use crate::process::dct::huffman_decoder::State;
use crate::syntax::{Frame, Input, Scan, ScanGrid};
use crate::threads::{
    PendingQueue, SLOTS, Sequencer, Threads, Ticket, Workers, lock, min_task_size,
};

/// MCUs between two checkpoints.
const CHECKPOINT_MCUS: usize = 16;

/// The most MCUs that are decoded in search of a checkpoint, without restart markers and with them.
const BRIDGE_MCUS: [usize; 2] = [64, 512];

/// MCU rows in a chunk, near the end of the job and elsewhere. Its blocks should stay in the cache,
/// but about half an MCU row of each guess turns out to belong to the previous chunk.
const CHUNK_ROWS: [usize; 2] = [2, 4];
/// The minimum blocks in a chunk, for the same two cases.
const CHUNK_BLOCKS: [usize; 2] = [min_task_size(2048), min_task_size(6144)];
const MIN_CHUNK_BYTES: usize = min_task_size(1024);

pub type SplitWorkers<RenderState> = Workers<(Splitter, [RenderState; SLOTS])>;

/// The decoding buffers of one thread.
#[derive(Debug, Default)]
pub struct Splitter {
    unstuffed: UnstuffedChunk,
    speculative: SpeculativeBlocks,
    /// Checkpoint `n` is `n * CHECKPOINT_MCUS` MCUs after the first.
    checkpoints: Vec<Cursor>,
}

/// The verified bit position and DC predictors after an MCU row.
struct Handoff<OutputRows> {
    /// Its position counts from the start of the next chunk.
    cursor: Cursor,
    mcu_rows: usize,
    /// Where the serial decoder would resume: a byte offset in the data, and bits from there.
    resume: Option<(usize, usize)>,
    /// The number of [`Part`]s so far, which is the next turn of `overlaps`.
    parts: usize,
    output: OutputRows,
}

/// Verified MCU rows that wait to be rendered.
struct Part<'a, P: BlockConsumer> {
    mcu_rows: Range<usize>,
    /// The index of their first MCU in the speculative blocks.
    first: usize,
    output: P::OutputRows,
    ticket: Ticket<'a, P::OverlapRows>,
}

/// The parts that one thread has rendered, except for the rows that need the previous part.
type Unfinished<'a, P> = PendingQueue<
    'a,
    <P as BlockConsumer>::State,
    (Range<usize>, <P as BlockConsumer>::OutputRows),
    <P as BlockConsumer>::OverlapRows,
>;

/// The number and byte offset of the next chunk.
struct Chunking {
    chunks: usize,
    offset: usize,
    /// Estimates of the MCU row at `offset`, and of the bytes in an MCU row there.
    mcu_row: usize,
    mcu_row_bytes: usize,
}

/// A request to decode a scan's next MCU rows on several threads.
pub struct SplitScan<'a> {
    pub frame: &'a Frame,
    pub scan: &'a Scan,
    pub reader: &'a mut ScanReader,
    pub decoder: &'a mut DctDecoder,
    /// The MCU row before which to stop. It is not the scan's last, which is left to the serial code.
    pub end: usize,
    pub threads: Threads,
}

struct Job<'a, P: BlockConsumer> {
    frame: &'a Frame,
    scan: &'a Scan,
    coder: Coder<'a>,
    staged: &'a ScanBuffer,
    grid: ScanGrid,
    end: usize,
    chunk_rows: [usize; 2],
    threads: usize,
    chunking: Mutex<Chunking>,
    sequencer: Sequencer<Handoff<P::OutputRows>>,
    overlaps: Sequencer<P::OverlapRows>,
    consumer: &'a P,
}

impl SplitScan<'_> {
    /// Decodes and renders as many MCU rows as it can, and advances the decoder and `input` past them.
    pub fn run<P: BlockConsumer>(
        self,
        input: &mut Input,
        consumer: &P,
        output: P::OutputRows,
        overlap: P::OverlapRows,
        workers: &mut SplitWorkers<P::State>,
        budget: &mut Budget,
    ) -> Result<()> {
        let Self { frame, scan, reader, decoder, end, threads } = self;
        let (Some(place), Some(huffman)) = (reader.between_mcu_rows(), decoder.sequential_coder())
        else {
            return Ok(());
        };
        let (mcu_rows, grid, interval) = (reader.mcu_rows(), place.grid, place.interval);
        let state = State { position: place.buffer.position, ..huffman.state };
        let left = if interval == usize::MAX { usize::MAX } else { place.left_in_interval };
        let cursor = Cursor { state, left, next_restart: place.next_restart };

        let mcu_row_blocks = grid.columns * grid.rows_per_mcu_row * scan.mcu_units(frame);
        let job = Job {
            frame,
            scan,
            coder: Coder { huffman: &*huffman, units: &[], interval, data: input.bytes },
            staged: place.buffer,
            grid,
            end,
            chunk_rows: [0, 1].map(|n| CHUNK_ROWS[n].max(CHUNK_BLOCKS[n].div_ceil(mcu_row_blocks))),
            threads: threads.count(),
            chunking: Mutex::new(Chunking {
                chunks: 0,
                offset: 0,
                mcu_row: mcu_rows,
                mcu_row_bytes: input.bytes.len() / (frame.mcu_rows() - mcu_rows),
            }),
            sequencer: Sequencer::new(Handoff { cursor, mcu_rows, resume: None, parts: 0, output }),
            overlaps: Sequencer::new(overlap),
            consumer,
        };
        workers.run(threads, budget, |(splitter, states), budget| {
            job.work(splitter, states, budget);
        });

        let (Handoff { cursor, mcu_rows, resume, .. }, _) = job.sequencer.into_handoff();
        if let Some((byte, bits)) = resume {
            input.take(byte);
            let Cursor { left, next_restart, .. } = cursor;
            reader.resume_at_mcu_row(mcu_rows, left, next_restart, bits, input, budget)?;
            huffman.state = cursor.state;
        }
        Ok(())
    }
}

impl<P: BlockConsumer> Job<'_, P> {
    fn row_mcus(&self) -> usize {
        self.grid.columns * self.grid.rows_per_mcu_row
    }

    /// Returns the buffer index of the first guessed MCU. The MCUs that bridge to it go before.
    fn guess_start(&self) -> usize {
        BRIDGE_MCUS[usize::from(self.coder.interval != usize::MAX)]
    }

    fn capacity(&self) -> usize {
        self.guess_start() + (3 * self.chunk_rows[1] / 2 + 2) * self.row_mcus()
    }

    /// Claims the next chunk's number and bytes. Chunks shrink toward the end, so threads finish together.
    fn claim(&self) -> Option<(usize, Range<usize>)> {
        let (mut chunking, data) = (lock(&self.chunking), self.coder.data);
        let mcu_rows = (self.end.saturating_sub(chunking.mcu_row) / (2 * self.threads))
            .clamp(self.chunk_rows[0], self.chunk_rows[1]);
        // The first chunks are short, which staggers the turns so that threads seldom have to guess.
        let mcu_rows = (mcu_rows * (chunking.chunks + 1).min(self.threads)).div_ceil(self.threads);
        let start = chunking.offset;
        let size = (mcu_rows * chunking.mcu_row_bytes).max(MIN_CHUNK_BYTES);
        let mut end = data.len().min(start + size);
        // Never separate an FF from the byte that gives it its meaning.
        while data.get(end.wrapping_sub(1)) == Some(&0xFF) && end < data.len() {
            end += 1;
        }
        chunking.chunks += 1;
        chunking.offset = end;
        chunking.mcu_row += mcu_rows;
        (start < end && !self.sequencer.has_ended()).then_some((chunking.chunks - 1, start..end))
    }

    fn work(
        &self,
        splitter: &mut Splitter,
        states: &mut [P::State; SLOTS],
        budget: &mut Budget,
    ) -> Option<()> {
        let finish = |state: &mut _, (mcu_rows, output), overlap: &mut _| {
            self.consumer.finish(state, mcu_rows, output, overlap)
        };
        let mut pending = PendingQueue::new(states, |state| self.prepare(state, budget), &finish)?;
        self.take_chunks(splitter, &mut pending, budget);
        pending.clear()
    }

    fn prepare(&self, state: &mut P::State, budget: &mut Budget) -> Option<()> {
        self.consumer.prepare(state, self.capacity() / self.row_mcus(), budget)
    }

    /// Processes chunks until none is left or one fails.
    fn take_chunks<'a>(
        &'a self,
        splitter: &mut Splitter,
        pending: &mut Unfinished<'a, P>,
        budget: &mut Budget,
    ) -> Option<()> {
        splitter.speculative.reshape(self.frame, self.scan, self.capacity(), budget)?;
        splitter.checkpoints.clear();
        budget.reserve(&mut splitter.checkpoints, self.capacity() / CHECKPOINT_MCUS + 1).ok()?;
        loop {
            let (number, bytes) = self.claim()?;
            let ticket = self.sequencer.ticket(number);
            let unstuffed = &mut splitter.unstuffed;
            let opened = unstuffed.open((number == 0).then_some(self.staged), bytes.start, budget);
            if opened.and_then(|()| unstuffed.stage(self.coder.data, bytes.end, budget)).is_none() {
                // Dropping the ticket locks the handoff, so the pending turns must come first.
                return pending.clear();
            }
            // Decoding past the chunk's end, not just up to it, shows that no marker lies between chunks.
            let length = splitter.unstuffed.open_length().unwrap_or(usize::MAX);
            splitter.checkpoints.clear();
            self.guess(splitter, length, &ticket, budget);

            if !ticket.is_ready() {
                pending.clear()?;
            }
            let mut turn = ticket.wait()?;
            let handoff = &mut *turn.handoff;
            let (first_mcu_row, mut part) = (handoff.mcu_rows, None);
            // A chunk yields several parts if its MCUs do not fit in the buffer.
            while handoff.cursor.state.position <= length && handoff.mcu_rows < self.end {
                part.map_or(Some(()), |part| self.render(splitter, part, pending, budget))?;
                part = Some(self.verify(splitter, handoff, length, budget)?);
            }
            if handoff.mcu_rows < self.end {
                handoff.cursor.state.position -= length;
                self.update_density(&bytes, first_mcu_row..handoff.mcu_rows);
                turn.pass();
            } else {
                drop(turn);
            }
            part.map_or(Some(()), |part| self.render(splitter, part, pending, budget))?;
        }
    }

    fn render<'a>(
        &self,
        splitter: &mut Splitter,
        part: Part<'a, P>,
        pending: &mut Unfinished<'a, P>,
        budget: &mut Budget,
    ) -> Option<()> {
        let is_cheap = !self.consumer.holds_pixels();
        let state = pending.slot(|state| is_cheap.then(|| self.prepare(state, budget))?)?;
        let Part { mcu_rows, first, mut output, ticket } = part;
        let (speculative, grid) = (&mut splitter.speculative, self.grid);
        let rows = VerifiedRows { speculative, mcu_rows: mcu_rows.clone(), first, grid };
        self.consumer.render(state, rows, &mut output);
        pending.add(ticket, state, (mcu_rows, output))
    }

    /// Updates the estimate of bytes per MCU row from a verified chunk.
    fn update_density(&self, bytes: &Range<usize>, mcu_rows: Range<usize>) {
        let mut chunking = lock(&self.chunking);
        chunking.mcu_row_bytes = (bytes.len() / mcu_rows.len().max(1)).max(1);
        chunking.mcu_row = mcu_rows.end + (chunking.offset - bytes.end) / chunking.mcu_row_bytes;
    }

    fn decode(
        &self,
        splitter: &mut Splitter,
        cursor: &mut Cursor,
        mcus: Range<usize>,
        budget: &mut Budget,
    ) -> Result<(), Halt> {
        let (layout, mut row) = splitter.speculative.row();
        let coder = Coder { units: &layout.units, ..self.coder };
        splitter.unstuffed.decode(coder, cursor, &mut row, mcus, false, budget)
    }

    /// Speculatively decodes a chunk of `length` bits until its turn comes. A flaw shows that the
    /// guess was wrong, and discards the checkpoints before it.
    fn guess(
        &self,
        splitter: &mut Splitter,
        length: usize,
        ticket: &Ticket<Handoff<P::OutputRows>>,
        budget: &mut Budget,
    ) {
        let Some(mut cursor) = splitter.unstuffed.first_guess(self.coder.interval) else { return };
        let has_restarts = self.coder.interval != usize::MAX;
        // What a fuzzer reaches should not depend on timing.
        while cfg!(fuzzing) || !ticket.is_ready() {
            let next = self.guess_start() + splitter.checkpoints.len() * CHECKPOINT_MCUS;
            splitter.checkpoints.push(cursor);
            let is_full = next + CHECKPOINT_MCUS + self.row_mcus() > self.capacity();
            if cursor.state.position > length || is_full {
                return;
            }
            match self.decode(splitter, &mut cursor, next..next + CHECKPOINT_MCUS, budget) {
                Ok(()) => {}
                Err(Halt::CodeError) if !has_restarts => splitter.checkpoints.clear(),
                Err(_) => return,
            }
        }
    }

    /// Decodes from the verified `cursor` to a checkpoint and adopts the guess from there, up to
    /// `wanted` MCUs in all. Returns the buffer range of the verified MCUs, and moves `cursor` past
    /// it.
    fn join(
        &self,
        splitter: &mut Splitter,
        cursor: &mut Cursor,
        wanted: usize,
        budget: &mut Budget,
    ) -> Option<Range<usize>> {
        let position = |point: &Cursor| point.state.position;
        let mut bridge = 0..0;
        splitter.speculative.guessed = 0..0;
        debug_assert!(splitter.checkpoints.is_sorted_by_key(position));
        let joint = loop {
            let found = splitter.checkpoints.binary_search_by_key(&cursor.state.position, position);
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
        let guessed = splitter.checkpoints[joint].state.predictions;
        let actual = cursor.state.predictions;
        // A guess that starts at a restart marker has the right DCs, so its offsets are zero.
        let offsets: [i16; 4] = std::array::from_fn(|n| actual[n].wrapping_sub(guessed[n]));
        let slot_of = |index| self.scan.components.iter().position(|c| c.index == index);
        splitter.speculative.guessed = start..end;
        splitter.speculative.offsets =
            std::array::from_fn(|index| slot_of(index).map_or(0, |slot| offsets[slot]));
        splitter.speculative.shift(bridge.clone(), start - bridge.len());
        *cursor = splitter.checkpoints[last];
        cursor.state.predictions =
            std::array::from_fn(|slot| cursor.state.predictions[slot].wrapping_add(offsets[slot]));
        Some(start - bridge.len()..end)
    }

    /// Advances the handoff to the end of an MCU row: past `length` bits, if the buffer and `end` allow.
    fn verify(
        &self,
        splitter: &mut Splitter,
        handoff: &mut Handoff<P::OutputRows>,
        length: usize,
        budget: &mut Budget,
    ) -> Option<Part<'_, P>> {
        let (row_mcus, mut cursor) = (self.row_mcus(), handoff.cursor);
        let wanted = (self.end - handoff.mcu_rows) * row_mcus;
        let mut mcus = self.join(splitter, &mut cursor, wanted, budget)?;
        splitter.checkpoints.clear();
        loop {
            let next = mcus.start + (mcus.len() / row_mcus + 1) * row_mcus;
            let is_enough =
                cursor.state.position > length || mcus.len() == wanted || next > self.capacity();
            if is_enough && !mcus.is_empty() && mcus.len().is_multiple_of(row_mcus) {
                break;
            }
            self.decode(splitter, &mut cursor, mcus.end..next, budget).ok()?;
            mcus.end = next;
        }

        let resume = splitter.unstuffed.locate(&cursor, self.coder.interval)?;
        let mcu_rows = handoff.mcu_rows..handoff.mcu_rows + mcus.len() / row_mcus;
        debug_assert!(mcus.end <= self.capacity());
        debug_assert!(!mcu_rows.is_empty() && mcu_rows.end <= self.end);
        let ticket = self.overlaps.ticket(handoff.parts);
        handoff.cursor = cursor;
        handoff.mcu_rows = mcu_rows.end;
        handoff.resume = Some(resume);
        handoff.parts += 1;
        let output = self.consumer.split(&mut handoff.output, mcu_rows.end);
        Some(Part { mcu_rows, first: mcus.start, output, ticket })
    }
}
