//! Showing what any change to a value would reach.

use hubwright_analysis::equations::Verdict;
use hubwright_metamodel::{Path, Value, number};
use hubwright_project::impact::{Impact, RequirementReached, ValueReached};
use serde_json::json;

use super::{Context, file_table, put_files, table};
use crate::commands::why::{rule_as_json, with_item};
use crate::terminal::{count, json, one_line, summary};

pub(super) fn show(context: &mut Context, path: &Path, impact: &Impact, top: usize) {
    let Impact { value, values, requirements, equations, files } = impact;
    context.say(|| {
        let now = if value.is_known() { format!(" = {value:#}") } else { String::new() };
        let counts = format!(
            "{path}{now} reaches {}, {} and {}.\n",
            count(values.len(), "value"),
            count(requirements.len(), "requirement"),
            count(files.len(), "file")
        );
        let heading = ["path", "now", "for +1%", "slope", "from"];
        let values = values.iter().map(|reached| value_row(reached, value)).collect();
        let requirements = requirements.iter().map(|it| requirement_row(it, value)).collect();
        let equations =
            equations.iter().map(|it| vec![it.name.clone(), one_line(&it.text)]).collect();
        counts
            + &table("Values, the most sensitive first:", &heading, values, top)
            + &table(
                "Requirements, with limits extrapolated along the slope:",
                &[],
                requirements,
                top,
            )
            + &table("Equations that would conflict, unless a given is freed:", &[], equations, top)
            + &file_table(files, top)
    });
    context.put("values", || values.iter().map(|it| it.path.to_string()).collect());
    put_files(context, files);
    context.put("ranking", || {
        let entry = |ValueReached { path, value, sensitivity, slope, rule, .. }: &ValueReached| {
            json!({
                "path": path.to_string(), "value": json::value(value),
                "unit": json::unit_of(value).map(|unit| unit.symbol()),
                "sensitivity": sensitivity, "slope": slope, "rule": rule.as_ref().map(rule_as_json),
            })
        };
        values.iter().map(entry).collect()
    });
    context.put("requirements", || {
        let entry = |RequirementReached { requirement, slope, limit }: &RequirementReached| {
            let mut entry = summary::requirement_as_json(requirement);
            (entry["slope"], entry["limit"]) = (json!(slope), json::value(limit));
            entry
        };
        requirements.iter().map(entry).collect()
    });
    context.put("equations", || equations.iter().map(rule_as_json).collect());
}

fn value_row(reached: &ValueReached, changed: &Value) -> Vec<String> {
    let ValueReached { path, item, value, sensitivity, slope, rule } = reached;
    let unit = |value| json::unit_of(value).map(|unit| unit.symbol());
    let units = match (unit(value), unit(changed)) {
        (Some(above), Some(below)) => format!(" {above} per {below}"),
        (None, Some(below)) => format!(" per {below}"),
        (Some(above), None) => format!(" {above}"),
        (None, None) => String::new(),
    };
    vec![
        with_item(&path.to_string(), item.as_deref()),
        format!("{value:#}"),
        sensitivity.map(|share| format!("{}%", signed(share))).unwrap_or_default(),
        slope.map(|slope| format!("{}{units}", signed(slope))).unwrap_or_default(),
        rule.as_ref().map(|rule| rule.name.clone()).unwrap_or_default(),
    ]
}

fn requirement_row(reached: &RequirementReached, changed: &Value) -> Vec<String> {
    let RequirementReached { requirement, slope, limit } = reached;
    let limit = match (limit, slope) {
        (Value::Number(limit), Some(slope)) => {
            let is_met = requirement.verdict == Verdict::Pass;
            let side = if (*slope > 0.0) == is_met { "below" } else { "above" };
            let near = Value::quantity(number::round_to(limit.magnitude, 4), limit.unit.clone());
            // A size does not pass through zero, so a limit beyond that is none.
            let is_remote = changed.si().is_some_and(|now| now * limit.si() < 0.0);
            match (is_remote, is_met) {
                (true, _) => "no limit near".into(),
                (false, true) => format!("fails {side} about {near}"),
                (false, false) => format!("passes {side} about {near}"),
            }
        }
        _ => String::new(),
    };
    let margin = &requirement.margin;
    vec![
        summary::verdict(requirement.verdict),
        requirement.path.to_string(),
        if margin.is_known() { format!("margin {margin:#}") } else { String::new() },
        limit,
    ]
}

/// A number to four digits, with its sign.
pub(super) fn signed(number: f64) -> String {
    format!("{}{}", if number > 0.0 { "+" } else { "" }, number::brief(number::round_to(number, 4)))
}
