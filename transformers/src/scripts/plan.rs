//! What a script is to do, as the data of its template. Lengths are in millimetres and angles in
//! degrees. Files are named from the project's folder.

use std::cell::RefCell;
use std::hash::BuildHasher;

use hubwright_analysis::cad::{self, Setting};
use hubwright_analysis::mates::Mate;
use hubwright_analysis::{Node, NodeId, geometry};
use hubwright_metamodel::file_name::stem;
use hubwright_metamodel::{Diagnostic, Report, Result, number};
use hubwright_profiles::cad::{self as profile, Role, Tool};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use serde::Serialize;
use serde_json::{Value as Json, json};

use super::geometry::Construction;
use super::mates::Joint;
use super::{Script, Task, measures};

#[derive(Serialize)]
pub(super) struct Plan {
    is_update: bool,
    /// The project's folder, from the script's.
    project: String,
    /// The top assembly.
    file: String,
    /// Where the documents go that the script makes.
    folder: String,
    measures_file: String,
    vrml_folder: Option<String>,
    /// Each after those that it holds.
    documents: Vec<Document>,
    updates: Vec<Update>,
    /// The values that the measures hold for, each as a key and a text.
    inputs: Vec<(String, String)>,
    surveys: Vec<Survey>,
}

/// A file to make.
#[derive(Default, Serialize)]
struct Document {
    name: String,
    file: String,
    /// The file that it starts as a copy of; none for a new assembly.
    source: Option<String>,
    is_assembly: bool,
    parameters: Vec<Parameter>,
    material: Option<Material>,
    geometry: Vec<Construction>,
    features: Vec<Json>,
    components: Vec<Component>,
    mates: Vec<Joint>,
    scripts: Vec<Json>,
}

/// The changes to one document of an existing assembly.
#[derive(Serialize)]
struct Update {
    /// The names of the components that lead to it.
    path: Vec<String>,
    parameters: Vec<Parameter>,
    material: Option<Material>,
    replacements: Vec<Component>,
    mates: Vec<Joint>,
}

/// What is read from one document.
#[derive(Serialize)]
struct Survey {
    path: Vec<String>,
    readings: Vec<Json>,
    /// For a part, the name of its VRML file.
    scene: Option<String>,
}

#[derive(Serialize)]
pub(super) struct Parameter {
    name: String,
    /// `length`, `angle`, `number`, `text` or `truth`.
    kind: &'static str,
    value: Json,
}

#[derive(Serialize)]
struct Material {
    name: String,
    library: String,
}

#[derive(Serialize)]
struct Component {
    name: String,
    file: String,
    /// Its x, y and z directions and its origin, if the hub knows them.
    placement: Option<[f64; 12]>,
}

pub(super) struct Planner<'a, 'p> {
    pub(super) tool: Tool,
    pub(super) root: Node<'p>,
    pub(super) report: &'a mut Report,
    /// What [`Self::depth`] has found, by datum and document.
    pub(super) depths: RefCell<FxHashMap<(NodeId, NodeId), Option<usize>>>,
    /// The mates of each assembly.
    joints: FxHashMap<NodeId, Vec<Joint>>,
    task: Task,
    folder: String,
    documents: Vec<Document>,
    /// The file of each document by its content, so that equal occurrences share one.
    files: FxHashMap<String, String>,
    names: FxHashSet<String>,
}

impl Plan {
    pub(super) fn of(
        root: Node,
        script: &Script,
        mates: &[Mate],
        project: String,
        report: &mut Report,
    ) -> Result<Self> {
        let &Script { tool, task, .. } = script;
        let file = required_file(root, tool)?;
        let mut planner = Planner {
            tool,
            root,
            report,
            depths: RefCell::default(),
            joints: FxHashMap::default(),
            task,
            folder: format!("{}.parts", measures::without_extension(&file)),
            documents: Vec::new(),
            files: FxHashMap::default(),
            names: [stem(&file).to_lowercase()].into_iter().collect(),
        };
        planner.joints = planner.joints_of(mates);
        let all = documents_in(root, tool);
        let mut updates = Vec::new();
        if task == Task::Update {
            for &document in all.iter().filter(|it| !is_in_marked(**it, root)) {
                updates.extend(planner.update(document)?);
            }
        } else {
            let document = planner.document(root)?;
            let name = stem(&file).into();
            planner.documents.push(Document { name, file: windows(&file), ..document });
        }
        if task == Task::Update && updates.is_empty() {
            let mark = if tool == Tool::Catia { "catiaUpdate" } else { "sldWorksUpdate" };
            let warning =
                Diagnostic::warning(format!("nothing has `@{mark}`, so the script only measures"));
            planner.report.push(warning.at(root.place()));
        }
        let vrml_folder =
            cad::document(root, tool).and_then(|it| profile::text(it.mark, "vrmlPath"));
        let surveys =
            all.iter().filter_map(|&it| planner.survey(it, vrml_folder.is_some())).collect();
        let inputs = measures::inputs(root, tool, mates).into_iter();
        let inputs = inputs.filter(|input| task == Task::Build || input.is_marked);
        Ok(Self {
            is_update: task == Task::Update,
            project,
            measures_file: windows(&measures::measures_file(root, tool).unwrap_or_default()),
            file: windows(&file),
            folder: windows(&planner.folder),
            vrml_folder: vrml_folder.as_deref().map(windows),
            documents: planner.documents,
            updates,
            inputs: inputs.map(|input| (input.key, input.value)).collect(),
            surveys,
        })
    }
}

impl<'p> Planner<'_, 'p> {
    /// The names of the components that lead from an assembly down to a document.
    pub(super) fn path(&self, assembly: Node, document: Node) -> Vec<String> {
        let below = document.ancestors().take_while(|above| *above != assembly);
        let mut chain: Vec<_> =
            below.filter(|it| cad::document(*it, self.tool).is_some()).collect();
        chain.push(assembly);
        chain.windows(2).rev().map(|pair| cad::name(pair[0], pair[1])).collect()
    }

    /// Whether the script makes an assembly from nothing.
    pub(super) fn is_new(&self, document: Node) -> bool {
        self.task == Task::Build
            && (document == self.root || !cad::components(document, self.tool).is_empty())
    }

    pub(super) fn is_assembly(&self, document: Node) -> bool {
        cad::document(document, self.tool).is_some_and(|it| it.role != Role::Part)
    }

    fn document(&mut self, node: Node<'p>) -> Result<Document> {
        let held = cad::components(node, self.tool);
        let is_assembly = self.is_assembly(node);
        if let Some(inner) = held.first().filter(|_| !is_assembly) {
            let message =
                format!("the part `{}` holds the component `{}`", node.path(), inner.path());
            let hint = format!("make its class a `@{}`", self.tool.stereotype(Role::Assembly));
            return Err(Diagnostic::error(message).at(inner.place()).hint(hint).into());
        }
        let is_new = node == self.root || !held.is_empty();
        let mut own = cad::parameters(node);
        if let Some(first) = own.first().filter(|_| is_new) {
            let message =
                format!("`{}` is left out: a new assembly has no parameters", first.node.path());
            let hint = "an update script sets it in an assembly that has it";
            self.report.push(Diagnostic::warning(message).at(first.node.place()).hint(hint));
            own.clear();
        }
        Ok(Document {
            source: (!is_new)
                .then(|| required_file(node, self.tool))
                .transpose()?
                .as_deref()
                .map(windows),
            is_assembly,
            parameters: self.parameters(own)?,
            material: self.material(node, |_| true)?,
            geometry: self.constructions(node)?,
            features: self.features(node)?,
            components: held
                .into_iter()
                .map(|it| self.component(it, node))
                .collect::<Result<_>>()?,
            mates: self.joints.get(&node.id()).cloned().unwrap_or_default(),
            scripts: self.scripts(node)?,
            ..Document::default()
        })
    }

    fn component(&mut self, node: Node<'p>, assembly: Node) -> Result<Component> {
        // A place that was read back from the program is not handed to it again.
        let is_measured = |it: &cad::Reading| {
            ["position", "rotation"].iter().any(|name| node.member(name) == Some(it.node))
        };
        let placement = geometry::placement(node, assembly).ok();
        let placement =
            placement.filter(|_| !cad::readings(node).iter().any(is_measured)).map(|mut it| {
                it.translation *= 1e3;
                it.to_cols_array()
                    .map(|it| if it.abs() < 1e-12 { 0.0 } else { number::round_to(it, 13) })
            });
        Ok(Component { name: cad::name(node, assembly), file: self.file(node)?, placement })
    }

    /// The user's file if it needs no change, or else the copy that the script makes.
    fn file(&mut self, node: Node<'p>) -> Result<String> {
        let document = self.document(node)?;
        let Document {
            parameters,
            material: None,
            geometry,
            features,
            scripts,
            source: Some(source),
            ..
        } = &document
        else {
            return Ok(self.add(node, document));
        };
        let is_plain = parameters.is_empty()
            && geometry.is_empty()
            && features.is_empty()
            && scripts.is_empty();
        Ok(if is_plain { source.clone() } else { self.add(node, document) })
    }

    fn add(&mut self, node: Node, document: Document) -> String {
        let class = node.class().map_or("", |class| class.name());
        let content = json!([class, document]).to_string();
        if let Some(file) = self.files.get(&content) {
            return file.clone();
        }
        // Neither program opens two files of one name, and the originals may be open too.
        let plain = plain_name(class);
        let name = match self.task {
            Task::Build => (1..)
                .map(|count| format!("{plain}_{count}"))
                .find(|it| self.names.insert(it.to_lowercase())),
            Task::Update => {
                Some(format!("{plain}_{:08x}", FxBuildHasher.hash_one(&content) as u32))
            }
        };
        let extension = match (self.tool, document.is_assembly) {
            (Tool::Catia, false) => "CATPart",
            (Tool::Catia, true) => "CATProduct",
            (Tool::SolidWorks, false) => "SLDPRT",
            (Tool::SolidWorks, true) => "SLDASM",
        };
        let name = name.unwrap_or_default();
        let file = windows(&format!("{}/{name}.{extension}", self.folder));
        self.documents.push(Document { name, file: file.clone(), ..document });
        self.files.insert(content, file.clone());
        file
    }

    fn update(&mut self, node: Node<'p>) -> Result<Option<Update>> {
        let marked = cad::components(node, self.tool).into_iter().filter(|it| is_marked(*it));
        let mates = self.joints.get(&node.id()).into_iter().flatten().filter(|it| it.is_marked);
        let update = Update {
            path: self.path(self.root, node),
            mates: mates.cloned().collect(),
            parameters: self
                .parameters(cad::parameters(node).into_iter().filter(|it| is_marked(it.node)))?,
            material: self.material(node, is_marked)?,
            replacements: marked.map(|it| self.component(it, node)).collect::<Result<_>>()?,
        };
        let Update { parameters, material, replacements, mates, .. } = &update;
        let is_empty = parameters.is_empty()
            && material.is_none()
            && replacements.is_empty()
            && mates.is_empty();
        Ok((!is_empty).then_some(update))
    }

    fn survey(&self, node: Node, has_scenes: bool) -> Option<Survey> {
        let readings = cad::readings(node).into_iter().map(|reading| {
            let (key, measure) = (reading.node.path().to_string(), measures::word(reading.measure));
            json!({ "key": key, "measure": measure, "name": reading.name })
        });
        let (path, readings): (_, Vec<_>) = (self.path(self.root, node), readings.collect());
        let scene =
            (has_scenes && !self.is_assembly(node)).then(|| plain_name(&path.join("_")) + ".wrl");
        (scene.is_some() || !readings.is_empty()).then_some(Survey { path, readings, scene })
    }

    pub(super) fn parameters<'q>(
        &self,
        parameters: impl IntoIterator<Item = cad::Parameter<'q>>,
    ) -> Result<Vec<Parameter>> {
        let describe = |parameter: cad::Parameter| {
            let (kind, value) = match (parameter.setting()?, self.tool) {
                (Setting::Length(length), _) => ("length", number::tidy(length).into()),
                (Setting::Angle(angle), _) => ("angle", number::tidy(angle).into()),
                (Setting::Number(number), Tool::Catia) => {
                    ("number", number::tidy(number.si()).into())
                }
                (Setting::Number(number), Tool::SolidWorks) => ("number", number.magnitude.into()),
                (Setting::Truth(truth), Tool::Catia) => ("truth", truth.into()),
                (Setting::Truth(truth), Tool::SolidWorks) => ("number", f64::from(truth).into()),
                (Setting::Text(text), Tool::Catia) => ("text", text.into()),
                (Setting::Text(_), Tool::SolidWorks) => {
                    let message =
                        format!("`{}` is text, which no dimension can be", parameter.node.path());
                    return Err(Diagnostic::error(message).at(parameter.node.place()).into());
                }
            };
            Ok(Parameter { name: parameter.name, kind, value })
        };
        parameters.into_iter().map(describe).collect()
    }

    fn material(&self, part: Node, is_wanted: impl Fn(Node) -> bool) -> Result<Option<Material>> {
        let Some(leaf) = cad::marked(part, "cadMaterial").find(|it| is_wanted(*it)) else {
            return Ok(None);
        };
        let refusal =
            |why: &str| Diagnostic::error(format!("`{}` {why}", leaf.path())).at(leaf.place());
        if self.is_assembly(part) {
            return Err(refusal("is in an assembly, and only a part has a material").into());
        }
        let name =
            leaf.value().text().ok_or_else(|| refusal("is not the name of a material"))?.into();
        let library =
            cad::mark(leaf, "cadMaterial").and_then(|mark| profile::text(mark, "library"));
        Ok(Some(Material { name, library: windows(&library.unwrap_or_default()) }))
    }
}

/// An assembly and every document below it, each before its components.
pub(super) fn documents_in(assembly: Node<'_>, tool: Tool) -> Vec<Node<'_>> {
    assembly.descendants().filter(|&node| cad::document(node, tool).is_some()).collect()
}

pub(super) fn is_marked(node: Node) -> bool {
    cad::mark(node, "cadUpdate").is_some()
}

/// Whether an update makes a document anew, since it is or lies in a marked component.
pub(super) fn is_in_marked(document: Node, root: Node) -> bool {
    document.ancestors().take_while(|above| *above != root).any(is_marked)
}

fn required_file(node: Node, tool: Tool) -> Result<String> {
    let document = cad::document(node, tool);
    Ok(document.and_then(|it| it.file()).ok_or_else(|| {
        let stereotype = document.map_or("", |it| tool.stereotype(it.role));
        Diagnostic::error(format!("`{}` has no file in {}", node.path(), tool.title()))
            .at(document.and_then(|it| it.mark.place()))
            .hint(format!("name it, as in `@{stereotype}(\"cad/...\")`"))
    })?)
}

/// CATIA opens no file with other characters in its name.
fn plain_name(name: &str) -> String {
    name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_")
}

pub(super) fn windows(file: &str) -> String {
    file.replace('/', "\\")
}
