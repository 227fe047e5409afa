//! The values that `get` and `solve` print.

use std::collections::HashSet;
use std::fmt;

use hubwright_analysis::{Node, Product, Status};
use hubwright_metamodel::Value;
use hubwright_project::{Supplied, Supplier};
use serde_json::Value as Json;

use super::Context;
use crate::terminal::{Columns, json};

/// Values in the one form that will be printed.
pub(super) enum Listing {
    Text(Columns),
    /// With the paths that were asked for by name, which may be repeated.
    Json(json::Object, HashSet<String>),
}

/// How many digits people are shown.
#[derive(Clone, Copy)]
pub(super) enum Digits {
    All,
    Six,
}

impl Listing {
    pub(super) fn new(context: &Context) -> Self {
        match context.wants_json() {
            true => Self::Json(json::Object::default(), HashSet::new()),
            false => Self::Text(Columns::default()),
        }
    }

    /// Every leaf of a product.
    pub(super) fn of_all(
        product: &Product,
        supplied: &Supplied,
        digits: Digits,
        context: &Context,
    ) -> Self {
        let mut listing = Self::new(context);
        product.for_each_leaf(|path, leaf| match &mut listing {
            Self::Text(columns) => add_row(columns, path, leaf, supplied, digits),
            Self::Json(object, _) => object.add(path, &format!("{:#}", reading(leaf, supplied))),
        });
        listing
    }

    pub(super) fn add_node(&mut self, path: &str, node: Node, supplied: &Supplied) {
        match self {
            Self::Text(columns) => add_row(columns, path, node, supplied, Digits::All),
            Self::Json(..) => self.add_once(path, &reading(node, supplied)),
        }
    }

    pub(super) fn add_value(&mut self, name: &str, value: &Value, status: Status) {
        let status = if value.is_known() { status } else { Status::Unconstrained };
        match self {
            Self::Text(columns) => columns.add(&[name, &format!("= {value}")]),
            Self::Json(..) => {
                self.add_once(name, &json::reading(value, json::unit_of(value), status));
            }
        }
    }

    pub(super) fn print(self, context: &mut Context) {
        match self {
            Self::Text(columns) => columns.pages().for_each(|page| context.say(|| page)),
            Self::Json(object, _) => context.put_text("values", || object.finish()),
        }
    }

    fn add_once(&mut self, path: &str, reading: &Json) {
        if let Self::Json(object, listed) = self
            && listed.insert(path.into())
        {
            object.add(path, &format!("{reading:#}"));
        }
    }
}

fn reading(node: Node, supplied: &Supplied) -> Json {
    let mut found = json::node(node);
    if supplied.supplier(node).is_some() {
        found["status"] = Status::Solved.to_string().into();
    }
    found
}

fn add_row(columns: &mut Columns, path: &str, node: Node, supplied: &Supplied, digits: Digits) {
    let shown = fmt::from_fn(|f| match digits {
        Digits::All => write!(f, "= {}", node.value()),
        Digits::Six => write!(f, "= {:#}", node.value()),
    });
    let origin = fmt::from_fn(|f| match supplied.status(node) {
        _ if supplied.supplier(node) == Some(Supplier::Simulation) => write!(f, "simulated"),
        Status::Input => match node.place().filter(|_| node.value().is_known()) {
            Some(place) => write!(f, "given in {place}"),
            None => Ok(()),
        },
        Status::Solved if let Some(line) = node.line_taken() => {
            write!(f, "from line {} of its fallback: {}", line.number, line.text)
        }
        status => write!(f, "{status}"),
    });
    columns.add(&[&path as &dyn fmt::Display, &shown, &origin]);
}
