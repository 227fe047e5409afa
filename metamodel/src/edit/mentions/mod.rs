//! What the names in expressions and statements stand for. UML keeps them as text, so they are not
//! in the hub's index of references.

mod search;

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use search::Search;
pub(crate) use search::{labelled, words};

use crate::expr::{self, Code, Expr, ExprKind, Statement};
use crate::uml::{Class, Content, Holder, Instance, Names, Property};
use crate::{Element, ElementId, Feature, Hub, Metaclass, Source, Step};

/// What an operation calls the object that it runs on.
pub const RECEIVER: &str = "self";

/// One name in a text, and the element that it means.
#[derive(Clone, Debug, PartialEq)]
pub struct Mention<'h> {
    /// What is named.
    pub target: Element<'h>,
    /// Where the name stands, with its quotes.
    pub range: Range<usize>,
}

/// A text in which names are looked for.
#[derive(Clone, Copy)]
pub(crate) struct Written<'a, 'h> {
    /// The text that the ranges of its expressions count in.
    pub(crate) source: &'a Arc<Source>,
    /// The class, instance, activity or package whose names it can use.
    pub(crate) scope: Element<'h>,
}

/// Looks up the names in a hub's code. It is a snapshot.
pub struct Resolver<'h> {
    hub: &'h Hub,
    names: Names,
    /// The enumeration literals and the operations, which are named without their owners.
    unowned: FxHashMap<&'h str, Vec<Element<'h>>>,
    /// What each untyped variable was found to hold; `None` also while that is being worked out.
    variables: RefCell<FxHashMap<ElementId, Option<Element<'h>>>>,
}

impl<'h> Resolver<'h> {
    /// Indexes a hub as it is now.
    pub fn of(hub: &'h Hub) -> Self {
        let mut unowned = FxHashMap::<_, Vec<_>>::default();
        let packaged = hub.models().chain(hub.libraries()).flat_map(Element::packaged);
        for member in
            packaged.filter(|it| it.is_a(Metaclass::Classifier)).flat_map(Element::children)
        {
            if matches!(member.role(), Some(Feature::OwnedLiteral | Feature::OwnedOperation)) {
                unowned.entry(member.name()).or_default().push(member);
            }
        }
        Self { hub, names: Names::of(hub), unowned, variables: RefCell::default() }
    }

    /// Every element of the models whose code names something, with those names.
    pub fn all(&self) -> impl Iterator<Item = (Element<'h>, Vec<Mention<'h>>)> {
        let coded = self.hub.elements().map(|element| (element, self.in_body(element)));
        coded.filter(|(_, mentions)| !mentions.is_empty())
    }

    /// The names in an element's code, by their places in it. Other languages have none.
    pub(crate) fn in_body(&self, element: Element<'h>) -> Vec<Mention<'h>> {
        let Some(source) = body(element) else { return Vec::new() };
        self.in_code(element, &source, 0..source.text().len())
    }

    /// The names in the stretch of `source` that an element's code was read from.
    pub(crate) fn in_code(
        &self,
        element: Element<'h>,
        source: &Arc<Source>,
        range: Range<usize>,
    ) -> Vec<Mention<'h>> {
        let code = Code::new(&source.text()[range.clone()], Some(source.place(range)));
        let expression = code.expression();
        let is_constant = |value: &Expr| value.as_value().is_some_and(|it| it.text().is_none());
        if expression.as_ref().is_ok_and(is_constant) {
            return Vec::new();
        }
        let mut search = Search::new(self, Written { source, scope: scope_of(element) });
        match (code.statement(), expression) {
            // Other languages write an equation with one `=`.
            (Ok(statement), read)
                if read.is_err() || !element.is_a(Metaclass::ValueSpecification) =>
            {
                search.statement(&statement);
            }
            (_, Ok(value)) => _ = search.expression(&value, Some(element)),
            _ => {}
        }
        search.finish()
    }

    /// The names in a value that is written for `holder`.
    pub(crate) fn in_value(
        &self,
        written: Written<'_, 'h>,
        value: &Expr,
        holder: Option<Element<'h>>,
    ) -> Vec<Mention<'h>> {
        let mut search = Search::new(self, written);
        search.expression(value, holder);
        search.finish()
    }

    /// The names in a path that continues from `start`, and what it leads to.
    pub(crate) fn in_path(
        &self,
        source: &Arc<Source>,
        start: Element<'h>,
        path: &Expr,
    ) -> (Vec<Mention<'h>>, Option<Element<'h>>) {
        let mut search = Search::new(self, Written { source, scope: start });
        let end = search.path(path, start);
        (search.finish(), end)
    }

    /// What each step of a path names, from a class or an instance or else from the top.
    pub fn along(&self, start: Option<Element<'h>>, steps: &[Step]) -> Vec<Option<Element<'h>>> {
        let mut at = start;
        let each = steps.iter().enumerate().map(|(position, step)| {
            let (named, next) = match (step, at) {
                (Step::Name(name), None) if position == 0 => {
                    let found = self.hub.models().last().and_then(|top| self.global(top, name));
                    (found, found)
                }
                (Step::Name(name), Some(at)) => self.member(at, name).unzip(),
                (&Step::Index(index), Some(at)) => (None, Some(item(at, Some(index)))),
                (_, None) => (None, None),
            };
            at = next;
            named
        });
        each.collect()
    }

    /// The packaged elements that a qualified name may mean. See [`Names::resolve`].
    pub(crate) fn packaged(
        &self,
        scope: Element<'h>,
        qualified: &[impl AsRef<str>],
        metaclass: Metaclass,
    ) -> Option<Element<'h>> {
        self.names.resolve(scope, qualified, |found| found.is_a(metaclass)).first().copied()
    }

    fn global(&self, scope: Element<'h>, name: &str) -> Option<Element<'h>> {
        let kinds = [Metaclass::InstanceSpecification, Metaclass::Classifier, Metaclass::Package];
        kinds.into_iter().find_map(|kind| self.packaged(scope, &[name], kind))
    }

    fn unowned(&self, name: &str, metaclass: Metaclass) -> impl Iterator<Item = Element<'h>> {
        self.unowned.get(name).into_iter().flatten().copied().filter(move |it| it.is_a(metaclass))
    }

    /// What a name after `at` means, and where a path goes on from there.
    fn member(&self, at: Element<'h>, name: &str) -> Option<(Element<'h>, Element<'h>)> {
        let object = self.object(at)?;
        let class = object.view::<Instance>().map_or(object.view(), Instance::class);
        // A part may be of a subclass of its property's type.
        let in_subclass = || subclasses(class?).into_iter().find_map(|sub| sub.property(name));
        match class
            .and_then(|class| class.property(name))
            .or_else(|| in_subclass().filter(|_| at != object))
        {
            Some(property) => Some((*property, object.slot(name).map_or(*property, |slot| *slot))),
            None => object.member(name).map(|member| (member, member)),
        }
    }

    /// The instance that a holder has, or else the class of those that it can have.
    fn object(&self, at: Element<'h>) -> Option<Element<'h>> {
        let Some(property) = property_of(at) else { return Some(at) };
        if property.is_a(Metaclass::Variable) && property.reference(Feature::Type).is_none() {
            return self.assigned_to(*property);
        }
        let of_type =
            property.reference(Feature::Type).filter(|of| !of.is_a(Metaclass::PrimitiveType));
        let given = [at, *property].into_iter().find_map(|it| it.view::<Holder>()?.instance());
        given.map(|instance| *instance).or(of_type).or_else(|| linked_class(*property))
    }

    /// The first object that its activity assigns to a variable.
    fn assigned_to(&self, variable: Element<'h>) -> Option<Element<'h>> {
        if let Some(&known) = self.variables.borrow().get(&variable.id()) {
            return known;
        }
        self.variables.borrow_mut().insert(variable.id(), None);
        let scope = variable.owner()?;
        let object = scope.children().find_map(|action| {
            let source = body(action)?;
            let Ok(Statement::Assign { target, value }) =
                Code::new(source.text(), None).statement()
            else {
                return None;
            };
            matches!(&target.kind, ExprKind::Name(name) if **name == *variable.name())
                .then_some(())?;
            self.object(
                Search::new(self, Written { source: &source, scope }).expression(&value, None)?,
            )
        });
        self.variables.borrow_mut().insert(variable.id(), object);
        object
    }
}

/// The classes that inherit from a class, nearest first.
pub(crate) fn subclasses(class: Class) -> Vec<Class> {
    let (mut found, mut seen, mut next) = (vec![class], FxHashSet::from_iter([class.id()]), 0);
    while let Some(&general) = found.get(next) {
        let links = general.users_through(Feature::General);
        let below = links.into_iter().filter_map(|link| link.owner()?.view::<Class>());
        found.extend(below.filter(|class| seen.insert(class.id())));
        next += 1;
    }
    found.split_off(1)
}

/// An element's code, if it is in the hub's language or is an equation that is solved as if it were.
pub(crate) fn body(element: Element) -> Option<Arc<Source>> {
    let (code, language) = is_opaque(element).then(|| element.code())??;
    let owner =
        element.owner().filter(|it| it.is_a(Metaclass::Constraint)).and_then(Element::owner);
    let is_solved = owner.is_some_and(|it| language == "spg" || it.is_constraint_block());
    (language == expr::LANGUAGE || is_solved).then(|| Source::new("expression", code.text()))
}

/// Whether its `body` is code, rather than prose or foreign XML.
pub(crate) fn is_opaque(element: Element) -> bool {
    let kinds = [Metaclass::OpaqueExpression, Metaclass::OpaqueAction, Metaclass::OpaqueBehavior];
    kinds.into_iter().any(|kind| element.is_a(kind))
}

fn scope_of(element: Element) -> Element {
    let anchor = element.view::<Holder>().map_or(element, |holder| holder.route().0);
    let kinds = [Metaclass::InstanceSpecification, Metaclass::Classifier, Metaclass::Package];
    anchor.ancestors().find(|above| kinds.iter().any(|&kind| above.is_a(kind))).unwrap_or(anchor)
}

/// One item of a list, if the model has it; else the list stands for any of its items.
fn item(list: Element, index: Option<usize>) -> Element {
    let items = list.view::<Holder>().and_then(Holder::items);
    items.zip(index).and_then(|(items, index)| items.get(index)).map_or(list, |item| *item)
}

/// The literal with this name, if `holder` is for the values of an enumeration.
pub(crate) fn literal<'h>(holder: Option<Element<'h>>, name: &str) -> Option<Element<'h>> {
    let of_type = property_of(holder?)?.reference(Feature::Type)?;
    of_type.owned(Feature::OwnedLiteral).find(|literal| literal.name() == name)
}

/// The property, parameter or variable that an element is, or holds a value of.
fn property_of(element: Element) -> Option<Property> {
    element.view().or_else(|| element.view::<Holder>()?.property())
}

/// The class that a stereotype ties a plain value to, as when a key stands for an object.
fn linked_class(property: Element) -> Option<Element> {
    let mut values = property.applications().flat_map(|it| it.slots()).flat_map(|it| it.values());
    values.find_map(|value| match value.content() {
        Content::Element(class) if class.is_a(Metaclass::Class) => Some(class),
        _ => None,
    })
}
