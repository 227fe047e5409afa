//! Flags that several commands share.

use hubwright_metamodel::{Result, Value};
use hubwright_project::{DEFAULT_STEP_LIMIT, Export, Form, Options, Setting};
use hubwright_transformers::diagram::Choice;
use hubwright_transformers::{Transformer, registry};

// Loose files in place of the project.
#[derive(clap::Args)]
pub(super) struct Loose {
    /// Work on this file, not on the project. Repeat it for a definition and then its data
    #[arg(short = 'f', long = "file", value_name = "FILE")]
    pub(super) files: Vec<String>,
    /// The files' format, if their names do not tell
    #[arg(long, value_name = "FORMAT", requires = "files")]
    pub(super) from: Option<String>,
}

// What is different for this run.
#[derive(clap::Args)]
pub(super) struct Scenario {
    /// Make a value given, for this run only
    #[arg(long, value_name = "PATH=VALUE")]
    set: Vec<String>,
    /// Make a given value unknown, for this run only
    #[arg(long, value_name = "PATH")]
    free: Vec<String>,
    /// Leave out one instance's equation, such as `plate.proportion`
    #[arg(long, value_name = "PATH")]
    relax: Vec<String>,
}

// The user's word where a sync would otherwise stop.
#[derive(clap::Args)]
pub(super) struct Decisions {
    /// Settle conflicts with this file's values
    #[arg(long, value_name = "FILE")]
    prefer: Vec<String>,
    /// Overwrite hand edits of computed values and generated files
    #[arg(long)]
    force: bool,
}

// How an activity or a process is carried out.
#[derive(clap::Args)]
pub(super) struct Execution {
    /// Do the work, show what would be written, and write nothing
    #[arg(long)]
    pub(super) dry_run: bool,
    /// Do every costly action, even if its inputs have not changed
    #[arg(long)]
    pub(super) rerun: bool,
    /// Stop an activity that takes more steps than this
    #[arg(long, value_name = "N", default_value_t = DEFAULT_STEP_LIMIT)]
    pub(super) max_steps: u64,
}

// How output files are written.
#[derive(clap::Args)]
#[group(requires = "outputs")]
pub(super) struct Writing {
    /// The output's format, if its name does not tell
    #[arg(long, value_name = "FORMAT")]
    to: Option<String>,
    /// Write this APM source set, not the next in order
    #[arg(long, value_name = "NAME")]
    source_set: Option<String>,
    /// Write an APM with its source sets linked into one
    #[arg(long, conflicts_with = "source_set")]
    linked: bool,
    /// Leave computed values out
    #[arg(long)]
    inputs_only: bool,
    /// Write -999.0 for an unknown number in STEP data
    #[arg(long)]
    sentinel: bool,
    /// For SVG: class, object, structure, activity, block, express-g, schematic, network or files
    #[arg(long, value_name = "KIND", help_heading = "Diagrams")]
    diagram: Option<String>,
    /// The package, class, activity, subsystem, value or file that the diagram is about
    #[arg(long, value_name = "NAME", help_heading = "Diagrams")]
    focus: Option<String>,
    /// How many steps from its focus the diagram reaches
    #[arg(long, value_name = "N", help_heading = "Diagrams")]
    depth: Option<usize>,
    /// The most classes, objects, nodes or values that the diagram shows
    #[arg(long, value_name = "N", help_heading = "Diagrams")]
    limit: Option<usize>,
    /// The diagram's colours: auto, light or dark
    #[arg(long, value_name = "THEME", help_heading = "Diagrams")]
    theme: Option<String>,
    /// Let an output replace one of the inputs
    #[arg(long)]
    pub(super) force: bool,
}

impl Loose {
    /// The last file and its format, if what is `asked` for are that file's own addresses.
    pub(super) fn addressed(
        &self,
        asked: &[String],
    ) -> Result<Option<(&str, &'static dyn Transformer)>> {
        let Some(name) = self.files.last() else { return Ok(None) };
        let format =
            self.from.as_deref().map_or_else(|| registry::for_file(name), registry::named)?;
        let usual = self.files.len() == 1 && format.format().has_addresses;
        let is_addressed = asked.first().and_then(|text| format.is_address(text)).unwrap_or(usual);
        Ok(is_addressed.then_some((name, format)))
    }

    /// The files before the last.
    pub(super) fn definitions(&self) -> &[String] {
        self.files.split_last().map_or(&[], |(_, before)| before)
    }
}

impl Scenario {
    pub(super) fn options(&self) -> Result<Options> {
        let freed =
            self.free.iter().map(|path| Ok(Setting { path: path.parse()?, value: Value::Unknown }));
        Ok(Options {
            settings: freed
                .chain(self.set.iter().map(|text| text.parse()))
                .collect::<Result<_>>()?,
            relaxed: self.relax.iter().map(|path| path.parse()).collect::<Result<_>>()?,
            ..Options::default()
        })
    }
}

impl Decisions {
    pub(super) fn add_to(self, options: Options) -> Options {
        Options { prefer: self.prefer, force: self.force, ..options }
    }
}

impl Writing {
    pub(super) fn exports(&self, names: &[String]) -> Result<Vec<Export>> {
        let form = Form {
            format: self.to.clone(),
            source_set: self.linked.then(|| Form::LINKED.into()).or(self.source_set.clone()),
            inputs_only: self.inputs_only,
            sentinel: self.sentinel,
            diagram: Choice {
                kind: self.diagram.as_deref().map(str::parse).transpose()?,
                focus: self.focus.clone(),
                depth: self.depth,
                limit: self.limit,
                theme: self.theme.as_deref().map(str::parse).transpose()?,
            },
            ..Form::default()
        };
        Export::each(names, &form)
    }
}
