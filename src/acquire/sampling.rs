//! A run, and the account of its devices' troubles.

use std::collections::HashMap;
use std::time::Duration;

use super::engine::{Order, Run, Schedule};
use super::{Chore, Device, Job, Sample, Verdict};
use crate::base::console;
use crate::base::error::{Error, Exit, Result};
use crate::base::signals::Stop;
use crate::link::Fault;

pub struct Sampling {
    run: Run,
    pub stop: Stop,
    is_one_shot: bool,
    verdict: Verdict,
    first_exit: Option<Exit>,
    /// A mistake in the command that only a device's own map could show, found before any value was read.
    mistake: Option<Error>,
    has_values: bool,
    /// The fault that was last reported for each device that is in trouble.
    troubled: HashMap<usize, Fault>,
}

impl Sampling {
    pub fn start(jobs: Vec<Job>, schedule: Schedule) -> Result<Self> {
        let stop = Stop::on_signals()?;
        console::never_block();
        let run = Run::start(jobs, schedule, stop.clone())?;
        let is_one_shot = schedule.cycles == Some(1);
        Ok(Self {
            run,
            stop,
            is_one_shot,
            verdict: Verdict::default(),
            first_exit: None,
            mistake: None,
            has_values: false,
            troubled: HashMap::new(),
        })
    }

    /// Something that replaces the jobs of the same devices, from their next cycle on.
    pub fn reviser(&self) -> impl Fn(Vec<Job>) + Send + use<> {
        self.run.reviser()
    }

    pub fn order(&self, device: usize, order: Order) {
        self.run.order(device, order);
    }

    /// The next samples, perhaps none; `None` once the run is over.
    pub fn next_batch(&mut self, patience: Duration) -> Option<Vec<Sample>> {
        let batch = self.run.next_batch(patience)?;
        batch.iter().for_each(|sample| self.account_for(sample));
        Some(batch)
    }

    /// A long run tells only of changes, or a dead device would fill the journal.
    fn account_for(&mut self, sample: &Sample) {
        let Device { index, name, id, .. } = &*sample.device;
        self.has_values |= sample.is_up();
        if let Some((Chore::Discovery, failure)) = &sample.failed_chore
            && failure.fault.exit() == Exit::Usage
            && !self.has_values
        {
            self.mistake = Some(failure.explain());
            return self.stop.request();
        }
        let Some(failure) = sample.failures().next() else {
            if self.troubled.remove(index).is_some() {
                console::note(format_args!("{name} id {id} is answering again"));
            }
            return;
        };
        self.first_exit.get_or_insert(failure.fault.exit());
        if self.is_one_shot {
            self.verdict.add_failures(*id, sample.failures());
        } else if self.troubled.get(index).is_none_or(|known| known.exit() != failure.fault.exit()) {
            // One link that will not open is one warning, however many devices it has.
            if !matches!(failure.fault, Fault::Unopened(_))
                || !self.troubled.values().any(|known| *known == failure.fault)
            {
                console::warn(&failure.explain().into());
            }
            self.troubled.insert(*index, failure.fault.clone());
        }
    }

    /// Ends the run if it is still going. One that was asked to stop has done what was wanted.
    pub fn finish(self) -> Verdict {
        let was_stopped = self.stop.is_requested();
        self.run.abandon();
        match (was_stopped, self.is_one_shot) {
            (true, _) => self.mistake.map(Verdict::from).unwrap_or_default(),
            (false, true) => self.verdict,
            (false, false) => Verdict::silent(self.first_exit),
        }
    }
}
