//! Reads an elevation model as terrain in the flight's frame.
//!
//! ```text
//! geotiff, ascii_grid, hgt → raster → the window near the flight → terrain, with z = 0 at home
//! ```
//!
//! Models disagree on altitude by tens of metres, and far less on the shape of the ground. So a geographic
//! one is tied to the flight at home, as ArduPilot ties its own.

mod ascii_grid;
mod geotiff;
mod hgt;
mod raster;
mod window;

use std::path::Path;

use super::crs::Crs;
use super::survey::area::Area;
use super::survey::placing::{Placing, TILE, Warp};
use super::survey::request::{Request, Survey};
use super::survey::system::System;
use super::survey::unpack::{Format, Unpacked, guarded};
use crate::model::read_error::{ReadError, fail};
use crate::model::site::Terrain;
use raster::{Patch, Raster};
use window::Window;

/// Cells that are wider than this, in metres, smooth away a bank that would tip a robot.
const COARSE: f64 = 5.0;
/// Where all other ground is higher than this many metres, a height of exactly zero means no data.
const HIGHLAND: f32 = 100.0;

pub(super) fn read(path: &Path, request: &Request) -> Result<Survey, ReadError> {
    let (file, mut survey) = (Unpacked::new(path)?, Survey::default());
    let (mut raster, system) = guarded(|| open(&file))?;
    if system.height_unit.is_none() && system.metres_up() != 1.0 {
        survey.warnings.push(
            "it does not give the unit of its heights, which is taken to be that of its places"
                .into(),
        );
    }
    let layout = raster.layout;
    let placing =
        Placing::new(system, layout.place(layout.pixels().middle()), request, &mut survey)?;
    let window = Window::choose(&layout, &placing, request, &mut survey)?;
    let pixel = |place| Some(layout.pixel(placing.to_file(place)?));

    let mut patch = Patch::over(window.pixels, window.stride, &layout);
    guarded(|| raster.heights.fill(&mut patch))?;
    let zero_is_unknown =
        placing.is_geographic() && !raster.marks_no_data && forget_zeros(&mut patch);
    if zero_is_unknown {
        survey.warnings.push("its heights of 0, far under all others, are taken as unknown".into());
    }
    let mut heights = sample(&patch, &window, pixel);
    if heights.iter().all(|height| height.is_nan()) {
        return Err(placing.elsewhere(request));
    }
    let Window { native: [wide, deep], origin, cell, size: [columns, _], .. } = window;
    survey.notes.push(format!(
        "an elevation model in {}, with cells of {wide:.2} by {deep:.2} m",
        placing.name()
    ));
    if wide.max(deep) > COARSE {
        survey.warnings.push(format!(
            "its cells of {:.0} m cannot show a slope or a ditch that would tip the robot; check its \
             way on the ground",
            wide.max(deep)
        ));
    }

    if let Some(home) = pixel([0.0; 2])
        && placing.is_geographic()
    {
        // Home may be far from the flight.
        let mut patch = Patch::over(Area::at(home), window.stride, &layout);
        guarded(|| raster.heights.fill(&mut patch))?;
        if zero_is_unknown {
            forget_zeros(&mut patch);
        }
        let at_home = Some(patch.height(home)).filter(|height| !height.is_nan());
        let as_read = || Ok(Terrain::from_grid(origin, cell, columns, heights.clone())?);
        let datum = placing.datum(at_home, as_read, request, &mut survey)?;
        heights.iter_mut().for_each(|height| *height -= datum);
    } else if placing.is_geographic() {
        return Err(placing.elsewhere(request));
    }
    survey.terrain = Some(Terrain::from_grid(origin, cell, columns, heights)?);
    Ok(survey)
}

fn open(file: &Unpacked) -> Result<(Raster, System), ReadError> {
    let unusable = |why: String| {
        ReadError::invalid(format!(
            "{why}; convert it with: gdalwarp -t_srs EPSG:4326 FILE new.tif"
        ))
    };
    let system = |own| file.system(own).map_err(unusable);
    match file.format().or(hgt::side(file.len()?).map(|_| Format::Hgt)) {
        Some(Format::GeoTiff) => geotiff::open(file, system),
        Some(Format::AsciiGrid) => {
            let system = system(Ok(System::LOCAL))?;
            Ok((ascii_grid::open(file, &system)?, system))
        }
        Some(Format::Hgt) => {
            Ok((hgt::open(file)?, System::of(Crs::from_epsg(4326).map_err(unusable)?)))
        }
        Some(_) => fail!("this is a point cloud; give it with --cloud"),
        None => fail!(
            "this is no GeoTIFF, ESRI .asc or SRTM .hgt; if it is an elevation model, convert it \
             with: gdal_translate FILE new.tif"
        ),
    }
}

/// Makes the zeros of a highland unknown, and says whether there were any.
fn forget_zeros(patch: &mut Patch) -> bool {
    let others = patch.metres.iter().filter(|&&height| height != 0.0 && !height.is_nan());
    let is_highland = others.copied().reduce(f32::min).is_some_and(|least| least > HIGHLAND);
    let mut found = false;
    for height in patch.metres.iter_mut().filter(|height| is_highland && **height == 0.0) {
        (*height, found) = (f32::NAN, true);
    }
    found
}

/// The heights on the window's grid, row by row.
fn sample(
    patch: &Patch,
    window: &Window,
    pixel: impl Fn([f64; 2]) -> Option<[f64; 2]>,
) -> Vec<f64> {
    let &Window { origin: [x, y], cell, size: [columns, rows], .. } = window;
    let mut warp = Warp::new(TILE.max(16.0 * cell), pixel);
    let places = (0..rows).flat_map(|j| (0..columns).map(move |i| [i as f64, j as f64]));
    let pixels = places.map(|[i, j]| warp.apply([x + i * cell, y + j * cell]));
    pixels.map(|pixel| pixel.map_or(f64::NAN, |pixel| patch.height(pixel))).collect()
}
