//! A chain of places that the search has found, and the least speed that it needs.

use nalgebra::Point2;

use crate::model::schedule::Waypoint;
use crate::solver::plane::chosen::Visit;

/// A place, half of the drive to it, and the times between which the robot must be halfway there.
pub(super) struct Stay {
    pub place: Point2<f64>,
    pub half: f64,
    pub gate: [f64; 2],
}

pub(in crate::solver::plane) struct RobotWay {
    /// On the map, at the speed at which it was found.
    pub waypoints: Vec<Waypoint>,
    /// A robot that leaps from each place to the next when that one is halfway, and so is always clear.
    pub leaping: Vec<Waypoint>,
    /// The least speed with which its places can be passed in time, and the two times that force that.
    pub speed: f64,
    pub tight: [f64; 2],
}

impl RobotWay {
    pub(super) fn new(stays: &[Stay], found_at: f64) -> Self {
        let mut stops = vec![Visit { t: 0.0, position: stays[0].place }];
        // The length driven to each gate. The start is the first.
        let mut lengths = vec![0.0];
        let mut leaping = vec![Waypoint::still(0.0, stays[0].place)];
        for pair in stays.windows(2) {
            let (last, seconds) = (stops[stops.len() - 1], pair[1].half / found_at);
            let leaves = last.t.max(pair[1].gate[0] - seconds);
            stops.extend([
                Visit { t: leaves, ..last },
                Visit { t: leaves + 2.0 * seconds, position: pair[1].place },
            ]);
            leaping.push(Waypoint::still(leaves + seconds, pair[1].place));
            lengths.push(lengths[lengths.len() - 1] + pair[0].half + pair[1].half);
        }
        stops.dedup_by(|later, earlier| later.t <= earlier.t + 1e-9);

        // At too low a speed some gate is missed. The drive to it from the last wait tells a better one.
        let (mut speed, mut tight) = (0.0, [0.0; 2]);
        loop {
            let (mut waited, mut worst) = (0, (speed, tight));
            for (index, stay) in stays.iter().enumerate().skip(1) {
                let (length, since) = (lengths[index] - lengths[waited], stays[waited].gate[0]);
                if length > worst.0 * (stay.gate[1] - since) {
                    worst = (length / (stay.gate[1] - since), [since, stay.gate[1]]);
                }
                waited = if length < speed * (stay.gate[0] - since) { index } else { waited };
            }
            if worst.0 <= speed * (1.0 + 1e-9) || worst.0 >= found_at {
                let speed = worst.0.min(found_at);
                return Self { waypoints: Visit::route(&stops), leaping, speed, tight: worst.1 };
            }
            (speed, tight) = worst;
        }
    }
}
