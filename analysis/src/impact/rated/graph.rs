//! The concrete classes and the rated relations between them, with supertypes folded in.

use std::sync::Arc;

use hubwright_metamodel::edit::name_of;
use hubwright_metamodel::uml::{Class, Property, Type};
use hubwright_metamodel::{Diagnostic, ElementId, Feature, Hub, Metaclass, Result};
use rustc_hash::{FxHashMap, FxHashSet};

use super::matrix::{Heirs, heirs, own_classes, values_of};
use super::rating::HIGH;
use super::{Matrix, MatrixKind, Rating};

/// A hub's classes, as far as ratings connect them.
pub struct Graph<'h> {
    pub(super) entities: Vec<Entity<'h>>,
    /// How many ratings the relations have, and how many they have room for.
    pub counts: (usize, usize),
}

pub(super) struct Entity<'h> {
    pub(super) class: Class<'h>,
    pub(super) name: String,
    pub(super) values: Vec<Property<'h>>,
    /// For each pair of its values.
    independence: Vec<Vec<f64>>,
    /// The sets of subclasses that exclude each other, each with the one that it is or inherits from.
    branches: Vec<(ElementId, ElementId)>,
    /// In the order of their receivers' names.
    pub(super) edges: Vec<Edge>,
}

/// One direction of a relation.
pub(super) struct Edge {
    pub(super) receiver: usize,
    pub(super) relation: Arc<str>,
    /// For each of the receiver's values, the linkage from each of the sender's.
    linkages: Vec<Vec<f64>>,
}

impl<'h> Graph<'h> {
    /// Reads the ratings of a hub.
    pub fn of(hub: &'h Hub) -> Result<Self> {
        let (linkages, own): (Vec<_>, Vec<_>) =
            Matrix::all(hub)?.into_iter().partition(|matrix| matrix.kind == MatrixKind::Linkage);
        let own: FxHashMap<ElementId, &Matrix> =
            own.iter().map(|matrix| (matrix.subject.id(), matrix)).collect();
        let concrete = own_classes(hub).into_iter().filter(|class| !class.is_abstract());
        let mut entities: Vec<_> = concrete.map(|class| Entity::of(class, &own)).collect();
        entities.sort_by(|a, b| a.name.cmp(&b.name));
        let rated: Vec<_> = linkages.iter().filter(|matrix| matrix.counts().0 > 0).collect();
        let heirs = heirs(entities.iter().map(|entity| entity.class));
        let owned: FxHashSet<(ElementId, &str)> =
            rated.iter().map(|matrix| (matrix.classes[0].id(), matrix.subject.name())).collect();
        for matrix in &rated {
            let relation: Arc<str> = matrix.name().into();
            for (a, b) in pairs(matrix, &owned, &heirs, &entities) {
                let rows = positions(&entities[a].values, &matrix.rows);
                let columns = positions(&entities[b].values, &matrix.columns);
                let linkage = |row: &Option<usize>, column: &Option<usize>, way: usize| {
                    row.zip(*column).map_or(0.0, |(r, c)| matrix.cells[r][c][way].linkage())
                };
                let forth = columns.iter().map(|c| rows.iter().map(|r| linkage(r, c, 0)).collect());
                let back = rows.iter().map(|r| columns.iter().map(|c| linkage(r, c, 1)).collect());
                for (sender, receiver, linkages) in
                    [(a, b, forth.collect()), (b, a, back.collect())]
                {
                    entities[sender].edges.push(Edge {
                        receiver,
                        relation: relation.clone(),
                        linkages,
                    });
                }
            }
        }
        entities.iter_mut().for_each(|entity| entity.edges.sort_by_key(|edge| edge.receiver));
        let counts =
            linkages.iter().map(Matrix::counts).fold((0, 0), |a, b| (a.0 + b.0, a.1 + b.1));
        Ok(Self { entities, counts })
    }

    pub(super) fn position(&self, class: Class) -> Result<usize> {
        self.entities.iter().position(|entity| entity.class == class).ok_or_else(|| {
            let heirs = self.entities.iter().filter(|entity| entity.class.conforms_to(class));
            let heirs: Vec<_> = heirs.map(|entity| &*entity.name).take(8).collect();
            let error =
                Diagnostic::error(format!("`{}` is no concrete class of the model", class.name()));
            let hint = (!heirs.is_empty()).then(|| format!("name one of `{}`", heirs.join("`, `")));
            hint.into_iter().fold(error, Diagnostic::hint).into()
        })
    }
}

impl<'h> Entity<'h> {
    fn of(class: Class<'h>, matrices: &FxHashMap<ElementId, &Matrix>) -> Self {
        let (values, lineage) = (values_of(class), class.lineage());
        let mut ratings = vec![vec![Rating::Unrated; values.len()]; values.len()];
        let of_class = |class: &Class| matrices.get(&class.id()).copied();
        for matrix in lineage.iter().filter_map(of_class) {
            let known = positions(&matrix.rows, &values);
            for (cells, row) in matrix.cells.iter().zip(&known) {
                let rated = cells.iter().zip(&known).filter(|(cell, _)| cell[0] != Rating::Unrated);
                for (cell, (row, column)) in rated.filter_map(|(it, to)| Some((it, row.zip(*to)?)))
                {
                    ratings[row][column] = cell[0];
                }
            }
        }
        // Where the two directions of a pair differ, the stronger linkage counts.
        let of_pair =
            |i: usize, j: usize| ratings[i][j].independence().min(ratings[j][i].independence());
        let all = || 0..values.len();
        let independence = all().map(|i| all().map(|j| of_pair(i, j)).collect()).collect();
        let branches = lineage.into_iter().flat_map(branches).collect();
        Self { class, name: name_of(*class), values, independence, branches, edges: Vec::new() }
    }

    pub(super) fn excludes(&self, other: &Self) -> bool {
        let differs = |(set, own): &(ElementId, ElementId)| {
            other.branches.iter().any(|(theirs, member)| theirs == set && member != own)
        };
        self.branches.iter().any(differs)
    }

    /// What a change of its own values does to each of a receiver's: the influence, and the plain
    /// sum before what is counted twice is taken off.
    pub(super) fn send(&self, change: &[f64], edge: &Edge) -> (Vec<f64>, Vec<f64>) {
        let receive = |linkages: &Vec<f64>| {
            let terms = change.iter().zip(linkages).map(|(change, linkage)| change * linkage);
            let terms: Vec<_> = terms.enumerate().filter(|(_, term)| *term > 0.0).collect();
            let (sum, largest) =
                terms.iter().fold((0.0, 0.0), |(sum, most), (_, it)| (sum + it, it.max(most)));
            let (mut independence, mut pairs) = (0.0, 0.0_f64);
            for (at, (one, _)) in terms.iter().enumerate() {
                for (other, _) in &terms[..at] {
                    (independence, pairs) =
                        (independence + self.independence[*one][*other], pairs + 1.0);
                }
            }
            ((largest + (sum - largest) * independence / pairs.max(1.0)).min(HIGH), sum)
        };
        edge.linkages.iter().map(receive).unzip()
    }
}

/// For each of `wanted`, where its namesake stands among `all`.
fn positions(wanted: &[Property], all: &[Property]) -> Vec<Option<usize>> {
    wanted.iter().map(|one| all.iter().position(|other| other.name() == one.name())).collect()
}

/// The entities that a relation joins. A subclass may narrow its type, or rate it anew.
fn pairs(
    matrix: &Matrix,
    rated: &FxHashSet<(ElementId, &str)>,
    heirs: &Heirs,
    entities: &[Entity],
) -> Vec<(usize, usize)> {
    let [owner, other] = matrix.classes;
    let name = Some(matrix.subject.name()).filter(|_| matrix.subject.is_a(Metaclass::Property));
    let heirs = |of: Class| -> Vec<usize> { heirs.get(&of.id()).cloned().unwrap_or_default() };
    let mut pairs = Vec::new();
    for a in heirs(owner) {
        let class = entities[a].class;
        let is_rated_anew = class.lineage().into_iter().any(|nearer| {
            nearer != owner
                && name.is_some_and(|name| rated.contains(&(nearer.id(), name)))
                && nearer.conforms_to(owner)
        });
        let narrowed = match name.and_then(|name| class.property(name)).map(Property::value_type) {
            _ if is_rated_anew => continue,
            Some(Type::Class(narrowed)) => narrowed,
            _ => other,
        };
        pairs.extend(heirs(narrowed).into_iter().filter(|&b| b != a).map(|b| (a, b)));
    }
    pairs
}

/// The sets of subclasses that exclude each other and that a class is directly in.
fn branches(class: Class) -> Vec<(ElementId, ElementId)> {
    let marked = class.generals().filter(|general| general.application("oneOf").is_some());
    let sets = class.owned(Feature::Generalization).flat_map(|link| {
        link.references(Feature::GeneralizationSet)
            .chain(link.users_through(Feature::Generalization))
    });
    let disjoint =
        sets.filter(|it| it.is_a(Metaclass::GeneralizationSet) && it.flag(Feature::IsDisjoint));
    marked
        .map(|it| it.id())
        .chain(disjoint.map(|it| it.id()))
        .map(|set| (set, class.id()))
        .collect()
}
