//! Nav2's occupancy maps: a YAML file, and the image that it names. The rules are those of
//! `nav2_map_server/src/map_io.cpp` (<https://github.com/ros-navigation/navigation2>).

use std::path::{Path, PathBuf};

use image::{GenericImageView, ImageReader, Rgba};
use serde::Deserialize;
use serde_json::Value;

use super::footprints::assumed_top;
use super::grid::{self, FREE, Grid};
use crate::formats::yaml::{documents, typed};
use crate::model::read_error::{ReadError, fail};
use crate::model::site::Obstacle;
use crate::text::{counted, quoted};

/// The grey with which map savers mark what is unknown.
const UNKNOWN_GREY: [u8; 4] = [205, 205, 205, 255];
/// The value that stands here for every cell that is not free: unknown, graded or occupied.
const BLOCKED: i8 = 100;

#[derive(Deserialize)]
pub(super) struct Map {
    image: PathBuf,
    resolution: f64,
    /// x and y of the image's bottom left corner, and its yaw.
    origin: [f64; 3],
    occupied_thresh: f64,
    free_thresh: f64,
    #[serde(default)]
    negate: Value,
    mode: Option<String>,
}

impl Map {
    pub fn is_one(text: &str) -> bool {
        let key = |line: &str| {
            line.split_once(':').map(|(key, _)| key.trim_matches([' ', '"', '\'']).to_owned())
        };
        text.lines().take(1000).filter_map(key).any(|key| ["image", "free_thresh"].contains(&&*key))
    }

    pub fn parse(text: &str) -> Result<Self, ReadError> {
        let map: Self = typed("map", &documents(text)?.into_iter().next().unwrap_or_default())?;
        let Self { free_thresh: free, occupied_thresh: occupied, .. } = map;
        if !(0.0 <= free && free <= occupied && free < 1.0) {
            fail!(
                "free_thresh is {free} and occupied_thresh {occupied}; give shares from 0 to 1, the \
                 first the lower"
            );
        }
        Ok(map)
    }

    /// Whether a pixel that is not transparent is free, by the sum of its three colours.
    fn free_shades(&self) -> Result<Vec<bool>, ReadError> {
        let negate = match &self.negate {
            Value::Null => false,
            Value::Bool(negate) => *negate,
            Value::Number(number) => number.as_f64() != Some(0.0),
            other => fail!("negate is {}; give 0 or 1", quoted(&other.to_string())),
        };
        let is_raw = match self.mode.as_deref().map(str::to_ascii_lowercase).as_deref() {
            None | Some("trinary" | "scale") => false,
            Some("raw") => true,
            Some(other) => fail!("mode is {}; give trinary, scale or raw", quoted(other)),
        };
        let is_free = |sum: u16| {
            let occupancy = f64::from(if negate { sum } else { 765 - sum }) / 765.0;
            match is_raw {
                true => sum < 2,
                false => occupancy <= self.free_thresh && occupancy < self.occupied_thresh,
            }
        };
        Ok((0..=765).map(is_free).collect())
    }

    /// The obstacles of the map whose YAML is at `path`.
    pub fn obstacles(
        &self,
        path: &Path,
        top: Option<f64>,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Obstacle>, ReadError> {
        let free_shades = self.free_shades()?;
        let file = match (self.image.strip_prefix("~"), std::env::home_dir()) {
            (Ok(rest), Some(home)) => home.join(rest),
            _ => path.parent().unwrap_or(path).join(&self.image),
        };
        let image =
            load(&file).map_err(|error| error.within(format!("its image {}", file.display())))?;
        let (width, height) = (image.width() as usize, image.height() as usize);
        let (mut cells, mut free_greys) = (vec![BLOCKED; width * height], 0);
        for (column, row, Rgba(pixel @ [red, green, blue, alpha])) in image.pixels() {
            if alpha == u8::MAX
                && free_shades[usize::from(red) + usize::from(green) + usize::from(blue)]
            {
                // The image's top row is the highest y.
                cells[(height - 1 - row as usize) * width + column as usize] = FREE;
                free_greys += usize::from(pixel == UNKNOWN_GREY);
            }
        }
        drop(image);

        let [x, y, yaw] = self.origin;
        if free_greys > 0 {
            warnings.push(format!(
                "with free_thresh {}, {} of grey 205 count as free, though map savers mean that as \
                 unknown; 0.196 keeps them unknown",
                self.free_thresh,
                counted(free_greys, "cell")
            ));
        }
        if yaw != 0.0 {
            warnings
                .push(format!("its yaw of {yaw} rad is applied, though Nav2's costmaps ignore it"));
        }
        if !cells.contains(&FREE) {
            warnings.push("no cell is free; check negate, mode and free_thresh".into());
        }
        warnings.push(format!(
            "cells that are not free, and all outside the map, are {}",
            assumed_top(top)
        ));
        grid::obstacles(
            &Grid {
                cells: &cells,
                width,
                height,
                resolution: self.resolution,
                origin: [x, y],
                yaw,
                rules: grid::MapRules::default(),
            },
            top,
        )
    }
}

fn load(file: &Path) -> Result<image::DynamicImage, ReadError> {
    if !file.is_file() {
        fail!(
            "there is no such file; put it there, or correct `image`, which counts from the YAML's folder"
        );
    }
    let unreadable = |error| ReadError::invalid(format!("{error}; save it again as PGM or PNG"));
    let reader = || ImageReader::open(file).and_then(ImageReader::with_guessed_format);
    let (width, height) = reader()?.into_dimensions().map_err(unreadable)?;
    grid::check_size(width as usize, height as usize)?;
    reader()?.decode().map_err(unreadable)
}
