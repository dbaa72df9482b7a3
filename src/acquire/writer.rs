//! Carries out a write plan. It stops at the first failure, and never sends a write twice.

use super::assignments::{self, Assignment};
use super::exponents;
use super::write_plan::{Action, BitChange, Step, WriteOptions, WritePlan};
use crate::base::console;
use crate::base::error::{Error, Exit};
use crate::link::{Failure, Link, Outcome, Retry};
use crate::point::NoValue;
use crate::protocol::{Exception, Reply, Request, SlaveId};

/// Values to write to one device, checked as far as they can be without it.
#[derive(Clone, Debug, Default)]
pub struct Writing {
    pub assignments: Vec<Assignment>,
    options: WriteOptions,
    /// Its data is final only once nothing is unsettled.
    plan: WritePlan,
}

impl Writing {
    pub fn new(assignments: Vec<Assignment>, options: WriteOptions) -> Result<Self, Error> {
        Ok(Self { plan: WritePlan::new(&assignments, &options)?, assignments, options })
    }

    /// The plan, if no value has to wait for its exponent.
    pub fn plan(&self) -> Option<&WritePlan> {
        self.assignments.iter().all(|it| it.unsettled.is_none() || it.point.exponent().is_none()).then_some(&self.plan)
    }

    /// Whether some step has to read before it writes.
    pub fn needs_replies(&self) -> bool {
        self.plan().is_none_or(|plan| plan.steps.iter().any(|step| step.action.first_request().is_read()))
    }

    pub fn with(&self, assignments: Vec<Assignment>) -> Result<Self, Error> {
        Self::new(assignments, self.options.clone())
    }

    /// Reads the exponents and the clock, so that every value is checked before the first is sent.
    pub async fn settle(&self, link: &mut Link, id: SlaveId) -> Result<Self, Failure> {
        let written = assignments::image(self.assignments.iter().filter(|assignment| assignment.unsettled.is_none()));
        let (mut settled, mut last_request) = (Vec::with_capacity(self.assignments.len()), Request::bare(0));
        for assignment in &self.assignments {
            let mut power = Err(NoValue::NoExponent);
            if let Some(exponent) = assignment.point.exponent().filter(|_| assignment.unsettled.is_some()) {
                last_request = exponents::request(exponent);
                power = match written.words(exponent) {
                    Some(words) => exponent.as_exponent(&words),
                    None => exponents::read(link, id, exponent, Retry::Allowed).await?,
                };
                if let Err(why) = power {
                    let message = format!("{} was not written, since {why}", assignment.point.name);
                    let hint = format!("read {}; the device may not support this value", exponent.name);
                    return Err(link.unfit(id, last_request, Error::new(Exit::BadReply, message, hint)));
                }
            }
            settled.push(assignment.settled(power).map_err(|error| link.unfit(id, last_request.clone(), error))?);
        }
        self.with(settled).map_err(|error| link.unfit(id, last_request, error))
    }

    /// Returns the reply to the last request.
    pub async fn carry_out(&self, link: &mut Link, id: SlaveId) -> Result<Reply, Halt> {
        if self.assignments.iter().all(|assignment| assignment.unsettled.is_none()) {
            return write(link, id, &self.plan).await;
        }
        let settled = self.settle(link, id).await.map_err(|failure| Halt { failure, done: 0 })?;
        write(link, id, &settled.plan).await
    }
}

/// A write that failed, after `done` steps had been carried out.
pub struct Halt {
    pub failure: Failure,
    done: usize,
}

impl Halt {
    pub fn explain(&self, Writing { plan, .. }: &Writing) -> Error {
        let (done, rest) = plan.steps.split_at(self.done.min(plan.steps.len()));
        let (failed, unsent) = rest.split_at(rest.len().min(1));
        let is_accepted = self.failure.fault.refusal().is_some_and(|exception| exception.is_acknowledge());
        let lists =
            [("written", done), (if is_accepted { "under way" } else { "failed" }, failed), ("not sent", unsent)];
        let lines = lists.into_iter().filter(|(_, steps)| plan.steps.len() > 1 && !steps.is_empty());
        self.failure.explain().with_details(lines.map(|(state, steps)| format!("{state}: {}", names(steps))))
    }
}

fn names(steps: &[Step]) -> String {
    let mut names: Vec<&str> = steps.iter().map(|step| step.name.as_str()).collect();
    names.dedup();
    match names.as_slice() {
        [first, .., last] if names.len() > 20 => format!("all from {first} through {last}"),
        _ => names.join(", "),
    }
}

async fn write(link: &mut Link, id: SlaveId, plan: &WritePlan) -> Result<Reply, Halt> {
    let mut last = Reply::default();
    for (done, step) in plan.steps.iter().enumerate() {
        let outcome = match &step.action {
            Action::Send(request) => link.transact_with(id, request.clone(), &step.echo_tests).await,
            Action::ChangeBit(change) => change_bit(link, id, change, &step.echo_tests).await,
        };
        last = outcome.map_err(|failure| Halt { failure, done })?;
    }
    Ok(last)
}

async fn change_bit(link: &mut Link, id: SlaveId, change: &BitChange, echo_tests: &[Request]) -> Outcome {
    if let Some(request) = change.mask_write() {
        // Some devices take a 32-bit value only whole.
        let is_lacking =
            |why: Exception| why.is_illegal_function() || (why.is_about_addresses() && change.span.count() > 1);
        match link.transact_with(id, request, echo_tests).await {
            Err(failure) if change.function.is_none() && failure.fault.refusal().is_some_and(is_lacking) => {
                console::verbose(format_args!(
                    "id {id} lacks function 22; reading hr:{} to write it back changed",
                    change.span
                ));
            }
            outcome => return outcome,
        }
    }
    let request = change.write_back(&link.transact(id, change.read()).await?.values());
    link.keep_turn(true);
    let outcome = link.transact(id, request).await;
    link.keep_turn(false);
    outcome
}
