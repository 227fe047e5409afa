//! Reading a lock that lists very many changes.
//!
//! TOML's reader builds a tree of some thirty times the text, so it is given a few at a time.

use serde::Deserialize;

use super::Change;
use crate::lock::Lock;

const LINES_AT_ONCE: usize = 200;

#[derive(Deserialize)]
struct Piece {
    changes: Vec<Change>,
}

/// `None` if it is faulty, or not laid out as it was written. Only reading it whole tells more.
pub(crate) fn read_lock(text: &str) -> Option<Lock> {
    let (mut rest, mut lists) = (String::new(), Vec::new());
    let mut lines = text.split_inclusive('\n');
    while let Some(line) = lines.next() {
        rest.push_str(line);
        if line.trim_end() == "changes = [" {
            let count = lines.clone().position(|line| line.trim_end() == "]")?;
            lists.push(changes(&lines.by_ref().take(count).collect::<Vec<_>>())?);
        }
    }
    let mut lock: Lock = toml::from_str(&rest).ok()?;
    (lock.grown.len() == lists.len()).then_some(())?;
    lock.grown.iter_mut().zip(lists).for_each(|(layer, changes)| layer.changes = changes);
    Some(lock)
}

fn changes(lines: &[&str]) -> Option<Vec<Change>> {
    let mut changes = Vec::with_capacity(lines.len());
    for lines in lines.chunks(LINES_AT_ONCE) {
        let piece: Piece = toml::from_str(&format!("changes = [\n{}]", lines.concat())).ok()?;
        changes.extend(piece.changes);
    }
    Some(changes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pieces_give_what_the_whole_does() {
        let changes: String =
            (0..450).map(|at| ["  { remove = 'a", &at.to_string(), "' },\n"].concat()).collect();
        let layer = format!("[[grown]]\nby = 'go'\nrules = []\nchanges = [\n{changes}]\n");
        let text = format!("format = 1\n{layer}{layer}");
        let whole: Lock = toml::from_str(&text).unwrap();
        assert_eq!(read_lock(&text).unwrap(), whole);
        assert_eq!(read_lock(&text.replace('\n', "\r\n")).unwrap(), whole);
        assert_eq!(read_lock(&text[..text.len() - 2]), None);
        assert_eq!(read_lock(&text.replace("remove", "<<<<<<<")), None);
    }
}
