//! How a command fails, and how that is told.

use std::io::{self, Write};
use std::path::Path;

use crate::model::error::PlanError;
use crate::text::printable;

/// A message, by the exit status that goes with it.
pub(super) enum Failure {
    /// Standard output could not be written.
    Output(io::Error),
    Usage(String),
    Input(String),
    Refused(String),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

impl Failure {
    /// An option has a value that it cannot have.
    pub fn usage(error: impl ToString) -> Self {
        Self::Usage(with_flags(&error))
    }

    /// The planner gave no answer.
    pub fn unplanned(error: PlanError) -> Self {
        match error {
            PlanError::InvalidOption(error) => Self::usage(error),
            error => Self::Refused(with_flags(&error)),
        }
    }

    /// A file cannot be read.
    pub fn in_file(file: &Path, error: impl std::fmt::Display) -> Self {
        let name = if file == Path::new("-") { Path::new("standard input") } else { file };
        Self::Input(format!("{}: {error}", name.display()))
    }
}

/// Writes one line to standard error.
pub(super) fn tell(level: &str, message: &str) {
    // With standard error closed there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{level}: {}", printable(message));
}

/// The library's message with each option, `max_speed` or `ground: plane`, spelt as its flag.
pub(super) fn with_flags(error: &impl ToString) -> String {
    let spell = |(index, part): (usize, &str)| match index % 2 {
        0 => part.to_owned(),
        _ => format!("--{}", part.replace('_', "-").replace(':', "")),
    };
    error.to_string().split('`').enumerate().map(spell).collect()
}
