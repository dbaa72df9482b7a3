//! Tab completion. The shells' scripts pass the line so far, and we print what could follow. No device is touched.

mod names;

use std::ffi::OsString;
use std::process::ExitCode;
use std::sync::Arc;

use clap::Command;
use names::Names;

use crate::base::console;
use crate::output;

pub const BASH: &str = include_str!("script.bash");
pub const ZSH: &str = include_str!("script.zsh");
pub const FISH: &str = include_str!("script.fish");

pub struct Request {
    /// Up to the cursor, without their quotes. The last is the one to complete.
    words: Vec<String>,
    /// The end of that word which the shell will replace: bash cuts words at `:`, `=` and `@`.
    replaced: Option<String>,
}

impl Request {
    pub fn from_environment() -> Option<Self> {
        let words = split(&std::env::var("MBCTL_COMPLETE_LINE").ok()?);
        Some(Self { words, replaced: std::env::var("MBCTL_COMPLETE_WORD").ok().and_then(|word| split(&word).pop()) })
    }

    pub fn answer(&self, mut command: Command) -> ExitCode {
        let _quiet = console::divert(|_| ());
        let Some((current, earlier)) = self.words.split_last() else { return ExitCode::SUCCESS };
        command.build();
        let mut command = with_names(command.clone(), &Arc::new(Names::new(command, earlier)));
        let words = self.words.iter().map(OsString::from).collect();
        let candidates = clap_complete::engine::complete(
            &mut command,
            words,
            earlier.len(),
            std::env::current_dir().ok().as_deref(),
        );
        let kept = self.replaced.as_ref().and_then(|replaced| current.strip_suffix(replaced)).unwrap_or_default();
        let is_offered =
            |value: &&str| !value.contains(char::is_control) && (current.starts_with('-') || !value.starts_with('-'));
        let values =
            candidates.iter().flatten().filter_map(|candidate| candidate.get_value().to_str()).filter(is_offered);
        let _ = output::print(
            &values.filter_map(|value| Some(format!("{}\n", value.strip_prefix(kept)?))).collect::<String>(),
        );
        ExitCode::SUCCESS
    }
}

fn with_names(command: Command, names: &Arc<Names>) -> Command {
    let name = command.get_name().to_owned();
    command.mut_args(|arg| names.attach(&name, arg)).mut_subcommands(|subcommand| with_names(subcommand, names))
}

/// As a shell splits a line. It never returns no word.
fn split(line: &str) -> Vec<String> {
    let (mut words, mut word, mut quote) = (Vec::new(), None::<String>, None);
    let mut characters = line.chars();
    while let Some(c) = characters.next() {
        match (c, quote) {
            (' ' | '\t' | '\n', None) => words.extend(word.take()),
            ('\'' | '"', None) => quote = Some(c),
            (_, Some(opening)) if c == opening => quote = None,
            ('\\', None) => word.get_or_insert_default().extend(characters.next()),
            _ => word.get_or_insert_default().push(c),
        }
    }
    words.push(word.unwrap_or_default());
    words
}
