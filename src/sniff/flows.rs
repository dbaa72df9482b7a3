//! Pairs the Modbus TCP requests and replies of a capture, by connection and transaction id.

use std::collections::{BTreeMap, VecDeque};
use std::net::SocketAddr;

use jiff::Timestamp;

use super::exchange::Exchange;
use super::line::Overheard;
use super::packet::Segment;
use crate::point::Wide;
use crate::protocol::mbap::{self, Cut, Transaction};
use crate::protocol::{Frame, Request, rtu};

const MODBUS_PORT: u16 = 502;
const MOST_FLOWS: usize = 4096;
const MOST_PENDING: usize = 256;

/// One direction of a connection.
#[derive(Default)]
struct Stream {
    next: Option<u32>,
    bytes: Vec<u8>,
}

#[derive(Default)]
struct Flow {
    requests: Stream,
    replies: Stream,
    pending: VecDeque<(Transaction, Exchange)>,
    last_heard: Timestamp,
}

#[derive(Default)]
pub struct Flows {
    pub wide: Wide,
    /// By client and server.
    flows: BTreeMap<(SocketAddr, SocketAddr), Flow>,
    pub strays: usize,
}

impl Flows {
    pub fn hear(&mut self, segment: &Segment<'_>, time: Timestamp, found: &mut Vec<Overheard>) {
        let (forth, back) = ((segment.from, segment.to), (segment.to, segment.from));
        if segment.starts_afresh {
            return [forth, back].iter().filter_map(|key| self.flows.remove(key)).for_each(|flow| flow.end(found));
        }
        let is_request =
            !self.flows.contains_key(&back) && (segment.from.port() != MODBUS_PORT || segment.to.port() == MODBUS_PORT);
        let key = if is_request { forth } else { back };
        if segment.payload.is_empty() || (!self.flows.contains_key(&key) && !self.begin(key, segment.payload, found)) {
            return;
        }
        let flow = self.flows.entry(key).or_default();
        flow.last_heard = time;
        for (transaction, frame) in (if is_request { &mut flow.requests } else { &mut flow.replies }).frames(segment) {
            let earlier = flow.pending.iter().position(|(known, _)| *known == transaction);
            let earlier = earlier.and_then(|index| flow.pending.remove(index)).map(|(_, exchange)| exchange);
            found.push(Overheard::Frame { time, frame: frame.clone(), is_request });
            match (is_request, earlier) {
                (false, Some(exchange)) if exchange.id == frame.id => {
                    found.push(Overheard::Exchange(exchange.answered(&frame.pdu, time)))
                }
                (_, unanswered) => {
                    let oldest = (flow.pending.len() == MOST_PENDING).then(|| flow.pending.pop_front()).flatten();
                    found.extend(unanswered.into_iter().chain(oldest.map(|(_, it)| it)).map(Overheard::Exchange));
                    match Request::raw(frame.pdu).filter(|_| is_request) {
                        Some(request) => flow
                            .pending
                            .push_back((transaction, Exchange::new(time, frame.id, self.wide.apply(request)))),
                        None => self.strays += 1,
                    }
                }
            }
        }
    }

    /// On any other port than Modbus's, a flow counts from its first whole request.
    fn begin(&mut self, (_, server): (SocketAddr, SocketAddr), payload: &[u8], found: &mut Vec<Overheard>) -> bool {
        let is_request =
            |pdu: &[u8]| rtu::stated_request_len(pdu) == Some(pdu.len()) && rtu::stated_len(pdu) != Some(pdu.len());
        let is_modbus = server.port() == MODBUS_PORT
            || matches!(mbap::cut(payload), Cut::Whole { frame, .. } if is_request(&frame.pdu));
        if is_modbus && self.flows.len() >= MOST_FLOWS {
            let mut times: Vec<Timestamp> = self.flows.values().map(|flow| flow.last_heard).collect();
            let median = *times.select_nth_unstable(MOST_FLOWS / 2).1;
            self.flows.extract_if(.., |_, flow| flow.last_heard <= median).for_each(|(_, flow)| flow.end(found));
        }
        is_modbus
    }

    pub fn end(&mut self, found: &mut Vec<Overheard>) {
        std::mem::take(&mut self.flows).into_values().for_each(|flow| flow.end(found));
    }
}

impl Flow {
    fn end(self, found: &mut Vec<Overheard>) {
        found.extend(self.pending.into_iter().map(|(_, exchange)| Overheard::Exchange(exchange)));
    }
}

impl Stream {
    /// What is sent again is skipped. After a loss the unfinished frame is dropped, or its values would be shifted.
    fn frames(&mut self, segment: &Segment<'_>) -> Vec<(Transaction, Frame)> {
        let repeated = self.next.zip(segment.sequence).map(|(next, sequence)| next.wrapping_sub(sequence) as i32);
        let new = match repeated.and_then(|repeated| usize::try_from(repeated).ok()) {
            Some(repeated) if repeated >= segment.payload.len() => return Vec::new(),
            Some(repeated) => segment.payload.get(repeated..).unwrap_or_default(),
            None => {
                self.bytes.clear();
                segment.payload
            }
        };
        self.next = segment.sequence.map(|sequence| sequence.wrapping_add(segment.payload.len() as u32));
        self.bytes.extend_from_slice(new);
        let mut frames = Vec::new();
        loop {
            match mbap::cut(&self.bytes) {
                Cut::Whole { transaction, frame, len } => {
                    self.bytes.drain(..len);
                    frames.push((transaction, frame));
                }
                Cut::Broken => self.bytes.clear(),
                Cut::Unfinished => return frames,
            }
        }
    }
}
