//! Legs that follow the terrain.
//!
//! ArduPilot flies such a leg as a straight one, and adds the height of the ground under the drone as it goes. So
//! does this, to a flight that is already timed. The ground's section is thinned by Douglas and Peucker's method.
//!
//! ```text
//!   A ╭─╮   ╭──── B      as flown
//!     ╯ ╰───╯
//!   __╱‾╲___╱‾‾‾‾‾‾      the ground
//! ```

use geo::{LineString, SimplifyIdx};
use nalgebra::{Point2, Point3};

use crate::model::flight::{Flight, Vertex};
use crate::model::limits::TIE;
use crate::model::read_error::ReadError;
use crate::model::site::Terrain;

/// A leg keeps this near to the ground's shape, in metres. A drone holds its height no better.
pub(super) const TOLERANCE: f64 = 0.1;
/// The most places at which the ground under one leg is taken.
const MAX_PLACES: f64 = 1e5;

/// The ground's z at a place. With no terrain it is level.
pub(super) fn ground(terrain: Option<&Terrain>, place: Point2<f64>) -> f64 {
    terrain.map_or(0.0, |terrain| terrain.height(place))
}

/// Bends the stretches of a flight that follow the ground. Each is given by its end, which is at its height
/// already, and by whether it follows.
pub(super) fn follow(
    flight: &Flight,
    stretches: impl Iterator<Item = (Point3<f64>, bool)>,
    terrain: &Terrain,
) -> Result<Flight, ReadError> {
    let mut rest = flight.vertices();
    let mut vertices = vec![rest[0]];
    for (end, follows) in stretches {
        let Some(last) = rest.iter().position(|vertex| (vertex.position - end).norm() <= TIE)
        else {
            continue;
        };
        let (start, end) = (rest[0].position.xy(), end.xy());
        let ([from, to], length) =
            ([start, end].map(|at| terrain.height(at)), (end - start).norm());
        let chord = |place: Point2<f64>| from + (to - from) * (place - start).norm() / length;
        for leg in rest[..=last].windows(2) {
            if follows && length > TIE {
                add_leg([leg[0], leg[1]], terrain, chord, &mut vertices);
            } else {
                vertices.push(leg[1]);
            }
        }
        rest = &rest[last..];
    }
    vertices.extend(&rest[1..]);
    finish(vertices)
}

/// A flight whose every height is above the ground under it, with values of z.
pub(crate) fn drape(flight: &Flight, terrain: &Terrain) -> Result<Flight, ReadError> {
    let mut vertices = vec![flight.vertices()[0]];
    vertices[0].position.z += terrain.height(vertices[0].position.xy());
    for (&from, &to) in flight.legs() {
        add_leg([from, to], terrain, |_| 0.0, &mut vertices);
    }
    finish(vertices)
}

/// Adds a leg's vertices after its first, each raised by as much as the ground is above `base`.
fn add_leg(
    [from, to]: [Vertex; 2],
    terrain: &Terrain,
    base: impl Fn(Point2<f64>) -> f64,
    vertices: &mut Vec<Vertex>,
) {
    let length = (to.position - from.position).xy().norm();
    let count = (2.0 * length / terrain.cell()).ceil().clamp(1.0, MAX_PLACES);
    let at = |index: usize| {
        let share = index as f64 / count;
        let between = Vertex {
            t: from.t + (to.t - from.t) * share,
            position: from.position.lerp(&to.position, share),
        };
        let mut vertex = if share < 1.0 { between } else { to };
        vertex.position.z += terrain.height(vertex.position.xy()) - base(vertex.position.xy());
        vertex
    };
    let section: LineString = (0..=count as usize)
        .map(|index| [length * index as f64 / count, at(index).position.z])
        .collect();
    vertices.extend(section.simplify_idx(TOLERANCE).into_iter().skip(1).map(at));
}

fn finish(vertices: Vec<Vertex>) -> Result<Flight, ReadError> {
    Flight::from_vertices(vertices)
        .map_err(|error| ReadError::at("the flight over the terrain", error))
}
