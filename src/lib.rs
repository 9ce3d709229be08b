//! A memory-safe codec for the JPEG family.
//!
//! ```
//! use panjpeg::{DecodeOptions, EncodeOptions, PixelFormat, Shape};
//!
//! let shape = Shape::new(64, 48, PixelFormat::Rgb);
//! let jpeg = panjpeg::encode(&[200; 64 * 48 * 3], 64 * 3, shape, &EncodeOptions::default())?;
//! let image = panjpeg::decode(&jpeg, &DecodeOptions::default())?;
//! assert_eq!((image.shape, image.pixels[0]), (shape, 200));
//! # Ok::<(), panjpeg::Error>(())
//! ```
//!
//! [`Decoder`] and [`Encoder`] do the same a few rows at a time.
//!
//! The items at the root of this crate are its stable Rust API. The hidden modules are public only
//! for the command line and the drop-in libraries, and change without notice.

#![deny(unsafe_code)]
#![expect(clippy::must_use_candidate, reason = "it fires on all that `internal` exports")]

#[forbid(unsafe_code)]
mod api;
#[cfg(feature = "capi")]
#[doc(hidden)]
#[expect(unsafe_code, reason = "this is the C boundary")]
pub mod capi;
#[forbid(unsafe_code)]
mod check;
#[doc(hidden)]
#[forbid(unsafe_code)]
mod decoder;
#[doc(hidden)]
#[forbid(unsafe_code)]
mod dsp;
#[doc(hidden)]
#[forbid(unsafe_code)]
mod encoder;
#[doc(hidden)]
#[forbid(unsafe_code)]
mod entropy;
#[doc(hidden)]
#[forbid(unsafe_code)]
mod error;
#[doc(hidden)]
#[forbid(unsafe_code)]
mod features;
#[doc(hidden)]
#[forbid(unsafe_code)]
mod formats;
#[doc(hidden)]
#[forbid(unsafe_code)]
mod hierarchy;
#[doc(hidden)]
#[forbid(unsafe_code)]
mod image;
#[doc(hidden)]
pub mod internal;
#[doc(hidden)]
#[forbid(unsafe_code)]
mod io;
#[doc(hidden)]
#[forbid(unsafe_code)]
mod limits;
#[doc(hidden)]
#[forbid(unsafe_code)]
mod metadata;
#[doc(hidden)]
#[forbid(unsafe_code)]
mod options;
#[doc(hidden)]
#[forbid(unsafe_code)]
mod pixels;
#[doc(hidden)]
#[forbid(unsafe_code)]
mod process;
#[doc(hidden)]
#[forbid(unsafe_code)]
mod syntax;
#[doc(hidden)]
#[forbid(unsafe_code)]
mod threads;
#[doc(hidden)]
#[forbid(unsafe_code)]
mod tiling;
#[doc(hidden)]
#[forbid(unsafe_code)]
mod transform;

pub use api::{
    Collage, Decoder, Encoder, Picture, Tile, Transform, compose, decode, encode, rewrap,
    rewrap_with_warnings, rewrite_tiff, transform,
};
pub use check::{Checker, Report, Rule, StreamFormat, Violation, check};
pub use error::{Error, ErrorKind, Part, Result, Warning};
pub use formats::tiff::{SlideImage, TiffInfo};
pub use formats::{ComponentInfo, Info, JpegLsInfo, TileInfo};
pub use image::{
    ColorSpace, ColorTransform, ImageEdit, PixelFormat, PlaneMut, PlaneRef, Region, Sampling,
    Shape, Turn,
};
pub use io::{Notice, Seekable, Sink, Source};
pub use limits::Limits;
pub use metadata::handlers::{Handler, Subject};
pub use metadata::nitf::{Nitf, NitfDirectory, NitfForm, NitfListing, NitfMinima};
pub use metadata::spiff::{
    IndexedScan, ScanIndex, Spiff, SpiffEntry, SpiffItem, SpiffText, Thumbnail,
};
pub use metadata::{
    Adobe, Attachment, AttachmentKind, Density, DensityUnit, Destination, Exif, ExifDirectory,
    ExifValue, Jfif, LicensePlate, Metadata, Offsets, Parts, Profile, Register, Registration,
    Segment, Selection, Xmp,
};
pub use options::{
    Container, DecodeOptions, Edges, EncodeOptions, ExtensionOptions, JpegLsOptions, Refinement,
    ScanSpec, TiffOptions, TransformOptions,
};
pub use pixels::ColorCoding;
pub use process::Restart;
pub use syntax::extensions::{Extensions, ScaleTable, Tiling};
pub use syntax::jpegls::{Interleave, MappingTable, MappingTables, Presets};
pub use syntax::{Component, Conditioning, Entropy, Mode};
