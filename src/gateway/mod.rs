//! Lets Modbus TCP clients share one link. Each client has one request in the queue at a time, and nothing is cached.

mod client;
mod policy;
mod turns;

use std::net::TcpListener;
use std::sync::Arc;
use std::time::{Duration, Instant};

use client::Activity;
pub use policy::Policy;
use tokio::sync::{mpsc, oneshot};
use tokio::task::JoinHandle;

use crate::base::error::{Error, Exit, Result};
use crate::base::signals::Stop;
use crate::base::{console, process};
use crate::link::Link;

const MOST_CLIENTS: usize = 64;
/// When all places are taken, a client that has been idle for this long gives up its own.
const EVICTABLE: Duration = Duration::from_secs(1);
const FOREVER: Duration = Duration::from_secs(3600);

/// Until a stop is requested.
pub fn serve(listener: TcpListener, link: Link, policy: Policy, stop: &Stop) -> Result<()> {
    let (queue, jobs) = mpsc::unbounded_channel();
    let (end, ended) = oneshot::channel();
    let stopping = stop.clone();
    // A serial link blocks its thread.
    process::spawn_runtime(async move {
        turns::work(link, jobs, stopping).await;
        end.send(())
    })?;
    process::block_on(async {
        let unusable =
            |cause: std::io::Error| Error::new(Exit::Local, format!("cannot listen: {cause}"), "check ulimit -n");
        let listener = tokio::net::TcpListener::from_std(listener).map_err(unusable)?;
        tokio::select! {
            () = admit(listener, queue, Arc::new(policy)) => {}
            () = async { while stop.sleep_until(Instant::now() + FOREVER).await {} } => {}
        }
        // The link waits out any late reply.
        let _ = ended.await;
        Ok(())
    })
}

async fn admit(listener: tokio::net::TcpListener, queue: mpsc::UnboundedSender<turns::Job>, policy: Arc<Policy>) {
    let mut clients: Vec<(JoinHandle<()>, Activity)> = Vec::new();
    loop {
        let Ok((stream, peer)) = listener.accept().await else {
            tokio::time::sleep(Duration::from_millis(50)).await;
            continue;
        };
        if !policy.admits(peer.ip()) {
            console::verbose(format_args!("refused {peer}: it is not within --allow"));
            continue;
        }
        clients.retain(|(task, _)| !task.is_finished());
        if clients.len() >= MOST_CLIENTS {
            let idle =
                clients.iter().enumerate().filter_map(|(index, (_, activity))| Some((activity.idleness()?, index)));
            let Some((_, index)) =
                idle.max().filter(|((has_never_asked, idle), _)| *has_never_asked || *idle >= EVICTABLE)
            else {
                console::verbose(format_args!("refused {peer}: {MOST_CLIENTS} clients are busy"));
                continue;
            };
            clients.swap_remove(index).0.abort();
        }
        console::verbose(format_args!("{peer} has connected"));
        let activity = Activity::new();
        clients.push((
            tokio::spawn(client::serve(stream, queue.clone(), Arc::clone(&policy), activity.clone())),
            activity,
        ));
    }
}
