//! Why a request gave no reply, and what the user should try next.

use std::ops::Deref;
use std::sync::Arc;

use tokio_modbus::ExceptionCode;

use super::{Endpoint, Settings, Target};
use crate::base::error::{Error, Exit};
use crate::base::text;
use crate::protocol::stream::Damage;
use crate::protocol::{Exception, Framing, Mismatch, Rejection, Request, SlaveId, function};

/// What was heard while no reply came.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Silence {
    Total,
    OnlyEcho,
    /// Bytes from a converter that look nothing like a reply.
    OnlyChatter,
    /// A fitting reply under another transaction id.
    OtherTransaction,
}

/// Its text is the short reason that records and logs carry.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    /// Nothing was sent.
    #[error("{0}")]
    Unopened(Error),
    /// `after_replies`: the connection had been working, so the device has probably just closed it as idle.
    #[error("link lost: {cause}")]
    Lost { cause: String, after_replies: bool },
    #[error("no reply")]
    Silence(Silence),
    #[error("{0}")]
    Exception(Exception),
    #[error("damaged reply: {0}")]
    Damaged(Damage),
    #[error("mismatched reply: {0}")]
    Mismatch(Mismatch),
}

impl From<Rejection> for Fault {
    fn from(rejection: Rejection) -> Self {
        match rejection {
            Rejection::Exception(exception) => Self::Exception(exception),
            Rejection::Mismatch(mismatch) => Self::Mismatch(mismatch),
        }
    }
}

impl Fault {
    pub fn exit(&self) -> Exit {
        match self {
            Self::Unopened(_) => Exit::Unopened,
            Self::Lost { .. } | Self::Silence(_) => Exit::NoReply,
            Self::Exception(exception) if exception.is_from_gateway() => Exit::NoReply,
            Self::Exception(_) => Exit::Exception,
            Self::Damaged(_) | Self::Mismatch(_) => Exit::BadReply,
        }
    }

    /// The device's own refusal, as opposed to a gateway's.
    pub fn refusal(&self) -> Option<Exception> {
        match self {
            Self::Exception(exception) if !exception.is_from_gateway() => Some(*exception),
            _ => None,
        }
    }

    pub(super) fn is_worth_retrying(&self) -> bool {
        !matches!(self, Self::Unopened(_)) && self.refusal().is_none_or(Exception::is_busy)
    }

    /// The error for a fault of the link itself, with no request to blame.
    pub(super) fn about_link(self, target: &Target, settings: &Settings) -> Error {
        match self {
            Self::Unopened(error) => error,
            _ => Error::new(self.exit(), &self, lost_hint(target)).about(target.describe(settings.line)),
        }
    }
}

/// A fault, with all that is needed to explain it. Cheap to clone: every point of a failed request holds it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure(Arc<Circumstances>);

#[derive(Debug, PartialEq, Eq)]
pub struct Circumstances {
    pub fault: Fault,
    pub request: Request,
    id: SlaveId,
    target: Target,
    settings: Settings,
    tries: u32,
}

impl Deref for Failure {
    type Target = Circumstances;

    fn deref(&self) -> &Circumstances {
        &self.0
    }
}

impl Failure {
    pub(super) fn new(
        target: Target,
        settings: Settings,
        id: SlaveId,
        request: Request,
        fault: Fault,
        tries: u32,
    ) -> Self {
        Self(Arc::new(Circumstances { fault, request, id, target, settings, tries }))
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        failure.explain()
    }
}

impl Circumstances {
    pub fn explain(&self) -> Error {
        let Self { fault, request, id, .. } = self;
        let device = format!("id {id} on {}", self.target.describe(self.settings.line));
        let tries = text::count(self.tries as usize, "try");
        let (mut message, hint) = match fault {
            Fault::Unopened(error) => return error.clone(),
            Fault::Lost { cause, .. } => {
                (format!("lost the link to {device}: {request}: {cause}"), lost_hint(&self.target).into())
            }
            Fault::Silence(silence) => (
                format!("no reply from {device}: {request}, {tries} of {}", text::duration(self.settings.timeout)),
                self.silence_hint(*silence),
            ),
            Fault::Exception(exception) => {
                (format!("{exception} from {device}: {request}"), self.exception_hint(*exception))
            }
            Fault::Damaged(damage) => {
                (format!("damaged reply from {device}: {request}, {tries}: {damage}"), self.damage_hint(*damage))
            }
            Fault::Mismatch(mismatch) => (
                format!("mismatched reply from {device}: {request}, {tries}: {mismatch}"),
                mismatch_hint(mismatch, request).into(),
            ),
        };
        if !request.is_read() && fault.refusal().is_none() {
            message.push_str("; the write may have been applied, and was not sent again");
        }
        Error::new(fault.exit(), message, hint)
    }

    fn silence_hint(&self, silence: Silence) -> String {
        let Self { target, id, .. } = self;
        let heard = match silence {
            Silence::Total => "nothing at all came back",
            Silence::OnlyEcho => {
                "only the adapter's echo came back (if it has none, drop --quirk echo or use --quirk no-echo)"
            }
            Silence::OnlyChatter => "bytes came back, but no frame",
            Silence::OtherTransaction => {
                return "a reply came with another transaction id. If the device never returns the id, use \
                        --quirk any-transaction"
                    .into();
            }
        };
        match (&target.endpoint, target.framing) {
            (Endpoint::Demo, _) => "the demo bus has devices at ids 1 and 31".into(),
            (Endpoint::Tcp { host, port }, Framing::Mbap) => format!(
                "{heard}. Find the id with: mbctl scan {target}. A transparent serial converter needs \
                 rtu+tcp://{host}:{port}, and a slow device a longer --timeout"
            ),
            (Endpoint::Tcp { .. }, _) => format!(
                "{heard}. Check the converter's serial settings and wiring; a Modbus TCP gateway needs tcp://. \
                 Find the id with: mbctl scan {target}"
            ),
            _ => format!(
                "{heard}. Check the wiring (A and B swapped?), or find the settings with: \
                 mbctl scan {target} --baud auto --parity auto --id {id}"
            ),
        }
    }

    fn exception_hint(&self, exception: Exception) -> String {
        let (target, id) = (self.target.arguments(&self.settings), self.id);
        match (exception.0, self.request.function()) {
            (ExceptionCode::IllegalFunction, code) => match code {
                function::WRITE_REGISTER => "some devices take only function 16: try --function 16",
                function::WRITE_REGISTERS => "some devices take only function 6: try --function 6",
                function::WRITE_COIL => "some devices take only function 15: try --function 15",
                function::WRITE_COILS => "some devices take only function 5: try --function 5",
                function::READ_HOLDING => "the device has no holding registers; try its input registers (ir:)",
                function::READ_INPUT => "the device has no input registers; try its holding registers (hr:)",
                function::READ_WRITE => "the device cannot write and read in one request; leave out --read",
                _ => "the device lacks this function; its manual lists those that it has",
            }
            .into(),
            (ExceptionCode::IllegalDataAddress, _) => {
                let table = self.request.place().map_or("hr", |(table, _)| table.name());
                let table = if matches!(table, "file" | "fifo") { "hr" } else { table };
                format!(
                    "if the manual counts from 1, use --offset -1; a 32-bit value may have to be taken whole. \
                     See what exists with: mbctl scan {target} --id {id} --registers {table}:0-999"
                )
            }
            (ExceptionCode::IllegalDataValue, _) if self.request.is_read() => {
                "the device may allow fewer registers in one request: try a lower --max-read".into()
            }
            (ExceptionCode::IllegalDataValue, _) => {
                "the device refuses this value, or so many at once: check its manual, or try a lower --max-write".into()
            }
            (ExceptionCode::ServerDeviceBusy, _) => "give it time with --delay 200ms or more --retries".into(),
            (ExceptionCode::Acknowledge, _) => {
                "the device has started the work and needs time; read its state later".into()
            }
            _ if exception.is_from_gateway() => format!(
                "the gateway answered, but the device behind it did not. Check the gateway's serial settings, \
                 and find the id with: mbctl scan {target}"
            ),
            _ => format!(
                "look the code up in the device's manual, and ask for its state with: mbctl diag {target} --id {id}"
            ),
        }
    }

    fn damage_hint(&self, damage: Damage) -> String {
        match damage {
            Damage::SwappedCrc => "if the device always sends the CRC high byte first, use --quirk swapped-crc".into(),
            Damage::LostStart => {
                "the RS-485 driver may be turning round too late: check its direction control (--rs485)".into()
            }
            Damage::CutShort => {
                "try a longer --timeout, and check the cable and the RS-485 direction control (--rs485)".into()
            }
            Damage::BrokenStream => {
                "see the bytes with --trace; a transparent serial converter needs rtu+tcp://".into()
            }
            Damage::Checksum | Damage::Garbled(_) => format!(
                "check the baud rate and parity, the termination, and that no two devices have id {}; --trace \
                 shows the bytes",
                self.id
            ),
        }
    }
}

fn mismatch_hint(mismatch: &Mismatch, request: &Request) -> &'static str {
    match mismatch {
        Mismatch::Id(_) => {
            "that may be another device's data. If this device always answers with that id, use --quirk any-id"
        }
        Mismatch::NotRepeated(_) if !request.is_read() => {
            "read the value back. If the device applies writes but always answers like this, use --quirk \
             any-write-reply"
        }
        Mismatch::Quantity { .. } => {
            "the device may limit its replies: try a lower --max-read. --trace shows the frames"
        }
        _ => "see the frames with --trace, and check that no other master is on the bus",
    }
}

fn lost_hint(target: &Target) -> &'static str {
    if target.endpoint.is_serial() {
        "was the adapter unplugged? It may come back under another name, so use its path under /dev/serial/by-id"
    } else {
        "the device may serve one client at a time (--quirk reconnect), close after each reply \
         (--quirk reconnect-each), or need a pause after connecting (--connect-delay 1s)"
    }
}
