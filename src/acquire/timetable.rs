//! Which of a device's points are due in a cycle.

use std::time::{Duration, Instant};

use super::job::Job;
use super::reader::Reader;

/// Ticks on the wall clock wander a little on the monotonic one.
const TOLERANCE: Duration = Duration::from_millis(5);

/// The state of one of a job's groups.
pub struct Slot {
    pub reader: Reader,
    every: Duration,
    /// Added to the first wait, so that slow groups do not stay in one cycle.
    shift: Duration,
    due: Option<Instant>,
}

impl Slot {
    /// `phase`, from 0 to 1, sets this device apart from the other slow ones of its link.
    pub fn all(job: &Job, phase: f64) -> Vec<Self> {
        let slow = job.groups.iter().filter(|group| !group.every.is_zero()).count();
        let ranks = (0..job.groups.len()).map(|index| (index + slow).saturating_sub(job.groups.len()));
        let slot = |(group, rank): (&super::job::Group, usize)| Self {
            reader: Reader::new(job.device.id, group.plan.clone()),
            every: group.every,
            shift: group.every.mul_f64((rank as f64 + phase) / slow.max(1) as f64),
            due: None,
        };
        job.groups.iter().zip(ranks).map(slot).collect()
    }

    pub fn is_due(&self, tick: Instant) -> bool {
        self.due.is_none_or(|due| tick + TOLERANCE.min(self.every / 2) >= due)
    }

    pub fn note_read(&mut self, tick: Instant) {
        self.due = (!self.every.is_zero()).then(|| tick + self.every + std::mem::take(&mut self.shift));
    }

    pub fn make_due(&mut self) {
        self.due = None;
    }
}
