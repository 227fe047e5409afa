//! The examples at the end of each `--help`.

use clap::Command;

/// One command line each. A command's help shows those that start with it.
const LINES: &str = include_str!("examples.txt");

const FIRST_STEPS: [&str; 3] = [
    "hubwright new demo --example slider-crank",
    "hubwright -C demo run",
    "hubwright new . --bind sizes.xlsx    # start from a workbook of your own",
];

/// The program's interface, with examples in its own help and in that of every command.
pub(crate) fn with_examples(mut program: Command) -> Command {
    // Only this gives the commands their own commands.
    program.build();
    let name = program.get_name().to_owned();
    show(program, &FIRST_STEPS).mut_subcommands(|command| add(command, &name))
}

fn add(command: Command, parent: &str) -> Command {
    if command.get_name() == "help" {
        return command;
    }
    let words = format!("{parent} {}", command.get_name());
    let is_own = |line: &&str| {
        line.strip_prefix(&words).is_some_and(|rest| rest.is_empty() || rest.starts_with(' '))
    };
    let lines: Vec<_> = LINES.lines().filter(is_own).collect();
    show(command, &lines).mut_subcommands(|inner| add(inner, &words))
}

/// Puts examples before whatever else ends a command's help.
fn show(command: Command, lines: &[&str]) -> Command {
    let rest = command.get_after_help().map(|text| format!("\n\n{text}")).unwrap_or_default();
    command.after_help(format!("Examples:\n  {}{rest}", lines.join("\n  ")))
}
