//! Writes the answer for people and for programs.

pub(crate) mod data;
pub(crate) mod plot;
pub(crate) mod table;
