//! The file in which a script leaves what it measured.
//!
//! Between its first line and `end`, each line has a word, a key and values, with tabs between.
//! `input` lines repeat what the script was given, which tells whether the rest still holds.

use std::sync::Arc;

use glam::{DMat3, DVec3};
use hubwright_analysis::mates::Mate;
use hubwright_analysis::{Node, NodeId, Status, cad};
use hubwright_metamodel::{Diagnostic, File, Place, Report, Result, Source, Unit, Value, number};
use hubwright_profiles::cad::{Measure, Tool};
use rustc_hash::FxHashMap;

use super::plan::{documents_in, is_in_marked, is_marked};

const HEADING: &str = "hubwright measures 1";

/// Each measure's word, and how many numbers follow it, in SI. Programs differ in the signs of a
/// tensor, so an inertia is three principal moments and then their axes. A rotation is three axes.
const WORDS: [(Measure, &str, usize); 6] = [
    (Measure::Mass, "mass", 1),
    (Measure::Center, "center", 3),
    (Measure::Inertia, "inertia", 12),
    (Measure::Point, "point", 3),
    (Measure::Rotation, "rotation", 9),
    (Measure::Origin, "origin", 3),
];

/// What a top assembly's file of measures comes to.
pub enum Measured {
    /// The value for each measure that nobody gives.
    Values(Vec<(NodeId, Value, Option<Place>)>),
    /// Why the script has to be run first.
    Awaited(Diagnostic),
}

/// Something that a script is given, and that its measures depend on.
pub(super) struct Input {
    pub(super) key: String,
    pub(super) value: String,
    /// Whether an update script is given it too.
    pub(super) is_marked: bool,
}

struct Line<'s> {
    word: &'s str,
    key: &'s str,
    values: Vec<&'s str>,
    place: Place,
}

/// The name of a top assembly's file of measures, which lies beside it.
pub fn measures_file(root: Node, tool: Tool) -> Option<String> {
    Some(
        format!("{}.measures", without_extension(&cad::document(root, tool)?.file()?))
            .replace('\\', "/"),
    )
}

/// Reads a top assembly's measures, if the file is there and was made for the present values.
pub fn measured(
    root: Node,
    tool: Tool,
    mates: &[Mate],
    file: Option<&File>,
    report: &mut Report,
) -> Result<Measured> {
    let readings = documents_in(root, tool).into_iter().flat_map(cad::readings);
    let is_open = |it: &cad::Reading| it.node.leaves().any(|leaf| leaf.status() != Status::Input);
    let readings: Vec<_> = readings.filter(is_open).collect();
    let Some(first) = readings.first() else { return Ok(Measured::Values(Vec::new())) };
    let awaited = |why: String, place| {
        let hint = format!(
            "run the {} script; until then, bound files keep the last measures",
            tool.title()
        );
        Ok(Measured::Awaited(Diagnostic::warning(why).at(place).hint(hint)))
    };
    let Some(file) = file else {
        let name = measures_file(root, tool).unwrap_or_default();
        return awaited(
            format!("`{}` is not measured yet: there is no `{name}`", root.path()),
            first.node.place(),
        );
    };
    let source = Source::decode(file, report)?;
    let lines = lines(&source)?;
    if let Some((change, line)) = change(&lines, &inputs(root, tool, mates)) {
        let place = line.map_or_else(|| file.place(), |line| line.place.clone());
        return awaited(format!("the measures are out of date: {change}"), Some(place));
    }
    let lines: FxHashMap<_, _> = lines.iter().map(|line| ((line.word, line.key), line)).collect();
    let mut values = Vec::new();
    for reading in &readings {
        let key = reading.node.path().to_string();
        let Some(line) = lines.get(&(word(reading.measure), &*key)) else {
            return awaited(format!("the measures lack `{key}`"), Some(file.place()));
        };
        values.push((reading.node.id(), value(reading.measure, line)?, Some(line.place.clone())));
    }
    Ok(Measured::Values(values))
}

/// The first way in which the inputs are not those that were measured with, and its line.
fn change<'l>(lines: &'l [Line], inputs: &[Input]) -> Option<(String, Option<&'l Line<'l>>)> {
    let mut unseen: FxHashMap<_, _> = inputs.iter().map(|it| (&*it.key, it)).collect();
    // Only a script that builds records what is not marked.
    let mut is_built = false;
    for line in lines.iter().filter(|line| line.word == "input") {
        let (key, then, input) = (line.key, line.values.join("\t"), unseen.remove(line.key));
        let present = input.map_or("gone", |it| &it.value);
        if present != then {
            return Some((format!("`{key}` was {then}, and is {present}"), Some(line)));
        }
        is_built |= input.is_some_and(|it| !it.is_marked);
    }
    let new = inputs.iter().find(|it| (is_built || it.is_marked) && unseen.contains_key(&*it.key));
    new.map(|new| (format!("`{}` is new", new.key), None))
}

/// Each file, parameter, material, given coordinate and size of a mate in an assembly.
pub(super) fn inputs(root: Node, tool: Tool, mates: &[Mate]) -> Vec<Input> {
    let mut inputs = Vec::new();
    for document in documents_in(root, tool) {
        let is_remade = is_in_marked(document, root);
        let file =
            cad::document(document, tool).and_then(|it| it.file()).filter(|_| document != root);
        let key = format!("the file of {}", document.path());
        inputs.extend(file.map(|file| Input {
            key,
            value: format!("{file:?}"),
            is_marked: is_remade,
        }));
        let holders =
            cad::within(document).into_iter().filter(|it| cad::document(*it, tool).is_none());
        let holders = holders.filter(|it| cad::is_holder(*it)).chain([document]);
        let parameters = holders.flat_map(cad::parameters).map(|parameter| parameter.node);
        let set = parameters.chain(cad::marked(document, "cadMaterial"));
        inputs.extend(set.map(|leaf| input(leaf, is_remade || is_marked(leaf))));
        let datums = cad::datums(document).into_iter().map(|(datum, _)| datum);
        let sizes =
            datums.flat_map(|datum| ["offset", "angle"].map(|it| datum.member(it))).flatten();
        let lists = ["position", "rotation"].map(|it| document.member(it)).into_iter().flatten();
        let is_given = |leaf: &Node| {
            leaf.status() == Status::Input && cad::mark(*leaf, "cadMeasure").is_none()
        };
        let coordinates = lists.flat_map(Node::leaves).filter(is_given);
        inputs.extend(sizes.chain(coordinates).map(|leaf| input(leaf, false)));
    }
    let sized = mates.iter().filter(|mate| mate.ends.iter().all(|end| end.root() == root.root()));
    inputs.extend(sized.filter_map(|mate| {
        let ends: Vec<_> = mate.ends.iter().map(|end| end.path().to_string()).collect();
        let (relation, unit) = match mate.relation {
            hubwright_profiles::mates::Relation::Angle => ("angle", "rad"),
            _ => ("distance", "m"),
        };
        Some(Input {
            key: format!("{relation}({})", ends.join(", ")),
            value: format!("{} {unit}", number::format(number::round_to(mate.value?, 10))),
            is_marked: super::mates::is_marked(mate),
        })
    }));
    inputs
}

/// With no more digits than two machines agree on.
fn input(leaf: Node, is_marked: bool) -> Input {
    let value = match leaf.value() {
        Value::Number(it) => {
            Value::quantity(number::round_to(it.magnitude, 10), it.unit).to_string()
        }
        Value::Text(text) => format!("{text:?}"),
        other => other.to_string(),
    };
    Input { key: leaf.path().to_string(), value, is_marked }
}

pub(super) fn word(measure: Measure) -> &'static str {
    WORDS.iter().find(|it| it.0 == measure).map_or("", |it| it.1)
}

pub(super) fn without_extension(file: &str) -> &str {
    file.rsplit_once('.').filter(|(_, end)| !end.contains(['/', '\\'])).map_or(file, |it| it.0)
}

fn lines(source: &Arc<Source>) -> Result<Vec<Line<'_>>> {
    let mut start = 0;
    let lines = source.text().split_inclusive(['\r', '\n']).filter_map(|line| {
        let at = start;
        start += line.len();
        let place = source.place(at..at + line.trim_end().len());
        let mut fields = line.trim().split('\t');
        let word = fields.next().filter(|word| !word.is_empty())?;
        Some(Line { word, key: fields.next().unwrap_or_default(), values: fields.collect(), place })
    });
    let lines: Vec<_> = lines.collect();
    let why = match &lines[..] {
        [first, .., last] if first.word == HEADING && last.word == "end" => return Ok(lines),
        [first, ..] if first.word == HEADING => "the file of measures ends too early",
        _ => "this is no file of measures that this program reads",
    };
    let error = Diagnostic::error(why).at(Place::File(source.name().into()));
    Err(error.hint("delete it, and run the script again").into())
}

fn value(measure: Measure, line: &Line) -> Result<Value> {
    let count = WORDS.iter().find(|it| it.0 == measure).map_or(0, |it| it.2);
    // Visual Basic writes numbers in the machine's language.
    let numbers = line.values.iter().map(|text| number::parse(&text.trim().replace(',', ".")));
    let numbers = numbers.collect::<Option<Vec<_>>>().filter(|numbers| numbers.len() == count);
    let refusal =
        |why: String| Diagnostic::error(why).at(line.place.clone()).hint("run the script again");
    let numbers =
        numbers.ok_or_else(|| refusal(format!("`{}` takes {count} numbers", line.word)))?;
    let unit =
        Measure::ALL.iter().find(|it| it.0 == measure).map_or("", |it| it.2).parse::<Unit>()?;
    let vector = |of: DVec3| {
        of.to_array().map(|it| Value::quantity(it, Some(unit.clone()))).into_iter().collect()
    };
    let axes = |numbers: &[f64]| {
        let axes = DMat3::from_cols_slice(numbers);
        let are_square = (axes.transpose() * axes).abs_diff_eq(DMat3::IDENTITY, 1e-4);
        are_square
            .then_some(axes)
            .ok_or_else(|| refusal("these axes are not unit vectors at right angles".into()))
    };
    Ok(match measure {
        Measure::Mass => Value::quantity(numbers[0], Some(unit.clone())),
        Measure::Center | Measure::Point | Measure::Origin => vector(DVec3::from_slice(&numbers)),
        Measure::Rotation => vector(super::angles(axes(&numbers)?).map(f64::to_radians)),
        Measure::Inertia => {
            let (moments, axes) =
                (DMat3::from_diagonal(DVec3::from_slice(&numbers)), axes(&numbers[3..])?);
            let tensor = axes * moments * axes.transpose();
            (0..3).map(|row| vector(tensor.row(row))).collect::<Vec<Value>>().into_iter().collect()
        }
    })
}
