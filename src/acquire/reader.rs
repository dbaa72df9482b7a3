//! Carries out a plan, and learns from what the device refuses or ignores.

use std::collections::VecDeque;

use super::plan::{Block, Plan};
use crate::base::console;
use crate::base::error::Exit;
use crate::link::{Failure, Fault, Link, Retry, Ticket};
use crate::protocol::{Reply, Request, SlaveId, Table};

/// After so many requests in a row have failed, the device must show that it is still there.
const MOST_MISSES: u32 = 3;

/// A point's registers (for a bit, 0 or 1), or why they could not be read.
pub type Reading = Result<Vec<u16>, Failure>;

pub struct Reader {
    id: SlaveId,
    plan: Plan,
    /// The last request that the device answered, with data or with an exception.
    last_answered: Option<Request>,
    probes: usize,
}

/// One pass over the plan.
struct Pass {
    todo: VecDeque<(Block, Retry)>,
    done: Vec<Block>,
    /// Each starts with no registers, which decodes to no value.
    readings: Vec<Reading>,
    has_answer: bool,
    misses: u32,
    /// Set once the device is given up; the rest fails for this reason.
    verdict: Option<Failure>,
}

impl Reader {
    pub fn new(id: SlaveId, plan: Plan) -> Self {
        Self { id, plan, last_answered: None, probes: 0 }
    }

    /// One reading for each point. `progress` hears how many points each request has settled.
    pub async fn read(&mut self, link: &mut Link, progress: impl FnMut(usize)) -> Vec<Reading> {
        let pass = self.begin();
        self.run(link, pass, false, progress).await
    }

    /// Like `read`, but one unanswered request is the end. The probes take turns among the likeliest requests.
    pub async fn probe(&mut self, link: &mut Link) -> Vec<Reading> {
        let mut pass = self.begin();
        if !pass.todo.iter().any(|(block, _)| block.is_proven) && self.probes % 2 == 1 {
            pass.todo = pass.todo.iter().flat_map(|(block, _)| self.plan.unbridge(block)).map(with_retry).collect();
        }
        let proven = pass.todo.iter().position(|(block, _)| block.is_proven);
        let turn = (self.probes / 2).checked_rem(pass.todo.len()).unwrap_or(0);
        pass.todo.rotate_left(proven.filter(|_| self.probes.is_multiple_of(2)).unwrap_or(turn));
        pass.todo.iter_mut().take(1).for_each(|(_, retry)| *retry = Retry::Never);
        self.probes = self.probes.wrapping_add(1);
        self.run(link, pass, true, |_| ()).await
    }

    fn begin(&self) -> Pass {
        Pass {
            todo: self.plan.blocks.iter().cloned().map(with_retry).collect(),
            done: Vec::with_capacity(self.plan.blocks.len()),
            readings: vec![Ok(Vec::new()); self.plan.points.len()],
            has_answer: false,
            misses: 0,
            verdict: None,
        }
    }

    async fn run(
        &mut self,
        link: &mut Link,
        mut pass: Pass,
        is_probe: bool,
        mut progress: impl FnMut(usize),
    ) -> Vec<Reading> {
        let mut flight: VecDeque<(Block, Retry, Ticket)> = VecDeque::new();
        loop {
            let is_alive = pass.has_answer || (self.last_answered.is_some() && !is_probe);
            while flight.len() < if is_alive && pass.misses == 0 { link.window() } else { 1 }
                && pass.verdict.is_none()
                && let Some((block, retry)) = pass.todo.pop_front()
            {
                let ticket = link.start(self.id, block.request()).await;
                flight.push_back((block, retry, ticket));
            }
            let Some((block, retry, ticket)) = flight.pop_front() else { break };
            let settled = pass.done.len();
            match link.finish(ticket, if pass.verdict.is_some() { Retry::Never } else { retry }).await {
                Ok(reply) => self.accept(&mut pass, block, &reply),
                Err(failure) if failure.fault.refusal().is_some() => self.handle_refusal(&mut pass, block, &failure),
                Err(failure) if is_probe && !pass.has_answer => {
                    self.fail(&mut pass, block, &failure);
                    pass.verdict = Some(failure);
                }
                Err(failure) => self.handle_miss(link, &mut pass, (block, retry), failure, flight.is_empty()).await,
            }
            progress(pass.done.iter().skip(settled).map(Block::len).sum());
        }
        self.conclude(pass)
    }

    fn accept(&mut self, pass: &mut Pass, block: Block, reply: &Reply) {
        let values = reply.values();
        for (index, point) in self.plan.members(&block) {
            let raw =
                if block.table == Table::Fifo { Some(&*values) } else { point.span.slice(block.span.first(), &values) };
            pass.set(index, Ok(raw.unwrap_or_default().to_vec()));
        }
        self.note_answer(pass, &block);
        pass.done.push(Block { is_proven: true, ..block });
    }

    fn note_answer(&mut self, pass: &mut Pass, block: &Block) {
        (pass.has_answer, pass.misses, self.last_answered) = (true, 0, Some(block.request()));
    }

    fn handle_refusal(&mut self, pass: &mut Pass, block: Block, failure: &Failure) {
        self.note_answer(pass, &block);
        let may_split =
            self.plan.split && failure.fault.refusal().is_some_and(|exception| exception.is_about_addresses());
        match self.plan.halve(&block).filter(|_| may_split) {
            Some(halves) => {
                console::verbose(format_args!("id {}: {}: {}; splitting it", self.id, failure.request, failure.fault));
                pass.do_next(halves);
            }
            None => self.fail(pass, block, failure),
        }
    }

    async fn handle_miss(
        &mut self,
        link: &mut Link,
        pass: &mut Pass,
        (block, retry): (Block, Retry),
        failure: Failure,
        is_idle: bool,
    ) {
        let is_unopened = matches!(failure.fault, Fault::Unopened(_));
        let is_silence = failure.fault.exit() == Exit::NoReply;
        if retry == Retry::Never && !is_unopened && pass.verdict.is_none() {
            if is_silence {
                console::verbose(format_args!(
                    "id {}: {}: {}; trying it without the gaps",
                    self.id, failure.request, failure.fault
                ));
                return pass.do_next(self.plan.unbridge(&block));
            } else if link.settings().retries > 0 {
                return pass.todo.push_front((block, Retry::Allowed));
            }
        }
        pass.misses += 1;
        let has_gone = is_silence && !pass.has_answer && (self.last_answered.is_none() || block.is_proven);
        let is_doubtful = pass.misses >= MOST_MISSES && is_idle && !pass.todo.is_empty() && pass.verdict.is_none();
        self.fail(pass, block, &failure);
        if is_unopened || has_gone || (is_doubtful && !self.still_answers(link).await) {
            pass.verdict.get_or_insert(failure);
        } else if is_doubtful {
            pass.misses = 0;
        }
    }

    async fn still_answers(&self, link: &mut Link) -> bool {
        let Some(request) = self.last_answered.clone() else { return false };
        link.transact(self.id, request).await.err().is_none_or(|failure| failure.fault.refusal().is_some())
    }

    fn fail(&self, pass: &mut Pass, block: Block, failure: &Failure) {
        self.plan.members(&block).for_each(|(index, _)| pass.set(index, Err(failure.clone())));
        pass.done.push(Block { is_proven: false, ..block });
    }

    fn conclude(&mut self, mut pass: Pass) -> Vec<Reading> {
        if let Some(verdict) = pass.verdict.take() {
            while let Some((block, _)) = pass.todo.pop_front() {
                self.fail(&mut pass, block, &verdict);
            }
        }
        // A device that gave nothing, perhaps since it is starting up, has taught nothing about its addresses.
        if pass.done.iter().any(|block| block.is_proven) {
            self.plan.adopt(pass.done);
            self.probes = 0;
        }
        pass.readings
    }
}

impl Pass {
    fn set(&mut self, index: usize, reading: Reading) {
        if let Some(slot) = self.readings.get_mut(index) {
            *slot = reading;
        }
    }

    fn do_next(&mut self, blocks: Vec<Block>) {
        blocks.into_iter().rev().for_each(|block| self.todo.push_front(with_retry(block)));
    }
}

/// Some devices ignore a request that touches an address they lack, so a new bridge gets one try only.
fn with_retry(block: Block) -> (Block, Retry) {
    let retry = if block.is_bridged && !block.is_proven { Retry::Never } else { Retry::Allowed };
    (block, retry)
}
