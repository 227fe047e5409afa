//! Evaluating a point by solving only what depends on its plain numbers.
//!
//! Other values, such as a material's name, may change the product itself. So there is a solved
//! base for each combination of those, and all bases have the first point's plain numbers.
//!
//! Each thread solves bases of its own. Copies of a shared one would count references to the same
//! units and names, and wait for each other's mates, which makes two threads little faster than one.

use std::sync::{Mutex, PoisonError};

use hubwright_analysis::equations::Solution;
use hubwright_analysis::{Kind, NodeId, Product, cad};
use hubwright_metamodel::uml::Scalar;
use hubwright_metamodel::{Path, Value};
use rustc_hash::FxHashMap;

use super::inputs::Input;
use crate::Workspace;
use crate::files::Hashes;

/// A thread keeps this many bases, or as many as have this many nodes, and makes others again.
const MOST_BASES: usize = 32;
const MOST_NODES: usize = 2_000_000;

pub(super) struct Shortcut {
    /// For each input, its value in the bases if it is plain.
    plain: Vec<Option<Value>>,
    /// By the index of their thread, which takes them out while it uses them.
    bases: Mutex<FxHashMap<usize, Bases>>,
    most_bases: usize,
}

/// By the values that they were solved for, the latest last.
type Bases = Vec<(Vec<Value>, Option<Base>)>;

struct Base {
    product: Product,
    solution: Solution,
    /// Those of the plain inputs.
    leaves: Vec<NodeId>,
    read: Hashes,
}

impl Shortcut {
    /// `None` if no input is plain. `solved` is the workspace at the `first` point.
    pub(super) fn new(solved: &Workspace, inputs: &[Input], first: &[Value]) -> Option<Self> {
        let product = self_contained(solved)?;
        let plain = |(input, value): (&Input, &Value)| {
            plain_leaf(product, &input.path).map(|_| value.clone())
        };
        let plain: Vec<_> = inputs.iter().zip(first).map(plain).collect();
        let most_bases = (MOST_NODES / product.id_bound().max(1)).clamp(2, MOST_BASES);
        plain.iter().any(Option::is_some).then(|| Self {
            plain,
            bases: Mutex::default(),
            most_bases,
        })
    }

    /// The solved point, and the files that its base has read. `solve` makes a base.
    pub(super) fn take(
        &self,
        inputs: &[Input],
        values: &[Value],
        solve: impl FnOnce(&[Value]) -> Option<(Workspace, Hashes)>,
    ) -> Option<(Product, Solution, Hashes)> {
        let of_base =
            self.plain.iter().zip(values).map(|(plain, own)| plain.as_ref().unwrap_or(own));
        let of_base: Vec<_> = of_base.cloned().collect();
        let plain = (0..values.len()).filter(|&input| self.plain[input].is_some());
        let thread = rayon::current_thread_index().unwrap_or(0);
        let all = || self.bases.lock().unwrap_or_else(PoisonError::into_inner);
        let mut bases = all().remove(&thread).unwrap_or_default();
        let at = bases.iter().rposition(|(known, _)| *known == of_base).unwrap_or_else(|| {
            bases.drain(..(bases.len() + 1).saturating_sub(self.most_bases));
            let paths = plain.clone().map(|input| &inputs[input].path);
            let base = solve(&of_base).and_then(|(solved, read)| Base::new(solved, paths, read));
            bases.push((of_base, base));
            bases.len() - 1
        });
        let point = bases[at].1.as_ref().and_then(|base| base.with(plain.map(|it| &values[it])));
        all().insert(thread, bases);
        point
    }
}

impl Base {
    fn new<'p>(
        mut solved: Workspace,
        paths: impl Iterator<Item = &'p Path>,
        read: Hashes,
    ) -> Option<Self> {
        let product = self_contained(&solved)?;
        let leaves = paths.map(|path| plain_leaf(product, path)).collect::<Option<_>>()?;
        let state = solved.state.take()?;
        Some(Self { product: state.product, solution: state.solved?.solution, leaves, read })
    }

    /// A copy that is solved for other values of the plain inputs.
    fn with<'v>(
        &self,
        values: impl Iterator<Item = &'v Value>,
    ) -> Option<(Product, Solution, Hashes)> {
        let (mut product, mut solution) = (self.product.clone(), self.solution.clone());
        for (&leaf, value) in self.leaves.iter().zip(values) {
            let place = product.node(leaf).place();
            product.give(leaf, value, place).ok()?;
        }
        solution.update(&mut product, &self.leaves).ok()?;
        Some((product, solution, self.read.clone()))
    }
}

/// The solved product, if nothing but its equations follows a change of a number.
fn self_contained(solved: &Workspace) -> Option<&Product> {
    let state = solved.state.as_ref().filter(|state| state.solved.is_some())?;
    let has_more = state.pulled.has_formulas()
        || cad::has_documents(solved.hub())
        || state.product.family().is_some();
    (!has_more).then_some(&state.product)
}

/// A text may name a file or be a link's key, and an original has copies that must follow it.
fn plain_leaf(product: &Product, path: &Path) -> Option<NodeId> {
    let leaf = product.find(path).ok()?;
    let is_plain = leaf.scalar().is_some_and(|it| it.is_number() || *it == Scalar::Boolean);
    (is_plain && leaf.kind() == Kind::Leaf && !leaf.may_be_copied()).then_some(leaf.id())
}
