//! An autopilot's fences: polygons and circles, latitude first and with no heights. An exclusion
//! fence is an obstacle, and so is all that lies outside an inclusion fence.
//!
//! A fence that cannot be read refuses its file, since to leave one out would free what it forbids.

use super::footprints::{assumed_top, outside_of, ring_round, ring_within};
use crate::model::home::Home;
use crate::model::read_error::{ReadError, fail};
use crate::model::site::Obstacle;
use crate::text::counted;

/// Far more than any autopilot stores.
const MAX_FENCES: usize = 10_000;

pub(super) enum Outline {
    Polygon(Vec<[f64; 2]>),
    Circle { centre: [f64; 2], radius: f64 },
}

pub(super) struct Fence {
    pub is_inclusion: bool,
    pub outline: Outline,
}

#[derive(Default)]
pub(super) struct Fences {
    pub all: Vec<Fence>,
    /// The latitude and longitude of the file's own home, and its altitude.
    pub home: Option<[f64; 2]>,
    pub home_altitude: Option<f64>,
    /// What else the file holds, and what was assumed of it.
    pub caveats: Vec<String>,
}

impl Fences {
    /// The same, if there are some and not too many.
    pub fn checked(self) -> Result<Self, ReadError> {
        match self.all.len() {
            0 => fail!("this mission has no fences; draw some, or give another file"),
            count if count > MAX_FENCES => {
                fail!(too_large: "it has {count} fences, and the limit is {MAX_FENCES}")
            }
            _ => Ok(self),
        }
    }

    /// The file's home, so that the site suits the file's own flight; or else a fence's first
    /// point.
    pub fn own_home(&self) -> Result<Home, ReadError> {
        let first = self.all.iter().find_map(|fence| match &fence.outline {
            Outline::Polygon(corners) => corners.first().copied(),
            Outline::Circle { centre, .. } => Some(*centre),
        });
        Home::new(self.home.or(first).unwrap_or_default(), self.home_altitude.unwrap_or(0.0))
            .map_err(|why| ReadError::at("home", why))
    }

    pub fn obstacles(
        &self,
        home: &Home,
        top: Option<f64>,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Obstacle>, ReadError> {
        let (mut obstacles, mut polygons, mut circles) = (Vec::new(), 0, 0);
        for fence in &self.all {
            let (shape, number) = match fence.outline {
                Outline::Polygon(_) => ("polygon", &mut polygons),
                Outline::Circle { .. } => ("circle", &mut circles),
            };
            *number += 1;
            let place = format!("fence {shape} {number}");
            let ring = fence.ring(home).map_err(|why| ReadError::at(&place, why))?;
            let footprint = if fence.is_inclusion {
                outside_of(ring).map(|outside| outside.named(format!("outside {place}")))
            } else {
                Obstacle::new(ring).map(|inside| inside.named(&place))
            };
            obstacles
                .push(footprint.map_err(|why| ReadError::at(&place, why))?.with_heights(0.0, top)?);
        }
        let count = counted(self.all.len(), "fence");
        warnings.push(format!("{count} with no height, {}", assumed_top(top)));
        let inclusions = self.all.iter().filter(|fence| fence.is_inclusion).count();
        if inclusions > 1 {
            warnings.push(format!("only what is inside all {inclusions} inclusion fences is free"));
        }
        warnings.extend_from_slice(&self.caveats);
        Ok(obstacles)
    }
}

impl Fence {
    /// A polygon in metres that forbids no less than the fence does.
    fn ring(&self, home: &Home) -> Result<Vec<[f64; 2]>, String> {
        let local = |degrees| home.local(degrees).map(<[f64; 2]>::from);
        match self.outline {
            Outline::Polygon(ref corners) => corners.iter().copied().map(local).collect(),
            Outline::Circle { radius, .. } if radius <= 0.0 || radius.is_nan() => {
                Err(format!("its radius is {radius}; give a positive number of metres"))
            }
            Outline::Circle { centre, radius } if self.is_inclusion => {
                Ok(ring_within(local(centre)?, radius))
            }
            Outline::Circle { centre, radius } => Ok(ring_round(local(centre)?, radius)),
        }
    }
}
