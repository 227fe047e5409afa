//! A bound value with all its places, and the translation between a file's values and the hub's.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use hubwright_metamodel::uml::{Held, Holder, Property, Scalar, Type};
use hubwright_metamodel::{
    Diagnostic, ElementId, Hub, Place, Quantity, Result, Step, Unit, Value, number,
};
use hubwright_profiles::binding::{self, Direction};
use hubwright_transformers::Found;
use hubwright_transformers::registry;
use hubwright_transformers::sheet::Column;
use rustc_hash::{FxHashMap, FxHashSet};

use super::reconcile::{completed, is_blank, is_same};
use crate::Files;
use crate::model::SourceModel;
use crate::setting::about;
use crate::target::{Objects, Target};

/// One value that is bound to files.
pub(super) struct Tie {
    /// Its path, which names it in the lock.
    pub(super) key: String,
    pub(super) target: Target,
    pub(super) holder: ElementId,
    /// What the hub's source gives, with its file; `None` if the source is silent.
    pub(super) source: Option<(Arc<str>, Value)>,
    pub(super) sites: Vec<Site>,
    pub(super) blank: Blank,
    /// What we had filled in, in the row that this one was renamed or copied from.
    pub(super) inherited: Value,
    /// What the places come to.
    pub(super) given: Value,
    /// If they are in conflict, each file that could settle that, with its value.
    pub(super) choices: Vec<(Arc<str>, Value)>,
}

/// What it means that nobody gives a bound value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Blank {
    /// A single binding: the default applies, or the equations must give it.
    Bound,
    /// A table's cell: it is unknown.
    Unknown,
    /// A table's cell that we fill from the class's default.
    Default,
}

/// One address that a value is bound to.
#[derive(Clone)]
pub(super) struct Site {
    pub(super) file: Arc<str>,
    pub(super) address: String,
    /// Names it in the lock. A table's cell keeps its label when rows move.
    pub(super) label: String,
    pub(super) unit: Option<Unit>,
    /// The type of its items; `None` for references.
    pub(super) scalar: Option<Scalar>,
    /// The text beside it, if it is a cell that is bound by its position.
    pub(super) caption: Option<String>,
    /// Its column, if it is a table's cell.
    pub(super) column: Option<Column>,
    /// Whether its row is only now being added, so that its blank is nobody's edit.
    pub(super) is_new: bool,
    pub(super) direction: Direction,
    /// Where the binding is written.
    pub(super) declared: Option<Place>,
    pub(super) found: Result<Found>,
}

/// A tie for each default, slot and item that has a binding. The sites are not read yet.
pub(super) fn bound_values(source: &SourceModel, files: &Files) -> Result<Vec<Tie>> {
    let mut ties = Vec::new();
    let mut keys = FxHashSet::default();
    // Following a name to its file asks the disk about each folder on the way.
    let mut located = FxHashMap::<String, (Arc<str>, bool)>::default();
    let holders = source.hub.elements().filter(|found| found.applications().next().is_some());
    for holder in holders.filter_map(|element| element.view::<Holder>()) {
        let bindings = binding::bindings(*holder)?;
        if bindings.is_empty() {
            continue;
        }
        let mut tie = Tie::new(holder, source, Blank::Bound)?;
        if !keys.insert(tie.key.clone()) {
            let packages = holder.route().0.ancestors().skip(1);
            tie.key = packages.fold(tie.key, |key, package| format!("{}.{key}", package.name()));
        }
        for binding in bindings {
            let (file, is_in_si) = match located.entry(binding.file) {
                Entry::Occupied(known) => known.get().clone(),
                Entry::Vacant(new) => {
                    let file = files.canonical_name(new.key());
                    let file = file.map_err(|failure| failure.or_at(binding.place.clone()))?;
                    let is_in_si = registry::for_file(&file).is_ok_and(|it| it.is_in_si());
                    new.insert((file.into(), is_in_si)).clone()
                }
            };
            let scalar = scalar_of(holder);
            let implied = || Some(Unit::si(scalar.as_ref()?.unit()?.dimension()));
            let unit = binding.unit.or_else(|| is_in_si.then(implied)?);
            let site = Site {
                label: format!("{file}:{}", binding.address),
                found: Err(Diagnostic::error("not read").into()),
                file,
                address: binding.address,
                unit,
                scalar,
                caption: None,
                column: None,
                is_new: false,
                direction: binding.direction,
                declared: binding.place,
            };
            tie.add(site, holder)?;
        }
        ties.push(tie);
    }
    Ok(ties)
}

pub(super) fn scalar_of(holder: Holder) -> Option<Scalar> {
    match holder.property()?.value_type() {
        Type::Scalar(scalar) | Type::Row(scalar, _) => Some(scalar),
        Type::Class(_) => None,
    }
}

impl Tie {
    pub(super) fn new(holder: Holder, source: &SourceModel, blank: Blank) -> Result<Self> {
        let (anchor, path) = holder.route();
        let is_part = |of: Property| of.is_part() && matches!(of.value_type(), Type::Class(_));
        if holder.property().is_none_or(is_part) {
            let error = Diagnostic::error(format!("`{}` is a part, not a value", holder.path()));
            return Err(error
                .at(holder.place())
                .hint("bind its values, or use `@excelTable`")
                .into());
        }
        let is_silent = matches!(holder.held(), Held::Nothing) || is_formula(holder);
        let stated = match is_silent {
            true => None,
            false => {
                let value = holder
                    .accept(&holder.value())
                    .map_err(|failure| failure.or_at(holder.place()))?;
                Some((source.file_of(anchor)?.clone(), value))
            }
        };
        Ok(Self {
            key: holder.path().to_string(),
            target: Target { anchor: anchor.id(), path },
            holder: holder.id(),
            source: stated,
            sites: Vec::new(),
            blank,
            inherited: Value::Unknown,
            given: Value::Unknown,
            choices: Vec::new(),
        })
    }

    pub(super) fn add(&mut self, mut site: Site, holder: Holder) -> Result<()> {
        if let (Some(unit), None) = (&site.unit, &site.column) {
            // A count or a ratio in percent is not a whole number at one percent.
            let samples = [1.0, 100.0].map(|number| Value::quantity(number, Some(unit.clone())));
            let fits = |scalar: &Scalar| samples.iter().any(|it| scalar.accept(it).is_ok());
            if !site.scalar.as_ref().is_some_and(fits) {
                let message = format!("`{}` cannot be measured in {unit}", self.key);
                return Err(Diagnostic::error(message)
                    .at(site.declared.clone())
                    .see(holder.property().and_then(|of| of.place()), "declared here")
                    .into());
            }
        }
        if is_formula(holder) && site.direction == Direction::InOut {
            site.direction = Direction::Out;
        }
        self.sites.push(site);
        Ok(())
    }

    /// The sites that may give the value.
    pub(super) fn givers(&self) -> impl Iterator<Item = &Site> {
        self.sites.iter().filter(|site| site.direction != Direction::Out)
    }

    /// Its value in a product. A default that its instances do not share has only its given one.
    pub(super) fn effective(&self, objects: &Objects) -> Value {
        let values: Vec<_> = objects.nodes(&self.target).iter().map(|node| node.value()).collect();
        match &values[..] {
            [first, others @ ..] if others.iter().all(|other| other.same_as(first)) => {
                first.clone()
            }
            _ => self.given.clone(),
        }
    }

    /// What a site is to hold. A setting of this run never replaces a given value in a file.
    pub(super) fn wanted(&self, site: &Site, effective: &Value) -> Value {
        if site.direction == Direction::Out {
            effective.clone()
        } else {
            completed(&self.given, effective)
        }
    }

    /// What a site holds, in the declared type and unit.
    pub(super) fn read(&self, site: &Site, hub: &Hub) -> Result<Value> {
        let found = site.found.as_ref().map_err(|failure| {
            failure
                .clone()
                .or_at(site.place())
                .map(|error| error.see(site.declared.clone(), "bound here"))
        })?;
        let holder = hub.holder(self.holder);
        let mut value = in_unit(&found.value, site.unit.as_ref());
        // A range may be longer than the list in it, or a single cell.
        if let Some(length) = holder.lengths().first() {
            let items = if let Value::List(items) = &value { items.to_vec() } else { vec![value] };
            let used = items.iter().rposition(|item| !is_blank(item)).map_or(0, |last| last + 1);
            value = match used {
                0 if !items.is_empty() => Value::Unknown,
                _ => items.into_iter().take(used.max(length.lower)).collect(),
            };
        }
        holder.accept_typed(&value).map_err(|failure| {
            let located = about(&self.key, failure).or_at(found.place.clone());
            located.map(|error| error.see(site.declared.clone(), "bound here"))
        })
    }

    /// The change to a site that makes it hold `value`, unless it already does.
    pub(super) fn change<'s>(
        &self,
        site: &'s Site,
        value: &Value,
        hub: &Hub,
    ) -> Result<Option<(&'s str, Value)>> {
        if self.read(site, hub).is_ok_and(|old| is_same(&old, value)) {
            return Ok(None);
        }
        let old = site.found.as_ref().map_or(&Value::Unknown, |found| &found.value);
        let new = match &site.column {
            Some(column) => column.for_cell(value),
            None => for_file(value, old, site.unit.as_ref()),
        };
        Ok(Some((&site.address, new.map_err(|failure| failure.or_at(site.place()))?)))
    }
}

impl Site {
    pub(super) fn place(&self) -> Place {
        match &self.found {
            Ok(found) => found.place.clone(),
            Err(_) => Place::address(self.file.clone(), self.address.as_str()),
        }
    }

    /// Whether its file computes it, or shows an error that other inputs may cure.
    pub(super) fn is_calculated(&self) -> bool {
        self.found.as_ref().map_or(true, |found| found.is_formula)
    }

    pub(super) fn is_writable(&self) -> bool {
        self.direction != Direction::In && !self.is_calculated()
    }
}

fn is_formula(holder: Holder) -> bool {
    match holder.held() {
        Held::Nothing => false,
        Held::Whole(spec) => {
            spec.code().is_some() && spec.constant().is_none() && !holder.value().is_known()
        }
        Held::Items(items) => items.iter().any(|item| is_formula(holder.hub().holder(item.id()))),
    }
}

/// Gives the bare numbers of a file the unit that their binding states.
fn in_unit(value: &Value, unit: Option<&Unit>) -> Value {
    let bare = match value {
        Value::List(items) => return items.iter().map(|item| in_unit(item, unit)).collect(),
        Value::Number(Quantity { magnitude, unit: None }) => Some(*magnitude),
        Value::Text(text) => number::parse(text.trim()),
        _ => None,
    };
    match (bare, unit) {
        (Some(magnitude), Some(unit)) => Value::quantity(magnitude, Some(unit.clone())),
        _ => value.clone(),
    }
}

/// A value as a file is to hold it, in the form of the `old` one: `12 mm` stays text in mm.
fn for_file(value: &Value, old: &Value, unit: Option<&Unit>) -> Result<Value> {
    let old_items = if let Value::List(items) = old { &items[..] } else { &[] };
    Ok(match value {
        Value::List(items) => {
            let old = |index: usize| old_items.get(index).unwrap_or(&Value::Unknown);
            items
                .iter()
                .enumerate()
                .map(|(index, item)| for_file(item, old(index), unit))
                .collect::<Result<_>>()?
        }
        Value::Number(number) => {
            let typed = old.text().and_then(Quantity::parse).and_then(|typed| typed.unit);
            let shown = if let Value::Number(old) = old { old.unit.as_ref() } else { None };
            let Some(target) = typed.as_ref().or(shown).or(unit).or(number.unit.as_ref()) else {
                return Ok(value.clone());
            };
            let own = number.unit.clone().unwrap_or(Unit::si(target.dimension()));
            let magnitude = own.convert(number.magnitude, target)?;
            match &typed {
                Some(typed) => format!("{} {typed}", number::format(magnitude)).as_str().into(),
                // The unit goes along, as a blank cell may be formatted as a percentage or a time.
                None => Value::quantity(magnitude, Some(target.clone())),
            }
        }
        Value::Reference(path) => match path.steps() {
            [Step::Name(name)] => Value::Text(name.clone()),
            _ => path.to_string().as_str().into(),
        },
        _ => value.clone(),
    })
}
