//! Which combinations of options exist.

use std::rc::Rc;
use std::sync::Arc;

use hubwright_metamodel::expr::{Code, Expr, ExprKind};
use hubwright_metamodel::uml::{Class, Constraint};
use hubwright_metamodel::{
    Diagnostic, ElementId, Failure, Hub, Path, Place, Report, Result, Value, progress,
};
use hubwright_profiles::family as profile;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cast::{Cast, Standing};
use super::diagram::{Diagram, FALSE, Spent, as_position};
use super::laws::Cause;
use super::restrictions::Rule;
use super::space::{Context, Space};
use super::survey::{Choice, Givens, OptionLeaf, Site, survey};
use super::{Count, Prepare, Question, Variant};
use crate::Product;
use crate::product::switch::Branch;

/// The variants that a question is about.
pub struct Family {
    pub(super) space: Space,
    pub(super) hub: Arc<Hub>,
    pub(super) givens: Givens,
    pub(super) question: Question,
    /// A set over the options alone.
    pub(super) legal: Diagram,
    /// What open components and their options have to meet before anything is solved.
    pub(super) open_rules: Vec<Rule>,
    skipped: Vec<String>,
    emptiness: Option<Diagnostic>,
}

/// The values that an option or a component has in some variant.
#[derive(Clone, Debug, PartialEq)]
pub struct Range {
    /// Its path.
    pub path: Path,
    /// An unknown value stands for its absence, and `present` for a conditional part that is there.
    pub values: Vec<Value>,
    /// The values of a free option that no variant has.
    pub unused: Vec<Value>,
    /// Whether it is chosen, rather than given or decided by other options.
    pub is_free: bool,
}

impl Family {
    /// The family that `product` is a variant of.
    pub fn of(product: &Product, question: &Question, prepare: Prepare) -> Result<Self> {
        let _stage = progress::begin(|| "Finding the variants".into());
        let mut hub = product.family().unwrap_or(product.hub()).clone();
        crate::equations::check(&hub)?;
        let cast = Cast::of(&mut hub, question.subject.as_deref())?;
        let givens = product.given_since().map(|leaf| (leaf.path(), (leaf.value(), leaf.place())));
        let givens = givens.collect();
        let mut space = Space::new(
            survey(&hub, &cast, Some(question), &givens, prepare)?,
            question.budget,
            false,
        );

        let levels = space.option_levels();
        let mut rules = space.pins()?;
        rules.extend(space.restrictions()?);
        rules.extend(space.passed_values()?);
        let (open_rules, rules): (Vec<_>, Vec<_>) =
            rules.into_iter().partition(|it| space.forest.reaches(it.set, levels));
        let legal = space.forest.all(rules.iter().map(|rule| rule.set)).map_err(too_tangled)?;
        let (question, skipped) = (question.clone(), Vec::new());
        let mut family =
            Self { space, hub, givens, question, legal, open_rules, skipped, emptiness: None };
        if legal == FALSE {
            family.emptiness = Some(family.contradiction(rules)?);
            return Ok(family);
        }
        (0..family.space.inventory.slots.len())
            .try_for_each(|it| family.space.state(it).map(drop))?;
        family.narrow()?;
        family.refuse_faults()?;
        Ok(family)
    }

    /// The finding that says why there is no variant, if there is none.
    pub fn emptiness(&self) -> Option<&Diagnostic> {
        self.emptiness.as_ref()
    }

    /// How many combinations the values of the free options make.
    pub fn total(&self) -> Count {
        self.options().map(|choice| Count::from(choice.values.len())).product()
    }

    /// How many of them are variants that the question is about.
    pub fn legal(&self) -> Count {
        self.count(self.legal)
    }

    /// How many inner nodes the diagram of those has.
    pub fn nodes(&self) -> usize {
        self.space.forest.levels(self.legal).len()
    }

    /// The statements of the selection that would have left no variant.
    pub fn skipped(&self) -> &[String] {
        &self.skipped
    }

    /// The instance that all options lie in, if there is one. Conditions name them from there.
    pub fn root(&self) -> Option<Path> {
        self.space.common_root().map(crate::Node::path)
    }

    /// The first variants, in the order that options and their values are declared in.
    pub fn list(&self, most: usize) -> Vec<Variant> {
        let levels = self.space.option_levels();
        let members = self.space.forest.members(self.legal, levels, most);
        members.iter().map(|values| self.space.variant(values, 0..levels)).collect()
    }

    /// A condition that exactly these variants meet; `None` if there is no short one.
    pub fn formula(&mut self) -> Result<Option<String>> {
        let levels = self.space.option_levels();
        let pins = self.space.pins()?.into_iter().map(|pin| pin.set);
        let pins: Vec<_> = pins.filter(|&set| !self.space.forest.reaches(set, levels)).collect();
        let combinations = self.space.forest.all(pins)?;
        self.space.condition_for(self.legal, combinations)
    }

    /// What each option and each varying part of the subject can be, unless `select` has a say.
    pub fn ranges(&mut self) -> Result<Vec<Range>> {
        let (space, mut ranges) = (&mut self.space, Ranges::default());
        let levels = space.option_levels();
        let met = |space: &mut Space, diagram, site: &Site| {
            let presence = space.presence(site.within)?;
            match [diagram, presence].into_iter().any(|it| space.forest.reaches(it, levels)) {
                true => Ok(Vec::new()),
                false => space.met(diagram, site, self.legal),
            }
        };
        for option in 0..space.inventory.options.len() {
            let OptionLeaf { site, values } = space.inventory.options[option].clone();
            if site.standing == Standing::Subject {
                let positions = space.position(option)?;
                let is_free = space.inventory.levels.contains_key(&site.node);
                let found = met(space, positions, &site)?.into_iter();
                let found = found
                    .map(|it| as_position(it).map(|it| values[it].clone()).unwrap_or_default());
                ranges.add(&site.path, found.collect(), if is_free { &values } else { &[] });
            }
        }
        for switch in 0..space.inventory.slots.len() {
            let slot = &space.inventory.slots[switch];
            let varies =
                slot.is_component || space.inventory.conditions.contains_key(&slot.site.node);
            if varies && slot.site.standing == Standing::Subject {
                let (site, state) = (slot.site.clone(), space.state(switch)?.alternatives);
                let found = met(space, state, &site)?.into_iter();
                let found =
                    found.map(|it| space.label(Branch { switch, alternative: it as usize }));
                ranges.add(&site.path, found.collect(), &[]);
            }
        }
        ranges.all.retain(|range| !range.values.is_empty());
        Ok(ranges.all)
    }

    /// One variant as a product of its own, not yet solved.
    pub(crate) fn realize(&self, variant: &Variant, prepare: Prepare) -> Result<Product> {
        let mut hub = (*self.hub).clone();
        let mut choices: Vec<_> = variant.iter().collect();
        choices.sort_by_key(|(path, _)| path.steps().len());
        let mut chooser = super::Chooser::default();
        for (path, value) in choices {
            chooser.choose(&mut hub, path, value, None)?;
        }
        let mut product = super::variant(hub.into(), &mut Report::default())?;
        for (path, (value, place)) in &self.givens {
            if let Ok(leaf) = product.find(path).map(crate::Node::id) {
                product.give(leaf, value, place.clone())?;
            }
        }
        prepare(&mut product)?;
        Ok(product)
    }

    pub(super) fn count(&self, set: Diagram) -> Count {
        self.space.forest.count(set, self.space.option_levels())
    }

    /// Fails with the mistakes that some legal variant has.
    pub(super) fn refuse_faults(&mut self) -> Result<()> {
        let mut errors = Report::default();
        for (set, fault) in std::mem::take(&mut self.space.faults) {
            let mut sets =
                [self.legal].into_iter().chain(self.open_rules.iter().map(|rule| rule.set));
            let met = sets.try_fold(set, |met, other| self.space.forest.and(met, other))?;
            let witness = self.space.forest.first(met);
            errors.extend(witness.map(|values| self.space.with_witness(fault, set, &values)));
        }
        Failure::unless_empty(errors.diagnostics().to_vec())
    }

    /// What a condition that is typed on a command line names things from.
    pub(super) fn context(&self) -> Context {
        let mut subjects = self.subjects();
        let only = subjects.next().filter(|_| subjects.next().is_none()).map(|(site, _)| site.node);
        Context { scope: self.space.common_root().map(crate::Node::id).or(only), within: None }
    }

    fn subjects(&self) -> impl Iterator<Item = &(Site, ElementId)> {
        let is_root = |site: &Site| self.space.product.node(site.node).parent().is_none();
        self.space
            .inventory
            .objects
            .iter()
            .filter(move |(site, _)| site.standing == Standing::Subject && is_root(site))
    }

    fn options(&self) -> impl Iterator<Item = &Choice> {
        self.space.inventory.choices.iter().filter(|choice| !choice.is_open)
    }

    /// Applies the question's conditions, and then its selection.
    fn narrow(&mut self) -> Result<()> {
        for text in self.question.conditions.clone() {
            let code = Code::new(&text, Some(Place::address("--where", text.as_str())));
            let holds = self.space.condition(self.context(), Some(&code))?.holds;
            self.refuse_faults()?;
            if self.space.forest.reaches(holds, self.space.option_levels()) {
                let cause = Cause { path: Path::default(), text: text.into(), place: None };
                self.open_rules.push(Rule { cause: Some(Rc::new(cause)), set: holds });
            } else {
                self.legal = self.space.forest.and(self.legal, holds)?;
                if self.legal == FALSE {
                    let finding =
                        Diagnostic::finding(format!("no variant is left that meets `{text}`"));
                    self.emptiness = Some(finding.hint(match self.question.frees_options {
                        true => "without it, `variants` shows what each option can be",
                        false => {
                            "the options that the model gives are kept, unless `--all` frees them"
                        }
                    }));
                    return Ok(());
                }
            }
        }
        let Some(name) = self.question.selection.clone() else { return Ok(()) };
        let (hub, mut is_found, mut known) = (self.hub.clone(), false, Vec::new());
        for (site, class) in self.subjects().cloned().collect::<Vec<_>>() {
            let Some(class) = hub.element(class).view::<Class>() else { continue };
            known.extend(selections(class).map(|selection| selection.name()));
            if let Some(selection) = selections(class).find(|selection| selection.name() == name) {
                self.apply(&site, class, &mut vec![selection])?;
                is_found = true;
            }
        }
        let error =
            Diagnostic::error(format!("there is no selection `{name}`")).suggest(&name, &known);
        match known.join("`, `") {
            _ if is_found => Ok(()),
            none if none.is_empty() => {
                Err(error.hint("declare one as `@selection require name : [a, b]`").into())
            }
            names => Err(error.hint(format!("the selections are `{names}`")).into()),
        }
    }

    /// Applies the last of `open`, which the others include.
    fn apply<'h>(
        &mut self,
        site: &Site,
        class: Class<'h>,
        open: &mut Vec<Constraint<'h>>,
    ) -> Result<()> {
        let Some((code, _)) = open.last().and_then(|it| it.specification()?.code()) else {
            return Ok(());
        };
        let statements = match code.expression()? {
            Expr { kind: ExprKind::List(statements), .. } => statements,
            only => vec![only],
        };
        for statement in &statements {
            let included = match &statement.kind {
                ExprKind::Name(name) if class.property(name).is_none() => {
                    selections(class).find(|selection| selection.name() == &**name)
                }
                _ => None,
            };
            if let Some(included) = included {
                let is_circle = open.contains(&included);
                open.push(included);
                if is_circle {
                    let names: Vec<_> = open.iter().map(|selection| selection.name()).collect();
                    let message = format!(
                        "selections include each other in a circle: `{}`",
                        names.join("` -> `")
                    );
                    return Err(Diagnostic::error(message)
                        .at(code.place(&statement.range))
                        .hint("take this one out")
                        .into());
                }
                self.apply(site, class, open)?;
                open.pop();
                continue;
            }
            let holds = self.space.truth(site.context(), &code, statement)?.holds;
            let holds = self.space.forest.above(holds, self.space.option_levels())?;
            match self.space.forest.and(self.legal, holds)? {
                FALSE => self.skipped.push(statement.to_string()),
                narrowed => self.legal = narrowed,
            }
        }
        Ok(())
    }

    /// The finding for rules that leave no variant, with as few of them as do so.
    fn contradiction(&mut self, mut rules: Vec<Rule>) -> Result<Diagnostic> {
        for at in (0..rules.len()).rev() {
            let others = rules.iter().enumerate().filter(|other| other.0 != at).map(|it| it.1.set);
            if rules[at].cause.is_some() && self.space.forest.all(others)? == FALSE {
                rules.remove(at);
            }
        }
        let causes: Vec<_> = rules.into_iter().filter_map(|rule| rule.cause).collect();
        let names: Vec<_> = causes.iter().map(|cause| cause.name()).collect();
        let verb = if names.len() == 1 { "cannot be met" } else { "contradict each other" };
        let finding =
            Diagnostic::finding(format!("there is no variant: {} {verb}", names.join(" and ")));
        let finding =
            causes.iter().fold(finding, |it, cause| it.see(cause.place.clone(), &*cause.text));
        Ok(finding.hint("loosen one of them, or free an option that is set"))
    }
}

fn selections(class: Class<'_>) -> impl Iterator<Item = Constraint<'_>> {
    class.constraints().into_iter().filter(|constraint| profile::is_selection(**constraint))
}

#[derive(Default)]
struct Ranges {
    all: Vec<Range>,
    positions: FxHashMap<Path, usize>,
}

impl Ranges {
    /// Adds to the range at a path. `declared` are the values of a free option.
    fn add(&mut self, path: &Path, found: Vec<Value>, declared: &[Value]) {
        let at = *self.positions.entry(path.clone()).or_insert(self.all.len());
        if at == self.all.len() {
            let (values, unused) = (Vec::new(), Vec::new());
            self.all.push(Range { path: path.clone(), values, unused, is_free: false });
        }
        let range = &mut self.all[at];
        range.values.extend(found);
        range.unused.extend_from_slice(declared);
        // A value has no hash, but is written with all its digits.
        let mut seen = FxHashSet::default();
        range.values.retain(|value| seen.insert(value.to_string()));
        range.unused.retain(|value| seen.insert(value.to_string()));
        // The alternatives of a part each bring some of the numbers that are passed down to it.
        let key = |value: &Value| value.si().filter(|_| declared.is_empty()).unwrap_or(0.0);
        range
            .values
            .sort_by(|a, b| b.is_known().cmp(&a.is_known()).then(key(a).total_cmp(&key(b))));
        range.is_free |= !declared.is_empty();
    }
}

fn too_tangled(spent: Spent) -> Diagnostic {
    spent
        .during("combining the restrictions")
        .hint("declare the options that one restriction ties next to each other")
}
