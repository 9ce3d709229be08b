//! Prints how fast panjpeg is beside its peers. `docs/performance.md` gives the method.
//!
//! ```text
//! cargo bench --bench speed -- [WORD...] [--files WORD] [--rounds N]
//! ```
//!
//! Words choose the rows whose names hold one of them, or with `^` start with it, and `--files` the photographs.

mod built;
mod extended;
mod harness;
mod huffman;
mod jpegls;
mod libjpeg;
mod memory;
mod ours;
mod photos;
mod sse2;
mod table;
mod threads;
mod tiff;
mod transforms;
mod turbojpeg;

use harness::Bench;
use huffman::Libraries;
use photos::Photos;
use testkit::libjpeg::Libjpeg;

fn main() {
    let bench = Bench::from_arguments();
    let (Some(turbo), Some(photos)) = (Libjpeg::turbo(), Photos::find(&bench)) else {
        std::process::exit(1);
    };
    let drop_in = built::drop_in("libjpeg.so.62").map(|path| Libjpeg::open(&path));
    let libraries = Libraries { turbo, drop_in, with_zune: false };
    if bench.is_sse2 {
        return sse2::run(&bench, libraries, &photos);
    }
    table::print_heading();
    huffman::run(&bench, libraries, &photos);
    extended::run(&bench, libraries, &photos);
    jpegls::run(&bench, &photos);
    sse2::spawn();
    tiff::run(&bench, &photos);
    transforms::run(&bench, turbo, &photos);
    libjpeg::run(&bench, libraries, &photos);
    turbojpeg::run(&bench, &photos);
    threads::run(&bench, &photos);
}
