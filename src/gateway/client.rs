//! One client. A reply goes back through a channel of its request's own, so it cannot reach another.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::sync::{mpsc, oneshot, watch};
use tokio::time::timeout;

use super::policy::Policy;
use super::turns::{Answer, Job};
use crate::protocol::Frame;
use crate::protocol::mbap::{self, Cut, Transaction};

const MOST_IDLE: Duration = Duration::from_secs(600);
/// For the rest of a frame that has begun, and for a reply to be taken.
const MOST_STALL: Duration = Duration::from_secs(10);

/// Whether the client has never asked anything, and since when it has been idle. `None` while a request is under way.
#[derive(Clone)]
pub struct Activity(watch::Sender<Option<(bool, Instant)>>);

impl Activity {
    pub fn new() -> Self {
        Self(watch::Sender::new(Some((true, Instant::now()))))
    }

    pub fn idleness(&self) -> Option<(bool, Duration)> {
        self.0.borrow().map(|(has_never_asked, since)| (has_never_asked, since.elapsed()))
    }
}

pub async fn serve(mut stream: TcpStream, queue: mpsc::UnboundedSender<Job>, policy: Arc<Policy>, activity: Activity) {
    let _ = stream.set_nodelay(true);
    let (mut buffer, mut spent) = (Vec::new(), Duration::ZERO);
    while let Some((transaction, frame)) = next_request(&mut stream, &mut buffer).await {
        let pdu = match policy.judge(&frame) {
            Err(refusal) => refusal,
            Ok((id, request)) => {
                activity.0.send_replace(None);
                let (reply_to, reply) = oneshot::channel();
                // If the link's thread is gone, so is the sender of the reply.
                let _ = queue.send(Job { id, request, spent, reply_to });
                let Ok(Answer { pdu, spent: total }) = reply.await else { return };
                activity.0.send_replace(Some((false, Instant::now())));
                spent = total;
                pdu
            }
        };
        let bytes = if pdu.is_empty() { Vec::new() } else { mbap::encode(&Frame { id: frame.id, pdu }, transaction) };
        if !matches!(timeout(MOST_STALL, stream.write_all(&bytes)).await, Ok(Ok(()))) {
            return;
        }
        // A flood of refused requests must not keep the other clients from their thread.
        tokio::task::yield_now().await;
    }
}

/// `None` once the client has gone, stalled or sent rubbish. Requests that it sends ahead wait in the kernel.
async fn next_request(stream: &mut TcpStream, buffer: &mut Vec<u8>) -> Option<(Transaction, Frame)> {
    loop {
        match mbap::cut(buffer) {
            Cut::Whole { transaction, frame, len } => {
                buffer.drain(..len);
                return Some((transaction, frame));
            }
            Cut::Broken => return None,
            Cut::Unfinished => {
                let (patience, mut chunk) = (if buffer.is_empty() { MOST_IDLE } else { MOST_STALL }, [0; 512]);
                let len = timeout(patience, stream.read(&mut chunk)).await.ok()?.ok().filter(|len| *len > 0)?;
                buffer.extend_from_slice(chunk.get(..len)?);
            }
        }
    }
}
