//! Where each occurrence stands in its assembly.

use glam::{DAffine3, DMat3, DVec3};
use hubwright_metamodel::{Diagnostic, Report};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Definitions, Part, Use, subject, text, units};
use crate::step::syntax::{Exchange, Item};

const RELATIONSHIP: &str = "REPRESENTATION_RELATIONSHIP";
const OPERATOR: &str = "CARTESIAN_TRANSFORMATION_OPERATOR";
const TRANSFORMING: &str = "REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION";

/// The shape representations of a file. Entity instances are known by their ids.
#[derive(Default)]
pub(super) struct Shapes<'e> {
    /// Those of each part.
    of_parts: FxHashMap<usize, Vec<Item<'e>>>,
    /// The part that each belongs to.
    owners: FxHashMap<u32, usize>,
    /// For an occurrence, the relationship that places it, or else a representation that does.
    relationships: FxHashMap<u32, Item<'e>>,
    of_occurrences: FxHashMap<u32, Item<'e>>,
    /// For an assembly and a part, the items that map one into the other, the last first, each
    /// with the representation that it is in.
    mapped: FxHashMap<[usize; 2], Vec<(Item<'e>, Item<'e>)>>,
    /// The millimetres in each one's unit, and the ids of its items.
    known: FxHashMap<u32, (f64, FxHashSet<u32>)>,
}

impl<'e> Shapes<'e> {
    pub(super) fn of(exchange: &'e Exchange, definitions: &Definitions) -> Self {
        let mut shapes = Self::default();
        for link in exchange.all(&["SHAPE_DEFINITION_REPRESENTATION"]) {
            let end =
                |position| link.attribute("PROPERTY_DEFINITION_REPRESENTATION", position)?.target();
            let (Some(subject), Some(shape)) = (end(0).and_then(subject), end(1)) else { continue };
            match definitions.get(&subject.id()) {
                Some(&part) => shapes.add(part, shape),
                None => _ = shapes.of_occurrences.insert(subject.id(), shape),
            }
        }
        for link in exchange.all(&["SHAPE_REPRESENTATION_RELATIONSHIP"]) {
            let Some([a, b]) = related(link).filter(|_| !link.is_a(TRANSFORMING)) else { continue };
            match [a, b].map(|shape| shapes.owners.get(&shape.id()).copied()) {
                [Some(part), None] => shapes.add(part, b),
                [None, Some(part)] => shapes.add(part, a),
                _ => {}
            }
        }
        for link in exchange.all(&["CONTEXT_DEPENDENT_SHAPE_REPRESENTATION"]) {
            let end = |position| link.children().nth(position)?.target();
            shapes.relationships.extend(end(1).and_then(subject).map(Item::id).zip(end(0)));
        }
        if exchange.kinds().iter().any(|kind| kind.names.iter().any(|name| name == "MAPPED_ITEM")) {
            for (&assembly, own) in &shapes.of_parts {
                let items =
                    own.iter().flat_map(|&shape| items(shape).map(move |item| (item, shape)));
                for (item, shape) in items.collect::<Vec<_>>().into_iter().rev() {
                    let part =
                        mapping(item).and_then(|(_, source, _)| shapes.owners.get(&source.id()));
                    if let Some(&part) = part.filter(|&&part| part != assembly) {
                        shapes.mapped.entry([assembly, part]).or_default().push((item, shape));
                    }
                }
            }
        }
        shapes
    }

    /// A part's representations.
    pub(super) fn of_part(&self, part: usize) -> Vec<Item<'e>> {
        self.of_parts.get(&part).cloned().unwrap_or_default()
    }

    /// Whether a part has a shape.
    pub(super) fn has(&self, part: usize) -> bool {
        self.of_parts.contains_key(&part)
    }

    /// From the frame of the part in an occurrence to that of its assembly.
    pub(super) fn placement(
        &mut self,
        occurrence: Item<'e>,
        ends: [usize; 2],
        report: &mut Report,
    ) -> DAffine3 {
        let own = self.of_occurrences.get(&occurrence.id());
        let own =
            own.and_then(|&shape| Some((items(shape).find(|it| it.is_a("MAPPED_ITEM"))?, shape)));
        let next = self.mapped.get_mut(&ends).and_then(Vec::pop);
        let placement = match (self.relationships.get(&occurrence.id()), own.or(next)) {
            (Some(&relationship), _) => self.related(relationship, ends, report),
            (None, Some((item, shape))) => self.mapped(item, shape, report),
            (None, None) => Some(DAffine3::IDENTITY),
        };
        usable(placement, occurrence, report)
    }

    /// Gives each part its unit, and the uses that only a mapped item tells of.
    pub(super) fn add_mapped(&mut self, parts: &mut [Part], report: &mut Report) {
        for (&part, shapes) in &self.of_parts {
            let unit = shapes.iter().find_map(|&shape| units::of_lengths(shape));
            parts[part].unit = unit.map(units::name).unwrap_or_default();
        }
        let mut left: Vec<_> = std::mem::take(&mut self.mapped).into_iter().collect();
        left.sort_unstable_by_key(|(ends, _)| *ends);
        for ([assembly, part], items) in left {
            if parts[assembly].uses.iter().any(|used| used.part == part) {
                continue;
            }
            for (item, shape) in items.into_iter().rev() {
                let placement = usable(self.mapped(item, shape, report), item, report);
                let name = text(item.attribute("REPRESENTATION_ITEM", 0));
                parts[assembly].uses.push(Use {
                    name,
                    part,
                    placement,
                    quantity: 1.0,
                    place: item.place(),
                });
            }
        }
    }

    fn add(&mut self, part: usize, shape: Item<'e>) {
        self.of_parts.entry(part).or_default().push(shape);
        self.owners.insert(shape.id(), part);
    }

    /// Programs name the two representations in either order, so the occurrence decides.
    fn related(
        &mut self,
        relationship: Item<'e>,
        [assembly, part]: [usize; 2],
        report: &mut Report,
    ) -> Option<DAffine3> {
        let Some(record) = relationship.record(TRANSFORMING) else {
            return Some(DAffine3::IDENTITY);
        };
        let (operator, [first, second]) =
            (record.children().last()?.target()?, related(relationship)?);
        let scales = [self.learn(first, report), self.learn(second, report)];
        let forward = if operator.is_a("ITEM_DEFINED_TRANSFORMATION") {
            let [mut from, mut to] =
                last(operator.record("ITEM_DEFINED_TRANSFORMATION")?)?.map(Item::target);
            let holds = |shape: Item, item: Option<Item>| {
                item.is_some_and(|item| self.known[&shape.id()].1.contains(&item.id()))
            };
            if holds(first, to) && holds(second, from) && !(holds(first, from) && holds(second, to))
            {
                (from, to) = (to, from);
            }
            frame(to?, scales[1])? * frame(from?, scales[0])?.inverse()
        } else {
            frame(operator, scales[1])?
        };
        let owners = [first, second].map(|shape| self.owners.get(&shape.id()).copied());
        let is_reversed =
            owners[0] != Some(part) && (owners[0] == Some(assembly) || owners[1] == Some(part));
        Some(if is_reversed { forward.inverse() } else { forward })
    }

    fn mapped(&mut self, item: Item<'e>, shape: Item<'e>, report: &mut Report) -> Option<DAffine3> {
        let (origin, source, target) = mapping(item)?;
        let (from, to) =
            (frame(origin, self.learn(source, report))?, frame(target, self.learn(shape, report))?);
        Some(to * from.inverse())
    }

    /// Notes a representation's items, and returns the millimetres in its unit.
    pub(super) fn learn(&mut self, shape: Item<'e>, report: &mut Report) -> f64 {
        let learned = self.known.entry(shape.id()).or_insert_with(|| {
            let factor = units::of_lengths(shape).and_then(units::millimetres);
            if factor.is_none() {
                let message = "this shape has no unit of length, and is taken to be in millimetres";
                report.push(Diagnostic::warning(message).at(shape.place()));
            }
            (factor.unwrap_or(1.0), items(shape).map(Item::id).collect())
        });
        learned.0
    }
}

/// The turns in degrees about the x, then the y, then the z direction that make up a rotation.
pub fn angles(rotation: DMat3) -> DVec3 {
    let DMat3 { x_axis, y_axis, z_axis } = rotation;
    let level = x_axis.x.hypot(x_axis.y);
    // Where x points straight up or down, the first and the last turn are about the same line.
    let z = if level < 1e-10 { 0.0 } else { x_axis.y.atan2(x_axis.x) };
    let (sin, cos) = z.sin_cos();
    let x = (sin * z_axis.x - cos * z_axis.y).atan2(cos * y_axis.y - sin * y_axis.x);
    let half_turn_ahead = |angle: f64| if angle < -180.0 + 1e-10 { 180.0 } else { angle };
    DVec3::new(x, (-x_axis.z).atan2(level), z).map(|angle| half_turn_ahead(angle.to_degrees()))
}

/// The placement if it only moves and turns, or else none, with a finding.
fn usable(placement: Option<DAffine3>, occurrence: Item, report: &mut Report) -> DAffine3 {
    let is_rigid = |it: &DAffine3| it.is_finite() && (it.matrix3.determinant() - 1.0).abs() < 1e-6;
    placement.filter(is_rigid).unwrap_or_else(|| {
        let message = "this part's placement is incomplete, or scales or mirrors it, \
                       so it is put at the origin";
        report.push(Diagnostic::finding(message).at(occurrence.place()));
        DAffine3::IDENTITY
    })
}

/// An `AXIS2_PLACEMENT_3D` or a `CARTESIAN_TRANSFORMATION_OPERATOR_3D`, in a unit of `scale` mm.
pub(super) fn frame(entity: Item, scale: f64) -> Option<DAffine3> {
    let (origin, [x, y, z], size) = if entity.is_a("AXIS2_PLACEMENT_3D") {
        let [z, x] = last(entity.record("AXIS2_PLACEMENT_3D")?)?;
        let origin = entity
            .record("PLACEMENT")
            .map_or_else(|| entity.children().nth(1), |it| it.children().next());
        (origin?, [Some(x), None, Some(z)], None)
    } else {
        let records = entity.records().filter(|it| it.name().to_uppercase().starts_with(OPERATOR));
        let parameters: Vec<_> = records.flat_map(Item::children).collect();
        let [x, y, origin, size, z] = *parameters.last_chunk()?;
        (origin, [x, y, z].map(Some), size.number())
    };
    let direction = |item: Option<Item>| match item.filter(|it| it.reference().is_some()) {
        Some(reference) => vector(reference.target()?)?.try_normalize().map(Some),
        None => Some(None),
    };
    let z = direction(z)?.unwrap_or(DVec3::Z);
    let across = |hint: DVec3| {
        Some(hint.reject_from(z)).filter(|it| it.length() > 1e-12).map(DVec3::normalize)
    };
    let x = direction(x)?.and_then(across).or_else(|| across(DVec3::X)).unwrap_or(DVec3::Y);
    let sense = direction(y)?.map_or(1.0, |y| y.dot(z.cross(x)).signum());
    let axes = DMat3::from_cols(x, z.cross(x) * sense, z) * size.unwrap_or(1.0);
    Some(DAffine3::from_mat3_translation(axes, vector(origin.target()?)? * scale))
}

/// The coordinates of a point, or the ratios of a direction.
pub(super) fn vector(entity: Item) -> Option<DVec3> {
    let record = entity.record("CARTESIAN_POINT").or_else(|| entity.record("DIRECTION"))?;
    let numbers: Option<Vec<_>> = record.children().last()?.children().map(Item::number).collect();
    <[f64; 3]>::try_from(numbers?).ok().map(DVec3::from)
}

/// The items of a representation.
pub(super) fn items(shape: Item<'_>) -> impl Iterator<Item = Item<'_>> {
    shape
        .attribute("REPRESENTATION", 1)
        .into_iter()
        .flat_map(Item::children)
        .filter_map(Item::target)
}

/// The origin and the representation that a mapped item takes, and where it puts them.
fn mapping(item: Item<'_>) -> Option<(Item<'_>, Item<'_>, Item<'_>)> {
    let [map, target] = last(item.record("MAPPED_ITEM")?)?;
    let [origin, source] = last(map.target()?)?;
    Some((origin.target()?, source.target()?, target.target()?))
}

fn related(relationship: Item<'_>) -> Option<[Item<'_>; 2]> {
    let end = |position| relationship.attribute(RELATIONSHIP, position)?.target();
    Some([end(2)?, end(3)?])
}

/// A record's own parameters, which follow any that it inherits.
pub(super) fn last<const N: usize>(record: Item<'_>) -> Option<[Item<'_>; N]> {
    record.children().collect::<Vec<_>>().last_chunk().copied()
}
