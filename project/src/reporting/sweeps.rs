//! The sweeps that a page shows.

use hubwright_transformers::results::study::{Style, Table};
use serde::{Deserialize, Serialize};

use crate::Workspace;
use crate::study::{RecentSweep, recent_sweeps};

const MOST_SWEEPS: usize = 4;
const MOST_ROWS: usize = 1000;

#[derive(Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct ShownSweep {
    title: String,
    is_current: bool,
    svg: Option<String>,
    headings: Vec<String>,
    rows: Vec<Vec<String>>,
    cases: usize,
}

impl ShownSweep {
    pub(crate) fn new(table: &Table, style: Option<Style>, is_current: bool) -> Self {
        Self {
            title: table.title.clone(),
            is_current,
            svg: table.plot(style),
            headings: table.headings(),
            rows: (0..table.rows.len().min(MOST_ROWS)).map(|row| table.texts(row)).collect(),
            cases: table.rows.len(),
        }
    }

    pub(crate) fn json(&self) -> String {
        serde_json::to_string(self).expect("a sweep is plain data")
    }
}

impl Workspace {
    /// The latest that the project keeps.
    pub(super) fn recent_sweeps(&self) -> Vec<ShownSweep> {
        let recent = self.manifest.iter().flat_map(|_| recent_sweeps(self.files.root()));
        let shown = |RecentSweep { table, is_current }| ShownSweep::new(&table, None, is_current);
        recent.take(MOST_SWEEPS).map(shown).collect()
    }

    /// Those that the running activity has called for so far.
    pub(super) fn own_sweeps(&self) -> Vec<ShownSweep> {
        self.log.sweeps.iter().filter_map(|json| serde_json::from_str(json).ok()).collect()
    }
}
