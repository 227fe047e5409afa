//! Goes from instant to instant: takes a step, finds the first event in it, and fills the results.

use hubwright_metamodel::progress::{self, Tally};
use hubwright_metamodel::{Diagnostic, Limit, Report, Result, Severity, number};
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::Id;
use super::history::{History, NODES, STEP_SIZE};
use super::ode::{Integrator, Step, Stuck};
use super::program::Program;
use super::{Animation, Options, Results, Timing, Trace};

/// The error allowed in one step, as a share of the accuracy that the whole run aims at.
const SHARE: f64 = 1e-4;
/// The longest step, as a share of the run; and the same if a signal is delayed.
const LONGEST: f64 = 0.02;
const LONGEST_WITH_DELAY: f64 = 1e-3;
/// This many events in a row, each closer to the last than `COARSE` of the run, are chatter. It is
/// crossed in `COARSE_STEPS` steps of that length, whose events are not located.
const CHATTER: usize = 200;
const COARSE: f64 = 1e-5;
const COARSE_STEPS: usize = 1000;

struct Run<'a, 'd> {
    program: Program<'d>,
    timing: Timing,
    results: Results,
    report: &'a mut Report,
    time: f64,
    close_events: usize,
    coarse_steps: usize,
    has_chattered: bool,
}

pub(super) fn run(
    mut program: Program,
    timing: Timing,
    options: &Options,
    report: &mut Report,
) -> Result<Results> {
    let histories = program
        .net
        .delays
        .iter()
        .map(|&delay| History::new(delay, timing.start, timing.resolution()));
    program.histories = histories.collect();
    let mechanism = program
        .coupled
        .as_ref()
        .filter(|_| options.animates)
        .map(|it| it.plant.machine.mechanism().clone());
    check_size(&program, timing, mechanism.as_ref().map_or(0, |it| it.bodies.len()))?;
    if program.net.stops.is_empty() {
        let span = timing.stop - timing.start;
        let steps = |it: &History| (it.delay.time.min(span) / (span * LONGEST_WITH_DELAY)) as usize;
        check_past(&program, |it| steps(it) * STEP_SIZE)?;
    }
    let animation = mechanism.map(Animation::new);
    let results = Results { traces: traces(&program), animation, ..Results::default() };
    let mut run = Run {
        program,
        timing,
        results,
        report,
        time: timing.start,
        close_events: 0,
        coarse_steps: 0,
        has_chattered: false,
    };
    let mut integrator =
        Integrator::new(options.accuracy * SHARE, timing.stop, timing.resolution());
    run.advance(&mut integrator).map_err(|failure| {
        failure.map(|found| Diagnostic {
            message: format!("at {} s, {}", seconds(run.time), found.message),
            ..found
        })
    })?;
    Ok(Results { was_stiff: integrator.is_stiff(), ..run.results })
}

/// Refuses results that would be too large, with the motion of so many bodies.
fn check_size(program: &Program, timing: Timing, bodies: usize) -> Result<()> {
    const PLACEMENT: usize = 12;
    let (probes, limit) = (&program.net.probes, Limit::Values);
    let rows = ((timing.stop - timing.start) / timing.interval).round() as usize + 1;
    let columns = 1 + probes.len() + PLACEMENT * bodies;
    if rows.saturating_mul(columns) <= limit.get() {
        return Ok(());
    }
    let message = format!("{rows} rows of {columns} numbers take the results past {limit} values");
    let block = probes.last().map(|it| &program.flat.blocks[program.net.nodes[it.node].owner]);
    Err(limit
        .error(message)
        .at(block.and_then(|it| it.place("")))
        .hint("record fewer signals, or give a longer `--interval`")
        .into())
}

/// Refuses the past of the delayed signals if it is too large, with so many numbers for each.
fn check_past(program: &Program, size: impl Fn(&History) -> usize) -> Result<()> {
    let (histories, limit) = (&program.histories, Limit::Values);
    if histories.iter().map(&size).sum::<usize>() > limit.get()
        && let Some(longest) = histories.iter().max_by_key(|&it| size(it))
    {
        let what = format!("takes the past of the delayed signals beyond {limit} values");
        return Err(program.error(longest.delay.input, &what).hint(limit.remedy()).into());
    }
    Ok(())
}

impl Run<'_, '_> {
    fn advance(&mut self, integrator: &mut Integrator) -> Result<()> {
        let resolution = self.timing.resolution();
        let (stage, start) = (progress::begin(|| "Simulating".into()), self.timing.start);
        loop {
            stage.reach(Tally::share(self.time - start, self.timing.stop - start, "s"));
            self.program.instant(self.time)?;
            let is_stopped =
                self.program.net.stops.iter().any(|&id| self.program.values[id] != 0.0);
            if self.next_row() <= self.time + resolution || is_stopped {
                self.record(if is_stopped { self.time } else { self.next_row() });
            }
            if is_stopped || self.time >= self.timing.stop - resolution {
                return Ok(());
            }
            let ([states, slopes], limit) = (self.program.states(), self.limit());
            let step = integrator.step(&mut self.program, self.time, states, slopes, limit);
            let step = step.map_err(|stuck| match stuck {
                Stuck::Failed(failure) => failure,
                Stuck::State(state) => {
                    let what = "has a state that is infinite, not a number, \
                        or changes too fast to follow";
                    let hint = "look for an unstable loop, a division by zero \
                        or the root of a negative number";
                    self.program.error(self.program.net.states[state][0], what).hint(hint).into()
                }
            })?;
            self.results.steps += 1;
            let end = self.scan(&step)?;
            self.remember(&step, end)?;
            self.time = end;
        }
    }

    /// The latest time at which the next step may end.
    fn limit(&self) -> f64 {
        let Self { program, timing, time, .. } = self;
        let span = timing.stop - timing.start;
        let delays =
            program.histories.iter().map(|it| it.delay.time.min(span * LONGEST_WITH_DELAY));
        let longest =
            delays.fold(span * if self.coarse_steps > 0 { COARSE } else { LONGEST }, f64::min);
        let longest = longest.min(timing.longest_step);
        let due = program
            .histories
            .iter()
            .map(History::next_jump)
            .fold(program.schedule.next().min(timing.stop), f64::min);
        if due <= time + longest + timing.resolution() { due } else { time + longest }
    }

    /// Records the rows within a step, up to its first event. Returns where it is to end, with the
    /// values as they are there.
    fn scan(&mut self, step: &Step) -> Result<f64> {
        let resolution = self.timing.resolution();
        let (mut before, locates) = (step.start, self.coarse_steps == 0);
        self.coarse_steps = self.coarse_steps.saturating_sub(1);
        loop {
            let is_row = self.next_row() < step.end - resolution;
            let time = if is_row { self.next_row() } else { step.end };
            self.evaluate(step, time)?;
            if let Some(mode) = self.program.event().filter(|_| locates) {
                let at = self.locate(step, before, time)?;
                self.note_event(mode, at - step.start);
                let end = if at > step.end - resolution { step.end } else { at };
                return self.evaluate(step, end).map(|()| end);
            }
            if !is_row {
                self.close_events = 0;
                return Ok(time);
            }
            self.record(time);
            before = time;
        }
    }

    /// The earliest time found after which a mode differs.
    fn locate(&mut self, step: &Step, mut before: f64, mut after: f64) -> Result<f64> {
        while after - before > self.timing.resolution() / 8.0 {
            let middle = before.midpoint(after);
            self.evaluate(step, middle)?;
            *(if self.program.event().is_some() { &mut after } else { &mut before }) = middle;
        }
        Ok(after)
    }

    fn note_event(&mut self, mode: Id, gap: f64) {
        let is_close = gap < COARSE * (self.timing.stop - self.timing.start);
        self.close_events = if is_close { self.close_events + 1 } else { 0 };
        if self.close_events < CHATTER {
            return;
        }
        (self.close_events, self.coarse_steps) = (0, COARSE_STEPS);
        if !std::mem::replace(&mut self.has_chattered, true) {
            let step = seconds(COARSE * (self.timing.stop - self.timing.start));
            let what = format!(
                "switches without pause from {} s on; while it does, it switches only every \
                {step} s, and the results are less accurate",
                seconds(self.time)
            );
            self.report.push(Diagnostic {
                severity: Severity::Warning,
                ..self.program.error(mode, &what)
            });
        }
    }

    /// Records the delayed signals over a step, and leaves the values as they are at its `end`.
    fn remember(&mut self, step: &Step, end: f64) -> Result<()> {
        if self.program.histories.is_empty() {
            return Ok(());
        }
        let mut samples = vec![[0.0; NODES.len()]; self.program.histories.len()];
        for (index, node) in NODES.into_iter().enumerate() {
            // Just after the start, an input that is itself delayed is past its jump.
            let time = (step.start + node * (end - step.start))
                .max(step.start + 2.0 * self.timing.resolution());
            self.evaluate(step, time.min(end))?;
            for (samples, history) in samples.iter_mut().zip(&self.program.histories) {
                samples[index] = self.program.values[history.delay.input];
            }
        }
        for (history, samples) in self.program.histories.iter_mut().zip(samples) {
            history.record([step.start, end], samples);
        }
        check_past(&self.program, History::size)
    }

    fn evaluate(&mut self, step: &Step, time: f64) -> Result<()> {
        self.program.look_at(time, step.states_at(time))
    }

    fn next_row(&self) -> f64 {
        let Timing { start, stop, interval, .. } = self.timing;
        let time = start + self.results.times.len() as f64 * interval;
        if time > stop - 1e-6 * interval { stop } else { time }
    }

    fn record(&mut self, time: f64) {
        let Program { net, values, coupled, .. } = &mut self.program;
        self.results.times.push(number::tidy(time));
        self.results
            .traces
            .iter_mut()
            .zip(&net.probes)
            .for_each(|(trace, probe)| trace.values.push(values[probe.node]));
        if let (Some(animation), Some(coupled)) = (&mut self.results.animation, coupled) {
            animation
                .displacements
                .push(coupled.plant.machine.displacements(&values[coupled.states.clone()]));
        }
    }
}

fn traces(program: &Program) -> Vec<Trace> {
    let mut taken = FxHashSet::from_iter(["time".to_owned()]);
    let mut counts = FxHashMap::<String, usize>::default();
    let trace = |probe: &super::graph::Probe| {
        let count = counts.entry(probe.name.clone()).or_default();
        let mut names = std::iter::repeat_with(|| {
            *count += 1;
            if *count == 1 { probe.name.clone() } else { format!("{} ({count})", probe.name) }
        });
        let name = names.find(|name| taken.insert(name.clone())).unwrap_or_default();
        Trace {
            name,
            block: program.flat.blocks[program.net.nodes[probe.node].owner].path.clone(),
            values: Vec::new(),
        }
    };
    program.net.probes.iter().map(trace).collect()
}

fn seconds(time: f64) -> String {
    format!("{:#}", hubwright_metamodel::Value::from(time))
}
