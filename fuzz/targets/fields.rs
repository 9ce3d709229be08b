//! A fuzz target: see `panjpeg_fuzz::targets`.

#![cfg_attr(fuzzing, no_main)]

panjpeg_fuzz::program!(fields);
