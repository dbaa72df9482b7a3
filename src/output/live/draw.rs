//! Lays the live view out for the terminal's size.

use jiff::tz::TimeZone;
use ratatui::Frame;
use ratatui::layout::{Constraint, Layout};
use ratatui::style::{Color, Style, Stylize};
use ratatui::text::{Line, Span, Text};

use super::View;
use super::board::{Board, Condition, DeviceState, HISTORY, PointState};
use crate::base::console;
use crate::base::text::{self, printable};
use crate::output::listing::shown;
use crate::point::Point;

const GAP: &str = "  ";

#[derive(Clone, Copy)]
enum Row<'a> {
    Device(&'a DeviceState),
    Point(&'a Point, &'a PointState),
}

/// The texts of one point's row, or the headings.
struct Cells {
    name: String,
    value: String,
    unit: String,
    min: String,
    max: String,
}

pub fn draw(frame: &mut Frame<'_>, board: &Board, view: &mut View) {
    let board = view.paused.as_ref().unwrap_or(board);
    let notice = Text::from_iter(view.notice.lines().take(3).map(str::to_owned)).style(colour(Color::Yellow));
    let [head, body, notice_area, foot] = Layout::vertical([
        Constraint::Length(1),
        Constraint::Fill(1),
        Constraint::Length(notice.height() as u16),
        Constraint::Length(1),
    ])
    .areas(frame.area());
    let total: usize = board.devices.values().map(|state| 1 + state.points.len()).sum();
    view.page = usize::from(body.height);
    view.first_row = view.first_row.min(total.saturating_sub(view.page));
    let all = board.devices.values().flat_map(|state| {
        std::iter::once(Row::Device(state))
            .chain(state.device.points.iter().zip(&state.points).map(|(point, state)| Row::Point(point, state)))
    });
    let rows: Vec<Row<'_>> = all.skip(view.first_row).take(view.page).collect();
    let columns = Columns::fitting(&rows, usize::from(body.width));
    let lines = rows.iter().map(|row| match *row {
        Row::Device(state) => device_line(state),
        Row::Point(point, state) => columns.point_line(point, state),
    });
    frame.render_widget(Line::from(columns.text(&Cells::headings(), "trend") + "description").reversed(), head);
    frame.render_widget(Text::from_iter(lines), body);
    frame.render_widget(notice, notice_area);
    let state = if view.is_stopping {
        "stopping"
    } else if view.paused.is_some() {
        "PAUSED"
    } else {
        "live"
    };
    let time =
        board.latest.map(|time| TimeZone::system().to_datetime(time).strftime("%T").to_string()).unwrap_or_default();
    let place = format!("{}-{} of {total}", total.min(view.first_row + 1), view.first_row + rows.len());
    frame.render_widget(
        Line::from(format!("{state} {time}  rows {place}  q quit  space pause  r reset  ↑↓ scroll")).reversed(),
        foot,
    );
}

fn colour(colour: Color) -> Style {
    if console::colour_allowed() { Style::new().fg(colour) } else { Style::new() }
}

fn device_line(state: &DeviceState) -> Line<'static> {
    let (condition, shade) = match state.condition {
        Condition::Good => ("ok", Color::Green),
        Condition::Faulty => ("errors", Color::Yellow),
        Condition::Silent => ("no reply", Color::Red),
        Condition::LinkDown => ("link down", Color::Red),
    };
    let DeviceState { device, requests, replies, errors, .. } = state;
    let reply_time = state.reply_time.map(|time| format!("  {} ms", text::millis(time))).unwrap_or_default();
    Line::from(vec![
        format!("{} id {}  ", printable(&device.name), device.id).bold(),
        Span::styled(condition, colour(shade)).bold(),
        format!("  requests {requests}  replies {replies}  errors {errors}{reply_time}").into(),
    ])
}

impl Cells {
    fn headings() -> Self {
        let [name, value, unit, min, max] = ["name", "value", "unit", "min", "max"].map(String::from);
        Self { name, value, unit, min, max }
    }

    fn of(point: &Point, state: &PointState) -> Self {
        Self {
            name: printable(&point.name).into_owned(),
            value: state.value.clone(),
            unit: state.label.clone().unwrap_or_else(|| printable(&point.details.unit).into_owned()),
            min: shown(state.min.as_ref(), false),
            max: shown(state.max.as_ref(), false),
        }
    }
}

/// The widths of the columns; 0 for one that there is no room for.
struct Columns {
    name: usize,
    value: usize,
    unit: usize,
    extremes: usize,
    trend: usize,
    screen: usize,
}

impl Columns {
    /// A number is never cut short, since half of one reads as another: other columns give way.
    fn fitting(rows: &[Row<'_>], screen: usize) -> Self {
        let points = rows
            .iter()
            .filter_map(|row| if let Row::Point(point, state) = row { Some(Cells::of(point, state)) } else { None });
        let cells: Vec<Cells> = points.chain([Cells::headings()]).collect();
        let widest =
            |text: fn(&Cells) -> &str| cells.iter().map(|cells| Span::raw(text(cells)).width()).max().unwrap_or(0);
        let (name, value, unit) = (
            widest(|cells| &cells.name).min(screen / 3),
            widest(|cells| &cells.value).max(7),
            widest(|cells| &cells.unit).min(12),
        );
        let extremes = widest(|cells| &cells.min).max(widest(|cells| &cells.max)).max(6);
        let room = screen.saturating_sub(name + value + unit + 3 * GAP.len());
        let extremes = if room >= 2 * (extremes + GAP.len()) { extremes } else { 0 };
        let trend = if screen >= 100 { HISTORY } else { HISTORY / 2 };
        Self { name, value, unit, extremes, trend, screen }
    }

    fn text(&self, cells: &Cells, trend: &str) -> String {
        let Self { name, value, unit, extremes, .. } = *self;
        let fits = name + GAP.len() + value <= self.screen || cells.value.parse::<f64>().is_err();
        let shown = if fits { &cells.value } else { "…" };
        let mut text =
            format!("{}{GAP}{shown:>value$}{GAP}{}{GAP}", fitted(&cells.name, name), fitted(&cells.unit, unit));
        if extremes > 0 {
            text += &format!("{:>extremes$}{GAP}{:>extremes$}{GAP}", cells.min, cells.max);
        }
        if !trend.is_empty() {
            text += &(fitted(trend, self.trend) + GAP);
        }
        text
    }

    fn point_line(&self, point: &Point, state: &PointState) -> Line<'static> {
        let cells = Cells::of(point, state);
        Line::from(match &state.error {
            Some(error) => {
                // A point that never had a value leaves the room of min and max to its error.
                let columns = Self { extremes: if cells.min.is_empty() { 0 } else { self.extremes }, ..*self };
                vec![columns.text(&cells, "").into(), Span::styled(error.clone(), colour(Color::Red))]
            }
            None => vec![
                self.text(&cells, "").into(),
                Span::styled(fitted(&state.sparkline(self.trend), self.trend) + GAP, colour(Color::Cyan)),
                printable(&point.details.description).into_owned().dim(),
            ],
        })
    }
}

/// Pads `text` to `width`, or cuts it short with an ellipsis.
fn fitted(text: &str, width: usize) -> String {
    let width_of = |text: &str| Span::raw(text).width();
    let mut text: String = text.chars().take(width + 1).collect();
    if width_of(&text) > width {
        while width_of(&text) >= width && text.pop().is_some() {}
        text.push('…');
    }
    let padding = " ".repeat(width.saturating_sub(width_of(&text)));
    text + &padding
}
