//! The solved hub as the plain data that a template sees.

use hubwright_analysis::equations::Requirement;
use hubwright_analysis::mates::Mate;
use hubwright_analysis::{Kind, Node, Product};
use hubwright_metamodel::uml::{Class, Property, Scalar};
use hubwright_metamodel::{Element, Feature, Metaclass, Value};
use serde_json::{Map, Value as Json, json};

/// References may go in circles, so one beyond this many in a row is only named.
const MOST_REFERENCES: usize = 2;

/// Each named top-level instance, and `hub` for everything.
pub(super) fn of(product: &Product, requirements: &[Requirement], mates: &[Mate]) -> Json {
    let hub = product.hub();
    let mut variables = Map::new();
    for root in product.roots() {
        let name =
            root.instance().map(|it| it.name()).filter(|name| product.named(name) == Some(root));
        variables.extend(name.map(|name| (name.to_owned(), object(root, 0))));
    }
    let classes = hub.all::<Class>().filter(|class| {
        !class.is_in_library()
            && matches!(
                class.metaclass(),
                Metaclass::Class | Metaclass::Component | Metaclass::Interface
            )
    });
    let everything = json!({
        "name": hub.own_models().map(Element::name).last(),
        "instances": product.roots().map(|root| object(root, 0)).collect::<Json>(),
        "objects": product.objects().map(shallow).collect::<Json>(),
        "values": product.leaves().map(leaf).collect::<Json>(),
        "classes": classes.map(class).collect::<Json>(),
        "requirements": requirements.iter().map(requirement).collect::<Json>(),
        "mates": mates.iter().map(mate).collect::<Json>(),
    });
    variables.insert("hub".into(), everything);
    variables.into()
}

/// An unknown value is left out, so that using it is an error rather than a blank in the text.
fn data(node: Node, references: usize) -> Option<Json> {
    match node.kind() {
        Kind::Leaf => plain(&node.value(), node.scalar() == Some(&Scalar::Integer)),
        Kind::List => node.children().map(|item| data(item, references)).collect(),
        Kind::Object => Some(object(node, references)),
        Kind::Reference if references < MOST_REFERENCES => {
            let is_listed = node.parent().is_some_and(|it| it.kind() == Kind::List);
            Some(object(node.target()?, if is_listed { MOST_REFERENCES } else { references + 1 }))
        }
        Kind::Reference => Some(identity(node.target()?).into()),
    }
}

fn object(node: Node, references: usize) -> Json {
    with_members(node, |member| data(member, references))
}

/// An object with its values, but not its parts.
fn shallow(node: Node) -> Json {
    with_members(node, |member| member.scalar().and_then(|_| data(member, 0)))
}

fn with_members(node: Node, describe: impl Fn(Node) -> Option<Json>) -> Json {
    let member = |member: Node| Some((member.property()?.name().to_owned(), describe(member)?));
    identity(node)
        .into_iter()
        .chain(node.children().filter_map(member))
        .collect::<Map<_, _>>()
        .into()
}

fn identity(object: Node) -> Map<String, Json> {
    let lineage = object.class().map(Class::lineage).unwrap_or_default();
    let classes: Vec<_> = lineage.iter().rev().map(|class| class.name()).collect();
    let facts = [
        ("_path", json!(object.path().to_string())),
        ("_class", json!(classes.first())),
        ("_classes", json!(classes)),
    ];
    facts.into_iter().map(|(key, value)| (key.into(), value)).collect()
}

fn plain(value: &Value, is_whole: bool) -> Option<Json> {
    Some(match value {
        Value::Number(whole) if is_whole && whole.magnitude.abs() < 9e18 => {
            (whole.magnitude as i64).into()
        }
        Value::Number(number) => number.magnitude.into(),
        Value::Boolean(truth) => (*truth).into(),
        Value::Text(text) => (&**text).into(),
        Value::List(items) => items.iter().map(|it| plain(it, is_whole)).collect::<Option<_>>()?,
        Value::Reference(path) => path.to_string().into(),
        Value::Unknown => return None,
    })
}

fn leaf(leaf: Node) -> Json {
    let unit = match leaf.value() {
        Value::Number(number) => number.unit,
        _ => leaf.scalar().and_then(Scalar::unit).cloned(),
    };
    let (path, unit) = (leaf.path().to_string(), unit.map(|it| it.to_string()).unwrap_or_default());
    let facts = json!({ "path": path, "unit": unit, "status": leaf.status().to_string() });
    with(facts, "value", data(leaf, 0))
}

fn class(class: Class) -> Json {
    let constraints = class.constraints().into_iter().map(|constraint| {
        let code = constraint.specification().and_then(|specification| specification.code());
        with(element(*constraint), "text", code.map(|(code, _)| code.text().into()))
    });
    let mut facts = element(*class);
    facts["generals"] = class.generals().map(|general| general.name()).collect();
    facts["properties"] = class.properties().into_iter().map(property).collect();
    facts["constraints"] = constraints.collect();
    facts
}

fn property(property: Property) -> Json {
    let mut facts = element(*property);
    facts["type"] = property.reference(Feature::Type).map_or("", Element::name).into();
    facts["multiplicity"] = property.multiplicity().to_string().into();
    with(facts, "default", property.default_value().and_then(|it| plain(&it.constant()?, false)))
}

/// Its name, its documentation, and the tags of each of its stereotypes.
fn element(element: Element) -> Json {
    let applied = element.applications().filter_map(|application| {
        let stereotype = application.stereotype()?;
        let tags = stereotype.tags().into_iter().filter_map(|tag| {
            let values = application.values(tag.name()).into_iter();
            let mut values = values.filter_map(|value| plain(&value.constant()?, false));
            let value =
                if tag.multiplicity().is_list() { values.collect() } else { values.next()? };
            Some((tag.name().to_owned(), value))
        });
        Some((stereotype.name().to_owned(), Json::Object(tags.collect())))
    });
    let (name, documentation) = (element.name(), element.documentation().unwrap_or_default());
    json!({
        "name": name,
        "documentation": documentation,
        "stereotypes": applied.collect::<Map<_, _>>(),
    })
}

fn requirement(requirement: &Requirement) -> Json {
    let Requirement { path, text, verdict, margin, .. } = requirement;
    let unit = if let Value::Number(margin) = margin { margin.unit.as_ref() } else { None };
    let facts = json!({
        "path": path.to_string(),
        "text": &**text,
        "status": verdict.to_string(),
        "unit": unit.map(ToString::to_string).unwrap_or_default(),
    });
    with(facts, "margin", plain(margin, false))
}

fn mate(mate: &Mate) -> Json {
    let facts = json!({
        "name": mate.name,
        "relation": format!("{:?}", mate.relation).to_lowercase(),
        "alignment": format!("{:?}", mate.alignment).to_lowercase(),
        "ends": mate.ends.iter().map(|end| end.path().to_string()).collect::<Json>(),
    });
    with(facts, "value", mate.value.map(Into::into))
}

fn with(mut facts: Json, key: &str, value: Option<Json>) -> Json {
    if let Some(value) = value {
        facts[key] = value;
    }
    facts
}
