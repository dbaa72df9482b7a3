//! Writing a point from the live view: the value is typed, checked, confirmed, written and read back.

use std::sync::Arc;

use crate::acquire::{Assignment, Chore, Device, Sample, Writing, assignments};
use crate::base::error::Result;
use crate::point::Point;

pub struct Edit {
    pub device: Arc<Device>,
    /// The point's place among the device's.
    pub place: usize,
    pub point: Point,
    pub text: String,
    pub stage: Stage,
}

pub enum Stage {
    Typing,
    Confirming(Writing),
    /// With the value as it should be read back.
    Sent(String),
}

impl Edit {
    pub fn begin(device: &Arc<Device>, place: usize, point: &Point) -> Result<Self> {
        assignments::check_access(point)?;
        Ok(Self { device: Arc::clone(device), place, point: point.clone(), text: String::new(), stage: Stage::Typing })
    }

    /// The checks of `write`.
    pub fn check(&self) -> Result<Writing> {
        let options = &self.device.write_options;
        let all = vec![Assignment::of_text(self.point.clone(), &self.text)?];
        assignments::check_against_map(&all, &options.mapped)?;
        Writing::new(all, options.clone())
    }

    pub fn new_value(&self, writing: &Writing) -> String {
        writing.assignments.first().map(|assignment| self.point.show(&assignment.raw)).unwrap_or_default()
    }

    /// What has come of the write, if this sample tells.
    pub fn outcome(&self, sample: &Sample) -> Option<String> {
        let Stage::Sent(wanted) = &self.stage else { return None };
        if !sample.follows_a_write || sample.device.index != self.device.index {
            return None;
        }
        let name = &self.point.name;
        Some(match (&sample.failed_chore, sample.readings.get(self.place).and_then(Option::as_ref)) {
            (Some((Chore::Write, failure)), _) => {
                format!("the write of {name} failed: {}", failure.explain().one_line())
            }
            (None, Some(Ok(raw))) if self.point.show(raw) == *wanted => format!("wrote {name}, and read back {wanted}"),
            (None, Some(Ok(raw))) => format!("wrote {wanted} to {name}, but read back {}", self.point.show(raw)),
            _ => format!("{name} could not be read back, so it may not have been written"),
        })
    }
}
