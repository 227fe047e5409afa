//! `hubwright.lock`: each bound value and generated file as of the last sync.
//!
//! It is TOML with one sorted line for each entry, so that git merges it line by line.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::Arc;

use hubwright_metamodel::expr::{self, Code};
use hubwright_metamodel::{File, Report, Result, Source, Value};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::Form;
use crate::growth::{Layer, read_lock};
use crate::manifest::{check_format, from_toml};

pub(crate) const LOCK: &str = "hubwright.lock";
const FORMAT: i64 = 1;

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
pub(crate) struct Lock {
    /// As the file states it, until that has been checked.
    format: Option<toml::Value>,
    /// By path. They may be many, so the copies of a lock share them.
    #[serde(default, deserialize_with = "shared")]
    pub(crate) values: Arc<BTreeMap<String, ValueRecord>>,
    /// The rows of bound tables, by the path of their instance: the places that had each.
    #[serde(default)]
    pub(crate) rows: BTreeMap<String, BTreeSet<String>>,
    /// By file name.
    #[serde(default)]
    pub(crate) generated: BTreeMap<String, FileRecord>,
    /// What design rules have made, in the order of their runs.
    #[serde(default)]
    pub(crate) grown: Vec<Layer>,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct ValueRecord {
    /// What someone gave; unknown where nobody did.
    #[serde(default, skip_serializing_if = "is_unknown", with = "spelled")]
    pub(crate) given: Value,
    /// What we wrote where nobody gave a value, if that differs.
    #[serde(default, skip_serializing_if = "is_unknown", with = "spelled")]
    pub(crate) filled: Value,
    /// Whether a table's cell shows the class's default, rather than being blank and solved.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) default: bool,
    /// The bound places that held it, sorted.
    pub(crate) at: Vec<String>,
    /// The caption that each bound cell had, by its place.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) beside: BTreeMap<String, String>,
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub(crate) struct FileRecord {
    /// The activity that exported it.
    pub(crate) by: String,
    #[serde(flatten)]
    pub(crate) form: Form,
    /// Whether it shows the model part-way through its activity, so that only a run remakes it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) snapshot: bool,
    /// The file that refers to it, and with which it is made.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) part_of: Option<String>,
    pub(crate) sha256: String,
}

impl Lock {
    pub(crate) fn parse(file: &File, report: &mut Report) -> Result<Self> {
        let source = Source::decode(file, report)?;
        let hint = "restore it from version control, or delete it: \
                    places that then disagree are reported as conflicts";
        let explain = |failure: hubwright_metamodel::Failure| failure.map(|error| error.hint(hint));
        #[derive(Deserialize)]
        struct Version {
            format: toml::Value,
        }
        let mut lock = read_lock(source.text()).map_or_else(|| from_toml::<Self>(&source), Ok);
        // A long lock is read once. One that cannot be may be of a newer format.
        let format = match lock.as_mut().ok().and_then(|lock| lock.format.take()) {
            Some(format) => format,
            None => from_toml::<Version>(&source).map_err(explain)?.format,
        };
        check_format(Some(&format), FORMAT, file)?;
        lock.map_err(explain)
    }
}

impl ValueRecord {
    /// What a place that only receives the value showed.
    pub(crate) fn shown(&self) -> &Value {
        if self.filled.is_known() { &self.filled } else { &self.given }
    }
}

/// The last digits of a solved number may differ between machines, and are no change.
impl PartialEq for ValueRecord {
    fn eq(&self, other: &Self) -> bool {
        self.given.same_as(&other.given)
            && self.filled.same_as(&other.filled)
            && (self.default, &self.at, &self.beside) == (other.default, &other.at, &other.beside)
    }
}

impl fmt::Display for Lock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "# The state of the last sync, written by Hubwright. Commit it; do not edit it."
        )?;
        writeln!(f, "format = {FORMAT}")?;
        write_table(f, "generated", &self.generated)?;
        write_table(f, "rows", &self.rows)?;
        write_table(f, "values", &self.values)?;
        self.grown.iter().try_for_each(|layer| write!(f, "\n[[grown]]\n{layer}"))
    }
}

fn write_table(
    f: &mut fmt::Formatter<'_>,
    name: &str,
    entries: &BTreeMap<String, impl Serialize>,
) -> fmt::Result {
    if !entries.is_empty() {
        writeln!(f, "\n[{name}]")?;
    }
    entries.iter().try_for_each(|(key, entry)| {
        let entry = toml::Value::try_from(entry).map_err(|_| fmt::Error)?;
        // JSON's strings are TOML's, and never span lines.
        writeln!(f, "{} = {entry}", serde_json::Value::from(key.as_str()))
    })
}

fn shared<'de, D: Deserializer<'de>, T: Deserialize<'de>>(from: D) -> Result<Arc<T>, D::Error> {
    T::deserialize(from).map(Arc::new)
}

fn is_unknown(value: &Value) -> bool {
    !value.is_known()
}

/// A value as the notation spells it.
pub(crate) mod spelled {
    use hubwright_metamodel::expr::{Expr, ExprKind};
    use serde::de::Error;

    use super::*;

    pub(crate) fn serialize<S: Serializer>(value: &Value, to: S) -> Result<S::Ok, S::Error> {
        to.collect_str(&expr::value(value))
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Value, D::Error> {
        let text = String::deserialize(from)?;
        let value = Code::new(&text, None).expression().ok().as_ref().and_then(read);
        value.ok_or_else(|| D::Error::custom(format!("`{text}` is not a value")))
    }

    fn read(expr: &Expr) -> Option<Value> {
        match &expr.kind {
            ExprKind::List(items) => items.iter().map(read).collect(),
            _ => expr.as_value().or_else(|| expr.as_path().map(Value::Reference)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = r#"# The state of the last sync, written by Hubwright. Commit it; do not edit it.
format = 1

[generated]
"out/a.wrl" = { by = "go", sha256 = "00" }

[rows]
"bolt" = ["model", "parts.csv"]

[values]
"a.\"odd name\"" = { at = ["a.xlsx:B2"], filled = '[1 [mm], "x"]', given = "[?, steel]" }
"#;

    fn parse(text: &str) -> Result<Lock> {
        Lock::parse(&File::new(LOCK, text), &mut Report::default())
    }

    #[test]
    fn format_1_reads_and_writes_back_the_same() {
        assert_eq!(parse(TEXT).unwrap().to_string(), TEXT);
        assert_eq!(parse(&TEXT.replace('\n', "\r\n")).unwrap(), parse(TEXT).unwrap());
    }

    #[test]
    fn a_damaged_or_newer_lock_is_an_error() {
        let error = |text: &str| parse(text).unwrap_err().to_string();
        assert!(error(&TEXT.replace("[rows]", "<<<<<<< HEAD")).starts_with("hubwright.lock:7:"));
        assert!(error(&TEXT.replace("[?, steel]", "1 +")).contains("`1 +` is not a value"));
        assert!(error("format = 2\nvalues = 1").contains("install a newer Hubwright"));
    }
}
