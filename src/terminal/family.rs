//! Variants, for people and as JSON.

use hubwright_analysis::family::{Cause, Count, Variant, spelled};
use hubwright_metamodel::{Path, Place, Value};
use serde_json::{Map, Value as Json, json};

use super::{columns, json};

/// Shortens paths by the instance that they all lie in.
pub(crate) struct Naming(pub(crate) Option<Path>);

impl Naming {
    pub(crate) fn name(&self, path: &Path) -> String {
        match self.0.as_ref().and_then(|root| path.steps().strip_prefix(root.steps())) {
            Some(rest @ [_, ..]) => rest.iter().cloned().collect::<Path>().to_string(),
            _ => path.to_string(),
        }
    }

    /// `a = 1, b = 2`
    pub(crate) fn listed(&self, variant: &Variant) -> String {
        let each =
            variant.iter().map(|(path, value)| format!("{} = {}", self.name(path), shown(value)));
        each.collect::<Vec<_>>().join(", ")
    }

    /// One row for each variant, and one column for each path that any of them has.
    pub(crate) fn table(&self, variants: &[Variant]) -> String {
        let mut paths = Vec::<&Path>::new();
        for variant in variants {
            let mut next = 0;
            for (path, _) in variant {
                next = 1 + paths.iter().position(|known| *known == path).unwrap_or_else(|| {
                    paths.insert(next, path);
                    next
                });
            }
        }
        let row = |variant: &Variant| {
            let cell = |path: &&Path| {
                variant.iter().find(|it| it.0 == **path).map_or("-".into(), |it| shown(&it.1))
            };
            paths.iter().map(cell).collect()
        };
        let headings = paths.iter().map(|path| self.name(path)).collect();
        columns("  ", &[headings].into_iter().chain(variants.iter().map(row)).collect::<Vec<_>>())
    }
}

/// A value as `--set` takes it, but to six digits.
pub(crate) fn shown(value: &Value) -> String {
    if let Value::Number(number) = value { format!("{number:#}") } else { spelled(value) }
}

/// `1 variant` or `2 variants`.
pub(crate) fn variants(count: &Count) -> String {
    format!("{count} variant{}", if *count == Count::from(1_u8) { "" } else { "s" })
}

/// A count that 64 bits do not hold is a string of digits, so that no reader rounds it.
pub(crate) fn count(count: &Count) -> Json {
    u64::try_from(count).map_or_else(|_| count.to_string().into(), Json::from)
}

/// Path to value, in the declared unit.
pub(crate) fn variant(variant: &Variant) -> Json {
    let entries = variant.iter().map(|(path, value)| (path.to_string(), json::value(value)));
    Json::Object(entries.collect::<Map<_, _>>())
}

/// `{path, text, place}`.
pub(crate) fn cause(cause: &Cause) -> Json {
    json!({
        "path": cause.path.to_string(),
        "text": *cause.text,
        "place": cause.place.as_ref().map(Place::to_string),
    })
}

/// A condition on one line or, if it is long, with one for each of its outermost alternatives.
pub(crate) fn lines(condition: &str) -> Vec<String> {
    const WIDEST: usize = 80;
    let depth = |at: usize| {
        condition[..at].matches('(').count().saturating_sub(condition[..at].matches(')').count())
    };
    let breaks =
        |word| condition.match_indices(word).map(|(at, _)| (depth(at), at)).collect::<Vec<_>>();
    let outermost =
        |breaks: &Vec<(usize, usize)>| breaks.iter().map(|it| it.0).min().unwrap_or(usize::MAX);
    let breaks =
        [" or ", " and not ("].map(breaks).into_iter().min_by_key(outermost).unwrap_or_default();
    let is_taken = |it: &&(usize, usize)| condition.len() > WIDEST && it.0 == outermost(&breaks);
    let starts: Vec<_> =
        [0].into_iter().chain(breaks.iter().filter(is_taken).map(|it| it.1)).collect();
    let ends = starts.iter().skip(1).copied().chain([condition.len()]);
    let line = |(&start, end): (&usize, usize)| {
        format!("{}{}", if start == 0 { "" } else { " " }, &condition[start..end])
    };
    starts.iter().zip(ends).map(line).collect()
}
