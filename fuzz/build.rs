//! Compiles the programs that call the libraries, against the headers that users get.

fn main() -> std::io::Result<()> {
    let headers =
        ["libjpeg", "turbojpeg", "charls"].map(|name| format!("../dropin/{name}/include"));
    let mut build = cc::Build::new();
    for folder in headers.iter().map(String::as_str).chain(["../include", "c"]) {
        println!("cargo::rerun-if-changed={folder}");
        build.include(folder);
    }
    for entry in std::fs::read_dir("c")? {
        let path = entry?.path();
        build.files(path.extension().is_some_and(|extension| extension == "c").then_some(&path));
    }
    if cfg!(feature = "abi8") {
        build.define("JPEG_LIB_VERSION", "80");
        build.define("DCT_scaled_size", "DCT_v_scaled_size");
        build.define("min_DCT_scaled_size", "min_DCT_v_scaled_size");
    }
    // Unoptimised, every local variable keeps its value across `longjmp`.
    build
        .opt_level(0)
        .debug(true)
        .extra_warnings(true)
        .warnings_into_errors(true)
        .compile("programs");
    Ok(())
}
