//! Where the robot may be on a site, as the searches see it: one number, the room, that is negative
//! where something is in the way.
//!
//! A gap closes no faster than the robot and the drone move; under a sagging tether, at up to twice
//! the robot's speed. So a march may take the [`Room::stride`] that its last look allows, and still
//! miss nothing: sphere tracing (Hart, 1996). Close to an obstacle those strides would shrink to
//! nothing. Routes therefore keep a few millimetres more than they must, the pad, which pays for a
//! least stride. The verifier has the last word.
//!
//! On uneven ground the reach is no disc, so it is a part of the room wherever the robot drives.

use nalgebra::{Point2, Point3, Vector2};

use super::cancel::Cancel;
use crate::model::error::{Part, PlanError};
use crate::model::flight::Flight;
use crate::model::limits::TIE;
use crate::model::problem::Problem;
use crate::model::schedule::Waypoint;
use crate::model::site::{Accuracy, Gap, Hindrance, Look, Reached, Road};

/// What a route keeps over each clearance, in metres. One that keeps half of it is clear.
pub(super) const PAD: f64 = 0.004;
/// The share of the road's width that a route leaves unused, for the same reason.
const VERGE: f64 = 0.04;
/// Of a stretch of a route that is not clear, the worst moment in each such length is reported.
const MISS_SPACING: f64 = 0.5;

/// Within this much room of the reach's edge, in metres, the way out is worked out on uneven ground.
const CLOSE: f64 = 0.1;

/// A first look at a route over terrain takes strides of at least this many metres.
const BOLD_STRIDE: f64 = 0.1;

/// What bounds the robot, beside the obstacles.
#[derive(Clone, Copy)]
pub(super) enum Bounds<'a> {
    Nothing,
    Reach,
    Verge(&'a Road),
}

/// The obstacle that leaves the least room.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cause {
    pub part: Part,
    pub gap: Gap,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct SignedClearance {
    /// In metres, with the pad taken off.
    pub value: f64,
    /// How far the robot and the drone may move before the next look at the obstacles.
    pub stride: f64,
    /// The way in which the room grows fastest, at any length. It is zero inside an obstacle.
    pub away: Vector2<f64>,
    /// `None` unless it is an obstacle that leaves the least room.
    pub cause: Option<Cause>,
}

impl SignedClearance {
    fn narrow(&mut self, value: f64, stride: f64, away: Vector2<f64>, cause: Option<Cause>) {
        self.stride = self.stride.min(stride);
        if value < self.value {
            (self.value, self.away, self.cause) = (value, away, cause);
        }
    }
}

/// The drone at one time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Moment {
    pub drone: Point3<f64>,
    pub reach: f64,
    pub pad: f64,
}

#[derive(Clone, Copy)]
pub(super) struct FreeSpace<'a> {
    /// With a vertex wherever it passes the dock's height.
    pub flight: &'a Flight,
    pub problem: &'a Problem,
    cancel: &'a Cancel,
    bounds: Bounds<'a>,
    /// Obstacles farther off than this, in metres, are not looked for.
    sight: f64,
    /// The pad at the start, which a robot that stands close to something cannot have in full.
    first_pad: f64,
    /// Whether no stride may miss a sharp edge of the terrain.
    is_careful: bool,
}

impl<'a> FreeSpace<'a> {
    pub fn new(
        flight: &'a Flight,
        problem: &'a Problem,
        cancel: &'a Cancel,
        bounds: Bounds<'a>,
    ) -> Self {
        let sight = (problem.rig.tether.length / 8.0).max(1.0);
        Self { flight, problem, cancel, bounds, sight, first_pad: PAD, is_careful: false }
    }

    /// The same for a robot that must start here.
    pub fn starting_at(self, start: Option<Point2<f64>>) -> Self {
        let bare = Moment { pad: 0.0, ..self.at(0.0) };
        let room = start.map_or(PAD, |start| self.room(start, &bare, Reached::Anyhow).value / 2.0);
        Self { first_pad: room.clamp(0.0, PAD), ..self }
    }

    /// The same for a question about what is within `sight` metres alone.
    pub fn seeing(&self, sight: f64) -> Self {
        Self { sight, ..*self }
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancel.is_cancelled()
    }

    pub fn at(&self, t: f64) -> Moment {
        let drone = self.flight.position_at(t);
        let reach = self.problem.rig.reach_under(drone);
        Moment { drone, reach, pad: (self.first_pad + PAD * t * t).min(PAD) }
    }

    /// The room of a robot at this place.
    pub fn room(&self, robot: Point2<f64>, moment: &Moment, reached: Reached) -> SignedClearance {
        let mut room = self.tether_room(robot, moment, reached);
        if let Some(site) = self.problem.surroundings.as_ref() {
            let needed = self.problem.robot_radius;
            let within = needed + room.stride;
            let gap = site.robot_gap([robot; 2], Look::for_a_place(reached, within));
            if let Some(gap) = gap {
                let (stride, cause) = (self.stride(gap, needed), Cause { part: Part::Robot, gap });
                room.narrow(gap.distance - needed - moment.pad, stride, gap.away.xy(), Some(cause));
            }
        }
        let rig = &self.problem.rig;
        if !rig.is_level() {
            let value = rig.room(robot, moment.drone) - moment.pad;
            let is_close = value < room.value && value.abs() < CLOSE;
            let inwards = if is_close {
                rig.room_gradient(robot, moment.drone)
            } else {
                moment.drone.xy() - robot
            };
            room.narrow(value, self.sight, inwards, None);
        }
        match self.bounds {
            Bounds::Reach if rig.is_level() => {
                let inwards = moment.drone.xy() - robot;
                room.narrow(moment.reach - inwards.norm() - moment.pad, self.sight, inwards, None);
            }
            Bounds::Nothing | Bounds::Reach => {}
            Bounds::Verge(road) => {
                let inwards = road.point(road.nearest(robot)) - robot;
                let half = self.problem.road_width / 2.0;
                let (left, spare) = (half - inwards.norm(), VERGE * half);
                let value = left - spare * moment.pad / PAD;
                room.narrow(value, left.abs() + spare / 2.0, inwards, None);
            }
        }
        room
    }

    /// The part of the room that is the tether's.
    pub fn tether_room(
        &self,
        robot: Point2<f64>,
        moment: &Moment,
        reached: Reached,
    ) -> SignedClearance {
        let (away, sight) = (Vector2::zeros(), self.sight);
        let mut room = SignedClearance { value: sight, stride: sight, away, cause: None };
        let Some(site) = self.problem.surroundings.as_ref() else { return room };
        let needed = self.problem.clearance;
        let curve = self.problem.rig.curve(robot, moment.drone);
        if let Some(gap) = site.tether_gap(
            &curve,
            Accuracy { needed, fineness: PAD / 8.0 },
            Look::for_a_place(reached, needed + sight),
        ) {
            // The drone's own gap is checked beforehand, and no move of the robot could pad it.
            let is_drones = (gap.at + gap.away - moment.drone).norm() <= TIE;
            let value = gap.distance - needed - moment.pad;
            let value = if is_drones && gap.distance > 0.0 { value.max(0.0) } else { value };
            let cause = Cause { part: Part::Tether, gap };
            // The anchor rises as the robot drives uphill.
            let away = gap.away.xy() + self.problem.rig.footing.gradient(robot) * gap.away.z;
            room.narrow(value, self.stride(gap, needed), away, Some(cause));
        }
        room
    }

    /// The times at which a route is not clear.
    pub fn misses(&self, route: &[Waypoint]) -> Vec<f64> {
        let misses = self.misses_seen(route);
        match self.careful() {
            Some(careful) if misses.is_empty() => careful.misses_seen(route),
            _ => misses,
        }
    }

    /// The same with shorter strides, if the terrain needs them.
    fn careful(&self) -> Option<Self> {
        self.problem
            .surroundings
            .as_ref()?
            .relief
            .as_ref()
            .map(|_| Self { is_careful: true, ..*self })
    }

    fn misses_seen(&self, route: &[Waypoint]) -> Vec<f64> {
        // Each miss, with its room and how far things have moved since its stretch began.
        let mut misses: Vec<(f64, f64)> = Vec::new();
        let mut moved = f64::INFINITY;
        self.walk(route, |t, room, is_clear| {
            if is_clear {
                moved = f64::INFINITY;
            } else if moved > MISS_SPACING {
                misses.push((t, room.value));
                moved = 0.0;
            } else if let Some(worst) = misses.last_mut().filter(|worst| room.value < worst.1) {
                *worst = (t, room.value);
            }
            moved += room.stride;
            true
        });
        misses.into_iter().map(|(t, _)| t).collect()
    }

    /// Whether the robot is clear from the first of these waypoints to the last.
    pub fn is_clear(&self, route: &[Waypoint]) -> bool {
        let is_clear = |free: &Self| free.walk(route, |_, _, is_clear| is_clear);
        is_clear(self) && self.careful().as_ref().is_none_or(is_clear)
    }

    /// Looks at every vertex and waypoint, and a stride apart between them, while `visit` agrees.
    fn walk(
        &self,
        route: &[Waypoint],
        mut visit: impl FnMut(f64, &SignedClearance, bool) -> bool,
    ) -> bool {
        let vertices = self.flight.vertices();
        let mut reached = Reached::Anyhow;
        for (index, from) in route.iter().enumerate() {
            let (mut t, until) = (from.t, route.get(index + 1).map_or(from.t, |next| next.t));
            let accel = from.acceleration().norm();
            let fastest = from.velocity().norm().max(from.advanced_to(until).velocity().norm());
            loop {
                let moment = self.at(t);
                let room = self.room(from.advanced_to(t).position(), &moment, reached);
                let is_clear = room.value >= -moment.pad / 2.0 - TIE;
                if !visit(t, &room, is_clear) || self.is_cancelled() {
                    return false;
                }
                reached = if is_clear { Reached::FromOutside } else { Reached::Anyhow };
                let leg = vertices[self.flight.after(t) - 1..].first_chunk();
                let (speed, end) = leg.map_or((0.0, until), |[a, b]| (a.speed_to(b), b.t));
                // A ramp bows out from its chord, by no more than a quarter of the room.
                let bowed = (2.0 * (room.value.abs() + moment.pad.max(PAD / 100.0)) / accel).sqrt();
                let step = (room.stride / fastest.max(speed)).min(bowed);
                let next = (t + step).max(t.next_up()).min(end);
                t = if is_clear { self.in_reach_until(from, [t, next.min(until)]) } else { next };
                if t >= until {
                    break;
                }
            }
        }
        true
    }

    /// The end of a step, or a sooner time if uneven ground may take the drone out of reach in between.
    fn in_reach_until(&self, robot: &Waypoint, [from, mut to]: [f64; 2]) -> f64 {
        let rig = &self.problem.rig;
        if rig.is_level() || to <= from {
            return to;
        }
        let at = |t: f64| {
            let place = robot.advanced_to(t).position();
            (place, Vector2::from(<[f64; 2]>::from(rig.span(place, self.flight.position_at(t)))))
        };
        let (first, span) = at(from);
        let room = rig.tether.room(span.x, span.y);
        // The reach is convex, but for the notch where the dock meets the least elevation.
        let notch =
            rig.tether.dock_height().map(|height| Vector2::new(rig.hanging.dock_radius, height));
        let to_notch =
            notch.map_or(f64::INFINITY, |notch| (notch - span).norm().max(room).max(PAD) / 2.0);
        loop {
            let ((last, other), bulge) =
                (at(to), robot.acceleration().norm() * (to - from).powi(2) / 8.0);
            let least = room.min(rig.tether.room(other.x, other.y).max(0.0)).max(PAD / 2.0);
            let is_sure = rig.footing.strays([first, last], bulge) + bulge <= least
                && (other - span).norm() <= to_notch;
            if is_sure || to - from < TIE {
                return to;
            }
            to = from.midpoint(to);
        }
    }

    /// The first thing that is in the way at `t` of a robot that goes through these places.
    pub fn blame(&self, t: f64, places: impl Iterator<Item = Point2<f64>>) -> Option<Cause> {
        let (moment, rig) = (self.at(t), &self.problem.rig);
        let site = self.problem.surroundings.as_ref()?;
        let needed = self.problem.robot_radius + moment.pad;
        let in_the_way = |place: Point2<f64>| {
            let footprint = site.robot_gap([place; 2], Look::within(needed));
            let in_reach =
                (moment.drone.xy() - place).norm() <= rig.reach_from(place, moment.drone);
            let room = in_reach.then(|| self.tether_room(place, &moment, Reached::Anyhow));
            let tether = room.filter(|room| room.value < 0.0).and_then(|room| room.cause);
            footprint.map(|gap| Cause { part: Part::Robot, gap }).or(tether)
        };
        places.into_iter().find_map(in_the_way)
    }

    pub fn refusal(&self, t: f64, Cause { part, gap }: Cause, proven: bool) -> PlanError {
        PlanError::blocked(self.problem.surroundings.as_ref(), t, part, &gap, proven)
    }

    /// How far a point may go straight, from this `gap` to one of half the pad over what is `needed`,
    /// and be sure to keep that: the two tangents to the ball of that radius, less a tenth for curves.
    /// The terrain has sharp edges and no such ball, so only a route that seems clear gets sure strides there.
    fn stride(&self, Gap { distance, hindrance, .. }: Gap, needed: f64) -> f64 {
        let room = (distance - needed).abs();
        match hindrance {
            Hindrance::Terrain | Hindrance::SteepGround if self.is_careful => room + PAD / 2.0,
            Hindrance::Terrain | Hindrance::SteepGround => 2.0 * room + BOLD_STRIDE,
            _ => 0.9 * ((room * (distance + needed)).sqrt() + (needed * PAD).sqrt()),
        }
    }
}

/// Goes from a place that has the room `first` towards another, along any path of unit speed, and
/// finds the last that is free, with its room. `None` if all are.
pub(super) fn march(
    room: impl Fn(f64) -> SignedClearance,
    first: (f64, SignedClearance),
    to: f64,
) -> Option<(f64, SignedClearance)> {
    // The reach is convex, so only a bend in the path can leave it and return within a stride.
    const BEND: f64 = 0.5;

    let mut free = first;
    while free.0 != to {
        let stride = free.1.stride.min(free.1.value + BEND);
        let x = to.clamp(free.0 - stride, free.0 + stride);
        let next = room(x);
        if next.value < -TIE {
            return Some(edge(room, free, (x, next.value)));
        }
        free = (x, next);
    }
    None
}

/// A free place at the edge between a free one and one that is not, by false position.
pub(super) fn edge(
    room: impl Fn(f64) -> SignedClearance,
    mut free: (f64, SignedClearance),
    mut blocked: (f64, f64),
) -> (f64, SignedClearance) {
    let (width, close) = (PAD / 8.0, PAD / 16.0);
    let (mut above, mut was_free) = (free.1.value.max(close), None);
    while (blocked.0 - free.0).abs() > width {
        let share = ((above - close / 2.0) / (above - blocked.1)).clamp(0.02, 0.98);
        let x = free.0 + (blocked.0 - free.0) * share;
        let here = room(x);
        let is_free = here.value >= -TIE;
        // An end that stays put counts for less, which is the Illinois rule.
        let fading = if was_free.replace(is_free) == Some(is_free) { 0.5 } else { 1.0 };
        if !is_free {
            (blocked, above) = ((x, here.value), (above * fading).max(close));
            continue;
        }
        let has_fallen = here.value < free.1.value;
        (free, above, blocked.1) = ((x, here), here.value.max(close), blocked.1 * fading);
        if has_fallen && here.value <= close {
            break;
        }
    }
    free
}
