//! Makes up a class for each sheet of a spreadsheet that is read without a definition.

use hubwright_metamodel::uml::{Class, Multiplicity, Primitive};
use hubwright_metamodel::{
    ElementId, Feature, Hub, Metaclass, Path, Quantity, Report, Step, Unit, Value,
};
use rustc_hash::FxHashMap;

use super::record::Record;
use super::sheets::{candidates, title};
use super::{ABSENT, UNKNOWN};
use crate::sheet::book::Book;
use crate::sheet::position::Position;
use crate::sheet::table::heading::{CLASS, NAME, ROW_ID, unbroken};
use crate::sheet::table::layout::Layout;
use crate::sheet::table::units::split_unit;

/// The columns of one property: a list has one for each item, and its type has to fit them all.
struct Member {
    /// Those of its first column.
    path: Path,
    unit: Option<Unit>,
    values: Vec<Value>,
}

pub(super) fn add_classes(book: &Book, record: &Record, hub: &mut Hub) {
    let model = hub.models().next().map(|model| model.id());
    let model = model.unwrap_or_else(|| hub.add_model("Data"));
    hub.set_place(model, book.place(0, Position::default()));
    for range in candidates(book, record) {
        let name = title(book, range.sheet);
        let Some(layout) = Layout::find(book, range, |_| true, &mut Report::default()) else {
            continue;
        };
        let class = class_named(hub, model, name);
        let (mut members, mut positions) = (Vec::<Member>::new(), FxHashMap::default());
        for (&column, label) in
            layout.labels.iter().filter(|(column, _)| layout.area.has_column(**column))
        {
            let label = &unbroken(label);
            if label.starts_with('#')
                || label.ends_with(CLASS)
                || [NAME, ROW_ID].contains(&&**label)
            {
                continue;
            }
            let cells = layout.rows.iter().map(|&row| (range.sheet, Position::new(row, column)));
            let values: Vec<_> = cells.filter_map(|cell| book.value(cell).ok()).collect();
            let (name, unit) = match split_unit(label) {
                (name, Some(unit)) if let Ok(unit) = unit.parse::<Unit>() => (name, Some(unit)),
                _ => (&**label, None),
            };
            let path = name.parse().ok().filter(is_simple).unwrap_or(Path::default().with(name));
            let names = path.steps().iter().filter(|step| matches!(step, Step::Name(_)));
            let position =
                *positions.entry(names.cloned().collect::<Path>()).or_insert(members.len());
            match members.get_mut(position) {
                Some(member) => member.values.extend(values),
                None => members.push(Member { path, unit, values }),
            }
        }
        for Member { path, unit, values } in members {
            let of_type = type_of(hub, model, &values, unit);
            add_member(hub, model, class, path.steps(), of_type);
        }
    }
}

/// A matrix would need the length of its rows, which no single heading tells.
fn is_simple(path: &Path) -> bool {
    !path.steps().windows(2).any(|pair| matches!(pair, [Step::Index(_), Step::Index(_)]))
}

fn class_named(hub: &mut Hub, model: ElementId, name: &str) -> ElementId {
    let found = hub.element(model).member(name).filter(|found| found.is_a(Metaclass::Class));
    found.map(|class| class.id()).unwrap_or_else(|| hub.add_packaged(model, Metaclass::Class, name))
}

fn type_of(hub: &mut Hub, model: ElementId, values: &[Value], unit: Option<Unit>) -> ElementId {
    let is_filler =
        |value: &&Value| !value.is_known() || matches!(value.text(), Some(ABSENT | UNKNOWN));
    let values: Vec<_> = values.iter().filter(|value| !is_filler(value)).collect();
    let numbers = values.iter().map(|value| match value {
        Value::Number(number) => Some(number.clone()),
        // Without a unit, text such as `007` is more likely a name.
        value => Quantity::parse(value.text()?).filter(|it| it.unit.is_some() || unit.is_some()),
    });
    let Some(numbers) = numbers.collect::<Option<Vec<_>>>() else {
        let is_boolean = values.iter().all(|value| matches!(value, Value::Boolean(_)));
        return hub.primitive(if is_boolean { Primitive::Boolean } else { Primitive::String });
    };
    let unit = unit.or_else(|| numbers.first()?.unit.clone());
    match unit {
        _ if numbers.iter().any(|it| it.magnitude_in(unit.as_ref()).is_err()) => {
            hub.primitive(Primitive::String)
        }
        Some(unit) => hub.unit_type(model, unit.symbol()),
        None => hub.primitive(Primitive::Real),
    }
}

fn add_member(
    hub: &mut Hub,
    model: ElementId,
    class: ElementId,
    steps: &[Step],
    of_type: ElementId,
) {
    let [Step::Name(name), rest @ ..] = steps else { return };
    let (is_list, rest) =
        if let [Step::Index(_), rest @ ..] = rest { (true, rest) } else { (false, rest) };
    let existing = hub.element(class).view::<Class>().and_then(|class| class.property(name));
    let property = existing.map(|property| property.id()).unwrap_or_else(|| {
        let part_name = format!("{}_{name}", hub.element(class).name());
        let of_type = if rest.is_empty() { of_type } else { class_named(hub, model, &part_name) };
        let property = hub.add_property(class, name, of_type);
        if !rest.is_empty() {
            hub.make_part(property);
        }
        hub.set_multiplicity(
            property,
            if is_list { Multiplicity::MANY } else { Multiplicity::ONE },
        );
        property
    });
    let part =
        hub.element(property).reference(Feature::Type).filter(|it| it.is_a(Metaclass::Class));
    if let Some(part) = part.map(|part| part.id()) {
        add_member(hub, model, part, rest, of_type);
    }
}
