//! One device in a run: its writes, its reads, and the back-off that keeps it from slowing the others when it is dead.

use std::sync::Arc;
use std::time::{Duration, Instant};

use jiff::Timestamp;

use super::{Device, Plan, Reader, Reading, Sample, WritePlan, write};
use crate::base::error::Exit;
use crate::link::{Failure, Fault, Link, Settings, Target};

const FIRST_BACKOFF: Duration = Duration::from_secs(1);
const LONGEST_BACKOFF: Duration = Duration::from_secs(30);
/// A link that fails to open faster than this costs nothing to try in every cycle.
const QUICK_FAILURE: Duration = Duration::from_millis(100);

/// What to do with one device in each cycle.
#[derive(Clone, Debug)]
pub struct Job {
    pub device: Arc<Device>,
    pub target: Target,
    pub settings: Settings,
    pub plan: Plan,
    pub writes: WritePlan,
}

struct Backoff {
    failure: Failure,
    wait: Duration,
    until: Instant,
}

pub struct Station {
    pub job: Job,
    reader: Reader,
    has_answered: bool,
    backoff: Option<Backoff>,
}

impl Station {
    pub fn new(job: Job) -> Self {
        Self { reader: Reader::new(job.device.id, job.plan.clone()), job, has_answered: false, backoff: None }
    }

    /// Only the writes, for a cycle whose sample the output could not take.
    pub async fn write(&mut self, link: &mut Link) -> Option<Failure> {
        if self.job.writes.steps.is_empty() {
            return None;
        }
        link.configure(&self.job.target, &self.job.settings).await;
        let failure = write(link, self.job.device.id, &self.job.writes).await.err().map(|halt| halt.failure);
        if failure.is_none()
            && let Some(backoff) = &mut self.backoff
        {
            backoff.until = Instant::now();
        }
        failure
    }

    /// `unopened` holds the link's failure to open in this cycle, so that it is not waited for once per device.
    pub async fn sample(&mut self, link: &mut Link, unopened: &mut Option<Failure>) -> Sample {
        let (start, wall) = (Instant::now(), Timestamp::now());
        let failed_write = match unopened {
            Some(failure) => (!self.job.writes.steps.is_empty()).then(|| failure.clone()),
            None => self.write(link).await,
        };
        *unopened = unopened.take().or_else(|| failed_write.clone().filter(is_unopened));
        let is_resting = |backoff: &&Backoff| Instant::now() < backoff.until || link.is_owed_by(self.job.device.id);
        let readings =
            match unopened.as_ref().or(self.backoff.as_ref().filter(is_resting).map(|backoff| &backoff.failure)) {
                Some(failure) => vec![Err(failure.clone()); self.job.device.points.len()],
                None => self.read(link).await,
            };
        *unopened = readings.first().and_then(|reading| reading.clone().err()).filter(is_unopened).or(unopened.take());
        let traffic = link.take_traffic();
        let delay = traffic.first_request.map_or(Duration::ZERO, |first| first.saturating_duration_since(start));
        let time = wall.checked_add(delay).unwrap_or(wall);
        Sample { time, device: Arc::clone(&self.job.device), readings, failed_write, traffic }
    }

    async fn read(&mut self, link: &mut Link) -> Vec<Reading> {
        link.configure(&self.job.target, &self.job.settings).await;
        let start = Instant::now();
        let readings =
            if self.backoff.is_some() { self.reader.probe(link).await } else { self.reader.read(link, |_| ()).await };
        let is_dead = |reading: &Reading| {
            reading.as_ref().is_err_and(|failure| matches!(failure.fault.exit(), Exit::NoReply | Exit::Unopened))
        };
        let failure =
            readings.first().filter(|_| readings.iter().all(is_dead)).and_then(|reading| reading.clone().err());
        self.has_answered |= failure.is_none();
        let failure = failure.filter(|failure| !is_unopened(failure) || start.elapsed() > QUICK_FAILURE);
        self.backoff = failure.map(|failure| {
            let wait = match &self.backoff {
                // One lost exchange is not yet a dead device.
                None if self.has_answered => Duration::ZERO,
                None => FIRST_BACKOFF,
                Some(backoff) => (2 * backoff.wait).clamp(FIRST_BACKOFF, LONGEST_BACKOFF),
            };
            Backoff { failure, wait, until: Instant::now() + wait }
        });
        readings
    }
}

fn is_unopened(failure: &Failure) -> bool {
    matches!(failure.fault, Fault::Unopened(_))
}
