//! A change that is accepted can be read back.

use hubwright_analysis::{Node, Product};
use hubwright_metamodel::edit::{Edit, Policy};
use hubwright_metamodel::{Element, File, Hub, Report, Value};

use crate::Choice;
use crate::reading::{format, read, replaced};

const ODD_TEXT: &str = "it's \"µ\" <钢> & \\ ;,";

/// Another value of the same kind and shape.
fn changed(value: &Value) -> Value {
    match value {
        Value::Number(number) => {
            let magnitude = if number.magnitude == 1.0 { 2.0 } else { 1.0 };
            Value::quantity(magnitude, number.unit.clone())
        }
        Value::Boolean(truth) => Value::Boolean(!truth),
        Value::Text(_) => ODD_TEXT.into(),
        Value::List(items) => items.iter().map(changed).collect(),
        Value::Unknown | Value::Reference(_) => value.clone(),
    }
}

pub(crate) fn patch_then_get(file: &File, choice: Choice) {
    let (format, report) = (format(file), &mut Report::default());
    let Ok(Some(entries)) = format.entries(file, report) else { return };
    let Some((entry, _)) = choice.among(&entries) else { return };
    // STEP lists whole instances, and addresses their parameters.
    let address =
        if entry.starts_with('#') { format!("{entry}[{}]", choice.0 % 3) } else { entry.clone() };
    patch_at(file, &address);
}

pub(crate) fn patch_at(file: &File, address: &str) {
    let (format, report) = (format(file), &mut Report::default());
    let Ok(found) = format.get(file, &[address], report) else { return };
    let value = changed(&found[0].value);
    let Ok(bytes) = format.patch(file, &[(address, value.clone())], report) else { return };
    let found = format
        .get(&File::new(file.name.clone(), bytes), &[address], report)
        .unwrap_or_else(|failure| panic!("a patch of `{address}` broke the file: {failure}"));
    let found = &found[0].value;
    assert!(found.same_as(&value), "`{address}` was set to {value}, and is {found}");
}

/// What `set PATH=VALUE` does.
pub(crate) fn give_then_read(files: &[File], subject: &File, product: &Product, choice: Choice) {
    let is_given_here = |leaf: &Node| {
        leaf.ancestors().all(|up| up.link().is_none())
            && leaf.place().is_some_and(|place| place.file() == &*subject.name)
    };
    let leaves: Vec<_> = product.leaves().filter(is_given_here).take(200).collect();
    let Some(&leaf) = choice.among(&leaves) else { return };
    let is_anchor = |up: &Node| {
        up.parent().is_none() || up.instance().is_some_and(|instance| !instance.name().is_empty())
    };
    let Some(anchor) = leaf.ancestors().skip(1).find(is_anchor) else { return };
    let Some(instance) = anchor.instance() else { return };
    let (mut hub, value) = (Hub::clone(product.hub()), changed(&leaf.value()));
    let Ok(holder) = hub.ensure_holder(instance.id(), &leaf.path_from(anchor)) else { return };
    let report = &mut Report::default();
    let given = hub.give(holder, &value, None);
    let Ok(bytes) = given.and_then(|()| format(subject).revise(subject, &hub, &[holder], report))
    else {
        return;
    };
    let path = leaf.path();
    let back = read(&replaced(files, &bytes))
        .unwrap_or_else(|failure| panic!("setting `{path}` broke the file: {failure}"));
    // A text may be a name or a key, whose change moves the value or breaks a link.
    if value.magnitude().is_some()
        && product.find(&path).is_ok_and(|found| found.id() == leaf.id())
        && let Ok(back) = Product::of(back.hub().clone(), report)
        && let Ok(found) = back.find(&path).map(Node::value)
    {
        assert!(found.same_as(&value), "`{path}` was set to {value}, and is {found}");
    }
}

/// What `edit` does. The program reads the result back itself, and refuses a wrong one.
pub(crate) fn restructure(subject: &File, hub: &Hub, choice: Choice) {
    if !matches!(format(subject).format().name, "hub" | "uml" | "xmi") {
        return;
    }
    let elements = hub.own_models().flat_map(Element::descendants);
    let named: Vec<_> = elements.filter(|element| !element.name().is_empty()).collect();
    let Some(element) = choice.among(&named) else { return };
    let report = &mut Report::default();
    let renamed = Edit::rename(hub, element.id(), ODD_TEXT, report);
    let deleted = Edit::delete(hub, &[element.id()], Policy::Cascade, report);
    for edit in [renamed, deleted].into_iter().flatten() {
        _ = format(subject).restructure(subject, &edit, report);
    }
}
