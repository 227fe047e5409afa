//! Questions about a product family, and making one variant the model in hand.

use std::sync::Arc;

use hubwright_activities::Invocation;
use hubwright_analysis::Product;
use hubwright_analysis::family::{
    self, Checked, Exclusion, Family, Objective, PartChoice, Question, Selection, Variant, spelled,
};
use hubwright_metamodel::uml::Class;
use hubwright_metamodel::{
    Diagnostic, Element, ElementId, Failure, Hub, Path, Result, Severity, Step, Value, progress,
};

use crate::{Setting, Update, Workspace, setting};

impl Workspace {
    /// The family of the model, with the values of its bound files. This run's settings stay as
    /// they are in it.
    pub fn family(&mut self, question: Question) -> Result<Family> {
        self.pull()?;
        let set = self
            .options
            .settings
            .iter()
            .filter(|it| it.value.is_known() && !self.selected.contains(&it.path));
        let mut question = Question { fixed: set.map(|it| it.path.clone()).collect(), ..question };
        question.relaxed.clone_from(&self.options.relaxed);
        for exemption in &self.options.exemptions {
            let message = format!(
                "the workspace `{}` is exempt from `{}`: {}",
                exemption.workspace, exemption.requirement, exemption.reason
            );
            self.report.push(Diagnostic::note(message));
            question.relaxed.extend(exemption.requirement.parse::<Path>());
        }
        if !question.relaxed.is_empty() {
            // Solving refuses a name that is no rule.
            self.conflicts()?;
        }
        self.state()?;
        // What one variant lacks is no news about the family.
        let Some(state) = self.state.take() else { unreachable!("it has just been made") };
        let Self { meshes, files, report, .. } = self;
        Family::of(&state.product, &question, &mut |product| meshes.attach(product, files, report))
    }

    /// Fails on restrictions that contradict each other, and on cases with gaps or overlaps.
    pub(crate) fn check_restrictions(&mut self) -> Result<()> {
        let Some(hub) = self.product()?.family().cloned() else { return Ok(()) };
        for subject in family::subjects(&hub)? {
            let family = self.family(Question { subject, ..Question::default() })?;
            self.report.extend(family.emptiness().cloned());
        }
        Ok(())
    }

    /// Each requirement over all variants of a family.
    pub fn check_family(&mut self, family: &mut Family) -> Result<Checked> {
        let _stage = progress::begin(|| "Checking the variants".into());
        let (Self { meshes, files, report, .. }, mut found) = (self, Default::default());
        let checked =
            family.check(&mut |product| meshes.attach(product, files, report), &mut found);
        report.extend(found.diagnostics().iter().cloned());
        checked
    }

    /// Makes a variant the model in hand, for this run only.
    pub fn assume_variant(&mut self, variant: &Variant) -> Result<()> {
        // A class that was asked about has no instance yet.
        if let Some(Step::Name(name)) = variant.first().and_then(|(path, _)| path.steps().first())
            && self.product()?.find(&variant[0].0.steps()[..2].iter().cloned().collect()).is_err()
            && let Some(class) = self.subject_class(name)
        {
            let package = self.source.hub.element(class).package().map_or(class, Element::id);
            Arc::make_mut(&mut self.source.hub).add_instance(package, name, class);
        }
        let settings = &mut self.options_mut().settings;
        settings.retain(|setting| variant.iter().all(|(path, _)| *path != setting.path));
        settings.extend(
            variant
                .iter()
                .map(|(path, value)| Setting { path: path.clone(), value: value.clone() }),
        );
        self.selected.extend(variant.iter().map(|(path, _)| path.clone()));
        self.exports.outdate();
        self.state().map(drop)
    }

    /// Makes a variant the model in hand for good, as `set` would.
    pub fn save_variant(&mut self, variant: &Variant) -> Result<()> {
        let (before, settings) = (self.product()?.clone(), self.options.settings.clone());
        let mut changes = Vec::<&(Path, Value)>::new();
        for choice @ (path, value) in variant {
            before.find(&path.steps()[..2].iter().cloned().collect()).map_err(|failure| {
                failure.map(|error| error.hint("declare an instance to save the choice in"))
            })?;
            let is_in_new_part =
                changes.iter().any(|(above, _)| path.steps().starts_with(above.steps()));
            let is_set = settings.iter().any(|setting| setting.path == *path);
            changes.extend(
                (is_in_new_part || is_set || !is_as_chosen(&before, path, value)).then_some(choice),
            );
        }
        if changes.is_empty() {
            return Ok(());
        }
        // One change after another might lead through a combination that does not exist.
        self.assume_variant(variant)?;
        let saved = changes
            .into_iter()
            .try_for_each(|(path, value)| self.assign(path, value, setting::accept));
        self.options_mut().settings = settings;
        self.selected.clear();
        saved
    }

    /// The settings of this run that are options or open components.
    pub fn choices_set(&mut self) -> Result<Variant> {
        let Some(mut hub) = self.product()?.family().map(|hub| (**hub).clone()) else {
            return Ok(Vec::new());
        };
        let (mut choices, mut chooser) = (Vec::new(), family::Chooser::default());
        for Setting { path, value } in self.options.settings.iter().filter(|it| it.value.is_known())
        {
            choices.extend(
                chooser.choose(&mut hub, path, value, None)?.then(|| (path.clone(), value.clone())),
            );
        }
        Ok(choices)
    }

    /// A warning for each part that the model in hand lacks only because it is not decided yet.
    pub fn undecided(&self) -> &[Diagnostic] {
        self.state.as_ref().map_or(&[], |state| state.product.undecided_parts())
    }

    fn subject_class(&self, name: &str) -> Option<ElementId> {
        self.source.hub.all::<Class>().find(|class| class.name() == name).map(|class| class.id())
    }

    /// The hub as a whole, a family with all its variants, if nothing has been set or solved.
    pub(crate) fn whole_model(&self) -> Option<Arc<Hub>> {
        match &self.state {
            _ if !self.options.settings.is_empty() => None,
            Some(state) => state.product.family().filter(|_| state.solved.is_none()).cloned(),
            None => Some(self.source.hub.clone()),
        }
    }

    /// Gives an open part a class in the source, and says whether the path is one.
    pub(crate) fn assign_part(&mut self, path: &Path, value: &Value) -> Result<bool> {
        let product = self.product()?;
        let node = product.get(path).filter(|_| product.family().is_some());
        let Some(choice) = node.map(|node| PartChoice::of(node, value)).transpose()?.flatten()
        else {
            return Ok(false);
        };
        let refusal = |why: &str, hint: &str| {
            Diagnostic::error(format!("the class of `{path}` cannot be saved {why}")).hint(hint)
        };
        if choice.anchor.index() >= self.source.hub.id_bound() {
            return Err(refusal("in a table", "declare that instance in the model").into());
        }
        let file = self.source.file_of(self.source.hub.element(choice.anchor))?.clone();
        let mut hub = (*self.source.hub).clone();
        let class = |hub: &Hub, holder| {
            let class = hub.holder(holder).instance().and_then(|part| part.class());
            class
                .map(|class| Value::Reference(Path::default().with(class.name())))
                .unwrap_or_default()
        };
        let holder = hub.ensure_holder(choice.anchor, &choice.path)?;
        let old = class(&hub, holder);
        choice.save(&mut hub)?;
        let new = class(&hub, holder);
        let is_text = self
            .source
            .files
            .iter()
            .any(|(it, format)| it.name == file && format.format().name == "hub");
        if old.is_known() && old != new && !is_text {
            return Err(refusal(
                "over another in XMI",
                "remove the part in your UML editor, and select again",
            )
            .into());
        }
        self.source.hub = hub.into();
        self.source.touch(holder);
        self.record_write(Update { path: path.to_string(), file, address: None, old, new });
        self.exports.outdate();
        self.state = None;
        Ok(true)
    }
}

/// A hub with the settings that are choices of a family, and the other settings.
pub(crate) fn with_choices(
    hub: Arc<Hub>,
    settings: &[Setting],
) -> Result<(Arc<Hub>, Vec<&Setting>)> {
    let mut settings: Vec<_> = settings.iter().collect();
    if settings.is_empty() || !family::is_family(&hub) {
        return Ok((hub, settings));
    }
    // A part is chosen before what lies in it.
    settings.sort_by_key(|setting| setting.path.steps().len());
    let (mut hub, mut others) = (Arc::unwrap_or_clone(hub), Vec::new());
    let mut chooser = family::Chooser::default();
    for setting in settings {
        if !chooser.choose(&mut hub, &setting.path, &setting.value, Some(setting.place()))? {
            others.push(setting);
        }
    }
    Ok((hub.into(), others))
}

/// Fails if a file would show a product that lacks parts only because they are not decided yet.
pub(crate) fn check_is_decided(product: &Product, file: &str) -> Result<()> {
    let refusal = |warning: &Diagnostic| Diagnostic {
        severity: Severity::Error,
        message: format!("`{file}` needs one variant, but {}", warning.message),
        ..warning.clone()
    };
    Failure::unless_empty(product.undecided_parts().iter().map(refusal).collect())
}

/// The finding for variants that nothing fits.
pub fn nothing_fits(exclusion: &Exclusion) -> Diagnostic {
    let options: Vec<_> = exclusion
        .example
        .iter()
        .map(|(path, value)| format!("`{path}` = {}", spelled(value)))
        .collect();
    let variant =
        if options.is_empty() { String::new() } else { format!(" with {}", options.join(", ")) };
    let names: Vec<_> = exclusion.causes.iter().map(|cause| cause.name()).collect();
    let why = match &names[..] {
        [] => "there is no candidate".into(),
        [only] => format!("no candidate meets {only}"),
        [others @ .., last] => {
            format!("no candidates meet {} and {last} together", others.join(", "))
        }
    };
    let finding = Diagnostic::finding(format!("nothing fits{variant}: {why}"));
    let finding = exclusion
        .causes
        .iter()
        .fold(finding, |it, cause| it.see(cause.place.clone(), &*cause.text));
    finding.hint(match options.is_empty() {
        true => "add a candidate, or loosen a requirement",
        false => "add a candidate, loosen a requirement, or rule these variants out with a `@restriction`",
    })
}

/// The warning for a selection that has not looked at all nestings.
pub fn truncation(selection: &Selection, depth: usize) -> Option<Diagnostic> {
    let message = format!(
        "the search is truncated: no component was tried more than {depth} deep within itself"
    );
    selection
        .is_truncated
        .then(|| Diagnostic::warning(message).hint("`select --depth` looks further"))
}

/// `select(of, minimize, maximize)` picks the open components of the variant in hand, and gives the
/// value of the objective.
pub(crate) fn action(workspace: &mut Workspace, call: &Invocation) -> Result<Value> {
    let [of, minimize, maximize] = call.bind(["of", "minimize", "maximize"])?;
    let objective = match (minimize, maximize) {
        (Some(_), Some(second)) => {
            return Err(Diagnostic::error("`select` takes one objective")
                .at(second.place.clone())
                .into());
        }
        (Some(only), _) | (_, Some(only)) => {
            Some(Objective { text: only.text()?.into(), is_maximized: maximize.is_some() })
        }
        (None, None) => None,
    };
    let question = Question {
        subject: of.map(|it| spelled(&it.value)),
        frees_options: false,
        selects: true,
        ..Question::default()
    };
    let mut family = workspace.family(question)?;
    Failure::unless_empty(family.emptiness().into_iter().cloned().collect())?;
    if let Some(open) =
        family.ranges()?.iter().find(|range| range.is_free && range.values.len() > 1)
    {
        return Err(Diagnostic::error(format!(
            "`select` needs one variant here, but `{}` is not decided",
            open.path
        ))
        .hint("give it a value; the command `hubwright select` picks for all variants")
        .into());
    }
    let mut selection = family.select(objective, 1, &mut workspace.report)?;
    workspace.report.extend(truncation(&selection, family::DEFAULT_DEPTH));
    let Some(row) = selection.rows.pop() else {
        return Failure::unless_empty(selection.exclusion.iter().map(nothing_fits).collect())
            .map(|()| Value::Unknown);
    };
    // What follows from the settings of one run is nobody's given value.
    match workspace.options.settings.is_empty() {
        true => workspace.save_variant(&row.picks)?,
        false => workspace.assume_variant(&row.picks)?,
    }
    Ok(row.objective)
}

fn is_as_chosen(product: &Product, path: &Path, value: &Value) -> bool {
    product.get(path).is_some_and(|node| match value {
        Value::Reference(row) => product.get(row) == node.target(),
        Value::Text(name) if node.scalar().is_none() => {
            node.class().is_some_and(|it| it.name() == &**name)
        }
        _ => node.value().same_as(value),
    })
}
