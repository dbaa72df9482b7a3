//! What a person sees on a terminal.

use std::io::Write;

use rustix::termios::{LocalModes, Winsize, tcgetattr, tcsetwinsize};

use crate::support::{Background, Bus, Device, Home, Pty, Rig, wait_until};

struct Terminal {
    pty: Pty,
    screen: vt100::Parser,
}

impl Terminal {
    fn start(line: &str, ws_row: u16, ws_col: u16) -> (Self, Background) {
        let (pty, home) = (Pty::open(), Home::new());
        tcsetwinsize(&pty.slave, Winsize { ws_row, ws_col, ws_xpixel: 0, ws_ypixel: 0 }).unwrap();
        // In a session of its own, or it would find the terminal that the tests are run from.
        let mut command = home.program("setsid", &format!("--ctty {} {line}", env!("CARGO_BIN_EXE_mbctl")));
        let slave = || pty.slave.try_clone().unwrap();
        command.env("TERM", "xterm").stdin(slave()).stdout(slave()).stderr(slave());
        let process = Background::with_own_streams(command, home);
        (Self { pty, screen: vt100::Parser::new(ws_row, ws_col, 0) }, process)
    }

    #[track_caller]
    fn shows(&mut self, text: &str) {
        wait_until(&format!("the screen shows {text:?}"), || {
            self.screen.process(&self.pty.output());
            self.screen.screen().contents().split_whitespace().collect::<Vec<&str>>().join(" ").contains(text)
        });
    }

    fn press(&mut self, keys: &str) {
        self.pty.master.write_all(keys.as_bytes()).unwrap();
    }

    fn is_restored(&mut self) -> bool {
        self.screen.process(&self.pty.output());
        let screen = self.screen.screen();
        !screen.alternate_screen()
            && !screen.hide_cursor()
            && tcgetattr(&self.pty.slave).unwrap().local_modes.contains(LocalModes::ICANON)
    }
}

#[test]
fn the_live_view_shows_points_and_errors_scrolls_pauses_and_quits() {
    let (mut terminal, process) = Terminal::start("poll demo -a 31 -m abb-m2m * hr:0-9 -i 50ms", 24, 80);
    terminal.shows("demo id 31 errors requests");
    terminal.shows("active_energy 31.9 kWh 31.9 31.9 ▁▁▁▁▁▁▁▁ Three-phase");
    terminal.press("G");
    terminal.shows("hr:9 exception 2 (illegal data");
    terminal.press(" ");
    terminal.shows("PAUSED");
    assert!(!terminal.is_restored());
    terminal.press("q");
    wait_until("the terminal is restored", || terminal.is_restored());
    process.ends_with(0);
}

#[test]
fn the_terminal_is_restored_after_a_signal_however_small_it_is() {
    let (mut terminal, process) = Terminal::start("poll demo 100 -i 50ms", 2, 9);
    terminal.shows("live");
    process.stop();
    wait_until("the terminal is restored", || terminal.is_restored());
}

#[test]
fn a_long_read_shows_progress_and_then_a_table_with_borders() {
    let rig = Rig::tcp(Bus::of([Device::slow(1, 150)]));
    let (mut terminal, process) = Terminal::start(&format!("read {rig} hr:0-9 --max-read 1"), 24, 80);
    terminal.shows("reading");
    terminal.shows("│ hr:9 ┆ 127 ┆ 007F │");
    process.ends_with(0);
}
