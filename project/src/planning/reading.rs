//! Reads a process, and all that it may come to call, out of the hub.

use std::sync::Arc;

use hubwright_activities::Lexicon;
use hubwright_activities::plan::{Artifact, Behavior, Body, Condition, Grammar, Port, is_planned};
use hubwright_metamodel::expr::{Code, Expr, ExprKind};
use hubwright_metamodel::uml::{Content, Names, Property, Scalar, Type};
use hubwright_metamodel::{
    Diagnostic, Element, ElementId, Failure, Feature, Metaclass, Path, Report, Result, Value,
};
use rustc_hash::FxHashMap;

use super::flow;
use super::kinds::Kinds;
use crate::Workspace;

pub(super) struct Reader<'r, 'h> {
    pub(super) workspace: &'r mut Workspace,
    pub(super) names: Names,
    pub(super) kinds: Kinds,
    lexicon: Arc<Lexicon>,
    /// The activities that the grammar needs, in its order.
    reached: Vec<Element<'h>>,
    positions: FxHashMap<ElementId, usize>,
    /// Every production, by its task.
    productions: FxHashMap<ElementId, Vec<Element<'h>>>,
}

/// All faults are reported at once.
pub(super) fn read(workspace: &mut Workspace, process: Element) -> Result<(Grammar, Kinds)> {
    let (hub, mut errors) = (process.hub(), Report::default());
    let mut productions = FxHashMap::<_, Vec<_>>::default();
    for activity in hub.elements().filter(|it| it.is_a(Metaclass::Activity)) {
        match activity.application("production").map(|applied| applied.element("task")) {
            Some(Some(task)) if is_abstract(task) && !is_abstract(activity) => {
                productions.entry(task.id()).or_default().push(activity)
            }
            Some(_) => errors.push(
                Diagnostic::error(format!(
                    "`{}` is not the production of an abstract task",
                    activity.name()
                ))
                .at(activity.place())
                .hint("name in `@production(...)` another activity, which has `@abstractTask`"),
            ),
            None => {}
        }
    }
    let (names, kinds, lexicon) = (Names::of(hub), Kinds::default(), Lexicon::of(hub));
    let (reached, positions) = Default::default();
    let mut reader = Reader { workspace, names, kinds, lexicon, reached, positions, productions };
    reader.reach(process);
    let (mut behaviors, mut next) = (Vec::new(), 0);
    while let Some(&activity) = reader.reached.get(next) {
        match reader.behavior(activity) {
            Ok(behavior) => behaviors.push(behavior),
            Err(failure) => errors.extend(failure.or_at(activity.place())),
        }
        next += 1;
    }
    let answers = reader.reached.iter().flat_map(|&it| texts(it, "answers", "results"));
    let answered: Vec<_> = answers.map(|it| it.0).collect();
    errors.extend(behaviors.iter().flat_map(|behavior| unanswered(behavior, &answered)));
    Failure::unless_empty(errors.diagnostics().to_vec())?;
    Ok((Grammar { behaviors, kinds: reader.kinds.described() }, reader.kinds))
}

impl<'h> Reader<'_, 'h> {
    /// The position of an activity in the grammar, to which it is added if it is new.
    pub(super) fn reach(&mut self, activity: Element<'h>) -> usize {
        *self.positions.entry(activity.id()).or_insert_with(|| {
            self.reached.push(activity);
            self.reached.len() - 1
        })
    }

    /// An activity's inputs and its outputs.
    pub(super) fn ports(&mut self, activity: Element) -> Result<[Vec<Port>; 2]> {
        let mut ports = [Vec::new(), Vec::new()];
        for parameter in parameters(activity) {
            let port = self.port(parameter).map_err(|failure| failure.or_at(parameter.place()))?;
            ports[usize::from(is_output(parameter))].push(port);
        }
        Ok(ports)
    }

    fn behavior(&mut self, activity: Element<'h>) -> Result<Behavior> {
        let [inputs, outputs] = self.ports(activity)?;
        let body = if is_abstract(activity) {
            self.refinements(activity, &inputs, &outputs)?
        } else if is_planned(activity) {
            Body::Flow(flow::read(self, activity, &inputs, &outputs)?)
        } else {
            self.workspace.program_with(self.lexicon.clone(), activity)?;
            Body::Tool(activity.id())
        };
        let tried = activity.application("production").or(activity.application("process"));
        let attempts =
            tried.and_then(|applied| applied.value("attempts").magnitude()).unwrap_or(1.0);
        if attempts < 1.0 {
            return Err(Diagnostic::error("`attempts` must be at least 1").into());
        }
        let condition = |(text, place): (Arc<str>, _)| {
            let code = Code::new(&text, place);
            let expr = code.expression()?;
            Ok(Condition { names: roots(&expr), code, expr })
        };
        Ok(Behavior {
            name: activity.name().into(),
            place: activity.place(),
            inputs,
            outputs,
            body,
            ensures: texts(activity, "ensures", "conditions")
                .into_iter()
                .map(condition)
                .collect::<Result<_>>()?,
            answers: texts(activity, "answers", "results")
                .into_iter()
                .map(|(text, _)| text)
                .collect(),
            attempts: attempts as usize,
            rating: rating(activity),
        })
    }

    fn refinements(
        &mut self,
        task: Element<'h>,
        inputs: &[Port],
        outputs: &[Port],
    ) -> Result<Body> {
        if task.children().any(|node| node.is_a(Metaclass::Action)) {
            let error = Diagnostic::error(format!(
                "`{}` is abstract, so its body would never run",
                task.name()
            ));
            return Err(error.hint("move it into a production").into());
        }
        let mut own = self.productions.get(&task.id()).cloned().unwrap_or_default();
        own.sort_by(|a, b| rating(*b).total_cmp(&rating(*a)));
        let mut errors = Vec::new();
        for &production in &own {
            let [takes, gives] = self.ports(production)?;
            let (name, task) = (production.name(), task.name());
            let taken = takes.iter().filter_map(|port| {
                match inputs.iter().find(|it| it.name == port.name) {
                    Some(given) if fits(given, port) => None,
                    Some(_) => Some(format!(
                        "`{name}` takes `{}` as another type than `{task}` does",
                        port.name
                    )),
                    None => is_required(port).then(|| {
                        format!("`{name}` needs `{}`, which `{task}` does not take", port.name)
                    }),
                }
            });
            let given = outputs.iter().filter_map(|port| {
                match gives.iter().find(|it| it.name == port.name) {
                    Some(made)
                        if fits(made, port)
                            && made
                                .sort
                                .zip(port.sort)
                                .is_none_or(|(a, b)| self.kinds.is_within(a, b)) =>
                    {
                        None
                    }
                    Some(_) => Some(format!(
                        "`{name}` gives `{}` as a type that `{task}` does not",
                        port.name
                    )),
                    None => {
                        Some(format!("`{name}` does not give `{}`, which `{task}` does", port.name))
                    }
                }
            });
            let hint = "a production's parameters have the names and the types of its task's, \
                        or narrower classes";
            errors.extend(
                taken
                    .chain(given)
                    .map(|it| Diagnostic::error(it).at(production.place()).hint(hint)),
            );
        }
        Failure::unless_empty(errors)?;
        Ok(Body::Abstract(own.into_iter().map(|production| self.reach(production)).collect()))
    }

    fn port(&mut self, parameter: Property) -> Result<Port> {
        let name = parameter.name();
        if parameter.text(Feature::Direction) == Some("inout") {
            let error = Diagnostic::error(format!(
                "`{name}` is `inout`, and a result never changes in a plan"
            ));
            return Err(error.hint("make it an `in` and an `out` parameter").into());
        }
        let (sort, scalar) = match parameter.value_type() {
            _ if parameter.multiplicity().is_list() => (None, None),
            Type::Class(class) => (Some(self.kinds.add(class)?), None),
            Type::Scalar(scalar) if scalar != Scalar::Any => (None, Some(scalar)),
            _ => (None, None),
        };
        let default = match parameter.default_value().filter(|_| !is_output(parameter)) {
            Some(written) if let Some(constant) = written.constant() => constant,
            Some(written) => match written.content() {
                Content::Instance(instance) => {
                    Value::Reference(Path::default().with(instance.name()))
                }
                Content::Code(code, _) => {
                    self.workspace.value_with(&code, &code.expression()?, &[])?
                }
                _ => Value::Unknown,
            },
            None => Value::Unknown,
        };
        let default = match default.is_known() {
            true => self.kinds.artifact(self.workspace, default, sort)?,
            false => Artifact::default(),
        };
        let asks = texts(*parameter, "asks", "result").pop().map(|(result, _)| result);
        if asks.is_some() && (sort.is_some() || !default.value.is_known()) {
            let error = Diagnostic::error(format!(
                "`{name}` asks for a result, so it needs a plain default"
            ));
            return Err(error.hint("that is its value until there is an answer").into());
        }
        Ok(Port { name: name.into(), sort, scalar, asks, default })
    }
}

pub(super) fn parameters(activity: Element<'_>) -> impl Iterator<Item = Property<'_>> {
    activity.owned(Feature::OwnedParameter).filter_map(Element::view)
}

pub(super) fn is_output(parameter: Property) -> bool {
    parameter.text(Feature::Direction).is_some_and(|direction| direction != "in")
}

pub(super) fn is_required(port: &Port) -> bool {
    !port.default.value.is_known()
}

/// Whether the plain values of one port can go into another. Classes are left to the planner.
pub(super) fn fits(from: &Port, to: &Port) -> bool {
    let sample = match &from.scalar {
        None => return from.sort.is_none() || to.scalar.is_none(),
        Some(Scalar::Boolean) => true.into(),
        Some(scalar) if scalar.is_number() => Value::quantity(0.0, scalar.unit().cloned()),
        Some(_) => return to.sort.is_none() && to.scalar.as_ref().is_none_or(|it| !it.is_number()),
    };
    to.sort.is_none() && to.scalar.as_ref().is_none_or(|scalar| scalar.accept(&sample).is_ok())
}

/// The names that the paths in an expression start with.
pub(super) fn roots(expr: &Expr) -> Vec<Arc<str>> {
    let (mut open, mut names) = (vec![expr], Vec::new());
    while let Some(expr) = open.pop() {
        match &expr.kind {
            ExprKind::Name(name) if !names.contains(name) => names.push(name.clone()),
            ExprKind::Member(inner, _) | ExprKind::Negate(inner) | ExprKind::Not(inner) => {
                open.push(inner)
            }
            ExprKind::Index(list, index) => open.extend([&**index, list]),
            ExprKind::List(items) | ExprKind::Call(_, items) => open.extend(items.iter().rev()),
            ExprKind::Binary(binary) => open.extend([&binary.right, &binary.left]),
            ExprKind::If(parts) => open.extend(parts.iter().rev()),
            _ => {}
        }
    }
    names
}

fn is_abstract(activity: Element) -> bool {
    activity.application("abstractTask").is_some()
}

fn rating(production: Element) -> f64 {
    production
        .application("production")
        .and_then(|it| it.value("rating").magnitude())
        .unwrap_or(0.0)
}

fn texts(
    element: Element,
    stereotype: &str,
    tag: &str,
) -> Vec<(Arc<str>, Option<hubwright_metamodel::Place>)> {
    let written =
        element.application(stereotype).map(|applied| applied.values(tag)).unwrap_or_default();
    written.into_iter().filter_map(|it| Some((it.literal()?.text()?.into(), it.place()))).collect()
}

/// A question that nobody answers would leave every attempt the same.
fn unanswered(behavior: &Behavior, answered: &[Arc<str>]) -> Option<Diagnostic> {
    let result = behavior
        .inputs
        .iter()
        .filter_map(|port| port.asks.as_ref())
        .find(|it| !answered.contains(it))?;
    let error = Diagnostic::error(format!(
        "`{}` asks for `{result}`, which nothing answers",
        behavior.name
    ));
    Some(
        error
            .at(behavior.place.clone())
            .hint(format!("add `@answers([\"{result}\"])` to the process")),
    )
}
