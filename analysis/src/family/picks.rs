//! Tells what a search has found: what is picked when, and why nothing fits where it does not.

use hubwright_metamodel::{Diagnostic, Path, Report, Result, Value};

use super::diagram::{Diagram, FALSE, Sum, TRUE, Work, as_position};
use super::select::{Group, Need, Plan};
use super::wording::listed;
use super::{Count, Exclusion, Family, Pick, Variant};

impl Family {
    /// The open choices that are there for a value of every choice.
    pub(super) fn picks_in(&mut self, values: &[usize]) -> Result<Variant> {
        let mut picks = Vec::new();
        for (level, &value) in values.iter().enumerate().skip(self.space.option_levels()) {
            let choice = &self.space.inventory.choices[level];
            let (path, sites) = (choice.path.clone(), choice.sites.clone());
            if let Some(value) = choice.values.get(value) {
                picks.push((path, value.clone()));
            } else if choice.is_optional {
                let there = sites
                    .iter()
                    .map(|site| self.space.relevance(site))
                    .collect::<Result<Vec<_>>>()?;
                picks.extend(
                    there
                        .iter()
                        .any(|&set| self.space.forest.at(set, values) == 1.0)
                        .then_some((path, Value::Unknown)),
                );
            }
        }
        Ok(picks)
    }

    pub(super) fn picks(
        &mut self,
        groups: &[Group],
        plans: &[Plan],
        feasible: Diagram,
    ) -> Result<Vec<Pick>> {
        let levels = self.space.option_levels();
        let mut found = Vec::<(Path, Vec<(Value, Diagram)>)>::new();
        for level in levels..self.space.inventory.choices.len() {
            let Some((_, plan)) =
                groups.iter().zip(plans).find(|(it, _)| it.levels.contains(&level))
            else {
                continue;
            };
            let value_in =
                |it| as_position(it).map_or(-1.0, |it| plan.values[it][level - levels] as f64);
            let picked = self.space.forest.map(plan.positions, value_in)?;
            for index in self.space.forest.numbers(picked).into_iter().filter_map(as_position) {
                let own = self.space.forest.where_(picked, |it| it == index as f64)?;
                let choice = &self.space.inventory.choices[level];
                let (path, value) = (choice.path.clone(), choice.values.get(index).cloned());
                let there = match value {
                    Some(_) => TRUE,
                    None if choice.is_optional => self.relevance_under(level, plan)?,
                    None => FALSE,
                };
                let (set, value) =
                    (self.space.forest.all([own, feasible, there])?, value.unwrap_or_default());
                let at = found.iter().position(|it| it.0 == path).unwrap_or_else(|| {
                    found.push((path, Vec::new()));
                    found.len() - 1
                });
                match found[at].1.iter_mut().find(|it| it.0 == value) {
                    Some(same) => same.1 = self.space.forest.or(same.1, set)?,
                    None => found[at].1.push((value, set)),
                }
            }
        }
        let mut picks = Vec::new();
        for (path, values) in found {
            let values = values.into_iter().filter(|it| it.1 != FALSE).collect();
            picks.extend(self.in_order(&path, values, feasible)?);
        }
        Ok(picks)
    }

    /// The picks for one path, each time the one that is the easiest to tell from the rest.
    fn in_order(
        &mut self,
        path: &Path,
        mut values: Vec<(Value, Diagram)>,
        feasible: Diagram,
    ) -> Result<Vec<Pick>> {
        /// Among more picks than this, trying each for every place takes too long.
        const MOST_COMPARED: usize = 12;
        let mut rest = values.iter().try_fold(FALSE, |all, it| self.space.forest.or(all, it.1))?;
        let mut picks = Vec::new();
        while !values.is_empty() {
            let compared = if values.len() > MOST_COMPARED { &values[..1] } else { &values[..] };
            // The picks are worth having even if the budget leaves nothing for words.
            let conditions =
                compared.iter().map(|it| self.space.condition_for(it.1, rest).unwrap_or_default());
            let length =
                |it: &(usize, Option<String>)| it.1.as_ref().map_or(usize::MAX, String::len);
            let (at, else_when) = conditions.enumerate().min_by_key(length).unwrap_or_default();
            let (value, set) = values.remove(at);
            rest = self.space.forest.without(rest, set)?;
            let when = self.space.condition_for(set, feasible).unwrap_or_default();
            picks.push(Pick {
                path: path.clone(),
                value,
                variants: self.count(set),
                when,
                else_when,
            });
        }
        Ok(picks)
    }

    /// The variants in which a plan makes a choice matter.
    fn relevance_under(&mut self, level: usize, plan: &Plan) -> Result<Diagram> {
        let (levels, there) = (self.space.option_levels(), self.space.relevance_of_choice(level)?);
        Ok(self.space.forest.graft(plan.positions, |forest, it| {
            as_position(it).map_or(Ok(FALSE), |it| forest.fix(there, levels, &plan.values[it]))
        })?)
    }

    pub(super) fn exclusion(
        &mut self,
        groups: &[Group],
        feasible: Diagram,
    ) -> Result<Option<Exclusion>> {
        let (levels, rest) =
            (self.space.option_levels(), self.space.forest.without(self.legal, feasible)?);
        let Some(values) = self.space.forest.first(rest) else { return Ok(None) };
        let only = self.only(&values)?;
        let mut causes = Vec::new();
        for group in groups {
            let mut needs = group.needs.clone();
            needs
                .iter_mut()
                .try_for_each(|it| self.space.forest.and(it.set, only).map(|set| it.set = set))?;
            if self.can_meet(&needs)? {
                continue;
            }
            for at in (0..needs.len()).rev() {
                let need = needs.remove(at);
                // Out of budget, the need stays: the list is then still right, if not the shortest.
                if need.cause.is_none() || self.can_meet(&needs).unwrap_or(true) {
                    needs.insert(at, need);
                }
            }
            causes = needs.into_iter().filter_map(|need| need.cause.as_deref().cloned()).collect();
            break;
        }
        Ok(Some(Exclusion {
            variants: self.count(rest),
            when: self.space.condition_for(rest, self.legal).unwrap_or_default(),
            example: self.space.variant(&values, 0..levels),
            causes,
        }))
    }

    fn can_meet(&mut self, needs: &[Need]) -> Work<bool> {
        let set = self.space.forest.all(needs.iter().map(|need| need.set))?;
        let limits: Vec<_> = needs.iter().filter_map(|need| need.limit.clone()).collect();
        Ok(set != FALSE
            && (limits.is_empty()
                || self.space.forest.best_within(set, &Sum::default(), &limits)?.is_some()))
    }

    /// Warns of each need that passes over a combination only for lack of a value.
    pub(super) fn warn_of_unknowns(&mut self, group: &Group, report: &mut Report) -> Result<()> {
        let unsure: Vec<_> = group.needs.iter().filter(|need| need.set != need.lenient).collect();
        if unsure.is_empty() {
            return Ok(());
        }
        let lenient = self
            .space
            .forest
            .all(group.needs.iter().map(|need| need.lenient).chain([self.legal]))?;
        for need in unsure {
            let (own, set) = (
                self.space.forest.without(need.lenient, need.set)?,
                self.space.forest.without(lenient, need.set)?,
            );
            if let Some((cause, values)) = need.cause.as_ref().zip(self.space.forest.first(set)) {
                let levels = self.space.forest.tested(own);
                let choice = |level: usize| {
                    let choice = &self.space.inventory.choices[level];
                    let value = choice.values.get(values[level]).cloned();
                    value
                        .or(choice.is_optional.then_some(Value::Unknown))
                        .map(|it| (choice.path.clone(), it))
                };
                let example = match levels.into_iter().filter_map(choice).collect::<Variant>() {
                    none if none.is_empty() => String::new(),
                    example => format!(", such as {}", listed(&example)),
                };
                let message = format!(
                    "{} is unknown for some candidates, which are passed over{example}",
                    cause.name()
                );
                report.push(
                    Diagnostic::warning(message)
                        .at(cause.place.clone())
                        .hint("give the values that it lacks"),
                );
                self.warn_of_mates(report);
            }
        }
        Ok(())
    }

    pub(super) fn combinations(&mut self) -> Result<Count> {
        let Some(values) = self.space.forest.first(self.legal) else { return Ok(Count::ZERO) };
        let (only, pins) = (self.only(&values)?, self.space.pins()?);
        let set = pins.iter().try_fold(only, |set, pin| self.space.forest.and(set, pin.set))?;
        Ok(self.space.forest.count(set, values.len()))
    }

    pub(super) fn is_truncated(&mut self) -> Result<bool> {
        let cut = self.space.inventory.slots.iter().filter(|slot| slot.is_cut);
        for site in cut.map(|slot| slot.site.clone()).collect::<Vec<_>>() {
            let there = self.space.presence_of(&site)?;
            if self.space.forest.and(there, self.legal)? != FALSE {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The set of the one variant with these values of the options.
    fn only(&mut self, values: &[usize]) -> Work<Diagram> {
        let each = (0..self.space.option_levels())
            .map(|it| self.space.forest.table(it, |value| (value == values[it]).into()));
        let each = each.collect::<Work<Vec<_>>>()?;
        self.space.forest.all(each)
    }
}
