//! The variables that stand for a product's leaves.

use hubwright_metamodel::uml::Scalar;
use hubwright_metamodel::{Dimension, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use super::guidance::{Guidance, Guided};
use super::measure::Measure;
use super::operand::{Lowered, Number, Operand, Texts};
use crate::solver::{Domain, DomainId, Real, System, Terms, Variable};
use crate::{Node, NodeId, Status};

/// A system under construction. A leaf gets its variable when an equation first reads it.
#[derive(Default)]
pub(super) struct Unknowns {
    pub(super) system: System,
    pub(super) givens: Vec<Option<f64>>,
    pub(super) leaves: Leaves,
    /// The coordinates of placements that only mass properties have read. They count as zero.
    pub(super) unmentioned: FxHashSet<Variable>,
    /// The product before solving, shared by the functions that measure its solids.
    pub(super) snapshot: Option<std::sync::Arc<crate::Product>>,
    /// The references and indexes that have chosen what the current statement reads.
    pub(super) choosers: Vec<NodeId>,
    /// Whether what is being read decides the line of a fallback.
    pub(super) is_guarding: bool,
    guidance: Guidance,
    domains: FxHashMap<Option<Guided>, DomainId>,
    kinds: FxHashMap<Dimension, u32>,
}

/// Which variable stands for which leaf.
#[derive(Clone, Default)]
pub(super) struct Leaves {
    variables: Vec<Option<Variable>>,
    /// `None` for a variable that holds a requirement's verdict or margin.
    nodes: Vec<Option<NodeId>>,
    /// The variables whose given values shaped an equation, as an index does.
    pub(super) settled: FxHashSet<Variable>,
    /// The variables that decide the line of a fallback.
    pub(super) guards: FxHashSet<Variable>,
}

impl Unknowns {
    pub(super) fn new(guidance: Guidance) -> Self {
        Self { guidance, ..Self::default() }
    }

    pub(super) fn read<'p>(
        &mut self,
        leaf: Node<'p>,
        terms: &mut Terms,
        texts: &mut Texts,
    ) -> Lowered<Operand<'p>> {
        let real = terms.variable(self.variable(leaf, texts)?);
        Ok(match leaf.scalar() {
            Some(Scalar::Any) | None => match leaf.value() {
                Value::Boolean(_) => Operand::Truth(real),
                Value::Text(_) => Operand::Text(real),
                Value::Number(number) => typed(&Scalar::Real(number.unit), real),
                _ => typed(&Scalar::Any, real),
            },
            Some(scalar) => typed(scalar, real),
        })
    }

    /// The variable of a leaf that an equation reads.
    pub(super) fn variable(&mut self, leaf: Node, texts: &mut Texts) -> Lowered<Variable> {
        let variable = match self.leaves.variable(leaf.id()) {
            Some(variable) => variable,
            None => self.add_leaf(leaf, texts)?,
        };
        if self.unmentioned.remove(&variable) {
            self.givens[variable.index()] = None;
        }
        if self.is_guarding {
            self.choosers.push(leaf.id());
            self.leaves.guards.insert(variable);
        }
        Ok(variable)
    }

    /// Stands for any value of a type. One without a type fits every dimension.
    pub(super) fn placeholder<'p>(&mut self, scalar: &Scalar, terms: &mut Terms) -> Operand<'p> {
        let real = terms.variable(self.auxiliary());
        if *scalar == Scalar::Any { Operand::Nothing } else { typed(scalar, real) }
    }

    /// A variable that stands for no leaf.
    pub(super) fn auxiliary(&mut self) -> Variable {
        let domain =
            *self.domains.entry(None).or_insert_with(|| self.system.add_domain(Domain::REAL));
        self.add(domain, None, None)
    }

    /// The value of an expression in given variables, which from now on shape the system.
    pub(super) fn settle(&mut self, terms: &mut Terms, real: Real) -> Option<f64> {
        let mut used = Vec::new();
        let value = terms.evaluate(real, |variable| {
            used.push(variable);
            self.givens[variable.index()]
        });
        self.choosers.extend(used.iter().filter_map(|&variable| self.leaves.node(variable)));
        self.leaves.settled.extend(used);
        value.filter(|value| value.is_finite())
    }

    fn add_leaf(&mut self, leaf: Node, texts: &mut Texts) -> Lowered<Variable> {
        let key = self.guidance.class_of(leaf);
        let mut given = given_value(leaf, texts);
        let domain = match (self.guidance.starting_value(leaf), self.domains.get(&key)) {
            (None, Some(&domain)) => domain,
            (None, None) => {
                let domain = self.domain(leaf)?;
                *self.domains.entry(key).or_insert(self.system.add_domain(domain))
            }
            (guess, _) => {
                given = None;
                let domain = Domain { guess, ..self.domain(leaf)? };
                self.system.add_domain(domain)
            }
        };
        let variable = self.add(domain, Some(leaf.id()), given);
        self.leaves.variables.resize(leaf.product().id_bound(), None);
        self.leaves.variables[leaf.id().index()] = Some(variable);
        Ok(variable)
    }

    fn domain(&mut self, leaf: Node) -> Lowered<Domain> {
        let mut domain = Domain::REAL;
        match leaf.scalar() {
            Some(Scalar::Real(Some(unit))) if unit.dimension() != Dimension::NONE => {
                let next = self.kinds.len() as u32 + 1;
                domain.kind = *self.kinds.entry(unit.dimension()).or_insert(next);
                domain.typical = unit.to_si(1.0);
                // Kelvins may be a difference, but a point on a scale lies above absolute zero.
                if unit.offset() != 0.0 {
                    domain.lower = 0.0;
                }
            }
            Some(Scalar::Boolean) => {
                domain = Domain { lower: 0.0, upper: 1.0, is_whole: true, ..domain }
            }
            Some(Scalar::Integer | Scalar::String | Scalar::Enumeration(_)) => {
                domain.is_whole = true
            }
            _ => {}
        }
        self.guidance.refine(leaf, domain)
    }

    fn add(&mut self, domain: DomainId, node: Option<NodeId>, given: Option<f64>) -> Variable {
        self.leaves.nodes.push(node);
        self.givens.push(given);
        self.system.add_variable(domain)
    }
}

impl Leaves {
    pub(super) fn variable(&self, leaf: NodeId) -> Option<Variable> {
        *self.variables.get(leaf.index())?
    }

    pub(super) fn node(&self, variable: Variable) -> Option<NodeId> {
        self.nodes[variable.index()]
    }
}

/// The number that stands for a leaf's value, if that is given.
pub(super) fn given_value(leaf: Node, texts: &mut Texts) -> Option<f64> {
    match leaf.value() {
        _ if leaf.status() != Status::Input => None,
        Value::Boolean(truth) => Some(truth.into()),
        Value::Text(text) => Some(texts.code(&text)),
        other => other.si(),
    }
}

fn typed<'p>(scalar: &Scalar, real: Real) -> Operand<'p> {
    match scalar {
        Scalar::Boolean => Operand::Truth(real),
        Scalar::String | Scalar::Enumeration(_) => Operand::Text(real),
        _ => Operand::Number(Number { real, measure: Measure::of(scalar.unit()) }),
    }
}
