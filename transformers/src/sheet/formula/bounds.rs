//! What keeps a few formulas from taking all the memory or time. IronCalc has no bounds of its own.

use hubwright_metamodel::{Diagnostic, Limit};
use ironcalc_base::expressions::parser::{Node, Parser};
use ironcalc_base::expressions::types::CellReferenceRC;

use super::inputs::Calculation;
use crate::sheet::book::{Book, CellId, FormulaKind, same_name};
use crate::sheet::position::Area;

/// The functions whose text can be much longer than any that they are given.
const JOINING: [&str; 6] =
    ["CONCAT", "CONCATENATE", "REPLACE", "REPLACEB", "SUBSTITUTE", "TEXTJOIN"];

impl Calculation {
    /// Whether it reads a range that is too large to go through. One that is only searched or added
    /// up takes no memory, and may be ten times as large, as the columns `A:Z` are.
    pub(super) fn is_too_wide(&self) -> bool {
        let most = |size: fn(Area) -> usize| {
            self.inputs.iter().map(|input| size(input.area)).max().unwrap_or(0)
        };
        let (largest, limit) = (most(|area| area.height() * area.width()), Limit::Cells.get());
        // In an array formula, a column times a row is a whole grid.
        let crossed = most(|area| area.height()) * most(|area| area.width());
        let is_held = || {
            self.kind != FormulaKind::Ordinary
                || self.functions().any(|it| same_name(it, "SUMPRODUCT"))
        };
        largest > 10 * limit || (largest > limit || crossed > 10 * limit) && is_held()
    }
}

impl Book {
    /// The error for a cell without a result, if its own formula is too wide to be calculated.
    pub(in crate::sheet) fn too_wide(&self, cell: CellId) -> Option<Diagnostic> {
        Calculation::at(self, cell).filter(Calculation::is_too_wide).map(|_| {
            Diagnostic::error("the formula reads too many cells to be calculated here")
                .hint("narrow its ranges, or recalculate the workbook in a spreadsheet program")
                .hint(Limit::Cells.remedy())
        })
    }
}

/// Makes each text that a formula joins `#VALUE!` if it is longer than a cell can hold, as Excel
/// does. `REPT(text, 1)` is the one thing in IronCalc that checks this.
pub(super) fn bound_texts(tree: &mut Node, parser: &mut Parser, home: &CellReferenceRC) {
    let mut open = vec![(tree, false)];
    while let Some((node, is_joined_further)) = open.pop() {
        let is_operator = matches!(node, Node::OpConcatenateKind { .. });
        let is_function = matches!(node, Node::FunctionKind { kind, .. }
            if JOINING.iter().any(|name| same_name(name, &format!("{kind:?}"))));
        if (is_operator || is_function) && !is_joined_further {
            let joining = std::mem::replace(node, parser.parse("REPT(0,1)", home));
            if let Some(text) = children(node).into_iter().next() {
                *text = joining;
                open.push((text, true));
            }
        } else {
            open.extend(children(node).into_iter().map(|child| (child, is_operator)));
        }
    }
}

fn children(node: &mut Node) -> Vec<&mut Node> {
    match node {
        Node::OpRangeKind { left, right }
        | Node::OpConcatenateKind { left, right }
        | Node::OpSumKind { left, right, .. }
        | Node::OpProductKind { left, right, .. }
        | Node::OpPowerKind { left, right }
        | Node::CompareKind { left, right, .. } => vec![left, right],
        Node::FunctionKind { args, .. } | Node::NamedFunctionKind { args, .. } => {
            args.iter_mut().collect()
        }
        Node::LambdaCallKind { lambda, args } => args.iter_mut().chain([&mut **lambda]).collect(),
        Node::LambdaDefKind { body: child, .. }
        | Node::ImplicitIntersection { child, .. }
        | Node::SpillRangeOperator { child }
        | Node::UnaryKind { right: child, .. } => vec![child],
        _ => Vec::new(),
    }
}
