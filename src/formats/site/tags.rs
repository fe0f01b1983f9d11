//! What a feature's tags say of it, by OpenStreetMap's conventions
//! (<https://wiki.openstreetmap.org>: *Key:building*, *Key:barrier*, *Key:height* and *Simple 3D
//! Buildings*).

use super::{lengths, nested_tags};

/// The keys that say what a feature is, those of solid things first.
const KINDS: [&str; 20] = [
    "building",
    "building:part",
    "barrier",
    "man_made",
    "power",
    "aerialway",
    "highway",
    "railway",
    "waterway",
    "aeroway",
    "natural",
    "landuse",
    "leisure",
    "amenity",
    "tourism",
    "shop",
    "boundary",
    "place",
    "public_transport",
    "indoor",
];
/// The keys under which exporters put a feature's number in OpenStreetMap.
const IDS: [&str; 4] = ["@id", "osm_id", "osm_way_id", "osmid"];
pub(super) const TOPS: [&str; 7] =
    ["height", "building:height", "est_height", "render_height", "height_m", "top", ALTITUDE];
pub(super) const BOTTOMS: [&str; 4] =
    ["min_height", "building:min_height", "render_min_height", "bottom"];
pub(super) const STOREYS: [&str; 3] = ["building:levels", "levels", "num_floors"];
/// The storeys that are missing under a raised part.
pub(super) const SKIPPED: [&str; 2] = ["building:min_level", "min_floor"];
pub(super) const ROOF_HEIGHTS: [&str; 1] = ["roof:height"];
pub(super) const ROOF_STOREYS: [&str; 1] = ["roof:levels"];
/// The other keys that are read.
const OTHERS: [&str; 8] =
    ["name", "area", "width", "radius", "diameter_crown", "location", ABSOLUTE, UPRIGHT];
/// A KML shape's highest altitude above the ground.
pub(super) const ALTITUDE: &str = "kml:altitude";
/// Marks a KML shape whose altitudes are above sea level.
pub(super) const ABSOLUTE: &str = "kml:absolute";
/// Marks a KML shape that is drawn as something that stands, even if it has no height.
pub(super) const UPRIGHT: &str = "kml:upright";

/// Words in the name, or in any other property, that tell what a line drawn by hand is.
const WALL_WORDS: [&str; 8] =
    ["wall", "fence", "hedge", "barrier", "wire", "cable", "power", "powerline"];
const BODY_WORDS: [&str; 2] = ["building", "obstacle"];
const ROAD_WORDS: [&str; 7] = ["road", "street", "lane", "track", "path", "route", "drive"];

/// Values of `man_made` and `power` that lie flat or buried, or stand for a whole yard.
const NOT_STRUCTURES: [&str; 15] = [
    "works",
    "wastewater_plant",
    "water_works",
    "pier",
    "quay",
    "courtyard",
    "cutline",
    "clearcut",
    "embankment",
    "reservoir_covered",
    "tunnel",
    "bridge",
    "plant",
    "substation",
    "cable",
];
/// Barriers that a tether passes over, and that a robot may cross.
const LOW_BARRIERS: [&str; 3] = ["kerb", "cattle_grid", "entrance"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Solid {
    /// It fills its outline.
    Body,
    /// It fills its outline, and is open below.
    Roof,
    /// It stands along its line or its outline.
    Wall,
}

/// The tags that matter here. A key may have several values, which disagree.
#[derive(Clone, Default)]
pub(super) struct Tags {
    known: Vec<(&'static str, String)>,
    names_wall: bool,
    names_body: bool,
    names_road: bool,
}

impl Tags {
    /// Keeps a tag if it is of use, or those that are packed in it.
    pub fn set(&mut self, key: &str, value: &str) {
        if nested_tags::KEYS.iter().any(|nest| nest.eq_ignore_ascii_case(key)) {
            for (key, value) in nested_tags::unpacked(value) {
                self.add(&key, &value);
            }
        }
        self.add(key, value);
    }

    fn add(&mut self, key: &str, value: &str) {
        let (key, value) = (key.trim(), value.trim());
        if value.is_empty() {
            return;
        }
        // A key such as `fence` speaks only if it is affirmed.
        let text = if ["yes", "true"].contains(&value) { key } else { value };
        for word in text.split(|c: char| !c.is_alphabetic()) {
            let word = word.strip_suffix(['s', 'S']).unwrap_or(word);
            let is_in = |words: &[&str]| words.iter().any(|known| known.eq_ignore_ascii_case(word));
            self.names_wall |= is_in(&WALL_WORDS);
            self.names_body |= is_in(&BODY_WORDS);
            self.names_road |= is_in(&ROAD_WORDS);
        }
        // Exporters change the case, and write an underscore for a colon.
        let plain = |letter: u8| if letter == b':' { b'_' } else { letter.to_ascii_lowercase() };
        let sizes = [&TOPS[..], &BOTTOMS, &STOREYS, &SKIPPED, &ROOF_HEIGHTS, &ROOF_STOREYS];
        let mut known = [&KINDS[..], &IDS, &OTHERS].into_iter().chain(sizes).flatten();
        if let Some(&key) = known.find(|known| known.bytes().map(plain).eq(key.bytes().map(plain)))
        {
            self.known.push((key, value.chars().take(200).collect()));
        }
    }

    /// Each value of any of these keys, with its key.
    pub fn values<'a>(&'a self, keys: &'a [&str]) -> impl Iterator<Item = (&'a str, &'a str)> {
        let wanted = self.known.iter().filter(|(key, _)| keys.contains(key));
        wanted.map(|(key, value)| (*key, value.as_str()))
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.known.iter().find(|(known, _)| *known == key).map(|(_, value)| value.as_str())
    }

    fn first_of(&self, keys: &[&str]) -> Option<&str> {
        keys.iter().find_map(|key| self.get(key))
    }

    /// The value, unless it denies the key, as `building=no` does.
    fn affirmed(&self, key: &str) -> Option<&str> {
        let values = self.known.iter().filter(|(known, _)| *known == key);
        values.map(|(_, value)| value.as_str()).find(|value| !["no", "false"].contains(value))
    }

    /// The tag that says what it is, as `landuse=grass`.
    pub fn kind(&self) -> Option<String> {
        KINDS.iter().find_map(|key| Some(format!("{key}={}", self.get(key)?)))
    }

    /// Whether it came from OpenStreetMap, and was not drawn in by hand.
    pub fn is_mapped(&self) -> bool {
        self.first_of(&KINDS).or(self.first_of(&IDS)).is_some()
    }

    pub fn name(&self) -> Option<&str> {
        self.get("name").or(self.first_of(&IDS))
    }

    pub fn is_road(&self) -> bool {
        self.affirmed("highway").is_some()
    }

    /// How it stands in the way, if its kind or its height says that it does.
    pub fn solid(&self) -> Option<Solid> {
        self.solid_by_kind().or(self.stands().then_some(Solid::Body))
    }

    pub fn solid_by_kind(&self) -> Option<Solid> {
        let building = self.affirmed("building").or(self.affirmed("building:part"));
        let structure = self.affirmed("man_made").or(self.affirmed("power"));
        let barrier = self.affirmed("barrier").filter(|kind| !LOW_BARRIERS.contains(kind));
        let is_overhead = matches!(self.get("location"), Some("overhead" | "overground"));
        match (building, structure) {
            _ if self.is_buried() => None,
            (Some("roof" | "carport" | "canopy"), _) => Some(Solid::Roof),
            (Some(_), _) => Some(Solid::Body),
            (_, Some("line" | "minor_line" | "pipeline")) => Some(Solid::Wall),
            (_, Some("cable")) if is_overhead => Some(Solid::Wall),
            (_, Some(kind)) if !NOT_STRUCTURES.contains(&kind) => Some(Solid::Body),
            _ if self.affirmed("aerialway").is_some() => Some(Solid::Body),
            _ if self.affirmed("area").is_some() => barrier.map(|_| Solid::Body),
            _ => barrier.map(|_| Solid::Wall),
        }
    }

    /// What a line is by the words in its properties. "The road by the fence" is a road.
    pub fn solid_by_words(&self) -> Option<Solid> {
        match (self.names_road, self.names_body, self.names_wall) {
            (false, true, _) => Some(Solid::Body),
            (false, false, true) => Some(Solid::Wall),
            _ => None,
        }
    }

    /// Whether it has a height, storeys or a bottom, or is drawn upright, whatever its kind.
    pub fn stands(&self) -> bool {
        let sizes = self.values(&TOPS).chain(self.values(&STOREYS)).chain(self.values(&BOTTOMS));
        let mut sizes = sizes.filter(|(_, text)| text.parse() != Ok(0.0));
        let is_low = self.get("barrier").is_some_and(|kind| LOW_BARRIERS.contains(&kind));
        (sizes.next().is_some() || self.get(UPRIGHT).is_some()) && !is_low && !self.is_buried()
    }

    /// Whether a point says enough of itself to be an obstacle. A barrier that is a point is a
    /// gate or the like on a road.
    pub fn is_post(&self) -> bool {
        (self.stands() || self.radius().is_some()) && self.get("barrier").is_none()
    }

    fn is_buried(&self) -> bool {
        self.get("location") == Some("underground")
    }

    pub fn width(&self) -> Option<f64> {
        self.greatest(&["width"])
    }

    /// That of a circle which is given as a point, or of a tree's crown.
    pub fn radius(&self) -> Option<f64> {
        let crown = self.greatest(&["diameter_crown"]).map(|diameter| diameter / 2.0);
        self.greatest(&["radius"]).into_iter().chain(crown).reduce(f64::max)
    }

    fn greatest(&self, keys: &[&str]) -> Option<f64> {
        let lengths = self.values(keys).filter_map(|(_, text)| lengths::metres(text));
        lengths.map(|span| span.most).filter(|&length| length > 0.0).reduce(f64::max)
    }
}
