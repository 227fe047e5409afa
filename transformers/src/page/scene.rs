//! Solids as shaded triangles, and the motion of a mechanism.

use glam::{DQuat, DVec3};
use hubwright_analysis::Product;
use hubwright_analysis::dynamics::Animation;
use hubwright_analysis::geometry::{self, Body, Color, Shape};
use hubwright_metamodel::{File, Report, Result};
use hubwright_profiles::vrml::Scene;
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::values::object_named;
use super::{Rows, packed, without_folder};
use crate::gltf::shading::Shaded;
use crate::mechanism::skeleton;
use crate::step::Wireframe;
use crate::{Reader, parts, vrml};

/// One thing to look at in three dimensions, in metres.
#[derive(Debug, Default, Serialize)]
pub struct Stage {
    title: String,
    up: [f64; 3],
    /// The direction from the model to the first viewpoint, if the model states one.
    from: Option<[f64; 3]>,
    meshes: Vec<Facets>,
    bodies: Vec<Placed>,
    motion: Option<Motion>,
}

#[derive(Debug, Default, Serialize)]
struct Facets {
    positions: String,
    /// Each coordinate is one signed byte.
    normals: String,
    indices: String,
    /// The two ends of each line of a wireframe, which has no triangles.
    lines: String,
}

#[derive(Debug, Serialize)]
struct Placed {
    name: String,
    row: Option<u32>,
    mesh: usize,
    color: [u8; 3],
    transparency: f64,
    /// Three axes and an origin.
    matrix: [f64; 12],
    /// The body of the mechanism that it moves with.
    mover: Option<usize>,
}

#[derive(Debug, Serialize)]
struct Motion {
    /// The position of its signals among the plots.
    plot: usize,
    times: Vec<f64>,
    /// The centre of each mover at rest.
    centers: Vec<[f64; 3]>,
    /// For each time and mover, the way that its centre has gone and a quaternion.
    poses: String,
    /// The two ends of each spring, each as a mover and a point.
    springs: Vec<[(Option<usize>, [f64; 3]); 2]>,
}

/// A stage in the making. Equal shapes share their facets.
struct Builder<'a> {
    stage: Stage,
    known: FxHashMap<Shape, usize>,
    product: &'a Product,
    rows: &'a Rows,
}

impl Stage {
    /// A product's solids and VRML nodes; `None` if it shows none.
    pub fn of_product(product: &Product, rows: &Rows, report: &mut Report) -> Result<Option<Self>> {
        if !parts::has_geometry(product) {
            return Ok(None);
        }
        let instances = product.roots().filter_map(|root| root.spec());
        let mut describers = instances.chain(product.hub().models());
        let stated = describers.find_map(|element| Scene::of(element).transpose());
        let mut view = stated.transpose()?.unwrap_or_default();
        if !geometry::has_solids(product) {
            view.up = view.up.or(Some(DVec3::Y.into()));
        }
        let mut builder = Builder::new("Solids", &view, product, rows);
        builder.add(&parts::scene_of(product, report)?.bodies, None)?;
        Ok(Some(builder.stage).filter(|stage| !stage.bodies.is_empty()))
    }

    /// The edges in a STEP file that the product was read from; `None` if it has none.
    pub fn of_step(
        file: &File,
        reader: &mut Reader,
        product: &Product,
        rows: &Rows,
    ) -> Result<Option<Self>> {
        let Wireframe { parts, uses } = Wireframe::of(file, reader, product)?;
        let bodies = uses.into_iter().map(|used| Placed {
            name: used.name,
            row: used.node.and_then(|node| rows.of(node)),
            mesh: used.part,
            color: Color::default().0,
            transparency: 0.0,
            matrix: used.placement.to_cols_array(),
            mover: None,
        });
        let stage = Self {
            title: format!("Edges of {}", without_folder(&file.name)),
            up: DVec3::Z.into(),
            meshes: parts.iter().map(|lines| Facets::of_lines(lines)).collect(),
            bodies: bodies.collect(),
            ..Self::default()
        };
        Ok(Some(stage).filter(|stage| !stage.bodies.is_empty()))
    }

    /// A simulated mechanism, whose signals are the plot at this position.
    pub fn of_motion(
        (title, plot): (&str, usize),
        times: &[f64],
        animation: &Animation,
        product: &Product,
        rows: &Rows,
    ) -> Result<Self> {
        let mechanism = &animation.mechanism;
        let mut builder = Builder::new(title, &vrml::view(mechanism), product, rows);
        let drawn = |solids: &[Body], body: Option<usize>| match solids {
            [] => {
                let name = body.map_or("ground", |body| &mechanism.bodies[body].name);
                let shapes = skeleton::shapes(mechanism, body).into_iter();
                shapes.map(|shape| Body { name: name.into(), ..shape }).collect()
            }
            solids => solids.to_vec(),
        };
        builder.add(&drawn(&animation.scenery, None), None)?;
        for (index, solids) in animation.solids.iter().enumerate() {
            builder.add(&drawn(solids, Some(index)), Some(index))?;
        }
        let keys = vrml::keys(times, &animation.displacements);
        let poses = keys.iter().flat_map(|(_, poses)| poses.iter().zip(&mechanism.bodies));
        let poses = poses.flat_map(|(pose, body)| {
            let shift = pose.transform_point3(body.center) - body.center;
            let turn = DQuat::from_mat3(&pose.matrix3).normalize();
            shift.to_array().into_iter().chain(turn.to_array())
        });
        let (start, duration) = (times[0], times[times.len() - 1] - times[0]);
        let springs = mechanism.springs.iter();
        builder.stage.motion = Some(Motion {
            plot,
            times: keys.iter().map(|(share, _)| start + share * duration).collect(),
            centers: mechanism.bodies.iter().map(|body| body.center.into()).collect(),
            poses: packed(poses.map(|number| (number as f32).to_le_bytes())),
            springs: springs.map(|it| it.ends.map(|end| (end.body, end.origin.into()))).collect(),
        });
        Ok(builder.stage)
    }
}

impl Facets {
    fn of_lines(lines: &[Vec<DVec3>]) -> Self {
        let (mut points, mut ends) = (Vec::new(), Vec::new());
        for line in lines {
            let first = points.len() as u32;
            points.extend(line.iter().map(|point| point.as_vec3().to_array()));
            ends.extend((first + 1..points.len() as u32).flat_map(|end| [end - 1, end]));
        }
        Self {
            positions: packed(points.into_iter().flatten().map(f32::to_le_bytes)),
            lines: packed(ends.into_iter().map(u32::to_le_bytes)),
            ..Self::default()
        }
    }
}

impl<'a> Builder<'a> {
    fn new(title: &str, view: &Scene, product: &'a Product, rows: &'a Rows) -> Self {
        let up = view.up.unwrap_or(DVec3::Z.into());
        let stage = Stage { title: title.into(), up, from: view.view_from, ..Stage::default() };
        Self { stage, known: FxHashMap::default(), product, rows }
    }

    fn add(&mut self, bodies: &[Body], mover: Option<usize>) -> Result<()> {
        for body in bodies {
            let object = object_named(self.product, &body.name);
            let material = object.map(vrml::material_of).transpose()?.unwrap_or_default();
            let placed = Placed {
                name: body.name.clone(),
                row: object.and_then(|object| self.rows.of(object.id())),
                mesh: self.facets(&body.shape)?,
                color: body.color.unwrap_or_default().0,
                transparency: material.transparency,
                matrix: body.transform.to_cols_array(),
                mover,
            };
            self.stage.bodies.push(placed);
        }
        Ok(())
    }

    fn facets(&mut self, shape: &Shape) -> Result<usize> {
        if let Some(&known) = self.known.get(shape) {
            return Ok(known);
        }
        let mesh = shape.mesh();
        parts::check_range(&mesh, 1.0)?;
        let Shaded { positions, normals, indices } = Shaded::of(&mesh, shape.crease_angle());
        let normals = normals.iter().flat_map(|normal| (normal * 127.0).round().to_array());
        self.known.insert(shape.clone(), self.stage.meshes.len());
        self.stage.meshes.push(Facets {
            positions: packed(positions.iter().flat_map(|at| at.to_array()).map(f32::to_le_bytes)),
            normals: packed(normals.map(|coordinate| (coordinate as i8).to_le_bytes())),
            indices: packed(indices.into_iter().map(u32::to_le_bytes)),
            lines: String::new(),
        });
        Ok(self.stage.meshes.len() - 1)
    }
}
