//! Defaults and slots.

use super::Lowering;
use crate::expr::{Expr, ExprKind};
use crate::notation::lookup::is_instance;
use crate::notation::syntax::{Kind, Member, TypeName};
use crate::uml::{Class, Held, Holder, Instance, Property, Scalar, Stack, Type};
use crate::{Diagnostic, ElementId, Feature, Metaclass, Path, Result, Step, Value};

impl<'a> Lowering<'a> {
    /// Writes every default, and then every slot, since a slot refines the defaults beneath it.
    pub(super) fn give_all(&mut self) {
        fn needs(class: Class) -> Vec<Class> {
            let parts = class.own_properties().filter(|property| property.is_part());
            let types = parts.filter_map(|property| property.reference(Feature::Type)?.view());
            class.generals().chain(types).collect()
        }
        for (member, class) in self.classes_in_order(needs) {
            self.give_block(member, class, None);
        }
        self.each(|lowering, member, id| match member.kind {
            Kind::Parameter { .. } => {
                member.value().map_or(Ok(()), |value| lowering.give_parameter(id, value))
            }
            _ if lowering.hub.element(id).is_a(Metaclass::InstanceSpecification) => {
                lowering.give_block(member, id, None);
                Ok(())
            }
            _ => Ok(()),
        });
    }

    /// The statements of a block, whose paths start at `owner` or go on from a part `within` it.
    fn give_block(&mut self, member: &'a Member, owner: ElementId, within: Option<&Stack>) {
        for inner in member.members() {
            let outcome = self.give_statement(inner, owner, within);
            self.check(outcome, &inner.head);
        }
    }

    fn give_statement(
        &mut self,
        member: &'a Member,
        owner: ElementId,
        within: Option<&Stack>,
    ) -> Result<()> {
        let (path, class, range) = match &member.kind {
            Kind::Property(_) if member.value().is_none() && !member.has_part() => return Ok(()),
            Kind::Property(_) => {
                (Path::default().with(Step::Name(member.name.clone())), None, &member.head)
            }
            Kind::Slot { target, class, .. } => {
                let error =
                    || self.error(&target.range, "an index here must be a whole number".into());
                (target.as_path().ok_or_else(error)?, class.as_ref(), &target.range)
            }
            _ => return Ok(()),
        };
        let is_on_path = |name: &str| {
            path.steps().iter().any(|step| matches!(step, Step::Name(it) if **it == *name))
        };
        if self.has_flaw(|found| {
            found.id() == owner || found.is_a(Metaclass::Property) && is_on_path(found.name())
        }) {
            return Ok(());
        }
        let reached = self.reach(owner, within, &path);
        let stack = reached.map_err(|failure| failure.or_at(self.place(range)))?;
        let holder = stack.holder;
        if matches!(member.kind, Kind::Slot { .. }) {
            self.annotate(member, holder);
            if member.members().iter().any(|inner| !matches!(inner.kind, Kind::Slot { .. })) {
                self.reopened.push((member, holder));
            }
        }
        if let Some(value) = member.value() {
            if class.is_some() || member.has_part() {
                let error = Diagnostic::error("give either a value or a block");
                return Err(error.hint("a part is written with no `=`: `hole : Slot { }`").into());
            }
            return self.give(holder, value);
        }
        if class.is_some() || member.has_part() {
            self.make_part(holder, class)?;
            self.give_block(member, owner, Some(&stack));
        }
        Ok(())
    }

    /// Where a statement's path leads, after adding what lies on the way.
    fn reach(&mut self, owner: ElementId, within: Option<&Stack>, path: &Path) -> Result<Stack> {
        let (first, rest) = path.steps().split_first().expect("a statement starts with a name");
        let mut stack = self.hub.ensure_step(owner, within, first)?;
        for step in rest {
            if matches!(step, Step::Name(_)) {
                check_ownership(self.hub.holder(stack.holder))?;
            }
            stack = self.hub.ensure_step(owner, Some(&stack), step)?;
        }
        Ok(stack)
    }

    /// Makes sure that a holder has a part, of the class that is named if one is.
    fn make_part(&mut self, id: ElementId, class: Option<&TypeName>) -> Result<()> {
        let holder = self.hub.holder(id);
        let property =
            holder.property().filter(|property| property.is_part() && holder.rank() == 0);
        let Some(Type::Class(declared)) = property.map(|property| property.value_type()) else {
            let error = Diagnostic::error(format!("`{}` is not a single part", holder.path()));
            let error = error.hint("give a value with `=`, or pick an item with `[0]`");
            if holder.property().is_some_and(Property::is_part) {
                let hint = "for values that all its items share, make them defaults of a subclass";
                return Err(error.hint(hint).into());
            }
            return Err(error.into());
        };
        let class = match class {
            Some(name) => {
                let class = self.concrete_class(id, name)?;
                if !self.hub.element(class).view().is_some_and(|of: Class| of.conforms_to(declared))
                {
                    let message = format!("this is no subclass of `{}`", declared.name());
                    return Err(self.error(&name.range, message).into());
                }
                class
            }
            // The first statement inside finds the class among the defaults.
            None if holder.property().is_some_and(|of| of.multiplicity().lower > 0) => {
                return Ok(());
            }
            None => declared.id(),
        };
        let spec = self.hub.ensure_whole(id);
        let part = self.hub.ensure_part(spec, class);
        self.hub.set(part, Feature::Classifier, class);
        self.hub
            .element(id)
            .own_place()
            .into_iter()
            .for_each(|place| self.hub.set_place(part, place));
        Ok(())
    }

    fn give(&mut self, id: ElementId, value: &Expr) -> Result<()> {
        let holder = self.hub.holder(id);
        if self.refused.contains(&id) || !matches!(holder.held(), Held::Nothing) {
            return Err(Diagnostic::error(format!("`{}` is given twice", holder.path())).into());
        }
        self.give_first(id, value).inspect_err(|_| _ = self.refused.insert(id))
    }

    fn give_first(&mut self, id: ElementId, value: &Expr) -> Result<()> {
        let holder = self.hub.holder(id);
        let of_type = holder.property().map_or(Type::of(None), |property| property.value_type());
        let constant = match (&of_type, &value.kind) {
            (
                Type::Scalar(Scalar::Enumeration(_)),
                ExprKind::Name(name) | ExprKind::Member(_, name),
            ) => Some(Value::Text(name.clone())),
            _ => value.as_value(),
        };
        let is_class = matches!(of_type, Type::Class(_));
        let fits = |it: &Value| matches!(&of_type, Type::Scalar(of) if of.accept(it).is_ok());
        match (&value.kind, holder.lengths().first(), constant) {
            (ExprKind::List(items), Some(allowed), _) if !allowed.allows(items.len()) => {
                let error = allowed.mismatch(&format!("a list of {}", items.len()));
                Err(error.at(self.place(&value.range)).into())
            }
            (ExprKind::List(items), Some(_), _) => self.give_items(id, items, value),
            (_, None, Some(constant)) if fits(&constant) => {
                let spec = self.hub.ensure_whole(id);
                self.hub.write_value(spec, &constant);
                self.locate(spec, &value.range);
                Ok(())
            }
            (_, _, Some(constant)) => self.hub.give(id, &constant, Some(self.place(&value.range))),
            _ if is_class => self.give_instance(id, value),
            _ => {
                self.give_formula(id, value);
                Ok(())
            }
        }
    }

    fn give_items(&mut self, id: ElementId, items: &[Expr], list: &Expr) -> Result<()> {
        let holder = self.hub.holder(id);
        let specs = match items {
            // A slot's only value, if it is an expression, is read as the whole list.
            [only] if holder.is_a(Metaclass::Slot) && only.as_value().is_none() => {
                if holder.rank() > 1 && !matches!(only.kind, ExprKind::List(_)) {
                    self.give_formula(id, list);
                    return Ok(());
                }
                if holder.rank() > 1 {
                    self.hub.ensure_items(id, 1)
                } else {
                    let whole = self.hub.ensure_whole(id);
                    self.hub.write_list(whole);
                    vec![self.hub.add_hole(whole, Feature::Operand)]
                }
            }
            _ => self.hub.ensure_items(id, items.len()),
        };
        specs.into_iter().zip(items).try_for_each(|(spec, item)| self.give(spec, item))
    }

    fn give_instance(&mut self, id: ElementId, value: &Expr) -> Result<()> {
        let holder = self.hub.holder(id);
        let error = || self.error(&value.range, format!("expected {}", instances(holder)));
        let path = value.as_path().filter(|_| holder.rank() == 0).ok_or_else(error)?;
        let name = name_of(value);
        let named = name.as_ref().and_then(|name| self.try_resolve(id, name, is_instance));
        let is_part = holder.property().is_some_and(|property| property.is_part());
        // A reference may also name a part, or a neighbour; the product follows those.
        let is_neighbour = |name: &Step| match name {
            Step::Name(name) => {
                scope_class(holder).and_then(|class| class.property(name)).is_some()
            }
            Step::Index(_) => false,
        };
        let is_followed =
            || path.steps().len() > 1 || is_neighbour(&path.steps()[0]) || self.may_be_row(holder);
        let instance = match named {
            Some(instance) => instance,
            None if !is_part && is_followed() => {
                self.give_formula(id, value);
                return Ok(());
            }
            None => self.resolve(id, &name.ok_or_else(error)?, "instance", is_instance)?,
        };
        let spec = self.hub.ensure_whole(id);
        self.hub.write_instance(spec, instance);
        self.locate(spec, &value.range);
        Ok(())
    }

    /// Whether a reference can lead to a row of a bound table. Only a project reads those.
    fn may_be_row(&self, reference: Holder) -> bool {
        const TABLE: &str = "excelTable";
        let Some(Type::Class(wanted)) = reference.property().map(Property::value_type) else {
            return false;
        };
        let tabled = self.tabled.get_or_init(|| {
            let pending = self.stereotypes.iter().filter(|(_, call)| &*call.name == TABLE);
            let applied = self.hub.all::<Class>().filter(|it| it.application(TABLE).is_some());
            pending.map(|&(id, _)| id).chain(applied.map(|class| class.id())).collect()
        });
        let mut classes = tabled.iter().filter_map(|&id| self.hub.element(id).view::<Class>());
        classes.any(|class| class.conforms_to(wanted))
    }

    fn give_formula(&mut self, id: ElementId, value: &Expr) {
        let spec = self.hub.ensure_whole(id);
        self.hub.write_code(spec, &self.source.text()[value.range.clone()]);
        self.locate(spec, &value.range);
    }

    fn give_parameter(&mut self, id: ElementId, value: &Expr) -> Result<()> {
        let of_type = self.hub.element(id).view().map(Property::value_type);
        let constant = match (value.as_value(), of_type) {
            (Some(Value::List(_)) | None, _) => None,
            (Some(constant), Some(Type::Scalar(scalar))) => {
                scalar.accept(&constant).map(|_| Some(constant))?
            }
            (constant, _) => constant,
        };
        let spec = self.hub.add_hole(id, Feature::DefaultValue);
        match constant {
            Some(constant) => self.hub.write_value(spec, &constant),
            None => self.hub.write_code(spec, &self.source.text()[value.range.clone()]),
        }
        self.locate(spec, &value.range);
        Ok(())
    }
}

/// A statement speaks of its own instance, so its path may not lead on through a reference.
fn check_ownership(way: Holder) -> Result<()> {
    let is_class = |property: Property| matches!(property.value_type(), Type::Class(_));
    if way.property().is_some_and(|property| is_class(property) && !property.is_part()) {
        let error = Diagnostic::error(format!("`{}` is a shared reference", way.path()));
        return Err(error.hint("give the value in the instance that it refers to").into());
    }
    Ok(())
}

/// The qualified name that an expression spells.
pub(super) fn name_of(value: &Expr) -> Option<TypeName> {
    let segment = |step: &Step| if let Step::Name(name) = step { Some(name.clone()) } else { None };
    let segments = value.as_path()?.steps().iter().map(segment).collect::<Option<_>>()?;
    Some(TypeName { segments, range: value.range.clone() })
}

/// The class whose properties a formula in this holder can name.
fn scope_class(holder: Holder) -> Option<Class> {
    let (anchor, _) = holder.route();
    anchor.view().or_else(|| anchor.view::<Instance>()?.class())
}

fn instances(holder: Holder) -> &'static str {
    if holder.rank() == 0 {
        "the name of an instance"
    } else {
        "a list of instances, such as `[a, b]`"
    }
}
