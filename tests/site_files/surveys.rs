//! Writes elevation models and clouds in each format, and looks at the site that is read from them.

use std::io::{Cursor, Write};

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rstar::primitives::Rectangle;
use rstar::{PointDistance, RTree};
use tethered_pursuer::Terrain;
use tiff::encoder::colortype::Gray32Float;
use tiff::encoder::{Compression, TiffEncoder, TiffKind};
use tiff::tags::Tag;

use super::*;

pub type Place = [f64; 3];

/// The terrain and the cloud's blocks that `pursuer site` printed.
pub struct Ground {
    pub terrain: Option<Terrain>,
    pub blocks: RTree<Rectangle<Place>>,
}

impl Ran {
    #[track_caller]
    pub fn ground(self) -> Ground {
        let mut site = self.json();
        let origin: Place =
            serde_json::from_value(site["cloud"]["origin"].take()).unwrap_or_default();
        let blocks: Vec<[Place; 2]> =
            serde_json::from_value(site["cloud"]["blocks"].take()).unwrap_or_default();
        let placed = |corner: Place| [0, 1, 2].map(|axis| origin[axis] + corner[axis]);
        let blocks = blocks.iter().map(|&[lo, hi]| Rectangle::from_corners(placed(lo), placed(hi)));
        let terrain = serde_json::from_value(site["terrain"].take()).unwrap();
        Ground { terrain, blocks: RTree::bulk_load(blocks.collect()) }
    }
}

impl Ground {
    pub fn at(&self, place: [f64; 2]) -> Option<f64> {
        self.terrain.as_ref()?.height_at(place)
    }

    /// How far a place is from the nearest block.
    pub fn gap(&self, place: Place) -> f64 {
        self.blocks
            .nearest_neighbor(&place)
            .map_or(f64::INFINITY, |it| it.distance_2(&place).sqrt())
    }

    pub fn is_blocked(&self, place: Place) -> bool {
        self.gap(place) < 1e-4
    }
}

/// A GeoTIFF of 32-bit heights, in strips of four rows.
pub struct GeoTiff {
    pub size: [u32; 2],
    /// The place of the first pixel, and the size of one.
    pub tie: [f64; 2],
    pub cell: [f64; 2],
    /// Each key with its code, and each with its number.
    pub codes: Vec<(u16, u16)>,
    pub numbers: Vec<(u16, f64)>,
    pub texts: Vec<(u16, &'static str)>,
    pub compression: Compression,
    pub is_big: bool,
}

impl GeoTiff {
    /// `height` is given each pixel's column and row.
    pub fn bytes(&self, height: impl Fn(u32, u32) -> f32) -> Vec<u8> {
        let [columns, rows] = self.size;
        let heights: Vec<f32> =
            (0..columns * rows).map(|n| height(n % columns, n / columns)).collect();
        let mut file = Cursor::new(Vec::new());
        if self.is_big {
            self.write(TiffEncoder::new_big(&mut file).unwrap(), &heights);
        } else {
            self.write(TiffEncoder::new(&mut file).unwrap(), &heights);
        }
        file.into_inner()
    }

    fn write<K: TiffKind>(&self, tiff: TiffEncoder<&mut Cursor<Vec<u8>>, K>, heights: &[f32]) {
        let mut tiff = tiff.with_compression(self.compression);
        let mut image = tiff.new_image::<Gray32Float>(self.size[0], self.size[1]).unwrap();
        image.rows_per_strip(4).unwrap();
        let mut keys = vec![1, 1, 0, (self.codes.len() + self.numbers.len()) as u16];
        keys.extend(self.codes.iter().flat_map(|&(key, code)| [key, 0, 1, code]));
        keys.extend(self.numbers.iter().zip(0..).flat_map(|(&(key, _), at)| [key, 34736, 1, at]));
        let numbers: Vec<f64> =
            self.numbers.iter().map(|&(_, number)| number).chain([0.0]).collect();
        let (tags, [x, y]) = (image.encoder(), self.tie);
        tags.write_tag(Tag::GeoKeyDirectoryTag, &keys[..]).unwrap();
        tags.write_tag(Tag::GeoDoubleParamsTag, &numbers[..]).unwrap();
        tags.write_tag(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, x, y, 0.0][..]).unwrap();
        tags.write_tag(Tag::ModelPixelScaleTag, &[self.cell[0], self.cell[1], 0.0][..]).unwrap();
        for &(tag, text) in &self.texts {
            tags.write_tag(Tag::from_u16_exhaustive(tag), text).unwrap();
        }
        image.write_data(heights).unwrap();
    }
}

/// An ESRI grid with 1 m between heights, from `-half` to `half` along both axes.
pub fn asc(half: i32, height: impl Fn(f64, f64) -> f64) -> String {
    let (side, mut text) = (2 * half + 1, String::new());
    text += &format!("ncols {side}\nnrows {side}\nxllcenter -{half}\nyllcenter -{half}\n");
    text += "cellsize 1\nNODATA_value -9999\n";
    for y in (-half..=half).rev() {
        text.extend((-half..=half).map(|x| format!("{} ", height(x.into(), y.into()))));
        text.push('\n');
    }
    text
}

pub fn zipped_bytes(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, contents) in files {
        zip.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(contents).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// LAS 1.2 or its LAZ, in millimetres, of points with their classes. `keys` are GeoTIFF's.
pub fn las(points: &[(Place, u8)], keys: &[(u16, u16)], is_compressed: bool) -> Vec<u8> {
    let record = |owner: &str, number: u16, data: &[u8]| {
        let mut bytes = format!("\0\0{owner:\0<16}").into_bytes();
        bytes.extend([number, data.len() as u16].map(u16::to_le_bytes).concat());
        [&bytes[..], &[0; 32], data].concat()
    };
    let mut directory = vec![1, 1, 0, keys.len() as u16];
    directory.extend(keys.iter().flat_map(|&(key, code)| [key, 0, 1, code]));
    let directory: Vec<u8> = directory.into_iter().flat_map(u16::to_le_bytes).collect();
    let laszip = laz::LazVlrBuilder::default().with_point_format(0, 0).unwrap().build();
    let mut of_laszip = Vec::new();
    laszip.write_to(&mut of_laszip).unwrap();
    let records =
        [record("LASF_Projection", 34735, &directory), record("laszip encoded", 22204, &of_laszip)]
            .concat();

    let offset = points[0].0.map(f64::round);
    let mut file = vec![0; 94];
    (file[24], file[25]) = (1, 2);
    file[..4].copy_from_slice(b"LASF");
    file.extend(227u16.to_le_bytes());
    file.extend([227 + records.len() as u32, 2].map(u32::to_le_bytes).concat());
    file.extend([if is_compressed { 0x80 } else { 0 }, 20, 0]);
    file.extend([points.len() as u32, 0, 0, 0, 0, 0].map(u32::to_le_bytes).concat());
    let ends = |axis: usize| {
        [f64::max, f64::min].map(|end| points.iter().map(|it| it.0[axis]).reduce(end).unwrap())
    };
    let numbers = [&[0.001; 3][..], &offset, &ends(0), &ends(1), &ends(2)].concat();
    file.extend(numbers.into_iter().flat_map(f64::to_le_bytes));
    file.extend(records);

    let mut data = Vec::new();
    for (at, class) in points {
        let whole = [0, 1, 2].map(|axis| ((at[axis] - offset[axis]) * 1e3).round() as i32);
        data.extend(whole.map(i32::to_le_bytes).concat());
        data.extend([0, 0, 9, *class, 0, 0, 0, 0]);
    }
    if !is_compressed {
        return [file, data].concat();
    }
    let mut file = Cursor::new(file);
    file.set_position(file.get_ref().len() as u64);
    laz::compress_buffer(&mut file, &data, laszip).unwrap();
    file.into_inner()
}

/// Binary PLY.
pub fn ply(points: &[Place]) -> Vec<u8> {
    let properties = "property double x\nproperty double y\nproperty double z";
    let count = points.len();
    let header = format!(
        "ply\nformat binary_little_endian 1.0\nelement vertex {count}\n{properties}\nend_header\n"
    );
    header.bytes().chain(points.iter().flatten().flat_map(|value| value.to_le_bytes())).collect()
}

/// An OctoMap in which the voxels of these numbers are occupied. Eight that fill a node become one leaf.
pub fn octomap(voxels: &[[i32; 3]], edge: f64) -> Vec<u8> {
    fn node(voxels: &[[i32; 3]], bit: i32, data: &mut Vec<u8>) -> usize {
        let child_of =
            |at: &[i32; 3]| (0..3).map(|axis| ((at[axis] + 32768) >> bit & 1) << axis).sum::<i32>();
        let children: Vec<Vec<_>> = (0..8)
            .map(|child| voxels.iter().copied().filter(|at| child_of(at) == child).collect())
            .collect();
        let state = |child: &Vec<_>| match child.len() as u64 {
            0 => 0u16,
            count if count == 1 << (3 * bit) => 2,
            _ => 3,
        };
        data.extend(
            children.iter().rev().fold(0, |bits, child| bits << 2 | state(child)).to_le_bytes(),
        );
        let below = |child: &Vec<_>| {
            if state(child) == 3 {
                node(child, bit - 1, data)
            } else {
                usize::from(state(child) == 2)
            }
        };
        1 + children.iter().map(below).sum::<usize>()
    }
    let mut data = Vec::new();
    let size = node(voxels, 15, &mut data);
    let header =
        format!("# Octomap OcTree binary file\nid ColorOcTree\nsize {size}\nres {edge}\ndata\n");
    [header.as_bytes(), &data].concat()
}

/// A scanner that puts one point in each square of a surface, at random, with a little noise.
pub struct Scan {
    rng: Xoshiro256PlusPlus,
    spacing: f64,
    pub points: Vec<Place>,
}

impl Scan {
    pub fn new(seed: u64, spacing: f64) -> Self {
        Self { rng: Xoshiro256PlusPlus::seed_from_u64(seed), spacing, points: Vec::new() }
    }

    /// Scans the parallelogram that has this corner and these two sides.
    pub fn face(&mut self, corner: Place, sides: [Place; 2]) -> &mut Self {
        let [along, across] =
            sides.map(|[x, y, z]| (x.hypot(y).hypot(z) / self.spacing).ceil() as u32);
        for n in 0..along * across {
            let [u, v] = [(n % along, along), (n / along, across)].map(|(step, steps)| {
                (f64::from(step) + self.rng.random::<f64>()) / f64::from(steps)
            });
            let noise = [(); 3].map(|()| self.rng.random_range(-0.01..0.01));
            self.points.push(
                [0, 1, 2].map(|axis| {
                    corner[axis] + u * sides[0][axis] + v * sides[1][axis] + noise[axis]
                }),
            );
        }
        self
    }

    pub fn level(&mut self, [x0, y0, x1, y1]: [f64; 4], z: f64) -> &mut Self {
        self.face([x0, y0, z], [[x1 - x0, 0.0, 0.0], [0.0, y1 - y0, 0.0]])
    }

    /// A box on the ground, which hides what is under it.
    pub fn building(&mut self, [x0, y0, x1, y1]: [f64; 4], top: f64) -> &mut Self {
        self.points.retain(|[x, y, _]| !((x0..x1).contains(x) && (y0..y1).contains(y)));
        let (east, north) = ([x1 - x0, 0.0, 0.0], [0.0, y1 - y0, 0.0]);
        for (x, y, side) in [(x0, y0, east), (x0, y1, east), (x0, y0, north), (x1, y0, north)] {
            self.face([x, y, 0.0], [side, [0.0, 0.0, top]]);
        }
        self.level([x0, y0, x1, y1], top)
    }
}
