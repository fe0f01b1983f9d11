//! Why a file cannot be read, or the mission in it flown.

use std::{fmt, io};

use super::options::OptionError;
use super::site::SiteError;

/// Why a file cannot be read. Its message names the place, the value and the cure, and spells each
/// option as its flag: `--uav-speed` for `uav_speed`.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{message}")]
pub struct ReadError {
    kind: ReadErrorKind,
    message: String,
}

/// What a caller can do about a [`ReadError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReadErrorKind {
    /// A file could not be opened or read.
    Io(io::ErrorKind),
    /// The option of this name has a value that it cannot have.
    InvalidOption(&'static str),
    /// The file does not say enough, or says several things, and the option of this name decides.
    NeedsOption(&'static str),
    /// The file is over a limit of size.
    TooLarge,
    /// The file's content is at fault, or does not fit the options.
    Invalid,
}

/// Returns a [`ReadError`] with a formatted message. Its kind is `Invalid`, unless the message
/// follows `needs "option":` or `too_large:`.
macro_rules! fail {
    (needs $option:literal: $($message:tt)*) => {
        return Err($crate::model::read_error::ReadError::needs($option, format!($($message)*)))
    };
    (too_large: $($message:tt)*) => {
        return Err($crate::model::read_error::ReadError::too_large(format!($($message)*)))
    };
    ($($message:tt)*) => {
        return Err($crate::model::read_error::ReadError::invalid(format!($($message)*)))
    };
}
pub(crate) use fail;

impl ReadError {
    /// What kind of fault it is.
    pub fn kind(&self) -> ReadErrorKind {
        self.kind
    }

    pub(crate) fn invalid(message: String) -> Self {
        Self { kind: ReadErrorKind::Invalid, message }
    }

    pub(crate) fn needs(option: &'static str, message: String) -> Self {
        Self { kind: ReadErrorKind::NeedsOption(option), message }
    }

    pub(crate) fn too_large(message: String) -> Self {
        Self { kind: ReadErrorKind::TooLarge, message }
    }

    /// Invalid content, with the place where it stands in front.
    pub(crate) fn at(place: impl fmt::Display, cause: impl fmt::Display) -> Self {
        Self::invalid(format!("{place}: {cause}"))
    }

    /// The same error, with the larger place in which it arose in front.
    pub(crate) fn within(self, place: impl fmt::Display) -> Self {
        Self { message: format!("{place}: {}", self.message), ..self }
    }
}

impl From<io::Error> for ReadError {
    fn from(error: io::Error) -> Self {
        let kind = match error.kind() {
            io::ErrorKind::FileTooLarge => ReadErrorKind::TooLarge,
            kind => ReadErrorKind::Io(kind),
        };
        Self { kind, message: format!("cannot read it: {error}") }
    }
}

impl From<OptionError> for ReadError {
    fn from(error: OptionError) -> Self {
        Self { kind: ReadErrorKind::InvalidOption(error.name), message: error.to_string() }
    }
}

impl From<SiteError> for ReadError {
    fn from(error: SiteError) -> Self {
        Self::invalid(error.to_string())
    }
}
