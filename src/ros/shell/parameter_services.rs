//! The six parameter services and `/parameter_events`. They answer on the spinning thread, so a
//! long solve does not hold them up.

use std::sync::{Arc, Mutex};

use r2r::QosProfile;
use r2r::rcl_interfaces::msg::{
    FloatingPointRange, IntegerRange, ListParametersResult, Parameter, ParameterDescriptor,
    ParameterEvent, ParameterValue, SetParametersResult,
};
use r2r::rcl_interfaces::srv::{
    DescribeParameters, GetParameterTypes, GetParameters, ListParameters, SetParameters,
    SetParametersAtomically,
};
use serde_json::Value;

use super::clock::Clock;
use super::endpoints::{Endpoints, LoggedPublisher};
use super::parameters::{Kind, Settings, Spec, Store, specs};
use crate::ros::convert::stamp;

// The constants of rcl_interfaces/ParameterType.
const NOT_SET: u8 = 0;
const BOOL: u8 = 1;
const INTEGER: u8 = 2;
const DOUBLE: u8 = 3;
const STRING: u8 = 4;
const BOOL_ARRAY: u8 = 6;
const INTEGER_ARRAY: u8 = 7;
const DOUBLE_ARRAY: u8 = 8;
const STRING_ARRAY: u8 = 9;

struct Server<S> {
    store: Store<S>,
    events: LoggedPublisher<ParameterEvent>,
    node: String,
    clock: Clock,
}

pub(super) fn serve<S: Settings>(
    endpoints: &mut Endpoints,
    store: Store<S>,
    node: String,
    clock: Clock,
) -> r2r::Result<()> {
    let events = endpoints.publisher("/parameter_events", QosProfile::parameter_events())?;
    let server = Server { store, events, node, clock };
    let new_parameters = specs::<S>().map(|spec| server.parameter(spec.name)).collect();
    server.events.send(&ParameterEvent { new_parameters, ..server.event() });
    let server = Arc::new(Mutex::new(server));

    endpoints.serve::<_, ListParameters::Service>(&server, "list_parameters", |_, request| {
        let wanted = |name: &String| request.prefixes.is_empty() || request.prefixes.contains(name);
        let names = specs::<S>().map(|spec| spec.name.into()).filter(wanted).collect();
        ListParameters::Response { result: ListParametersResult { names, prefixes: Vec::new() } }
    })?;
    endpoints.serve::<_, GetParameters::Service>(
        &server,
        "get_parameters",
        |server, request| GetParameters::Response {
            values: request.names.iter().map(|name| server.parameter(name).value).collect(),
        },
    )?;
    endpoints.serve::<_, GetParameterTypes::Service>(
        &server,
        "get_parameter_types",
        |server, request| {
            let types =
                request.names.iter().map(|name| server.parameter(name).value.type_).collect();
            GetParameterTypes::Response { types }
        },
    )?;
    endpoints.serve::<_, DescribeParameters::Service>(
        &server,
        "describe_parameters",
        |_, request| {
            let describe = |name: &String| match specs::<S>().find(|spec| spec.name == name) {
                Some(spec) => descriptor(spec),
                None => ParameterDescriptor { name: name.clone(), ..Default::default() },
            };
            DescribeParameters::Response {
                descriptors: request.names.iter().map(describe).collect(),
            }
        },
    )?;
    endpoints.serve::<_, SetParameters::Service>(
        &server,
        "set_parameters",
        |server, request| SetParameters::Response { results: server.set_each(&request.parameters) },
    )?;
    endpoints.serve::<_, SetParametersAtomically::Service>(
        &server,
        "set_parameters_atomically",
        |server, request| SetParametersAtomically::Response {
            result: answer(server.set(&request.parameters)),
        },
    )
}

impl<S: Settings> Server<S> {
    fn parameter(&self, name: &str) -> Parameter {
        Parameter { name: name.into(), value: to_message(self.store.get(name)) }
    }

    fn event(&self) -> ParameterEvent {
        ParameterEvent {
            stamp: stamp(self.clock.now().unwrap_or(0)),
            node: self.node.clone(),
            ..Default::default()
        }
    }

    /// Sets all of the parameters or none.
    fn set<'a>(
        &mut self,
        parameters: impl IntoIterator<Item = &'a Parameter>,
    ) -> Result<(), String> {
        let changes = parameters.into_iter().map(|p| (p.name.clone(), from_message(&p.value)));
        let changed = self.store.set(changes)?;
        changed.iter().for_each(|name| tracing::info!("`{name}` is now {}", self.store.get(name)));
        if !changed.is_empty() {
            let changed_parameters = changed.iter().map(|name| self.parameter(name)).collect();
            self.events.send(&ParameterEvent { changed_parameters, ..self.event() });
        }
        Ok(())
    }

    /// Sets as many as it can. They are tried together first: `ros2 param load` sends a file in one
    /// request, in an order that knows nothing of which parameter depends on which.
    fn set_each(&mut self, parameters: &[Parameter]) -> Vec<SetParametersResult> {
        let alone: Vec<Result<Value, String>> =
            parameters.iter().map(|p| self.store.admit(&p.name, from_message(&p.value))).collect();
        let admitted = parameters.iter().zip(&alone).filter(|(_, alone)| alone.is_ok());
        let admitted: Vec<&Parameter> = admitted.map(|(parameter, _)| parameter).collect();
        let are_set = admitted.len() > 1 && self.set(admitted).is_ok();
        let result = |(parameter, alone): (&Parameter, Result<Value, String>)| match alone {
            Err(reason) => Err(reason),
            Ok(_) if are_set => Ok(()),
            Ok(_) => self.set([parameter]).map_err(|why| with_cure::<S>(why, &parameter.name)),
        };
        parameters.iter().zip(alone).map(result).map(answer).collect()
    }
}

/// Adds the way out to a refusal that blames another parameter, which may be refused alone too.
fn with_cure<S: Settings>(reason: String, name: &str) -> String {
    let is_blamed = |other: &&Spec| {
        other.name != name
            && ['`', ':'].iter().any(|end| reason.contains(&format!("`{}{end}", other.name)))
    };
    match specs::<S>().find(is_blamed) {
        Some(other) => format!(
            "{reason}. To change `{name}` and `{}` together, give both to `ros2 param load`",
            other.name
        ),
        None => reason,
    }
}

fn answer(result: Result<(), String>) -> SetParametersResult {
    let reason = result.err().inspect(|reason| tracing::warn!("rejected: {reason}"));
    SetParametersResult { successful: reason.is_none(), reason: reason.unwrap_or_default() }
}

fn descriptor(spec: &Spec) -> ParameterDescriptor {
    let mut descriptor = ParameterDescriptor {
        name: spec.name.into(),
        description: spec.description.into(),
        additional_constraints: spec.rule(),
        read_only: spec.fixed,
        dynamic_typing: spec.optional,
        ..Default::default()
    };
    descriptor.type_ = match spec.kind {
        Kind::Flag => BOOL,
        Kind::Text | Kind::Choice(_) => STRING,
        Kind::Coordinates(_) | Kind::Offset => DOUBLE_ARRAY,
        Kind::Count(from_value, to_value) => {
            descriptor.integer_range.push(IntegerRange { from_value, to_value, step: 1 });
            INTEGER
        }
        Kind::Number((from_value, to_value)) => {
            descriptor.floating_point_range.push(FloatingPointRange {
                from_value,
                to_value,
                step: 0.0,
            });
            DOUBLE
        }
    };
    descriptor
}

fn to_message(value: &Value) -> ParameterValue {
    let blank = ParameterValue::default();
    match value {
        Value::Bool(flag) => ParameterValue { type_: BOOL, bool_value: *flag, ..blank },
        Value::String(text) => {
            ParameterValue { type_: STRING, string_value: text.clone(), ..blank }
        }
        Value::Number(number) => match number.as_i64() {
            Some(integer_value) => ParameterValue { type_: INTEGER, integer_value, ..blank },
            None => ParameterValue {
                type_: DOUBLE,
                double_value: number.as_f64().unwrap_or(0.0),
                ..blank
            },
        },
        Value::Array(items) => {
            let double_array_value = items.iter().filter_map(Value::as_f64).collect();
            ParameterValue { type_: DOUBLE_ARRAY, double_array_value, ..blank }
        }
        Value::Null | Value::Object(_) => blank,
    }
}

fn from_message(value: &ParameterValue) -> Value {
    // JSON would make null of NaN, and null unsets. As text it is refused by name.
    let number = |&n: &f64| if n.is_finite() { n.into() } else { Value::from(n.to_string()) };
    match value.type_ {
        NOT_SET => Value::Null,
        BOOL => value.bool_value.into(),
        INTEGER => value.integer_value.into(),
        DOUBLE => number(&value.double_value),
        STRING => value.string_value.clone().into(),
        INTEGER_ARRAY => value.integer_array_value.clone().into(),
        DOUBLE_ARRAY => value.double_array_value.iter().map(number).collect(),
        STRING_ARRAY => value.string_array_value.clone().into(),
        // This is how `ros2 param set` sends an empty list.
        BOOL_ARRAY => value.bool_array_value.clone().into(),
        _ => Value::from(["a list of bytes"]),
    }
}
