//! Loads YAML into JSON values, within limits on nesting and on what aliases may expand to.

use std::collections::HashMap;

use serde_json::Value;
use yaml_rust2::parser::Parser;
use yaml_rust2::{Event, Yaml, YamlLoader};

use crate::model::read_error::{ReadError, fail};

pub(crate) const MAX_DEPTH: usize = 64;
/// The most values in a file, each alias counted as what it stands for.
const MAX_VALUES: usize = 10_000_000;

/// The file's documents that are not empty. Numbers that are not finite become their text.
pub(crate) fn documents(text: &str) -> Result<Vec<Value>, ReadError> {
    check_size(text)?;
    let documents = YamlLoader::load_from_str(text).map_err(invalid)?;
    Ok(documents.into_iter().map(value).filter(|document| !document.is_null()).collect())
}

fn invalid(error: yaml_rust2::ScanError) -> ReadError {
    let place = format!("line {}", error.marker().line());
    ReadError::at(place, format!("this is not valid YAML: {}", error.info()))
}

/// Walks the events without building anything, which takes neither stack nor memory.
fn check_size(text: &str) -> Result<(), ReadError> {
    let mut parser = Parser::new_from_str(text);
    // Each open collection's anchor, the count when it opened, and the depth reached inside it.
    let mut open: Vec<(usize, usize, usize)> = Vec::new();
    let mut anchors: HashMap<usize, (usize, usize)> = HashMap::new();
    let mut count = 0;
    loop {
        let (event, marker) = parser.next_token().map_err(invalid)?;
        let (values, depth) = match event {
            Event::StreamEnd => return Ok(()),
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => {
                open.push((anchor, count, 0));
                (1, 0)
            }
            Event::SequenceEnd | Event::MappingEnd => {
                let (anchor, before, depth) = open.pop().unwrap_or_default();
                anchors.insert(anchor, (count - before, depth + 1));
                (0, depth + 1)
            }
            Event::Alias(anchor) => anchors.get(&anchor).copied().unwrap_or((1, 0)),
            Event::Scalar(text, _, anchor, _) => {
                anchors.insert(anchor, (1 + text.len() / 64, 0));
                (1, 0)
            }
            _ => (0, 0),
        };
        count += values;
        if let Some((.., deepest)) = open.last_mut() {
            *deepest = depth.max(*deepest);
        }
        if open.len() + depth > MAX_DEPTH {
            fail!(too_large: "line {}: nesting is limited to {MAX_DEPTH} levels; flatten it", marker.line());
        }
        if count > MAX_VALUES {
            fail!(too_large: "line {}: YAML is limited to {MAX_VALUES} values; use a table", marker.line());
        }
    }
}

fn value(yaml: Yaml) -> Value {
    match yaml {
        Yaml::Integer(number) => number.into(),
        Yaml::Boolean(flag) => flag.into(),
        Yaml::Real(text) => match text.parse::<f64>() {
            Ok(number) if number.is_finite() => number.into(),
            _ => text.into(),
        },
        Yaml::String(text) => text.into(),
        Yaml::Array(items) => items.into_iter().map(value).collect(),
        Yaml::Hash(entries) => {
            let entry = |(key, item)| match value(key) {
                Value::String(key) => (key, value(item)),
                key => (key.to_string(), value(item)),
            };
            Value::Object(entries.into_iter().map(entry).collect())
        }
        Yaml::Alias(_) | Yaml::Null | Yaml::BadValue => Value::Null,
    }
}

/// Deserializes a value, with the path to the field at fault, under `place`, in any error.
pub(super) fn typed<T: serde::de::DeserializeOwned>(
    place: &str,
    value: &Value,
) -> Result<T, ReadError> {
    serde_path_to_error::deserialize(value).map_err(|error| {
        let cause: String = error.inner().to_string().chars().take(200).collect();
        let path = error.path().to_string();
        let place = format!("{place}.{path}");
        ReadError::at(
            place.trim_matches('.'),
            format!("{cause}; correct it, or save the file again"),
        )
    })
}
