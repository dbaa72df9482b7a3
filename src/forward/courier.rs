//! Carries the spool's samples to the server, oldest first, one batch at a time.

use std::fs::File;
use std::time::Duration;

use super::destination::{Payload, Route};
use super::sink::{self, Refusal, Setback, Sink};
use super::spool::{Queued, Spool};
use crate::base::error::{Error, Exit, Result};
use crate::base::{console, disk, text};

pub const MOST_SAMPLES: usize = 1000;
const MOST_BYTES: usize = 256 << 10;
/// The extra requests that may go into finding the bad samples of a rejected batch.
const MOST_SPLITS: usize = 32;
const LOCK_PATIENCE: Duration = Duration::from_secs(60);

pub struct Courier {
    spool: Spool,
    sink: Box<dyn Sink>,
    payload: Payload,
    server: String,
    /// Held while a batch is under way, so that processes which share the spool neither repeat nor reorder it.
    lock: File,
    /// Lowered when the server finds a batch too large.
    most_samples: usize,
    pub sent: usize,
    pub rejected: usize,
}

impl Courier {
    pub fn new(spool: Spool, route: &Route) -> Result<Self> {
        Self::with_sink(spool, route, sink::for_route(route)?)
    }

    pub(super) fn with_sink(spool: Spool, route: &Route, sink: Box<dyn Sink>) -> Result<Self> {
        let path = spool.path().with_added_extension("lock");
        let lock = File::options()
            .read(true)
            .append(true)
            .create(true)
            .open(&path)
            .map_err(|cause| Error::file("open", &path, &cause))?;
        let server = route.destination.to_string();
        Ok(Self { spool, sink, payload: route.payload, server, lock, most_samples: MOST_SAMPLES, sent: 0, rejected: 0 })
    }

    /// Sends until the spool is empty or the server fails.
    pub fn drain(&mut self) -> Result<(), Setback> {
        loop {
            disk::lock(&self.lock, LOCK_PATIENCE).map_err(|_| {
                Error::new(
                    Exit::NoReply,
                    "another process has long been sending from the spool",
                    "let it finish; it takes our samples too",
                )
            })?;
            let more = self.send_next();
            let _ = self.lock.unlock();
            if !more? {
                self.sink.rest();
                return Ok(());
            }
        }
    }

    /// Returns whether there was anything to send.
    fn send_next(&mut self) -> Result<bool, Setback> {
        let batch = self.spool.oldest(self.payload, self.most_samples, MOST_BYTES)?;
        let mut parts: Vec<&[Queued]> = batch.chunks(batch.len().max(1)).collect();
        let mut splits: usize = 0;
        while let Some(part) = parts.pop() {
            let (first, second) = part.split_at(part.len() / 2);
            match self.sink.send(part) {
                Ok(()) => {
                    self.spool.remove(part)?;
                    self.sent += part.len();
                }
                Err(Refusal::ForNow(setback)) => return Err(setback),
                Err(Refusal::TooLarge) if first.is_empty() => {
                    self.set_aside(part, "HTTP 413: too large, even alone")?
                }
                Err(Refusal::TooLarge) => {
                    self.most_samples = first.len();
                    break;
                }
                // One bad sample makes some servers refuse the good ones around it.
                Err(Refusal::ForGood(_)) if !first.is_empty() && splits < MOST_SPLITS => {
                    splits += 1;
                    parts.extend([second, first]);
                }
                Err(Refusal::ForGood(reason)) => self.set_aside(part, &reason)?,
            }
        }
        Ok(!batch.is_empty())
    }

    fn set_aside(&mut self, part: &[Queued], reason: &str) -> Result<()> {
        self.spool.reject(part, reason)?;
        if self.rejected == 0 {
            let spool = self.spool.path().display();
            console::warn(&Error::new(
                Exit::Exception,
                format!("{} rejected {}, now set aside: {reason}", self.server, text::count(part.len(), "sample")),
                format!(
                    "see them with `mbctl spool status --rejected --spool {spool}`; once the cause is mended, \
                     the same with `flush` for `status` sends them"
                ),
            ));
        }
        self.rejected += part.len();
        Ok(())
    }
}
