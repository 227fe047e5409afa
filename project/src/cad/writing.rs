//! The files that take FreeCAD, or the mates, to write.

use hubwright_activities::Invocation;
use hubwright_analysis::geometry::{self, Assembly, Scene, Shape};
use hubwright_analysis::{Product, cad};
use hubwright_metamodel::{Diagnostic, File, Path, Report, Result, Unit, Value};
use hubwright_transformers::freecad::Exact;
use hubwright_transformers::scripts::{self, Script};
use hubwright_transformers::{Output, Transformer, has_geometry, registry};

use super::reading::{Wanted, exact};
use crate::Workspace;

/// The formats that hold nothing but shapes, which facets are enough for.
const FACETED: [&str; 5] = ["vrml", "vrml-assembly", "x3d", "stl", "gltf"];

impl Workspace {
    /// A file with the files that it refers to, unless its transformer can write it unaided.
    pub(crate) fn write_with_cad(
        &mut self,
        format: &dyn Transformer,
        output: &Output,
        report: &mut Report,
    ) -> Result<Option<(Vec<u8>, Vec<File>)>> {
        if let Some(script) = Script::of(format) {
            self.solve()?;
            let (product, solved) = self.solved()?;
            let bytes = script.text(product, &solved.mates(product), output, report)?;
            return Ok(Some((bytes, Vec::new())));
        }
        if let Some(format) = Exact::of(format) {
            return Ok(Some((self.saved_by_freecad(None, format)?, Vec::new())));
        }
        if !FACETED.contains(&format.format().name) {
            return Ok(None);
        }
        let shown = self.scene_of_step()?.map(|scene| product_of(&scene)).transpose()?;
        shown.map(|product| format.write_files(&product, output, report)).transpose()
    }

    /// The facets of the STEP file that the hub was read from, if that is all that it holds.
    pub(crate) fn scene_of_step(&mut self) -> Result<Option<Scene>> {
        let file = match &self.source.files[..] {
            [(file, format)] if format.format().name == "step" => file.clone(),
            _ => return Ok(None),
        };
        let product = self.product()?;
        if has_geometry(product) || hubwright_transformers::cad::tops(product).is_empty() {
            return Ok(None);
        }
        let scene = self.freecad().scene(&file, Wanted::Facets)?;
        if scene.bodies.is_empty() {
            return Err(Diagnostic::error("the file holds no shapes").at(file.place()).into());
        }
        Ok(Some(scene))
    }

    /// The solids of one part in its own frame, or else all, as FreeCAD saves them.
    fn saved_by_freecad(&mut self, part: Option<&Path>, format: &Exact) -> Result<Vec<u8>> {
        self.solve()?;
        let product = self.product()?.clone();
        let part = part.map(|path| product.find(path)).transpose()?.and_then(|it| it.target());
        let assemblies = part.map_or_else(|| Assembly::all(&product), Assembly::in_own_frame)?;
        let is_unscaled = |it: &hubwright_analysis::Node| {
            it.member("scale").and_then(|scale| scale.value().si()) == Some(1.0)
        };
        let mut freecad = self.freecad();
        match (part.filter(|it| cad::is_solid(*it)).filter(is_unscaled), &assemblies[..]) {
            (_, []) => Err(Diagnostic::error("there are no solids to write")
                .hint("give an instance a part such as `body : Box`, or a `CadSolid`")
                .into()),
            (Some(solid), [only]) if only.parts.is_empty() => {
                let request = freecad.request_for(solid, Wanted::File(format.ending))?;
                Ok(freecad.ask_once(request)?.output.clone())
            }
            _ => freecad.saved(&assemblies, format.ending),
        }
    }
}

/// The action `freecad(part, output)`: one part's solids as a file. For a `CadSolid`, a FreeCAD
/// document is the user's own, recomputed.
pub(crate) fn action(workspace: &mut Workspace, call: &Invocation) -> Result<Value> {
    let [Some(part), Some(output)] = call.bind(["part", "output"])? else {
        let hint = "write `freecad(bracket, \"out/bracket.FCStd\")`";
        return Err(Diagnostic::error("`freecad` needs a part and a file's name")
            .hint(hint)
            .into());
    };
    let Value::Reference(path) = &part.value else {
        let message = format!("expected a part, found {}", part.value.describe());
        return Err(Diagnostic::error(message).at(part.place.clone()).into());
    };
    let name = output.text()?;
    let format = registry::for_file(name)?;
    let bytes = match exact(format) {
        Some(format) => workspace.saved_by_freecad(Some(path), format)?,
        None if FACETED.contains(&format.format().name) => {
            workspace.solve()?;
            let scene = Scene::of(&Assembly::in_own_frame(workspace.product()?.find(path)?)?);
            let output = Output { name: name.into(), ..Output::default() };
            format.write(&product_of(&scene)?, &output, &mut workspace.report)?
        }
        None => {
            let message = format!("`freecad` writes no {} files", format.format().title);
            let hint = "name a `.FCStd`, `.step`, `.iges`, `.brep`, `.stl`, `.wrl` or `.glb` file";
            return Err(Diagnostic::error(message).at(output.place.clone()).hint(hint).into());
        }
    };
    workspace.check_is_no_input(name)?;
    workspace.export_snapshot(name, bytes, format.format().title).map(|()| Value::Unknown)
}

/// A product with an instance for each body, which is what the writers of facets take.
fn product_of(scene: &Scene) -> Result<Product> {
    let mut hub = hubwright_profiles::hub();
    let class = hubwright_profiles::cad::solid_class(&hub).expect("it is built in").id();
    let model = hub.add_model("parts");
    let mut taken = rustc_hash::FxHashSet::default();
    for body in &scene.bodies {
        // The top assembly's name would start them all.
        let mut name = body.name.split_once('.').map_or(&*body.name, |it| it.1).replace('.', "_");
        while !taken.insert(name.clone()) {
            name.push('_');
        }
        let instance = hub.add_instance(model, &name, class);
        let vector = |vector: glam::DVec3, unit: Unit| {
            vector
                .to_array()
                .into_iter()
                .map(|it| Value::quantity(it, Some(unit.clone())))
                .collect()
        };
        let position = vector(body.transform.translation, "m".parse()?);
        let rotation = vector(scripts::angles(body.transform.matrix3), "deg".parse()?);
        let color = body.color.map(|geometry::Color([r, g, b])| format!("#{r:02x}{g:02x}{b:02x}"));
        let color = color.map(|color| ("color", color.as_str().into()));
        for (property, value) in
            [("position", position), ("rotation", rotation)].into_iter().chain(color)
        {
            let holder = hub.ensure_holder(instance, &Path::default().with(property))?;
            hub.give(holder, &value, None)?;
        }
    }
    let mut product = Product::of(hub, &mut Report::default())?;
    let solids: Vec<_> = product.roots().map(|root| root.id()).collect();
    for (solid, body) in solids.into_iter().zip(&scene.bodies) {
        let brep = match &body.shape {
            Shape::Brep(brep) => brep.clone(),
            other => {
                let (moments, area, mesh) = (other.moments(), other.area(), other.mesh());
                geometry::Brep { moments, area, bounds: None, mesh }.into()
            }
        };
        geometry::attach_brep(&mut product, solid, brep);
    }
    Ok(product)
}
