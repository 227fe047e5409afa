//! Deleting elements, and what becomes of their users and their constituents.

use rustc_hash::FxHashSet;

use super::usage::{declaration, extent};
use super::{Action, Edit, Usage, Use, check_editable, name_of};
use crate::uml::{Held, Holder, Instance};
use crate::{Diagnostic, Element, ElementId, Feature, Hub, Metaclass, Report, Result, Value};

/// How many users a refusal points at.
const USERS_SHOWN: usize = 10;

/// What deleting does about the elements around the deleted one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Policy {
    /// Refuse if anything uses it.
    #[default]
    Restrict,
    /// Refuse if anything uses it. Also delete the instances that only it leads to.
    Cascade,
    /// Clear every reference to it, and delete what cannot stand without it.
    Force,
}

struct Deletion<'h> {
    hub: &'h Hub,
    usage: Usage<'h>,
    /// The elements that go for a reason of their own, rather than with their owner.
    tops: Vec<Element<'h>>,
    /// All that go, in the order they were found.
    doomed: Vec<Element<'h>>,
    is_doomed: FxHashSet<ElementId>,
    /// The values that become unknown.
    cleared: Vec<Element<'h>>,
}

impl<'h> Edit<'h> {
    /// Deletes elements together, so they may use one another. What a forced deletion leaves
    /// incomplete is reported.
    pub fn delete(
        hub: &'h Hub,
        ids: &[ElementId],
        policy: Policy,
        report: &mut Report,
    ) -> Result<Self> {
        let mut deletion = Deletion::of(hub);
        for element in ids.iter().map(|&id| hub.element(id)) {
            check_deletable(element)?;
            deletion.doom(element);
        }
        match policy {
            Policy::Restrict => deletion.check_unused()?,
            Policy::Cascade => deletion.check_unused().map(|()| deletion.cascade())?,
            Policy::Force => deletion.force(report),
        }
        Ok(deletion.into_edit(report))
    }
}

impl<'h> Deletion<'h> {
    fn of(hub: &'h Hub) -> Self {
        let (tops, doomed, cleared) = (Vec::new(), Vec::new(), Vec::new());
        Self { hub, usage: Usage::of(hub), tops, doomed, is_doomed: FxHashSet::default(), cleared }
    }

    fn doom(&mut self, element: Element<'h>) {
        if self.survives(element) {
            self.tops.push(element);
            let new = extent(element).into_iter().filter(|it| self.is_doomed.insert(it.id()));
            self.doomed.extend(new);
        }
    }

    fn survives(&self, element: Element) -> bool {
        !self.is_doomed.contains(&element.id())
    }

    fn surviving_uses(&self, used: Element<'h>) -> impl Iterator<Item = Use<'h>> {
        self.usage.of_exactly(used).filter(|found| self.survives(found.site))
    }

    fn check_unused(&self) -> Result<()> {
        let mut uses: Vec<_> = self.doomed.iter().flat_map(|&it| self.surviving_uses(it)).collect();
        uses.sort_by_key(|found| (found.user.id(), found.site.id()));
        uses.dedup_by_key(|found| found.user);
        let Some(first) = uses.first() else { return Ok(()) };
        let holds = |top: &&Element| extent(**top).contains(&first.used);
        let used = self.tops.iter().find(holds).copied().unwrap_or(first.used);
        let shown = &uses[..uses.len().min(USERS_SHOWN)];
        let mut users: Vec<_> = shown.iter().map(|it| format!("`{}`", name_of(it.user))).collect();
        users.extend(
            (uses.len() > USERS_SHOWN).then(|| format!("{} more", uses.len() - USERS_SHOWN)),
        );
        let message = format!("`{}` is used by {}", name_of(used), users.join(", "));
        let refusal = shown.iter().fold(Diagnostic::finding(message), |refusal, found| {
            refusal.see(found.site.place(), format!("used by `{}`", name_of(found.user)))
        });
        let hint = "delete or change its users first, or clear their references with `--force`";
        Err(refusal.at(used.place()).hint(hint).into())
    }

    /// Dooms the instances that the doomed lead to, but for those that a survivor still reaches.
    fn cascade(&mut self) {
        let reached = self.reachable(self.doomed.iter().copied().flat_map(constituent).collect());
        let within: FxHashSet<_> =
            reached.iter().flat_map(|&it| extent(it)).map(Element::id).collect();
        let is_needed = |instance: &Element<'h>| {
            let mut uses = extent(*instance).into_iter().flat_map(|used| self.surviving_uses(used));
            uses.any(|found| !within.contains(&found.site.id()))
        };
        let needed = self.reachable(reached.iter().copied().filter(is_needed).collect());
        let needed: FxHashSet<_> = needed.into_iter().map(Element::id).collect();
        reached.into_iter().filter(|it| !needed.contains(&it.id())).for_each(|it| self.doom(it));
    }

    /// These instances and all that they lead to, each once.
    fn reachable(&self, mut found: Vec<Element<'h>>) -> Vec<Element<'h>> {
        let mut seen = FxHashSet::default();
        let mut is_new = |it: &Element| self.survives(*it) && seen.insert(it.id());
        found.retain(&mut is_new);
        let mut next = 0;
        while let Some(&instance) = found.get(next) {
            found.extend(extent(instance).into_iter().filter_map(constituent).filter(&mut is_new));
            next += 1;
        }
        found
    }

    fn force(&mut self, report: &mut Report) {
        let (mut next, mut statements) = (0, Vec::new());
        while let Some(&used) = self.doomed.get(next) {
            for found in self.surviving_uses(used).collect::<Vec<_>>() {
                match found.feature {
                    _ if !self.survives(found.site) => {}
                    Some(feature) => self.cut_reference(found.site, feature),
                    None if self.cut_code(found.site) => {}
                    None => statements.push(found),
                }
            }
            self.doom_hollow_owner(used);
            next += 1;
        }
        for Use { user, site, used, .. } in
            statements.into_iter().filter(|it| self.survives(it.site))
        {
            let message = format!("`{}` still names `{}`", name_of(user), name_of(used));
            report.push(Diagnostic::warning(message).at(site.place()).hint("change it by hand"));
        }
    }

    fn cut_reference(&mut self, site: Element<'h>, feature: Feature) {
        let left = site.references(feature).filter(|&target| self.survives(target)).count();
        let needed = match feature {
            // UML can do without these, but a property or an instance would mean nothing.
            Feature::Type | Feature::Classifier | Feature::RedefinedProperty => 1,
            _ => site.metaclass().feature(feature).map_or(0, |info| usize::from(info.lower)),
        };
        if !(site.is_a(Metaclass::ValueSpecification) && self.cut_value(site)) && left < needed {
            self.doom(site);
        }
    }

    /// False for a statement or a guard, which only its author can mend.
    fn cut_code(&mut self, site: Element<'h>) -> bool {
        match site.owner().filter(|owner| owner.is_a(Metaclass::Constraint)) {
            Some(constraint) => self.doom(constraint),
            None => return self.cut_value(site),
        }
        true
    }

    /// Takes an item out of a list that can spare it. Any other value becomes unknown, since
    /// without it a default would silently apply. False if it is no property's value.
    fn cut_value(&mut self, value: Element<'h>) -> bool {
        let Some(property) = value.view().and_then(Holder::property) else { return false };
        let left = match value.owner().and_then(Element::view).map(Holder::held) {
            Some(Held::Items(items)) => items.iter().filter(|item| self.survives(**item)).count(),
            _ => 0,
        };
        let is_spare =
            left > property.multiplicity().lower.max(1) && !value.is_a(Metaclass::OpaqueExpression);
        match value.ancestors().find(|above| above.is_a(Metaclass::Application)) {
            _ if is_spare && !property.is_part() => self.doom(value),
            Some(application) if property.multiplicity().lower > 0 => self.doom(application),
            Some(_) => self.doom(value.owner().unwrap_or(value)),
            None if left == 1 && property.multiplicity().lower == 0 && !property.is_part() => {
                self.doom(value)
            }
            None => self.cleared.push(value),
        }
        true
    }

    /// Dooms an owner that is left with too few of what it must own, such as a connector's ends.
    fn doom_hollow_owner(&mut self, gone: Element<'h>) {
        let Some((owner, role)) = gone.owner().zip(gone.role()) else { return };
        let needed = owner.metaclass().feature(role).map_or(0, |info| usize::from(info.lower));
        if needed > 0 && owner.owned(role).filter(|&it| self.survives(it)).count() < needed {
            self.doom(owner);
        }
    }

    fn into_edit(mut self, report: &mut Report) -> Edit<'h> {
        let mut edit = Edit::of(self.hub);
        let mut seen = FxHashSet::default();
        self.cleared.retain(|it| !self.is_doomed.contains(&it.id()) && seen.insert(it.id()));
        for &value in &self.cleared {
            edit.after.write_value(value.id(), &Value::Unknown);
            edit.cleared.push(value.id());
            report.extend(missing_value(value));
        }
        let has_surviving_owner = |it: &&Element| it.owner().is_some_and(|up| self.survives(up));
        for gone in self.doomed.iter().filter(has_surviving_owner) {
            edit.after.remove(gone.id());
            let list = gone.owner().filter(|_| gone.is_a(Metaclass::ValueSpecification));
            if let Some(list) =
                list.filter(|list| list.owned(Feature::Value).all(|it| !self.survives(it)))
                && list.is_a(Metaclass::Slot)
            {
                // A slot with no values would let the default apply.
                edit.after.ensure_items(list.id(), 0);
            }
        }
        let (whole, details): (Vec<_>, Vec<_>) = (self.tops.iter().filter(has_surviving_owner))
            .partition(|&&top| declaration(top) == top || top.is_a(Metaclass::Slot));
        edit.record(Action::Delete, whole);
        let users = self.doomed.iter().flat_map(|&used| self.surviving_uses(used));
        let users = users.filter(|found| found.feature.is_some()).map(|found| found.site);
        let touched = details.into_iter().chain(self.cleared.iter().copied()).chain(users);
        let mut touched: Vec<_> =
            touched.map(declaration).filter(|&it| self.survives(it)).collect();
        touched.sort_by_key(|user| user.id());
        edit.record(Action::Update, touched);
        edit.removed = self.is_doomed;
        edit
    }
}

fn check_deletable(element: Element) -> Result<()> {
    check_editable(element)?;
    let refusal = |why: &str, hint: &str| {
        let error = Diagnostic::error(format!("`{}` is {why}", name_of(element)));
        Err(error.at(element.place()).hint(hint).into())
    };
    match element.owner() {
        None => refusal("all that its file holds", "delete the file, and any import of it"),
        Some(_) if element.is_a(Metaclass::ValueSpecification) => {
            refusal("one value of several", "give the list its other items with `set`")
        }
        Some(_) => Ok(()),
    }
}

/// The instance of the user's files that a value refers to, unless it is written within its owner.
fn constituent(value: Element) -> Option<Element> {
    let instance = value.reference(Feature::Instance)?.view::<Instance>()?;
    let is_own = !instance.is_a(Metaclass::EnumerationLiteral) && check_editable(*instance).is_ok();
    is_own.then(|| declaration(*instance)).filter(|it| it.is_a(Metaclass::InstanceSpecification))
}

fn missing_value(value: Element) -> Option<Diagnostic> {
    let holder = value.view::<Holder>()?;
    holder.property().filter(|property| property.multiplicity().lower > 0)?;
    let (anchor, path) = holder.route();
    let message = format!("`{}` is now missing its `{path}`", name_of(anchor));
    Some(Diagnostic::warning(message).at(value.place()).hint("give it another with `set`"))
}
