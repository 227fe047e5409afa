//! Requirements that a workspace does not have to meet.

use hubwright_analysis::{Node, Product};
use hubwright_metamodel::edit::find;
use hubwright_metamodel::uml::{Class, Constraint};
use hubwright_metamodel::{Diagnostic, Path, Place, Report, Result, Severity, Step};

/// One requirement that is not checked in a workspace, nor in those that inherit from it.
#[derive(Clone, Debug)]
pub struct Exemption {
    /// Its name after that of a class or of one instance; for the model's own, its name alone.
    pub requirement: String,
    /// Why.
    pub reason: String,
    /// The workspace that states it.
    pub workspace: String,
    /// Where.
    pub place: Option<Place>,
}

/// The requirements to leave out. None goes without a word in the report.
pub(crate) fn exempt(
    product: &Product,
    exemptions: &[Exemption],
    report: &mut Report,
) -> Vec<Path> {
    let mut all = Vec::new();
    for Exemption { requirement, reason, workspace, place } in exemptions {
        match paths(product, requirement) {
            Ok(paths) => {
                let message =
                    format!("the workspace `{workspace}` is exempt from `{requirement}`: {reason}");
                report.push(Diagnostic::note(message));
                all.extend(paths);
            }
            Err(failure) => report.extend(failure.map(|found| Diagnostic {
                severity: Severity::Warning,
                message: format!("this exemption has no effect: {}", found.message),
                place: place.clone(),
                ..found
            })),
        }
    }
    all
}

/// The path of a requirement in each object that a name covers.
pub(super) fn paths(product: &Product, requirement: &str) -> Result<Vec<Path>> {
    let path: Path = requirement.parse()?;
    let refusal = || Diagnostic::error(format!("`{requirement}` is not a requirement"));
    let Some((Step::Name(name), owner)) = path.steps().split_last() else {
        return Err(refusal().into());
    };
    let owner: Path = owner.iter().cloned().collect();
    let required = |class: Class| -> Vec<String> {
        let all = class.constraints().into_iter().filter(|it| it.is_requirement());
        all.map(|it| it.name().to_owned()).collect()
    };
    let has_it = |class: Class| required(class).iter().any(|known| **known == **name);
    let check = |class: Class| {
        has_it(class).then_some(()).ok_or_else(|| refusal().suggest(name, required(class)))
    };
    if let Some(class) = product.get(&owner).and_then(Node::class) {
        return Ok(check(class).map(|()| vec![path.clone()])?);
    }
    let general =
        find(product.hub(), &owner.to_string()).ok().filter(|_| !owner.steps().is_empty());
    if let Some(general) = general.and_then(|it| it.view::<Class>()) {
        check(general)?;
        let is_covered =
            |it: &Node| it.class().is_some_and(|of| of.conforms_to(general) && has_it(of));
        return Ok(product
            .objects()
            .filter(is_covered)
            .map(|it| it.path().with(&**name))
            .collect());
    }
    let found =
        find(product.hub(), requirement)?.view::<Constraint>().filter(|it| it.is_requirement());
    match found.ok_or_else(refusal)?.owner().and_then(|owner| owner.view::<Class>()) {
        None => Ok(vec![Path::default().with(&**name)]),
        Some(class) => Err(Diagnostic::error(format!("`{requirement}` belongs to a class"))
            .hint(format!("write `{}.{name}`, or put an instance before it", class.name()))
            .into()),
    }
}
