//! From what was typed, and from a table of cases, to the values that a study gives.

use std::sync::Arc;

use hubwright_activities::study::Factor;
use hubwright_analysis::{Kind, Status, equations};
use hubwright_metamodel::uml::{Property, Scalar, Type};
use hubwright_metamodel::{Diagnostic, Feature, Path, Result, Step, Value};
use hubwright_transformers::sheet::Cases;

use crate::setting::{about, guess, split};
use crate::target::Target;
use crate::{Setting, Workspace, parse_value};

/// A path that a study gives values to.
pub(super) struct Input {
    pub(super) path: Path,
    /// Its type, if it is a single value.
    pub(super) scalar: Option<Scalar>,
    /// What it is without the study.
    pub(super) present: Value,
    /// Whether it is a parameter of the activity, and not in the model.
    pub(super) is_parameter: bool,
    is_computed: bool,
}

/// The model as it stands, against which a study is checked before anything is evaluated.
pub(super) struct Baseline<'w> {
    pub(super) workspace: &'w mut Workspace,
    /// The names of the activity's `out` parameters.
    pub(super) results: Vec<Arc<str>>,
    /// The settings that are for the activity, which the model would refuse.
    pub(super) arguments: Vec<Setting>,
    parameters: Vec<Parameter>,
    pub(super) inputs: Vec<Input>,
}

struct Parameter {
    name: Arc<str>,
    scalar: Option<Scalar>,
    default: Value,
}

impl<'w> Baseline<'w> {
    pub(super) fn new(workspace: &'w mut Workspace, activity: Option<&str>) -> Result<Self> {
        let (mut parameters, mut results) = (Vec::new(), Vec::new());
        if activity.is_some() {
            let activity = workspace.activity(activity)?;
            let program = workspace.program(activity)?;
            for found in
                activity.owned(Feature::OwnedParameter).filter_map(|it| it.view::<Property>())
            {
                if program.parameters().any(|name| name == found.name()) {
                    let default = found.default_value().and_then(|it| it.constant());
                    let (scalar, default) = (single(found), default.unwrap_or_default());
                    parameters.push(Parameter { name: found.name().into(), scalar, default });
                }
                if found.text(Feature::Direction).is_some_and(|direction| direction != "in") {
                    results.push(found.name().into());
                }
            }
        }
        let is_argument = |setting: &mut Setting| named(&parameters, &setting.path).is_some();
        let arguments = workspace.options_mut().settings.extract_if(.., is_argument).collect();
        match workspace.pull() {
            // The activity may be what makes the bound files.
            Err(_) if activity.is_some() => {
                (workspace.follows_bindings, workspace.state) = (false, None);
            }
            pulled => pulled?,
        }
        workspace.solved()?;
        Ok(Self { workspace, results, arguments, parameters, inputs: Vec::new() })
    }

    /// Adds an input for `PATH=VALUES`, or for a path that has `@bounds`.
    pub(super) fn vary(&mut self, typed: &str) -> Result<Factor> {
        if Path::split_assignment(typed).is_none() {
            return self.vary_within_bounds(typed.trim().parse()?);
        }
        let (path, values) = split(typed)?;
        let Input { path, scalar, .. } = self.add(path.parse()?)?;
        let read = |item: &str| accept(scalar.as_ref(), &parse_value(item)?);
        let name = path.to_string();
        Factor::parse(&name, values, scalar.as_ref(), &read).map_err(|why| about(&name, why))
    }

    /// The given values that have both bounds.
    pub(super) fn bounded(&mut self) -> Result<Vec<String>> {
        let bounded = equations::bounded(self.workspace.product()?).into_iter();
        let given = bounded.filter(|(leaf, ..)| leaf.status() == Status::Input);
        Ok(given.map(|(leaf, ..)| leaf.path().to_string()).collect())
    }

    /// Adds an input for each column of a table, and returns its cases' names and values.
    pub(super) fn cases(
        &mut self,
        name: &str,
        sheet: Option<&str>,
    ) -> Result<Vec<(String, Vec<Value>)>> {
        let Workspace { files, report, .. } = &mut *self.workspace;
        let table = Cases::open(&files.read(name)?, sheet, report)?;
        let mut cases: Vec<_> = table.names.iter().map(|name| (name.clone(), Vec::new())).collect();
        for column in &table.columns {
            let input = self.add(column.path.clone()).map_err(|failure| {
                let hint = "`#` before a heading leaves its column out";
                failure.map(|found| found.at(column.place.clone()).hint(hint))
            })?;
            let scalar = input.scalar.as_ref();
            for ((_, values), cell) in cases.iter_mut().zip(table.cells(column, scalar)?) {
                let typed = match cell.value.text().filter(|_| scalar.is_none()) {
                    Some(text) => parse_value(text),
                    None => accept(scalar, &cell.value),
                };
                values.push(typed.map_err(|failure| failure.or_at(cell.place))?);
            }
        }
        Ok(cases)
    }

    /// The names that an activity adds to those of the model: its results, and what is varied of it.
    pub(super) fn variables(&self) -> Vec<Arc<str>> {
        let given = self.inputs.iter().filter(|input| input.is_parameter);
        self.results.iter().cloned().chain(given.map(|it| it.path.to_string().into())).collect()
    }

    /// Refuses to give a value that the equations give already, which could only conflict.
    pub(super) fn check_are_free(&self) -> Result<()> {
        let Some(Input { path, .. }) = self.inputs.iter().find(|it| it.is_computed) else {
            return Ok(());
        };
        Err(Diagnostic::error(format!("`{path}` is computed, so it cannot be varied as well"))
            .hint("name with `--free` the given value that is to follow from it")
            .into())
    }

    fn vary_within_bounds(&mut self, path: Path) -> Result<Factor> {
        self.add(path.clone())?;
        let product = self.workspace.product()?;
        let (leaf, bounded) = (product.find(&path).ok(), equations::bounded(product));
        let found = bounded.into_iter().find(|(bounded, ..)| Some(*bounded) == leaf);
        let Some((scalar, low, high)) = found.and_then(|it| Some((it.0.scalar()?, it.1, it.2)))
        else {
            return Err(Diagnostic::error(format!("`{path}` has no values to take"))
                .hint(format!("write `{path}=FROM:TO:STEP`, `{path}=LOW:HIGH` or `{path}=a,b,c`"))
                .hint("or give it `@bounds` with both ends")
                .into());
        };
        let [low, high] = [low, high].map(|si| scalar.unit().map_or(si, |unit| unit.express(si)));
        let name = path.to_string();
        Factor::between(&name, scalar, low, high).map_err(|why| about(&name, why))
    }

    fn add(&mut self, path: Path) -> Result<&Input> {
        if self.inputs.iter().any(|input| input.path == path) {
            return Err(Diagnostic::error(format!("`{path}` is varied twice"))
                .hint("leave one out")
                .into());
        }
        let input = match named(&self.parameters, &path) {
            Some(Parameter { scalar, default, .. }) => {
                let given = self.arguments.iter().rfind(|setting| setting.path == path);
                let present = accept(scalar.as_ref(), given.map_or(default, |it| &it.value));
                let (scalar, present) = (scalar.clone(), present.unwrap_or_default());
                Input { path, scalar, present, is_parameter: true, is_computed: false }
            }
            None => self.in_model(path)?,
        };
        self.inputs.push(input);
        Ok(&self.inputs[self.inputs.len() - 1])
    }

    fn in_model(&mut self, path: Path) -> Result<Input> {
        let product = self.workspace.product()?;
        let (scalar, present, is_computed) = match product.find(&path) {
            Ok(leaf) if leaf.kind() == Kind::Leaf => {
                let is_written = leaf.ancestors().any(|above| above.formula().is_some());
                (
                    leaf.scalar().cloned(),
                    leaf.value(),
                    leaf.status() == Status::Solved && !is_written,
                )
            }
            _ => {
                let target = Target::of(product, &path)?;
                let mut scratch = (**product.hub()).clone();
                let holder = scratch.ensure_holder(target.anchor, &target.path)?;
                let holder = scratch.holder(holder);
                let scalar = holder.property().and_then(single);
                (scalar, holder.accept(&holder.value()).unwrap_or_default(), false)
            }
        };
        Ok(Input { path, scalar, present, is_parameter: false, is_computed })
    }
}

fn named<'p>(parameters: &'p [Parameter], path: &Path) -> Option<&'p Parameter> {
    let [Step::Name(name)] = path.steps() else { return None };
    parameters.iter().find(|parameter| parameter.name == *name)
}

fn single(property: Property) -> Option<Scalar> {
    match property.value_type() {
        Type::Scalar(scalar) if !property.multiplicity().is_list() => Some(scalar),
        _ => None,
    }
}

/// A list or a link stays as it was typed, and is checked where it is given.
fn accept(scalar: Option<&Scalar>, typed: &Value) -> Result<Value> {
    match scalar {
        Some(Scalar::Any) => Ok(guess(typed)),
        Some(scalar) => scalar.accept_typed(typed),
        None => Ok(typed.clone()),
    }
}
