//! Latitude and longitude as metres east and north of home, on the WGS 84 ellipsoid.

use map_3d::{Ellipsoid, enu2geodetic, geodetic2enu};
use nalgebra::Point2;

/// How far from home a position may be, in metres. The ground is taken as level, and one this far
/// away is a typing error.
const MAX_RANGE: f64 = 100_000.0;

/// The origin of a geographic flight.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Home {
    /// Latitude and longitude in radians.
    angles: [f64; 2],
    altitude: f64,
}

fn radians([lat, lon]: [f64; 2]) -> Result<[f64; 2], String> {
    if lat.abs() <= 90.0 && (-180.0..=360.0).contains(&lon) {
        Ok([lat.to_radians(), lon.to_radians()])
    } else {
        Err(format!("latitude {lat:?}, longitude {lon:?} is not on Earth; give decimal degrees"))
    }
}

impl Home {
    /// Home at `[latitude, longitude]` in degrees.
    pub fn new(degrees: [f64; 2], altitude: f64) -> Result<Self, String> {
        if !(-1000.0..=10_000.0).contains(&altitude) {
            return Err(format!("home's altitude is {altitude:?}; give metres above sea level"));
        }
        Ok(Self { angles: radians(degrees)?, altitude })
    }

    /// Above sea level, or zero if it is not known.
    pub fn altitude(&self) -> f64 {
        self.altitude
    }

    /// The home that is at a place east and north of this one.
    pub fn at(self, place: [f64; 2]) -> Self {
        if place == [0.0; 2] {
            return self;
        }
        Self { angles: self.geographic(place.into()).map(f64::to_radians), ..self }
    }

    /// East and north of a `[latitude, longitude]` in degrees.
    pub fn local(&self, degrees: [f64; 2]) -> Result<Point2<f64>, String> {
        let ([lat, lon], [lat0, lon0], h) = (radians(degrees)?, self.angles, self.altitude);
        let (east, north, up) = geodetic2enu(lat, lon, h, lat0, lon0, h, Ellipsoid::WGS84);
        let range = east.hypot(north).hypot(up);
        if range > MAX_RANGE {
            return Err(format!(
                "latitude {}, longitude {} is {:.0} km from home, and the limit is {} km; check it",
                degrees[0],
                degrees[1],
                range / 1e3,
                MAX_RANGE / 1e3
            ));
        }
        Ok(Point2::new(east, north))
    }

    /// The `[latitude, longitude]` in degrees of a point on the ground.
    pub fn geographic(&self, point: Point2<f64>) -> [f64; 2] {
        let ([lat0, lon0], earth) = (self.angles, Ellipsoid::WGS84);
        let drop = point.coords.norm_squared() / (2.0 * earth.parameters().0);
        let (lat, lon, _) = enu2geodetic(point.x, point.y, -drop, lat0, lon0, self.altitude, earth);
        [lat.to_degrees(), lon.to_degrees()]
    }

    /// East and north of this home, for a point that is given east and north of `other`.
    ///
    /// Heights are left to the caller: each file counts them from its own ground, and two files
    /// seldom agree on a home's altitude as closely as they agree on the ground.
    pub fn local_from(&self, other: &Self, point: Point2<f64>) -> Result<Point2<f64>, String> {
        self.local(other.geographic(point))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_place_is_the_same_from_either_home() {
        let first = Home::new([60.0, 179.99], 20.0).unwrap();
        let second = Home::new([60.01, -179.98], 900.0).unwrap();
        let place = [60.004, 179.997];
        let moved = first.local_from(&second, second.local(place).unwrap()).unwrap();
        assert!((moved - first.local(place).unwrap()).norm() < 1e-3);

        let elsewhere = Home::new([-15.8, -47.9], 0.0).unwrap();
        assert!(first.local_from(&elsewhere, Point2::origin()).unwrap_err().contains("km from"));
    }
}
