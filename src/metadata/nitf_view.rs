//! The NITF accessors of [`Metadata`].

use super::nitf::{
    DIRECTORY_MARKER, DIRECTORY_SIGNATURE, MARKER, MINIMA_SIGNATURE, Nitf, NitfDirectory,
    NitfListing, NitfMinima, SIGNATURE,
};
use super::{Metadata, Segment, Signature};
use crate::error::Result;
use crate::syntax::HuffmanSpec;

impl Segment<'_> {
    pub(crate) fn is_nitf(self) -> bool {
        self.marker == MARKER && self.payload.starts_with(SIGNATURE)
    }

    pub(crate) fn is_nitf_directory(self) -> bool {
        self.marker == DIRECTORY_MARKER && self.payload.starts_with(DIRECTORY_SIGNATURE)
    }
}

impl Metadata {
    /// Returns the NITF segment (APP6), if there is one.
    pub fn nitf(&self) -> Option<Nitf> {
        self.payloads(MARKER).find_map(Nitf::read)
    }

    /// Sets the NITF segment, which an encoder writes if it can describe the stream: grey or colour, with
    /// Huffman coding, as baseline, 12-bit sequential or lossless. It also fails for a field out of range.
    pub fn set_nitf(&mut self, header: Nitf) -> Result<()> {
        header.check()?;
        self.replace_nitf(Some(header), &Nitf::default_table(16, false))
    }

    pub(crate) fn replace_nitf(&mut self, header: Option<Nitf>, table: &HuffmanSpec) -> Result<()> {
        self.segments.replace(Signature(MARKER, SIGNATURE), |this| {
            header.map_or(Ok(()), |header| this.add(MARKER, &[&header.payload(table)]))
        })
    }

    /// Copies the NITF segments needed to decode `source`'s data, replacing any of the same kinds.
    pub(crate) fn copy_nitf_coding(&mut self, source: &Self) -> Result<()> {
        [SIGNATURE, MINIMA_SIGNATURE].into_iter().try_for_each(|signature| {
            let found = source.payloads(MARKER).find(|payload| payload.starts_with(signature));
            self.segments.replace(Signature(MARKER, signature), |this| {
                found.map_or(Ok(()), |payload| this.add(MARKER, &[payload]))
            })
        })
    }

    /// Returns the minima that NITF's re-mapping subtracted from the samples.
    pub fn nitf_minima(&self) -> Option<NitfMinima> {
        self.payloads(MARKER).find_map(NitfMinima::read)
    }

    /// Sets the minima of NITF's re-mapping.
    pub fn set_nitf_minima(&mut self, minima: &NitfMinima) -> Result<()> {
        self.segments.replace(Signature(MARKER, MINIMA_SIGNATURE), |this| {
            this.add(MARKER, &[MINIMA_SIGNATURE, &minima.fields()])
        })
    }

    /// Returns the minimum that was subtracted from each of the first four components.
    pub(crate) fn minima(&self) -> [u16; 4] {
        self.nitf_minima().map_or([0; 4], |minima| minima.of_components())
    }

    /// Iterates over the NITF directory segments (APP7).
    pub fn nitf_directories(&self) -> impl Iterator<Item = NitfDirectory<'_>> {
        self.payloads(DIRECTORY_MARKER).filter_map(NitfDirectory::read)
    }

    /// Asks an encoder for NITF directories, whose offsets count from the stream's own SOI.
    ///
    /// The encoder rebuilds each kind of directory present, so it buffers the whole stream in memory.
    pub fn add_nitf_directory(&mut self, listing: NitfListing) -> Result<()> {
        self.segments.add(DIRECTORY_MARKER, &[DIRECTORY_SIGNATURE, &[listing as u8, 0, 0]])
    }

    /// Whether there are directories of intervals, and of scans.
    pub(crate) fn nitf_listings(&self) -> [bool; 2] {
        [NitfListing::Intervals, NitfListing::Scans]
            .map(|listing| self.nitf_directories().any(|directory| directory.listing == listing))
    }

    /// Returns the offset of a restart interval of the first scan.
    /// Only in an image's first block do the offsets count from the stream's SOI.
    pub(crate) fn nitf_interval(&self, mut number: usize) -> Option<u32> {
        self.nitf()?;
        let mut lists =
            self.nitf_directories().filter(|list| list.listing == NitfListing::Intervals);
        lists.find_map(|list| {
            let found = list.offsets.get(number);
            number = number.saturating_sub(list.offsets.values().len());
            found
        })
    }
}
