//! `mavlink_node`: MAVLink and the speed limit in; the drone's position, its plan and commands out.

mod decode;
mod encode;
mod link;
mod node;
mod port;
mod settings;
mod url;

pub use node::main;
