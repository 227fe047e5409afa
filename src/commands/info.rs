//! `hubwright info`

use hubwright_metamodel::Result;
use hubwright_transformers::{Reader, Summary, registry};
use serde_json::{Value as Json, json};

use super::Context;
use crate::terminal::columns;

#[derive(clap::Args)]
pub(crate) struct Info {
    /// A file of any format
    file: String,
    /// Its format, if its name does not tell
    #[arg(long, value_name = "FORMAT")]
    from: Option<String>,
}

impl Info {
    pub(super) fn execute(self, context: &mut Context) -> Result<()> {
        let mut files = context.loose_files()?;
        let file = files.read(&self.file)?;
        let transformer =
            self.from.as_deref().map_or_else(|| registry::for_file(&self.file), registry::named)?;
        let mut reader = Reader::of_file(&file, transformer, &mut files, &mut context.report);
        let Summary { facts, counts, outline } =
            transformer.info(&file, &mut reader).map_err(|failure| failure.or_at(file.place()))?;

        context.say(|| {
            let facts = facts.iter().map(|(name, fact)| vec![(*name).into(), fact.clone()]);
            let counts = counts.iter().map(|(name, count)| vec![name.clone(), count.to_string()]);
            let rows: Vec<_> = facts.chain(counts).collect();
            let outline: String = outline.iter().map(|line| format!("{line}\n")).collect();
            let gap = if outline.is_empty() { "" } else { "\n" };
            format!(
                "{}: {}\n{}{gap}{outline}",
                self.file,
                transformer.format().title,
                columns("  ", &rows)
            )
        });
        context.put("format", || json!(transformer.format().name));
        context.put("counts", || {
            Json::Object(counts.into_iter().map(|(name, count)| (name, json!(count))).collect())
        });
        context.put("facts", || {
            Json::Object(facts.into_iter().map(|(name, fact)| (name.into(), json!(fact))).collect())
        });
        context.put("outline", || json!(outline));
        Ok(())
    }
}
