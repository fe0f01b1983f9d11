//! The messages in which autopilots log their position, and what their fields mean. The same
//! lists serve the logs and the tables that are exported from them.
//!
//! Names and units are those of PX4's message definitions, of the FMT messages in ArduPilot's logs,
//! and of MAVLink's common message set. Where a field has several names, the first one found counts.

use crate::formats::found::{Found, Frame};
use crate::formats::hints::{Flag, Hints, TimeUnit};
use crate::formats::samples::estimator::Estimator;
use crate::formats::samples::{Author, Datum, Epoch, Samples};
use crate::model::read_error::{ReadError, fail};
use crate::model::warnings::Warnings;

pub(in crate::formats) struct Message {
    pub name: &'static str,
    /// Fields of which any one tells this message in a table that does not name it.
    pub marks: &'static [&'static str],
    time: &'static [(&'static str, TimeUnit)],
    frame: Frame,
    /// Each with what turns it into metres or degrees.
    x: &'static [(&'static str, f64)],
    y: &'static [(&'static str, f64)],
    z: &'static [(&'static str, f64, Datum)],
    /// The position counts if each of these that the message has is at least so much.
    valid: &'static [(&'static str, f64)],
    /// The number of the receiver or the filter. Only the first is read.
    instance: Option<&'static str>,
    /// For each axis, the count of the estimator's resets, and the names of the last one's step.
    resets: &'static [(&'static str, &'static [&'static str])],
}

/// A `fix_type` or a `Status` of a fix in three dimensions.
const FIX_3D: f64 = 3.0;

const PX4_LOCAL: Message = Message {
    name: "vehicle_local_position",
    marks: &["xy_valid"],
    time: &[("timestamp", TimeUnit::Us)],
    frame: Frame::Ned,
    x: &[("x", 1.0), ("position[0]", 1.0), ("position.00", 1.0), ("position.0", 1.0)],
    y: &[("y", 1.0), ("position[1]", 1.0), ("position.01", 1.0), ("position.1", 1.0)],
    z: &[
        ("z", 1.0, Datum::Estimator),
        ("position[2]", 1.0, Datum::Estimator),
        ("position.02", 1.0, Datum::Estimator),
        ("position.2", 1.0, Datum::Estimator),
    ],
    valid: &[("z_valid", 1.0)],
    instance: None,
    resets: &[
        ("xy_reset_counter", &["delta_xy[0]", "delta_xy.00", "delta_xy.0"]),
        ("xy_reset_counter", &["delta_xy[1]", "delta_xy.01", "delta_xy.1"]),
        ("z_reset_counter", &["delta_z"]),
    ],
};
const PX4_GPS: Message = Message {
    name: "vehicle_gps_position",
    marks: &["s_variance_m_s", "time_utc_usec", "altitude_ellipsoid_m"],
    frame: Frame::Geographic,
    x: &[("latitude_deg", 1.0), ("lat", 1e-7)],
    y: &[("longitude_deg", 1.0), ("lon", 1e-7)],
    z: &[("altitude_msl_m", 1.0, Datum::Sea), ("alt", 1e-3, Datum::Sea)],
    valid: &[("fix_type", FIX_3D)],
    resets: &[],
    ..PX4_LOCAL
};
/// Each list has the best source first.
pub(super) const PX4: &[Message] = &[
    PX4_LOCAL,
    Message {
        name: "vehicle_global_position",
        marks: &["lat_lon_reset_counter", "terrain_alt", "delta_alt"],
        x: &[("lat", 1.0)],
        y: &[("lon", 1.0)],
        z: &[("alt", 1.0, Datum::Sea)],
        valid: &[("lat_lon_valid", 1.0), ("alt_valid", 1.0)],
        resets: &[
            ("lat_lon_reset_counter", &[]),
            ("lat_lon_reset_counter", &[]),
            ("alt_reset_counter", &["delta_alt"]),
        ],
        ..PX4_GPS
    },
    Message {
        name: "vehicle_odometry",
        marks: &["pose_frame", "local_frame"],
        resets: &[("reset_counter", &[] as &[&str]); 3],
        ..PX4_LOCAL
    },
    PX4_GPS,
    Message { name: "sensor_gps", marks: &[], ..PX4_GPS },
];

const ARDUPILOT_POS: Message = Message {
    name: "POS",
    marks: &["RelHomeAlt", "RelOriginAlt"],
    time: &[("TimeUS", TimeUnit::Us), ("TimeMS", TimeUnit::Ms)],
    frame: Frame::Geographic,
    x: &[("Lat", 1.0)],
    y: &[("Lng", 1.0)],
    // Old versions of Plane log `RelAlt` above sea level.
    z: &[
        ("RelHomeAlt", 1.0, Datum::Home),
        ("RelAlt", 1.0, Datum::Unsure),
        ("RAlt", 1.0, Datum::Unsure),
        ("Alt", 1.0, Datum::Sea),
    ],
    valid: &[],
    instance: None,
    resets: &[],
};
const ARDUPILOT_FILTER: Message = Message {
    name: "XKF1",
    marks: &["PN"],
    frame: Frame::Ned,
    x: &[("PN", 1.0)],
    y: &[("PE", 1.0)],
    z: &[("PD", 1.0, Datum::Estimator)],
    instance: Some("C"),
    ..ARDUPILOT_POS
};
pub(super) const ARDUPILOT: &[Message] = &[
    ARDUPILOT_POS,
    Message {
        name: "GPS",
        marks: &["GCrs"],
        // Where there is `T`, that is the time since boot, and `TimeMS` the time of the week.
        time: &[
            ("TimeUS", TimeUnit::Us),
            ("T", TimeUnit::Ms),
            ("TimeMS", TimeUnit::Ms),
            ("Time", TimeUnit::Ms),
        ],
        valid: &[("Status", FIX_3D)],
        instance: Some("I"),
        ..ARDUPILOT_POS
    },
    ARDUPILOT_FILTER,
    Message { name: "NKF1", marks: &[], ..ARDUPILOT_FILTER },
];

const MAVLINK_GLOBAL: Message = Message {
    name: "GLOBAL_POSITION_INT",
    marks: &[],
    time: &[("time_boot_ms", TimeUnit::Ms), ("time_usec", TimeUnit::Us)],
    frame: Frame::Geographic,
    x: &[("lat", 1e-7)],
    y: &[("lon", 1e-7)],
    z: &[("relative_alt", 1e-3, Datum::Home), ("alt", 1e-3, Datum::Sea)],
    valid: &[("fix_type", FIX_3D)],
    instance: None,
    resets: &[],
};
pub(super) const MAVLINK: &[Message] = &[
    MAVLINK_GLOBAL,
    Message { name: "GPS_RAW_INT", ..MAVLINK_GLOBAL },
    Message { name: "LOCAL_POSITION_NED", marks: &[], time: MAVLINK_GLOBAL.time, ..PX4_LOCAL },
];

/// Every message, the best of each autopilot first.
pub(in crate::formats) fn all() -> impl Iterator<Item = &'static Message> {
    [PX4, ARDUPILOT, MAVLINK].into_iter().flatten()
}

/// Where one file keeps a message's fields: at offsets, or in columns.
#[derive(Clone)]
pub(in crate::formats) struct Fields<F> {
    pub time: Option<(F, TimeUnit)>,
    /// Each with what turns it into metres or degrees.
    pub position: [(F, f64); 3],
    pub frame: Frame,
    pub datum: Datum,
    pub checks: Checks<F>,
}

/// The fields that say what a position is worth.
#[derive(Clone)]
pub(in crate::formats) struct Checks<F> {
    valid: Vec<(F, &'static str, f64)>,
    instance: Option<F>,
    xy_valid: Option<F>,
    /// The latitude and longitude of the local frame's origin.
    origin: Option<[F; 2]>,
    /// For each axis, the count of resets and the last one's step.
    resets: Vec<[Option<F>; 2]>,
}

impl Message {
    /// Looks each field up by its name. Gives `None` if part of the position is lacking.
    pub fn fields<F>(&self, find: impl Fn(&str) -> Option<F>) -> Option<Fields<F>> {
        let first = |names: &[(&str, f64)]| {
            names.iter().find_map(|&(name, scale)| Some((find(name)?, scale)))
        };
        let (z, datum) =
            self.z.iter().find_map(|&(name, scale, datum)| Some(((find(name)?, scale), datum)))?;
        let valid = self.valid.iter().filter_map(|&(name, least)| Some((find(name)?, name, least)));
        Some(Fields {
            time: self.time.iter().find_map(|&(name, unit)| Some((find(name)?, unit))),
            position: [first(self.x)?, first(self.y)?, z],
            frame: self.frame,
            datum,
            checks: Checks {
                valid: valid.collect(),
                instance: self.instance.and_then(&find),
                xy_valid: find("xy_valid"),
                origin: find("ref_lat").zip(find("ref_lon")).map(Into::into),
                resets: (self.resets.iter())
                    .map(|(count, steps)| [find(count), steps.iter().find_map(|name| find(name))])
                    .collect(),
            },
        })
    }
}

impl<F> Checks<F> {
    /// Whether the message's position is to be read. Notes in `samples` what else it tells.
    pub fn admit(&self, samples: &mut Samples, number: usize, value: impl Fn(&F) -> f64) -> bool {
        if self.instance.as_ref().is_some_and(|instance| value(instance) > 0.0) {
            return false;
        }
        if let Some((field, name, _)) = self.valid.iter().find(|(f, _, least)| value(f) < *least) {
            samples.pass_over(number, || format!("{name} is {}, which means no fix", value(field)));
            return false;
        }
        if !self.resets.is_empty() {
            let origin = self.origin.as_ref().map(|fields| fields.each_ref().map(&value));
            let is_place = |at: &[f64; 2]| at.iter().all(|n| n.is_finite()) && *at != [0.0; 2];
            let [counts, steps] = [0, 1].map(|part| {
                [0, 1, 2].map(|axis| self.resets[axis][part].as_ref().map_or(f64::NAN, &value))
            });
            samples.note(Estimator { counts, steps, origin: origin.filter(is_place) });
        }
        self.xy_valid.as_ref().is_none_or(|valid| value(valid) != 0.0) || samples.lacks_fix(number)
    }
}

/// One kind of message so far.
struct Stream {
    samples: Samples,
    count: usize,
    epoch: Epoch,
}

/// Gathers the positions of the best message that a log has.
pub(super) struct Collector<'a> {
    messages: &'static [Message],
    topic: Option<&'a str>,
    /// One for each of `messages`.
    streams: Vec<Option<Stream>>,
    /// The index of the best that has given a flight so far. Worse ones are no longer gathered.
    best: usize,
}

/// A message that a [`Collector`] wants, and its fields.
pub(super) struct Wanted<F> {
    rank: usize,
    fields: Fields<F>,
}

impl<'a> Collector<'a> {
    pub fn new(messages: &'static [Message], hints: &'a Hints) -> Self {
        let topic = hints.topic.as_deref().map(|topic| topic.trim_start_matches('/'));
        // Among shared flags, the topic may be the other file's.
        let known = |topic: &&str| messages.iter().any(|m| m.name.eq_ignore_ascii_case(topic));
        let topic = topic.filter(|topic| !hints.shared || known(topic));
        let streams = messages.iter().map(|_| None).collect();
        Self { messages, topic, streams, best: messages.len() }
    }

    /// The fields to read from the message of this name, if it is of use.
    pub fn wants<F>(&self, name: &str, find: impl Fn(&str) -> Option<F>) -> Option<Wanted<F>> {
        let rank = self.messages.iter().position(|message| message.name == name)?;
        let chosen = self.topic.is_none_or(|topic| topic.eq_ignore_ascii_case(name));
        let fields = self.messages[rank].fields(find)?;
        (chosen && fields.time.is_some()).then_some(Wanted { rank, fields })
    }

    pub fn add<F>(
        &mut self,
        Wanted { rank, fields }: &Wanted<F>,
        arrival: Option<f64>,
        value: impl Fn(&F) -> f64,
    ) -> Result<(), ReadError> {
        if *rank > self.best {
            return Ok(());
        }
        let Some((time, unit)) = &fields.time else { return Ok(()) };
        let Stream { samples, count, epoch } = self.streams[*rank].get_or_insert_with(|| {
            let noun = format!("{} message", self.messages[*rank].name);
            let samples = Samples::new(noun, Author::Logger, fields.frame, fields.datum);
            Stream { samples, count: 0, epoch: Epoch::default() }
        });
        *count += 1;
        if fields.checks.admit(samples, *count, &value) {
            let ticks = value(time);
            let t =
                if ticks.is_nan() { ticks } else { epoch.seconds(ticks as i64, unit.per_second()) };
            let position = fields.position.each_ref().map(|(field, scale)| value(field) * scale);
            samples.push(*count, t, arrival, position).map_err(ReadError::invalid)?;
            if samples.fixes() > 1 {
                self.best = *rank;
            }
        }
        Ok(())
    }

    pub fn has_flight(&self) -> bool {
        self.best < self.messages.len()
    }

    pub fn into_flight(self, hints: &Hints, warnings: &mut Warnings) -> Result<Found, ReadError> {
        let has_flight = self.has_flight();
        let skipped = if has_flight { self.best } else { 0 };
        let passed_over = self.streams[..skipped].iter().any(Option::is_some);
        let Some(stream) = self.streams.into_iter().skip(skipped).flatten().next() else {
            let names: Vec<&str> = self.messages.iter().map(|message| message.name).collect();
            let names = names.join(", ");
            match self.topic {
                Some(_) => fail!("the log has no position on that --topic; it may be {names}"),
                None => fail!("the log has no position; have the autopilot log one of {names}"),
            }
        };
        let mut found = stream.samples.into_flight(hints, warnings)?;
        match self.topic {
            Some(_) => found.took.push(Flag::Topic),
            None if passed_over || (skipped > 0 && found.home.is_none()) => {
                let (best, read) = (self.messages[0].name, self.messages[skipped].name);
                warnings.add_each(format!(
                    "the log has no valid {best}, so the coarser {read} is read"
                ));
            }
            None => {}
        }
        Ok(found)
    }
}
