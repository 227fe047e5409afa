//! UML itself: the metaclasses, typed views for reading, and methods on the hub for building.

mod classifier;
mod giving;
mod holder;
mod instance;
mod items;
mod metaclass;
mod namespace;
mod packed;
mod stereotype;
mod sysml;
mod types;
mod value_spec;

pub use classifier::{Class, Constraint, Multiplicity, Property};
pub(crate) use giving::Stack;
pub use holder::{Held, Holder};
pub use instance::{Instance, Slot};
pub use items::Items;
pub use metaclass::{Feature, FeatureInfo, FeatureKind, Metaclass};
pub use namespace::Names;
pub use stereotype::Application;
pub use sysml::Connector;
pub(crate) use sysml::unit_in_name;
pub use types::{Primitive, Scalar, Type};
pub use value_spec::{Content, ValueSpec};

use crate::{Element, Metaclass as M};

/// A typed view of the elements of some metaclasses.
pub trait View<'h>: Copy {
    /// The view of `element`, if it is of a fitting metaclass.
    fn of(element: Element<'h>) -> Option<Self>;
}

/// Declares a view: a copyable wrapper that dereferences to its element.
macro_rules! view {
    ($(#[$doc:meta])* $name:ident: $($metaclass:ident)|+) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub struct $name<'h>($crate::Element<'h>);

        impl<'h> $crate::uml::View<'h> for $name<'h> {
            fn of(element: $crate::Element<'h>) -> Option<Self> {
                ($(element.is_a($crate::Metaclass::$metaclass))||+).then_some(Self(element))
            }
        }

        impl<'h> std::ops::Deref for $name<'h> {
            type Target = $crate::Element<'h>;

            fn deref(&self) -> &Self::Target {
                &self.0
            }
        }
    };
}
pub(crate) use view;

impl<'h> Element<'h> {
    /// A typed view of this element, if it is of a fitting metaclass.
    pub fn view<V: View<'h>>(self) -> Option<V> {
        V::of(self)
    }

    /// The text of its first comment.
    pub fn documentation(self) -> Option<&'h str> {
        self.owned(Feature::OwnedComment).find_map(|comment| comment.text(Feature::Body))
    }

    /// The nearest package around it, or the element itself if it is one.
    pub fn package(self) -> Option<Self> {
        self.ancestors().find(|above| above.is_a(M::Package))
    }

    /// What its packages hold, however deeply they are nested, without looking inside anything else.
    pub fn packaged(self) -> impl Iterator<Item = Self> {
        let mut open = vec![self.owned(Feature::PackagedElement)];
        std::iter::from_fn(move || {
            loop {
                let Some(element) = open.last_mut()?.next() else {
                    open.pop();
                    continue;
                };
                if element.is_a(M::Package) {
                    open.push(element.owned(Feature::PackagedElement));
                }
                return Some(element);
            }
        })
    }
}

impl crate::Hub {
    /// The models, without those of files that were read only because another refers to them.
    pub fn own_models(&self) -> impl Iterator<Item = Element<'_>> {
        self.models().filter(|root| {
            let documents = root.users_through(Feature::Root);
            documents.iter().all(|document| document.text(Feature::Href).is_none())
        })
    }

    /// Every packaged element of the user's models that has the view `V`, in order.
    pub fn all<'h, V: View<'h>>(&'h self) -> impl Iterator<Item = V> {
        self.models().flat_map(Element::packaged).filter_map(V::of)
    }
}
