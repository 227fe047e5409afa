//! What the choices have to meet before anything is solved.

use std::rc::Rc;

use hubwright_metamodel::Result;

use super::cast::Standing;
use super::diagram::{Diagram, FALSE, TRUE};
use super::laws::Cause;
use super::space::Space;
use super::survey::Site;

/// A set that the choices have to be in.
#[derive(Clone)]
pub(super) struct Rule {
    /// `None` if it only says when a choice is absent.
    pub(super) cause: Option<Rc<Cause>>,
    pub(super) set: Diagram,
}

impl Space {
    /// For each choice that may be absent, that it is so exactly where it is not there.
    pub(super) fn pins(&mut self) -> Result<Vec<Rule>> {
        let mut pins = Vec::new();
        for level in 0..self.inventory.choices.len() {
            let choice = &self.inventory.choices[level];
            if !choice.may_be_absent {
                continue;
            }
            let (count, is_optional) = (choice.values.len(), choice.is_optional);
            let Site { path, place, .. } = choice.sites[0].clone();
            let there = self.relevance_of_choice(level)?;
            let absent = self.forest.table(level, |value| (value == count).into())?;
            let allowed = if is_optional { TRUE } else { self.forest.not(absent)? };
            let cause = (count == 0)
                .then(|| Rc::new(Cause { path, text: "has a candidate".into(), place }));
            pins.push(Rule { cause, set: self.forest.choose(there, allowed, absent)? });
        }
        Ok(pins)
    }

    /// A restriction that is unknown, as one on an absent option is, excludes nothing.
    pub(super) fn restrictions(&mut self) -> Result<Vec<Rule>> {
        let mut rules = Vec::new();
        for ruling in self
            .rulings()
            .into_iter()
            .filter(|it| it.is_restriction && it.standing == Standing::Subject)
        {
            let force = self.force(&ruling)?;
            for (code, part, _) in &ruling.written.parts {
                let fails = self.truth(ruling.context, code, part)?.fails;
                let excluded = self.forest.and(force, fails)?;
                rules.push(Rule {
                    cause: Some(ruling.cause.clone()),
                    set: self.forest.not(excluded)?,
                });
            }
        }
        Ok(rules)
    }

    /// A part cannot be passed a value that its option does not have.
    pub(super) fn passed_values(&mut self) -> Result<Vec<Rule>> {
        let mut rules = Vec::new();
        for option in 0..self.inventory.options.len() {
            let misfit = self.misfit(option)?;
            let option = &self.inventory.options[option];
            if misfit != FALSE && option.site.standing == Standing::Subject {
                let values: Vec<_> = option.values.iter().map(super::spelled).collect();
                let text = format!("is one of {}", values.join(", ")).into();
                let cause = Cause {
                    path: option.site.path.clone(),
                    text,
                    place: self.product.node(option.site.node).place(),
                };
                rules.push(Rule { cause: Some(Rc::new(cause)), set: self.forest.not(misfit)? });
            }
        }
        Ok(rules)
    }

    /// The numbers that a diagram has in those variants of a set that have a site's alternative.
    pub(super) fn met(&mut self, diagram: Diagram, site: &Site, set: Diagram) -> Result<Vec<f64>> {
        let presence = self.presence(site.within)?;
        // What is always there and rests on one choice needs no pass over all the others.
        if let (TRUE, &[level]) = (presence, &self.forest.levels(diagram)[..]) {
            self.taken.take_if(|(known, _)| *known != set);
            let (_, taken) = self.taken.get_or_insert_with(|| (set, self.forest.taken(set)));
            let values = (0..taken[level].len()).filter(|&value| taken[level][value]);
            let found =
                values.filter_map(|value| self.forest.follow(diagram, |_| Some(value)).ok());
            let mut numbers: Vec<_> = found.filter(|it| it.is_finite()).collect();
            numbers.sort_by(f64::total_cmp);
            numbers.dedup();
            return Ok(numbers);
        }
        let (within, elsewhere) =
            (self.forest.and(set, presence)?, self.forest.leaf(f64::INFINITY));
        let masked = self.forest.choose(within, diagram, elsewhere)?;
        Ok(self.forest.numbers(masked).into_iter().filter(|it| it.is_finite()).collect())
    }
}
