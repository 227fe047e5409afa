//! `hubwright why`

use hubwright_analysis::impact::{Rule, RuleKind};
use hubwright_metamodel::{Diagnostic, Path, Place, Result};
use hubwright_project::impact::{Line, Source};
use serde_json::{Map, Value as Json, json};

use super::Context;
use super::flags::{Loose, Scenario};
use crate::terminal::{json, one_line};

/// How many inputs of one value, and rules or values of one block, are shown; `--json` has them all.
const MOST_LISTED: usize = 25;

#[derive(clap::Args)]
pub(crate) struct Why {
    /// A value, a part or a requirement
    path: String,
    /// Show no more levels below it than this
    #[arg(long, value_name = "N", default_value_t = 30)]
    depth: usize,
    #[command(flatten)]
    loose: Loose,
    #[command(flatten)]
    scenario: Scenario,
}

impl Why {
    pub(super) fn execute(self, context: &mut Context) -> Result<()> {
        let (path, options) = (self.path.parse::<Path>()?, self.scenario.options()?);
        let Loose { files, from } = &self.loose;
        context.with_workspace(files, from.as_deref(), options, |context, workspace| {
            let lines = workspace.why(&path, self.depth)?;
            let is_cut = |line: &Line| matches!(line.source, Source::Derived { is_cut: true, .. });
            let is_truncated = lines.iter().any(is_cut);
            if is_truncated {
                let note =
                    Diagnostic::note(format!("the tree is truncated at level {}", self.depth));
                context
                    .report
                    .push(note.hint("raise `--depth`, or ask about a value marked `...`"));
            }
            let inputs = inputs_of(&lines);
            context.say(|| match &lines[..] {
                [] => format!("No value of any instance comes from {path}.\n"),
                _ => tree(&lines, &inputs),
            });
            context.put("values", || as_json(&lines, &inputs));
            context.put("truncated", || is_truncated.into());
            Ok(())
        })
    }
}

/// For each line, the positions of those directly below it.
fn inputs_of(lines: &[Line]) -> Vec<Vec<usize>> {
    let (mut inputs, mut above) = (vec![Vec::new(); lines.len()], Vec::<usize>::new());
    for (index, line) in lines.iter().enumerate() {
        above.truncate(line.depth);
        above.last().into_iter().for_each(|&owner| inputs[owner].push(index));
        above.push(index);
    }
    inputs
}

fn tree(lines: &[Line], inputs: &[Vec<usize>]) -> String {
    let roots = (0..lines.len()).rev().filter(|&index| lines[index].depth == 0);
    // Each with what stands before its first row, and before the others.
    let mut open: Vec<_> = roots.map(|index| (Ok(index), String::new(), String::new())).collect();
    let mut text = String::new();
    while let Some((entry, first, rest)) = open.pop() {
        let index: usize = match entry {
            Ok(index) => index,
            Err(more) => {
                text += &format!("{first}and {more} more, which `--json` lists\n");
                continue;
            }
        };
        text += &format!("{first}{}\n", heading(&lines[index]));
        let stem = if inputs[index].is_empty() { ' ' } else { '│' };
        text.extend(
            details(&lines[index]).iter().map(|detail| format!("{rest}{stem}  {detail}\n")),
        );
        let more = inputs[index].len().saturating_sub(MOST_LISTED);
        let shown = inputs[index].iter().take(MOST_LISTED).map(|&input| Ok(input));
        for (from_end, entry) in shown.chain((more > 0).then_some(Err(more))).rev().enumerate() {
            let (branch, stem) = if from_end == 0 { ('└', ' ') } else { ('├', '│') };
            open.push((entry, format!("{rest}{branch}─ "), format!("{rest}{stem}  ")));
        }
    }
    text
}

fn heading(Line { name, item, value, status, source, bindings, .. }: &Line) -> String {
    let name = &with_item(name, item.as_deref());
    let given_in = if let Source::Given(place) = source { place.as_ref() } else { None };
    let note = match source {
        Source::Requirement(it) if value.is_known() => {
            return format!("{name}: {}, margin {value:#}", it.verdict);
        }
        Source::Requirement(it) => return format!("{name}: {}", it.verdict),
        Source::Repeated => return format!("{name} = {value:#}  as above"),
        Source::Given(Some(place)) if place.to_string() != *name => format!("  given in {place}"),
        Source::Given(_) => "  given".into(),
        Source::Simulated(_) => "  simulated".into(),
        Source::Derived { is_cut: true, .. } => "  ...".into(),
        Source::Derived { .. } if value.is_known() => String::new(),
        Source::Derived { .. } | Source::Unknown => format!("  {status}"),
    };
    let mut places: Vec<_> =
        bindings.iter().map(|it| format!("{}:{}", it.file, it.address)).collect();
    places.retain(|place| given_in.is_some_and(|given| given.to_string() != *place));
    let bound =
        if places.is_empty() { String::new() } else { format!(", bound to {}", places.join(", ")) };
    format!("{name} = {value:#}{note}{bound}")
}

fn details(line: &Line) -> Vec<String> {
    let at =
        |place: &Option<Place>| place.as_ref().map(|it| format!("  ({it})")).unwrap_or_default();
    match &line.source {
        Source::Requirement(it) => vec![format!("{}{}", one_line(&it.text), at(&it.place))],
        Source::Derived { rules, together, .. } => {
            let describe = |Rule { kind, name, text, place }: &Rule| match kind {
                RuleKind::Equation if *name == line.name => {
                    format!("= {}{}", one_line(text), at(place))
                }
                RuleKind::Equation => format!("{name}: {}{}", one_line(text), at(place)),
                RuleKind::Formula if *name == line.name => text.to_string(),
                RuleKind::Formula => format!("calculated in {name} {text}").trim_end().into(),
                RuleKind::Copy => format!("the same as {name}"),
                RuleKind::Function => format!("worked out by {name}{}", at(place)),
            };
            let with = (!together.is_empty())
                .then(|| format!("solved together with {}", at_most(together.clone()).join(", ")));
            with.into_iter().chain(at_most(rules.iter().map(describe).collect())).collect()
        }
        Source::Given(_) | Source::Simulated(_) | Source::Repeated | Source::Unknown => Vec::new(),
    }
}

fn at_most(mut items: Vec<String>) -> Vec<String> {
    if let more @ 1.. = items.len().saturating_sub(MOST_LISTED) {
        items.splice(MOST_LISTED.., [format!("and {more} more")]);
    }
    items
}

/// A path, and after it the name of the item that it only counts to.
pub(super) fn with_item(path: &str, item: Option<&str>) -> String {
    item.map_or_else(|| path.into(), |item| format!("{path} ({item})"))
}

pub(super) fn rule_as_json(Rule { kind, name, text, place }: &Rule) -> Json {
    let kind = match kind {
        RuleKind::Equation => "equation",
        RuleKind::Copy => "copy",
        RuleKind::Formula => "formula",
        RuleKind::Function => "function",
    };
    json!({
        "kind": kind,
        "name": name,
        "text": **text,
        "place": place.as_ref().map(Place::to_string),
    })
}

fn as_json(lines: &[Line], inputs: &[Vec<usize>]) -> Json {
    let mut values = Map::new();
    for (line, inputs) in lines.iter().zip(inputs) {
        let mut entry = json::reading(&line.value, json::unit_of(&line.value), line.status);
        entry["inputs"] = inputs.iter().map(|&input| &*lines[input].name).collect();
        entry["bindings"] =
            line.bindings.iter().map(|it| format!("{}:{}", it.file, it.address)).collect();
        match &line.source {
            Source::Given(place) | Source::Simulated(place) => {
                entry["place"] = place.as_ref().map(Place::to_string).into()
            }
            Source::Derived { rules, together, .. } => {
                entry["rules"] = rules.iter().map(rule_as_json).collect();
                entry["together"] = together.clone().into();
            }
            Source::Requirement(it) => {
                entry["status"] = it.verdict.to_string().into();
                entry["text"] = (*it.text).into();
                entry["place"] = it.place.as_ref().map(Place::to_string).into();
            }
            Source::Repeated | Source::Unknown => {}
        }
        // A value that stands in the tree twice is told in full at most once.
        if !inputs.is_empty() || !values.contains_key(&line.name) {
            values.insert(line.name.clone(), entry);
        }
    }
    Json::Object(values)
}
