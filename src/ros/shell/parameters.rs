//! A node's parameters: one typed struct, described by a table, and changed only as a valid whole.

use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};
use tokio::sync::watch;

use super::overrides::Override;
use super::rcl_yaml;
use crate::model::options::ANY;
use crate::text::quoted;

pub(in crate::ros) trait Settings:
    Clone + PartialEq + Serialize + DeserializeOwned + Send + Sync + 'static
{
    /// One for each field, in groups.
    const SPECS: &[&[Spec]];

    /// The rules that involve more than one parameter.
    fn check(&self) -> Result<(), String> {
        Ok(())
    }

    /// Reads the files that the parameters name. What the `earlier` settings have read may be kept.
    fn load(&mut self, _earlier: Option<&Self>) -> Result<(), String> {
        Ok(())
    }
}

/// What a file held. Two are equal if they come of one reading, so comparing settings stays cheap.
#[derive(Debug)]
pub(in crate::ros) struct Loaded<T>(pub Arc<T>);

impl<T> Clone for Loaded<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> PartialEq for Loaded<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

#[derive(Clone, Copy)]
pub(in crate::ros) enum Kind {
    Flag,
    Text,
    Choice(&'static [&'static str]),
    /// A whole number in a range.
    Count(i64, i64),
    /// A number in a range, which may be written as a whole one.
    Number((f64, f64)),
    /// This many coordinates.
    Coordinates(usize),
    /// x, y and z, of which z may be left out.
    Offset,
}

#[derive(Clone, Copy)]
pub(in crate::ros) struct Spec {
    pub name: &'static str,
    pub kind: Kind,
    pub description: &'static str,
    /// Whether it may be unset.
    pub optional: bool,
    /// Whether it is read at start-up only.
    pub fixed: bool,
}

impl Spec {
    pub const fn new(name: &'static str, kind: Kind, description: &'static str) -> Self {
        Self { name, kind, description, optional: false, fixed: false }
    }

    pub const fn optional(self) -> Self {
        Self { optional: true, ..self }
    }

    pub const fn fixed(self) -> Self {
        Self { fixed: true, ..self }
    }

    pub const fn all_fixed<const N: usize>(mut specs: [Self; N]) -> [Self; N] {
        let mut index = 0;
        while index < N {
            specs[index].fixed = true;
            index += 1;
        }
        specs
    }

    /// The values that it takes, in words.
    pub(super) fn rule(&self) -> String {
        let rule = match self.kind {
            Kind::Flag => "true or false".into(),
            Kind::Text => "a string".into(),
            Kind::Choice(choices) => choices.join(" or "),
            Kind::Count(least, most) => format!("a whole number from {least} to {most}"),
            Kind::Number((least, most)) => format!("a number from {least} to {most}"),
            Kind::Coordinates(count) => format!("a list of {count} numbers"),
            Kind::Offset => "a list of 2 or 3 numbers".into(),
        };
        if self.optional { format!("{rule}, or none") } else { rule }
    }

    /// What a string in a request stands for. The `ros2` tools send as a string all that Python's
    /// YAML does not take for a number or a list of one type, such as `1e6` and `[0, 0, 20.5, 0]`.
    fn decode(&self, value: Value) -> Value {
        match (self.kind, value) {
            (Kind::Text | Kind::Choice(_), value) => value,
            (_, Value::String(text)) => match rcl_yaml::single(&text) {
                // An empty string is more likely a slip than a wish to unset.
                Ok(tree) if !tree.value().is_null() => tree.value(),
                _ => text.into(),
            },
            (_, Value::Array(items)) => items.into_iter().map(|item| self.decode(item)).collect(),
            (_, value) => value,
        }
    }

    /// The value in its one proper form, if it is allowed.
    fn admit(&self, value: Value) -> Result<Value, String> {
        let number = |value: &Value, (least, most): (f64, f64)| {
            value.as_f64().filter(|number| (least..=most).contains(number)).map(Value::from)
        };
        let unset = value.is_null()
            || value.as_str().is_some_and(|text| UNSET.contains(&text))
            || value.as_array().is_some_and(Vec::is_empty);
        let admitted = match (self.kind, &value) {
            _ if unset && self.optional => Some(Value::Null),
            (Kind::Flag, Value::Bool(_)) | (Kind::Text, Value::String(_)) => Some(value.clone()),
            // YAML takes a choice that is spelt true or false for a flag.
            (Kind::Choice(choices), Value::Bool(flag)) => Some(flag.to_string())
                .filter(|text| choices.contains(&text.as_str()))
                .map(Value::from),
            (Kind::Choice(choices), Value::String(text)) => {
                choices.contains(&text.as_str()).then(|| value.clone())
            }
            (Kind::Count(least, most), _) => {
                number(&value, (least as f64, most as f64)).and_then(|whole| {
                    whole.as_f64().filter(|n| n.fract() == 0.0).map(|n| (n as i64).into())
                })
            }
            (Kind::Number(range), _) => number(&value, range),
            (Kind::Coordinates(count), Value::Array(items)) if items.len() == count => {
                items.iter().map(|item| number(item, ANY)).collect()
            }
            (Kind::Offset, Value::Array(items)) if matches!(items.len(), 2 | 3) => {
                items.iter().chain([&0.0.into()]).take(3).map(|item| number(item, ANY)).collect()
            }
            _ => None,
        };
        admitted.ok_or_else(|| {
            let shown: String = value.to_string().chars().take(80).collect();
            format!("`{}` cannot be {shown}; give {}", self.name, self.rule())
        })
    }
}

/// The strings that unset a parameter: ours, YAML's, which `ros2 param dump` writes, and Python's,
/// which `ros2 param load` sends for that.
const UNSET: [&str; 6] = ["none", "null", "Null", "NULL", "~", "None"];

const USE_SIM_TIME: Spec =
    Spec::new("use_sim_time", Kind::Flag, "Take the time from /clock.").fixed();

const LOCKSTEP: Spec =
    Spec::new("lockstep", Kind::Flag, "Answer each tick of /clock on the topic lockstep.").fixed();

pub(super) fn specs<S: Settings>() -> impl Iterator<Item = &'static Spec> + Clone {
    S::SPECS.iter().copied().flatten().chain([&USE_SIM_TIME, &LOCKSTEP])
}

pub(super) fn help<S: Settings>(name: &str) -> String {
    // Only these have no default.
    let required =
        Map::from_iter([("tether_length".into(), 1.0.into()), ("url".into(), "".into())]);
    let defaults = S::deserialize(&required).and_then(serde_json::to_value).unwrap_or_default();
    let line = |spec: &Spec| {
        let default = match &defaults[spec.name] {
            _ if required.contains_key(spec.name) => "required".into(),
            Value::Null if spec.optional => "default: none".into(),
            Value::Null => "default: false".into(),
            value => format!("default: {value}"),
        };
        let Spec { name, description, .. } = spec;
        let when = if spec.fixed { " It is read at start-up only." } else { "" };
        format!("  {name:18} {description}{when} Takes {} ({default}).\n", spec.rule())
    };
    let usage = format!("Usage: {name}_node --ros-args [--params-file FILE] [-p NAME:=VALUE]...");
    format!("{usage}\n\nParameters:\n{}", specs::<S>().map(line).collect::<String>())
}

/// The spec of this name, or an error that names the nearest.
fn spec<S: Settings>(name: &str) -> Result<&'static Spec, String> {
    let nearest = specs::<S>().max_by(|a, b| {
        strsim::jaro_winkler(a.name, name).total_cmp(&strsim::jaro_winkler(b.name, name))
    });
    match nearest.unwrap_or(&USE_SIM_TIME) {
        spec if spec.name == name => Ok(spec),
        spec => {
            Err(format!("there is no parameter {}; did you mean `{}`?", quoted(name), spec.name))
        }
    }
}

pub(super) struct Store<S> {
    values: Map<String, Value>,
    settings: watch::Sender<S>,
}

impl<S: Settings> Store<S> {
    /// An unknown name is only reported, since a file keyed by `/**` may serve other nodes too.
    pub fn new(overrides: Vec<Override>) -> Result<Self, String> {
        let mut values =
            Map::from_iter([USE_SIM_TIME, LOCKSTEP].map(|spec| (spec.name.into(), false.into())));
        let mut unknown = String::new();
        for Override { name, value, flag_word, origin } in overrides {
            match spec::<S>(&name) {
                Ok(spec) => {
                    let word = if matches!(spec.kind, Kind::Text) { flag_word } else { None };
                    let value = spec.admit(word.map_or(value, Value::from));
                    values.insert(name, value.map_err(|why| format!("{origin}: {why}"))?);
                }
                Err(why) => {
                    tracing::warn!("{origin}: {why}");
                    unknown = format!(" ({why})");
                }
            }
        }
        if values[LOCKSTEP.name] == true && values[USE_SIM_TIME.name] == false {
            return Err("`lockstep` answers the ticks of /clock; set `use_sim_time` too".into());
        }
        let settings = Self::settings_of(&values, None).map_err(|why| format!("{why}{unknown}"))?;
        if let Ok(Value::Object(with_defaults)) = serde_json::to_value(&settings) {
            values.extend(with_defaults);
        }
        Ok(Self { values, settings: watch::Sender::new(settings) })
    }

    fn settings_of(values: &Map<String, Value>, earlier: Option<&S>) -> Result<S, String> {
        // Each value has been admitted, so serde can only miss one that has no default.
        let mut settings = S::deserialize(values).map_err(|error| {
            format!(
                "{}; set it with -p NAME:=VALUE, or in a parameter file",
                error.to_string().replace("field", "parameter")
            )
        })?;
        settings.check()?;
        settings.load(earlier).map(|()| settings)
    }

    pub fn subscribe(&self) -> watch::Receiver<S> {
        self.settings.subscribe()
    }

    pub fn use_sim_time(&self) -> bool {
        self.get(USE_SIM_TIME.name) == true
    }

    pub fn lockstep(&self) -> bool {
        self.get(LOCKSTEP.name) == true
    }

    /// Null if the parameter is unset or unknown.
    pub fn get(&self, name: &str) -> &Value {
        self.values.get(name).unwrap_or(&Value::Null)
    }

    /// A requested value in its proper form, if nothing but other parameters can forbid it.
    pub fn admit(&self, name: &str, value: Value) -> Result<Value, String> {
        let spec = spec::<S>(name)?;
        let value = spec.admit(spec.decode(value))?;
        if spec.fixed && value != *self.get(name) {
            return Err(format!(
                "`{name}` is read at start-up only; restart the node to change it"
            ));
        }
        Ok(value)
    }

    /// Applies all of the changes or none, and returns the names whose values changed.
    pub fn set(
        &mut self,
        changes: impl IntoIterator<Item = (String, Value)>,
    ) -> Result<Vec<String>, String> {
        let mut values = self.values.clone();
        for (name, value) in changes {
            let value = self.admit(&name, value)?;
            values.insert(name, value);
        }
        let settings = Self::settings_of(&values, Some(&self.settings.borrow().clone()))?;
        let changed = values
            .iter()
            .filter(|(name, value)| self.get(name) != *value)
            .map(|(name, _)| name.clone())
            .collect();
        self.values = values;
        if *self.settings.borrow() != settings {
            self.settings.send_replace(settings);
        }
        Ok(changed)
    }
}
