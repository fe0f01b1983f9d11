//! An upright prism.

use serde::{Deserialize, Serialize};

use super::error::{SiteError, checked};
use crate::model::limits::MAX_COORDINATE;

/// An upright prism: a footprint, perhaps with holes, from a bottom to a top.
///
/// A ring may run either way, and may repeat its first corner at its end. One that crosses itself
/// holds all that it winds round. To forbid all that lies outside a fence, make the fence a hole in
/// a large outline.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Stored", into = "Stored")]
pub struct Obstacle {
    /// The outline, and then the holes. The first corner of each is not repeated.
    rings: Vec<Vec<[f64; 2]>>,
    pub(super) bottom: f64,
    /// Infinite if there is none.
    pub(super) top: f64,
    name: Option<String>,
}

fn ring(corners: impl IntoIterator<Item = [f64; 2]>) -> Result<Vec<[f64; 2]>, SiteError> {
    let mut corners = checked(corners)?;
    if corners.len() > 1 && corners.first() == corners.last() {
        corners.pop();
    }
    match corners.len() {
        count @ ..3 => Err(SiteError::TooFewCorners { count }),
        _ => Ok(corners),
    }
}

impl Obstacle {
    /// An obstacle on this outline, from the ground up without end.
    pub fn new(outline: impl IntoIterator<Item = [f64; 2]>) -> Result<Self, SiteError> {
        Ok(Self { rings: vec![ring(outline)?], bottom: 0.0, top: f64::INFINITY, name: None })
    }

    /// The same with one more hole, such as a courtyard.
    pub fn with_hole(
        mut self,
        hole: impl IntoIterator<Item = [f64; 2]>,
    ) -> Result<Self, SiteError> {
        self.rings.push(ring(hole)?);
        Ok(self)
    }

    /// The same between two values of z. With no `top` it has no end, and with a `bottom` of zero it stands
    /// on the ground, however low that is.
    pub fn with_heights(self, bottom: f64, top: Option<f64>) -> Result<Self, SiteError> {
        let top = top.unwrap_or(f64::INFINITY);
        let is_near = |height: f64| height.abs() <= MAX_COORDINATE;
        if is_near(bottom) && (is_near(top) || top == f64::INFINITY) && bottom < top {
            Ok(Self { bottom, top, ..self })
        } else {
            Err(SiteError::Heights { bottom, top })
        }
    }

    /// The same with a name, by which a refusal calls it.
    #[must_use]
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// The outline's corners. The first is not repeated.
    pub fn outline(&self) -> &[[f64; 2]] {
        &self.rings[0]
    }

    /// The corners of each hole.
    pub fn holes(&self) -> impl ExactSizeIterator<Item = &[[f64; 2]]> {
        self.rings[1..].iter().map(Vec::as_slice)
    }

    /// The height of its underside.
    pub fn bottom(&self) -> f64 {
        self.bottom
    }

    /// The height of its top, if it has one.
    pub fn top(&self) -> Option<f64> {
        Some(self.top).filter(|top| top.is_finite())
    }

    /// Its name, if it has one.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The outline, and then the holes.
    pub(crate) fn rings(&self) -> impl Iterator<Item = &[[f64; 2]]> {
        self.rings.iter().map(Vec::as_slice)
    }

    /// Whether a robot of this height passes under it, on ground at this z.
    pub(crate) fn is_overhead(&self, ground: f64, robot_height: f64) -> bool {
        self.heights()[0] >= ground + robot_height
    }

    /// The least and the greatest z that it fills. One that stands on the ground has no underside.
    pub(super) fn heights(&self) -> [f64; 2] {
        [if self.bottom == 0.0 { f64::NEG_INFINITY } else { self.bottom }, self.top]
    }
}

/// The JSON form. Other keys are passed over: without any of these, an obstacle is only larger.
#[derive(Serialize, Deserialize)]
struct Stored {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    name: Option<String>,
    polygon: Vec<[f64; 2]>,
    #[serde(default)]
    holes: Vec<Vec<[f64; 2]>>,
    #[serde(default)]
    bottom: f64,
    top: Option<f64>,
}

impl TryFrom<Stored> for Obstacle {
    type Error = SiteError;

    fn try_from(Stored { name, polygon, holes, bottom, top }: Stored) -> Result<Self, SiteError> {
        let solid = Self { name, ..Self::new(polygon)? }.with_heights(bottom, top)?;
        holes.into_iter().try_fold(solid, Self::with_hole)
    }
}

impl From<Obstacle> for Stored {
    fn from(obstacle: Obstacle) -> Self {
        let top = obstacle.top();
        let Obstacle { mut rings, bottom, name, .. } = obstacle;
        Self { name, polygon: rings.remove(0), holes: rings, bottom, top }
    }
}
