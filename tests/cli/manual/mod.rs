//! Holds the manual to what it shows: the README, `docs/`, each example's README and every `--help`.
//!
//! A page is followed from top to bottom in a folder of its own, an example's README in a copy of that
//! example. The words after a block's fence say what is done with it.
//!
//! | Block | Is |
//! |---|---|
//! | `sh` | Run. Each command must exit with 0, unless its comment says "exits with 1" or 2 |
//! | `console` | Run: each line after `$ ` must print what follows it. `...` stands for any text |
//! | `sh no_run` | Only parsed, as it needs another program or much time |
//! | `hub`, `aps` | Saved, as `FILE` if that follows, and must pass `check`; `+FILE` appends |
//! | `hub FILE findings` | The same, but `check` must exit with 1, as the page goes on to tell |
//! | Another language and `FILE` | Saved, for the commands that follow |
//! | `rust` | A doc test, so it belongs in `docs/rust.md` |
//! | `text` | Left alone |
//!
//! `<!-- $ COMMAND -->` is run too, and readers do not see it. Commands and flags in running text and
//! in tables must parse, and links must lead somewhere. `MANUAL=mates` takes only the pages so named.

mod interface;
mod page;
mod shell;

use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::{env, fs, thread};

use interface::Interface;
use page::{Block, Page};
use shell::Shell;

/// What is wrong with the manual.
type Fault = String;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn entries(folder: &str) -> Vec<PathBuf> {
    fs::read_dir(root().join(folder)).unwrap().map(|entry| entry.unwrap().path()).collect()
}

fn pages() -> Vec<Page> {
    let examples = entries("models").into_iter().filter(|it| it.join("hubwright.toml").exists());
    let mut paths: Vec<_> = examples.map(|folder| folder.join("README.md")).collect();
    paths.extend(["README.md", "models/README.md"].map(|name| root().join(name)));
    paths.extend(["docs", "docs/formats"].into_iter().flat_map(entries));
    paths.retain(|path| path.extension().is_some_and(|it| it == "md"));
    assert!(paths.len() > 40);
    let wanted = env::var("MANUAL").unwrap_or_default();
    let pages = paths.iter().map(|path| Page::read(path));
    pages.filter(|page| wanted.split(',').any(|it| page.name.contains(it))).collect()
}

/// Fails with the faults of all pages.
#[track_caller]
fn check_each(check: impl Fn(&Page) -> Vec<Fault> + Sync) {
    let (waiting, faults) = (Mutex::new(pages().into_iter()), Mutex::new(Vec::new()));
    let next = || waiting.lock().unwrap().next();
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                while let Some(page) = next() {
                    let found = check(&page).into_iter().map(|it| format!("{}{it}", page.name));
                    faults.lock().unwrap().extend(found);
                }
            });
        }
    });
    let faults = faults.into_inner().unwrap();
    assert!(faults.is_empty(), "\n{}", faults.join("\n\n"));
}

#[test]
fn each_page_works_from_top_to_bottom() {
    check_each(|page| {
        let mut shell = Shell::new(page.example());
        let fault = |block: &Block| {
            follow(block, page, &mut shell).err().map(|it| format!(":{}: {it}", block.line))
        };
        page.blocks.iter().filter_map(fault).collect()
    });
}

fn follow(block: &Block, page: &Page, shell: &mut Shell) -> Result<(), Fault> {
    let words: Vec<_> = block.info.split_whitespace().collect();
    let lines = shell::lines(&block.text);
    match words[..] {
        ["sh"] => lines.iter().try_for_each(|line| shell.expect_status(line)),
        ["sh", "no_run"] => lines.iter().try_for_each(|line| interface::check_line(line)),
        ["console"] => shell.expect_transcript(&block.text),
        ["hub"] => shell.load("snippet.hub", &block.text, 0),
        ["hub" | "aps", file] => shell.load(file, &block.text, 0),
        ["hub", file, "findings"] => shell.load(file, &block.text, 1),
        ["api" | "csv" | "matlab" | "tera" | "toml", file] => shell.save(file, &block.text),
        ["rust"] if page.name == "docs/rust.md" => Ok(()),
        ["text"] => Ok(()),
        _ => Err(format!("`{}` says nothing that {} lists", block.info, file!())),
    }
}

#[test]
fn commands_and_flags_in_the_text_exist() {
    let interface = Interface::get();
    check_each(|page| {
        let fault = |span: &String| interface.check_mention(span).err().map(|it| format!(": {it}"));
        page.spans.iter().filter_map(fault).collect()
    });
}

#[test]
fn links_lead_somewhere() {
    check_each(|page| {
        let is_broken = |link: &&String| {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let path =
                if file.is_empty() { page.path.clone() } else { page.path.with_file_name(file) };
            // `new --example` copies only the example's own folder.
            let is_left_behind = page.example().is_some() && file.starts_with("..");
            is_left_behind
                || !path.exists()
                || !anchor.is_empty() && !Page::read(&path).anchors.contains(anchor)
        };
        let links = page.links.iter().filter(|link| !link.contains("://"));
        links.filter(is_broken).map(|link| format!(": `{link}` leads nowhere")).collect()
    });
}

#[test]
fn every_help_has_examples_that_parse() {
    let helps = &Interface::get().helps;
    assert!(helps.contains_key("hubwright workspace new"));
    let mut examples = std::collections::BTreeSet::new();
    for (command, help) in helps {
        let section = help.split_once("\nExamples:\n").map_or("", |(_, rest)| rest);
        let lines: Vec<_> =
            section.lines().map(str::trim).take_while(|it| !it.is_empty()).collect();
        assert!(!lines.is_empty(), "`{command} --help` has no example");
        assert!(lines.iter().all(|line| line.starts_with(command)), "{section}");
        examples.extend(lines);
    }
    examples.into_iter().for_each(|line| interface::check_line(line).unwrap());
}

#[test]
fn every_help_starts_with_words_of_its_own() {
    let mut titles = std::collections::BTreeSet::new();
    for (command, help) in &Interface::get().helps {
        assert!(titles.insert(help.lines().next()), "`{command}` is described as another is");
    }
}

#[test]
fn the_list_of_commands_lacks_none() {
    let page = Page::read(&root().join("docs/commands.md"));
    let is_listed = |name: &str| page.spans.iter().any(|it| it.split(' ').next() == Some(name));
    assert_eq!(Vec::from_iter(Interface::get().commands().filter(|it| !is_listed(it))), [""; 0]);
}

#[test]
fn a_wrong_page_is_found_out() {
    let fault = |text: &str| {
        let page = Page::of(&root().join("docs/wrong.md"), text);
        let mut shell = Shell::new(Some("bracket"));
        let run = page.blocks.iter().map(|block| follow(block, &page, &mut shell));
        let mentions = page.spans.iter().map(|span| Interface::get().check_mention(span));
        run.chain(mentions).find_map(Result::err).unwrap_or_default()
    };
    for (text, expected) in [
        ("```console\n$ hubwright get plate.length\nplate.length = 81 mm ...\n```", "80 mm"),
        ("```sh\nhubwright status\n```", "exits with 1"),
        ("```sh\nhubwright get plate.body.size[0]\n```", "quotes"),
        ("```sh no_run\nhubwright sweep --fresh\n```", "--fresh"),
        ("```hub\nclass A { x : furlong }\n```", "furlong"),
        ("```\nclass A\n```", "says nothing"),
        ("<!-- $ hubwright get nothing -->", "nothing"),
        ("Try `sync\n[--redo]`.", "--redo"),
        ("| `--fresh` | Again |", "--fresh"),
    ] {
        assert!(fault(text).contains(expected), "{text}: {}", fault(text));
    }
}

#[test]
fn completions_know_nested_commands_and_their_flags() {
    let folder = crate::support::Folder::with(&[]);
    for shell in ["bash", "zsh", "fish", "powershell"] {
        let script = folder.run(0, &["completions", shell]).out;
        assert!(["reinstate", "latin-hypercube"].iter().all(|it| script.contains(it)), "{shell}");
    }
}
