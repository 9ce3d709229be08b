//! With the feature `header`, has cbindgen write the C header to the absolute path in `PANJPEG_HEADER`.
//!
//! `make header` and `make test` do that. Other builds use the committed header, so they neither compile
//! cbindgen nor write to the source tree.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    #[cfg(feature = "header")]
    write_header();
}

#[cfg(feature = "header")]
fn write_header() {
    println!("cargo::rerun-if-env-changed=PANJPEG_HEADER");
    let Ok(path) = std::env::var("PANJPEG_HEADER") else { return };
    for watched in ["src/capi", "cbindgen.toml", &path] {
        println!("cargo::rerun-if-changed={watched}");
    }
    cbindgen::Builder::new()
        .with_config(cbindgen::Config::from_file("cbindgen.toml").expect("a valid cbindgen.toml"))
        .with_src("src/capi/mod.rs")
        .generate()
        .expect("cbindgen understands src/capi")
        .write_to_file(path);
}
