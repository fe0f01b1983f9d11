//! Nav2's occupancy maps: a YAML file, and the image that it names. The rules are those of
//! `nav2_map_server/src/map_io.cpp` (<https://github.com/ros-navigation/navigation2>).
//!
//! Its releases disagree on colours: older ones take the mean of red, green and blue, and newer ones
//! weight them as the eye does. A cell is an obstacle here if it is one in either.

use std::fs::File;
use std::io::{BufReader, Cursor, Read, Seek};
use std::path::{Path, PathBuf};

use image::{GenericImageView, ImageFormat, ImageReader, Rgba};

use super::footprints::assumed_top;
use super::grid::{self, FREE, Grid, MapRules, UNKNOWN};
use crate::formats::archive;
use crate::formats::source::Source;
use crate::formats::yaml::{self, Tree};
use crate::model::read_error::{ReadError, fail};
use crate::model::site::Obstacle;
use crate::model::warnings::Warnings;
use crate::text::{counted, quoted};

/// The grey with which map savers mark what is unknown.
const UNKNOWN_GREY: [u8; 4] = [205, 205, 205, 255];
const OCCUPIED: i8 = 100;

/// The weights of red, green and blue in a grey, in 1024ths, as GraphicsMagick has Rec. 601.
const LUMA: [usize; 3] = [306, 601, 117];

/// What becomes of a shade between the two thresholds.
#[derive(Clone, Copy)]
enum Mode {
    /// It is unknown.
    Trinary,
    /// It is graded from free to occupied.
    Scale,
    /// There are no thresholds: the shade is the cell's value.
    Raw,
}

pub(super) struct Map {
    image: PathBuf,
    resolution: f64,
    /// x and y of the image's bottom left corner, and its yaw.
    origin: [f64; 3],
    occupied_thresh: f64,
    free_thresh: f64,
    negate: bool,
    mode: Mode,
    /// A key that stands twice.
    repeated: Option<String>,
}

impl Map {
    pub fn is_one(text: &str) -> bool {
        let entries = text.lines().take(1000).flat_map(|line| line.split(['{', ',']));
        let mut keys = entries.filter_map(|entry| entry.split_once(':')).map(|(key, _)| key);
        keys.any(|key| ["image", "free_thresh"].contains(&key.trim_matches([' ', '\t', '"', '\''])))
    }

    /// As yaml-cpp reads it for Nav2: a value has the type that its key needs, whether or not it is
    /// quoted, and of two values the first counts.
    pub fn parse(text: &str) -> Result<Self, ReadError> {
        // OpenCV starts a file with a directive of its own.
        let text = text.replacen("%YAML:", "#", 1);
        let Some(Tree::Map(entries)) = yaml::trees(&text)?.into_iter().next() else {
            fail!(
                "a map's YAML has keys such as `image`, each with a space after its colon; correct it"
            );
        };
        let all = |key: &'static str| entries.iter().filter(move |(name, _)| **name == *key);
        let find = |key| all(key).next().map(|(_, value)| value);
        let needed = |key| {
            find(key).ok_or_else(|| {
                ReadError::invalid(format!("missing field `{key}`; add it to the map"))
            })
        };
        let number_at = |key| number(key, needed(key)?);
        let origin = match needed("origin")? {
            Tree::List(items) if items.len() == 3 => [
                number("origin", &items[0])?,
                number("origin", &items[1])?,
                number("origin", &items[2])?,
            ],
            _ => fail!("origin is not a list of three numbers; give [x, y, yaw]"),
        };
        let mode = find("mode").map_or(Ok(""), |mode| word("mode", mode))?;
        let mode = match &*mode.to_ascii_lowercase() {
            "" | "trinary" => Mode::Trinary,
            "scale" => Mode::Scale,
            "raw" => Mode::Raw,
            other => fail!("mode is {}; give trinary, scale or raw", quoted(other)),
        };
        let (free, occupied) = (number_at("free_thresh")?, number_at("occupied_thresh")?);
        if free > 1.0 {
            fail!(
                "free_thresh is {free} and occupied_thresh {occupied}; give shares from 0 to 1, the \
                 first the lower"
            );
        }
        let keys =
            ["image", "resolution", "origin", "mode", "negate", "free_thresh", "occupied_thresh"];
        Ok(Self {
            image: word("image", needed("image")?)?.into(),
            resolution: number_at("resolution")?,
            origin,
            occupied_thresh: occupied,
            free_thresh: free,
            negate: find("negate").map_or(Ok(false), negation)?,
            mode,
            repeated: keys.into_iter().find(|key| all(key).count() > 1).map(Into::into),
        })
    }

    /// The value of the cell for a pixel that is not transparent, by three times its grey.
    fn value_of(&self, sum: u16) -> i8 {
        let occupancy = f64::from(if self.negate { sum } else { 765 - sum }) / 765.0;
        let grade = (occupancy - self.free_thresh) / (self.occupied_thresh - self.free_thresh);
        match self.mode {
            Mode::Raw => {
                i8::try_from((sum + 1) / 3).ok().filter(|&raw| raw <= OCCUPIED).unwrap_or(UNKNOWN)
            }
            _ if occupancy >= self.occupied_thresh => OCCUPIED,
            _ if occupancy <= self.free_thresh => FREE,
            Mode::Trinary => UNKNOWN,
            Mode::Scale => (100.0 * grade).ceil() as i8,
        }
    }

    /// The obstacles of the map whose YAML is at `path`.
    pub fn obstacles(
        &self,
        path: &Path,
        top: Option<f64>,
        rules: MapRules,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Obstacle>, ReadError> {
        let values: Vec<i8> = (0..=765).map(|sum| self.value_of(sum)).collect();
        let file = match (self.image.strip_prefix("~"), std::env::home_dir()) {
            (Ok(rest), Some(home)) => home.join(rest),
            _ => path.parent().unwrap_or(path).join(&self.image),
        };
        let image =
            load(&file).map_err(|error| error.within(format!("its image {}", file.display())))?;
        let (width, height) = (image.width() as usize, image.height() as usize);
        let (mut cells, mut free_greys, mut in_doubt) = (vec![UNKNOWN; width * height], 0, 0);
        for (column, row, Rgba(pixel @ [red, green, blue, alpha])) in image.pixels() {
            let [red, green, blue] = [red, green, blue].map(usize::from);
            let weighted = (LUMA[0] * red + LUMA[1] * green + LUMA[2] * blue) >> 10;
            if alpha < u8::MAX {
                continue;
            }
            let [plain, by_eye] = [red + green + blue, 3 * weighted].map(|sum| values[sum]);
            in_doubt += usize::from(rules.blocks(plain) != rules.blocks(by_eye));
            let cell = if rules.blocks(plain) { plain } else { by_eye };
            // The image's top row is the highest y.
            cells[(height - 1 - row as usize) * width + column as usize] = cell;
            free_greys += usize::from(pixel == UNKNOWN_GREY && cell == FREE);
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
        if in_doubt > 0 {
            warnings.push(format!(
                "{} taken as blocked, whose colour is free in only some releases of Nav2; save the \
                 map in grey",
                counted(in_doubt, "cell")
            ));
        }
        if self.free_thresh > self.occupied_thresh {
            let what =
                "free_thresh is over occupied_thresh, and what lies between is taken as blocked";
            warnings.push(what.into());
        }
        if let Some(key) = &self.repeated {
            warnings.push(format!("`{key}` stands twice, and the first is taken, as Nav2 does"));
        }
        if yaw != 0.0 {
            warnings
                .push(format!("its yaw of {yaw} rad is applied, though Nav2's costmaps ignore it"));
        }
        if cells.iter().all(|&cell| rules.blocks(cell)) {
            warnings.push("no cell is free; check negate, mode and free_thresh".into());
        }
        let blocked = if rules == MapRules::default() {
            "cells that are not free, and all outside the map,".into()
        } else {
            format!("{}; they", rules.note())
        };
        warnings.push(format!("{blocked} are {}", assumed_top(top)));
        grid::obstacles(
            &Grid {
                cells: &cells,
                width,
                height,
                resolution: self.resolution,
                origin: [x, y],
                yaw,
                rules,
            },
            top,
        )
    }
}

fn word<'a>(key: &str, value: &'a Tree) -> Result<&'a str, ReadError> {
    match value {
        Tree::Scalar(scalar) => Ok(scalar.text.trim()),
        _ => fail!("{key} has a list or a map where one value should be; correct it"),
    }
}

fn number(key: &str, value: &Tree) -> Result<f64, ReadError> {
    let text = word(key, value)?;
    match text.parse::<f64>() {
        Ok(number) if number.is_finite() => Ok(number),
        _ => fail!("{key} has {}, which is not a number; correct it", quoted(text)),
    }
}

fn negation(value: &Tree) -> Result<bool, ReadError> {
    match &*word("negate", value)?.to_ascii_lowercase() {
        "true" | "yes" | "on" | "y" => Ok(true),
        "false" | "no" | "off" | "n" | "" | "~" | "null" => Ok(false),
        other => match other.trim_start_matches("0x").parse::<f64>() {
            Ok(number) if number.is_finite() => Ok(number != 0.0),
            _ => fail!("negate is {}; give 0 or 1", quoted(other)),
        },
    }
}

fn load(file: &Path) -> Result<image::DynamicImage, ReadError> {
    if !file.is_file() {
        fail!(
            "there is no such file; put it there, or correct `image`, which counts from the YAML's folder"
        );
    }
    let mut source = Source::open(file)?;
    if !archive::is_compressed(source.head()?) {
        return decode(&mut File::open(file)?, ImageFormat::from_path(file).ok());
    }
    let mut bytes = Vec::new();
    archive::unpack(source, &mut Warnings::default(), |mut source, _| {
        Ok(source.read_to_end(&mut bytes)?)
    })?;
    decode(&mut Cursor::new(bytes), None)
}

/// One type for a file and for unpacked bytes, so that each of the decoders is compiled once.
trait ImageBytes: Read + Seek {}

impl<T: Read + Seek> ImageBytes for T {}

/// The format is told by the content, or else by the file's name: a TGA has no signature.
fn reader(
    bytes: &mut dyn ImageBytes,
    by_name: Option<ImageFormat>,
) -> Result<ImageReader<BufReader<&mut dyn ImageBytes>>, ReadError> {
    bytes.rewind()?;
    let mut reader = ImageReader::new(BufReader::new(bytes));
    if let Some(format) = by_name {
        reader.set_format(format);
    }
    Ok(reader.with_guessed_format()?)
}

/// Decodes an image once its size is known to be within the limit.
fn decode(
    bytes: &mut dyn ImageBytes,
    by_name: Option<ImageFormat>,
) -> Result<image::DynamicImage, ReadError> {
    let unreadable = |error| {
        ReadError::invalid(format!(
            "{error}; save it again as PNG, as with: gm convert IMAGE map.png"
        ))
    };
    let (width, height) = reader(bytes, by_name)?.into_dimensions().map_err(unreadable)?;
    grid::check_size(width as usize, height as usize)?;
    reader(bytes, by_name)?.decode().map_err(unreadable)
}
