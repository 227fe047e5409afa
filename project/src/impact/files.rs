//! The files that a change reaches. A generated file is made both ways, and counts if they differ.

use std::collections::BTreeMap;
use std::sync::Arc;

use hubwright_analysis::{Kind, Node, NodeId, Product, Status};
use hubwright_metamodel::expr::{Call, Code, Statement};
use hubwright_metamodel::uml::{Class, Scalar};
use hubwright_metamodel::{Element, Feature, File, Path, Report, Result, Step, Value};
use hubwright_transformers::Role;
use rustc_hash::FxHashSet;

use super::{Dependencies, ValueChange, is_setting, values_at};
use crate::target::Target;
use crate::{Export, Form, Setting, Workspace, setting};

/// One file that a change reaches.
#[derive(Clone, Debug)]
pub struct FileReached {
    /// Its name.
    pub name: Arc<str>,
    /// Why it changes.
    pub how: How,
}

/// Why a file changes.
#[derive(Clone, Debug, PartialEq)]
pub enum How {
    /// It is the model's source, and states a value that changes.
    Source,
    /// These addresses in it are bound to values that change.
    Bound(Vec<String>),
    /// It is generated, and would come out differently.
    Generated,
    /// It is generated, by a template or a program that cannot be tried on other values.
    Untried,
    /// Only a run of this activity makes it, so whether it changes is not known.
    Activity(String),
}

pub(super) struct Generated {
    pub(super) export: Export,
    /// The activity, if nothing else can make the file.
    only_by: Option<String>,
}

/// The files found so far, by name.
#[derive(Default)]
struct Found {
    files: BTreeMap<Arc<str>, How>,
    addresses: FxHashSet<(Arc<str>, String)>,
}

impl Workspace {
    /// The files that any change to `seeds`, the values at `path`, reaches through `values`.
    pub(super) fn files_reached(
        &mut self,
        path: &Path,
        dependencies: &Dependencies,
        seeds: &[NodeId],
        values: &[NodeId],
    ) -> Result<Vec<FileReached>> {
        let product = self.product()?.clone();
        let mut found = Found::default();
        let all: Vec<_> = seeds.iter().chain(values).copied().collect();
        self.add_holders(&mut found, dependencies, &product, &all, std::slice::from_ref(path));
        let moved = all_moved(&product, &all);
        let has_reference = seeds.iter().any(|&id| product.node(id).kind() != Kind::Leaf);
        let unsolved = with_and_without(&product, path);
        for generated in self.generated_files().iter().filter(|_| !all.is_empty()) {
            self.add_if_different(&mut found, generated, &product, &moved);
            // A product's references stay as they are, and a model's givens are written from its hub.
            let role = generated.export.transformer().map(|it| it.format().role).ok();
            if (has_reference || role == Some(Role::Model))
                && let Some([with, without]) = &unsolved
                && self.draft(&generated.export, with).is_ok()
            {
                self.add_if_different(&mut found, generated, with, without);
            }
        }
        Ok(found.into_files())
    }

    /// The files that differ between `before` and the present product, which `settings` led to.
    pub(super) fn files_changed(
        &mut self,
        before: &Product,
        changes: &[ValueChange],
        settings: &[Setting],
    ) -> Result<Vec<FileReached>> {
        let dependencies = self.dependencies()?;
        let product = self.product()?.clone();
        let changed: Vec<_> =
            changes.iter().filter_map(|it| Some(product.get(&it.path)?.id())).collect();
        let paths: Vec<_> = settings.iter().map(|setting| setting.path.clone()).collect();
        let mut found = Found::default();
        if !changes.is_empty() {
            self.add_holders(&mut found, &dependencies, &product, &changed, &paths);
            for generated in self.generated_files() {
                self.add_if_different(&mut found, &generated, before, &product);
            }
        }
        Ok(found.into_files())
    }

    /// The files that the lock records, and those that the default activity is yet to export.
    pub(super) fn generated_files(&self) -> Vec<Generated> {
        let mut all = BTreeMap::new();
        let steps = self.activity(None).into_iter().flat_map(Element::descendants);
        for export in steps.filter_map(export_in) {
            let file = self.files.canonical_name(&export.file).unwrap_or(export.file);
            all.insert(
                file.clone(),
                Generated { export: Export { file, ..export }, only_by: None },
            );
        }
        for (file, record) in self.lock.generated.iter().filter(|it| it.1.part_of.is_none()) {
            let export = Export { file: file.clone(), form: record.form.clone() };
            let only_by = record.snapshot.then(|| record.by.clone());
            all.insert(file.clone(), Generated { export, only_by });
        }
        all.into_values().collect()
    }

    /// Adds the source and the bound files that hold `values`, when those at `paths` are changed.
    fn add_holders(
        &self,
        found: &mut Found,
        dependencies: &Dependencies,
        product: &Product,
        values: &[NodeId],
        paths: &[Path],
    ) {
        let source_of =
            |target: Target| self.source.file_of(product.hub().element(target.anchor)).ok();
        let (mut asked, mut defaults) = (FxHashSet::default(), FxHashSet::default());
        for path in paths {
            let values = values_at(product, path).unwrap_or_default();
            match Target::of_default(product, path) {
                None => asked.extend(values),
                Some(target) => {
                    let stated = self.source.hub.element(target.anchor).view();
                    let is_left_to_files = values
                        .iter()
                        .any(|&id| dependencies.bindings(id).iter().any(|bound| bound.is_default))
                        && stated.and_then(|class| default_in(class, &target.path)).is_none();
                    let file = source_of(target).filter(|_| !is_left_to_files);
                    file.into_iter().for_each(|file| found.add(file.clone(), How::Source));
                    defaults.extend(values);
                }
            }
        }
        for &id in values {
            let node = product.node(id);
            let is_changed_here = asked.contains(&id) || defaults.contains(&id);
            for bound in dependencies.bindings(id) {
                let is_left_alone = bound.is_default && asked.contains(&id);
                if (bound.is_written || is_changed_here) && !is_left_alone {
                    found.add_address(&bound.file, &bound.address);
                }
            }
            let is_stated = node.status() == Status::Input && !defaults.contains(&id);
            let file = match dependencies.traced.stated_in.get(&id) {
                Some(file) => file.as_ref(),
                None if is_stated && (is_changed_here || !is_setting(node) && !is_copy(node)) => {
                    Target::of(product, &node.path()).ok().and_then(source_of)
                }
                None => None,
            };
            file.into_iter().for_each(|file| found.add(file.clone(), How::Source));
        }
    }

    fn add_if_different(
        &mut self,
        found: &mut Found,
        generated: &Generated,
        old: &Product,
        new: &Product,
    ) {
        let (export, name) = (&generated.export, generated.export.file.as_str().into());
        if let Some(activity) = &generated.only_by {
            return found.add(name, How::Activity(activity.clone()));
        }
        if export.form.template.is_some() {
            return found.add(name, How::Untried);
        }
        match [old, new].map(|product| self.draft(export, product)) {
            [Ok(old), Ok(new)] => {
                let is_new =
                    |it: &File| !old.iter().any(|of| of.name == it.name && of.bytes == it.bytes);
                new.into_iter().filter(is_new).for_each(|it| found.add(it.name, How::Generated));
            }
            [Err(_), Err(_)] => found.add(name, How::Untried),
            _ => found.add(name, How::Generated),
        }
    }
}

impl Found {
    fn add(&mut self, name: Arc<str>, how: How) {
        self.files.entry(name).or_insert(how);
    }

    fn add_address(&mut self, file: &Arc<str>, address: &str) {
        if self.addresses.insert((file.clone(), address.into()))
            && let How::Bound(all) =
                self.files.entry(file.clone()).or_insert(How::Bound(Vec::new()))
        {
            all.push(address.into());
        }
    }

    fn into_files(self) -> Vec<FileReached> {
        self.files.into_iter().map(|(name, how)| FileReached { name, how }).collect()
    }
}

fn is_copy(node: Node) -> bool {
    node.may_be_copied() || node.ancestors().any(|above| above.link().is_some())
}

/// The default that a class states for the property at the start of a path.
fn default_in<'h>(class: Class<'h>, path: &Path) -> Option<Element<'h>> {
    let Step::Name(name) = path.steps().first()? else { return None };
    class.property(name)?.default_value().map(|spec| *spec)
}

/// The product with another value in each of some leaves, by amounts that do not cancel.
fn all_moved(product: &Product, values: &[NodeId]) -> Product {
    let mut moved = product.clone();
    for (count, &id) in (1_u32..).zip(values) {
        let node = product.node(id);
        let share = 0.01 * (1.0 + f64::from(count).sqrt().fract());
        let value = match (node.value(), node.scalar()) {
            (Value::Number(number), Some(Scalar::Integer)) => (number.magnitude + 1.0).into(),
            (Value::Number(number), _) => {
                let size = if number.magnitude == 0.0 { 1.0 } else { -number.magnitude };
                Value::quantity(number.magnitude + share * size, number.unit)
            }
            (Value::Boolean(truth), _) => (!truth).into(),
            (Value::Text(text), Some(Scalar::Enumeration(literals))) => literals
                .iter()
                .find(|it| **it != text)
                .cloned()
                .map(Value::Text)
                .unwrap_or_default(),
            (Value::Text(text), _) => format!("{text}'").as_str().into(),
            _ => continue,
        };
        if node.status() != Status::Input || moved.give(id, &value, node.place()).is_err() {
            moved.set_solved(id, value);
        }
    }
    moved
}

/// The product before solving, as it is and without the given value at a path.
fn with_and_without(product: &Product, path: &Path) -> Option<[Product; 2]> {
    let is_computed = |node: Node| node.status() != Status::Input;
    let target =
        Target::of(product, path).ok().filter(|_| !product.get(path).is_some_and(is_computed))?;
    let mut hub = (**product.hub()).clone();
    let holder = hub.ensure_holder(target.anchor, &target.path).ok()?;
    let unknown = setting::unknown_like(&hub.holder(holder).value());
    hub.give(holder, &unknown, None).ok()?;
    let expanded = |hub| Product::of(hub, &mut Report::default()).ok();
    Some([expanded(product.hub().clone())?, expanded(Arc::new(hub))?])
}

/// The export that an action asks for, if its arguments are constants.
fn export_in(action: Element) -> Option<Export> {
    let Statement::Call(Call { name, arguments, .. }) =
        Code::new(action.text(Feature::Body)?, None).statement().ok()?
    else {
        return None;
    };
    let argument = |position: usize, wanted: &str| {
        let named = arguments.iter().find(|it| it.name.as_deref() == Some(wanted));
        named.or(arguments.get(position).filter(|it| it.name.is_none()))?.value.as_value()
    };
    let text = |position, wanted| Some(argument(position, wanted)?.text()?.to_owned());
    let flag = |position, wanted| argument(position, wanted) == Some(true.into());
    let form = Form {
        format: text(1, "format"),
        source_set: flag(3, "linked").then(|| Form::LINKED.into()).or(text(2, "sourceSet")),
        inputs_only: flag(4, "inputsOnly"),
        ..Form::default()
    };
    Some(Export { file: text(0, "file").filter(|_| &*name == "export")?, form })
}
