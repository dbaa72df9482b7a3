//! One exchange at a time in RTU or ASCII framing: silence between frames, echoes, noise and late replies.

mod debts;

use std::time::{Duration, Instant};

use debts::Debts;

use super::connection::{Connection, Described};
use super::failure::{Fault, Silence};
use crate::protocol::mbap::Transaction;
use crate::protocol::stream::{self, Awaited, Damage, Flow, Piece};
use crate::protocol::{Frame, MAX_PDU, Mismatch, Quirk, Rejection, Reply, Request, SlaveId};

/// The quiet that lets every device act on a broadcast.
const TURNAROUND: Duration = Duration::from_millis(100);
/// USB adapters hold bytes back for 16 ms or more, so only a longer silence ends a frame.
const PAUSE: Duration = Duration::from_millis(50);
/// Enough to diagnose a reply by; a babbling line must not fill the memory.
const MOST_NOISE: usize = 2048;
const MOST_FRAMES: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Attempt {
    First,
    /// The same request again, so a late reply to the last one will do.
    Retry,
}

/// All that came in some stretch of time, except the echo.
#[derive(Debug, Default)]
pub struct Heard {
    /// Each with the time at which it ended.
    pub frames: Vec<(Frame, Instant)>,
    pub noise: Vec<u8>,
    echoed: bool,
}

/// How long to listen: until `until`, and on while bytes keep coming less than `linger` apart, up to `limit`.
struct Wait {
    until: Instant,
    linger: Duration,
    limit: Instant,
    over: bool,
}

impl Wait {
    fn until(until: Instant) -> Self {
        Self::lingering(until, Duration::ZERO, Duration::ZERO)
    }

    fn lingering(until: Instant, linger: Duration, at_most: Duration) -> Self {
        Self { until, linger, limit: until + at_most, over: false }
    }
}

#[derive(Default)]
pub struct Bus {
    pub keep_turn: bool,
    debts: Debts,
    /// The last request, by which replies are framed.
    awaited: Option<Awaited>,
    /// Whether the adapter echoes, once that has been seen.
    echoes: Option<bool>,
    /// When the last byte on the line ended, or will end.
    busy_until: Option<Instant>,
    pub last_byte: Option<Instant>,
    heard: Heard,
}

impl Bus {
    pub async fn exchange(
        &mut self,
        wire: &mut Connection,
        id: SlaveId,
        request: &Request,
        attempt: Attempt,
    ) -> Result<Reply, Fault> {
        if wire.target.is_broadcast(id) || !request.expects_reply() {
            self.prepare(wire, id, attempt).await?;
            let end = self.send(wire, id, request).await?;
            self.drain(wire, Wait::until(end + TURNAROUND)).await?;
            return Ok(Reply::default());
        }
        if request.may_mirror() && self.echoes(wire).is_none() {
            match self.ask(wire, id, &request.echo_test(), attempt).await {
                Err(fault @ (Fault::Unopened(_) | Fault::Lost { .. })) => return Err(fault),
                // An adapter that echoes does so whether or not the device answers.
                _ => self.echoes = self.echoes.or(Some(false)),
            }
        }
        self.ask(wire, id, request, attempt).await
    }

    fn echoes(&self, wire: &Connection) -> Option<bool> {
        let quirks = wire.settings.quirks;
        if quirks.has(Quirk::Echo) || quirks.has(Quirk::NoEcho) { Some(quirks.has(Quirk::Echo)) } else { self.echoes }
    }

    async fn ask(
        &mut self,
        wire: &mut Connection,
        id: SlaveId,
        request: &Request,
        attempt: Attempt,
    ) -> Result<Reply, Fault> {
        self.prepare(wire, id, attempt).await?;
        let end = self.send(wire, id, request).await?;
        let reply_time = wire.wire_time(wire.target.framing.frame_len(request.reply_len().unwrap_or(MAX_PDU)));
        let timeout = wire.settings.timeout;
        self.debts.incur(id, request.function(), end, 2 * timeout + reply_time);
        let result = self.await_reply(wire, id, request, end, Wait::until(end + timeout + reply_time)).await;
        self.learn_echo(&result);
        if wire.settings.quirks.has(Quirk::ReconnectEach) && !wire.target.endpoint.is_serial() {
            wire.close();
        }
        result
    }

    async fn await_reply(
        &mut self,
        wire: &mut Connection,
        id: SlaveId,
        request: &Request,
        sent: Instant,
        mut wait: Wait,
    ) -> Result<Reply, Fault> {
        let quirks = wire.settings.quirks;
        let mut suspect: Option<Mismatch> = None;
        while let Some((frame, was_owed)) = self.next_frame(wire, &mut wait).await? {
            let is_ours = frame.id == id || quirks.has(Quirk::AnyId);
            match request.check(&frame.pdu, quirks) {
                Err(Rejection::Mismatch(mismatch)) if is_ours => suspect = Some(mismatch),
                result if is_ours => {
                    // The reply proves that the request has left, whatever the baud rate says.
                    self.busy_until = self.last_byte;
                    wire.count_reply(sent.elapsed());
                    return Ok(result?);
                }
                Ok(_) | Err(Rejection::Exception(_)) if !was_owed => suspect = suspect.or(Some(Mismatch::Id(frame.id))),
                _ => {}
            }
        }
        wire.count_silence();
        Err(suspect.map_or_else(|| self.explain_silence(wire, id, request), Fault::Mismatch))
    }

    fn explain_silence(&mut self, wire: &Connection, id: SlaveId, request: &Request) -> Fault {
        let framing = wire.target.framing;
        let noise = &self.heard.noise;
        match self.awaited.as_ref().and_then(|awaited| stream::diagnose(framing, noise, awaited)) {
            Some(Damage::Garbled(_)) if !wire.target.endpoint.is_serial() => Fault::Silence(Silence::OnlyChatter),
            Some(damage) => {
                // Only what is plainly the reply itself ends the guard; other noise may be ahead of it.
                let is_whole = request.reply_len().is_some_and(|len| framing.frame_len(len) == noise.len());
                if is_whole
                    && framing.encode(&request.to(id), Transaction::FIRST).first_chunk::<2>() == noise.first_chunk()
                {
                    self.debts.pay(id, request.function(), Instant::now());
                }
                Fault::Damaged(damage)
            }
            None => Fault::Silence(if self.heard.echoed { Silence::OnlyEcho } else { Silence::Total }),
        }
    }

    fn learn_echo(&mut self, result: &Result<Reply, Fault>) {
        let copy = self.awaited.as_ref().and_then(|awaited| awaited.echo.as_deref());
        if self.heard.echoed
            || (self.echoes.is_none() && copy.is_some_and(|sent| stream::resembles(&self.heard.noise, sent)))
        {
            self.echoes = Some(true);
        } else if matches!(result, Ok(_) | Err(Fault::Exception(_))) && self.heard.noise.is_empty() {
            self.echoes = self.echoes.or(Some(false));
        }
    }

    /// Gets the line ready for a request to `id`. A link found closed is opened again, which costs no retry.
    async fn prepare(&mut self, wire: &mut Connection, id: SlaveId, attempt: Attempt) -> Result<(), Fault> {
        if attempt == Attempt::First && !self.keep_turn && wire.is_wanted() {
            self.settle(wire, None).await;
            wire.end_turn();
        }
        if wire.seems_dead() {
            wire.close();
        }
        let was_open = wire.is_open();
        match self.clear_line(wire, id, attempt).await {
            Err(Fault::Lost { .. }) if was_open => self.clear_line(wire, id, attempt).await,
            result => result,
        }
    }

    async fn clear_line(&mut self, wire: &mut Connection, id: SlaveId, attempt: Attempt) -> Result<(), Fault> {
        self.take_turn(wire).await?;
        if attempt == Attempt::First {
            let only = Some(id).filter(|id| !wire.settings.quirks.has(Quirk::AnyId) && !wire.target.is_broadcast(*id));
            self.await_debts(wire, only, None).await?;
        }
        self.await_quiet(wire).await
    }

    async fn take_turn(&mut self, wire: &mut Connection) -> Result<(), Fault> {
        if !wire.is_open() && wire.target.endpoint.is_serial() {
            // It may be another adapter now.
            self.echoes = None;
        }
        wire.open().await?;
        if wire.take_turn()? {
            self.busy_until = Some(Instant::now());
        }
        Ok(())
    }

    /// Waits for t3.5 of silence, or the user's delay. A line that never falls silent is sent on after the timeout.
    async fn await_quiet(&mut self, wire: &mut Connection) -> Result<(), Fault> {
        let gap = wire.frame_gap();
        let until = self.busy_until.map_or_else(Instant::now, |busy| busy + gap.max(wire.settings.delay));
        self.drain(wire, Wait::lingering(until, gap, wire.settings.timeout + until.elapsed())).await
    }

    async fn await_debts(
        &mut self,
        wire: &mut Connection,
        id: Option<SlaveId>,
        limit: Option<Instant>,
    ) -> Result<(), Fault> {
        while let Some(due) = self.debts.due(id, Instant::now())
            && limit.is_none_or(|limit| Instant::now() < limit)
        {
            self.next_frame(wire, &mut Wait::until(limit.map_or(due, |limit| limit.min(due)))).await?;
        }
        self.debts.forget_expired(Instant::now());
        Ok(())
    }

    /// Waits, but not past `limit`, for all late replies. Returns whether none can come any more.
    pub async fn settle(&mut self, wire: &mut Connection, limit: Option<Instant>) -> bool {
        !wire.has_turn()
            || self.await_debts(wire, None, limit).await.is_err()
            || self.debts.due(None, Instant::now()).is_none()
    }

    pub fn is_owed_by(&self, id: SlaveId) -> bool {
        self.debts.due(Some(id), Instant::now()).is_some()
    }

    /// Returns when the request's last byte will have left.
    async fn send(&mut self, wire: &mut Connection, id: SlaveId, request: &Request) -> Result<Instant, Fault> {
        let bytes = wire.target.framing.encode(&request.to(id), Transaction::FIRST);
        let end = wire.send(&bytes, id, request).await? + wire.wire_time(bytes.len());
        let quirks = wire.settings.quirks;
        let copy_is_reply = quirks.has(Quirk::NoEcho) || (self.echoes(wire) == Some(false) && request.may_mirror());
        self.awaited = Some(Awaited { id, request: request.clone(), quirks, echo: (!copy_is_reply).then_some(bytes) });
        self.busy_until = Some(end);
        self.heard = Heard::default();
        Ok(end)
    }

    pub async fn probe(
        &mut self,
        wire: &mut Connection,
        id: SlaveId,
        request: &Request,
        wait: Duration,
    ) -> Result<(Instant, Heard), Fault> {
        self.heard = Heard::default();
        self.prepare(wire, id, Attempt::Retry).await?;
        let before = std::mem::take(&mut self.heard);
        let end = self.send(wire, id, request).await?;
        self.heard = before;
        let mut wait = Self::whole_frames(wire, end + wait);
        while let Some((frame, _)) = self.next_frame(wire, &mut wait).await? {
            if frame.id == id {
                // A moment more, in case a second device has the same id.
                wait = Self::whole_frames(wire, Instant::now() + wire.frame_gap());
            }
        }
        Ok((end, std::mem::take(&mut self.heard)))
    }

    pub async fn listen(&mut self, wire: &mut Connection, wait: Duration) -> Result<Heard, Fault> {
        self.take_turn(wire).await?;
        self.heard = Heard::default();
        self.drain(wire, Self::whole_frames(wire, Instant::now() + wait)).await?;
        Ok(std::mem::take(&mut self.heard))
    }

    /// A wait that does not end in the middle of a frame.
    fn whole_frames(wire: &Connection, until: Instant) -> Wait {
        Wait::lingering(
            until,
            Self::pause(wire),
            Self::pause(wire) + wire.wire_time(wire.target.framing.frame_len(MAX_PDU)),
        )
    }

    fn pause(wire: &Connection) -> Duration {
        PAUSE.max(2 * wire.frame_gap())
    }

    async fn drain(&mut self, wire: &mut Connection, mut wait: Wait) -> Result<(), Fault> {
        while self.next_frame(wire, &mut wait).await?.is_some() {}
        Ok(())
    }

    /// The next intact frame from anyone, and whether its sender owed it. `None` when the wait is over.
    async fn next_frame(&mut self, wire: &mut Connection, wait: &mut Wait) -> Result<Option<(Frame, bool)>, Fault> {
        let mut flow = Flow::Arriving;
        loop {
            if let Some(found) = self.cut_frame(wire, if wait.over { Flow::Ended } else { flow }) {
                return Ok(Some(found));
            }
            if wait.over {
                return Ok(None);
            }
            let lingers = !wire.buffer.is_empty() || !self.heard.noise.is_empty() || wait.linger < Self::pause(wire);
            let last_byte = self.last_byte.filter(|_| lingers);
            let end = last_byte.map_or(wait.until, |last| (last + wait.linger).clamp(wait.until, wait.limit));
            let pause = last_byte
                .filter(|_| flow == Flow::Arriving && !wire.buffer.is_empty())
                .map(|last| last + Self::pause(wire));
            let wake = pause.map_or(end, |pause| pause.min(end));
            let past_limit = Instant::now() >= wait.limit;
            match wire.receive(wake).await {
                Ok(true) => {
                    self.last_byte = Some(Instant::now());
                    self.busy_until = self.busy_until.max(self.last_byte);
                    (flow, wait.over) = (Flow::Arriving, past_limit);
                }
                Ok(false) => (flow, wait.over) = (Flow::Paused, wake == end),
                Err(cause) => {
                    // A reply of unknown length may be ended by the close itself.
                    let last = self.cut_frame(wire, Flow::Ended);
                    let fault = wire.lose(&cause);
                    return last.map(Some).ok_or(fault);
                }
            }
        }
    }

    fn cut_frame(&mut self, wire: &mut Connection, flow: Flow) -> Option<(Frame, bool)> {
        loop {
            match stream::cut(wire.target.framing, &wire.buffer, self.awaited.as_ref(), flow)? {
                (Piece::Frame(frame), len) => {
                    wire.consume(len, Described(&frame));
                    let now = Instant::now();
                    let payer =
                        self.awaited.as_ref().filter(|last| last.is_from(frame.id)).map_or(frame.id, |last| last.id);
                    let was_owed = frame.function().is_some_and(|function| self.debts.pay(payer, function, now));
                    if self.heard.frames.len() < MOST_FRAMES {
                        self.heard.frames.push((frame.clone(), self.last_byte.unwrap_or(now)));
                    }
                    return Some((frame, was_owed));
                }
                (Piece::Echo, len) => {
                    wire.consume(len, "the adapter's echo");
                    self.heard.echoed = true;
                    self.awaited.iter_mut().for_each(|awaited| awaited.echo = None);
                }
                (Piece::Noise, len) => {
                    let room = MOST_NOISE.saturating_sub(self.heard.noise.len());
                    self.heard.noise.extend(wire.buffer.iter().take(len.min(room)));
                    wire.consume(len, "no frame");
                }
            }
        }
    }
}
