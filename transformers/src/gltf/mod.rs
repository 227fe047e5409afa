//! Binary glTF 2.0, written from a product's solids: one node for each part, in metres.

pub(crate) mod shading;

use std::f64::consts::FRAC_1_SQRT_2;

use glam::{DQuat, DVec3, Vec3};
use hubwright_analysis::Product;
use hubwright_analysis::geometry::{Color, Shape};
use hubwright_metamodel::{Diagnostic, Report, Result};
use rustc_hash::FxHashMap;
use serde_json::{Value as Json, json};
use shading::Shaded;

use crate::parts::{self, Part};
use crate::{Format, Output, Role, Transformer};

/// glTF has y up, and a model has z up.
const UPRIGHT: [f64; 4] = [-FRAC_1_SQRT_2, 0.0, 0.0, FRAC_1_SQRT_2];
// The format names its types and buffers by OpenGL's numbers.
const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

pub(crate) struct Gltf;

impl Transformer for Gltf {
    fn format(&self) -> &'static Format {
        &Format {
            name: "gltf",
            title: "binary glTF",
            extensions: &["glb"],
            role: Role::View,
            has_addresses: false,
        }
    }

    fn write(&self, product: &Product, _output: &Output, report: &mut Report) -> Result<Vec<u8>> {
        let mut asset = Asset::default();
        let parts = parts::of(product, report)?;
        let children = parts.iter().map(|part| asset.node(part)).collect::<Result<Vec<_>>>()?;
        let top =
            json!({ "name": parts::title(product), "rotation": UPRIGHT, "children": children });
        let top = push(&mut asset.nodes, top);
        let document = json!({
            "asset": { "version": "2.0", "generator": "Hubwright" },
            "scene": 0,
            "scenes": [{ "nodes": [top] }],
            "nodes": asset.nodes,
            "meshes": asset.meshes,
            "materials": asset.materials,
            "accessors": asset.accessors,
            "bufferViews": asset.views,
            "buffers": [{ "byteLength": asset.buffer.len() }],
        });
        container(document.to_string().into_bytes(), &asset.buffer)
    }
}

/// The lists of a document in the making. Equal solids share one mesh.
#[derive(Default)]
struct Asset<'p> {
    nodes: Vec<Json>,
    meshes: Vec<Json>,
    materials: Vec<Json>,
    accessors: Vec<Json>,
    views: Vec<Json>,
    buffer: Vec<u8>,
    known_meshes: FxHashMap<(&'p Shape, usize), usize>,
    known_materials: FxHashMap<[u8; 3], usize>,
}

impl<'p> Asset<'p> {
    fn node(&mut self, part: &'p Part) -> Result<usize> {
        let mut node = json!({ "name": part.name });
        let (_, rotation, translation) = part.placement.to_scale_rotation_translation();
        if translation != DVec3::ZERO {
            node["translation"] = json!(translation.to_array());
        }
        if rotation != DQuat::IDENTITY {
            node["rotation"] = json!(rotation.to_array());
        }
        if let Some(shape) = &part.shape {
            node["mesh"] = self.mesh(part, shape)?.into();
        }
        if !part.parts.is_empty() {
            let children = part.parts.iter().map(|part| self.node(part));
            node["children"] = children.collect::<Result<Vec<_>>>()?.into();
        }
        Ok(push(&mut self.nodes, node))
    }

    fn mesh(&mut self, part: &Part, shape: &'p Shape) -> Result<usize> {
        let material = self.material(part.color.unwrap_or_default());
        if let Some(&known) = self.known_meshes.get(&(shape, material)) {
            return Ok(known);
        }
        let mesh = shape.mesh();
        parts::check_range(&mesh, 1.0)?;
        let Shaded { positions, normals, indices } = Shaded::of(&mesh, shape.crease_angle());
        let attributes =
            json!({ "POSITION": self.vectors(&positions), "NORMAL": self.vectors(&normals) });
        let view =
            self.view(indices.iter().flat_map(|index| index.to_le_bytes()), ELEMENT_ARRAY_BUFFER);
        let indices = json!({
            "bufferView": view, "componentType": UNSIGNED_INT, "type": "SCALAR",
            "count": indices.len(),
        });
        let indices = push(&mut self.accessors, indices);
        let primitive =
            json!({ "attributes": attributes, "indices": indices, "material": material });
        let mesh = push(&mut self.meshes, json!({ "name": part.kind, "primitives": [primitive] }));
        self.known_meshes.insert((shape, material), mesh);
        Ok(mesh)
    }

    fn material(&mut self, Color(levels): Color) -> usize {
        *self.known_materials.entry(levels).or_insert_with(|| {
            let name = format!("#{:02x}{:02x}{:02x}", levels[0], levels[1], levels[2]);
            let [red, green, blue] = levels.map(linear);
            let surface = json!({
                "baseColorFactor": [red, green, blue, 1.0],
                "metallicFactor": 0.1,
                "roughnessFactor": 0.55,
            });
            let material = json!({
                "name": name,
                "pbrMetallicRoughness": surface,
                "doubleSided": true,
            });
            push(&mut self.materials, material)
        })
    }

    fn vectors(&mut self, vectors: &[Vec3]) -> usize {
        let view = self
            .view(vectors.iter().flat_map(Vec3::to_array).flat_map(f32::to_le_bytes), ARRAY_BUFFER);
        let extreme = |pick: fn(Vec3, Vec3) -> Vec3| {
            vectors.iter().copied().reduce(pick).unwrap_or_default().as_dvec3().to_array()
        };
        let accessor = json!({
            "bufferView": view, "componentType": FLOAT, "type": "VEC3", "count": vectors.len(),
            "min": extreme(Vec3::min), "max": extreme(Vec3::max),
        });
        push(&mut self.accessors, accessor)
    }

    fn view(&mut self, bytes: impl Iterator<Item = u8>, target: u32) -> usize {
        let start = self.buffer.len();
        self.buffer.extend(bytes);
        let length = self.buffer.len() - start;
        push(
            &mut self.views,
            json!({ "buffer": 0, "byteOffset": start, "byteLength": length, "target": target }),
        )
    }
}

fn push(list: &mut Vec<Json>, item: Json) -> usize {
    list.push(item);
    list.len() - 1
}

/// From sRGB, in which people write colours.
fn linear(level: u8) -> f64 {
    match f64::from(level) / 255.0 {
        dark if dark <= 0.04045 => dark / 12.92,
        light => ((light + 0.055) / 1.055).powf(2.4).min(1.0),
    }
}

/// A header and two chunks, each a whole number of words long.
fn container(mut document: Vec<u8>, buffer: &[u8]) -> Result<Vec<u8>> {
    document.resize(document.len().next_multiple_of(4), b' ');
    let word = |number: usize| {
        let error = |_| Diagnostic::error("the scene is larger than binary glTF's 4 GB");
        u32::try_from(number).map(u32::to_le_bytes).map_err(error)
    };
    let header = [*b"glTF", word(2)?, word(28 + document.len() + buffer.len())?];
    let [first, second] = [[word(document.len())?, *b"JSON"], [word(buffer.len())?, *b"BIN\0"]];
    Ok([header.as_flattened(), first.as_flattened(), &document, second.as_flattened(), buffer]
        .concat())
}
