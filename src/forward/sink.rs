//! What the three protocols have in common: a batch goes out, and is acknowledged or not.

use std::fmt::Display;
use std::time::Duration;

use super::destination::{Destination, Protocol, Route};
use super::http::Http;
use super::mqtt::Mqtt;
use super::spool::Queued;
use super::tcp::Tcp;
use crate::base::error::{Error, Exit, Result};

pub const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);
/// For a whole batch on a slow link.
pub const SEND_TIMEOUT: Duration = Duration::from_secs(30);

pub trait Sink: Send {
    /// `Ok` only when the server has acknowledged all of `batch`.
    fn send(&mut self, batch: &[Queued]) -> Result<(), Refusal>;

    /// There is nothing to send for now.
    fn rest(&mut self) {}
}

pub enum Refusal {
    ForNow(Setback),
    TooLarge,
    /// The server will never take this data; the text is its reason.
    ForGood(String),
}

/// A failure that a later try may get past.
pub struct Setback {
    pub error: Error,
    pub retry_after: Option<Duration>,
}

impl From<Error> for Setback {
    fn from(error: Error) -> Self {
        Self { error, retry_after: None }
    }
}

impl Refusal {
    pub fn for_now(destination: &Destination, cause: impl Display, hint: &str, retry_after: Option<Duration>) -> Self {
        let error = Error::new(Exit::Unopened, format!("cannot forward to {destination}: {cause}"), hint);
        Self::ForNow(Setback { error, retry_after })
    }

    /// A failure of the connection, with a hint that fits its text.
    pub fn unreachable(destination: &Destination, cause: impl Display) -> Self {
        let cause = cause.to_string();
        let hint = if cause.contains("certificate") {
            "if you trust the server's certificate authority, add it with --forward-ca FILE; the name in the URL \
             must be in the certificate"
        } else {
            "check the address and port, the network, and that the server is running"
        };
        Self::for_now(destination, cause, hint, None)
    }
}

pub const LOGIN_HINT: &str = "check $MBCTL_FORWARD_TOKEN, or $MBCTL_FORWARD_USER and $MBCTL_FORWARD_PASSWORD";

/// Secrets from the environment. It has no `Debug`, so that it cannot be printed.
pub struct Login {
    pub token: Option<String>,
    pub user: Option<String>,
    pub password: Option<String>,
}

impl Login {
    fn from_environment() -> Self {
        let get = |name: &str| {
            std::env::var(name)
                .ok()
                .map(|value| value.trim_end_matches(['\r', '\n']).to_owned())
                .filter(|value| !value.is_empty())
        };
        Self {
            token: get("MBCTL_FORWARD_TOKEN"),
            user: get("MBCTL_FORWARD_USER"),
            password: get("MBCTL_FORWARD_PASSWORD"),
        }
    }
}

/// Connects to nothing yet.
pub fn for_route(route: &Route) -> Result<Box<dyn Sink>> {
    Ok(match route.destination.protocol {
        Protocol::Tcp => Box::new(Tcp::new(route.destination.clone())),
        Protocol::Http => Box::new(Http::new(route, Login::from_environment())?),
        Protocol::Mqtt => Box::new(Mqtt::new(route, Login::from_environment())?),
    })
}

pub fn as_lines(batch: &[Queued]) -> String {
    batch.iter().flat_map(|queued| [queued.line.as_str(), "\n"]).collect()
}
