//! STL's two encodings. Stated normals are ignored: the order of its corners says where a
//! triangle faces.

use std::ops::Range;
use std::sync::Arc;

use glam::{DVec3, Vec3};
use hubwright_analysis::geometry::Mesh;
use hubwright_metamodel::{Diagnostic, Failure, File, Place, Report, Result, Source};

const HEADER_BYTES: usize = 80;
/// A normal and three corners of three numbers each, and two spare bytes.
const TRIANGLE_BYTES: usize = 50;

pub(super) struct Content {
    pub(super) is_binary: bool,
    /// Each with its name, and with three points of its own for each triangle.
    pub(super) solids: Vec<(String, Mesh)>,
}

pub(super) fn parse(file: &File, report: &mut Report) -> Result<Content> {
    let is_binary = !is_text(&file.bytes);
    let solids = if is_binary {
        vec![(String::new(), binary(file, report)?)]
    } else {
        Words { source: Source::decode(file, report)?, last: 0..0 }.solids()?
    };
    if solids.iter().all(|(_, mesh)| mesh.triangles.is_empty()) {
        return Err(Diagnostic::error("this STL file has no triangles").at(file.place()).into());
    }
    Ok(Content { is_binary, solids })
}

/// Some binary files start with `solid` too, but their count of triangles has a zero byte.
fn is_text(bytes: &[u8]) -> bool {
    let start = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes).trim_ascii_start();
    let is_utf16 = bytes.starts_with(b"\xff\xfes\0") || bytes.starts_with(b"\xfe\xff\0s");
    let has_keyword = start.get(..5).is_some_and(|word| word.eq_ignore_ascii_case(b"solid"));
    is_utf16 || has_keyword && !bytes.iter().take(HEADER_BYTES + 4).any(|&byte| byte == 0)
}

/// The binary encoding.
pub(super) fn print(mesh: &Mesh) -> Vec<u8> {
    let triangles = mesh.corners().map(|corners| corners.map(|corner| corner.as_vec3()));
    let triangles: Vec<_> = triangles.filter(|[a, b, c]| a != b && b != c && c != a).collect();
    let mut bytes = format!("{:HEADER_BYTES$}", "Hubwright, UNITS=mm").into_bytes();
    bytes.extend((triangles.len() as u32).to_le_bytes());
    for [a, b, c] in triangles {
        let normal = (b - a).as_dvec3().cross((c - a).as_dvec3()).normalize_or_zero().as_vec3();
        bytes.extend([normal, a, b, c].iter().flat_map(Vec3::to_array).flat_map(f32::to_le_bytes));
        bytes.extend([0; 2]);
    }
    bytes
}

fn binary(file: &File, report: &mut Report) -> Result<Mesh> {
    let at = |offset: usize| Place::address(file.name.clone(), format!("byte {offset}"));
    let Some((count, body)) = file.bytes.get(HEADER_BYTES..).and_then(<[u8]>::split_first_chunk)
    else {
        let error =
            Diagnostic::error("this is too short for binary STL, and does not start with `solid`");
        return Err(error.at(file.place()).into());
    };
    let count = u32::from_le_bytes(*count) as usize;
    let offset = |triangle: usize| HEADER_BYTES + 4 + triangle * TRIANGLE_BYTES;
    let (records, _) = body.as_chunks::<TRIANGLE_BYTES>();
    if records.len() < count {
        let message = format!("the file ends after {} of its {count} triangles", records.len());
        let error = Diagnostic::error(message).hint("it was cut short, or is not an STL file");
        return Err(error.at(at(offset(records.len()))).into());
    }
    if let surplus @ 1.. = file.bytes.len() - offset(count) {
        let message =
            format!("the {surplus} bytes after the file's {count} triangles are not read");
        report.push(Diagnostic::warning(message).at(at(offset(count))));
    }
    let mut mesh = Mesh::default();
    for (index, record) in records[..count].iter().enumerate() {
        let numbers: &[[u8; 4]] = &record.as_chunks().0[3..];
        let corners = numbers.as_chunks::<3>().0.iter();
        let corners =
            corners.map(|corner| DVec3::from(corner.map(|of| widened(f32::from_le_bytes(of)))));
        if corners.clone().any(|corner| !corner.is_finite()) {
            let error =
                Diagnostic::error(format!("triangle {index} has a corner that is not a number"));
            return Err(error.at(at(offset(index))).into());
        }
        add(&mut mesh, corners);
    }
    Ok(mesh)
}

/// A number with six digits that rounds to it, if there is one, so that 0.1 stays 0.1.
fn widened(number: f32) -> f64 {
    let exact = f64::from(number);
    let scale = 10_f64.powi(5 - exact.abs().max(1e-30).log10().floor() as i32);
    let short = (exact * scale).round() / scale;
    if short as f32 == number { short } else { exact }
}

fn add(mesh: &mut Mesh, corners: impl IntoIterator<Item = DVec3>) {
    let first = mesh.points.len() as u32;
    mesh.points.extend(corners);
    mesh.add_polygon(&(first..mesh.points.len() as u32).collect::<Vec<_>>());
}

/// The ASCII encoding, read word by word.
struct Words {
    source: Arc<Source>,
    last: Range<usize>,
}

impl Words {
    fn solids(&mut self) -> Result<Vec<(String, Mesh)>> {
        let mut solids = Vec::new();
        // DOS programs end a file with Ctrl-Z.
        while !matches!(self.next(), "" | "\x1a") {
            self.require("solid")?;
            let (words, mut mesh) = (self.name(), Mesh::default());
            while self.next_is("facet") {
                add(&mut mesh, self.facet()?);
            }
            self.require("endsolid").map_err(|_| self.expected("`facet` or `endsolid`"))?;
            self.skip_closing_name(&words);
            let name = words.first().zip(words.last()).map(|(first, last)| first.start..last.end);
            solids.push((self.source.text()[name.unwrap_or_default()].into(), mesh));
        }
        Ok(solids)
    }

    fn facet(&mut self) -> Result<Vec<DVec3>> {
        if self.next_is("normal") {
            // Programs write all sorts for the normal of a triangle without an area.
            (0..4).for_each(|_| _ = self.next());
        }
        self.require("outer")?;
        self.expect("loop")?;
        let mut corners = Vec::new();
        while self.next_is("vertex") {
            corners.push(DVec3::new(self.number()?, self.number()?, self.number()?));
        }
        self.require(if corners.len() < 3 { "vertex" } else { "endloop" })?;
        self.expect("endfacet").map(|()| corners)
    }

    fn number(&mut self) -> Result<f64> {
        let number = self.next().parse::<f64>().ok().filter(|number| (*number as f32).is_finite());
        number.ok_or_else(|| self.expected("a number"))
    }

    /// The words on the rest of the line, or those of them before a facet or `endsolid`.
    fn name(&mut self) -> Vec<Range<usize>> {
        let mut words = Vec::new();
        loop {
            let before = self.last.clone();
            let is_end = self.next().is_empty()
                || self.source.text()[before.end..self.last.start].contains(['\n', '\r'])
                || self.is(&self.last, "endsolid")
                || self.is(&self.last, "facet") && self.comes(["normal", "outer"]);
            if is_end {
                self.last = before;
                return words;
            }
            words.push(self.last.clone());
        }
    }

    /// Passes over the name after `endsolid`. It may have the word `solid` in it, so that word
    /// starts another on the same line only if the content of one follows.
    fn skip_closing_name(&mut self, opening: &[Range<usize>]) {
        let mut starts = self.name();
        starts.retain(|word| self.is(word, "solid"));
        let repeated = opening.iter().filter(|word| self.is(word, "solid")).count();
        if let Some(next) = starts.get(repeated).or(starts.last())
            && self.comes(["facet", "endsolid"])
        {
            self.last = next.start..next.start;
        }
    }

    fn is(&self, word: &Range<usize>, keyword: &str) -> bool {
        self.source.text()[word.clone()].eq_ignore_ascii_case(keyword)
    }

    /// Whether the next word is one of these.
    fn comes(&self, keywords: [&str; 2]) -> bool {
        let next = self.source.text()[self.last.end..].split_whitespace().next();
        next.is_some_and(|word| keywords.iter().any(|keyword| word.eq_ignore_ascii_case(keyword)))
    }

    fn next(&mut self) -> &str {
        let text = self.source.text();
        let rest = text[self.last.end..].trim_start();
        let start = text.len() - rest.len();
        self.last = start..start + rest.find(char::is_whitespace).unwrap_or(rest.len());
        self.word()
    }

    fn next_is(&mut self, keyword: &str) -> bool {
        self.next().eq_ignore_ascii_case(keyword)
    }

    fn expect(&mut self, keyword: &str) -> Result<()> {
        self.next();
        self.require(keyword)
    }

    /// Fails unless the word that was read last is this one.
    fn require(&self, keyword: &str) -> Result<()> {
        if self.is(&self.last, keyword) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{keyword}`")))
        }
    }

    fn word(&self) -> &str {
        &self.source.text()[self.last.clone()]
    }

    fn expected(&self, what: &str) -> Failure {
        let found = match self.word() {
            "" => "the end of the file".into(),
            word => format!("`{word:.40}`"),
        };
        let error = Diagnostic::error(format!("expected {what}, found {found}"));
        error.at(self.source.place(self.last.clone())).into()
    }
}
