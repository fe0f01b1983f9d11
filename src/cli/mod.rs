//! The `pursuer` command. Not part of the library's API.

mod arguments;
mod output;

use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::Parser;

use crate::formats::{self, Hints, Reading};
use crate::model::schedule::Effort;
use crate::report::{data, plot, table};
use crate::text::{counted, printable};
use crate::{Options, PlanError, Violation};
use arguments::{Command, Format};

/// A message and the exit status that goes with it.
enum Failure {
    /// Standard output could not be written.
    Output(io::Error),
    Usage(String),
    Input(String),
    Refused(String),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    let outcome = run(Command::parse(), &mut out).and_then(|()| Ok(out.flush()?));
    let (status, message) = match outcome {
        Ok(()) => return ExitCode::SUCCESS,
        // Whoever reads, such as `head`, has seen enough.
        Err(Failure::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => {
            return ExitCode::SUCCESS;
        }
        Err(Failure::Output(error)) => (3, format!("cannot write the result: {error}")),
        Err(Failure::Usage(message)) => (2, message),
        Err(Failure::Input(message)) => (3, message),
        Err(Failure::Refused(message)) => (4, message),
    };
    tell("error", &message);
    ExitCode::from(status)
}

fn tell(level: &str, message: &str) {
    // With standard error closed there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{level}: {}", printable(message));
}

fn run(command: Command, out: &mut impl Write) -> Result<(), Failure> {
    match command {
        Command::Read { file, hints } => data::write_flight(out, &read(&file, &hints)?.flight)?,
        Command::Plan { file, options, format, plot, hints } => {
            check_options(&options)?;
            if let Some(target) =
                plot.as_deref().filter(|target| output::is_same_file(target, &file))
            {
                return Err(Failure::Usage(format!(
                    "--plot {} is the flight itself; name another file",
                    target.display()
                )));
            }
            let Reading { flight, home, .. } = read(&file, &hints)?;
            let outcome = crate::plan(&flight, &options);
            if let Err(PlanError::InvalidOption(error)) = &outcome {
                return Err(Failure::Usage(with_flags(error)));
            }
            if let Some(target) = plot {
                let name = file.file_name().unwrap_or_default().to_string_lossy();
                let drawn = plot::svg(&name, &flight, &options, outcome.as_ref());
                drawn.and_then(|svg| Ok(output::replace(&target, svg.as_bytes())?)).map_err(
                    |error| {
                        Failure::Input(format!(
                            "cannot write {}: {error}; choose another --plot",
                            target.display()
                        ))
                    },
                )?;
            }
            let schedule = outcome.map_err(|error| Failure::Refused(with_flags(&error)))?;
            match format {
                Format::Table => table::write(out, &flight, &options, &schedule, home)?,
                Format::Json => data::write_json(out, &schedule, home)?,
                Format::Csv => data::write_csv(out, &schedule, home)?,
            }
        }
        Command::Check { file, schedule, options, hints } => {
            check_options(&options)?;
            if file == schedule && file == Path::new("-") {
                return Err(Failure::Usage(
                    "only one of the two files can be standard input".into(),
                ));
            }
            let flight = read(&file, &hints)?.flight;
            let text = formats::read_text(&schedule).map_err(|error| in_file(&schedule, error))?;
            let waypoints =
                data::read_waypoints(&text).map_err(|error| in_file(&schedule, error))?;
            let longest =
                crate::verify(&flight, &waypoints, &options).map_err(|violation: Violation| {
                    Failure::Refused(format!(
                        "the schedule fails its check: {}",
                        with_flags(&violation)
                    ))
                })?;
            let Effort { speed, distance, turns } = Effort::of(&waypoints);
            let (turns, usable) = (counted(turns, "turn"), options.reach());
            writeln!(
                out,
                "ok: the tether is at most {longest:.6} m of {usable} m usable; {speed:.6} m/s, \
                 {turns}, {distance:.2} m"
            )?;
        }
    }
    Ok(())
}

fn check_options(options: &Options) -> Result<(), Failure> {
    options.check().map_err(|error| Failure::Usage(with_flags(&error)))
}

fn read(file: &Path, hints: &Hints) -> Result<Reading, Failure> {
    hints.check().map_err(|error| Failure::Usage(with_flags(&error)))?;
    let reading = formats::read_path(file, hints).map_err(|error| in_file(file, error))?;
    reading.warnings.iter().for_each(|warning| tell("warning", warning));
    Ok(reading)
}

fn in_file(file: &Path, error: impl std::fmt::Display) -> Failure {
    let name = if file == Path::new("-") { Path::new("standard input") } else { file };
    Failure::Input(format!("{}: {error}", name.display()))
}

/// The library's message with each option, `max_speed` or `ground: plane`, spelt as its flag.
fn with_flags(error: &impl ToString) -> String {
    let spell = |(index, part): (usize, &str)| match index % 2 {
        0 => part.to_owned(),
        _ => format!("--{}", part.replace('_', "-").replace(':', "")),
    };
    error.to_string().split('`').enumerate().map(spell).collect()
}
