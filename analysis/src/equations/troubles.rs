//! Tells why an equation does not hold, and what takes part in that.

use hubwright_metamodel::uml::Scalar;
use hubwright_metamodel::{Diagnostic, Place};

use super::measure::expressed;
use super::solution::Solution;
use super::wording::{MAX_LISTED, describe_fault, listed};
use crate::solver::{EquationId, Trouble};
use crate::{Node, Product};

/// A long chain repeats one class's equation or default. Listing it this often leaves room for others.
const MAX_PER_PLACE: usize = 3;

impl Solution {
    pub(super) fn trouble(&self, id: EquationId, product: &Product) -> Diagnostic {
        if let Some(misplacement) = self.misplacement(id, product) {
            return misplacement;
        }
        let site = self.site(id);
        let name = self.name(site, product);
        let (message, hint) = match &self.solver.troubles()[&id] {
            Trouble::Mismatch { left, right } => (
                format!("{name} does not hold{}", self.sides(id, [*left, *right], product)),
                "change one of the given values, leave one unknown, or relax an equation",
            ),
            Trouble::Undefined(fault) => {
                (format!("{name} {}", describe_fault(*fault)), "check the given values")
            }
            Trouble::Unsolved { outside: Some((variable, si)), .. }
                if let Some(leaf) = self.leaf(*variable, product) =>
            {
                (
                    format!(
                        "{name} makes `{}` {:#}, {}",
                        leaf.path(),
                        self.value(leaf, *si),
                        self.forbids(*variable, *si, leaf)
                    ),
                    "change the given values, or the bounds or type of the property",
                )
            }
            Trouble::Unsolved { equations, variables, is_linear, .. } => {
                let mut names = listed(self.names(variables, product), "and");
                // What mates solve for backwards may be no value of the model.
                if names.is_empty() {
                    names = "the unknowns".into();
                }
                let mut sites: Vec<_> = equations.iter().map(|&id| self.site(id)).collect();
                sites.dedup();
                let equations =
                    listed(sites.into_iter().map(|site| self.name(site, product)).collect(), "and");
                if *is_linear {
                    (
                        format!("no value of {names} satisfies {equations}"),
                        "check the given values and the equations",
                    )
                } else {
                    (
                        format!("found no solution for {names} from {equations}"),
                        "check the givens and bounds; if there is a solution, say where with `@guess`",
                    )
                }
            }
        };
        self.with_causes(
            Diagnostic::finding(message).at(self.place(site, product)).hint(hint),
            id,
            product,
        )
    }

    /// Both sides, to as many digits as it takes to tell them apart. Codes for texts mean nothing.
    fn sides(&self, id: EquationId, sides: [f64; 2], product: &Product) -> String {
        let unit = &self.index.origins[id.index()].unit;
        let is_number = |leaf: Node| {
            leaf.scalar().is_none_or(Scalar::is_number) || leaf.value().magnitude().is_some()
        };
        let mut leaves = self
            .solver
            .system()
            .variables_of(id)
            .filter_map(|variable| self.leaf(variable, product));
        if unit.is_none() && !leaves.all(is_number) {
            return String::new();
        }
        let [left, right] = sides.map(|si| expressed(si, unit.as_ref()));
        if format!("{left:#}") == format!("{right:#}") {
            format!(": its sides are {left} and {right}")
        } else {
            format!(": its sides are {left:#} and {right:#}")
        }
    }

    /// Points at the other equations and the givens that an equation's result follows from.
    fn with_causes(
        &self,
        mut diagnostic: Diagnostic,
        id: EquationId,
        product: &Product,
    ) -> Diagnostic {
        let (equations, mut givens) = self.solver.causes(id);
        // Nobody gave the coordinates that count as zero.
        givens.retain(|&given| self.leaf(given, product).is_none_or(|of| of.value().is_known()));
        let mut sites: Vec<_> = equations
            .iter()
            .map(|&other| self.site(other))
            .filter(|&site| site != self.site(id))
            .collect();
        sites.dedup();
        let mut omitted = sites.len() + givens.len();
        for (place, site) in varied(sites.into_iter().map(|site| (self.place(site, product), site)))
        {
            diagnostic = diagnostic.see(place, format!("through {}", self.name(site, product)));
            omitted -= 1;
        }
        let mut unplaced = Vec::new();
        let leaves = givens.iter().filter_map(|&given| self.leaf(given, product));
        for (place, leaf) in varied(leaves.map(|leaf| (leaf.place(), leaf))) {
            let label = format!("`{}` is given as {}", leaf.path(), leaf.value());
            match place {
                Some(place) => diagnostic = diagnostic.see(place, label),
                None => unplaced.push(label),
            }
            omitted -= 1;
        }
        unplaced.extend(
            (omitted > 0).then(|| format!("{omitted} more equations and given values take part")),
        );
        diagnostic.hints.splice(..0, unplaced);
        diagnostic
    }
}

/// The first few items, of which only some may come from one place.
fn varied<T>(items: impl Iterator<Item = (Option<Place>, T)>) -> Vec<(Option<Place>, T)> {
    let mut kept = Vec::<(Option<Place>, T)>::new();
    for item in items {
        if kept.len() == MAX_LISTED {
            break;
        }
        if item.0.is_none() || kept.iter().filter(|other| other.0 == item.0).count() < MAX_PER_PLACE
        {
            kept.push(item);
        }
    }
    kept
}
