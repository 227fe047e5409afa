//! The parts and assemblies of an AP203, AP214 or AP242 file. Lengths are in millimetres.

mod curves;
mod external;
mod hub;
mod layout;
mod outline;
mod placement;
mod stated;
mod units;
mod wireframe;

use std::sync::Arc;

use glam::DAffine3;
use hubwright_metamodel::{Diagnostic, File, Limit, Place, Report};
use rustc_hash::{FxHashMap, FxHashSet};

use super::syntax::{Exchange, Item};
use crate::Reader;
pub use layout::Layout;
use placement::Shapes;
pub use placement::angles;
pub(crate) use stated::Stated;
pub(super) use units::length_units;
pub(crate) use wireframe::Wireframe;

const OCCURRENCE: &str = "NEXT_ASSEMBLY_USAGE_OCCURRENCE";
const QUANTIFIED: &str = "QUANTIFIED_ASSEMBLY_COMPONENT_USAGE";
const RELATIONSHIP: &str = "PRODUCT_DEFINITION_RELATIONSHIP";
const WITH_DOCUMENTS: &str = "PRODUCT_DEFINITION_WITH_ASSOCIATED_DOCUMENTS";

/// No part contains itself.
#[derive(Default)]
pub(super) struct Structure {
    parts: Vec<Part>,
    /// The parts that no assembly uses.
    roots: Vec<usize>,
}

/// One definition of a product.
#[derive(Clone)]
struct Part {
    number: String,
    name: String,
    description: String,
    revision: String,
    material: String,
    file: Arc<str>,
    /// The id of its definition in that file.
    definition: u32,
    /// The name of the unit that it is drawn in.
    unit: String,
    stated: Stated,
    uses: Vec<Use>,
    /// The names of the documents that go with it, each with where it stands.
    documents: Vec<(String, Place)>,
    place: Place,
}

/// One occurrence of a part in an assembly.
#[derive(Clone)]
struct Use {
    /// Empty if the file has none that tells anything.
    name: String,
    part: usize,
    /// From the part's frame to the assembly's.
    placement: DAffine3,
    quantity: f64,
    place: Place,
}

/// The position in [`Structure::parts`] of each product definition, by its id.
type Definitions = FxHashMap<u32, usize>;

impl Structure {
    /// That of a file and of the files that it refers to.
    pub(super) fn of(exchange: &Exchange, file: &File, reader: &mut Reader) -> Self {
        let mut structure = external::resolve(exchange, file, reader);
        structure.reconcile_centers(reader.report);
        structure
    }

    /// That of one file alone.
    pub(super) fn within(exchange: &Exchange, report: &mut Report) -> Self {
        let entities = exchange.all(&["PRODUCT_DEFINITION", WITH_DOCUMENTS]);
        let definitions = entities.iter().enumerate().map(|(at, it)| (it.id(), at)).collect();
        let mut parts: Vec<_> = entities.iter().map(|&it| Part::of(it, exchange)).collect();
        let mut shapes = Shapes::of(exchange, &definitions);
        for occurrence in exchange.all(&[OCCURRENCE, QUANTIFIED]) {
            let Some([assembly, part]) = ends(occurrence, &definitions) else {
                let message = "this occurrence does not join two product definitions, \
                               and is left out of the assembly";
                report.push(Diagnostic::warning(message).at(occurrence.place()));
                continue;
            };
            let placement = shapes.placement(occurrence, [assembly, part], report);
            parts[assembly].uses.push(Use::of(occurrence, part, placement));
        }
        for option in exchange.all(&["MAKE_FROM_USAGE_OPTION"]) {
            if let Some([part, stock]) = ends(option, &definitions) {
                parts[part].material = parts[stock].label().into();
            }
        }
        shapes.add_mapped(&mut parts, report);
        external::add_documents(exchange, &entities, &definitions, &mut parts);
        stated::add(exchange, &definitions, &mut parts);

        let mut structure = Self { parts, roots: Vec::new() };
        structure.cut_circles(report);
        let used: FxHashSet<_> =
            structure.parts.iter().flat_map(|it| &it.uses).map(|it| it.part).collect();
        let unused: Vec<_> = (0..entities.len()).filter(|part| !used.contains(part)).collect();
        // Materials and documents are product definitions too, with no shape and no parts.
        let is_thing = |&part: &usize| shapes.has(part) || !structure.parts[part].uses.is_empty();
        let things: Vec<_> = unused.iter().copied().filter(is_thing).collect();
        structure.roots = if things.is_empty() { unused } else { things };
        structure
    }

    /// How many parts the tree has, with each assembly counted as often as it is used.
    pub(super) fn occurrences(&self) -> usize {
        let mut counts = vec![0_usize; self.parts.len()];
        for part in self.bottom_up() {
            let below = self.parts[part].uses.iter().map(|it| counts[it.part]);
            counts[part] = below.fold(1, usize::saturating_add);
        }
        self.roots.iter().map(|&root| counts[root]).fold(0, usize::saturating_add)
    }

    /// The parts that the roots lead to, each after those that it uses.
    fn bottom_up(&self) -> Vec<usize> {
        fn visit(parts: &[Part], part: usize, seen: &mut [bool], order: &mut Vec<usize>) {
            if !std::mem::replace(&mut seen[part], true) {
                parts[part].uses.iter().for_each(|it| visit(parts, it.part, seen, order));
                order.push(part);
            }
        }
        let (mut seen, mut order) = (vec![false; self.parts.len()], Vec::new());
        self.roots.iter().for_each(|&root| visit(&self.parts, root, &mut seen, &mut order));
        order
    }

    /// Drops each use that closes a circle or nests too deeply.
    fn cut_circles(&mut self, report: &mut Report) {
        let mut heights = vec![Height::Unseen; self.parts.len()];
        (0..self.parts.len()).for_each(|part| _ = self.height(part, 0, &mut heights, report));
    }

    fn height(
        &mut self,
        part: usize,
        depth: usize,
        heights: &mut [Height],
        report: &mut Report,
    ) -> Height {
        match heights[part] {
            Height::Unseen if depth > Limit::AssemblyDepth.get() => {
                return Height::Known(Limit::AssemblyDepth.get());
            }
            Height::Unseen => heights[part] = Height::Open,
            known => return known,
        }
        let (mut uses, mut height) = (std::mem::take(&mut self.parts[part].uses), 0);
        uses.retain(|used| {
            let (why, hint) = match self.height(used.part, depth + 1, heights, report) {
                Height::Known(below) if below < Limit::AssemblyDepth.get() => {
                    height = height.max(below + 1);
                    return true;
                }
                Height::Known(_) => ("nests too deeply", Limit::AssemblyDepth.remedy()),
                Height::Open | Height::Unseen => {
                    ("contains itself", "export the assembly again".into())
                }
            };
            let message = format!(
                "the assembly `{}` {why}, so this use of it is left out",
                self.parts[used.part].label()
            );
            report.push(Diagnostic::finding(message).at(used.place.clone()).hint(hint));
            false
        });
        (self.parts[part].uses, heights[part]) = (uses, Height::Known(height));
        heights[part]
    }
}

/// How many levels lie below a part.
#[derive(Clone, Copy)]
enum Height {
    Unseen,
    Open,
    Known(usize),
}

impl Part {
    fn of(definition: Item, exchange: &Exchange) -> Self {
        let formation = definition.attribute("PRODUCT_DEFINITION", 2).and_then(Item::target);
        let version = |position| formation?.attribute("PRODUCT_DEFINITION_FORMATION", position);
        let product = version(2).and_then(Item::target);
        let of_product = |position| text(product.and_then(|it| it.attribute("PRODUCT", position)));
        Self {
            number: of_product(0),
            name: of_product(1),
            description: of_product(2),
            revision: text(version(0)),
            material: String::new(),
            file: exchange.source().name().into(),
            definition: definition.id(),
            unit: String::new(),
            stated: Stated::default(),
            uses: Vec::new(),
            documents: Vec::new(),
            place: product.unwrap_or(definition).place(),
        }
    }

    /// What people call it.
    fn label(&self) -> &str {
        [&*self.name, &self.number].into_iter().find(|it| !it.is_empty()).unwrap_or("part")
    }
}

impl Use {
    fn of(occurrence: Item, part: usize, placement: DAffine3) -> Self {
        let usage = occurrence.record("ASSEMBLY_COMPONENT_USAGE").map(|it| it.children().next());
        let designator = usage.unwrap_or_else(|| occurrence.attribute(RELATIONSHIP, 5));
        // Many programs write a counter or the same words for every occurrence.
        let is_telling = |name: &String| {
            name.starts_with(char::is_alphanumeric)
                && name.contains(char::is_alphabetic)
                && !name.starts_with("NAUO")
                && !name.eq_ignore_ascii_case("next assembly relationship")
        };
        let names = [designator, occurrence.attribute(RELATIONSHIP, 1)].map(text);
        let measure = occurrence.record(QUANTIFIED).and_then(|it| it.children().last()?.target());
        let quantity = measure.and_then(|it| it.attribute("MEASURE_WITH_UNIT", 0)?.number());
        Self {
            name: names.into_iter().find(is_telling).unwrap_or_default(),
            part,
            placement,
            quantity: quantity.unwrap_or(1.0),
            place: occurrence.place(),
        }
    }
}

/// The two parts that a relationship joins.
fn ends(relationship: Item, definitions: &Definitions) -> Option<[usize; 2]> {
    let end =
        |position| definitions.get(&relationship.attribute(RELATIONSHIP, position)?.target()?.id());
    Some([*end(3)?, *end(4)?])
}

/// The entity that the definition of a property or a shape is about.
fn subject(property: Item<'_>) -> Option<Item<'_>> {
    property.attribute("PROPERTY_DEFINITION", 2)?.target()
}

/// A string on one line. What programs write for "nothing" is empty.
fn text(item: Option<Item>) -> String {
    let text = item.and_then(Item::string).unwrap_or_default();
    let text =
        text.replace(|it: char| it.is_control() || matches!(it, '\u{fffe}' | '\u{ffff}'), " ");
    let is_nothing =
        ["none", "not specified", "any"].iter().any(|it| text.trim().eq_ignore_ascii_case(it));
    if is_nothing { String::new() } else { text.trim().into() }
}
