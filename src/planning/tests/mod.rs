//! What the public API cannot ask for: a cancellation, and a plan for a robot that moves.

mod cancelling;
mod departures;
