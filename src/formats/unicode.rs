//! Turns the bytes of a text file, however it was saved, into text with `\n` or `\r\n` line ends.

use std::io::Read;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::limits::KNOWN;
use crate::model::read_error::{ReadError, fail};

/// The encoding that a file's first bytes give away.
pub(super) fn marked(head: &[u8]) -> Option<&'static Encoding> {
    Encoding::for_bom(head).map(|(encoding, _)| encoding).or(match head {
        [1..=127, 0, _, 0, ..] => Some(UTF_16LE),
        [0, 1..=127, 0, _, ..] => Some(UTF_16BE),
        _ => None,
    })
}

/// The start of a file as text, good enough to tell its format by.
pub(super) fn glimpse(head: &[u8]) -> String {
    marked(head).unwrap_or(UTF_8).decode(head).0.into_owned()
}

/// A long text as a stream of UTF-8. Letters of a legacy code page are lost, and no number is.
pub(super) fn stream(bytes: impl Read, marked: Option<&'static Encoding>) -> impl Read {
    let encoding = marked.unwrap_or(UTF_8);
    DecodeReaderBytesBuilder::new().encoding(Some(encoding)).strip_bom(true).build(bytes)
}

/// Bytes that are not Unicode are read as Windows-1252. That guess cannot change a flight: every
/// legacy code page agrees on the ASCII of numbers and column names.
pub(crate) fn decode(bytes: Vec<u8>) -> Result<String, ReadError> {
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        fail!("the text is UTF-32; save it as UTF-8");
    }
    let mut text = match marked(&bytes) {
        Some(encoding) => encoding.decode(&bytes).0.into_owned(),
        None => String::from_utf8(bytes)
            .unwrap_or_else(|error| WINDOWS_1252.decode(error.as_bytes()).0.into_owned()),
    };
    // DOS ends a file with Ctrl-Z, and a logger that loses power leaves zeros.
    text.truncate(text.trim_end_matches(['\0', '\x1a']).len());
    if text.contains('\0')
        && text.matches(|c: char| c.is_control() && !c.is_whitespace()).count()
            > 1 + text.len() / 50
    {
        fail!("this is neither text nor a known log; give {KNOWN}");
    }
    if !text.is_ascii() && text.contains('\u{feff}') {
        text = text.replace('\u{feff}', "");
    }
    if text.contains('\r') && !text.contains("\r\n") {
        text = text.replace('\r', "\n");
    }
    // Text that was pasted from a chat keeps its fences. Blank lines keep the count.
    if text.starts_with("```") {
        text = text
            .split_inclusive('\n')
            .map(|line| if line.starts_with("```") { "\n" } else { line })
            .collect();
    }
    if text.trim_start().is_empty() {
        fail!("the file is empty; check its name, and that it was saved");
    }
    Ok(text)
}
