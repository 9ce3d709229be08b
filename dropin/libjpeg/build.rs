//! Chooses the ABI by the package's name, and turns the messages of `jerror.h` into Rust.

use std::env::var;
use std::fmt::Write;
use std::path::Path;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let is_abi8 = var("CARGO_PKG_NAME")?.ends_with('8');
    let header = if is_abi8 { "../include/jerror.h" } else { "include/jerror.h" };
    println!("cargo::rerun-if-changed={header}");
    println!("cargo::rustc-check-cfg=cfg(abi8)");
    if is_abi8 {
        println!("cargo::rustc-cfg=abi8");
    }

    let (mut codes, mut formats, mut applies) = (String::new(), Vec::new(), true);
    for line in std::fs::read_to_string(header)?.lines() {
        match line {
            "#if JPEG_LIB_VERSION < 70" => applies = !is_abi8,
            "#if JPEG_LIB_VERSION >= 70" => applies = is_abi8,
            "#endif" => applies = true,
            _ => {}
        }
        let entry = line.strip_prefix("JMESSAGE(").and_then(|line| line.strip_suffix(')'));
        if let Some((name, format)) = entry.and_then(|entry| entry.split_once(", "))
            && applies
        {
            writeln!(codes, "pub const {name}: Code = Code({});", formats.len())?;
            formats.push(format!("c{format}"));
        }
    }
    let (count, formats) = (formats.len(), formats.join(", "));
    writeln!(codes, "pub const FORMATS: [&std::ffi::CStr; {count}] = [{formats}];")?;
    Ok(std::fs::write(Path::new(&var("OUT_DIR")?).join("codes.rs"), codes)?)
}
