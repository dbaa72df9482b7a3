//! `mbctl diag`

use std::collections::HashMap;
use std::time::{Duration, Instant};

use crate::acquire::Verdict;
use crate::base::error::{Error, Exit, Result};
use crate::base::process;
use crate::base::signals::Stop;
use crate::cli::options::{DiagOptions, LinkOptions, Options, OutputOptions, TARGET_HELP, values};
use crate::cli::resolve::site::Resolver;
use crate::diag::{Inquiry, Item, Pings, Query, Wording};
use crate::link::{Failure, Link};
use crate::output::{Cell, Field, Format, Listing, Progress, Style};
use crate::point::Value;
use crate::protocol::SlaveId;

const PINGS: u32 = 4;
const INTERVAL: Duration = Duration::from_secs(1);

const EXAMPLES: &str = "\
Examples:
  mbctl diag demo
  mbctl diag demo echo -n 10
  mbctl diag /dev/ttyUSB0 counters -a 1-10 --jbus
  mbctl diag /dev/ttyUSB0 counters --interval 5s";

#[derive(clap::Args)]
#[command(after_long_help = EXAMPLES)]
pub struct Args {
    #[arg(help = TARGET_HELP)]
    target: String,
    /// counters, echo, status, events, event-log, server-id, identify, register; clear, restart, listen-only,
    /// clear-overrun [default: a report of the first eight, which change nothing]
    #[arg(hide_possible_values = true)]
    query: Option<Query>,
    /// The tries of echo [default: 4], or the rounds of counters
    #[arg(short = 'n', long, value_name = "N", value_parser = values::whole::<u32>(1..=1_000_000), help_heading = "Diagnostics")]
    samples: Option<u32>,
    /// Repeat counters and show their changes; or pause between the tries of echo
    #[arg(short, long, value_name = "DUR", value_parser = values::duration, help_heading = "Diagnostics")]
    interval: Option<Duration>,
    #[command(flatten)]
    diag: DiagOptions,
    #[command(flatten)]
    link: LinkOptions,
    #[command(flatten)]
    output: OutputOptions,
}

struct Session {
    link: Link,
    ids: Vec<SlaveId>,
    wording: Wording,
    style: Style,
    stop: Stop,
    verdict: Verdict,
}

pub fn run(args: Args, resolver: Resolver) -> Result<Verdict> {
    let flags = Options { link: args.link, output: args.output, diag: args.diag, ..Options::default() };
    let site = resolver.site(&args.target, &[], &flags)?;
    let repeats = args.samples.is_some() || args.interval.is_some();
    if repeats && !matches!(args.query, Some(Query::Echo | Query::Counters)) {
        return Err(Error::usage(
            "--samples and --interval are for the queries echo and counters",
            "name one of them after the target",
        ));
    }
    let mut session = Session {
        ids: if args.query.is_some_and(Query::changes_the_device) { site.ids() } else { site.answering_ids()? },
        link: site.link()?,
        wording: if site.options.diag.jbus { Wording::Jbus } else { Wording::Modbus },
        style: site.options.output.style()?,
        stop: Stop::on_signals()?,
        verdict: Verdict::default(),
    };
    process::block_on(async {
        session.link.open().await?;
        let rows = match args.query {
            Some(Query::Counters) if repeats => {
                return session.watch_counters(args.samples, args.interval.unwrap_or(INTERVAL)).await;
            }
            Some(Query::Echo) => session.ping(args.samples.unwrap_or(PINGS), args.interval.unwrap_or_default()).await,
            query => session.ask(query).await,
        };
        session.link.close().await;
        session.listing(rows, false).print(session.style).map(drop)
    })?;
    Ok(session.verdict)
}

impl Session {
    async fn ask(&mut self, query: Option<Query>) -> Vec<Vec<Cell>> {
        let (mut rows, mut progress) = (Vec::new(), Progress::new(self.ids.len(), "asking"));
        for &id in self.ids.iter().take_while(|_| !self.stop.is_requested()) {
            let mut inquiry = Inquiry::new(&mut self.link, id, self.wording);
            let items = match query {
                Some(query) => inquiry.query(query).await,
                None => inquiry.report().await,
            };
            // In a report, what a device lacks is a finding, as long as it has something.
            let is_lenient = query.is_none() && items.iter().any(|item| item.value.is_ok());
            let is_excused =
                |failure: &Failure| is_lenient && matches!(failure.fault.exit(), Exit::Exception | Exit::NoReply);
            self.verdict.add_failures(id, failures(&items).filter(|failure| !is_excused(failure)));
            rows.extend(items.iter().map(|item| row(id, item)));
            progress.advance(1);
        }
        rows
    }

    async fn ping(&mut self, tries: u32, pause: Duration) -> Vec<Vec<Cell>> {
        let (mut rows, mut progress) = (Vec::new(), Progress::new(self.ids.len() * tries as usize, "echo"));
        for &id in &self.ids {
            let (mut pings, mut items, mut next) = (Pings::default(), Vec::new(), Instant::now());
            while items.len() < tries as usize && self.stop.sleep_until(next).await {
                next = Instant::now() + pause;
                items.push(pings.ping(&mut Inquiry::new(&mut self.link, id, self.wording)).await);
                self.link.rest(next).await;
                progress.advance(1);
            }
            self.verdict.add_failures(id, failures(&items).take(1));
            rows.extend(items.iter().chain(&pings.summary()).map(|item| row(id, item)));
        }
        rows
    }

    /// Each round is printed as it comes, except as JSON, which is one array.
    async fn watch_counters(&mut self, rounds: Option<u32>, interval: Duration) -> Result<()> {
        let mut before: HashMap<(SlaveId, String), Option<Value>> = HashMap::new();
        let (mut rows, mut next, mut done) = (Vec::new(), Instant::now(), 0);
        let is_collected = self.style.format == Format::Json && rounds.is_some();
        let format = if self.style.format == Format::Json && !is_collected { Format::Jsonl } else { self.style.format };
        while rounds != Some(done) && self.stop.sleep_until(next).await {
            let time = Cell::text(format_args!("{:.3}", jiff::Timestamp::now()));
            for &id in &self.ids {
                let items = Inquiry::new(&mut self.link, id, self.wording).query(Query::Counters).await;
                self.verdict.add_failures(id, failures(&items));
                for item in &items {
                    let now = item.value.clone().ok().flatten();
                    let change = change(before.insert((id, item.name.clone()), now.clone()).flatten(), now);
                    rows.push([row(id, item), vec![change.into(), time.clone()]].concat());
                }
            }
            let header = self.style.header && (done == 0 || format == Format::Table);
            next = (next + interval).max(Instant::now());
            self.link.rest(next).await;
            if !is_collected
                && !self.listing(std::mem::take(&mut rows), true).print(Style { format, header, ..self.style })?
            {
                self.stop.request();
            }
            done = done.saturating_add(1);
        }
        self.link.close().await;
        if self.stop.is_requested() {
            self.verdict = Verdict::default();
        }
        if is_collected { self.listing(rows, true).print(self.style).map(drop) } else { Ok(()) }
    }

    fn listing(&self, rows: Vec<Vec<Cell>>, with_changes: bool) -> Listing {
        let mut fields = vec![Field::new("id").in_table_if(self.ids.len() > 1)];
        fields.extend(["name", "value", "description", "error"].map(Field::new));
        fields
            .extend([Field::new("change"), Field::new("time").in_table_if(false)].into_iter().filter(|_| with_changes));
        Listing { fields, value_field: "value", rows }
    }
}

fn failures(items: &[Item]) -> impl Iterator<Item = &Failure> {
    items.iter().filter_map(|item| item.value.as_ref().err())
}

fn row(id: SlaveId, item: &Item) -> Vec<Cell> {
    let error = item.value.as_ref().err().map(|failure| match &failure.fault {
        fault if fault.refusal().is_some_and(|why| why.is_illegal_function()) => format!("not supported: {fault}"),
        fault => fault.to_string(),
    });
    vec![
        Cell::integer(id.0),
        Cell::text(&item.name),
        item.value.clone().ok().flatten().into(),
        Cell::text(&item.description),
        Cell::optional_text(error),
    ]
}

/// A counter that falls has wrapped if it was near the top; else it has been cleared, and the change is unknown.
fn change(before: Option<Value>, now: Option<Value>) -> Option<Value> {
    let (Value::Integer(before), Value::Integer(now)) = (before?, now?) else { return None };
    let has_wrapped = before >= 0xC000 && now < 0x4000;
    (now >= before || has_wrapped).then_some(Value::Integer((now - before).rem_euclid(0x1_0000)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_counter_that_wraps_has_a_change_and_one_that_was_cleared_has_none() {
        let changes = [(10, 15), (65_530, 4), (900, 3)]
            .map(|(before, now)| change(Some(Value::Integer(before)), Some(Value::Integer(now))));
        assert_eq!(changes, [Some(Value::Integer(5)), Some(Value::Integer(10)), None]);
    }
}
