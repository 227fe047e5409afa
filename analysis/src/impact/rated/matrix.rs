//! The matrices that a hub has room for, and the stereotypes that hold their ratings.

use hubwright_metamodel::edit::{Applied, Tag, name_of};
use hubwright_metamodel::uml::{Application, Class, Content, Property, Type};
use hubwright_metamodel::{
    Diagnostic, Element, ElementId, Failure, Feature, Hub, Metaclass, Result,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Cell, Rating};

/// What [`heirs`] finds.
pub(super) type Heirs = FxHashMap<ElementId, Vec<usize>>;

/// The ratings of one relation, or of one class.
#[derive(Clone, Debug)]
pub struct Matrix<'h> {
    /// What it rates.
    pub kind: MatrixKind,
    /// The property, association or class that carries its stereotype.
    pub subject: Element<'h>,
    /// The class of its rows, and that of its columns.
    pub classes: [Class<'h>; 2],
    /// The values of the first class; for a relation, also those that its subclasses add.
    pub rows: Vec<Property<'h>>,
    /// Those of the second.
    pub columns: Vec<Property<'h>>,
    /// Row by row.
    pub cells: Vec<Vec<Cell>>,
}

/// The kinds of [`Matrix`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MatrixKind {
    /// How changes pass between two classes.
    Linkage,
    /// How far the values of one class say the same.
    Orthogonality,
}

impl MatrixKind {
    /// The name of its stereotype.
    pub fn name(self) -> &'static str {
        match self {
            Self::Linkage => "linkage",
            Self::Orthogonality => "orthogonality",
        }
    }

    /// Reads one cell, such as `H/M`.
    pub fn parse(self, text: &str) -> Result<Cell> {
        let pair = |(forth, back)| Some([Rating::parse(forth)?, Rating::parse(back)?]);
        let letter = Rating::parse(text).filter(|it| !matches!(it, Rating::Number(_)));
        let (cell, hint) = match (self, letter) {
            (_, Some(Rating::Unrated)) => return Ok(Cell::default()),
            (Self::Linkage, _) => (
                text.split_once('/').and_then(pair),
                "rate both ways, as in `H/M`: each is H, M, L, ? or a number from 0 to 0.9",
            ),
            (Self::Orthogonality, _) => {
                (letter.map(|it| [it, Rating::Unrated]), "write one of H, M, L and ?")
            }
        };
        Ok(cell.ok_or_else(|| Diagnostic::error(format!("`{text}` is not a rating")).hint(hint))?)
    }

    /// One cell as it is written.
    pub fn spell(self, [forth, back]: Cell) -> String {
        match self {
            Self::Linkage => format!("{forth}/{back}"),
            Self::Orthogonality => forth.to_string(),
        }
    }
}

impl<'h> Matrix<'h> {
    /// A matrix for each relation between the model's classes, and then for each class in one.
    pub fn all(hub: &'h Hub) -> Result<Vec<Self>> {
        let classes = own_classes(hub);
        let (heirs, mut families) = (heirs(classes.iter().copied()), FxHashMap::default());
        let mut all: Vec<_> = (relations(hub, &classes).into_iter())
            .map(|(subject, ends)| {
                let values = ends.map(|end| {
                    let of_family =
                        || family_values(end, heirs[&end.id()].iter().map(|&at| classes[at]));
                    families.entry(end.id()).or_insert_with(of_family).clone()
                });
                Self::blank(MatrixKind::Linkage, subject, ends, values)
            })
            .collect();
        let related: FxHashSet<_> =
            all.iter().flat_map(|it| it.classes).map(|it| it.id()).collect();
        let is_related = |class: Class| class.lineage().iter().any(|it| related.contains(&it.id()));
        for &class in &classes {
            let values = values_of(class);
            let adds_values = class.generals().all(|it| values_of(it).len() < values.len());
            if is_rated(*class, MatrixKind::Orthogonality)
                || related.contains(&class.id())
                || is_related(class) && adds_values
            {
                let both = [values.clone(), values];
                all.push(Self::blank(MatrixKind::Orthogonality, *class, [class; 2], both));
            }
        }
        let faults = all.iter_mut().filter_map(|matrix| matrix.fill().err()).flatten();
        let mut faults: Vec<_> = faults.collect();
        let properties = classes.iter().flat_map(|class| class.own_properties());
        let subjects: FxHashSet<_> = all.iter().map(|matrix| matrix.subject.id()).collect();
        let is_astray =
            |it: &Property| is_rated(**it, MatrixKind::Linkage) && !subjects.contains(&it.id());
        faults.extend(properties.filter(is_astray).map(|it| {
            Diagnostic::error(format!("`{}` leads to no class of the model", name_of(*it)))
                .at(it.place())
                .hint("put `@linkage` on a part or a `ref`")
        }));
        Failure::unless_empty(faults)?;
        all.retain(|matrix| matrix.counts().1 > 0);
        Ok(all)
    }

    /// What names it, such as `linkage Bottle.liquid`.
    pub fn title(&self) -> String {
        format!("{} {}", self.kind.name(), self.name())
    }

    /// The name of what it rates.
    pub fn name(&self) -> String {
        match self.classes.map(|class| name_of(*class)) {
            [first, second] if self.subject.name().is_empty() => format!("{first} - {second}"),
            _ => name_of(self.subject),
        }
    }

    /// Whether a cell can be rated; the diagonal of a class's own matrix cannot.
    pub fn is_open(&self, row: usize, column: usize) -> bool {
        self.kind == MatrixKind::Linkage || row != column
    }

    /// How many ratings it has, and how many it has room for.
    pub fn counts(&self) -> (usize, usize) {
        let ratings = self.cells.iter().flatten().flatten();
        let room = match self.kind {
            MatrixKind::Linkage => 2 * self.rows.len() * self.columns.len(),
            MatrixKind::Orthogonality => self.rows.len() * self.rows.len().saturating_sub(1),
        };
        (ratings.filter(|rating| **rating != Rating::Unrated).count(), room)
    }

    /// The stereotype that says what it holds. Rows and columns without a rating are left out.
    pub fn applied(&self) -> Option<Applied> {
        let has = |row: usize, column: usize| self.cells[row][column] != Cell::default();
        let is_square = self.kind == MatrixKind::Orthogonality;
        let (height, width) = (self.rows.len(), self.columns.len());
        let is_used = |row, column| has(row, column) || is_square && has(column, row);
        let mut rows: Vec<_> = (0..height).filter(|&r| (0..width).any(|c| is_used(r, c))).collect();
        let mut columns: Vec<_> =
            (0..width).filter(|&c| (0..height).any(|r| is_used(r, c))).collect();
        if rows.is_empty() {
            (rows, columns) = (vec![0], vec![0]);
        }
        let line = |&row: &usize| {
            let spell = |&column: &usize| match self.is_open(row, column) {
                true => self.kind.spell(self.cells[row][column]),
                false => "-".into(),
            };
            columns.iter().map(spell).collect::<Vec<_>>().join(" ")
        };
        let named = |all: &[Property], used: &[usize]| {
            Tag::Elements(used.iter().map(|&at| all[at].id()).collect())
        };
        let mut tags = vec![("rows", named(&self.rows, &rows))];
        tags.extend((!is_square).then(|| ("columns", named(&self.columns, &columns))));
        tags.push(("cells", Tag::Lines(rows.iter().map(line).collect())));
        let stereotype = self.subject.hub().library_stereotype(self.kind.name())?;
        Some(Applied { element: self.subject.id(), stereotype, tags })
    }

    fn blank(
        kind: MatrixKind,
        subject: Element<'h>,
        classes: [Class<'h>; 2],
        [rows, columns]: [Vec<Property<'h>>; 2],
    ) -> Self {
        let cells = vec![vec![Cell::default(); columns.len()]; rows.len()];
        Self { kind, subject, classes, rows, columns, cells }
    }

    fn fill(&mut self) -> Result<()> {
        let Some(tags) = self.subject.application(self.kind.name()) else { return Ok(()) };
        let rows = positions(tags, "rows", &self.rows, self.classes[0])?;
        let columns = match self.kind {
            MatrixKind::Linkage => positions(tags, "columns", &self.columns, self.classes[1])?,
            MatrixKind::Orthogonality => rows.clone(),
        };
        let (lines, title) = (tags.values("cells"), self.title());
        let names = |all: &[Property], used: &[usize]| {
            used.iter().map(|&at| all[at].name()).collect::<Vec<_>>().join("`, `")
        };
        if lines.len() != rows.len() {
            let message = format!("the {title} needs {} rows, and has {}", rows.len(), lines.len());
            let hint = format!("write one text for each of `{}`", names(&self.rows, &rows));
            return Err(Diagnostic::error(message).at(tags.place()).hint(hint).into());
        }
        for (line, &row) in lines.into_iter().zip(&rows) {
            let text = line.literal().unwrap_or_default();
            let words: Vec<_> = text.text().unwrap_or_default().split_whitespace().collect();
            if words.len() != columns.len() {
                let (name, found, needed) = (self.rows[row].name(), words.len(), columns.len());
                let message = format!(
                    "the row `{name}` of the {title} needs {needed} cells, and has {found}"
                );
                let hint = format!("write one for each of `{}`", names(&self.columns, &columns));
                return Err(Diagnostic::error(message).at(line.place()).hint(hint).into());
            }
            for (word, &column) in words.into_iter().zip(&columns) {
                if self.is_open(row, column) {
                    self.cells[row][column] =
                        self.kind.parse(word).map_err(|it| it.or_at(line.place()))?;
                }
            }
        }
        Ok(())
    }
}

/// Where among `all` the properties of a tag stand; without the tag, those of `class` itself.
fn positions(tags: Application, tag: &str, all: &[Property], class: Class) -> Result<Vec<usize>> {
    let items = tags.values(tag);
    if items.is_empty() {
        return Ok((0..values_of(class).len()).collect());
    }
    let mut found = Vec::new();
    for item in items {
        let named = if let Content::Element(named) = item.content() { named } else { *item };
        let owner = named.owner().and_then(Element::view::<Class>);
        let is_kin = owner.is_some_and(|it| it.conforms_to(class) || class.conforms_to(it));
        let why = match all.iter().position(|it| is_kin && it.name() == named.name()) {
            Some(position) if !found.contains(&position) => {
                found.push(position);
                continue;
            }
            Some(_) => format!("is in `{tag}` twice"),
            None => format!("is no value of `{}`", class.name()),
        };
        return Err(Diagnostic::error(format!("`{}` {why}", name_of(named)))
            .at(item.place())
            .into());
    }
    Ok(found)
}

pub(super) fn own_classes(hub: &Hub) -> Vec<Class<'_>> {
    let others = [Metaclass::Stereotype, Metaclass::Behavior, Metaclass::Association];
    let is_entity = |class: &Class| {
        matches!(Type::of(Some(**class)), Type::Class(_))
            && !others.iter().any(|&other| class.is_a(other))
            && !class.is_constraint_block()
            && class.as_metaclass().is_none()
    };
    hub.all::<Class>().filter(is_entity).collect()
}

pub(super) fn values_of(class: Class<'_>) -> Vec<Property<'_>> {
    let is_value =
        |it: &Property| !it.name().is_empty() && !matches!(it.value_type(), Type::Class(_));
    class.properties().into_iter().filter(is_value).collect()
}

/// For each class, the positions of those among `classes` that are it or inherit from it.
pub(super) fn heirs<'h>(classes: impl Iterator<Item = Class<'h>>) -> Heirs {
    let mut heirs = Heirs::default();
    for (at, class) in classes.enumerate() {
        for general in class.lineage() {
            heirs.entry(general.id()).or_default().push(at);
        }
    }
    heirs
}

/// The values of a class, and then those that its heirs add.
fn family_values<'h>(
    class: Class<'h>,
    heirs: impl Iterator<Item = Class<'h>>,
) -> Vec<Property<'h>> {
    let mut seen = FxHashSet::default();
    let values = [class].into_iter().chain(heirs).flat_map(values_of);
    values.filter(|it| seen.insert(it.name())).collect()
}

fn is_rated(element: Element, kind: MatrixKind) -> bool {
    element.application(kind.name()).is_some()
}

/// Each relation with its two classes. An association and its ends are one, under whichever of them
/// is rated, and a property that only repeats an inherited one is none.
fn relations<'h>(hub: &'h Hub, classes: &[Class<'h>]) -> Vec<(Element<'h>, [Class<'h>; 2])> {
    let known: FxHashSet<_> = classes.iter().map(|class| class.id()).collect();
    let class_at = |end: Element<'h>| {
        end.reference(Feature::Type).filter(|of| known.contains(&of.id()))?.view::<Class>()
    };
    let is_linked = |element: Element| is_rated(element, MatrixKind::Linkage);
    let (mut found, mut covered) = (Vec::new(), FxHashSet::default());
    for association in hub.all::<Class>().filter(|it| it.is_a(Metaclass::Association)) {
        let ends: Vec<_> = association.references(Feature::MemberEnd).collect();
        let [first, second] = ends[..] else { continue };
        let Some((a, b)) = class_at(first).zip(class_at(second)) else { continue };
        let in_class = ends.iter().find(|end| end.owner() != Some(*association));
        let has_rated_end = ends.iter().any(|&end| is_linked(end));
        let stands_for_it = in_class.filter(|_| !has_rated_end && !is_linked(*association));
        covered.extend(ends.iter().filter(|&end| Some(end) != stands_for_it).map(|end| end.id()));
        if is_linked(*association) || in_class.is_none() {
            found.push((*association, [a, b]));
        }
    }
    for &class in classes {
        for property in class.own_properties() {
            let is_inherited = || class.generals().any(|it| it.property(property.name()).is_some());
            let Some(other) = class_at(*property) else { continue };
            let is_new = other != class && !covered.contains(&property.id()) && !is_inherited();
            found.extend((is_linked(*property) || is_new).then_some((*property, [class, other])));
        }
    }
    found
}
