//! A grid of heights in a file's own coordinates, and the part of it that has been read.

use nalgebra::{Matrix2, Vector2};

use crate::formats::survey::area::Area;
use crate::model::read_error::{ReadError, fail};

/// The most heights in a file that is held whole, as text must be. They take 1 GiB.
pub(super) const MAX_HELD_HEIGHTS: usize = 1 << 28;
/// No land is outside these altitudes, in metres, so a value that is means that there is no data.
const ON_EARTH: std::ops::RangeInclusive<f64> = -999.0..=9000.0;

/// Where a raster's cells lie. A pixel's coordinates are its column and its row, and are whole at its centre.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub size: [usize; 2],
    /// The centre of the first cell.
    first: Vector2<f64>,
    /// Its columns are the steps to the next column and to the next row.
    steps: Matrix2<f64>,
    inverse: Matrix2<f64>,
}

impl Layout {
    pub fn new(size: [usize; 2], first: [f64; 2], steps: [[f64; 2]; 2]) -> Result<Self, ReadError> {
        if size[0] < 2 || size[1] < 2 {
            fail!("it has {} by {} heights; give at least 2 by 2", size[0], size[1]);
        }
        let is_sound = first.iter().chain(steps.as_flattened()).all(|value| value.abs() < 1e9);
        let inverse = Matrix2::from(steps).try_inverse();
        let Some(inverse) = inverse.filter(|it| is_sound && it.iter().all(|it| it.abs() < 1e12))
        else {
            fail!(
                "its cells start at {first:?} and step by {steps:?}, which is no grid; correct that"
            );
        };
        Ok(Self { size, first: first.into(), steps: steps.into(), inverse })
    }

    pub fn place(&self, pixel: [f64; 2]) -> [f64; 2] {
        (self.first + self.steps * Vector2::from(pixel)).into()
    }

    pub fn pixel(&self, place: [f64; 2]) -> [f64; 2] {
        (self.inverse * (Vector2::from(place) - self.first)).into()
    }

    /// From the first pixel to the last.
    pub fn pixels(&self) -> Area {
        Area { lo: [0.0; 2], hi: self.size.map(|count| (count - 1) as f64) }
    }

    /// Whether its cells are squares along the axes.
    pub fn is_square(&self) -> bool {
        let Self { steps, .. } = self;
        steps.m12 == 0.0
            && steps.m21 == 0.0
            && (steps.m11.abs() / steps.m22.abs() - 1.0).abs() < 1e-9
    }
}

/// How a file's values become metres.
#[derive(Clone, Copy)]
pub(super) struct Coding {
    pub no_data: Option<f64>,
    pub scale: f64,
    pub offset: f64,
}

impl Coding {
    /// NaN where there is no data.
    #[inline]
    pub fn metres(&self, value: f64) -> f32 {
        let metres = value * self.scale + self.offset;
        // The mark is written as text, often with fewer digits than its value has.
        let is_marked = self.no_data.is_some_and(|mark| mark as f32 == value as f32);
        if is_marked || !ON_EARTH.contains(&metres) { f32::NAN } else { metres as f32 }
    }
}

/// Whatever can fill a patch.
pub(super) trait Heights {
    fn fill(&mut self, patch: &mut Patch) -> Result<(), ReadError>;
}

/// All of a raster's heights in metres, row by row.
pub(super) struct Held {
    pub columns: usize,
    pub metres: Vec<f32>,
}

impl Heights for Held {
    fn fill(&mut self, patch: &mut Patch) -> Result<(), ReadError> {
        let size = [self.columns, self.metres.len() / self.columns];
        patch.take([0, 0], size, |index| self.metres[index]);
        Ok(())
    }
}

/// A window of a raster. Each of its heights is the highest of `stride` by `stride` of the raster's, so that
/// thinning never lowers a ridge.
pub(super) struct Patch {
    /// The raster's first pixel in it, and the one past its last.
    pub window: [[usize; 2]; 2],
    stride: usize,
    size: [usize; 2],
    pub metres: Vec<f32>,
}

impl Patch {
    /// An empty one from which all of some pixels can be interpolated.
    pub fn over(pixels: Area, stride: usize, layout: &Layout) -> Self {
        let wider = pixels.grown(2.0 * stride as f64);
        let end = [0, 1].map(|axis| (wider.hi[axis] as usize).min(layout.size[axis]));
        let first = [0, 1].map(|axis| (wider.lo[axis] as usize).min(end[axis]) / stride * stride);
        let size = [0, 1].map(|axis| (end[axis] - first[axis]).div_ceil(stride));
        Self { window: [first, end], stride, size, metres: vec![f32::NAN; size[0] * size[1]] }
    }

    /// Takes what it needs from a tile of the raster, whose heights are numbered row by row.
    pub fn take(&mut self, corner: [usize; 2], size: [usize; 2], metres: impl Fn(usize) -> f32) {
        let [first, end] = self.window;
        let shared =
            |axis: usize| first[axis].max(corner[axis])..end[axis].min(corner[axis] + size[axis]);
        for row in shared(1) {
            let start = (row - first[1]) / self.stride * self.size[0];
            for column in shared(0) {
                let kept = &mut self.metres[start + (column - first[0]) / self.stride];
                *kept = kept.max(metres((row - corner[1]) * size[0] + column - corner[0]));
            }
        }
    }

    /// The bilinear height at one of the raster's pixels, or NaN if a height that bears on it is unknown.
    #[inline]
    pub fn height(&self, pixel: [f64; 2]) -> f64 {
        /// A pixel this near to a centre is on it.
        const ROUNDING: f64 = 1e-6;
        let stride = self.stride as f64;
        let at = [0, 1].map(|axis| {
            (pixel[axis] - self.window[0][axis] as f64 - (stride - 1.0) / 2.0) / stride
        });
        if !(0..2)
            .all(|axis| (-ROUNDING..self.size[axis] as f64 - 1.0 + ROUNDING).contains(&at[axis]))
        {
            return f64::NAN;
        }
        let [i, j] = at.map(|value| (value + ROUNDING) as usize);
        let between = |share: f64, near: f64, far: &dyn Fn() -> f64| {
            if share < ROUNDING { near } else { near + (far() - near) * share }
        };
        let node = |i: usize, j: usize| {
            self.metres.get(j * self.size[0] + i).map_or(f64::NAN, |&height| height.into())
        };
        let row = |j: usize| between(at[0] - i as f64, node(i, j), &|| node(i + 1, j));
        between(at[1] - j as f64, row(j), &|| row(j + 1))
    }
}

/// An elevation model that is open.
pub(super) struct Raster {
    pub layout: Layout,
    pub heights: Box<dyn Heights>,
    /// Whether the file says which value means no data.
    pub marks_no_data: bool,
}
