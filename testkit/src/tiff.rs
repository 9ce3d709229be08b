//! A TIFF parser and writer that follow the specification and share no code with the library.

#![allow(
    missing_docs,
    clippy::must_use_candidate,
    clippy::return_self_not_must_use,
    reason = "the names are those of TIFF"
)]

use std::collections::BTreeMap;

pub const SHORT: u16 = 3;
pub const LONG: u16 = 4;
pub const RATIONAL: u16 = 5;

/// One image: each field's type and numbers, and the strips or tiles in place of their offsets.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Directory {
    pub fields: BTreeMap<u16, (u16, Vec<u64>)>,
    pub streams: Vec<Vec<u8>>,
}

impl Directory {
    /// Builds the fields that every single-strip image has.
    pub fn new(
        [width, height]: [u64; 2],
        samples: u64,
        photometric: u64,
        compression: u64,
    ) -> Self {
        Self::default()
            .with(256, LONG, &[width])
            .with(257, LONG, &[height])
            .with(258, SHORT, &vec![8; size(samples)])
            .with(259, SHORT, &[compression])
            .with(262, SHORT, &[photometric])
            .with(277, SHORT, &[samples])
    }

    pub fn with(mut self, tag: u16, kind: u16, numbers: &[u64]) -> Self {
        self.fields.insert(tag, (kind, numbers.to_vec()));
        self
    }

    pub fn without(mut self, tag: u16) -> Self {
        self.fields.remove(&tag);
        self
    }

    pub fn holding(self, streams: impl IntoIterator<Item = Vec<u8>>) -> Self {
        Self { streams: streams.into_iter().collect(), ..self }
    }

    pub fn numbers(&self, tag: u16) -> &[u64] {
        self.fields.get(&tag).map_or(&[], |(_, numbers)| numbers)
    }

    pub fn number(&self, tag: u16) -> Option<usize> {
        self.numbers(tag).first().copied().map(size)
    }

    pub fn bytes(&self, tag: u16) -> Vec<u8> {
        self.numbers(tag).iter().map(|number| number.to_le_bytes()[0]).collect()
    }

    /// Returns a strip or tile as an interchange stream, with `JPEGTables` inserted.
    pub fn interchange(&self, index: usize) -> Vec<u8> {
        match &self.bytes(347)[..] {
            [tables @ .., _, _] => [tables, &self.streams[index][2..]].concat(),
            _ => self.streams[index].clone(),
        }
    }

    pub fn to_file(&self) -> Vec<u8> {
        build(std::slice::from_ref(self))
    }
}

pub fn size(number: u64) -> usize {
    number.try_into().unwrap()
}

/// Returns the bytes per number and the numbers per value of a field type.
fn shape(kind: u16) -> (usize, usize) {
    match kind {
        3 | 8 => (2, 1),
        4 | 9 | 11 | 13 => (4, 1),
        5 | 10 => (4, 2),
        12 | 16..=18 => (8, 1),
        _ => (1, 1),
    }
}

fn number(file: &[u8], at: usize, len: usize) -> u64 {
    let mut bytes = file[at..at + len].to_vec();
    if file[0] == b'I' {
        bytes.reverse();
    }
    bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

/// Parses the directory at `offset`, and returns it with the offset of the next one.
pub fn parse_at(file: &[u8], offset: usize) -> (Directory, usize) {
    let (head, word) = if number(file, 2, 2) == 43 { (8, 8) } else { (2, 4) };
    let (mut directory, mut at) = (Directory::default(), offset + head);
    for _ in 0..number(file, offset, head) {
        let [tag, kind] = [at, at + 2].map(|at| u16::try_from(number(file, at, 2)).unwrap());
        let (len, parts) = shape(kind);
        let (count, value) = (size(number(file, at + 4, word)) * parts, at + 4 + word);
        let start = if count * len <= word { value } else { size(number(file, value, word)) };
        let numbers = (0..count).map(|index| number(file, start + index * len, len)).collect();
        directory.fields.insert(tag, (kind, numbers));
        at += 4 + 2 * word;
    }
    for tags in [[273, 279], [324, 325]] {
        if let [Some((_, offsets)), Some((_, lengths))] =
            tags.map(|tag| directory.fields.remove(&tag))
        {
            let stream = |(offset, len)| file[size(offset)..][..size(len)].to_vec();
            directory.streams = offsets.into_iter().zip(lengths).map(stream).collect();
        }
    }
    (directory, size(number(file, at, word)))
}

/// Parses the chain of directories.
pub fn parse(file: &[u8]) -> Vec<Directory> {
    let word = if number(file, 2, 2) == 43 { 8 } else { 4 };
    let mut next = size(number(file, word, word));
    let step = || {
        let (directory, link) = parse_at(file, Some(next).filter(|&next| next != 0)?);
        next = link;
        Some(directory)
    };
    std::iter::from_fn(step).collect()
}

/// Builds a classic little-endian file. The first stream is at byte 8, and the last IFD link ends the file.
///
/// Adds the offset and byte count fields unless a directory already has them.
pub fn build(directories: &[Directory]) -> Vec<u8> {
    let (mut file, mut link) = (b"II*\0\0\0\0\0".to_vec(), 4);
    let long = |number: usize| u32::try_from(number).unwrap().to_le_bytes();
    for directory in directories {
        let (mut fields, mut lists) = (directory.fields.clone(), [Vec::new(), Vec::new()]);
        for stream in &directory.streams {
            lists[0].push(if stream.is_empty() { 0 } else { file.len() as u64 });
            lists[1].push(stream.len() as u64);
            file.extend(stream);
        }
        for (tag, list) in
            if fields.contains_key(&322) { [324, 325] } else { [273, 279] }.into_iter().zip(lists)
        {
            fields.entry(tag).or_insert((LONG, list));
        }
        fields.retain(|_, (_, numbers)| !numbers.is_empty());
        let mut table = u16::try_from(fields.len()).unwrap().to_le_bytes().to_vec();
        for (tag, (kind, numbers)) in fields {
            let (len, parts) = shape(kind);
            let mut value: Vec<u8> = numbers
                .iter()
                .flat_map(|number| number.to_le_bytes().into_iter().take(len))
                .collect();
            if value.len() > 4 {
                let offset = long(file.len()).to_vec();
                file.extend(std::mem::replace(&mut value, offset));
            }
            value.resize(4, 0);
            table.extend([tag, kind].map(u16::to_le_bytes).concat());
            table.extend([&long(numbers.len() / parts)[..], &value].concat());
        }
        let offset = long(file.len());
        file[link..link + 4].copy_from_slice(&offset);
        file.extend(table);
        link = file.len();
        file.extend([0; 4]);
    }
    file
}
