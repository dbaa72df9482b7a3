//! mbctl, a Modbus master for the command line. `docs/architecture.md` is the map of these modules.

#![deny(unsafe_code)]
#![warn(clippy::unwrap_used, clippy::expect_used, clippy::indexing_slicing, clippy::string_slice)]

mod acquire;
mod cli;
mod diag;
mod disk;
mod error;
#[cfg(feature = "forward")]
mod forward;
mod link;
mod logfile;
mod map;
mod output;
mod point;
mod process;
mod profile;
mod protocol;
mod report;
mod scan;
mod sheet;
#[cfg(test)]
mod testing;
mod text;

fn main() -> std::process::ExitCode {
    cli::main()
}
