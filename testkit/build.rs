//! Compiles the C driver through which tests call a libjpeg.

fn main() {
    println!("cargo::rerun-if-changed=src/libjpeg.c");
    cc::Build::new()
        .file("src/libjpeg.c")
        .extra_warnings(true)
        .warnings_into_errors(true)
        .compile("libjpeg_driver");
}
