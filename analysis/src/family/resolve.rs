//! Makes one variant of a family a plain hub.

use std::sync::Arc;

use hubwright_metamodel::expr::Code;
use hubwright_metamodel::uml::{Constraint, Multiplicity};
use hubwright_metamodel::{
    Diagnostic, Element, ElementId, Failure, Feature, Hub, Path, Report, Result, Value, progress,
};
use hubwright_profiles::family as profile;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cast::{Cast, Standing};
use super::choosing::{Attic, holder_of};
use super::diagram::{Diagram, FALSE, as_position};
use super::lift::Truth;
use super::space::Space;
use super::survey::{Givens, OptionLeaf, Site, Source, survey};
use super::{DEFAULT_BUDGET, is_family, spelled};
use crate::equations::bench::Written;
use crate::impact::{Outside, Rule, RuleKind};
use crate::product::switch::{ABSENT, Branch};
use crate::{Kind, Node, NodeId, Product, Status};

/// How a product came from a family.
pub(crate) struct Origin {
    family: Arc<Hub>,
    left_out: Vec<Path>,
    undecided_options: Vec<NodeId>,
    undecided_parts: Vec<Diagnostic>,
    passed_options: Vec<Outside>,
}

/// What the given options decide.
struct Resolution {
    space: Space,
    /// The variants that agree with them.
    set: Diagram,
    /// By switch; `None` if it is undecided.
    alternatives: Vec<Option<usize>>,
    /// For options and conditional values. An unknown value is one that is not there.
    values: FxHashMap<NodeId, Value>,
    /// For each conditional constraint, whether it is in force for all its objects or for none.
    constraints: FxHashMap<ElementId, Option<bool>>,
    /// Each option that its formula decides, with the leaves that this reads.
    passed: Vec<(NodeId, Vec<NodeId>)>,
    undecided_options: Vec<Path>,
    undecided_parts: Vec<Diagnostic>,
}

/// Expands the variant that a hub's given options decide. A hub that is no family is only expanded.
///
/// An option also has a value if the restrictions leave it one. What is still undecided is
/// unknown, or left out.
pub fn variant(hub: Arc<Hub>, report: &mut Report) -> Result<Product> {
    if !is_family(&hub) {
        return Product::of(hub, report);
    }
    let _stage = progress::begin(|| "Resolving the options".into());
    let mut resolution = Resolution::of(&hub)?;
    let (plain, left_out) = resolution.write(&hub)?;
    let mut product = Product::of(plain, report)?;
    let passed_options = resolution.passed_options(&product);
    let options = resolution.undecided_options.iter().filter_map(|it| product.get(it));
    let (undecided_options, undecided_parts) =
        (options.map(Node::id).collect(), resolution.undecided_parts);
    product.origin = Some(Arc::new(Origin {
        family: hub,
        left_out,
        undecided_options,
        undecided_parts,
        passed_options,
    }));
    Ok(product)
}

impl Product {
    /// The hub of the family that it is one variant of.
    pub fn family(&self) -> Option<&Arc<Hub>> {
        self.origin.as_ref().map(|origin| &origin.family)
    }

    /// Whether a path lies in a part or value of the family that this variant does not have.
    pub fn leaves_out(&self, path: &Path) -> bool {
        self.origin
            .iter()
            .flat_map(|it| &it.left_out)
            .any(|it| path.steps().starts_with(it.steps()))
    }

    /// A warning for each part that is left out only because it is not decided or selected yet.
    pub fn undecided_parts(&self) -> &[Diagnostic] {
        self.origin.as_ref().map_or(&[], |origin| &origin.undecided_parts)
    }

    /// The formulas of options. The variant holds only what they come to.
    pub fn passed_options(&self) -> &[Outside] {
        self.origin.as_ref().map_or(&[], |origin| &origin.passed_options)
    }

    pub(crate) fn undecided_options(&self) -> &[NodeId] {
        self.origin.as_ref().map_or(&[], |origin| &origin.undecided_options)
    }
}

impl Resolution {
    fn of(hub: &Arc<Hub>) -> Result<Self> {
        let surveyed = survey(hub, &Cast::of_all(hub), None, &Givens::default(), &mut |_| Ok(()))?;
        let mut space = Space::new(surveyed, DEFAULT_BUDGET, true);
        let pins: Vec<_> = space.pins()?.into_iter().map(|pin| pin.set).collect();
        let mut set = space.forest.all(pins)?;
        if !space.inventory.choices.is_empty() {
            let rules = [space.restrictions()?, space.passed_values()?].concat();
            // Given values that break a restriction are reported like any failed requirement.
            let legal = space.forest.all(rules.iter().map(|rule| rule.set).chain([set]))?;
            set = if legal == FALSE { set } else { legal };
        }
        let mut resolution = Self {
            alternatives: vec![None; space.inventory.slots.len()],
            space,
            set,
            values: FxHashMap::default(),
            constraints: FxHashMap::default(),
            passed: Vec::new(),
            undecided_options: Vec::new(),
            undecided_parts: Vec::new(),
        };
        resolution.decide_parts()?;
        resolution.decide_values()?;
        resolution.decide_constraints()?;
        let mut errors = Report::default();
        for (set, fault) in std::mem::take(&mut resolution.space.faults) {
            errors.extend(resolution.is_sure(set)?.then_some(fault));
        }
        Failure::unless_empty(errors.diagnostics().to_vec())?;
        Ok(resolution)
    }

    /// A switch comes after those around it.
    fn decide_parts(&mut self) -> Result<()> {
        for switch in 0..self.alternatives.len() {
            let slot = &self.space.inventory.slots[switch];
            let (site, is_mere_path) = (
                slot.site.clone(),
                matches!(slot.source, Source::Path)
                    && !self.space.inventory.conditions.contains_key(&slot.site.node),
            );
            if !self.has(site.within) {
                continue;
            }
            let state = self.space.state(switch)?;
            let is_unsure = self.space.forest.and(state.unsure, self.set)? != FALSE;
            match self.space.met(state.alternatives, &site, self.set)?[..] {
                [only] if !is_unsure => self.alternatives[switch] = Some(only as usize),
                _ if is_mere_path => {}
                _ => self.note_undecided(&site, state.alternatives),
            }
        }
        for site in std::mem::take(&mut self.space.inventory.unselected) {
            let condition = self.space.own_condition(site.node)?;
            if site.standing == Standing::Subject
                && self.has(site.within)
                && self.truth(condition)? == Some(true)
            {
                let warning = Diagnostic::warning(format!("`{}` has not been selected", site.path));
                self.undecided_parts
                    .push(warning.at(site.place).hint("`hubwright select --save` picks it"));
            }
        }
        Ok(())
    }

    fn decide_values(&mut self) -> Result<()> {
        for option in 0..self.space.inventory.options.len() {
            let OptionLeaf { site, values } = self.space.inventory.options[option].clone();
            if !self.has(site.within) {
                continue;
            }
            let (misfit, positions) = (self.space.misfit(option)?, self.space.position(option)?);
            if self.is_sure(misfit)? {
                let leaf = self.space.product.node(site.node);
                let what = if leaf.formula().is_some() {
                    "is passed a value that it cannot have".into()
                } else {
                    format!("cannot be {}", leaf.value())
                };
                let values: Vec<_> = values.iter().map(spelled).collect();
                return Err(Diagnostic::error(format!("the option `{}` {what}", site.path))
                    .at(leaf.place())
                    .see(site.place, "declared here")
                    .hint(format!("its values are {}", values.join(", ")))
                    .into());
            }
            let condition = self.space.own_condition(site.node)?;
            match self.space.met(positions, &site, self.set)?[..] {
                [only] if let Some(only) = as_position(only) => {
                    self.values.insert(site.node, values[only].clone());
                    self.note_passed(&site)?;
                }
                _ if self.truth(condition)? == Some(false) => {}
                _ if site.standing == Standing::Subject => self.undecided_options.push(site.path),
                _ => {}
            }
        }
        let mut conditional: Vec<_> = self.space.inventory.conditions.keys().copied().collect();
        conditional.retain(|&node| {
            self.space.product.switch_at(node).is_none()
                && self.has(self.space.product.branch_above(node))
        });
        for leaf in conditional {
            let condition = self.space.own_condition(leaf)?;
            if self.truth(condition)? != Some(true) {
                self.values.insert(leaf, Value::Unknown);
            }
        }
        Ok(())
    }

    fn decide_constraints(&mut self) -> Result<()> {
        let hub = self.space.product.hub().clone();
        for ruling in self.space.rulings() {
            let condition = profile::condition(hub.element(ruling.written.element))?;
            if condition.is_some() && self.has(ruling.context.within) {
                let condition = self.space.condition(ruling.context, condition.as_ref())?;
                let truth = self.truth(condition)?;
                let all = self.constraints.entry(ruling.written.element).or_insert(truth);
                *all = all.filter(|_| *all == truth);
            }
        }
        Ok(())
    }

    /// Notes what an option's formula reads in this variant, if it has one.
    fn note_passed(&mut self, site: &Site) -> Result<()> {
        let Some(cases) = self.space.formulas.get(&site.node).cloned() else { return Ok(()) };
        let met = self.space.met(cases.positions, site, self.set)?;
        let bench = &self.space.bench;
        let equations = met.into_iter().filter_map(as_position).map(|at| cases.equations[at]);
        let variables = equations.flat_map(|id| bench.system().variables_of(id));
        let leaves = variables.filter_map(|variable| bench.leaf(variable)).collect();
        self.passed.push((site.node, leaves));
        Ok(())
    }

    /// The options that were noted, in the product that [`Self::write`] has led to.
    fn passed_options(&self, variant: &Product) -> Vec<Outside> {
        let family = &self.space.product;
        let counterpart = |id: NodeId| variant.get(&family.node(id).path()).map(Node::id);
        let step = |(option, leaves): &(NodeId, Vec<NodeId>)| {
            let node = family.node(*option);
            let rule = Rule {
                kind: RuleKind::Equation,
                name: node.path().to_string(),
                text: node.formula()?.code.text().into(),
                place: node.place(),
            };
            let present = leaves.iter().copied().filter(|&it| self.has(family.branch_above(it)));
            let inputs = present.filter_map(counterpart).collect();
            Some(Outside { rule, inputs, output: counterpart(*option)? })
        };
        self.passed.iter().filter_map(step).collect()
    }

    fn note_undecided(&mut self, site: &Site, alternatives: Diagram) {
        let levels = self.space.forest.tested(alternatives);
        let options: Vec<_> =
            levels.iter().map(|&it| self.space.inventory.choices[it].path.to_string()).collect();
        let (why, hint) = match options.first() {
            Some(first) => (
                format!("`{}` is not decided", options.join("` or `")),
                format!("give it a value, as with `--set {first}=...`"),
            ),
            None => ("its condition is unknown".into(), "give the values that it reads".into()),
        };
        let warning = Diagnostic::warning(format!("`{}` is left out, since {why}", site.path));
        self.undecided_parts.extend(
            (site.standing == Standing::Subject).then(|| warning.at(site.place.clone()).hint(hint)),
        );
    }

    /// Whether the variant has an alternative.
    fn has(&self, branch: Option<Branch>) -> bool {
        branch.is_none_or(|it| self.alternatives[it.switch] == Some(it.alternative))
    }

    fn is_sure(&mut self, set: Diagram) -> Result<bool> {
        Ok(set != FALSE && self.space.forest.without(self.set, set)? == FALSE)
    }

    fn truth(&mut self, truth: Truth) -> Result<Option<bool>> {
        Ok(if self.is_sure(truth.holds)? {
            Some(true)
        } else {
            self.is_sure(truth.fails)?.then_some(false)
        })
    }

    /// The plain hub, and the paths that it leaves out.
    fn write(&mut self, family: &Hub) -> Result<(Hub, Vec<Path>)> {
        let mut labels = Vec::new();
        for (switch, alternative) in self.alternatives.iter().enumerate() {
            labels.push(
                self.space.label(Branch { switch, alternative: alternative.unwrap_or(ABSENT) }),
            );
        }
        for (switch, alternative) in self.alternatives.iter().enumerate() {
            self.space.product.show(Branch { switch, alternative: alternative.unwrap_or(ABSENT) });
        }
        let Space { product, inventory, .. } = &self.space;
        let is_varying = |node: &Node| {
            let slot = product.switch_at(node.id()).map(|switch| &inventory.slots[switch]);
            inventory.conditions.contains_key(&node.id())
                || slot.is_some_and(|it| matches!(it.source, Source::Cases(_)))
        };
        let is_absent =
            |node: &Node| product.switch_at(node.id()).is_some_and(|it| !labels[it].is_known());
        let mut hub = family.clone();
        let absent = product.nodes().filter(|node| is_varying(node) && is_absent(node));
        let relaxed: FxHashSet<_> = absent.filter_map(|node| Some(node.property()?.id())).collect();
        relaxed.iter().for_each(|&property| allow_none(&mut hub, property));

        let (mut attic, mut left_out) = (Attic::default(), Vec::new());
        for node in product.nodes() {
            let is_relaxed = node.property().is_some_and(|it| relaxed.contains(&it.id()));
            match (node.kind(), self.values.get(&node.id())) {
                (Kind::Leaf, Some(value)) => {
                    left_out.extend((!value.is_known()).then(|| node.path()));
                    if node.formula().is_some()
                        || node.value() != *value
                            && (value.is_known() || node.status() == Status::Input)
                    {
                        let holder = holder_of(&mut hub, node)?;
                        hub.give(holder, value, node.place())?;
                    }
                }
                (kind, _) if is_varying(&node) && is_absent(&node) => {
                    let holder = holder_of(&mut hub, node)?;
                    let nothing =
                        if kind == Kind::List { Value::List([].into()) } else { Value::Unknown };
                    attic.empty(&mut hub, holder, &nothing)?;
                    left_out.push(node.path());
                }
                (Kind::Object, _)
                    if is_relaxed
                        || is_varying(&node) && node.property().is_some_and(profile::has_cases) =>
                {
                    let holder = holder_of(&mut hub, node)?;
                    attic.set_class(
                        &mut hub,
                        holder,
                        node.class().map(|class| class.id()),
                        true,
                    )?;
                }
                (Kind::List, _) if is_relaxed && node.formula().is_none() && is_varying(&node) => {
                    let holder = holder_of(&mut hub, node)?;
                    if !matches!(
                        hub.holder(holder).held(),
                        hubwright_metamodel::uml::Held::Whole(_)
                    ) {
                        hub.ensure_items(holder, node.children().len());
                    }
                }
                (Kind::Reference, _)
                    if let Some(switch) = product.switch_at(node.id())
                        && inventory.slots[switch].is_component =>
                {
                    // A row of a table is named by a text only as long as it is not in the hub.
                    let row =
                        node.target().filter(|it| it.parent().is_none()).and_then(Node::instance);
                    let row = row.filter(|row| !row.name().is_empty());
                    if row.is_some() || matches!(inventory.slots[switch].source, Source::Cases(_)) {
                        let holder = holder_of(&mut hub, node)?;
                        let spec = hub.ensure_whole(holder);
                        match row {
                            Some(row) => hub.write_instance(spec, row.id()),
                            None => hub.write_value(spec, &labels[switch]),
                        }
                    }
                }
                _ => {}
            }
        }
        self.write_constraints(family, &mut hub)?;
        if self.undecided_options.is_empty() && self.undecided_parts.is_empty() {
            let marks: Vec<_> = profile::applications(&hub).map(Element::id).collect();
            marks.into_iter().for_each(|mark| hub.remove(mark));
        }
        Ok((hub, left_out))
    }

    fn write_constraints(&self, family: &Hub, hub: &mut Hub) -> Result<()> {
        let marked =
            profile::applications(family).filter_map(|it| it.owner()?.view::<Constraint>());
        let mut seen = FxHashSet::default();
        for constraint in marked.filter(|it| seen.insert(it.id())) {
            let overrides = || {
                let generals = constraint
                    .owner()
                    .and_then(Element::view)
                    .into_iter()
                    .flat_map(hubwright_metamodel::uml::Class::generals);
                generals
                    .flat_map(|it| it.constraints())
                    .any(|it| it.name() == constraint.name() && !it.name().is_empty())
            };
            match (
                profile::condition(*constraint)?,
                self.constraints.get(&constraint.id()).copied().flatten(),
            ) {
                _ if profile::is_selection(*constraint) => hub.remove(constraint.id()),
                (None, _) | (_, Some(true)) => {}
                (_, Some(false)) if !overrides() => hub.remove(constraint.id()),
                (Some(condition), _) => write_implication(hub, constraint, &condition)?,
            }
        }
        Ok(())
    }
}

/// Writes a constraint's condition into its text, for objects that differ in it.
fn write_implication(hub: &mut Hub, constraint: Constraint, condition: &Code) -> Result<()> {
    use hubwright_metamodel::expr::{Expr, Operator};
    let Some((written, spec)) = Written::of_constraint(constraint).zip(constraint.specification())
    else {
        return Ok(());
    };
    let condition = condition.expression()?;
    let parts = written
        .parts
        .into_iter()
        .map(|(_, part, _)| Expr::binary(condition.clone(), Operator::Implies, part));
    if let Some(whole) = parts.reduce(|first, next| Expr::binary(first, Operator::And, next)) {
        hub.write_code(spec.id(), &whole.to_string());
    }
    Ok(())
}

/// Lowers a property's multiplicity to allow no value.
fn allow_none(hub: &mut Hub, property: ElementId) {
    let element = hub.element(property);
    match (element.child(Feature::LowerValue).map(Element::id), element.child(Feature::UpperValue))
    {
        (Some(lower), _) => hub.set(lower, Feature::Value, 0_i64),
        (None, None) => hub.set_multiplicity(property, Multiplicity { lower: 0, upper: Some(1) }),
        (None, Some(_)) => {
            _ = hub.add(
                property,
                Feature::LowerValue,
                hubwright_metamodel::Metaclass::LiteralInteger,
            )
        }
    }
}
