//! An option also decides which parts and rules there are, and no equation tells of that.

use hubwright_analysis::Product;
use hubwright_analysis::equations::{Requirement, Verdict};
use hubwright_metamodel::{Diagnostic, Path, Result, Severity, Value};
use hubwright_profiles::family;
use rustc_hash::FxHashSet;

use super::{Impact, RequirementReached, Trial, ValueReached};
use crate::{Setting, Workspace};

impl Workspace {
    /// All that a change to the values at a path reaches.
    pub fn impact(&mut self, path: &Path) -> Result<Impact> {
        let mut impact = self.impact_within(path)?;
        let mut report = self.report.clone();
        for value in other_values(self.product()?, path) {
            match self.try_out(&[Setting { path: path.clone(), value: value.clone() }]) {
                Ok(trial) => impact.add(trial),
                Err(failure) => report.extend(failure.map(|found| Diagnostic {
                    severity: Severity::Warning,
                    message: format!("the variant with {value} is left out: {}", found.message),
                    ..found
                })),
            }
        }
        self.report = report;
        Ok(impact)
    }
}

impl Impact {
    fn add(&mut self, Trial { changes, files, vanished, .. }: Trial) {
        let known: FxHashSet<_> = self.values.iter().map(|it| it.path.clone()).collect();
        for change in changes.values.into_iter().filter(|it| !known.contains(&it.path)) {
            let (path, value) = (change.path, change.old);
            self.values.push(ValueReached {
                path,
                item: None,
                value,
                sensitivity: None,
                slope: None,
                rule: None,
            });
        }
        // The nameless requirements of one object share its path.
        let identity = |it: &Requirement| (it.path.clone(), it.text.clone());
        let mut listed: FxHashSet<_> =
            self.requirements.iter().map(|it| identity(&it.requirement)).collect();
        let changed = changes.requirements.into_iter().map(|change| {
            // One that this variant does not have is neither met nor failed in it.
            let absent =
                Requirement { verdict: Verdict::Unknown, margin: Value::Unknown, ..change.new };
            change.old.unwrap_or(absent)
        });
        for requirement in changed.chain(vanished) {
            if listed.insert(identity(&requirement)) {
                self.requirements.push(RequirementReached {
                    requirement,
                    slope: None,
                    limit: Value::Unknown,
                });
            }
        }
        self.files.extend(files);
        self.files.sort_by(|a, b| a.name.cmp(&b.name));
        self.files.dedup_by(|a, b| a.name == b.name);
    }
}

/// The values that the option at a path does not have; none if there is no option.
fn other_values(product: &Product, path: &Path) -> Vec<Value> {
    let others = || {
        let (node, hub) = (product.get(path)?, product.family()?);
        // A variant's hub is the family's without its marks, so the ids are the same.
        let id = node.property()?.id();
        let property = (id.index() < hub.id_bound()).then(|| hub.element(id))?.view()?;
        let mut values = family::option(property).ok()??;
        values.retain(|value| !value.same_as(&node.value()));
        Some(values)
    };
    others().unwrap_or_default()
}
