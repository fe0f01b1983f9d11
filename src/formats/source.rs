//! A file or a pipe as a stream of bytes with a window to look ahead in, so that a log of any size
//! is detected, read and searched for its next whole message in little memory.

use std::fs::File;
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::progress::ReadProgress;
use super::unicode;
use crate::model::read_error::{ReadError, fail};

/// The largest file that is read as text.
pub(super) const MAX_TEXT_BYTES: u64 = 1 << 30;
/// How much of a file's start tells its format.
pub(super) const HEAD_BYTES: usize = 16 << 10;
/// The window grows to this by itself, and further only for a message that needs it.
const WINDOW_BYTES: usize = 256 << 10;

pub(super) struct Source<'a> {
    reader: Box<dyn Read + 'a>,
    /// `window[start..end]` is read and not yet consumed.
    window: Vec<u8>,
    start: usize,
    end: usize,
    ended: bool,
    /// How many bytes were consumed.
    offset: u64,
    /// The length in bytes, or zero if it is not known.
    size: u64,
    /// Where the same bytes lie on disk, if they do.
    path: Option<PathBuf>,
    /// `None` for what is being unpacked: the packed file shows the progress.
    progress: Option<ReadProgress>,
}

/// The bytes of a source on disk, for a format that cannot be read from front to back.
pub(super) enum OnDisk {
    Given(PathBuf),
    Temporary(TempPath),
}

impl OnDisk {
    pub fn path(&self) -> &Path {
        match self {
            Self::Given(path) => path,
            Self::Temporary(path) => path,
        }
    }
}

impl<'a> Source<'a> {
    /// A file, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self, ReadError> {
        Self::open_up_to(path, written_length)
    }

    /// The same for a format that may well end in zeros.
    pub fn open_whole(path: &Path) -> Result<Self, ReadError> {
        Self::open_up_to(path, |_, length| Ok(length))
    }

    fn open_up_to(
        path: &Path,
        end: fn(&mut File, u64) -> io::Result<u64>,
    ) -> Result<Self, ReadError> {
        if path == Path::new("-") {
            return Ok(Self::new(io::stdin(), 0));
        }
        let mut file = File::open(path)?;
        let metadata = file.metadata()?;
        if !metadata.is_file() {
            return Ok(Self::new(file, 0));
        }
        let written = end(&mut file, metadata.len())?;
        Ok(Self { path: Some(path.to_owned()), ..Self::new(file.take(written), metadata.len()) })
    }

    /// A stream that is `size` bytes long, or of unknown length if that is zero.
    pub fn new(reader: impl Read + 'a, size: u64) -> Self {
        Self { size, progress: Some(ReadProgress::new(size)), ..Self::unpacked(reader) }
    }

    /// What comes out of an archive.
    pub fn unpacked(reader: impl Read + 'a) -> Self {
        Self {
            reader: Box::new(reader),
            window: Vec::new(),
            start: 0,
            end: 0,
            ended: false,
            offset: 0,
            size: 0,
            path: None,
            progress: None,
        }
    }

    pub fn is_unpacked(&self) -> bool {
        self.progress.is_none()
    }

    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// The start of the file, by which its format is told.
    pub fn head(&mut self) -> io::Result<&[u8]> {
        self.peek(HEAD_BYTES)
    }

    /// The next `count` bytes, which stay unconsumed. There are fewer only at the end.
    #[inline]
    pub fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        if self.end - self.start < count && !self.ended {
            self.refill(count)?;
        }
        Ok(&self.window[self.start..self.end.min(self.start + count)])
    }

    #[cold]
    fn refill(&mut self, count: usize) -> io::Result<()> {
        self.window.copy_within(self.start..self.end, 0);
        (self.start, self.end) = (0, self.end - self.start);
        // Room for twice the need, or a search byte by byte would move the window at every step.
        let room = (2 * count).max(HEAD_BYTES).max(WINDOW_BYTES.min(self.offset as usize));
        while self.end < count && !self.ended {
            // A length that a damaged file claims takes memory only as the bytes arrive.
            let length = room.min(2 * self.end + WINDOW_BYTES).max(self.window.len());
            self.window.resize(length, 0);
            match self.reader.read(&mut self.window[self.end..]) {
                Ok(0) => self.ended = true,
                Ok(read) => self.end += read,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        if let Some(progress) = &mut self.progress {
            progress.reach(self.offset);
        }
        Ok(())
    }

    /// All of it as text, however it was saved.
    pub fn into_text(self) -> Result<String, ReadError> {
        let (size, mut bytes) = (self.size, Vec::new());
        if size <= MAX_TEXT_BYTES {
            bytes.reserve(size as usize);
            self.take(MAX_TEXT_BYTES + 1).read_to_end(&mut bytes)?;
        }
        check_text_size(size.max(bytes.len() as u64))?;
        unicode::decode(bytes)
    }

    /// The same as a stream of UTF-8, for a text that is too long to hold.
    pub fn into_utf8(mut self) -> Result<impl Read, ReadError> {
        let marked = unicode::marked(self.head()?);
        Ok(unicode::stream(self, marked))
    }

    /// The file itself, or a temporary copy of a stream. Nothing may have been consumed.
    pub fn into_file(mut self) -> Result<OnDisk, ReadError> {
        if let Some(path) = self.path {
            return Ok(OnDisk::Given(path));
        }
        let mut copy = tempfile::NamedTempFile::new()?;
        io::copy(&mut self, &mut copy)?;
        Ok(OnDisk::Temporary(copy.into_temp_path()))
    }
}

/// The text of a file, or of standard input for `-`.
pub(crate) fn read_text(path: &Path) -> Result<String, ReadError> {
    Source::open(path)?.into_text()
}

/// A file's length without the zeros that a power loss leaves where its last bytes should be. They
/// would complete half a message into a false position.
fn written_length(file: &mut File, length: u64) -> io::Result<u64> {
    /// Fewer zeros than a disk's sector may be the file's own, and no cache holds more than the most.
    const ZEROS: std::ops::Range<u64> = 512..64 << 20;
    let (mut end, mut block) = (length, Vec::new());
    while end > 0 && length - end < ZEROS.end {
        let start = file.seek(SeekFrom::Start(end.saturating_sub(HEAD_BYTES as u64)))?;
        block.clear();
        file.take(end - start).read_to_end(&mut block)?;
        let last = block.iter().rposition(|&byte| byte != 0);
        end = start + last.map_or(0, |last| last as u64 + 1);
        if last.is_some() {
            break;
        }
    }
    file.rewind()?;
    Ok(if ZEROS.contains(&(length - end)) { end } else { u64::MAX })
}

pub(super) fn check_text_size(bytes: u64) -> Result<(), ReadError> {
    if bytes > MAX_TEXT_BYTES {
        fail!(too_large: "the file is over the limit of {} MiB; thin it or split it", MAX_TEXT_BYTES >> 20);
    }
    Ok(())
}

impl BufRead for Source<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.peek(1)?;
        Ok(&self.window[self.start..self.end])
    }

    #[inline]
    fn consume(&mut self, count: usize) {
        let count = count.min(self.end - self.start);
        self.start += count;
        self.offset += count as u64;
    }
}

impl Read for Source<'_> {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(target)?;
        self.consume(count);
        Ok(count)
    }
}
