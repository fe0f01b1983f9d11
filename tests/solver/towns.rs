//! Seeded towns and orchards, with a survey over each. The benchmarks use them too.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use tethered_pursuer::{Ground, Obstacle, Options, Site};

/// An upright box: its least and its greatest x and y, and its top.
#[derive(Clone, Copy, Debug)]
pub struct Block {
    pub from: [f64; 2],
    pub to: [f64; 2],
    pub top: f64,
}

#[derive(Clone, Debug)]
pub struct Scene {
    pub rows: Vec<[f64; 4]>,
    pub blocks: Vec<Block>,
    pub tether_length: f64,
}

pub const ANCHOR_HEIGHT: f64 = 0.4;

/// Houses along streets for an even seed, and scattered trees for an odd one.
pub fn scene(seed: u64) -> Scene {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let is_town = seed.is_multiple_of(2);
    let mut blocks = Vec::new();
    for index in 0..if is_town { 15 } else { 25 } {
        let (from, size, top) = if is_town {
            let size = [(); 2].map(|()| rng.random_range(8.0..14.0));
            ([index % 5, index / 5].map(|i| 20.0 * f64::from(i)), size, rng.random_range(4.0..10.0))
        } else {
            let from = [0.0..70.0, -5.0..40.0].map(|range| rng.random_range(range));
            (from, [rng.random_range(2.0..5.0); 2], rng.random_range(3.0..9.0))
        };
        if rng.random_bool(0.9) {
            blocks.push(Block { from, to: [from[0] + size[0], from[1] + size[1]], top });
        }
    }
    let (length, width) = if is_town { (100.0, 55.0) } else { (70.0, 35.0) };
    let height: f64 = rng.random_range(if is_town { 18.0..35.0 } else { 14.0..28.0 });
    let (speed, lanes) = (rng.random_range(1.5..4.0), rng.random_range(2..5));
    let mut rows = vec![[0.0, 0.0, 0.0, height]];
    for corner in 1..2 * lanes {
        let [t, x0, y0, _] = rows[rows.len() - 1];
        let x: f64 = if (corner + 1) / 2 % 2 == 1 { length } else { 0.0 };
        let y = width * f64::from(corner / 2) / f64::from(lanes - 1);
        rows.push([t + (x - x0).hypot(y - y0) / speed, x, y, height]);
    }
    Scene { rows, blocks, tether_length: height * rng.random_range(1.3..2.0) }
}

impl Scene {
    /// The flight's rows and the options in the plane, turned about the origin and then shifted.
    pub fn placed(&self, degrees: f64, shift: [f64; 2]) -> (Vec<[f64; 4]>, Options) {
        let (sin, cos) = degrees.to_radians().sin_cos();
        let place = |[x, y]: [f64; 2]| [x * cos - y * sin + shift[0], x * sin + y * cos + shift[1]];
        let obstacle = |&Block { from, to, top }: &Block| {
            let outline = [from, [to[0], from[1]], to, [from[0], to[1]]].map(place);
            Obstacle::new(outline).unwrap().with_heights(0.0, Some(top)).unwrap()
        };
        let mut options = Options::new(self.tether_length);
        options.site = Some(Site::new(self.blocks.iter().map(obstacle)).unwrap());
        (options.ground, options.anchor_height) = (Ground::Plane, ANCHOR_HEIGHT);
        let row = |&[t, x, y, z]: &[f64; 4]| [t, place([x, y])[0], place([x, y])[1], z];
        (self.rows.iter().map(row).collect(), options)
    }
}
