//! Variables and equations, stored flat: an equation costs no allocation of its own.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::term::{Binary, Term, Unary, selected};

/// Equations between numbered variables. It says nothing of which are given.
#[derive(Clone, Default)]
pub(crate) struct System {
    /// The terms of each equation, end to end. An equation lists each of its variables once.
    terms: Vec<Term>,
    equations: Vec<Equation>,
    domains: Vec<Domain>,
    domain_of: Vec<DomainId>,
    pub(super) functions: Vec<std::sync::Arc<dyn super::Function>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Variable(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct EquationId(u32);

#[derive(Clone, Copy, Debug)]
pub(crate) struct DomainId(u32);

#[derive(Clone)]
pub(super) struct Equation {
    terms: Range<u32>,
    /// The positions of the two sides among its terms.
    pub(super) sides: [u32; 2],
    pub(super) form: Form,
    pub(super) is_conditional: bool,
}

/// How an equation is to be read.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Form {
    /// It is only ever solved for its left side, which is a variable.
    pub(crate) is_one_way: bool,
    /// Its sides have a unit, so no difference between them is small in itself.
    pub(crate) has_dimension: bool,
}

/// The values that a variable may take, and where to look for them first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Domain {
    pub(crate) lower: f64,
    pub(crate) upper: f64,
    pub(crate) guess: Option<f64>,
    pub(crate) is_whole: bool,
    /// A magnitude to start from when nothing better is known.
    pub(crate) typical: f64,
    /// Variables of one kind, such as all pressures, are likely to be of a size.
    pub(crate) kind: u32,
}

/// A number, or the recipe for one in some [`Terms`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Real {
    Constant(f64),
    Term(u32),
}

/// Expressions under construction. Operations on constants are carried out at once.
#[derive(Default)]
pub(crate) struct Terms {
    terms: Vec<Term>,
    variables: FxHashMap<Variable, u32>,
    selection: Selection,
}

/// The terms that one equation needs. It is kept, so that the next allocates nothing.
#[derive(Default)]
struct Selection {
    /// Their positions, ascending.
    needed: Vec<u32>,
    /// For each term, its place in `needed`. Only for those that are there does it mean anything.
    numbers: Vec<u32>,
    /// Room for putting `needed` in order.
    ordered: Vec<u32>,
}

impl System {
    pub(crate) fn add_domain(&mut self, domain: Domain) -> DomainId {
        self.domains.push(domain);
        DomainId(self.domains.len() as u32 - 1)
    }

    pub(crate) fn add_variable(&mut self, domain: DomainId) -> Variable {
        self.domain_of.push(domain);
        Variable(self.domain_of.len() as u32 - 1)
    }

    /// Adds the equation between two expressions, copying the terms that they need.
    pub(crate) fn add_equation(&mut self, terms: &mut Terms, sides: [Real; 2], form: Form) {
        let sides = sides.map(|side| terms.position(side));
        terms.selection.select(&terms.terms, &sides);
        let Selection { needed, numbers, .. } = &terms.selection;
        let renumbered = |old: u32| numbers[old as usize];
        let start = self.terms.len();
        self.terms.extend(needed.iter().map(|&old| terms.get(old).with_operands(renumbered)));
        self.equations.push(Equation {
            terms: start as u32..self.terms.len() as u32,
            sides: sides.map(renumbered),
            form,
            is_conditional: self.terms[start..].iter().any(|term| matches!(term, Term::Select(_))),
        });
    }

    /// Adds an equation again, with the second variable of each pair in place of the first.
    pub(crate) fn copy_equation(&mut self, id: EquationId, renamed: &[(Variable, Variable)]) {
        let (original, start) = (self.equation(id).clone(), self.terms.len());
        self.terms.extend_from_within(original.terms.start as usize..original.terms.end as usize);
        for term in &mut self.terms[start..] {
            if let Term::Variable(old) = *term
                && let Some(&(_, new)) = renamed.iter().find(|pair| pair.0 == old)
            {
                *term = Term::Variable(new);
            }
        }
        self.equations.push(Equation { terms: start as u32..self.terms.len() as u32, ..original });
    }

    /// How many operations and operands all its equations have together.
    pub(crate) fn size(&self) -> usize {
        self.terms.len()
    }

    pub(crate) fn variables(&self) -> impl ExactSizeIterator<Item = Variable> + use<> {
        (0..self.domain_of.len() as u32).map(Variable)
    }

    pub(crate) fn equations(&self) -> impl ExactSizeIterator<Item = EquationId> + use<> {
        (0..self.equations.len() as u32).map(EquationId)
    }

    /// The equations that were added when there were already `count`.
    pub(crate) fn equations_from(&self, count: usize) -> Vec<EquationId> {
        (count as u32..self.equations.len() as u32).map(EquationId).collect()
    }

    /// Some equations as a system of their own. `variables`, ascending, holds all of theirs.
    pub(crate) fn excerpt(&self, equations: &[EquationId], variables: &[Variable]) -> Self {
        let mut excerpt = Self {
            domains: variables.iter().map(|&variable| *self.domain(variable)).collect(),
            domain_of: (0..variables.len() as u32).map(DomainId).collect(),
            ..Self::default()
        };
        for &id in equations {
            let start = excerpt.terms.len() as u32;
            excerpt.terms.extend(self.terms(id).iter().map(|&term| match term {
                Term::Variable(old) => {
                    Term::Variable(Variable(variables.partition_point(|&it| it < old) as u32))
                }
                other => other,
            }));
            let terms = start..excerpt.terms.len() as u32;
            excerpt.equations.push(Equation { terms, ..self.equation(id).clone() });
        }
        if excerpt.terms.iter().any(|term| matches!(term, Term::Call(..))) {
            excerpt.functions = self.functions.clone();
        }
        excerpt
    }

    pub(crate) fn domain(&self, variable: Variable) -> &Domain {
        &self.domains[self.domain_of[variable.index()].0 as usize]
    }

    pub(crate) fn variables_of(&self, id: EquationId) -> impl Iterator<Item = Variable> {
        self.terms(id).iter().filter_map(|term| match term {
            Term::Variable(variable) => Some(*variable),
            _ => None,
        })
    }

    pub(super) fn equation(&self, id: EquationId) -> &Equation {
        &self.equations[id.index()]
    }

    pub(super) fn terms(&self, id: EquationId) -> &[Term] {
        let Range { start, end } = self.equation(id).terms;
        &self.terms[start as usize..end as usize]
    }
}

impl Terms {
    pub(crate) fn size(&self) -> usize {
        self.terms.len()
    }

    pub(crate) fn clear(&mut self) {
        self.terms.clear();
        // Clearing takes time in the capacity, which one long sum would leave large for good.
        self.variables.clear();
        self.variables.shrink_to(16);
    }

    pub(crate) fn variable(&mut self, variable: Variable) -> Real {
        Real::Term(*self.variables.entry(variable).or_insert_with(|| {
            self.terms.push(Term::Variable(variable));
            self.terms.len() as u32 - 1
        }))
    }

    pub(crate) fn unary(&mut self, function: Unary, operand: Real) -> Real {
        match operand {
            Real::Constant(x) => Real::Constant(function.apply(x)),
            Real::Term(position) => Real::Term(self.push(Term::Unary(function, position))),
        }
    }

    pub(crate) fn binary(&mut self, function: Binary, a: Real, b: Real) -> Real {
        use Real::Constant;
        match (function, a, b) {
            (_, Constant(a), Constant(b)) => Constant(function.apply(a, b)),
            // The zeros of a matrix must not tie its equations together.
            (Binary::Multiply, Constant(0.0), _) | (Binary::Multiply, _, Constant(0.0)) => {
                Constant(0.0)
            }
            (Binary::Add | Binary::Subtract, other, Constant(0.0))
            | (Binary::Add, Constant(0.0), other)
            | (Binary::Multiply | Binary::Divide | Binary::Power, other, Constant(1.0))
            | (Binary::Multiply, Constant(1.0), other) => other,
            _ => {
                let operands = [a, b].map(|operand| self.position(operand));
                Real::Term(self.push(Term::Binary(function, operands)))
            }
        }
    }

    pub(crate) fn select(&mut self, condition: Real, then: Real, otherwise: Real) -> Real {
        match condition {
            Real::Constant(truth) => selected([0, 0, 1], truth)
                .map_or(condition, |branch| [then, otherwise][branch as usize]),
            _ if then == otherwise => then,
            _ => {
                let operands = [condition, then, otherwise].map(|operand| self.position(operand));
                Real::Term(self.push(Term::Select(operands)))
            }
        }
    }

    /// The variable that an expression is, if it is nothing more.
    pub(crate) fn as_variable(&self, real: Real) -> Option<Variable> {
        let Real::Term(position) = real else { return None };
        if let Term::Variable(variable) = self.get(position) { Some(variable) } else { None }
    }

    /// The value of an expression, if `value_of` knows each of its variables.
    pub(crate) fn evaluate(
        &mut self,
        real: Real,
        mut value_of: impl FnMut(Variable) -> Option<f64>,
    ) -> Option<f64> {
        let top = match real {
            Real::Constant(value) => return Some(value),
            Real::Term(position) => position,
        };
        self.selection.select(&self.terms, &[top]);
        let Selection { needed, numbers, .. } = &self.selection;
        let mut values = Vec::with_capacity(needed.len());
        for &position in needed {
            values.push(match self.get(position) {
                Term::Variable(variable) => value_of(variable)?,
                term => {
                    super::tape::apply(term, |operand| values[numbers[operand as usize] as usize])
                }
            });
        }
        values.pop()
    }

    pub(super) fn position(&mut self, real: Real) -> u32 {
        match real {
            Real::Constant(value) => self.push(Term::Constant(value)),
            Real::Term(position) => position,
        }
    }

    fn get(&self, position: u32) -> Term {
        self.terms[position as usize]
    }

    pub(super) fn push(&mut self, term: Term) -> u32 {
        self.terms.push(term);
        self.terms.len() as u32 - 1
    }
}

impl Selection {
    /// Takes the terms below `tops`, in time that does not depend on how many others there are.
    fn select(&mut self, terms: &[Term], tops: &[u32]) {
        self.needed.clear();
        self.numbers.resize(self.numbers.len().max(terms.len()), 0);
        tops.iter().for_each(|&top| self.add(top));
        let mut next = 0;
        while let Some(&position) = self.needed.get(next) {
            terms[position as usize].operands().iter().for_each(|&operand| self.add(operand));
            next += 1;
        }
        let end = tops.iter().max().map_or(0, |&top| top + 1);
        if end as usize <= 4 * self.needed.len() {
            // A look at every term is then faster than sorting them.
            let Self { needed, numbers, ordered } = self;
            let is_needed = |at: &u32| needed.get(numbers[*at as usize] as usize) == Some(at);
            ordered.clear();
            ordered.extend((0..end).filter(is_needed));
            std::mem::swap(needed, ordered);
        } else {
            // They were found from the top down, so this way round they are nearly in order.
            self.needed.reverse();
            self.needed.sort_unstable();
        }
        self.needed.iter().zip(0..).for_each(|(&old, new)| self.numbers[old as usize] = new);
    }

    fn add(&mut self, position: u32) {
        let number = &mut self.numbers[position as usize];
        if self.needed.get(*number as usize) != Some(&position) {
            *number = self.needed.len() as u32;
            self.needed.push(position);
        }
    }
}

impl Domain {
    /// Any real number.
    pub(crate) const REAL: Self = Self {
        lower: f64::NEG_INFINITY,
        upper: f64::INFINITY,
        guess: None,
        is_whole: false,
        typical: 1.0,
        kind: 0,
    };

    /// The value of this domain that `x` is but for rounding error, if there is one.
    pub(super) fn admit(&self, x: f64) -> Option<f64> {
        let admitted = self.clamp(if self.is_whole { x.round() } else { x });
        let slack = 1e-12 * if self.is_whole { x.abs().max(1.0) } else { x.abs() };
        (x.is_finite() && (admitted - x).abs() <= slack).then_some(admitted + 0.0)
    }

    pub(crate) fn is_within_bounds(&self, x: f64) -> bool {
        (self.clamp(x) - x).abs() <= 1e-12 * x.abs()
    }

    pub(super) fn clamp(&self, x: f64) -> f64 {
        x.max(self.lower).min(self.upper)
    }

    /// Whether the user has said anything about where the value lies.
    pub(super) fn is_guided(&self) -> bool {
        self.guess.is_some() || self.lower.is_finite() || self.upper.is_finite()
    }
}

impl Variable {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

impl EquationId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}
