//! What the heading of a column means: a path such as `sleeve.width [mm]`, or a keyword.

use std::cell::RefCell;

use hubwright_metamodel::uml::{Class, Property, Scalar, Type};
use hubwright_metamodel::{Diagnostic, Element, ElementId, Feature, Hub, Path, Result, Step};
use rustc_hash::FxHashMap;

use super::member::Member;
use super::units::{split_unit, split_unit_in_words, unit_like};

/// Keywords are in parentheses, so that no property can be mistaken for one.
pub(in crate::sheet) const NAME: &str = "(name)";
pub(in crate::sheet) const CLASS: &str = "(class)";
pub(in crate::sheet) const ROW_ID: &str = "(row id)";

#[derive(Debug)]
pub(in crate::sheet) enum Heading {
    /// The instance's name.
    Name,
    /// The class of the instance, or of its part at a path.
    Class(Path),
    RowId,
    Member(Member),
    /// It starts with `#`, so it is not meant to be read.
    Comment,
    /// It means nothing, for this reason.
    Unknown(Diagnostic),
}

/// The classes that headings are looked up in.
pub(in crate::sheet) struct Classes<'h> {
    /// For each class, itself and then its subclasses.
    kinds: FxHashMap<ElementId, Vec<Class<'h>>>,
    /// The properties of each class that has been asked, with their loose names. Finding a table
    /// tries every text near its top as a heading of every class.
    properties: RefCell<FxHashMap<ElementId, Vec<(String, Property<'h>)>>>,
    /// Those of the user's models first.
    pub(in crate::sheet) all: Vec<Class<'h>>,
}

/// Where the steps of a heading have led.
struct Walk<'h> {
    path: Path,
    properties: Vec<Property<'h>>,
    /// How many indexes are still to come before a single item.
    rank: usize,
}

impl<'h> Classes<'h> {
    pub(in crate::sheet) fn of(hub: &'h Hub) -> Self {
        let packaged = hub.models().chain(hub.libraries()).flat_map(Element::packaged);
        let can_have_rows = |element: &Element| {
            use hubwright_metamodel::Metaclass::{Association, Behavior, Stereotype};
            // The block types of an imported diagram are activities.
            if element.is_a(Behavior) {
                element.users().any(|(_, role)| role == Feature::Classifier)
            } else {
                !element.is_a(Association) && !element.is_a(Stereotype)
            }
        };
        let all =
            packaged.filter(can_have_rows).filter_map(|element| match Type::of(Some(element)) {
                Type::Class(class) => Some(class),
                _ => None,
            });
        let all: Vec<_> = all.collect();
        let mut kinds: FxHashMap<_, _> =
            all.iter().map(|&class| (class.id(), vec![class])).collect();
        for &class in &all {
            for general in class.lineage().into_iter().filter(|&general| general != class) {
                kinds.entry(general.id()).or_insert_with(|| vec![general]).push(class);
            }
        }
        Self { kinds, properties: RefCell::default(), all }
    }

    /// A class and its subclasses.
    pub(in crate::sheet) fn kinds(&self, class: Class<'h>) -> Vec<Class<'h>> {
        self.kinds.get(&class.id()).cloned().unwrap_or_else(|| vec![class])
    }

    /// The meaning of a heading in a table of instances of `classes`. Case and spacing are free.
    pub(in crate::sheet) fn heading(&self, label: &str, classes: &[Class<'h>]) -> Result<Heading> {
        let label = &*unbroken(label);
        if let Some(part) = label.strip_suffix(CLASS).and_then(|rest| rest.strip_suffix('.')) {
            let walk = self.walk(part, classes);
            return Ok(walk.map_or_else(Heading::Unknown, |walk| Heading::Class(walk.path)));
        }
        let found = match label {
            _ if label.starts_with('#') => return Ok(Heading::Comment),
            NAME | CLASS | ROW_ID => Err(Diagnostic::error("a keyword is no property")),
            _ => self.walk_with_unit(label, classes),
        };
        match (found, &*loose(label)) {
            (Ok((walk, unit)), _) => walk.member(unit).map(Heading::Member),
            (_, "name" | "instance") => Ok(Heading::Name),
            (_, "class") => Ok(Heading::Class(Path::default())),
            (_, "rowid") => Ok(Heading::RowId),
            (Err(why), _) => Ok(Heading::Unknown(why)),
        }
    }

    fn walk_with_unit<'l>(
        &self,
        label: &'l str,
        classes: &[Class<'h>],
    ) -> Result<(Walk<'h>, Option<&'l str>), Diagnostic> {
        let (name, unit) = split_unit(label);
        // Without its punctuation, `margin [%]` would be the name of `margin` alone.
        let is_symbol = unit.is_some_and(|unit| loose(unit).is_empty());
        let whole = self.walk(label, classes).ok().filter(|_| !is_symbol).map(|walk| (walk, None));
        let in_words = || {
            let (name, unit) = split_unit_in_words(label)?;
            let walk = self.walk(name, classes).ok()?;
            unit_like(scalar(*walk.properties.last()?)?.unit()?, unit).ok()?;
            Some((walk, Some(unit)))
        };
        whole.or_else(in_words).map_or_else(|| Ok((self.walk(name, classes)?, unit)), Ok)
    }

    fn walk(&self, text: &str, classes: &[Class<'h>]) -> Result<Walk<'h>, Diagnostic> {
        let whole = || self.follow(&[text.into()], classes);
        self.follow(&steps(text), classes).or_else(|why| whole().map_err(|_| why))
    }

    fn follow(&self, steps: &[Step], classes: &[Class<'h>]) -> Result<Walk<'h>, Diagnostic> {
        let mut walk = Walk { path: Path::default(), properties: Vec::new(), rank: 0 };
        let mut owners = classes.to_vec();
        for step in steps {
            let refusal = |why| Diagnostic::error(format!("`{}` {why}", walk.path));
            match step {
                Step::Index(_) if walk.rank == 0 => return Err(refusal("is not a list")),
                Step::Name(_) if walk.rank > 0 => {
                    return Err(refusal("is a list, and needs an index"));
                }
                Step::Name(_) if owners.is_empty() => return Err(refusal("has no parts")),
                Step::Index(_) => {
                    (walk.path, walk.rank) = (walk.path.with(step.clone()), walk.rank - 1)
                }
                Step::Name(name) => {
                    let namesakes = self.properties(&owners, name)?;
                    let parts = namesakes.iter().filter(|property| property.is_part());
                    let types = parts.filter_map(|property| match property.value_type() {
                        Type::Class(class) => Some(self.kinds(class)),
                        _ => None,
                    });
                    owners = types.flatten().collect();
                    walk.rank = namesakes[0].lengths().len();
                    walk.path = walk.path.with(namesakes[0].name());
                    walk.properties.push(namesakes[0]);
                }
            }
        }
        Ok(walk)
    }

    /// The properties of `owners` that a name means; at least one.
    fn properties(
        &self,
        owners: &[Class<'h>],
        name: &str,
    ) -> Result<Vec<Property<'h>>, Diagnostic> {
        let (mut known, wanted) = (self.properties.borrow_mut(), loose(name));
        let mut found = Vec::new();
        for owner in owners {
            let named = |property: Property<'h>| (loose(property.path_name()), property);
            let all = known
                .entry(owner.id())
                .or_insert_with(|| owner.properties().into_iter().map(named).collect());
            found.extend(
                all.iter().filter(|(own, _)| *own == wanted).map(|&(_, property)| property),
            );
        }
        if wanted.is_empty() || found.iter().any(|property| property.path_name() == name) {
            found.retain(|property| property.path_name() == name);
        }
        found.dedup();
        match (found.first(), found.iter().find(|other| other.name() != found[0].name())) {
            (None, _) => Err(owners[0].no_such_property(name.trim())),
            (Some(one), Some(other)) => {
                let (one, other) = (one.name(), other.name());
                Err(Diagnostic::error(format!("`{name}` may mean `{one}` or `{other}`"))
                    .hint("spell it exactly"))
            }
            _ => Ok(found),
        }
    }
}

impl Walk<'_> {
    fn member(self, unit: Option<&str>) -> Result<Member> {
        let Self { path, properties, rank } = self;
        let refusal = |what: &str, example: String| {
            let message = format!("`{path}` is {what}, and a column holds single values");
            Err(Diagnostic::error(message).hint(format!("use headings like `{example}`")).into())
        };
        let scalar = match properties.last().map(|last| (last.value_type(), last.is_part())) {
            _ if rank > 0 => return refusal("a list", format!("{path}{}", "[0]".repeat(rank))),
            Some((Type::Class(class), true)) => {
                let first = class.properties().first().map_or(CLASS, |first| first.name());
                return refusal("a part", format!("{path}.{first}"));
            }
            Some((Type::Scalar(scalar) | Type::Row(scalar, _), _)) => Some(scalar),
            _ => None,
        };
        let unit = match (&scalar, unit.filter(|unit| !matches!(*unit, "" | "-"))) {
            (Some(Scalar::Real(Some(declared))), Some(unit)) => Some(unit_like(declared, unit)?),
            (Some(Scalar::Real(None) | Scalar::Any), Some(unit)) => unit.parse().ok(),
            _ => None,
        };
        let mut redefined = properties.iter().flat_map(|property| property.redefinitions());
        let has_default = redefined.any(|property| property.default_value().is_some());
        Ok(Member { path, unit, scalar, has_default })
    }
}

pub(in crate::sheet) fn scalar(property: Property) -> Option<Scalar> {
    match property.value_type() {
        Type::Scalar(scalar) | Type::Row(scalar, _) => Some(scalar),
        Type::Class(_) => None,
    }
}

/// A heading on one line. A path is broken after a dot, and words in the place of a space.
pub(in crate::sheet) fn unbroken(label: &str) -> String {
    label.replace('\r', "").replace(".\n", ".").replace('\n', " ")
}

/// A name without what people vary: case, spaces and punctuation.
pub(in crate::sheet) fn loose(name: &str) -> String {
    name.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The steps of a path whose names may hold spaces without being quoted.
fn steps(text: &str) -> Vec<Step> {
    if let Ok(path) = text.parse::<Path>() {
        return path.steps().to_vec();
    }
    let step = |piece: &str| match piece.trim().strip_suffix(']').map(|index| index.trim().parse())
    {
        Some(Ok(index)) => Step::Index(index),
        _ => piece.trim().into(),
    };
    text.split(['.', '[']).map(step).collect()
}
