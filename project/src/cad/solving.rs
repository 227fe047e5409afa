//! Solving a product of which CAD programs give some values.
//!
//! The equations give the parameters, the programs give measures for those, and the equations go
//! on from there. One part's measures may decide another's parameters, so this goes in passes.

use glam::{DQuat, DVec3};
use hubwright_analysis::{Node, NodeId, Product, cad, geometry};
use hubwright_metamodel::{Diagnostic, Failure, Place, Result, Unit, Value, number};
use hubwright_profiles::cad::Tool;
use hubwright_profiles::mates::Geometry;
use hubwright_transformers::scripts::{self, Measured};

use super::reading::Wanted;
use super::reply::Datum;
use crate::Workspace;
use crate::solving::{self, Solved};

type Given = (NodeId, Value, Option<Place>);

impl Workspace {
    /// Solves a product, with what FreeCAD and the scripts' measures say of its parts.
    pub(crate) fn solve_with_cad(&mut self, product: &mut Product) -> Result<Solved> {
        let mut solved = solving::solve(product, &self.options)?;
        if !cad::has_documents(product.hub()) {
            return Ok(solved);
        }
        let mut waiting: Vec<_> = cad::solids(product).into_iter().map(Node::id).collect();
        let (mut awaited, mut measured) = (None, Vec::new());
        loop {
            let is_ready = |&mut id: &mut NodeId| unknown_parameter(product.node(id)).is_none();
            let ready: Vec<_> = waiting.extract_if(.., is_ready).collect();
            let given = match awaited {
                _ if !ready.is_empty() => self.read_solids(&ready, product)?,
                None => {
                    let (given, warnings) = self.read_measures(product, &solved)?;
                    awaited = Some(warnings);
                    if given.is_empty() {
                        break;
                    }
                    given
                }
                Some(_) => break,
            };
            for (id, value, place) in given {
                product.give(id, &value, place)?;
                measured.extend(product.node(id).leaves().map(Node::id));
            }
            solved = solving::solve(product, &self.options)?;
        }
        // They were given only to the solver. Written into a model, they would outlast their parameters.
        for leaf in measured {
            product.set_solved(leaf, product.node(leaf).value());
        }
        let stuck = waiting.into_iter().filter_map(|id| unknown_parameter(product.node(id)));
        let explained = stuck.map(|leaf| {
            solved
                .explain(leaf)
                .hint("FreeCAD needs it, and nothing is solved backwards through that")
        });
        Failure::unless_empty(explained.collect())?;
        solved.await_measures(awaited.unwrap_or_default());
        Ok(solved)
    }

    /// Attaches each solid's shape, and returns the values of its datums.
    fn read_solids(&mut self, solids: &[NodeId], product: &mut Product) -> Result<Vec<Given>> {
        let mut freecad = self.freecad();
        let requests =
            solids.iter().map(|&id| freecad.request_for(product.node(id), Wanted::Facets));
        let requests = requests.collect::<Result<Vec<_>>>()?;
        let mut given = Vec::new();
        for ((&id, answer), request) in solids.iter().zip(freecad.ask(&requests)?).zip(requests) {
            let (reply, solid) = (&answer.reply, product.node(id));
            let brep = reply.whole();
            if brep.moments.is_none_or(|moments| moments.amount == 0.0) {
                let message =
                    format!("`{}` has no solid in its file, or has open surfaces", solid.path());
                return Err(Diagnostic::error(message).at(request.place).into());
            }
            freecad.note_loose_faces(reply, request.place.clone());
            let scale = solid.member("scale").and_then(|it| it.value().si()).unwrap_or(1.0);
            for ((datum, geometry), found) in
                cad::named_datums(solid).into_iter().zip(&reply.datums)
            {
                for (name, value) in located(geometry, found, scale)? {
                    given.push((datum.step(&name.into())?.id(), value, request.place.clone()));
                }
            }
            geometry::attach_brep(product, id, brep.into());
        }
        Ok(given)
    }

    /// What the scripts have measured, and a warning for each that has to be run first.
    fn read_measures(
        &mut self,
        product: &Product,
        solved: &Solved,
    ) -> Result<(Vec<Given>, Vec<Diagnostic>)> {
        let (mut given, mut warnings) = (Vec::new(), Vec::new());
        let mates = solved.mates(product);
        for tool in [Tool::Catia, Tool::SolidWorks] {
            for root in cad::roots(product, tool) {
                let Some(name) = scripts::measures_file(root, tool) else { continue };
                let file = self.files.try_read(&name)?;
                match scripts::measured(root, tool, &mates, file.as_ref(), &mut self.report)? {
                    Measured::Values(values) => given.extend(values),
                    Measured::Awaited(warning) => warnings.push(warning),
                }
            }
        }
        Ok((given, warnings))
    }
}

fn unknown_parameter(solid: Node<'_>) -> Option<Node<'_>> {
    let parameters = cad::parameters(solid).into_iter().map(|parameter| parameter.node);
    parameters.into_iter().find(|leaf| !leaf.value().is_known())
}

/// The values that put a datum where FreeCAD has it.
fn located(geometry: Geometry, found: &Datum, scale: f64) -> Result<Vec<(&'static str, Value)>> {
    let vector = |vector: DVec3, unit: Option<Unit>| {
        let tidy = |it: f64| if it.abs() < 1e-12 { 0.0 } else { number::round_to(it, 13) };
        vector.to_array().into_iter().map(|it| Value::quantity(tidy(it), unit.clone())).collect()
    };
    let at = vector(DVec3::from(found.at) * scale, Some("mm".parse()?));
    Ok(match geometry.direction() {
        Some(name) => vec![("at", at), (name, vector(found.direction.into(), None))],
        None if geometry == Geometry::Point => vec![("at", at)],
        None => {
            let angles = scripts::angles(glam::DMat3::from_quat(DQuat::from_array(found.rotation)));
            vec![("position", at), ("rotation", vector(angles, Some("deg".parse()?)))]
        }
    })
}
