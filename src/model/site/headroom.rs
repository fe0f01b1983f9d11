//! How far a tether is above the terrain.
//!
//! The tether must keep its clearance straight above the ground. Over one cell the ground under it is a
//! parabola, so the least height of a straight stretch has a closed form. A tether that sags is convex, and so no
//! more than twice as far under a chord as at that chord's middle. Stretches are halved until those bounds suffice,
//! and most are ruled out long before, by the highest ground about them or by its steepest rise.
//!
//! A height h to spare, over ground that rises by at most s in a metre, lets the tether move h / √(1 + s²) in any
//! direction. That is its *room*.

use nalgebra::{Point2, Point3, Vector2};

use super::gap::{Accuracy, Gap, Hindrance};
use super::terrain::{Crossing, Terrain};
use crate::model::tether::Curve;
use crate::numeric::compare::{greater, lesser};

/// A stretch that spans more cells than this is halved before it is measured.
const CELLS: f64 = 6.0;
/// Over ground that takes away less room than this ratio, it does not matter which part is the steepest.
const GENTLE: f64 = 1.25;
/// No stretch is halved that is under this share of the tether.
const LEAST_SHARE: f64 = 1e-7;
/// The ground is looked at this far on either side of a crease, in metres.
const ASIDE: f64 = 1e-6;

/// What is asked of a tether.
#[derive(Clone, Copy)]
pub(crate) struct Headroom {
    /// The height that it must keep, and how closely a sagging tether's is measured.
    pub clearance: Accuracy,
    /// The shares of its span between which that counts.
    pub shares: [f64; 2],
    /// Room is counted in these units at the anchor and at the drone, and in proportion between. So it is one if
    /// the two ends may each move just so far.
    pub units: [f64; 2],
}

/// Where a tether has least room.
#[derive(Clone, Copy)]
pub(crate) struct Tightest {
    /// In the units that were asked for. If it is negative, it is the height that lacks, in metres.
    pub room: f64,
    pub share: f64,
}

struct Search<'a> {
    terrain: &'a Terrain,
    curve: &'a Curve,
    ends: [Point2<f64>; 2],
    /// The share of the span that is [`CELLS`] long.
    widest: f64,
    asked: Headroom,
    best: Tightest,
}

impl Search<'_> {
    fn z(&self, share: f64) -> f64 {
        self.curve.height_and_rise(share)[0]
    }

    fn visit(&mut self, shares: [f64; 2], heights: [f64; 2]) {
        let (Headroom { clearance, units, .. }, middle) =
            (self.asked, shares[0].midpoint(shares[1]));
        let [early, late] = shares.map(|share| units[0] + (units[1] - units[0]) * share);
        let unit = greater(greater(early, late), f64::MIN_POSITIVE);
        let wanted = if self.best.room > 0.0 { self.best.room * unit } else { self.best.room };
        let places = shares.map(|share| self.ends[0].lerp(&self.ends[1], share));
        let z = self.z(middle);
        let sag = greater(heights[0] + heights[1] - 2.0 * z, 0.0);
        let about = self.terrain.summary(places, greater(wanted, 0.0));
        if lesser(heights[0], heights[1]) - sag - about.heights()[1] - clearance.needed >= wanted {
            return;
        }
        let span = shares[1] - shares[0];
        // A tether that rises faster than any ground about it is lowest at the near end.
        let gains = self.curve.height_and_rise(shares[0])[1] * span
            - about.rise_over(places[1] - places[0]);
        if gains >= 0.0 {
            let spare = heights[0] - self.terrain.surface(places[0]) - clearance.needed;
            let slant = about.slant();
            let rooms = [
                spare / greater(early, f64::MIN_POSITIVE),
                (spare + gains) / greater(late, f64::MIN_POSITIVE),
            ];
            let room = if spare > 0.0 { lesser(rooms[0], rooms[1]) / slant } else { spare };
            if room >= self.best.room {
                return;
            } else if spare <= 0.0 || slant < GENTLE && rooms[1] >= rooms[0] / 2.0 {
                self.best = Tightest { room, share: shares[0] };
                return;
            }
        }
        if span <= self.widest {
            let (spare, share) = self.lowest(shares, heights);
            let spare = spare - sag - clearance.needed;
            let mut room = spare;
            if spare > 0.0 {
                room = lesser(wanted, spare / about.slant());
                // Steep ground that is far off counts for less.
                for radius in [spare, spare / 3.0] {
                    if room < radius && radius < wanted {
                        let slant = self.terrain.summary(places, radius).slant();
                        room = greater(room, lesser(radius, spare / slant));
                    }
                }
            }
            let is_even = 2.0 * lesser(early, late) >= unit || span < 0.05;
            if room >= wanted {
                return;
            } else if span < LEAST_SHARE || is_even && sag <= clearance.of(clearance.needed + spare)
            {
                self.best = Tightest { room: if room > 0.0 { room / unit } else { room }, share };
                return;
            }
        }
        self.visit([shares[0], middle], [heights[0], z]);
        self.visit([middle, shares[1]], [z, heights[1]]);
    }

    /// The least height of a chord above the ground, and the share at which it has it.
    fn lowest(&self, shares: [f64; 2], heights: [f64; 2]) -> (f64, f64) {
        let rate = (heights[1] - heights[0]) / greater(shares[1] - shares[0], f64::MIN_POSITIVE);
        let mut least = (f64::INFINITY, shares[0]);
        for Crossing { shares: at, heights: ground, hump } in
            self.terrain.crossings(self.ends, shares)
        {
            let [a, b] = [0, 1].map(|end| heights[0] + rate * (at[end] - shares[0]) - ground[end]);
            let part = if hump > 0.0 {
                (0.5 - (b - a) / (8.0 * hump)).clamp(0.0, 1.0)
            } else {
                f64::from(u8::from(b < a))
            };
            let height = a + (b - a) * part - 4.0 * hump * part * (1.0 - part);
            if height < least.0 {
                least = (height, at[0] + (at[1] - at[0]) * part);
            }
        }
        least
    }
}

impl Terrain {
    /// Where the tether has least room, if that is under `within`. It is a lower bound. What is more than `rim`
    /// metres outside the grid does not count.
    pub(crate) fn tightest(
        &self,
        curve: &Curve,
        asked: Headroom,
        rim: f64,
        within: f64,
    ) -> Option<Tightest> {
        let ends = curve.ends().map(|end| end.xy());
        let inside = self.clip(ends, rim);
        let shares = [greater(asked.shares[0], inside[0]), lesser(asked.shares[1], inside[1])];
        if shares[0] > shares[1] {
            return None;
        }
        let widest = CELLS * self.cell() / (ends[1] - ends[0]).norm();
        let best = Tightest { room: within, share: f64::NAN };
        let mut search = Search { terrain: self, curve, ends, widest, asked, best };
        search.visit(shares, shares.map(|share| search.z(share)));
        Some(search.best).filter(|best| !best.share.is_nan())
    }

    /// The room of a tether that is exempt within `dock` of each end, seen from above.
    pub(super) fn tether_room(
        &self,
        curve: &Curve,
        clearance: Accuracy,
        dock: f64,
        units: [f64; 2],
        within: f64,
    ) -> Option<Tightest> {
        let [anchor, drone] = curve.ends();
        let span = (drone - anchor).xy().norm();
        let share = if span > 2.0 * dock { dock / span } else { 0.5 };
        let asked = Headroom { clearance, shares: [share, 1.0 - share], units };
        // While the two docks overlap, the ends must part before any of it counts.
        let apart = (2.0 * dock - span) / (units[0] + units[1]);
        let tightest = (apart < within).then(|| self.tightest(curve, asked, 0.0, within))??;
        Some(Tightest { room: greater(tightest.room, apart), ..tightest })
    }

    /// The same as the gap to an obstacle that would leave as much room. Under the clearance, that is the tether's
    /// height above the ground.
    pub(super) fn tether_gap(
        &self,
        curve: &Curve,
        clearance: Accuracy,
        dock: f64,
        within: f64,
    ) -> Option<Gap> {
        let Tightest { room, share } =
            self.tether_room(curve, clearance, dock, [1.0; 2], within - clearance.needed)?;
        let ([anchor, drone], [z, rise]) = (curve.ends(), curve.height_and_rise(share));
        let (place, span) = (anchor.xy().lerp(&drone.xy(), share), (drone - anchor).xy().norm());
        let (along, slope) = if span > ASIDE {
            ((drone - anchor).xy() / span, rise / span)
        } else {
            (Vector2::zeros(), 0.0)
        };
        // The plane that stands for the ground holds the tether's tangent, and at a crease holds that too.
        let [before, after] = [-ASIDE, ASIDE].map(|by| self.gradient(place + along * by));
        let mix = (slope - before.dot(&along)) / (after - before).dot(&along);
        let gradient = before.lerp(&after, if mix > 0.0 { mix.min(1.0) } else { 0.0 });
        // The edge of the robot's dock moves with the robot.
        let is_at_dock = share * span <= dock + ASIDE;
        let wanted =
            if is_at_dock { (gradient.dot(&along) - share * slope) / (1.0 - share) } else { slope };
        let gradient = gradient + along * (wanted - gradient.dot(&along));

        let distance = (clearance.needed + room).max(0.0);
        let away = (-gradient).push(1.0).normalize() * distance;
        let at = Point3::from(place.coords.push(z)) - away;
        Some(Gap { distance, hindrance: Hindrance::Terrain, at, away })
    }
}
