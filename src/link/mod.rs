//! `transact(id, request) -> reply` over any transport: timing, retries, locks and the trace.
//!
//! A serial link blocks its thread, because the runtime's timers are too coarse for t3.5. Give each its own.

mod bus;
mod connection;
mod failure;
mod serial;
mod session;
mod settings;
mod target;
mod tcp;

use std::time::{Duration, Instant};

pub use bus::Heard;
use bus::{Attempt, Bus};
use connection::Connection;
pub use failure::{Failure, Fault};
pub use serial::list::{Port, ports};
use session::Session;
pub use settings::{Baud, DataBits, FlowControl, Line, Parity, Rs485, Settings, StopBits};
pub use target::{Endpoint, Target};

use crate::base::console;
use crate::base::error::Error;
use crate::protocol::mbap::Transaction;
use crate::protocol::{Framing, Quirk, Reply, Request, SlaveId};

const BUSY_PAUSE: Duration = Duration::from_millis(100);

pub type Outcome = Result<Reply, Failure>;

/// Whether a read that fails is sent again, as often as the settings allow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Retry {
    Allowed,
    Never,
}

/// A request that has been started, and must be finished.
#[must_use]
pub struct Ticket {
    id: SlaveId,
    request: Request,
    /// With serial framing nothing is sent ahead, and this is `None`.
    sent: Option<Result<Transaction, Fault>>,
}

/// What has passed over a link.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Traffic {
    pub requests: u64,
    pub replies: u64,
    pub first_request: Option<Instant>,
    pub last_reply_time: Option<Duration>,
}

pub struct Link {
    connection: Connection,
    bus: Bus,
    session: Session,
}

impl Link {
    /// Nothing is opened until it is needed, and it is opened again whenever it has been lost.
    pub fn new(target: Target, settings: Settings) -> Self {
        Self { connection: Connection::new(target, settings), bus: Bus::default(), session: Session::default() }
    }

    pub fn target(&self) -> &Target {
        &self.connection.target
    }

    pub fn settings(&self) -> &Settings {
        &self.connection.settings
    }

    /// Changes the settings, and perhaps the framing, for the next device on the same endpoint.
    pub async fn configure(&mut self, target: &Target, settings: &Settings) {
        if self.settings().line != settings.line || self.target().framing != target.framing {
            self.settle().await;
            self.connection.end_turn();
        }
        self.connection.target.framing = target.framing;
        self.connection.settings = *settings;
    }

    pub async fn open(&mut self) -> Result<(), Error> {
        self.connection.open().await.map_err(|fault| fault.about_link(self.target(), self.settings()))
    }

    /// How many requests may be started before the first is finished.
    pub fn window(&self) -> usize {
        let quirks = self.settings().quirks;
        let one_at_a_time = quirks.has(Quirk::AnyTransaction) || quirks.has(Quirk::ReconnectEach);
        if self.target().framing == Framing::Mbap && !one_at_a_time { self.settings().pipeline } else { 1 }
    }

    pub async fn transact(&mut self, id: SlaveId, request: Request) -> Outcome {
        let ticket = self.start(id, request).await;
        self.finish(ticket, Retry::Allowed).await
    }

    pub async fn start(&mut self, id: SlaveId, request: Request) -> Ticket {
        let sent = match self.target().framing {
            Framing::Mbap => Some(self.session.send(&mut self.connection, id, &request).await),
            Framing::Rtu | Framing::Ascii => None,
        };
        Ticket { id, request, sent }
    }

    /// Waits for the reply. A read is sent again where that may help; a write never is.
    pub async fn finish(&mut self, ticket: Ticket, retry: Retry) -> Outcome {
        let Ticket { id, request, mut sent } = ticket;
        let retries = if retry == Retry::Allowed { self.settings().retries } else { 0 };
        let (mut tries, mut earlier): (u32, Option<Fault>) = (1, None);
        loop {
            let attempt = if earlier.is_some() { Attempt::Retry } else { Attempt::First };
            let fault = match (self.attempt(id, &request, sent.take(), attempt).await, earlier) {
                (Ok(reply), _) => return Ok(reply),
                // The device was there a moment ago: what happened then says more than the refused reconnection.
                (Err(Fault::Unopened(_)), Some(earlier)) => return Err(self.failure(id, request, earlier, tries)),
                // Likewise a damaged reply, next to the silence that followed it.
                (Err(Fault::Silence(_)), Some(earlier @ (Fault::Damaged(_) | Fault::Mismatch(_)))) => earlier,
                (Err(fault), _) => fault,
            };
            let free = matches!(fault, Fault::Lost { after_replies: true, .. });
            if !request.is_read() || !fault.is_worth_retrying() || (!free && tries > retries) {
                return Err(self.failure(id, request, fault, tries));
            }
            console::verbose(format_args!("id {id} on {}: {request}: {fault}; trying again", self.target()));
            if matches!(fault, Fault::Exception(exception) if exception.is_busy()) {
                self.connection.pause_until(Instant::now() + BUSY_PAUSE).await;
            }
            tries += u32::from(!free);
            earlier = Some(fault);
        }
    }

    async fn attempt(
        &mut self,
        id: SlaveId,
        request: &Request,
        sent: Option<Result<Transaction, Fault>>,
        attempt: Attempt,
    ) -> Result<Reply, Fault> {
        if self.target().framing != Framing::Mbap {
            return self.bus.exchange(&mut self.connection, id, request, attempt).await;
        }
        let transaction = match sent {
            Some(sent) => sent?,
            None => self.session.send(&mut self.connection, id, request).await?,
        };
        self.session.wait(&mut self.connection, transaction).await
    }

    fn failure(&self, id: SlaveId, request: Request, fault: Fault, tries: u32) -> Failure {
        Failure::new(self.target().clone(), *self.settings(), id, request, fault, tries)
    }

    /// While set, no other process gets a turn on a serial port: for read-modify-write.
    pub fn keep_turn(&mut self, keep: bool) {
        self.bus.keep_turn = keep;
    }

    /// With serial framing: sends `request`. Returns when it had left, and what anyone said within `wait`.
    pub async fn probe(&mut self, id: SlaveId, request: &Request, wait: Duration) -> Result<(Instant, Heard), Error> {
        let heard = self.bus.probe(&mut self.connection, id, request, wait).await;
        heard.map_err(|fault| fault.about_link(self.target(), self.settings()))
    }

    /// With serial framing: sends nothing, and returns whatever is heard within `wait`.
    pub async fn listen(&mut self, wait: Duration) -> Result<Heard, Error> {
        let heard = self.bus.listen(&mut self.connection, wait).await;
        heard.map_err(|fault| fault.about_link(self.target(), self.settings()))
    }

    /// The time that so many bytes take on the serial line.
    pub fn wire_time(&self, bytes: usize) -> Duration {
        self.connection.wire_time(bytes)
    }

    /// With serial framing: when the last byte came.
    pub fn last_heard(&self) -> Option<Instant> {
        self.bus.last_byte
    }

    /// Whether another process is waiting for this serial port.
    pub fn is_wanted(&self) -> bool {
        self.connection.is_wanted()
    }

    /// Whether a request to `id` would first have to wait for a late reply.
    pub fn is_owed_by(&self, id: SlaveId) -> bool {
        self.bus.is_owed_by(id)
    }

    /// The traffic since this was last called.
    pub fn take_traffic(&mut self) -> Traffic {
        std::mem::take(&mut self.connection.traffic)
    }

    /// Lets others use the link until `resume`, as soon as no late reply can reach them.
    pub async fn rest(&mut self, resume: Instant) {
        if self.bus.settle(&mut self.connection, Some(resume)).await {
            self.connection.end_turn();
            if self.settings().quirks.has(Quirk::Reconnect) {
                self.connection.close();
            }
        }
    }

    /// Waits out any late reply, so that the next process cannot take it for its own, and closes.
    pub async fn close(&mut self) {
        self.settle().await;
        self.connection.close();
    }

    async fn settle(&mut self) {
        self.bus.settle(&mut self.connection, None).await;
    }
}
