//! Formulas: what they read, and what they give after a cell has changed.

mod bounds;
mod engine;
mod implied;
mod inputs;
mod needed;
mod recalculate;
mod scan;

use std::fmt::Write;
use std::ops::Range;

pub(super) use inputs::Calculation;
pub(super) use recalculate::{calculate_unsaved, change, recalculate};
pub(super) use scan::{Kind, Token, scan};

use super::position::{Position, Reference};

/// A formula that is ready to be copied to many cells.
pub(super) struct Pattern {
    text: String,
    home: Position,
    /// Each with where it stands, after any sheet's name.
    references: Vec<(Range<usize>, Reference)>,
}

impl Pattern {
    pub(super) fn new(text: &str, home: Position) -> Self {
        let references = scan(text).into_iter().filter_map(|token| match token.kind {
            Kind::Cells(cells) => {
                Some((token.span.start + token.prefix_length..token.span.end, cells))
            }
            _ => None,
        });
        Self { text: text.into(), home, references: references.collect() }
    }

    /// What it becomes in another cell.
    pub(super) fn copied_to(&self, position: Position) -> String {
        let (mut copy, mut done) = (String::with_capacity(2 * self.text.len()), 0);
        for (span, reference) in &self.references {
            copy.push_str(&self.text[done..span.start]);
            _ = write!(copy, "{}", reference.copied(self.home, position));
            done = span.end;
        }
        copy + &self.text[done..]
    }

    /// What it has in common with its copies, and with no formula that calculates otherwise.
    fn shape(&self) -> (String, Vec<[bool; 2]>) {
        let directions = self.references.iter().map(|(_, reference)| reference.directions());
        (self.copied_to(Position::default()), directions.collect())
    }
}

/// What a formula becomes when it is copied from one cell to another.
pub(super) fn copied(text: &str, from: Position, to: Position) -> String {
    Pattern::new(text, from).copied_to(to)
}

/// A formula with each reference to cells replaced by what `change` makes of it and its sheet.
pub(super) fn with_references(
    text: &str,
    mut change: impl FnMut(Option<&str>, Reference) -> String,
) -> String {
    let (mut changed, mut copied) = (String::new(), 0);
    for Token { span, prefix_length, sheet, kind } in scan(text) {
        if let Kind::Cells(reference) = kind {
            changed.push_str(&text[copied..span.start + prefix_length]);
            changed.push_str(&change(sheet.as_deref(), reference));
            copied = span.end;
        }
    }
    changed + &text[copied..]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn copying_moves_only_relative_references() {
        let copy = |text| copied(text, Position::new(0, 0), Position::new(1, 1));
        assert_eq!(copy("A$1+$A1+LOG10(A1)*1E5"), "B$1+$A2+LOG10(B2)*1E5");
        assert_eq!(copy(r#"'A1''s'!A1:B2&"A1""A1"&Q1x"#), r#"'A1''s'!B2:C3&"A1""A1"&Q1x"#);
        assert_eq!(copy("SUM(A:A,1:2,Jan:Dec!C3,[1]S!A1)"), "SUM(B:B,2:3,Jan:Dec!D4,[1]S!B2)");
        assert_eq!(
            copy("T[[#This Row],[A1]]+A1:INDEX(B:B,2)"),
            "T[[#This Row],[A1]]+B2:INDEX(C:C,2)"
        );
    }

    proptest::proptest! {
        #[test]
        fn any_text_can_be_scanned(text in r#"[A-C1$:!'"\[\]#(µ ]{0,24}"#) {
            let here = Position::default();
            let once = copied(&text, here, here);
            proptest::prop_assert_eq!(copied(&once, here, here), once);
        }
    }
}
