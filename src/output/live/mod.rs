//! The live view of `poll` on a terminal.

mod board;
mod draw;

use std::io;
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use board::Board;
use ratatui::DefaultTerminal;
use ratatui::crossterm::event::{self, Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers};

use crate::acquire::Sample;
use crate::base::console::{self, Diversion};
use crate::base::error::{Error, Exit, Result};
use crate::base::signals::Stop;

/// The time between two pictures, and so the longest that a key waits.
pub const FRAME: Duration = Duration::from_millis(50);

/// What the keys control.
#[derive(Default)]
struct View {
    /// The picture as it was when the user paused. Polling goes on behind it.
    paused: Option<Board>,
    first_row: usize,
    /// How many rows the last picture had room for.
    page: usize,
    notice: String,
    is_stopping: bool,
}

pub struct Live {
    terminal: DefaultTerminal,
    board: Board,
    view: View,
    notices: Receiver<String>,
    drawn: Option<Instant>,
    _diversion: Diversion,
}

fn no_terminal(cause: io::Error) -> Error {
    Error::new(
        Exit::Local,
        format!("cannot use the terminal: {cause}"),
        "choose a format in place of the live view: -f csv",
    )
}

impl Live {
    pub fn open() -> Result<Self> {
        let terminal = ratatui::try_init().inspect_err(|_| ratatui::restore()).map_err(no_terminal)?;
        let (sender, notices) = mpsc::channel();
        let diversion = console::divert(move |text| drop(sender.send(text.to_owned())));
        Ok(Self {
            terminal,
            board: Board::default(),
            view: View::default(),
            notices,
            drawn: None,
            _diversion: diversion,
        })
    }

    pub fn show(&mut self, samples: &[Sample], stop: &Stop) -> Result<()> {
        samples.iter().for_each(|sample| self.board.record(sample));
        if let Some(notice) = self.notices.try_iter().last() {
            self.view.notice = notice;
        }
        if self.drawn.is_some_and(|drawn| drawn.elapsed() < FRAME) {
            return Ok(());
        }
        while event::poll(Duration::ZERO).map_err(no_terminal)? {
            if let Event::Key(key) = event::read().map_err(no_terminal)? {
                self.press(key, stop);
            }
        }
        self.view.is_stopping = stop.is_requested();
        self.terminal.draw(|frame| draw::draw(frame, &self.board, &mut self.view)).map_err(no_terminal)?;
        self.drawn = Some(Instant::now());
        Ok(())
    }

    fn press(&mut self, key: KeyEvent, stop: &Stop) {
        let view = &mut self.view;
        match key.code {
            _ if key.kind == KeyEventKind::Release => {}
            KeyCode::Char('q' | 'Q') | KeyCode::Esc => stop.insist(),
            KeyCode::Char('c') if key.modifiers.contains(KeyModifiers::CONTROL) => stop.insist(),
            KeyCode::Char(' ' | 'p') => view.paused = view.paused.is_none().then(|| self.board.clone()),
            KeyCode::Char('r') => self.board.reset(),
            KeyCode::Down | KeyCode::Char('j') => view.first_row = view.first_row.saturating_add(1),
            KeyCode::Up | KeyCode::Char('k') => view.first_row = view.first_row.saturating_sub(1),
            KeyCode::PageDown => view.first_row = view.first_row.saturating_add(view.page),
            KeyCode::PageUp => view.first_row = view.first_row.saturating_sub(view.page),
            KeyCode::Home | KeyCode::Char('g') => view.first_row = 0,
            KeyCode::End | KeyCode::Char('G') => view.first_row = usize::MAX,
            _ => {}
        }
    }
}

impl Drop for Live {
    fn drop(&mut self) {
        // The terminal may be gone, and then there is nothing to restore.
        let _ = self.terminal.show_cursor();
        let _ = ratatui::try_restore();
    }
}
