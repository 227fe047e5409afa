//! `hubwright completions`

use clap_complete::Shell;
use hubwright_metamodel::Result;

use super::Context;

#[derive(clap::Args)]
pub(crate) struct Completions {
    /// The shell that the script is for
    shell: Shell,
}

impl Completions {
    pub(super) fn execute(self, context: &mut Context) -> Result<()> {
        let mut script = Vec::new();
        let name = env!("CARGO_BIN_NAME");
        clap_complete::generate(self.shell, &mut crate::interface(), name, &mut script);
        let script = String::from_utf8_lossy(&script);
        context.say(|| script.to_string());
        context.put("text", || script.as_ref().into());
        Ok(())
    }
}
