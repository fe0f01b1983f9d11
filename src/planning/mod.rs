//! From a flight and a problem to a verified schedule.
//!
//! [`solve`] chooses a solver, for [`open_ground`] or [`on_site`], and has its answer verified. The
//! most [`slack`], [`retime`], a [`route`] for the drone and a refusal's [`advice`] each ask many such questions; where only the
//! verdict matters, they ask for a trial, which gives an unverified [`draft`] and a [`load`].

pub(crate) mod advice;
pub(crate) mod advised;
pub(crate) mod draft;
mod load;
mod on_site;
pub(crate) mod open_ground;
pub(crate) mod retime;
pub(crate) mod route;
mod slack;
pub(crate) mod solve;
pub(crate) mod to_goal;

#[cfg(test)]
mod tests;
