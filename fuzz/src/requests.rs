//! Requests, one in each line of a bundle's first file, which is named `requests`.
//!
//! A line is a verb and its argument. Several arguments have ` ; ` between them.

use std::fs;
use std::path::Path;

use hubwright_metamodel::{Report, Result};
use hubwright_project::study::{
    self, Goal, Optimization, Progress, Shard, Slurm, Sweep, SweepRequest,
};
use hubwright_project::versions::Store;
use hubwright_project::{Files, Inbox, Options, Responses, Subject, Workspace};
use hubwright_transformers::registry;

use crate::{bundle, changing, project};

const MOST_REQUESTS: usize = 3;
const MOST_STEPS: u64 = 200;

/// Makes a bundle's requests of its last file, and of the project that its files are.
pub fn requests(input: &[u8]) {
    let files = bundle::files(input);
    let [first, .., last] = &files[..] else { return };
    let (Ok(lines), "requests") = (str::from_utf8(&first.bytes), &*first.name) else { return };
    let requests = lines.lines().take(MOST_REQUESTS);
    let requests = requests.map(|line| line.split_once(' ').unwrap_or((line, "")));
    for request in requests.clone() {
        if let ("address", address) = request
            && registry::for_file(&last.name).is_ok()
        {
            changing::patch_at(last, address);
        }
    }
    project::on_disk(&files, |folder| {
        requests.for_each(|(verb, argument)| _ = of_project(folder, verb, argument));
    });
}

fn of_project(folder: &Path, verb: &str, argument: &str) -> Result<()> {
    let open = || Workspace::project(folder, Options::default());
    let (first, rest) = argument.split_once(" ; ").unwrap_or((argument, ""));
    let report = &mut Report::default();
    let varying = || study::Subject {
        activity: None,
        step_limit: MOST_STEPS,
        varied: first.split(" & ").map(Into::into).collect(),
        jobs: Some(1),
    };
    match verb {
        "/preview" | "/diagram" | "/apply" => _ = page(folder).answer(verb, argument.as_bytes()),
        "set" => change(folder, |it| it.set(&[argument.parse()?]))?,
        "create" => change(folder, |it| it.create(Some(first), rest).map(drop))?,
        "rename" => change(folder, |it| it.rename(first, rest).map(drop))?,
        "rate" => change(folder, |it| it.read_ratings("ratings.xlsx").map(drop))?,
        "notify" => change(folder, |it| it.notify(Responses::Skip).map(drop))?,
        "run" => change(folder, |it| it.run(None, MOST_STEPS).map(drop))?,
        "solve" => open()?.solve()?,
        "render" => _ = open()?.render_template("page.tera")?,
        "why" => _ = open()?.why(&argument.parse()?, 5)?,
        "undo" => _ = Files::project(folder, report)?.undo()?,
        "versions" => _ = Store::open(folder, Options::default())?.versions(None)?,
        "inbox" => {
            let files = &mut Files::project(folder, report)?;
            let inbox = Inbox::read(files)?;
            inbox.stage(files)?;
            assert!(Inbox::read(files).is_ok(), "the inbox that was written cannot be read");
        }
        "sweep" | "cases" => {
            let request = SweepRequest {
                subject: varying(),
                cases: (verb == "cases").then(|| ("cases.csv".into(), None)),
                sampling: Default::default(),
                observed: vec![rest.into()],
                outputs: Vec::new(),
            };
            let sweep = Sweep::new(&mut open()?, &request)?;
            take_points(&sweep, folder)?;
        }
        "optimize" => {
            let (objective, condition) = rest.split_once(" ; ").unwrap_or((rest, "true"));
            let request = Optimization {
                subject: varying(),
                objective: objective.into(),
                goal: Goal::Least,
                conditions: vec![condition.into()],
                ignored: Vec::new(),
                starts: Some(1),
            };
            request.run(open()?, &Stopped)?;
        }
        "merge" => {
            _ = rest.parse::<Shard>();
            let results = study::merge(folder, &["shard.jsonl".into()], &[], report)?;
            results.table().write(first, None)?;
        }
        _ => {}
    }
    Ok(())
}

/// What a Slurm task does with `job.points`, once that starts with its sweep's key.
fn take_points(sweep: &Sweep, folder: &Path) -> Result<()> {
    let path = folder.join("job.points");
    let Ok(points) = fs::read(&path) else { return Ok(()) };
    // This makes the sweep's folder, which is named by the key.
    let count = sweep.resume(|_| true)?.count();
    for store in fs::read_dir(folder.join(".hubwright/sweeps")).into_iter().flatten().flatten() {
        let key = store.file_name();
        let listed = [key.as_encoded_bytes(), &b"\n"[..], &points[..]].concat();
        fs::write(&path, listed).expect("it has just been read");
        let taken = Slurm::points_of_task(sweep, &path).unwrap_or_default();
        assert!(taken.iter().all(|&point| point < count), "a task has a point beyond the last");
    }
    Ok(())
}

/// A project that was opened and changed can be opened again.
fn change(folder: &Path, work: impl FnOnce(&mut Workspace) -> Result<()>) -> Result<()> {
    let mut workspace = Workspace::project(folder, Options::default())?;
    work(&mut workspace)?;
    workspace.commit()?;
    drop(workspace);
    let again = Workspace::project(folder, Options::default());
    again.unwrap_or_else(|failure| panic!("a change broke the project: {failure}"));
    Ok(())
}

fn page(folder: &Path) -> Subject {
    Subject {
        folder: folder.into(),
        files: Vec::new(),
        format: None,
        options: Options::default(),
        workspace: None,
        simulates: false,
    }
}

/// Ends a search as soon as its request has been understood.
struct Stopped;

impl Progress for Stopped {
    fn show(&self, _done: usize, _failed: usize) {}

    fn tell(&self, _news: &str) {}

    fn is_stopped(&self) -> bool {
        true
    }
}
