//! A product as CAD programs see it, whichever program that is: documents with their components,
//! parameters, reference geometry and measures.

mod check;
mod publications;

pub(crate) use check::checker;
use hubwright_metamodel::uml::{Application, Scalar};
use hubwright_metamodel::{Diagnostic, Dimension, Quantity, Result, Step, Value};
pub use hubwright_profiles::cad::has_documents;
use hubwright_profiles::cad::{self, Document, Measure, Tool};
use hubwright_profiles::mates::Geometry;
pub use publications::{check_links, check_replacement};

use crate::{Kind, Node, Product};

/// The stereotypes of the classes whose objects have parameters of their own.
const HOLDERS: [&str; 3] = ["cadDocument", "catiaPowerCopy", "catiaScript"];

/// A value that the hub gives to a CAD program.
#[derive(Clone)]
pub struct Parameter<'p> {
    /// The value.
    pub node: Node<'p>,
    /// Its name in the program.
    pub name: String,
}

/// A parameter's value, in the kinds that CAD programs tell apart.
#[derive(Clone, Debug, PartialEq)]
pub enum Setting {
    /// In millimetres.
    Length(f64),
    /// In degrees.
    Angle(f64),
    /// Any other number, in its declared unit.
    Number(Quantity),
    /// Text, or an enumeration's literal.
    Text(String),
    /// A truth value.
    Truth(bool),
}

/// A value that a CAD program gives to the hub.
#[derive(Clone)]
pub struct Reading<'p> {
    /// The value.
    pub node: Node<'p>,
    /// What it is.
    pub measure: Measure,
    /// For a point, its name in the program.
    pub name: String,
}

impl Parameter<'_> {
    /// Fails if it is unknown, or is no single value.
    pub fn setting(&self) -> Result<Setting> {
        let refusal = |why: &str| {
            Diagnostic::error(format!("the parameter `{}` {why}", self.node.path()))
                .at(self.node.place())
        };
        Ok(match self.node.value() {
            Value::Number(number) => match &number.unit {
                Some(unit) if unit.dimension() == Dimension::LENGTH => {
                    Setting::Length(number.magnitude_in(Some(&"mm".parse()?))?)
                }
                Some(unit)
                    if ["deg", "°", "rad", "mrad", "arcmin", "arcsec", "rev"]
                        .contains(&unit.symbol()) =>
                {
                    Setting::Angle(number.magnitude_in(Some(&"deg".parse()?))?)
                }
                _ => Setting::Number(number),
            },
            Value::Text(text) => Setting::Text(text.to_string()),
            Value::Boolean(truth) => Setting::Truth(truth),
            Value::Unknown => {
                let hint = "give it a value; nothing is solved backwards through a CAD program";
                return Err(refusal("is unknown").hint(hint).into());
            }
            _ => return Err(refusal("is not a single value").into()),
        })
    }
}

/// The objects that FreeCAD reads from files.
pub fn solids(product: &Product) -> Vec<Node<'_>> {
    product.objects().filter(|&object| is_solid(object)).collect()
}

/// Whether FreeCAD reads an object from a file.
pub fn is_solid(object: Node) -> bool {
    let solid = cad::solid_class(object.product().hub());
    object.class().zip(solid).is_some_and(|(class, solid)| class.conforms_to(solid))
}

/// What an object is in a program.
pub fn document(object: Node<'_>, tool: Tool) -> Option<Document<'_>> {
    Document::of(object.class().filter(|_| object.kind() == Kind::Object)?, tool)
}

/// The top assemblies that scripts are written for.
pub fn roots(product: &Product, tool: Tool) -> Vec<Node<'_>> {
    let is_root = |node: &Node| document(*node, tool).is_some_and(|it| it.role == cad::Role::Root);
    let is_top = |node: &Node| !node.ancestors().skip(1).any(|above| is_root(&above));
    product.objects().filter(is_root).filter(is_top).collect()
}

/// The documents that an assembly holds itself.
pub fn components(assembly: Node<'_>, tool: Tool) -> Vec<Node<'_>> {
    within(assembly).into_iter().filter(|&node| document(node, tool).is_some()).collect()
}

/// The members of a document, a feature or a script at any depth, with those of the others that
/// it holds left out.
pub fn within(holder: Node<'_>) -> Vec<Node<'_>> {
    let below = |child: Node<'_>| child.scalar().is_none() && !is_holder(child);
    let each = holder.children().flat_map(|child| {
        std::iter::once(child).chain(if below(child) { within(child) } else { Vec::new() })
    });
    each.collect()
}

/// Whether a node is a document, a feature or a script, and so has parameters of its own.
pub fn is_holder(node: Node) -> bool {
    let class = node.class().filter(|_| node.kind() == Kind::Object);
    class.is_some_and(|class| {
        is_solid(node) || HOLDERS.iter().any(|name| cad::on_class(class, name).is_some())
    })
}

/// A stereotype on the property that a node is the value of, or an item of.
pub fn mark<'p>(node: Node<'p>, stereotype: &str) -> Option<Application<'p>> {
    let owner = node.ancestors().skip(1).find(|above| above.kind() == Kind::Object)?;
    cad::on_property(owner.class()?, node.property()?.name(), stereotype)
}

/// What a CAD program calls a member of a document. The items of a list count from 1.
pub fn name(node: Node, holder: Node) -> String {
    let given = ["cadName", "cadParameter", "catiaPowerCopyInput"].into_iter();
    let given = given.filter_map(|stereotype| cad::text(mark(node, stereotype)?, "name")).next();
    let path = node.path_from(holder);
    let last = path.steps().iter().rposition(|step| matches!(step, Step::Name(_))).unwrap_or(0);
    let steps = &path.steps()[if given.is_some() { last + 1 } else { 0 }..];
    steps.iter().fold(given.unwrap_or_default(), |name, step| match step {
        Step::Name(step) if name.is_empty() => step.to_string(),
        Step::Name(step) => format!("{name}_{step}"),
        Step::Index(index) => format!("{name}.{}", index + 1),
    })
}

/// The parameters of a document, a feature or a script. Each item of a list is one.
pub fn parameters(holder: Node<'_>) -> Vec<Parameter<'_>> {
    let marked = marked(holder, "cadParameter").filter(|node| node.scalar().is_some());
    marked.flat_map(Node::leaves).map(|node| Parameter { node, name: name(node, holder) }).collect()
}

/// The members of a holder whose properties have a stereotype.
pub fn marked<'p>(holder: Node<'p>, stereotype: &str) -> impl Iterator<Item = Node<'p>> {
    within(holder).into_iter().filter(move |&node| mark(node, stereotype).is_some())
}

/// What is to be measured of a document.
pub fn readings(document: Node<'_>) -> Vec<Reading<'_>> {
    let reading = |node| {
        let mut marks = Measure::ALL.iter();
        let (measure, mark) = marks.find_map(|it| Some((it.0, mark(node, it.1)?)))?;
        let name = cad::text(mark, "pointName").unwrap_or_else(|| name(node, document));
        let node = if node.scalar().is_some() { node } else { node.member("at")? };
        Some(Reading { node, measure, name })
    };
    marked(document, "cadMeasure").filter_map(reading).collect()
}

/// The points, axes, planes and coordinate systems of a document.
pub fn datums(document: Node<'_>) -> Vec<(Node<'_>, Geometry)> {
    let datum = |node: Node<'_>| {
        let class = node.class().filter(|_| node.kind() == Kind::Object)?;
        let is_system = cad::built_in_name(class) == Some("CoordinateSystem");
        Geometry::of(class).filter(|geometry| is_system || *geometry != Geometry::Frame)
    };
    within(document).into_iter().filter_map(|node| Some((node, datum(node)?))).collect()
}

/// The datums of a solid that FreeCAD is to locate.
pub fn named_datums(solid: Node<'_>) -> Vec<(Node<'_>, Geometry)> {
    datums(solid).into_iter().filter(|&(node, _)| mark(node, "cadName").is_some()).collect()
}

/// Makes unknown the reference geometry that only a CAD program knows. Its defaults would put
/// all of it at its part's origin, and mates would then place the parts wrongly.
pub fn release(product: &mut Product) -> Result<()> {
    if !has_documents(product.hub()) {
        return Ok(());
    }
    let is_stated = |node: Node| {
        let is_own = node.spec().is_some_and(|spec| !spec.is_in_library());
        node.formula().is_some() || is_own && node.scalar().is_some_and(Scalar::is_number)
    };
    let mut released = Vec::new();
    for object in product.objects() {
        let is_document = |tool| document(object, tool).is_some();
        if is_solid(object) {
            released.extend(named_datums(object));
        } else if is_document(Tool::Catia) || is_document(Tool::SolidWorks) {
            released.extend(datums(object).into_iter().filter(|&(datum, _)| {
                !datum.descendants().any(is_stated) && mark(datum, "sldWorksRootPlane").is_none()
            }));
        }
    }
    let lists = released.into_iter().flat_map(|(datum, geometry)| {
        ["at"].into_iter().chain(geometry.direction()).filter_map(move |name| datum.member(name))
    });
    // With the place that it had, it does not pass for a setting of this run.
    let leaves: Vec<_> = lists.flat_map(Node::leaves).map(|it| (it.id(), it.place())).collect();
    leaves.into_iter().try_for_each(|(leaf, place)| product.give(leaf, &Value::Unknown, place))
}
