//! Diagnostics on standard error, with the lines of text that they point at.

use std::io::Write;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Element, Group, Level, Origin, Renderer, Snippet};
use hubwright_metamodel::{Diagnostic, Place, Severity, Source};

/// How many of one severity are shown. A broken file can have thousands.
const MOST_SHOWN: usize = 40;
/// How much of a long line is shown on either side of a place, in bytes.
const REACH: usize = 200;

/// Prints diagnostics, the most serious last, where the eye lands.
pub(crate) fn print(diagnostics: &[Diagnostic]) {
    let (_screen, mut stderr) = (super::screen::take(), anstream::stderr());
    for severity in [Severity::Note, Severity::Warning, Severity::Finding, Severity::Error] {
        let mut alike = diagnostics.iter().filter(|found| found.severity == severity);
        for diagnostic in alike.by_ref().take(MOST_SHOWN) {
            _ = writeln!(stderr, "{}\n", Renderer::styled().render(&[group(diagnostic)]));
        }
        if let more @ 1.. = alike.count() {
            _ = writeln!(stderr, "{severity}: and {more} more, which `--json` lists\n");
        }
    }
}

fn group(diagnostic: &Diagnostic) -> Group<'_> {
    let level = match diagnostic.severity {
        Severity::Note => Level::NOTE,
        Severity::Warning => Level::WARNING,
        Severity::Finding => Level::ERROR.with_name("finding"),
        Severity::Error => Level::ERROR,
    };
    let primary = diagnostic.place.iter().map(|place| match place {
        Place::Text { source, range } => snippet(source, range, AnnotationKind::Primary, None),
        _ => Origin::path(place.to_string()).into(),
    });
    let related = diagnostic.related.iter().map(|(place, label)| match place {
        Place::Text { source, range } if diagnostic.related.len() == 1 => {
            snippet(source, range, AnnotationKind::Context, Some(label))
        }
        _ => Level::NOTE.no_name().message(format!("{place}: {label}")).into(),
    });
    let hints = diagnostic.hints.iter().map(|hint| Level::HELP.message(hint));
    Group::with_title(level.primary_title(&diagnostic.message))
        .elements(primary)
        .elements(related)
        .elements(hints)
}

/// The first line of a stretch, with the stretch marked.
fn snippet<'a>(
    source: &'a Source,
    range: &Range<usize>,
    kind: AnnotationKind,
    label: Option<&'a String>,
) -> Element<'a> {
    let text = source.text();
    let start = text.floor_char_boundary(range.start);
    let line_start = text[..start].rfind(['\n', '\r']).map_or(0, |end| end + 1);
    let line_end = text[start..].find(['\n', '\r']).map_or(text.len(), |length| start + length);
    let (line, column) = source.line_and_column(start);
    if start - line_start > REACH {
        let place = format!("{}:{line}:{column}", source.name());
        return match label {
            Some(label) => Level::NOTE.no_name().message(format!("{place}: {label}")).into(),
            None => Origin::path(place).into(),
        };
    }
    let shown_end = text.floor_char_boundary(line_end.min(start + REACH));
    let end = text.floor_char_boundary(range.end.clamp(start, shown_end));
    let marked = kind.span(start - line_start..end - line_start).label(label.map(String::as_str));
    let shown = if line_start == shown_end { " " } else { &text[line_start..shown_end] };
    Snippet::source(shown).path(source.name()).line_start(line).annotation(marked).into()
}
