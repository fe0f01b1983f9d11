//! What the caller wants of a table.

/// Which columns must be found, and how freely.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub needs_height: bool,
    /// Part of the name of the position to read, if there are several.
    pub topic: Option<&'a str>,
    /// Whether a column may be taken as the time by a word in its name.
    pub guesses_time: bool,
}
