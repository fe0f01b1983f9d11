//! The two charts of the tether: from the side at its worst moment, and its length over time.

use nalgebra::{Point2, Point3, Vector2};

use super::ground;
use super::page::{Area, Drawn};
use super::palette::{DRONE, FAULT, GREY, ROBOT, TETHER};
use super::panel::{Mark, Panel, layer};
use super::scene::Scene;
use super::section::Plane;
use super::shapes::{Point, clipped};
use super::site;
use crate::model::limits::LEAST_GAP;
use crate::model::site::{Accuracy, Look, Surroundings};

/// Moments with no more room than this over the least, in metres, are as bad as the worst.
const AS_BAD: f64 = 0.02;

impl Scene<'_> {
    /// The length that the winch pays out; without a schedule, the least that it could be.
    pub fn winch(&self) -> Panel {
        let length = |t: f64| (t, self.in_use(t));
        let level = |length: f64| vec![(0.0, length), (self.end(), length)];
        let usable = if self.options.margin > 0.0 {
            level(self.options.tether_length - self.options.margin)
        } else {
            Vec::new()
        };
        let label = match self.schedule {
            Some(_) => "length",
            None if ground::is_level(self.options) => "least needed",
            None => "needed from the nearest place",
        };
        let layers = vec![
            layer("", Mark::Line(1), GREY, level(0.0)),
            layer("limit", Mark::Line(2), FAULT, level(self.options.tether_length)),
            layer("less margin", Mark::Line(1), GREY, usable),
            layer(label, Mark::Line(2), TETHER, self.curve(length)),
            self.failure_layer(length),
        ];
        let title = match self.schedule {
            Some(schedule) => format!("The winch, at up to {:.2} m/s", schedule.reel_speed),
            None => "The winch".into(),
        };
        Panel { title, axes: ["time (s)", "tether paid out (m)"], to_scale: false, layers }
    }

    /// The upright plane through the robot and the drone, at the worst moment.
    pub fn draw_side(&self, area: &Area) -> Drawn {
        let (options, t) = (self.options, self.worst_moment());
        let (robot, drone) = (self.robot(t), self.flight.position_at(t));
        let (curve, wheels) =
            (options.rig().curve(robot, drone), ground::standing(options, robot).z);
        let upright = |point: Point3<f64>| ((point.xy() - robot).norm(), point.z);
        let direction = (drone.xy() - robot).try_normalize(0.0).unwrap_or(Vector2::x());
        let (plane, anchor) = (Plane { origin: robot, direction }, curve.ends()[0]);

        let terrain = ground::terrain(options);
        let lowest = if terrain.is_some() { f64::MIN } else { wheels.min(0.0) };
        let reach = self.reach_outline(anchor.z, lowest);
        let right = reach.iter().map(|point| point.0).fold(upright(drone).0, f64::max);
        // Terrain covers what is buried, so there the obstacles and the reach go behind it.
        let (mut layers, obstacles) = (Vec::new(), || site::from_the_side(options, plane));
        if let Some(terrain) = terrain {
            // The ground covers a part of the reach, and the chart need not hold that part.
            let is_seen = |&(along, z): &Point| z >= terrain.height(plane.place(along));
            let lower = terrain.height(drone.xy()).clamp(wheels - right, wheels);
            let seen = reach.iter().copied().filter(is_seen).chain([(0.0, lower - right / 10.0)]);
            layers.push(layer("", Mark::Unseen, GREY, seen.collect()));
        } else {
            // A road's height says nothing about the ground beside it.
            let ahead = if ground::is_level(options) { right * 1.1 } else { right / 10.0 };
            layers.extend(obstacles());
            layers.push(layer("in reach", Mark::Area, DRONE, reach.clone()));
            layers.push(layer(
                "",
                Mark::Line(1),
                GREY,
                vec![(-right / 10.0, wheels), (ahead, wheels)],
            ));
        }
        layers.extend([
            layer(
                "tether",
                Mark::Line(2),
                TETHER,
                curve.points().into_iter().map(upright).collect(),
            ),
            layer("", Mark::Dots, ROBOT, vec![upright(anchor)]),
            layer("", Mark::Dots, DRONE, vec![upright(drone)]),
        ]);
        let title = format!("From the side, at {t:.1} s");
        let panel =
            Panel { title, axes: ["from the robot (m)", "height (m)"], to_scale: true, layers };
        panel.draw_over(area, |view| {
            let mut behind = Vec::new();
            if terrain.is_some() {
                behind.extend(obstacles());
                behind.push(layer("in reach", Mark::Area, DRONE, clipped(reach.clone(), view)));
            }
            behind.extend(plane.scenery(options, view));
            Ok(behind)
        })
    }

    /// Where the drone may be, from a z of `lowest` up, with the anchor at a z of `anchor`. The
    /// points crowd where the edge turns fastest.
    fn reach_outline(&self, anchor: f64, lowest: f64) -> Vec<Point> {
        let tether = self.options.rig().tether;
        let even = (0..=120).map(|step| (f64::from(step) * 1.5).to_radians().cos());
        let mut heights: Vec<f64> = even.map(|cos| tether.length * (1.0 - cos) / 2.0).collect();
        let depth = (anchor - lowest).min(tether.length);
        if !ground::is_level(self.options) {
            heights.extend(heights.clone().into_iter().filter(|&h| h < depth).map(|h| -h));
        }
        heights.extend(tether.dock_height().into_iter().chain([-depth]));
        heights.sort_by(f64::total_cmp);
        let edge = heights.iter().map(|&height| (tether.reach(height), anchor + height));
        [(0.0, anchor + heights[0])].into_iter().chain(edge).collect()
    }

    /// When the drone has the least room. A schedule touches the edge many times, and of those
    /// moments this is the one with the most tether out.
    pub fn worst_moment(&self) -> f64 {
        let site = self.options.surroundings();
        let (mut rooms, mut least) = (Vec::new(), f64::INFINITY);
        for &t in &self.times {
            let room = self.room(t, site.as_ref(), least + 2.0 * AS_BAD);
            least = least.min(room);
            rooms.push(room);
        }
        let worst = self.times.iter().zip(rooms).filter(|(_, room)| *room <= least + AS_BAD);
        let lengths = worst.map(|(&t, _)| (t, self.in_use(t)));
        lengths.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0.0, |(t, _)| t)
    }

    /// The room within the reach, or over the clearance if that is less. The site is searched no
    /// farther than for `ample` room, which is quicker.
    fn room(&self, t: f64, site: Option<&Surroundings>, ample: f64) -> f64 {
        let (options, robot, drone) = (self.options, self.robot(t), self.flight.position_at(t));
        let (room, needed) = (options.rig().room(robot, drone), options.clearance.max(LEAST_GAP));
        let gap = site.and_then(|site| {
            let curve = options.rig().curve(robot, drone);
            site.tether_gap(
                &curve,
                Accuracy { needed, fineness: AS_BAD / 2.0 },
                Look::within((needed + room.min(ample)).max(0.0)),
            )
        });
        gap.map_or(room, |gap| gap.distance - needed)
    }

    pub fn in_use(&self, t: f64) -> f64 {
        self.options.rig().paid_out(self.robot(t), None, self.flight.position_at(t))
    }

    /// Where the robot is; without a schedule, as near to the drone as it could be.
    pub fn robot(&self, t: f64) -> Point2<f64> {
        let shadow = self.flight.position_at(t).xy();
        match (self.schedule, self.options.start.map(Point2::from), self.track) {
            (Some(schedule), ..) => schedule.position_at(t).into(),
            (None, Some(start), _) if t == 0.0 => start,
            (None, _, Some(track)) => track.point(track.nearest(shadow)),
            (None, _, None) => {
                self.options.road().map_or(shadow, |road| road.point(road.nearest(shadow)))
            }
        }
    }
}
