//! Everything that goes to stderr: errors, warnings, notes and the trace.

use std::fmt::{Display, Write as _};
use std::io::{self, IsTerminal, Write as _};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use crate::base::error::Error;
use crate::base::text::printable;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verbosity {
    Quiet,
    Verbose,
    Trace,
}

type Receiver = Box<dyn Fn(&str) + Send>;

static VERBOSITY: OnceLock<Verbosity> = OnceLock::new();
static RECEIVER: Mutex<Option<Receiver>> = Mutex::new(None);

pub fn set_verbosity(verbosity: Verbosity) {
    VERBOSITY.get_or_init(|| verbosity);
}

pub fn wants(verbosity: Verbosity) -> bool {
    VERBOSITY.get().is_some_and(|set| *set >= verbosity)
}

pub fn colour_allowed() -> bool {
    std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

pub fn error(error: &Error) {
    emit(&explain("error", "1;31", error));
}

/// Something went wrong, and the run goes on.
pub fn warn(error: &Error) {
    emit(&explain("warning", "1;33", error));
}

pub fn note(message: impl Display) {
    emit(&printable(&message.to_string()));
}

/// A note that only `-v` shows.
pub fn verbose(message: impl Display) {
    if wants(Verbosity::Verbose) {
        note(message);
    }
}

/// While this lives, messages go to whatever draws on the terminal, not to stderr.
#[must_use]
pub struct Diversion(());

pub fn divert(to: impl Fn(&str) + Send + 'static) -> Diversion {
    *receiver() = Some(Box::new(to));
    Diversion(())
}

impl Drop for Diversion {
    fn drop(&mut self) {
        *receiver() = None;
    }
}

/// Writes past any diversion. A closed stderr is no reason to stop logging, so failure is ignored.
pub fn to_stderr(text: &str) {
    let _ = io::stderr().write_all(format!("{text}\n").as_bytes());
}

fn receiver() -> MutexGuard<'static, Option<Receiver>> {
    RECEIVER.lock().unwrap_or_else(PoisonError::into_inner)
}

fn emit(text: &str) {
    match &*receiver() {
        Some(receiver) => receiver(text),
        None => to_stderr(text),
    }
}

fn explain(label: &str, colour: &str, error: &Error) -> String {
    let coloured = receiver().is_none() && io::stderr().is_terminal() && colour_allowed();
    let mut text = if coloured { format!("\x1b[{colour}m{label}:\x1b[0m") } else { format!("{label}:") };
    let _ = write!(text, " {}", printable(&error.message));
    for detail in &error.details {
        let _ = write!(text, "\n  {}", printable(detail));
    }
    let _ = write!(text, "\n  hint: {}", printable(&error.hint));
    text
}
