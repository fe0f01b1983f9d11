//! The library against reference cases and against slower, independent methods.
#![allow(clippy::unwrap_used, reason = "a failed unwrap is a failed test")]

mod acceleration;
mod advice;
mod anchor;
mod cases;
mod chain;
mod extreme;
mod fine_search;
mod flights;
mod hard;
mod hills;
mod line;
mod obstacles;
mod plane;
mod recorded_roads;
mod reference;
mod refusals;
mod routes;
#[path = "../support/scale.rs"]
mod scale;
mod search;
mod sites;
mod slack;
mod terrain;
mod tether;
mod towns;
mod verifier;
