//! Each fuzz target survives a fixed series of mutations of its seeds.

use std::process::Command;

macro_rules! survivors {
    ($($name:ident),*) => {$(
        #[test]
        fn $name() {
            let program = env!(concat!("CARGO_BIN_EXE_", stringify!($name)));
            let status = Command::new(program).args(["--mutate", "3000"]).status().unwrap();
            assert!(status.success(), "`{program} --mutate 3000` ended with {status}");
        }
    )*};
}

survivors!(
    calls_charls,
    calls_libjpeg,
    calls_panjpeg,
    calls_turbojpeg,
    check,
    decode_jpeg,
    decode_jpeg_ls,
    decode_spiff,
    decode_tiff,
    differential,
    encode,
    fields,
    parts,
    transform
);
