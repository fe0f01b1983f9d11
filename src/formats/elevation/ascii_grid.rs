//! ESRI's ASCII grid: a header of names and numbers, and then the heights row by row from the north.

use std::collections::HashMap;

use super::raster::{Coding, Held, Layout, MAX_HELD_HEIGHTS, Raster};
use crate::formats::source::Source;
use crate::formats::survey::system::System;
use crate::formats::survey::unpack::Unpacked;
use crate::model::read_error::{ReadError, fail};
use crate::text::quoted;

pub(super) fn open(file: &Unpacked, system: &System) -> Result<Raster, ReadError> {
    let text = Source::new(file.open()?, file.len()?).into_text()?;
    let lines = text.split_inclusive('\n').zip(1..).filter(|(line, _)| !line.starts_with('#'));
    let mut words = lines
        .flat_map(|(line, number)| line.split_whitespace().map(move |word| (word, number)))
        .peekable();
    let mut header = HashMap::new();
    let is_name = |word: &str| word.starts_with(char::is_alphabetic) && number(word).is_none();
    while let Some((name, line)) = words.next_if(|(word, _)| is_name(word)) {
        let Some(value) = words.next().and_then(|(word, _)| number(word)) else {
            fail!("line {line}: {} has no number after it; give it one", quoted(name));
        };
        header.insert(name.to_ascii_lowercase(), value);
    }
    let layout = layout(&header)?;
    let [columns, rows] = layout.size;
    let no_data = header.get("nodata_value").or(header.get("nodata")).copied();
    let coding = Coding { no_data, scale: system.metres_up(), offset: 0.0 };
    let height = |(word, line): (&str, usize)| match number(word) {
        Some(value) => Ok(coding.metres(value)),
        None => fail!("line {line}: {} is not a height; correct it", quoted(word)),
    };
    let metres: Vec<f32> = words.map(height).collect::<Result<_, _>>()?;
    if metres.len() != columns * rows {
        fail!(
            "it has {} heights, and its header says {columns} by {rows}; copy it or export it again",
            metres.len()
        );
    }
    let heights = Box::new(Held { columns, metres });
    Ok(Raster { layout, heights, marks_no_data: no_data.is_some() })
}

/// ArcGIS writes a decimal comma where that is the custom.
fn number(word: &str) -> Option<f64> {
    word.parse().or_else(|_| word.replace(',', ".").parse()).ok()
}

fn layout(header: &HashMap<String, f64>) -> Result<Layout, ReadError> {
    let needed = |name: &str| match header.get(name) {
        Some(&value) => Ok(value),
        None => fail!("its header has no {name}; add it"),
    };
    let [columns, rows] = [needed("ncols")?, needed("nrows")?];
    if columns.fract() != 0.0 || rows.fract() != 0.0 {
        fail!("its header says {columns} by {rows} heights; give whole numbers");
    } else if columns * rows > MAX_HELD_HEIGHTS as f64 {
        fail!(
            too_large: "it has {columns} by {rows} heights, and the limit for text is \
            {MAX_HELD_HEIGHTS}; convert it with: gdal_translate FILE new.tif"
        );
    }
    let step = |name: &str| match needed(name).or_else(|_| needed("cellsize"))? {
        step if step > 0.0 => Ok(step),
        step => fail!("its cellsize is {step}; give a positive one"),
    };
    let [dx, dy] = [step("dx")?, step("dy")?];
    let centre = |axis: &str, step: f64| {
        let corner = |_| needed(&format!("{axis}llcorner")).map(|corner| corner + step / 2.0);
        needed(&format!("{axis}llcenter")).or_else(corner)
    };
    let first = [centre("x", dx)?, centre("y", dy)? + (rows - 1.0) * dy];
    Layout::new([columns as usize, rows as usize], first, [[dx, 0.0], [0.0, -dy]])
}
