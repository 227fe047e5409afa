//! Ids, settings and amendments. They say what a UML file said, so references are not checked.

use std::mem::take;

use rustc_hash::FxHashMap;

use super::Lowering;
use crate::notation::lookup::recast;
use crate::notation::syntax::{Atom, IdEntry, Kind, Member, TypeName};
use crate::uml::{FeatureInfo, FeatureKind};
use crate::{Datum, Diagnostic, Element, ElementId, Feature, Metaclass, Result, number, path};

impl<'a> Lowering<'a> {
    /// Notes a member's `#id`. A plain number only serves references within the file.
    pub(super) fn label(&mut self, member: &Member, id: ElementId) {
        let Some(range) = &member.label else { return };
        let label = &self.source.text()[range.clone()];
        if let Some(earlier) = self.labels.insert(label, id).filter(|&earlier| earlier != id) {
            let error = self.error(range, format!("`{label}` is given to two elements"));
            let error = error.see(self.hub.element(earlier).place(), "first given here");
            self.errors.push(error.hint("remove the label from the copy"));
        }
        let written = &label[1..];
        match written.starts_with('"').then(|| path::unquote(written)).flatten() {
            Some((quoted, _)) => self.hub.set(id, Feature::XmiId, quoted.as_str()),
            None if written.bytes().all(|byte| byte.is_ascii_digit()) => {}
            None => self.hub.set(id, Feature::XmiId, written),
        }
    }

    /// Spells out the ids. An entry outlives the element that someone deletes, and then has no effect.
    pub(super) fn give_ids(&mut self, entries: &[IdEntry]) {
        let mut owned = FxHashMap::<_, Vec<_>>::default();
        for IdEntry { label, path, id } in entries {
            let start = self.labels.get(&self.source.text()[label.clone()]).copied();
            let follow = |from: ElementId, &(feature, index): &(Feature, usize)| {
                let all = owned.entry((from, feature)).or_insert_with(|| {
                    let from = self.hub.element(from);
                    let part = from.reference(feature).filter(|found| found.name().is_empty());
                    from.owned(feature).chain(part).map(Element::id).collect()
                });
                all.get(index).copied()
            };
            if let Some(element) = start.and_then(|start| path.iter().try_fold(start, follow)) {
                self.hub.set(element, Feature::XmiId, id.as_str());
            }
        }
    }

    pub(super) fn is_label(&self, name: &TypeName) -> bool {
        self.source.text()[name.range.clone()].starts_with('#')
    }

    pub(super) fn labelled(&self, name: &TypeName) -> Result<ElementId> {
        let label = &self.source.text()[name.range.clone()];
        let missing = || self.error(&name.range, format!("nothing in this file is `{label}`"));
        Ok(*self.labels.get(label).ok_or_else(missing)?)
    }

    /// Carries out the queued settings of the features that are `due`.
    pub(super) fn set_all(&mut self, due: fn(Feature) -> bool) {
        for (member, id) in take(&mut self.settings) {
            let Kind::Setting { feature, values } = &member.kind else { continue };
            let is_found = |atom: &Atom| match atom {
                Atom::Name(name) if self.is_label(name) => self.labelled(name).is_ok(),
                Atom::Name(name) => {
                    !self.lookup.any(self.hub.element(id), &name.segments).is_empty()
                }
                Atom::Text(_) | Atom::Number(_) => true,
            };
            let kind = self.hub.element(id).metaclass().feature(*feature).map(|info| info.kind);
            if !due(*feature) {
                self.settings.push((member, id));
            } else if matches!(kind, Some(FeatureKind::Reference(_)))
                && !values.iter().all(is_found)
            {
                self.postponed.push((member, id));
            } else {
                let outcome = self.set(member, id);
                self.check(outcome, &member.head);
            }
        }
    }

    pub(super) fn set_postponed(&mut self) {
        if !self.postponed.is_empty() {
            self.lookup.renew(self.hub);
        }
        for (member, id) in take(&mut self.postponed) {
            let outcome = self.set(member, id);
            self.check(outcome, &member.head);
        }
    }

    fn set(&mut self, member: &Member, id: ElementId) -> Result<()> {
        let Kind::Setting { feature, values } = &member.kind else { return Ok(()) };
        if member.documentation.is_some()
            || !member.stereotypes.is_empty()
            || member.label.is_some()
        {
            let error = Diagnostic::error("a setting takes no documentation, stereotype or id");
            return Err(error.hint("put them on the element that it belongs to").into());
        }
        let info = feature_of(self.hub.element(id).metaclass(), *feature)?;
        if let FeatureKind::Owned(held) = info.kind {
            if !values.is_empty() {
                let error = Diagnostic::error(format!("`{feature}` holds elements of its own"));
                return Err(error
                    .hint(format!("declare one, as in `.{feature} {held} {{ }}`"))
                    .into());
            }
            while let Some(child) = self.hub.element(id).child(*feature) {
                self.hub.remove(child.id());
            }
            return Ok(());
        }
        let data: Vec<_> =
            values.iter().map(|atom| self.datum(id, info, atom)).collect::<Result<_>>()?;
        self.hub.clear(id, *feature);
        if !matches!(data[..], [only] if info.is_default(only)) {
            data.into_iter().for_each(|datum| self.hub.push(id, *feature, datum));
        }
        Ok(())
    }

    fn datum<'t>(&self, scope: ElementId, info: &FeatureInfo, atom: &'t Atom) -> Result<Datum<'t>> {
        let range = match atom {
            Atom::Text(text) => return Ok(Datum::Text(text)),
            Atom::Name(name) if matches!(info.kind, FeatureKind::Reference(_)) => {
                return self.referent(scope, name).map(Datum::Reference);
            }
            Atom::Number(range) | Atom::Name(TypeName { range, .. }) => range,
        };
        let written = &self.source.text()[range.clone()];
        let (datum, expected) = match info.kind {
            FeatureKind::Boolean => {
                (written.parse().ok().map(Datum::Boolean), "`true` or `false`".into())
            }
            FeatureKind::Integer | FeatureKind::UnlimitedNatural => {
                let whole = if written == "*" { Some(-1) } else { written.parse().ok() };
                (whole.map(Datum::Integer), "a whole number".into())
            }
            FeatureKind::Real => (number::parse(written).map(Datum::Real), "a number".into()),
            FeatureKind::Enumeration(_, literals) => {
                let literal = literals.iter().find(|literal| **literal == written);
                (
                    literal.map(|literal| Datum::Text(literal)),
                    format!("one of `{}`", literals.join("`, `")),
                )
            }
            FeatureKind::String => (None, "text in double quotes".to_owned()),
            FeatureKind::Reference(_) | FeatureKind::Owned(_) => (None, "a name or an id".into()),
        };
        let error = || self.error(range, format!("expected {expected}, found `{written}`"));
        Ok(datum.ok_or_else(error)?)
    }

    fn referent(&self, scope: ElementId, name: &TypeName) -> Result<ElementId> {
        if self.is_label(name) {
            return self.labelled(name);
        }
        let found = self.lookup.any(self.hub.element(scope), &name.segments);
        self.only(&found, name, "element", |_| true)
    }

    /// Finds the element of each amendment, and leaves its block for the next round.
    pub(super) fn amend_all(&mut self) {
        let mut siblings = (None, Vec::new());
        for (member, owner) in take(&mut self.amendments) {
            let Kind::Amendment { role, index, metaclass } = member.kind else { continue };
            if siblings.0 != Some((owner, role)) {
                let owned = self.hub.element(owner).owned(role).map(Element::id);
                siblings = (Some((owner, role)), owned.collect());
            }
            let Some(&id) = siblings.1.get(index) else {
                let position = if index == 0 { String::new() } else { format!("[{index}]") };
                let error =
                    self.error(&member.head, format!("there is no `{role}{position}` here"));
                let hint =
                    format!("remove this, set it with `=`, or declare it: `.{role} Metaclass`");
                self.errors.push(error.hint(hint));
                continue;
            };
            let outcome = metaclass.map_or(Ok(()), |metaclass| self.recast(id, metaclass));
            self.check(outcome, &member.head);
            // A value stays where it is written, which is where messages and revisions look for it.
            let place = self.hub.element(id).own_place();
            self.annotate(member, id);
            place.into_iter().for_each(|place| self.hub.set_place(id, place));
            self.reopened.extend(member.block.is_some().then_some((member, id)));
        }
    }

    /// Makes a number another kind of literal, unless it has been changed to one that does not fit.
    fn recast(&mut self, id: ElementId, kind: Metaclass) -> Result<()> {
        if !kind.is_a(Metaclass::LiteralSpecification) || kind.is_abstract() {
            let error = Diagnostic::error("`as` only chooses a kind of literal");
            return Err(error.hint("such as `LiteralInteger`").into());
        }
        let value = self.hub.element(id).data(Feature::Value).next();
        match value.and_then(|value| recast(value, kind)) {
            Some(Datum::Integer(whole)) => self.hub.set(id, Feature::Value, whole),
            Some(Datum::Real(real)) => self.hub.set(id, Feature::Value, real),
            _ => return Ok(()),
        }
        self.hub.set_metaclass(id, kind);
        Ok(())
    }
}

pub(super) fn check_role(owner: Metaclass, role: Feature) -> Result<()> {
    match feature_of(owner, role)?.kind {
        FeatureKind::Owned(_) => Ok(()),
        _ => Err(Diagnostic::error(format!("`{role}` holds no elements of its own"))
            .hint(format!("set it with `.{role} = ...`"))
            .into()),
    }
}

fn feature_of(metaclass: Metaclass, feature: Feature) -> Result<&'static FeatureInfo> {
    metaclass.feature(feature).ok_or_else(|| {
        let names = metaclass.features().map(|info| info.feature.name());
        let error = Diagnostic::error(format!("this {metaclass} has no feature `{feature}`"));
        error.suggest(feature.name(), names).into()
    })
}
