//! What follows a rename outside the source: bound files, the manifest and the lock.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use hubwright_metamodel::edit::{Edit, Resolver};
use hubwright_metamodel::uml::{Class, Instance, Property, Type};
use hubwright_metamodel::{
    Diagnostic, Element, Feature, Metaclass, Path, Place, Result, Step, TextEdit, Value,
};
use hubwright_profiles::binding::Direction;
use hubwright_transformers::registry;

use crate::lock::Lock;
use crate::{MANIFEST, Manifest, Workspace};

/// One rename, and the changes to bound files that have been found for it.
pub(crate) struct Renaming<'a, 'h> {
    pub(crate) edit: &'a mut Edit<'h>,
    pub(crate) resolver: Resolver<'h>,
    pub(crate) element: Element<'h>,
    pub(crate) new_name: Arc<str>,
    /// Whether the element is an instance whose name is the key of a table's row.
    pub(crate) is_row_key: bool,
    /// By file, then by address.
    patches: BTreeMap<Arc<str>, BTreeMap<String, Value>>,
}

impl Workspace {
    pub(super) fn follow_rename<'h>(
        &mut self,
        edit: &mut Edit<'h>,
        element: Element<'h>,
    ) -> Result<()> {
        let new_name = edit.new_name(element).unwrap_or_default().into();
        let resolver = Resolver::of(edit.before());
        let mut renaming = Renaming {
            edit,
            resolver,
            element,
            new_name,
            is_row_key: false,
            patches: BTreeMap::new(),
        };
        self.rename_in_bound_files(&mut renaming)?;
        for (name, patch) in &renaming.patches {
            let file = self.files.read(name)?;
            let patch: Vec<_> =
                patch.iter().map(|(address, value)| (address.as_str(), value.clone())).collect();
            let bytes = registry::for_file(name)?.patch(&file, &patch, &mut self.report);
            self.files.stage(name, bytes.map_err(|failure| failure.or_at(file.place()))?)?;
        }
        self.lock = renaming.lock(&self.lock);
        self.rename_default_activity(&renaming)
    }

    fn rename_default_activity(&mut self, renaming: &Renaming) -> Result<()> {
        let named = self.manifest.as_ref().and_then(|manifest| manifest.activity.clone());
        let (Some((name, Place::Text { source, range })), Ok(activity)) =
            (named, self.activity(None))
        else {
            return Ok(());
        };
        let segments: Vec<_> =
            name.rsplit(['.', ':']).filter(|segment| !segment.is_empty()).collect();
        let count = if activity.name() == name { 1 } else { segments.len() };
        let named: Vec<_> = activity.ancestors().take(count).collect();
        if named.iter().all(|&element| renaming.edit.new_name(element).is_none()) {
            return Ok(());
        }
        let names = named.iter().rev().map(|&it| renaming.edit.new_name(it).unwrap_or(it.name()));
        let text = toml::Value::from(names.collect::<Vec<_>>().join(".")).to_string();
        self.files.stage(MANIFEST, source.edited(vec![TextEdit { range, text }])?)?;
        let activity = Manifest::parse(&self.files.read(MANIFEST)?, &mut self.report)?.activity;
        self.manifest.iter_mut().for_each(|manifest| manifest.activity.clone_from(&activity));
        Ok(())
    }
}

impl<'h> Renaming<'_, 'h> {
    /// Notes that a place in a bound file is to say `value`.
    pub(crate) fn patch(
        &mut self,
        file: &Arc<str>,
        address: &str,
        value: Value,
        direction: Direction,
    ) -> Result<()> {
        if direction == Direction::In {
            let old = self.element.name();
            return Err(Diagnostic::error(format!(
                "`{old}` is also named here, in a file that is only read"
            ))
            .at(Place::address(file.clone(), address))
            .hint(format!("make it {value} by hand, and then rename"))
            .into());
        }
        self.patches.entry(file.clone()).or_default().insert(address.into(), value);
        Ok(())
    }

    /// Whether a property's values may spell the name: as a literal, or as an instance they refer to.
    pub(crate) fn is_value_of(&self, property: Property) -> bool {
        match (self.element.view().and_then(Instance::class), property.value_type()) {
            _ if self.element.is_a(Metaclass::EnumerationLiteral) => {
                property.reference(Feature::Type) == self.element.owner()
            }
            (Some(class), Type::Class(wanted)) => class.conforms_to(wanted),
            _ => false,
        }
    }

    /// A value of such a property with the new name.
    pub(crate) fn value(&self, value: &Value) -> Value {
        let old = self.element.name();
        match value {
            Value::Text(text) if text.trim() == old => Value::Text(self.new_name.clone()),
            Value::Reference(path) => Value::Reference(self.path(None, path).0),
            Value::List(items) => items.iter().map(|item| self.value(item)).collect(),
            _ => value.clone(),
        }
    }

    /// A path with the new name, and the last property on it.
    pub(crate) fn path(
        &self,
        start: Option<Element<'h>>,
        path: &Path,
    ) -> (Path, Option<Property<'h>>) {
        let named = self.resolver.along(start, path.steps());
        let renamed = self.edit.renamed_path(&self.resolver, start, path);
        (
            renamed.unwrap_or_else(|| path.clone()),
            named.into_iter().flatten().filter_map(Element::view).next_back(),
        )
    }

    fn lock(&self, old: &Lock) -> Lock {
        let rows: BTreeSet<Path> = old.rows.keys().filter_map(|key| key.parse().ok()).collect();
        let classes: BTreeMap<_, _> = (rows.iter())
            .filter_map(
                |row| if let [class, key] = row.steps() { Some((key, class)) } else { None },
            )
            .collect();
        let rekey = |key: &String| match key.parse::<Path>() {
            Ok(path) => {
                let (path, property) = self.key(&path, &rows, &classes);
                (path.to_string(), property)
            }
            Err(_) => (key.clone(), None),
        };
        let mut lock = old.clone();
        lock.rows = old.rows.iter().map(|(key, places)| (rekey(key).0, places.clone())).collect();
        let mut values = BTreeMap::new();
        for (key, record) in old.values.iter() {
            let ((key, property), mut record) = (rekey(key), record.clone());
            if property.is_some_and(|property| self.is_value_of(property)) {
                (record.given, record.filled) =
                    (self.value(&record.given), self.value(&record.filled));
            }
            values.insert(key, record);
        }
        lock.values = Arc::new(values);
        if self.element.is_a(Metaclass::Activity) || self.element.is_a(Metaclass::Operation) {
            let records =
                lock.generated.values_mut().filter(|record| record.by == self.element.name());
            records.for_each(|record| record.by = self.new_name.to_string());
        }
        lock
    }

    /// A key of the lock with the new name. A row's key is a step that the source need not declare:
    /// it comes after its class or its list, or first, with its class found in `classes`.
    fn key(
        &self,
        path: &Path,
        rows: &BTreeSet<Path>,
        classes: &BTreeMap<&Step, &Step>,
    ) -> (Path, Option<Property<'h>>) {
        let steps = path.steps();
        let part = |steps: &[Step]| steps.iter().cloned().collect::<Path>();
        let stated = (2..=steps.len()).find(|&end| rows.contains(&part(&steps[..end])));
        let (before, owner) = match (stated, steps.first().and_then(|key| classes.get(key))) {
            (Some(end), _) => (&steps[..end - 1], part(&steps[..end - 1])),
            (None, Some(&class))
                if let Some(class) = self.class_at(&Path::default().with(class.clone())) =>
            {
                let (rest, property) = self.path(Some(*class), &part(&steps[1..]));
                return (
                    Path::default().with(self.row_key(&steps[0], Some(class))).join(&rest),
                    property,
                );
            }
            (None, _) => return self.path(None, path),
        };
        let (class, key) = (self.class_at(&owner), &steps[before.len()]);
        let (rest, property) =
            self.path(class.map(|class| *class), &part(&steps[before.len() + 1..]));
        (self.path(None, &owner).0.with(self.row_key(key, class)).join(&rest), property)
    }

    /// The class that a path names, or the class of the items of the list that it names.
    fn class_at(&self, path: &Path) -> Option<Class<'h>> {
        let named = self.resolver.along(None, path.steps()).pop()??;
        named.view().or_else(|| named.reference(Feature::Type)?.view())
    }

    fn row_key(&self, key: &Step, class: Option<Class<'h>>) -> Step {
        let own = self.element.view().and_then(Instance::class);
        let is_its_row = own.zip(class).is_some_and(|(own, class)| own.conforms_to(class));
        let is_renamed = self.is_row_key && is_its_row && *key == Step::from(self.element.name());
        if is_renamed { Step::Name(self.new_name.clone()) } else { key.clone() }
    }
}
