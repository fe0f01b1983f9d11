//! How far the tether reaches along the ground, how much of it is in use, and how it hangs.
//!
//! Every function takes the drone's `height` above the anchor, and its `distance` from the anchor
//! along the ground. Two things bound the reach: the tether's length, and the least angle φ at which
//! it may leave the anchor. The second is waived within the dock, so that the drone can land.
//!
//! ```text
//!  height ^‾‾‾‾--..__   too long
//!         |          `.
//!         | in reach  /        The reach is convex above the dock's height, and below it.
//!         |        _.'
//!         |   __.-'   too flat
//!         |  | dock
//!         +--+-----------> distance
//! ```
//!
//! A tether with weight hangs as a catenary (Irvine, *Cable Structures*, chapter 1). With the weight
//! w of a metre and the winch's tension T₀, all of it follows from k = w / T₀. One that leaves the
//! anchor at an angle of sine s and cosine c has, after a length L,
//!
//! ```text
//! (1 + k·height)² = 1 + 2·s·k·L + (k·L)²       distance = (c / k) · ln(1 + k·(L + height) / (1 + s))
//! ```
//!
//! These forms keep their digits as k goes to zero. A tether that would leave the anchor downwards
//! is taken to lie level until it lifts off.
//!
//! Over terrain, whose own gap is kept, a tether may be let *dip*: it then leaves the anchor at any angle,
//! and only its length bounds it. The same equations hold, with a negative s.
//!
//! # Why the reach is convex
//!
//! On level ground the solvers and the verifier need the reach ρ(h) to be concave, above the dock's
//! height and below it. Where the angle binds, the edge is the catenary that leaves at φ, which is
//! convex. Where the length R binds, measure in units of 1 / k, and let s ≥ 0. After a length σ the
//! tension is τ(σ) = √(1 + 2sσ + σ²). The end is at h = τ − 1 and ρ = cΛ, where τ = τ(R) and
//! Λ = ∫₀ᴿ dσ / τ(σ). Differentiating both by the angle gives
//!
//! ```text
//! dρ/dh = −N / (R c)      where N = τ s Λ + τ − 1 − s R
//! c³ · d(N/c)/ds = c² (R s Λ / τ + R / τ + τ Λ − R) + s² τ Λ
//! ```
//!
//! The tension only grows along the tether, so τΛ ≥ R, and the second line is positive. The height
//! rises with s, so the slope of ρ falls with the height.
//!
//! # How far the curve can move
//!
//! If the drone moves by δ relative to the anchor, no part of the curve moves aside by more than δ.
//! Turning the tether's plane moves the drone's end most. Within that plane, the gap J between two
//! neighbouring curves has dJ/dσ ≥ (1 + sσ − c²) / τ(σ)² ≥ 0, so it too is greatest at the drone.

use nalgebra::Point3;

use crate::numeric::root::approach;

/// Standard gravity, in m/s².
pub(crate) const GRAVITY: f64 = 9.80665;

/// A tether may dip if its weight is at most this share of the winch's pull. Much more would run off the drum.
pub(crate) const DIPPING_WEIGHT: f64 = 0.8;
/// One that dips is followed until it weighs this share of the pull, which is past its reach.
const HEAVIEST: f64 = 0.95;

/// A tether that is straight or sags, with or without a least elevation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Tether {
    /// The length that may be paid out.
    pub length: f64,
    /// k, in 1/m: the curvature where it hangs level. Zero if it weighs nothing.
    sag: f64,
    /// The sine and cosine of the least elevation.
    sin: f64,
    cos: f64,
    dock_radius: f64,
    /// How far the edge where it is too flat has been moved in, and up.
    setback: f64,
    dips: bool,
}

impl Tether {
    /// `sag` is the weight of a metre over the winch's tension, and `min_elevation` is in degrees.
    pub fn new(length: f64, sag: f64, min_elevation: f64, dock_radius: f64) -> Self {
        let (sin, cos) = min_elevation.to_radians().sin_cos();
        Self { length, sag, sin, cos, dock_radius, setback: 0.0, dips: false }
    }

    /// The same, let hang below the anchor. It must sag, have no least elevation and be within [`DIPPING_WEIGHT`].
    pub fn dipping(self) -> Self {
        Self { dips: true, ..self }
    }

    /// Whether it can be too flat.
    #[inline]
    pub fn has_floor(&self) -> bool {
        !self.is_plain() && !self.dips
    }

    /// The same tether with a reach that keeps at least `by` from where it is too flat, though no
    /// more than half of the dock. Its length and its shape are as they were.
    pub fn set_back(self, by: f64) -> Self {
        let dock_radius = self.dock_radius - by.min(self.dock_radius / 2.0);
        Self { dock_radius, setback: self.setback + by, ..self }
    }

    /// Whether only its length bounds it, so that the reach is a ball.
    #[inline]
    pub fn is_plain(&self) -> bool {
        self.sag == 0.0 && self.sin == 0.0
    }

    /// Whether it has weight.
    #[inline]
    pub fn sags(&self) -> bool {
        self.sag > 0.0
    }

    /// The height under which the dock gives the reach. The reach is not convex across it.
    pub fn dock_height(&self) -> Option<f64> {
        self.has_floor().then(|| self.lowest_at(self.dock_radius + self.setback) + self.setback)
    }

    /// ρ(h): the farthest that the robot may be from under the drone. It is zero where the drone is
    /// too high.
    #[inline(never)]
    pub fn reach(&self, height: f64) -> f64 {
        let unbounded = || self.span(self.length, height);
        let flattest = || self.flattest_at(height - self.setback) - self.setback;
        if !self.has_floor() {
            return unbounded();
        }
        // Each bound costs a logarithm, and the angle at full length most often tells which binds.
        if height > 0.0 && self.setback == 0.0 {
            if self.sine(self.length, height) >= self.sin {
                return unbounded();
            }
            if let Some(distance) = Some(flattest()).filter(|&d| d >= self.dock_radius) {
                return distance;
            }
        }
        flattest().max(self.dock_radius).min(unbounded())
    }

    /// ρ(h)², which is quicker for a plain tether, and then negative where the drone is too high.
    #[inline]
    pub fn reach_squared(&self, height: f64) -> f64 {
        if self.is_plain() {
            self.length * self.length - height * height
        } else {
            self.reach(height).powi(2)
        }
    }

    /// The length that the winch pays out. Past the reach it goes on growing, with no jump.
    #[inline]
    pub fn in_use(&self, distance: f64, height: f64) -> f64 {
        if self.dips {
            self.dip(distance, height).map_or_else(|length| length, |hang| hang.length)
        } else if self.sags() && height > 0.0 {
            self.hang(distance, height).length
        } else {
            (distance * distance + height * height).sqrt()
        }
    }

    /// About how far, in metres, the drone may move in any direction and still be in reach. It is
    /// negative, by the same measure, exactly where the drone is out of reach.
    #[inline]
    pub fn room(&self, distance: f64, height: f64) -> f64 {
        (self.length - self.in_use(distance, height)).min(self.room_to_sink(distance, height))
    }

    /// The part of [`room`](Self::room) that no length changes: how far the drone is from where the
    /// tether is too flat, or touches the ground.
    pub fn room_to_sink(&self, distance: f64, height: f64) -> f64 {
        if !self.has_floor() {
            return f64::INFINITY;
        }
        let in_dock = self.dock_radius - distance;
        let (distance, height) = (distance + self.setback, height - self.setback);
        let (across, up) = (self.flattest_at(height) - distance, height - self.lowest_at(distance));
        // The distance to the line through the two points of the edge that are level and plumb.
        let to_edge = across.recip().hypot(up.recip()).recip().copysign(up);
        in_dock.max(if height > 0.0 { to_edge } else { -distance })
    }

    /// How the tether hangs between two points.
    pub fn curve(&self, anchor: Point3<f64>, drone: Point3<f64>) -> Curve {
        let (distance, height) = ((drone - anchor).xy().norm(), drone.z - anchor.z);
        let hang = if distance > 0.0 && self.dips {
            self.dip(distance, height).ok()
        } else if distance > 0.0 && self.sags() && height > 0.0 {
            Some(self.hang(distance, height))
        } else {
            None
        };
        Curve { anchor, drone, distance, hang }
    }

    /// The sine at the anchor of a tether of this `length` that ends at `height`.
    #[inline]
    fn sine(&self, length: f64, height: f64) -> f64 {
        (height - self.sag * (length - height) * (length + height) / 2.0) / length
    }

    /// The distance that a tether of this `length` spans, however flat it is.
    #[inline]
    fn span(&self, length: f64, height: f64) -> f64 {
        self.span_of(length, (length * length - height * height).max(0.0), height)
    }

    /// The same, given also the square of the straight tether's span, whose digits may be better.
    #[inline]
    fn span_of(&self, length: f64, squared: f64, height: f64) -> f64 {
        let k = self.sag;
        if self.dips && squared > 0.0 {
            let [sin, cos] = self.departure(length, squared, height);
            return across(k, sin, cos, length, height);
        } else if k == 0.0 || height <= 0.0 || squared == 0.0 {
            return squared.sqrt();
        }
        let sin = (height - k * squared / 2.0) / length;
        if sin < 0.0 {
            let (lifted, distance) = self.lifted(height);
            return distance + length - lifted;
        }
        let one_less_sin = squared * (1.0 / (length + height) + k / 2.0) / length;
        across(k, sin, (one_less_sin * (1.0 + sin)).sqrt(), length, height)
    }

    /// The length and the span of a sagging tether that leaves the anchor level.
    fn lifted(&self, height: f64) -> (f64, f64) {
        let length = (height * (height + 2.0 / self.sag)).sqrt();
        (length, across(self.sag, 0.0, 1.0, length, height))
    }

    /// The distance at which the flattest tether that is allowed has risen to `height`.
    #[inline]
    fn flattest_at(&self, height: f64) -> f64 {
        let Self { sag, sin, cos, .. } = *self;
        if height <= 0.0 {
            return 0.0;
        }
        let rise = height * (2.0 + sag * height);
        across(sag, sin, cos, rise / (sin + (sin * sin + sag * rise).sqrt()), height)
    }

    /// The height of that tether at `distance`.
    fn lowest_at(&self, distance: f64) -> f64 {
        if !self.sags() {
            return distance * self.sin / self.cos;
        }
        // The cap keeps the result finite, and is far above any flight.
        let half = (self.sag * distance / self.cos / 2.0).min(100.0);
        2.0 * half.sinh() * (half.sinh() + self.sin * half.cosh()) / self.sag
    }

    /// The sagging tether to a drone above the anchor.
    fn hang(&self, distance: f64, height: f64) -> Hang {
        let sag = self.sag;
        let (lifted, lifted_span) = self.lifted(height);
        if distance >= lifted_span {
            let lying = distance - lifted_span;
            return Hang { sag, length: lifted + lying, lying, sin: 0.0, cos: 1.0 };
        }
        let (length, squared) = self.spanning(distance, height);
        let sin = ((height - sag * squared / 2.0) / length).max(0.0);
        let one_less_sin = squared * (1.0 / (length + height) + sag / 2.0) / length;
        Hang { sag, length, lying: 0.0, sin, cos: (one_less_sin * (1.0 + sin)).sqrt() }
    }

    /// The tether that may dip. Far past the reach there is none, and the error is a length that goes on growing.
    fn dip(&self, distance: f64, height: f64) -> Result<Hang, f64> {
        let longest = HEAVIEST / self.sag;
        let (chord, beyond) = (distance.hypot(height), distance - self.span(longest, height));
        if beyond >= 0.0 || distance == 0.0 {
            return Err(if distance == 0.0 { chord } else { chord.max(longest + beyond) });
        }
        let (length, squared) = self.spanning(distance, height);
        let [sin, cos] = self.departure(length, squared, height);
        Ok(Hang { sag: self.sag, length, lying: 0.0, sin, cos })
    }

    /// The sine and cosine at the anchor, in forms that keep their digits straight up and straight down. `squared`
    /// is length² − height².
    fn departure(&self, length: f64, squared: f64, height: f64) -> [f64; 2] {
        let (sum, half) = (length + height.abs(), self.sag * squared / 2.0);
        let [above, below] = if height > 0.0 { [squared / sum, sum] } else { [sum, squared / sum] };
        [(height - half) / length, ((above + half) * (below - half)).sqrt() / length]
    }

    /// The length of the sagging tether that spans a distance, and its square less that of the height.
    fn spanning(&self, distance: f64, height: f64) -> (f64, f64) {
        // The unknown is length² − height², of which the span² is concave and nearly linear.
        let length = |squared: f64| (squared + height * height).sqrt();
        let wanted = distance * distance;
        let miss = |squared: f64| self.span_of(length(squared), squared, height).powi(2) - wanted;
        let first = miss(wanted);
        let squared = if first < 0.0 {
            approach(miss, (wanted, first), wanted - first, 1e-9 * wanted)
        } else {
            wanted
        };
        (length(squared), squared)
    }
}

/// The distance covered by a tether that leaves at this angle, and is at `height` after `length`.
#[inline]
fn across(sag: f64, sin: f64, cos: f64, length: f64, height: f64) -> f64 {
    // Its mirror image keeps the digits of a tether that leaves downwards.
    if sin < 0.0 {
        return -cos * (-sag * (length - height) / (1.0 - sin)).ln_1p() / sag;
    }
    let straight = (length + height) / (1.0 + sin);
    // `ln` is the quicker, and loses nothing that matters until its argument is close to one.
    match sag * straight {
        0.0 => cos * straight,
        small if small < 0.01 => cos * small.ln_1p() / sag,
        large => cos * (1.0 + large).ln() / sag,
    }
}

/// One catenary, which lies level for a length and then rises at an angle.
#[derive(Clone, Copy, Debug)]
struct Hang {
    sag: f64,
    length: f64,
    lying: f64,
    sin: f64,
    cos: f64,
}

/// The tether's shape at one moment.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Curve {
    anchor: Point3<f64>,
    drone: Point3<f64>,
    distance: f64,
    /// `None` if it is straight.
    hang: Option<Hang>,
}

impl Curve {
    /// A straight line, such as a leg of the drone.
    pub fn straight([anchor, drone]: [Point3<f64>; 2]) -> Self {
        Self { anchor, drone, distance: (drone - anchor).xy().norm(), hang: None }
    }

    /// The point at a `share` of its length, from the anchor at 0 to the drone at 1.
    pub fn point(&self, share: f64) -> Point3<f64> {
        let chord = self.drone - self.anchor;
        let Hang { sag, length, lying, sin, cos } = match self.hang {
            Some(hang) if share < 1.0 => hang,
            _ => return self.anchor + chord * share,
        };
        let risen = (share * length - lying).max(0.0);
        let pull = risen * (2.0 * sin + sag * risen);
        let height = pull / (1.0 + (1.0 + sag * pull).sqrt());
        let distance = lying.min(share * length) + across(sag, sin, cos, risen, height);
        self.anchor + (chord.xy() * (distance / self.distance)).push(height)
    }

    /// Whether it sags, and leaves the anchor downwards.
    pub fn dips(&self) -> bool {
        self.hang.is_some_and(|hang| hang.sin < 0.0)
    }

    /// The anchor and the drone.
    pub fn ends(&self) -> [Point3<f64>; 2] {
        [self.anchor, self.drone]
    }

    /// Its z at a `share` of the way along the ground, and the rate at which that grows with the share.
    pub fn height_and_rise(&self, share: f64) -> [f64; 2] {
        let Some(Hang { sag, lying, sin, cos, .. }) = self.hang else {
            let rise = self.drone.z - self.anchor.z;
            return [self.anchor.z + rise * share, rise];
        };
        // (cosh x − 1 + sin · sinh x) / k, written in eˣ − 1.
        let grown = (sag * (share * self.distance - lying).max(0.0) / cos).exp_m1();
        let [cosh_less_one, sinh] = [grown, grown + 2.0].map(|by| by * grown / (2.0 * grown + 2.0));
        let slope = (sinh + sin * (cosh_less_one + 1.0)) / cos;
        [self.anchor.z + (cosh_less_one + sin * sinh) / sag, slope * self.distance]
    }

    /// No part of it is farther than this below its chord. It is above its tangents at both ends. It must not
    /// dip.
    pub fn deepest_sag(&self) -> f64 {
        let Some(Hang { sag, length, lying, sin, cos }) = self.hang else { return 0.0 };
        let [first, last] = [sin, sin + sag * (length - lying)].map(|up| up / cos * self.distance);
        let rise = self.drone.z - self.anchor.z;
        let depth = (rise - first) * (last - rise) / (last - first);
        if depth >= 0.0 { depth.min(rise) } else { rise }
    }

    /// Points from the anchor to the drone, close enough to draw it by.
    pub fn points(&self) -> Vec<Point3<f64>> {
        let parts = if self.hang.is_some() { 32 } else { 1 };
        (0..=parts).map(|part| self.point(f64::from(part) / f64::from(parts))).collect()
    }

    /// The most by which a part that is this `share` of the length strays from its own chord.
    pub fn bulge(&self, share: f64) -> f64 {
        let Some(Hang { sag, length, sin, cos, .. }) = self.hang else { return 0.0 };
        // It bends most where it is lowest, since the tension is least there.
        let upwards = if sin < 0.0 { (sin + sag * length).min(0.0) } else { sin };
        sag * cos / (cos * cos + upwards * upwards) * (share * length).powi(2) / 8.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tethers() -> [Tether; 3] {
        [(0.0, 30.0), (0.03, 0.0), (0.1, 20.0)]
            .map(|(sag, angle)| Tether::new(40.0, sag, angle, 2.0))
    }

    #[test]
    fn the_room_is_negative_exactly_past_the_reach_and_a_setback_keeps_its_distance() {
        for (tether, step) in tethers().into_iter().flat_map(|t| (-10..400).map(move |i| (t, i))) {
            let height = f64::from(step) / 10.0;
            for by in [0.0, 0.5] {
                let (back, reach) = (tether.set_back(by), tether.set_back(by).reach(height));
                assert!(
                    back.room(reach - 1e-6, height) > 0.0 && back.room(reach + 1e-6, height) < 0.0
                );
                assert!(
                    tether.room_to_sink(reach, height) >= 0.95 * by - 1e-9,
                    "{tether:?} {height}"
                );
            }
        }
    }

    /// The verifier's bounds on a tether that dips rest on these. With a length of one, the weight is all that
    /// tells one tether from another.
    #[test]
    fn a_tether_that_dips_has_a_convex_reach_and_moves_at_most_twice_as_far_as_the_drone() {
        const STEP: f64 = 1e-4;
        for weight in (1..=16).map(|part| DIPPING_WEIGHT * f64::from(part) / 16.0) {
            let tether = Tether::new(1.0, weight, 0.0, 0.0).dipping();
            for height in (-199..200).map(|part| f64::from(part) / 200.0) {
                let [lower, reach, upper] = [-STEP, 0.0, STEP].map(|by| tether.reach(height + by));
                assert!(lower + upper < 2.0 * reach, "{weight} {height}");
                assert!((tether.in_use(reach, height) - 1.0).abs() < 1e-7, "{weight} {height}");
                for distance in [1e-3, 0.1, 0.5, 0.9, 1.0].map(|share| share * reach) {
                    let curve = |out: f64, up: f64| {
                        tether
                            .curve(Point3::origin(), Point3::new(distance + out, 0.0, height + up))
                    };
                    let here = curve(0.0, 0.0);
                    assert!(
                        (here.height_and_rise(1.0)[0] - height).abs() < 1e-7,
                        "{weight} {height} {distance}"
                    );
                    for (up, out) in (0..8).map(|eighth| (f64::from(eighth) * 0.4).sin_cos()) {
                        let (out, up) = (out * STEP * distance, up * STEP * distance);
                        let grown = tether.in_use(distance + out, height + up)
                            - tether.in_use(distance, height);
                        let moved =
                            |share: f64| (curve(out, up).point(share) - here.point(share)).norm();
                        let most =
                            [0.2, 0.4, 0.6, 0.8].map(moved).into_iter().fold(grown.abs(), f64::max);
                        assert!(
                            most <= 2.0 * out.hypot(up),
                            "{weight} {height} {distance}: {}",
                            most / out.hypot(up)
                        );
                    }
                }
            }
        }
    }

    #[test]
    fn the_curve_is_as_long_as_the_length_in_use_also_past_the_reach() {
        for (tether, distance) in
            tethers().into_iter().flat_map(|t| [0.0, 5.0, 60.0].map(|d| (t, d)))
        {
            let drone = Point3::new(0.6 * distance, 0.8 * distance, 11.0);
            let points = tether.curve(Point3::new(0.0, 0.0, 1.0), drone).points();
            let length: f64 = points.windows(2).map(|ends| (ends[1] - ends[0]).norm()).sum();
            assert!((length / tether.in_use(distance, 10.0) - 1.0).abs() < 1e-3, "{tether:?}");
        }
    }
}
