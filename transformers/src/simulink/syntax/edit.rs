//! Changes to the text of parameters, which leave every other byte as it is.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use hubwright_metamodel::{Diagnostic, File, Place, Result, Source, TextEdit};

use super::package::Package;
use super::{Document, Kind, Node, classic, xml};
use crate::transformer::all;

pub(in crate::simulink) enum Change<'d> {
    /// A new text for a parameter, or for an element that holds only text.
    Replace(&'d Node, String),
    /// A parameter for a section that lacks it.
    Add(&'d Node, Node),
}

impl Document {
    /// The file that this was read from, after changes to different parameters.
    pub(in crate::simulink) fn changed(&self, file: &File, changes: &[Change]) -> Result<Vec<u8>> {
        let mut edits = BTreeMap::<&str, (&Arc<Source>, Vec<TextEdit>)>::new();
        for (source, edit) in all(changes.iter().map(|it| self.edit(it)))? {
            edits.entry(source.name()).or_insert((source, Vec::new())).1.push(edit);
        }
        let mut parts = BTreeMap::new();
        for (name, (source, edits)) in edits {
            parts.insert(name, source.edited(edits)?);
        }
        if parts.is_empty() {
            return Ok(file.bytes.to_vec());
        }
        match Package::open(file)? {
            Some(package) => package.replaced(parts),
            // A classic file is a single part.
            None => Ok(parts.into_values().next().unwrap_or_default()),
        }
    }

    fn edit<'d>(&self, change: &Change<'d>) -> Result<(&'d Arc<Source>, TextEdit)> {
        let (anchor, text) = match change {
            Change::Replace(node, text) => (*node, text),
            Change::Add(section, new) => {
                (section.parameters().last().unwrap_or(section), &new.text)
            }
        };
        let is_misplaced = matches!(change, Change::Add(..)) && !anchor.is_parameter();
        let Some(Place::Text { source, range }) = anchor.place.as_ref().filter(|_| !is_misplaced)
        else {
            let error = Diagnostic::error("this section has no parameter to put another beside");
            return Err(error.at(anchor.place.clone()).into());
        };
        let before = &source.text()[..range.start];
        let line = before.rsplit(['\r', '\n']).next().unwrap_or(before);
        let margin = &line[..line.len() - line.trim_start().len()];
        let line_break = format!("{}{margin}", source.line_end());
        let written = &source.text()[range.clone()];
        if !self.is_classic() {
            xml::check_text(text)?;
        }
        let (within, text) = match change {
            Change::Add(_, new) => {
                let added = if self.is_classic() {
                    format!("{:<23} {}", new.name, classic::value(new.kind, text, &line_break))
                } else {
                    xml::parameter(new)
                };
                (written.len()..written.len(), line_break + &added)
            }
            Change::Replace(node, _) if !self.is_classic() => {
                let tag = if node.is_parameter() { "P" } else { &node.name };
                (attributes_end(written)..written.len(), xml::ending(tag, text))
            }
            Change::Replace(node, _) if node.kind == Kind::Word => {
                // A name that stands alone has no blank after it.
                let gap = if written.is_empty() { " " } else { "" };
                (0..written.len(), gap.to_owned() + &classic::value(Kind::Word, text, &line_break))
            }
            Change::Replace(..) => difference(written, text),
        };
        let range = range.start + within.start..range.start + within.end;
        Ok((source, TextEdit { range, text }))
    }
}

/// Where the `>` or `/>` of an element's start tag stands.
fn attributes_end(element: &str) -> usize {
    let mut quote = None;
    let end = element.find(|letter| {
        match quote {
            None if matches!(letter, '"' | '\'') => quote = Some(letter),
            Some(open) if open == letter => quote = None,
            _ => {}
        }
        quote.is_none() && matches!(letter, '>' | '/')
    });
    end.unwrap_or(element.len())
}

/// The shortest stretch of a quoted text to replace, so that its other lines stay as they are.
fn difference(written: &str, text: &str) -> (Range<usize>, String) {
    let old = classic::letters(written).unwrap_or_default();
    let new: Vec<_> = text.chars().collect();
    let is_same = |(old, new): &(&(char, Range<usize>), &char)| old.0 == **new;
    let start = old.iter().zip(&new).take_while(is_same).count();
    let end = old[start..].iter().rev().zip(new[start..].iter().rev()).take_while(is_same).count();
    let from = old.get(start).map_or(written.len() - 1, |(_, range)| range.start);
    let to = old[start..old.len() - end].last().map_or(from, |(_, range)| range.end);
    (from..to, classic::escape(&new[start..new.len() - end]))
}
