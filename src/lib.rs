//! A memory-safe codec for the JPEG family.
//!
//! ```
//! use panjpeg::{DecodeOptions, EncodeOptions, PixelFormat, Shape};
//!
//! let shape = Shape::new(64, 48, PixelFormat::Rgb);
//! let jpeg = panjpeg::encode(&[200; 64 * 48 * 3], 64 * 3, shape, &EncodeOptions::default())?;
//! let picture = panjpeg::decode(&jpeg, &DecodeOptions::default())?;
//! assert_eq!((picture.shape, picture.pixels[0]), (shape, 200));
//! # Ok::<(), panjpeg::Error>(())
//! ```
//!
//! [`Decoder`] and [`Encoder`] do the same a few rows at a time.
//!
//! The items at the root of this crate are its stable Rust API. The hidden modules are the codec's
//! stages, public only for the drop-in libraries; they change without notice.

#![deny(unsafe_code)]

#[forbid(unsafe_code)]
mod api;
#[doc(hidden)]
#[expect(unsafe_code, reason = "this is the C boundary")]
pub mod capi;
#[forbid(unsafe_code)]
mod check;
#[doc(hidden)]
#[forbid(unsafe_code)]
pub mod compose;
#[doc(hidden)]
#[forbid(unsafe_code)]
pub mod container;
#[doc(hidden)]
#[forbid(unsafe_code)]
pub mod decoder;
#[doc(hidden)]
#[forbid(unsafe_code)]
pub mod dsp;
#[doc(hidden)]
#[forbid(unsafe_code)]
pub mod encoder;
#[doc(hidden)]
#[forbid(unsafe_code)]
pub mod entropy;
#[doc(hidden)]
#[forbid(unsafe_code)]
pub mod error;
#[doc(hidden)]
#[forbid(unsafe_code)]
pub mod image;
#[doc(hidden)]
#[forbid(unsafe_code)]
pub mod limits;
#[doc(hidden)]
#[forbid(unsafe_code)]
pub mod process;
#[doc(hidden)]
#[forbid(unsafe_code)]
pub mod syntax;
#[doc(hidden)]
#[forbid(unsafe_code)]
pub mod threads;
#[doc(hidden)]
#[forbid(unsafe_code)]
pub mod transform;

#[doc(hidden)]
pub use api::fill_plan;
pub use api::{
    Collage, ComponentInfo, Container, DecodeOptions, Decoder, Edges, EncodeOptions, Encoder,
    ExtensionOptions, Handler, Info, JpegLsInfo, JpegLsOptions, Notice, Picture, PlaneMut,
    PlaneRef, Refinement, ScanSpec, Seekable, Shape, Sink, Source, Subject, Tile, TileInfo,
    Transform, TransformOptions, compose, decode, encode, rewrap, rewrite_tiff, transform,
};
pub use check::{Checker, Report, Rule, StreamFormat, Violation, check};
pub use compose::ColorCoding;
pub use container::tiff::TiffInfo;

pub use container::{
    Adobe, DensityUnit, IndexedScan, Jfif, LicensePlate, Metadata, Nitf, NitfDirectory, NitfForm,
    NitfListing, NitfMinima, Offsets, Profile, Register, Registration, ScanIndex, Segment, Spiff,
    SpiffEntry, SpiffItem, SpiffText, Thumbnail,
};
pub use encoder::TiffOptions;
pub use error::{Error, ErrorKind, Result, Warning};
pub use image::{ColorSpace, ColorTransform, PixelFormat, Region, Sampling};
pub use limits::Limits;
pub use process::Restart;
pub use syntax::extensions::{Extensions, ScaleTable, Tiling};
pub use syntax::jpegls::{Interleave, MappingTable, MappingTables, Presets};
pub use syntax::{Component, Conditioning, Entropy, Mode};
pub use transform::Turn;
