//! A plan as a Path or a MultiDOFJointTrajectory states it, and whether its stamps are times.

use nalgebra::Point3;

use super::found::{Found, Provenance};
use super::messages::{Header, Path, Trajectory, from_cdr};
use super::stamps::{DELAYED, MAX_STEP, settle};
use crate::model::flight::{Flight, FlightError, Vertex, check_position};
use crate::model::limits::{MAX_DRONE_SPEED, MAX_DURATION, TIE};
use crate::model::read_error::{ReadError, fail};
use crate::model::untimed_flight::NO_TIMES;
use crate::model::warnings::Warnings;
use crate::text::quoted;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Path,
    Trajectory,
}

impl Kind {
    pub const fn type_name(self) -> &'static str {
        match self {
            Self::Path => "nav_msgs/msg/Path",
            Self::Trajectory => "trajectory_msgs/msg/MultiDOFJointTrajectory",
        }
    }

    fn noun(self) -> &'static str {
        if self == Self::Path { "pose" } else { "point" }
    }
}

/// A frame's name without the leading slash of ROS 1.
pub(crate) fn frame_name(frame_id: &str) -> &str {
    frame_id.trim_start_matches('/')
}

/// Checks that the pose at `index` is in the `shared` frame. A pose with no frame is; and if there is
/// none yet, the first that is given becomes it.
pub(super) fn share_frame(shared: &mut String, frame: &str, index: usize) -> Result<(), String> {
    let frame = frame_name(frame);
    if shared.is_empty() {
        frame.clone_into(shared);
    }
    if !frame.is_empty() && frame != shared {
        return Err(format!(
            "pose {index} is in frame {} and the plan in {}; transform the poses into one frame",
            quoted(frame),
            quoted(shared)
        ));
    }
    Ok(())
}

/// A plan whose positions are valid and share one frame. With none, it is a cancellation.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Poses {
    pub kind: Kind,
    /// Empty if the message names none.
    pub frame: String,
    /// The header's stamp, in nanoseconds.
    pub header: i64,
    /// Each pose's stamp, or each point's time from the start, in nanoseconds.
    pub stamps: Vec<i64>,
    pub positions: Vec<Point3<f64>>,
    /// A choice that was made in reading it, which its sender should know of.
    pub note: Option<String>,
}

pub(crate) enum Timing {
    Timed(Flight, Option<String>),
    /// The stamps are not times. If they looked as though they might be, this says why not.
    Untimed(Option<String>),
}

impl Poses {
    /// Decodes a serialized message, after a look at its size.
    pub fn decode(kind: Kind, bytes: &[u8], max_poses: usize) -> Result<Self, String> {
        let count = match kind {
            Kind::Path => from_cdr::<(Header, u32)>(bytes)?.1,
            Kind::Trajectory => from_cdr::<(Header, Vec<String>, u32)>(bytes)?.2,
        };
        if count as usize > max_poses {
            let noun = kind.noun();
            return Err(format!(
                "the plan has {count} {noun}s, over the limit of {max_poses}; thin it or send it \
                 in parts"
            ));
        }
        match kind {
            Kind::Path => Self::from_path(&from_cdr(bytes)?),
            Kind::Trajectory => Self::from_trajectory(&from_cdr(bytes)?),
        }
    }

    pub(super) fn new(kind: Kind, header: &Header) -> Self {
        let frame = frame_name(&header.frame_id).to_owned();
        let header = header.stamp.nanoseconds();
        Self { kind, frame, header, stamps: Vec::new(), positions: Vec::new(), note: None }
    }

    pub(super) fn push(&mut self, stamp: i64, frame: &str, at: Point3<f64>) -> Result<(), String> {
        share_frame(&mut self.frame, frame, self.positions.len())?;
        check_position(self.positions.len(), &at).map_err(|error| self.explain(&error))?;
        self.stamps.push(stamp);
        self.positions.push(at);
        Ok(())
    }

    pub(super) fn from_path(path: &Path) -> Result<Self, String> {
        let mut plan = Self::new(Kind::Path, &path.header);
        for pose in &path.poses {
            let Header { stamp, frame_id } = &pose.header;
            plan.push(stamp.nanoseconds(), frame_id, pose.pose.position.point())?;
        }
        Ok(plan)
    }

    /// Of several joints, the drone is the first named like one, or else the first.
    pub(super) fn from_trajectory(trajectory: &Trajectory) -> Result<Self, String> {
        let mut plan = Self::new(Kind::Trajectory, &trajectory.header);
        let names = &trajectory.joint_names;
        let is_drone =
            |name: &String| ["uav", "drone"].iter().any(|w| name.to_lowercase().contains(w));
        let named = names.iter().position(is_drone);
        let joint = named.unwrap_or(0);
        for (index, point) in trajectory.points.iter().enumerate() {
            let Some(transform) = point.transforms.get(joint) else {
                return Err(format!("point {index} has no transform for the drone; give each one"));
            };
            if point.transforms.len() > 1 && named.is_none() && plan.note.is_none() {
                plan.note = Some(
                    "the trajectory has several joints, and the first is taken as the drone; name \
                     the drone's \"uav\""
                        .into(),
                );
            }
            plan.push(point.time_from_start.nanoseconds(), "", transform.position.point())?;
        }
        Ok(plan)
    }

    fn explain(&self, error: &FlightError) -> String {
        match error.index() {
            Some(index) => format!("{} {index}: {error}", self.kind.noun()),
            None => error.to_string(),
        }
    }

    /// The flight at its stamps, whatever speeds they imply.
    fn as_stamped(&self) -> Result<(Flight, Option<String>), String> {
        let vertex = |(stamp, &position): (&i64, _)| Vertex {
            t: (stamp - self.stamps[0]) as f64 / 1e9,
            position,
        };
        let settled = settle(self.stamps.iter().zip(&self.positions).map(vertex).collect())
            .map_err(|error| self.explain(&error))?;
        let note = settled.delayed.map(|index| format!("{} {index}: {DELAYED}", self.kind.noun()));
        Ok((settled.flight, note))
    }

    /// What is wrong with the first bad stamp, if most legs have times that a drone could keep.
    /// Such a path was meant to be timed, and to time all of it anew would fly another flight.
    fn bad_stamp(&self) -> Option<String> {
        /// Poses that are stamped as they are built are closer together than this, in seconds.
        const BUILT: f64 = 1e-3;
        let (mut good, mut bad, mut first) = (0, 0, None);
        for index in 1..self.stamps.len() {
            let seconds = (self.stamps[index] - self.stamps[index - 1]) as f64 / 1e9;
            let metres = (self.positions[index] - self.positions[index - 1]).norm();
            let reach = if seconds == 0.0 { MAX_STEP } else { MAX_DRONE_SPEED * seconds + TIE };
            if !(0.0..=MAX_DURATION).contains(&seconds) || metres > reach {
                bad += 1;
                first = first.or(Some((index, seconds, metres)));
            } else if seconds >= BUILT {
                good += 1;
            }
        }
        if good < 2 * bad {
            return None;
        }
        let (index, seconds, metres) = first?;
        let when = if seconds < 0.0 { "before" } else { "after" };
        Some(format!(
            "pose {index} is stamped {} s {when} pose {}, {metres:.2} m away, in a path that is \
             otherwise timed; correct the stamp, or make all stamps zero",
            seconds.abs(),
            index - 1
        ))
    }

    /// A Path's stamps are times if they rise at speeds that a drone can fly, and it is an error if
    /// only a few do not. A trajectory's times are meant as such, so unless they are all one it is
    /// an error if they fall.
    pub fn timing(&self) -> Result<Timing, String> {
        if self.stamps.windows(2).all(|pair| pair[0] == pair[1]) {
            return Ok(Timing::Untimed(None));
        }
        let why = match (self.as_stamped(), self.kind) {
            (Err(why), Kind::Trajectory) => return Err(why),
            (Err(why), Kind::Path) => Some(why),
            (Ok((flight, _)), Kind::Path) if flight.peak_speed() > MAX_DRONE_SPEED => {
                // Only stamps that are wrong in places are a surprise to their sender.
                (flight.mean_speed() < MAX_DRONE_SPEED)
                    .then(|| format!("they imply {:.0} m/s", flight.peak_speed()))
            }
            (Ok((flight, note)), _) => return Ok(Timing::Timed(flight, note)),
        };
        match self.bad_stamp() {
            Some(fault) => Err(fault),
            None => Ok(Timing::Untimed(why.map(|why| format!("the stamps are not times ({why})")))),
        }
    }

    /// The flight at `speed`, or `None` if it moves and there is no speed.
    pub fn at_speed(&self, speed: Option<f64>) -> Result<Option<Flight>, String> {
        let points = self.positions.iter().map(|&position| position.into());
        let flight =
            Flight::at_speed(points, speed.unwrap_or(1.0)).map_err(|e| self.explain(&e))?;
        Ok((speed.is_some() || flight.duration() == 0.0).then_some(flight))
    }

    /// The flight of a plan that was saved in a file.
    pub(super) fn saved(
        &self,
        speed: Option<f64>,
        warnings: &mut Warnings,
    ) -> Result<Found, ReadError> {
        let (flight, note) = match self.timing().map_err(ReadError::invalid)? {
            Timing::Timed(flight, note) => (flight, note),
            Timing::Untimed(why) => {
                match (self.at_speed(speed).map_err(ReadError::invalid)?, why) {
                    (Some(flight), why) => (flight, why),
                    (None, Some(why)) => fail!(needs "uav_speed": "{why}, so {NO_TIMES}"),
                    (None, None) => fail!(needs "uav_speed": "{NO_TIMES}"),
                }
            }
        };
        for note in self.note.iter().cloned().chain(note) {
            warnings.add_each(note);
        }
        Ok(Found::new(flight, None, Provenance::Plan).in_ros_frame(&self.frame))
    }
}
