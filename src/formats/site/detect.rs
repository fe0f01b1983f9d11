//! Tells a site's formats by their content.

use std::io::Read;
use std::path::Path;

use serde::Deserialize;
use serde::de::IgnoredAny;

use super::features::Features;
use super::fences::Fences;
use super::json::{from_json, invalid};
use super::map::Map;
use super::{geojson, xml_files};
use crate::formats::archive::Zip;
use crate::formats::limits::tree;
use crate::formats::source::Source;
use crate::formats::tracks::{gpx, kml};
use crate::formats::{archive, unicode};
use crate::model::read_error::{ReadError, fail};
use crate::model::site::Site;
use crate::model::warnings::Warnings;

/// The largest site file. A town of 50,000 buildings exports to about 50 MB.
const MAX_BYTES: u64 = 256 << 20;

pub(super) enum Content {
    Ours(Site),
    Features(Features),
    Fences(Fences),
    Map(Map),
    /// Some other text, which may be a road's table.
    Other(String),
}

pub(super) fn read(path: &Path) -> Result<Content, ReadError> {
    check_size(path.metadata().map_or(0, |metadata| metadata.len()))?;
    read_source(Source::open(path)?)
}

fn check_size(bytes: u64) -> Result<(), ReadError> {
    if bytes > MAX_BYTES {
        fail!(too_large: "a site is limited to {} MiB; cut it to the flight's surroundings", MAX_BYTES >> 20);
    }
    Ok(())
}

pub(super) fn read_source(mut source: Source) -> Result<Content, ReadError> {
    const IMAGES: [&[u8]; 3] = [b"\x89PNG", b"P5", b"P2"];
    let head = source.head()?;
    if archive::is_compressed(head) {
        // JSON and XML that end early are refused as such.
        return archive::unpack(source, &mut Warnings::default(), |source, _| read_source(source));
    } else if archive::is_zip(head) {
        let mut zip = Zip::open(source)?;
        let Some(index) = zip.find(".kml") else {
            fail!("this zip archive holds no KML; unpack it")
        };
        return zip.read(index, xml_files::read_kml).map(Content::Features);
    } else if kml::is_one(head) {
        return xml_files::read_kml(source).map(Content::Features);
    } else if gpx::is_one(head) {
        return xml_files::read_gpx(source).map(Content::Features);
    } else if IMAGES.iter().any(|magic| head.starts_with(magic)) {
        fail!("this is an image; give the map's YAML file, which names it");
    }
    let mut bytes = Vec::new();
    source.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    check_size(bytes.len() as u64)?;
    let text = unicode::decode(bytes)?;
    // JSON with a comment above it is no JSON, and is best told so.
    let mut lines = text.lines().map(|line| line.trim_start_matches(geojson::is_separator));
    let first = lines.find(|line| !line.is_empty() && !line.starts_with(['/', '#']));
    if first.is_some_and(|line| line.starts_with('{')) {
        read_json(&text)
    } else if Map::is_one(&text) {
        Map::parse(tree(&text)?).map(Content::Map)
    } else {
        Ok(Content::Other(text))
    }
}

/// The outermost keys that tell one kind of JSON from another.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Keys {
    r#type: Option<IgnoredAny>,
    mission: Option<IgnoredAny>,
    geo_fence: Option<IgnoredAny>,
    image: Option<IgnoredAny>,
    elements: Option<IgnoredAny>,
}

fn read_json(text: &str) -> Result<Content, ReadError> {
    let text = text.trim_start_matches('\x1e');
    let keys = Keys::deserialize(&mut serde_json::Deserializer::from_str(text)).map_err(invalid)?;
    if keys.r#type.is_some() {
        geojson::read(text).map(Content::Features)
    } else if keys.mission.is_some() || keys.geo_fence.is_some() {
        Fences::parse(text).map(Content::Fences)
    } else if keys.image.is_some() {
        Map::parse(tree(text)?).map(Content::Map)
    } else if keys.elements.is_some() {
        fail!("this is Overpass's own JSON; export it as GeoJSON")
    } else {
        from_json(text).map(Content::Ours)
    }
}
