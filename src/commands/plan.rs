//! `hubwright plan`

use hubwright_metamodel::{Result, Severity};
use hubwright_project::planning::{Body, Entry, Firing, Limits, Plan, Record, Role};
use hubwright_project::{Options, Workspace};
use serde_json::{Map, Value as Json, json};

use super::Context;
use super::flags::{Decisions, Execution, Loose, Scenario};
use super::sync::{Finish, conclude};
use crate::terminal::{columns, json};

#[derive(clap::Args)]
pub(crate) struct PlanCommand {
    /// The process, if the model has several. `--set NAME=VALUE` gives its inputs, and names the
    /// files that it makes
    process: Option<String>,
    /// Run nothing, but say whether the outputs can be reached and what is missing
    #[arg(long, conflicts_with_all = ["dry_run", "versions"])]
    check: bool,
    /// Do a task by this production, and by none of its rivals
    #[arg(long = "use", value_name = "PRODUCTION")]
    chosen: Vec<String>,
    /// List every task and result of every alternative, and which cannot be in one design
    #[arg(long)]
    versions: bool,
    #[command(flatten)]
    scenario: Scenario,
    #[command(flatten)]
    decisions: Decisions,
    #[command(flatten)]
    execution: Execution,
    /// Stop after this many tries at tasks
    #[arg(long, value_name = "N", default_value_t = 2000)]
    max_tries: usize,
    #[command(flatten)]
    loose: Loose,
}

impl PlanCommand {
    pub(super) fn execute(self, context: &mut Context) -> Result<()> {
        let Execution { dry_run, rerun, max_steps } = self.execution;
        let options = Options { rerun, ..self.decisions.add_to(self.scenario.options()?) };
        let Loose { files, from } = &self.loose;
        context.with_workspace(files, from.as_deref(), options, |context, workspace| {
            let plan = workspace.plan(self.process.as_deref(), &self.chosen)?;
            context.put("process", || json!(*plan.grammar.behaviors[0].name));
            context.put("complete", || json!(plan.uncovered().is_empty()));
            let names =
                |wave: &Vec<std::sync::Arc<str>>| wave.iter().map(|it| &**it).collect::<Json>();
            context.put("waves", || plan.waves().iter().map(names).collect());
            if self.check {
                check(context, workspace, &plan);
                return Ok(());
            }
            let (mut record, mut outputs) = (Record::default(), Vec::new());
            let limits = Limits { steps: max_steps, tries: self.max_tries };
            let done = plan.carry_out(workspace, limits, &mut record).map(|found| outputs = found);
            context.say(|| story(&record));
            put(context, &record);
            if self.versions {
                versions(context, &record);
            }
            conclude(
                context,
                workspace,
                done,
                if dry_run { Finish::Preview } else { Finish::Write },
            )?;
            super::run::show_outputs(context, &outputs);
            Ok(())
        })
    }
}

fn check(context: &mut Context, workspace: &mut Workspace, plan: &Plan) {
    let (behaviors, gaps, uncovered) = (&plan.grammar.behaviors, plan.gaps(), plan.uncovered());
    let tasks = behaviors.iter().filter_map(|task| match &task.body {
        Body::Abstract(productions) => {
            Some((&*task.name, Vec::from_iter(productions.iter().map(|&it| &*behaviors[it].name))))
        }
        _ => None,
    });
    context.say(|| {
        let waves = plan
            .waves()
            .into_iter()
            .zip(1..)
            .map(|(wave, number)| vec![format!("{number}."), wave.join(", ")]);
        let ways = tasks.clone().map(|(task, productions)| match productions.is_empty() {
            true => vec![task.into(), "has no production".into()],
            false => vec![task.into(), format!("by {}", productions.join(", or else "))],
        });
        let ways = columns("  ", &ways.collect::<Vec<_>>());
        let case = |given: &Vec<(_, _)>| {
            let each: Vec<_> =
                given.iter().map(|(input, kind)| format!("{input} as {kind}")).collect();
            if each.is_empty() { String::new() } else { format!("  with {}\n", each.join(" and ")) }
        };
        let verdict = match gaps.iter().any(|gap| gap.severity > Severity::Warning) {
            true => format!(
                "Its outputs cannot be reached\n{}",
                uncovered.iter().map(case).collect::<String>()
            ),
            false => "Its outputs can be reached\n".into(),
        };
        let title = if ways.is_empty() { "" } else { "Abstract tasks:\n" };
        format!(
            "{}:\n{}{title}{ways}{verdict}",
            behaviors[0].name,
            columns("  ", &waves.collect::<Vec<_>>())
        )
    });
    context.put("tasks", || {
        Json::Object(tasks.map(|(task, ways)| (task.into(), json!(ways))).collect())
    });
    let case = |given: &Vec<(std::sync::Arc<str>, std::sync::Arc<str>)>| {
        Json::Object(given.iter().map(|(input, kind)| (input.to_string(), json!(**kind))).collect())
    };
    context.put("uncovered", || uncovered.iter().map(case).collect());
    workspace.report.extend(gaps);
}

/// What was tried, in order.
fn story(record: &Record) -> String {
    let mut rows = Vec::new();
    for entry in &record.entries {
        rows.push(match entry {
            Entry::Fired(firing) => {
                let Firing { outputs, is_reused, is_kept, depth, .. } = &record.firings[*firing];
                let mut results: Vec<_> =
                    outputs.iter().map(|&version| stated(record, version)).collect();
                results.extend(is_reused.then(|| "as before".into()));
                let state = if *is_kept { "kept" } else { "dropped" };
                vec![
                    state.into(),
                    "  ".repeat(*depth) + &title(record, *firing),
                    results.join(", "),
                ]
            }
            Entry::Failed(firing, failure) => {
                let why = failure
                    .diagnostics()
                    .first()
                    .and_then(|it| it.message.lines().next())
                    .unwrap_or_default();
                vec![
                    "FAILS".into(),
                    "  ".repeat(record.firings[*firing].depth) + &title(record, *firing),
                    why.into(),
                ]
            }
            Entry::Asked { result, route, answer } => {
                let (asker, answerer) = (&route[0], &route[route.len() - 1]);
                let answer =
                    if answer.is_known() { format!("{answer:#}") } else { "none yet".into() };
                vec![
                    String::new(),
                    String::new(),
                    format!("{asker} asks {answerer} for {result}: {answer}"),
                ]
            }
        });
    }
    if rows.is_empty() { String::new() } else { format!("Tried:\n{}", columns("  ", &rows)) }
}

fn put(context: &mut Context, record: &Record) {
    let values = |versions: &[usize]| -> Map<_, _> {
        versions
            .iter()
            .map(|&it| (record.versions[it].name.to_string(), value(record, it)))
            .collect()
    };
    let failures = |index: usize| -> Vec<_> {
        let own = record.entries.iter().filter_map(|entry| match entry {
            Entry::Failed(firing, failure) if *firing == index => Some(failure.diagnostics()),
            _ => None,
        });
        own.flatten().map(|found| &found.message).collect()
    };
    let firing = |(index, it): (usize, &Firing)| {
        json!({
            "task": *record.versions[it.task].name, "by": it.by.as_deref(), "depth": it.depth, "attempt": it.attempt,
            "inputs": values(&it.inputs), "outputs": values(&it.outputs),
            "kept": it.is_kept, "reused": it.is_reused, "failures": failures(index),
        })
    };
    context.put("firings", || record.firings.iter().enumerate().map(firing).collect());
    let query = |entry: &Entry| {
        let Entry::Asked { result, route, answer } = entry else { return None };
        let route: Vec<_> = route.iter().map(|name| &**name).collect();
        Some(json!({ "result": **result, "route": route, "answer": json::value(answer) }))
    };
    context.put("queries", || record.entries.iter().filter_map(query).collect());
}

fn versions(context: &mut Context, record: &Record) {
    let all = || record.versions.iter().enumerate();
    let rivals = |own: usize| {
        (0..record.versions.len()).filter(move |&other| !record.are_compatible(own, other))
    };
    let role = |role: &Role| match role {
        Role::Task => "task",
        Role::Promise(_) => "promise",
        Role::Result(_) => "result",
    };
    context.say(|| {
        let rows = all().map(|(index, it)| {
            let by = it
                .added_by
                .map_or(String::new(), |firing| format!("from {}", title(record, firing)));
            let rivals: Vec<_> = rivals(index).map(|other| other.to_string()).collect();
            let rivals = if rivals.is_empty() {
                String::new()
            } else {
                format!("not with {}", rivals.join(" "))
            };
            vec![index.to_string(), role(&it.role).into(), stated(record, index), by, rivals]
        });
        format!("Versions:\n{}", columns("  ", &rows.collect::<Vec<_>>()))
    });
    context.put("versions", || {
        let entries = all().map(|(index, it)| {
            json!({
                "name": *it.name, "role": role(&it.role), "value": value(record, index),
                "addedBy": it.added_by, "incompatible": rivals(index).collect::<Vec<_>>(),
            })
        });
        entries.collect()
    });
}

fn title(record: &Record, firing: usize) -> String {
    let Firing { task, by, attempt, .. } = &record.firings[firing];
    let name = &record.versions[*task].name;
    let link = if &**name == "convert" { "to" } else { "by" };
    let by = by.as_ref().map_or(String::new(), |by| format!(" {link} {by}"));
    format!(
        "{name}{by}{}",
        if *attempt > 1 { format!(", attempt {attempt}") } else { String::new() }
    )
}

fn stated(record: &Record, version: usize) -> String {
    match &record.versions[version].role {
        Role::Result(value) => format!("{} = {value:#}", record.versions[version].name),
        _ => record.versions[version].name.to_string(),
    }
}

fn value(record: &Record, version: usize) -> Json {
    if let Role::Result(value) = &record.versions[version].role {
        json::value(value)
    } else {
        Json::Null
    }
}
