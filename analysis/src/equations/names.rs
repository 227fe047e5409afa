//! Follows names, members and indexes to what they stand for.

use std::f64::consts::PI;
use std::sync::Arc;

use hubwright_metamodel::expr::{Expr, ExprKind};
use hubwright_metamodel::uml::{Class, Instance, Property, Type};
use hubwright_metamodel::{Diagnostic, Element, Feature, Hub, Metaclass, Step, number};
use rustc_hash::FxHashMap;

use super::lower::Lowering;
use super::measure::Measure;
use super::operand::{Cause, Lowered, Number, Operand, Stop};
use crate::solver::{Binary, Real, nearly_whole};
use crate::{Kind, Node};

/// For each name of an enumeration's literal, the enumerations that have it.
pub(crate) type Literals = FxHashMap<Arc<str>, Vec<Box<str>>>;

/// A prototype's list longer than this stands in for itself with one item.
const MAX_PROTOTYPE_LENGTH: usize = 64;

impl<'p> Lowering<'p> {
    /// What a name with members and indexes stands for.
    pub(super) fn path(&mut self, expr: &Expr) -> Lowered<Operand<'p>> {
        // Most paths are one property of the subject.
        if let ExprKind::Name(name) = &expr.kind
            && let Some(found) = self.nearby(name)?
        {
            return Ok(found);
        }
        let mut steps = Vec::new();
        let mut start = expr;
        while let ExprKind::Member(owner, _) | ExprKind::Index(owner, _) = &start.kind {
            steps.push(start);
            start = owner;
        }
        let first = match &start.kind {
            ExprKind::Name(name) => match self.nearby(name)? {
                Some(found) => Ok(found),
                None => self.distant(name, &mut steps),
            },
            _ => self.operand(start),
        };
        let first = self.located(first, &start.range)?;
        steps.into_iter().rev().try_fold(first, |owner, step| {
            let next = match &step.kind {
                ExprKind::Member(owner_expr, _) | ExprKind::Index(owner_expr, _)
                    if let Operand::Nothing = owner =>
                {
                    Err(Stop::absent(format!("`{owner_expr}` refers to nothing")))
                }
                ExprKind::Member(_, name) => self.member(owner, name),
                ExprKind::Index(_, index) => {
                    self.value(index).and_then(|index| self.index(owner, index))
                }
                _ => Ok(owner),
            };
            self.located(next, &step.range)
        })
    }

    /// A variable, a property of the subject, or an instance.
    fn nearby(&mut self, name: &str) -> Lowered<Option<Operand<'p>>> {
        if let Some((_, operand)) = self.stand_ins.iter().find(|it| &*it.0 == name) {
            return Ok(Some(operand.clone()));
        }
        if let Some(value) = self.scope.variable(name) {
            return self.constant(&value).map(Some);
        }
        let own = match self.subject {
            Operand::Node(object) => object.member(name).map(|own| self.enter(own)),
            Operand::Prototype(class) => class.property(name).map(|found| self.prototype(found)),
            _ => None,
        };
        Ok(own.or_else(|| self.scope.product()?.named(name).map(Operand::of)))
    }

    /// What else a name may be. The steps that are part of the name are taken off `steps`.
    fn distant(&mut self, name: &Arc<str>, steps: &mut Vec<&Expr>) -> Lowered<Operand<'p>> {
        match &**name {
            "pi" => {
                return Ok(Operand::Number(Number {
                    real: Real::Constant(PI),
                    measure: Measure::radians(),
                }));
            }
            "self" if !matches!(self.subject, Operand::Nothing) => return Ok(self.subject.clone()),
            _ => {}
        }
        let literals = self.literals.get_or_init(|| {
            let all = || Arc::new(self.hub.map(literals).unwrap_or_default());
            self.scope.product().map_or_else(all, |it| it.literals.get_or_init(all).clone())
        });
        if let Some(ExprKind::Member(_, literal)) = steps.last().map(|step| &step.kind)
            && literals
                .get(literal)
                .is_some_and(|owners| owners.iter().any(|owner| **owner == **name))
        {
            steps.pop();
            return Ok(self.text(literal));
        }
        if literals.contains_key(name) {
            return Ok(self.text(name));
        }
        // Instances without a name of their own, and namesakes, have longer paths.
        for (position, step) in steps.iter().enumerate().rev() {
            if let Some(found) = step.as_path().and_then(|path| self.scope.product()?.get(&path)) {
                steps.truncate(position);
                return Ok(Operand::of(found));
            }
        }
        self.by_kind(name, steps.last().copied()).ok_or_else(|| self.unknown_name(name))?
    }

    /// A class stands for all its objects; an instance, where none is expanded, for a prototype.
    fn by_kind(&mut self, name: &str, next: Option<&Expr>) -> Option<Lowered<Operand<'p>>> {
        let hub = self.hub?;
        let mut elements = hub.models().chain(hub.libraries()).flat_map(Element::packaged);
        let element =
            elements.find(|found| found.name() == name && !found.is_a(Metaclass::Package))?;
        if let Some(instance) = element.view::<Instance>() {
            return instance
                .class()
                .filter(|_| self.scope.product().is_none())
                .map(Operand::Prototype)
                .map(Ok);
        }
        if element.is_a(Metaclass::Enumeration) {
            let ExprKind::Member(_, literal) = &next?.kind else { return None };
            let known = element.owned(Feature::OwnedLiteral).map(Element::name);
            let error = Diagnostic::error(format!("`{name}` has no literal `{literal}`"));
            return Some(Err(Stop::new(Cause::Invalid, error.suggest(literal, known))));
        }
        let Type::Class(class) = Type::of(Some(element)) else { return None };
        let Some(product) = self.scope.product() else {
            self.has_assumed_length = true;
            return Some(Ok(Operand::List(vec![Operand::Prototype(class)])));
        };
        let mut conforms = FxHashMap::default();
        let is_wanted = |object: Node| {
            object
                .class()
                .is_some_and(|of| *conforms.entry(of.id()).or_insert_with(|| of.conforms_to(class)))
        };
        Some(Ok(Operand::List(
            product.objects_where(is_wanted).into_iter().map(Operand::Node).collect(),
        )))
    }

    fn unknown_name(&self, name: &str) -> Box<Stop> {
        let class = match self.subject {
            Operand::Node(object) => object.class(),
            Operand::Prototype(class) => Some(class),
            _ => None,
        };
        let instances =
            self.scope.product().into_iter().flat_map(|product| product.roots().take(1000));
        let error = match class {
            Some(class) => class.no_such_property(name),
            None => Diagnostic::error(format!("there is no variable or instance `{name}`"))
                .suggest(name, instances.map(|root| root.path().to_string())),
        };
        Stop::new(Cause::Invalid, error)
    }

    fn member(&mut self, owner: Operand<'p>, name: &Arc<str>) -> Lowered<Operand<'p>> {
        match owner {
            _ if owner.length().is_some() => {
                let items =
                    self.items(owner)?.into_iter().filter(|item| !matches!(item, Operand::Nothing));
                let mut members = Vec::new();
                for item in items {
                    match self.member(item, name)? {
                        Operand::Each(inner) => members.extend(inner),
                        Operand::Nothing => {}
                        member => members.push(member),
                    }
                }
                Ok(Operand::Each(members))
            }
            Operand::Node(node) => match node.member(name) {
                Some(member) => Ok(self.enter(member)),
                None => step(node, &Step::Name(name.clone())),
            },
            Operand::Prototype(class) => match class.property(name) {
                Some(property) => Ok(self.prototype(property)),
                // The objects may all turn out to be of a subclass that has it.
                None if has_subclasses(class) => Err(Stop::absent("only a subclass can tell")),
                None => Err(Stop::new(Cause::Invalid, class.no_such_property(name))),
            },
            // A key may be replaced by the object that it links to.
            _ if let Operand::Prototype(_) = self.subject => {
                Err(Stop::absent("only an object can tell"))
            }
            other => Err(Stop::expected("an instance", &other)),
        }
    }

    fn index(&mut self, list: Operand<'p>, index: Operand<'p>) -> Lowered<Operand<'p>> {
        let position = match index {
            Operand::Number(number) if !number.measure.has_dimension() => number.real,
            Operand::List(indexes) => {
                // Copying the whole list for each index would cost the square of its length.
                let at_hand = items_at_hand(&list);
                let picked = indexes.into_iter().map(|index| {
                    match constant_position(&index).and_then(|position| at_hand.get(position)) {
                        Some(item) => Ok(item.clone()),
                        None => self.index(list.clone(), index),
                    }
                });
                return Operand::list(picked);
            }
            other => return Err(Stop::expected("a whole number as the index", &other)),
        };
        match list {
            Operand::Each(items) if items.first().is_none_or(|item| item.length().is_some()) => {
                let index = Operand::Number(Number { real: position, measure: Measure::BARE });
                let picked = items.into_iter().map(|item| self.index(item, index.clone()));
                picked.collect::<Lowered<_>>().map(Operand::Each)
            }
            _ if let Some(position) = self.settled(position) => {
                self.item(list, nearly_whole(position))
            }
            _ => self.item_to_be_solved(list, position),
        }
    }

    fn item(&mut self, list: Operand<'p>, position: f64) -> Lowered<Operand<'p>> {
        let Some(length) = list.length() else {
            return Err(Stop::expected("a list", &self.read(list)?));
        };
        if position.fract() != 0.0 || !(0.0..length as f64).contains(&position) {
            let message =
                format!("there is no item {} in a list of {length}", number::format(position));
            // A list that was left empty is missing data, not a mistake in the equation.
            let stop = if length == 0 { Stop::absent(message) } else { Stop::misfit(message) };
            return Err(stop.hint("items are counted from 0"));
        }
        match list {
            Operand::Node(node) => step(node, &Step::Index(position as usize)),
            Operand::Stored(values) => self.constant(&values[position as usize]),
            other => Ok(self.items(other)?.swap_remove(position as usize)),
        }
    }

    fn item_to_be_solved(&mut self, list: Operand<'p>, position: Real) -> Lowered<Operand<'p>> {
        let items = self.read(list).and_then(|list| self.items(list))?;
        let first = items.first().cloned().ok_or_else(|| Stop::absent("this list is empty"))?;
        if let Operand::Prototype(_) = first {
            return Ok(first);
        }
        let none = self.map_numbers(first.clone(), &|_, number| {
            Ok(Number { real: Real::Constant(f64::NAN), ..number })
        });
        let none = none.unwrap_or(match first {
            Operand::Truth(_) => Operand::Truth(Real::Constant(f64::NAN)),
            _ => Operand::Text(Real::Constant(f64::NAN)),
        });
        items.into_iter().enumerate().try_fold(none, |otherwise, (index, item)| {
            let is_it = self.terms.binary(Binary::Equal, position, Real::Constant(index as f64));
            self.select(is_it, item, otherwise)
        })
    }

    /// Stands for the value of a property in any object.
    pub(super) fn prototype(&mut self, property: Property<'p>) -> Operand<'p> {
        let mut operand = match (property.value_type(), &mut self.unknowns) {
            (Type::Class(class), _) => Operand::Prototype(class),
            (Type::Scalar(scalar) | Type::Row(scalar, _), Some(unknowns)) => {
                unknowns.placeholder(&scalar, &mut self.terms)
            }
            (_, None) => Operand::Nothing,
        };
        for lengths in property.lengths().into_iter().rev() {
            let is_fixed =
                lengths.upper == Some(lengths.lower) && lengths.lower <= MAX_PROTOTYPE_LENGTH;
            self.has_assumed_length |= !is_fixed;
            operand = Operand::List(vec![operand; if is_fixed { lengths.lower } else { 1 }]);
        }
        operand
    }
}

/// The items that an index picks among, if the operand holds them as they are.
fn items_at_hand<'o, 'p>(list: &'o Operand<'p>) -> &'o [Operand<'p>] {
    match list {
        Operand::List(items) => items,
        Operand::Each(items) if items.iter().all(|item| item.length().is_none()) => items,
        _ => &[],
    }
}

fn constant_position(index: &Operand) -> Option<usize> {
    let Operand::Number(Number { real: Real::Constant(position), measure }) = index else {
        return None;
    };
    let is_plain = *position >= 0.0 && position.fract() == 0.0 && !measure.has_dimension();
    is_plain.then_some(*position as usize)
}

fn step<'p>(node: Node<'p>, step: &Step) -> Lowered<Operand<'p>> {
    let cause = if node.kind() == Kind::List { Cause::Misfit } else { Cause::Invalid };
    node.step(step)
        .map(Operand::of)
        .map_err(|failure| Stop::new(cause, failure.diagnostics()[0].clone()))
}

fn has_subclasses(class: Class) -> bool {
    class.users().any(|(_, feature)| feature == Feature::General)
}

fn literals(hub: &Hub) -> Literals {
    let mut literals = Literals::default();
    let elements = hub.models().chain(hub.libraries()).flat_map(Element::packaged);
    for enumeration in elements.filter(|element| element.is_a(Metaclass::Enumeration)) {
        for literal in enumeration.owned(Feature::OwnedLiteral) {
            literals.entry(literal.name().into()).or_default().push(enumeration.name().into());
        }
    }
    literals
}
