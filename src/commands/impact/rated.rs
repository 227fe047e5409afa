//! `hubwright impact --rated`

use hubwright_analysis::impact::rated::{
    Band, Graph, Hop, Limit, Query, Spread, Target, has_ratings,
};
use hubwright_metamodel::edit::{find, name_of};
use hubwright_metamodel::uml::Class;
use hubwright_metamodel::{Diagnostic, ElementId, Hub, Path, Result, Step, number};
use hubwright_project::Workspace;
use serde_json::{Value as Json, json};

use super::{Context, table};
use crate::terminal::count;

#[derive(clap::Args)]
#[command(next_help_heading = "Rated impact")]
pub(super) struct Rated {
    /// Rank the values of other classes by the model's ratings, not by its equations
    #[arg(long = "rated")]
    pub(super) is_asked: bool,
    /// Ask about this class alone, and show each path to it
    #[arg(long, value_name = "CLASS", requires = "is_asked")]
    on: Option<String>,
    /// Also list the paths on which nothing is left of the change
    #[arg(long, requires = "on")]
    all_paths: bool,
    /// Follow no path through more relations than this
    #[arg(long, value_name = "N", requires = "is_asked")]
    depth: Option<usize>,
    /// Stop after this many paths, the shortest first
    #[arg(long, value_name = "N", default_value_t = 100_000, requires = "is_asked")]
    max_paths: usize,
}

impl Rated {
    pub(super) fn show(
        &self,
        context: &mut Context,
        workspace: &mut Workspace,
        path: &Path,
        top: usize,
    ) -> Result<()> {
        let hub = workspace.hub().clone();
        let (class, value) = source(workspace, path)?;
        let class = hub.element(class).view::<Class>().ok_or_else(|| no_value(path))?;
        let target = self.on.as_deref().map(|name| class_named(&hub, name)).transpose()?;
        let graph = Graph::of(&hub)?;
        let (max_hops, max_paths) = (self.depth.unwrap_or(usize::MAX), self.max_paths);
        let keeps_dead_paths = self.all_paths;
        let query = Query { class, value: &value, target, keeps_dead_paths, max_hops, max_paths };
        let spread = graph.spread(&query)?;
        context.report.extend(truncation(&spread, &query).into_iter().chain(gaps(graph.counts)));

        let (start, targets) = (name_of(*class), spread.targets(target));
        let paths = target.map(|class| spread.paths_to(class)).unwrap_or_default();
        context.say(|| {
            let title = format!(
                "Ranked by ratings, as an aid to judgement: a change of {start}.{value} affects"
            );
            let heading = ["value", "", "estimate", "interval", "strongest path"];
            let rows: Vec<_> = targets.iter().map(|it| target_row(it, &spread)).collect();
            let explained =
                paths.iter().take(top).map(|&path| explanation(&start, &spread.hops(path)));
            let more = paths.len().saturating_sub(top);
            let more = (more > 0).then(|| format!("and {}\n", count(more, "more path")));
            match rows.is_empty() {
                true => format!("{title} nothing.\n"),
                false => {
                    table(&title, &heading, rows, top) + &explained.chain(more).collect::<String>()
                }
            }
        });
        let affected = || targets.iter().filter(|target| target.upper > 0.0);
        context
            .put("values", || affected().map(|it| format!("{}.{}", it.class, it.value)).collect());
        context.put("files", || Json::Array(Vec::new()));
        context.put("ranking", || {
            targets.iter().map(|it| target_as_json(it, &start, &spread)).collect()
        });
        context.put("paths", || {
            paths.iter().map(|&it| path_as_json(&start, &spread.hops(it))).collect()
        });
        context.put("truncated", || spread.truncated_by.is_some().into());
        context.put("unrated", || (graph.counts.1 - graph.counts.0).into());
        Ok(())
    }
}

/// Says so if ratings lead further from a value than its equations do.
pub(super) fn mention(context: &mut Context, workspace: &mut Workspace, path: &Path) {
    let hub = workspace.hub().clone();
    let mut is_rated = || {
        let (class, value) = source(workspace, path).ok()?;
        let class = hub.element(class).view()?;
        let query = Query {
            class,
            value: &value,
            target: None,
            keeps_dead_paths: false,
            max_hops: 0,
            max_paths: 0,
        };
        Graph::of(&hub).ok()?.spread(&query).ok()?.truncated_by
    };
    if has_ratings(&hub) && is_rated().is_some() {
        context
            .say(|| "The model also rates what no equation covers; `--rated` ranks that.\n".into());
    }
}

/// The class and the property that a path names, from a class or from an instance.
fn source(workspace: &mut Workspace, path: &Path) -> Result<(ElementId, String)> {
    let last = path.steps().iter().rposition(|step| matches!(step, Step::Name(_)));
    let Some((Step::Name(name), owner @ [_, ..])) =
        last.and_then(|at| path.steps()[..=at].split_last())
    else {
        return Err(no_value(path).into());
    };
    let owner: Path = owner.iter().cloned().collect();
    let named = find(workspace.hub(), &owner.to_string()).ok();
    if let Some(class) = named.and_then(|it| it.view::<Class>()) {
        return Ok((class.id(), name.to_string()));
    }
    workspace.pull()?;
    let class = workspace.product()?.find(&owner)?.class().ok_or_else(|| no_value(path))?;
    Ok((class.id(), name.to_string()))
}

fn no_value(path: &Path) -> Diagnostic {
    Diagnostic::error(format!("`{path}` is no value of a class"))
        .hint("name one such as `Plate.width`")
}

fn class_named<'h>(hub: &'h Hub, name: &str) -> Result<Class<'h>> {
    Ok(find(hub, name)?
        .view()
        .ok_or_else(|| Diagnostic::error(format!("`{name}` is not a class")))?)
}

fn truncation(spread: &Spread, query: &Query) -> Option<Diagnostic> {
    let (limit, flag) = match spread.truncated_by? {
        Limit::Hops => (count(query.max_hops, "hop"), "--depth"),
        Limit::Paths => (count(query.max_paths, "path"), "--max-paths"),
    };
    let message =
        format!("the search is truncated at {limit}, so values may be missing and bounds too low");
    Some(Diagnostic::warning(message).hint(format!("raise `{flag}`")))
}

fn gaps((rated, room): (usize, usize)) -> Option<Diagnostic> {
    let note = Diagnostic::note(format!(
        "{} of {room} linkages are unrated, and count as L",
        room - rated
    ));
    (rated < room)
        .then(|| note.hint("`hubwright rate -o ratings.xlsx` writes a workbook to rate them in"))
}

fn target_row(target: &Target, spread: &Spread) -> Vec<String> {
    let strongest = target.paths.first().map(|&(path, _)| spread.hops(path)).unwrap_or_default();
    let route: Vec<_> = strongest.iter().map(|hop| hop.relation).collect();
    let among = if target.paths.len() > 1 {
        format!(" (of {})", target.paths.len())
    } else {
        String::new()
    };
    vec![
        format!("{}.{}", target.class, target.value),
        Band::of(target.estimate()).to_string(),
        short(target.estimate()),
        format!("{} to {}", short(target.lower), short(target.upper)),
        route.join(" > ") + &among,
    ]
}

fn explanation(start: &str, hops: &[Hop]) -> String {
    let line = |hop: &Hop| {
        let affected = hop.values.iter().zip(hop.influences).filter(|(_, share)| **share > 0.0);
        let affected: Vec<_> =
            affected.map(|(name, share)| format!("{name} {}", short(*share))).collect();
        let affected = if affected.is_empty() { "nothing".into() } else { affected.join(", ") };
        format!("  {}, by {}: {affected}\n", hop.class, hop.relation)
    };
    format!(
        "Path {}\n{}",
        classes(start, hops).join(" > "),
        hops.iter().map(line).collect::<String>()
    )
}

fn classes<'a>(start: &'a str, hops: &[Hop<'a>]) -> Vec<&'a str> {
    [start].into_iter().chain(hops.iter().map(|hop| hop.class)).collect()
}

/// Ratings are worth no more digits than this.
fn short(influence: f64) -> String {
    number::format(number::round_to(number::tidy(influence), 3))
}

fn target_as_json(target: &Target, start: &str, spread: &Spread) -> Json {
    let estimate = number::tidy(target.estimate());
    let share = |band: Band| (band.to_string(), json!(number::tidy(band.membership(estimate))));
    let strongest = target.paths.first().map(|&(path, _)| spread.hops(path));
    json!({
        "path": format!("{}.{}", target.class, target.value),
        "lower": number::tidy(target.lower), "upper": number::tidy(target.upper), "estimate": estimate,
        "band": Band::of(estimate).to_string(),
        "membership": Json::Object([Band::Low, Band::Medium, Band::High].map(share).into_iter().collect()),
        "paths": target.paths.len(), "strongest": strongest.as_ref().map(|hops| classes(start, hops)),
    })
}

fn path_as_json(start: &str, hops: &[Hop]) -> Json {
    let step = |hop: &Hop| {
        let [influences, sums] = [hop.influences, hop.sums].map(|numbers| {
            let entry =
                |(name, share): (&&str, &f64)| ((*name).into(), json!(number::tidy(*share)));
            Json::Object(hop.values.iter().zip(numbers).map(entry).collect())
        });
        json!({ "relation": hop.relation, "influences": influences, "sums": sums })
    };
    json!({ "classes": classes(start, hops), "steps": hops.iter().map(step).collect::<Json>() })
}
