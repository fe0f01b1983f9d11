//! The process's arguments: parameters and logging are ours to read, the rest is ROS's.

use std::os::unix::process::CommandExt;

use super::start_error::StartError;
use crate::text::quoted;

/// The other flags of rcl, which itself passes over one that it does not know.
const ROS_FLAGS: [&str; 11] = [
    "-r",
    "--remap",
    "-e",
    "--enclave",
    "--log-level",
    "--log-file-name",
    "--log-config-file",
    "--enable-rosout-logs",
    "--enable-stdout-logs",
    "--enable-external-lib-logs",
    "--disable-external-lib-logs",
];

pub(super) enum Source {
    /// `--params-file PATH`
    File(String),
    /// `-p [node:]name:=value`
    Rule(String),
}

#[derive(Default)]
pub(super) struct Arguments {
    /// In their order; a later one wins.
    pub parameters: Vec<Source>,
    /// Each `level` or `logger:=level`.
    pub log_levels: Vec<String>,
    /// Each remapping rule, in their order.
    pub remaps: Vec<String>,
    pub no_rosout: bool,
    pub no_terminal: bool,
    pub help: bool,
}

impl Arguments {
    /// Reads the arguments, and keeps ROS from reading the parameters among them.
    ///
    /// r2r hands the process's own arguments to rcl, which aborts on a missing file and refuses a
    /// list such as `[0, 0, 12.5, 0]`. So if any parameter stands in a `--ros-args` section, the
    /// process replaces itself with one whose parameters stand in front, where rcl does not look.
    pub fn take_over() -> Result<Self, StartError> {
        let all: Result<Vec<String>, _> =
            std::env::args_os().map(|arg| arg.into_string()).collect();
        let mut all =
            all.map_err(|arg| format!("the argument {arg:?} is not UTF-8; retype it"))?.into_iter();
        let program = all.next().unwrap_or_default();
        let mut arguments = Self::default();
        let (mut ours, mut theirs) = (Vec::new(), Vec::new());
        let (mut in_section, mut must_move) = (false, false);
        while let Some(argument) = all.next() {
            let (flag, attached) = argument
                .split_once('=')
                .map_or((argument.as_str(), None), |(flag, value)| (flag, Some(value)));
            match flag {
                "-p" | "--param" | "--params-file" => {
                    let value = attached.map(String::from).or_else(|| all.next());
                    let value = value.ok_or(format!("{flag} needs a value after it"))?;
                    // As one word, rcl does not take it for an old-style remapping.
                    ours.push(format!("{flag}={value}"));
                    arguments.parameters.push(if flag == "--params-file" {
                        Source::File(value)
                    } else {
                        Source::Rule(value)
                    });
                    must_move |= in_section;
                    continue;
                }
                "--ros-args" => in_section = true,
                "--" => in_section = false,
                "-h" | "--help" => arguments.help = true,
                "--disable-rosout-logs" => arguments.no_rosout = true,
                "--disable-stdout-logs" => arguments.no_terminal = true,
                _ if !in_section => {
                    return Err(format!(
                        "{} is unknown; put ROS's arguments after --ros-args",
                        quoted(&argument)
                    )
                    .into());
                }
                _ if theirs.last().is_some_and(|last| last == "--log-level") => {
                    arguments.log_levels.push(argument.clone())
                }
                _ if theirs.last().is_some_and(|last| last == "-r" || last == "--remap") => {
                    arguments.remaps.push(argument.clone())
                }
                _ if flag.starts_with('-') && !ROS_FLAGS.contains(&flag) => {
                    return Err(format!(
                        "{} is not one of ROS's arguments; see --help",
                        quoted(&argument)
                    )
                    .into());
                }
                _ => {}
            }
            theirs.push(argument);
        }
        if must_move {
            let mut again = std::process::Command::new(std::env::current_exe()?);
            return Err(again.arg0(program).args(ours).args(theirs).exec().into());
        }
        Ok(arguments)
    }
}
