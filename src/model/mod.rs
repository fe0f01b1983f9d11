//! The nouns of the problem: the flight, the tether, the ground and the schedule.

pub(crate) mod corridor;
pub(crate) mod departure;
pub(crate) mod error;
pub(crate) mod flight;
pub(crate) mod limits;
mod option_checks;
pub(crate) mod options;
pub(crate) mod problem;
pub(crate) mod rig;
pub(crate) mod schedule;
pub(crate) mod site;
pub(crate) mod tether;
pub(crate) mod track;
pub(crate) mod violation;
