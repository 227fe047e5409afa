//! Having FreeCAD read a document or the shapes in a file.

use std::sync::Arc;

use glam::DAffine3;
use hubwright_analysis::cad::{self, Parameter, Setting};
use hubwright_analysis::geometry::{Body, Scene, Shape};
use hubwright_analysis::{Node, Product};
use hubwright_metamodel::file_name::base;
use hubwright_metamodel::{Diagnostic, Dimension, File, Place, Result, Unit, number};
use hubwright_transformers::freecad::{self, Exact};
use hubwright_transformers::{Layout, Reader, Transformer, beside, registry};
use serde_json::{Value as Json, json};

use super::freecad::{FreeCad, Request};
use super::reply::{self, MM_PER_METRE, Occurrence, Reply};

/// A document lies this deep in its job's folder, so that its links can lead upward.
const DEPTH: &str = "a/b/c/d/e";

/// What a job is to give besides the integrals.
#[derive(Clone, Copy)]
pub(crate) enum Wanted {
    Nothing,
    Facets,
    /// The file of this kind.
    File(&'static str),
}

impl FreeCad<'_> {
    /// The exact solids of a STEP file, named after its parts. It has none if it holds no shapes.
    ///
    /// With facets, parts that are alike share a shape. Without, each has exact bounds.
    pub(crate) fn scene(&mut self, file: &File, wanted: Wanted) -> Result<Scene> {
        let (request, layout) = self.request_for_shapes(file, &freecad::STEP, wanted)?;
        let reply = &self.ask_once(request)?.reply;
        self.note_loose_faces(reply, file.place());
        let shapes: Vec<_> = reply.shapes.iter().map(|it| Shape::Brep(it.brep().into())).collect();
        let body = |(occurrence, name): (&Occurrence, String)| match wanted {
            Wanted::Facets => {
                Body::new(name, shapes[occurrence.shape].clone(), occurrence.placement())
            }
            _ => {
                Body::new(name, Shape::Brep(reply.joined([occurrence]).into()), DAffine3::IDENTITY)
            }
        };
        Ok(Scene {
            bodies: reply.occurrences.iter().zip(names(reply, &layout)).map(body).collect(),
        })
    }

    /// The job that reads a `CadSolid` with its present parameters.
    pub(super) fn request_for(&mut self, solid: Node, wanted: Wanted) -> Result<Request> {
        let subject = solid.path().to_string();
        let Some((name, place)) = file_of(solid) else {
            let error = Diagnostic::error(format!("`{subject}` has no `file`")).at(solid.place());
            return Err(error.hint("name a FreeCAD document, or a STEP, IGES or BREP file").into());
        };
        let named_here = |error: Diagnostic| match error.place {
            Some(Place::File(_)) | None => Diagnostic { place: place.clone(), ..error },
            _ => error.see(place.clone(), "named here"),
        };
        let request =
            self.request_for_file(solid, &name, wanted).map_err(|it| it.map(named_here))?;
        Ok(Request { subject, place, ..request })
    }

    fn request_for_file(&mut self, solid: Node, name: &str, wanted: Wanted) -> Result<Request> {
        let format = registry::for_file(name).ok().and_then(exact).ok_or_else(|| {
            Diagnostic::error(format!("`{name}` is no FreeCAD document, STEP, IGES or BREP file"))
                .hint("facets are read by a `Mesh`")
        })?;
        let file = self.files.read(name)?;
        let parameters = cad::parameters(solid).iter().map(describe).collect::<Result<Vec<_>>>()?;
        let datums = cad::named_datums(solid).into_iter();
        let datums: Vec<_> =
            datums.map(|(it, _)| json!({ "name": cad::name(it, solid) })).collect();
        let object = solid.member("object").and_then(|it| Some(it.value().text()?.to_owned()));
        if format.ending != freecad::DOCUMENT.ending {
            if !parameters.is_empty() || !datums.is_empty() || object.is_some() {
                let message =
                    format!("`{name}` has only shapes, and no parameters or named objects");
                return Err(Diagnostic::error(message).hint("name a FreeCAD document").into());
            }
            return Ok(self.request_for_shapes(&file, format, wanted)?.0);
        }
        let inputs = self.with_linked(&file)?;
        let mut job = job(vec![json!({ "file": &*inputs[0].name })], wanted);
        (job["parameters"], job["datums"], job["object"]) =
            (parameters.into(), datums.into(), object.into());
        Ok(Request { job, inputs, subject: name.into(), place: Some(file.place()) })
    }

    /// FreeCAD follows no external references, so it is given each file with its places.
    fn request_for_shapes(
        &mut self,
        file: &File,
        format: &Exact,
        wanted: Wanted,
    ) -> Result<(Request, Layout)> {
        let mut layout =
            Layout { pieces: vec![(file.name.clone(), DAffine3::IDENTITY)], ..Layout::default() };
        if format.ending == freecad::STEP.ending {
            layout = Layout::of(file, &mut Reader::new(self.files, self.report))?;
        }
        let (mut names, mut inputs, mut sources) =
            (Vec::<&Arc<str>>::new(), Vec::new(), Vec::new());
        for (name, placement) in &layout.pieces {
            let number = names.iter().position(|known| *known == name).unwrap_or(names.len());
            if number == names.len() {
                names.push(name);
                let name_there = format!("{number}.{}", format.ending).into();
                inputs.push(File { name: name_there, ..self.files.read(name)? });
            }
            let (file, placement) = (&*inputs[number].name, reply::placement(*placement));
            sources.push(json!({ "file": file, "placement": placement }));
        }
        let (subject, place) = (file.name.to_string(), Some(file.place()));
        Ok((Request { job: job(sources, wanted), inputs, subject, place }, layout))
    }

    /// A document, and then those that it links to, as they are to lie in a job's folder.
    fn with_linked(&mut self, document: &File) -> Result<Vec<File>> {
        let base = base(&document.name);
        let mut all = vec![(format!("{DEPTH}/{base}"), document.clone())];
        let mut next = 0;
        while let Some((there, file)) = all.get(next).cloned() {
            for link in freecad::linked_files(&file)? {
                let name = beside(&there, &link);
                if all.iter().all(|(known, _)| *known != name) {
                    let linked = self.files.read(&beside(&file.name, &link));
                    let hint = format!("`{}` links to it", file.name);
                    all.push((name, linked.map_err(|failure| failure.map(|it| it.hint(&hint)))?));
                }
            }
            next += 1;
        }
        Ok(all.into_iter().map(|(name, file)| File { name: name.into(), ..file }).collect())
    }

    pub(super) fn note_loose_faces(&mut self, reply: &Reply, place: impl Into<Option<Place>>) {
        let message = match reply.loose_faces {
            0 => return,
            1 => "a face that belongs to no solid is left out".into(),
            count => format!("{count} faces that belong to no solid are left out"),
        };
        self.report.push(Diagnostic::warning(message).at(place));
    }
}

/// The files that a product's `CadSolid`s name.
pub(crate) fn files_of_solids(product: &Product) -> Vec<String> {
    let solids = if cad::has_documents(product.hub()) { cad::solids(product) } else { Vec::new() };
    solids.into_iter().filter_map(|solid| Some(file_of(solid)?.0)).collect()
}

/// Its name from the project's folder, and where it is named.
fn file_of(solid: Node) -> Option<(String, Option<Place>)> {
    let leaf = solid.member("file")?;
    let place = leaf.place();
    Some((beside(place.as_ref().map_or("", Place::file), leaf.value().text()?), place))
}

/// The format in which FreeCAD reads and writes a transformer's files.
pub(super) fn exact(format: &dyn Transformer) -> Option<&'static Exact> {
    Exact::of(format).or((format.format().name == "step").then_some(&freecad::STEP))
}

fn job(sources: Vec<Json>, wanted: Wanted) -> Json {
    let save = if let Wanted::File(ending) = wanted { Some(ending) } else { None };
    json!({
        "kind": "read",
        "sources": sources,
        "facets": matches!(wanted, Wanted::Facets),
        "save": save,
    })
}

/// `value` is for a place that holds a bare number, and `quantity` for one that has a unit.
fn describe(parameter: &Parameter) -> Result<Json> {
    let bare = || parameter.node.value().magnitude().into();
    let (value, quantity): (Json, _) = match parameter.setting()? {
        Setting::Length(length) => (bare(), Some(format!("{} mm", number::format(length)))),
        Setting::Angle(angle) => (bare(), Some(format!("{} deg", number::format(angle)))),
        Setting::Number(number) => {
            let unit =
                number.unit.as_ref().map(Unit::dimension).filter(|it| *it != Dimension::NONE);
            let unit = unit.map(|it| it.to_string()).unwrap_or_default();
            (bare(), Some(format!("{} {unit}", number::format(number.si()))))
        }
        Setting::Text(text) => (text.into(), None),
        Setting::Truth(truth) => (truth.into(), None),
    };
    Ok(json!({ "name": parameter.name, "value": value, "quantity": quantity }))
}

/// FreeCAD tells no names, so each solid is matched to a part by its file and its placement.
/// Parts in one place keep their order, which settles it only if each has one solid.
fn names(reply: &Reply, layout: &Layout) -> Vec<String> {
    let place = |piece: usize, placement: DAffine3, scale: f64| {
        let numbers = DAffine3 { translation: placement.translation * scale, ..placement };
        (piece, numbers.to_cols_array().map(|number| (number * 1e4 + 0.137).round() as i64))
    };
    let mut groups = rustc_hash::FxHashMap::<_, (Vec<_>, Vec<_>)>::default();
    for (at, solid) in reply.occurrences.iter().enumerate() {
        groups.entry(place(solid.piece, solid.placement(), MM_PER_METRE)).or_default().0.push(at);
    }
    for part in &layout.parts {
        groups.entry(place(part.piece, part.placement, 1.0)).or_default().1.push(&part.name);
    }
    let mut names: Vec<_> = (1..=reply.occurrences.len()).map(|at| format!("solid_{at}")).collect();
    for (solids, parts) in groups.into_values() {
        for (position, &solid) in solids.iter().enumerate() {
            match parts[..] {
                _ if parts.len() == solids.len() => names[solid].clone_from(parts[position]),
                [only] => names[solid] = format!("{only}.solid_{}", position + 1),
                _ => {}
            }
        }
    }
    names
}
