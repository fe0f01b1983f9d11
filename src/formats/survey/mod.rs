//! What elevation models and point clouds have in common: how their files are packed, where on Earth they
//! lie, and which part of them is wanted.

pub(super) mod area;
pub(super) mod geokeys;
pub(super) mod placing;
pub(crate) mod request;
pub(super) mod system;
pub(super) mod unpack;
