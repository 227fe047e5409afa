//! The product as a running activity changes it, without expanding it anew for each statement.
//!
//! A sketch serves only the engine's own questions. Whatever else looks at the product gets a fresh
//! one from [`Workspace::state`], so no file depends on whether there was a sketch. And a change
//! that a sketch cannot follow, a faulty one included, is simply made the long way.

use std::sync::Arc;

use hubwright_activities::Lexicon;
use hubwright_analysis::{Amender, Kind, Node, NodeId, Product, cad};
use hubwright_metamodel::{ElementId, Hub, Path, Result, Value};
use rustc_hash::FxHashSet;

use crate::growth::{Directory, Touched};
use crate::solving::Solved;
use crate::target::Target;
use crate::workspace::State;
use crate::{Setting, Workspace};

/// What is kept beside a state's product while activities work on it.
pub(crate) struct Sketch {
    /// The product's hub at first, in which methods are run while the product's own changes.
    pub(crate) origin: Arc<Hub>,
    /// Those of its ids that are below this are the source's.
    source_bound: usize,
    lexicon: Option<Arc<Lexicon>>,
    pub(crate) directory: Directory,
    pub(crate) touched: Touched,
    /// `None` until it is needed, and `Some(None)` if the product cannot be amended.
    amending: Option<Option<Amending>>,
    extent: Extent,
    shadow: Option<Shadow>,
}

struct Amending {
    amender: Amender,
    bound: FxHashSet<(ElementId, Path)>,
}

/// How far the product is from one that was expanded.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Extent {
    Unchanged,
    Values,
    Structure,
}

/// The product as it was last solved, which follows the sketch's values when one is asked of it.
struct Shadow {
    product: Product,
    solved: Solved,
    behind: Vec<NodeId>,
}

impl Sketch {
    /// Whether the state's product has been amended, and is for the engine alone.
    pub(crate) fn is_amended(&self) -> bool {
        self.extent > Extent::Unchanged
    }

    /// The names in [`Self::origin`] that activities call.
    pub(crate) fn lexicon(&mut self) -> Arc<Lexicon> {
        self.lexicon.get_or_insert_with(|| Lexicon::of(&self.origin)).clone()
    }
}

impl State {
    /// The product that has the most values, of those that are up to date.
    pub(crate) fn readable(&self) -> &Product {
        self.current_shadow().map_or(&self.product, |shadow| &shadow.product)
    }

    pub(crate) fn is_amended(&self) -> bool {
        self.sketch.as_ref().is_some_and(|sketch| sketch.is_amended())
    }

    /// Solves only what the values that were given since the last solve reach, if that can be done
    /// and is still to do.
    pub(crate) fn catch_up(&mut self) -> Option<()> {
        let sketch = self.sketch.as_mut()?;
        let mut shadow = sketch.shadow.take().filter(|shadow| !shadow.behind.is_empty())?;
        let changed = std::mem::take(&mut shadow.behind);
        for leaf in changed.iter().map(|&id| self.product.node(id)) {
            shadow.product.give(leaf.id(), &leaf.value(), leaf.place()).ok()?;
        }
        shadow.solved.solution.update(&mut shadow.product, &changed).ok()?;
        sketch.shadow = Some(shadow);
        Some(())
    }

    fn current_shadow(&self) -> Option<&Shadow> {
        self.sketch.as_ref()?.shadow.as_ref().filter(|shadow| shadow.behind.is_empty())
    }

    /// Whether a change at a path can be amended in, as far as can be told beforehand.
    fn can_amend(&mut self, path: &Path, settings: &[Setting]) -> bool {
        let Self { product, pulled, sketch: Some(sketch), .. } = self else { return false };
        let amending = sketch.amending.get_or_insert_with(|| {
            // A file's formulas and a CAD program may make any value depend on any other.
            (!pulled.has_formulas() && !cad::has_documents(product.hub())).then_some(())?;
            let bound = pulled.targets().map(|it| (it.anchor, it.path.clone())).collect();
            Some(Amending { amender: Amender::of(product)?, bound })
        });
        let is_set = |setting: &Setting| {
            product.get(&setting.path).is_some_and(|node| {
                node.path().steps().iter().zip(path.steps()).all(|(one, other)| one == other)
            })
        };
        amending.is_some() && !settings.iter().any(is_set)
    }

    /// `leaf` is the one node that is to change, if only a given number, truth or text will.
    fn amend<T>(
        &mut self,
        leaf: Option<NodeId>,
        work: impl FnOnce(&mut Amender, &mut Product, &mut Directory) -> Option<T>,
    ) -> Option<T> {
        let sketch = self.sketch.as_deref_mut()?;
        if let Some(solved) = self.solved.take() {
            let (product, behind) = (&self.product, Vec::new());
            sketch.shadow = leaf.map(|_| Shadow { product: product.clone(), solved, behind });
            self.product.forget_solved();
        }
        match (leaf, &mut sketch.shadow) {
            (Some(leaf), Some(shadow)) => shadow.behind.push(leaf),
            (_, shadow) => *shadow = None,
        }
        if sketch.extent == Extent::Unchanged {
            sketch.extent = Extent::Values;
        }
        work(
            &mut sketch.amending.as_mut()?.as_mut()?.amender,
            &mut self.product,
            &mut sketch.directory,
        )
    }
}

impl Workspace {
    /// The product for the engine's questions, which may be amended, and what is kept beside it.
    pub(crate) fn sketch(&mut self) -> Result<(&Product, &mut Sketch)> {
        if self.state.is_none() {
            self.state()?;
        }
        let State { product, sketch, .. } = self.state.as_mut().expect("it has just been made");
        let sketch = sketch.get_or_insert_with(|| {
            Box::new(Sketch {
                origin: product.hub().clone(),
                source_bound: self.source.hub.id_bound(),
                lexicon: None,
                directory: Directory::default(),
                touched: Touched::by(&self.lock.grown),
                amending: None,
                extent: Extent::Unchanged,
                shadow: None,
            })
        });
        Ok((product, sketch))
    }

    /// Leaves the workspace as if each change had been made the long way.
    pub(crate) fn discard_sketch(&mut self) -> Result<()> {
        let Some(state) = self.state.take_if(|state| state.is_amended()) else { return Ok(()) };
        if state.current_shadow().is_some() {
            drop(state);
            self.solved()?;
        } else if state.sketch.is_some_and(|sketch| sketch.extent == Extent::Structure) {
            self.state()?;
        }
        Ok(())
    }

    /// Makes changes of design rules, at these paths, in the sketch. Says whether it could.
    pub(crate) fn sketch_growth(
        &mut self,
        paths: &[Path],
        work: impl FnOnce(&mut Amender, &mut Product, &mut Directory) -> Option<()>,
    ) -> bool {
        let Some(state) = &mut self.state else { return false };
        // A figure may be waiting for a part that is yet to be made.
        if !self.signals.is_empty()
            || !paths.iter().all(|it| state.can_amend(it, &self.options.settings))
        {
            return false;
        }
        let is_done = state.amend(None, work).is_some();
        state.sketch.iter_mut().for_each(|sketch| sketch.extent = Extent::Structure);
        self.state.take_if(|_| !is_done);
        is_done
    }

    /// Gives the sketch a value that only the source holds. Returns where it is to go there, and
    /// the value in that holder's type.
    pub(crate) fn sketch_value(&mut self, path: &Path, value: &Value) -> Option<(Target, Value)> {
        let state = self.state.as_mut().filter(|_| value.is_known())?;
        let node = state.product.get(path).filter(|node| node.scalar().is_some())?;
        let (own, target) = (node.path(), Target::of(&state.product, path).ok()?);
        let leaf = Some(node).filter(is_revisable).map(Node::id);
        state.can_amend(&own, &self.options.settings).then_some(())?;
        let sketch = state.sketch.as_ref()?;
        let bound = &sketch.amending.as_ref()?.as_ref()?.bound;
        let is_bound = (1..=target.path.steps().len()).any(|length| {
            let start = target.path.steps()[..length].iter().cloned().collect();
            bound.contains(&(target.anchor, start))
        });
        // A list may have bound items, and a table's row need not be in the source.
        let may_hold_bound = leaf.is_none() && bound.iter().any(|it| it.0 == target.anchor);
        if is_bound || may_hold_bound || target.anchor.index() >= sketch.source_bound {
            return None;
        }
        let accepted = state.amend(leaf, |amender, product, _| {
            let hub = Amender::hub_of(product);
            let holder = hub.ensure_holder(target.anchor, &target.path).ok()?;
            let value = hub.holder(holder).accept(value).ok()?;
            hub.give(holder, &value, None).ok()?;
            amender.replace(product, &own).map(|()| value)
        });
        self.state.take_if(|_| accepted.is_none());
        Some((target, accepted?))
    }
}

/// Whether a solution can follow a new value of it.
fn is_revisable(node: &Node) -> bool {
    node.kind() == Kind::Leaf && node.formula().is_none()
}
