//! One equation for many objects of a class. Arithmetic on single values comes to the same terms
//! for each of them, so it is lowered for one, and copied with the variables of the others.

use hubwright_metamodel::Path;
use hubwright_metamodel::expr::{Expr, ExprKind, Operator};
use hubwright_metamodel::uml::Scalar;

use super::functions::ELEMENTARY;
use super::lower::Lowering;
use super::operand::Operand;
use crate::solver::{EquationId, Real, Variable};
use crate::{Kind, Node, Status};

/// Matching the paths of a statement takes time in the square of their number.
const MAX_PATHS: usize = 64;

/// An equation of the system, with what it read.
pub(super) struct Stencil<'p> {
    pub(super) equation: EquationId,
    /// In the order that lowering reads them, which is the order that variables are made in.
    inputs: Vec<Input<'p>>,
}

struct Input<'p> {
    /// `None` for the leaf that a formula is for.
    path: Option<Expr>,
    scalar: &'p Scalar,
    variable: Variable,
}

impl<'p> Lowering<'p> {
    /// A stencil of the one equation that a statement has just come to, if that depends on nothing
    /// but the types of its leaves. `target` is the value that it is the formula of.
    pub(super) fn stencil(
        &mut self,
        statement: &Expr,
        target: Option<Node<'p>>,
        equation: EquationId,
    ) -> Option<Stencil<'p>> {
        let sides = match &statement.kind {
            _ if target.is_some() => vec![statement],
            ExprKind::Binary(it) if matches!(it.operator, Operator::Equal | Operator::Define) => {
                vec![&it.left, &it.right]
            }
            _ => return None,
        };
        let mut sources: Vec<Option<&Expr>> = paths(sides)?.into_iter().map(Some).collect();
        sources.extend(target.map(|_| None));
        let mut inputs = Vec::<(u32, Input<'p>)>::new();
        for path in sources {
            // That is `pi`, unless the class has a property of the name.
            if path.is_some_and(|path| matches!(self.path(path), Ok(Operand::Number(_)))) {
                continue;
            }
            let leaf = self.leaf_at(path, target)?;
            // A leaf without a type has the unit of its value.
            let scalar = leaf.scalar().filter(|scalar| **scalar != Scalar::Any)?;
            let variable = self.unknowns.as_ref()?.leaves.variable(leaf.id())?;
            let Real::Term(position) = self.terms.variable(variable) else { return None };
            if inputs.iter().any(|(_, input)| input.variable == variable) {
                return None;
            }
            inputs.push((position, Input { path: path.cloned(), scalar, variable }));
        }
        inputs.sort_unstable_by_key(|(position, _)| *position);
        Some(Stencil { equation, inputs: inputs.into_iter().map(|(_, input)| input).collect() })
    }

    /// Adds a stencil's equation for the subject, which is of the class that it was made for.
    /// `None` if the paths do not lead to as many leaves of the same types.
    pub(super) fn copy_stencil(
        &mut self,
        stencil: &Stencil<'p>,
        target: Option<Node<'p>>,
    ) -> Option<()> {
        let mut leaves = Vec::<Node<'p>>::with_capacity(stencil.inputs.len());
        for input in &stencil.inputs {
            let leaf = self.leaf_at(input.path.as_ref(), target)?;
            if leaf.scalar() != Some(input.scalar) || leaves.contains(&leaf) {
                return None;
            }
            leaves.push(leaf);
        }
        let unknowns = self.unknowns.as_mut()?;
        let mut renamed = Vec::<(Variable, Variable)>::with_capacity(leaves.len());
        for (input, leaf) in stencil.inputs.iter().zip(leaves) {
            renamed.push((input.variable, unknowns.variable(leaf, &mut self.texts).ok()?));
        }
        unknowns.system.copy_equation(stencil.equation, &renamed);
        Some(())
    }

    /// The leaf that a path leads to, or else the target, unless a value overrides its formula.
    fn leaf_at(&mut self, path: Option<&Expr>, target: Option<Node<'p>>) -> Option<Node<'p>> {
        let node = match path.map(|path| self.path(path)) {
            Some(Ok(Operand::Node(node))) => node,
            Some(_) => return None,
            None => target.filter(|node| node.status() != Status::Input)?,
        };
        (node.kind() == Kind::Leaf).then_some(node)
    }
}

/// Each path in some expressions once, if they are arithmetic that no path's value can shape.
fn paths(sides: Vec<&Expr>) -> Option<Vec<&Expr>> {
    use Operator::{Add, Divide, Multiply, Power, Subtract};
    // Each comes with whether it lies in an exponent, whose value decides the unit of the power.
    let mut open: Vec<(&Expr, bool)> = sides.into_iter().map(|side| (side, false)).collect();
    let (mut found, mut spelled) = (Vec::<&Expr>::new(), Vec::<Path>::new());
    while let Some((expr, is_exponent)) = open.pop() {
        match &expr.kind {
            ExprKind::Number(_) => {}
            ExprKind::Negate(operand) => open.push((&**operand, is_exponent)),
            ExprKind::Call(name, arguments) if ELEMENTARY.iter().any(|it| it.0 == &**name) => {
                open.extend(arguments.iter().map(|argument| (argument, is_exponent)));
            }
            ExprKind::Binary(it)
                if matches!(it.operator, Add | Subtract | Multiply | Divide | Power) =>
            {
                open.push((&it.left, is_exponent));
                open.push((&it.right, is_exponent || it.operator == Power));
            }
            _ if is_exponent || found.len() == MAX_PATHS => return None,
            _ => {
                let path = expr.as_path()?;
                if !spelled.contains(&path) {
                    spelled.push(path);
                    found.push(expr);
                }
            }
        }
    }
    Some(found)
}
