//! What parts publish, and whether everything that relies on it gets it.

use hubwright_metamodel::edit::name_of;
use hubwright_metamodel::uml::{Class, Property, Scalar, Type};
use hubwright_metamodel::{
    Diagnostic, Element, ElementId, Failure, Feature, Hub, Metaclass, Report, Result, Unit,
};
use hubwright_profiles::cad;
use rustc_hash::FxHashSet;

use crate::heirs::with_heirs;
use crate::{Kind, Node, Product};

/// The publications, and all that inherit from or realize one.
pub(super) fn publishers(hub: &Hub) -> FxHashSet<ElementId> {
    let all = hub.models().chain(hub.libraries()).flat_map(Element::descendants);
    let publications = all.filter(|it| it.view().is_some_and(is_publication));
    with_heirs(publications, &[Feature::General, Feature::Contract])
}

/// Reports a class that lacks what it promises to publish, and a link that no class can satisfy.
pub(super) fn check(element: Element, publishers: &FxHashSet<ElementId>, report: &mut Report) {
    if let Some(class) = element.view::<Class>().filter(|it| it.is_a(Metaclass::Class)) {
        if class.is_abstract() || !publishers.contains(&class.id()) {
            return;
        }
        for publication in publications(class) {
            report.extend(publication.properties().into_iter().filter_map(|published| {
                let why = shortfall(class, published)?;
                let (class_name, name) = (class.name(), publication.name());
                let message =
                    format!("`{class_name}` does not satisfy the publication `{name}`: {why}");
                let place = class.property(published.name()).and_then(|own| own.place());
                let finding = Diagnostic::finding(message).at(place.or(class.place()));
                Some(finding.see(published.place(), "published here"))
            }));
        }
    } else if element.application("cadLink").is_some() {
        report.extend(match element.metaclass() {
            Metaclass::Usage => unsatisfied_usage(element),
            Metaclass::Connector => unsatisfied_connector(element).into_iter().collect(),
            _ => misdeclared_link(element).into_iter().collect(),
        });
    }
}

/// Reports each link of an object that leads to no part, or out of its assembly.
pub fn check_links(product: &Product, report: &mut Report) {
    let mut properties = product.hub().all::<Class>().flat_map(Class::own_properties);
    if !properties.any(|property| property.application("cadLink").is_some()) {
        return;
    }
    let links = product.nodes().filter(|node| node.kind() == Kind::Reference);
    for link in links.filter(|&node| super::mark(node, "cadLink").is_some()) {
        let Some(property) = link.property() else { continue };
        let Type::Class(wanted) = property.value_type() else { continue };
        let (path, wanted) = (link.path(), wanted.name());
        let assembly = owner(link).and_then(owner);
        let finding = match link.target() {
            None if property.multiplicity().lower == 0 => continue,
            None => Diagnostic::finding(format!("`{path}` needs a part that publishes `{wanted}`"))
                .hint("give it one, as in `rod : Rod { skeleton = sizes }`"),
            Some(part)
                if super::mark(link, "cadImportLink").is_some()
                    && !assembly.is_some_and(|it| part.ancestors().any(|above| above == it)) =>
            {
                let message =
                    format!("`{path}` imports from `{}`, outside its assembly", part.path());
                Diagnostic::finding(message).hint("a link to anywhere is a `@catiaCCPLink`")
            }
            Some(_) => continue,
        };
        report.push(finding.at(link.place()));
    }
}

/// Fails unless `new` has, with the same names and types, all that `old` publishes.
pub fn check_replacement(old: Class, new: Class) -> Result<()> {
    let own = Some(old).filter(|old| is_publication(*old));
    let published: Vec<_> = publications(old).into_iter().chain(own).collect();
    if published.is_empty() {
        let message =
            format!("`{}` publishes nothing that another part could be held to", old.name());
        let hint = "let it inherit from an interface that has `@cadPublication`";
        return Err(Diagnostic::error(message).at(old.place()).hint(hint).into());
    }
    let members = published.into_iter().flat_map(Class::properties);
    let faults = members.filter_map(|member| {
        let why = shortfall(new, member)?;
        let message = format!("`{}` cannot replace `{}`: {why}", new.name(), old.name());
        Some(Diagnostic::error(message).at(new.place()).see(member.place(), "published here"))
    });
    Failure::unless_empty(faults.collect())
}

/// The publications that a class inherits from or realizes.
fn publications(class: Class<'_>) -> Vec<Class<'_>> {
    let realized = class.lineage().into_iter().flat_map(|general| {
        let realizations = general.owned(Feature::InterfaceRealization);
        realizations.filter_map(|link| link.reference(Feature::Contract)?.view::<Class>())
    });
    let mut all = Vec::new();
    for interface in realized.chain([class]).flat_map(Class::lineage) {
        if interface != class && is_publication(interface) && !all.contains(&interface) {
            all.push(interface);
        }
    }
    all
}

fn is_publication(interface: Class) -> bool {
    interface.application("cadPublication").is_some()
}

/// Why a class does not offer a published element.
fn shortfall(class: Class, published: Property) -> Option<String> {
    let name = published.name();
    let Some(own) = class.property(name) else { return Some(format!("it has no `{name}`")) };
    let kind =
        |scalar: &Scalar| (std::mem::discriminant(scalar), scalar.unit().map(Unit::dimension));
    let fits = match (own.value_type(), published.value_type()) {
        (Type::Class(own), Type::Class(published)) => own.conforms_to(published),
        (Type::Scalar(own) | Type::Row(own, _), Type::Scalar(wanted) | Type::Row(wanted, _)) => {
            wanted == Scalar::Any || kind(&own) == kind(&wanted)
        }
        _ => false,
    };
    let described = |property: Property| {
        let of_type = property.reference(Feature::Type).map_or("Any", Element::name);
        match property.multiplicity() {
            many if many.is_list() => format!("{of_type}[{many}]"),
            _ => of_type.into(),
        }
    };
    (!fits || own.lengths() != published.lengths())
        .then(|| format!("its `{name}` is `{}`, not `{}`", described(own), described(published)))
}

/// Whether a class's objects offer what an interface lists.
fn offers(class: Class, wanted: Class) -> bool {
    class.conforms_to(wanted) || publications(class).contains(&wanted)
}

fn unsatisfied_usage(usage: Element) -> Vec<Diagnostic> {
    let ends = |feature| usage.references(feature).filter_map(Element::view::<Class>);
    let classes = || usage.hub().all::<Class>().filter(|class| !class.is_in_library());
    let mut findings = Vec::new();
    for (client, wanted) in
        ends(Feature::Client).flat_map(|it| ends(Feature::Supplier).map(move |of| (it, of)))
    {
        let needs = format!("`{}` uses `{}`, which no part", client.name(), wanted.name());
        let finding = |scope: String| {
            Diagnostic::finding(format!("{needs}{scope} publishes")).at(usage.place())
        };
        if !classes().any(|class| !class.is_abstract() && offers(class, wanted)) {
            findings.push(finding(String::new()));
        } else if usage.application("cadImportLink").is_some() {
            let lacking = classes().filter(|assembly| {
                let parts = part_types(*assembly);
                let is_assembly = !assembly.is_abstract();
                is_assembly
                    && parts.iter().any(|part| part.conforms_to(client))
                    && !parts.iter().any(|&part| offers(part, wanted))
            });
            findings.extend(
                lacking.map(|it| {
                    finding(format!(" of `{}`", it.name())).see(it.place(), "the assembly")
                }),
            );
        }
    }
    findings
}

/// One end of an import link has to publish what the other uses.
fn unsatisfied_connector(connector: Element) -> Option<Diagnostic> {
    let role = |end: Element<'_>| -> Option<_> { Some(end.reference(Feature::Role)?.id()) };
    let roles = connector.owned(Feature::End).filter_map(role);
    let parts = roles.filter_map(|id| connector.hub().element(id).reference(Feature::Type)?.view());
    let [a, b] = parts.collect::<Vec<Class>>()[..] else { return None };
    let supplies =
        |from: Class, to: Class| needs(to).into_iter().any(|wanted| offers(from, wanted));
    (!supplies(a, b) && !supplies(b, a)).then(|| {
        let (a, b) = (a.name(), b.name());
        Diagnostic::finding(format!("neither of `{a}` and `{b}` publishes what the other uses"))
            .at(connector.place())
    })
}

fn misdeclared_link(element: Element) -> Option<Diagnostic> {
    let link = element.view::<Property>()?;
    let is_published = |class| is_publication(class) || !publications(class).is_empty();
    match link.value_type() {
        Type::Class(class) if is_published(class) && !link.is_part() => None,
        _ => Some(
            Diagnostic::finding(format!(
                "the link `{}` refers to no publication",
                name_of(element)
            ))
            .at(element.place())
            .hint("declare it as `ref name : Interface`, where that has `@cadPublication`"),
        ),
    }
}

/// The interfaces that a class uses, or has links to.
fn needs(class: Class<'_>) -> Vec<Class<'_>> {
    let usages = class.lineage().into_iter().flat_map(|it| it.users_through(Feature::Client));
    let used = usages
        .filter(|it| it.is_a(Metaclass::Usage))
        .flat_map(|it| it.references(Feature::Supplier));
    let links = class.properties().into_iter();
    let links = links.filter(|it| cad::on_property(class, it.name(), "cadLink").is_some());
    used.chain(links.filter_map(|it| it.reference(Feature::Type)))
        .filter_map(Element::view)
        .collect()
}

fn part_types(assembly: Class<'_>) -> Vec<Class<'_>> {
    let parts = assembly.properties().into_iter().filter(|property| property.is_part());
    parts.filter_map(|part| part.reference(Feature::Type)?.view()).collect()
}

fn owner(node: Node<'_>) -> Option<Node<'_>> {
    node.ancestors().skip(1).find(|above| above.kind() == Kind::Object)
}
