//! Batches as HTTP POSTs. Any 2xx status acknowledges one.

use std::io::Read;
use std::time::Duration;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use jiff::Timestamp;
use ureq::http::{HeaderValue, Response, header};
use ureq::tls::{Certificate, RootCerts, TlsConfig};
use ureq::{Agent, Body, Proxy};

use super::destination::{Destination, Payload, Route};
use super::sink::{CONNECT_TIMEOUT, LOGIN_HINT, Login, Refusal, SEND_TIMEOUT, Sink, as_lines};
use super::spool::Queued;
use super::tls;
use crate::base::error::{Error, Result};

const LONGEST_REASON: usize = 300;
const MOST_BODY_READ: u64 = 1 << 16;

pub struct Http {
    agent: Agent,
    destination: Destination,
    content_type: &'static str,
    authorization: Option<HeaderValue>,
    /// Servers quote requests in their errors, so these are blanked in whatever a server says.
    secrets: Vec<String>,
}

impl Http {
    pub fn new(route: &Route, login: Login) -> Result<Self> {
        let roots: Vec<Certificate<'static>> =
            tls::roots(route)?.iter().map(|der| Certificate::from_der(der).to_owned()).collect();
        let tls = TlsConfig::builder()
            .root_certs(RootCerts::new_with_certs(&roots))
            .unversioned_rustls_crypto_provider(tls::provider());
        let config = Agent::config_builder()
            .tls_config(tls.build())
            .proxy(Proxy::try_from_env().filter(|_| !route.destination.is_on_this_machine()))
            .http_status_as_error(false)
            // A redirect would turn the POST into a GET, whose success acknowledges nothing.
            .max_redirects(0)
            .timeout_connect(Some(CONNECT_TIMEOUT))
            .timeout_global(Some(SEND_TIMEOUT))
            .user_agent(concat!("mbctl/", env!("CARGO_PKG_VERSION")));
        let is_influx = route.payload == Payload::Influx;
        if is_influx {
            route.destination.check_precision()?;
        }
        let basic = login
            .user
            .as_ref()
            .map(|user| STANDARD.encode(format!("{user}:{}", login.password.as_deref().unwrap_or_default())));
        let token = login.token.as_ref().map(|token| format!("{} {token}", if is_influx { "Token" } else { "Bearer" }));
        let authorization = token
            .or_else(|| basic.as_ref().map(|basic| format!("Basic {basic}")))
            .map(HeaderValue::try_from)
            .transpose();
        Ok(Self {
            agent: config.build().into(),
            destination: route.destination.clone(),
            content_type: if is_influx { "text/plain; charset=utf-8" } else { "application/x-ndjson" },
            authorization: authorization
                .map_err(|_| Error::usage("the token has characters that HTTP does not allow", LOGIN_HINT))?,
            secrets: [login.token, login.password, basic]
                .into_iter()
                .flatten()
                .chain(route.destination.secrets())
                .filter(|secret| !secret.is_empty())
                .collect(),
        })
    }

    fn blanked(&self, text: &str) -> String {
        let text = self.secrets.iter().fold(text.to_owned(), |text, secret| text.replace(secret, "***"));
        text.trim().chars().take(LONGEST_REASON).collect()
    }
}

impl Sink for Http {
    fn send(&mut self, batch: &[Queued]) -> Result<(), Refusal> {
        let mut request = self.agent.post(self.destination.url()).content_type(self.content_type);
        if let Some(authorization) = &self.authorization {
            request = request.header(header::AUTHORIZATION, authorization);
        }
        let mut response = request
            .send(as_lines(batch))
            .map_err(|cause| Refusal::unreachable(&self.destination, self.blanked(&cause.to_string())))?;
        // Reading the body frees the connection for the next batch; the status stands whether or not that works.
        let mut body = Vec::new();
        let _ = response.body_mut().as_reader().take(MOST_BODY_READ).read_to_end(&mut body);
        let reason = format!("HTTP {} {}", response.status(), self.blanked(&String::from_utf8_lossy(&body)))
            .trim_end()
            .to_owned();
        let hint = match response.status().as_u16() {
            200..=299 => return Ok(()),
            400 | 422 => return Err(Refusal::ForGood(reason)),
            413 => return Err(Refusal::TooLarge),
            300..=399 => "redirects are not followed: give the final URL",
            401 | 403 | 407 => LOGIN_HINT,
            404 | 405 => "check the URL's path, and that the database or bucket exists",
            _ => "the server cannot take the samples now; if that lasts, see its own log",
        };
        Err(Refusal::for_now(&self.destination, reason, hint, retry_after(&response)))
    }
}

/// The header holds either seconds or a date.
fn retry_after(response: &Response<Body>) -> Option<Duration> {
    let text = response.headers().get(header::RETRY_AFTER)?.to_str().ok()?.trim();
    let until_date =
        || jiff::fmt::rfc2822::parse(text).ok()?.timestamp().duration_since(Timestamp::now()).try_into().ok();
    text.parse().ok().map(Duration::from_secs).or_else(until_date)
}
