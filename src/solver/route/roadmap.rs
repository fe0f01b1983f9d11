//! Few places that stand for all the free space of one vehicle, in the plane or in the air.
//!
//! Space is cut into tiles, each of which is worked out when a search first comes near. An open tile has one place.
//! Any other is sampled finely. It keeps one place for each open part, and one in the middle of each narrow gap,
//! as medial axis sampling does (Wilmarth, Amato and Stiller, 1999). So a door is found with tiles that are much wider.
//!
//! ```text
//!    •     •     •
//!   ######  •  ######      a place in the door, and one in each open tile
//!    •     •     •
//! ```

use std::collections::HashMap;
use std::ops::Range;

use nalgebra::{Isometry3, Point3, Vector3};

use super::space::Space;

/// A sample that is too close to something is moved out at most this often.
const PUSHES: usize = 3;
/// It is moved this far beyond what it needs, in metres.
const BEYOND: f64 = 0.01;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Vehicle {
    Drone,
    Robot,
}

type Tile = [i32; 3];

pub(super) struct Roadmap<'a> {
    space: Space<'a>,
    vehicle: Vehicle,
    /// From the tiles' own frame, in which the first is about the origin.
    frame: Isometry3<f64>,
    /// A tile's side, in metres, and how many samples there are along it.
    side: f64,
    samples: u32,
    /// The places that are given, each of which joins its tile.
    given: usize,
    tiles: HashMap<Tile, Range<u32>>,
    /// A robot's are at z = 0.
    pub places: Vec<Point3<f64>>,
    homes: Vec<Tile>,
}

impl<'a> Roadmap<'a> {
    /// The `given` places are the first. `samples` is how many are taken along a tile that is not open.
    pub fn new(
        space: Space<'a>,
        vehicle: Vehicle,
        frame: Isometry3<f64>,
        (side, samples): (f64, u32),
        given: &[Point3<f64>],
    ) -> Self {
        let (tiles, places, homes) = (HashMap::new(), given.to_vec(), Vec::new());
        let mut map =
            Self { space, vehicle, frame, side, samples, given: given.len(), tiles, places, homes };
        map.homes = given.iter().map(|&place| map.tile_of(place)).collect();
        map
    }

    /// The other places in a place's tile and in those that touch it.
    pub fn around(&mut self, index: u32) -> Vec<u32> {
        let mut near = self.within(self.homes[index as usize], 1);
        near.retain(|&other| other != index);
        near
    }

    /// At least all the places within `radius` of a point.
    pub fn near(&mut self, point: Point3<f64>, radius: f64) -> Vec<u32> {
        self.within(self.tile_of(point), (radius / self.side).ceil() as i32)
    }

    fn within(&mut self, [i, j, k]: Tile, tiles: i32) -> Vec<u32> {
        let is_near =
            |home: &Tile| home.iter().zip([i, j, k]).all(|(a, b)| a.abs_diff(b) <= tiles as u32);
        let mut near: Vec<u32> =
            (0..self.given as u32).filter(|&index| is_near(&self.homes[index as usize])).collect();
        let layers = if self.vehicle == Vehicle::Drone { tiles } else { 0 };
        for dk in -layers..=layers {
            for (di, dj) in (-tiles..=tiles).flat_map(|di| (-tiles..=tiles).map(move |dj| (di, dj)))
            {
                near.extend(self.tile([
                    i.saturating_add(di),
                    j.saturating_add(dj),
                    k.saturating_add(dk),
                ]));
            }
        }
        near
    }

    fn tile_of(&self, place: Point3<f64>) -> Tile {
        (self.frame.inverse_transform_point(&place) / self.side)
            .coords
            .map(|at| at.round() as i32)
            .into()
    }

    fn tile(&mut self, tile: Tile) -> Range<u32> {
        if let Some(known) = self.tiles.get(&tile) {
            return known.clone();
        }
        let first = self.places.len() as u32;
        let places = self.sample(Vector3::from(tile).cast::<f64>() * self.side);
        self.homes.extend(places.iter().map(|_| tile));
        self.places.extend(places);
        self.tiles.insert(tile, first..self.places.len() as u32);
        first..self.places.len() as u32
    }

    fn spare(&self, place: Point3<f64>) -> (f64, Vector3<f64>) {
        match self.vehicle {
            Vehicle::Drone => self.space.airspace(place, self.side),
            Vehicle::Robot => self.space.ground_space(place.xy(), self.side),
        }
    }

    fn are_linked(&self, ends: [Point3<f64>; 2]) -> bool {
        match self.vehicle {
            Vehicle::Drone => self.space.can_fly(ends),
            Vehicle::Robot => self.space.can_drive(ends.map(|end| end.xy())),
        }
    }

    /// The places of the tile that has this `centre` in the tiles' frame.
    fn sample(&self, centre: Vector3<f64>) -> Vec<Point3<f64>> {
        let (middle, fine) =
            (self.frame * Point3::from(centre), self.side / f64::from(self.samples));
        match self.spare(middle).0 {
            spare if spare >= self.side / 2.0 => return vec![middle],
            spare if spare < -self.side => return Vec::new(),
            _ => {}
        }
        let offsets =
            || (0..self.samples).map(|index| (f64::from(index) + 0.5) * fine - self.side / 2.0);
        let heights: Vec<f64> =
            if self.vehicle == Vehicle::Drone { offsets().collect() } else { vec![0.0] };
        let (mut open, mut narrow) = (Vec::new(), Vec::new());
        for (x, y, &z) in offsets()
            .flat_map(|x| offsets().map(move |y| (x, y)))
            .flat_map(|(x, y)| heights.iter().map(move |z| (x, y, z)))
        {
            let sample = self.frame * Point3::from(centre + Vector3::new(x, y, z));
            match self.settle(sample) {
                Some((place, spare, true)) => narrow.push((place, spare)),
                Some((place, spare, false)) => open.push((place, spare)),
                None => {}
            }
        }
        // An open part is stood for by a place that is near the middle, and not too near a wall.
        let awkwardness = |&(place, spare): &(Point3<f64>, f64)| {
            (place - middle).norm() + 2.0 * (fine - spare).max(0.0)
        };
        open.sort_by(|a, b| awkwardness(a).total_cmp(&awkwardness(b)));
        narrow.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut places: Vec<Point3<f64>> = Vec::new();
        for (place, _) in open {
            if !places.iter().any(|&kept| self.are_linked([kept, place])) {
                places.push(place);
            }
        }
        for (place, spare) in narrow {
            let apart = (3.0 * spare).max(1.5 * fine);
            if !places
                .iter()
                .any(|&kept| (kept - place).norm() < apart && self.are_linked([kept, place]))
            {
                places.push(place);
            }
        }
        places
    }

    /// A free place near a sample, what it has to spare, and whether it is in the middle of a narrow gap.
    fn settle(&self, mut place: Point3<f64>) -> Option<(Point3<f64>, f64, bool)> {
        let (mut spare, mut away) = self.spare(place);
        for _ in 0..PUSHES {
            if spare < 0.0 && spare > -self.side / 2.0 {
                place += away.try_normalize(0.0)? * (BEYOND - spare);
                (spare, away) = self.spare(place);
            }
        }
        let lacks = self.side / 2.0 - spare;
        let away = match away.try_normalize(0.0) {
            Some(away) if lacks > 0.0 && spare >= 0.0 => away,
            _ => return (spare >= 0.0).then_some((place, spare, false)),
        };
        // Something that faces what is nearest makes a gap of it. A corner does not.
        let (beyond, back) = self.spare(place + away * lacks);
        if beyond >= 0.9 * self.side / 2.0
            || back.dot(&away) > -0.5 * back.norm() && back != Vector3::zeros() && beyond > 0.0
        {
            return Some((place, spare, false));
        }
        let mut step = lacks / 2.0;
        for _ in 0..3 {
            let further = self.spare(place + away * step).0;
            if further > spare + step / 2.0 {
                (place, spare) = (place + away * step, further);
            }
            step /= 2.0;
        }
        Some((place, spare, true))
    }
}
