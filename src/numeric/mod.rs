//! Bisection, roots and rounding: one of each, for the whole crate.

pub(crate) mod bisection;
pub(crate) mod compare;
pub(crate) mod root;
pub(crate) mod rounding;
pub(crate) mod threshold;
