//! Flights in YAML: what `ros2 topic echo` prints, and the plans of the UPO marsupial planner.

use serde_json::Value;

use super::found::{Found, Frame};
use super::hints::Hints;
use super::messages::{Header, Pose};
use super::poses::{Kind, Poses, share_frame};
use super::samples::{Author, Datum, Epoch, Samples};
use super::yaml::{documents, typed};
use crate::model::read_error::{ReadError, fail};
use crate::model::warnings::Warnings;

const KEYS: [&str; 6] =
    ["header", "poses", "points", "joint_names", "marsupial_uav", "marsupial_ugv"];

/// Whether the line opens one of the mappings that this reader knows.
pub(super) fn is_known_key(line: &str) -> bool {
    line.split_once(':').is_some_and(|(key, rest)| {
        KEYS.contains(&key.trim_matches(['"', '\'', ' ']))
            && rest.trim_start().chars().next().is_none_or(|c| "[{#&".contains(c))
    })
}

/// Whether text that opens with a brace is a message in flow style, not a QGroundControl plan.
pub(super) fn is_flow_message(text: &str) -> bool {
    !text.contains("\"fileType\"") && ["poses", "transforms"].iter().any(|key| text.contains(key))
}

pub(super) fn read(text: &str, hints: &Hints, warnings: &mut Warnings) -> Result<Found, ReadError> {
    let documents = documents(text)?;
    let is_plan = |document: &&Value| {
        ["poses", "points", "marsupial_uav"].iter().any(|key| document.get(key).is_some())
    };
    let plans: Vec<&Value> = documents.iter().filter(is_plan).collect();
    let Some(document) = plans.last() else {
        return recording(&documents, hints, warnings);
    };
    if plans.len() > 1 {
        warnings.add("plans", || format!("the file holds {} plans; the last is read", plans.len()));
    }
    let list = document.get("poses").or(document.get("points")).and_then(Value::as_array);
    if list.and_then(|list| list.last()).is_some_and(|last| last == "...") {
        fail!("the list ends in '...', so the plan is cut short; echo it with --full-length");
    }
    let poses = if let Some(uav) = document.get("marsupial_uav") {
        marsupial(uav, warnings)?
    } else if document.get("poses").is_some() {
        Poses::from_path(&typed("", document)?).map_err(ReadError::invalid)?
    } else {
        Poses::from_trajectory(&typed("", document)?).map_err(ReadError::invalid)?
    };
    poses.saved(hints.uav_speed, warnings)
}

/// The drone's poses stand under the keys `poses0`, `poses1` and so on, in any order.
fn marsupial(uav: &Value, warnings: &mut Warnings) -> Result<Poses, ReadError> {
    let mut numbered: Vec<(u64, &Value)> = (uav.as_object().into_iter().flatten())
        .filter_map(|(key, entry)| Some((key.strip_prefix("poses")?.parse().ok()?, entry)))
        .collect();
    numbered.sort_by_key(|&(number, _)| number);
    if let Some(size) = uav["size"].as_u64().filter(|&size| size != numbered.len() as u64) {
        let count = numbered.len();
        warnings.add("size", || {
            format!("marsupial_uav.size is {size}, but all {count} poses are read")
        });
    }
    let mut poses = Poses::new(Kind::Path, &Header::default());
    for (number, entry) in numbered {
        let place = format!("marsupial_uav.poses{number}.pose");
        let pose: Pose = typed(&place, &entry["pose"])?;
        poses.push(0, "", pose.position.point()).map_err(|why| ReadError::at(&place, why))?;
    }
    Ok(poses)
}

/// A dump of a pose or odometry topic, one message a document.
fn recording(
    documents: &[Value],
    hints: &Hints,
    warnings: &mut Warnings,
) -> Result<Found, ReadError> {
    let mut samples = Samples::new("document", Author::Logger, Frame::Local, Datum::Home);
    let (mut epoch, mut frame) = (Epoch::default(), String::new());
    for (index, document) in documents.iter().enumerate() {
        let place = format!("document {}", index + 1);
        let Some(pose) = document.pointer("/pose/pose").or(document.get("pose")) else {
            fail!(
                "{place} has no poses, points, pose or marsupial_uav; give a Path, a \
                 MultiDOFJointTrajectory, a pose topic or a marsupial plan"
            );
        };
        let (header, pose): (Header, Pose) =
            (typed(&place, &document["header"])?, typed(&place, pose)?);
        share_frame(&mut frame, &header.frame_id, index).map_err(ReadError::invalid)?;
        let t = epoch.seconds(header.stamp.nanoseconds(), 1e9);
        samples
            .push(index + 1, t, None, pose.position.point().into())
            .map_err(ReadError::invalid)?;
    }
    Ok(samples.into_flight(hints, warnings)?.in_ros_frame(&frame))
}
