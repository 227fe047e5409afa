//! Ranges that a formula reads without naming them in full.

use std::ops::Range;

use super::{Kind, Token};
use crate::sheet::position::{Area, COLUMNS, Position, ROWS};

/// These read their third argument as if it had the size of their first.
const RESIZING: [&str; 2] = ["SUMIF", "AVERAGEIF"];
/// Spreadsheet programs nest no deeper.
const DEEPEST_CALL: usize = 64;

/// A formula with each such range in full, as `SUMIF(A1:A9,1,B1:B9)` for `SUMIF(A1:A9,1,B1)`.
/// `None` if it has none.
pub(super) fn with_implied_ranges(text: &str, tokens: &[Token]) -> Option<String> {
    let cells = |argument: &Range<usize>| {
        let written = text[argument.clone()].trim_start_matches(['(', ' ', '\t', '\r', '\n']);
        let start = argument.end - written.len();
        let token = &tokens[tokens.binary_search_by_key(&start, |it| it.span.start).ok()?];
        let bare = written.trim_end_matches([')', ' ', '\t', '\r', '\n']);
        let is_all = token.span.len() == bare.len();
        let Kind::Cells(reference) = token.kind else { return None };
        is_all.then(|| (start + token.prefix_length..token.span.end, reference.area()))
    };
    let resized = |call: &Token| {
        let Kind::Function(name) = call.kind else { return None };
        RESIZING.iter().find(|known| known.eq_ignore_ascii_case(name))?;
        let [tested, _, summed] = &arguments(text, call.span.end)?[..] else { return None };
        let ((_, tested), (span, summed)) = (cells(tested)?, cells(summed)?);
        let last = far_corner(summed.first, tested.height(), tested.width());
        (last != summed.last).then_some((span, Area { last, ..summed }))
    };
    let mut ranges: Vec<_> = tokens.iter().filter_map(resized).collect();
    ranges.sort_by_key(|(span, _)| span.start);
    let (mut full, mut done) = (String::new(), 0);
    for (span, Area { first, last }) in ranges {
        full.extend([text.get(done..span.start)?, &format!("{first}:{last}")]);
        done = span.end;
    }
    (done > 0).then(|| full + &text[done..])
}

/// What else a formula may read, where that cannot be written out: past a range that one of those
/// functions is given by a calculation, or past a `LOOKUP`'s results if they are too few. Each area
/// comes with the reference that it starts in.
pub(super) fn overreach<'t>(text: &str, tokens: &'t [Token<'t>]) -> Vec<(&'t Token<'t>, Area)> {
    let within = |argument: &Range<usize>| -> Vec<_> {
        let start = tokens.partition_point(|it| it.span.start < argument.start);
        let inside = tokens[start..].iter().take_while(|it| it.span.start < argument.end);
        let area = |token: &'t Token<'t>| match token.kind {
            Kind::Cells(reference) => Some((token, reference.area())),
            _ => None,
        };
        inside.filter_map(area).collect()
    };
    let mut found = Vec::new();
    for call in tokens {
        let Kind::Function(name) = call.kind else { continue };
        let is_lookup = name.eq_ignore_ascii_case("LOOKUP");
        if !is_lookup && !RESIZING.iter().any(|known| known.eq_ignore_ascii_case(name)) {
            continue;
        }
        let arguments = arguments(text, call.span.end).unwrap_or_default();
        let [first, second, third] = &arguments[..] else { continue };
        let models = within(if is_lookup { second } else { first });
        let height = models.iter().map(|(_, area)| area.height()).max().unwrap_or(1);
        let width = models.iter().map(|(_, area)| area.width()).max().unwrap_or(1);
        let is_calculated = text[third.clone()].trim_start_matches(['(', ' ']).contains('(');
        for (token, area) in within(third) {
            let start = if is_calculated { area.last } else { area.first };
            let length = height.max(width);
            // A `LOOKUP` reads on along its results, and a single cell has no direction.
            let along = |across| if across == 1 { length } else { 1 };
            let last = match is_lookup {
                true => far_corner(start, along(area.width()), along(area.height())),
                false => far_corner(start, height, width),
            };
            let reach = area.joined(last.into());
            found.extend((reach.last != area.last).then_some((token, reach)));
        }
    }
    found
}

fn far_corner(first: Position, height: usize, width: usize) -> Position {
    Position::new(
        (first.row + height as u32).min(ROWS) - 1,
        (first.column + width as u32).min(COLUMNS) - 1,
    )
}

/// Where each argument stands, of the call whose bracket is at `opening`.
fn arguments(text: &str, opening: usize) -> Option<Vec<Range<usize>>> {
    let (mut found, mut start) = (Vec::new(), opening + 1);
    let (mut depth, mut quote) = (0, None);
    for (at, &byte) in text.as_bytes().iter().enumerate().skip(start) {
        match byte {
            _ if quote.is_some() => quote = quote.filter(|&mark| mark != byte),
            b'"' | b'\'' => quote = Some(byte),
            b'(' | b'{' if depth == DEEPEST_CALL => return None,
            b'(' | b'{' => depth += 1,
            b')' | b'}' if depth > 0 => depth -= 1,
            b',' | b')' if depth == 0 => {
                found.push(start..at);
                start = at + 1;
                if byte == b')' {
                    return Some(found);
                }
            }
            _ => {}
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sheet::formula::scan;

    #[test]
    fn a_calculated_or_short_range_may_be_read_past_its_end() {
        let reach = |text| -> Vec<_> {
            overreach(text, &scan(text)).iter().map(|(_, area)| area.to_string()).collect()
        };
        assert_eq!(reach("SUMIF(A1:A3,1,INDEX(B1:B1,1))"), ["B1:B3"]);
        assert_eq!(reach("SUMIF(INDEX(A1:A3,0),1,C2)"), ["C2:C4"]);
        assert_eq!(reach("LOOKUP(2,A1:A5,B1:B2)"), ["B1:B5"]);
        assert_eq!(reach("LOOKUP(2,A1:A3,C1:D1)"), ["C1:E1"]);
        for text in ["SUMIF(A:A,1,INDEX(B:D,0,2))", "SUMIF(A1:A3,1,B1:B3)", "LOOKUP(2,A:A,B:B)"] {
            assert!(reach(text).is_empty(), "{text}");
        }
    }

    #[test]
    fn the_summed_range_takes_the_size_of_the_tested_one() {
        let full = |text| with_implied_ranges(text, &scan(text));
        for (text, expected) in [
            (r#"SUMIF(A1:A3,",)",'a,b'!$C$2)"#, r#"SUMIF(A1:A3,",)",'a,b'!C2:C4)"#),
            ("SUMIF(\r\n\tA1:A3,\n1,\nB1\n)", "SUMIF(\r\n\tA1:A3,\n1,\nB1:B3\n)"),
            ("sumif((A1:B2), {1,2}, (D1:D9))+1", "sumif((A1:B2), {1,2}, (D1:E2))+1"),
            (
                "SUMIF(A:A,AVERAGEIF(B1:B2,1,C1),D2)",
                "SUMIF(A:A,AVERAGEIF(B1:B2,1,C1:C2),D2:D1048576)",
            ),
        ] {
            assert_eq!(full(text).as_deref(), Some(expected));
        }
        for text in ["SUMIF(A:A,1,B:B)", "SUMIF(A1:A3,B1)", "SUMIF(A1:A3,1,B1+1)", "SUMIF(A1:A3,1,"]
        {
            assert_eq!(full(text), None, "{text}");
        }
    }
}
