//! The two ends of a transform.

use crate::api::{Decoder, Encoder};
use crate::io::{Sink, Source};

pub struct Job<'a> {
    pub decoder: &'a mut Decoder,
    pub source: &'a mut dyn Source,
    pub encoder: &'a mut Encoder,
    pub sink: &'a mut dyn Sink,
}
