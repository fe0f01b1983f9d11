//! Makes the drone's way between two goals short, and of few corners, while the robot can still follow.
//!
//! It is a pattern search. Each corner is dropped, or moved by a step, or cut in two, wherever that is shorter and
//! still clear, and then the step is halved. The robot keeps its own way, matched by the share of the length flown.
//! Where the tether is then blocked, the robot is nudged the way that gives it room.

use std::ops::RangeInclusive;

use nalgebra::{Point3, Vector3};

use super::nearest::directions;
use super::space::{Pose, Space};
use crate::model::limits::TIE;

/// The search ends with steps of this many metres.
const LEAST_STEP: f64 = 0.04;
/// The most passes over the corners with one step.
const MAX_PASSES: usize = 8;
/// How many directions are tried for a corner, and how many of those that the drone can fly with the robot too.
const DIRECTIONS: u32 = 40;
const MAX_TRIES: usize = 4;
/// A corner is worth this share of the leg's length.
const CORNER: f64 = 0.002;
/// The most nudges for one change, and the first one's length in metres. Each is half as long again.
const NUDGES: usize = 5;
const NUDGE: f64 = 0.3;

#[derive(Clone, Copy, Debug)]
pub(crate) struct RouteKnot {
    pub pose: Pose,
    /// Whether the drone turns here.
    pub is_corner: bool,
}

/// The way from one goal to the next. The robot's first and last stands stay as they are.
pub(super) struct RoutedLeg<'a> {
    space: Space<'a>,
    pub knots: Vec<RouteKnot>,
}

fn length_of(places: impl IntoIterator<Item = Point3<f64>>) -> f64 {
    let mut places = places.into_iter();
    let Some(first) = places.next() else { return 0.0 };
    places.fold((0.0, first), |(length, last), place| (length + (place - last).norm(), place)).0
}

impl<'a> RoutedLeg<'a> {
    pub fn new(space: Space<'a>, poses: &[Pose]) -> Self {
        let mut knots: Vec<RouteKnot> =
            poses.iter().map(|&pose| RouteKnot { pose, is_corner: false }).collect();
        let (last, mut corner) = (knots.len() - 1, 0);
        (knots[0].is_corner, knots[last].is_corner) = (true, true);
        for (index, knot) in knots.iter_mut().enumerate().take(last).skip(1) {
            let [from, here, next] = [corner, index, index + 1].map(|index| poses[index].drone);
            let turns = length_of([from, here, next]) > (next - from).norm() + TIE * TIE.sqrt();
            if turns {
                (knot.is_corner, corner) = (true, index);
            }
        }
        Self { space, knots }
    }

    fn corners(&self) -> Vec<usize> {
        (0..self.knots.len()).filter(|&index| self.knots[index].is_corner).collect()
    }

    /// Shortens the way, with steps of at most `step` metres.
    pub fn shorten(&mut self, mut step: f64) {
        if self.corners().len() <= 2 {
            return;
        }
        self.drive_while_flying();
        let worth = CORNER * length_of(self.knots.iter().map(|knot| knot.pose.drone));
        while step >= LEAST_STEP {
            for _ in 0..MAX_PASSES {
                let (mut corner, mut has_changed) = (1, false);
                while corner + 1 < self.corners().len() && !self.space.free.is_cancelled() {
                    has_changed |= self.improve(corner, step, worth);
                    corner += 1;
                }
                if !has_changed {
                    break;
                }
            }
            step /= 2.0;
        }
    }

    /// Has the two move at once wherever they took turns, and need not.
    fn drive_while_flying(&mut self) {
        let mut index = 1;
        while index + 1 < self.knots.len() {
            let [before, here, after] =
                [index - 1, index, index + 1].map(|index| self.knots[index]);
            let waits = [before, after].map(|other| other.pose.drone == here.pose.drone);
            if waits[0] != waits[1] && self.blocked(&[before, after]).is_none() {
                self.knots[if waits[0] { index - 1 } else { index + 1 }].is_corner |=
                    here.is_corner;
                self.knots.remove(index);
            }
            index += 1;
        }
    }

    /// Tries the changes of one corner, until one works.
    fn improve(&mut self, corner: usize, step: f64, worth: f64) -> bool {
        let corners = self.corners();
        let drone = |corner: usize| self.knots[corners[corner]].pose.drone;
        let (from, here, to) = (drone(corner - 1), drone(corner), drone(corner + 1));
        let (span, length) =
            (corners[corner - 1]..=corners[corner + 1], length_of([from, here, to]));
        let next = (corner + 2 < corners.len()).then(|| (drone(corner + 2), corners[corner + 2]));
        if self.space.can_fly([from, to]) && self.redraw(span.clone(), &[]) {
            return true;
        }
        // One corner further out may do for two.
        if let Some((beyond, end)) = next {
            let ways =
                [here - from, to - beyond].map(|way| way.try_normalize(TIE).unwrap_or_default());
            let (cos, apart) = (ways[0].dot(&ways[1]), to - here);
            let out = [ways[0] - ways[1] * cos, ways[0] * cos - ways[1]]
                .map(|way| way.dot(&apart) / (1.0 - cos * cos));
            let met = [here + ways[0] * out[0], to + ways[1] * out[1]];
            for one in [met[0].lerp(&met[1], 0.5), met[0], met[1]] {
                if length_of([from, one, beyond])
                    < length_of([from, here, to, beyond]) + worth / 2.0
                    && self.can_fly(&[from, one, beyond])
                    && self.redraw(*span.start()..=end, &[one])
                {
                    return true;
                }
            }
        }
        let [back, on] = [from, to].map(|end| (end - here).try_normalize(TIE).unwrap_or_default());
        let inwards = back + on;
        // An obstacle's edges are upright or level, and the corner may slide along one.
        let likely = [inwards, inwards.xy().push(0.0), Vector3::z() * inwards.z, back, on];
        let ways = likely
            .into_iter()
            .filter_map(|way| way.try_normalize(TIE))
            .chain(directions(DIRECTIONS));
        let moved = ways
            .map(|way| here + way * step)
            .map(|place| (length_of([from, place, to]), vec![place]));
        let cut = [(from, back), (to, on)]
            .map(|(end, way)| here + way * (2.0 * step).min((end - here).norm() / 2.0));
        let mut changes: Vec<(f64, Vec<Point3<f64>>)> = moved.collect();
        changes.push((length_of([from, cut[0], cut[1], to]) + worth, cut.into()));
        changes.retain(|change| change.0 < length - step / 200.0);
        changes.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut tries = 0;
        for (_, via) in changes {
            if tries < MAX_TRIES && self.can_fly(&[&[from], &via[..], &[to]].concat()) {
                tries += 1;
                if self.redraw(span.clone(), &via) {
                    return true;
                }
            }
        }
        false
    }

    fn can_fly(&self, places: &[Point3<f64>]) -> bool {
        places[1..places.len() - 1].iter().all(|&place| self.space.airspace(place, 1.0).0 >= 0.0)
            && places.windows(2).all(|leg| self.space.can_fly([leg[0], leg[1]]))
    }

    /// Has the drone fly by way of these corners between two knots, if the robot can follow.
    fn redraw(&mut self, span: RangeInclusive<usize>, via: &[Point3<f64>]) -> bool {
        // The knots on either side are taken along, since a nudge changes the drive to them.
        let wider = span.start().saturating_sub(1)..=(span.end() + 1).min(self.knots.len() - 1);
        let mut knots = self.knots[*wider.start()..*span.start()].to_vec();
        knots.extend(matched(&self.knots[span.clone()], via));
        knots.extend(&self.knots[span.end() + 1..=*wider.end()]);
        let (mut nudge, mut from) = (NUDGE, 0);
        for _ in 0..=NUDGES {
            let Some((index, away)) = self.blocked(&knots[from..]) else {
                self.knots.splice(wider, knots);
                return true;
            };
            let (index, last) = (from + index, knots.len() - 1);
            let Some(away) = away.xy().try_normalize(TIE) else { return false };
            for knot in &mut knots[index.max(1)..(index + 2).min(last)] {
                knot.pose.robot += self.space.along(knot.pose.robot, away) * nudge;
            }
            (nudge, from) = (1.5 * nudge, index.saturating_sub(1));
        }
        false
    }

    /// The first knot after which the way is not clear, and the direction in which the robot would have more room.
    fn blocked(&self, knots: &[RouteKnot]) -> Option<(usize, Vector3<f64>)> {
        let mut last = self.space.room(&knots[0].pose).stride;
        for (index, pair) in knots.windows(2).enumerate() {
            let poses = [pair[0].pose, pair[1].pose];
            let room = self.space.room(&poses[1]);
            let swept = if room.value < -self.space.pad_at(poses[1].drone) / 4.0 {
                Err(room)
            } else {
                self.space.sweep(poses, [last, room.stride])
            };
            if let Err(room) = swept {
                return Some((index, room.away.push(0.0)));
            } else if poses[0].robot != poses[1].robot
                && !self.space.can_drive(poses.map(|pose| pose.robot))
            {
                return Some((index, Vector3::zeros()));
            }
            last = room.stride;
        }
        None
    }
}

/// The same knots with the drone on its way by these corners, each at the share of the length that it had.
fn matched(old: &[RouteKnot], via: &[Point3<f64>]) -> Vec<RouteKnot> {
    let (first, last) = (old[0], old[old.len() - 1]);
    let corners: Vec<Point3<f64>> = via.iter().copied().chain([last.pose.drone]).collect();
    let scale = length_of([first.pose.drone].into_iter().chain(corners.iter().copied()))
        / length_of(old.iter().map(|knot| knot.pose.drone));
    let (mut knots, mut next, mut drone) = (vec![first], 0, first.pose.drone);
    for pair in old.windows(2) {
        let whole = scale * (pair[1].pose.drone - pair[0].pose.drone).norm();
        let mut left = whole;
        while next < via.len() && left > (corners[next] - drone).norm() {
            (left, drone) = (left - (corners[next] - drone).norm(), corners[next]);
            let robot = pair[1].pose.robot.lerp(&pair[0].pose.robot, left / whole);
            knots.push(RouteKnot { pose: Pose { drone, robot }, is_corner: true });
            next += 1;
        }
        drone += (corners[next] - drone).cap_magnitude(left);
        knots.push(RouteKnot { pose: Pose { drone, robot: pair[1].pose.robot }, is_corner: false });
    }
    knots.pop();
    knots.push(last);
    knots
}
