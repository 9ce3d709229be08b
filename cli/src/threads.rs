//! Thread counts, parallel file reads, and a two-thread pipeline for batches of rows.

use std::fs::File;
use std::sync::mpsc::sync_channel;

use panjpeg::internal::Threads;
#[cfg(not(target_os = "linux"))]
use panjpeg::internal::launch_scoped as launch;

#[cfg(target_os = "linux")]
use crate::affinity::launch;
use crate::failure::Result;

/// Returns the value of `--threads`, or for 0 the number of cores.
pub fn resolve(count: u32) -> u32 {
    launched(count).map_or(1, |threads| u32::try_from(threads.count()).unwrap_or(1))
}

/// Returns `count` threads for the codec, which start on other cores than their parent's.
pub fn launched(count: u32) -> panjpeg::Result<Threads> {
    Threads::new(count, panjpeg::internal::available_cores, launch)
}

/// Reads `length` bytes on up to `count` threads. Returns no bytes if one thread would do, or on an error.
///
/// Most of the time goes to page faults in the new buffer, which threads take in parallel.
#[cfg(unix)]
pub fn read(file: &File, offset: u64, length: usize, count: u32) -> Vec<u8> {
    use std::os::unix::fs::FileExt;

    use panjpeg::internal::{Budget, Workers};

    const CHUNK: usize = 256 << 10;
    let useful = u32::try_from(length / (2 * CHUNK)).unwrap_or(u32::MAX).min(count);
    let Some(threads) = launched(useful).ok().filter(|_| useful > 1) else { return Vec::new() };
    let mut bytes = vec![0; length];
    let chunks = bytes.chunks_mut(CHUNK).zip((offset..).step_by(CHUNK));
    let read = |(): &mut (), _: &mut _, (chunk, offset)| Ok(file.read_exact_at(chunk, offset)?);
    let is_read = Workers::default().for_each(threads, &Budget::default(), chunks, read);
    if is_read { bytes } else { Vec::new() }
}

#[cfg(not(unix))]
pub fn read(_file: &File, _offset: u64, _length: usize, _count: u32) -> Vec<u8> {
    Vec::new()
}

/// Calls `fill` and then `consume` for each batch. With several threads and batches, `consume` runs on a second thread.
///
/// Up to `depth` batches are then in flight.
pub fn pipeline(
    threads: u32,
    batches: usize,
    depth: usize,
    mut fill: impl FnMut(usize, &mut Vec<u8>) -> Result<()>,
    mut consume: impl FnMut(&mut [u8]) -> Result<()> + Send,
) -> Result<()> {
    #[cfg(target_os = "linux")]
    let start = &crate::affinity::Start::here();
    let overlapped = std::thread::scope(|scope| {
        let (filled, to_consume) = sync_channel::<Vec<u8>>(depth);
        let (emptied, to_fill) = sync_channel(depth);
        let consume = &mut consume;
        let work = move || {
            #[cfg(target_os = "linux")]
            start.worker_started();
            to_consume.iter().try_for_each(|mut batch| {
                consume(&mut batch).map(|()| emptied.send(batch).unwrap_or(()))
            })
        };
        let thread = (threads > 1 && batches > 1)
            .then(|| std::thread::Builder::new().spawn_scoped(scope, work))?
            .ok()?;
        #[cfg(target_os = "linux")]
        start.yield_to_workers(1);
        // The buffers stop coming back if `consume` fails.
        let buffers = std::iter::repeat_n(Vec::new(), depth).chain(to_fill.iter());
        let filling = (0..batches).zip(buffers).try_for_each(|(number, mut batch)| {
            fill(number, &mut batch).map(|()| filled.send(batch).unwrap_or(()))
        });
        drop(filled);
        Some(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).and(filling))
    });
    overlapped.unwrap_or_else(|| {
        let mut batch = Vec::new();
        (0..batches)
            .try_for_each(|number| fill(number, &mut batch).and_then(|()| consume(&mut batch)))
    })
}
