//! The statements about one node, from the most specific to the most general: the instance's own
//! slot, the slots of the defaults that it refines, and the property's default.

use hubwright_metamodel::uml::{Content, Held, Holder, Instance, ValueSpec};
use hubwright_metamodel::{Element, Value};

use super::NodeId;

/// One statement about a node.
#[derive(Clone)]
pub(super) struct Layer<'h> {
    pub(super) element: Element<'h>,
    pub(super) says: Says<'h>,
    /// The object whose properties a formula here would name.
    pub(super) scope: NodeId,
}

#[derive(Clone)]
pub(super) enum Says<'h> {
    Value(Value),
    Items(Vec<ValueSpec<'h>>),
    Instance(Instance<'h>),
    Formula,
    /// An earlier run solved for the value, so no plain default applies.
    Computed,
    Unsupported,
}

impl<'h> Layer<'h> {
    /// What a property, a slot or an item says, if anything.
    pub(super) fn of(element: Element<'h>, scope: NodeId) -> Option<Self> {
        let spec = match element.view::<Holder>()?.held() {
            Held::Nothing => return None,
            Held::Items(items) => {
                return Some(Self { element, says: Says::Items(items.iter().collect()), scope });
            }
            Held::Whole(spec) => spec,
        };
        let says = match spec.content() {
            _ if spec.application(ValueSpec::COMPUTED).is_some() => Says::Computed,
            Content::Literal(value) => Says::Value(value),
            Content::Instance(instance) => Says::Instance(instance),
            Content::Code(..) => spec.constant().map_or(Says::Formula, Says::Value),
            _ => Says::Unsupported,
        };
        Some(Self { element: *spec, says, scope })
    }

    /// The layer that decides a single value.
    pub(super) fn deciding(layers: &[Self]) -> Option<&Self> {
        match layers {
            [Self { says: Says::Computed, .. }, beneath @ ..] => {
                Self::deciding(beneath).filter(|layer| matches!(layer.says, Says::Formula))
            }
            _ => layers.first(),
        }
    }

    /// Whether it gives a value or a formula, rather than leaving one open.
    pub(super) fn is_stated(&self) -> bool {
        !matches!(self.says, Says::Value(Value::Unknown))
    }

    /// How many items it gives a list.
    pub(super) fn length(&self) -> Option<usize> {
        match &self.says {
            Says::Items(items) => Some(items.len()),
            Says::Value(Value::List(items)) => Some(items.len()),
            _ => None,
        }
    }

    /// What it says about one item of a list.
    pub(super) fn item(&self, index: usize) -> Option<Self> {
        match &self.says {
            Says::Items(items) => Self::of(**items.get(index)?, self.scope),
            Says::Value(Value::List(items)) => {
                Some(Self { says: Says::Value(items.get(index)?.clone()), ..*self })
            }
            _ => Some(self.clone()),
        }
    }

    /// What it says, as a message names it.
    pub(super) fn describe(&self) -> String {
        match &self.says {
            Says::Value(value) => value.describe(),
            Says::Items(items) => format!("a list of {}", items.len()),
            Says::Instance(instance) => {
                format!("an instance of `{}`", instance.class().map_or("?", |class| class.name()))
            }
            Says::Formula | Says::Computed => "a formula".into(),
            Says::Unsupported => format!("a UML {}", self.element.metaclass()),
        }
    }
}
