//! Degrees in columns that are named x and y, as a GIS exports them. Read as metres, they make a
//! flight of a millimetre.

use super::position::Position;
use crate::formats::found::Frame;
use crate::formats::samples::{Datum, METRES_PER_DEGREE, Samples};
use crate::model::limits::MAX_DRONE_SPEED;
use crate::model::warnings::Warnings;

/// The widest flight that is taken for degrees: with times, which bear the guess out, and without.
const WIDEST: [f64; 2] = [2.0, 0.1];
/// How far it is at least from 0, 0.
const LEAST_OFFSET: f64 = 1.0;

/// The numbers could be degrees, and as such a drone could fly them. The noise of a hover that is
/// measured in metres, taken as degrees, is far faster than any drone.
fn look_like_degrees(samples: &Samples) -> bool {
    let vertices = samples.vertices();
    let (Some(first), Some(last)) = (vertices.first(), vertices.last()) else { return false };
    let start = first.position.xy();
    let legs = vertices.windows(2).map(|leg| (leg[1].position - leg[0].position).xy().norm());
    let (seconds, in_range) = (last.t - first.t, start.coords.amax() <= 180.0);
    let widest = WIDEST[usize::from(seconds == 0.0)];
    let is_near = |at: nalgebra::Point2<f64>| (at - start).norm() < widest;
    if !in_range
        || start.coords.norm() < LEAST_OFFSET
        || !vertices.iter().all(|vertex| is_near(vertex.position.xy()))
    {
        return false;
    }
    let metres = legs.sum::<f64>() * METRES_PER_DEGREE;
    metres > 1.0 && (seconds == 0.0 || metres < MAX_DRONE_SPEED * seconds)
}

/// Takes QGIS's `X` and `Y` as longitude and latitude if they look so. Under other names, which of
/// the two is the latitude cannot be told, so there is only a warning.
pub(super) fn recognise(
    samples: &mut Samples,
    position: &Position,
    headings: &[String],
    warnings: &mut Warnings,
) {
    if samples.frame != Frame::Local || !look_like_degrees(samples) {
        return;
    }
    let heading = |index: usize| headings.get(index).map_or("", String::as_str);
    let on_earth = samples.vertices()[0].position.y.abs() <= 90.0;
    if position.ground.each_ref().map(|column| heading(column.index)) == ["X", "Y"] && on_earth {
        warnings.add_each(
            "X and Y look like degrees, and are taken as longitude and latitude; if they are \
             metres, give --enu"
                .into(),
        );
        samples.take_as_degrees(if samples.datum == Datum::Sea {
            Datum::Sea
        } else {
            Datum::Unsure
        });
    } else {
        warnings.add_each(
            "x and y look like degrees, and are taken as metres; if they are degrees, name the \
             columns lon and lat"
                .into(),
        );
    }
}
