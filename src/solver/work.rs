//! What a solve is for, and how it is stopped.

use super::cancel::Cancel;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// A schedule that a robot will drive.
    Schedule,
    /// Only whether there is a schedule, and its speed. It may then be on a coarse grid, and longer
    /// than it need be.
    Trial,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Work<'a> {
    pub purpose: Purpose,
    pub cancel: &'a Cancel,
}

impl Work<'_> {
    pub fn is_trial(&self) -> bool {
        self.purpose == Purpose::Trial
    }
}
