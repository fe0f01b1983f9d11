//! Brings a survey's bytes to a plain file on disk, from a pipe or an archive if need be, and tells its
//! format by its content.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;

use super::system::System;
use crate::formats::archive::{self, Zip};
use crate::formats::panics;
use crate::formats::source::{HEAD_BYTES, OnDisk, Source};
use crate::formats::unicode;
use crate::model::read_error::{ReadError, fail};
use crate::model::warnings::Warnings;

/// The endings by which a survey is picked from the other files of an archive.
const ENDINGS: [&str; 9] = [".tif", ".tiff", ".asc", ".hgt", ".las", ".laz", ".pcd", ".ply", ".bt"];
/// The words with which an ESRI grid's header may start.
const GRID_KEYS: [&str; 5] = ["ncols", "nrows", "xllcorner", "xllcenter", "cellsize"];

#[derive(Clone, Copy, PartialEq)]
pub(in crate::formats) enum Format {
    GeoTiff,
    AsciiGrid,
    Hgt,
    Las,
    Pcd,
    Ply,
    OctoMap,
}

impl Format {
    /// An SRTM tile is bare numbers, so only its name can tell it.
    pub fn of(head: &[u8], name: &str) -> Option<Self> {
        let text = unicode::glimpse(head).to_ascii_lowercase();
        let lines = text.lines().filter(|line| !line.starts_with('#'));
        let keys: Vec<&str> = lines.filter_map(|line| line.split_whitespace().next()).collect();
        let has = |key: &str| keys.iter().take(12).any(|word| *word == key);
        if [b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"].iter().any(|mark| head.starts_with(*mark)) {
            Some(Self::GeoTiff)
        } else if head.starts_with(b"LASF") {
            Some(Self::Las)
        } else if head.starts_with(b"# Octomap") {
            Some(Self::OctoMap)
        } else if keys.first() == Some(&"ply") {
            Some(Self::Ply)
        } else if text.starts_with("# .pcd") || has("fields") && has("size") && has("data") {
            Some(Self::Pcd)
        } else if keys.first().is_some_and(|key| GRID_KEYS.contains(key)) {
            Some(Self::AsciiGrid)
        } else {
            name.to_ascii_lowercase().contains(".hgt").then_some(Self::Hgt)
        }
    }

    pub fn is_cloud(self) -> bool {
        !matches!(self, Self::GeoTiff | Self::AsciiGrid | Self::Hgt)
    }

    /// The format of a file that can be read twice, if it is a survey.
    pub fn of_file(path: &Path) -> Option<Self> {
        let mut source = path.is_file().then(|| Source::open_whole(path))?.ok()?;
        let of = |mut source: Source, name: &str| Ok(Self::of(source.head()?, name));
        let head = source.head().ok()?;
        let found = if archive::is_compressed(head) {
            archive::unpack(source, &mut Warnings::default(), |it, _| of(it, &name_of(path)))
        } else if archive::is_zip(head) {
            let mut zip = Zip::open(source).ok()?;
            // A KMZ may hold images.
            if zip.find(".kml").is_some() {
                return None;
            }
            let (index, name) = surveys_in(&zip).pop()?;
            zip.read(index, |it| of(it, &name))
        } else {
            of(source, &name_of(path))
        };
        found.ok()?
    }
}

pub(in crate::formats) struct Unpacked {
    file: OnDisk,
    /// The file's own name, without its folder.
    pub name: String,
    pub head: Vec<u8>,
    /// The text of the `.prj` file beside it, if there is one.
    projection: Option<String>,
}

impl Unpacked {
    pub fn new(path: &Path) -> Result<Self, ReadError> {
        let mut source = Source::open_whole(path)?;
        let (mut name, mut beside, mut projection) = (name_of(path), path.to_owned(), None);
        let head = source.head()?;
        let file = if archive::is_compressed(head) {
            beside.set_extension("");
            archive::unpack(source, &mut Warnings::default(), |source, _| source.into_file())?
        } else if archive::is_zip(head) {
            let mut zip = Zip::open(source)?;
            let index;
            (index, name) = match &surveys_in(&zip)[..] {
                [one] => one.clone(),
                all => fail!(
                    "this archive holds {} files that end in one of {}; give one by itself",
                    all.len(),
                    ENDINGS.join(" ")
                ),
            };
            let prj = zip.find(".prj").map(|prj| zip.read(prj, |source| source.into_text()));
            projection = prj.transpose()?;
            zip.read(index, |source| source.into_file())?
        } else {
            source.into_file()?
        };
        let mut beside = ["prj", "PRJ"].into_iter().map(|ending| beside.with_extension(ending));
        if let Some(prj) = beside.find(|prj| projection.is_none() && prj.is_file()) {
            projection = Some(Source::open(&prj)?.into_text()?);
        }
        let mut head = Vec::new();
        File::open(file.path())?.take(HEAD_BYTES as u64).read_to_end(&mut head)?;
        Ok(Self { file, name, head, projection })
    }

    pub fn format(&self) -> Option<Format> {
        Format::of(&self.head, &self.name)
    }

    /// Its coordinate system: its `own`, or else that of the `.prj` file beside it.
    pub fn system(&self, own: Result<System, String>) -> Result<System, String> {
        match (own, &self.projection) {
            (Ok(System { crs: None, .. }) | Err(_), Some(text)) => {
                System::from_text(text).map_err(|why| {
                    format!("by its .prj file, which may also hold just EPSG:CODE, {why}")
                })
            }
            (own, _) => own,
        }
    }

    pub fn open(&self) -> io::Result<BufReader<File>> {
        Ok(BufReader::with_capacity(64 << 10, File::open(self.file.path())?))
    }

    pub fn len(&self) -> io::Result<u64> {
        Ok(self.file.path().metadata()?.len())
    }
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

/// The index and the name of each survey in an archive.
fn surveys_in(zip: &Zip) -> Vec<(usize, String)> {
    let is_survey = |name: &str| ENDINGS.iter().any(|end| name.to_lowercase().ends_with(end));
    let surveys = zip.files().filter(|(_, name)| is_survey(name));
    surveys.map(|(index, name)| (index, name_of(Path::new(&*name)))).collect()
}

/// The refusal of a file that its decoder finds fault with.
pub(in crate::formats) fn damaged(why: impl ToString) -> ReadError {
    let why: String = crate::text::printable(&why.to_string()).chars().take(200).collect();
    ReadError::invalid(format!("it is damaged or cut short ({why}); copy it or export it again"))
}

/// Runs another crate's decoder, whose panic is then the file's fault.
pub(in crate::formats) fn guarded<T>(
    decode: impl FnOnce() -> Result<T, ReadError>,
) -> Result<T, ReadError> {
    // Whatever the decoder has left half done is dropped with the error.
    panics::catch(std::panic::AssertUnwindSafe(decode))
        .unwrap_or_else(|why| Err(damaged(format!("its decoder gave up: {why}"))))
}
