//! The error of everything that runs before a node spins.

/// Why a node cannot start.
pub(in crate::ros) type StartError = Box<dyn std::error::Error>;
