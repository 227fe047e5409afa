//! `hubwright simulate`

use hubwright_analysis::dynamics::{self, Response, Results, Trace};
use hubwright_metamodel::{Result, number};
use hubwright_project::{Options, Simulated, Simulation, Workspace, seconds_of};
use serde_json::{Value as Json, json};

use super::Context;
use crate::terminal::{columns, count, summary};

/// How many signals are listed; `--json` has them all.
const MOST_LISTED: usize = 30;

#[derive(clap::Args)]
pub(crate) struct Simulate {
    /// A block diagram, and scripts or a hub's files with its variables. None means the project
    #[arg(value_name = "FILE")]
    files: Vec<String>,
    /// Write a table (.csv, .xlsx), a plot (.svg), an animation (.wrl) or the mechanism (.mjcf, .urdf)
    #[arg(short, long = "output", value_name = "OUT")]
    outputs: Vec<String>,
    /// Give a variable, a block's parameter or a value of the hub, for this run only
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
    /// End at this time, not at the model's stop time
    #[arg(long, value_name = "TIME")]
    stop: Option<String>,
    /// The time between two rows of the results
    #[arg(long, value_name = "TIME")]
    interval: Option<String>,
    /// The error to aim at, relative to each signal's largest value [default: 1e-6]
    #[arg(long, value_name = "NUMBER")]
    accuracy: Option<f64>,
    /// Make each property of this instance a variable
    #[arg(long, value_name = "PATH")]
    with: Option<String>,
    /// Which diagram to simulate: one of the project's files, or one in the hub
    #[arg(long, value_name = "NAME")]
    model: Option<String>,
}

impl Simulate {
    pub(super) fn execute(self, context: &mut Context) -> Result<()> {
        let seconds = |text: Option<String>| text.map(|it| seconds_of(&(*it).into())).transpose();
        let usual = dynamics::Options::default();
        let mut simulation = Simulation {
            model: self.model,
            scripts: Vec::new(),
            with: self.with.as_deref().map(str::parse).transpose()?,
            settings: self.set,
            options: dynamics::Options {
                stop: seconds(self.stop)?,
                interval: seconds(self.interval)?,
                accuracy: self.accuracy.unwrap_or(usual.accuracy),
                ..usual
            },
            outputs: self.outputs,
        };
        let of_hub = simulation.take_files(&self.files)?;
        let options = context.with_global(Options::default());
        let mut workspace = match self.files[..] {
            [] => Workspace::project(&context.folder, options)?,
            _ => Workspace::loose(&context.folder, &of_hub, None, options)?,
        };
        let outcome = workspace.simulate(&simulation);
        context.report.extend(workspace.report.diagnostics().iter().cloned());
        let (simulated, written) = outcome?;

        context.say(|| text(&simulated) + &summary::writes("Wrote:", &written, workspace.events()));
        let Simulated { model, results, .. } = &simulated;
        let signals = results.traces.iter().map(|it| (it.name.clone(), figures(results, it)));
        context.put("model", || json!(model));
        context.put("start", || json!(results.times.first()));
        context.put("stop", || json!(results.times.last()));
        context.put("rows", || json!(results.times.len()));
        context.put("steps", || json!(results.steps));
        context.put("signals", || Json::Object(signals.collect()));
        context.put_written(&written);
        Ok(())
    }
}

fn text(Simulated { model, results, .. }: &Simulated) -> String {
    let [start, stop] = [results.times.first(), results.times.last()]
        .map(|time| number::brief(time.copied().unwrap_or_default()));
    let method = if results.was_stiff { " of the method for stiff equations" } else { "" };
    let steps = count(results.steps, "step");
    let heading = format!("Simulated {model} from {start} s to {stop} s in {steps}{method}\n");
    if results.traces.is_empty() {
        return heading;
    }
    let mut rows = vec![["signal", "minimum", "maximum", "final"].map(String::from).into()];
    for trace in results.traces.iter().take(MOST_LISTED) {
        let cells = match Response::new(&results.times, &trace.values) {
            Some(it) => [it.minimum(), it.maximum(), it.last()].map(number::brief).into(),
            None => vec!["not always finite".into()],
        };
        rows.push([vec![trace.name.clone()], cells].concat());
    }
    if let more @ 1.. = results.traces.len().saturating_sub(MOST_LISTED) {
        rows.push(vec![format!("and {more} more")]);
    }
    heading + &columns("  ", &rows)
}

fn figures(results: &Results, trace: &Trace) -> Json {
    let response = Response::new(&results.times, &trace.values);
    let settled = response.filter(|response| response.has_settled(Response::BAND));
    json!({
        "block": trace.block,
        "minimum": response.map(Response::minimum),
        "maximum": response.map(Response::maximum),
        "final": response.map(Response::last),
        "overshoot": settled.and_then(Response::overshoot),
        "settlingTime": settled.and_then(|response| response.settling_time(Response::BAND)),
    })
}
