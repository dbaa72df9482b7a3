//! One device in a run: its writes, its reads, and what is done while it is dead.

use std::sync::Arc;
use std::time::{Duration, Instant};

use jiff::{SignedDuration, Timestamp};

use super::backoff::{Backoff, Slack};
use super::{Device, Plan, Reader, Reading, Sample, WritePlan, write};
use crate::base::error::Exit;
use crate::link::{Failure, Fault, Link, Settings, Target};

/// What to do with one device in each cycle.
#[derive(Clone, Debug)]
pub struct Job {
    pub device: Arc<Device>,
    pub target: Target,
    pub settings: Settings,
    pub plan: Plan,
    pub writes: WritePlan,
}

/// What the stations of a link share within one cycle.
pub struct Round {
    slack: Slack,
    /// The link's failure to open, so that it is not waited for once for each device.
    unopened: Option<Failure>,
}

impl Round {
    pub fn new(slack: Slack) -> Self {
        Self { slack, unopened: None }
    }

    fn note(&mut self, failure: &Failure) {
        if matches!(failure.fault, Fault::Unopened(_)) {
            self.unopened = Some(failure.clone());
        }
    }
}

pub struct Station {
    pub job: Job,
    reader: Reader,
    has_answered: bool,
    backoff: Option<Backoff>,
    last_time: Option<Timestamp>,
}

impl Station {
    pub fn new(job: Job) -> Self {
        let reader = Reader::new(job.device.id, job.plan.clone());
        Self { job, reader, has_answered: false, backoff: None, last_time: None }
    }

    pub fn is_dead(&self) -> bool {
        self.backoff.is_some()
    }

    pub async fn sample(&mut self, link: &mut Link, round: &mut Round) -> Sample {
        let start = Instant::now();
        let wall = Timestamp::now();
        let failed_write = self.write(link, round).await;
        let readings = match self.reason_not_to_ask(link, round) {
            Some(failure) => vec![Err(failure); self.job.device.points.len()],
            None => self.read(link, round).await,
        };
        let traffic = link.take_traffic();
        let delay = traffic.first_request.map_or(Duration::ZERO, |first| first.saturating_duration_since(start));
        let time = self.stamp(wall.checked_add(delay).unwrap_or(wall));
        Sample { time, device: Arc::clone(&self.job.device), readings, failed_write, traffic }
    }

    pub async fn write(&mut self, link: &mut Link, round: &mut Round) -> Option<Failure> {
        if self.job.writes.steps.is_empty() {
            return None;
        }
        if round.unopened.is_some() {
            return round.unopened.clone();
        }
        link.configure(&self.job.target, &self.job.settings).await;
        if let Err(halt) = write(link, self.job.device.id, &self.job.writes).await {
            round.note(&halt.failure);
            return Some(halt.failure);
        }
        if let Some(backoff) = &mut self.backoff {
            backoff.end_wait();
        }
        None
    }

    fn reason_not_to_ask(&self, link: &Link, round: &Round) -> Option<Failure> {
        if round.unopened.is_some() {
            return round.unopened.clone();
        }
        let backoff = self.backoff.as_ref()?;
        let is_resting = !backoff.allows_a_try(round.slack) || link.is_owed_by(self.job.device.id);
        is_resting.then(|| backoff.failure.clone())
    }

    async fn read(&mut self, link: &mut Link, round: &mut Round) -> Vec<Reading> {
        link.configure(&self.job.target, &self.job.settings).await;
        let start = Instant::now();
        let readings =
            if self.is_dead() { self.reader.probe(link).await } else { self.reader.read(link, |_| ()).await };
        let earlier = self.backoff.take();
        let Some(failure) = total_silence(&readings) else {
            self.has_answered = true;
            return readings;
        };
        round.note(failure);
        // A link that will not open has no live device to delay.
        if round.unopened.is_none() {
            self.backoff = Some(match earlier {
                Some(backoff) => backoff.prolong(failure.clone(), start.elapsed()),
                None => Backoff::begin(failure.clone(), start.elapsed(), self.has_answered),
            });
        }
        readings
    }

    /// Whole milliseconds. Samples within one of them are a nanosecond apart, or a database would keep only the last.
    fn stamp(&mut self, time: Timestamp) -> Timestamp {
        let stamp = match self.last_time {
            Some(last) if last.as_millisecond() == time.as_millisecond() => {
                last.checked_add(SignedDuration::from_nanos(1))
            }
            _ => Timestamp::from_millisecond(time.as_millisecond()),
        };
        *self.last_time.insert(stamp.unwrap_or(time))
    }
}

/// The first failure, if nothing at all was answered.
fn total_silence(readings: &[Reading]) -> Option<&Failure> {
    let is_silence = |reading: &Reading| {
        reading.as_ref().is_err_and(|failure| matches!(failure.fault.exit(), Exit::NoReply | Exit::Unopened))
    };
    readings.first()?.as_ref().err().filter(|_| readings.iter().all(is_silence))
}
