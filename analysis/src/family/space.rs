//! What the choices decide without solving: options, conditions, and which parts there are.
//!
//! These depend on each other in any order, so each is worked out when it is first asked for.

use hubwright_metamodel::expr::{Code, Expr};
use hubwright_metamodel::{Diagnostic, Path, Result, Value};
use rustc_hash::FxHashMap;

use super::cast::Standing;
use super::diagram::{Diagram, FALSE, Forest, NONE, TRUE, as_position};
use super::experiment::Experiment;
use super::lift::{Cases, Lifted, Lifter, Truth};
use super::marks::is_optional;
use super::survey::{Choice, Inventory, OptionLeaf, Site, Source, reference_to};
use crate::equations::bench::{Bench, Role};
use crate::product::Destination;
use crate::product::switch::{ABSENT, Branch};
use crate::solver::{Binary, Variable};
use crate::{NodeId, Product, Status};

/// Each step along a chain of formulas and conditions recurses.
const MAX_CHAIN: usize = 10_000;

pub(super) struct Space {
    pub(super) product: Product,
    pub(super) inventory: Inventory,
    pub(super) bench: Bench,
    pub(super) forest: Forest,
    /// Mistakes, each with the variants that have it. Only those in a legal variant count.
    pub(super) faults: Vec<(Diagram, Diagnostic)>,
    /// The set that was last asked about, with the values of each choice that its members have.
    pub(super) taken: Option<(Diagram, Vec<Vec<bool>>)>,
    /// The equations of each leaf's formula, once that has been read.
    pub(super) formulas: FxHashMap<NodeId, Cases>,
    /// Whether a condition may read what is not known yet, as before a pull.
    is_lenient: bool,
    states: FxHashMap<usize, State>,
    presences: FxHashMap<Branch, Diagram>,
    values: FxHashMap<NodeId, Lifted>,
    positions: FxHashMap<NodeId, Diagram>,
    /// What is being worked out, and so must not be asked for.
    open: Vec<(NodeId, Path)>,
}

/// What a switch is set to.
#[derive(Clone, Copy)]
pub(super) struct State {
    pub(super) alternatives: Diagram,
    /// Where a condition is unknown. It is absent there.
    pub(super) unsure: Diagram,
}

/// The object whose names an expression uses, and the alternative that the expression is in.
#[derive(Clone, Copy, Default)]
pub(super) struct Context {
    pub(super) scope: Option<NodeId>,
    pub(super) within: Option<Branch>,
}

impl Site {
    /// The context of an object's own rules.
    pub(super) fn context(&self) -> Context {
        Context { scope: Some(self.node), within: self.within }
    }
}

impl Space {
    pub(super) fn new(
        (product, inventory): (Product, Inventory),
        budget: u64,
        is_lenient: bool,
    ) -> Self {
        Self {
            bench: Bench::new(product.hub()),
            forest: Forest::new(inventory.choices.iter().map(Choice::size).collect(), budget),
            product,
            inventory,
            faults: Vec::new(),
            taken: None,
            formulas: FxHashMap::default(),
            is_lenient,
            states: FxHashMap::default(),
            presences: FxHashMap::default(),
            values: FxHashMap::default(),
            positions: FxHashMap::default(),
            open: Vec::new(),
        }
    }

    /// How many of the choices are options of the family, rather than open to `select`.
    pub(super) fn option_levels(&self) -> usize {
        self.inventory.choices.partition_point(|choice| !choice.is_open)
    }

    /// Where a condition on options and given values holds, and where it fails.
    pub(super) fn truth(&mut self, context: Context, code: &Code, expr: &Expr) -> Result<Truth> {
        let (cases, values) = self.reading(context, (code, expr), Role::Condition)?;
        Ok(self.lifter().truth(&cases, &|variable| values[&variable].clone())?)
    }

    /// Like [`Self::truth`], for a condition that is yet to be parsed, or is missing.
    pub(super) fn condition(&mut self, context: Context, code: Option<&Code>) -> Result<Truth> {
        match code {
            Some(code) => self.truth(context, code, &code.expression()?),
            None => Ok(Truth { holds: TRUE, fails: FALSE }),
        }
    }

    /// Where the `@when` of a node holds.
    pub(super) fn own_condition(&mut self, node: NodeId) -> Result<Truth> {
        let Some((code, owner)) = self.inventory.conditions.get(&node).cloned() else {
            return self.condition(Context::default(), None);
        };
        self.condition(
            Context { scope: Some(owner), within: self.product.branch_above(node) },
            Some(&code),
        )
    }

    /// The variants that have an alternative.
    pub(super) fn presence(&mut self, branch: Option<Branch>) -> Result<Diagram> {
        let Some(branch) = branch else { return Ok(TRUE) };
        if let Some(&known) = self.presences.get(&branch) {
            return Ok(known);
        }
        let around = self.presence(self.inventory.slots[branch.switch].site.within)?;
        let state = self.state(branch.switch)?.alternatives;
        let own = self.forest.where_(state, |it| it == branch.alternative as f64)?;
        let presence = self.forest.and(around, own)?;
        self.presences.insert(branch, presence);
        Ok(presence)
    }

    /// The variants that have a node: its alternative, and its own condition.
    pub(super) fn presence_of(&mut self, site: &Site) -> Result<Diagram> {
        let (around, own) = (self.presence(site.within)?, self.own_condition(site.node)?.holds);
        Ok(self.forest.and(around, own)?)
    }

    /// The variants in which a node matters: those that have it, and have chosen its row.
    pub(super) fn relevance(&mut self, site: &Site) -> Result<Diagram> {
        let presence = self.presence_of(site)?;
        let Standing::Row(row) = site.standing else { return Ok(presence) };
        self.working_on(row, &site.path, |space| {
            let mut chosen = FALSE;
            for switch in 0..space.inventory.slots.len() {
                let leads_to_row = |space: &Self, alternative| {
                    space.product.target_in(Branch { switch, alternative }) == Some(row)
                };
                let slot = &space.inventory.slots[switch];
                let may_lead = matches!(slot.source, Source::Path)
                    || (0..space.product.alternatives(switch)).any(|it| leads_to_row(space, it));
                if slot.is_component && may_lead && slot.site.standing != Standing::Bystander {
                    let (site, state) = (slot.site.clone(), space.state(switch)?.alternatives);
                    let is_row: Vec<_> = (0..space.product.alternatives(switch))
                        .map(|it| leads_to_row(space, it))
                        .collect();
                    let here = space.forest.where_(state, |it| is_row[it as usize])?;
                    if here != FALSE {
                        let relevance = space.relevance(&site)?;
                        let here = space.forest.and(here, relevance)?;
                        chosen = space.forest.or(chosen, here)?;
                    }
                }
            }
            Ok(space.forest.and(presence, chosen)?)
        })
    }

    /// The variants in which a choice matters at any of its sites.
    pub(super) fn relevance_of_choice(&mut self, level: usize) -> Result<Diagram> {
        let mut there = FALSE;
        for site in self.inventory.choices[level].sites.clone() {
            let here = self.relevance(&site)?;
            there = self.forest.or(there, here)?;
        }
        Ok(there)
    }

    pub(super) fn state(&mut self, switch: usize) -> Result<State> {
        if let Some(&known) = self.states.get(&switch) {
            return Ok(known);
        }
        let site = self.inventory.slots[switch].site.clone();
        let state = self.working_on(site.node, &site.path, |space| {
            let condition = space.own_condition(site.node)?;
            let state = space.state_if_present(switch, &site, condition.holds)?;
            let decided = space.forest.choose(condition.holds, TRUE, condition.fails)?;
            let unsure = space.forest.and(condition.holds, state.unsure)?;
            Ok(State {
                alternatives: space.forest.choose(condition.holds, state.alternatives, FALSE)?,
                unsure: space.forest.implies(decided, unsure)?,
            })
        })?;
        self.states.insert(switch, state);
        Ok(state)
    }

    /// What an alternative is called: a class, an instance, `present`, or no value if it is absent.
    pub(super) fn label(&mut self, branch: Branch) -> Value {
        match self.product.target_in(branch) {
            Some(target) => {
                self.product.reveal(self.product.branch_above(target));
                reference_to(self.product.node(target))
            }
            None => self.inventory.slots[branch.switch].labels[branch.alternative].clone(),
        }
    }

    /// The position of an option's value among those that it may have.
    pub(super) fn position(&mut self, option: usize) -> Result<Diagram> {
        let OptionLeaf { site, values } = self.inventory.options[option].clone();
        if let Some(&known) = self.positions.get(&site.node) {
            return Ok(known);
        }
        let positions = match self.inventory.levels.get(&site.node) {
            Some(&level) => {
                self.forest.table(level, |it| if it < values.len() { it as f64 } else { -1.0 })?
            }
            None => {
                let Lifted { sum, known } = self.stated(site.node)?;
                let numbers = values.iter().map(|value| self.bench.number(value));
                let mut sorted: Vec<(f64, usize)> = numbers.zip(0..).collect();
                sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
                let position = |x| first_equal(&sorted, x);
                let total = self.forest.total(TRUE, &sum)?;
                let found = self.forest.map(total, |x| position(x).map_or(-1.0, |it| it as f64))?;
                self.forest.choose(known, found, NONE)?
            }
        };
        self.positions.insert(site.node, positions);
        Ok(positions)
    }

    /// Where an option is given or passed a value that it cannot have.
    pub(super) fn misfit(&mut self, option: usize) -> Result<Diagram> {
        let site = self.inventory.options[option].site.clone();
        if self.inventory.levels.contains_key(&site.node) {
            return Ok(FALSE);
        }
        let position = self.position(option)?;
        let sets = [
            self.stated(site.node)?.known,
            self.forest.where_(position, |it| it < 0.0)?,
            self.presence(site.within)?,
        ];
        Ok(self.forest.all(sets)?)
    }

    /// A variable's value before solving.
    pub(super) fn given(&mut self, variable: Variable) -> Result<Lifted> {
        match self.bench.leaf(variable) {
            Some(leaf) if let Some(&option) = self.inventory.option_at.get(&leaf) => {
                let values = self.inventory.options[option].values.clone();
                let numbers: Vec<_> = values.iter().map(|value| self.bench.number(value)).collect();
                let position = self.position(option)?;
                let number =
                    self.forest.map(position, |it| numbers[as_position(it).unwrap_or(0)])?;
                Ok(Lifted {
                    sum: number.into(),
                    known: self.forest.where_(position, |it| it >= 0.0)?,
                })
            }
            Some(leaf) if self.is_conditional_given(leaf) => self.stated(leaf),
            _ => Ok(self.bench.given(variable).map_or_else(Lifted::unknown, |number| Lifted {
                sum: self.forest.leaf(number).into(),
                known: TRUE,
            })),
        }
    }

    pub(super) fn note_fault<const N: usize>(
        &mut self,
        sets: [Diagram; N],
        fault: Diagnostic,
    ) -> Result<()> {
        let set = self.forest.all(sets)?;
        self.faults.extend((set != FALSE).then_some((set, fault)));
        Ok(())
    }

    fn lifter(&mut self) -> Lifter<'_> {
        Lifter { forest: &mut self.forest, system: self.bench.system(), care: TRUE }
    }

    fn is_conditional_given(&self, leaf: NodeId) -> bool {
        self.inventory.conditions.contains_key(&leaf)
            && self.product.node(leaf).status() == Status::Input
    }

    /// A leaf's given value or that of its formula, where its own condition holds.
    fn stated(&mut self, leaf: NodeId) -> Result<Lifted> {
        if let Some(known) = self.values.get(&leaf) {
            return Ok(known.clone());
        }
        let within = self.product.branch_above(leaf);
        self.product.reveal(within);
        let node = self.product.node(leaf);
        let formula = node.formula().map(|formula| (formula.code, formula.scope.id()));
        let (path, value) = (node.path(), node.value());
        let stated = self.working_on(leaf, &path, |space| {
            let Lifted { sum, known } = match formula {
                Some((code, scope)) => {
                    let context = Context { scope: Some(scope), within };
                    let (cases, values) = space.reading(
                        context,
                        (&code, &code.expression()?),
                        Role::Formula(leaf),
                    )?;
                    let value =
                        space.lifter().value(&cases, &|variable| values[&variable].clone())?;
                    space.formulas.insert(leaf, cases);
                    value
                }
                None if value.is_known() => {
                    let number = space.bench.number(&value);
                    Lifted { sum: space.forest.leaf(number).into(), known: TRUE }
                }
                None => Lifted::unknown(),
            };
            let condition = space.own_condition(leaf)?.holds;
            Ok(Lifted { sum, known: space.forest.and(known, condition)? })
        })?;
        self.values.insert(leaf, stated.clone());
        Ok(stated)
    }

    /// An expression that needs no solving, and the values of its variables.
    fn reading(
        &mut self,
        context: Context,
        code: (&Code, &Expr),
        role: Role,
    ) -> Result<(Cases, FxHashMap<Variable, Lifted>)> {
        let place = code.0.place(&code.1.range);
        if crate::equations::fallback::lines(code.1).is_some() {
            let error = Diagnostic::error("an option or a condition depends on this fallback");
            return Err(error
                .at(place)
                .hint("which line has a value shows only by solving: use `if`")
                .into());
        }
        let (positions, trials) = self.trials(context, code, role)?;
        if trials.iter().any(|trial| trial.error.is_some()) {
            let presence = self.presence(context.within)?;
            self.note_errors(presence, positions, &trials)?;
        }
        let cases = self.cases(TRUE, positions, &trials, 0)?;
        let system = self.bench.system();
        let variables: Vec<_> =
            cases.equations.iter().flat_map(|&id| system.variables_of(id)).collect();
        let mut values = FxHashMap::default();
        for variable in variables {
            let leaf = self.bench.leaf(variable).map(|leaf| self.product.node(leaf));
            let value = match (leaf, role) {
                _ if values.contains_key(&variable) => continue,
                (Some(leaf), Role::Formula(target)) if leaf.id() == target => {
                    match self.reads_itself(&cases) {
                        true => self.stated(target)?,
                        false => Lifted::unknown(),
                    }
                }
                (Some(leaf), _) if self.inventory.option_at.contains_key(&leaf.id()) => {
                    self.given(variable)?
                }
                (Some(leaf), _) if leaf.formula().is_some() => self.stated(leaf.id())?,
                (Some(leaf), _)
                    if self.bench.given(variable).is_none()
                        && leaf.status() != Status::Input
                        && !self.is_lenient =>
                {
                    let leaf = leaf.id();
                    self.product.reveal(self.product.branch_above(leaf));
                    let leaf = self.product.node(leaf);
                    let path = leaf.path();
                    let message =
                        format!("this reads `{path}`, which is neither an option nor given");
                    let hint = "conditions and restrictions are decided before solving: \
                        give the value, or use a plain `require`";
                    let error = Diagnostic::error(message).at(place);
                    return Err(error.see(leaf.place(), "declared here").hint(hint).into());
                }
                _ => self.given(variable)?,
            };
            values.insert(variable, value);
        }
        Ok((cases, values))
    }

    /// Whether the right side of a formula has its left side in it.
    fn reads_itself(&self, cases: &Cases) -> bool {
        cases.equations.iter().map(|&id| self.bench.system().outline(id)).any(|outline| {
            let [left, right] = outline.sides;
            left == right || outline.operations.iter().any(|it| it.operands().contains(&left))
        })
    }

    fn state_if_present(&mut self, switch: usize, site: &Site, present: Diagram) -> Result<State> {
        let alternatives = match self.inventory.slots[switch].source.clone() {
            Source::Stated(alternative) => self.forest.position(Some(alternative)),
            Source::Choice(first) => {
                let level = self.inventory.levels[&site.node];
                let count = self.inventory.choices[level].values.len();
                self.forest
                    .table(level, |it| if it < count { first + it } else { ABSENT } as f64)?
            }
            Source::Path => self.destinations(switch, site)?,
            Source::Cases(cases) => return self.state_by_cases(switch, site, present, &cases),
        };
        Ok(State { alternatives, unsure: FALSE })
    }

    fn destinations(&mut self, switch: usize, site: &Site) -> Result<Diagram> {
        let Some((scope, path)) = self.product.written_path(site.node).cloned() else {
            return Ok(FALSE);
        };
        let attempt = |product: &Product, _: &mut Bench, _: &[bool]| match product
            .follow(site.node, scope, &path)
        {
            Ok(Destination::Found(node)) => Some(node.id()),
            // The variant's own expansion reports a path that leads nowhere.
            _ => None,
        };
        let (positions, targets) =
            self.run(&Experiment::of(site.within, &attempt))?.unwrap_or((NONE, Vec::new()));
        let mut known = FxHashMap::default();
        let mut alternative = |target| {
            *known.entry(target).or_insert_with(|| self.product.add_target(switch, target))
        };
        let alternatives: Vec<_> =
            targets.into_iter().map(|it| it.map_or(ABSENT, &mut alternative)).collect();
        Ok(self
            .forest
            .map(positions, |it| as_position(it).map_or(ABSENT, |it| alternatives[it]) as f64)?)
    }

    fn state_by_cases(
        &mut self,
        switch: usize,
        site: &Site,
        present: Diagram,
        cases: &[(Code, usize)],
    ) -> Result<State> {
        self.product.reveal(site.within);
        let node = self.product.node(site.node);
        let owner = node.ancestors().skip(1).find(|above| above.kind() == crate::Kind::Object);
        let (context, is_optional) =
            (Context { scope: owner.map(|it| it.id()), within: site.within }, is_optional(node));
        let around = self.presence(site.within)?;
        let place = |code: &Code| code.expression().ok().map(|expr| code.place(&expr.range));
        let (mut alternatives, mut none_holds, mut all_fail) = (FALSE, TRUE, TRUE);
        let mut earlier: Vec<(Diagram, &Code)> = Vec::new();
        for (code, alternative) in cases {
            let Truth { holds, fails } = self.condition(context, Some(code))?;
            for &(other, first) in &earlier {
                let overlap = Diagnostic::error(format!("two cases of `{}` apply", site.path))
                    .at(place(code))
                    .see(place(first), "so does this")
                    .hint("each variant has to meet one case only: narrow one of them");
                self.note_fault([around, present, holds, other], overlap)?;
            }
            let (own, taken) =
                (self.forest.position(Some(*alternative)), self.forest.and(none_holds, holds)?);
            alternatives = self.forest.choose(taken, own, alternatives)?;
            (none_holds, all_fail) =
                (self.forest.without(none_holds, holds)?, self.forest.and(all_fail, fails)?);
            earlier.push((holds, code));
        }
        let error = |message: String, hint: &str| {
            Diagnostic::error(message).at(site.place.clone()).hint(hint)
        };
        if !is_optional {
            let gap = error(
                format!("no case of `{}` applies", site.path),
                "add a `@case`, a restriction, or `[0..1]` if it may be missing",
            );
            self.note_fault([around, present, all_fail], gap)?;
        }
        if self.inventory.slots[switch].is_cut {
            let some = self.forest.not(none_holds)?;
            let deep = error(
                format!("`{}` lies too deep within itself", site.path),
                "end the nesting with a `@when`, or allow more with `--depth`",
            );
            self.note_fault([around, present, some], deep)?;
        }
        Ok(State { alternatives, unsure: self.forest.without(none_holds, all_fail)? })
    }

    fn working_on<T>(
        &mut self,
        node: NodeId,
        path: &Path,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if let Some(start) = self.open.iter().position(|open| open.0 == node) {
            let paths: Vec<_> = self.open[start..].iter().map(|open| open.1.to_string()).collect();
            let circle = format!("`{}` -> `{path}`", paths.join("` -> `"));
            return Err(Diagnostic::error(format!(
                "these depend on each other in a circle: {circle}"
            ))
            .at(self.product.node(node).place())
            .hint("decide one of them by options that do not depend on the others")
            .into());
        }
        if let Some((first, from)) = self.open.first().filter(|_| self.open.len() == MAX_CHAIN) {
            let message = format!("`{from}` rests on a chain of more than {MAX_CHAIN} formulas");
            return Err(Diagnostic::error(message)
                .at(self.product.node(*first).place())
                .hint("options and conditions are decided before solving: give a value on the way")
                .into());
        }
        self.open.push((node, path.clone()));
        let outcome = work(self);
        self.open.pop();
        outcome
    }
}

/// The least position of a number that `==` takes for `x`, among sorted numbers with positions.
fn first_equal(sorted: &[(f64, usize)], x: f64) -> Option<usize> {
    let (below, above) = sorted.split_at(sorted.partition_point(|it| it.0 < x));
    let is_equal = |it: &&(f64, usize)| Binary::Equal.apply(x, it.0) == 1.0;
    let equal = below.iter().rev().take_while(is_equal).chain(above.iter().take_while(is_equal));
    equal.map(|it| it.1).min()
}
