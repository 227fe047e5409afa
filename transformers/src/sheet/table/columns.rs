//! The meanings of all columns of a table.

use hubwright_metamodel::uml::Class;
use hubwright_metamodel::{Diagnostic, Path, Report, Result, Severity};

use super::heading::{Classes, Heading};
use super::layout::Layout;
use super::member::Member;
use crate::sheet::book::Book;
use crate::sheet::delimited;
use crate::sheet::position::{Area, Position};
use crate::transformer::all;

/// Each with the index of its column on the sheet.
#[derive(Default)]
pub(in crate::sheet) struct Columns {
    pub(in crate::sheet) name: Option<u32>,
    pub(in crate::sheet) row_id: Option<u32>,
    /// Owners come before their parts.
    pub(in crate::sheet) classes: Vec<(u32, Path)>,
    pub(in crate::sheet) members: Vec<(u32, Member)>,
    /// The columns that are not read, and why.
    pub(in crate::sheet) unread: Vec<(u32, Diagnostic)>,
}

impl Columns {
    /// `within` is where the table was looked for.
    pub(in crate::sheet) fn of<'h>(
        book: &Book,
        (layout, within): (&Layout, Area),
        (classes, kinds): (&Classes<'h>, &[Class<'h>]),
        report: &mut Report,
    ) -> Result<Self> {
        let mut columns = Self::default();
        all(layout.labels.iter().map(|(&column, label)| {
            let heading = match layout.area.has_column(column) {
                true => classes.heading(label, kinds),
                false => Ok(Heading::Unknown(Diagnostic::error("it stands apart from the table"))),
            };
            let added = heading.and_then(|it| columns.add(book, layout, column, it, report));
            added.map_err(|failure| failure.or_at(layout.heading_place(book, column)))
        }))?;
        columns.classes.sort_by_key(|(_, path)| path.steps().len());
        for stray in layout.strays(book, within) {
            check_is_not_split(book, layout, stray)?;
            let why = Diagnostic::warning("this column has no heading, so it is not read");
            columns.unread.push((stray.column, why.at(book.place(layout.sheet, stray))));
        }
        Ok(columns)
    }

    fn add(
        &mut self,
        book: &Book,
        layout: &Layout,
        column: u32,
        heading: Heading,
        report: &mut Report,
    ) -> Result<()> {
        let (label, place) = (&layout.labels[&column], layout.heading_place(book, column));
        let mut earlier = None;
        match heading {
            Heading::Comment => {}
            Heading::Name => earlier = self.name.replace(column),
            Heading::RowId => earlier = self.row_id.replace(column),
            Heading::Class(path) => {
                earlier = self.classes.iter().find(|(_, other)| *other == path).map(|(at, _)| *at);
                self.classes.push((column, path));
            }
            Heading::Member(mut member) => {
                if let Some(unit) = member.take_idle_unit() {
                    let path = &member.path;
                    let message =
                        format!("`{path}` has no unit, so its numbers in {unit} are not converted");
                    report.push(Diagnostic::warning(message).at(place));
                }
                earlier = self.member(&member.path).map(|(at, _)| *at);
                self.members.push((column, member));
            }
            Heading::Unknown(why) => {
                let message = format!("the column `{label}` is not read: {}", why.message);
                let why = Diagnostic { severity: Severity::Warning, message, ..why };
                self.unread.push((column, why.at(place)));
            }
        }
        earlier.map_or(Ok(()), |earlier| {
            Err(Diagnostic::error(format!("the column `{label}` means the same as an earlier one"))
                .see(layout.heading_place(book, earlier), "the earlier one")
                .hint("remove one, or start its heading with `#`")
                .into())
        })
    }

    pub(in crate::sheet) fn member(&self, path: &Path) -> Option<&(u32, Member)> {
        self.members.iter().find(|(_, member)| member.path == *path)
    }
}

/// In a comma-separated file, `1,5` without quotes is two fields and makes its row too long.
fn check_is_not_split(book: &Book, layout: &Layout, stray: Position) -> Result<()> {
    let sheet = &book.sheets[layout.sheet];
    let is_digits =
        |column| delimited::is_digits(&sheet.cell(Position { column, ..stray }).label());
    let mut pairs = layout.area.first.column..stray.column;
    if !book.is_split_at_commas
        || stray.column != layout.area.last.column + 1
        || !pairs.any(|column| is_digits(column) && is_digits(column + 1))
    {
        return Ok(());
    }
    Err(Diagnostic::error("this row has more fields than the header, as if a comma split a number")
        .at(book.place(layout.sheet, stray))
        .hint("write decimals with a point, or put the number in quotes")
        .hint("if this is a column of its own, give it a heading")
        .into())
}

/// Whether a column that is not read is close to the name of a property.
pub(in crate::sheet) fn looks_misspelt(why: &Diagnostic) -> bool {
    why.hints.iter().any(|hint| hint.starts_with("did you mean"))
}

/// Whether a label is a heading of a table of instances of `kinds`, if perhaps a faulty one.
pub(in crate::sheet) fn is_heading<'h>(
    label: &str,
    classes: &Classes<'h>,
    kinds: &[Class<'h>],
) -> bool {
    !matches!(classes.heading(label, kinds), Ok(Heading::Unknown(_) | Heading::Comment))
}
