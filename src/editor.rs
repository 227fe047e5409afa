//! Changes to a model's structure, and questions about it.

use std::fmt;
use std::path::Path;

use hubwright_analysis::operations;
use hubwright_metamodel::Result as Inner;
use hubwright_metamodel::edit::{self, Usage, find, name_of};
use hubwright_project::{Options, Receivers, Workspace};

use crate::model::names;
use crate::{Error, Message, Project, Value};

/// A model's source, open for editing. Each edit is all or nothing, and keeps the comments and the
/// layout. No file changes before [`Self::save`], so edits that are not saved are a preview.
///
/// An element is named like `Plate`, `Plate.width`, `Parts.bolt` or `#xmi-id`.
///
/// ```
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// # let folder = tempfile::tempdir()?;
/// # let file = folder.path().join("plate.hub");
/// std::fs::write(&file, "class Plate { w : mm }  // flat\ninstance lid : Plate { w = 40 }")?;
/// let mut editor = hubwright::Editor::open([&file])?;
/// editor.rename("Plate.w", "width")?;
/// editor.save()?;
/// assert_eq!(
///     std::fs::read_to_string(&file)?,
///     "class Plate { width : mm }  // flat\ninstance lid : Plate { width = 40 }",
/// );
/// # Ok(())
/// # }
/// ```
pub struct Editor {
    workspace: Workspace,
}

/// What deleting does about the elements around the deleted ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Deletion {
    /// Refuse if anything else uses them.
    #[default]
    Restrict,
    /// Refuse likewise, and also delete the instances that only they lead to.
    Cascade,
    /// Clear every reference to them, and delete what cannot stand without them.
    Force,
}

/// What an edit does to one element.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Effect {
    /// `create`, `rename`, `delete`, or `update` for one that refers to such an element.
    pub action: String,
    /// Its UML metaclass.
    pub kind: String,
    /// Its name before the edit.
    pub name: String,
}

/// One reference to an element.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct User {
    /// The element that refers.
    pub name: String,
    /// The property or UML feature that it refers through, or `expression`.
    pub through: String,
    /// What it refers to.
    pub uses: String,
}

/// An operation, as a class has it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Operation {
    /// Its name.
    pub name: String,
    /// The class that gives it its body, or else declares it.
    pub class: String,
    /// The modes that it is offered in. Empty if it is offered in all.
    pub modes: Vec<String>,
}

/// One run of an operation.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Call {
    /// The path of the instance.
    pub path: String,
    /// The `out` parameters.
    pub outputs: Vec<(String, Value)>,
}

impl Project {
    /// Opens the source for editing. Other commands wait for the project until the editor is dropped.
    pub fn editor(&self) -> Result<Editor, Error> {
        self.workspace().map(|workspace| Editor { workspace }).map_err(Error::of)
    }
}

impl Editor {
    /// Opens loose files. Those that they import are edited along with them.
    pub fn open(files: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self, Error> {
        let open = || Workspace::loose(Path::new("."), &names(files)?, None, Options::default());
        open().map(|workspace| Self { workspace }).map_err(Error::of)
    }

    /// Adds what `declaration` says in the notation to a package or a class, or else to the model.
    pub fn create(&mut self, owner: Option<&str>, declaration: &str) -> Result<Vec<Effect>, Error> {
        effects(self.workspace.create(owner, declaration))
    }

    /// Renames an element. References follow, in a project also in bound files and the lock.
    pub fn rename(&mut self, element: &str, name: &str) -> Result<Vec<Effect>, Error> {
        effects(self.workspace.rename(element, name))
    }

    /// Gives a part, such as `Machine.crank`, another class that publishes the same names and types.
    pub fn swap(&mut self, part: &str, class: &str) -> Result<Vec<Effect>, Error> {
        effects(self.workspace.swap(part, class))
    }

    /// Deletes elements together, so they may use one another.
    pub fn delete(&mut self, elements: &[&str], deletion: Deletion) -> Result<Vec<Effect>, Error> {
        let policy = match deletion {
            Deletion::Restrict => edit::Policy::Restrict,
            Deletion::Cascade => edit::Policy::Cascade,
            Deletion::Force => edit::Policy::Force,
        };
        effects(self.workspace.delete(elements, policy))
    }

    /// Makes `file` a library of some elements and all that they need.
    pub fn extract(
        &mut self,
        elements: &[&str],
        file: impl AsRef<Path>,
    ) -> Result<Vec<Effect>, Error> {
        effects(names([file]).and_then(|file| self.workspace.extract(elements, &file[0])))
    }

    /// What refers to an element, or to anything within it.
    pub fn users(&self, element: &str) -> Result<Vec<User>, Error> {
        let hub = self.workspace.hub();
        Ok(users(&Usage::of(hub).direct(find(hub, element).map_err(Error::of)?)))
    }

    /// Its users, then theirs, and so on: all that a change to it makes stale.
    pub fn all_users(&self, element: &str) -> Result<Vec<User>, Error> {
        let hub = self.workspace.hub();
        Ok(users(&Usage::of(hub).transitive(find(hub, element).map_err(Error::of)?)))
    }

    /// The operations of a class or an instance, or else of all classes, perhaps only those of a mode.
    pub fn operations(
        &mut self,
        subject: Option<&str>,
        mode: Option<&str>,
    ) -> Result<Vec<Operation>, Error> {
        let public = |found: operations::Operation| Operation {
            name: found.declaration.name().into(),
            class: found.declaration.owner().map(name_of).unwrap_or_default(),
            modes: found.modes(),
        };
        Ok(self
            .workspace
            .operations(subject, mode)
            .map_err(Error::of)?
            .into_iter()
            .map(public)
            .collect())
    }

    /// Runs an instance's operation, with values for its parameters.
    pub fn call<'p>(
        &mut self,
        operation: &str,
        instance: &str,
        arguments: impl IntoIterator<Item = (&'p str, Value)>,
    ) -> Result<Call, Error> {
        let receivers = Receivers::Named(vec![instance.parse().map_err(Error::of)?]);
        Ok(self.calls(operation, &receivers, arguments)?.remove(0))
    }

    /// Runs an operation on every instance and part that has a body for it.
    pub fn call_all<'p>(
        &mut self,
        operation: &str,
        arguments: impl IntoIterator<Item = (&'p str, Value)>,
    ) -> Result<Vec<Call>, Error> {
        self.calls(operation, &Receivers::All(None), arguments)
    }

    /// The paths of the machines that offer all of `functions`.
    pub fn machines(&mut self, functions: &[&str]) -> Result<Vec<String>, Error> {
        self.workspace.pull().map_err(Error::of)?;
        let machines = self.workspace.product().and_then(|it| operations::offering(it, functions));
        Ok(machines.map_err(Error::of)?.iter().map(|it| it.object.path().to_string()).collect())
    }

    /// What is wrong with the model as it now is, as `hubwright check` reports it.
    pub fn check(&mut self) -> Vec<Message> {
        let earlier = std::mem::take(&mut self.workspace.report);
        self.workspace.check();
        Message::all(std::mem::replace(&mut self.workspace.report, earlier).diagnostics())
    }

    /// The warnings so far, such as what a forced deletion left incomplete.
    pub fn messages(&self) -> Vec<Message> {
        Message::all(self.workspace.report.diagnostics())
    }

    /// Writes every changed file or none, and returns their names.
    pub fn save(&mut self) -> Result<Vec<String>, Error> {
        Ok(self.workspace.commit().map_err(Error::of)?.iter().map(ToString::to_string).collect())
    }

    fn calls<'p>(
        &mut self,
        operation: &str,
        receivers: &Receivers,
        arguments: impl IntoIterator<Item = (&'p str, Value)>,
    ) -> Result<Vec<Call>, Error> {
        let arguments: Inner<Vec<_>> =
            arguments.into_iter().map(|(name, value)| value.setting(name)).collect();
        let calls = arguments
            .and_then(|it| self.workspace.call(operation, receivers, &it))
            .map_err(Error::of)?;
        let each = calls.into_iter().map(|(path, outputs)| Call {
            path: path.to_string(),
            outputs: outputs
                .iter()
                .map(|(name, value)| (name.to_string(), Value::of(value)))
                .collect(),
        });
        Ok(each.collect())
    }
}

impl fmt::Debug for Editor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Editor").finish_non_exhaustive()
    }
}

fn effects(outcome: Inner<Vec<edit::Effect>>) -> Result<Vec<Effect>, Error> {
    let public = |edit::Effect { action, metaclass, name, .. }| Effect {
        action: action.to_string(),
        kind: metaclass.to_string(),
        name,
    };
    Ok(outcome.map_err(Error::of)?.into_iter().map(public).collect())
}

fn users(uses: &[edit::Use]) -> Vec<User> {
    let public = |found: &edit::Use| User {
        name: name_of(found.user),
        through: found.through(),
        uses: name_of(found.used),
    };
    uses.iter().map(public).collect()
}
