//! The program's commands and flags, as its help tells them, and whether a command line parses.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use super::{Fault, shell};
use crate::support::Folder;

pub(super) struct Interface {
    /// By command, such as `hubwright edit rename`.
    pub(super) helps: BTreeMap<String, String>,
}

impl Interface {
    pub(super) fn get() -> &'static Self {
        static INTERFACE: LazyLock<Interface> = LazyLock::new(|| {
            let (folder, mut helps) = (Folder::with(&[]), BTreeMap::new());
            let mut open = vec!["hubwright".to_owned()];
            while let Some(command) = open.pop() {
                let words: Vec<_> = command.split(' ').skip(1).chain(["--help"]).collect();
                let help = folder.run(0, &words).out;
                let list = help.lines().skip_while(|it| *it != "Commands:").skip(1);
                let names = list.map_while(|it| it.strip_prefix("  ")?.split(' ').next());
                let names = names.filter(|name| !["", "help"].contains(name));
                open.extend(names.map(|name| format!("{command} {name}")));
                helps.insert(command, help);
            }
            Interface { helps }
        });
        &INTERFACE
    }

    /// The words that may follow `hubwright`.
    pub(super) fn commands(&self) -> impl Iterator<Item = &str> {
        self.helps.keys().filter_map(|command| command.split(' ').nth(1))
    }

    /// Checks code from running text, if it is a command or a flag. It may lack what is required, and
    /// may be a synopsis such as `serve [FILE...] [--port N]`.
    pub(super) fn check_mention(&self, span: &str) -> Result<(), Fault> {
        let words = loosely_split(span);
        let words: Vec<_> = words.iter().map(String::as_str).take_while(|it| *it != "&&").collect();
        let arguments = match words[..] {
            ["hubwright", _, ..] => &words[1..],
            [command, _, ..] if self.commands().any(|it| it == command) => &words,
            [flag, ..] if flag.starts_with("--") && flag.len() > 2 => {
                let flag = flag.split('=').next();
                let mut known = self.helps.values().flat_map(|help| help.split_whitespace());
                let is_known = known.any(|it| Some(it) == flag);
                return is_known.then_some(()).ok_or(format!("no command has `{span}`"));
            }
            _ => return Ok(()),
        };
        let is_tolerated = |fault: &Fault| {
            ["were not provided", "a value is required"].iter().any(|it| fault.contains(it))
                || fault.contains("cannot be used with") && span.contains(" [")
        };
        parse(arguments).or_else(|fault| if is_tolerated(&fault) { Ok(()) } else { Err(fault) })
    }
}

/// Checks that each `hubwright` command in a line of a script is whole and parses.
pub(super) fn check_line(line: &str) -> Result<(), Fault> {
    let mut own = shell::commands(line)?.into_iter().filter(|words| words[0] == "hubwright");
    own.try_for_each(|words| parse(&Vec::from_iter(words[1..].iter().map(String::as_str))))
}

/// Starts the program in a folder that is not there, so that it stops once it has read its arguments.
fn parse(arguments: &[&str]) -> Result<(), Fault> {
    let mut words = arguments.to_vec();
    if let Some(at) = words.iter().position(|it| *it == "-C") {
        words.drain(at..words.len().min(at + 2));
    }
    let folder = Folder::with(&[]);
    let output = folder.command(&["-C", "nowhere"]).args(words).output().unwrap();
    match String::from_utf8_lossy(&output.stderr) {
        said if said.contains("try '--help'") || said.contains("panicked") => {
            Err(format!("`{}`: {said}", arguments.join(" ")))
        }
        _ => Ok(()),
    }
}

/// The words of a synopsis without its brackets and dots, and with a value for each `PLACEHOLDER`.
fn loosely_split(span: &str) -> Vec<String> {
    let mut quote = None;
    let is_gap = |letter: char| {
        match quote {
            None if "\"'".contains(letter) => quote = Some(letter),
            Some(mark) if mark == letter => quote = None,
            _ => {}
        }
        quote.is_none() && letter == ' '
    };
    let (mut words, mut is_alternative) = (Vec::new(), false);
    for word in span.split(is_gap).map(|word| word.trim_matches(['[', ']', '.'])) {
        let is_placeholder = word.chars().all(|it| it.is_ascii_uppercase());
        // Of `A | B`, the second counts only if it is a flag.
        if !["", "|"].contains(&word) && (!is_alternative || word.starts_with('-')) {
            words.push(if is_placeholder { "1" } else { word }.to_owned());
        }
        is_alternative = word == "|";
    }
    words
}
