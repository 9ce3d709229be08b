//! How many threads the process uses, and the overlap of making rows with using them.

use std::fs::File;
use std::sync::OnceLock;
use std::sync::mpsc::sync_channel;

use panjpeg::internal::Threads;
#[cfg(not(target_os = "linux"))]
use panjpeg::internal::launch_scoped as launch;

use crate::failure::Result;
#[cfg(target_os = "linux")]
use crate::placement::launch;

static COUNT: OnceLock<u32> = OnceLock::new();

/// Sets the count, before anything asks for it. Zero stands for one on each core.
pub fn set(count: u32) {
    let cores = || {
        std::thread::available_parallelism()
            .map_or(1, |cores| u32::try_from(cores.get().min(256)).unwrap_or(1))
    };
    COUNT.get_or_init(|| if count == 0 { cores() } else { count });
}

/// `count` threads for the codec, each started on a core of its own.
pub fn launched(count: u32) -> panjpeg::Result<Threads> {
    Threads::new(count, launch)
}

pub fn count() -> u32 {
    COUNT.get().copied().unwrap_or(1)
}

/// So many bytes of a file, or none if that is no job for threads or fails.
///
/// Most of the time goes to the first touch of their memory, which threads can share.
#[cfg(unix)]
pub fn read(file: &File, offset: u64, length: usize) -> Vec<u8> {
    use std::os::unix::fs::FileExt;

    const PART: usize = 256 << 10;
    let useful = u32::try_from(length / (2 * PART)).unwrap_or(u32::MAX).min(count());
    let Some(threads) = launched(useful).ok().filter(|_| useful > 1) else { return Vec::new() };
    let mut bytes = vec![0; length];
    let parts = bytes.chunks_mut(PART).zip((offset..).step_by(PART));
    let (mut workers, budget) =
        (panjpeg::internal::Workers::default(), panjpeg::internal::Budget::default());
    let read = |(): &mut (), _: &mut _, (part, offset)| Ok(file.read_exact_at(part, offset)?);
    if workers.for_each(threads, &budget, parts, read) { bytes } else { Vec::new() }
}

#[cfg(not(unix))]
pub fn read(_file: &File, _offset: u64, _length: usize) -> Vec<u8> {
    Vec::new()
}

/// Has `fill` make each of so many batches and `take` use it, on a thread of its own if that is worth it.
///
/// Up to `depth` batches are then under way.
pub fn pipeline(
    (batches, depth): (usize, usize),
    mut fill: impl FnMut(usize, &mut Vec<u8>) -> Result<()>,
    mut take: impl FnMut(&mut [u8]) -> Result<()> + Send,
) -> Result<()> {
    #[cfg(target_os = "linux")]
    let start = &crate::placement::Start::here();
    let overlapped = std::thread::scope(|scope| {
        let ((filled, to_take), (emptied, to_fill)) =
            (sync_channel::<Vec<u8>>(depth), sync_channel(depth));
        let take = &mut take;
        let work = move || {
            #[cfg(target_os = "linux")]
            start.begin();
            to_take.iter().try_for_each(|mut batch| {
                take(&mut batch).map(|()| emptied.send(batch).unwrap_or(()))
            })
        };
        let thread = (count() > 1 && batches > 1)
            .then(|| std::thread::Builder::new().spawn_scoped(scope, work))?
            .ok()?;
        #[cfg(target_os = "linux")]
        start.make_way(1);
        // The buffers stop coming back if `take` fails.
        let buffers = std::iter::repeat_n(Vec::new(), depth).chain(to_fill.iter());
        let filling = (0..batches).zip(buffers).try_for_each(|(number, mut batch)| {
            fill(number, &mut batch).map(|()| filled.send(batch).unwrap_or(()))
        });
        drop(filled);
        Some(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).and(filling))
    });
    overlapped.unwrap_or_else(|| {
        let mut batch = Vec::new();
        (0..batches).try_for_each(|number| fill(number, &mut batch).and_then(|()| take(&mut batch)))
    })
}
