//! A user's templates: those that override built-in ones, and those that are rendered from the hub.

mod context;

use std::sync::Arc;

use hubwright_activities::Invocation;
use hubwright_metamodel::{Diagnostic, Report, Result, Source, Value};
use hubwright_templates::{ALL, Overrides};
use hubwright_transformers::{Format, Role, Transformer};
use serde_json::Value as Json;

use crate::{Export, Files, Form, MANIFEST, Workspace};

/// Stands for the format of a file that is rendered from a template.
pub(crate) struct Rendered;

impl Transformer for Rendered {
    fn format(&self) -> &'static Format {
        &Format {
            name: "template",
            title: "template",
            extensions: &[],
            role: Role::View,
            has_addresses: false,
        }
    }
}

impl Workspace {
    pub(crate) fn render_file(&mut self, template: &str, file: &str) -> Result<Vec<u8>> {
        if self.files.canonical_name(template)? == self.files.canonical_name(file)? {
            let error = Diagnostic::error(format!("`{file}` would replace its own template"));
            return Err(error.hint("choose another name").into());
        }
        self.render_template(template).map(String::into_bytes)
    }

    /// A template's text for the solved hub.
    pub fn render_template(&mut self, template: &str) -> Result<String> {
        let mut templates = self.templates()?;
        let Self { files, report, .. } = self;
        let source = Source::decode(&files.read(template)?, report)?;
        templates.add(template, source, &mut |name| open(name, files, report))?;
        templates.render(template, &self.template_context()?)
    }

    /// The variables that a template has.
    pub fn template_context(&mut self) -> Result<Json> {
        self.solve()?;
        let requirements = self.requirements();
        let (product, solved) = self.solved()?;
        Ok(context::of(product, &requirements, &solved.mates(product)))
    }

    /// The project's templates that stand in for built-in ones.
    pub fn templates(&mut self) -> Result<Overrides> {
        overrides(&mut self.files, &mut self.report)
    }

    /// Stages a built-in template where it overrides itself, and returns that file's name.
    pub fn copy_template(&mut self, name: &str) -> Result<String> {
        let template = ALL.iter().find(|it| it.name() == name).ok_or_else(|| {
            Diagnostic::error(format!("there is no built-in template `{name}`"))
                .suggest(name, ALL.iter().map(|it| it.name()))
                .hint("`hubwright render --list` names them")
        })?;
        let file = template.file();
        if self.files.try_read(&file)?.is_some() {
            let error = Diagnostic::error(format!("`{file}` is there already"));
            return Err(error.hint("to start anew, move it elsewhere").into());
        }
        self.files.stage(&file, template.text().as_bytes()).map(|()| file)
    }
}

/// Only a project has any: loose files may lie beside anyone's folder of that name.
pub(crate) fn overrides(files: &mut Files, report: &mut Report) -> Result<Overrides> {
    if !files.root().join(MANIFEST).is_file() || files.is_file_for_folder("templates") {
        return Ok(Overrides::default());
    }
    Overrides::load(&mut |name| open(name, files, report))
}

fn open(name: &str, files: &mut Files, report: &mut Report) -> Result<Option<Arc<Source>>> {
    // A stranger's template must not copy the user's other files into its output.
    let inside = files.canonical_name(name)?;
    if !files.is_trusted()
        && (inside.starts_with("..") || std::path::Path::new(&inside).is_absolute())
    {
        let error =
            Diagnostic::error(format!("a template includes `{name}`, from outside the folder"));
        return Err(error.hint("if you trust this project, run again with `--trust`").into());
    }
    files.try_read(name)?.map(|file| Source::decode(&file, report)).transpose()
}

/// The action `render(template, file)`. Without a file, it gives the text.
pub(crate) fn action(workspace: &mut Workspace, call: &Invocation) -> Result<Value> {
    let [template, file] = call.bind(["template", "file"])?;
    let template = template.ok_or_else(|| Diagnostic::error("`render` needs a template's name"))?;
    let Some(file) = file else {
        return Ok(workspace.render_template(template.text()?)?.as_str().into());
    };
    let form = Form { template: Some(template.text()?.into()), ..Form::default() };
    workspace.export(&Export { file: file.text()?.into(), form }).map(|()| Value::Unknown)
}
