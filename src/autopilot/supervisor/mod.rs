//! All that `mavlink_node` decides, as a state machine with no socket, clock or thread in it.
//!
//! ```text
//! packets → choice → order → telemetry ───────────────────→ the drone's position
//!                      │         │
//!                      │         └─────────→ governor → pace, hold → commands, texts
//!                      │                      ↑     ↑
//!                      └→ download, fetch → plan   the speed limit
//! ```
//!
//! The link may lose, delay, repeat and reorder anything. So nothing is sent once and trusted: each
//! part compares what it wants with what the autopilot reports, and asks again until they agree.
//! Times are seconds on the node's clock.

mod choice;
mod download;
mod drone;
mod failsafe;
mod fetch;
mod governor;
mod habits;
mod hold;
mod limits;
pub(crate) mod machine;
pub(crate) mod messages;
mod mission;
mod order;
mod origin;
pub(crate) mod output;
mod own_speeds;
mod pace;
mod plan;
mod situation;
mod steep_leg;
mod streams;
mod telemetry;
#[cfg(test)]
mod tests;
mod timer;
