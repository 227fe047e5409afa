//! `hubwright select`

use hubwright_analysis::family::{Count, Family, Objective, Pick, Question, Row, Selection};
use hubwright_metamodel::{Path, Result};
use hubwright_project::{nothing_fits, truncation};
use serde_json::{Value as Json, json};

use super::Context;
use super::flags::Loose;
use super::variants::{Asked, TOO_LONG, note_truncation};
use crate::terminal::family::{self, Naming, shown};
use crate::terminal::{columns, json};

#[derive(clap::Args)]
pub(crate) struct Select {
    #[command(flatten)]
    asked: Asked,
    /// Pick for every variant, not only for the options that are given
    #[arg(long)]
    all: bool,
    /// Make this least, in place of the model's objective
    #[arg(long, value_name = "EXPRESSION")]
    minimize: Option<String>,
    /// Make this greatest, in place of the model's objective
    #[arg(long, value_name = "EXPRESSION", conflicts_with = "minimize")]
    maximize: Option<String>,
}

impl Select {
    pub(super) fn execute(self, context: &mut Context) -> Result<()> {
        let (asked, Loose { files, from }) = (&self.asked, &self.asked.loose);
        let is_maximized = self.maximize.is_some();
        let objective =
            self.minimize.or(self.maximize).map(|text| Objective { text, is_maximized });
        let question = Question {
            selects: true,
            frees_options: self.all || asked.names_variants(),
            ..asked.question()
        };
        context.with_workspace(
            files,
            from.as_deref(),
            asked.scenario.options()?,
            |context, workspace| {
                let mut family = asked.family(question, context, workspace)?;
                if asked.wants_one() {
                    let ranges = family.ranges()?;
                    asked.check_is_one(&family, &ranges)?;
                }
                let is_one = family.legal() == Count::from(1_u8);
                let most = if is_one { 1 } else { asked.limit * usize::from(asked.list) };
                let selection = family.select(objective, most, &mut workspace.report)?;
                context.report.extend(selection.exclusion.iter().map(nothing_fits));
                context.report.extend(truncation(&selection, asked.depth));
                let naming = Naming(family.root());
                context.say(|| match &selection.rows[..] {
                    [row] if is_one => for_one(&selection, row, &naming),
                    _ if is_one => String::new(),
                    _ => for_all(&selection, &family, &naming),
                });
                put(context, &selection);
                if asked.list && !is_one {
                    note_truncation(context, selection.rows.len(), &selection.solved);
                }
                match &selection.rows[..] {
                    [Row { options, picks, .. }] if is_one => {
                        asked.adopt(&[&options[..], picks].concat(), context, workspace)
                    }
                    _ => Ok(()),
                }
            },
        )
    }
}

fn goal(selection: &Selection) -> String {
    selection.objective.as_ref().map_or("the first that fits".into(), |objective| {
        format!(
            "the {} {}",
            if objective.is_maximized { "greatest" } else { "least" },
            objective.text
        )
    })
}

fn for_one(selection: &Selection, row: &Row, naming: &Naming) -> String {
    let value = if row.objective.is_known() {
        format!(", {}", shown(&row.objective))
    } else {
        String::new()
    };
    let rows: Vec<_> =
        row.picks.iter().map(|(path, value)| vec![naming.name(path), shown(value)]).collect();
    format!(
        "Of {} combinations, {}{value}:\n{}",
        selection.combinations,
        goal(selection),
        columns("  ", &rows)
    )
}

fn for_all(selection: &Selection, all: &Family, naming: &Naming) -> String {
    let mut text = format!(
        "{} of {} can be built. For each, {}:\n",
        selection.solved,
        family::variants(&all.legal()),
        goal(selection)
    );
    for picks in selection.picks.chunk_by(|a, b| a.path == b.path) {
        let has_it: Count = picks.iter().map(|pick| &pick.variants).sum();
        let where_ = if has_it == selection.solved { "" } else { ", where there is one" };
        let rows = picks.iter().zip(0..).flat_map(|(pick, at): (&Pick, usize)| {
            let condition = match (pick.else_when.as_deref(), at) {
                (Some("true"), 0) => "always".into(),
                (Some("true"), _) => "otherwise".into(),
                (when, 0) => format!("if {}", when.unwrap_or(TOO_LONG)),
                (when, _) => format!("else if {}", when.unwrap_or(TOO_LONG)),
            };
            let mut head = [shown(&pick.value), pick.variants.to_string()];
            let lines = family::lines(&condition).into_iter();
            lines.map(move |line| std::mem::take(&mut head).into_iter().chain([line]).collect())
        });
        text += &format!(
            "  {}{where_}\n{}",
            naming.name(&picks[0].path),
            columns("    ", &rows.collect::<Vec<_>>())
        );
    }
    if let Some(exclusion) = &selection.exclusion {
        text += &match exclusion.when.as_deref() {
            Some("true") => "Nothing fits any of them.\n".into(),
            when => {
                let lines = family::lines(when.unwrap_or(TOO_LONG)).join("\n  ");
                format!(
                    "Nothing fits {}, where\n  {lines}\n",
                    family::variants(&exclusion.variants)
                )
            }
        };
    }
    if !selection.rows.is_empty() {
        let with_objective = |row: &Row| {
            let objective = row
                .objective
                .is_known()
                .then(|| (Path::default().with("objective"), row.objective.clone()));
            row.options.iter().chain(&row.picks).cloned().chain(objective).collect()
        };
        text += &format!(
            "Variants:\n{}",
            naming.table(&selection.rows.iter().map(with_objective).collect::<Vec<_>>())
        );
    }
    text
}

fn put(context: &mut Context, selection: &Selection) {
    let pick = |it: &Pick| {
        json!({
            "path": it.path.to_string(),
            "value": json::value(&it.value),
            "variants": family::count(&it.variants),
            "when": it.when,
            "elseWhen": it.else_when,
        })
    };
    let row = |it: &Row| {
        let unit = json::unit_of(&it.objective).map(|unit| unit.symbol());
        json!({
            "options": family::variant(&it.options),
            "picks": family::variant(&it.picks),
            "objective": json::value(&it.objective),
            "unit": unit,
        })
    };
    context.put("solved", || family::count(&selection.solved));
    context.put("combinations", || family::count(&selection.combinations));
    context.put("picks", || selection.picks.iter().map(pick).collect());
    context.put("variants", || selection.rows.iter().map(row).collect());
    context.put("depthTruncated", || selection.is_truncated.into());
    context.put("unsolved", || {
        selection.exclusion.as_ref().map_or(Json::Null, |it| {
            let causes: Json = it.causes.iter().map(family::cause).collect();
            json!({
                "variants": family::count(&it.variants),
                "when": it.when,
                "example": family::variant(&it.example),
                "requirements": causes,
            })
        })
    });
}
