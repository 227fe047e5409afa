//! The `binding` and `excel` profiles.

use hubwright_metamodel::uml::{Application, ValueSpec};
use hubwright_metamodel::{Diagnostic, Element, Place, Result, Unit};

/// One tie between a value and an address in a file.
#[derive(Clone, Debug)]
pub struct Binding {
    /// The file, relative to the project's folder.
    pub file: String,
    /// The address in it.
    pub address: String,
    /// The unit of the file's number, if the binding states one.
    pub unit: Option<Unit>,
    /// Which way the value travels.
    pub direction: Direction,
    /// Where the binding is written.
    pub place: Option<Place>,
}

/// A tie between the instances of a class and the rows of a table.
#[derive(Clone, Debug)]
pub struct TableBinding {
    /// The file, relative to the project's folder.
    pub file: String,
    /// The sheet or the named table.
    pub sheet: Option<String>,
    /// The header of the column that names each instance.
    pub key: Option<String>,
    /// Which way values and rows travel.
    pub direction: Direction,
    /// Where the binding is written.
    pub place: Option<Place>,
}

/// Which way a bound value travels, seen from the hub.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// Either side may change it.
    InOut,
    /// The file gives it, and is never written.
    In,
    /// The hub gives or computes it, and the file shows it.
    Out,
}

/// Every `bind` and `excelCellValue` on an element.
pub fn bindings(element: Element) -> Result<Vec<Binding>> {
    let mut bindings = Vec::new();
    if let Some(bind) = element.application("bind") {
        for index in 0..bind.values("file").len() {
            let address = required(bind, "address", index)?;
            bindings.push(binding(bind, "file", index, address)?);
        }
    }
    if let Some(cell) = element.application("excelCellValue") {
        for index in 0..cell.values("excelWbPath").len() {
            let sheet = required(cell, "excelSheet", index)?;
            let is_plain = sheet.chars().all(char::is_alphanumeric);
            let sheet = if is_plain { sheet } else { format!("'{}'", sheet.replace('\'', "''")) };
            let address = format!("{sheet}!{}", required(cell, "cellRef", index)?);
            bindings.push(binding(cell, "excelWbPath", index, address)?);
        }
    }
    Ok(bindings)
}

/// The `excelTable` on a class or a list.
pub fn table(element: Element) -> Result<Option<TableBinding>> {
    let Some(table) = element.application("excelTable") else { return Ok(None) };
    Ok(Some(TableBinding {
        file: required(table, "file", 0)?,
        sheet: text(table, "sheet", 0),
        key: text(table, "key", 0),
        direction: direction(table, 0),
        place: table.place(),
    }))
}

fn binding(tie: Application, file: &str, index: usize, address: String) -> Result<Binding> {
    let place = |tag| tie.item(tag, index)?.place();
    let unit = text(tie, "unit", index).map(|unit| unit.parse::<Unit>()).transpose();
    Ok(Binding {
        file: required(tie, file, index)?,
        address,
        unit: unit.map_err(|failure| failure.or_at(place("unit")))?,
        direction: direction(tie, index),
        place: place(file),
    })
}

fn direction(tie: Application, index: usize) -> Direction {
    match text(tie, "direction", index).as_deref() {
        Some("in") => Direction::In,
        Some("out") => Direction::Out,
        _ => Direction::InOut,
    }
}

fn required(tie: Application, tag: &str, index: usize) -> Result<String> {
    text(tie, tag, index).ok_or_else(|| {
        Diagnostic::error(format!("the binding has no `{tag}`")).at(tie.place()).into()
    })
}

fn text(tie: Application, tag: &str, index: usize) -> Option<String> {
    let value = tie.item(tag, index).and_then(ValueSpec::literal)?;
    value.text().filter(|text| !text.is_empty()).map(Into::into)
}

#[cfg(test)]
mod tests {
    use hubwright_metamodel::uml::Class;

    use super::*;

    #[test]
    fn both_forms_give_the_same_kind_of_binding() {
        let hub = crate::read(
            r#"class C {
                 @excelCellValue("a.xlsx", "Tom's sizes", "B2")
                 @bind("b.m", "x") @bind("c.csv", "B3", unit = "m", direction = out) x : mm
               }"#,
        )
        .unwrap();
        let x = hub.all::<Class>().next().unwrap().property("x").unwrap();
        let found: Vec<_> = bindings(*x)
            .unwrap()
            .into_iter()
            .map(|found| {
                format!("{} {} {:?} {:?}", found.file, found.address, found.unit, found.direction)
            })
            .collect();
        assert_eq!(
            found,
            ["b.m x None InOut", "c.csv B3 Some([m]) Out", "a.xlsx 'Tom''s sizes'!B2 None InOut"]
        );
    }
}
