//! Lowers single statements into one growing system, while the product changes between them.
//!
//! A family's rules go through the same walk as those of one product, once for each structure
//! that they can meet.

use std::cell::OnceCell;
use std::sync::Arc;

use hubwright_metamodel::expr::{Code, Expr};
use hubwright_metamodel::uml::{Class, Constraint};
use hubwright_metamodel::{Diagnostic, ElementId, Hub, Value};

use super::constraints::package_constraints;
use super::guidance::Guidance;
use super::lower::Lowering;
use super::measure::{Measure, expressed};
use super::names::Literals;
use super::operand::{Cause, Lowered, Number, Operand, Stop, Texts};
use super::relation::{Relations, is_equation};
use super::rule::Rule;
use super::unknowns::Unknowns;
use crate::solver::{EquationId, Form, Real, System, Variable};
use crate::{Node, NodeId, Product};

pub(crate) struct Bench {
    unknowns: Unknowns,
    texts: Texts,
    literals: OnceCell<Arc<Literals>>,
    /// The setting of the product that the solids were last measured in.
    generation: u64,
    pub(crate) has_met_mates: bool,
}

/// A constraint, a connector or a formula.
pub(crate) struct Written {
    pub(crate) element: ElementId,
    pub(crate) text: Arc<str>,
    /// Whether a mistake in it is an error.
    pub(crate) is_strict: bool,
    /// The parts that stand alone, and whether each is an equation.
    pub(crate) parts: Vec<(Code, Expr, bool)>,
    pub(crate) fault: Option<Diagnostic>,
}

/// What an expression is lowered for.
#[derive(Clone, Copy)]
pub(crate) enum Role {
    /// The equations that it states.
    Equation,
    /// The equations between it and this leaf or list.
    Formula(NodeId),
    /// One equation with its truth on the right.
    Condition,
    /// One equation between this variable and it, if it is a single value.
    Value(Variable),
}

/// A variable that an expression names in place of a part of itself.
#[derive(Clone)]
pub(crate) struct StandIn {
    pub(crate) name: Arc<str>,
    pub(crate) variable: Variable,
    pub(crate) shape: Shape,
}

/// What kind of single value something is.
#[derive(Clone)]
pub(crate) struct Shape(Kind);

#[derive(Clone)]
enum Kind {
    Number(Measure),
    Truth,
    Text,
}

/// What one expression came to.
#[derive(Default)]
pub(crate) struct Trial {
    /// None if it reads through something absent.
    pub(crate) equations: Vec<EquationId>,
    pub(crate) shape: Option<Shape>,
    /// Lists that have to be lengthened first.
    pub(crate) lengths: Vec<(NodeId, usize)>,
    pub(crate) error: Option<Diagnostic>,
}

impl Written {
    pub(crate) fn of_class(class: Class) -> Vec<Self> {
        let constraints = class.constraints().into_iter().filter_map(Rule::of_constraint);
        let connectors = class.binding_connectors().into_iter().map(Rule::of_connector);
        constraints.chain(connectors).map(Self::of).collect()
    }

    pub(crate) fn of_packages(hub: &Hub) -> Vec<Self> {
        package_constraints(hub).filter_map(Self::of_constraint).collect()
    }

    pub(crate) fn of_constraint(constraint: Constraint) -> Option<Self> {
        Rule::of_constraint(constraint).map(Self::of)
    }

    pub(crate) fn of_formula(node: Node) -> Option<Self> {
        node.formula().and(node.spec()).and_then(Rule::of_formula).map(Self::of)
    }

    fn of(rule: Rule) -> Self {
        let mut parts = Vec::new();
        for (code, statement) in rule.statements.iter().flatten() {
            let is_solved = |part: &Expr| !rule.is_requirement && is_equation(part);
            let own = rule.parts(statement).into_iter();
            parts.extend(own.map(|it| (code.clone(), it.clone(), is_solved(it))));
        }
        Self {
            element: rule.label.element,
            text: rule.label.text.clone(),
            is_strict: rule.is_strict(),
            parts,
            fault: rule.statements.err().and_then(|failure| failure.into_iter().next()),
        }
    }
}

impl Shape {
    /// The shape that serves for both, if no rule could tell them apart.
    pub(crate) fn joined(&self, other: &Self) -> Option<Self> {
        match (&self.0, &other.0) {
            (Kind::Number(zero), Kind::Number(any)) | (Kind::Number(any), Kind::Number(zero))
                if zero.dimension.is_none() =>
            {
                Some(Self(Kind::Number(any.clone())))
            }
            (Kind::Number(a), Kind::Number(b)) => {
                let key = |of: &Measure| (of.dimension, of.is_bare, of.is_ratio, of.temperatures);
                (key(a) == key(b)).then(|| self.clone())
            }
            (Kind::Truth, Kind::Truth) | (Kind::Text, Kind::Text) => Some(self.clone()),
            _ => None,
        }
    }

    /// A number in SI, in the unit that it is best shown in; `None` for other shapes.
    pub(crate) fn quantity(&self, si: f64) -> Option<Value> {
        let Kind::Number(measure) = &self.0 else { return None };
        Some(expressed(si, measure.display_unit(&[]).as_ref()))
    }
}

impl Bench {
    pub(crate) fn new(hub: &Hub) -> Self {
        Self {
            unknowns: Unknowns::new(Guidance::of(hub)),
            texts: Texts::default(),
            literals: OnceCell::new(),
            generation: 0,
            has_met_mates: false,
        }
    }

    pub(crate) fn system(&self) -> &System {
        &self.unknowns.system
    }

    pub(crate) fn auxiliary(&mut self) -> Variable {
        self.unknowns.auxiliary()
    }

    pub(crate) fn leaf(&self, variable: Variable) -> Option<NodeId> {
        self.unknowns.leaves.node(variable)
    }

    /// A variable's given value. Mates are not solved here, so no coordinate then counts as zero.
    pub(crate) fn given(&self, variable: Variable) -> Option<f64> {
        let is_open = self.has_met_mates && self.unknowns.unmentioned.contains(&variable);
        self.unknowns.givens[variable.index()].filter(|_| !is_open)
    }

    /// Says what a variable is where its value shapes an equation.
    pub(crate) fn assume(&mut self, variable: Variable, value: Option<f64>) {
        self.unknowns.givens[variable.index()] = value;
    }

    /// The variables whose values have shaped an equation since the last call.
    pub(crate) fn take_settled(&mut self) -> Vec<Variable> {
        let mut settled: Vec<_> = self.unknowns.leaves.settled.drain().collect();
        settled.sort_unstable();
        settled
    }

    /// The number that stands for a value in equations; NaN for no value.
    pub(crate) fn number(&mut self, value: &Value) -> f64 {
        match value {
            Value::Boolean(truth) => (*truth).into(),
            Value::Text(text) => self.texts.code(text),
            other => other.si().unwrap_or(f64::NAN),
        }
    }

    /// Lowers an expression that names the properties of `scope`.
    pub(crate) fn lower(
        &mut self,
        product: &Product,
        scope: Option<NodeId>,
        (code, expr): (&Code, &Expr),
        role: Role,
        stand_ins: &[StandIn],
    ) -> Trial {
        let mut unknowns = std::mem::take(&mut self.unknowns);
        if std::mem::replace(&mut self.generation, product.generation()) != product.generation() {
            unknowns.snapshot = None;
        }
        let first = unknowns.system.equations().len();
        let mut lowering = Lowering::new(product, code.clone(), Some(unknowns));
        lowering.texts = std::mem::take(&mut self.texts);
        lowering.literals = std::mem::take(&mut self.literals);
        lowering.subject = scope.map_or(Operand::Nothing, |id| Operand::Node(product.node(id)));
        for StandIn { name, variable, shape } in stand_ins {
            let real = lowering.terms.variable(*variable);
            let operand = match &shape.0 {
                Kind::Number(measure) => Operand::Number(Number { real, measure: measure.clone() }),
                Kind::Truth => Operand::Truth(real),
                Kind::Text => Operand::Text(real),
            };
            lowering.stand_ins.push((name.clone(), operand));
        }

        let (mut trial, mut relations) = (Trial::default(), Relations::default());
        let lowered = match role {
            Role::Equation => lowering.relate(expr, &mut relations),
            Role::Formula(target) => {
                lowering.relate_formula(Operand::Node(product.node(target)), expr, &mut relations)
            }
            Role::Condition => lowering.condition(expr).map(|truth| lowering.define(None, truth)),
            Role::Value(variable) => {
                lowering.single(expr, variable).map(|shape| trial.shape = Some(shape))
            }
        };
        let Lowering { unknowns, texts, literals, mut terms, .. } = lowering;
        (self.unknowns, self.texts, self.literals) =
            (unknowns.unwrap_or_default(), texts, literals);
        let system = &mut self.unknowns.system;
        match lowered {
            Ok(()) => {
                for equation in relations.equations {
                    system.add_equation(&mut terms, equation.sides, equation.form);
                }
                self.has_met_mates |= !relations.mates.is_empty();
            }
            Err(stop) if stop.cause == Cause::Absent => {}
            Err(stop) => trial.error = Some(stop.diagnostic),
        }
        Trial { equations: system.equations_from(first), lengths: relations.lengths, ..trial }
    }
}

impl Lowering<'_> {
    fn single(&mut self, expr: &Expr, variable: Variable) -> Lowered<Shape> {
        let (real, kind) = match self.value(expr)? {
            Operand::Number(Number { real, measure }) => (real, Kind::Number(measure)),
            Operand::Truth(real) => (real, Kind::Truth),
            Operand::Text(real) => (real, Kind::Text),
            other => {
                return self.located(Err(Stop::expected("a single value", &other)), &expr.range);
            }
        };
        self.define(Some(variable), real);
        Ok(Shape(kind))
    }

    fn define(&mut self, variable: Option<Variable>, value: Real) {
        let left = variable.map_or(Real::Constant(1.0), |variable| self.terms.variable(variable));
        if let Some(unknowns) = &mut self.unknowns {
            let form = Form { is_one_way: false, has_dimension: true };
            unknowns.system.add_equation(&mut self.terms, [left, value], form);
        }
    }
}
