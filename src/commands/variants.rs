//! `hubwright variants`, and what `select` shares with it.

use clap::builder::RangedU64ValueParser;
use hubwright_analysis::family::{
    Checked, Count, DEFAULT_BUDGET, DEFAULT_DEPTH, Family, Question, Range, Tally, Variant,
};
use hubwright_metamodel::{Diagnostic, Failure, Result, Value};
use hubwright_project::{Export, Form, Workspace};
use serde_json::{Value as Json, json};

use super::flags::{Loose, Scenario};
use super::{Context, convert};
use crate::terminal::family::{self, Naming, shown};
use crate::terminal::{columns, json, one_line, summary};

#[derive(clap::Args)]
pub(crate) struct Variants {
    #[command(flatten)]
    asked: Asked,
    /// Check each requirement over all the variants
    #[arg(long)]
    check: bool,
    /// Print a condition that exactly these variants meet
    #[arg(long)]
    formula: bool,
}

// Which variants are meant, and what becomes of one.
#[derive(clap::Args)]
pub(super) struct Asked {
    /// A top-level instance or a class. None means every instance that is in no catalogue
    subject: Option<String>,
    /// Take only the variants that meet this condition
    #[arg(long = "where", value_name = "CONDITION")]
    conditions: Vec<String>,
    /// Narrow the variants by one of the model's selections
    #[arg(long, value_name = "NAME")]
    selection: Option<String>,
    /// List the variants
    #[arg(long)]
    pub(super) list: bool,
    /// List no more variants than this
    #[arg(long, value_name = "N", default_value_t = 100)]
    pub(super) limit: usize,
    /// Write the one variant that is left to a file, as a plain model
    #[arg(short, long = "output", value_name = "OUT")]
    outputs: Vec<String>,
    /// Make the one variant that is left the model's own, as `set` would
    #[arg(long)]
    save: bool,
    /// Give up after this many steps
    #[arg(long, value_name = "N", default_value_t = DEFAULT_BUDGET)]
    max_steps: u64,
    /// Try a component no deeper within itself than this
    #[arg(long, value_name = "N", default_value_t = DEFAULT_DEPTH, value_parser = RangedU64ValueParser::<usize>::new().range(1..=50))]
    pub(super) depth: usize,
    #[command(flatten)]
    pub(super) loose: Loose,
    #[command(flatten)]
    pub(super) scenario: Scenario,
}

impl Variants {
    pub(super) fn execute(self, context: &mut Context) -> Result<()> {
        let (asked, Loose { files, from }) = (&self.asked, &self.asked.loose);
        context.with_workspace(
            files,
            from.as_deref(),
            asked.scenario.options()?,
            |context, workspace| {
                let mut family = asked.family(asked.question(), context, workspace)?;
                let (naming, ranges) = (Naming(family.root()), family.ranges()?);
                if ranges.is_empty() {
                    let note =
                        Diagnostic::note("the model has no option, so it is its only variant");
                    context
                        .report
                        .push(note.hint("declare one as `@option(values = [92, 94]) bore : mm`"));
                }
                context.say(|| {
                    let rows: Vec<_> =
                        ranges.iter().map(|range| range_row(range, &naming)).collect();
                    format!(
                        "{} of {} combinations\n{}",
                        family::variants(&family.legal()),
                        family.total(),
                        columns("  ", &rows)
                    )
                });
                context.put("nodes", || family.nodes().into());
                context.put("options", || Json::Object(ranges.iter().map(range_entry).collect()));
                if self.formula {
                    let formula = family.formula()?;
                    context.say(|| {
                        format!(
                            "They are those where {}\n",
                            family::lines(formula.as_deref().unwrap_or(TOO_LONG)).join("\n  ")
                        )
                    });
                    context.put("formula", || json!(formula));
                }
                if asked.list {
                    let listed = family.list(asked.limit);
                    context.say(|| format!("Variants:\n{}", naming.table(&listed)));
                    context.put("variants", || listed.iter().map(family::variant).collect());
                    note_truncation(context, listed.len(), &family.legal());
                }
                if self.check {
                    show_checked(context, &workspace.check_family(&mut family)?, &family, &naming);
                }
                if asked.wants_one() {
                    asked.check_is_one(&family, &ranges)?;
                    asked.adopt(&family.list(1).concat(), context, workspace)?;
                }
                Ok(())
            },
        )
    }
}

/// Stands for a condition that has no short form.
pub(super) const TOO_LONG: &str =
    "... (truncated: the condition is too long to read; use `--list`)";

impl Asked {
    pub(super) fn question(&self) -> Question {
        Question {
            subject: self.subject.clone(),
            conditions: self.conditions.clone(),
            selection: self.selection.clone(),
            budget: self.max_steps,
            depth: self.depth,
            ..Question::default()
        }
    }

    /// Whether it says which variants are meant, in place of the one that the model gives.
    pub(super) fn names_variants(&self) -> bool {
        self.selection.is_some()
    }

    pub(super) fn wants_one(&self) -> bool {
        self.save || !self.outputs.is_empty()
    }

    /// The family, unless it has no variant.
    pub(super) fn family(
        &self,
        question: Question,
        context: &mut Context,
        workspace: &mut Workspace,
    ) -> Result<Family> {
        let family = workspace.family(question)?;
        context.put("total", || family::count(&family.total()));
        context.put("legal", || family::count(&family.legal()));
        if self.selection.is_some() {
            context.put("skipped", || family.skipped().into());
        }
        for statement in family.skipped() {
            context.report.push(Diagnostic::note(format!(
                "the selection's `{statement}` is skipped, as it would leave no variant"
            )));
        }
        Failure::unless_empty(family.emptiness().into_iter().cloned().collect()).map(|()| family)
    }

    pub(super) fn check_is_one(&self, family: &Family, ranges: &[Range]) -> Result<()> {
        let open = ranges.iter().filter(|range| range.is_free && range.values.len() > 1);
        let open: Vec<_> = open.map(|range| range.path.to_string()).collect();
        if family.legal() == Count::from(1_u8) {
            return Ok(());
        }
        let flag = if self.save { "--save" } else { "-o" };
        Err(Diagnostic::error(format!(
            "`{flag}` takes one variant, and {} are left",
            family.legal()
        ))
        .hint(format!("decide `{}` with `--set`, `--where` or `--selection`", open.join("`, `")))
        .into())
    }

    /// Solves one variant on its own, and saves or writes it as asked.
    pub(super) fn adopt(
        &self,
        variant: &Variant,
        context: &mut Context,
        workspace: &mut Workspace,
    ) -> Result<()> {
        let exports = Export::each(&self.outputs, &Form::default())?;
        if self.save {
            // The options that were set for this run are part of the variant.
            let set = workspace.choices_set()?;
            workspace.save_variant(&[set, variant.clone()].concat())?;
        } else {
            workspace.assume_variant(variant)?;
        }
        workspace.solve()?;
        let requirements = workspace.requirements();
        context.say(|| summary::requirements(&requirements));
        context.put("variantRequirements", || summary::requirements_as_json(&requirements));
        if self.save {
            workspace.prepare()?;
        }
        workspace.report_findings();
        convert::write(context, workspace, &exports)
    }
}

pub(super) fn note_truncation(context: &mut Context, listed: usize, all: &Count) {
    let is_truncated = Count::from(listed) < *all;
    context.put("truncated", || is_truncated.into());
    if is_truncated {
        let note =
            Diagnostic::note(format!("the list is truncated to the first {listed} of {all}"));
        context.report.push(note.hint("raise `--limit`, or narrow it with `--where`"));
    }
}

fn range_row(range: &Range, naming: &Naming) -> Vec<String> {
    let list = |values: &[Value]| values.iter().map(shown).collect::<Vec<_>>().join(", ");
    let remark = match &range.unused[..] {
        _ if !range.is_free && range.values.len() == 1 => "fixed".into(),
        _ if !range.is_free => "follows from the options".into(),
        [] => String::new(),
        unused => format!("never {}", list(unused)),
    };
    vec![naming.name(&range.path), list(&range.values), remark]
}

fn range_entry(range: &Range) -> (String, Json) {
    let list = |values: &[Value]| values.iter().map(json::value).collect::<Json>();
    let unit = range.values.iter().find_map(json::unit_of).map(|unit| unit.symbol());
    let entry = json!({
        "values": list(&range.values),
        "unused": list(&range.unused),
        "unit": unit,
        "free": range.is_free,
    });
    (range.path.to_string(), entry)
}

fn show_checked(context: &mut Context, checked: &Checked, all: &Family, naming: &Naming) {
    let Checked { requirements, passing, conflicting, conflict, lines } = checked;
    context.has_finding |= requirements.iter().any(|tally| tally.fail != Count::ZERO);
    if let Some((cause, variant)) = conflict {
        let first = if variant.is_empty() {
            String::new()
        } else {
            format!(", as with {}", naming.listed(variant))
        };
        let message = format!(
            "the equations conflict in {}{first}: {} cannot hold",
            family::variants(conflicting),
            cause.name()
        );
        let hint = "every requirement counts as unknown there; \
                    `solve --set` with these options tells more";
        context.report.push(Diagnostic::finding(message).at(cause.place.clone()).hint(hint));
    }
    context.say(|| {
        let headings = ["pass", "fail", "unknown", "", ""].map(String::from).to_vec();
        let row = |it: &Tally| {
            let counts = [&it.pass, &it.fail, &it.unknown].map(Count::to_string);
            counts
                .into_iter()
                .chain([naming.name(&it.cause.path), one_line(&it.cause.text)])
                .collect()
        };
        let rows: Vec<_> = [headings].into_iter().chain(requirements.iter().map(row)).collect();
        let mut text = match requirements.is_empty() {
            true => "There is no requirement.\n".into(),
            false => format!("Requirements:\n{}", columns("  ", &rows)),
        };
        text.extend(requirements.iter().map(|tally| example(tally, naming)));
        let rows: Vec<_> = (lines.iter())
            .map(|it| {
                vec![
                    naming.name(&it.cause.path),
                    format!("line {}", it.number),
                    family::variants(&it.variants),
                    one_line(&it.cause.text),
                ]
            })
            .collect();
        if !rows.is_empty() {
            text += &format!("Fallbacks:\n{}", columns("  ", &rows));
        }
        text + &format!("{passing} of {} pass every requirement.\n", family::variants(&all.legal()))
    });
    context.put("passing", || family::count(passing));
    context.put("conflicting", || family::count(conflicting));
    context.put("requirements", || requirements.iter().map(tally_entry).collect());
    context.put("fallbacks", || {
        let entry = |it: &hubwright_analysis::family::LineCount| {
            let mut entry = family::cause(&it.cause);
            (entry["line"], entry["variants"]) = (it.number.into(), family::count(&it.variants));
            entry
        };
        lines.iter().map(entry).collect()
    });
}

fn example(tally: &Tally, naming: &Naming) -> String {
    /// A longer condition would bury the example; `--json` has it.
    const MOST_LINES: usize = 6;
    let Some(example) = &tally.example else { return String::new() };
    let name = naming.name(&tally.cause.path);
    let mut text = match tally.fails_when.as_deref() {
        _ if tally.fail == Count::ZERO => {
            format!("{name} is unknown in {}\n", family::variants(&tally.unknown))
        }
        Some("true") => format!("{name} always fails\n"),
        Some(condition) if family::lines(condition).len() <= MOST_LINES => {
            format!("{name} fails where {}\n", family::lines(condition).join("\n  "))
        }
        _ => format!("{name} fails in {}\n", family::variants(&tally.fail)),
    };
    if !example.options.is_empty() {
        text += &format!("  first with {}\n", naming.listed(&example.options));
    }
    let operands = example.operands.iter().map(|(path, value)| format!("{path} = {value:#}"));
    let margin = example.margin.is_known().then(|| format!("margin {:#}", example.margin));
    match operands.chain(margin).collect::<Vec<_>>().join(", ") {
        none if none.is_empty() => text,
        values => format!("{text}  there {values}\n"),
    }
}

fn tally_entry(tally: &Tally) -> Json {
    let mut entry = family::cause(&tally.cause);
    for (key, count) in [("pass", &tally.pass), ("fail", &tally.fail), ("unknown", &tally.unknown)]
    {
        entry[key] = family::count(count);
    }
    entry["failsWhen"] = json!(tally.fails_when);
    entry["example"] = tally.example.as_ref().map_or(Json::Null, |it| {
        let unit = json::unit_of(&it.margin).map(|unit| unit.symbol());
        json!({
            "options": family::variant(&it.options),
            "operands": family::variant(&it.operands),
            "margin": json::value(&it.margin),
            "unit": unit,
        })
    });
    entry
}
