//! The supervisor against a toy autopilot. `tests/nodes` tries the node against a better one.

mod link;
mod rules;
mod toy;
