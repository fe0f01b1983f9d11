//! What a feature's tags say of it, by OpenStreetMap's conventions
//! (<https://wiki.openstreetmap.org>: *Key:building*, *Key:barrier*, *Key:height* and *Simple 3D
//! Buildings*).

/// The height of a storey, in metres, as renderers of OpenStreetMap take it.
pub(super) const STOREY: f64 = 3.0;

/// The keys that say what a feature is, those of solid things first.
const KINDS: [&str; 19] = [
    "building",
    "building:part",
    "barrier",
    "man_made",
    "power",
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
const TOPS: [&str; 5] = ["height", "building:height", "est_height", "render_height", "top"];
const BOTTOMS: [&str; 3] = ["min_height", "render_min_height", "bottom"];
/// The other keys that are read.
const OTHERS: [&str; 9] = [
    "name",
    "area",
    "width",
    "location",
    "building:levels",
    "building:min_level",
    "roof:levels",
    "roof:height",
    ABSOLUTE,
];
/// Marks a KML polygon whose altitudes are above sea level.
pub(super) const ABSOLUTE: &str = "kml:absolute";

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

/// The tags that matter here, with their keys in lower case.
#[derive(Default)]
pub(super) struct Tags(Vec<(&'static str, String)>);

impl Tags {
    /// Keeps a tag if it is of use, unless the key has a value already.
    pub fn set(&mut self, key: &str, value: &str) {
        let mut known = [&KINDS[..], &IDS, &TOPS, &BOTTOMS, &OTHERS].into_iter().flatten();
        let key = known.find(|known| known.eq_ignore_ascii_case(key));
        if let Some(&key) = key.filter(|key| !value.trim().is_empty() && self.get(key).is_none()) {
            self.0.push((key, value.trim().chars().take(200).collect()));
        }
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.0.iter().find(|(known, _)| *known == key).map(|(_, value)| value.as_str())
    }

    fn first_of(&self, keys: &[&str]) -> Option<&str> {
        keys.iter().find_map(|key| self.get(key))
    }

    /// The value, unless it denies the key, as `building=no` does.
    fn affirmed(&self, key: &str) -> Option<&str> {
        self.get(key).filter(|value| !["no", "false"].contains(value))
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

    /// How it stands in the way, if its tags say that it does.
    pub fn solid(&self) -> Option<Solid> {
        let building = self.affirmed("building").or(self.affirmed("building:part"));
        let structure = self.affirmed("man_made").or(self.affirmed("power"));
        let barrier = self.affirmed("barrier").filter(|kind| !LOW_BARRIERS.contains(kind));
        match building {
            _ if self.get("location") == Some("underground") => None,
            Some("roof" | "carport" | "canopy") => Some(Solid::Roof),
            Some(_) => Some(Solid::Body),
            None if matches!(structure, Some("line" | "minor_line" | "pipeline")) => {
                Some(Solid::Wall)
            }
            None if structure.is_some_and(|kind| !NOT_STRUCTURES.contains(&kind)) => {
                Some(Solid::Body)
            }
            None if self.affirmed("area").is_some() => barrier.map(|_| Solid::Body),
            None => barrier.map(|_| Solid::Wall),
        }
    }

    /// The stated height of its top. The error is a text that is no height.
    pub fn top(&self) -> Result<Option<f64>, &str> {
        match self.first_of(&TOPS) {
            Some(text) => metres(text).filter(|&top| top > 0.0).map(Some).ok_or(text),
            None => Ok(None),
        }
    }

    /// The height of its top, going by its storeys. Those in the roof are counted apart.
    pub fn top_by_storeys(&self) -> Option<f64> {
        let walls = self.number("building:levels").filter(|&storeys| storeys > 0.0)? * STOREY;
        let roof = self.number("roof:height").or(self.number("roof:levels").map(|n| n * STOREY));
        Some(walls + roof.unwrap_or(0.0))
    }

    /// The height of its underside, if it is off the ground.
    pub fn bottom(&self) -> Option<f64> {
        let by_storeys = self.number("building:min_level").map(|storeys| storeys * STOREY);
        self.first_of(&BOTTOMS).and_then(metres).or(by_storeys)
    }

    pub fn number(&self, key: &str) -> Option<f64> {
        self.get(key).and_then(metres)
    }
}

/// A length such as `12`, `12,5 m`, `40 ft` or `7'4"`. Of several, as in `12;15` or `12-15`, the
/// greatest.
fn metres(text: &str) -> Option<f64> {
    /// No mapped thing is taller.
    const TALLEST: f64 = 10_000.0;
    let number = |text: &str| text.trim().replace(',', ".").parse::<f64>().ok();
    let one = |text: &str| {
        let text = text.trim().to_ascii_lowercase();
        if let Some((feet, inches)) = text.split_once('\'') {
            let inches = inches.trim_end_matches(['"', '\'']);
            let inches = if inches.trim().is_empty() { 0.0 } else { number(inches)? };
            return Some(number(feet)? * 0.3048 + inches * 0.0254);
        }
        let (digits, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
        let unit = match unit {
            "" | "m" | "meter" | "meters" | "metre" | "metres" => 1.0,
            "cm" => 0.01,
            "ft" | "feet" | "foot" => 0.3048,
            _ => return None,
        };
        Some(number(digits)? * unit)
    };
    let greatest =
        text.split([';', '-']).try_fold(0.0_f64, |most, part| Some(most.max(one(part)?)));
    greatest.filter(|&length| length <= TALLEST)
}
