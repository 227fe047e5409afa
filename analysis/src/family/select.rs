//! Picks the open components of every variant: those that meet the requirements at the best objective.
//!
//! Components that no rule ties together are picked apart, so that their costs add up rather
//! than multiply.

use std::rc::Rc;

use hubwright_metamodel::expr::{self, Code};
use hubwright_metamodel::uml::Class;
use hubwright_metamodel::{Diagnostic, Path, Place, Report, Result, Value, progress};
use hubwright_profiles::family as profile;
use rustc_hash::FxHashMap;

use super::cast::Standing;
use super::diagram::{Diagram, FALSE, Limit, NONE, Spent, Sum, TRUE, Work};
use super::flow::groups;
use super::laws::Cause;
use super::space::Context;
use super::verdicts::{Goal, Solved};
use super::{Count, Family, Variant};

/// What is to be made best.
#[derive(Clone, Debug, PartialEq)]
pub struct Objective {
    /// An expression.
    pub text: String,
    /// Whether more is better.
    pub is_maximized: bool,
}

/// What `select` finds.
#[derive(Clone, Debug)]
pub struct Selection {
    /// `None` if the first that fits is taken.
    pub objective: Option<Objective>,
    /// The variants that something fits.
    pub solved: Count,
    /// The combinations of candidates and their options, for the first variant.
    pub combinations: Count,
    /// Each candidate that is picked in some variant.
    pub picks: Vec<Pick>,
    /// The first of the solved variants.
    pub rows: Vec<Row>,
    /// The variants that nothing fits.
    pub exclusion: Option<Exclusion>,
    /// Whether deeper nesting might have given more candidates.
    pub is_truncated: bool,
}

/// One candidate, or one value of a candidate's option.
#[derive(Clone, Debug)]
pub struct Pick {
    /// The component or option.
    pub path: Path,
    /// Unknown for an optional component that is left out.
    pub value: Value,
    /// How many variants it is picked in.
    pub variants: Count,
    /// A condition that tells them from the other solved variants, if there is a short one.
    pub when: Option<String>,
    /// One that only tells them from the variants of the later picks for the same path.
    pub else_when: Option<String>,
}

/// What is picked for one variant.
#[derive(Clone, Debug)]
pub struct Row {
    /// Its options.
    pub options: Variant,
    /// Its components, each before those within it.
    pub picks: Variant,
    /// The value of the objective.
    pub objective: Value,
}

/// The variants that nothing fits.
#[derive(Clone, Debug)]
pub struct Exclusion {
    /// How many there are.
    pub variants: Count,
    /// A condition for them, if there is a short one.
    pub when: Option<String>,
    /// The first of them.
    pub example: Variant,
    /// Rules that together exclude every candidate there.
    pub causes: Vec<Cause>,
}

/// Something that the picks have to meet.
#[derive(Clone)]
pub(super) struct Need {
    pub(super) cause: Option<Rc<Cause>>,
    pub(super) set: Diagram,
    /// The same with the unknown taken as met.
    pub(super) lenient: Diagram,
    pub(super) limit: Option<Limit>,
}

/// Open choices that rules or addends of the objective tie together.
#[derive(Default)]
pub(super) struct Group {
    pub(super) levels: Vec<usize>,
    pub(super) needs: Vec<Need>,
    pub(super) objective: Sum,
}

/// The best values of a group's choices for each variant.
pub(super) struct Plan {
    pub(super) positions: Diagram,
    /// For all open choices, of which only the group's mean anything.
    pub(super) values: Vec<Vec<usize>>,
}

impl Family {
    /// Without an `objective` it takes the model's, if that has one. It lists `most` rows.
    pub fn select(
        &mut self,
        objective: Option<Objective>,
        most: usize,
        report: &mut Report,
    ) -> Result<Selection> {
        let _stage = progress::begin(|| "Selecting".into());
        let (levels, all) = (self.space.option_levels(), self.space.inventory.choices.len());
        if levels == all {
            let hint = "put `@select` on a part, to pick among subclasses, or on a `ref`, \
                to pick among instances";
            return Err(Diagnostic::error("there is no open component to select")
                .hint(hint)
                .into());
        }
        let mut network = self.space.network(&self.question.relaxed)?;
        let objective = self.objective(objective)?;
        let probe = objective
            .as_ref()
            .map(|(_, code, context)| self.space.probe(*context, code, &mut network))
            .transpose()?;
        self.refuse_faults()?;
        let shape = probe.as_ref().and_then(|probe| probe.1.clone());
        if let Some((_, code, _)) = objective
            .as_ref()
            .filter(|_| shape.as_ref().is_some_and(|it| it.quantity(0.0).is_none()))
        {
            let error =
                Diagnostic::error(format!("the objective `{}` is not a number", code.text()));
            return Err(error.hint("to insist on a condition, use `--where`").into());
        }
        let sets: Vec<_> = self.open_rules.iter().map(|rule| rule.set).collect();
        let goal = Goal {
            objective: probe.as_ref().map(|probe| &probe.0),
            sets: &sets,
            takes_limits: levels == 0,
        };
        let solved = self.space.solve(&network, self.legal, Some(&goal))?;
        let objective = objective.map(|found| found.0);
        let sum = solved.objective.as_ref().map(|it| it.sum.clone()).unwrap_or_default();
        let groups = self.groups(solved, objective.as_ref()).map_err(searching)?;

        let (mut plans, mut feasible) = (Vec::new(), self.legal);
        for group in &groups {
            let plan = self.plan(group).map_err(searching)?;
            let fits = self.space.forest.where_(plan.positions, |it| it >= 0.0)?;
            feasible = self.space.forest.and(feasible, fits)?;
            plans.push(plan);
        }
        let mut rows = Vec::new();
        for mut values in self.space.forest.members(feasible, levels, most) {
            let options = self.space.variant(&values, 0..levels);
            values.resize(all, 0);
            for (group, plan) in groups.iter().zip(&plans) {
                let best = &plan.values[self.space.forest.at(plan.positions, &values) as usize];
                group.levels.iter().for_each(|&level| values[level] = best[level - levels]);
            }
            let total = sum.0.iter().map(|&addend| self.space.forest.at(addend, &values)).sum();
            let objective =
                shape.as_ref().and_then(|shape| shape.quantity(total)).unwrap_or_default();
            rows.push(Row { options, picks: self.picks_in(&values)?, objective });
        }
        groups.iter().try_for_each(|group| self.warn_of_unknowns(group, report))?;
        let is_truncated = self.is_truncated()?;
        Ok(Selection {
            objective,
            solved: self.count(feasible),
            combinations: self.combinations()?,
            picks: self.picks(&groups, &plans, feasible)?,
            rows,
            exclusion: self.exclusion(&groups, feasible)?,
            is_truncated,
        })
    }

    /// The objective, its code, and what that names things from.
    fn objective(&self, asked: Option<Objective>) -> Result<Option<(Objective, Code, Context)>> {
        if let Some(asked) = asked {
            let code =
                Code::new(&asked.text, Some(Place::address("objective", asked.text.as_str())));
            return Ok(Some((asked, code, self.context())));
        }
        let mut found = Vec::new();
        for (site, class) in self
            .space
            .inventory
            .objects
            .iter()
            .filter(|(it, _)| it.standing == Standing::Subject && it.within.is_none())
        {
            for property in
                self.hub.element(*class).view().map(Class::properties).unwrap_or_default()
            {
                let path = site.path.clone().with(property.name());
                found.extend(
                    profile::objective(property)
                        .map(|is_maximized| (path, is_maximized, property, site)),
                );
            }
        }
        let outermost = found.iter().map(|it| it.0.steps().len()).min();
        found.retain(|it| Some(it.0.steps().len()) == outermost);
        match &found[..] {
            [] => Ok(None),
            [(path, is_maximized, property, site)] => {
                let objective = Objective { text: path.to_string(), is_maximized: *is_maximized };
                Ok(Some((
                    objective,
                    Code::new(&expr::name(property.name()), property.place()),
                    site.context(),
                )))
            }
            [first, second, ..] => Err(Diagnostic::error(format!(
                "both `{}` and `{}` are objectives",
                first.0, second.0
            ))
            .at(second.2.place())
            .hint("name one instance to work on, or say which with `--minimize` or `--maximize`")
            .into()),
        }
    }

    fn groups(&mut self, solved: Solved, objective: Option<&Objective>) -> Work<Vec<Group>> {
        let (levels, all) = (self.space.option_levels(), self.space.inventory.choices.len());
        let forest = &mut self.space.forest;
        let plain = |cause, set| Need { cause, set, lenient: set, limit: None };
        let mut needs: Vec<_> =
            self.open_rules.iter().map(|it| plain(it.cause.clone(), it.set)).collect();
        for verdict in solved.verdicts {
            let (set, lenient) = (
                forest.implies(verdict.applies, verdict.truth.holds)?,
                forest.not(verdict.truth.fails)?,
            );
            needs.push(Need { cause: Some(verdict.cause), set, lenient, limit: verdict.limit });
        }
        for (cause, set) in solved.conflicts {
            needs.push(plain(Some(cause), forest.not(set)?));
        }
        let mut sum = Sum::default();
        if let Some((lifted, objective)) = solved.objective.zip(objective) {
            let finite = forest.finite(&lifted.sum)?;
            let has_value = forest.and(finite, lifted.known)?;
            let cause =
                Cause { path: Path::default(), text: objective.text.as_str().into(), place: None };
            needs.push(Need {
                lenient: TRUE,
                ..plain(Some(Rc::new(cause)), forest.implies(solved.care, has_value)?)
            });
            sum = if objective.is_maximized { forest.negated(&lifted.sum)? } else { lifted.sum };
        }
        let open_levels = |diagram| {
            let mut found = forest.levels(diagram);
            found.retain(|&level| level >= levels);
            found
        };
        let mut links: Vec<_> =
            needs.iter().map(|it| it.set).chain(sum.0.iter().copied()).map(open_levels).collect();
        let firsts: Vec<_> = links.iter().map(|link| link.first().copied()).collect();
        links
            .extend(needs.iter().any(|need| need.limit.is_some()).then(|| (levels..all).collect()));
        let found = groups(levels..all, links, all).into_iter();
        let mut found: Vec<_> = found.map(|levels| Group { levels, ..Group::default() }).collect();
        let group_of: FxHashMap<_, _> = found
            .iter()
            .enumerate()
            .flat_map(|(at, it)| it.levels.iter().map(move |&level| (level, at)))
            .collect();
        // What depends on no open choice goes with the first group.
        let mut homes = firsts.into_iter().map(|first| first.map_or(0, |level| group_of[&level]));
        needs.into_iter().zip(&mut homes).for_each(|(need, home)| found[home].needs.push(need));
        sum.0
            .into_iter()
            .zip(homes)
            .for_each(|(addend, home)| found[home].objective.0.push(addend));
        Ok(found)
    }

    fn plan(&mut self, group: &Group) -> Work<Plan> {
        let levels = self.space.option_levels();
        let forest = &mut self.space.forest;
        let set = forest.all(group.needs.iter().map(|need| need.set))?;
        let limits: Vec<_> = group.needs.iter().filter_map(|need| need.limit.clone()).collect();
        if limits.is_empty() {
            let (positions, values) = forest.best_below(set, &group.objective, levels)?;
            return Ok(Plan { positions, values });
        }
        let best = forest.best_within(set, &group.objective, &limits)?;
        Ok(Plan {
            positions: if best.is_some() { FALSE } else { NONE },
            values: best.into_iter().collect(),
        })
    }
}

fn searching(spent: Spent) -> Diagnostic {
    spent
        .during("searching the candidates")
        .hint("or name fewer of them, with `@select(among = [..])`")
}
