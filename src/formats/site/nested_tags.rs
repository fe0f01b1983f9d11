//! Tags that an exporter has packed into one value. GDAL's OpenStreetMap driver, and so QGIS, puts
//! all that has no column of its own into `other_tags`, as PostgreSQL's hstore or as JSON
//! (<https://gdal.org/drivers/vector/osm.html>).

use serde_json::{Map, Value};

/// The keys whose values are tags.
pub(super) const KEYS: [&str; 3] = ["other_tags", "all_tags", "tags"];

/// The keys and values in `"power"=>"line","height"=>"30"`, or in the same as a JSON object.
pub(super) fn unpacked(text: &str) -> Vec<(String, String)> {
    if let Ok(object) = serde_json::from_str::<Map<String, Value>>(text) {
        let text = |value: Value| value.as_str().map_or_else(|| value.to_string(), Into::into);
        let filled = object.into_iter().filter(|(_, value)| !value.is_null());
        return filled.map(|(key, value)| (key, text(value))).collect();
    }
    let (mut pairs, mut key, mut word) = (Vec::new(), None, String::new());
    let (mut letters, mut is_quoted) = (text.chars().peekable(), false);
    while let Some(letter) = letters.next() {
        match letter {
            '\\' => word.extend(letters.next()),
            '"' => is_quoted = !is_quoted,
            '=' if !is_quoted && letters.next_if_eq(&'>').is_some() => {
                key = Some(std::mem::take(&mut word));
            }
            ',' if !is_quoted => pairs.extend(key.take().zip(Some(std::mem::take(&mut word)))),
            _ => word.push(letter),
        }
    }
    pairs.extend(key.zip(Some(word)));
    pairs
}
