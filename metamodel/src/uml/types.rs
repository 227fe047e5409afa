//! What a property's type means for its values.
//!
//! A unit is a primitive type named by its symbol, such as `mm`, so any UML editor can make one.
//! A matrix is a list of rows, and a row is a primitive type named like `mm[3]`.

use std::fmt;
use std::sync::Arc;

use super::{Class, View};
use crate::{
    Diagnostic, Element, ElementId, Feature, Hub, Metaclass, Quantity, Result, Unit, Value,
};

/// The package of the classes that stand for metaclasses.
const METAMODEL: &str = "UML";

/// The type of a property.
#[derive(Clone, Debug, PartialEq)]
pub enum Type<'h> {
    /// Single values.
    Scalar(Scalar),
    /// Rows of this many values.
    Row(Scalar, usize),
    /// Instances of a class.
    Class(Class<'h>),
}

/// The type of one leaf value.
#[derive(Clone, Debug, PartialEq)]
pub enum Scalar {
    /// A real number, perhaps in a unit.
    Real(Option<Unit>),
    /// A whole number.
    Integer,
    /// True or false.
    Boolean,
    /// Text.
    String,
    /// The name of one of these literals.
    Enumeration(Arc<[Arc<str>]>),
    /// Any single value: the property has no type, or one that says nothing about its values.
    Any,
}

/// UML's primitive types.
#[allow(missing_docs)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Primitive {
    Boolean,
    Integer,
    Real,
    String,
    UnlimitedNatural,
}

impl Primitive {
    const ALL: [Self; 5] =
        [Self::Boolean, Self::Integer, Self::Real, Self::String, Self::UnlimitedNatural];
}

impl<'h> Type<'h> {
    /// The meaning of a type element.
    pub fn of(element: Option<Element<'h>>) -> Self {
        let Some(class) = element.and_then(Class::of) else { return Self::Scalar(Scalar::Any) };
        if class.is_a(Metaclass::Enumeration) {
            let literals = class.owned(Feature::OwnedLiteral).map(|literal| literal.name().into());
            return Self::Scalar(Scalar::Enumeration(literals.collect()));
        }
        // Units and primitive types are nothing but a name.
        if class.is_a(Metaclass::DataType) && class.children().next().is_none() {
            return Self::of_value_type(class).unwrap_or(Self::Scalar(Scalar::Any));
        }
        if !class.is_a(Metaclass::DataType) || !class.properties().is_empty() {
            return Self::Class(class);
        }
        let named = class.lineage().into_iter().rev().find_map(Self::of_value_type);
        named.unwrap_or(Self::Scalar(Scalar::Any))
    }

    fn of_value_type(class: Class) -> Option<Self> {
        match class.unit() {
            Some(unit) => Some(Self::Scalar(Scalar::Real(Some(unit)))),
            None => Self::named(class.name()),
        }
    }

    fn named(name: &str) -> Option<Self> {
        if let Some((scalar, columns)) =
            name.strip_suffix(']').and_then(|name| name.rsplit_once('['))
        {
            return Some(Self::Row(Scalar::named(scalar)?, columns.parse().ok()?));
        }
        Scalar::named(name).map(Self::Scalar)
    }
}

impl Scalar {
    fn named(name: &str) -> Option<Self> {
        Some(match name {
            "Real" => Self::Real(None),
            "Integer" | "UnlimitedNatural" => Self::Integer,
            "Boolean" => Self::Boolean,
            "String" => Self::String,
            unit => Self::Real(Some(Unit::known(unit)?)),
        })
    }

    /// The unit that its values are declared in.
    pub fn unit(&self) -> Option<&Unit> {
        if let Self::Real(unit) = self { unit.as_ref() } else { None }
    }

    /// Whether equations can solve for it.
    pub fn is_number(&self) -> bool {
        matches!(self, Self::Real(_) | Self::Integer)
    }

    /// Checks a value against this type, and puts a number into the declared unit.
    pub fn accept(&self, value: &Value) -> Result<Value> {
        match (self, value) {
            (Self::Real(unit), Value::Number(number)) => {
                Ok(Value::quantity(number.magnitude_in(unit.as_ref())?, unit.clone()))
            }
            (Self::Integer, Value::Number(number)) if number.magnitude_in(None)?.fract() == 0.0 => {
                Ok(number.magnitude_in(None)?.into())
            }
            (Self::Enumeration(literals), Value::Text(text)) if !literals.contains(text) => {
                Err(self.mismatch(value).suggest(text, literals.iter()).into())
            }
            (_, Value::Unknown)
            | (Self::Boolean, Value::Boolean(_))
            | (Self::String | Self::Enumeration(_), Value::Text(_))
            | (Self::Any, Value::Boolean(_) | Value::Number(_) | Value::Text(_)) => {
                Ok(value.clone())
            }
            _ => Err(self.mismatch(value).into()),
        }
    }

    /// Like [`Self::accept`], for what a person typed where nothing tells text from numbers, such
    /// as a cell: `12 mm` may be a number, and `1234` a part's name.
    pub fn accept_typed(&self, value: &Value) -> Result<Value> {
        let read = match (self, value) {
            (Self::String | Self::Enumeration(_), Value::Number(_) | Value::Boolean(_)) => {
                Some(value.to_string().as_str().into())
            }
            (Self::String | Self::Any, _) => None,
            (_, Value::Text(text)) if text.trim().is_empty() => Some(Value::Unknown),
            (Self::Enumeration(_), Value::Text(text)) => Some(text.trim().into()),
            (Self::Boolean, Value::Text(text)) => {
                text.trim().to_lowercase().parse().ok().map(Value::Boolean)
            }
            (_, Value::Text(text)) => Quantity::parse(text).map(Value::Number),
            _ => None,
        };
        self.accept(read.as_ref().unwrap_or(value))
    }

    fn mismatch(&self, value: &Value) -> Diagnostic {
        let error = Diagnostic::error(format!("expected {self}, found {}", value.describe()));
        let is_number_but_for_marks = value.text().is_some_and(|text| {
            text.contains(',') && Quantity::parse(&text.replace([',', '.', ' '], "")).is_some()
        });
        match self {
            Self::Real(_) | Self::Integer if is_number_but_for_marks => {
                error.hint("write decimals with a point, and no marks that group thousands")
            }
            _ => error,
        }
    }
}

/// Names the type as a message would: "a number in mm".
impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Real(Some(unit)) => write!(f, "a number in {unit}"),
            Self::Real(None) => f.write_str("a number"),
            Self::Integer => f.write_str("a whole number"),
            Self::Boolean => f.write_str("`true` or `false`"),
            Self::String => f.write_str("text"),
            Self::Enumeration(literals) => write!(f, "one of `{}`", literals.join("`, `")),
            Self::Any => f.write_str("a single value"),
        }
    }
}

impl Class<'_> {
    /// The metaclass that it stands for, if it was made as the type of a tag.
    pub fn as_metaclass(self) -> Option<Metaclass> {
        self.owner().filter(|package| package.name() == METAMODEL)?;
        Metaclass::named(self.name())
    }
}

impl Hub {
    /// One of UML's primitive types, which every hub holds in its first library.
    pub fn primitive(&self, primitive: Primitive) -> ElementId {
        let library =
            self.libraries().next().and_then(|types| types.children().nth(primitive as usize));
        library.expect("`Hub::new` adds the primitive types").id()
    }

    /// The type named like `mm` or `mm[3]` in the `Units` package of `root`, added if it is new.
    pub fn unit_type(&mut self, root: ElementId, name: &str) -> ElementId {
        let units = self.ensure_packaged(root, Metaclass::Package, "Units");
        self.ensure_packaged(units, Metaclass::PrimitiveType, name)
    }

    /// The class that stands for a metaclass as the type of a tag, added to `root` if it is new.
    pub(crate) fn metaclass_type(&mut self, root: ElementId, metaclass: Metaclass) -> ElementId {
        let package = self.ensure_packaged(root, Metaclass::Package, METAMODEL);
        self.ensure_packaged(package, Metaclass::Class, metaclass.name())
    }

    fn ensure_packaged(&mut self, owner: ElementId, metaclass: Metaclass, name: &str) -> ElementId {
        let mut members = self.element(owner).children();
        let found = members.find(|member| member.is_a(metaclass) && member.name() == name);
        let found = found.map(Element::id);
        drop(members);
        found.unwrap_or_else(|| self.add_packaged(owner, metaclass, name))
    }

    pub(crate) fn add_primitive_types(&mut self) {
        let library = self.add_model("PrimitiveTypes");
        for primitive in Primitive::ALL {
            self.add_packaged(library, Metaclass::PrimitiveType, &format!("{primitive:?}"));
        }
        self.make_library(library);
    }
}
