//! Flights in ROS 2 bags in MCAP: the last plan on a topic, or a recorded pose or odometry topic.

use std::collections::{BTreeMap, HashMap};
use std::io::Read;

use mcap::records::Record;
use mcap::sans_io::linear_reader::{LinearReadEvent, LinearReader, LinearReaderOptions};

use super::messages::{Header, Xyz, from_cdr};
use super::poses::{Kind, Poses};
use super::reading::{Hints, MAX_VERTICES, ReadError, Warnings, fail};
use crate::model::flight::Flight;
use crate::text::quoted;

/// The largest message, or chunk of messages.
const MAX_RECORD_BYTES: usize = 1 << 28;

/// How a message type holds a flight.
#[derive(Clone, Copy)]
enum Layout {
    Plan(Kind),
    /// A header and then a position.
    Position,
    /// A header, a child frame and then a position.
    ChildPosition,
}

fn layout(type_name: &str) -> Option<Layout> {
    match type_name {
        "geometry_msgs/msg/PoseStamped"
        | "geometry_msgs/msg/PoseWithCovarianceStamped"
        | "geometry_msgs/msg/PointStamped" => Some(Layout::Position),
        "nav_msgs/msg/Odometry" | "geometry_msgs/msg/TransformStamped" => {
            Some(Layout::ChildPosition)
        }
        _ => Kind::ALL.into_iter().find(|kind| kind.type_name() == type_name).map(Layout::Plan),
    }
}

struct Topic {
    type_name: String,
    /// The last plan, or the positions so far. A fault matters only if this topic is chosen.
    poses: Result<Poses, String>,
    /// When that plan was recorded, and whether an empty one followed it.
    logged: u64,
    cancelled: bool,
    /// When each position was recorded: its time, unless the publisher `stamped` any.
    log_times: Vec<i64>,
    stamped: bool,
}

impl Topic {
    fn take(&mut self, layout: Layout, logged: u64, bytes: &[u8]) {
        let position = match layout {
            Layout::Plan(_) if logged < self.logged => return,
            Layout::Plan(kind) => {
                let plan = Poses::decode(kind, bytes, MAX_VERTICES);
                self.cancelled = plan.as_ref().is_ok_and(|plan| plan.positions.is_empty());
                if !self.cancelled {
                    (self.poses, self.logged) = (plan, logged);
                }
                return;
            }
            Layout::Position => from_cdr::<(Header, Xyz)>(bytes),
            Layout::ChildPosition => {
                from_cdr::<(Header, String, Xyz)>(bytes).map(|(h, _, p)| (h, p))
            }
        };
        let Ok(poses) = &mut self.poses else { return };
        let added = position.and_then(|(header, at)| match header.stamp.nanoseconds() {
            _ if poses.stamps.len() >= MAX_VERTICES => {
                Err(format!("it has over {MAX_VERTICES} messages; cut the bag to the flight"))
            }
            stamp => {
                self.stamped |= stamp != 0;
                self.log_times.push(i64::try_from(logged).unwrap_or(i64::MAX));
                poses.push(stamp, &header.frame_id, at.point())
            }
        });
        if let Err(why) = added {
            self.poses = Err(why);
        }
    }
}

pub(super) fn read(
    source: impl Read,
    hints: &Hints,
    warnings: &mut Warnings,
) -> Result<Flight, ReadError> {
    let topics = scan(source)?;
    let choices = || {
        let choice =
            |(name, topic): (&String, &Topic)| format!("{} ({})", quoted(name), topic.type_name);
        topics.iter().map(choice).collect::<Vec<_>>().join(", ")
    };
    let wanted = hints.topic.as_deref().map(|name| name.trim_start_matches('/'));
    let mut matching =
        topics.iter().filter(|(name, _)| wanted.is_none_or(|w| w == name.trim_start_matches('/')));
    let (name, topic) = match (matching.next(), matching.next()) {
        (Some(only), None) => only,
        _ if topics.is_empty() => {
            fail!(
                "the bag has no Path, MultiDOFJointTrajectory, pose or odometry message; record \
                 one"
            )
        }
        (None, _) => fail!("the bag has no flight on that --topic; choose from {}", choices()),
        _ => fail!("the bag has several flights; choose one with --topic: {}", choices()),
    };
    if topic.cancelled {
        warnings.add("cancelled", || "the last plan is empty, so the one before it is read".into());
    }
    let flight = topic.poses.as_ref().map_err(|why| ReadError(why.clone())).and_then(|poses| {
        match layout(&topic.type_name) {
            Some(Layout::Plan(_)) => poses.saved(hints.uav_speed, warnings),
            _ if topic.stamped => poses.recorded(warnings),
            _ => Poses { stamps: topic.log_times.clone(), ..poses.clone() }.recorded(warnings),
        }
    });
    flight.map_err(|why| ReadError::at(format!("topic {}", quoted(name)), why))
}

/// Every topic with a message that can hold a flight.
fn scan(mut source: impl Read) -> Result<BTreeMap<String, Topic>, ReadError> {
    let damaged = |error: mcap::McapError| {
        ReadError(format!("the bag is damaged or cut short ({error}); repair it with mcap recover"))
    };
    let options = LinearReaderOptions::default()
        .with_record_length_limit(MAX_RECORD_BYTES)
        .with_validate_chunk_crcs(true);
    let mut reader = LinearReader::new_with_options(options);
    let (mut schemas, mut channels) = (HashMap::new(), HashMap::new());
    let mut topics = BTreeMap::new();
    while let Some(event) = reader.next_event() {
        let (opcode, data) = match event.map_err(damaged)? {
            LinearReadEvent::Record { opcode, data } => (opcode, data),
            LinearReadEvent::ReadRequest(wanted) => {
                let count = source.read(reader.insert(wanted.min(1 << 20)))?;
                reader.notify_read(count);
                continue;
            }
        };
        use mcap::records::op::{CHANNEL, MESSAGE, SCHEMA};
        if ![SCHEMA, CHANNEL, MESSAGE].contains(&opcode) {
            continue;
        }
        match mcap::parse_record(opcode, data).map_err(damaged)? {
            Record::Schema { header, .. } => drop(schemas.insert(header.id, header.name)),
            Record::Channel(channel) if channel.message_encoding == "cdr" => {
                if let Some(type_name) = schemas.get(&channel.schema_id)
                    && let Some(layout) = layout(type_name)
                {
                    channels.insert(channel.id, (channel.topic, type_name.clone(), layout));
                }
            }
            Record::Message { header, data } => {
                let Some((name, type_name, layout)) = channels.get(&header.channel_id) else {
                    continue;
                };
                let topic = topics.entry(name.clone()).or_insert_with(|| Topic {
                    type_name: type_name.clone(),
                    poses: Ok(Poses::new(Kind::Path, &Header::default())),
                    logged: 0,
                    cancelled: false,
                    log_times: Vec::new(),
                    stamped: false,
                });
                topic.take(*layout, header.log_time, &data);
            }
            _ => {}
        }
    }
    Ok(topics)
}
