//! A workspace as the planner sees it: tools are activities, and conversions go through the hub.

use std::sync::Arc;

use hubwright_activities::Lexicon;
use hubwright_activities::plan::{Artifact, Behavior, Condition, Port, Sort, World};
use hubwright_analysis::equations::{self, Scope, Verdict};
use hubwright_metamodel::expr::{Code, Expr};
use hubwright_metamodel::{Diagnostic, ElementId, Failure, Path, Report, Result, Severity, Value};

use super::kinds::Kinds;
use crate::setting::about;
use crate::study::{Evaluated, wants_trust};
use crate::{Export, Form, Options, Workspace};

/// Where converted files go unless the user names them.
const FOLDER: &str = "out";

pub(super) struct Workshop<'w> {
    workspace: &'w mut Workspace,
    kinds: &'w Kinds,
    lexicon: Arc<Lexicon>,
    /// The names of the files that conversions have made.
    converted: Vec<Value>,
}

/// What a flow has made, without the model, which has to be solved anew each time a try is dropped.
struct Results<'r>(&'r [(Arc<str>, Value)]);

impl Results<'_> {
    /// `None` if they are not enough.
    fn value_of(&self, code: &Code, expr: &Expr) -> Option<Value> {
        equations::evaluate(code, expr, self).ok()
    }
}

impl Scope for Results<'_> {
    fn variable(&self, name: &str) -> Option<Value> {
        self.0.iter().find(|(known, _)| **known == *name).map(|(_, value)| value.clone())
    }
}

impl Workspace {
    /// The value of an expression in the solved model.
    pub(super) fn value_with(
        &mut self,
        code: &Code,
        expr: &Expr,
        variables: &[(Arc<str>, Value)],
    ) -> Result<Value> {
        let (product, solved) = self.solved()?;
        Evaluated { product, solution: &solved.solution, variables }.value_of(code, expr)
    }
}

impl<'w> Workshop<'w> {
    pub(super) fn new(workspace: &'w mut Workspace, kinds: &'w Kinds) -> Self {
        Self { lexicon: Lexicon::of(workspace.hub()), workspace, kinds, converted: Vec::new() }
    }

    /// Stages the files among a process's outputs, and returns the value of each output.
    pub(super) fn deliver(
        &mut self,
        made: Vec<Artifact>,
        destinations: &[Option<Arc<str>>],
    ) -> Result<Vec<Value>> {
        let moved = made.into_iter().zip(destinations).map(|(artifact, name)| match name {
            Some(name) => moved(artifact, name),
            None => artifact,
        });
        let delivered: Vec<_> = moved.collect();
        let contents: Vec<_> = delivered.iter().flat_map(|it| &it.contents).collect();
        if let Some((name, _)) =
            contents.iter().find(|a| contents.iter().any(|b| a.0 == b.0 && a.1 != b.1))
        {
            let error =
                Diagnostic::error(format!("two different results are both called `{name}`"));
            return Err(error.hint("name each with `--set RESULT=FILE`").into());
        }
        for (artifact, destination) in delivered.iter().zip(destinations) {
            self.put_in_place(artifact, destination.is_some())?;
        }
        Ok(delivered.into_iter().map(|artifact| artifact.value).collect())
    }

    /// Another tool may have written the same name since, and a conversion writes nothing.
    fn put_in_place(&mut self, artifact: &Artifact, is_named: bool) -> Result<()> {
        for (name, bytes) in &artifact.contents {
            let is_there =
                self.workspace.files.try_read(name)?.is_some_and(|file| file.bytes == *bytes);
            if !is_there || is_named || self.converted.contains(&artifact.value) {
                self.workspace.check_is_no_input(name)?;
                self.workspace.export_snapshot(name, bytes.to_vec(), "planned")?;
            }
        }
        Ok(())
    }
}

impl World for Workshop<'_> {
    type State = Box<dyn FnOnce(&mut Workspace)>;

    fn state(&mut self) -> Self::State {
        let restore = self.workspace.checkpoint();
        let (signals, report) = (self.workspace.signals.clone(), self.workspace.report.clone());
        // An assignment to what `--set` gives changes that, and so does `select`.
        let set = (self.workspace.options.settings.clone(), self.workspace.selected.clone());
        Box::new(move |workspace| {
            restore(workspace);
            (workspace.options.settings, workspace.selected) = set;
            (workspace.signals, workspace.report) = (signals, report);
        })
    }

    fn restore(&mut self, state: Self::State) {
        state(self.workspace);
    }

    fn run(
        &mut self,
        tool: &Behavior,
        activity: ElementId,
        inputs: &[Artifact],
    ) -> Result<(Vec<Artifact>, bool)> {
        inputs.iter().try_for_each(|input| self.put_in_place(input, false))?;
        let workspace = &mut *self.workspace;
        let (hub, mut before) = (workspace.hub().clone(), workspace.files.staged_contents());
        let given =
            tool.inputs.iter().zip(inputs).map(|(port, it)| (port.name.clone(), it.value.clone()));
        let program = workspace.program_with(self.lexicon.clone(), hub.element(activity))?;
        let (limit, mut report) = (workspace.calls.step_limit, Report::default());
        let (grown, set) = (workspace.lock.grown.clone(), set_values(workspace));
        let given: Vec<_> = given.collect();
        let results = workspace.hosting(|host| program.run(host, &given, limit, &mut report));
        workspace.report.extend(report.diagnostics().iter().cloned());
        let results = results?;
        let output = |port: &Port| {
            let found = results.iter().find(|(name, value)| *name == port.name && value.is_known());
            let none =
                || Diagnostic::error(format!("`{}` gave `{}` no value", tool.name, port.name));
            let (_, value) = found.ok_or_else(|| none().at(tool.place.clone()))?;
            let artifact = self.kinds.artifact(workspace, value.clone(), port.sort);
            artifact.map_err(|failure| about(&port.name, failure).or_at(tool.place.clone()))
        };
        let outputs: Vec<_> = tool.outputs.iter().map(output).collect::<Result<_>>()?;
        // The files among its outputs go with those, and are no part of the state.
        let mut after = workspace.files.staged_contents();
        for (name, _) in outputs.iter().flat_map(|output| &output.contents) {
            let name = workspace.files.canonical_name(name)?;
            _ = (before.remove(&name), after.remove(&name));
        }
        let is_same = Arc::ptr_eq(&hub, workspace.hub())
            && workspace.lock.grown == grown
            && set_values(workspace) == set
            && workspace.signals.is_empty()
            && before == after;
        Ok((outputs, !is_same))
    }

    fn convert(&mut self, file: &Artifact, kind: ElementId, name: &str) -> Result<Artifact> {
        let options =
            Options { trust: self.workspace.options.trust, force: true, ..Options::default() };
        let mut apart =
            Workspace::new(self.workspace.files.snapshot().files(), options, Report::default());
        for (name, bytes) in &file.contents {
            apart.files.permit(name)?;
            apart.files.stage(name, bytes.clone())?;
        }
        let from = file.sort.and_then(|kind| self.kinds.form(kind).1);
        let input = file.value.text().unwrap_or_default().to_owned();
        apart.source.load(&[input], from, &mut apart.files, &mut apart.report)?;

        let (extension, to) = self.kinds.form(kind);
        let name = format!("{FOLDER}/{}.{extension}", name.replace(['/', '\\'], "_"));
        let form = Form { format: to.map(|it| it.format().name.into()), ..Form::default() };
        let (bytes, parts) = apart.converted(&Export { file: name.clone(), form })?;
        let said = apart.report.diagnostics().iter().filter(|it| it.severity == Severity::Warning);
        self.workspace.report.extend(said.cloned());
        self.converted.push(name.as_str().into());
        let own = (name.as_str().into(), bytes.into());
        let contents =
            [own].into_iter().chain(parts.into_iter().map(|it| (it.name, it.bytes))).collect();
        Ok(Artifact { value: name.as_str().into(), sort: Some(kind), contents })
    }

    fn evaluate(
        &mut self,
        code: &Code,
        expr: &Expr,
        variables: &[(Arc<str>, Value)],
        sort: Sort,
    ) -> Result<Artifact> {
        let value = match Results(variables).value_of(code, expr) {
            Some(value) => value,
            None => self.workspace.value_with(code, expr, variables)?,
        };
        self.kinds.artifact(self.workspace, value, sort)
    }

    fn verify(&mut self, condition: &Condition, variables: &[(Arc<str>, Value)]) -> Result<()> {
        let Condition { code, expr, names } = condition;
        let (text, place, path) = (code.text(), code.place(&expr.range), expr.as_path());
        let plain = Results(variables).value_of(code, expr);
        let mut requirement = None;
        if plain.is_none() {
            self.workspace.solved()?;
            let mut all = self.workspace.requirements().into_iter();
            requirement = all.find(|it| Some(&it.path) == path.as_ref());
        }
        let solved = || self.workspace.value_with(code, expr, variables).map_err(mistaken);
        let message = match requirement {
            Some(it) if it.verdict == Verdict::Pass => return Ok(()),
            Some(it) if it.verdict == Verdict::Unknown => format!("`{text}` cannot be checked"),
            Some(it) if it.margin.is_known() => {
                format!("`{text}` is not met: its margin is {:#}", it.margin)
            }
            Some(_) => format!("`{text}` is not met"),
            None => match plain.map_or_else(solved, Ok)? {
                Value::Boolean(true) => return Ok(()),
                Value::Boolean(false) => {
                    let used =
                        names.iter().filter_map(|name| variables.iter().find(|it| it.0 == *name));
                    let values: String =
                        used.map(|(name, value)| format!(", {name} = {value:#}")).collect();
                    format!("`{text}` does not hold{}", values.replacen(", ", " for ", 1))
                }
                other => {
                    let error = Diagnostic::error(format!(
                        "`{text}` is {}, not a condition",
                        other.describe()
                    ));
                    return Err(mistaken(error.at(place).into()));
                }
            },
        };
        Err(Diagnostic::finding(message).at(place).into())
    }

    fn verify_model(&mut self) -> Result<()> {
        self.workspace.solve()?;
        let findings =
            self.workspace.findings().iter().filter(|it| it.severity >= Severity::Finding);
        Failure::unless_empty(findings.cloned().collect())
    }

    fn is_fatal(&self, failure: &Failure) -> bool {
        wants_trust(failure)
            || failure.diagnostics().iter().any(|it| it.hints.iter().any(|hint| hint == MISTAKEN))
    }
}

fn set_values(workspace: &Workspace) -> Vec<(Path, Value)> {
    workspace.options.settings.iter().map(|it| (it.path.clone(), it.value.clone())).collect()
}

/// Marks a condition that is wrongly written, which no other design would mend.
const MISTAKEN: &str =
    "a condition can use the activity's parameters, the results in its flow, and the model";

fn mistaken(failure: Failure) -> Failure {
    failure.map(|it| if it.severity == Severity::Error { it.hint(MISTAKEN) } else { it })
}

/// A file under another name, with the files that it refers to beside it.
fn moved(mut artifact: Artifact, name: &Arc<str>) -> Artifact {
    let folder_of =
        |name: &str| name.trim_end_matches(|it| !std::path::is_separator(it)).to_owned();
    let (old, new) = (folder_of(artifact.value.text().unwrap_or_default()), folder_of(name));
    for (index, (own, _)) in artifact.contents.iter_mut().enumerate() {
        *own = if index == 0 { name.clone() } else { own.replacen(&old, &new, 1).into() };
    }
    Artifact { value: Value::Text(name.clone()), ..artifact }
}
