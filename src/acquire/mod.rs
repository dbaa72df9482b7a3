//! What to ask a device, and when: the planner, the reader and writer, and the scheduler of `poll` and `log`.

pub mod assignments;
mod backoff;
mod engine;
mod plan;
mod reader;
mod sample;
mod sampling;
mod station;
mod ticker;
mod verdict;
mod write_plan;
mod writer;

pub use engine::Schedule;
pub use plan::{Limits, Plan};
pub use reader::{Reader, Reading};
pub use sample::{Device, Measurement, Sample};
pub use sampling::Sampling;
pub use station::Job;
pub use verdict::Verdict;
pub use write_plan::{Action, Assignment, WriteFunction, WriteOptions, WritePlan};
pub use writer::write;
