//! Inheritance and containment, neither of which may go round in a circle.

use hubwright_metamodel::edit::name_of;
use hubwright_metamodel::uml::{Class, Property, Type};
use hubwright_metamodel::{Diagnostic, Element, Feature, Metaclass, Report};
use petgraph::Graph;
use petgraph::algo::kosaraju_scc;
use rustc_hash::{FxHashMap, FxHashSet};

use super::fault;

/// How many members of a circle are pointed at.
const MOST_SHOWN: usize = 10;

/// `from` leads to `to`, as is written at `through`.
struct Link<'h> {
    from: Element<'h>,
    to: Element<'h>,
    through: Element<'h>,
}

pub(super) fn check(elements: &[Element], report: &mut Report) {
    let inheritance: Vec<_> = elements.iter().copied().filter_map(generalization).collect();
    let hint = "remove one of these generalizations";
    report.extend(circles(&inheritance, "inherits from").map(|found| found.hint(hint)));

    // Only a class that something needs can be in a circle, and finding what one inherits is costly.
    let classes = || elements.iter().filter_map(|element| element.view::<Class>());
    let own = classes().flat_map(|class| needed_parts(class, class.own_properties()));
    let wanted: FxHashSet<_> = own.map(|link| link.to.id()).collect();
    let classes = classes().filter(|class| wanted.contains(&class.id()));
    let needed: Vec<_> = classes.flat_map(|it| needed_parts(it, it.properties())).collect();
    let hint = "make one of these parts optional, or a shared reference";
    report.extend(circles(&needed, "must contain").map(|found| found.hint(hint)));

    let parts: Vec<_> = elements.iter().copied().filter_map(part).collect();
    report
        .extend(circles(&parts, "contains").map(|found| found.hint("take out one of these parts")));
    let mut owners = FxHashMap::default();
    for link in &parts {
        let first: &Link = owners.entry(link.to.id()).or_insert(link);
        if first.from != link.from {
            let (one, other) = (name_of(first.from), name_of(link.from));
            let finding = fault(link.to, format!("is a part of both `{one}` and `{other}`"));
            let finding = finding.at(link.through.place()).see(first.through.place(), "the first");
            report.push(finding.hint("a part has one owner; share it through a reference"));
        }
    }
}

fn generalization(link: Element<'_>) -> Option<Link<'_>> {
    let to = link.reference(Feature::General).filter(|_| link.is_a(Metaclass::Generalization))?;
    Some(Link { from: link.owner()?, to, through: link })
}

fn needed_parts<'h>(
    class: Class<'h>,
    properties: impl IntoIterator<Item = Property<'h>>,
) -> impl Iterator<Item = Link<'h>> {
    properties.into_iter().filter_map(move |property| match property.value_type() {
        // Only a subclass says what an abstract part holds.
        Type::Class(of)
            if property.is_part() && property.multiplicity().lower > 0 && !of.is_abstract() =>
        {
            Some(Link { from: *class, to: *of, through: *property })
        }
        _ => None,
    })
}

/// The containment that a slot's value states. A link only repeats one, and data can be shared.
fn part(value: Element<'_>) -> Option<Link<'_>> {
    let to = value.reference(Feature::Instance)?;
    let slot = value.ancestors().find(|above| !above.is_a(Metaclass::ValueSpecification))?;
    let property: Property = slot.reference(Feature::DefiningFeature)?.view()?;
    let from = slot.owner().filter(|owner| owner.is_a(Metaclass::InstanceSpecification))?;
    let is_link = from.references(Feature::Classifier).any(|of| of.is_a(Metaclass::Association));
    let is_data = property.reference(Feature::Type).is_some_and(|of| of.is_a(Metaclass::DataType));
    (property.is_part() && !is_link && !is_data).then_some(Link { from, to, through: value })
}

/// One finding for each set of elements that lead to one another.
fn circles(links: &[Link], verb: &str) -> impl Iterator<Item = Diagnostic> {
    let (mut graph, mut nodes) = (Graph::<(), ()>::new(), FxHashMap::default());
    let mut ends = Vec::new();
    for link in links {
        let [from, to] = [link.from, link.to]
            .map(|element| *nodes.entry(element.id()).or_insert_with(|| graph.add_node(())));
        graph.add_edge(from, to, ());
        ends.push((from.index(), to.index()));
    }
    let mut components = vec![0; graph.node_count()];
    for (number, members) in kosaraju_scc(&graph).into_iter().enumerate() {
        members.into_iter().for_each(|member| components[member.index()] = number);
    }
    let (mut circles, mut positions) = (Vec::<Vec<&Link>>::new(), FxHashMap::default());
    for (link, (from, to)) in links.iter().zip(ends) {
        if components[from] == components[to] {
            let position = *positions.entry(components[from]).or_insert(circles.len());
            circles.resize_with(circles.len().max(position + 1), Vec::new);
            circles[position].push(link);
        }
    }
    circles.into_iter().map(move |circle| {
        let finding = fault(circle[0].from, format!("{verb} itself")).at(circle[0].through.place());
        circle.iter().skip(1).take(MOST_SHOWN).fold(finding, |finding, link| {
            let label = format!("`{}` {verb} `{}`", name_of(link.from), name_of(link.to));
            finding.see(link.through.place(), label)
        })
    })
}
