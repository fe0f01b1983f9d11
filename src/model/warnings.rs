//! What the user is told of a flight that was read all the same.

use super::read_error::ReadError;

/// Ways in which the flight as read may differ from the flight as flown.
#[derive(Clone, Debug, Default)]
pub(crate) struct Warnings(Vec<(&'static str, String, usize)>);

impl Warnings {
    /// Records a warning. Further ones of the same `kind` are only counted.
    pub fn add(&mut self, kind: &'static str, message: impl FnOnce() -> String) {
        match self.0.iter_mut().find(|(known, ..)| *known == kind) {
            Some((.., more)) => *more += 1,
            None => self.0.push((kind, message(), 0)),
        }
    }

    /// Records a warning that is worth reading however many like it there are, up to a screenful.
    pub fn add_each(&mut self, message: String) {
        if self.0.len() < 40 { self.0.push(("", message, 0)) } else { self.add("rest", || message) }
    }

    /// Records that the file ends before it should, once however many layers notice.
    pub fn cut_short(&mut self) {
        if !self.0.iter().any(|(kind, ..)| *kind == CUT_SHORT) {
            self.add(CUT_SHORT, || "the file is cut short, so the flight may end early".into());
        }
    }

    /// One line for each kind.
    pub fn into_messages(self) -> Vec<String> {
        let summed = |(_, message, more): (&str, String, usize)| match more {
            0 => message,
            _ => format!("{message} (and {more} more like it)"),
        };
        self.0.into_iter().map(summed).collect()
    }

    /// An error that may come of the file's being cut short says so.
    pub fn explain(&self, error: ReadError) -> ReadError {
        if self.0.iter().any(|(kind, ..)| *kind == CUT_SHORT) {
            error.within("the file is cut short, and in what is left")
        } else {
            error
        }
    }
}

const CUT_SHORT: &str = "cut short";
