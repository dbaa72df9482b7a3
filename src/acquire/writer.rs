//! Carries out a write plan. It stops at the first failure, and never sends a write twice.

use super::write_plan::{Action, BitChange, Step, WriteFunction, WritePlan};
use crate::base::console;
use crate::base::error::Error;
use crate::link::{Failure, Link, Outcome};
use crate::protocol::{Reply, Request, SlaveId, Span, Table};

/// A write that failed, after `done` steps had been carried out.
pub struct Halt {
    pub failure: Failure,
    done: usize,
}

impl Halt {
    pub fn explain(&self, plan: &WritePlan) -> Error {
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

/// Returns the reply to the last request.
pub async fn write(link: &mut Link, id: SlaveId, plan: &WritePlan) -> Result<Reply, Halt> {
    let mut last = Reply::default();
    for (done, step) in plan.steps.iter().enumerate() {
        let outcome = match &step.action {
            Action::Send(request) => link.transact_with(id, request.clone(), &step.echo_tests).await,
            Action::ChangeBit(change) => change_bit(link, id, *change, &step.echo_tests).await,
        };
        last = outcome.map_err(|failure| Halt { failure, done })?;
    }
    Ok(last)
}

async fn change_bit(link: &mut Link, id: SlaveId, change: BitChange, echo_tests: &[Request]) -> Outcome {
    let BitChange { address, keep, set, function } = change;
    if matches!(function, None | Some(WriteFunction::Mask)) {
        match link.transact_with(id, Request::mask_write(address, keep, set), echo_tests).await {
            Err(failure)
                if function.is_none() && failure.fault.refusal().is_some_and(|why| why.is_illegal_function()) =>
            {
                console::verbose(format_args!(
                    "id {id} lacks function 22; reading hr:{address} to write it back changed"
                ));
            }
            outcome => return outcome,
        }
    }
    let before = link.transact(id, Request::read(Table::Holding, Span::single(address))).await?;
    let words: Vec<u16> = before.values().iter().map(|word| word & keep | set).collect();
    let request = match (words.as_slice(), function) {
        (&[word], None | Some(WriteFunction::Register)) => Request::write_register(address, word),
        _ => Request::write_registers(address, &words),
    };
    link.keep_turn(true);
    let outcome = link.transact(id, request).await;
    link.keep_turn(false);
    outcome
}
