//! As much of a shell as the manual uses, the same on every system.

use std::fs;
use std::path::PathBuf;

use super::{Fault, interface, root};
use crate::support::Folder;

/// The manual also shows these programs, which are not its to test.
const OTHERS: [&str; 8] =
    ["cargo", "npm", "git", "printf", "python3", "fuzz/run", "tests/interop/run", "benches/run"];

pub(super) struct Shell {
    folder: Folder,
    /// Where `cd` has led.
    here: PathBuf,
}

impl Shell {
    pub(super) fn new(example: Option<&str>) -> Self {
        let folder = example.map_or_else(|| Folder::with(&[]), Folder::example);
        Self { here: folder.path(""), folder }
    }

    /// Writes a file or, after a `+`, adds to it.
    pub(super) fn save(&self, file: &str, text: &str) -> Result<(), Fault> {
        let path = self.here.join(file.trim_start_matches('+'));
        let before = if file.starts_with('+') { fs::read_to_string(&path) } else { Ok("".into()) };
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        before.and_then(|it| fs::write(path, it + text)).map_err(|it| format!("{file}: {it}"))
    }

    /// Saves a model, on which `check` must exit with `status`.
    pub(super) fn load(&mut self, file: &str, text: &str, status: i32) -> Result<(), Fault> {
        self.save(file, text)?;
        let (found, printed) =
            self.run(&format!("hubwright check {}", file.trim_start_matches('+')))?;
        if found == status { Ok(()) } else { Err(printed) }
    }

    pub(super) fn expect_status(&mut self, line: &str) -> Result<(), Fault> {
        let stated = [1, 2].into_iter().find(|it| line.contains(&format!("exits with {it}")));
        match self.run(line)? {
            (status, _) if status == stated.unwrap_or(0) => Ok(()),
            (status, printed) => Err(format!("`{}` exits with {status}:\n{printed}", line.trim())),
        }
    }

    pub(super) fn expect_transcript(&mut self, text: &str) -> Result<(), Fault> {
        let text = text.strip_prefix("$ ").ok_or("the first line is no command")?;
        for part in text.split("\n$ ") {
            let (line, expected) = part.split_once('\n').unwrap_or((part, ""));
            let (status, printed) = self.run(line)?;
            if !matches(expected, &printed) || status == 2 && !expected.contains("error") {
                return Err(format!("`{line}` prints:\n{printed}"));
            }
        }
        Ok(())
    }

    /// The exit status of a line, and what it prints: first its results, then its diagnostics.
    fn run(&mut self, line: &str) -> Result<(i32, String), Fault> {
        let mut printed = String::new();
        for words in commands(line)? {
            let words: Vec<_> = words.iter().map(String::as_str).collect();
            let failed = |error: std::io::Error| format!("`{line}`: {error}");
            match words[..] {
                ["hubwright", "serve" | "watch", ..] => interface::check_line(line)?,
                ["hubwright", ref arguments @ ..]
                | ["cargo", "run", "--release", "--", ref arguments @ ..] => {
                    let mut command = self.folder.command(arguments);
                    let output = command.current_dir(&self.here).output().map_err(failed)?;
                    printed += &String::from_utf8_lossy(&[output.stdout, output.stderr].concat());
                    if !output.status.success() {
                        return Ok((output.status.code().unwrap_or(-1), printed));
                    }
                }
                ["cd", folder] => self.here.push(folder),
                ["cat", file] => {
                    printed += &fs::read_to_string(self.here.join(file)).map_err(failed)?
                }
                ["cp", from, to] => {
                    _ = fs::copy(self.here.join(from), self.here.join(to)).map_err(failed)?
                }
                // For hidden commands: a file of the repository stands in for one of the reader's.
                ["take", from, to] => {
                    _ = fs::copy(root().join(from), self.here.join(to)).map_err(failed)?
                }
                [program, ..] if OTHERS.contains(&program) => {}
                _ => return Err(format!("`{line}` is no command that {} knows", file!())),
            }
        }
        Ok((0, printed))
    }
}

/// The lines of a script, each with those that continue it.
pub(super) fn lines(script: &str) -> Vec<String> {
    script.replace("\\\n", " ").lines().map(String::from).collect()
}

/// The words of each command in a line. A redirection ends the line, as a comment does.
pub(super) fn commands(line: &str) -> Result<Vec<Vec<String>>, Fault> {
    let (mut words, mut word, mut quote) = (Vec::new(), None::<String>, None);
    for letter in line.chars() {
        match (quote, letter) {
            (None, '#' | '>') if word.is_none() => break,
            (None, ' ') => words.extend(word.take()),
            (None, '"' | '\'') => (quote, word) = (Some(letter), word.or(Some(String::new()))),
            (Some(mark), _) if mark == letter => quote = None,
            (None, '[' | '(' | '<' | '>' | '|' | ';' | '?' | '*' | '\\')
            | (None | Some('"'), '!' | '$' | '`') => {
                return Err(format!("`{line}`: a shell needs single quotes around `{letter}`"));
            }
            _ => word.get_or_insert_default().push(letter),
        }
    }
    if quote.is_some() {
        return Err(format!("`{line}`: the quotes are not closed"));
    }
    words.extend(word);
    Ok(words.split(|it| it == "&&").filter(|it| !it.is_empty()).map(Vec::from).collect())
}

/// Whether the output is as shown, but for `...` and for the widths of columns.
fn matches(shown: &str, printed: &str) -> bool {
    let even = |text: &str| {
        let lines =
            text.trim().lines().map(|it| it.split_whitespace().collect::<Vec<_>>().join(" "));
        lines.collect::<Vec<_>>().join("\n")
    };
    let (shown, printed) = (even(shown), even(printed));
    let pieces: Vec<_> = shown.split("...").collect();
    let [first, middle @ .., last] = &pieces[..] else { return shown == printed };
    let inner = printed.strip_prefix(first).and_then(|rest| rest.strip_suffix(last));
    let after = |rest| middle.iter().try_fold(rest, |rest: &str, it| Some(rest.split_once(it)?.1));
    inner.and_then(after).is_some()
}
