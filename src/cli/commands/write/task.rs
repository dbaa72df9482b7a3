//! All that `write` does with one device: the requests, and what is read afterwards.

use super::Args;
use crate::acquire::assignments::Image;
use crate::acquire::{
    self, Action, Assignment, Measurement, Plan, Reader, Reading, Verdict, WriteFunction, WriteOptions, WritePlan,
};
use crate::base::error::{Error, Exit, Result};
use crate::cli::commands::read;
use crate::cli::resolve::site::Site;
use crate::link::Link;
use crate::map::Map;
use crate::output::Style;
use crate::output::readings::Results;
use crate::point::{Access, Point};
use crate::protocol::{SlaveId, Span, Table};

/// All that is to be done with one device.
pub struct Task {
    pub id: SlaveId,
    pub plan: WritePlan,
    afterwards: Afterwards,
}

pub enum Afterwards {
    Nothing,
    /// The last reply holds these points, from the start of the span.
    Take(Vec<Point>, Span),
    Verify(Plan, Image),
}

pub fn task(args: &Args, site: &Site, map: Option<&Map>, id: SlaveId, assignments: &[Assignment]) -> Result<Task> {
    let options = &site.options;
    let afterwards = if args.verify {
        if let Some(Assignment { point, .. }) =
            assignments.iter().find(|assignment| assignment.point.access == Access::Write)
        {
            return Err(Error::usage(
                format!("{} is write-only, so it cannot be verified", point.name),
                "leave out --verify",
            ));
        }
        Afterwards::Verify(
            site.plan(assignments.iter().map(|assignment| assignment.point.clone()).collect(), map)?,
            Image::of(assignments),
        )
    } else if args.read.is_empty() {
        Afterwards::Nothing
    } else {
        let points = options.points.selection(map).readable(&args.read)?;
        let span = points.iter().map(|point| point.span).reduce(Span::join);
        let span = span.filter(|span| {
            span.count() <= Table::Holding.max_read() && points.iter().all(|point| point.table == Table::Holding)
        });
        Afterwards::Take(
            points,
            span.ok_or_else(|| {
                Error::usage("--read takes up to 125 holding registers in a row", "read the rest with mbctl read")
            })?,
        )
    };
    let read = if let Afterwards::Take(_, span) = afterwards { Some(span) } else { None };
    let plan = WritePlan::new(assignments, WriteOptions { read, ..site.write_options(map) })?;
    let reads_first = matches!(options.write.function, Some(WriteFunction::Register | WriteFunction::Registers))
        && plan.steps.iter().any(|step| matches!(step.action, Action::ChangeBit(_)));
    if reads_first || !matches!(afterwards, Afterwards::Nothing) {
        site.must_answer(id)?;
    }
    Ok(Task { id, plan, afterwards })
}

pub async fn carry_out(link: &mut Link, task: &Task) -> Result<Vec<Reading>> {
    let reply = acquire::write(link, task.id, &task.plan).await.map_err(|halt| halt.explain(&task.plan))?;
    Ok(match &task.afterwards {
        Afterwards::Nothing => Vec::new(),
        Afterwards::Take(points, span) => {
            let values = reply.values();
            points
                .iter()
                .map(|point| Ok(point.span.slice(span.first(), &values).unwrap_or_default().to_vec()))
                .collect()
        }
        Afterwards::Verify(plan, _) => Reader::new(task.id, plan.clone()).read(link, |_| ()).await,
    })
}

pub fn print(read_back: &[(&Task, Vec<Reading>)], style: Style) -> Result<Verdict> {
    let results: Vec<Results<'_>> = read_back
        .iter()
        .filter_map(|(task, readings)| match &task.afterwards {
            Afterwards::Nothing => None,
            Afterwards::Take(points, _) => Some(Results { id: task.id, points, readings }),
            Afterwards::Verify(plan, _) => Some(Results { id: task.id, points: &plan.points, readings }),
        })
        .collect();
    let mut verdict = if results.is_empty() { Verdict::default() } else { read::print(&results, style)? };
    for (task, readings) in read_back {
        let Afterwards::Verify(plan, image) = &task.afterwards else { continue };
        let shown = |point: &Point, reading: &Reading| {
            Measurement::new(point, reading).value.map_or_else(|why| why.to_string(), |value| value.to_string())
        };
        let differing = plan
            .points
            .iter()
            .zip(readings)
            .filter(|(point, reading)| reading.as_ref().is_ok_and(|raw| !image.agrees_with(point, raw)));
        let details: Vec<String> = differing
            .map(|(point, reading)| {
                format!(
                    "{}: wrote {}, read {}",
                    point.name,
                    shown(point, &Ok(image.words(point).unwrap_or_default())),
                    shown(point, reading)
                )
            })
            .collect();
        if !details.is_empty() {
            let hint = "the device may limit the value, need unlocking first, or change the register by itself: \
                        see its manual";
            verdict.add(
                Error::new(
                    Exit::BadReply,
                    format!("--verify failed: id {} accepted the write, but holds something else", task.id),
                    hint,
                )
                .with_details(details),
            );
        }
    }
    Ok(verdict)
}
