//! What the live view knows: the latest state of each device and point, and a little history.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use jiff::Timestamp;

use crate::acquire::{Device, Measurement, Sample};
use crate::base::error::Exit;
use crate::base::text::printable;
use crate::output::listing::shown;
use crate::point::Value;

pub const HISTORY: usize = 16;

#[derive(Clone, Default)]
pub struct Board {
    /// By the device's place in the run.
    pub devices: BTreeMap<usize, DeviceState>,
    pub latest: Option<Timestamp>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Condition {
    Good,
    /// It answers, but some of its requests fail.
    Faulty,
    Silent,
    LinkDown,
}

#[derive(Clone)]
pub struct DeviceState {
    pub device: Arc<Device>,
    pub condition: Condition,
    pub requests: u64,
    pub replies: u64,
    /// Cycles in which something failed.
    pub errors: u64,
    pub reply_time: Option<Duration>,
    pub points: Vec<PointState>,
}

#[derive(Clone, Default)]
pub struct PointState {
    /// Empty while there is an error: an old value is never shown as current.
    pub value: String,
    pub label: Option<String>,
    pub error: Option<String>,
    pub min: Option<Value>,
    pub max: Option<Value>,
    history: VecDeque<Option<f64>>,
}

impl Board {
    pub fn record(&mut self, sample: &Sample) {
        let state = self.devices.entry(sample.device.index).or_insert_with(|| DeviceState {
            device: Arc::clone(&sample.device),
            condition: Condition::Good,
            requests: 0,
            replies: 0,
            errors: 0,
            reply_time: None,
            points: Vec::new(),
        });
        if !Arc::ptr_eq(&state.device, &sample.device) || state.points.is_empty() {
            (state.device, state.points) =
                (Arc::clone(&sample.device), vec![PointState::default(); sample.readings.len()]);
        }
        state.requests += sample.traffic.requests;
        state.replies += sample.traffic.replies;
        state.reply_time = sample.traffic.last_reply_time;
        state.condition = match sample.first_failure().map(|failure| failure.fault.exit()) {
            None => Condition::Good,
            Some(Exit::Unopened) => Condition::LinkDown,
            Some(Exit::NoReply) if sample.readings.iter().all(Result::is_err) => Condition::Silent,
            Some(_) => Condition::Faulty,
        };
        state.errors += u64::from(state.condition != Condition::Good);
        state.points.iter_mut().zip(sample.measurements()).for_each(|(state, measurement)| state.record(&measurement));
        self.latest = Some(sample.time);
    }

    /// Forgets the extremes and the history.
    pub fn reset(&mut self) {
        for point in self.devices.values_mut().flat_map(|device| &mut device.points) {
            (point.min, point.max, point.history) = (None, None, VecDeque::new());
        }
    }
}

impl PointState {
    fn record(&mut self, measurement: &Measurement<'_>) {
        let value = measurement.value.as_ref().ok();
        self.value = shown(value, false);
        self.label = measurement.label().map(|label| printable(label).into_owned());
        self.error = measurement.value.as_ref().err().map(|reason| printable(&reason.to_string()).into_owned());
        let number = value.and_then(Value::to_f64);
        if let Some(number) = number {
            if self.min.as_ref().and_then(Value::to_f64).is_none_or(|min| number < min) {
                self.min = value.cloned();
            }
            if self.max.as_ref().and_then(Value::to_f64).is_none_or(|max| number > max) {
                self.max = value.cloned();
            }
        }
        if self.history.len() == HISTORY {
            self.history.pop_front();
        }
        self.history.push_back(number);
    }

    /// The last `width` samples, with a blank for each that had no value.
    pub fn sparkline(&self, width: usize) -> String {
        const LEVELS: [char; 7] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇'];
        let recent = self.history.iter().skip(self.history.len().saturating_sub(width));
        let (low, high) = recent
            .clone()
            .flatten()
            .fold((f64::MAX, f64::MIN), |(low, high), number| (number.min(low), number.max(high)));
        let level = |number: f64| if high > low { ((number - low) / (high - low) * 6.0).round() as usize } else { 0 };
        recent.map(|number| number.and_then(|number| LEVELS.get(level(number)).copied()).unwrap_or(' ')).collect()
    }
}
