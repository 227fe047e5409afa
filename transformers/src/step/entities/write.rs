//! The instances of a product that are entity instances, as a file.

use std::fmt::Write;

use hubwright_analysis::{Kind, Node, NodeId, Product};
use hubwright_metamodel::file_name::stem;
use hubwright_metamodel::uml::{Property, Scalar};
use hubwright_metamodel::{Diagnostic, Element, ElementId, Feature, Limit, Report, Result, Value};
use hubwright_profiles::step as profile;
use rustc_hash::{FxHashMap, FxHashSet};

use super::column::is_binary;
use super::form::{Form, Forms, Piece, Role};
use crate::Output;
use crate::step::syntax::{Header, Literal, Writer};

/// The file, or `None` if the hub has neither a STEP file nor an instance of a schema's entity.
pub(crate) fn write(
    product: &Product,
    output: &Output,
    report: &mut Report,
) -> Result<Option<String>> {
    let files: Vec<_> = product.hub().models().filter(|it| profile::FILE.is_on(*it)).collect();
    let mut forms = Forms::of(product.hub(), &[]);
    let mut is_entity = |node: &Node| {
        node.class()
            .and_then(|class| forms.get(class))
            .is_some_and(|form| form.role == Role::Entity)
    };
    let entities: Vec<_> = product.objects().filter(|node| is_entity(node)).collect();
    if entities.is_empty() && files.is_empty() {
        return Ok(None);
    }
    let links: String = files.iter().filter_map(|file| profile::LINKS.text(*file)).collect();
    let numbers = number(product, &entities, &links, &mut forms, report);
    let mut text = header(&files, &forms, output, report);
    text.extend(links.split_inclusive("ENDSEC;").flat_map(|section| [section, "\n"]));

    let mut writing = Writing {
        forms,
        numbers,
        report,
        seen: FxHashSet::default(),
        binary: FxHashMap::default(),
        text,
    };
    for (parameters, entities) in sections(entities) {
        _ = writeln!(writing.text, "DATA{parameters};");
        for entity in entities {
            _ = write!(writing.text, "#{}=", writing.numbers[&entity.id()]);
            writing.object(entity, 0)?;
            writing.text += ";\n";
        }
        writing.text += "ENDSEC;\n";
    }
    Ok(Some(writing.text + "END-ISO-10303-21;\n"))
}

/// The start of the file, up to its data: that of the first file that was read, or else a new one.
fn header(files: &[Element], forms: &Forms, output: &Output, report: &mut Report) -> String {
    let entries = |file: &Element| {
        profile::HEADER.texts(*file).map(|it| format!("{it};\n")).collect::<Vec<_>>()
    };
    let schema = |file| entries(file).into_iter().find(|entry| entry.starts_with("FILE_SCHEMA"));
    if let Some(other) = files.iter().find(|file| schema(file) != schema(&files[0])) {
        let message = format!(
            "`{}` names another schema than `{}`, whose header is written",
            other.name(),
            files[0].name()
        );
        report.push(Diagnostic::warning(message).at(other.place()));
    }
    match files.first().map(entries).filter(|entries| !entries.is_empty()) {
        Some(entries) => format!("ISO-10303-21;\nHEADER;\n{}ENDSEC;\n", entries.concat()),
        None => {
            let schema = forms.dictionary.schemas.last().map_or("", String::as_str);
            let header = Header { description: "", name: stem(&output.name), schema };
            let empty = Writer::after(0).finish(&header);
            empty.rsplit_once("DATA;").map(|(start, _)| start.to_owned()).unwrap_or_default()
        }
    }
}

/// The entities of each `DATA` section, after the section's parameters.
fn sections(entities: Vec<Node<'_>>) -> Vec<(&str, Vec<Node<'_>>)> {
    let (mut sections, mut known) = (Vec::<(&str, Vec<_>)>::new(), FxHashMap::default());
    for entity in entities {
        let package = entity.instance().and_then(|instance| instance.owner());
        let index = *known.entry(package.map(Element::id)).or_insert_with(|| {
            let parameters = package.and_then(|it| profile::SECTION_PARAMETERS.text(it));
            // An instance that was added elsewhere goes into the first section.
            if parameters.is_none() && !sections.is_empty() {
                return 0;
            }
            sections.push((parameters.unwrap_or_default(), Vec::new()));
            sections.len() - 1
        });
        sections[index].1.push(entity);
    }
    if sections.is_empty() { vec![("", Vec::new())] } else { sections }
}

/// An instance named like `#12` keeps that number if it is free. Any other gets one that nothing
/// in the file mentions.
fn number(
    product: &Product,
    entities: &[Node],
    links: &str,
    forms: &mut Forms,
    report: &mut Report,
) -> FxHashMap<NodeId, u64> {
    let named = |node: Node| node.instance()?.name().strip_prefix('#')?.parse::<u64>().ok();
    let is_verbatim = |node: &Node| {
        node.class().and_then(|class| forms.get(class)).is_some_and(|it| it.role == Role::Verbatim)
    };
    let texts = product.objects().filter(is_verbatim).flat_map(Node::leaves).map(Node::value);
    let texts: String = texts.map(|value| value.to_string()).chain([links.into()]).collect();
    let mentions = texts.split('#').skip(1).filter_map(|rest| {
        rest.split(|letter: char| !letter.is_ascii_digit()).next()?.parse().ok()
    });
    let used: FxHashSet<u64> =
        entities.iter().filter_map(|it| named(*it)).chain(mentions).collect();
    let last = used.iter().copied().filter(|&number| number < 1 << 60).max().unwrap_or(0);
    let mut fresh = (last + 1..).filter(|number| !used.contains(number));
    let (mut taken, mut is_said) = (FxHashSet::default(), false);
    let number = |&entity: &Node| match named(entity) {
        Some(number) if taken.insert(number) => (entity.id(), number),
        own => {
            if let Some(number) = own.filter(|_| !std::mem::replace(&mut is_said, true)) {
                let message = format!(
                    "`#{number}` is taken, so this entity and others like it get new numbers"
                );
                report.push(Diagnostic::warning(message).at(entity.place()));
            }
            (entity.id(), fresh.next().unwrap_or_default())
        }
    };
    entities.iter().map(number).collect()
}

struct Writing<'r> {
    forms: Forms,
    numbers: FxHashMap<NodeId, u64>,
    report: &'r mut Report,
    /// The classes whose properties have been compared with their forms.
    seen: FxHashSet<ElementId>,
    /// For each property with text, whether that is a binary.
    binary: FxHashMap<ElementId, bool>,
    text: String,
}

impl Writing<'_> {
    fn object(&mut self, object: Node, depth: usize) -> Result<()> {
        let refusal = |why: String| {
            Diagnostic::error(format!("`{}` {why}", object.path())).at(object.place())
        };
        let form = object.class().and_then(|class| self.forms.get(class));
        let form = form.ok_or_else(|| {
            refusal("is no entity and no value of one, but one refers to it".into())
        })?;
        if depth > 2 * Limit::ListDepth.get() {
            return Err(refusal("contains itself".into()).into());
        }
        self.report_unwritten(object, &form);
        for piece in &form.pieces {
            let member = |name| {
                object.member(name).ok_or_else(|| {
                    refusal(format!("has no `{name}`, which its class's form names"))
                })
            };
            match piece {
                Piece::Text(text) => self.text += text,
                Piece::Derived => self.text += "*",
                Piece::Member(name) if form.role == Role::Verbatim => {
                    self.text += member(name)?.value().text().unwrap_or("$");
                }
                Piece::Member(name) => self.value(member(name)?, depth)?,
                Piece::Aggregate { name, is_optional } => match member(name)? {
                    absent if is_absent(absent) => {
                        self.text += if *is_optional { "$" } else { "()" }
                    }
                    list if list.kind() == Kind::List => self.value(list, depth)?,
                    single => self.list([single].into_iter(), depth)?,
                },
            }
        }
        Ok(())
    }

    fn value(&mut self, node: Node, depth: usize) -> Result<()> {
        match (node.kind(), node.target()) {
            (Kind::Leaf, _) => {
                let literal = self.leaf(node);
                self.text += &literal;
            }
            (Kind::List, _) if !is_absent(node) => self.list(node.children(), depth)?,
            (Kind::List, _) | (_, None) => self.text += "$",
            (_, Some(object)) => match self.numbers.get(&object.id()) {
                Some(number) => _ = write!(self.text, "#{number}"),
                None => self.object(object, depth + 1)?,
            },
        }
        Ok(())
    }

    fn list<'p>(&mut self, items: impl Iterator<Item = Node<'p>>, depth: usize) -> Result<()> {
        self.text += "(";
        for (position, item) in items.enumerate() {
            self.text += if position == 0 { "" } else { "," };
            self.value(item, depth)?;
        }
        self.text += ")";
        Ok(())
    }

    fn leaf(&mut self, leaf: Node) -> String {
        let mut is_binary = |property: Property| {
            *self.binary.entry(property.id()).or_insert_with(|| is_binary(property))
        };
        let literal = match (leaf.value(), leaf.scalar()) {
            (Value::Number(number), Some(Scalar::Integer)) => {
                Literal::Integer(number.magnitude as i64)
            }
            (Value::Number(number), _) => Literal::Real(number.magnitude),
            (Value::Boolean(truth), _) => {
                Literal::Enumeration(if truth { "T" } else { "F" }.into())
            }
            (Value::Text(name), Some(Scalar::Enumeration(_))) => {
                Literal::Enumeration(name.to_string())
            }
            (Value::Text(digits), _) if leaf.property().is_some_and(&mut is_binary) => {
                return format!("\"{digits}\"");
            }
            (Value::Text(text), _) => Literal::String(text.to_string()),
            _ => Literal::Omitted,
        };
        if literal == Literal::Omitted && leaf.formula().is_some() {
            let message = format!("`{}` is not solved, and is written as `$`", leaf.path());
            self.report.push(Diagnostic::warning(message).at(leaf.place()).hint("use `solve -o`"));
        }
        literal.to_string()
    }

    /// Warns of the properties that someone added to a class, which STEP has no parameter for.
    fn report_unwritten(&mut self, object: Node, form: &Form) {
        let Some(class) = object.class().filter(|class| self.seen.insert(class.id())) else {
            return;
        };
        let is_declared = |it: Element| it.package().is_some_and(|it| profile::SCHEMA.is_on(it));
        for property in class.properties() {
            let name = property.name();
            if form.position(name).is_none()
                && !is_declared(*property)
                && !property.flag(Feature::IsDerived)
            {
                let message = format!(
                    "`{name}` is no parameter of `{}` in STEP, and is left out",
                    class.name()
                );
                self.report.push(Diagnostic::warning(message).at(property.place()));
            }
        }
    }
}

/// Whether nothing is said of a value. That differs from an empty list.
fn is_absent(node: Node) -> bool {
    match node.kind() {
        Kind::List | Kind::Object => node.spec().is_none() && node.children().all(is_absent),
        Kind::Leaf => !node.value().is_known(),
        Kind::Reference => node.target().is_none(),
    }
}
