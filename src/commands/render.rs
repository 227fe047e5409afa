//! `hubwright render`

use hubwright_metamodel::Result;
use hubwright_project::{Export, Form, Options, Workspace};
use hubwright_templates::ALL;
use serde_json::json;

use super::Context;
use super::flags::{Loose, Scenario};
use crate::terminal::columns;

#[derive(clap::Args)]
pub(crate) struct Render {
    /// A Tera template, whose variables are the instances and `hub`
    #[arg(group = "task", required_unless_present_any = ["list", "copy", "context"])]
    template: Option<String>,
    /// The file to write; by default the text is printed
    #[arg(short, long, value_name = "OUT", requires = "template")]
    output: Option<String>,
    /// Print the variables that a template has, as JSON
    #[arg(long, group = "task")]
    context: bool,
    /// List the built-in templates, which a project can override
    #[arg(long, group = "task")]
    list: bool,
    /// Copy a built-in template into the project, where it overrides the original
    #[arg(long, group = "task", value_name = "NAME", conflicts_with = "files")]
    copy: Option<String>,
    #[command(flatten)]
    loose: Loose,
    #[command(flatten)]
    scenario: Scenario,
}

impl Render {
    pub(super) fn execute(self, context: &mut Context) -> Result<()> {
        if self.list {
            let rows: Vec<_> = ALL.iter().map(|it| vec![it.name().into(), it.file()]).collect();
            context.say(|| columns("", &rows));
            let described = |row: &Vec<String>| json!({ "name": row[0], "file": row[1] });
            context.put("templates", || rows.iter().map(described).collect());
            return Ok(());
        }
        let options: Options = self.scenario.options()?;
        let (files, from) = (&self.loose.files, self.loose.from.as_deref());
        context.with_workspace(files, from, options, |context, workspace| {
            self.work(context, workspace)
        })
    }

    fn work(&self, context: &mut Context, workspace: &mut Workspace) -> Result<()> {
        if let Some(name) = &self.copy {
            let file = workspace.copy_template(name)?;
            workspace.files().commit()?;
            context
                .say(|| format!("Wrote {file}, which now stands in for the built-in template.\n"));
            context.put("files", || json!([file]));
            return Ok(());
        }
        if workspace.manifest().is_some() {
            workspace.pull()?;
        }
        match (&self.template, &self.output) {
            (None, _) => {
                let variables = workspace.template_context()?;
                context.say(|| format!("{variables:#}\n"));
                context.put("context", || variables);
            }
            (Some(template), None) => {
                let text = workspace.render_template(template)?;
                context.say(|| text.clone());
                context.put("text", || text.into());
            }
            (template, Some(file)) => {
                let form = Form { template: template.clone(), ..Form::default() };
                super::convert::write(context, workspace, &[Export { file: file.clone(), form }])?;
            }
        }
        workspace.report_findings();
        Ok(())
    }
}
