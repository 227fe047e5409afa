//! What a run did at each node, kept so that it can be drawn on the activity's diagram.

use hubwright_activities::{self as activities, Observation};
use hubwright_metamodel::edit::name_of;
use hubwright_metamodel::{Element, ElementId, Hub, Metaclass, Value};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::Follower;
use crate::{Costly, Workspace};

const FILE: &str = "trace.json";
const MOST_FIRINGS: usize = 10_000;
const MOST_ITEMS: usize = 12;
const MOST_LEVELS: usize = 3;
const MOST_LETTERS: usize = 200;

/// One run.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub struct Trace {
    /// The name of the activity that was run.
    pub activity: String,
    /// How it ended.
    pub ending: Ending,
    /// One for each node that fired, and for each flow that was offered a token.
    pub marks: Vec<Mark>,
    /// The first 10,000, in the order they were completed.
    pub firings: Vec<Firing>,
}

/// How a run ended.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Ending {
    /// At the activity's end.
    Finished,
    /// At the node that it was to stop at.
    Stopped,
    /// With an error.
    Failed,
}

/// All that happened at one node or flow.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub struct Mark {
    /// The qualified name of its activity.
    pub activity: String,
    /// Its position among that activity's nodes and flows, and how many those were.
    pub position: (usize, usize),
    /// Its name, or else its metaclass.
    pub label: String,
    /// How often it fired.
    pub count: u64,
    /// How long that took in all.
    pub seconds: f64,
    /// For a costly action, why it last ran, or that it was up to date.
    pub note: Option<String>,
    /// Whether it is a costly action that was skipped every time.
    pub is_skipped: bool,
    /// Whether the run failed or stopped here.
    pub is_halt: bool,
}

/// One firing of one node.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub struct Firing {
    /// The position of the node's [`Mark`].
    pub mark: usize,
    /// The step at which it began, from 1.
    pub step: u64,
    /// How many calls and structured nodes it lies in.
    pub depth: usize,
    /// How long it took.
    pub seconds: f64,
    /// Its arguments, or the values on its pins, by name. Long ones are cut short.
    pub inputs: Vec<(String, String)>,
    /// What it assigned, or put on its pins.
    pub outputs: Vec<(String, String)>,
    /// For a costly action, why it ran, or that it was up to date.
    pub note: Option<String>,
}

impl Trace {
    /// The element that each mark is for in a hub; `None` where its activity has since been edited.
    pub fn elements(&self, hub: &Hub) -> Vec<Option<ElementId>> {
        let behaviors = hub.elements().filter(|found| found.is_a(Metaclass::Behavior));
        let named = behaviors.map(|behavior| (name_of(behavior), behavior));
        let named = named.filter(|(name, _)| self.marks.iter().any(|mark| mark.activity == *name));
        let contents: FxHashMap<_, _> = named.map(|(name, it)| (name, contents(it))).collect();
        let element = |Mark { activity, position: (position, of), label: known, .. }: &Mark| {
            let found = contents.get(activity).filter(|all| all.len() == *of)?.get(*position)?;
            (label(*found) == *known).then(|| found.id())
        };
        self.marks.iter().map(element).collect()
    }
}

pub(super) struct Recorder {
    trace: Trace,
    marks: FxHashMap<ElementId, usize>,
    /// The positions in each activity that has been met.
    positions: FxHashMap<ElementId, (usize, usize)>,
    follower: Option<Follower>,
}

impl Recorder {
    pub(super) fn new(activity: &str, follower: Option<Follower>) -> Self {
        let (marks, firings) = (Vec::new(), Vec::new());
        let trace = Trace { activity: activity.into(), ending: Ending::Failed, marks, firings };
        Self { trace, marks: FxHashMap::default(), positions: FxHashMap::default(), follower }
    }

    pub(super) fn finish(self, ending: Ending) -> Trace {
        Trace { ending, ..self.trace }
    }

    /// `costly` is the action that a node has fired for, if it is one.
    pub(super) fn add(&mut self, observation: Observation, costly: Option<&Costly>) {
        match observation {
            Observation::Entered(firing) => self.add_firing(firing, true, None),
            Observation::Fired(firing) => self.add_firing(firing, false, costly),
            Observation::Flowed(flow) => {
                let at = self.mark(flow);
                self.trace.marks[at].count += 1;
            }
            Observation::Halted(node) if self.trace.marks.iter().all(|mark| !mark.is_halt) => {
                let at = self.mark(node);
                self.trace.marks[at].is_halt = true;
            }
            Observation::Halted(_) | Observation::Printed(_) => {}
        }
    }

    fn add_firing(&mut self, firing: activities::Firing, has_begun: bool, costly: Option<&Costly>) {
        let at = self.mark(firing.node);
        let mark = &mut self.trace.marks[at];
        let note =
            costly.map(|action| action.reason.clone().unwrap_or_else(|| "up to date".into()));
        // A job on another thread may have been done long before its turn came.
        let seconds =
            costly.filter(|it| it.reason.is_some()).map_or(firing.time, |it| it.time).as_secs_f64();
        if !has_begun {
            let is_skipped = costly.is_some_and(|action| action.reason.is_none());
            if mark.count == 0 || !is_skipped {
                (mark.note, mark.is_skipped) = (note.clone(), is_skipped);
            }
            mark.count += 1;
            mark.seconds += seconds;
        }
        let is_kept = !has_begun && self.trace.firings.len() < MOST_FIRINGS;
        if is_kept || self.follower.is_some() {
            let [inputs, outputs] = [firing.inputs, firing.outputs].map(|values| {
                values.iter().map(|(name, it)| (name.to_string(), brief(it, MOST_LEVELS))).collect()
            });
            let activities::Firing { step, depth, .. } = firing;
            let firing = Firing { mark: at, step, depth, seconds, inputs, outputs, note };
            self.follower.iter_mut().for_each(|follower| follower(mark, &firing, has_begun));
            self.trace.firings.extend(is_kept.then_some(firing));
        }
    }

    fn mark(&mut self, element: Element) -> usize {
        *self.marks.entry(element.id()).or_insert_with(|| {
            let activity = element.ancestors().find(|above| above.is_a(Metaclass::Behavior));
            let activity = activity.unwrap_or(element);
            if !self.positions.contains_key(&element.id()) {
                let all = contents(activity);
                self.positions.extend(
                    all.iter().enumerate().map(|(at, found)| (found.id(), (at, all.len()))),
                );
            }
            self.trace.marks.push(Mark {
                activity: name_of(activity),
                position: self.positions.get(&element.id()).copied().unwrap_or_default(),
                label: label(element),
                count: 0,
                seconds: 0.0,
                note: None,
                is_skipped: false,
                is_halt: false,
            });
            self.trace.marks.len() - 1
        })
    }
}

impl Workspace {
    pub(super) fn stored_trace(&self) -> Option<Trace> {
        serde_json::from_slice(&self.manifest.as_ref().and(self.files.read_own(FILE))?).ok()
    }

    /// Makes the next run count as a change, for whoever follows the files of this command.
    pub(crate) fn follow_runs(&self) {
        let path = self.manifest.as_ref().and(self.files.own_path(FILE).ok());
        path.iter().for_each(|path| self.files.depend_on(path));
    }

    /// An idle run that took the same way as the last one leaves that, which has the real times.
    pub(super) fn store_trace(&self, trace: &Trace, is_idle: bool) {
        let way = |trace: &Trace| {
            let marks = trace
                .marks
                .iter()
                .map(|it| (it.activity.clone(), it.label.clone(), it.position, it.count));
            (trace.activity.clone(), trace.ending, marks.collect::<Vec<_>>())
        };
        if !is_idle || self.stored_trace().is_none_or(|old| way(&old) != way(trace)) {
            self.files.write_own(FILE, &serde_json::to_vec(trace).unwrap_or_default());
        }
    }
}

/// A behaviour, and its own nodes and flows.
fn contents(behavior: Element<'_>) -> Vec<Element<'_>> {
    let own = behavior.descendants().filter(|found| {
        (found.is_a(Metaclass::ActivityNode) || found.is_a(Metaclass::ActivityEdge))
            && found.ancestors().find(|above| above.is_a(Metaclass::Behavior)) == Some(behavior)
    });
    [behavior].into_iter().chain(own).collect()
}

fn label(element: Element) -> String {
    Some(element.name())
        .filter(|name| !name.is_empty())
        .unwrap_or(element.metaclass().name())
        .into()
}

/// A value as text, with the first items of so many `levels` of lists.
fn brief(value: &Value, levels: usize) -> String {
    match value {
        Value::List(items) => {
            let most = if levels == 0 { 0 } else { MOST_ITEMS };
            let shown = items.iter().take(most).map(|item| brief(item, levels - 1));
            let more = (items.len() > most).then(|| format!("... {} in all", items.len()));
            format!("[{}]", shown.chain(more).collect::<Vec<_>>().join(", "))
        }
        Value::Text(text) if text.chars().count() > MOST_LETTERS => {
            format!("{:?}...", text.chars().take(MOST_LETTERS).collect::<String>())
        }
        other => format!("{other:#}"),
    }
}
