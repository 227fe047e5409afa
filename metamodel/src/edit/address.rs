//! How a user names one element: `Plate.width`, `Parts.bolt`, `plate.body.size`, `#_x3f`.

use crate::uml::{Class, Holder, Instance, Names, Slot};
use crate::{Diagnostic, Element, Feature, Hub, Metaclass, Path, Result, Step};

/// The element with a name, as far qualified as it needs to be, or with the XMI id after a `#`.
///
/// A path from an instance names its slot.
pub fn find<'h>(hub: &'h Hub, name: &str) -> Result<Element<'h>> {
    if let Some(id) = name.strip_prefix('#') {
        let found = hub.elements().find(|element| element.text(Feature::XmiId) == Some(id));
        let missing = || Diagnostic::error(format!("no element has the id `{id}`")).into();
        return found.or_else(|| hub.elements().find(|it| it.name() == name)).ok_or_else(missing);
    }
    let path = name.replace("::", ".").parse().unwrap_or_else(|_| {
        // Names from UML editors often hold spaces, and nobody wants to quote them twice.
        name.replace("::", ".").split('.').map(Step::from).collect::<Path>()
    });
    let (start, rest) = start(hub, path.steps())?;
    rest.iter().try_fold(start, |element, step| {
        step_into(element, step).ok_or_else(|| no_member(element, step).into())
    })
}

/// The name that [`find`] takes for an element. One without a name is told by its owner and kind.
pub fn name_of(element: Element) -> String {
    if let Some(instance) = element.view::<Instance>().filter(|found| found.name().is_empty()) {
        let part = instance.part_value().and_then(|value| value.view::<Holder>());
        return part.map_or_else(|| instance.top_path(), Holder::path).to_string();
    }
    if let Some(slot) = element.view::<Holder>().filter(|_| is_in_instance(element)) {
        return slot.path().to_string();
    }
    if let Some(owner) = element.owner().filter(|_| element.name().is_empty()) {
        return format!("{}.({})", name_of(owner), element.metaclass());
    }
    let below_root =
        element.ancestors().filter(|above| above.owner().is_some() || *above == element);
    let names: Vec<_> = below_root.map(Element::name).filter(|name| !name.is_empty()).collect();
    names.into_iter().rev().map(Step::from).collect::<Path>().to_string()
}

fn is_in_instance(element: Element) -> bool {
    let slot = element.ancestors().find(|above| !above.is_a(Metaclass::ValueSpecification));
    let owner = slot.and_then(Element::view::<Slot>).and_then(|slot| slot.owner());
    owner.is_some_and(|owner| owner.is_a(Metaclass::InstanceSpecification))
}

/// The packaged element that the longest run of leading names means, and the steps that are left.
fn start<'h, 's>(hub: &'h Hub, steps: &'s [Step]) -> Result<(Element<'h>, &'s [Step])> {
    let name = |step: &'s Step| if let Step::Name(name) = step { Some(&**name) } else { None };
    let leading: Vec<&str> = steps.iter().map_while(name).collect();
    let (names, first) = (Names::of(hub), leading.first().copied().unwrap_or_default());
    // A library as the scope makes no package nearer than another, so namesakes are ambiguous.
    let scope = hub.libraries().next().expect("`Hub::new` adds the primitive types");
    for length in (1..=leading.len()).rev() {
        let own = names.resolve(scope, &leading[..length], |found| !found.is_in_library());
        let below_root: Vec<_> = own.iter().copied().filter(|it| it.owner().is_some()).collect();
        let is_top = |it: &Element| it.ancestors().count() == length + 1;
        let top: Vec<_> = below_root.iter().copied().filter(is_top).collect();
        match [top, below_root, own].into_iter().find(|found| !found.is_empty()).as_deref() {
            None => {}
            Some(&[only]) => return Ok((only, &steps[length..])),
            Some(several) => return Err(ambiguous(&leading[..length].join("."), several).into()),
        }
    }
    if let Some(&built_in) = names.resolve(scope, &[first], |_| true).first() {
        return Ok((built_in, &steps[1..]));
    }
    let members = hub.elements().filter(|found| found.name() == first && !first.is_empty());
    match members.collect::<Vec<_>>()[..] {
        [only] => Ok((only, &steps[1..])),
        [] => Err(Diagnostic::error(format!("there is no element `{first}`"))
            .suggest(first, names.matching(hub, |found| !found.is_in_library()))
            .into()),
        ref several => Err(ambiguous(first, several).into()),
    }
}

fn ambiguous(name: &str, candidates: &[Element]) -> Diagnostic {
    let error = Diagnostic::error(format!("`{name}` could mean {} things", candidates.len()));
    let error = candidates.iter().take(10).fold(error, |error, &found| {
        let id = found.text(Feature::XmiId).map(|id| format!(", `#{id}`")).unwrap_or_default();
        error.see(found.place(), format!("the {} `{}`{id}", found.metaclass(), name_of(found)))
    });
    error.hint("put the names of its owners before it, as in `Package.Class.property`")
}

fn step_into<'h>(element: Element<'h>, step: &Step) -> Option<Element<'h>> {
    let is_value = element.is_a(Metaclass::Slot) || element.is_a(Metaclass::ValueSpecification);
    match (step, element.view::<Holder>().filter(|_| is_value)) {
        (Step::Name(_), Some(holder)) => step_into(*holder.instance()?, step),
        (Step::Name(name), None) => (element.slot(name).map(|slot| *slot))
            .or_else(|| element.member(name))
            .or_else(|| Some(*element.view::<Class>()?.property(name)?)),
        (&Step::Index(index), Some(holder)) => Some(*holder.items()?.get(index)?),
        (&Step::Index(index), None) => {
            let instances = element.hub().all::<Instance>().filter(|instance| {
                instance.name().is_empty()
                    && instance.reference(Feature::Classifier) == Some(element)
                    && instance.part_value().is_none()
            });
            instances.map(|instance| *instance).nth(index)
        }
    }
}

fn no_member(element: Element, step: &Step) -> Diagnostic {
    let owner = name_of(element);
    let class = element.view::<Instance>().and_then(Instance::class);
    match (step, class) {
        (Step::Index(index), _) => Diagnostic::error(format!("`{owner}` has no item {index}")),
        (Step::Name(name), Some(class)) if class.property(name).is_some() => {
            Diagnostic::error(format!("`{owner}` gives `{name}` no value of its own"))
                .hint(format!("the property is `{}.{name}`", class.name()))
        }
        (Step::Name(name), Some(class)) => class.no_such_property(name),
        (Step::Name(name), None) => Diagnostic::error(format!("`{owner}` has no member `{name}`"))
            .suggest(name, element.children().map(Element::name)),
    }
}
