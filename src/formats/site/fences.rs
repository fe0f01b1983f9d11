//! The fences of a QGroundControl `.plan`: polygons and circles, latitude first and with no
//! heights. An exclusion fence is an obstacle, and so is all that lies outside an inclusion fence.

use std::f64::consts::{PI, TAU};

use serde::Deserialize;

use super::footprints::{assumed_top, outside_of};
use super::json::from_json;
use crate::model::home::Home;
use crate::model::read_error::{ReadError, fail};
use crate::model::site::Obstacle;
use crate::text::counted;

/// The sides of the polygon that stands for a circle. It is within 0.03 % of the radius.
const CIRCLE_SIDES: u32 = 128;
/// Far more than any autopilot stores.
const MAX_FENCES: usize = 10_000;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Fences {
    #[serde(default)]
    geo_fence: GeoFence,
    #[serde(default)]
    mission: Mission,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Mission {
    planned_home_position: Option<[Option<f64>; 3]>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct GeoFence {
    polygons: Vec<Polygon>,
    circles: Vec<Circle>,
    /// The one inclusion fence of the first version of the format.
    polygon: Vec<[f64; 2]>,
}

#[derive(Deserialize)]
struct Polygon {
    inclusion: bool,
    polygon: Vec<[f64; 2]>,
}

#[derive(Deserialize)]
struct Circle {
    inclusion: bool,
    circle: Disc,
}

#[derive(Deserialize)]
struct Disc {
    center: [f64; 2],
    radius: f64,
}

impl Fences {
    pub fn parse(text: &str) -> Result<Self, ReadError> {
        let mut plan: Self = from_json(text)?;
        let GeoFence { polygons, polygon, .. } = &mut plan.geo_fence;
        if !polygon.is_empty() {
            polygons.push(Polygon { inclusion: true, polygon: std::mem::take(polygon) });
        }
        match plan.count() {
            0 => fail!("this plan has no fences; draw some, or give another file"),
            count if count > MAX_FENCES => {
                fail!(too_large: "it has {count} fences, and the limit is {MAX_FENCES}")
            }
            _ => Ok(plan),
        }
    }

    pub fn count(&self) -> usize {
        self.geo_fence.polygons.len() + self.geo_fence.circles.len()
    }

    /// The plan's home, so that the site suits the plan's own flight; or else a fence's first
    /// point.
    pub fn own_home(&self) -> Result<Home, ReadError> {
        let [lat, lon, altitude] = self.mission.planned_home_position.unwrap_or_default();
        let planned = lat.zip(lon).map(<[f64; 2]>::from).filter(|&degrees| degrees != [0.0; 2]);
        let corners = self.geo_fence.polygons.iter().flat_map(|fence| &fence.polygon);
        let mut points =
            corners.chain(self.geo_fence.circles.iter().map(|fence| &fence.circle.center));
        let degrees = planned.or(points.next().copied()).unwrap_or_default();
        Home::new(degrees, altitude.unwrap_or(0.0)).map_err(|why| ReadError::at("home", why))
    }

    pub fn obstacles(
        &self,
        home: &Home,
        top: Option<f64>,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Obstacle>, ReadError> {
        let local = |degrees| home.local(degrees).map(<[f64; 2]>::from);
        let polygons = self.geo_fence.polygons.iter().map(|fence| {
            ("polygon", fence.inclusion, fence.polygon.iter().copied().map(local).collect())
        });
        let circles = self.geo_fence.circles.iter().map(|fence| {
            (
                "circle",
                fence.inclusion,
                local(fence.circle.center).and_then(|centre| fence.ring(centre)),
            )
        });
        let (mut obstacles, mut inclusions) = (Vec::new(), 0);
        for (number, (shape, inclusion, ring)) in (1..).zip(polygons).chain((1..).zip(circles)) {
            let place = format!("fence {shape} {number}");
            let ring: Vec<[f64; 2]> = ring.map_err(|why| ReadError::at(&place, why))?;
            let footprint = match inclusion {
                true => outside_of(ring).map(|outside| outside.named(format!("outside {place}"))),
                false => Obstacle::new(ring).map(|inside| inside.named(&place)),
            };
            obstacles
                .push(footprint.map_err(|why| ReadError::at(&place, why))?.with_heights(0.0, top)?);
            inclusions += usize::from(inclusion);
        }
        warnings.push(format!(
            "{} with no height, {}",
            counted(self.count(), "fence"),
            assumed_top(top)
        ));
        if inclusions > 1 {
            warnings.push(format!("only what is inside all {inclusions} inclusion fences is free"));
        }
        Ok(obstacles)
    }
}

impl Circle {
    /// A polygon that forbids no less than the circle does.
    fn ring(&self, [x, y]: [f64; 2]) -> Result<Vec<[f64; 2]>, String> {
        let (radius, sides) = (self.circle.radius, f64::from(CIRCLE_SIDES));
        if radius <= 0.0 {
            return Err(format!("its radius is {radius}; give a positive number of metres"));
        }
        let radius = if self.inclusion { radius } else { radius / (PI / sides).cos() };
        let corner = |index: u32| (TAU * f64::from(index) / sides).sin_cos();
        Ok((0..CIRCLE_SIDES)
            .map(corner)
            .map(|(sin, cos)| [x + radius * cos, y + radius * sin])
            .collect())
    }
}
