//! How messages name equations, values and faults.

use hubwright_metamodel::{Place, number};

use super::build::Site;
use super::functions::ELEMENTARY;
use super::solution::Solution;
use crate::solver::{EquationId, Fault, Variable};
use crate::{Node, Product};

/// The most equations, givens or names that one message lists.
pub(super) const MAX_LISTED: usize = 12;

impl Solution {
    /// Why a variable cannot have a value.
    pub(super) fn forbids(&self, variable: Variable, si: f64, leaf: Node) -> String {
        let domain = self.solver.system().domain(variable);
        match si {
            _ if si < domain.lower => {
                format!("below its bound of {:#}", self.value(leaf, domain.lower))
            }
            _ if si > domain.upper => {
                format!("above its bound of {:#}", self.value(leaf, domain.upper))
            }
            _ => "which is not a whole number".into(),
        }
    }

    pub(super) fn names(&self, variables: &[Variable], product: &Product) -> Vec<String> {
        let leaves = variables.iter().filter_map(|&variable| self.leaf(variable, product));
        leaves.map(|leaf| format!("`{}`", leaf.path())).collect()
    }

    /// A rule as a message names it: "`plate.weight`", or its text if it has no name.
    pub(super) fn name(&self, site: Site, product: &Product) -> String {
        let label = &self.index.labels[site.label as usize];
        let path = self.path(site, product);
        match (product.hub().element(label.element).name(), site.owner) {
            _ if label.is_formula => format!("the formula for `{path}`"),
            ("", Some(_)) => format!("`{}` of `{path}`", label.text),
            ("", None) => format!("`{}`", label.text),
            _ => format!("`{path}`"),
        }
    }

    pub(super) fn place(&self, site: Site, product: &Product) -> Option<Place> {
        let rule = product.hub().element(self.index.labels[site.label as usize].element);
        // The user can do something about an object, but not about a built-in rule.
        let owner = site.owner.filter(|_| rule.is_in_library());
        owner.and_then(|owner| product.node(owner).place()).or_else(|| rule.place())
    }

    pub(super) fn site(&self, id: EquationId) -> Site {
        self.index.origins[id.index()].site
    }

    pub(super) fn leaf<'p>(&self, variable: Variable, product: &'p Product) -> Option<Node<'p>> {
        self.index.leaves.node(variable).map(|id| product.node(id))
    }
}

/// What an expression does wrong, to follow its name.
pub(super) fn describe_fault(fault: Fault) -> String {
    match fault {
        Fault::DivisionByZero => "divides by zero".into(),
        Fault::Domain(function, x) => {
            let name = ELEMENTARY
                .iter()
                .find(|entry| entry.1 == function)
                .map_or("a function", |entry| entry.0);
            format!("takes `{name}` of {}, which has no real value", number::brief(x))
        }
        Fault::Power(base, exponent) => {
            format!(
                "raises {} to the power {}, which has no real value",
                number::brief(base),
                number::brief(exponent)
            )
        }
        Fault::Gap => "has a part without a value, as outside a table or a list, \
            or in a table whose inputs do not rise"
            .into(),
        Fault::Call => "needs a solid that cannot exist, or a direction that is zero; \
            for a solid, `hubwright measure` says why"
            .into(),
        Fault::Overflow => "comes to a number that is too large".into(),
    }
}

/// Joins names as in "a, b and c".
pub(super) fn listed(mut names: Vec<String>, conjunction: &str) -> String {
    if names.len() > MAX_LISTED {
        let more = names.len() - (MAX_LISTED - 1);
        names.splice(MAX_LISTED - 1.., [format!("{more} more")]);
    }
    match names.split_last() {
        Some((last, rest)) if !rest.is_empty() => {
            format!("{} {conjunction} {last}", rest.join(", "))
        }
        _ => names.concat(),
    }
}
