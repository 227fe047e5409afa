//! CAD stereotypes that cannot mean anything where they stand.

use hubwright_metamodel::edit::name_of;
use hubwright_metamodel::uml::{Property, Type};
use hubwright_metamodel::{Diagnostic, Element, Hub, Report, Unit};
use hubwright_profiles::cad::{self, Measure};
use hubwright_profiles::mates::Geometry;

use super::publications;

/// What reports the faults of one element of a hub.
pub(crate) fn checker(hub: &Hub) -> impl Fn(Element, &mut Report) + use<> {
    let publishers = publications::publishers(hub);
    move |element, report| {
        publications::check(element, &publishers, report);
        check_property(element, report);
    }
}

fn check_property(element: Element, report: &mut Report) {
    let property = element.view::<Property>().filter(|it| it.applications().next().is_some());
    if let Some((property, (wanted, hint))) = property.and_then(|it| Some((it, misfit(it)?))) {
        let message = format!("`{}` {wanted}", name_of(*property));
        report.push(Diagnostic::finding(message).at(property.place()).hint(hint));
    }
}

fn misfit(property: Property) -> Option<(&'static str, String)> {
    let is_object = matches!(property.value_type(), Type::Class(_));
    if property.application("cadParameter").is_some() && is_object {
        let hint = "mark the values in it, or name it with `@cadName`";
        return Some(("is an object, which cannot be a parameter", hint.into()));
    }
    let mut measures = Measure::ALL.iter();
    let &(measure, _, unit, lengths) = measures.find(|it| property.application(it.1).is_some())?;
    let owner = property.owner()?.view()?;
    if cad::built_in_name(owner) == Some("CadSolid")
        && cad::on_class(owner, "cadDocument").is_none()
    {
        let hint =
            "use `mass`, `centerOfGravity(self)`, `inertia(self)`, or a `Point` with `@cadName`";
        return Some(("is measured by a script, which a `CadSolid` has none of", hint.into()));
    }
    let fits = match property.value_type() {
        Type::Class(class) => {
            measure == Measure::Point && Geometry::of(class) == Some(Geometry::Point)
        }
        Type::Scalar(scalar) | Type::Row(scalar, _) => {
            let own =
                property.lengths().into_iter().map(|it| it.upper.filter(|&up| up == it.lower));
            own.eq(lengths.iter().copied().map(Some))
                && scalar.unit().map(Unit::dimension)
                    == Some(unit.parse::<Unit>().ok()?.dimension())
        }
    };
    let lengths = if lengths.is_empty() { String::new() } else { format!("{lengths:?}") };
    (!fits)
        .then(|| ("cannot hold this measure", format!("give it a type such as `{unit}{lengths}`")))
}
