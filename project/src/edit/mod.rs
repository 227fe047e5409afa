//! Changes to the structure of a workspace's source.
//!
//! An edit is made on the hub, and each source file follows it. The files are then read again, and
//! the edit stands only if they mean what the edited hub does and nothing has stopped working.

mod links;
mod ratings;
mod renaming;

use std::sync::Arc;

use hubwright_analysis::{Product, cad, diff};
use hubwright_metamodel::edit::{self, Action, Edit, Effect, Policy, find};
use hubwright_metamodel::file_name::base;
use hubwright_metamodel::uml::Class;
use hubwright_metamodel::{
    Diagnostic, ElementId, Failure, Hub, Metaclass, Report, Result, Severity,
};
use hubwright_transformers::{Output, Role, registry};
pub(crate) use renaming::Renaming;

use crate::{MANIFEST, Workspace};

impl Workspace {
    /// Adds what `declaration` says in the notation to a package, a class or an enumeration, by
    /// default to the model.
    pub fn create(&mut self, owner: Option<&str>, declaration: &str) -> Result<Vec<Effect>> {
        self.edit(Policy::Restrict, |workspace, hub| {
            let model = || {
                let mut roots = hub.own_models().filter(|root| root.is_a(Metaclass::Package));
                let file = workspace.source.last_named();
                let own =
                    roots.find(|root| root.place().is_some_and(|place| Some(place.file()) == file));
                own.ok_or_else(|| {
                    Diagnostic::error("the file holds no model")
                        .hint("name a package with `--in`")
                        .into()
                })
            };
            let owner = owner.map_or_else(model, |name| find(hub, name))?;
            workspace.check_is_source(owner.place().as_ref().map(|place| place.file()))?;
            Edit::create(hub, owner.id(), declaration)
        })
    }

    /// Renames an element wherever it is named: in the source, in bound files, in the manifest and
    /// in the lock.
    pub fn rename(&mut self, name: &str, new_name: &str) -> Result<Vec<Effect>> {
        self.edit(Policy::Restrict, |workspace, hub| {
            let element = find(hub, name)?;
            let mut edit = Edit::rename(hub, element.id(), new_name, &mut workspace.report)?;
            links::follow_rename(&mut edit);
            if workspace.manifest.is_some() {
                workspace.follow_rename(&mut edit, element)?;
            }
            Ok(edit)
        })
    }

    /// Puts a part of another class in the place of one, if it publishes the same things.
    pub fn swap(&mut self, part: &str, class: &str) -> Result<Vec<Effect>> {
        self.edit(Policy::Restrict, |_, hub| {
            let part = find(hub, part)?;
            let new = find(hub, class)?.view().filter(|new: &Class| !new.is_abstract());
            let new = new.ok_or_else(|| {
                Diagnostic::error(format!("`{class}` is no class that a part can have"))
            })?;
            cad::check_replacement(edit::class_of_part(part)?, new)?;
            Edit::retype(hub, part.id(), new)
        })
    }

    /// Deletes elements together.
    pub fn delete(&mut self, names: &[impl AsRef<str>], policy: Policy) -> Result<Vec<Effect>> {
        self.edit(policy, |workspace, hub| {
            Edit::delete(hub, &ids(hub, names)?, policy, &mut workspace.report)
        })
    }

    /// Stages a new file with some elements and all that they need.
    pub fn extract(&mut self, names: &[impl AsRef<str>], file: &str) -> Result<Vec<Effect>> {
        self.check_is_no_input(file)?;
        let name = base(file).split('.').next();
        let library = edit::extract(self.hub(), &ids(self.hub(), names)?, name.unwrap_or(file))?;
        let effects = Effect::creating(&library);
        let output =
            Output { name: file.into(), folder: self.files.root().into(), ..Output::default() };
        let format = registry::for_file(file)?;
        if format.format().role != Role::Model {
            let message = format!("a library cannot be written as {}", format.format().title);
            return Err(Diagnostic::error(message)
                .hint("name a `.hub`, `.uml` or `.xmi` file")
                .into());
        }
        let bytes = format.write(&Product::unexpanded(library), &output, &mut self.report)?;
        self.files.permit(file)?;
        self.files.stage(file, bytes).map(|()| effects)
    }

    fn edit(
        &mut self,
        policy: Policy,
        make: impl for<'h> FnOnce(&mut Self, &'h Hub) -> Result<Edit<'h>>,
    ) -> Result<Vec<Effect>> {
        self.all_or_nothing(|workspace| {
            workspace.source.settle(&mut workspace.files)?;
            let (hub, faults) = (Arc::clone(&workspace.source.hub), workspace.faults());
            let edit = make(workspace, &hub)?;
            workspace.restructure(&edit)?;
            let broken = faults.into_iter().zip(workspace.faults());
            let broken = broken.filter(|(before, after)| after.len() > before.len()).flat_map(
                |(before, after)| {
                    let known: rustc_hash::FxHashSet<_> =
                        before.into_iter().map(|old| old.message).collect();
                    after.into_iter().filter(move |found| !known.contains(&found.message))
                },
            );
            let broken: Vec<_> = broken.collect();
            if policy == Policy::Force {
                let warning = |found| Diagnostic { severity: Severity::Warning, ..found };
                workspace.report.extend(broken.into_iter().map(warning));
            } else {
                Failure::unless_empty(broken).map_err(|failure| failure.map(after_the_edit))?;
            }
            Ok(edit.effects().to_vec())
        })
    }

    /// Stages each source file with its share of an edit, and reads the hub from them anew.
    fn restructure(&mut self, edit: &Edit) -> Result<()> {
        let places = edit
            .effects()
            .iter()
            .filter_map(|effect| Some((effect.action, effect.place.as_ref()?.file())));
        let places: Vec<_> = places.collect();
        for &(_, file) in places.iter().filter(|(action, _)| *action != Action::Update) {
            self.check_is_source(Some(file))?;
        }
        for (file, transformer) in &self.source.files {
            match transformer.restructure(file, edit, &mut self.report) {
                Ok(bytes) if *bytes == *file.bytes => {}
                Ok(bytes) => self.files.stage(&file.name, bytes)?,
                // A format that cannot be edited need not be, if it then still reads the same.
                Err(_) if places.iter().all(|it| it.1 != &*file.name) => {}
                Err(failure) => return Err(failure),
            }
        }
        self.source
            .reload(&mut self.files, &mut Report::default())
            .map_err(|it| it.map(after_the_edit))?;
        self.state = None;
        let Some(difference) = diff::diff(edit.after(), &self.source.hub).into_iter().next() else {
            return Ok(());
        };
        let line = difference.to_string().split_whitespace().collect::<Vec<_>>().join(" ");
        Err(Diagnostic::error(format!("after the edit, the files would also mean: {line}"))
            .at(difference.place)
            .hint("choose a name that nothing else has, or make this change by hand")
            .into())
    }

    /// A file that is only referred to may be shared, so it is changed only if it is asked for.
    fn check_is_source(&self, file: Option<&str>) -> Result<()> {
        match file.filter(|&name| self.source.files.iter().all(|(known, _)| *known.name != *name)) {
            None => Ok(()),
            Some(name) => Err(Diagnostic::error(format!(
                "the edit would change `{name}`, which the model only refers to"
            ))
            .hint(format!("name that file too, with `-f` or as `model` in {MANIFEST}"))
            .into()),
        }
    }

    /// What stops each kind of work. One that fails already may be what an edit is mending.
    fn faults(&mut self) -> [Vec<Diagnostic>; 4] {
        let report = std::mem::take(&mut self.report);
        let has_default =
            self.manifest.as_ref().is_some_and(|manifest| manifest.activity.is_some());
        let [activity, instances, bindings] = [
            if has_default { self.activity(None).map(drop) } else { Ok(()) },
            hubwright_analysis::family::variant(self.source.hub.clone(), &mut Report::default())
                .map(drop),
            if self.manifest.is_some() { self.rehearse(Self::pull) } else { Ok(()) },
        ]
        .map(|outcome| outcome.err().into_iter().flatten().collect());
        self.report = report;
        [self.faults_of_code(), activity, instances, bindings]
    }
}

fn ids(hub: &Hub, names: &[impl AsRef<str>]) -> Result<Vec<ElementId>> {
    names.iter().map(|name| Ok(find(hub, name.as_ref())?.id())).collect()
}

/// The lines that such a diagnostic shows are those of the files as they would be.
fn after_the_edit(found: Diagnostic) -> Diagnostic {
    Diagnostic { message: format!("after the edit, {}", found.message), ..found }
}
