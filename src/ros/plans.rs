//! The drone's plans as they arrive on the two topics.
//!
//! They are taken as serialized bytes. That lets the size be checked first, lets a copy from a second
//! subscription be recognised, and shares one decoder with the bag reader.

use super::shell::Endpoints;
use crate::control::plan::Plan;
use crate::formats::poses::{Kind, Poses};

/// Calls `handle` with each plan, `None` for a cancellation, or why a message is neither.
pub(super) fn subscribe(
    endpoints: &mut Endpoints,
    max_poses: impl Fn() -> usize + Clone + Send + 'static,
    handle: impl Fn(Result<Option<Plan>, String>) + Clone + Send + 'static,
) -> r2r::Result<()> {
    for (topic, kind) in [("uav/plan", Kind::Path), ("uav/trajectory", Kind::Trajectory)] {
        let (max_poses, handle) = (max_poses.clone(), handle.clone());
        endpoints.every_message(topic, kind.type_name(), move |bytes| {
            tracing::debug!("{} bytes on {topic}", bytes.len());
            handle(Poses::decode(kind, bytes, max_poses()).and_then(Plan::new));
        })?;
    }
    Ok(())
}
