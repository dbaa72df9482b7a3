//! Log files that can be left to cron for years: whole rows only, and none lost to a full disk or a power cut.

mod append;
mod content;
mod name;

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use append::Appender;
use content::Content;
pub use name::Template;

use crate::acquire::{Device, Sample};
use crate::base::error::{Error, Exit, Result};
use crate::base::{console, text};
use crate::output::SampleStyle;

/// The rows that are held in memory while they cannot be written.
const HOLD_LIMIT_MIB: usize = 64;
/// Held rows are written in pieces, so that a little free space is of some use.
const PIECE: usize = 1 << 16;
const RETRY: Duration = Duration::from_secs(1);
/// With the wait for the next batch, this keeps every row within a second of the disk.
const SYNC: Duration = Duration::from_millis(750);

/// Where rows go: the file that was asked for, and the CSV header that they need there.
type Destination = (PathBuf, Option<Arc<str>>);

pub struct LogFiles {
    template: Template,
    style: SampleStyle,
    /// The header of each device, by its place in the run.
    headers: HashMap<usize, (Arc<Device>, Option<Arc<str>>)>,
    waiting: BTreeMap<Destination, VecDeque<String>>,
    waiting_bytes: usize,
    dropped: usize,
    appender: Appender,
    /// The last failure, and when it was, while rows are being held.
    trouble: Option<(Error, Instant)>,
    synced: Instant,
}

impl LogFiles {
    pub fn new(template: Template, style: SampleStyle) -> Self {
        let (headers, waiting, appender) = Default::default();
        Self {
            template,
            style,
            headers,
            waiting,
            waiting_bytes: 0,
            dropped: 0,
            appender,
            trouble: None,
            synced: Instant::now(),
        }
    }

    /// Finds a path that can never work now, and not at the first tick of a long interval.
    pub fn check_access(&self, device: &Device) -> Result<()> {
        append::check_access(&self.path_now(device))
    }

    pub fn path_now(&self, device: &Device) -> PathBuf {
        self.template.path(device, jiff::Timestamp::now(), self.style.time)
    }

    pub fn add(&mut self, sample: &Sample) {
        if self.waiting_bytes >= HOLD_LIMIT_MIB << 20 {
            if self.dropped == 0 {
                let message =
                    format!("{HOLD_LIMIT_MIB} MiB of rows are waiting to be written, so new ones are dropped");
                console::warn(&Error::new(Exit::Local, message, "free some space"));
            }
            self.dropped += 1;
            return;
        }
        let path = self.template.path(&sample.device, sample.time, self.style.time);
        let header = self.header(&sample.device);
        let pieces = self.waiting.entry((path, header)).or_default();
        let mut piece = pieces.pop_back_if(|piece| piece.len() < PIECE).unwrap_or_default();
        let before = piece.len();
        self.style.push(&mut piece, sample);
        self.waiting_bytes += piece.len() - before;
        pieces.push_back(piece);
    }

    fn header(&mut self, device: &Arc<Device>) -> Option<Arc<str>> {
        match self.headers.get(&device.index) {
            Some((known, header)) if Arc::ptr_eq(known, device) => header.clone(),
            _ => {
                let header = self.style.columns(device).map(Arc::from);
                self.headers.insert(device.index, (Arc::clone(device), header.clone()));
                header
            }
        }
    }

    /// Writes what it can, and holds the rest with a warning. To be called several times a second.
    pub fn keep_up(&mut self) {
        if self.trouble.as_ref().is_some_and(|(_, when)| when.elapsed() < RETRY) {
            return;
        }
        let written = self.write().and_then(|()| if self.synced.elapsed() >= SYNC { self.sync() } else { Ok(()) });
        match (written, self.trouble.take()) {
            (Ok(()), None) => {}
            (Ok(()), Some(_)) => console::note("the log is being written again"),
            (Err(error), earlier) => {
                if earlier.is_none_or(|(earlier, _)| earlier.hint != error.hint) {
                    console::warn(
                        &error
                            .clone()
                            .with_details([format!("up to {HOLD_LIMIT_MIB} MiB of rows are held until that works")]),
                    );
                }
                self.trouble = Some((error, Instant::now()));
            }
        }
    }

    /// Writes and syncs all that is left.
    pub fn finish(mut self) -> Result<()> {
        let (written, synced) = (self.write(), self.sync());
        let lost: usize = self.waiting.values().flatten().map(|piece| piece.lines().count()).sum();
        written
            .map_err(|error| error.with_details([format!("{} could not be written", text::count(lost, "row"))]))
            .and(synced)?;
        if self.dropped > 0 {
            let message =
                format!("{} were dropped while the log could not be written", text::count(self.dropped, "sample"));
            return Err(Error::new(Exit::Local, message, "keep more space free"));
        }
        Ok(())
    }

    /// One file that fails does not hold up the others.
    fn write(&mut self) -> Result<()> {
        let mut result = Ok(());
        for ((path, header), pieces) in &mut self.waiting {
            let content = Content { style: self.style, header: header.as_deref() };
            while let Some(piece) = pieces.front() {
                if let Err(error) = self.appender.append(path, &content, piece) {
                    result = result.and(Err(error));
                    break;
                }
                self.waiting_bytes -= piece.len();
                pieces.pop_front();
            }
        }
        self.waiting.retain(|_, pieces| !pieces.is_empty());
        result
    }

    fn sync(&mut self) -> Result<()> {
        self.synced = Instant::now();
        self.appender.sync()
    }
}
