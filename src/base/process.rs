//! The process itself: runtimes, threads, signals and limits.

use std::io;
use std::time::{Duration, Instant};

use tokio::runtime::{Builder, Runtime};
use tokio::sync::watch;

use crate::base::error::{Error, Exit, Result};

/// After a second signal, the time left for writing out what has been read.
const LAST_GRACE: Duration = Duration::from_secs(3);
const INTERRUPTED: i32 = 130;

fn no_resources(cause: io::Error) -> Error {
    Error::new(
        Exit::Local,
        format!("cannot start: {cause}"),
        "check the limits on memory, threads and open files (ulimit -a)",
    )
}

fn runtime() -> Result<Runtime> {
    Builder::new_current_thread().enable_all().build().map_err(no_resources)
}

fn finish<T>(runtime: Runtime, future: impl Future<Output = T>) -> T {
    let output = runtime.block_on(future);
    // A name lookup that we have given up on must not hold up the exit.
    runtime.shutdown_background();
    output
}

/// Runs `future` on this thread.
pub fn block_on<T>(future: impl Future<Output = Result<T>>) -> Result<T> {
    finish(runtime()?, future)
}

pub fn spawn(work: impl FnOnce() + Send + 'static) -> Result<()> {
    std::thread::Builder::new().spawn(work).map(drop).map_err(no_resources)
}

/// Runs `future` on a thread of its own.
pub fn spawn_runtime(future: impl Future + Send + 'static) -> Result<()> {
    let runtime = runtime()?;
    spawn(move || drop(finish(runtime, future)))
}

/// Makes sure, as far as the hard limit allows, that so many links can be open along with their files.
#[cfg(unix)]
pub fn allow_open_files(links: usize) {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
    let limit = getrlimit(Resource::Nofile);
    let wanted = (2 * links as u64 + 256).min(limit.maximum.unwrap_or(u64::MAX));
    if limit.current.is_some_and(|current| current < wanted) {
        // If it is refused, each link that cannot open says so.
        let _ = setrlimit(Resource::Nofile, Rlimit { current: Some(wanted), ..limit });
    }
}

#[cfg(not(unix))]
pub fn allow_open_files(_links: usize) {}

/// How often the user has asked the run to end: once to end cleanly, twice to end now.
#[derive(Clone)]
pub struct Stop(watch::Sender<u8>);

impl Stop {
    /// From here on SIGINT and SIGTERM no longer kill the process, but ask it to stop.
    pub fn on_signals() -> Result<Self> {
        let (stop, runtime) = (Self(watch::Sender::new(0)), runtime()?);
        let mut signals = runtime.block_on(async { Signals::new() }).map_err(no_resources)?;
        let signalled = stop.clone();
        spawn(move || {
            runtime.block_on(async {
                while !signalled.is_urgent() {
                    signals.next().await;
                    signalled.insist();
                }
            });
            std::thread::sleep(LAST_GRACE);
            std::process::exit(INTERRUPTED);
        })?;
        Ok(stop)
    }

    pub fn request(&self) {
        self.0.send_modify(|times| *times = (*times).max(1));
    }

    pub fn insist(&self) {
        self.0.send_modify(|times| *times = times.saturating_add(1));
    }

    pub fn is_requested(&self) -> bool {
        *self.0.borrow() > 0
    }

    pub fn is_urgent(&self) -> bool {
        *self.0.borrow() > 1
    }

    /// Returns false, at once, if a stop is requested.
    pub async fn sleep_until(&self, time: Instant) -> bool {
        if Instant::now() < time {
            let _ = tokio::time::timeout_at(time.into(), self.0.subscribe().wait_for(|times| *times > 0)).await;
        } else {
            // A link that never has to wait must still let the others on its thread run.
            tokio::task::coop::consume_budget().await;
        }
        !self.is_requested()
    }
}

#[cfg(unix)]
struct Signals([tokio::signal::unix::Signal; 2]);

#[cfg(unix)]
impl Signals {
    fn new() -> io::Result<Self> {
        use tokio::signal::unix::{SignalKind, signal};
        // With a handler, passing a file size limit is an error like a full disk, and does not kill us mid-row.
        drop(signal(SignalKind::from_raw(libc::SIGXFSZ))?);
        Ok(Self([signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?]))
    }

    async fn next(&mut self) {
        let [interrupt, terminate] = &mut self.0;
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    }
}

#[cfg(windows)]
struct Signals(tokio::signal::windows::CtrlC);

#[cfg(windows)]
impl Signals {
    fn new() -> io::Result<Self> {
        tokio::signal::windows::ctrl_c().map(Self)
    }

    async fn next(&mut self) {
        self.0.recv().await;
    }
}
