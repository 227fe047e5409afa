//! What surrounds a file's statements: compression, the first line and the opening comment.

use std::io::{self, BufReader, Read, Write};
use std::sync::Arc;

use flate2::Compression;
use flate2::read::MultiGzDecoder;
use flate2::write::GzEncoder;
use hubwright_metamodel::{Diagnostic, File, Report, Result, Source, limit};

use super::{Document, Version};

/// Few meshes are packed tighter than this.
const USUAL_RATIO: usize = 10;

/// The text of a file. Compressed data is often named `.wrl`, so the content tells.
pub(crate) fn decode(file: &File, report: &mut Report) -> Result<Arc<Source>> {
    if !is_compressed(file) {
        return Source::decode(file, report);
    }
    Source::decode(&File::new(file.name.clone(), unpacked(file)?), report)
}

/// A gzip file need not tell its size truly. One that unpacks to more than scenes usually do is
/// first counted to its end, so that refusing it takes little memory.
fn unpacked(file: &File) -> Result<Vec<u8>> {
    let damaged = |error: io::Error| {
        let message = format!("cannot unpack the file: it is damaged or cut short ({error})");
        Diagnostic::error(message).at(file.place())
    };
    let (room, usual) =
        (limit::room_to_unpack(file).0, file.bytes.len().saturating_mul(USUAL_RATIO));
    let mut stream = MultiGzDecoder::new(&*file.bytes).take(room as u64 + 1);
    let mut bytes = Vec::new();
    stream.by_ref().take(usual as u64).read_to_end(&mut bytes).map_err(damaged)?;
    let mut rest = BufReader::with_capacity(1 << 18, stream);
    let rest = io::copy(&mut rest, &mut io::sink()).map_err(damaged)?;
    limit::check_unpacked(file, bytes.len() as u64 + rest)?;
    if rest > 0 {
        bytes = Vec::with_capacity(bytes.len() + rest as usize);
        MultiGzDecoder::new(&*file.bytes).read_to_end(&mut bytes).map_err(damaged)?;
    }
    Ok(bytes)
}

pub(crate) fn is_compressed(file: &File) -> bool {
    file.bytes.starts_with(&[0x1f, 0x8b])
}

pub(crate) fn compressed(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).expect("memory takes any bytes")
}

/// A document with the version and the opening comment of a text, and no statements yet.
pub(super) fn read(source: &Arc<Source>, report: &mut Report) -> Result<Document> {
    let text = source.text();
    let mut lines = text.split(['\r', '\n']).map(str::trim).filter(|line| !line.is_empty());
    let first = lines.clone().next().unwrap_or_default();
    let start = text.len() - text.trim_start().len();
    let place = source.place(start..start + first.floor_char_boundary(60));
    let version = Version::of_header(first);
    let is_foreign = ["#X3D", "#Inventor", "#VRML", "<"].iter().any(|it| first.starts_with(it));
    if version.is_some() {
        lines.next();
    } else if is_foreign || first.is_empty() {
        let error = Diagnostic::error("this is neither VRML97 nor VRML 1.0").at(place);
        return Err(error
            .hint("such files start with `#VRML V2.0 utf8` or `#VRML V1.0 ascii`")
            .into());
    } else {
        let warning = Diagnostic::warning("the file has no header, and is read as VRML97");
        report.push(warning.at(place).hint("make `#VRML V2.0 utf8` its first line"));
    }
    let comment = lines.map_while(|line| line.strip_prefix('#'));
    let comment: Vec<_> = comment.map(|line| line.strip_prefix(' ').unwrap_or(line)).collect();
    Ok(Document {
        version: version.unwrap_or_default(),
        header: version.map(|_| first.into()).unwrap_or_default(),
        comment: comment.join("\n").trim().replace(|it: char| it.is_control() && it != '\n', " "),
        source: Some(source.clone()),
        ..Document::default()
    })
}
