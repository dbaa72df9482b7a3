//! All that `write` does with one device: what is read first, the requests, and what is read afterwards.

use super::Args;
use crate::acquire::{Assignment, Limits, Plan, Reader, Reading, Verdict, WriteOptions, Writing, assignments};
use crate::base::console;
use crate::base::error::{Error, Exit, Result};
use crate::base::text::count;
use crate::cli::commands::read;
use crate::cli::resolve::site::Site;
use crate::link::Link;
use crate::map::Map;
use crate::output::Style;
use crate::output::readings::Results;
use crate::point::{Access, Point, Raw};
use crate::protocol::{Pitch, SlaveId, Span, Table};

pub struct Task {
    pub id: SlaveId,
    pub writing: Writing,
    limits: Limits,
    afterwards: Afterwards,
}

enum Afterwards {
    Nothing,
    /// The last reply holds these points, from the start of the span.
    Take(Vec<Point>, Span),
    Verify,
}

impl Task {
    pub fn new(args: &Args, site: &Site, map: Option<&Map>, id: SlaveId, assignments: Vec<Assignment>) -> Result<Self> {
        let write_only = assignments.iter().find(|assignment| assignment.point.access == Access::Write);
        let afterwards = match write_only {
            Some(Assignment { point, .. }) if args.verify || args.changed => {
                let message = format!("{} is write-only, so it cannot be verified or compared", point.name);
                return Err(Error::usage(message, "leave out --verify and --changed, or that point"));
            }
            _ if args.verify => Afterwards::Verify,
            _ if args.read.is_empty() => Afterwards::Nothing,
            _ => take(site.options.points.selection(map).readable(&args.read)?)?,
        };
        let read = if let Afterwards::Take(_, span) = afterwards { Some(span) } else { None };
        let writing =
            Writing::new(assignments, WriteOptions { read, together: args.together, ..site.write_options(map) })?;
        if writing.needs_replies() || args.changed || !matches!(afterwards, Afterwards::Nothing) {
            site.must_answer(id)?;
        }
        let task = Self { id, writing, limits: site.options.points.limits(map), afterwards };
        if args.verify {
            task.plan()?;
        }
        Ok(task)
    }

    fn plan(&self) -> Result<Plan> {
        Plan::new(self.points().into(), &self.limits)
    }

    fn points(&self) -> Vec<Point> {
        match &self.afterwards {
            Afterwards::Take(points, _) => points.clone(),
            _ => self.writing.assignments.iter().map(|assignment| assignment.point.clone()).collect(),
        }
    }

    /// Reads what has to be known before anything is written.
    pub async fn prepare(&mut self, link: &mut Link, only_changed: bool) -> Result<()> {
        self.writing = self.writing.settle(link, self.id).await?;
        if !only_changed {
            return Ok(());
        }
        let readings = Reader::new(self.id, self.plan()?).read(link, |_| ()).await;
        let not_read =
            |failure: crate::link::Failure| failure.explain().with_details(["nothing was written".to_owned()]);
        let held = readings.into_iter().collect::<std::result::Result<Vec<Raw>, _>>().map_err(not_read)?;
        let (image, mut changed) = (assignments::image(&self.writing.assignments), Vec::new());
        for (assignment @ Assignment { point, raw, .. }, held) in self.writing.assignments.iter().zip(&held) {
            if !agree(point, &Raw { words: image.words(point).unwrap_or_default(), ..raw.clone() }, held) {
                console::note(format_args!("{}: {} -> {}", point.name, point.show(held), point.show(raw)));
                changed.push(assignment.clone());
            }
        }
        if changed.is_empty() {
            console::note(format_args!("id {} holds {} already", self.id, count(held.len(), "value")));
        }
        self.writing = self.writing.with(changed)?;
        Ok(())
    }

    pub async fn carry_out(&self, link: &mut Link) -> Result<Vec<Reading>> {
        let reply = self.writing.carry_out(link, self.id).await.map_err(|halt| halt.explain(&self.writing))?;
        Ok(match &self.afterwards {
            Afterwards::Nothing => Vec::new(),
            Afterwards::Take(points, span) => {
                let values = reply.values();
                let share = |point: &Point| point.span.slice(span.first(), Pitch::Narrow, &values).unwrap_or_default();
                let raw = |point: &Point| match point.exponent() {
                    Some(exponent) => {
                        Raw { words: share(point).to_vec(), exponent: exponent.as_exponent(share(exponent)) }
                    }
                    None => share(point).to_vec().into(),
                };
                points.iter().map(raw).map(Ok).collect()
            }
            Afterwards::Verify => Reader::new(self.id, self.plan()?).read(link, |_| ()).await,
        })
    }

    fn verify(&self, readings: &[Reading]) -> Option<Error> {
        let image = assignments::image(&self.writing.assignments);
        let difference = |(Assignment { point, raw, .. }, reading): (&Assignment, &Reading)| {
            let (written, held) = (Raw { words: image.words(point)?, ..raw.clone() }, reading.as_ref().ok()?);
            (!agree(point, &written, held))
                .then(|| format!("{}: wrote {}, read {}", point.name, point.show(&written), point.show(held)))
        };
        let details: Vec<String> = self.writing.assignments.iter().zip(readings).filter_map(difference).collect();
        let message = format!("--verify failed: id {} accepted the write, but holds something else", self.id);
        let hint =
            "the device may limit the value, need unlocking first, or change the register by itself: see its manual";
        let is_failed = matches!(self.afterwards, Afterwards::Verify) && !details.is_empty();
        is_failed.then(|| Error::new(Exit::BadReply, message, hint).with_details(details))
    }
}

fn take(points: Vec<Point>) -> Result<Afterwards> {
    let all = || points.iter().flat_map(|point| [Some(point), point.exponent()]).flatten();
    let are_plain = all().all(|point| point.table == Table::Holding && point.pitch() == Pitch::Narrow);
    match all().map(|point| point.span).reduce(Span::join) {
        Some(span) if are_plain && span.count() <= Table::Holding.max_read() => Ok(Afterwards::Take(points, span)),
        _ => Err(Error::usage("--read takes up to 125 holding registers in a row", "read the rest with mbctl read")),
    }
}

fn agree(point: &Point, written: &Raw, held: &Raw) -> bool {
    match point.exponent() {
        Some(_) => point.show(written) == point.show(held),
        None => point.format.is_same(&written.words, &held.words),
    }
}

pub fn print(read_back: &[(&Task, Vec<Reading>)], style: Style) -> Result<Verdict> {
    let shown: Vec<_> = read_back.iter().filter(|(task, _)| !matches!(task.afterwards, Afterwards::Nothing)).collect();
    let points: Vec<Vec<Point>> = shown.iter().map(|(task, _)| task.points()).collect();
    let results: Vec<Results<'_>> =
        shown.iter().zip(&points).map(|((task, readings), points)| Results { id: task.id, points, readings }).collect();
    let mut verdict = if results.is_empty() { Verdict::default() } else { read::print(&results, style)? };
    for error in read_back.iter().filter_map(|(task, readings)| task.verify(readings)) {
        verdict.add(error);
    }
    Ok(verdict)
}
