//! MATLAB parameter scripts: assignments such as `Kp = 1.5; % gain`.
//!
//! A script is never run. It is followed as far as plain assignments and arithmetic go, and a
//! variable that depends on anything more has no value here.

mod address;
mod algebra;
mod expression;
mod functions;
mod lexer;
mod literal;
mod node;
mod numeric;
pub(crate) mod scope;
mod script;
#[cfg(test)]
mod tests;
mod values;
mod write;

use hubwright_analysis::Product;
use hubwright_metamodel::{Diagnostic, File, Report, Result, Value};

use self::node::{Data, Node};
use self::script::Script;
use crate::transformer::all;
use crate::{Format, Found, Output, Reader, Role, Summary, Transformer};

pub(crate) struct Matlab;

impl Transformer for Matlab {
    fn format(&self) -> &'static Format {
        &Format {
            name: "matlab",
            title: "MATLAB script",
            extensions: &["m"],
            role: Role::View,
            has_addresses: true,
        }
    }

    fn write(&self, product: &Product, output: &Output, _: &mut Report) -> Result<Vec<u8>> {
        write::script(product, output).map(String::into_bytes)
    }

    fn info(&self, file: &File, reader: &mut Reader) -> Result<Summary> {
        let script = Script::open(file, reader.report)?;
        let mut outline = Vec::new();
        each_value(&script.variables, "", &mut |address, node| {
            outline.push(line(&script, node, address))
        });
        let variables = if let Data::Struct(all) = &script.variables.data { all.len() } else { 0 };
        let counts = vec![("variables".into(), variables), ("values".into(), outline.len())];
        Ok(Summary { counts, outline, ..Summary::default() })
    }

    fn entries(&self, file: &File, report: &mut Report) -> Result<Option<Vec<(String, String)>>> {
        let script = Script::open(file, report)?;
        let mut entries = Vec::new();
        each_value(&script.variables, "", &mut |address, node| {
            let unread = || {
                Diagnostic::warning(format!("`{address}` cannot be read, so it is not compared"))
            };
            let value =
                script.value(node, address).inspect_err(|_| report.push(unread().at(file.place())));
            entries.push((address.into(), value.unwrap_or_default().to_string()));
        });
        Ok(Some(entries))
    }

    fn get(&self, file: &File, addresses: &[&str], report: &mut Report) -> Result<Vec<Found>> {
        let script = Script::open(file, report)?;
        all(addresses.iter().map(|address| script.get(address, report)))
    }

    fn patch(
        &self,
        file: &File,
        changes: &[(&str, Value)],
        report: &mut Report,
    ) -> Result<Vec<u8>> {
        let script = Script::open(file, report)?;
        let edits = changes.iter().map(|(address, value)| script.edits(address, value, report));
        let mut edits = all(edits)?.concat();
        edits.sort_by_key(|edit| edit.range.start);
        edits.dedup();
        let bytes = script.source.edited(edits)?;
        let patched = Script::open(&File::new(file.name.clone(), &bytes), &mut Report::default())?;
        all(changes.iter().map(|(address, value)| patched.confirm(address, value)))?;
        Ok(bytes)
    }
}

/// Visits each address that is not a struct's.
fn each_value(node: &Node, address: &str, visit: &mut dyn FnMut(&str, &Node)) {
    let is_struct = |node: &Node| matches!(node.data, Data::Struct(_));
    match &node.data {
        Data::Struct(fields) => {
            for (name, field) in fields.iter() {
                each_value(field, format!("{address}.{name}").trim_start_matches('.'), visit);
            }
        }
        Data::Array(array) if array.items.iter().any(is_struct) => {
            for (index, item) in (1..).zip(array.clone().transposed().items) {
                each_value(&item, &format!("{address}({index})"), visit);
            }
        }
        _ => visit(address, node),
    }
}

/// One line of the outline.
fn line(script: &Script, node: &Node, address: &str) -> String {
    const LONGEST_LIST: usize = 12;
    if let Data::Array(array) = &node.data
        && array.items.len() > LONGEST_LIST
    {
        return format!("{address}: {} by {}", array.rows(), array.columns);
    }
    match script.value(node, address) {
        Ok(value) if node.first_formula().is_some() => format!("{address} = {value:#} (formula)"),
        Ok(value) => format!("{address} = {value}"),
        Err(_) => format!("{address}: cannot be read"),
    }
}
