//! Several files in one input, each after a line `@@ NAME`.
//!
//! Those named `NAME|PART` are the parts of the zip archive `NAME`, so that a mutation reaches their
//! XML instead of failing a checksum.

use std::collections::HashSet;
use std::io::{Cursor, Write};

use hubwright_metamodel::File;
use zip::result::ZipResult;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

const MARK: &[u8] = b"@@ ";

pub(crate) fn files(input: &[u8]) -> Vec<File> {
    let mut pieces: Vec<(&str, Vec<u8>)> = Vec::new();
    for line in input.split_inclusive(|&byte| byte == b'\n') {
        match (line.strip_prefix(MARK).map(str::from_utf8), pieces.last_mut()) {
            (Some(Ok(name)), _) => pieces.push((name.trim_end(), Vec::new())),
            (_, Some((_, content))) => content.extend(line),
            (_, None) => return Vec::new(),
        }
    }
    // The line end before a mark belongs to the mark.
    for (_, content) in pieces.iter_mut().rev().skip(1) {
        content.pop();
    }
    let groups = pieces.chunk_by(|(one, _), (other, _)| owner(one) == owner(other));
    let files = groups.filter_map(|group| match group {
        [(name, content), ..] if !name.contains('|') => Some(File::new(*name, content)),
        _ => Some(File::new(owner(group.first()?.0), archive(group).ok()?)),
    });
    let files: Vec<_> = files.collect();
    // A folder cannot hold two files of one name.
    let names: HashSet<_> = files.iter().map(|file| &file.name).collect();
    if names.len() == files.len() { files } else { Vec::new() }
}

fn owner(name: &str) -> &str {
    name.split_once('|').map_or(name, |(archive, _)| archive)
}

fn archive(parts: &[(&str, Vec<u8>)]) -> ZipResult<Vec<u8>> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::DEFAULT.compression_method(CompressionMethod::Stored);
    for (name, content) in parts {
        archive.start_file(name.split_once('|').map_or(*name, |(_, part)| part), stored)?;
        archive.write_all(content)?;
    }
    Ok(archive.finish()?.into_inner())
}
