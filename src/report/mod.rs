//! Writes the answer for people and for programs.

pub(crate) mod data;
pub(crate) mod plot;
pub(crate) mod replay;
pub(crate) mod table;
