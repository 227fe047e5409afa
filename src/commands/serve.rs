//! `hubwright serve`

use hubwright_metamodel::Result;
use hubwright_project::{Options, Server, Subject};

use super::Context;

#[derive(clap::Args)]
pub(crate) struct Serve {
    /// The files of one hub, its definition first, and any scripts for its diagram. None means the project
    #[arg(value_name = "FILE")]
    files: Vec<String>,
    /// The inputs' format, if their names do not tell
    #[arg(long, value_name = "FORMAT", requires = "files")]
    from: Option<String>,
    /// The port to listen on, on this machine only [default: any free one]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    /// Leave out plots and motion, which take a simulation
    #[arg(long)]
    no_simulate: bool,
}

impl Serve {
    pub(super) fn execute(mut self, context: &mut Context) -> Result<()> {
        let mut options = context.with_global(Options::default());
        options.take_scripts(&mut self.files);
        let subject = Subject {
            folder: context.folder.clone(),
            files: self.files,
            format: self.from,
            options,
            workspace: context.workspace.clone(),
            simulates: !self.no_simulate,
        };
        let server = Server::new(subject, self.port.unwrap_or(0))?;
        let mut start = context.anew();
        start.say(|| format!("Open {}\n", server.address()));
        start.put("url", || server.address().into());
        start.finish(Ok(()));
        crate::terminal::tell("The page follows each save. Ctrl+C stops.");
        server.run()
    }
}
