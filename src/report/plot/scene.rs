//! What the charts show, thinned to what a page can.

use nalgebra::Point2;

use super::ground;
use super::palette::{AS_GIVEN, BOTTLENECK, DRONE, FAULT, GREY, ROBOT, TETHER};
use super::panel::{Layer, Mark, Panel, layer};
use super::planned::Planned;
use super::shapes::Point;
use super::site;
use super::thinning::thinned;
use crate::model::corridor::Corridor;
use crate::model::error::PlanError;
use crate::model::flight::Flight;
use crate::model::options::{Ground, Options};
use crate::model::schedule::{Schedule, state_at, turn_times};
use crate::model::track::Track;

/// A curve keeps its extremes in each of this many equal spans of time.
const SPANS: usize = 500;
/// More turns than this would be a smear, and are not marked.
const MAX_DOTS: usize = 200;
/// On a site, the tether is drawn this many times, and this many metres about the flight are shown.
const TETHERS: usize = 40;
const SURROUNDINGS: f64 = 3.0;

pub(super) struct Scene<'a> {
    pub flight: &'a Flight,
    given: Option<&'a Flight>,
    /// What the legend calls `flight` beside `given`.
    label: &'static str,
    pub options: &'a Options,
    pub schedule: Option<&'a Schedule>,
    /// When the flight fails, if it does.
    pub failure: Vec<f64>,
    /// `None` in the plane, and on a road.
    pub track: Option<Track>,
    /// Every vertex and waypoint, and even steps between for the curves.
    pub times: Vec<f64>,
    turns: Vec<f64>,
}

impl<'a> Scene<'a> {
    pub fn new(planned: Planned<'a>) -> Self {
        let Planned { flight, given, options, outcome } = planned;
        let waypoints = outcome.map_or(&[][..], |schedule| &schedule.waypoints);
        let end = outcome.map_or(flight.duration(), |schedule| schedule.duration).max(1.0);
        let vertices = flight.vertices().iter().map(|vertex| vertex.t);
        // A speed jumps at each of these, so the instant before is drawn too.
        let jumps = vertices.chain(waypoints.iter().map(|waypoint| waypoint.t));
        let mut times: Vec<f64> = jumps.flat_map(|t| [t.next_down().max(0.0), t]).collect();
        times.extend((0..=SPANS).map(|step| end * step as f64 / SPANS as f64));
        times.sort_by(f64::total_cmp);
        let turns: Vec<f64> = turn_times(waypoints).collect();
        Self {
            flight,
            given,
            label: planned.label(),
            options,
            schedule: outcome.ok(),
            failure: outcome.err().and_then(PlanError::time).into_iter().collect(),
            track: (options.ground == Ground::Line)
                .then(|| Track::choose(flight, options.track, options.start.map(Into::into), None)),
            times,
            turns: if turns.len() <= MAX_DOTS { turns } else { Vec::new() },
        }
    }

    /// The corridor on a level line; elsewhere, the two speeds.
    pub fn motion(&self) -> Panel {
        let track = if ground::is_level(self.options) { self.track } else { None };
        let Some(track) = track else { return self.speeds() };
        let corridor = Corridor::new(self.flight, track, &self.options.rig(), None);
        let gate = |t: f64| corridor.walls(t);
        // Distances count from the start of a track that has one.
        let zero = Some(track.ends[0]).filter(|end| end.is_finite()).unwrap_or(0.0);
        let mut walls = self.curve(|t| (t, gate(t).lo - zero));
        walls.extend(self.curve(|t| (t, gate(t).hi - zero)).into_iter().rev());
        let drone = |t: f64| (t, track.along(self.drone(t)) - zero);

        let mut layers = vec![
            layer("in reach", Mark::Area, DRONE, walls),
            layer("drone", Mark::Line(1), DRONE, self.curve(drone)),
        ];
        layers.extend(self.robot_layers(|t, robot| (t, track.along(robot) - zero)));
        layers.push(self.failure_layer(drone));
        Panel {
            title: "The corridor".into(),
            axes: ["time (s)", "along the track (m)"],
            to_scale: false,
            layers,
        }
    }

    fn speeds(&self) -> Panel {
        let vertices = self.flight.vertices();
        let drone = |t: f64| {
            let leg = vertices.get(self.flight.after(t) - 1..).and_then(|rest| rest.first_chunk());
            (t, leg.map_or(0.0, |[a, b]| (b.position - a.position).xy().norm() / (b.t - a.t)))
        };
        let waypoints = self.schedule.map_or(&[][..], |schedule| &schedule.waypoints);
        let mut layers = vec![layer("drone", Mark::Line(1), DRONE, self.curve(drone))];
        layers.extend(self.robot_layers(|t, _| (t, state_at(waypoints, t).velocity().norm())));
        layers.push(self.failure_layer(drone));
        Panel {
            title: "The speeds".into(),
            axes: ["time (s)", "over the ground (m/s)"],
            to_scale: false,
            layers,
        }
    }

    pub fn overhead(&self) -> Panel {
        let flat = |point: Point2<f64>| (point.x, point.y);
        let flown = self.curve(|t| flat(self.drone(t)));
        let track = self.track.map(|track| {
            let along = flown.iter().map(|&(x, y)| track.nearest(Point2::new(x, y)));
            let (lo, hi) = along.fold((f64::MAX, f64::MIN), |(lo, hi), s| (lo.min(s), hi.max(s)));
            let beyond = self.options.rig().tether.length.min((hi - lo) / 10.0 + 1.0);
            [(lo - beyond).max(track.ends[0]), (hi + beyond).min(track.ends[1])]
                .map(|s| flat(track.point(s)))
        });
        let mut layers = site::from_above(self.options);
        if self.options.site.is_some() {
            let around = |&(x, y): &Point| {
                [(x - SURROUNDINGS, y - SURROUNDINGS), (x + SURROUNDINGS, y + SURROUNDINGS)]
            };
            layers.push(layer("", Mark::Unseen, GREY, flown.iter().flat_map(around).collect()));
            let even = (0..=TETHERS).map(|step| self.end() * step as f64 / TETHERS as f64);
            let times: Vec<f64> =
                if self.schedule.is_some() { even.collect() } else { self.failure.clone() };
            let ends = times.into_iter().flat_map(|t| [self.robot(t), self.drone(t)].map(flat));
            layers.push(layer("tether", Mark::Strokes, TETHER, ends.collect()));
        }
        layers.push(layer("track", Mark::Line(1), GREY, track.into_iter().flatten().collect()));
        let given = self.given.iter().flat_map(|given| thinned(given.vertices(), 4 * SPANS));
        let given = given.map(|vertex| flat(vertex.position.xy())).collect();
        layers.push(layer("as given", Mark::Line(4), AS_GIVEN, given));
        layers.push(layer(self.label, Mark::Line(1), DRONE, flown));
        // The chart above has the legend of these, and with a site's this one has no room for it.
        let unlabelled =
            |layer| if self.options.site.is_some() { Layer { label: "", ..layer } } else { layer };
        layers.extend(self.robot_layers(|_, robot| flat(robot)).into_iter().map(unlabelled));
        layers.push(self.failure_layer(|t| flat(self.drone(t))));
        Panel { title: "From above".into(), axes: ["x (m)", "y (m)"], to_scale: true, layers }
    }

    pub fn end(&self) -> f64 {
        self.times[self.times.len() - 1]
    }

    fn drone(&self, t: f64) -> Point2<f64> {
        self.flight.position_at(t).xy()
    }

    /// The bottleneck, the robot and its turns, each placed on the chart by `place`.
    fn robot_layers(&self, place: impl Fn(f64, Point2<f64>) -> Point) -> Vec<Layer> {
        let Some(schedule) = self.schedule else { return Vec::new() };
        let at = |t: f64| place(t, schedule.position_at(t).into());
        let forced =
            schedule.bottleneck.map(|pair| self.curve_between(pair.from, pair.to.next_down(), at));
        let mut layers = vec![
            layer("bottleneck", Mark::Line(7), BOTTLENECK, forced.unwrap_or_default()),
            layer("robot", Mark::Line(2), ROBOT, self.curve(at)),
            layer("turn", Mark::Dots, ROBOT, self.turns.iter().copied().map(at).collect()),
        ];
        if schedule.distance == 0.0 {
            layers.push(layer("", Mark::Dots, ROBOT, vec![at(0.0)]));
        }
        layers
    }

    pub fn failure_layer(&self, place: impl Fn(f64) -> Point) -> Layer {
        layer("fails here", Mark::Cross, FAULT, self.failure.iter().copied().map(place).collect())
    }

    pub fn curve(&self, point: impl Fn(f64) -> Point) -> Vec<Point> {
        self.curve_between(0.0, f64::INFINITY, point)
    }

    fn curve_between(&self, from: f64, to: f64, point: impl Fn(f64) -> Point) -> Vec<Point> {
        let end = self.end();
        let span = |t: &f64| (t / end * SPANS as f64) as usize;
        let times = &self.times
            [self.times.partition_point(|&t| t < from)..self.times.partition_point(|&t| t <= to)];
        let mut curve = Vec::new();
        for times in times.chunk_by(|a, b| span(a) == span(b)) {
            let points: Vec<Point> = times.iter().copied().map(&point).collect();
            let extreme = |key: fn(&Point) -> f64| {
                (0..points.len())
                    .max_by(|&a, &b| key(&points[a]).total_cmp(&key(&points[b])))
                    .unwrap_or(0)
            };
            let mut kept =
                [extreme(|p| -p.0), extreme(|p| p.0), extreme(|p| -p.1), extreme(|p| p.1)];
            kept.sort_unstable();
            curve.extend(kept.map(|index| points[index]));
        }
        curve.dedup();
        curve
    }
}
