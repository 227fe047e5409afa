//! Makes a scene of a product: its VRML nodes, its transforms of inlined files, and its solids.

mod animation;
mod build;
mod camera;
mod compose;
mod lowering;
mod nodes;
mod part_files;
mod parts;
mod survey;

pub(crate) use animation::{animation, keys, view};
use compose::{Composed, Composer, targets};
use hubwright_analysis::geometry::{Assembly, Body, Color, Scene};
use hubwright_analysis::{Node as Object, Product};
use hubwright_metamodel::file_name::relative;
use hubwright_metamodel::{Diagnostic, Element, File, Report, Result};
use hubwright_profiles::vrml as profile;
pub(crate) use part_files::Layout;
use part_files::checked;
use survey::Survey;
pub(crate) use survey::material_of;

use super::bodies;
use super::syntax::{self, Document, Node, Statement, Version};
use super::world::{Linked, World};
use crate::cad;

/// The opening comment of a file that was made from solids.
pub(super) const GENERATED: &str = "Written by Hubwright. Lengths are in metres.";
const DEFAULT_BACKGROUND: Color = Color([0xf4, 0xf6, 0xf8]);

/// The scene, and the further files that go with it, each named from the scene's folder.
pub(super) fn files(
    product: &Product,
    name: &str,
    layout: Layout,
    report: &mut Report,
) -> Result<(Vec<u8>, Vec<File>)> {
    let Composed { world, made, .. } = compose(product, name, layout, None, report)?;
    let bytes = |name: &str, document| {
        let text = syntax::print(document).into_bytes();
        let is_packed = [".wrz", ".gz"].iter().any(|end| name.to_lowercase().ends_with(end));
        if is_packed { syntax::compressed(&text) } else { text }
    };
    let (main, mut others) = (&world.files[0], Vec::new());
    for position in reachable(&world).into_iter().skip(1) {
        let Linked { url, document } = &world.files[position];
        let url = relative(&main.url, url);
        if position <= made || layout == Layout::Assembly {
            others.push(File::new(checked(&url)?, bytes(&url, document)));
        } else {
            let note =
                Diagnostic::note("the scene names other files, which must lie beside it as before");
            report.push(note.hint("`--to vrml-assembly` writes them too"));
        }
    }
    Ok((bytes(name, &main.document), others))
}

/// The scene as one tree of VRML97.
pub(crate) fn document(product: &Product, name: &str, report: &mut Report) -> Result<Document> {
    let mut composed = compose(product, name, Layout::Whole, Some(Version::Vrml97), report)?;
    Ok(composed.world.files.swap_remove(0).document)
}

/// Whether a product has a node, a scene or a transform of VRML's.
pub(crate) fn has_nodes(product: &Product) -> bool {
    let survey = Survey::of(product, &[]);
    product.roots().any(|root| survey.holds_vrml(root))
}

/// Whether a part is, or holds, a node, a scene or a transform of VRML's.
pub fn holds_nodes(part: Object) -> bool {
    let survey = Survey::of(part.product(), &[]);
    survey::items(part).into_iter().any(|object| survey.holds_vrml(object))
}

/// The bodies of the top-level instances that are or hold VRML nodes. Of `assemblies`, it takes
/// those that lie in such instances, since the nodes around them may move them.
pub(crate) fn take_bodies<'p>(
    product: &'p Product,
    assemblies: &mut Vec<Assembly<'p>>,
    report: &mut Report,
) -> Result<Scene> {
    let survey = Survey::of(product, assemblies);
    let roots: Vec<_> = product.roots().filter(|&root| survey.holds_vrml(root)).collect();
    if roots.is_empty() {
        return Ok(Scene::default());
    }
    let mut composer =
        Composer { survey: &survey, name: "", layout: Layout::Whole, version: None, report };
    let world = composer.compose(&roots)?.world;
    let taken: Vec<_> = roots.iter().map(|root| root.id()).collect();
    assemblies.retain(|assembly| !taken.contains(&assembly.node.id()));
    bodies::of(&world, 0, report)
}

fn compose(
    product: &Product,
    name: &str,
    layout: Layout,
    version: Option<Version>,
    report: &mut Report,
) -> Result<Composed> {
    let assemblies = Assembly::all(product)?;
    let survey = Survey::of(product, &assemblies);
    let roots: Vec<_> = product.roots().filter(|&root| survey.is_shown(root)).collect();
    if roots.is_empty() {
        return Err(cad::no_solids(product, "to make a scene of").into());
    }
    report.extend(cad::left_out(&cad::tops(product)));
    let mut composed =
        Composer { survey: &survey, name, layout, version, report }.compose(&roots)?;
    if !composed.is_authored {
        let bodies = match roots.iter().any(|&root| survey.holds_vrml(root)) {
            true => bodies::of(&composed.world, 0, &mut Report::default())?,
            false => Scene::of(&assemblies),
        };
        surround(&mut composed.world.files[0].document, product, &survey, &roots, &bodies.bodies)?;
    }
    Ok(composed)
}

impl Document {
    fn generated() -> Self {
        Self { comment: GENERATED.into(), ..Self::default() }
    }
}

/// The first file and all that it leads to.
fn reachable(world: &World) -> Vec<usize> {
    let (mut found, mut next) = (vec![0], 0);
    while let Some(&from) = found.get(next) {
        for to in targets(world, from) {
            if !found.contains(&to) {
                found.push(to);
            }
        }
        next += 1;
    }
    found
}

/// Puts a title, a background, lights and viewpoints first, as far as the model has none itself.
fn surround<'p>(
    document: &mut Document,
    product: &'p Product,
    survey: &Survey<'p>,
    roots: &[Object<'p>],
    bodies: &[Body],
) -> Result<()> {
    let own = roots.iter().flat_map(|&root| survey.describers(root));
    let packages = roots.iter().filter_map(|root| root.spec()).flat_map(Element::ancestors);
    let mut candidates = own.chain(packages).chain(product.hub().models());
    let scene = candidates.find_map(|element| profile::Scene::of(element).transpose());
    let scene = scene.transpose()?.unwrap_or_default();

    let name = product.hub().models().next().map_or("", Element::name);
    let background: Result<Option<Color>> = scene.background.as_deref().map(str::parse).transpose();
    let background = background.map_err(|failure| failure.or_at(scene.place.clone()))?;
    let mut nodes = vec![
        Node::new("WorldInfo").with("title", scene.title.as_deref().unwrap_or(name)),
        Node::new("Background").with("skyColor", background.unwrap_or(DEFAULT_BACKGROUND)),
    ];
    if !bodies.is_empty() {
        nodes.extend(camera::nodes(bodies, &scene)?);
    }
    nodes.retain(|node| !document.nodes.iter().any(|own| own.is(document.type_name(&node.kind))));
    let statements: Vec<_> =
        nodes.into_iter().map(|node| Statement::Node(document.add(node))).collect();
    document.statements.splice(0..0, statements);
    Ok(())
}
