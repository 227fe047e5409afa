//! What a file of inputs has to hold so that solving it gives the same numbers again.

use hubwright_analysis::{Node, NodeId, Product, Status, equations};
use hubwright_metamodel::{Diagnostic, File, Report, Result, Value};
use rustc_hash::FxHashSet;

use super::Projection;
use crate::apm::Definition;
use crate::apm::schema::{Schema, Set};
use crate::{Output, Reader, SourceSet, Transformer};

/// Two solutions agree if they differ by no more than this part.
const TOLERANCE: f64 = 1e-9;

/// A format for the data of a source set.
pub(crate) trait DataFormat: Transformer {
    /// Whether it can say that a part is of a subtype of its attribute's domain.
    fn has_subtypes(&self) -> bool;

    /// The file for one set.
    fn render(
        &self,
        product: &Product,
        set: &Set,
        output: &Output,
        projection: &mut Projection,
    ) -> Result<String>;
}

/// The file that `output` asks for.
pub(crate) fn write(
    format: &'static dyn DataFormat,
    product: &Product,
    output: &Output,
    report: &mut Report,
) -> Result<Vec<u8>> {
    let (schema, set) = Schema::of(product.hub(), report)?.choose(&output.source_set, report)?;
    if let (SourceSet::Position(_), Some(named)) =
        (&output.source_set, schema.set_named_like(&output.name))
        && named != schema.sets[set].name
    {
        let message = format!(
            "`{}` gets the source set `{}`, the next in order",
            output.name, schema.sets[set].name
        );
        report.push(
            Diagnostic::warning(message).hint(format!("for `{named}`, add `--source-set {named}`")),
        );
    }
    let computed = output.inputs_only.then(|| irreplaceable(format, product)).transpose()?;
    if let Some((first, count)) =
        computed.as_ref().and_then(|kept| Some((*kept.iter().min()?, kept.len())))
    {
        let (first, more) = (
            product.node(first).path(),
            if count > 1 { format!(" and {} more", count - 1) } else { String::new() },
        );
        report.push(Diagnostic::warning(format!(
            "the relations that APM can hold do not give `{first}`{more}: written as given"
        )));
    }
    let has_subtypes = format.has_subtypes();
    let mut projection =
        Projection { schema: &schema, computed: computed.as_ref(), has_subtypes, report };
    format.render(product, &schema.sets[set], output, &mut projection).map(String::into_bytes)
}

/// The computed values that the definition would not give again, as found by trying.
fn irreplaceable(format: &'static dyn DataFormat, product: &Product) -> Result<FxHashSet<NodeId>> {
    let (quiet, none) = (&mut Report::default(), FxHashSet::default());
    if product.leaves().all(|leaf| leaf.status() != Status::Solved) {
        return Ok(none);
    }
    let (schema, plain) = (Schema::of(product.hub(), quiet)?, Output::default());
    let mut files = vec![File::new("definition.aps", Definition.write(product, &plain, quiet)?)];
    let mut projection = Projection {
        schema: &schema,
        computed: Some(&none),
        has_subtypes: format.has_subtypes(),
        report: quiet,
    };
    let mut roots = Vec::new();
    for set in &schema.sets {
        let name = format!("{}.{}", set.name, format.format().extensions[0]);
        files.push(File::new(name, format.render(product, set, &plain, &mut projection)?));
        roots.extend(projection.roots(product, set));
    }
    let again = solved(files)?;
    let mut lost = FxHashSet::default();
    for ((root, domain), twin) in roots.into_iter().zip(again.roots()) {
        for entry in projection.object(root, domain).entries(&schema) {
            let (leaf, found) =
                (root.find(&entry.in_hub)?, twin.find(&entry.path).map(Node::value));
            if leaf.status() == Status::Solved && !agree(&leaf.value(), &found.unwrap_or_default())
            {
                lost.insert(leaf.id());
            }
        }
    }
    Ok(lost)
}

fn solved(mut files: Vec<File>) -> Result<Product> {
    let (names, quiet) =
        (Vec::from_iter(files.iter().map(|file| file.name.clone())), &mut Report::default());
    let mut reader = Reader::new(&mut files, quiet);
    names.iter().try_for_each(|name| reader.load(name, None))?;
    let mut product = Product::of(reader.into_hub(), quiet)?;
    equations::solve(&mut product, &equations::Options::default(), quiet)?;
    Ok(product)
}

/// Only numbers are solved for in APM.
fn agree(one: &Value, other: &Value) -> bool {
    let numbers = one.magnitude().zip(other.magnitude());
    numbers
        .is_some_and(|(one, other)| (one - other).abs() <= TOLERANCE * one.abs().max(other.abs()))
}
