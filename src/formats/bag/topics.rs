//! The topics of a bag that can hold a flight, and the choice among them.

use std::collections::BTreeMap;

use super::decode::{self, Encoding};
use super::origin;
use super::px4::Px4;
use crate::formats::archive::ZSTD;
use crate::formats::found::{Found, Frame};
use crate::formats::hints::{Flag, Hints};
use crate::formats::poses::{Kind, Poses, share_frame};
use crate::formats::samples::order::sort_by_arrival;
use crate::formats::samples::{Author, Datum, Epoch, Samples};
use crate::model::read_error::{ReadError, fail};
use crate::model::warnings::Warnings;
use crate::text::quoted;

/// How a message type holds a flight.
#[derive(Clone, Copy, PartialEq)]
enum Layout {
    Plan(Kind),
    Position { has_child: bool },
    Px4(Px4),
    Fix,
}

/// Each type with its rank. Without `--topic`, only the topics of the best rank are candidates: an
/// autopilot publishes one position in several forms.
const TYPES: [(&str, Layout, u8); 11] = [
    (Kind::Path.type_name(), Layout::Plan(Kind::Path), 0),
    (Kind::Trajectory.type_name(), Layout::Plan(Kind::Trajectory), 0),
    ("geometry_msgs/msg/PoseStamped", Layout::Position { has_child: false }, 0),
    ("geometry_msgs/msg/PoseWithCovarianceStamped", Layout::Position { has_child: false }, 0),
    ("geometry_msgs/msg/PointStamped", Layout::Position { has_child: false }, 0),
    ("geometry_msgs/msg/TransformStamped", Layout::Position { has_child: true }, 0),
    ("nav_msgs/msg/Odometry", Layout::Position { has_child: true }, 0),
    ("px4_msgs/msg/VehicleLocalPosition", Layout::Px4(Px4::LocalPosition), 1),
    ("px4_msgs/msg/VehicleOdometry", Layout::Px4(Px4::Odometry), 2),
    ("px4_msgs/msg/VehicleGlobalPosition", Layout::Px4(Px4::GlobalPosition), 3),
    ("sensor_msgs/msg/NavSatFix", Layout::Fix, 4),
];

impl Layout {
    fn axes(self) -> (Frame, Datum) {
        match self {
            Self::Fix | Self::Px4(Px4::GlobalPosition) => (Frame::Geographic, Datum::Sea),
            Self::Px4(_) => (Frame::Ned, Datum::Estimator),
            _ => (Frame::Local, Datum::Home),
        }
    }
}

struct Topic {
    type_name: String,
    layout: Layout,
    rank: u8,
    count: usize,
    /// The last plan that is not empty, and when it was recorded. A fault in it, or in a position,
    /// matters only if this topic is chosen.
    plan: Option<(i64, Result<Poses, String>)>,
    /// When the last empty plan was recorded.
    cancelled: Option<i64>,
    samples: Result<Samples, String>,
    epoch: Epoch,
    frame_id: String,
    /// The origin that the last message seemed to give.
    origin: Option<[f64; 2]>,
}

impl Topic {
    fn take(
        &mut self,
        encoding: Encoding,
        logged: i64,
        arrival: f64,
        bytes: &[u8],
    ) -> Result<(), String> {
        let is_packed = encoding == Encoding::Cdr && bytes.starts_with(ZSTD);
        let unpacked = is_packed.then(|| decode::unpacked(bytes)).transpose()?;
        let bytes = unpacked.as_deref().unwrap_or(bytes);
        match self.layout {
            Layout::Plan(kind) => self.take_plan(logged, || encoding.plan(kind, bytes)),
            _ => self.take_position(encoding, arrival, bytes)?,
        }
        Ok(())
    }

    fn take_plan(&mut self, logged: i64, plan: impl FnOnce() -> Result<Poses, String>) {
        if self.plan.as_ref().is_some_and(|(last, _)| logged < *last) {
            return;
        }
        match plan() {
            Ok(plan) if plan.positions.is_empty() => {
                self.cancelled = self.cancelled.max(Some(logged))
            }
            plan => self.plan = Some((logged, plan)),
        }
    }

    fn take_position(
        &mut self,
        encoding: Encoding,
        arrival: f64,
        bytes: &[u8],
    ) -> Result<(), String> {
        let Ok(samples) = &mut self.samples else { return Ok(()) };
        let decoded = match self.layout {
            Layout::Plan(_) => return Ok(()),
            Layout::Position { has_child } => match encoding.position(has_child, bytes) {
                Ok((header, at)) => {
                    share_frame(&mut self.frame_id, &header.frame_id, self.count - 1)?;
                    Ok((header.stamp.nanoseconds(), Some(at.point().into())))
                }
                Err(why) => Err(why),
            },
            Layout::Fix => encoding.fix(bytes).map(|(header, status, at)| {
                (header.stamp.nanoseconds(), (status >= 0).then(|| at.point().into()))
            }),
            Layout::Px4(kind) => match kind.decode(bytes) {
                Ok(sample) if !sample.has_fix && !samples.lacks_fix(self.count) => return Ok(()),
                Ok(sample) => {
                    if let Some(mut estimator) = sample.estimator {
                        // The true origin stays the same to the last bit, as no measurement does.
                        let last = std::mem::replace(&mut self.origin, estimator.origin);
                        estimator.origin.take_if(|origin| last != Some(*origin));
                        samples.note(estimator);
                    }
                    Ok((sample.microseconds.saturating_mul(1000), sample.position))
                }
                Err(why) => Err(why),
            },
        };
        match decoded {
            Ok((stamp, Some(position))) => {
                samples.push(
                    self.count,
                    self.epoch.seconds(stamp, 1e9),
                    Some(arrival),
                    position,
                )?;
            }
            Ok((_, None)) => samples.pass_over(self.count, || "it has no valid position".into()),
            Err(why) => samples.pass_over(self.count, || why),
        }
        Ok(())
    }
}

/// One publisher's or one file's stream of a topic.
#[derive(Clone, Copy)]
pub(super) struct Channel {
    topic: usize,
    encoding: Encoding,
}

pub(super) struct Topics<'a> {
    hints: &'a Hints,
    /// The index of each in `topics`.
    names: BTreeMap<String, usize>,
    topics: Vec<Topic>,
    /// The recorder's clock.
    epoch: Epoch,
}

impl<'a> Topics<'a> {
    pub fn new(hints: &'a Hints) -> Self {
        Self { hints, names: BTreeMap::new(), topics: Vec::new(), epoch: Epoch::default() }
    }

    /// The channel for a topic's messages, if their type can hold a flight.
    pub fn open(&mut self, name: &str, type_name: &str, encoding: Encoding) -> Option<Channel> {
        // ROS 1 has no `msg` in its names.
        let full = type_name.replace("/msg/", "/").replace('/', "/msg/");
        let &(_, layout, rank) = TYPES.iter().find(|(known, ..)| *known == full)?;
        let topic = *self.names.entry(name.into()).or_insert(self.topics.len());
        if topic == self.topics.len() {
            let (frame, datum) = layout.axes();
            self.topics.push(Topic {
                type_name: type_name.into(),
                layout,
                rank,
                count: 0,
                plan: None,
                cancelled: None,
                samples: Ok(Samples::new("message", Author::Logger, frame, datum)),
                epoch: Epoch::default(),
                frame_id: String::new(),
                origin: None,
            });
        }
        (self.topics[topic].layout == layout).then_some(Channel { topic, encoding })
    }

    /// Takes a message that was recorded at `logged` nanoseconds.
    pub fn take(&mut self, Channel { topic, encoding }: Channel, logged: i64, bytes: &[u8]) {
        let (topic, arrival) = (&mut self.topics[topic], self.epoch.seconds(logged, 1e9));
        topic.count += 1;
        if topic.samples.is_ok()
            && let Err(why) = topic.take(encoding, logged, arrival, bytes)
        {
            topic.samples = Err(why);
        }
    }

    /// The name and index of the topic that the user named, or of the only candidate.
    fn choose(&self, warnings: &mut Warnings) -> Result<(&str, usize), ReadError> {
        let recorded = self.names.iter().filter(|&(_, &index)| self.topics[index].count > 0);
        let recorded: Vec<(&str, usize)> = recorded.map(|(name, &i)| (name.as_str(), i)).collect();
        let choice =
            |&(name, i): &(&str, usize)| format!("{} ({})", quoted(name), self.topics[i].type_name);
        let choices = recorded.iter().map(choice).collect::<Vec<_>>().join(", ");
        let Some(best) = recorded.iter().map(|&(_, index)| self.topics[index].rank).min() else {
            fail!(
                "the bag has no Path, MultiDOFJointTrajectory, pose, odometry, NavSatFix or PX4 \
                 position message; record one"
            )
        };
        let mut matching = recorded.iter().filter(|&&(name, index)| match &self.hints.topic {
            Some(wanted) => wanted.trim_start_matches('/') == name.trim_start_matches('/'),
            None => self.topics[index].rank == best,
        });
        match (matching.next(), matching.next()) {
            (Some(&only), None) => {
                if self.hints.topic.is_none() && recorded.len() > 1 {
                    let name = quoted(only.0);
                    warnings.add_each(format!("{name} is read; --topic chooses from {choices}"));
                }
                Ok(only)
            }
            (None, _) => fail!("the bag has no flight on that --topic; choose from {choices}"),
            _ => {
                fail!(needs "topic": "the bag has several flights; choose one with --topic: {choices}")
            }
        }
    }

    pub fn into_flight(mut self, warnings: &mut Warnings) -> Result<Found, ReadError> {
        let (name, index) = self.choose(warnings)?;
        let place = format!("topic {}", quoted(name));
        let topic = self.topics.swap_remove(index);
        let mut found = self.flight_of(topic, warnings).map_err(|error| error.within(place))?;
        found.took.push(Flag::Topic);
        Ok(found)
    }

    fn flight_of(&self, topic: Topic, warnings: &mut Warnings) -> Result<Found, ReadError> {
        let mut samples = topic.samples.map_err(ReadError::invalid)?;
        if let Layout::Plan(_) = topic.layout {
            let Some((logged, plan)) = topic.plan else {
                fail!("every plan on it is empty; record one with at least one position");
            };
            if topic.cancelled >= Some(logged) {
                warnings.add_each("the last plan is empty, so the one before it is read".into());
            }
            return plan.map_err(ReadError::invalid)?.saved(self.hints.uav_speed, warnings);
        }
        sort_by_arrival(&mut samples);
        let turned_later = samples.frame == Frame::Local && self.hints.ned;
        if samples.frame != Frame::Geographic && samples.origin.is_none() && !turned_later {
            let others = self.topics.iter().filter_map(|other| other.samples.as_ref().ok());
            let mut fixes = others.filter(|other| other.frame == Frame::Geographic);
            samples.origin = fixes.find_map(|fixes| origin::locate(&samples, fixes));
        }
        Ok(samples.into_flight(self.hints, warnings)?.in_ros_frame(&topic.frame_id))
    }
}
