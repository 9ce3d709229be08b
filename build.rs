//! Tells the crate whether its compiler lets safe code prefetch.
//!
//! With the feature `header`, it also has cbindgen write the C header to the absolute path in `PANJPEG_HEADER`.
//! `make header` and `make test` do that. Other builds use the committed header, so they neither compile
//! cbindgen nor write to the source tree.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(safe_prefetch)");
    if compiler_minor_version().is_some_and(|minor| minor >= 95) {
        println!("cargo::rustc-cfg=safe_prefetch");
    }
    #[cfg(feature = "header")]
    write_header();
}

fn compiler_minor_version() -> Option<u32> {
    let output = std::process::Command::new(std::env::var_os("RUSTC")?).arg("--version").output();
    String::from_utf8(output.ok()?.stdout).ok()?.split('.').nth(1)?.parse().ok()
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
