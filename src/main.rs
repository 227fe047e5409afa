//! The `hubwright` command.

mod commands;
mod terminal;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser};
use hubwright_metamodel::{Diagnostic, limit};

use commands::{Command, Context};

/// Readers bound the depth of what they accept, and this is ample for the deepest.
const STACK_BYTES: usize = 256 << 20;

/// Keeps an engineer's numbers in step across spreadsheets, STEP, VRML and UML.
#[derive(Parser)]
#[command(
    version,
    max_term_width = 100,
    after_help = "\
Exit status: 0 for success, 1 for a finding (drift, a conflict, a failed requirement, a difference), \
2 for bad input or usage."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Work as if started in this folder
    #[arg(short = 'C', global = true, value_name = "DIR", help_heading = "Global options")]
    folder: Option<PathBuf>,
    /// Print the result as one JSON object
    #[arg(long, global = true, help_heading = "Global options")]
    json: bool,
    /// Let the project start programs, and write outside its folder
    #[arg(long, global = true, help_heading = "Global options")]
    trust: bool,
    /// Use this workspace's versions of components
    #[arg(long, global = true, value_name = "NAME", help_heading = "Global options")]
    workspace: Option<String>,
}

/// Every command and flag, with the examples for `--help`.
fn interface() -> clap::Command {
    commands::with_examples(Arguments::command())
}

/// Only help needs the whole interface, which takes a millisecond to build.
fn arguments() -> Result<Arguments, clap::Error> {
    Arguments::try_parse().or_else(|_| Arguments::from_arg_matches(&interface().try_get_matches()?))
}

/// Prints help, or what is wrong with the arguments. For that, `--json` gets its object too.
fn stop(error: &clap::Error) -> ! {
    let mut words = std::env::args_os().take_while(|word| *word != "--");
    if error.use_stderr() && words.any(|word| word == "--json") {
        let text = error.to_string();
        let cause = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
        let diagnostics = [terminal::json::diagnostic(&Diagnostic::error(cause.trim_end()))];
        terminal::print(&format!("{:#}\n", serde_json::json!({ "diagnostics": diagnostics })));
    }
    error.exit()
}

fn main() -> ExitCode {
    let Arguments { command, folder, json, trust, workspace } =
        arguments().unwrap_or_else(|error| stop(&error));
    terminal::interrupt::install(json);
    let work = move || {
        terminal::progress::show();
        let mut context = Context::new(folder.unwrap_or_else(|| ".".into()), json, trust);
        context.workspace = workspace;
        let outcome = limit::check_choice().and_then(|()| command.execute(&mut context));
        let status = context.finish(outcome);
        terminal::interrupt::conclude();
        status
    };
    let worker = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(work);
    hubwright_profiles::prepare();
    match worker.map(std::thread::JoinHandle::join) {
        Ok(Ok(status)) => status,
        Ok(Err(panic)) => std::panic::resume_unwind(panic),
        Err(error) => {
            terminal::tell(&format!("error: cannot start: {error}"));
            ExitCode::from(2)
        }
    }
}
