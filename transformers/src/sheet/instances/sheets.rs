//! Works out which class each sheet holds the instances of.

use hubwright_metamodel::file_name::stem;
use hubwright_metamodel::uml::Class;
use hubwright_metamodel::{Diagnostic, ElementId, Hub, Place, Report, Result};

use super::record::{Record, qualified_name};
use crate::bill::SHEETS;
use crate::sheet::book::{Book, Range, quote_sheet};
use crate::sheet::position::{Area, Position};
use crate::sheet::table::columns::{Columns, is_heading};
use crate::sheet::table::heading::{CLASS, Classes, ROW_ID, loose};
use crate::sheet::table::layout::Layout;
use crate::transformer::all;

/// A sheet whose rows are instances.
pub(super) struct DataSheet {
    pub(super) layout: Layout,
    pub(super) columns: Columns,
    /// The class of the rows that name none.
    pub(super) class: Option<ElementId>,
    /// Whether it was generated, so that a blank cell is unknown even where there is a default.
    pub(super) is_generated: bool,
}

pub(super) fn data_sheets(
    book: &Book,
    record: &Record,
    hub: &Hub,
    report: &mut Report,
) -> Result<Vec<DataSheet>> {
    let classes = Classes::of(hub);
    // A bill of materials is worked out from the model, and gives it nothing back.
    let is_data = |range: &Range| {
        let recorded = recorded_class(book, *range, record);
        !recorded.is_some_and(|name| {
            SHEETS.iter().any(|sheet| name.rsplit('.').next().map(loose) == Some(loose(sheet)))
                && class_named(name, &classes.all).is_none()
        })
    };
    let sheets = candidates(book, record).filter(is_data).map(|range| {
        let found = data_sheet(book, range, record, &classes, report)?;
        if found.is_none() {
            let name = &book.sheets[range.sheet].name;
            let subject =
                if name.is_empty() { "the file".into() } else { format!("the sheet `{name}`") };
            let own = classes.all.iter().filter(|class| !class.is_in_library());
            report.push(
                Diagnostic::warning(format!("{subject} is not read: it has no table of a class"))
                    .at(sheet_place(book, range.sheet))
                    .suggest(name, own.map(|class| class.name()))
                    .hint(
                        "name it after a class, and head its columns with that class's properties",
                    ),
            );
        }
        Ok(found)
    });
    Ok(all(sheets)?.into_iter().flatten().collect())
}

/// The sheets that hold something, other than the record.
pub(super) fn candidates<'b>(
    book: &'b Book,
    record: &'b Record,
) -> impl Iterator<Item = Range> + 'b {
    let sheets = (0..book.sheets.len()).filter(|&sheet| Some(sheet) != record.sheet);
    let used = sheets.filter(|&sheet| book.sheets[sheet].used().next().is_some());
    used.map(|sheet| Range { sheet, area: Area::WHOLE_SHEET })
}

/// The name of a sheet or, if it has none, of its file.
pub(super) fn title(book: &Book, sheet: usize) -> &str {
    match &*book.sheets[sheet].name {
        "" => stem(&book.file),
        name => name,
    }
}

fn sheet_place(book: &Book, sheet: usize) -> Place {
    match &*book.sheets[sheet].name {
        "" => Place::File(book.file.clone()),
        name => book.place_of(&quote_sheet(name)),
    }
}

fn data_sheet(
    book: &Book,
    range: Range,
    record: &Record,
    classes: &Classes,
    report: &mut Report,
) -> Result<Option<DataSheet>> {
    let own: Vec<_> = classes.all.iter().copied().filter(|class| !class.is_in_library()).collect();
    let recorded = recorded_class(book, range, record);
    let named = || class_named(title(book, range.sheet), &own);
    let known = recorded.and_then(|name| class_named(name, &classes.all)).or_else(named);
    let names_classes = keyword_cell(book, range, CLASS).is_some();
    let class = match known {
        None if !names_classes => best_fit(book, range, classes, &own)?,
        known => known,
    };
    let kinds = match class {
        _ if names_classes => class.into_iter().chain(classes.all.iter().copied()).collect(),
        Some(class) => classes.kinds(class),
        None => return Ok(None),
    };
    let layout = Layout::find(book, range, |label| is_heading(label, classes, &kinds), report);
    let Some(layout) = layout else { return Ok(None) };
    let columns = Columns::of(book, (&layout, range.area), (classes, &kinds), report)?;
    let (class, is_generated) = (class.map(|class| class.id()), recorded.is_some());
    Ok(Some(DataSheet { layout, columns, class, is_generated }))
}

fn keyword_cell(book: &Book, range: Range, keyword: &str) -> Option<Position> {
    let mut cells = book.sheets[range.sheet].filled(range.area).take(20_000);
    cells.find(|(_, cell)| cell.label() == keyword).map(|(position, _)| position)
}

/// The class that a generated sheet was written for. Its row ids tell even after it is renamed.
fn recorded_class<'r>(book: &Book, range: Range, record: &'r Record) -> Option<&'r str> {
    let sheet = &book.sheets[range.sheet];
    let by_rows = || {
        let first = keyword_cell(book, range, ROW_ID)?;
        let ids = Area { first, last: Position { column: first.column, ..range.area.last } };
        sheet.filled(ids).find_map(|(_, id)| record.class_of_row(&id.label()))
    };
    record.class_of_sheet(&sheet.name).or_else(by_rows)
}

/// The class that a name means, be it qualified, exact, or in another case or the plural.
pub(in crate::sheet) fn class_named<'h>(name: &str, classes: &[Class<'h>]) -> Option<Class<'h>> {
    let find = |is_meant: &dyn Fn(Class) -> bool| classes.iter().copied().find(|&it| is_meant(it));
    let last = loose(name.rsplit('.').next().unwrap_or_default());
    find(&|class| class.name() == name)
        .or_else(|| find(&|class| qualified_name(class) == name))
        .or_else(|| find(&|class| loose(class.name()) == last))
        .or_else(|| find(&|class| Some(&*loose(class.name())) == last.strip_suffix('s')))
}

/// The class that most headings are properties of, if those are most of the headings.
fn best_fit<'h>(
    book: &Book,
    range: Range,
    classes: &Classes<'h>,
    own: &[Class<'h>],
) -> Result<Option<Class<'h>>> {
    let fit = |class: Class<'h>| {
        let is_known = |label: &str| is_heading(label, classes, &[class]);
        let layout = Layout::find(book, range, is_known, &mut Report::default())?;
        let known = layout.labels.values().filter(|label| is_known(label)).count();
        let is_property = |label: &&String| !is_heading(label, classes, &[]) && is_known(label);
        let has_property = layout.labels.values().any(|label| is_property(&label));
        (has_property && 2 * known >= layout.labels.len()).then_some((known, class))
    };
    let fits: Vec<_> =
        own.iter().filter(|class| !class.is_abstract()).filter_map(|&it| fit(it)).collect();
    let most = fits.iter().map(|(known, _)| *known).max();
    let best: Vec<_> =
        fits.iter().filter(|(known, _)| Some(*known) == most).map(|it| it.1).collect();
    let general = best.iter().copied().find(|&it| best.iter().all(|other| other.conforms_to(it)));
    match (general, &*best) {
        (None, [one, other, ..]) => {
            let (one, other) = (one.name(), other.name());
            Err(Diagnostic::error(format!("the rows may be instances of `{one}` or of `{other}`"))
                .at(sheet_place(book, range.sheet))
                .hint(format!(
                    "name the sheet or the file after the class, or add a column `{CLASS}`"
                ))
                .into())
        }
        _ => Ok(general),
    }
}
