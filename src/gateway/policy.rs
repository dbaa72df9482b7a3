//! Who may ask what, and what they are told when that fails.

use std::net::IpAddr;

use ipnet::IpNet;
use tokio_modbus::ExceptionCode;

use crate::link::{Fault, Outcome};
use crate::point::Wide;
use crate::protocol::{Frame, MAX_PDU, Request, SlaveId, function};

pub struct Policy {
    /// Empty allows all that can reach us.
    pub networks: Vec<IpNet>,
    pub allows_writes: bool,
    /// In place of the client's unit id.
    pub id: Option<SlaveId>,
    pub id_0_is_broadcast: bool,
    pub wide: Wide,
}

impl Policy {
    pub fn admits(&self, client: IpAddr) -> bool {
        self.networks.is_empty() || self.networks.iter().any(|network| network.contains(&client.to_canonical()))
    }

    /// What is passed on for this frame, or else the PDU that refuses it.
    pub fn judge(&self, frame: &Frame) -> Result<(SlaveId, Request), Vec<u8>> {
        let refusal = |why: ExceptionCode| exception(frame.function().unwrap_or_default(), why);
        let request = Request::raw(frame.pdu.clone()).filter(|request| self.allows_writes || request.is_plain_read());
        let request = self.wide.apply(request.ok_or_else(|| refusal(ExceptionCode::IllegalFunction))?);
        let id = self.id.unwrap_or(frame.id);
        match request.reply_len() {
            // No reply can be that long, and the wait for one would keep the bus from the others.
            Some(len) if len > MAX_PDU => Err(refusal(ExceptionCode::IllegalDataValue)),
            _ if request.is_read() && id == SlaveId::BROADCAST && self.id_0_is_broadcast => {
                Err(refusal(ExceptionCode::GatewayPathUnavailable))
            }
            _ => Ok((id, request)),
        }
    }
}

fn exception(code: u8, why: ExceptionCode) -> Vec<u8> {
    vec![code | function::EXCEPTION, why.into()]
}

/// The PDU for the client. After a broadcast it is empty.
pub fn answer(request: &Request, outcome: &Outcome) -> Vec<u8> {
    let why = match outcome.as_ref().map_err(|failure| &failure.fault) {
        Ok(reply) => return reply.pdu().to_vec(),
        Err(Fault::Exception(own)) => own.0,
        Err(Fault::Unopened(_)) => ExceptionCode::GatewayPathUnavailable,
        Err(_) => ExceptionCode::GatewayTargetDevice,
    };
    exception(request.function(), why)
}
