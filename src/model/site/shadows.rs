//! Where the drone may not fly for a robot that stands at one place: the shadows that the prisms cast
//! from its anchor.
//!
//! The shadow of one side is a pyramid, and so is bounded by a few planes. A leg is clipped against those,
//! as a line is against a view in graphics (Cyrus and Beck, 1978). That answers for a whole leg at the cost
//! of one gap. The clearance widens each pyramid, and a tether that sags counts as straight to a lower drone.
//!
//! ```text
//!                    _.-'  \
//!              |_.-'        \ the drone's leg
//!   anchor  <  | side  shadow \
//!              |`-._           \
//! ```

use std::cell::OnceCell;

use nalgebra::{Point2, Point3, Vector2, Vector3};
use rstar::AABB;

use super::prisms::{Prisms, Side};
use crate::numeric::compare::{greater, lesser};

/// A tether that grazes an edge needs more height over it than its clearance: at most this many times.
const GRAZING: f64 = 2.5;
/// Planes this many radians apart stand in for a ball, and are at most a twentieth of its radius off.
const BEVEL: f64 = 0.6;

/// From the anchor to one place of the drone.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sightline {
    to: Vector3<f64>,
    distance: f64,
    /// How far below the drone the tether aims as it leaves the anchor.
    drop: f64,
}

impl Sightline {
    /// `sag` is the weight of a metre of tether over the winch's tension. It hangs about as a parabola, and
    /// leaves the anchor downwards only if it `dips`.
    #[inline]
    pub fn new(to: Vector3<f64>, sag: f64, dips: bool) -> Self {
        let (distance, mut drop) = (to.xy().norm(), 0.0);
        let deepest = if dips { f64::INFINITY } else { to.z };
        for _ in 0..if sag > 0.0 && deepest > 0.0 { 2 } else { 0 } {
            let aim = (distance * distance + (to.z - drop).powi(2)).sqrt();
            drop = lesser(sag * aim * to.norm() / 2.0, deepest);
        }
        Self { to, distance, drop }
    }
}

/// An upright line that hides what is behind it. A drone at `to` is that many times as far as it.
#[derive(Clone, Copy)]
struct Screen {
    per_distance: Vector2<f64>,
}

impl Screen {
    fn facing(to: Vector2<f64>) -> Self {
        Self { per_distance: to / to.norm_squared() }
    }

    /// How many times as far as the screen the drone is, and the height to which the tether that crosses
    /// the screen would come if it went straight on.
    #[inline]
    fn sees(&self, line: &Sightline) -> [f64; 2] {
        let times = self.per_distance.dot(&line.to.xy());
        let sag =
            if line.drop > 0.0 && times > 1.0 { line.drop * (1.0 - times.recip()) } else { 0.0 };
        [times, line.to.z - sag]
    }
}

/// The shadow of one side. Places are from the anchor, and the planes' unit normals point inwards.
struct Shadow {
    /// The normals of its two upright planes.
    flanks: [Vector2<f64>; 2],
    /// The side's own line, and the one through its nearest point that faces the anchor.
    screens: [Screen; 2],
    /// How many times as far as each of those the clearance begins.
    fronts: [f64; 2],
    /// The normal of the plane over it. `None` if it has no top.
    roof: Option<Vector3<f64>>,
    /// The side's two upper corners.
    corners: [Vector3<f64>; 2],
    clearance: f64,
    /// The planes between each flank and the roof, with the screen of the corner that they round.
    bevels: OnceCell<Vec<(Vector3<f64>, Screen)>>,
    /// `None` if it stands on the ground.
    bottom: Option<f64>,
}

/// In a plane, the normal of the tangent from the origin to a circle, on its left or its right (`way`).
fn tangent(centre: Vector2<f64>, radius: f64, way: f64) -> Vector2<f64> {
    let along = greater(centre.norm_squared() - radius * radius, 0.0).sqrt();
    (Vector2::new(-centre.y, centre.x) * (way * along) + centre * radius) / centre.norm_squared()
}

impl Shadow {
    fn new(
        side: &Side,
        anchor: Point3<f64>,
        nearest: Vector2<f64>,
        clearance: f64,
    ) -> Option<Self> {
        let [mut right, mut left] = side.ends.map(|end| Point2::from(end) - anchor.xy());
        let across = right.perp(&side.along);
        if across < 0.0 {
            (right, left) = (left, right);
        }
        let square = Vector2::new(side.along.y, -side.along.x) * across;
        let [bottom, top] = side.heights.map(|z| z - anchor.z);
        let roof = || {
            let normal = tangent(Vector2::new(across.abs(), top), clearance, -1.0);
            (square * (normal.x / across.abs())).push(normal.y)
        };
        let under =
            || bottom - clearance * lesser((1.0 + (bottom / across).powi(2)).sqrt(), GRAZING);
        (across != 0.0).then(|| Self {
            flanks: [tangent(right, clearance, 1.0), tangent(left, clearance, -1.0)],
            screens: [square, nearest].map(Screen::facing),
            fronts: [across.abs(), nearest.norm()].map(|distance| 1.0 - clearance / distance),
            roof: top.is_finite().then(roof),
            corners: [right, left].map(|end| end.push(top)),
            clearance,
            bevels: OnceCell::new(),
            bottom: (bottom > 0.0).then(under),
        })
    }

    /// Planes that touch the ball of the clearance about each corner, at most `BEVEL` apart.
    fn bevels(&self, roof: Vector3<f64>) -> Vec<(Vector3<f64>, Screen)> {
        let mut bevels = Vec::with_capacity(6);
        for (corner, flank) in self.corners.iter().zip(self.flanks) {
            let (axis, share) = (corner.normalize(), lesser(self.clearance / corner.norm(), 1.0));
            let across = |normal: Vector3<f64>| (normal - axis * axis.dot(&normal)).normalize();
            let (first, last) = (across(flank.push(0.0)), across(roof));
            let turned = axis.cross(&first);
            let down = turned * -turned.z.signum();
            let angle = last.dot(&down).abs().atan2(last.dot(&first));
            let parts = (angle / BEVEL).ceil();
            for part in 1..parts as u32 {
                let (sin, cos) = (angle * f64::from(part) / parts).sin_cos();
                let normal = (first * cos + down * sin) * (1.0 - share * share).sqrt();
                bevels.push((normal + axis * share, Screen::facing(corner.xy())));
            }
        }
        bevels
    }

    /// The shares of a leg between which it is inside.
    #[inline]
    fn clip(&self, leg: &[Sightline; 2]) -> Option<[f64; 2]> {
        let mut shares = [0.0, 1.0];
        let mut keep = |[a, b]: [f64; 2]| {
            match (a < 0.0, b < 0.0) {
                (true, true) => return None,
                (true, false) => shares[0] = greater(shares[0], a / (a - b)),
                (false, true) => shares[1] = lesser(shares[1], a / (a - b)),
                (false, false) => {}
            }
            (shares[0] < shares[1]).then_some(())
        };
        for flank in &self.flanks {
            keep(leg.each_ref().map(|line| flank.dot(&line.to.xy())))?;
        }
        let [seen, nearer] =
            self.screens.map(|screen| leg.each_ref().map(|line| screen.sees(line)));
        keep(seen.map(|[times, _]| times - self.fronts[0]))?;
        keep(nearer.map(|[times, _]| times - self.fronts[1]))?;
        if let Some(bottom) = self.bottom {
            keep(seen.map(|[times, height]| height - bottom * times))?;
        }
        if let Some(roof) = self.roof {
            let mut below = |normal: &Vector3<f64>, screen: &Screen| {
                keep(
                    leg.each_ref().map(|line| normal.dot(&line.to.xy().push(screen.sees(line)[1]))),
                )
            };
            below(&roof, &self.screens[0])?;
            for (normal, screen) in self.bevels.get_or_init(|| self.bevels(roof)) {
                below(normal, screen)?;
            }
        }
        Some(shares)
    }
}

impl Prisms {
    pub(super) fn shadows(
        &self,
        anchor: Point3<f64>,
        legs: &[[Sightline; 2]],
        clearance: f64,
        mut shade: impl FnMut(usize, [f64; 2]),
    ) -> bool {
        // A tether rises by at least `slope` in a metre, so it passes over what is low and far.
        let (mut slope, mut farthest) = (f64::INFINITY, 0.0);
        for line in legs.as_flattened() {
            slope = lesser(slope, (line.to.z - line.drop) / greater(line.distance, clearance));
            farthest = greater(farthest, line.distance);
        }
        let range = |top: f64| {
            let over = (top + GRAZING * clearance - anchor.z) / slope;
            if slope > 0.0 { lesser(over, farthest) } else { farthest }
        };
        let widest = Vector2::repeat(range(self.highest));
        if legs.is_empty() || widest.x <= 0.0 {
            return true;
        }
        let around =
            AABB::from_corners((anchor.xy() - widest).into(), (anchor.xy() + widest).into());
        let mut is_whole = true;
        let _ = self.sides.locate_in_envelope_intersecting_int(&around, |side| {
            let first = Point2::from(side.ends[0]) - anchor.xy();
            let nearest = first + side.along * (-first.dot(&side.along)).clamp(0.0, side.length);
            // From so close, a side fills more than half of the view, and its shadow is no pyramid.
            let close = if side.heights[0] > anchor.z { GRAZING * clearance } else { clearance };
            if nearest.norm_squared() < close * close && side.heights[1] + clearance > anchor.z {
                is_whole = false;
            } else if nearest.norm_squared() < greater(range(side.heights[1]), 0.0).powi(2)
                && let Some(pyramid) = Shadow::new(side, anchor, nearest, clearance)
            {
                for (index, leg) in legs.iter().enumerate() {
                    if let Some(shares) = pyramid.clip(leg) {
                        shade(index, shares);
                    }
                }
            }
            std::ops::ControlFlow::<()>::Continue(())
        });
        is_whole
    }
}
