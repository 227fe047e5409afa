//! VRML files as trees of nodes, and their text.
//!
//! A tree has no `USE`: a node that occurs twice has its id in two places, and is defined where it
//! is first printed.

mod field;
mod header;
mod lint;
mod packing;
mod parse;
mod print;
mod scan;
mod scope;
mod standard;
mod values;

use std::borrow::Cow;
use std::ops::{Index, IndexMut};
use std::sync::Arc;

pub(crate) use field::{Data, FieldType, Item};
pub(crate) use header::{compressed, decode, is_compressed};
use hubwright_analysis::geometry;
use hubwright_metamodel::{Place, Source};
pub(crate) use hubwright_profiles::vrml::Access;
pub(crate) use lint::{index_out_of_range, lint};
pub(crate) use packing::{Lists, Packed};
pub(crate) use parse::parse;
pub(crate) use print::{inline_text, item_text, print};
use rustc_hash::FxHashMap;
pub(crate) use scan::{is_name, item_ranges};
pub(crate) use scope::{Naming, final_names};
pub(crate) use standard::{NodeType, field_type_of};
pub(crate) use values::parse_value;

/// One file.
#[derive(Clone, Debug, Default)]
pub(crate) struct Document {
    pub(crate) version: Version,
    /// The first line; empty if the file has none.
    pub(crate) header: String,
    /// The comment that follows it.
    pub(crate) comment: String,
    pub(crate) statements: Vec<Statement>,
    pub(crate) nodes: Vec<Node>,
    pub(crate) prototypes: Vec<Prototype>,
    /// The text that it was parsed from, if it was.
    pub(crate) source: Option<Arc<Source>>,
    /// Whether its strings leave a single backslash unescaped, which readers understand differently.
    pub(crate) has_bare_backslashes: bool,
    /// The solids of a model that nodes were made for, which those may only approximate.
    pub(crate) solids: FxHashMap<NodeId, geometry::Body>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Version {
    Vrml1,
    #[default]
    Vrml97,
}

#[derive(Clone, Debug)]
pub(crate) enum Statement {
    Node(NodeId),
    Prototype(PrototypeId),
    Route(Route),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct NodeId(pub(crate) usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct PrototypeId(pub(crate) usize);

#[derive(Clone, Debug)]
pub(crate) struct Node {
    /// What follows `DEF`.
    pub(crate) name: Option<String>,
    pub(crate) kind: Kind,
    /// In the order they are written. In VRML 1.0 a group's nodes are its field `children`.
    pub(crate) fields: Vec<Field>,
    /// In a file, from its type's name to its opening brace.
    pub(crate) place: Option<Place>,
}

/// The type of a node.
#[derive(Clone, Debug)]
pub(crate) enum Kind {
    Standard(&'static NodeType),
    Prototype(PrototypeId),
    Unknown(String),
}

/// A field with its value, or the declaration of one with its default.
#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub(crate) name: Cow<'static, str>,
    pub(crate) of: FieldType,
    /// `None` where the node's type declares it.
    pub(crate) access: Option<Access>,
    pub(crate) data: Data,
    /// In a file, that of its value.
    pub(crate) place: Option<Place>,
}

#[derive(Clone, Debug)]
pub(crate) struct Prototype {
    pub(crate) name: String,
    pub(crate) interface: Vec<Field>,
    pub(crate) body: Body,
    pub(crate) place: Option<Place>,
}

#[derive(Clone, Debug)]
pub(crate) enum Body {
    Own(Vec<Statement>),
    /// The addresses at which to look for it.
    External(Vec<String>),
}

#[derive(Clone, Debug)]
pub(crate) struct Route {
    pub(crate) ends: [End; 2],
    pub(crate) place: Option<Place>,
}

/// A node's event. Without a node, `event` is all that the file says, the node's name included.
#[derive(Clone, Debug)]
pub(crate) struct End {
    pub(crate) node: Option<NodeId>,
    pub(crate) event: String,
}

impl Document {
    pub(crate) fn add(&mut self, node: Node) -> NodeId {
        self.nodes.push(node);
        NodeId(self.nodes.len() - 1)
    }

    pub(crate) fn type_name<'d>(&'d self, kind: &'d Kind) -> &'d str {
        match kind {
            Kind::Standard(standard) => &standard.name,
            Kind::Prototype(id) => &self[*id].name,
            Kind::Unknown(name) => name,
        }
    }

    /// The fields that a type declares, with their defaults.
    pub(crate) fn interface(&self, kind: &Kind) -> &[Field] {
        match kind {
            Kind::Standard(standard) => &standard.fields,
            Kind::Prototype(id) => &self[*id].interface,
            Kind::Unknown(_) => &[],
        }
    }

    /// A node's field as it is written, or else as its type declares it.
    pub(crate) fn field(&self, id: NodeId, name: &str) -> Option<&Field> {
        let node = &self[id];
        node.fields.iter().chain(self.interface(&node.kind)).find(|field| field.name == name)
    }
}

impl Node {
    /// Whether it is of the standard type with this name.
    pub(crate) fn is(&self, name: &str) -> bool {
        matches!(self.kind, Kind::Standard(standard) if standard.name == name)
    }
}

impl Statement {
    pub(crate) fn node(&self) -> Option<NodeId> {
        if let Self::Node(id) = self { Some(*id) } else { None }
    }
}

impl Version {
    pub(crate) fn header(self) -> &'static str {
        match self {
            Self::Vrml1 => "#VRML V1.0 ascii",
            Self::Vrml97 => "#VRML V2.0 utf8",
        }
    }

    /// The version that a file's first line states.
    pub(crate) fn of_header(line: &str) -> Option<Self> {
        let version = line.strip_prefix('#')?.trim_start().strip_prefix("VRML")?.trim_start();
        match version.trim_start_matches(['V', 'v']).get(..2)? {
            "1." => Some(Self::Vrml1),
            "2." | "97" => Some(Self::Vrml97),
            _ => None,
        }
    }
}

/// The declaration of a field, or of the exposed field that has an event of this name.
pub(crate) fn declaration<'f>(interface: &'f [Field], name: &str) -> Option<&'f Field> {
    interface.iter().find(|field| field.name == name).or_else(|| {
        let stem = name.strip_prefix("set_").or_else(|| name.strip_suffix("_changed"))?;
        let is_exposed = |field: &Field| field.access == Some(Access::ExposedField);
        interface.iter().find(|field| field.name == stem && is_exposed(field))
    })
}

impl Index<NodeId> for Document {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.0]
    }
}

impl IndexMut<NodeId> for Document {
    fn index_mut(&mut self, id: NodeId) -> &mut Node {
        &mut self.nodes[id.0]
    }
}

impl Index<PrototypeId> for Document {
    type Output = Prototype;

    fn index(&self, id: PrototypeId) -> &Prototype {
        &self.prototypes[id.0]
    }
}
