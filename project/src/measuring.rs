//! Mass properties of a file's geometry, or of a model's solids.

use hubwright_activities::Invocation;
use hubwright_analysis::Node;
use hubwright_analysis::geometry::{self, Assembly, Measures, Scene};
use hubwright_metamodel::{
    Diagnostic, File, Path, Quantity, Report, Result, Severity, Unit, Value,
};
use hubwright_transformers::{
    Reader, Transformer, cad, has_geometry, holds_nodes, registry, scene_of,
};

use crate::cad::{Answers, FreeCad, Wanted};
use crate::{Files, Workspace};

/// What a file measures, if its format holds geometry of its own rather than a model.
///
/// `density` is for whatever has none.
pub fn measure_file(
    files: &mut Files,
    name: &str,
    format: Option<&'static dyn Transformer>,
    density: Option<f64>,
    report: &mut Report,
) -> Result<Option<Measures>> {
    let file = files.read(name)?;
    let transformer = format.map_or_else(|| registry::for_file(name), Ok)?;
    let mut reader = Reader::of_file(&file, transformer, files, report);
    let located = |failure: hubwright_metamodel::Failure| failure.or_at(file.place());
    if let Some(scene) = transformer.scene(&file, &mut reader).map_err(located)? {
        let mut own = Report::default();
        let measures = measure_scene(scene, density, &mut own);
        report.extend(own.diagnostics().iter().map(|found| found.clone().at(file.place())));
        return Ok(Some(measures));
    }
    drop(reader);
    if files.is_trusted()
        && transformer.format().name == "step"
        && let Some(scene) = exact_scene(files, &file, report)?
    {
        return Ok(Some(measure_scene(scene, density, report)));
    }
    let mut reader = Reader::of_file(&file, transformer, files, report);
    let stated = transformer.stated_measures(&file, &mut reader).map_err(located)?;
    Ok(stated.map(|stated| weighed(stated, density)))
}

/// A STEP file's solids as FreeCAD reads them; `None` if there are none, or there is no FreeCAD.
fn exact_scene(files: &mut Files, file: &File, report: &mut Report) -> Result<Option<Scene>> {
    if let Err(failure) = FreeCad::check_is_installed() {
        let message =
            |found: &Diagnostic| format!("the solids are not measured: {}", found.message);
        let warning =
            |found| Diagnostic { severity: Severity::Warning, message: message(&found), ..found };
        report.extend(failure.map(warning));
        return Ok(None);
    }
    let mut freecad =
        FreeCad { files, report, answers: &mut Answers::default(), events: &mut Vec::new() };
    Ok(Some(freecad.scene(file, Wanted::Nothing)?).filter(|scene| !scene.bodies.is_empty()))
}

/// A density in SI, from a number in kg/m³ or a quantity such as `2.7 g/cm^3`.
pub fn density_of(value: &Value) -> Result<f64> {
    let quantity = match value {
        Value::Number(quantity) => Some(quantity.clone()),
        other => other.text().and_then(Quantity::parse),
    };
    let unit: Unit = "kg/m^3".parse()?;
    let density = quantity.map(|quantity| quantity.magnitude_in(Some(&unit))).transpose()?;
    density.filter(|density| *density > 0.0 && density.is_finite()).ok_or_else(|| {
        Diagnostic::error(format!("{} is not a density", value.describe()))
            .hint("give a positive number in kg/m^3, or one with a unit such as `2.7 g/cm^3`")
            .into()
    })
}

impl Workspace {
    /// Like [`Self::measure`], but FreeCAD builds the solids and measures them.
    pub fn measure_in_freecad(
        &mut self,
        part: Option<&Path>,
        density: Option<f64>,
    ) -> Result<Measures> {
        self.solve()?;
        let product = self.product()?.clone();
        let assemblies = match part {
            Some(path) => Assembly::in_own_frame(product.find(path)?)?,
            None => Assembly::all(&product)?,
        };
        if assemblies.is_empty() {
            let error = Diagnostic::error("there are no solids for FreeCAD to measure");
            return Err(error.hint("give an instance a part such as `body : Box`").into());
        }
        let scene = self.freecad().remeasured(&assemblies)?;
        Ok(measure_scene(scene, density, &mut self.report))
    }

    /// The mass properties of all solids, or of one part's in that part's own frame.
    ///
    /// `density` is for the solids that have none.
    pub fn measure(&mut self, part: Option<&Path>, density: Option<f64>) -> Result<Measures> {
        let (product, mut report) = (self.solved()?.0, Report::default());
        let tops = match part {
            Some(path) => product.find(path)?.target().into_iter().collect(),
            None => Vec::from_iter(product.roots()),
        };
        let from_cad = if part.is_some() { tops.clone() } else { cad::tops(product) };
        let scene = match part {
            Some(path) => scene_of_part(product.find(path)?, &mut report)?,
            None => scene_of(product, &mut report)?,
        };
        if scene.bodies.is_empty() {
            if let Some(stated) = cad::stated_measures(&from_cad, part.is_some()) {
                let warning = Diagnostic::warning("the STEP files state no volume for some parts");
                self.report.extend(stated.volume.is_none().then_some(warning));
                return Ok(weighed(stated, density));
            } else if part.is_some() || !has_geometry(product) {
                let subject = part.map_or("the model".into(), |path| format!("`{path}`"));
                let error = Diagnostic::error(format!("{subject} has no solids to measure"));
                self.report.extend(report.diagnostics().iter().cloned());
                return Err(error.hint("give an instance a part such as `body : Box`").into());
            }
        }
        report.extend(cad::left_out(&from_cad));
        let left_out: Vec<_> = (tops.into_iter().flat_map(geometry::shapeless))
            .map(|solid| {
                let message = format!("`{}` has no shape, and is not measured", solid.path());
                Diagnostic::warning(message).at(solid.place())
            })
            .collect();
        self.report.extend(left_out.into_iter().chain(report.diagnostics().iter().cloned()));
        self.solve()?;
        Ok(measure_scene(scene, density, &mut self.report))
    }
}

/// The action `measure(of, quantity, density)`: one mass property of a file or of a part, or
/// without `of` of the whole model.
pub(crate) fn action(workspace: &mut Workspace, call: &Invocation) -> Result<Value> {
    let [of, quantity, density] = call.bind(["of", "quantity", "density"])?;
    let density = density.map(|argument| density_of(&argument.value)).transpose()?;
    let measures = match of {
        None => workspace.measure(None, density)?,
        Some(part) if let Value::Reference(path) = &part.value => {
            workspace.measure(Some(path), density)?
        }
        Some(file) => {
            let (Workspace { files, report, .. }, name) = (workspace, file.text()?);
            measure_file(files, name, None, density, report)?.ok_or_else(|| {
                Diagnostic::error(format!("`{name}` has no geometry of its own"))
                    .hint("`import` it, and measure its instances")
            })?
        }
    };
    pick(&measures, quantity.map(|quantity| quantity.text()).transpose()?.unwrap_or_default())
}

fn pick(measures: &Measures, quantity: &str) -> Result<Value> {
    let number = |si: f64, unit: &str| {
        let unit: Option<Unit> = unit.parse().ok();
        Value::quantity(unit.as_ref().map_or(si, |unit| unit.express(si)), unit)
    };
    let vector = |si: [f64; 3], unit| si.into_iter().map(|si| number(si, unit)).collect::<Value>();
    let rows =
        |rows: &[[f64; 3]], unit| rows.iter().map(|&row| vector(row, unit)).collect::<Value>();
    let all = [
        ("volume", measures.volume.map(|volume| number(volume, "mm^3"))),
        ("area", measures.area.map(|area| number(area, "mm^2"))),
        ("mass", measures.mass.map(|mass| number(mass, "kg"))),
        ("centerOfGravity", measures.center_of_gravity.map(|at| vector(at.into(), "mm"))),
        ("inertia", measures.inertia.map(|tensor| rows(&tensor.to_cols_array_2d(), "kg*m^2"))),
        ("bounds", measures.bounds.map(|of| rows(&[of.min.into(), of.max.into()], "mm"))),
    ];
    let error = match all.iter().find(|(name, _)| *name == quantity) {
        Some((_, Some(value))) => return Ok(value.clone()),
        Some(_) => Diagnostic::error(format!("`{quantity}` is not defined for this"))
            .hint("a volume needs a closed surface, and a mass needs a `density`"),
        None => Diagnostic::error("`measure` needs the name of a quantity")
            .hint(format!("write one of \"{}\"", all.map(|(name, _)| name).join("\", \""))),
    };
    Err(error.into())
}

fn scene_of_part(part: Node, report: &mut Report) -> Result<Scene> {
    if part.target().is_some_and(holds_nodes) {
        let message = format!("the VRML nodes and transforms in `{}` are left out", part.path());
        let hint = "to count them, measure the whole model; `--each` lists its parts";
        report.push(Diagnostic::warning(message).at(part.place()).hint(hint));
    }
    Ok(Scene::of(&Assembly::in_own_frame(part)?))
}

fn measure_scene(mut scene: Scene, density: Option<f64>, report: &mut Report) -> Measures {
    scene.bodies.iter_mut().for_each(|body| body.density = body.density.or(density));
    scene.measure(report)
}

fn weighed(measures: Measures, density: Option<f64>) -> Measures {
    let mass = measures.mass.or(measures.volume.zip(density).map(|(volume, of)| volume * of));
    let parts = measures.parts.into_iter().map(|(name, part)| (name, weighed(part, density)));
    Measures { mass, parts: parts.collect(), ..measures }
}
