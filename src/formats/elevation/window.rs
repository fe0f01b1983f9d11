//! Which part of an elevation model is read, and on how fine a grid it is laid out.
//!
//! A model's cells are seldom square or along the flight's axes. They are sampled on a finer grid that is, so
//! that little is lost of a crest. A model that is too fine to hold is thinned instead.

use super::raster::Layout;
use crate::formats::survey::area::Area;
use crate::formats::survey::placing::Placing;
use crate::formats::survey::request::{Request, Survey};
use crate::model::limits::{MAX_TERRAIN_HEIGHTS, MIN_TERRAIN_CELL};
use crate::model::read_error::{ReadError, fail};

/// So many heights are laid out in a fraction of a second. There are more only if the flight needs them.
const AMPLE_HEIGHTS: f64 = 4e6;
/// A model is thinned to cells of this many metres before it is cut, or held at greater cost.
const FINE_ENOUGH: f64 = 0.25;
/// The most samples along one of the model's cells. They are no closer than [`FINE_ENOUGH`].
const MAX_SAMPLES: f64 = 4.0;
/// With no flight, a geographic model is read this far to each side, in metres: within home's range.
const MAX_RANGE: f64 = 70_000.0;
/// The most of a model's cells that are decoded, which takes about a minute.
const MAX_DECODED: f64 = 4e9;

pub(super) struct Window {
    /// The model's own cell along its rows and along its columns, in metres.
    pub native: [f64; 2],
    /// The model's pixels that are needed, and how many along a side are thinned to one.
    pub pixels: Area,
    pub stride: usize,
    /// The terrain's grid.
    pub origin: [f64; 2],
    pub cell: f64,
    pub size: [usize; 2],
}

impl Window {
    pub fn choose(
        layout: &Layout,
        placing: &Placing,
        request: &Request,
        survey: &mut Survey,
    ) -> Result<Self, ReadError> {
        let elsewhere = || placing.elsewhere(request);
        let place = |pixel| placing.to_flight(layout.place(pixel));
        let pixels_in = |area: Area| {
            let pixels = area.lattice().filter_map(|at| Some(layout.pixel(placing.to_file(at)?)));
            Area::around(pixels).and_then(|it| it.within(layout.pixels())).ok_or_else(elsewhere)
        };
        let range = if placing.is_geographic() { MAX_RANGE } else { 1e9 };
        let wanted = request.area().unwrap_or(Area::at([0.0; 2]).grown(range));
        let pixels = pixels_in(wanted)?;
        let covered: Option<Vec<_>> = pixels.lattice().map(place).collect();
        let mut area = covered.and_then(|it| Area::around(it)?.within(wanted)).unwrap_or(wanted);

        let [i, j] = pixels.middle();
        let side = |next| Some(Area::around([place([i, j])?, place(next)?])?.sides());
        let (Some(along), Some(down)) = (side([i + 1.0, j]), side([i, j + 1.0])) else {
            return Err(elsewhere());
        };
        let native = [along, down].map(|[x, y]| x.hypot(y));
        let least = native[0].min(native[1]);
        if least.is_nan() || least < MIN_TERRAIN_CELL {
            fail!(
                "its cells are {least:.1e} m wide; if they are in degrees, give it its coordinate \
                 system, as in a .prj file beside it"
            );
        }
        let thinning = |cell: f64| (cell / least).ceil().max(1.0);
        let mut stride = thinning(area.cell_for(AMPLE_HEIGHTS).min(FINE_ENOUGH));
        if request.flight.is_some() {
            stride = stride.max(thinning(area.cell_for(0.9 * MAX_TERRAIN_HEIGHTS as f64)));
        } else if pixels != layout.pixels() || area.cell_for(AMPLE_HEIGHTS) > least * stride {
            let (half, middle) =
                (least * stride * AMPLE_HEIGHTS.sqrt() / 2.0, area.nearest(request.focus()));
            area = area.within(Area::at(middle).grown(half)).ok_or_else(elsewhere)?;
            survey.warnings.push(format!(
                "it is too large to read whole, so only what is within {:.0} m of ({:.0}, {:.0}) is \
                 read; give a flight, or cut it to the site",
                half.min(range),
                middle[0],
                middle[1]
            ));
        }
        if stride > 1.0 {
            survey.warnings.push(format!(
                "its cells of {least:.2} m are too many to hold, so the highest in each {:.2} m is \
                 taken",
                least * stride
            ));
        }

        // A grid that fits the flight's frame is kept as it is. Any other has a height at home.
        let thinned = least * stride;
        let (anchor, cell) = match place([(stride - 1.0) / 2.0; 2]) {
            Some(first) if !placing.is_geographic() && layout.is_square() => (first, thinned),
            _ => {
                let samples = thinned / area.cell_for(AMPLE_HEIGHTS / 4.0).max(FINE_ENOUGH);
                ([0.0; 2], thinned / samples.floor().clamp(1.0, MAX_SAMPLES))
            }
        };
        let lines = |end: [f64; 2]| [0, 1].map(|axis| (end[axis] - anchor[axis]) / cell);
        let first = lines(area.lo).map(|line| (line + 1e-6).floor());
        let last = lines(area.hi).map(|line| (line - 1e-6).ceil());
        let origin = [0, 1].map(|axis| anchor[axis] + first[axis] * cell);
        let size = [0, 1].map(|axis| (last[axis] - first[axis]).max(1.0) as usize + 1);

        let pixels = pixels_in(area.grown(cell))?;
        let count = pixels.sides()[0] * pixels.sides()[1];
        if count > MAX_DECODED || count / (stride * stride) > 4.0 * MAX_TERRAIN_HEIGHTS as f64 {
            fail!(
                too_large: "{count:.0} of its cells are near the flight, which is too many; thin it \
                with: gdalwarp -r max -tr 1 1 FILE new.tif"
            );
        }
        Ok(Self { native, pixels, stride: stride as usize, origin, cell, size })
    }
}
