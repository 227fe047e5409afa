//! Inheritance, the types of properties, and redefinition.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::names::TYPE;
use super::{Lowering, Placed};
use crate::notation::lookup::{ANY, can_generalize, has_instances, has_parts, is_tag, is_type};
use crate::notation::syntax::{Kind, Member, TypeName, Typed};
use crate::uml::{Class, Multiplicity, Property, Type};
use crate::{Diagnostic, Element, ElementId, Feature, Metaclass, Result, Step, Unit};

impl<'a> Lowering<'a> {
    /// Links a class to its generals, a stereotype to its metaclasses, an instance to its class.
    pub(super) fn inherit(&mut self, member: &'a Member, id: ElementId) -> Result<()> {
        match &member.kind {
            Kind::Instance { class } => {
                let class = self.concrete_class(id, class)?;
                self.hub.set(id, Feature::Classifier, class);
            }
            Kind::Classifier(classifier) => {
                self.generalize(id, &classifier.generals)?;
                for (name, &is_required) in classifier.extends.iter().zip(&classifier.required) {
                    let base = self.hub.extend(id, self.metaclass(name)?);
                    self.locate(base, &name.range);
                    if is_required {
                        self.hub.set(base, Feature::IsRequired, true);
                    }
                }
            }
            Kind::Element { generals, .. } => self.generalize(id, generals)?,
            _ => {}
        }
        Ok(())
    }

    fn generalize(&mut self, id: ElementId, generals: &[TypeName]) -> Result<()> {
        let is_stereotype = self.hub.element(id).is_a(Metaclass::Stereotype);
        let kind = if is_stereotype { "stereotype" } else { "class" };
        for name in generals {
            let general = self.resolve(id, name, kind, can_generalize(self.hub.element(id)))?;
            let generalization = self.hub.add_generalization(id, general);
            self.locate(generalization, &name.range);
        }
        Ok(())
    }

    /// One pass over all classes, which spares a deep hierarchy the search from each of them.
    pub(super) fn may_inherit_in_circle(&self) -> bool {
        let ordered = self.classes_in_order(|class| class.generals().collect());
        let mut later: FxHashSet<_> = ordered.iter().map(|&(_, id)| id).collect();
        ordered.iter().any(|&(_, id)| {
            let mut generals = self.hub.element(id).view().into_iter().flat_map(Class::generals);
            let leads_back = generals.any(|general| later.contains(&general.id()));
            later.remove(&id);
            leads_back
        })
    }

    pub(super) fn check_inheritance(&mut self, member: &'a Member, id: ElementId) -> Result<()> {
        let class = self.hub.element(id).view::<Class>();
        match class.filter(|_| matches!(member.kind, Kind::Classifier(_))) {
            Some(class) if class.generals().any(|general| general.conforms_to(class)) => {
                Err(Diagnostic::error(format!("`{}` inherits from itself", member.name)).into())
            }
            _ => Ok(()),
        }
    }

    /// The class that an instance names.
    pub(super) fn concrete_class(&self, scope: ElementId, name: &TypeName) -> Result<ElementId> {
        let id = self.resolve(scope, name, "class", has_instances)?;
        match self.hub.element(id).view::<Class>() {
            Some(class) if class.is_abstract() => {
                let error = self.error(&name.range, format!("`{}` is abstract", class.name()));
                Err(error.hint("name one of its subclasses").into())
            }
            _ => Ok(id),
        }
    }

    pub(super) fn set_type(&mut self, member: &'a Member, id: ElementId) -> Result<()> {
        let (Kind::Property(typed)
        | Kind::Parameter { typed, .. }
        | Kind::Element { typed: Some(typed), .. }) = &member.kind
        else {
            return Ok(());
        };
        let of_type = self.type_of(id, typed)?;
        self.hub.set(id, Feature::Type, of_type);
        if matches!(member.kind, Kind::Element { .. })
            || typed.is_set
            || typed.multiplicity == Multiplicity::ONE
        {
            typed.has_bounds.then(|| self.hub.add_bounds(id, typed.multiplicity));
        } else {
            self.hub.set_multiplicity(id, typed.multiplicity);
        }
        let element = self.hub.element(of_type);
        match &member.kind {
            Kind::Property(_) if typed.is_reference && !has_parts(element) => {
                let message = format!("`ref` needs a class, and `{}` is none", element.name());
                return Err(self.error(&typed.of_type.range, message).into());
            }
            Kind::Property(_)
                if has_parts(element) && !typed.is_reference && !is_tag(self.hub.element(id)) =>
            {
                self.hub.make_part(id);
            }
            _ => {}
        }
        Ok(())
    }

    fn type_of(&mut self, property: ElementId, typed: &Typed) -> Result<ElementId> {
        let name = &typed.of_type;
        let text = &self.source.text()[name.range.clone()];
        let (scope, wanted) = (self.hub.element(property), is_type(name.segments.len()));
        let root = scope.ancestors().last().map_or(property, Element::id);
        let of_type = match self.lookup.packaged.resolve(scope, &name.segments, &wanted)[..] {
            [only] if !self.is_label(name) => Some(only.id()),
            // A primitive type that is no unit holds any single value, with its own unit.
            [] if Unit::known(text).is_some() || text == ANY => None,
            [] if let Some(metaclass) = Metaclass::named(text).filter(|_| is_tag(scope)) => {
                Some(self.hub.metaclass_type(root, metaclass))
            }
            _ if name.segments.is_empty() => {
                let unit = text.parse::<Unit>();
                unit.map(|_| None).map_err(|failure| failure.or_at(self.place(&name.range)))?
            }
            _ => Some(self.resolve(property, name, TYPE, wanted).map_err(|failure| {
                failure.map(|error| match error.hints.is_empty() {
                    true => Diagnostic { hints: unit_suggestions(text), ..error },
                    false => error,
                })
            })?),
        };
        let name = match (of_type.map(|id| self.hub.element(id)), typed.columns) {
            (Some(declared), None) => return Ok(declared.id()),
            (None, None) => text.to_owned(),
            (None, Some(columns)) => format!("{text}[{columns}]"),
            (Some(primitive), Some(columns)) if primitive.is_a(Metaclass::PrimitiveType) => {
                format!("{}[{columns}]", primitive.name())
            }
            (Some(_), Some(_)) => {
                return Err(self
                    .error(&name.range, format!("a matrix cannot hold `{text}`"))
                    .into());
            }
        };
        let known = self.units.entry((root, name));
        Ok(*known.or_insert_with_key(|(_, name)| self.hub.unit_type(root, name)))
    }

    fn metaclass(&self, name: &TypeName) -> Result<Metaclass> {
        let last = name.segments.last().map_or("", |last| &**last);
        Metaclass::named(last).ok_or_else(|| {
            let error = self.error(&name.range, format!("UML has no metaclass `{last}`"));
            error.suggest(last, Metaclass::ALL.iter().map(|metaclass| metaclass.name())).into()
        })
    }

    /// Lets each property redefine the inherited one of its name, and adds one for each
    /// `inherited = default`.
    pub(super) fn redefine_all(&mut self) {
        let classes = self.classes_in_order(|class| class.generals().collect());
        let shared = self.shared_property_names(&classes);
        for (member, class) in classes {
            for inner in member.members() {
                let outcome = self.redefine(inner, class, &shared);
                self.check(outcome, &inner.head);
            }
        }
    }

    /// The names that several properties have among the subclasses and all that they inherit from.
    /// A property with any other redefines nothing.
    fn shared_property_names(&self, classes: &[Placed<'a>]) -> FxHashSet<Arc<str>> {
        let classes = classes.iter().filter_map(|&(_, id)| self.hub.element(id).view::<Class>());
        let mut open: Vec<_> = classes.filter(|class| class.generals().next().is_some()).collect();
        let (mut visited, mut seen) = (FxHashSet::default(), FxHashSet::default());
        let mut shared = FxHashSet::default();
        while let Some(class) = open.pop() {
            if !visited.insert(class.id()) {
                continue;
            }
            open.extend(class.generals());
            for name in class.own_properties().map(Property::path_name) {
                if !seen.insert(name) {
                    shared.insert(Arc::<str>::from(name));
                }
            }
        }
        shared
    }

    fn redefine(
        &mut self,
        member: &Member,
        class: ElementId,
        shared: &FxHashSet<Arc<str>>,
    ) -> Result<()> {
        let Some(class) = self.hub.element(class).view::<Class>() else { return Ok(()) };
        let name = match &member.kind {
            Kind::Property(_) if class.generals().next().is_none() => return Ok(()),
            Kind::Property(_) => member.name.clone(),
            Kind::Slot { target, .. } => match target.as_path().as_ref().map(|path| path.steps()) {
                Some([Step::Name(name), ..]) => name.clone(),
                _ => return Ok(()),
            },
            _ => return Ok(()),
        };
        let own = class.own_property(&name).filter(|property| property.name() == &*name);
        let generals: Vec<_> =
            class.generals().filter(|_| own.is_none() || shared.contains(&name)).collect();
        let inherited = generals.iter().rev().find_map(|general| general.property(&name));
        let (id, inherited) = match (own, inherited) {
            (None, None) => {
                let error = class.no_such_property(&name);
                return Err(error.hint(format!("to declare it, write `{name} : Type`")).into());
            }
            (Some(_), None) => return Ok(()),
            (Some(own), Some(inherited)) => {
                check_redefinition(own, inherited)?;
                (own.id(), inherited.id())
            }
            (None, Some(inherited)) => {
                let (class, multiplicity) = (class.id(), inherited.multiplicity());
                let of_type = inherited.reference(Feature::Type).map(Element::id);
                let (is_part, inherited) = (inherited.is_part(), inherited.id());
                let id =
                    self.hub.add_named(class, Feature::OwnedAttribute, Metaclass::Property, &name);
                of_type.into_iter().for_each(|of_type| self.hub.set(id, Feature::Type, of_type));
                self.hub.set_multiplicity(id, multiplicity);
                if is_part && of_type.is_some_and(|of| has_parts(self.hub.element(of))) {
                    self.hub.make_part(id);
                }
                self.locate(id, &member.head);
                (id, inherited)
            }
        };
        self.hub.set(id, Feature::RedefinedProperty, inherited);
        Ok(())
    }

    /// The file's classes, each after those that it `needs`, as far as cycles allow.
    pub(super) fn classes_in_order(
        &self,
        needs: impl Fn(Class) -> Vec<Class>,
    ) -> Vec<(&'a Member, ElementId)> {
        let is_class =
            |(_, id): &&(_, ElementId)| self.hub.element(*id).is_a(Metaclass::Classifier);
        let classes = self.declared.iter().filter(is_class);
        let members: FxHashMap<_, _> = classes.clone().map(|&(member, id)| (id, member)).collect();
        let mut open: Vec<_> = classes.rev().map(|&(_, id)| (id, false)).collect();
        let (mut seen, mut ordered) = (FxHashSet::default(), Vec::new());
        while let Some((id, is_ready)) = open.pop() {
            let Some(&member) = members.get(&id) else { continue };
            if is_ready {
                ordered.push((member, id));
            } else if seen.insert(id) {
                open.push((id, true));
                let needed = self.hub.element(id).view().map(&needs).unwrap_or_default();
                open.extend(needed.iter().map(|class| (class.id(), false)));
            }
        }
        ordered
    }
}

fn unit_suggestions(text: &str) -> Vec<String> {
    let hints = text.parse::<Unit>().err().into_iter().flatten().flat_map(|error| error.hints);
    hints.filter(|hint| hint.contains("did you")).collect()
}

/// A bare default is in its property's unit, so a redefinition that inherits one must keep that.
fn check_redefinition(own: Property, inherited: Property) -> Result<()> {
    let fits = match (own.value_type(), inherited.value_type()) {
        (Type::Class(own), Type::Class(inherited)) => own.conforms_to(inherited),
        (own, inherited) => own == inherited || inherited == Type::of(None),
    };
    if fits || own.reference(Feature::Type).is_none() {
        return Ok(());
    }
    let type_name = inherited.reference(Feature::Type).map_or("", Element::name);
    Err(Diagnostic::error(format!("`{}` is inherited with the type `{type_name}`", own.name()))
        .see(inherited.place(), "declared here")
        .hint("keep that type, or narrow a class to one of its subclasses")
        .into())
}
