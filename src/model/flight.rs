//! The drone's timed polyline.

use std::borrow::Cow;

use nalgebra::Point3;

use crate::model::limits::{MAX_COORDINATE, MAX_DURATION, TIE};
use crate::model::rig::Rig;

/// Where the drone is at one time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Vertex {
    pub t: f64,
    pub position: Point3<f64>,
}

impl Vertex {
    /// The drone's position at `t`, on the leg from this vertex to `next`.
    #[inline]
    pub fn towards(&self, next: &Self, t: f64) -> Point3<f64> {
        self.position + (next.position - self.position) * ((t - self.t) / (next.t - self.t))
    }

    /// The drone's speed on the leg from this vertex to `next`.
    pub fn speed_to(&self, next: &Self) -> f64 {
        (next.position - self.position).norm() / (next.t - self.t)
    }
}

/// How far a point is from the straight leg between two others.
pub(crate) fn distance_from_leg(point: Point3<f64>, [from, to]: [Point3<f64>; 2]) -> f64 {
    let (off, leg) = (point - from, to - from);
    let share = off.dot(&leg) / leg.norm_squared().max(f64::MIN_POSITIVE);
    (off - leg * share.clamp(0.0, 1.0)).norm()
}

/// A drone's flight: straight at a steady speed between vertices, and still after the last.
///
/// It has at least one vertex, its numbers are finite, and its times rise strictly from zero.
#[derive(Clone, Debug, PartialEq)]
pub struct Flight {
    vertices: Vec<Vertex>,
}

/// Why some vertices are not a flight. Indices count from zero.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message describes its variant's fields")]
pub enum FlightError {
    #[error("the flight has no vertices; give at least one position")]
    Empty,
    #[error("{axis} is {value:?}; give a finite number of metres within ±{MAX_COORDINATE:e}")]
    #[non_exhaustive]
    Coordinate { index: usize, axis: char, value: f64 },
    #[error("the time {value} s does not follow {previous} s; times must rise")]
    #[non_exhaustive]
    Order { index: usize, previous: f64, value: f64 },
    #[error(
        "the time is {value:?} s after the start; give a finite time within {MAX_DURATION:e} s of \
         it, and check the unit"
    )]
    #[non_exhaustive]
    Time { index: usize, value: f64 },
    #[error("the drone's speed is {value:?}; give a positive number of metres a second")]
    #[non_exhaustive]
    Speed { value: f64 },
}

impl FlightError {
    /// The vertex at fault, if the fault lies with one.
    pub fn index(&self) -> Option<usize> {
        match *self {
            Self::Coordinate { index, .. }
            | Self::Order { index, .. }
            | Self::Time { index, .. } => Some(index),
            Self::Empty | Self::Speed { .. } => None,
        }
    }
}

/// Refuses a position that is not finite or is too far out to compute with.
pub(crate) fn check_position(index: usize, position: &Point3<f64>) -> Result<(), FlightError> {
    for (axis, &value) in ['x', 'y', 'z'].into_iter().zip(position.iter()) {
        if value.is_nan() || value.abs() > MAX_COORDINATE {
            return Err(FlightError::Coordinate { index, axis, value });
        }
    }
    Ok(())
}

impl Flight {
    /// A flight through `[t, x, y, z]` vertices. Times may have any origin: the first becomes zero.
    ///
    /// ```
    /// # use tethered_pursuer::Flight;
    /// let flight = Flight::new([[100.0, 0.0, 0.0, 4.0], [110.0, 12.0, 0.0, 4.0]])?;
    /// assert_eq!(flight.duration(), 10.0);
    ///
    /// let backwards = Flight::new([[5.0, 0.0, 0.0, 4.0], [3.0, 12.0, 0.0, 4.0]]);
    /// assert_eq!(backwards.unwrap_err().index(), Some(1));
    /// # Ok::<(), tethered_pursuer::FlightError>(())
    /// ```
    pub fn new(vertices: impl IntoIterator<Item = [f64; 4]>) -> Result<Self, FlightError> {
        let vertex = |[t, x, y, z]: [f64; 4]| Vertex { t, position: Point3::new(x, y, z) };
        Self::from_vertices(vertices.into_iter().map(vertex).collect())
    }

    /// A flight through `[x, y, z]` points at one speed. A repeated point takes no time.
    ///
    /// ```
    /// # use tethered_pursuer::Flight;
    /// let flight = Flight::at_speed([[0.0, 0.0, 4.0], [12.0, 0.0, 4.0]], 2.0)?;
    /// assert_eq!(flight.duration(), 6.0);
    /// # Ok::<(), tethered_pursuer::FlightError>(())
    /// ```
    pub fn at_speed(
        points: impl IntoIterator<Item = [f64; 3]>,
        speed: f64,
    ) -> Result<Self, FlightError> {
        Self::timed_at(points.into_iter().map(|point| (point.into(), 0.0)), speed)
    }

    /// The time from the first vertex to the last, in seconds.
    pub fn duration(&self) -> f64 {
        self.vertices[self.vertices.len() - 1].t
    }

    /// The vertices as `[t, x, y, z]`.
    #[inline]
    pub fn rows(&self) -> impl ExactSizeIterator<Item = [f64; 4]> {
        self.vertices.iter().map(|v| [v.t, v.position.x, v.position.y, v.position.z])
    }

    pub(crate) fn from_vertices(mut vertices: Vec<Vertex>) -> Result<Self, FlightError> {
        let origin = vertices.first().ok_or(FlightError::Empty)?.t;
        let mut previous = f64::NEG_INFINITY;
        for (index, vertex) in vertices.iter_mut().enumerate() {
            check_position(index, &vertex.position)?;
            let t = vertex.t - origin;
            if t.is_nan() || t.abs() > MAX_DURATION {
                return Err(FlightError::Time { index, value: t });
            }
            if t <= previous {
                let previous = previous + origin;
                return Err(FlightError::Order { index, previous, value: vertex.t });
            }
            (vertex.t, previous) = (t, t);
        }
        Ok(Self { vertices })
    }

    /// A flight through vertices that were worked out from a valid flight's, so that they are finite
    /// and in order. One that is no later than the one before, as rounding can leave it, is dropped.
    pub(crate) fn derived(first: Vertex, rest: impl IntoIterator<Item = Vertex>) -> Self {
        let from_zero = |vertex: Vertex| Vertex { t: vertex.t - first.t, ..vertex };
        let mut vertices: Vec<Vertex> = [first].into_iter().chain(rest).map(from_zero).collect();
        vertices.dedup_by(|later, earlier| later.t <= earlier.t);
        Self { vertices }
    }

    /// The same flight with a vertex at each of these times too. One past the end adds a hover.
    pub(crate) fn with_vertices_at(&self, times: impl IntoIterator<Item = f64>) -> Self {
        let mut vertices = self.vertices[1..].to_vec();
        vertices.extend(times.into_iter().map(|t| self.vertex_at(t)));
        vertices.sort_by(|a, b| a.t.total_cmp(&b.t));
        Self::derived(self.vertices[0], vertices)
    }

    /// The part between two times, with its own times from zero. Outside the flight the drone hovers.
    pub(crate) fn between(&self, start: f64, end: f64) -> Self {
        let inner =
            self.vertices.iter().copied().filter(|vertex| start < vertex.t && vertex.t < end);
        Self::derived(self.vertex_at(start), inner.chain([self.vertex_at(end)]))
    }

    pub(crate) fn vertex_at(&self, t: f64) -> Vertex {
        Vertex { t, position: self.position_at(t) }
    }

    /// Times each point at `speed`; one that repeats the last takes the hover time given with it.
    fn timed_at(
        points: impl Iterator<Item = (Point3<f64>, f64)>,
        speed: f64,
    ) -> Result<Self, FlightError> {
        if !(speed.is_finite() && speed > 0.0) {
            return Err(FlightError::Speed { value: speed });
        }
        let mut vertices: Vec<Vertex> = Vec::with_capacity(points.size_hint().0);
        for (index, (position, hover)) in points.enumerate() {
            check_position(index, &position)?;
            let Some(last) = vertices.last() else {
                vertices.push(Vertex { t: 0.0, position });
                continue;
            };
            let length = (position - last.position).norm();
            let step = if length > TIE { length / speed } else { hover };
            if last.t + step > MAX_DURATION {
                return Err(FlightError::Time { index, value: last.t + step });
            }
            if step > 0.0 {
                vertices.push(Vertex { t: (last.t + step).max(last.t.next_up()), position });
            }
        }
        (!vertices.is_empty()).then_some(Self { vertices }).ok_or(FlightError::Empty)
    }

    /// The same route with every leg flown at `speed`. Hovers keep their length.
    pub(crate) fn retimed(&self, speed: f64) -> Result<Self, FlightError> {
        let rest = self.legs().map(|(a, b)| (b.position, b.t - a.t));
        Self::timed_at([(self.vertices[0].position, 0.0)].into_iter().chain(rest), speed)
    }

    /// The same flight with a vertex wherever it passes the dock's height, so that the tether's
    /// reach is convex over each leg. On uneven ground no vertex could make it so.
    pub(crate) fn split_for(&self, rig: &Rig) -> Cow<'_, Self> {
        let height = match rig.tether.dock_height() {
            Some(height) if rig.is_level() => height,
            _ => return Cow::Borrowed(self),
        };
        let z = rig.lowest_anchor() + height;
        let crossing = |(a, b): (&Vertex, &Vertex)| {
            let (before, after) = (a.position.z - z, b.position.z - z);
            let t =
                (before * after < 0.0).then(|| a.t + (b.t - a.t) * before / (before - after))?;
            let position = || a.towards(b, t).xy().coords.push(z).into();
            (a.t < t && t < b.t).then(|| Vertex { t, position: position() })
        };
        if self.legs().all(|leg| crossing(leg).is_none()) {
            return Cow::Borrowed(self);
        }
        let rest = self.legs().flat_map(|leg| crossing(leg).into_iter().chain([*leg.1]));
        Cow::Owned(Self { vertices: [self.vertices[0]].into_iter().chain(rest).collect() })
    }

    /// A drone that stays at one place, which must be finite.
    pub(crate) fn hover(position: Point3<f64>) -> Self {
        Self { vertices: vec![Vertex { t: 0.0, position }] }
    }

    /// The flight with fewer vertices. It is cut into runs of `span` vertices, and a run is cut again
    /// at the inner vertex that `needed` names, until it names none.
    pub(crate) fn thinned(&self, span: usize, needed: impl Fn(&[Vertex]) -> Option<usize>) -> Self {
        let (all, mut first) = (&self.vertices, 0);
        let (mut vertices, mut pending) =
            (vec![all[0]], Vec::from_iter((1..all.len()).rev().step_by(span)));
        while let Some(&last) = pending.last() {
            match needed(&all[first..=last]).filter(|&index| 0 < index && first + index < last) {
                Some(index) => pending.push(first + index),
                None => {
                    vertices.push(all[last]);
                    first = last;
                    pending.pop();
                }
            }
        }
        Self { vertices }
    }

    pub(crate) fn vertices(&self) -> &[Vertex] {
        &self.vertices
    }

    pub(crate) fn legs(&self) -> impl Iterator<Item = (&Vertex, &Vertex)> {
        self.vertices.iter().zip(&self.vertices[1..])
    }

    /// The index of the first vertex later than `t`.
    pub(crate) fn after(&self, t: f64) -> usize {
        self.vertices.partition_point(|vertex| vertex.t <= t)
    }

    /// Where the drone is at any time. Before the start and after the end it holds still.
    pub(crate) fn position_at(&self, t: f64) -> Point3<f64> {
        let next = self.after(t);
        let last = &self.vertices[next.saturating_sub(1)];
        match self.vertices.get(next) {
            Some(vertex) if next > 0 => last.towards(vertex, t),
            _ => last.position,
        }
    }

    /// The length flown.
    pub(crate) fn length(&self) -> f64 {
        self.legs().map(|(a, b)| (b.position - a.position).norm()).sum()
    }

    /// The length flown over the time taken; NaN for a single vertex.
    pub(crate) fn mean_speed(&self) -> f64 {
        self.length() / self.duration()
    }

    /// The speed of the fastest leg.
    pub(crate) fn peak_speed(&self) -> f64 {
        self.legs().map(|(a, b)| a.speed_to(b)).fold(0.0, f64::max)
    }
}
