//! Each requirement over all variants.

use hubwright_metamodel::expr::{Code, Expr, ExprKind};
use hubwright_metamodel::{Diagnostic, Path, Report, Result, Value};

use super::cast::Standing;
use super::diagram::{Diagram, FALSE};
use super::laws::Cause;
use super::{Count, Family, Prepare, Variant};
use crate::equations::{self, Options};
use crate::{Kind, Node, Product};

/// What checking a family finds.
#[derive(Clone, Debug)]
pub struct Checked {
    /// Each requirement. Where the equations conflict, all are unknown.
    pub requirements: Vec<Tally>,
    /// The variants that pass every requirement.
    pub passing: Count,
    /// The variants whose equations conflict.
    pub conflicting: Count,
    /// The first of those, with the equation that cannot hold in it.
    pub conflict: Option<(Cause, Variant)>,
    /// How often each line of each fallback gave its value.
    pub lines: Vec<LineCount>,
}

/// One requirement. The variants that do not have it are in none of the counts.
#[derive(Clone, Debug)]
pub struct Tally {
    /// The requirement.
    pub cause: Cause,
    /// The variants that meet it.
    pub pass: Count,
    /// Those that do not.
    pub fail: Count,
    /// Those that lack a value for it.
    pub unknown: Count,
    /// A condition for those that fail, if there are any and it is short.
    pub fails_when: Option<String>,
    /// The first that fails, or else the first that is unknown.
    pub example: Option<Example>,
}

/// One variant that does not pass a requirement, solved on its own.
#[derive(Clone, Debug)]
pub struct Example {
    /// Its options.
    pub options: Variant,
    /// The values that the requirement reads, by the paths that it has for them.
    pub operands: Variant,
    /// How far it is from failing, if it is a comparison.
    pub margin: Value,
}

/// One line of a fallback.
#[derive(Clone, Debug)]
pub struct LineCount {
    /// The value's path, and the line's formula.
    pub cause: Cause,
    /// Its position, from 1.
    pub number: usize,
    /// The variants that take it.
    pub variants: Count,
}

impl Family {
    /// Solves all variants, with each open component as it is given.
    pub fn check(&mut self, prepare: Prepare, report: &mut Report) -> Result<Checked> {
        let network = self.space.network(&self.question.relaxed)?;
        self.refuse_faults()?;
        let solved = self.space.solve(&network, self.legal, None)?;
        let forest = &mut self.space.forest;
        let conflicting =
            solved.conflicts.iter().try_fold(FALSE, |all, it| forest.or(all, it.1))?;
        let (sound, conflicting) =
            (forest.without(self.legal, conflicting)?, forest.and(self.legal, conflicting)?);
        let conflict = forest.first(conflicting).and_then(|values| {
            let (cause, _) =
                solved.conflicts.iter().find(|it| self.space.forest.at(it.1, &values) == 1.0)?;
            Some(((**cause).clone(), self.space.variant(&values, 0..values.len())))
        });

        let (mut requirements, mut passing) = (Vec::new(), sound);
        for verdict in solved.verdicts {
            let forest = &mut self.space.forest;
            let applies = forest.and(self.legal, verdict.applies)?;
            let (pass, fail) =
                (forest.and(sound, verdict.truth.holds)?, forest.and(sound, verdict.truth.fails)?);
            let unmet = forest.without(applies, pass)?;
            let unknown = forest.without(unmet, fail)?;
            passing = forest.without(passing, unmet)?;
            if unknown != FALSE {
                self.warn_of_mates(report);
            }
            if applies != FALSE {
                requirements.push(Tally {
                    pass: self.count(pass),
                    fail: self.count(fail),
                    unknown: self.count(unknown),
                    // The counts are worth having even if the budget leaves nothing for words.
                    fails_when: (fail != FALSE)
                        .then(|| self.space.condition_for(fail, self.legal).ok()?)
                        .flatten(),
                    example: self.example(
                        &verdict.cause,
                        if fail == FALSE { unknown } else { fail },
                        prepare,
                    )?,
                    cause: (*verdict.cause).clone(),
                });
            }
        }
        let mut lines = Vec::<LineCount>::new();
        for (fallback, taken) in network.fallbacks.iter().zip(solved.lines) {
            for (index, line) in fallback
                .lines
                .iter()
                .enumerate()
                .filter(|_| fallback.site.standing == Standing::Subject)
            {
                let own = self.space.forest.where_(taken, |it| it == index as f64)?;
                let set = self.space.forest.all([own, fallback.applies, self.legal])?;
                let (variants, cause) = (self.count(set), (*line.law.cause).clone());
                match lines.iter_mut().find(|it| it.cause == cause) {
                    Some(same) => same.variants += variants,
                    None => lines.push(LineCount { cause, number: index + 1, variants }),
                }
            }
        }
        Ok(Checked {
            requirements,
            passing: self.count(passing),
            conflicting: self.count(conflicting),
            conflict,
            lines,
        })
    }

    /// Gives a likely cause, where something is unknown.
    pub(super) fn warn_of_mates(&self, report: &mut Report) {
        if self.space.bench.has_met_mates {
            let warning = Diagnostic::warning(
                "mates are not solved for a whole family, so what depends on a position is unknown",
            );
            report.push(warning.hint("`solve` places the parts of one variant"));
        }
    }

    fn example(&self, cause: &Cause, set: Diagram, prepare: Prepare) -> Result<Option<Example>> {
        let Some(values) = self.space.forest.first(set) else { return Ok(None) };
        let options = self.space.variant(&values, 0..values.len());
        let mut product = self.realize(&options, prepare)?;
        let solution = equations::solve(&mut product, &Options::default(), &mut Report::default())?;
        let (owner, own_path) = owner(&product, cause);
        let mut requirements = solution.requirements(&product);
        let margin = requirements
            .find(|it| it.path == own_path && it.text == cause.text)
            .map(|it| it.margin);
        let mut operands = Vec::new();
        if let Ok(expr) = Code::new(&cause.text, None).expression() {
            add_operands(&expr, owner, &product, &mut operands);
        }
        Ok(Some(Example { options, operands, margin: margin.unwrap_or_default() }))
    }
}

/// The object that a requirement is for, and the path that the product itself has for it.
fn owner<'p>(product: &'p Product, cause: &Cause) -> (Option<Node<'p>>, Path) {
    let steps = cause.path.steps();
    let found = [1, 0].into_iter().find_map(|named| {
        let (owner, name) = steps.split_at(steps.len().checked_sub(named)?);
        let owner = product.find(&owner.iter().cloned().collect()).ok()?.target()?;
        let has_it = |rule: &hubwright_metamodel::uml::Constraint| {
            name.first().is_none_or(|it| *it == rule.name().into())
        };
        owner
            .class()?
            .constraints()
            .iter()
            .any(has_it)
            .then(|| (owner, owner.path().join(&name.iter().cloned().collect())))
    });
    found.map_or((None, cause.path.clone()), |(owner, path)| (Some(owner), path))
}

fn add_operands(expr: &Expr, owner: Option<Node>, product: &Product, operands: &mut Variant) {
    if let Some(path) = expr.as_path() {
        let nearby = || owner?.find(&path).ok();
        match nearby().or_else(|| product.get(&path)) {
            _ if operands.iter().any(|operand| operand.0 == path) => return,
            Some(found) if found.kind() == Kind::Object => return,
            Some(found) => return operands.push((path, found.value())),
            // It may lead through a component that is not there.
            None => {}
        }
    }
    let inner: Vec<&Expr> = match &expr.kind {
        ExprKind::List(items) | ExprKind::Call(_, items) => items.iter().collect(),
        ExprKind::Negate(operand) | ExprKind::Not(operand) | ExprKind::Member(operand, _) => {
            vec![operand]
        }
        ExprKind::Binary(binary) => vec![&binary.left, &binary.right],
        ExprKind::If(parts) => parts.iter().collect(),
        _ => Vec::new(),
    };
    inner.into_iter().for_each(|inner| add_operands(inner, owner, product, operands));
}
