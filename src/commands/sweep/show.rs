//! A sweep's results on the terminal, and as JSON.

use hubwright_metamodel::{Diagnostic, number};
use hubwright_transformers::results::study::{Row, Statistics, Table};
use serde_json::{Map, Value as Json, json};

use crate::commands::Context;
use crate::terminal::{columns, count, json};

/// A larger table is summed up, and its files have the rest.
const MOST_ROWS: usize = 40;
const MOST_COLUMNS: usize = 6;
const MOST_SUMMED_UP: usize = 20;

pub(super) fn text(table: &Table) -> String {
    // Of many columns, those that never change say the least.
    let varies = |&column: &usize| {
        let cells = table.rows.iter().map(|row| &row.cells[table.varied.len() + column]);
        let mut known = cells.filter(|cell| cell.is_known());
        known.next().is_some_and(|first| known.any(|cell| cell != first))
    };
    let mut shown: Vec<_> = (0..table.observed.len()).collect();
    if shown.len() > MOST_COLUMNS && shown.iter().any(varies) {
        shown.retain(varies);
    }
    let is_listed = table.rows.len() <= MOST_ROWS && shown.len() <= MOST_COLUMNS;
    shown.truncate(MOST_SUMMED_UP);
    let body = if is_listed { points(table, &shown) } else { figures(table, &shown) };
    let rest = match table.observed.len() - shown.len() {
        0 => String::new(),
        more => format!("  and {} not shown here\n", count(more, "column")),
    };
    let [met, unmet, failed] = ["ok", "unmet", "failed"].map(|status| with_status(table, status));
    let kinds = [(met, "ok"), (unmet, "with a requirement unmet"), (failed, "failed")];
    let kinds: Vec<_> = kinds
        .iter()
        .filter(|it| it.0 > 0)
        .map(|(number, what)| format!("{number} {what}"))
        .collect();
    let (all, colon) = (count(table.rows.len(), "point"), if kinds.is_empty() { "" } else { ": " });
    format!("Swept {all}{colon}{}\n{body}{rest}", kinds.join(", "))
}

pub(super) fn put(context: &mut Context, table: &Table) {
    for status in ["ok", "unmet", "failed"] {
        context.put(status, || json!(with_status(table, status)));
    }
    context.put("columns", || {
        let all = table.columns().enumerate();
        all.map(|(at, it)| {
            json!({
                "path": it.name,
                "unit": it.unit,
                "varied": at < table.varied.len(),
            })
        })
        .collect()
    });
    let row = |Row { cells, outcome }: &Row| {
        let values =
            table.columns().zip(cells).map(|(it, cell)| (it.name.clone(), json::value(cell)));
        let reason = Some(outcome.reason()).filter(|reason| !reason.is_empty());
        json!({
            "values": values.collect::<Map<_, _>>(),
            "status": outcome.status(),
            "reason": reason,
        })
    };
    context.put("rows", || table.rows.iter().map(row).collect());
    let figures = |at: usize| {
        let Statistics { least, greatest, mean, deviation, percentiles: [p5, p95] } =
            table.statistics(at)?;
        let figures = json!({
            "minimum": least.0, "maximum": greatest.0, "mean": mean, "deviation": deviation, "p5": p5, "p95": p95,
        });
        Some((table.observed[at].name.clone(), figures))
    };
    context.put("statistics", || {
        Json::Object((0..table.observed.len()).filter_map(figures).collect())
    });
}

/// A finding about the points that failed, if any did.
pub(super) fn failures(table: &Table) -> Option<Diagnostic> {
    let hint = "the table has each reason; `--retry` evaluates these points again";
    hubwright_project::study::failures(table).map(|finding| finding.hint(hint))
}

fn with_status(table: &Table, status: &str) -> usize {
    table.rows.iter().filter(|row| row.outcome.status() == status).count()
}

fn points(table: &Table, shown: &[usize]) -> String {
    let (varied, status) = (table.varied.len(), table.columns().count());
    let picked = |texts: Vec<String>| {
        let positions =
            (0..varied).chain(shown.iter().map(|column| varied + column)).chain([status]);
        positions.map(|at| texts[at].clone()).collect()
    };
    let rows = (0..table.rows.len()).map(|row| table.texts(row));
    columns("  ", &[table.headings()].into_iter().chain(rows).map(picked).collect::<Vec<_>>())
}

fn figures(table: &Table, shown: &[usize]) -> String {
    let headings: &[&str] = match table.is_sampled {
        true => &["", "mean", "deviation", "minimum", "5 %", "95 %", "maximum"],
        false => &["", "minimum", "at", "maximum", "at"],
    };
    let row = |&column: &usize| {
        let Statistics { least, greatest, mean, deviation, percentiles: [low, high] } =
            table.statistics(column)?;
        let cells = match table.is_sampled {
            true => [mean, deviation, least.0, low, high, greatest.0].map(number::brief).into(),
            false => [least, greatest]
                .map(|(it, row)| [number::brief(it), table.whereabouts(row)])
                .concat(),
        };
        Some([vec![table.observed[column].heading()], cells].concat())
    };
    let mut rows: Vec<_> = shown.iter().filter_map(row).collect();
    if !rows.is_empty() {
        rows.insert(0, headings.iter().map(|&heading| heading.into()).collect());
    }
    columns("  ", &rows)
}
