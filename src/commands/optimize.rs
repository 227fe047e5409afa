//! `hubwright optimize`

use std::num::NonZeroUsize;

use hubwright_analysis::equations::Verdict;
use hubwright_metamodel::{Diagnostic, Result, Unit, Value, number};
use hubwright_project::study::{Bound, Goal, Limit, Optimization, Optimized, Progress, Varied};
use hubwright_project::{Options, Setting};
use serde_json::{Value as Json, json};

use super::Context;
use super::study::Study;
use crate::terminal::interrupt::Points;
use crate::terminal::{columns, count, json, summary};

/// How many requirements are listed; `--json` has them all.
const MOST_LISTED: usize = 30;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("goal").required(true))]
pub(crate) struct Optimize {
    /// The value, or the expression, that is to be least
    #[arg(long, value_name = "EXPRESSION", group = "goal", allow_hyphen_values = true)]
    minimize: Option<String>,
    /// The one that is to be greatest
    #[arg(long, value_name = "EXPRESSION", group = "goal", allow_hyphen_values = true)]
    maximize: Option<String>,
    /// `LOW:HIGH`, or `FROM:TO:STEP` or `a,b,c` for stock sizes [default: each given value with `@bounds`]
    #[arg(long, value_name = "PATH=VALUES")]
    vary: Vec<String>,
    /// A condition beyond the model's requirements, such as `beam.sag <= 2 [mm]`
    #[arg(long = "where", value_name = "CONDITION")]
    conditions: Vec<String>,
    /// A requirement of the model that need not hold
    #[arg(long, value_name = "REQUIREMENT")]
    exempt: Vec<String>,
    /// From how many points the search starts [default: 4, or 1 for an activity]
    #[arg(long, value_name = "N")]
    starts: Option<NonZeroUsize>,
    /// Give the model the best values, as `set` does
    #[arg(long, conflicts_with_all = ["set", "free", "relax"])]
    save: bool,
    #[command(flatten)]
    study: Study,
}

impl Optimize {
    pub(super) fn execute(self, context: &mut Context) -> Result<()> {
        let request = Optimization {
            subject: self.study.subject(&self.vary),
            objective: self.minimize.clone().or(self.maximize.clone()).unwrap_or_default(),
            goal: if self.minimize.is_some() { Goal::Least } else { Goal::Greatest },
            conditions: self.conditions.clone(),
            ignored: self.exempt.iter().map(|path| path.parse()).collect::<Result<_>>()?,
            starts: self.starts.map(NonZeroUsize::get),
        };
        let (files, format) = (&self.study.loose.files, self.study.loose.from.as_deref());
        let workspace = context.open(files, format, self.study.scenario.options()?)?;
        let bar = Points::new("Optimizing", None);
        let (found, was_stopped) = (request.run(workspace, &bar), bar.is_stopped());
        drop(bar);
        let found = found?;
        context.report.extend(found.warnings.iter().cloned());
        context.say(|| text(&request, &found));
        put(context, &request, &found);
        if was_stopped {
            return Err(Diagnostic::finding(
                "the search was interrupted, and this is the best so far",
            )
            .into());
        }
        if !found.is_feasible {
            let finding = Diagnostic::finding("no design was found that meets every requirement");
            let hint = "widen the ranges, vary more, search from more `--starts`, \
                        or `--exempt` a requirement";
            return Err(finding.hint(hint).into());
        }
        if !found.has_converged {
            let message = "no better design was found nearby, but slopes do not confirm this one";
            let hint = "that is usual at a kink, at a step, or at the edge of what can be solved";
            context.report.push(Diagnostic::note(message).hint(hint));
        }
        if !self.save {
            return Ok(());
        }
        let (parameters, in_model): (Vec<_>, Vec<_>) =
            found.varied.into_iter().partition(|it| it.is_parameter);
        context.report.extend(parameters.iter().map(|Varied { path, .. }| {
            Diagnostic::warning(format!(
                "`{path}` is the activity's parameter, so it is not applied"
            ))
        }));
        let settings: Vec<_> =
            in_model.into_iter().map(|it| Setting { path: it.path, value: it.value }).collect();
        context.with_workspace(files, format, Options::default(), |context, workspace| {
            workspace.set(&settings)?;
            super::set::show(context, &workspace.commit()?, workspace.events());
            Ok(())
        })
    }
}

fn text(request: &Optimization, found: &Optimized) -> String {
    let was =
        |before: &Value| if before.is_known() { format!("was {before:#}") } else { String::new() };
    let lead = match request.goal {
        _ if !found.is_feasible => "Closest to the requirements,",
        Goal::Least => "Least",
        Goal::Greatest => "Greatest",
    };
    let failed = if found.tally.1 > 0 {
        format!(", of which {} failed", found.tally.1)
    } else {
        String::new()
    };
    let remarks = [was(&found.before), count(found.tally.0, "evaluation") + &failed];
    let remarks: Vec<_> = remarks.into_iter().filter(|remark| !remark.is_empty()).collect();
    let varied = found.varied.iter().map(|it| {
        let bound = bound(it).map_or(String::new(), |end| format!("at its {end} bound"));
        vec![it.path.to_string(), format!("= {:#}", it.value), was(&it.before), bound]
    });
    let mut text =
        format!("{lead} {} = {:#} ({})\n", request.objective, found.objective, remarks.join("; "));
    text += &columns("  ", &varied.collect::<Vec<_>>());

    let mut limits: Vec<_> = found.limits.iter().collect();
    limits.sort_by_key(|it| (it.requirement.verdict == Verdict::Pass, !it.binds));
    let mut rows: Vec<_> =
        limits.iter().take(MOST_LISTED).map(|it| limit(it, &found.objective)).collect();
    if let more @ 1.. = limits.len().saturating_sub(MOST_LISTED) {
        rows.push(vec![String::new(), format!("and {more} more")]);
    }
    if rows.is_empty() { text } else { text + "Requirements:\n" + &columns("  ", &rows) }
}

fn limit(limit: &Limit, objective: &Value) -> Vec<String> {
    let margin = &limit.requirement.margin;
    let with_unit = |number: String, like: &Value| match json::unit_of(like) {
        Some(unit) => format!("{number} {unit}"),
        None => number,
    };
    let remark = match limit.price {
        Some(price) => format!(
            "easing it gains {} per {}",
            with_unit(number::brief(number::round_to(price, 4)), objective),
            json::unit_of(margin).map_or("unit", Unit::symbol),
        ),
        None if margin.is_known() => format!("margin {margin:#}"),
        None => String::new(),
    };
    let verdict = match limit.requirement.verdict {
        Verdict::Fail => "FAIL".into(),
        _ if limit.binds => "binds".into(),
        verdict => verdict.to_string(),
    };
    vec![verdict, limit.title(), remark]
}

fn put(context: &mut Context, request: &Optimization, found: &Optimized) {
    let unit = |value: &Value| json::unit_of(value).map(Unit::to_string);
    context.put("objective", || {
        let Optimized { objective, before, .. } = found;
        json!({
            "path": request.objective,
            "value": json::value(objective),
            "unit": unit(objective),
            "old": json::value(before),
        })
    });
    let varied = |it: &Varied| {
        let Varied { path, value, before, .. } = it;
        let entry = json!({
            "value": json::value(value),
            "unit": unit(value),
            "old": json::value(before),
            "bound": bound(it),
        });
        (path.to_string(), entry)
    };
    context.put("values", || Json::Object(found.varied.iter().map(varied).collect()));
    context.put("requirements", || {
        let entry = |limit: &Limit| {
            let mut entry = summary::requirement_as_json(&limit.requirement);
            (entry["binds"], entry["price"]) = (json!(limit.binds), json!(limit.price));
            entry
        };
        found.limits.iter().map(entry).collect()
    });
    context
        .put("binding", || found.limits.iter().filter(|it| it.binds).map(Limit::title).collect());
    context.put("feasible", || json!(found.is_feasible));
    context.put("converged", || json!(found.has_converged));
    context.put("evaluations", || json!(found.tally.0));
}

fn bound(varied: &Varied) -> Option<&'static str> {
    varied.bound.map(|bound| if bound == Bound::Lower { "lower" } else { "upper" })
}
