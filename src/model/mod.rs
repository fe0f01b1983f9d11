//! The nouns of the problem: the flight, the tether, the ground and the schedule.

pub(crate) mod corridor;
pub(crate) mod departure;
mod drone_gap;
pub(crate) mod error;
pub(crate) mod flight;
#[cfg(feature = "files")]
pub(crate) mod home;
pub(crate) mod limits;
mod option_checks;
pub(crate) mod options;
pub(crate) mod problem;
#[cfg(feature = "files")]
pub(crate) mod read_error;
pub(crate) mod rig;
pub(crate) mod route;
pub(crate) mod schedule;
pub(crate) mod site;
pub(crate) mod tether;
pub(crate) mod track;
#[cfg(feature = "files")]
pub(crate) mod untimed_flight;
pub(crate) mod violation;
#[cfg(feature = "files")]
pub(crate) mod warnings;
