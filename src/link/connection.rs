//! The bytes of a link: opening the wire, taking turns on it, and tracing what passes.

use std::fmt::{self, Display};
use std::io;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use super::serial::{self, SerialPort};
use super::tcp::{self, Socket};
use super::{Endpoint, Fault, Settings, Target, Traffic};
use crate::base::console::{self, Verbosity};
use crate::base::error::{Error, Exit};
use crate::base::text;
use crate::protocol::{Exception, Frame, Hex, Request, SlaveId, function, words};
use crate::simulator::DemoBus;

/// After this many requests in a row with no byte back, a TCP peer may be gone without having said so.
const MOST_UNANSWERED: u32 = 3;

static TRACE_START: LazyLock<Instant> = LazyLock::new(Instant::now);

enum Wire {
    Serial(SerialPort),
    Tcp(Socket),
    Demo,
}

pub struct Connection {
    pub target: Target,
    pub settings: Settings,
    /// Received, and not yet cut into frames.
    pub buffer: Vec<u8>,
    pub traffic: Traffic,
    wire: Option<Wire>,
    demo: DemoBus,
    has_replied: bool,
    unanswered: u32,
}

impl Connection {
    pub fn new(target: Target, settings: Settings) -> Self {
        let (buffer, traffic, demo) = Default::default();
        Self { target, settings, buffer, traffic, wire: None, demo, has_replied: false, unanswered: 0 }
    }

    pub fn is_open(&self) -> bool {
        self.wire.is_some()
    }

    pub async fn open(&mut self) -> Result<(), Fault> {
        if self.is_open() {
            return Ok(());
        }
        let wire = match &self.target.endpoint {
            Endpoint::Tcp { host, port } => {
                Socket::connect(host, *port, self.settings.timeout).await.map(Wire::Tcp).map_err(|error| {
                    Error::new(
                        Exit::Unopened,
                        format!("cannot connect to {host} port {port}: {error}"),
                        tcp::connect_hint(&error),
                    )
                })
            }
            Endpoint::Serial(path) => SerialPort::open(path, &self.settings).map(Wire::Serial),
            Endpoint::Auto => serial::list::only_usb_adapter()
                .and_then(|path| SerialPort::open(&path, &self.settings))
                .map(Wire::Serial),
            Endpoint::Demo => Ok(Wire::Demo),
        };
        self.wire = Some(wire.map_err(Fault::Unopened)?);
        console::verbose(format_args!("opened {}", self.target.describe(self.settings.line)));
        self.pause_until(Instant::now() + self.settings.connect_delay).await;
        Ok(())
    }

    pub fn close(&mut self) {
        (self.wire, self.has_replied, self.unanswered) = (None, false, 0);
        self.buffer.clear();
    }

    /// Waits until a serial port is ours. Returns whether that starts a new turn.
    pub fn take_turn(&mut self) -> Result<bool, Fault> {
        let Some(Wire::Serial(port)) = &mut self.wire else { return Ok(false) };
        let is_new = port.take_turn(&self.settings).map_err(Fault::Unopened).inspect_err(|_| self.close())?;
        if is_new {
            self.buffer.clear();
        }
        Ok(is_new)
    }

    pub fn end_turn(&mut self) {
        if let Some(Wire::Serial(port)) = &mut self.wire {
            port.end_turn();
        }
    }

    /// Whether the bytes that arrive now are ours to read.
    pub fn has_turn(&self) -> bool {
        match &self.wire {
            Some(Wire::Serial(port)) => port.has_turn(),
            Some(Wire::Tcp(_)) => true,
            // The simulated devices answer at once or never, so there is nothing to guard against.
            Some(Wire::Demo) | None => false,
        }
    }

    pub fn is_wanted(&self) -> bool {
        matches!(&self.wire, Some(Wire::Serial(port)) if port.is_wanted())
    }

    /// The time that so many bytes take on the serial line, which for a converter lies behind it.
    pub fn wire_time(&self, bytes: usize) -> Duration {
        if self.target.endpoint == Endpoint::Demo { Duration::ZERO } else { self.settings.line.wire_time(bytes) }
    }

    pub fn frame_gap(&self) -> Duration {
        if self.target.endpoint == Endpoint::Demo { Duration::ZERO } else { self.settings.line.frame_gap() }
    }

    /// Sends the frame that carries `request`, and returns when it began to leave.
    pub async fn send(&mut self, bytes: &[u8], id: SlaveId, request: &Request) -> Result<Instant, Fault> {
        self.trace('>', bytes, format_args!("id {id}: {request}"));
        let now = Instant::now();
        self.traffic.requests += 1;
        self.traffic.first_request.get_or_insert(now);
        let deadline = now + self.wire_time(bytes.len()) + self.settings.timeout;
        let sent = match &mut self.wire {
            Some(Wire::Serial(port)) => port.send(bytes, deadline),
            Some(Wire::Tcp(socket)) => socket.send(bytes, deadline).await,
            Some(Wire::Demo) => {
                self.demo.hear(bytes);
                Ok(())
            }
            None => Err(io::ErrorKind::NotConnected.into()),
        };
        sent.map(|()| now).map_err(|cause| self.lose(&cause))
    }

    /// Adds what arrives by `deadline` to the buffer, and returns whether anything did.
    /// After an error the buffer still holds what came before it; the caller closes.
    pub async fn receive(&mut self, deadline: Instant) -> io::Result<bool> {
        let received = match &mut self.wire {
            Some(Wire::Serial(port)) => port.receive(&mut self.buffer, deadline)?,
            Some(Wire::Tcp(socket)) => socket.receive(&mut self.buffer, deadline).await?,
            Some(Wire::Demo) => self.demo.receive(&mut self.buffer, deadline).await,
            None => return Err(io::ErrorKind::NotConnected.into()),
        };
        if received {
            self.unanswered = 0;
        }
        Ok(received)
    }

    /// Closes at once, so that an unplugged adapter gets its name back when it returns.
    pub fn lose(&mut self, cause: &io::Error) -> Fault {
        console::verbose(format_args!("lost {}: {cause}", self.target));
        let after_replies = self.has_replied && !self.target.endpoint.is_serial();
        self.close();
        Fault::Lost { cause: cause.to_string(), after_replies }
    }

    pub fn count_reply(&mut self, reply_time: Duration) {
        self.has_replied = true;
        self.traffic.replies += 1;
        self.traffic.last_reply_time = Some(reply_time);
    }

    pub fn count_silence(&mut self) {
        self.unanswered = self.unanswered.saturating_add(1);
    }

    pub fn seems_dead(&self) -> bool {
        matches!(self.wire, Some(Wire::Tcp(_))) && self.unanswered >= MOST_UNANSWERED
    }

    pub async fn pause_until(&mut self, time: Instant) {
        let wait = time.saturating_duration_since(Instant::now());
        match wait {
            Duration::ZERO => {}
            _ if self.target.endpoint.is_serial() => std::thread::sleep(wait),
            _ => tokio::time::sleep(wait).await,
        }
    }

    /// Drops the first `len` bytes of the buffer, which were `meaning`.
    pub fn consume(&mut self, len: usize, meaning: impl Display) {
        let len = len.min(self.buffer.len());
        self.trace('<', self.buffer.get(..len).unwrap_or_default(), meaning);
        self.buffer.drain(..len);
    }

    fn trace(&self, direction: char, bytes: &[u8], meaning: impl Display) {
        if console::wants(Verbosity::Trace) && !bytes.is_empty() {
            let seconds = TRACE_START.elapsed().as_secs_f64();
            console::note(format_args!("{seconds:9.4} {} {direction} {}  ({meaning})", self.target, Hex(bytes)));
        }
    }
}

/// A received frame, as the trace describes it.
pub struct Described<'a>(pub &'a Frame);

impl Display for Described<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "id {}: ", self.0.id)?;
        match self.0.pdu.as_slice() {
            [function::EXCEPTION..=u8::MAX, code] => Exception::new(*code).fmt(f),
            [code @ (function::READ_HOLDING | function::READ_INPUT | function::READ_WRITE), _, data @ ..] => {
                write!(f, "function {code}, registers {:?}", words(data))
            }
            [code, data @ ..] => write!(f, "function {code}, {}", text::count(data.len(), "byte")),
            [] => Ok(()),
        }
    }
}
