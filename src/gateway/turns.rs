//! Whose request the link carries next: that of the client which has had the least of its time.

use std::time::{Duration, Instant};

use tokio::sync::{mpsc, oneshot};
use tokio::time::timeout;

use super::policy;
use crate::base::console::{self, Warning};
use crate::base::signals::Stop;
use crate::link::{Fault, Link};
use crate::protocol::{Request, SlaveId};

/// A client that has just been answered needs a moment to ask again. A greedier one waits that long for it.
const ANTICIPATION: Duration = Duration::from_millis(5);
const GREEDY: Duration = Duration::from_millis(100);
/// How often the queue is looked at while late replies are waited out, and the stop while nothing happens.
const GLANCE: Duration = Duration::from_millis(5);
const DOZE: Duration = Duration::from_millis(100);

pub struct Job {
    pub id: SlaveId,
    pub request: Request,
    /// Where its client stands on the link's account of time.
    pub spent: Duration,
    pub reply_to: oneshot::Sender<Answer>,
}

pub struct Answer {
    pub pdu: Vec<u8>,
    pub spent: Duration,
}

#[derive(Default)]
struct Queue {
    waiting: Vec<Job>,
    /// The account of the last job when it began. Being idle earns a client no credit before that.
    floor: Duration,
    /// And when it ended.
    last_spent: Duration,
}

impl Queue {
    fn add(&mut self, jobs: impl IntoIterator<Item = Job>) {
        let floor = self.floor;
        self.waiting.extend(jobs.into_iter().map(|job| Job { spent: job.spent.max(floor), ..job }));
    }

    /// A request to a device that still owes a late reply would keep all others waiting.
    fn best(&self, link: &Link) -> Option<(Duration, usize)> {
        let ready = self.waiting.iter().enumerate().filter(|(_, job)| !link.is_owed() || !link.is_owed_by(job.id));
        ready.map(|(index, job)| (job.spent, index)).min()
    }
}

pub async fn work(mut link: Link, mut jobs: mpsc::UnboundedReceiver<Job>, stop: Stop) {
    let mut queue = Queue::default();
    let mut is_down = link.open().await.inspect_err(|error| warn_of_outage(error.clone().into())).is_err();
    while !stop.is_requested() {
        queue.add(std::iter::from_fn(|| jobs.try_recv().ok()));
        if queue.best(&link).is_some_and(|(spent, _)| spent > queue.last_spent + GREEDY) {
            queue.add(timeout(ANTICIPATION, jobs.recv()).await.ok().flatten());
        }
        let Some((_, index)) = queue.best(&link) else {
            link.rest(Instant::now() + GLANCE).await;
            if !link.is_owed() && queue.waiting.is_empty() {
                link.rest(Instant::now()).await;
                queue.add(timeout(DOZE, jobs.recv()).await.ok().flatten());
            }
            continue;
        };
        let Job { id, request, spent, reply_to } = queue.waiting.remove(index);
        let start = Instant::now();
        let outcome = link.transact(id, request.clone()).await;
        queue.floor = queue.floor.max(spent);
        queue.last_spent = spent + start.elapsed();
        let unopened = outcome.as_ref().err().filter(|failure| matches!(failure.fault, Fault::Unopened(_)));
        match (std::mem::replace(&mut is_down, unopened.is_some()), unopened) {
            (false, Some(failure)) => warn_of_outage(failure.explain().into()),
            (true, None) => console::note(format_args!("{} is open again", link.target())),
            _ => {}
        }
        // A client that has gone gets no reply, and its request is not sent again.
        let _ = reply_to.send(Answer { pdu: policy::answer(&request, &outcome), spent: queue.last_spent });
    }
    link.close().await;
}

fn warn_of_outage(warning: Warning) {
    console::warn(&warning.with_detail("clients get exception 10 until it opens"));
}
