//! Cuts an expression that reads many components into pieces that read one each.
//!
//! `a.cost + b.cost + c.cost` would be lowered for every combination of candidates. With a variable
//! in place of each addend it is lowered once, and each addend once for each candidate.

use hubwright_metamodel::Result;
use hubwright_metamodel::expr::{Code, Expr, ExprKind, Operator};

use super::diagram::{Diagram, FALSE, as_position};
use super::experiment::Experiment;
use super::lift::Cases;
use super::space::{Context, Space};
use crate::equations::bench::{Bench, Role, Shape, StandIn, Trial};
use crate::{Kind, Product};

/// A part of an expression that has a variable of its own.
struct Piece {
    stand_in: StandIn,
    /// Where it is a single value. Elsewhere the expression has the part itself.
    is_single: Diagram,
    original: Expr,
}

struct Cutter<'c> {
    space: &'c mut Space,
    context: Context,
    code: &'c Code,
    pieces: Vec<Piece>,
    ties: &'c mut Vec<Cases>,
}

impl Space {
    /// Like [`Self::trials`], with pieces where they help. `ties` gets the equations between those
    /// and their variables.
    pub(super) fn trials_in_pieces(
        &mut self,
        context: Context,
        (code, expr): (&Code, &Expr),
        role: Role,
        ties: &mut Vec<Cases>,
    ) -> Result<(Diagram, Vec<Trial>)> {
        let whole = |product: &Product, bench: &mut Bench, _: &[bool]| {
            bench.lower(product, context.scope, (code, expr), role, &[])
        };
        if let Some(found) =
            self.run(&Experiment { is_probe: true, ..Experiment::of(context.within, &whole) })?
        {
            return Ok(found);
        }
        let mut template = self.sum_by_items(context, expr).unwrap_or_else(|| expr.clone());
        let mut cutter = Cutter { space: self, context, code, pieces: Vec::new(), ties };
        let is_whole_call =
            !matches!(role, Role::Value(_)) && matches!(template.kind, ExprKind::Call(..));
        match role {
            Role::Formula(_) | Role::Condition if is_whole_call => cutter.cut(&mut template)?,
            _ => cutter.cut_within(&mut template, matches!(role, Role::Equation))?,
        }
        let pieces = cutter.pieces;
        let attempt = |product: &Product, bench: &mut Bench, is_single: &[bool]| {
            let (mut expr, mut stand_ins) = (template.clone(), Vec::new());
            for (piece, &is_single) in pieces.iter().zip(is_single) {
                if is_single {
                    stand_ins.push(piece.stand_in.clone())
                } else {
                    restore(&mut expr, piece)
                }
            }
            bench.lower(product, context.scope, (code, &expr), role, &stand_ins)
        };
        let asks: Vec<_> = pieces.iter().map(|piece| piece.is_single).collect();
        let unsettled: Vec<_> = pieces.iter().map(|piece| piece.stand_in.variable).collect();
        let experiment = Experiment {
            asks: &asks,
            unsettled: &unsettled,
            ..Experiment::of(context.within, &attempt)
        };
        match self.run(&experiment)? {
            Some(found) => Ok(found),
            None => self.trials(context, (code, expr), role),
        }
    }

    /// `sum(parts.mass)` as the addition of `sum([parts[0]].mass)` and so on.
    fn sum_by_items(&mut self, context: Context, expr: &Expr) -> Option<Expr> {
        let ExprKind::Call(name, arguments) = &expr.kind else { return None };
        let ("sum", [path]) = (&**name, &arguments[..]) else { return None };
        let (mut prefixes, mut names) = (vec![path], Vec::new());
        while let ExprKind::Member(owner, name) = &prefixes[names.len()].kind {
            prefixes.push(owner);
            names.push(name);
        }
        let mut lists = (1..prefixes.len()).rev();
        let (at, items) = lists.find_map(|at| Some((at, self.items(context, prefixes[at])?)))?;
        let located = |kind| Expr { kind, range: expr.range.clone() };
        let addend = |item: Expr| {
            let member = |owner, name: &&std::sync::Arc<str>| {
                located(ExprKind::Member(Box::new(owner), (*name).clone()))
            };
            let path = names[..at].iter().rev().fold(located(ExprKind::List(vec![item])), member);
            located(ExprKind::Call(name.clone(), vec![path]))
        };
        (items.len() > 1).then(|| added(items.into_iter().map(addend).collect()))
    }

    /// An expression for each item of a list that is the same in all variants.
    fn items(&mut self, context: Context, list: &Expr) -> Option<Vec<Expr>> {
        if let ExprKind::List(items) = &list.kind {
            return Some(items.clone());
        }
        let (path, around) = (list.as_path()?, self.product.reveal(context.within));
        self.product.take_read();
        let nearby = context.scope.and_then(|scope| self.product.node(scope).find(&path).ok());
        let found = nearby.or_else(|| self.product.get(&path))?;
        let length = (found.kind() == Kind::List).then(|| found.children().len())?;
        let item = |index: usize| {
            let index = hubwright_metamodel::expr::value(&(index as f64).into());
            Expr {
                kind: ExprKind::Index(Box::new(list.clone()), Box::new(index)),
                range: list.range.clone(),
            }
        };
        let is_constant = self.product.take_read().iter().all(|read| around.contains(read));
        is_constant.then(|| (0..length).map(item).collect())
    }
}

impl Cutter<'_> {
    /// Cuts pieces out of the operands of an expression, which may be a statement of equations.
    fn cut_within(&mut self, expr: &mut Expr, is_statement: bool) -> Result<()> {
        let states = |index: usize| match &expr.kind {
            ExprKind::If(_) => index > 0,
            ExprKind::Binary(it) => {
                it.operator == Operator::And || it.operator == Operator::Implies && index > 0
            }
            _ => false,
        };
        let states = [0, 1, 2].map(|index| is_statement && states(index));
        for (index, operand) in operands(expr).into_iter().enumerate() {
            match states.get(index) {
                Some(true) => self.cut_within(operand, true)?,
                _ => self.cut(operand)?,
            }
        }
        Ok(())
    }

    fn cut(&mut self, expr: &mut Expr) -> Result<()> {
        use ExprKind::{Call, If, Index, Member, Name};
        if !matches!(expr.kind, Name(_) | Member(..) | Index(..) | Call(..) | If(_)) {
            return self.cut_within(expr, false);
        }
        let variable = self.space.bench.auxiliary();
        let (positions, trials) = self.space.trials_in_pieces(
            self.context,
            (self.code, expr),
            Role::Value(variable),
            self.ties,
        )?;
        let mut shapes = trials.iter().filter_map(|trial| trial.shape.clone());
        let shape =
            shapes.next().and_then(|first| shapes.try_fold(first, |a: Shape, b| a.joined(&b)));
        let Some(shape) = shape else { return Ok(()) };
        let is_single = |it| as_position(it).is_some_and(|it| trials[it].shape.is_some());
        let is_single = self.space.forest.where_(positions, is_single)?;
        // A plain value is best left in place, where it can shape the equation.
        if is_single == FALSE || trials.len() == 1 && !self.has_stand_ins(&trials[0], variable) {
            return Ok(());
        }
        let presence = self.space.presence(self.context.within)?;
        self.ties.push(self.space.cases(presence, positions, &trials, 0)?);
        let name: std::sync::Arc<str> = format!("#{}", self.pieces.len()).into();
        let named = Expr { kind: Name(name.clone()), range: expr.range.clone() };
        let original = std::mem::replace(expr, named);
        self.pieces.push(Piece {
            stand_in: StandIn { name, variable, shape },
            is_single,
            original,
        });
        Ok(())
    }

    fn has_stand_ins(&self, trial: &Trial, own: crate::solver::Variable) -> bool {
        let bench = &self.space.bench;
        let mut variables = trial.equations.iter().flat_map(|&id| bench.system().variables_of(id));
        variables.any(|variable| variable != own && bench.leaf(variable).is_none())
    }
}

fn restore(expr: &mut Expr, piece: &Piece) {
    match &expr.kind {
        ExprKind::Name(name) if *name == piece.stand_in.name => *expr = piece.original.clone(),
        _ => operands(expr).into_iter().for_each(|operand| restore(operand, piece)),
    }
}

/// A path has none: what it passes through is not a value.
fn operands(expr: &mut Expr) -> Vec<&mut Expr> {
    match &mut expr.kind {
        ExprKind::List(items) | ExprKind::Call(_, items) => items.iter_mut().collect(),
        ExprKind::Negate(operand) | ExprKind::Not(operand) => vec![operand],
        ExprKind::Binary(binary) => vec![&mut binary.left, &mut binary.right],
        ExprKind::If(parts) => parts.iter_mut().collect(),
        _ => Vec::new(),
    }
}

/// Adds halves, so that a long list makes no deep expression.
fn added(mut addends: Vec<Expr>) -> Expr {
    if addends.len() == 1 {
        return addends.remove(0);
    }
    let (range, second) = (addends[0].range.clone(), addends.split_off(addends.len() / 2));
    Expr { range, ..Expr::binary(added(addends), Operator::Add, added(second)) }
}
