//! From a path to the place in the hub where its value is written.

use std::cell::OnceCell;

use hubwright_analysis::{Kind, Node, Product};
use hubwright_metamodel::uml::Class;
use hubwright_metamodel::{Diagnostic, ElementId, Path, Result, Step};
use rustc_hash::FxHashMap;

/// A holder, named so that it can be found, or made, in any clone of the hub.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Target {
    /// A class, a named instance or a top-level instance.
    pub(crate) anchor: ElementId,
    pub(crate) path: Path,
}

/// A product in which the nodes of many targets are looked for.
pub(crate) struct Objects<'p> {
    product: &'p Product,
    /// The objects of each class and of its subclasses.
    by_class: OnceCell<FxHashMap<ElementId, Vec<Node<'p>>>>,
}

impl Target {
    /// An instance's path means that instance's slot, and a class's path its default.
    pub(crate) fn of(product: &Product, path: &Path) -> Result<Self> {
        match product.find(path) {
            Ok(node) => Self::of_node(node),
            Err(failure) => Self::of_default(product, path).ok_or(failure),
        }
    }

    pub(crate) fn of_default(product: &Product, path: &Path) -> Option<Self> {
        let [Step::Name(name), rest @ ..] = path.steps() else { return None };
        let is_default = matches!(rest, [Step::Name(_), ..]) && product.named(name).is_none();
        let class =
            product.hub().all::<Class>().find(|class| is_default && class.name() == &**name)?;
        Some(Self { anchor: class.id(), path: rest.iter().cloned().collect() })
    }

    fn of_node(node: Node) -> Result<Self> {
        if let Some((copy, link)) = node.ancestors().skip(1).find_map(|up| Some((up, up.link()?))) {
            let error = Diagnostic::error(format!("`{}` lies in a linked copy", node.path()));
            let original =
                link.source.map(|id| node.product().node(id).path().join(&node.path_from(copy)));
            let choices = original.map_or(String::new(), |path| format!("change `{path}`, or "));
            return Err(error.hint(format!("{choices}give `{}` another key", copy.path())).into());
        }
        let is_anchor = |up: &Node| {
            let is_named = up.instance().is_some_and(|instance| !instance.name().is_empty());
            up.kind() == Kind::Object && (is_named || up.parent().is_none())
        };
        let anchor = node.ancestors().skip(1).find(is_anchor);
        // A SysML block that stands for an object of its own keeps its values as defaults.
        let holding = |anchor: Node| {
            anchor.instance().map(|own| own.id()).or(anchor.class().map(|block| block.id()))
        };
        match anchor.and_then(|anchor| Some((anchor, holding(anchor)?))) {
            Some((anchor, element)) if node.kind() != Kind::Object || node.link().is_some() => {
                Ok(Self { anchor: element, path: node.path_from(anchor) })
            }
            _ => {
                let error =
                    Diagnostic::error(format!("`{}` is an object, not a value", node.path()));
                let example =
                    node.leaves().next().map(|leaf| format!("name one such as `{}`", leaf.path()));
                Err(example.into_iter().fold(error, Diagnostic::hint).into())
            }
        }
    }

    /// The nodes whose value it is: one for a slot, and for a default one in each instance.
    pub(crate) fn nodes<'p>(&self, product: &'p Product) -> Vec<Node<'p>> {
        Objects::of(product).nodes(self)
    }
}

impl<'p> Objects<'p> {
    pub(crate) fn of(product: &'p Product) -> Self {
        Self { product, by_class: OnceCell::new() }
    }

    /// See [`Target::nodes`].
    pub(crate) fn nodes(&self, target: &Target) -> Vec<Node<'p>> {
        let node = |object: &Node<'p>| object.find(&target.path).ok();
        if self.product.hub().element(target.anchor).view::<Class>().is_none() {
            return self.product.object_of(target.anchor).iter().filter_map(node).collect();
        }
        let by_class = self.by_class.get_or_init(|| {
            let mut by_class = FxHashMap::<_, Vec<_>>::default();
            for object in self.product.objects() {
                for class in object.class().into_iter().flat_map(Class::lineage) {
                    by_class.entry(class.id()).or_default().push(object);
                }
            }
            by_class
        });
        by_class.get(&target.anchor).into_iter().flatten().filter_map(node).collect()
    }
}
