//! Parses a site's JSON, with errors that say where the fault is.

use serde::Deserialize;

use crate::model::read_error::ReadError;

/// Parses a whole file, with the path to the field at fault in any error.
pub(super) fn from_json<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T, ReadError> {
    let mut parser = serde_json::Deserializer::from_str(text);
    let value = serde_path_to_error::deserialize(&mut parser).map_err(|error| {
        let path = error.path().to_string();
        let error = invalid(error.into_inner());
        if path == "." {
            error
        } else {
            ReadError::at(path.chars().take(200).collect::<String>(), error)
        }
    })?;
    parser.end().map_err(invalid)?;
    Ok(value)
}

pub(super) fn invalid(error: serde_json::Error) -> ReadError {
    let cause: String = error.to_string().chars().take(300).collect();
    if error.is_data() {
        ReadError::invalid(format!("{cause}; correct it there"))
    } else {
        ReadError::invalid(format!("this is not valid JSON: {cause}; correct it there"))
    }
}
