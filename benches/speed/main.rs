//! Prints how fast panjpeg is beside its peers. `docs/performance.md` gives the method.
//!
//! ```text
//! cargo bench --bench speed -- [WORD...] [--files WORD] [--rounds N]
//! ```
//!
//! Words choose the rows whose names hold one of them, and `--files` the photographs.

mod extended;
mod harness;
mod huffman;
mod jpegls;
mod libjpeg;
mod ours;
mod photos;
mod threads;
mod transforms;
mod turbojpeg;

use harness::Bench;
use photos::Photos;

fn main() {
    let bench = Bench::from_arguments();
    let (Some(turbo), Some(photos)) = (testkit::libjpeg::Libjpeg::turbo(), Photos::find(&bench))
    else {
        std::process::exit(1);
    };
    Bench::print_heading();
    huffman::run(&bench, turbo, &photos);
    extended::run(&bench, turbo, &photos);
    jpegls::run(&bench, &photos);
    transforms::run(&bench, turbo, &photos);
    libjpeg::run(&bench, turbo, &photos);
    turbojpeg::run(&bench, &photos);
    threads::run(&bench, &photos);
}
