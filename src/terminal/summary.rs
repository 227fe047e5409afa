//! What a run read, found changed, solved and wrote.

use std::collections::BTreeMap;
use std::sync::Arc;

use hubwright_analysis::equations::{Requirement, Verdict};
use hubwright_metamodel::Value;
use hubwright_project::{Costly, Event, Update};
use serde_json::{Value as Json, json};

use super::{columns, count, json, one_line};

/// How many values of one file are listed; `--json` has them all.
const MOST_LISTED: usize = 30;

/// The files that were read, the changes found in them, and what was solved.
pub(crate) fn work(events: &[Event]) -> String {
    let mut text = String::new();
    for event in events {
        match event {
            Event::Read { file, values: Some(values) } => {
                text += &format!("Read {} from {file}\n", count(*values, "value"));
            }
            Event::Read { file, values: None } => text += &format!("Imported {file}\n"),
            Event::Ran { call, program } => text += &format!("Ran {call} in {program}\n"),
            _ => {}
        }
    }
    text += &changes(events);
    let solved =
        |event: &Event| if let Event::Solved { values } = event { Some(*values) } else { None };
    text.extend(
        events
            .iter()
            .rev()
            .find_map(solved)
            .map(|values| format!("Solved {}\n", count(values, "value"))),
    );
    text
}

/// What an activity has written with `WriteLine`.
pub(crate) fn printed(lines: &[String]) -> String {
    lines.iter().map(|line| format!("{line}\n")).collect()
}

/// Each costly action that ran, with the reason, and then those that were skipped.
pub(crate) fn costly(actions: &[Costly]) -> String {
    let row = |action: &Costly| match &action.reason {
        Some(reason) => {
            let time = super::duration(action.time.as_secs_f64());
            vec!["ran".into(), action.title.clone(), time, reason.clone()]
        }
        None => vec!["skipped".into(), action.title.clone(), String::new(), "up to date".into()],
    };
    let (ran, skipped): (Vec<_>, Vec<_>) = actions.iter().partition(|it| it.reason.is_some());
    section("Actions:", &listed("  ", ran.into_iter().chain(skipped).map(row).collect()))
}

/// Who changed what since the last sync.
pub(crate) fn changes(events: &[Event]) -> String {
    let row = |event: &Event| match event {
        Event::Changed(update) => {
            Some(vec![update.path.clone(), step(update), format!("in {}", place(update))])
        }
        Event::RowChanged { name, file, is_added } => Some(vec![
            name.clone(),
            if *is_added { "added" } else { "removed" }.into(),
            format!("in {file}"),
        ]),
        _ => None,
    };
    section("Changed since the last sync:", &listed("  ", events.iter().filter_map(row).collect()))
}

/// Each requirement with its verdict.
pub(crate) fn requirements(requirements: &[Requirement]) -> String {
    let row = |found: &Requirement| {
        let margin = if found.margin.is_known() {
            format!("margin {:#}", found.margin)
        } else {
            String::new()
        };
        vec![verdict(found.verdict), found.path.to_string(), margin, one_line(&found.text)]
    };
    let (passed, others): (Vec<_>, Vec<_>) =
        requirements.iter().partition(|found| found.verdict == Verdict::Pass);
    section("Requirements:", &listed("  ", others.into_iter().chain(passed).map(row).collect()))
}

/// A verdict for a table, in which a failure stands out.
pub(crate) fn verdict(verdict: Verdict) -> String {
    if verdict == Verdict::Fail { "FAIL".into() } else { verdict.to_string() }
}

/// Each file that changes, with the values that change in it.
pub(crate) fn writes(title: &str, files: &[Arc<str>], events: &[Event]) -> String {
    let mut by_file = BTreeMap::<_, Vec<_>>::new();
    for event in events {
        if let Event::Written(Update { file, .. })
        | Event::RowWritten { file, .. }
        | Event::Generated { file, .. } = event
        {
            by_file.entry(file).or_default().push(event);
        }
    }
    let mut text = String::new();
    for name in files {
        let mut rows = Vec::new();
        let mut format = String::new();
        for event in by_file.remove(name).unwrap_or_default() {
            match event {
                Event::Written(update) => {
                    rows.push(vec![
                        update.address.clone().unwrap_or_default(),
                        update.path.clone(),
                        step(update),
                    ]);
                }
                Event::RowWritten { name: row, is_added, .. } => {
                    rows.push(vec![
                        String::new(),
                        row.clone(),
                        if *is_added { "added" } else { "removed" }.into(),
                    ]);
                }
                Event::Generated { format: title, .. } => format = format!(" ({title})"),
                _ => {}
            }
        }
        text += &format!("  {name}{format}\n{}", listed("    ", rows));
    }
    section(title, &text)
}

/// The `changes` and the `writes` of `--json`.
pub(crate) fn as_json(events: &[Event]) -> [Json; 2] {
    let update = |update: &Update| {
        let unit = json::unit_of(&update.new).or(json::unit_of(&update.old));
        json!({
            "path": update.path, "file": *update.file, "address": update.address,
            "old": json::value(&update.old), "new": json::value(&update.new),
            "unit": unit.map(|unit| unit.symbol()),
        })
    };
    let row = |name: &str, file: &str, is_added: bool| {
        json!({
            "path": name,
            "file": file,
            "row": if is_added { "added" } else { "removed" },
        })
    };
    let (mut changes, mut writes) = (Vec::new(), Vec::new());
    for event in events {
        match event {
            Event::Changed(changed) => changes.push(update(changed)),
            Event::Written(written) => writes.push(update(written)),
            Event::RowChanged { name, file, is_added } => changes.push(row(name, file, *is_added)),
            Event::RowWritten { name, file, is_added } => writes.push(row(name, file, *is_added)),
            Event::Read { .. }
            | Event::Ran { .. }
            | Event::Solved { .. }
            | Event::Generated { .. } => {}
        }
    }
    [changes.into(), writes.into()]
}

/// The `requirements` of `--json`.
pub(crate) fn requirements_as_json(requirements: &[Requirement]) -> Json {
    requirements.iter().map(requirement_as_json).collect()
}

pub(crate) fn requirement_as_json(found: &Requirement) -> Json {
    json!({
        "path": found.path.to_string(),
        "text": *found.text,
        "status": found.verdict.to_string(),
        "margin": json::value(&found.margin),
        "unit": json::unit_of(&found.margin).map(|unit| unit.symbol()),
    })
}

/// A title, and the first of some rows.
pub(crate) fn table(title: &str, rows: Vec<Vec<String>>) -> String {
    section(title, &listed("  ", rows))
}

fn section(title: &str, body: &str) -> String {
    if body.is_empty() { String::new() } else { format!("{title}\n{body}") }
}

fn listed(indent: &str, mut rows: Vec<Vec<String>>) -> String {
    let more = rows.len().saturating_sub(MOST_LISTED);
    rows.truncate(MOST_LISTED);
    columns(indent, &rows)
        + &if more > 0 { format!("{indent}and {more} more\n") } else { String::new() }
}

/// `old -> new`, to six digits unless that hides the change.
fn step(update: &Update) -> String {
    let shown = |value: &Value| if value.is_known() { brief(value) } else { "blank".into() };
    match (shown(&update.old), shown(&update.new)) {
        (old, new) if old == new => format!("{} -> {}", update.old, update.new),
        (old, new) => format!("{old} -> {new}"),
    }
}

/// A value to six digits. A list whose numbers share a unit names it once.
fn brief(value: &Value) -> String {
    fn bare<'v>(value: &'v Value, units: &mut Vec<Option<&'v str>>) -> Value {
        match value {
            Value::List(items) => items.iter().map(|item| bare(item, units)).collect(),
            Value::Number(number) => {
                units.push(number.unit.as_ref().map(|unit| unit.symbol()));
                number.magnitude.into()
            }
            other => other.clone(),
        }
    }
    let mut units = Vec::new();
    let numbers = bare(value, &mut units);
    units.dedup();
    match (value, &units[..]) {
        (Value::List(_), [Some(unit)]) => format!("{numbers:#} {unit}"),
        _ => format!("{value:#}"),
    }
}

fn place(update: &Update) -> String {
    update
        .address
        .as_ref()
        .map_or_else(|| update.file.to_string(), |address| format!("{}:{address}", update.file))
}
