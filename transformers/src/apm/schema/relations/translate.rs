//! The hub's equations in APM-S, which has only real numbers: a vector equation becomes several.

use hubwright_metamodel::Path;
use hubwright_metamodel::expr::{Binary, Expr, ExprKind, Operator};

use super::Fit;
use super::route::Route;
use super::shape::{Shape, mismatch};
use super::term::Term;
use crate::apm::schema::{DomainId, Schema};
use crate::apm::syntax::relation::{AGGREGATES, FUNCTIONS};

/// One equation may name this many values. A longer one could not be read back.
const MAX_VALUES: usize = 800;

/// Translates one equation of a domain.
pub(super) struct Translator<'a> {
    schema: &'a Schema,
    domain: DomainId,
    /// The length that all instances of the domain give the list at a path.
    shared_length: &'a dyn Fn(&Path) -> Option<usize>,
    /// The lengths that the translation takes for granted, as equations.
    pub(super) lengths: Vec<(Path, String)>,
    values: usize,
}

impl<'a> Translator<'a> {
    pub(super) fn new(
        schema: &'a Schema,
        domain: DomainId,
        shared_length: &'a dyn Fn(&Path) -> Option<usize>,
    ) -> Self {
        Self { schema, domain, shared_length, lengths: Vec::new(), values: 0 }
    }

    /// The relations that together say the same as a constraint.
    pub(super) fn constraint(&mut self, expr: &Expr) -> Fit<Vec<String>> {
        let ExprKind::Binary(binary) = &expr.kind else { return Err(unfit(expr)) };
        let Binary { operator, left, right, .. } = &**binary;
        match operator {
            Operator::And => Ok([self.constraint(left)?, self.constraint(right)?].concat()),
            Operator::Equal | Operator::Define => equations(self.shape(left)?, self.shape(right)?),
            _ => Err(unfit(expr)),
        }
    }

    /// The relations that give `target` the value of a formula.
    pub(super) fn formula(&mut self, target: &Expr, formula: &Expr) -> Fit<Vec<String>> {
        let unit = self.route(target)?.unit()?;
        equations(self.shape(target)?, self.shape(formula)?.map(&|term| term.bare_in(unit)))
    }

    fn shape(&mut self, expr: &Expr) -> Fit<Shape> {
        match &expr.kind {
            ExprKind::Number(quantity) => Ok(Shape::Single(Term::quantity(quantity))),
            ExprKind::Name(name) if &**name == "pi" && self.route(expr).is_err() => {
                Ok(Shape::Single(Term::atom("Pi".into(), None)))
            }
            ExprKind::Index(list, index) if expr.as_path().is_none() => {
                let index = index.as_index().ok_or("APM has no computed indexes")?;
                let Shape::List(items) = self.shape(list)? else { return Err(mismatch()) };
                items.into_iter().nth(index).ok_or_else(mismatch)
            }
            ExprKind::Name(_) | ExprKind::Member(..) | ExprKind::Index(..) => {
                self.spell(&self.route(expr)?)
            }
            ExprKind::List(items) => self.shapes(items).map(Shape::List),
            ExprKind::Negate(operand) => Ok(self.shape(operand)?.map(&Term::negated)),
            ExprKind::Call(function, arguments) => self.call(function, arguments),
            ExprKind::Binary(binary) => {
                let (left, right) = (self.shape(&binary.left)?, self.shape(&binary.right)?);
                match binary.operator {
                    Operator::Add => left.zip(right, &mut Term::plus),
                    Operator::Subtract => left.zip(right, &mut Term::minus),
                    Operator::Multiply => left.product(right),
                    Operator::Divide => left.zip(right, &mut Term::over),
                    Operator::Power => left.zip(right, &mut Term::power),
                    _ => Err(unfit(expr)),
                }
            }
            _ => Err(unfit(expr)),
        }
    }

    fn shapes(&mut self, exprs: &[Expr]) -> Fit<Vec<Shape>> {
        exprs.iter().map(|expr| self.shape(expr)).collect()
    }

    fn call(&mut self, function: &str, arguments: &[Expr]) -> Fit<Shape> {
        let Some((word, _)) = AGGREGATES.iter().find(|(_, name)| *name == function) else {
            return apply(function, self.shapes(arguments)?);
        };
        let list = match arguments {
            [list] => match self.route(list).ok().and_then(|route| route.folded(word)) {
                Some(folded) => return Ok(Shape::Single(folded)),
                None => self.shape(list)?,
            },
            _ => Shape::List(self.shapes(arguments)?),
        };
        let count = list.clone().items().map_or(1, |items| items.len());
        match function {
            "count" => Ok(Shape::Single(Term::number(count as f64))),
            "sum" => list.sum(),
            _ if count == 0 => Err("its list is empty".into()),
            "avg" => Ok(list.sum()?.map(&|sum| sum.over(Term::number(count as f64)))),
            _ => Ok(Shape::Single(Term::extreme(function, list.terms()))),
        }
    }

    /// The reals at a path, one by one.
    fn spell(&mut self, route: &Route) -> Fit<Shape> {
        self.values += 1;
        if self.values > MAX_VALUES {
            return Err("its lists are too long to be written out".into());
        }
        let Some(list) = route.open() else { return route.term().map(Shape::Single) };
        let length = list.length.or_else(|| (self.shared_length)(&list.path));
        let length = length.ok_or_else(|| format!("the length of `{}` is not fixed", list.path))?;
        if list.length.is_none() {
            self.lengths
                .push((list.path, format!("{} == {}", list.count.0, list.count.1 * length)));
        }
        let mut items = Vec::new();
        for index in 0..length {
            match self.spell(&route.item(index))? {
                // A path across several lists has one value for each object of the last.
                Shape::Each(inner) => items.extend(inner),
                item => items.push(item),
            }
        }
        Ok(if list.is_crossed { Shape::Each(items) } else { Shape::List(items) })
    }

    fn route(&self, expr: &Expr) -> Fit<Route<'a>> {
        Route::of(self.schema, self.domain, expr)
    }
}

fn equations(left: Shape, right: Shape) -> Fit<Vec<String>> {
    let mut equations = Vec::new();
    left.zip(right, &mut |left, right| {
        equations.push(left.clone().equals(right));
        left
    })?;
    Ok(equations)
}

/// One of the hub's functions, in terms of those that APM has.
fn apply(function: &str, arguments: Vec<Shape>) -> Fit<Shape> {
    let unknown = || format!("APM has no function like `{function}`");
    let extreme = |which| move |one, other| Term::extreme(which, vec![one, other]);
    let mut arguments = arguments.into_iter();
    match (function, [(); 3].map(|()| arguments.next())) {
        ("norm", [Some(vector), None, _]) => vector.norm(),
        ("area", [Some(corners), None, _]) => corners.area(),
        ("transpose", [Some(matrix), None, _]) => matrix.transposed(),
        (_, [Some(x), None, _]) if FUNCTIONS.contains(&function) => {
            Ok(x.map(&|x| x.apply(function)))
        }
        (_, [Some(x), None, _]) => Ok(x.map(&elementary(function).ok_or_else(unknown)?)),
        ("pow", [Some(a), Some(b), None]) => a.zip(b, &mut Term::power),
        ("times", [Some(a), Some(b), None]) => a.zip(b, &mut Term::times),
        ("hypot", [Some(a), Some(b), None]) => {
            a.zip(b, &mut |a, b| square(a).plus(square(b)).apply("sqrt"))
        }
        ("matmul", [Some(a), Some(b), None]) if (a.rank(), b.rank()) != (1, 1) => a.product(b),
        ("dot" | "matmul", [Some(a), Some(b), None]) => a.dot(b),
        ("cross", [Some(a), Some(b), None]) => a.cross(b),
        ("clamp", [Some(x), Some(least), Some(most)]) => {
            x.zip(least, &mut extreme("max"))?.zip(most, &mut extreme("min"))
        }
        _ => Err(unknown()),
    }
}

/// A function of one number that APM has no name for.
fn elementary(function: &str) -> Option<fn(Term) -> Term> {
    fn exponentials(x: &Term, join: fn(Term, Term) -> Term) -> Term {
        join(x.clone().apply("exp"), x.clone().negated().apply("exp"))
    }
    Some(match function {
        "ln" => |x| x.apply("log"),
        "log2" => |x| x.apply("log").over(Term::number(2.0).apply("log")),
        "log10" => |x| x.apply("log").over(Term::number(10.0).apply("log")),
        "sinh" => |x| exponentials(&x, Term::minus).over(Term::number(2.0)),
        "cosh" => |x| exponentials(&x, Term::plus).over(Term::number(2.0)),
        "tanh" => |x| exponentials(&x, Term::minus).over(exponentials(&x, Term::plus)),
        _ => return None,
    })
}

fn square(term: Term) -> Term {
    term.power(Term::number(2.0))
}

fn unfit(expr: &Expr) -> String {
    match expr.kind {
        ExprKind::If(_) => "APM has no `if`".into(),
        _ => "APM relations are equations between real numbers".into(),
    }
}
