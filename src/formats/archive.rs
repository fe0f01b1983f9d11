//! Packed files: zip archives, as KMZ is, and whatever was compressed with gzip or zstd.
//!
//! A few kilobytes can unpack to terabytes, so all of them are unpacked as a stream, within a limit.

use std::borrow::Cow;
use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufReader, Read};

use flate2::bufread::MultiGzDecoder;
use zip::ZipArchive;

use super::source::{OnDisk, Source};
use crate::model::read_error::{ReadError, fail};
use crate::model::warnings::Warnings;
use crate::text::quoted;

/// The most that a file in a zip archive, or one message or chunk of a bag, may unpack to.
pub(super) const MAX_UNPACKED_BYTES: usize = 256 << 20;
/// A compressed log may unpack to more, while that is within this many times its packed size.
/// Logs pack to between a half and a twentieth.
const MAX_RATIO: u64 = 100;

const GZIP: &[u8] = b"\x1f\x8b";
pub(super) const ZSTD: &[u8] = b"\x28\xb5\x2f\xfd";

pub(super) fn is_zip(head: &[u8]) -> bool {
    head.starts_with(b"PK\x03\x04")
}

pub(super) fn is_compressed(head: &[u8]) -> bool {
    head.starts_with(GZIP) || head.starts_with(ZSTD)
}

fn too_large() -> String {
    let limit = MAX_UNPACKED_BYTES >> 20;
    format!("it unpacks to over the limit of {limit} MiB; if it is sound, unpack it first")
}

/// A decoder that stops at the limit.
struct Limited<'a, D> {
    decoder: D,
    /// How many bytes the decoder has taken in, where they raise the limit.
    packed: fn(&D) -> u64,
    unpacked: u64,
    /// Where to note that the packed bytes ended early. Without it, that is an error.
    cut_short: Option<&'a Cell<bool>>,
}

impl<D: Read> Read for Limited<'_, D> {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        let count = match (self.decoder.read(target), self.cut_short) {
            (Err(error), Some(cut_short)) if error.kind() == io::ErrorKind::UnexpectedEof => {
                cut_short.set(true);
                0
            }
            (outcome, _) => outcome?,
        };
        self.unpacked += count as u64;
        let limit = (MAX_RATIO * (self.packed)(&self.decoder)).max(MAX_UNPACKED_BYTES as u64);
        if self.unpacked > limit {
            Err(io::Error::new(io::ErrorKind::FileTooLarge, too_large()))
        } else {
            Ok(count)
        }
    }
}

/// One message or chunk as it is unpacked.
pub(super) fn limited(decoder: impl Read) -> impl Read {
    Limited { decoder, packed: |_| 0, unpacked: 0, cut_short: None }
}

/// Calls `read` with what a source that [`is_compressed`] holds.
pub(super) fn unpack<T>(
    mut source: Source,
    warnings: &mut Warnings,
    read: impl FnOnce(Source, &mut Warnings) -> Result<T, ReadError>,
) -> Result<T, ReadError> {
    refuse_nesting(&source)?;
    let ended_early = Cell::new(false);
    let (unpacked, cut_short) = (0, Some(&ended_early));
    let content = if source.head()?.starts_with(GZIP) {
        let decoder = MultiGzDecoder::new(source);
        Source::unpacked(Limited { decoder, packed: |d| d.get_ref().offset(), unpacked, cut_short })
    } else {
        let decoder = zstd::Decoder::with_buffer(source)?;
        Source::unpacked(Limited { decoder, packed: |d| d.get_ref().offset(), unpacked, cut_short })
    };
    let outcome = read(content, warnings);
    if ended_early.get() {
        warnings.cut_short();
    }
    outcome
}

/// Limits would multiply.
fn refuse_nesting(source: &Source) -> Result<(), ReadError> {
    if source.is_unpacked() {
        fail!("it is an archive within an archive; unpack it first");
    }
    Ok(())
}

pub(super) struct Zip {
    archive: ZipArchive<BufReader<File>>,
    _file: OnDisk,
}

fn damaged(error: zip::result::ZipError) -> ReadError {
    ReadError::invalid(format!(
        "this zip archive cannot be read ({error}); copy it again, or if it is a workbook, save it \
         as CSV"
    ))
}

impl Zip {
    pub fn open(source: Source) -> Result<Self, ReadError> {
        refuse_nesting(&source)?;
        let file = source.into_file()?;
        let archive = ZipArchive::new(BufReader::new(File::open(file.path())?)).map_err(damaged)?;
        Ok(Self { archive, _file: file })
    }

    /// The index of the file whose name ends so, in any case and any folder. Of several it is the
    /// first of those nearest the top, as KMZ has it.
    pub fn find(&self, ending: &str) -> Option<usize> {
        let found = self.files().filter(|(_, name)| name.to_lowercase().ends_with(ending));
        found.min_by_key(|(_, name)| name.matches('/').count()).map(|(index, _)| index)
    }

    /// Each file's index and name.
    pub fn files(&self) -> impl Iterator<Item = (usize, Cow<'_, str>)> {
        let names = self.archive.file_names_raw().map(String::from_utf8_lossy).enumerate();
        // macOS adds a hidden twin of each file.
        names.filter(|(_, name)| !name.contains("__MACOSX"))
    }

    /// Calls `read` with a file's content, and puts its name before any error.
    pub fn read<T>(
        &mut self,
        index: usize,
        read: impl FnOnce(Source) -> Result<T, ReadError>,
    ) -> Result<T, ReadError> {
        let file = self.archive.by_index(index).map_err(damaged)?;
        let name = quoted(&String::from_utf8_lossy(file.name_raw()));
        let outcome = match file.size() {
            size if size > MAX_UNPACKED_BYTES as u64 => Err(ReadError::too_large(too_large())),
            size => read(Source::new(limited(file), size)),
        };
        outcome.map_err(|error| error.within(name))
    }
}
