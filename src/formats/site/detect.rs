//! Tells a site's formats by their content.

use std::io::Read;
use std::path::Path;

use serde::Deserialize;
use serde::de::IgnoredAny;

use super::features::Features;
use super::fences::Fences;
use super::json::{from_json, invalid};
use super::map::Map;
use super::{fence_files, geojson, gpx, kml, osm};
use crate::formats::archive::Zip;
use crate::formats::foreign::{self, Wanted};
use crate::formats::limits::tree;
use crate::formats::source::Source;
use crate::formats::{archive, tracks, unicode};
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
    /// Some other text, which may be a road's table or a fence.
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

fn read_source(mut source: Source) -> Result<Content, ReadError> {
    let head = source.head()?.to_vec();
    read_known(source, &head).map_err(|error| foreign::explain(error, &head, Wanted::Site))
}

fn read_known(source: Source, head: &[u8]) -> Result<Content, ReadError> {
    if archive::is_compressed(head) {
        // JSON and XML that end early are refused as such.
        return archive::unpack(source, &mut Warnings::default(), |source, _| read_source(source));
    } else if archive::is_zip(head) {
        return kml::read_archive(Zip::open(source)?).map(Content::Features);
    } else if tracks::kml::is_one(head) {
        return kml::read(source).map(Content::Features);
    } else if tracks::gpx::is_one(head) {
        return gpx::read(source).map(Content::Features);
    } else if osm::is_one(head) {
        return osm::read(source).map(Content::Features);
    } else if is_image(head) {
        fail!(
            "this is an image; give the map's YAML file, which names it, or for an elevation model, --terrain"
        );
    }
    let mut bytes = Vec::new();
    source.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    check_size(bytes.len() as u64)?;
    let text = unicode::decode(bytes)?;
    // JSON with a comment above it is no JSON, and is best told so.
    let mut lines = text.lines().map(|line| line.trim_start_matches(geojson::is_separator));
    let first = lines.find(|line| !line.is_empty() && !line.starts_with(['/', '#']));
    if first.is_some_and(|line| line.starts_with('{')) {
        // YAML may have braces too.
        read_json(&text).or_else(|error| {
            let map = Map::is_one(&text).then(|| Map::parse(tree(&text).ok()?).ok());
            map.flatten().map(Content::Map).ok_or(error)
        })
    } else if Map::is_one(&text) {
        Map::parse(tree(&text)?).map(Content::Map)
    } else {
        Ok(Content::Other(text))
    }
}

/// Some images are marked by two letters alone, with which a table's header may start.
fn is_image(head: &[u8]) -> bool {
    let is_text = head.get(2).is_some_and(u8::is_ascii_graphic) && !head.contains(&0);
    image::guess_format(head).is_ok() && !is_text
}

/// The outermost keys that tell one kind of JSON from another.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Keys {
    r#type: Option<IgnoredAny>,
    mission: Option<IgnoredAny>,
    geo_fence: Option<IgnoredAny>,
    image: Option<IgnoredAny>,
    file_type: Option<IgnoredAny>,
}

fn read_json(text: &str) -> Result<Content, ReadError> {
    let text = text.trim_start_matches('\x1e');
    let keys = Keys::deserialize(&mut serde_json::Deserializer::from_str(text)).map_err(invalid)?;
    if keys.r#type.is_some() {
        geojson::read(text).map(Content::Features)
    } else if keys.mission.is_some() || keys.geo_fence.is_some() || keys.file_type.is_some() {
        fence_files::read_plan(text).map(Content::Fences)
    } else if keys.image.is_some() {
        Map::parse(tree(text)?).map(Content::Map)
    } else {
        from_json(text).map(Content::Ours)
    }
}
