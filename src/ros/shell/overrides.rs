//! Which parameter values, from files and rules, apply to a node.
//!
//! Within a file, keys match and values win as in rclcpp and rclpy. Between files and rules the
//! later wins. rcl puts them all in one table, where a `-p` rule can lose to an earlier file, and a
//! tether that was shortened on the command line must not stay long.

use std::path::Path;
use std::rc::Rc;

use serde_json::Value;

use super::arguments::Source;
use super::rcl_yaml::{self, Tree};
use crate::formats::read_text;
use crate::text::{printable, quoted};

pub(super) struct Override {
    pub name: String,
    pub value: Value,
    /// How a flag was spelt, if that may be meant as a string.
    pub flag_word: Option<String>,
    /// The file or rule that gave it, for messages.
    pub origin: String,
}

impl Override {
    fn new(name: String, tree: &Tree, origin: &str) -> Self {
        let flag_word = tree.flag_word().map(String::from);
        Self { name, value: tree.value(), flag_word, origin: origin.into() }
    }
}

/// The one value of each parameter that is given for the node with this full name.
pub(super) fn for_node(sources: &[Source], node: &str) -> Result<Vec<Override>, String> {
    let mut found: Vec<Override> = Vec::new();
    for source in sources {
        let values = match source {
            Source::File(path) => {
                let origin = format!("parameter file {}", printable(path));
                from_file(path.as_ref(), node, &origin).map_err(|why| format!("{origin}: {why}"))?
            }
            Source::Rule(rule) => {
                let origin = format!("-p {}", quoted(rule));
                from_rule(rule, node, &origin).map_err(|why| format!("{origin}: {why}"))?
            }
        };
        for value in values {
            found.retain(|earlier| earlier.name != value.name);
            found.push(value);
        }
    }
    Ok(found)
}

fn from_rule(rule: &str, node: &str, origin: &str) -> Result<Vec<Override>, String> {
    let (name, text) = rule.split_once(":=").ok_or("write name:=value")?;
    let (only, name) = name.split_once(':').unwrap_or(("/**", name));
    let value = Override::new(name.into(), &rcl_yaml::single(text)?, origin);
    let applies = matches(only, node) || node.rsplit('/').next() == Some(only);
    Ok(Vec::from_iter(applies.then_some(value)))
}

/// The file's values for the node, of which a later one wins.
fn from_file(path: &Path, node: &str, origin: &str) -> Result<Vec<Override>, String> {
    let mut file = File { node, origin, blocks: Vec::new() };
    // rcl takes an empty file, which is no flight, and so an error to `read_text`.
    let is_blank = path.metadata().is_ok_and(|about| about.is_file() && about.len() < 4096)
        && std::fs::read(path).is_ok_and(|bytes| bytes.trim_ascii().is_empty());
    if !is_blank {
        for document in rcl_yaml::documents(&read_text(path).map_err(|error| error.to_string())?)? {
            file.collect(&document, None)?;
        }
    }
    let values: Vec<Override> = file.blocks.into_iter().flat_map(|(_, values)| values).collect();
    if values.is_empty() {
        tracing::warn!("{origin} has nothing for {node}; key it by that name, or by /**");
    }
    Ok(values)
}

struct File<'a> {
    node: &'a str,
    origin: &'a str,
    /// Each key that names the node, and its values. A key that comes again keeps its first place.
    blocks: Vec<(String, Vec<Override>)>,
}

impl File<'_> {
    /// Descends through the keys that make up a node's name, to its `ros__parameters`.
    fn collect(&mut self, tree: &Tree, key: Option<&str>) -> Result<(), String> {
        let Tree::Map(entries) = tree else {
            return Err(format!(
                "{} is not under a node's ros__parameters; start the file with /**: and \
                 ros__parameters:",
                quoted(key.unwrap_or_default().trim_start_matches('/'))
            ));
        };
        for (name, child) in entries {
            if !name.starts_with("ros__parameters") {
                let longer = key.map_or(name.to_string(), |key| format!("{key}/{name}"));
                self.collect(child, Some(&longer))?;
            } else if let (Some(key), Tree::Map(parameters)) = (key, child)
                && matches(key, self.node)
            {
                let known = self.blocks.iter().position(|(known, _)| known == key);
                let block = known.unwrap_or_else(|| {
                    self.blocks.push((key.into(), Vec::new()));
                    self.blocks.len() - 1
                });
                self.flatten(parameters, "", block);
            }
        }
        Ok(())
    }

    fn flatten(&mut self, parameters: &[(Rc<str>, Tree)], prefix: &str, block: usize) {
        for (name, tree) in parameters {
            match tree {
                Tree::Map(group) => self.flatten(group, &format!("{prefix}{name}."), block),
                _ => self.add(Override::new(format!("{prefix}{name}"), tree, self.origin), block),
            }
        }
    }

    fn add(&mut self, new: Override, block: usize) {
        let (key, values) = &mut self.blocks[block];
        let Some(kept) = values.iter_mut().find(|earlier| earlier.name == new.name) else {
            return values.push(new);
        };
        let differs = kept.value != new.value;
        if type_rank(&new.value) <= type_rank(&kept.value) {
            *kept = new;
        }
        if differs {
            tracing::warn!(
                "{}: {} is given twice under {}, and ROS takes {}; delete one",
                self.origin,
                quoted(&kept.name),
                quoted(key),
                quoted(&kept.value.to_string())
            );
        }
    }
}

/// rcl keeps a repeated name's last value of each type, and a node takes the one of lowest rank.
fn type_rank(value: &Value) -> u8 {
    match value {
        Value::Bool(_) => 0,
        Value::Number(number) if number.is_i64() => 1,
        Value::Number(_) => 2,
        Value::String(_) => 3,
        Value::Array(items) if !items.is_empty() => {
            4 + items.iter().map(type_rank).fold(0, u8::max).min(4)
        }
        _ => 9,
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
