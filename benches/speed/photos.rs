//! The photographs of the corpus.

use std::cell::OnceCell;
use std::path::PathBuf;

use testkit::libjpeg::Libjpeg;
use testkit::{Picture, corpus};

use crate::Bench;

pub struct Photos(pub Vec<Photo>);

/// A lossless original, or a camera's JPEG file.
pub struct Photo {
    pub name: String,
    pub path: PathBuf,
    image: OnceCell<Picture>,
}

impl Photos {
    pub fn find(bench: &Bench) -> Option<Self> {
        let photos = corpus::files(&corpus::folder("photos")?, &["png", "jpg"])
            .into_iter()
            .filter_map(|path| {
                let name = path.file_stem()?.to_string_lossy().into_owned();
                let wanted =
                    bench.files.is_empty() || bench.files.iter().any(|word| name.contains(word));
                wanted.then(|| Photo { name, path, image: OnceCell::new() })
            });
        Some(Self(photos.collect()))
    }

    /// Iterates over the camera files, which have 8 megapixels or more.
    pub fn cameras(&self) -> impl Iterator<Item = &Photo> {
        self.0.iter().filter(|photo| photo.is_camera())
    }
}

impl Photo {
    pub fn is_camera(&self) -> bool {
        self.path.extension().is_some_and(|extension| extension == "jpg")
    }

    pub fn pixels(&self) -> u32 {
        self.image().width * self.image().height
    }

    /// Reads the JPEG file, if this is a camera's photograph.
    pub fn camera_file(&self) -> Option<Vec<u8>> {
        self.is_camera().then(|| std::fs::read(&self.path).expect("the file can be read"))
    }

    /// Returns the RGB pixels, decoding them on first use.
    pub fn image(&self) -> &Picture {
        self.image.get_or_init(|| match self.camera_file() {
            Some(file) => Libjpeg::turbo().expect("the peer").pixels(&file),
            None => Picture::read_png(&self.path),
        })
    }
}
