//! The real binary against real sockets and ptys. Tests that need an outside server are ignored, and `.ci/run` runs them.
#![cfg(target_os = "linux")]

mod backup;
mod diag;
mod docs;
mod faults;
#[cfg(feature = "forward")]
mod forward;
mod hints;
mod layers;
mod live;
mod log;
mod losses;
mod maps;
mod peers;
mod poll;
mod profiles;
mod quirks;
mod read;
mod scan;
#[cfg(feature = "forward")]
mod servers;
mod sharing;
#[cfg(feature = "forward")]
mod slow_links;
#[path = "../support/mod.rs"]
mod support;
mod transports;
mod write;
