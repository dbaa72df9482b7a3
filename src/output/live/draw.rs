//! Lays the live view out for the terminal's size.

use std::time::Instant;

use jiff::tz::TimeZone;
use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::{Color, Stylize};
use ratatui::text::{Line, Span, Text};
use ratatui::widgets::{Paragraph, Wrap};

use super::board::{Board, Condition, DeviceState};
use super::columns::{Columns, colour};
use super::detail;
use super::edit::Stage;
use super::view::{self, KEYS, Mode, View};
use crate::base::text::{self, printable};

#[derive(Clone, Copy)]
enum Row<'a> {
    Device(&'a DeviceState),
    Point(view::Line<'a>),
}

pub fn draw(frame: &mut Frame<'_>, live: &Board, view: &mut View) {
    let paused = view.paused.take();
    let board = paused.as_ref().unwrap_or(live);
    let points: Vec<view::Line<'_>> =
        board.devices.values().flat_map(|owner| view::lines(owner, &view.filter)).collect();
    view.cursor = view.cursor.min(points.len().saturating_sub(1));
    let chosen = points.get(view.cursor);
    let screen = frame.area();
    let notice_lines: usize =
        view.notice.lines().map(|line| line.len().div_ceil(usize::from(screen.width).max(1))).sum();
    let detail_lines = match view.mode {
        Mode::Chart => screen.height,
        _ if screen.height >= 16 && chosen.is_some() => screen.height / 4,
        _ => 0,
    };
    let fixed = [1, notice_lines.min(3) as u16, 1].map(|lines| lines.min(screen.height.saturating_sub(1)));
    let detail_lines = detail_lines.min(screen.height.saturating_sub(fixed.iter().sum()));
    let heights = [
        Constraint::Length(fixed[0]),
        Constraint::Fill(1),
        Constraint::Length(detail_lines),
        Constraint::Length(fixed[1]),
        Constraint::Length(1),
    ];
    let [status, body, detail, notice, foot] = Layout::vertical(heights).areas(screen);

    // The status of the chosen point's device stays in sight, however far the list is scrolled.
    let owner = chosen.map(|line| line.owner).or(board.devices.values().next());
    frame.render_widget(owner.map(device_line).unwrap_or_default(), status);
    match view.mode {
        Mode::Help => {
            frame.render_widget(Text::from_iter(KEYS.map(|(key, meaning)| format!("  {key:9}{meaning}"))), body)
        }
        _ => list(frame, body, board, view),
    }
    if let Some(chosen) = chosen {
        frame.render_widget(Text::from(detail::lines(chosen, detail.width.into(), detail.height.into())), detail);
    }
    frame.render_widget(
        Paragraph::new(view.notice.as_str()).style(colour(Color::Yellow)).wrap(Wrap { trim: false }),
        notice,
    );
    frame.render_widget(Line::from(prompt(view, board, paused.is_some(), points.len())).reversed(), foot);
    view.paused = paused;
}

fn list(frame: &mut Frame<'_>, area: Rect, board: &Board, view: &mut View) {
    let is_one = board.devices.len() == 1;
    let of_device = |owner| {
        (!is_one).then_some(Row::Device(owner)).into_iter().chain(view::lines(owner, &view.filter).map(Row::Point))
    };
    let rows: Vec<Row<'_>> = board.devices.values().flat_map(of_device).collect();
    let mut places = rows.iter().enumerate().filter(|(_, row)| matches!(row, Row::Point(_)));
    let chosen = places.nth(view.cursor).map_or(0, |(place, _)| place);
    view.page = usize::from(area.height).saturating_sub(1).max(1);
    let first = view.first_row.min(rows.len().saturating_sub(view.page)).min(chosen.saturating_sub(1));
    view.first_row = first.max((chosen + 1).saturating_sub(view.page));
    let shown = || rows.iter().enumerate().skip(view.first_row).take(view.page);
    let points: Vec<view::Line<'_>> =
        shown().filter_map(|(_, row)| if let Row::Point(line) = row { Some(*line) } else { None }).collect();
    let columns = Columns::fitting(&points, area.width.into());
    let lines = shown().map(|(place, row)| match row {
        Row::Device(state) => device_line(state),
        Row::Point(line) => columns.row(line, place == chosen),
    });
    frame.render_widget(Text::from_iter(std::iter::once(columns.heading()).chain(lines)), area);
}

fn device_line(state: &DeviceState) -> Line<'static> {
    let (condition, shade) = match state.condition {
        Condition::Good => ("ok", Color::Green),
        Condition::Faulty => ("errors", Color::Yellow),
        Condition::Silent => ("no reply", Color::Red),
        Condition::LinkDown => ("link down", Color::Red),
    };
    let DeviceState { device, requests, replies, .. } = state;
    let wait = state.next_try.map_or(0.0, |next| next.saturating_duration_since(Instant::now()).as_secs_f64());
    let timing = match (state.condition, state.reply_time) {
        (Condition::Silent | Condition::LinkDown, _) if wait > 0.0 => format!("next try in {}s (t: now)", wait.ceil()),
        (Condition::Silent | Condition::LinkDown, _) => "trying".to_owned(),
        (_, time) => time.map(|time| format!("{} ms", text::millis(time))).unwrap_or_default(),
    };
    Line::from(vec![
        format!("{} id {}  ", printable(&device.name), device.id).bold(),
        Span::styled(condition, colour(shade)).bold(),
        format!("  {timing}  requests {requests} = {replies} answered + {} not", requests.saturating_sub(*replies))
            .into(),
    ])
}

fn prompt(view: &View, board: &Board, is_paused: bool, total: usize) -> String {
    let text = match &view.mode {
        Mode::Filter => format!("/{}_  Enter keeps the filter, Esc clears it", view.filter),
        Mode::Help => "any key goes back".to_owned(),
        Mode::Edit(edit) => {
            let (name, unit) = (&edit.point.name, &edit.point.details.unit);
            let state = board.devices.get(&edit.device.index).and_then(|owner| owner.points.get(edit.place));
            let old = state.filter(|state| state.error.is_none()).map_or("unknown", |state| &state.value);
            match &edit.stage {
                Stage::Confirming(writing) => format!(
                    "y writes {old} -> {} {unit} to {name} of id {}; any other key cancels",
                    edit.new_value(writing),
                    edit.device.id
                ),
                _ => format!("{name} = {}_ {unit}  Enter goes on, Esc cancels", edit.text),
            }
        }
        Mode::List | Mode::Chart => {
            let state = if view.is_stopping {
                "stopping"
            } else if is_paused {
                "PAUSED"
            } else {
                "live"
            };
            let time = board
                .latest
                .map(|time| TimeZone::system().to_datetime(time).strftime("%T").to_string())
                .unwrap_or_default();
            let filter = if view.filter.is_empty() { String::new() } else { format!(" with /{}", view.filter) };
            format!(
                "{state} {time}  {} of {total}{filter}  ? help  / filter  Enter write  c chart  q quit",
                total.min(view.cursor + 1)
            )
        }
    };
    printable(&text).into_owned()
}
