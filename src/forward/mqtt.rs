//! Each sample as one MQTT 3.1.1 message at QoS 1. The broker's PUBACK acknowledges it.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::time::{Duration, Instant};

use rumqttc::{
    Client, Connection, ConnectionError, Event, MqttOptions, Outgoing, Packet, QoS, TlsConfiguration, Transport,
};
use rustls::{ClientConfig, RootCertStore};

use super::courier::MOST_SAMPLES;
use super::destination::{Destination, Route};
use super::sink::{CONNECT_TIMEOUT, LOGIN_HINT, Login, Refusal, SEND_TIMEOUT, Sink};
use super::spool::Queued;
use super::tls;
use crate::base::error::{Error, Exit, Result};

const KEEP_ALIVE: Duration = Duration::from_secs(60);
/// Nothing sends pings between batches, so an idle connection is closed well before the broker would.
const MOST_IDLE: Duration = Duration::from_secs(30);
/// The least that common brokers are set to allow.
const IN_FLIGHT: u16 = 20;
const LARGEST_PACKET: usize = 268_435_455;

struct Session {
    client: Client,
    connection: Connection,
    used: Instant,
}

pub struct Mqtt {
    destination: Destination,
    options: MqttOptions,
    session: Option<Session>,
}

impl Mqtt {
    pub fn new(route: &Route, login: Login) -> Result<Self> {
        let destination = route.destination.clone();
        // A broker drops the older of two clients with one id.
        let client_id = format!("mbctl{:016x}", RandomState::new().hash_one(std::process::id()));
        let is_bare_ipv6 = destination.host.contains(':') && !destination.is_secure;
        let host = if is_bare_ipv6 { format!("[{}]", destination.host) } else { destination.host.clone() };
        let mut options = MqttOptions::new(client_id, host, destination.port);
        options.set_keep_alive(KEEP_ALIVE).set_inflight(IN_FLIGHT).set_max_packet_size(1 << 16, LARGEST_PACKET);
        match (login.user, login.token) {
            (Some(user), token) => drop(options.set_credentials(user, login.password.or(token).unwrap_or_default())),
            (None, Some(token)) => drop(options.set_credentials(token, "")),
            (None, None) => {}
        }
        let roots = tls::roots(route)?;
        if destination.is_secure {
            let mut store = RootCertStore::empty();
            store.add_parsable_certificates(roots);
            let builder = ClientConfig::builder_with_provider(tls::provider()).with_safe_default_protocol_versions();
            let builder = builder.map_err(|cause| {
                Error::new(Exit::Local, format!("cannot set up TLS: {cause}"), "report this as a bug")
            })?;
            let config = builder.with_root_certificates(store).with_no_client_auth();
            options.set_transport(Transport::Tls(TlsConfiguration::Rustls(Arc::new(config))));
        }
        Ok(Self { destination, options, session: None })
    }

    fn connect(&self) -> Session {
        let (client, mut connection) = Client::new(self.options.clone(), MOST_SAMPLES + 1);
        connection.eventloop.network_options.set_connection_timeout(CONNECT_TIMEOUT.as_secs());
        connection.eventloop.network_options.set_tcp_nodelay(true);
        Session { client, connection, used: Instant::now() }
    }

    /// After any failure the session is dropped, so that no old acknowledgement can be counted for a new message.
    fn publish(&mut self, mut session: Session, batch: &[Queued]) -> Result<(), Refusal> {
        let destination = &self.destination;
        for queued in batch {
            let topic =
                destination.topic.replace("{id}", &queued.id.to_string()).replace("{device}", &level(&queued.device));
            let published = session.client.try_publish(topic, QoS::AtLeastOnce, false, queued.line.as_bytes());
            published.map_err(|cause| Refusal::unreachable(destination, cause))?;
        }
        let (mut unacknowledged, mut deadline) = (batch.len(), Instant::now() + SEND_TIMEOUT);
        while unacknowledged > 0 {
            match session.connection.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
                Ok(Ok(Event::Incoming(Packet::PubAck(_)))) => {
                    (unacknowledged, deadline) = (unacknowledged - 1, Instant::now() + SEND_TIMEOUT)
                }
                Ok(Ok(_)) if Instant::now() < deadline => {}
                Ok(Err(cause @ ConnectionError::ConnectionRefused(_))) => {
                    return Err(Refusal::for_now(destination, cause, LOGIN_HINT, None));
                }
                Ok(Err(cause)) => return Err(Refusal::unreachable(destination, cause)),
                _ => return Err(Refusal::unreachable(destination, "the broker does not acknowledge")),
            }
        }
        self.session = Some(Session { used: Instant::now(), ..session });
        Ok(())
    }

    fn disconnect(&mut self) {
        if let Some(Session { client, mut connection, .. }) = self.session.take()
            && client.try_disconnect().is_ok()
        {
            let events = std::iter::from_fn(|| connection.recv_timeout(Duration::from_millis(100)).ok()?.ok());
            events.take(10).any(|event| event == Event::Outgoing(Outgoing::Disconnect));
        }
    }
}

impl Sink for Mqtt {
    fn send(&mut self, batch: &[Queued]) -> Result<(), Refusal> {
        // A connection that has been lying about may have been closed, which says nothing about the broker.
        if self.session.take().is_some_and(|session| self.publish(session, batch).is_ok()) {
            return Ok(());
        }
        self.publish(self.connect(), batch)
    }

    fn rest(&mut self) {
        if self.session.as_ref().is_some_and(|session| session.used.elapsed() > MOST_IDLE) {
            self.disconnect();
        }
    }
}

impl Drop for Mqtt {
    fn drop(&mut self) {
        self.disconnect();
    }
}

/// A device's name as exactly one level of a topic.
fn level(name: &str) -> String {
    name.chars().map(|c| if "/+#$".contains(c) || c.is_control() { '_' } else { c }).collect()
}
