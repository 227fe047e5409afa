//! Variants and sets of them, in words.

use hubwright_metamodel::uml::Scalar;
use hubwright_metamodel::{Diagnostic, Path, Result, Value, expr};

use super::Variant;
use super::diagram::{Cube, Diagram, FALSE};
use super::space::Space;
use super::survey::Choice;

/// A condition of more alternatives than this is of no use to a reader.
const MAX_ALTERNATIVES: usize = 48;

impl Space {
    /// The choices among `levels` that are there, with their values.
    pub(super) fn variant(&self, values: &[usize], levels: std::ops::Range<usize>) -> Variant {
        let choices = self.inventory.choices[levels.clone()].iter().zip(&values[levels]);
        choices
            .filter_map(|(it, &value)| Some((it.path.clone(), it.values.get(value)?.clone())))
            .collect()
    }

    /// A diagnostic with the choices of one variant that it holds for.
    pub(super) fn with_witness(
        &self,
        diagnostic: Diagnostic,
        set: Diagram,
        values: &[usize],
    ) -> Diagnostic {
        let levels = self.forest.tested(set);
        let variant: Variant =
            levels.into_iter().flat_map(|it| self.variant(values, it..it + 1)).collect();
        match variant.is_empty() {
            true => diagnostic,
            false => Diagnostic {
                message: format!("{}, with {}", diagnostic.message, listed(&variant)),
                ..diagnostic
            },
        }
    }

    /// The instance that all options lie in, if there is one.
    pub(super) fn common_root(&self) -> Option<crate::Node<'_>> {
        let sites = self.inventory.choices.iter().map(|choice| &choice.sites[0]);
        let sites = sites.chain(self.inventory.options.iter().map(|option| &option.site));
        let sites = sites.filter(|site| site.standing == super::cast::Standing::Subject);
        let mut roots = sites.map(|site| self.product.node(site.node).root());
        roots.next().filter(|first| roots.all(|other| other == *first))
    }

    /// A short condition on the options that holds in `inside` and not in the rest of `among`.
    /// `None` if there is no short one.
    pub(super) fn condition_for(
        &mut self,
        inside: Diagram,
        among: Diagram,
    ) -> Result<Option<String>> {
        let outside = self.forest.without(among, inside)?;
        if inside == FALSE || outside == FALSE {
            return Ok(Some((outside == FALSE).to_string()));
        }
        // An option that may be absent is dropped while those that decide that are still there.
        let choices = &self.inventory.choices[..self.option_levels()];
        let (mut order, others): (Vec<_>, Vec<_>) =
            (0..choices.len()).partition(|&it| choices[it].may_be_absent);
        order.reverse();
        let conditional = order.clone();
        order.extend(others);
        let is_narrow = |cube: &Cube, level: usize| cube[level].contains(&false);
        let reads_absent = |cube: &Cube| conditional.iter().any(|&level| is_narrow(cube, level));
        let size = |cubes: &Vec<Cube>| -> usize {
            cubes.iter().map(|cube| order.iter().filter(|&&it| is_narrow(cube, it)).count()).sum()
        };
        let positive = self.forest.cover(inside, outside, &order, MAX_ALTERNATIVES)?;
        let negative =
            self.forest.cover(outside, inside, &order, MAX_ALTERNATIVES)?.filter(|cubes| {
                !cubes.iter().any(reads_absent)
                    && positive.as_ref().is_none_or(|it| 3 * size(cubes) < 2 * size(it))
            });
        if let Some(cubes) = negative {
            let excluded = cubes.iter().map(|cube| match size(&vec![cube.clone()]) {
                1 => {
                    let opposite = |it: &Vec<bool>| {
                        it.iter().map(|is_in| !is_in || !it.contains(&false)).collect()
                    };
                    self.literals(&cube.iter().map(opposite).collect(), cubes.len() == 1).concat()
                }
                _ => format!("not ({})", self.literals(cube, false).join(" and ")),
            });
            return Ok(Some(excluded.collect::<Vec<_>>().join(" and ")));
        }
        let Some(mut cubes) = positive else { return Ok(None) };
        if let [only] = &cubes[..] {
            return Ok(Some(self.literals(only, true).join(" and ")));
        }
        cubes.sort_by_key(reads_absent);
        // What all alternatives say is said once, before them.
        let mut common = cubes[0].clone();
        for (level, shared) in common.iter_mut().enumerate() {
            if !conditional.contains(&level) && cubes.iter().all(|cube| cube[level] == *shared) {
                cubes.iter_mut().for_each(|cube| cube[level].fill(true));
            } else {
                shared.fill(true);
            }
        }
        let alternatives = cubes.iter().map(|cube| self.literals(cube, true).join(" and "));
        let alternatives = alternatives.collect::<Vec<_>>().join(" or ");
        Ok(Some(match self.literals(&common, false).join(" and ") {
            none if none.is_empty() => alternatives,
            common => format!("{common} and ({alternatives})"),
        }))
    }

    fn literals(&self, cube: &Cube, stands_alone: bool) -> Vec<String> {
        let depth = self.common_root().map_or(0, |root| root.path().steps().len());
        let choices = self.inventory.choices.iter().zip(cube);
        let mut narrow: Vec<_> =
            choices.filter(|(it, allowed)| allowed[..it.values.len()].contains(&false)).collect();
        narrow.sort_by_key(|(choice, _)| choice.may_be_absent);
        let literal = |&(choice, allowed): &(&Choice, &Vec<bool>)| {
            let path: Path = choice.path.steps()[depth..].iter().cloned().collect();
            let is_literal = matches!(
                self.product.node(choice.sites[0].node).scalar(),
                Some(Scalar::Enumeration(_))
            );
            let tests = tests(
                &expr::value(&Value::Reference(path)).to_string(),
                &choice.values,
                allowed,
                is_literal,
            );
            match tests.len() > 1 && !(stands_alone && narrow.len() == 1) {
                true => format!("({})", tests.join(" or ")),
                false => tests.join(" or "),
            }
        };
        narrow.iter().map(literal).collect()
    }
}

/// Conditions of which one holds for each of the allowed values, and none for the others.
fn tests(name: &str, values: &[Value], allowed: &[bool], is_literal: bool) -> Vec<String> {
    let test = |operator: &str, value: &Value| match value {
        Value::Boolean(true) => name.to_owned(),
        Value::Boolean(false) => format!("not {name}"),
        Value::Text(text) if is_literal => format!("{name} {operator} {}", expr::name(text)),
        _ => format!("{name} {operator} {}", expr::value(value)),
    };
    let those = |wanted: bool| -> Vec<&Value> {
        let mut found: Vec<_> =
            values.iter().zip(allowed).filter(|it| *it.1 == wanted).map(|it| it.0).collect();
        found.sort_by(|a, b| a.si().unwrap_or(0.0).total_cmp(&b.si().unwrap_or(0.0)));
        found
    };
    let (inside, outside) = (those(true), those(false));
    let is_below = |a: &Value, b: &Value| a.si().zip(b.si()).is_some_and(|(a, b)| a < b);
    match (&inside[..], &outside[..]) {
        ([_, .., most], [least, ..]) if is_below(most, least) => vec![test("<=", most)],
        ([least, _, ..], [.., most]) if is_below(most, least) => vec![test(">=", least)],
        ([_, _, ..], [only]) => vec![test("!=", only)],
        ([], _) => vec![format!("{name} == ?")],
        _ => inside.iter().map(|value| test("==", value)).collect(),
    }
}

/// A value as `--set` takes it, and `none` for no component.
pub fn spelled(value: &Value) -> String {
    match value {
        Value::Unknown => "none".into(),
        Value::Text(text) => text.to_string(),
        other => other.to_string(),
    }
}

/// `a = 1, b = 2`
pub(super) fn listed(variant: &Variant) -> String {
    let each = variant.iter().map(|(path, value)| format!("`{path}` = {}", spelled(value)));
    each.collect::<Vec<_>>().join(", ")
}
