//! Transforms on `/tf` and `/tf_static`.

use nalgebra::{Isometry3, Quaternion, Translation3, UnitQuaternion};
use r2r::QosProfile;
use r2r::geometry_msgs::msg::{self, Transform, TransformStamped, Vector3};
use r2r::tf2_msgs::msg::TFMessage;

use super::convert::{header, nanoseconds};
use super::shell::Endpoints;
use crate::control::frames::FrameLink;
use crate::formats::poses::frame_name;

pub(super) const TOPIC: &str = "/tf";
/// As in tf2's own listener, since many publishers share each topic.
const DEPTH: usize = 100;

/// Calls `handle` with the links of each message.
pub(super) fn subscribe(
    endpoints: &mut Endpoints,
    handle: impl Fn(Vec<FrameLink>) + Clone + Send + 'static,
) -> r2r::Result<()> {
    let qos = QosProfile::default().keep_last(DEPTH);
    for (topic, qos, moves) in
        [(TOPIC, qos.clone().best_effort(), true), ("/tf_static", qos.transient_local(), false)]
    {
        let handle = handle.clone();
        endpoints.subscribe(topic, qos, move |message: TFMessage| {
            handle(
                message.transforms.iter().filter_map(|transform| link(transform, moves)).collect(),
            );
        })?;
    }
    Ok(())
}

/// `None` if the rotation is none.
pub(super) fn isometry([x, y, z]: [f64; 3], q: &msg::Quaternion) -> Option<Isometry3<f64>> {
    let rotation = UnitQuaternion::try_new(Quaternion::new(q.w, q.x, q.y, q.z), 1e-6)?;
    Some(Isometry3::from_parts(Translation3::new(x, y, z), rotation))
}

fn link(message: &TransformStamped, moves: bool) -> Option<FrameLink> {
    let Transform { translation: t, rotation } = &message.transform;
    Some(FrameLink {
        parent: frame_name(&message.header.frame_id).into(),
        child: frame_name(&message.child_frame_id).into(),
        stamp: moves.then(|| nanoseconds(&message.header.stamp)),
        pose: isometry([t.x, t.y, t.z], rotation)?,
    })
}

pub(super) fn message(links: impl IntoIterator<Item = FrameLink>) -> TFMessage {
    let stamped = |FrameLink { parent, child, stamp, pose }| {
        let (t, q) = (pose.translation, pose.rotation);
        let transform = Transform {
            translation: Vector3 { x: t.x, y: t.y, z: t.z },
            rotation: msg::Quaternion { x: q.i, y: q.j, z: q.k, w: q.w },
        };
        TransformStamped {
            header: header(stamp.unwrap_or(0), &parent),
            child_frame_id: child,
            transform,
        }
    };
    TFMessage { transforms: links.into_iter().map(stamped).collect() }
}
