//! `hubwright rate`

use hubwright_analysis::impact::rated::Matrix;
use hubwright_metamodel::Result;
use hubwright_project::{Options, Workspace};
use hubwright_transformers::sheet::ratings::Rerated;
use serde_json::json;

use super::Context;
use super::flags::Loose;
use crate::terminal::{columns, count, summary};

#[derive(clap::Args)]
pub(crate) struct Rate {
    /// Write a workbook with a sheet for each matrix
    #[arg(short, long, value_name = "OUT")]
    output: Option<String>,
    /// Replace that workbook even if it has ratings that the model does not
    #[arg(long, requires = "output")]
    force: bool,
    /// Take a workbook's ratings into the model. Its blank cells change nothing
    #[arg(long, value_name = "FILE")]
    read: Option<String>,
    /// Show what would be written, and write nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    loose: Loose,
}

impl Rate {
    pub(super) fn execute(self, context: &mut Context) -> Result<()> {
        let (Loose { files, from }, options) =
            (&self.loose, Options { force: self.force, ..Options::default() });
        context.with_workspace(files, from.as_deref(), options, |context, workspace| {
            if let Some(name) = &self.read {
                show_read(context, &workspace.read_ratings(name)?);
            }
            self.output.iter().try_for_each(|name| workspace.write_ratings(name))?;
            show_progress(context, workspace)?;
            let files = if self.dry_run { workspace.prepare()? } else { workspace.commit()? };
            let title = if self.dry_run { "Would write:" } else { "Wrote:" };
            context.say(|| summary::writes(title, &files, &[]));
            context.put_written(&files);
            Ok(())
        })
    }
}

fn show_read(context: &mut Context, rerated: &[Rerated]) {
    context.say(|| {
        // A first rating is no news to whoever made it, but one that replaces another may be.
        let replaced = rerated.iter().filter(|it| it.old.contains(|letter| !"?/".contains(letter)));
        let row = |it: &Rerated| {
            vec![
                it.values.join(" x "),
                format!("{} -> {}", it.old, it.new),
                format!("in {}", it.place),
            ]
        };
        let rows: Vec<_> = replaced.map(row).collect();
        let (all, replacing) = (count(rerated.len(), "new cell"), rows.len());
        format!("Read {all}, {replacing} in place of an earlier rating.\n{}", columns("  ", &rows))
    });
    let entry = |Rerated { matrix, values: [row, column], old, new, place }: &Rerated| {
        json!({
            "matrix": matrix,
            "row": row,
            "column": column,
            "old": old,
            "new": new,
            "place": place.to_string(),
        })
    };
    context.put("changes", || rerated.iter().map(entry).collect());
}

fn show_progress(context: &mut Context, workspace: &Workspace) -> Result<()> {
    let matrices = Matrix::all(workspace.hub())?;
    let row = |matrix: &Matrix| {
        let (rated, room) = matrix.counts();
        vec![matrix.kind.name().into(), matrix.name(), format!("{rated} of {room} rated")]
    };
    context.say(|| match &matrices[..] {
        [] => "The model has no relation between classes with values, so nothing to rate.\n".into(),
        all => columns("", &all.iter().map(row).collect::<Vec<_>>()),
    });
    let entry = |matrix: &Matrix| {
        let [rows, columns] = [&matrix.rows, &matrix.columns]
            .map(|values| values.iter().map(|value| value.name()).collect::<Vec<_>>());
        let spelled = |row: &Vec<_>| row.iter().map(|&cell| matrix.kind.spell(cell)).collect();
        json!({
            "kind": matrix.kind.name(), "name": matrix.name(), "rows": rows, "columns": columns,
            "cells": matrix.cells.iter().map(spelled).collect::<Vec<Vec<_>>>(),
            "rated": matrix.counts().0, "unrated": matrix.counts().1 - matrix.counts().0,
        })
    };
    context.put("matrices", || matrices.iter().map(entry).collect());
    Ok(())
}
