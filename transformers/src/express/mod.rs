//! EXPRESS, ISO 10303-11: schemas to and from classes.

mod aggregate;
mod apm;
mod attributes;
mod derivation;
mod dictionary;
mod plain;
mod read;
mod syntax;
#[cfg(test)]
mod tests;
mod write;

use hubwright_analysis::Product;
use hubwright_metamodel::{Diagnostic, Element, File, Hub, Metaclass, Report, Result, Source};
use hubwright_profiles::step::SCHEMA;

pub(crate) use dictionary::{Dictionary, Parameter, Record};
pub(crate) use syntax::{Aggregate, Body, TypeSpec};

use crate::{Format, Output, Reader, Role, SourceSet, Summary, Transformer};

/// The language of the rules and functions that are kept as text.
const LANGUAGE: &str = "EXPRESS";
/// The one property of a class that stands for a single value.
pub(crate) const VALUE: &str = "value";

/// The keywords, operators, constants, functions and procedures of the language.
const RESERVED: &str = "abs abstract acos aggregate alias and andor array as asin atan bag based_on \
    begin binary blength boolean by case const_e constant cos derive div else end end_alias \
    end_case end_constant end_entity end_function end_if end_local end_procedure end_repeat \
    end_rule end_schema end_subtype_constraint end_type entity enumeration escape exists exp \
    extensible false fixed for format from function generic generic_entity hibound hiindex if in \
    insert integer inverse length like list lobound local log log10 log2 logical loindex mod not \
    number nvl odd of oneof optional or otherwise pi procedure query real reference remove renamed \
    repeat return rolesof rule schema select self set sin sizeof skip sqrt string subtype \
    subtype_constraint supertype tan then to total_over true type typeof unique unknown until use \
    usedin value value_in value_unique var where while with xor";

/// EXPRESS.
pub(crate) struct Express;

impl Transformer for Express {
    fn format(&self) -> &'static Format {
        &Format {
            name: "express",
            title: "EXPRESS",
            extensions: &["exp"],
            role: Role::Model,
            has_addresses: false,
        }
    }

    fn read(&self, file: &File, reader: &mut Reader) -> Result<()> {
        let source = Source::decode(file, reader.report)?;
        read::read(&syntax::schemas(&source)?, &source, &mut reader.hub, reader.report)
    }

    fn write(&self, product: &Product, output: &Output, report: &mut Report) -> Result<Vec<u8>> {
        let hub = product.hub();
        let is_apm = !hubwright_profiles::apm::SourceSet::all(hub).is_empty();
        if is_apm || output.source_set != SourceSet::default() {
            return apm::write(product, output, report).map(String::into_bytes);
        }
        let schemas: Vec<_> = write::all(hub, report).iter().map(ToString::to_string).collect();
        if schemas.is_empty() {
            let error = Diagnostic::error("the model has no classes to make a schema of");
            return Err(error.hint("name a `.hub`, XMI or `.exp` file among the inputs").into());
        }
        plain::report_losses(hub, report);
        Ok(schemas.join("\n").into_bytes())
    }

    fn info(&self, file: &File, reader: &mut Reader) -> Result<Summary> {
        let schemas = syntax::schemas(&Source::decode(file, reader.report)?)?;
        let count = |keyword| {
            let declarations = schemas.iter().flat_map(|schema| &schema.declarations);
            declarations.filter(|it| it.body.keyword().eq_ignore_ascii_case(keyword)).count()
        };
        let kinds = [
            ("entities", "ENTITY"),
            ("types", "TYPE"),
            ("functions", "FUNCTION"),
            ("procedures", "PROCEDURE"),
            ("rules", "RULE"),
        ];
        let names: Vec<_> = schemas.iter().map(|schema| &*schema.head.name).collect();
        Ok(Summary {
            facts: vec![("schema", names.join(", "))],
            counts: kinds.map(|(name, keyword)| (name.into(), count(keyword))).into(),
            outline: Vec::new(),
        })
    }
}

/// Whether a word cannot be a name.
pub(crate) fn is_reserved(word: &str) -> bool {
    RESERVED.split(' ').any(|reserved| reserved.eq_ignore_ascii_case(word))
}

/// The packages that are marked as schemas.
fn schema_packages(hub: &Hub) -> impl Iterator<Item = Element<'_>> {
    let members = hub.models().flat_map(|model| [model].into_iter().chain(model.packaged()));
    members.filter(|member| member.is_a(Metaclass::Package) && SCHEMA.is_on(*member))
}
