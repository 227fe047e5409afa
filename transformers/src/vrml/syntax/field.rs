//! The types of fields, and their values.

use std::fmt;

use hubwright_metamodel::Value;

use super::{NodeId, Packed};

/// One of VRML's field types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FieldType {
    pub(crate) name: &'static str,
    pub(crate) item: Item,
    /// How many items make one value, such as 3 for a vector; 0 if that varies.
    pub(crate) width: usize,
    /// Whether it holds any number of values.
    pub(crate) is_multiple: bool,
}

/// What the values of a field are made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Item {
    Boolean,
    Integer,
    Real,
    Text,
    /// Text without quotes: in VRML 1.0 a literal, or several as in `(SIDES | TOP)`.
    Word,
    Node,
}

/// What a field holds, with the items of all its values in one row.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Data {
    /// Nothing, as for an event.
    #[default]
    None,
    /// Truth values are 0 and 1.
    Numbers(Vec<f64>),
    /// Only in a tree that was parsed with [`super::Lists::Packed`].
    Packed(Box<Packed>),
    Texts(Vec<String>),
    /// `None` is `NULL`.
    Nodes(Vec<Option<NodeId>>),
    /// Whatever the enclosing prototype's field of this name holds.
    Is(String),
}

impl FieldType {
    pub(crate) const IMAGE: Self = Self::single("SFImage", Item::Integer, 0);
    pub(crate) const NODES: Self = Self::multiple("MFNode", Item::Node, 1);
    pub(crate) const NUMBERS: Self = Self::multiple("MFFloat", Item::Real, 1);
    pub(crate) const TEXTS: Self = Self::multiple("MFString", Item::Text, 1);
    pub(crate) const WORDS: Self = Self::multiple("MFEnum", Item::Word, 1);

    /// VRML97's, and then those of VRML 1.0 and for fields that nothing declares. Of several with
    /// one shape, the first is the plainest.
    const ALL: [Self; 28] = [
        Self::single("SFBool", Item::Boolean, 1),
        Self::single("SFInt32", Item::Integer, 1),
        Self::single("SFFloat", Item::Real, 1),
        Self::single("SFTime", Item::Real, 1),
        Self::single("SFVec2f", Item::Real, 2),
        Self::single("SFVec3f", Item::Real, 3),
        Self::single("SFColor", Item::Real, 3),
        Self::single("SFRotation", Item::Real, 4),
        Self::single("SFString", Item::Text, 1),
        Self::single("SFNode", Item::Node, 1),
        Self::IMAGE,
        Self::multiple("MFInt32", Item::Integer, 1),
        Self::NUMBERS,
        Self::multiple("MFTime", Item::Real, 1),
        Self::multiple("MFVec2f", Item::Real, 2),
        Self::multiple("MFVec3f", Item::Real, 3),
        Self::multiple("MFColor", Item::Real, 3),
        Self::multiple("MFRotation", Item::Real, 4),
        Self::TEXTS,
        Self::NODES,
        Self::single("SFLong", Item::Integer, 1),
        Self::multiple("MFLong", Item::Integer, 1),
        Self::single("SFMatrix", Item::Real, 16),
        Self::single("SFEnum", Item::Word, 1),
        Self::single("SFBitMask", Item::Word, 1),
        Self::WORDS,
        Self::multiple("MFBool", Item::Boolean, 1),
        Self::single("SFNumbers", Item::Real, 0),
    ];

    const fn single(name: &'static str, item: Item, width: usize) -> Self {
        Self { name, item, width, is_multiple: false }
    }

    const fn multiple(name: &'static str, item: Item, width: usize) -> Self {
        Self { name, item, width, is_multiple: true }
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|of| of.name == name)
    }

    pub(crate) fn names() -> impl Iterator<Item = &'static str> {
        Self::ALL.into_iter().map(|of| of.name)
    }

    /// The plainest type of a shape.
    pub(crate) fn shaped(item: Item, width: usize, is_multiple: bool) -> Option<Self> {
        let fits = |of: &Self| (of.item, of.width, of.is_multiple) == (item, width, is_multiple);
        Self::ALL.into_iter().find(fits)
    }

    /// Whether a field of this type can stand for one of the other.
    pub(crate) fn is_like(self, other: Self) -> bool {
        (self.item, self.width, self.is_multiple) == (other.item, other.width, other.is_multiple)
    }

    /// Why a field of this type cannot hold `data`, if it cannot.
    pub(crate) fn objection(self, data: &Data) -> Option<String> {
        let (count, width) = (data.len(), self.width);
        if self.item == Item::Integer
            && let Some(number) = data.numbers().iter().find(|&&it| it as i64 as f64 != it)
        {
            return Some(format!("takes whole numbers, not {number}"));
        }
        match (data, self.is_multiple) {
            (Data::None | Data::Is(_), _) => None,
            _ if self == Self::IMAGE => match *data.numbers() {
                [columns, rows, _, ref pixels @ ..] if columns * rows == pixels.len() as f64 => {
                    None
                }
                _ => Some("takes a width, a height, a depth and a number for each pixel".into()),
            },
            _ if width == 0 => (count == 0).then(|| "takes at least one number".into()),
            (_, true) => (count % width != 0)
                .then(|| format!("takes groups of {width} numbers, and has {count} numbers")),
            (_, false) if width == 1 => {
                (count != 1).then(|| format!("takes one value, not {count}"))
            }
            (_, false) => (count != width).then(|| format!("takes {width} numbers, not {count}")),
        }
    }

    /// Numbers or texts as the hub's values: a vector is a list, and several are a list of lists.
    pub(crate) fn value(self, data: &Data) -> Value {
        let number = |&number: &f64| match self.item {
            Item::Boolean => Value::from(number != 0.0),
            _ => Value::from(number),
        };
        let texts = data.texts().iter().map(|text| Value::from(&**text));
        let items: Vec<_> = data.numbers().iter().map(number).chain(texts).collect();
        match (self.is_multiple, self.width) {
            (false, 1) => items.into_iter().next().unwrap_or_default(),
            (true, 2..) => items.chunks(self.width).map(|row| Value::List(row.into())).collect(),
            _ => Value::List(items.into()),
        }
    }

    /// The items of a value, with numbers in SI, or else the first that this type cannot hold.
    pub(crate) fn data(self, value: &Value) -> Result<Data, Value> {
        let mut data = self.empty();
        self.gather(value, &mut data).map(|()| data)
    }

    pub(crate) fn empty(self) -> Data {
        match self.item {
            Item::Boolean | Item::Integer | Item::Real => Data::Numbers(Vec::new()),
            Item::Text | Item::Word => Data::Texts(Vec::new()),
            Item::Node => Data::Nodes(Vec::new()),
        }
    }

    fn gather(self, value: &Value, data: &mut Data) -> Result<(), Value> {
        match (self.item, value, data) {
            (_, Value::List(items), data) => {
                return items.iter().try_for_each(|item| self.gather(item, data));
            }
            (Item::Boolean, &Value::Boolean(truth), Data::Numbers(numbers)) => {
                numbers.push(truth.into());
            }
            (Item::Integer | Item::Real, Value::Number(number), Data::Numbers(numbers))
                if number.si().is_finite() =>
            {
                numbers.push(number.si());
            }
            (Item::Text, Value::Text(text), Data::Texts(texts)) => texts.push(text.to_string()),
            (Item::Word, Value::Text(text), Data::Texts(texts)) if is_word(text) => {
                texts.push(text.to_string());
            }
            _ => return Err(value.clone()),
        }
        Ok(())
    }
}

fn is_word(text: &str) -> bool {
    let mask = text.strip_prefix('(').and_then(|inner| inner.strip_suffix(')'));
    mask.map_or(super::is_name(text), |mask| {
        mask.split('|').all(|word| word.trim().is_empty() || super::is_name(word.trim()))
    })
}

impl fmt::Display for FieldType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

impl Data {
    /// How many items it has.
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::None | Self::Is(_) => 0,
            Self::Numbers(numbers) => numbers.len(),
            Self::Packed(packed) => packed.count,
            Self::Texts(texts) => texts.len(),
            Self::Nodes(nodes) => nodes.len(),
        }
    }

    pub(crate) fn numbers(&self) -> &[f64] {
        if let Self::Numbers(numbers) = self { numbers } else { &[] }
    }

    pub(crate) fn texts(&self) -> &[String] {
        if let Self::Texts(texts) = self { texts } else { &[] }
    }

    /// Its items, if they are nodes or `NULL`.
    pub(crate) fn slots(&self) -> &[Option<NodeId>] {
        if let Self::Nodes(nodes) = self { nodes } else { &[] }
    }

    pub(crate) fn nodes(&self) -> impl Iterator<Item = NodeId> + '_ {
        self.slots().iter().flatten().copied()
    }
}
