//! Takes places from a survey's own coordinates to the flight's frame, and back.
//!
//! A projection costs a microsecond, and a survey has millions of places. So a [`Warp`] projects only the
//! corners of small tiles and is bilinear within them, as GDAL's approximate transformer is.

use std::collections::HashMap;

use super::request::{Request, Survey};
use super::system::System;
use crate::model::home::Home;
use crate::model::read_error::{ReadError, fail};
use crate::model::site::Terrain;

/// The side of a warp's tile, in metres. The Earth bends a map by under a millimetre in so far.
pub(in crate::formats) const TILE: f64 = 100.0;
/// The most tiles that a warp remembers.
const MAX_TILES: usize = 100_000;
/// Where the ground at home is unknown, ground within this many metres or two cells may stand in.
const NEAR_HOME: f64 = 20.0;

pub(in crate::formats) const NEEDS_ORIGIN: &str = "it has latitudes, and the flight is in metres; \
    give the latitude and longitude of the flight's x = y = 0 with --origin";

pub(in crate::formats) struct Placing {
    pub system: System,
    /// For a geographic file: home, and the place in the file's datum that comes to lie there.
    homes: Option<[Home; 2]>,
    /// The file's middle, in its own coordinates.
    middle: [f64; 2],
}

impl Placing {
    /// With no flight and no home, a geographic file is laid out about its `middle`.
    pub fn new(
        system: System,
        middle: [f64; 2],
        request: &Request,
        survey: &mut Survey,
    ) -> Result<Self, ReadError> {
        let mut placing = Self { system, homes: None, middle };
        let Some(crs) = &placing.system.crs else { return Ok(placing) };
        let home = match request.home {
            Some(home) => home,
            None if request.flight.is_some() => fail!(needs "origin": "{NEEDS_ORIGIN}"),
            None => crs
                .degrees(middle.map(|value| value * placing.scale()))
                .and_then(|degrees| Home::new(degrees, 0.0))
                .map_err(ReadError::invalid)?,
        };
        survey.warnings.extend(crs.caveat());
        survey.home = Some(home);
        placing.homes = Some([home, home.at([-request.offset[0], -request.offset[1]])]);
        Ok(placing)
    }

    pub fn is_geographic(&self) -> bool {
        self.homes.is_some()
    }

    /// The system's units in one of the file's.
    fn scale(&self) -> f64 {
        let own = self.system.crs.as_ref().and_then(|crs| crs.unit());
        self.system.unit.unwrap_or(1.0) / own.unwrap_or(1.0)
    }

    /// `None` if the place is not on Earth, or is out of home's range.
    pub fn to_flight(&self, place: [f64; 2]) -> Option<[f64; 2]> {
        let place = place.map(|value| value * self.scale());
        let (Some(crs), Some([_, home])) = (&self.system.crs, self.homes) else {
            return Some(place);
        };
        home.local(crs.degrees(place).ok()?).ok().map(Into::into)
    }

    pub fn to_file(&self, mut place: [f64; 2]) -> Option<[f64; 2]> {
        if let (Some(crs), Some([_, home])) = (&self.system.crs, self.homes) {
            place = crs.place(home.geographic(place.into()))?;
        }
        if self.system.unit.is_none() {
            // Longitudes may run from 0 to 360, or across the date line.
            place[0] -= ((place[0] - self.middle[0]) / 360.0).round() * 360.0;
        }
        Some(place.map(|value| value / self.scale()))
    }

    /// The frame, to follow "in".
    pub fn name(&self) -> String {
        let frame = self.system.crs.as_ref().map_or("the flight's frame", |crs| crs.name());
        match self.system.metres_up() {
            1.0 => frame.into(),
            unit => format!("{frame}, with heights in units of {unit:.4} m"),
        }
    }

    /// The refusal of a file that has nothing where it is wanted.
    pub fn elsewhere(&self, request: &Request) -> ReadError {
        let wanted = if request.flight.is_some() { "the flight" } else { "the origin" };
        let middle = self.middle.map(|value| value * self.scale());
        ReadError::invalid(match self.system.crs.as_ref().map(|crs| crs.degrees(middle)) {
            Some(Ok([lat, lon])) => format!(
                "it has nothing near {wanted}: its middle is at {lat:.5},{lon:.5}; check that the \
                 two are of one place"
            ),
            Some(Err(why)) => why,
            None => format!(
                "it has nothing near {wanted}: it names no coordinate system, so it is taken to be \
                 in the flight's frame, about ({:.0}, {:.0}); give it its system, or move the flight",
                middle[0], middle[1]
            ),
        })
    }

    /// The altitude in the file that becomes z = 0. `terrain` gives the file's altitudes in metres.
    pub fn datum(
        &self,
        at_home: Option<f64>,
        terrain: impl FnOnce() -> Result<Terrain, ReadError>,
        request: &Request,
        survey: &mut Survey,
    ) -> Result<f64, ReadError> {
        let Some([home, _]) = self.homes else { return Ok(0.0) };
        let ground = match at_home {
            Some(ground) => ground,
            None => {
                let terrain = terrain()?;
                let (range, ground) = nearest_to_home(&terrain);
                if request.home.is_some() && range > NEAR_HOME.max(2.0 * terrain.cell()) {
                    fail!(
                        "it has no ground at home, from which heights are measured, and the nearest \
                         is {range:.0} m away; give a file that covers home or --origin"
                    );
                }
                survey.warnings.push(format!(
                    "it has no ground at x = y = 0, so z = 0 is the ground {range:.1} m from there"
                ));
                ground
            }
        };
        let mut note = format!("z = 0 is its ground at home, at an altitude of {ground:.2} m");
        // A home whose altitude is not known has zero.
        if home.altitude() != 0.0 {
            let apart = home.altitude() - ground;
            let side = if apart < 0.0 { "lower" } else { "higher" };
            note += &format!("; the flight's file has home {:.1} m {side}", apart.abs());
        }
        survey.notes.push(note);
        Ok(ground - request.offset[2])
    }
}

/// How far the nearest known height is from x = y = 0, and that height.
fn nearest_to_home(terrain: &Terrain) -> (f64, f64) {
    let ([x, y], [columns, rows], cell) = (terrain.origin(), terrain.size(), terrain.cell());
    let known = (0..rows).flat_map(|j| {
        (0..columns).filter_map(move |i| {
            let height = terrain.node([i, j])?;
            Some(((x + i as f64 * cell).hypot(y + j as f64 * cell), height))
        })
    });
    known.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((f64::INFINITY, 0.0))
}

/// Where a tile's corners go, row by row.
type Corners = [[f64; 2]; 4];

/// A quick stand-in for a smooth map of the plane.
pub(in crate::formats) struct Warp<F> {
    exact: F,
    side: f64,
    tiles: HashMap<[u64; 2], Option<Corners>>,
    /// The last tile that was used. The next place is nearly always in it too.
    last: ([f64; 2], Option<Corners>),
}

impl<F: Fn([f64; 2]) -> Option<[f64; 2]>> Warp<F> {
    pub fn new(side: f64, exact: F) -> Self {
        Self { exact, side, tiles: HashMap::new(), last: ([f64::NAN; 2], None) }
    }

    #[inline]
    pub fn apply(&mut self, place: [f64; 2]) -> Option<[f64; 2]> {
        let at = place.map(|value| value / self.side);
        if !(0..2).all(|axis| (0.0..=1.0).contains(&(at[axis] - self.last.0[axis]))) {
            self.enter(at.map(f64::floor));
        }
        let ([u, v], [a, b, c, d]) =
            ([0, 1].map(|axis| at[axis] - self.last.0[axis]), self.last.1?);
        Some([0, 1].map(|axis| {
            let (near, far) =
                (a[axis] + (b[axis] - a[axis]) * u, c[axis] + (d[axis] - c[axis]) * u);
            near + (far - near) * v
        }))
    }

    fn enter(&mut self, tile: [f64; 2]) {
        if self.tiles.len() >= MAX_TILES {
            self.tiles.clear();
        }
        let corner = |i, j| (self.exact)([(tile[0] + i) * self.side, (tile[1] + j) * self.side]);
        let corners =
            || Some([corner(0.0, 0.0)?, corner(1.0, 0.0)?, corner(0.0, 1.0)?, corner(1.0, 1.0)?]);
        self.last = (tile, *self.tiles.entry(tile.map(f64::to_bits)).or_insert_with(corners));
    }
}
