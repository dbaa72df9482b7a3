//! Modbus TCP: several requests in flight, each matched to its reply by transaction id.

use std::collections::VecDeque;
use std::time::Instant;

use super::connection::{Connection, Described};
use super::failure::{Fault, Silence};
use crate::protocol::mbap::{self, Cut, Transaction};
use crate::protocol::stream::Damage;
use crate::protocol::{Frame, Mismatch, Quirk, Reply, Request, SlaveId};

/// How many timed-out transaction ids are kept out of use, in case their replies still come.
const MOST_ABANDONED: usize = 256;
/// A peer that has more than this many reads' worth to say unasked is not worth hearing out.
const MOST_UNASKED_READS: usize = 64;

struct Pending {
    transaction: Transaction,
    id: SlaveId,
    request: Request,
    sent: Instant,
    /// The best explanation so far, should no reply come.
    suspicion: Fault,
    outcome: Option<Result<Reply, Fault>>,
}

#[derive(Default)]
pub struct Session {
    last: Option<Transaction>,
    pending: Vec<Pending>,
    abandoned: VecDeque<Transaction>,
    last_activity: Option<Instant>,
    /// When a pending request was last answered. A device that works through a queue gets its timeout for each.
    last_answer: Option<Instant>,
}

impl Session {
    pub async fn send(&mut self, wire: &mut Connection, id: SlaveId, request: &Request) -> Result<Transaction, Fault> {
        if let Some(last) = self.last_activity {
            wire.pause_until(last + wire.settings.delay).await;
        }
        if wire.is_open() && self.in_flight() == 0 && !self.is_sound(wire).await {
            wire.close();
        }
        wire.open().await?;
        let transaction = self.next_transaction();
        let sent = wire.send(&mbap::encode(&request.to(id), transaction), id, request).await;
        let sent = sent.inspect_err(|fault| self.fail_all(fault))?;
        let outcome = (!request.expects_reply()).then(|| Ok(Reply::default()));
        let suspicion = Fault::Silence(Silence::Total);
        self.pending.push(Pending { transaction, id, request: request.clone(), sent, suspicion, outcome });
        self.last_activity = Some(sent);
        Ok(transaction)
    }

    pub async fn wait(&mut self, wire: &mut Connection, transaction: Transaction) -> Result<Reply, Fault> {
        let outcome = loop {
            let Some(index) = self.pending.iter().position(|pending| pending.transaction == transaction) else {
                break Err(Fault::Silence(Silence::Total));
            };
            match self.pending.get(index) {
                Some(Pending { outcome: None, sent, .. }) => {
                    let deadline = self.last_answer.map_or(*sent, |last| last.max(*sent)) + wire.settings.timeout;
                    self.receive(wire, transaction, deadline).await;
                }
                _ => break self.pending.remove(index).outcome.unwrap_or(Err(Fault::Silence(Silence::Total))),
            }
        };
        self.last_activity = Some(Instant::now());
        if wire.settings.quirks.has(Quirk::ReconnectEach) {
            wire.close();
        }
        outcome
    }

    fn in_flight(&self) -> usize {
        self.pending.iter().filter(|pending| pending.outcome.is_none()).count()
    }

    fn next_transaction(&mut self) -> Transaction {
        let mut next = self.last.map_or(Transaction::FIRST, Transaction::next);
        while self.abandoned.contains(&next) {
            next = next.next();
        }
        *self.last.insert(next)
    }

    /// Discards what came unasked, and tells whether the idle connection is fit for another request.
    async fn is_sound(&mut self, wire: &mut Connection) -> bool {
        for _ in 0..MOST_UNASKED_READS {
            match wire.receive(Instant::now()).await {
                Ok(true) => self.dispatch(wire),
                Ok(false) => return wire.buffer.is_empty() && !wire.seems_dead(),
                Err(_) => break,
            }
        }
        false
    }

    async fn receive(&mut self, wire: &mut Connection, awaited: Transaction, deadline: Instant) {
        let overdue = Instant::now() >= deadline;
        match wire.receive(deadline).await {
            Ok(received) => {
                self.dispatch(wire);
                if overdue || !received {
                    self.give_up(wire, awaited);
                }
            }
            Err(cause) => {
                self.salvage_exception(wire);
                self.fail_all(&wire.lose(&cause));
            }
        }
    }

    fn dispatch(&mut self, wire: &mut Connection) {
        while !wire.buffer.is_empty() {
            match mbap::cut(&wire.buffer) {
                Cut::Unfinished => return,
                Cut::Whole { transaction, frame, len } if self.ends_cleanly(&wire.buffer, len, &frame) => {
                    wire.consume(len, Described(&frame));
                    self.deliver(wire, transaction, &frame);
                }
                Cut::Whole { .. } | Cut::Broken => return self.break_off(wire),
            }
        }
    }

    /// A reply that lost bytes is filled up from the next one, which shows only in what is left over.
    fn ends_cleanly(&self, buffer: &[u8], len: usize, frame: &Frame) -> bool {
        let rest = buffer.get(len..).unwrap_or_default();
        let others_may_follow = self.in_flight() > 1 || !self.abandoned.is_empty();
        let is_short_exception = frame.pdu.len() == 1 && mbap::mislabelled_exception(buffer).is_some();
        !is_short_exception && (!others_may_follow || mbap::cut(rest) != Cut::Broken)
    }

    fn deliver(&mut self, wire: &mut Connection, transaction: Transaction, frame: &Frame) {
        let quirks = wire.settings.quirks;
        let waiting = self.pending.iter_mut().filter(|pending| pending.outcome.is_none());
        if let Some(index) = self.abandoned.iter().position(|late| *late == transaction) {
            self.abandoned.remove(index);
            return;
        }
        for pending in waiting {
            let is_from_device = frame.id == pending.id || quirks.has(Quirk::AnyId);
            if pending.transaction != transaction && !quirks.has(Quirk::AnyTransaction) {
                if is_from_device
                    && self.last == Some(pending.transaction)
                    && frame.function() == Some(pending.request.function())
                {
                    pending.suspicion = Fault::Silence(Silence::OtherTransaction);
                }
            } else if is_from_device {
                pending.outcome = Some(pending.request.check_padded(&frame.pdu, quirks).map_err(Fault::from));
                let now = Instant::now();
                wire.count_reply(now - pending.sent);
                self.last_answer = Some(now);
                return;
            } else {
                pending.suspicion = Fault::Mismatch(Mismatch::Id(frame.id));
            }
        }
    }

    fn give_up(&mut self, wire: &mut Connection, transaction: Transaction) {
        let is_awaited = |pending: &Pending| pending.transaction == transaction && pending.outcome.is_none();
        if self.pending.iter().any(is_awaited) && !wire.buffer.is_empty() {
            return self.break_off(wire);
        }
        let Some(pending) = self.pending.iter_mut().find(|pending| is_awaited(pending)) else { return };
        pending.outcome = Some(Err(pending.suspicion.clone()));
        wire.count_silence();
        if wire.settings.quirks.has(Quirk::AnyTransaction) {
            // Only a new connection can tell a late reply from the next one.
            return wire.close();
        }
        if self.abandoned.len() == MOST_ABANDONED {
            self.abandoned.pop_front();
        }
        self.abandoned.push_back(transaction);
    }

    /// The stream can no longer be cut into frames.
    fn break_off(&mut self, wire: &mut Connection) {
        self.salvage_exception(wire);
        wire.consume(wire.buffer.len(), "no frame");
        wire.close();
        self.fail_all(&Fault::Damaged(Damage::BrokenStream));
    }

    fn salvage_exception(&mut self, wire: &mut Connection) {
        if let Some((transaction, frame)) = mbap::mislabelled_exception(&wire.buffer) {
            wire.consume(wire.buffer.len(), format_args!("{}, with a wrong length", Described(&frame)));
            self.deliver(wire, transaction, &frame);
        }
    }

    fn fail_all(&mut self, fault: &Fault) {
        self.abandoned.clear();
        for pending in &mut self.pending {
            pending.outcome.get_or_insert_with(|| Err(fault.clone()));
        }
    }
}
