//! A target's program without libFuzzer. It writes the seeds, replays files, or mutates blindly.

use std::path::Path;
use std::sync::Mutex;
use std::time::Duration;
use std::{env, fs, io, panic, process, thread};

use testkit::Random;

use crate::Target;

/// The input that is running, for the panic hook to save.
static INPUT: Mutex<Vec<u8>> = Mutex::new(Vec::new());

/// Takes `--seeds FOLDER`, `--mutate COUNT`, or files to replay.
///
/// # Errors
/// A file cannot be read or written, or the count is no number.
pub fn main(name: &'static str, target: &Target) -> io::Result<()> {
    // The hook runs before any guard at the C boundary can catch the panic.
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        report(info);
        let path = env::temp_dir().join(format!("panjpeg-{name}-finding"));
        if INPUT.lock().is_ok_and(|input| !input.is_empty() && fs::write(&path, &*input).is_ok()) {
            eprintln!("The input is in {}", path.display());
        }
        process::abort();
    }));

    match &env::args().skip(1).collect::<Vec<_>>()[..] {
        [flag, folder] if flag == "--seeds" => {
            fs::create_dir_all(folder)?;
            let path = |number| Path::new(folder).join(format!("seed-{number}"));
            target.seeds().iter().enumerate().try_for_each(|(n, seed)| fs::write(path(n), seed))
        }
        [flag, count] if flag == "--mutate" => {
            let (seeds, random) = (target.seeds(), &mut Random(2));
            thread::spawn(watch_for_a_hang);
            for seed in seeds.iter().cycle().take(count.parse().map_err(io::Error::other)?) {
                let input = mutate(random, seed, &seeds);
                INPUT.lock().expect("no panic returns").clone_from(&input);
                target.run(&input);
            }
            Ok(())
        }
        files => files.iter().try_for_each(|file| fs::read(file).map(|input| target.run(&input))),
    }
}

fn watch_for_a_hang() {
    let mut last = None;
    loop {
        let present = INPUT.lock().ok().map(|input| input.clone());
        assert!(present != last, "the input never ends");
        last = present;
        thread::sleep(Duration::from_secs(100));
    }
}

fn mutate(random: &mut Random, seed: &[u8], seeds: &[Vec<u8>]) -> Vec<u8> {
    let mut input = seed.to_vec();
    for _ in 0..random.within(0..=3) {
        let Some(last) = input.len().checked_sub(1) else { break };
        let at = random.within(0..=last);
        match random.within(0..=7) {
            0 | 1 => input[at] ^= 1 << random.within(0..=7),
            2 | 3 => input[at] = random.pick(&[0, 1, 2, 0x11, 0x7F, 0x80, 0xFF]),
            4 | 5 => input[at] = random.within(0..=255),
            6 => drop(input.drain(at..=last.min(at + random.within(0..=40)))),
            _ => {
                let other = &seeds[random.within(0..=seeds.len() - 1)];
                let chunk = other.iter().skip(random.within(0..=other.len()));
                input.splice(at..at, chunk.take(random.within(1..=60)).copied());
            }
        }
    }
    input
}
