//! Renaming. References are by id and follow by themselves; names in code are rewritten.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::mentions::{body, is_opaque, literal, subclasses, words};
use super::usage::declaration;
use super::{Action, Edit, Mention, Resolver, Usage, check_editable, name_of};
use crate::path::quote;
use crate::uml::{Class, Type};
use crate::{
    Diagnostic, Element, ElementId, Feature, Hub, Metaclass, Path, Report, Result, Source, Step,
    expr,
};

impl<'h> Edit<'h> {
    /// Renames an element, and with it those that override it or that it overrides. Code in
    /// which the old name may have been missed is reported.
    pub fn rename(hub: &'h Hub, id: ElementId, name: &str, report: &mut Report) -> Result<Self> {
        let element = hub.element(id);
        check_editable(element)?;
        check_renamable(element, name)?;
        let family = family(element);
        family
            .iter()
            .try_for_each(|&member| check_editable(member).and(check_free(member, name)))?;

        let mut edit = Self::of(hub);
        (edit.renamed, edit.new_name) = (family.iter().map(|it| it.id()).collect(), name.into());
        family.iter().for_each(|member| edit.after.set(member.id(), Feature::Name, name));
        let coded: Vec<_> = Resolver::of(hub).all().collect();
        coded.iter().for_each(|(site, mentions)| edit.rewrite_code(*site, mentions));
        edit.check_meanings(&coded)?;
        edit.rewrite_literal_texts(element);
        report.extend(edit.doubtful_code(element.name()));

        let usage = Usage::of(hub);
        let uses = family.iter().flat_map(|&member| usage.of_exactly(member));
        let mut users: Vec<_> = uses.map(|it| it.user).filter(|it| !family.contains(it)).collect();
        users.sort_by_key(|user| user.id());
        let is_twin =
            |it: &Element| it.ancestors().any(|up| up.reference(Feature::Specification).is_some());
        edit.record(Action::Rename, family.into_iter().filter(|it| *it == element || !is_twin(it)));
        edit.record(Action::Update, users);
        Ok(edit)
    }

    /// A path from `start`, or from the top of the model, with the new name; `None` if it is the
    /// same as before.
    pub fn renamed_path(
        &self,
        resolver: &Resolver<'h>,
        start: Option<Element<'h>>,
        path: &Path,
    ) -> Option<Path> {
        let named = resolver.along(start, path.steps());
        let step = |(step, named): (&Step, Option<Element>)| {
            named.and_then(|named| self.new_name(named)).map_or(step.clone(), Step::from)
        };
        Some(path.steps().iter().zip(named).map(step).collect()).filter(|new| new != path)
    }

    /// Replaces the text that a value specification says, such as a tag that spells a path.
    pub fn replace_text(&mut self, value: Element<'h>, text: &str) {
        self.after.set(value.id(), Feature::Value, text);
        self.texts.push((value.id(), text.into()));
    }

    /// The new spelling of each mention of a renamed element in `text`.
    pub(crate) fn respell<'a>(
        &'a self,
        text: &'a str,
        mentions: impl IntoIterator<Item = &'a Mention<'h>>,
    ) -> impl Iterator<Item = (Range<usize>, String)> {
        mentions.into_iter().filter_map(move |Mention { target, range }| {
            let name = self.new_name(*target)?;
            let is_text = text[range.clone()].starts_with('"');
            Some((range.clone(), if is_text { quote(name, '"') } else { expr::name(name).into() }))
        })
    }

    fn rewrite_code(&mut self, site: Element<'h>, mentions: &[Mention<'h>]) {
        let Some(old) = body(site) else { return };
        let (old, mut new) = (old.text(), old.text().to_owned());
        let changes: Vec<_> = self.respell(old, mentions).collect();
        changes.into_iter().rev().for_each(|(range, name)| new.replace_range(range, &name));
        if new == old {
            return;
        }
        self.after.clear(site.id(), Feature::Body);
        for written in site.texts(Feature::Body) {
            self.after.push(site.id(), Feature::Body, if written == old { &new } else { written });
        }
        // An action is labelled with its statement.
        let label = |code: &str| code.split_whitespace().collect::<Vec<_>>().join(" ");
        if site.name() == label(old) {
            self.after.set(site.id(), Feature::Name, label(&new).as_str());
        }
    }

    /// Refuses a name that would hide another in some code, or be hidden there.
    fn check_meanings(&self, coded: &[(Element<'h>, Vec<Mention<'h>>)]) -> Result<()> {
        let resolver = Resolver::of(&self.after);
        for (site, before) in coded {
            let after = resolver.in_body(self.after.element(site.id()));
            let mut targets = after.iter().map(|mention| mention.target.id());
            if !before.iter().all(|mention| targets.any(|target| target == mention.target.id())) {
                let (name, user) = (&self.new_name, name_of(declaration(*site)));
                return Err(Diagnostic::error(format!(
                    "`{name}` would mean two things in `{user}`"
                ))
                .at(site.place())
                .hint("choose another name")
                .into());
            }
        }
        Ok(())
    }

    /// Warns of code that still has the old name where nothing tells what it means.
    fn doubtful_code(&self, old: &str) -> impl Iterator<Item = Diagnostic> {
        let resolver = Resolver::of(&self.after);
        self.after.elements().filter_map(move |site| {
            let (code, language) = site.code().filter(|_| is_opaque(site))?;
            let source = Source::new("expression", code.text());
            let is_old =
                |range: &Range<usize>| source.text()[range.clone()].trim_matches('`') == old;
            let understood = resolver.in_body(site).iter().filter(|it| is_old(&it.range)).count();
            let is_doubtful =
                words(&source, 0..source.text().len()).filter(is_old).count() > understood;
            let why = if language == expr::LANGUAGE {
                "its meaning there is unclear".into()
            } else {
                format!("it is in {language}")
            };
            is_doubtful.then(|| {
                let user = name_of(declaration(site));
                Diagnostic::warning(format!("`{old}` stays in the code of `{user}`: {why}"))
                    .at(site.place())
                    .hint("change it by hand if it is the one that was renamed")
            })
        })
    }

    /// Some editors store an enumeration's literal as a plain text.
    fn rewrite_literal_texts(&mut self, renamed: Element<'h>) {
        if !renamed.is_a(Metaclass::EnumerationLiteral) {
            return;
        }
        let name = self.new_name.clone();
        for value in self.before.elements().filter(|it| it.is_a(Metaclass::LiteralString)) {
            if value.text(Feature::Value).and_then(|it| literal(Some(value), it)) == Some(renamed) {
                self.replace_text(value, &name);
            }
        }
    }
}

fn check_renamable(element: Element, name: &str) -> Result<()> {
    let is_unit =
        element.is_a(Metaclass::PrimitiveType) && Type::of(Some(element)) != Type::of(None);
    let old = name_of(element);
    let error = match element.metaclass() {
        _ if name.trim().is_empty() => Diagnostic::error("the new name is empty"),
        _ if name.contains(char::is_control) => Diagnostic::error("a name has only one line"),
        Metaclass::Slot => Diagnostic::error(format!(
            "`{old}` is a value, and has no name of its own"
        ))
        .hint(element.reference(Feature::DefiningFeature).map_or_else(
            || "rename its property".into(),
            |property| format!("rename its property, `{}`", name_of(property)),
        )),
        Metaclass::Variable => Diagnostic::error(format!("`{old}` is a variable of one activity"))
            .hint("change it in the activity's text"),
        kind if kind.feature(Feature::Name).is_none() => {
            Diagnostic::error(format!("a {kind} has no name"))
        }
        _ if is_unit && element.view().is_some_and(|it: Class| it.generals().next().is_none()) => {
            Diagnostic::error(format!("the name of `{old}` is what gives its values their meaning"))
                .hint("give the properties another type")
        }
        _ if element.name() == name => Diagnostic::error(format!("`{old}` already has that name")),
        _ => return Ok(()),
    };
    Err(error.at(element.place()).into())
}

/// The element first, then all that have to keep the same name as it.
fn family(element: Element) -> Vec<Element> {
    let (mut family, mut next) = (vec![element], 0);
    let mut seen = FxHashSet::from_iter([element.id()]);
    while let Some(&member) = family.get(next).filter(|_| !element.name().is_empty()) {
        for relative in relatives(member) {
            if relative.name() == element.name() && seen.insert(relative.id()) {
                family.push(relative);
            }
        }
        next += 1;
    }
    family
}

/// What would override an element or stand for it, if it had the same name.
fn relatives(element: Element) -> Vec<Element> {
    let Some((owner, role)) = element.owner().zip(element.role()) else { return Vec::new() };
    match role {
        Feature::OwnedAttribute | Feature::OwnedRule => rivals(element),
        Feature::OwnedOperation => {
            let overloads = |other: &Element| other.owner() == Some(owner);
            let overriding = rivals(element).into_iter().filter(|other| !overloads(other));
            overriding.chain(element.references(Feature::Method)).collect()
        }
        Feature::OwnedBehavior => element.references(Feature::Specification).collect(),
        Feature::OwnedParameter if !owner.name().is_empty() => {
            family(owner).into_iter().flat_map(|it| it.owned(Feature::OwnedParameter)).collect()
        }
        _ => Vec::new(),
    }
}

/// The elements that share one space of names with this one, inherited and inheriting ones too.
pub(super) fn rivals(element: Element) -> Vec<Element> {
    let Some((owner, role)) = element.owner().zip(element.role()) else { return Vec::new() };
    let is_inherited =
        matches!(role, Feature::OwnedAttribute | Feature::OwnedRule | Feature::OwnedOperation);
    let owners = match owner.view::<Class>().filter(|_| is_inherited) {
        Some(class) => {
            let (mut found, mut next) = ([subclasses(class), vec![class]].concat(), 0);
            let mut seen: FxHashSet<_> = found.iter().map(|it| it.id()).collect();
            while let Some(&below) = found.get(next) {
                found.extend(below.generals().filter(|general| seen.insert(general.id())));
                next += 1;
            }
            found.into_iter().map(|class| *class).collect()
        }
        None => vec![owner],
    };
    owners.into_iter().flat_map(|owner| owner.owned(role)).filter(|&it| it != element).collect()
}

fn check_free(element: Element, name: &str) -> Result<()> {
    let Some(rival) = rivals(element).into_iter().find(|rival| rival.name() == name) else {
        return Ok(());
    };
    Err(taken(rival).into())
}

/// The error for a second element with the name of this one.
pub(super) fn taken(rival: Element) -> Diagnostic {
    Diagnostic::error(format!("there already is a {} `{}`", rival.metaclass(), name_of(rival)))
        .at(rival.place())
        .hint("choose another name")
}
