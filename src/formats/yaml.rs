//! YAML, within limits on nesting and on what aliases may expand to.
//!
//! The text is scanned by a port of libyaml, which is what ROS reads its parameter files with.
//! Programs disagree on what a scalar such as `on` or `010` means, so a [`Tree`] keeps each as it
//! was written, and each reader gives it the type that the file's own program would.

use std::collections::HashMap;
use std::rc::Rc;

use libyaml_safer::{EventData, Parser, ScalarStyle};
use serde_json::{Map, Value};

use super::panics;
use crate::model::read_error::{ReadError, fail};
use crate::text::quoted;

const MAX_DEPTH: usize = 64;
/// The most values in a file, each alias counted as what it stands for.
const MAX_VALUES: usize = 10_000_000;

#[derive(Clone)]
pub(crate) enum Tree {
    Scalar(Scalar),
    List(Vec<Tree>),
    /// In the order written, repeated keys included.
    Map(Vec<(Rc<str>, Tree)>),
}

#[derive(Clone)]
pub(crate) struct Scalar {
    pub text: Rc<str>,
    /// Whether it is quoted, or tagged `!!str`. No other tag is heeded.
    pub is_string: bool,
}

/// The file's documents that are not empty.
pub(crate) fn trees(text: &str) -> Result<Vec<Tree>, ReadError> {
    let scanned = |text: String| {
        // The port panics on a few texts, such as one with a comma straight after a tag.
        panics::catch(|| scan(&text))
            .unwrap_or_else(|_| fail!("this is not valid YAML; correct it, or save it again"))
    };
    // The scanner panics if a block of text, or an escape, is cut off by the end of the input.
    let mut documents = scanned(format!("{text}\n"))
        .or_else(|error| without_idle_tabs(text).map_or(Err(error), scanned))?;
    documents.retain(|document| !document.is_blank());
    Ok(documents)
}

/// YAML 1.2 allows a tab on a blank line and before a comment, and libyaml does not.
fn without_idle_tabs(text: &str) -> Option<String> {
    let is_idle = |line: &str| line.trim_start().chars().next().is_none_or(|first| first == '#');
    let lines = text.lines().map(|line| if is_idle(line) { line.trim_start() } else { line });
    text.contains('\t').then(|| lines.flat_map(|line| [line, "\n"]).collect())
}

/// A list or a map whose end is still to come.
struct Open {
    anchor: Option<String>,
    is_map: bool,
    items: Vec<Tree>,
    /// How many values the file had before it.
    after: usize,
    /// The most levels that any of its items has.
    depth: usize,
}

/// A whole value, with what it costs to repeat.
#[derive(Clone)]
struct Node {
    tree: Tree,
    values: usize,
    depth: usize,
}

fn scan(text: &str) -> Result<Vec<Tree>, ReadError> {
    let mut parser = Parser::new();
    parser.set_input(text.as_bytes());
    let (mut documents, mut open, mut count) = (Vec::new(), Vec::<Open>::new(), 0);
    let mut anchors: HashMap<String, Node> = HashMap::new();
    for event in parser {
        let event = event.map_err(|error| {
            let line = error.problem_mark().map(|mark| format!("line {}: ", mark.line + 1));
            let (line, problem) = (line.unwrap_or_default(), error.problem());
            ReadError::invalid(format!("{line}this is not valid YAML: {problem}"))
        })?;
        let line = event.start_mark.line + 1;
        let is_map = matches!(event.data, EventData::MappingStart { .. });
        let (anchor, node) = match event.data {
            EventData::SequenceStart { anchor, .. } | EventData::MappingStart { anchor, .. } => {
                open.push(Open { anchor, is_map, items: Vec::new(), after: count, depth: 0 });
                count += 1;
                check_size(line, count, open.len())?;
                continue;
            }
            EventData::SequenceEnd | EventData::MappingEnd => {
                let Some(Open { anchor, is_map, items, after, depth }) = open.pop() else {
                    continue;
                };
                let tree = if is_map { map_of(items, line)? } else { Tree::List(items) };
                (anchor, Node { tree, values: count - after, depth: depth + 1 })
            }
            EventData::Scalar { anchor, tag, value, style, .. } => {
                let is_string = tag.as_deref() == Some("tag:yaml.org,2002:str")
                    || matches!(style, ScalarStyle::SingleQuoted | ScalarStyle::DoubleQuoted);
                // A long text takes as much memory as several values.
                let values = 1 + value.len() / 64;
                count += values;
                let tree = Tree::Scalar(Scalar { text: value.into(), is_string });
                (anchor, Node { tree, values, depth: 0 })
            }
            EventData::Alias { anchor } => {
                let Some(node) = anchors.get(&anchor) else {
                    fail!("line {line}: no anchor {} is above; correct it", quoted(&anchor));
                };
                count += node.values;
                (None, node.clone())
            }
            _ => continue,
        };
        if let Some(name) = anchor {
            count += node.values;
            check_size(line, count, 0)?;
            anchors.insert(name, node.clone());
        }
        check_size(line, count, open.len() + node.depth)?;
        match open.last_mut() {
            Some(parent) => {
                parent.depth = parent.depth.max(node.depth);
                parent.items.push(node.tree);
            }
            None => documents.push(node.tree),
        }
    }
    Ok(documents)
}

fn check_size(line: u64, values: usize, depth: usize) -> Result<(), ReadError> {
    if depth > MAX_DEPTH {
        fail!(too_large: "line {line}: nesting is limited to {MAX_DEPTH} levels; flatten it");
    }
    if values > MAX_VALUES {
        fail!(too_large: "line {line}: YAML is limited to {MAX_VALUES} values; use a table");
    }
    Ok(())
}

/// A map of these keys and values, which come in turn.
fn map_of(items: Vec<Tree>, line: u64) -> Result<Tree, ReadError> {
    let (mut entries, mut items) = (Vec::with_capacity(items.len() / 2), items.into_iter());
    while let (Some(key), Some(item)) = (items.next(), items.next()) {
        let Tree::Scalar(key) = key else {
            fail!("line {line}: a key above is a list or a map; give a name");
        };
        entries.push((key.text, item));
    }
    Ok(Tree::Map(entries))
}

impl Tree {
    fn is_blank(&self) -> bool {
        matches!(self, Self::Scalar(Scalar { text, is_string: false })
            if matches!(&**text, "" | "~" | "null"))
    }

    /// The same with the types of YAML 1.2. Numbers that are not finite stay text.
    fn into_json(self) -> Result<Value, ReadError> {
        match self {
            _ if self.is_blank() => Ok(Value::Null),
            Self::Scalar(Scalar { text, is_string: true }) => Ok((*text).into()),
            Self::Scalar(Scalar { text, .. }) => Ok(plain(&text).unwrap_or_else(|| (*text).into())),
            Self::List(items) => items.into_iter().map(Self::into_json).collect(),
            Self::Map(entries) => {
                let mut map = Map::with_capacity(entries.len());
                for (key, item) in entries {
                    if map.insert((*key).into(), item.into_json()?).is_some() {
                        let key = quoted(&key);
                        fail!("the key {key} is repeated; put a line --- between two messages");
                    }
                }
                Ok(map.into())
            }
        }
    }
}

/// The flag or the number that an unquoted text spells.
fn plain(text: &str) -> Option<Value> {
    let whole = |digits: &str, radix| i64::from_str_radix(digits, radix).ok().map(Value::from);
    match (text, text.split_at_checked(2)) {
        ("true" | "True" | "TRUE", _) => Some(true.into()),
        ("false" | "False" | "FALSE", _) => Some(false.into()),
        (_, Some(("0x", digits))) => whole(digits, 16),
        (_, Some(("0o", digits))) => whole(digits, 8),
        _ => whole(text, 10).or_else(|| {
            text.parse::<f64>().ok().filter(|number| number.is_finite()).map(Value::from)
        }),
    }
}

/// The file's documents that are not empty, as JSON's values.
pub(super) fn documents(text: &str) -> Result<Vec<Value>, ReadError> {
    trees(text)?.into_iter().map(Tree::into_json).collect()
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
