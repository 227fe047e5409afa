//! Showing values and requirements before and after.

use hubwright_metamodel::Value;
use hubwright_project::impact::{Changes, RequirementChange, Trial, ValueChange};
use serde_json::{Value as Json, json};

use super::reach::signed;
use super::{Context, file_table, put_files, table};
use crate::terminal::summary::{requirement_as_json, verdict};
use crate::terminal::{count, json};

pub(super) fn show(context: &mut Context, trial: &Trial, top: usize) {
    let Trial { given, changes, files, undecided, .. } = trial;
    let failing = changes.requirements.iter().filter(|it| it.starts_to_fail()).count();
    context.has_finding |= failing > 0;
    context.say(|| {
        let outcome = match failing {
            _ if given.is_empty() && changes.values.is_empty() => "Nothing would change".into(),
            0 if *undecided > 0 => {
                format!("{} cannot be decided, and may fail", count(*undecided, "requirement"))
            }
            0 => "No requirement would start to fail".into(),
            _ => format!("{} would start to fail", count(failing, "requirement")),
        };
        table("If:", &[], given.iter().map(value_row).collect(), top)
            + &tables(changes, top)
            + &file_table(files, top)
            + &format!("{outcome}. No file was written.\n")
    });
    context.put("values", || changes.values.iter().map(|it| it.path.to_string()).collect());
    put_files(context, files);
    context.put("given", || given.iter().map(value_as_json).collect());
    context.put("undecided", || json!(undecided));
    put(context, changes);
}

pub(crate) fn tables(Changes { values, requirements }: &Changes, top: usize) -> String {
    table("Values, the largest change first:", &[], values.iter().map(value_row).collect(), top)
        + &table("Requirements:", &[], requirements.iter().map(requirement_row).collect(), top)
}

/// Sets the `changes` and `requirements` of `--json`.
pub(crate) fn put(context: &mut Context, Changes { values, requirements }: &Changes) {
    let entry = |change @ RequirementChange { old, new }: &RequirementChange| {
        let mut entry = requirement_as_json(new);
        entry["oldStatus"] = old.as_ref().map(|old| old.verdict.to_string()).into();
        entry["oldMargin"] = old.as_ref().map(|old| json::value(&old.margin)).into();
        entry["startsToFail"] = change.starts_to_fail().into();
        entry
    };
    context.put("changes", || values.iter().map(value_as_json).collect());
    context.put("requirements", || requirements.iter().map(entry).collect());
}

fn value_row(change: &ValueChange) -> Vec<String> {
    let share = change.share().map(|share| format!("{}%", signed(100.0 * share)));
    vec![change.path.to_string(), step(&change.old, &change.new), share.unwrap_or_default()]
}

fn requirement_row(RequirementChange { old, new }: &RequirementChange) -> Vec<String> {
    let verdicts = match old.as_ref().map(|old| old.verdict) {
        Some(old) if old != new.verdict => format!("{} -> {}", verdict(old), verdict(new.verdict)),
        _ => verdict(new.verdict),
    };
    let was = old.as_ref().map_or(&Value::Unknown, |old| &old.margin);
    let has_margin = was.is_known() || new.margin.is_known();
    let margin =
        if has_margin { format!("margin {}", step(was, &new.margin)) } else { String::new() };
    vec![verdicts, new.path.to_string(), margin]
}

/// `old -> new`, to six digits unless that hides the change.
fn step(old: &Value, new: &Value) -> String {
    match (format!("{old:#}"), format!("{new:#}")) {
        (short, same) if short == same => format!("{old} -> {new}"),
        (old, new) => format!("{old} -> {new}"),
    }
}

fn value_as_json(ValueChange { path, old, new }: &ValueChange) -> Json {
    json!({
        "path": path.to_string(), "old": json::value(old), "new": json::value(new),
        "unit": json::unit_of(new).or(json::unit_of(old)).map(|unit| unit.symbol()),
    })
}
