//! Where on Earth a bag's local frame lies, from satellite fixes that were recorded beside it.
//!
//! Each fix, less the local position at that moment, is a guess at the origin. The guesses agree
//! only if the fixes are the same vehicle's and the frame's x is east, and only then do they count.

use nalgebra::{Point2, Vector2};

use crate::formats::found::Frame;
use crate::formats::samples::Samples;
use crate::model::home::Home;

/// The most fixes that are compared.
const COMPARED: usize = 200;
/// The longest time, in seconds, between a fix and the position that it is compared with.
const SAME_MOMENT: f64 = 0.25;
/// How far the guesses may scatter, as a root mean square in metres.
const SCATTER: f64 = 3.0;

/// The latitude and longitude of the origin of `local`.
pub(super) fn locate(local: &Samples, fixes: &Samples) -> Option<[f64; 2]> {
    let ground = |p: nalgebra::Point3<f64>| if local.frame == Frame::Ned { p.yx() } else { p.xy() };
    let mut positions: Vec<(f64, Point2<f64>)> =
        local.received().map(|(t, p)| (t, ground(p))).collect();
    positions.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (_, first) = fixes.received().next()?;
    let about = Home::new([first.x, first.y], 0.0).ok()?;
    let guess = |(t, fix): (f64, nalgebra::Point3<f64>)| {
        let later = positions.partition_point(|&(other, _)| other < t);
        let around = &positions[later.saturating_sub(1)..positions.len().min(later + 1)];
        let (when, at) =
            around.iter().min_by(|a, b| (a.0 - t).abs().total_cmp(&(b.0 - t).abs()))?;
        let shift = about.local([fix.x, fix.y]).ok()? - at;
        ((when - t).abs() <= SAME_MOMENT).then_some(shift)
    };
    let some = fixes.received().step_by(1 + fixes.vertices().len() / COMPARED);
    let guesses: Vec<Vector2<f64>> = some.filter_map(guess).collect();
    let count = guesses.len() as f64;
    let mean = guesses.iter().sum::<Vector2<f64>>() / count;
    let scatter =
        (guesses.iter().map(|guess| (guess - mean).norm_squared()).sum::<f64>() / count).sqrt();
    (guesses.len() >= 3 && scatter <= SCATTER).then(|| about.geographic(mean.into()))
}
