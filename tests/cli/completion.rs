//! Tab in real shells.

use std::path::Path;

use crate::support::{Bus, Home, Rig, Terminal};

fn completes_names(shell: &str, setup: &str) {
    let (home, rig) = (Home::new(), Rig::tcp(Bus::plain()));
    home.run(&format!("profile save boiler {rig} --map abb-m2m"), 0);
    let folder = Path::new(env!("CARGO_BIN_EXE_mbctl")).parent().unwrap();
    let mut command = Terminal::command(&home, shell);
    command.env("PATH", format!("{}:{}", folder.display(), std::env::var("PATH").unwrap()));
    let (mut terminal, _shell) = Terminal::run(command, 24, 120);
    terminal.press(&format!("{setup}; echo rea''dy\r"));
    terminal.shows("ready");
    for (typed, completed) in [
        ("read @b", "read @boiler"),
        ("read @boiler active_e", "read @boiler active_energy"),
        ("read demo --map pz", "--map pzem-004t"),
        ("read demo -t dat", "-t datetime"),
        ("read demo --order cd", "--order cdab"),
        ("read demo --parity ev", "--parity even"),
    ] {
        terminal.press(&format!("\x15mbctl {typed}\t"));
        terminal.shows(completed);
    }
    assert_eq!(rig.bus().seen.connections, 0);
}

#[test]
#[ignore = "needs bash"]
fn bash_completes_names() {
    completes_names("bash --norc", "source <(mbctl completions bash)");
}

#[test]
#[ignore = "needs zsh"]
fn zsh_completes_names() {
    completes_names("zsh -f", "autoload compinit; compinit -u; source <(mbctl completions zsh)");
}

#[test]
#[ignore = "needs fish"]
fn fish_completes_names() {
    completes_names("fish --no-config", "set fish_autosuggestion_enabled 0; mbctl completions fish | source");
}
