//! How one element names another: as briefly as is unambiguous, or else by id.

use std::borrow::Cow;

use super::compare::{is_part, is_supplied};
use super::{Form, Printer};
use crate::notation::lookup::{ANY, BUILT_IN, is_tag, is_type, named_ancestors};
use crate::path::quote;
use crate::{Element, Metaclass, Unit, expr};

/// Telling more namesakes apart would take time in the square of their number.
const MAX_NAMESAKES: usize = 100;
/// Words that start a statement, so that a name which does must stand in backticks.
const RESERVED: [&str; 5] = ["constraint", "require", "ref", "activity", "operation"];

impl<'h> Printer<'h> {
    /// The target of a setting.
    pub(super) fn reference(&mut self, scope: Element<'h>, target: Element<'h>) -> String {
        let may_be_named = self.form(scope) < Form::Bare || target.is_in_library();
        let name = || self.shortest(target, |name| self.lookup.any(scope, name));
        may_be_named.then(name).flatten().unwrap_or_else(|| self.label(target))
    }

    /// The element that a construct names, where only those that are `wanted` come into question.
    pub(super) fn declared(
        &mut self,
        scope: Element<'h>,
        target: Element<'h>,
        wanted: impl Fn(Element<'h>) -> bool,
    ) -> String {
        self.declared_name(scope, target, wanted).unwrap_or_else(|| self.label(target))
    }

    pub(super) fn declared_name(
        &self,
        scope: Element<'h>,
        target: Element<'h>,
        wanted: impl Fn(Element<'h>) -> bool,
    ) -> Option<String> {
        self.shortest(target, |name| self.lookup.declared(scope, name, &wanted))
    }

    /// The type of a property, and the length of its rows if it is a matrix.
    pub(super) fn type_name(
        &mut self,
        scope: Element<'h>,
        of_type: Element<'h>,
    ) -> (String, Option<usize>) {
        if let Some(supplied) = self.supplied_type(scope, of_type) {
            return supplied;
        }
        let meaning = |name: &[&str]| {
            let packaged = || self.lookup.packaged.resolve(scope, name, is_type(1));
            match name {
                // A unit or a metaclass is hidden only by a member of a package.
                [only] if Unit::known(only).is_some() => packaged(),
                [only] if is_tag(scope) && Metaclass::named(only).is_some() => packaged(),
                _ => self.lookup.declared(scope, name, is_type(name.len())),
            }
        };
        (self.shortest(of_type, meaning).unwrap_or_else(|| self.label(of_type)), None)
    }

    /// How a unit or a metaclass is written, if that brings this type into being.
    fn supplied_type(
        &self,
        scope: Element<'h>,
        of_type: Element<'h>,
    ) -> Option<(String, Option<usize>)> {
        let package = of_type.owner()?;
        let is_own = || package.owner().is_some() && package.owner() == scope.ancestors().last();
        let row = of_type.name().strip_suffix(']').and_then(|name| name.rsplit_once('['));
        let (name, columns) = match row {
            Some((name, columns)) => (name, Some(columns.parse().ok()?)),
            None => (of_type.name(), None),
        };
        let declared = || self.lookup.packaged.resolve(scope, &[name], is_type(1));
        let is_spelled = match (package.name(), of_type.metaclass()) {
            ("Units", Metaclass::PrimitiveType) => match declared()[..] {
                [] => name == ANY || Unit::known(name).is_some() && name.trim() == name,
                [primitive] => columns.is_some() && primitive.is_a(Metaclass::PrimitiveType),
                _ => false,
            },
            ("UML", Metaclass::Class) => {
                is_tag(scope) && Metaclass::named(name).is_some() && declared().is_empty()
            }
            _ => false,
        };
        (is_spelled && (is_own() || is_supplied(of_type))).then(|| (name.into(), columns))
    }

    /// The id of an element, which is given one if need be.
    pub(super) fn label(&mut self, target: Element<'h>) -> String {
        if is_part(target) && self.placed.insert(target.id()) {
            self.loose_parts.push(target);
        }
        self.labels.ensure(target)
    }

    /// The shortest ending of the target's qualified name whose `meaning` is the target alone.
    fn shortest(
        &self,
        target: Element<'h>,
        meaning: impl Fn(&[&str]) -> Vec<Element<'h>>,
    ) -> Option<String> {
        let name = target.name();
        if name.is_empty()
            || self.lookup.packaged.count(name) > MAX_NAMESAKES && !target.is_in_library()
        {
            return None;
        }
        // A name finds what reading supplies only once that is there, so such elements get an id.
        if is_supplied(target) && !target.is_in_library() {
            return None;
        }
        let mut segments = Vec::new();
        let outermost = target.is_in_library().then_some(BUILT_IN);
        for segment in named_ancestors(target).map(Element::name).chain(outermost) {
            segments.insert(0, segment);
            if meaning(&segments) == [target] {
                return Some(segments.into_iter().map(expr::name).collect::<Vec<_>>().join("."));
            }
        }
        None
    }
}

/// A name that starts a statement.
pub(super) fn leading_name(name: &str) -> Cow<'_, str> {
    if RESERVED.contains(&name) || Metaclass::named(name).is_some() {
        quote(name, '`').into()
    } else {
        expr::name(name)
    }
}
