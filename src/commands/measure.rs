//! `hubwright measure`

use hubwright_analysis::geometry::{Basis, Measures};
use hubwright_metamodel::{Diagnostic, Path, Result, number};
use hubwright_project::{Workspace, density_of, measure_file};
use hubwright_transformers::registry;
use serde_json::{Map, Value as Json, json};

use super::Context;
use super::flags::Scenario;
use crate::terminal::columns;

#[derive(clap::Args)]
pub(crate) struct Measure {
    /// A scene, a mesh, a STEP file, or the files of one hub. None means the project
    #[arg(value_name = "FILE")]
    files: Vec<String>,
    /// Measure only this part of a model, in its own frame
    #[arg(long, value_name = "PATH")]
    part: Option<String>,
    /// List each solid too
    #[arg(long)]
    each: bool,
    /// The density of whatever has none, in kg/m^3 or with a unit
    #[arg(long, value_name = "VALUE")]
    density: Option<String>,
    /// Have FreeCAD build the model's solids and measure them; needs `--trust`
    #[arg(long)]
    freecad: bool,
    /// The inputs' format, if their names do not tell
    #[arg(long, value_name = "FORMAT", requires = "files")]
    from: Option<String>,
    #[command(flatten)]
    scenario: Scenario,
}

impl Measure {
    pub(super) fn execute(self, context: &mut Context) -> Result<()> {
        let density = self.density.as_deref().map(|text| density_of(&text.into())).transpose()?;
        let part = self.part.as_deref().map(str::parse::<Path>).transpose()?;
        let options = self.scenario.options()?;
        let is_plain = part.is_none() && options.settings.is_empty() && options.relaxed.is_empty();
        if let ([name], true) = (&self.files[..], is_plain) {
            let format = self.from.as_deref().map(registry::named).transpose()?;
            let mut files = context.loose_files()?;
            if context.trust {
                files.trust();
            }
            if let Some(found) =
                measure_file(&mut files, name, format, density, &mut context.report)?
            {
                if self.freecad && !matches!(found.basis, Basis::Program(_)) {
                    let error = Diagnostic::error(format!("FreeCAD has not measured `{name}`"));
                    return Err(error
                        .hint("it takes a model or a STEP file's solids, with `--trust`")
                        .into());
                }
                self.show(&found, context);
                return Ok(());
            }
        }
        context.with_workspace(&self.files, self.from.as_deref(), options, |context, workspace| {
            if workspace.manifest().is_some() {
                workspace.pull()?;
            }
            let measure =
                if self.freecad { Workspace::measure_in_freecad } else { Workspace::measure };
            self.show(&measure(workspace, part.as_ref(), density)?, context);
            Ok(())
        })
    }

    fn show(&self, measures: &Measures, context: &mut Context) {
        context.say(|| text(measures) + &if self.each { table(measures) } else { String::new() });
        for (key, value) in keys(measures) {
            context.put(&key, || value);
        }
        if self.each {
            let part = |(name, part): &(String, Measures)| {
                let named = [("name".into(), json!(name))].into_iter().chain(keys(part));
                Json::Object(named.collect())
            };
            context.put("parts", || measures.parts.iter().map(part).collect());
        }
    }
}

fn keys(measures: &Measures) -> Map<String, Json> {
    let basis = match measures.basis {
        Basis::Exact => "exact",
        Basis::Facets => "facets",
        Basis::Stated => "stated",
        Basis::Program(_) => "program",
    };
    let bounds =
        measures.bounds.map(|of| json!({ "min": of.min.to_array(), "max": of.max.to_array() }));
    let keys = [
        ("volume", json!(measures.volume)),
        ("area", json!(measures.area)),
        ("mass", json!(measures.mass)),
        ("centerOfGravity", json!(measures.center_of_gravity.map(|at| at.to_array()))),
        ("inertia", json!(measures.inertia.map(|tensor| tensor.to_cols_array_2d()))),
        ("bounds", json!(bounds)),
        ("basis", json!(basis)),
    ];
    keys.into_iter().map(|(key, value)| (key.into(), value)).collect()
}

/// In the units of the geometry package.
fn text(measures: &Measures) -> String {
    let heading = match measures.basis {
        Basis::Exact => "From closed forms:".into(),
        Basis::Facets => "From facets:".into(),
        Basis::Stated => "As the file states them; nothing was computed:".into(),
        Basis::Program(name) => format!("As {name} computes them:"),
    };
    let row =
        |name: &str, value: Option<String>| vec![name.into(), value.unwrap_or("unknown".into())];
    let [volume, area, mass, center] = cells(measures);
    let mut rows = vec![
        row("volume", volume.map(|text| text + " mm^3")),
        row("area", area.map(|text| text + " mm^2")),
        row("mass", mass.map(|text| text + " kg")),
        row("centre of gravity", center.map(|text| text + " mm")),
    ];
    if let Some(tensor) = measures.inertia {
        let [x, y, z] = tensor.to_cols_array_2d().map(|line| Some(vector(line, 1e6)));
        let x = x.map(|text| text + " kg*mm^2");
        rows.extend([row("inertia about it", x), row("", y), row("", z)]);
    }
    let bounds = measures.bounds.map(|of| [of.min, of.max].map(|at| vector(at.to_array(), 1e3)));
    rows.push(row("bounds", bounds.map(|[min, max]| format!("{min} to {max} mm"))));
    format!("{heading}\n{}", columns("  ", &rows))
}

fn table(measures: &Measures) -> String {
    let heading = ["part", "volume [mm^3]", "area [mm^2]", "mass [kg]", "centre of gravity [mm]"];
    let rows = measures.parts.iter().map(|(name, part)| {
        [name.clone()]
            .into_iter()
            .chain(cells(part).map(|cell| cell.unwrap_or("-".into())))
            .collect()
    });
    let rows: Vec<_> = [heading.map(String::from).into()].into_iter().chain(rows).collect();
    format!("\n{}", columns("  ", &rows))
}

fn cells(measures: &Measures) -> [Option<String>; 4] {
    [
        measures.volume.map(|volume| number::brief(volume * 1e9)),
        measures.area.map(|area| number::brief(area * 1e6)),
        measures.mass.map(number::brief),
        measures.center_of_gravity.map(|center| vector(center.to_array(), 1e3)),
    ]
}

fn vector(si: [f64; 3], scale: f64) -> String {
    format!("[{}]", si.map(|number| number::brief(number * scale + 0.0)).join(", "))
}
