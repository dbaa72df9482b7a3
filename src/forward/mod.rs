//! Store and forward: each sample goes into a queue on disk, and leaves it when the server has acknowledged it.

mod courier;
mod destination;
mod http;
mod mqtt;
mod sink;
mod spool;
mod tcp;
mod tls;

use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

pub use courier::Courier;
pub use destination::{Destination, Payload, Route};
use sink::Sink;
use spool::Entry;
pub use spool::{Spool, default_spools};

use crate::acquire::Sample;
use crate::base::error::{Error, Exit, Result};
use crate::base::{console, process, text};
use crate::output::{Layout, SampleStyle};

/// The samples that are held in memory while the spool cannot take them.
const HOLD_LIMIT_MIB: usize = 64;
const SPOOL_RETRY: Duration = Duration::from_secs(1);
const FIRST_RETRY: Duration = Duration::from_millis(250);
const LONGEST_RETRY: Duration = Duration::from_secs(2);
/// Retries come at most 5 s apart, whatever the server asks for.
const LONGEST_RETRY_AFTER: Duration = Duration::from_millis(4800);
/// How often an idle courier looks for samples that other processes have left in the spool.
const IDLE_CHECK: Duration = Duration::from_secs(1);

/// The thread that sends. Dropping `wake` tells it to make a last try and end.
struct Delivery {
    wake: Sender<()>,
    ended: Receiver<Result<()>>,
}

pub struct Forwarder {
    route: Route,
    path: PathBuf,
    limit: u64,
    style: SampleStyle,
    /// Waits here until the spool has been opened.
    sink: Option<Box<dyn Sink>>,
    open: Option<(Spool, Delivery)>,
    held: Vec<Entry>,
    held_bytes: usize,
    dropped: usize,
    trouble: Option<(Error, Instant)>,
}

impl Forwarder {
    /// Fails only on bad options. A spool that cannot be used must not stop the log file from being written.
    pub fn new(route: Route, spool: Option<PathBuf>, limit: u64, style: SampleStyle) -> Result<Self> {
        let sink = Some(sink::for_route(&route)?);
        let path = spool.map_or_else(|| spool::default_path(&route.destination), Ok)?;
        Ok(Self {
            route,
            path,
            limit,
            style,
            sink,
            open: None,
            held: Vec::new(),
            held_bytes: 0,
            dropped: 0,
            trouble: None,
        })
    }

    /// Puts the samples in the spool, or holds them with a warning. To be called at least once a second.
    pub fn add(&mut self, samples: &[Sample]) {
        samples.iter().for_each(|sample| self.hold(sample));
        if self.trouble.as_ref().is_some_and(|(_, when)| when.elapsed() < SPOOL_RETRY) {
            return;
        }
        match (self.store(), self.trouble.take()) {
            (Ok(()), None) => {}
            (Ok(()), Some(_)) => console::note("the spool is taking samples again"),
            (Err(error), earlier) => {
                if earlier.is_none() {
                    console::warn(
                        &error
                            .clone()
                            .with_details([format!("up to {HOLD_LIMIT_MIB} MiB of samples are held until that works")]),
                    );
                }
                self.trouble = Some((error, Instant::now()));
            }
        }
    }

    fn hold(&mut self, sample: &Sample) {
        if self.held_bytes >= HOLD_LIMIT_MIB << 20 {
            if self.dropped == 0 {
                let message =
                    format!("{HOLD_LIMIT_MIB} MiB of samples are waiting for the spool, so new ones are not forwarded");
                console::warn(&Error::new(Exit::Local, message, "see `mbctl spool status`"));
            }
            self.dropped += 1;
            return;
        }
        let [json, influx] = [Layout::Jsonl, Layout::Influx(self.route.destination.unsigned())].map(|layout| {
            let mut line = String::new();
            SampleStyle { layout, ..self.style }.push(&mut line, sample);
            line.pop();
            line
        });
        let entry = Entry { time: sample.time, device: sample.device.name.clone(), id: sample.device.id, json, influx };
        self.held_bytes += entry.size();
        self.held.push(entry);
    }

    fn store(&mut self) -> Result<()> {
        if self.open.is_none() {
            self.open = Some(self.start()?);
        }
        let Some((spool, delivery)) = self.open.as_mut().filter(|_| !self.held.is_empty()) else { return Ok(()) };
        let result = spool.push(&mut self.held, self.limit);
        self.held_bytes = self.held.iter().map(Entry::size).sum();
        let _ = delivery.wake.send(());
        result
    }

    fn start(&mut self) -> Result<(Spool, Delivery)> {
        let mut spool = Spool::create(&self.path)?;
        spool.address_to(&self.route)?;
        let own = Spool::create(&self.path)?;
        let sink = self.sink.take().map_or_else(|| sink::for_route(&self.route), Ok)?;
        let courier = Courier::with_sink(own, &self.route, sink)?;
        let ((wake, woken), (end, ended)) = (mpsc::channel(), mpsc::channel());
        process::spawn(move || drop(end.send(deliver(courier, &woken))))?;
        Ok((spool, Delivery { wake, ended }))
    }

    /// Sends the backlog for at most `patience`. What stays in the spool is no failure; what never got there is.
    pub fn finish(mut self, patience: Duration) -> Result<()> {
        let mut stored = self.store();
        if let Some((mut spool, Delivery { wake, ended })) = self.open.take() {
            drop(wake);
            let out_of_time = || {
                let message =
                    format!("{} has not taken everything within {}", self.route.destination, text::duration(patience));
                Error::new(Exit::NoReply, message, "later runs go on with it; allow more with --forward-timeout")
            };
            let delivered = ended.recv_timeout(patience).unwrap_or_else(|_| Err(out_of_time()));
            if stored.is_err() {
                // Sending may have made room.
                stored = spool.push(&mut self.held, self.limit);
            }
            match delivered {
                Err(error) if error.exit == Exit::Local => stored = stored.and(Err(error)),
                Err(error) => {
                    console::warn(&error.with_details([format!("the samples wait in {}", self.path.display())]))
                }
                Ok(()) => {}
            }
        }
        let lost = self.held.len() + self.dropped;
        let full = || Error::new(Exit::Local, "the spool could not take every sample", "see `mbctl spool status`");
        let result = if lost == 0 { stored } else { stored.and(Err(full())) };
        result.map_err(|error| {
            error.with_details((lost > 0).then(|| format!("{} will not be forwarded", text::count(lost, "sample"))))
        })
    }
}

/// Sends until `woken` is closed, and returns how the last try went.
fn deliver(mut courier: Courier, woken: &Receiver<()>) -> Result<()> {
    let (mut retry, mut last_warning): (Duration, Option<String>) = (FIRST_RETRY, None);
    let mut is_last = sleep(woken, IDLE_CHECK, true);
    loop {
        match courier.drain() {
            result if is_last => return result.map_err(|setback| setback.error),
            Ok(()) => {
                if last_warning.take().is_some() {
                    console::note("forwarding works again, and the backlog has been sent");
                }
                (retry, is_last) = (FIRST_RETRY, sleep(woken, IDLE_CHECK, true));
            }
            Err(setback) => {
                let pause = setback.retry_after.map_or(retry, |after| after.clamp(retry, LONGEST_RETRY_AFTER));
                if last_warning.replace(setback.error.hint.clone()).is_none_or(|last| last != setback.error.hint) {
                    // A run that is just ending reports the setback itself.
                    if sleep(woken, FIRST_RETRY / 2, false) {
                        return Err(setback.error);
                    }
                    console::warn(&setback.error.clone().with_details(["the samples wait in the spool".to_owned()]));
                }
                is_last = sleep(woken, pause, false);
                retry = LONGEST_RETRY.min(2 * retry);
            }
        }
    }
}

/// Returns whether the run has ended. New samples cut the sleep short only if `is_light`.
fn sleep(woken: &Receiver<()>, duration: Duration, is_light: bool) -> bool {
    let mut end = Instant::now() + duration;
    loop {
        match woken.recv_timeout(end.saturating_duration_since(Instant::now())) {
            Ok(()) if is_light => end = Instant::now(),
            Ok(()) => {}
            Err(reason) => return reason == RecvTimeoutError::Disconnected,
        }
    }
}
