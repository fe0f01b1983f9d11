//! Which parameter values, from files and rules, apply to a node. Keys match as in rclcpp.

use std::path::Path;

use serde_json::{Map, Value};

use super::arguments::Source;
use crate::formats::{read_text, yaml};
use crate::text::{printable, quoted};

pub(super) struct Override {
    pub name: String,
    pub value: Value,
    /// The file or rule that gave it, for messages.
    pub origin: String,
}

/// The values for the node with this full name, in the order given.
pub(super) fn for_node(sources: &[Source], node: &str) -> Result<Vec<Override>, String> {
    let mut found = Vec::new();
    for source in sources {
        match source {
            Source::File(path) => {
                let origin = format!("parameter file {}", printable(path));
                let values = from_file(path, node).map_err(|why| format!("{origin}: {why}"))?;
                if values.is_empty() {
                    tracing::warn!(
                        "{origin} has nothing for {node}; key it by that name, or by /**"
                    );
                }
                let of_file = |(name, value)| Override { name, value, origin: origin.clone() };
                found.extend(values.into_iter().map(of_file));
            }
            Source::Rule(rule) => {
                let origin = format!("-p {}", quoted(rule));
                let (name, text) =
                    rule.split_once(":=").ok_or(format!("{origin}: write name:=value"))?;
                let value = yaml::documents(text).map_err(|why| format!("{origin}: {why}"))?.pop();
                let (only, name) = name.split_once(':').unwrap_or(("/**", name));
                if matches(only, node) || node.rsplit('/').next() == Some(only) {
                    found.push(Override {
                        name: name.into(),
                        value: value.unwrap_or_default(),
                        origin,
                    });
                }
            }
        }
    }
    Ok(found)
}

fn from_file(path: &str, node: &str) -> Result<Vec<(String, Value)>, String> {
    let documents = read_text(Path::new(path)).and_then(|text| yaml::documents(&text));
    let mut values = Vec::new();
    for document in documents.map_err(|error| error.0)? {
        collect(&document, "", node, &mut values)?;
    }
    Ok(values)
}

/// Descends through the keys that make up a node's name, to its `ros__parameters`.
fn collect(
    tree: &Value,
    key: &str,
    node: &str,
    values: &mut Vec<(String, Value)>,
) -> Result<(), String> {
    let misplaced = || {
        format!(
            "{} is not under a node's ros__parameters; start the file with /**: and \
             ros__parameters:",
            quoted(key.trim_start_matches('/'))
        )
    };
    for (name, child) in tree.as_object().ok_or_else(misplaced)? {
        match child {
            _ if name != "ros__parameters" => {
                collect(child, &format!("{key}/{name}"), node, values)?
            }
            Value::Object(parameters) if matches(key, node) => flatten(parameters, "", values),
            _ => {}
        }
    }
    Ok(())
}

fn flatten(parameters: &Map<String, Value>, prefix: &str, values: &mut Vec<(String, Value)>) {
    for (name, value) in parameters {
        match value {
            Value::Object(group) => flatten(group, &format!("{prefix}{name}."), values),
            _ => values.push((format!("{prefix}{name}"), value.clone())),
        }
    }
}

/// Whether a key names the node: `*` stands for one part of a name, and `**` for any number.
fn matches(key: &str, node: &str) -> bool {
    let name: Vec<&str> = node.split('/').filter(|part| !part.is_empty()).collect();
    // reached[i]: the key so far can stand for the name's first i parts.
    let mut reached: Vec<bool> = (0..=name.len()).map(|count| count == 0).collect();
    for part in key.split('/').filter(|part| !part.is_empty()) {
        let after = |count: usize| match part {
            "**" => reached[..=count].contains(&true),
            _ => count > 0 && reached[count - 1] && (part == "*" || part == name[count - 1]),
        };
        reached = (0..=name.len()).map(after).collect();
    }
    reached[name.len()]
}

#[cfg(test)]
mod tests {
    use super::matches;

    #[test]
    fn wildcards_stand_for_one_part_or_for_any_number() {
        for key in
            ["/**", "/**/planner", "/*/planner", "/ns/*", "/ns/**", "ns/planner", "/**/ns/**"]
        {
            assert!(matches(key, "/ns/planner"), "{key}");
        }
        for key in ["planner", "/*", "/other/*", "/*/*/planner", "/**/follower", "/ns", ""] {
            assert!(!matches(key, "/ns/planner"), "{key}");
        }
        assert!(matches("/**/planner", "/planner") && !matches("/*/planner", "/planner"));
    }
}
