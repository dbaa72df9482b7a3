//! `--home-assistant`: discovery, availability and the newest sample, on a connection of their own.
//!
//! Home Assistant stamps a value when it arrives, so it must never get the spool's backlog.

mod discovery;

use std::collections::HashMap;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use discovery::{Announcer, Message};
use rumqttc::{AsyncClient, Event, EventLoop, LastWill, MqttOptions, Packet, QoS};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::sync::watch;

use super::destination::{Protocol, Route};
use super::mqtt;
use super::sink::{CONNECT_TIMEOUT, Login};
use crate::acquire::latest::{Latest, Snapshot};
use crate::acquire::{Job, Sample, Schedule};
use crate::base::console::{self, Warning};
use crate::base::error::{Error, Result};
use crate::base::process;
use crate::keeper::{Ending, Store};

/// Home Assistant says `online` here when it starts.
const BIRTH_TOPIC: &str = "homeassistant/status";
const RETRY: Duration = Duration::from_secs(1);
const PATIENCE: Duration = Duration::from_secs(5);
/// A value expires after three periods and this.
const GRACE: Duration = Duration::from_secs(30);

pub struct HomeAssistant {
    /// Dropping it ends the publishing.
    snapshot: Option<watch::Sender<Snapshot>>,
    ended: mpsc::Receiver<bool>,
}

enum News {
    /// The broker or Home Assistant may have forgotten everything.
    Amnesia,
    Acknowledged,
}

impl HomeAssistant {
    pub fn start(route: &Route, jobs: &[Job], schedule: Schedule) -> Result<Self> {
        if route.destination.protocol != Protocol::Mqtt {
            return Err(Error::usage("--home-assistant needs a broker", "give --forward mqtt://HOST/TOPIC"));
        }
        let (site, mut options) = (route.destination.topic.clone(), mqtt::options(route, Login::from_environment())?);
        let first = jobs
            .first()
            .filter(|_| schedule.cycles != Some(1))
            .map(|job| discovery::node(&site, &job.device.name, job.device.id));
        let run_topic = first.map(|node| format!("mbctl/{node}/run"));
        if let Some(topic) = &run_topic {
            options.set_last_will(LastWill::new(topic, "offline", QoS::AtLeastOnce, true));
        }
        let period = jobs
            .iter()
            .flat_map(|job| job.groups.first())
            .map(|group| group.every)
            .max()
            .unwrap_or_default()
            .max(schedule.interval);
        let announcer = Announcer { site, run_topic, lifetime: (!period.is_zero()).then(|| 3 * period + GRACE) };
        let ((sender, snapshot), (end, ended)) = (watch::channel(Snapshot::default()), mpsc::channel());
        process::spawn_runtime(async move { end.send(publish(options, announcer, snapshot).await) })?;
        Ok(Self { snapshot: Some(sender), ended })
    }
}

/// Returns whether the last sample has got through. Each try has a new client, which has nothing old to send.
async fn publish(options: MqttOptions, announcer: Announcer, mut snapshot: watch::Receiver<Snapshot>) -> bool {
    loop {
        let (client, mut events) = AsyncClient::new(options.clone(), 16);
        events.network_options.set_connection_timeout(CONNECT_TIMEOUT.as_secs());
        let (teller, news) = unbounded_channel();
        let driver = tokio::spawn(drive(events, teller));
        let mut session = Session { client, news, announcer: &announcer, told: HashMap::new(), is_fresh: false };
        let is_done = session.run(&mut snapshot).await.is_some();
        if is_done && session.client.disconnect().await.is_ok() {
            let _ = tokio::time::timeout(Duration::from_millis(200), driver).await;
        }
        if is_done || snapshot.has_changed().is_err() {
            return is_done;
        }
        tokio::time::sleep(RETRY).await;
    }
}

async fn drive(mut events: EventLoop, teller: UnboundedSender<News>) {
    while let Ok(event) = events.poll().await {
        let _ = teller.send(match event {
            Event::Incoming(Packet::ConnAck(_)) => News::Amnesia,
            Event::Incoming(Packet::Publish(birth)) if birth.payload == "online" && !birth.retain => News::Amnesia,
            Event::Incoming(Packet::PubAck(_)) => News::Acknowledged,
            _ => continue,
        });
    }
}

/// One connection. Its methods return `None` when that is lost.
struct Session<'a> {
    client: AsyncClient,
    news: UnboundedReceiver<News>,
    announcer: &'a Announcer,
    told: HashMap<usize, Arc<Latest>>,
    /// Everything has to be told again.
    is_fresh: bool,
}

impl Session<'_> {
    async fn run(&mut self, snapshot: &mut watch::Receiver<Snapshot>) -> Option<()> {
        self.news.recv().await?;
        self.client.subscribe(BIRTH_TOPIC, QoS::AtMostOnce).await.ok()?;
        self.is_fresh = true;
        loop {
            let is_last = snapshot.has_changed().is_err();
            let now = snapshot.borrow_and_update().clone();
            self.tell(&now).await?;
            if is_last {
                return self.say_of_run("offline").await;
            } else if !self.is_fresh {
                tokio::select! {
                    _ = snapshot.changed() => {}
                    news = self.news.recv() => self.is_fresh = matches!(news?, News::Amnesia),
                }
            }
        }
    }

    async fn tell(&mut self, Snapshot(devices): &Snapshot) -> Option<()> {
        // Until there is a sample, the broker still has the values of an earlier run.
        if devices.is_empty() {
            self.is_fresh = false;
            return Some(());
        } else if std::mem::take(&mut self.is_fresh) {
            self.told.clear();
        }
        let (mut messages, is_first) = (Vec::new(), self.told.is_empty());
        for (index, latest) in devices {
            match self.told.insert(*index, Arc::clone(latest)) {
                Some(told) if Arc::ptr_eq(&told, latest) => continue,
                Some(told) if Arc::ptr_eq(&told.device, &latest.device) => {}
                _ => messages.extend(self.announcer.entities(latest)),
            }
            messages.extend(self.announcer.state(latest));
        }
        self.send(messages).await?;
        if is_first { self.say_of_run("online").await } else { Some(()) }
    }

    async fn say_of_run(&mut self, state: &str) -> Option<()> {
        self.send(
            self.announcer
                .run_topic
                .iter()
                .map(|topic| Message { topic: topic.clone(), payload: state.into() })
                .collect(),
        )
        .await
    }

    /// Waits for the broker to take them, so that on a slow link no queue of old samples builds up.
    async fn send(&mut self, messages: Vec<Message>) -> Option<()> {
        let mut unacknowledged = messages.len();
        for Message { topic, payload } in messages {
            self.client.publish(topic, QoS::AtLeastOnce, true, payload).await.ok()?;
        }
        while unacknowledged > 0 {
            match self.news.recv().await? {
                News::Acknowledged => unacknowledged -= 1,
                News::Amnesia => self.is_fresh = true,
            }
        }
        Some(())
    }
}

impl Store for HomeAssistant {
    fn name(&self) -> &'static str {
        "Home Assistant"
    }

    fn hold(&mut self, sample: &Sample) {
        self.snapshot.iter().for_each(|sender| sender.send_modify(|snapshot| snapshot.take_in(sample)));
    }

    fn finish(&mut self, ending: Ending) -> Result<()> {
        self.snapshot = None;
        let patience = if ending == Ending::Signalled { RETRY } else { PATIENCE };
        if self.ended.recv_timeout(patience) != Ok(true) && ending == Ending::ByItself {
            console::warn(&Warning::new(
                "Home Assistant has not been given the last sample",
                "check the broker; the next run gives it a new one",
            ));
        }
        Ok(())
    }
}
