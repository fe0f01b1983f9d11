//! The set of times and track positions from which the drone is in reach.
//!
//! ```text
//!  s ^      hi ___/\            With the drone at p along the track, e beside it and h above
//!    |     ___/     \___        the anchor, the walls are p ± √(ρ(h)² − e²), cut to the
//!    |    /   ___/\     \       track's ends. Over one leg the corridor is convex, so a robot
//!    |    ___/     \___         that drives straight from one gate to the next stays inside.
//!    |   /   lo        \
//!    +---|---|----|----|--> t   one gate at each vertex
//! ```

use std::borrow::Cow;

use nalgebra::{Point3, Vector3};

use crate::model::flight::{Flight, Vertex};
use crate::model::limits::TIE;
use crate::model::rig::Rig;
use crate::model::track::Track;
use crate::numeric::compare::{greater, lesser};

/// The positions in reach at one time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Gate {
    pub t: f64,
    pub lo: f64,
    pub hi: f64,
}

/// The paper's α-corridor, with the true walls of a flight in three dimensions.
pub(crate) struct Corridor<'a> {
    /// One for each vertex of `flight`. A pinned start makes the first a single point.
    pub gates: Vec<Gate>,
    pub start: Option<f64>,
    pub rig: Rig,
    /// False if the drone leaves the reach of the track or of `start`. No solver takes that.
    pub in_reach: bool,
    /// With a vertex wherever it passes the dock's height.
    pub flight: Cow<'a, Flight>,
    track: Track,
    /// If given, the walls run straight from each of these to the next, whatever the drone does.
    straight_walls: Option<Vec<Gate>>,
}

impl<'a> Corridor<'a> {
    pub fn new(flight: &'a Flight, track: Track, rig: &Rig, start: Option<f64>) -> Self {
        let rig = rig.for_open_ground();
        let (tether, flight) = (rig.tether, flight.split_for(&rig));
        let mut corridor = Self {
            gates: Vec::new(),
            start,
            rig,
            in_reach: true,
            flight,
            track,
            straight_walls: None,
        };
        // The plain tether has a loop of its own, which with no branch in it is twice as quick.
        let (gates, any_shut) = if tether.is_plain() {
            corridor.gates_by(|height| tether.length * tether.length - height * height)
        } else {
            corridor.gates_by(|height| tether.reach_squared(height))
        };
        let is_open = |(gate, vertex): (&Gate, &Vertex)| {
            gate.lo < gate.hi || corridor.reaches(gate.lo, corridor.in_track_frame(vertex.position))
        };
        let mut in_reach = !any_shut || gates.iter().zip(corridor.flight.vertices()).all(is_open);
        corridor.gates = gates;
        if let Some(s) = start {
            in_reach &= corridor.reaches(s, corridor.drone_on(0).0);
            corridor.gates[0] = Gate { t: 0.0, lo: s, hi: s };
        }
        Self { in_reach, ..corridor }
    }

    /// The gate at each vertex, and whether any has no width.
    #[inline(never)]
    fn gates_by(&self, reach_squared: impl Fn(f64) -> f64) -> (Vec<Gate>, bool) {
        let mut any_shut = false;
        let gate = |vertex: &Vertex| {
            let drone = self.in_track_frame(vertex.position);
            let gate = self.gate(vertex.t, drone, reach_squared(drone.z));
            any_shut |= gate.lo == gate.hi;
            gate
        };
        let gates = self.flight.vertices().iter().map(gate).collect();
        (gates, any_shut)
    }

    /// The corridor whose walls run straight between these gates, which span the flight.
    pub fn through(flight: &'a Flight, rig: &Rig, walls: Vec<Gate>, start: Option<f64>) -> Self {
        let mut gates = walls.clone();
        if let Some(s) = start {
            gates[0] = Gate { t: 0.0, lo: s, hi: s };
        }
        Self {
            gates,
            start,
            rig: rig.clone(),
            in_reach: true,
            flight: Cow::Borrowed(flight),
            track: Track::X_AXIS,
            straight_walls: Some(walls),
        }
    }

    /// Whether the walls are those of the tether's reach, which curve between the gates.
    #[inline]
    pub fn is_curved(&self) -> bool {
        self.straight_walls.is_none()
    }

    /// The drone's (p, e, h) at vertex `leg`, and their rates on the leg that starts there.
    #[inline]
    pub fn drone_on(&self, leg: usize) -> (Vector3<f64>, Vector3<f64>) {
        let vertices = self.flight.vertices();
        let from = self.in_track_frame(vertices[leg].position);
        let rate = |next: &Vertex| {
            (self.in_track_frame(next.position) - from) * (next.t - vertices[leg].t).recip()
        };
        (from, vertices.get(leg + 1).map_or(Vector3::zeros(), rate))
    }

    /// The walls at `t`, which is on the leg that starts at gate `leg`.
    pub fn gate_at(&self, leg: usize, t: f64) -> Gate {
        if let Some(walls) = &self.straight_walls {
            let (a, b) = (walls[leg], walls[(leg + 1).min(walls.len() - 1)]);
            let share = if b.t > a.t { (t - a.t) / (b.t - a.t) } else { 0.0 };
            return Gate { t, lo: a.lo + (b.lo - a.lo) * share, hi: a.hi + (b.hi - a.hi) * share };
        }
        let (place, velocity) = self.drone_on(leg);
        let drone = place + velocity * (t - self.gates[leg].t);
        self.gate(t, drone, self.rig.tether.reach_squared(drone.z))
    }

    /// The walls at any time from the start on, whatever the robot's start.
    pub fn walls(&self, t: f64) -> Gate {
        self.gate_at(self.gates.partition_point(|gate| gate.t <= t) - 1, t)
    }

    pub fn ends(&self) -> [f64; 2] {
        self.track.ends
    }

    pub fn duration(&self) -> f64 {
        self.flight.duration()
    }

    #[inline]
    fn in_track_frame(&self, position: Point3<f64>) -> Vector3<f64> {
        let shadow = position.xy();
        let height = self.rig.height_of(position);
        Vector3::new(self.track.along(shadow), self.track.beside(shadow), height)
    }

    /// A drone out of reach gives the track's nearest point as both walls.
    #[inline]
    fn gate(&self, t: f64, drone: Vector3<f64>, reach_squared: f64) -> Gate {
        let half_width = greater(reach_squared - drone.y * drone.y, 0.0).sqrt();
        let [least, most] = self.track.ends;
        let on_track = |s: f64| lesser(greater(s, least), most);
        Gate { t, lo: on_track(drone.x - half_width), hi: on_track(drone.x + half_width) }
    }

    fn reaches(&self, s: f64, drone: Vector3<f64>) -> bool {
        self.rig.tether.room((drone.x - s).hypot(drone.y), drone.z) >= -TIE
    }
}
