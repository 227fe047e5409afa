//! `hubwright run`

use std::sync::Arc;

use hubwright_metamodel::{Result, Value};
use hubwright_project::{Costly, Course, Firing, Mark, Options, Outcome, Trace};
use serde_json::{Value as Json, json};

use super::Context;
use super::flags::{Decisions, Execution, Loose, Scenario};
use super::sync::{Finish, conclude};
use crate::terminal::{self, columns, duration, json};

#[derive(clap::Args)]
pub(crate) struct Run {
    /// The activity. `--set NAME=VALUE` gives its parameters
    activity: Option<String>,
    #[command(flatten)]
    scenario: Scenario,
    #[command(flatten)]
    decisions: Decisions,
    #[command(flatten)]
    execution: Execution,
    /// Show each firing as it happens, with its values and its time
    #[arg(long)]
    trace: bool,
    /// Stop before this node and write nothing: its name, what it calls, or its line
    #[arg(long, value_name = "NODE")]
    until: Option<String>,
    /// Print this expression's value where the run stops
    #[arg(long, value_name = "EXPRESSION", requires = "until")]
    show: Vec<String>,
    #[command(flatten)]
    loose: Loose,
}

impl Run {
    pub(super) fn execute(self, context: &mut Context) -> Result<()> {
        let Execution { dry_run, rerun, max_steps } = self.execution;
        let options = Options { rerun, ..self.decisions.add_to(self.scenario.options()?) };
        let is_preview = dry_run || self.until.is_some();
        let mut course = Course { until: self.until, shown: self.show, ..Course::of(max_steps) };
        if self.trace && !context.wants_json() {
            course.follower = Some(Box::new(|mark, firing, has_begun| {
                terminal::print(&line(mark, firing, has_begun))
            }));
        }
        let Loose { files, from } = &self.loose;
        context.with_workspace(files, from.as_deref(), options, |context, workspace| {
            let mut outcome = Outcome::default();
            let ran = workspace.run_course(self.activity.as_deref(), course).map(|it| outcome = it);
            if self.trace
                && let Some(trace) = workspace.own_trace()
            {
                context.put("trace", || firings(trace));
            }
            context.put("actions", || workspace.costly().iter().map(action).collect());
            context.put("printed", || workspace.printed().into());
            conclude(
                context,
                workspace,
                ran,
                if is_preview { Finish::Preview } else { Finish::Write },
            )?;
            if !dry_run && is_preview {
                workspace.remember_unfinished_run();
            }
            show(context, &outcome);
            Ok(())
        })
    }
}

pub(super) fn show_outputs(context: &mut Context, outputs: &[(Arc<str>, Value)]) {
    if !outputs.is_empty() {
        context.say(|| format!("Results:\n{}", table(outputs)));
    }
    context.put("outputs", || listing(outputs));
}

fn table(values: &[(Arc<str>, Value)]) -> String {
    let row = |(name, value): &(Arc<str>, Value)| vec![name.to_string(), value.to_string()];
    columns("  ", &values.iter().map(row).collect::<Vec<_>>())
}

fn listing(values: &[(Arc<str>, Value)]) -> Json {
    Json::Object(values.iter().map(|(name, value)| (name.to_string(), listed(value))).collect())
}

fn show(context: &mut Context, Outcome { outputs, objects, stop }: &Outcome) {
    if let Some(stop) = stop {
        let place = stop.place.as_ref().map(ToString::to_string);
        let at = place.as_ref().map(|place| format!(" at {place}")).unwrap_or_default();
        context.say(|| {
            format!(
                "Stopped before {}{at}. No file was changed.\n{}",
                stop.label,
                table(&stop.values)
            )
        });
        context.put(
            "stopped",
            || json!({ "node": stop.label, "place": place, "values": listing(&stop.values) }),
        );
    }
    show_outputs(context, outputs);
    if !objects.is_empty() {
        let rows = objects.iter().map(|object| {
            let held = object.features.iter().filter(|(_, values)| !values.is_empty());
            let held = held.map(|(name, values)| match &values[..] {
                [only] => format!("{name} = {only}"),
                _ => format!("{name} = {}", Value::from_iter(values.iter().cloned())),
            });
            let types =
                if object.types.is_empty() { "destroyed".into() } else { object.types.join(", ") };
            vec![object.name.clone(), types, held.collect::<Vec<_>>().join(", ")]
        });
        context.say(|| {
            terminal::summary::table(
                "Objects of this run, which the model does not keep:",
                rows.collect(),
            )
        });
    }
    context.put("objects", || {
        let each = objects.iter().map(|object| {
            let features = object
                .features
                .iter()
                .map(|(name, values)| (name.clone(), values.iter().map(json::value).collect()));
            (
                object.name.clone(),
                json!({ "types": object.types, "features": Json::Object(features.collect()) }),
            )
        });
        Json::Object(each.collect())
    });
}

/// One line of `--trace`. A call or a structured node has one at its start too.
fn line(mark: &Mark, firing: &Firing, has_begun: bool) -> String {
    let named = |values: &[(String, String)]| {
        let shown = |(name, value): &(String, String)| {
            if name == value { None } else { Some(format!("{name} = {value}")) }
        };
        values.iter().filter_map(shown).collect::<Vec<_>>().join(", ")
    };
    let part = |lead: &str, text: String, end: &str| {
        if text.is_empty() { text } else { format!("{lead}{text}{end}") }
    };
    let time = if has_begun { "begins".into() } else { duration(firing.seconds) };
    format!(
        "{:>6} {time:>9}  {}{}{}{}{}\n",
        firing.step,
        // A deep recursion is not to push its lines off the screen.
        "  ".repeat(firing.depth.min(20)),
        mark.label,
        part("  with ", named(&firing.inputs), ""),
        part("  -> ", named(&firing.outputs), ""),
        part("  (", firing.note.clone().unwrap_or_default(), ")"),
    )
}

fn firings(trace: &Trace) -> Json {
    let named = |values: &[(String, String)]| {
        Json::Object(
            values.iter().map(|(name, value)| (name.clone(), value.as_str().into())).collect(),
        )
    };
    let each = trace.firings.iter().map(|firing| {
        let mark = &trace.marks[firing.mark];
        json!({
            "step": firing.step, "activity": mark.activity, "node": mark.label, "depth": firing.depth,
            "seconds": firing.seconds, "inputs": named(&firing.inputs), "outputs": named(&firing.outputs),
            "note": firing.note,
        })
    });
    each.collect()
}

fn action(action: &Costly) -> Json {
    json!({
        "action": action.title, "ran": action.reason.is_some(), "reason": action.reason,
        "seconds": action.time.as_secs_f64(),
    })
}

/// A parameter holds any number of values.
fn listed(value: &Value) -> Json {
    match value {
        Value::Unknown => Json::Array(Vec::new()),
        Value::List(_) => json::value(value),
        _ => Json::Array(vec![json::value(value)]),
    }
}
