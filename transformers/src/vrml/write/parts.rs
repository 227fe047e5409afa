//! The coarse form: a part is a transform around its solid, the file it inlines, and its own parts.

use glam::{DMat3, DQuat, DVec3};
use hubwright_analysis::{Node as Object, Status};
use hubwright_metamodel::file_name::relative;
use hubwright_metamodel::{Diagnostic, Dimension, Result};
use hubwright_profiles::geometry::Form;
use hubwright_profiles::vrml::{self as profile, Material, SceneFile};

use super::lowering::Lowering;
use super::nodes::{refusal, values};
use super::survey::Nature;
use crate::vrml::names;
use crate::vrml::syntax::{Document, FieldType, Node, NodeId, Version};

impl<'p> Lowering<'p, '_> {
    pub(super) fn transform(&mut self, object: Object<'p>, material: Material) -> Result<NodeId> {
        if self.document.version == Version::Vrml1 {
            return Err(refusal(object, "is no node of VRML 1.0, and cannot stand among them"));
        }
        let (mut position, mut rotation) = match self.survey.solids(object) {
            Some(assembly) => (assembly.position, assembly.rotation),
            None if object.class().and_then(Form::of).is_some() => {
                (placing(object, "position")?, turns(placing(object, "rotation")?))
            }
            None => Default::default(),
        };
        if let Some(member) = self.marked(object, "vrmlTranslation") {
            position = translation(member)?;
        }
        if let Some(member) = self.marked(object, "vrmlRotation") {
            rotation = turn(member)?;
        }
        let mut transform = Node { name: Some(self.part_name(object)), ..Node::new("Transform") };
        if position != DVec3::ZERO {
            transform = transform.with("translation", position);
        }
        if rotation != DQuat::IDENTITY {
            transform = transform.with("rotation", rotation);
        }
        let id = self.document.add(transform.clone());
        self.remember(object, id);

        let members = || object.children().collect();
        let file = object.class().and_then(|class| Some((class, SceneFile::of(class)?)));
        let url = file.map(|(class, file)| {
            file.url.unwrap_or_else(|| format!("{}.wrl", names::legal(class.name())))
        });
        let mut children = match url.filter(|url| self.files.splits(object, url)) {
            Some(url) => {
                vec![self.inlined(object, url, |own| own.contents(object, members(), material))?]
            }
            None => self.contents(object, members(), material)?,
        };
        if let Some(member) = self.marked(object, "vrmlInlineURL") {
            let mut inline = Node::new("Inline").with("url", values(member, FieldType::TEXTS)?);
            inline.fields[0].place = member.place();
            children.insert(0, self.document.add(inline));
        }
        self.document[id] = transform.with("children", children);
        Ok(id)
    }

    /// The nodes for an object's own solid, and for the parts among some of its members.
    pub(super) fn contents(
        &mut self,
        object: Object<'p>,
        members: Vec<Object<'p>>,
        material: Material,
    ) -> Result<Vec<NodeId>> {
        let mut nodes = Vec::new();
        if let Some(assembly) = self.survey.solids(object)
            && let Some(body) = assembly.body()
        {
            let solid = |own: &mut Lowering| {
                let id = own.document.solid(&body.shape, body.color, material);
                own.document.solids.insert(id, body.clone());
                id
            };
            nodes.push(match self.files.for_solid(object).filter(|_| self.home.is_none()) {
                Some(url) => self.inlined(object, url, |own| Ok(vec![solid(own)]))?,
                None => solid(self),
            });
        }
        for part in self.survey.shown(members.into_iter()) {
            nodes.extend(self.object(part, material)?);
        }
        Ok(nodes)
    }

    /// An `Inline` of a new file that holds what `fill` makes.
    fn inlined(
        &mut self,
        object: Object<'p>,
        url: String,
        fill: impl FnOnce(&mut Lowering<'p, '_>) -> Result<Vec<NodeId>>,
    ) -> Result<NodeId> {
        let mut own = Lowering::new(self.survey, Document::generated(), self.files, self.report);
        own.home = Some((object, url.clone()));
        let nodes = fill(&mut own)?;
        let document = own.finish(nodes);
        let url =
            self.files.add(&url, document).map_err(|failure| failure.or_at(object.place()))?;
        let url = relative(self.home.as_ref().map_or("", |home| &home.1), &url);
        Ok(self.document.add(Node::new("Inline").with("url", &*url)))
    }

    /// The member of a `vrmlTransformNode` whose property has a stereotype.
    fn marked(&self, object: Object<'p>, stereotype: &str) -> Option<Object<'p>> {
        let mut members =
            object.children().filter(|_| matches!(self.survey.nature(object), Nature::Transform));
        members.find(|member| {
            let properties = member.property().map(|of| of.redefinitions()).unwrap_or_default();
            properties.iter().any(|property| property.application(stereotype).is_some())
        })
    }

    /// Within a part's own file, paths start at that part, so that equal parts give equal files.
    fn part_name(&mut self, object: Object<'p>) -> String {
        let asked = self
            .survey
            .describers(object)
            .into_iter()
            .find_map(|found| Some((profile::def_name(found)?, found)));
        let Some((wanted, asker)) = asked else {
            let path =
                self.home.as_ref().map_or_else(|| object.path(), |home| object.path_from(home.0));
            return self.names.claim(&names::from_path(&path));
        };
        let name = self.names.claim(&wanted);
        if name != wanted {
            let path = object.path();
            let message =
                format!("`{path}` is named `{name}`, as `{wanted}` is taken or not legal");
            self.report.push(Diagnostic::warning(message).at(asker.place()));
        }
        name
    }
}

/// Three numbers of a `Placed` part. One that nothing mentions is zero.
fn placing(part: Object, name: &str) -> Result<DVec3> {
    let mut vector = DVec3::ZERO;
    for (axis, leaf) in part.step(&name.into())?.children().take(3).enumerate() {
        if leaf.status() != Status::Unconstrained {
            vector[axis] = values(leaf, FieldType::NUMBERS)?.numbers().iter().sum();
        }
    }
    Ok(vector)
}

/// Turns about x, then y, then z.
fn turns(DVec3 { x, y, z }: DVec3) -> DQuat {
    DQuat::from_rotation_z(z) * DQuat::from_rotation_y(y) * DQuat::from_rotation_x(x)
}

fn numbers(member: Object, dimension: Dimension) -> Result<Vec<f64>> {
    if let Some(unit) = member.scalar().and_then(|scalar| scalar.unit())
        && unit.dimension() != dimension
    {
        return Err(refusal(member, &format!("is in {unit}, and cannot place a part")));
    }
    Ok(values(member, FieldType::NUMBERS)?.numbers().into())
}

fn translation(member: Object) -> Result<DVec3> {
    match numbers(member, Dimension::LENGTH)?[..] {
        [x, y, z] => Ok(DVec3::new(x, y, z)),
        _ => Err(refusal(member, "must be three lengths")),
    }
}

fn turn(member: Object) -> Result<DQuat> {
    let numbers = numbers(member, Dimension::NONE)?;
    match numbers[..] {
        [x, y, z] => Ok(turns(DVec3::new(x, y, z))),
        [_, _, _, 0.0] => Ok(DQuat::IDENTITY),
        [x, y, z, angle] if let Some(axis) = DVec3::new(x, y, z).try_normalize() => {
            Ok(DQuat::from_axis_angle(axis, angle))
        }
        _ if let Ok(rows) = numbers[..].try_into()
            && let matrix = DMat3::from_cols_array(rows).transpose()
            && (matrix * matrix.transpose()).abs_diff_eq(DMat3::IDENTITY, 1e-4)
            && matrix.determinant() > 0.0 =>
        {
            Ok(DQuat::from_mat3(&matrix).normalize())
        }
        _ => Err(refusal(member, "is no rotation").map(|error| {
            error.hint(
                "give an axis and an angle, three turns about x, y and z, or a rotation matrix",
            )
        })),
    }
}
