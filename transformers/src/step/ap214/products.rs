//! Parts and assemblies, each written once however often it is used.

use glam::{DAffine3, DVec3};
use hubwright_analysis::geometry::{Color, Moments, Shape};
use hubwright_metamodel::{Diagnostic, Report};
use rustc_hash::{FxHashMap, FxHashSet};

use super::bodies::Bodies;
use super::contexts::Contexts;
use super::entities::{Entities, Id, MM, add, record, word};
use crate::parts::Part;
use crate::step::syntax::Literal::{self, Omitted};

pub(super) struct Products<'p> {
    file: Entities,
    contexts: Contexts,
    report: &'p mut Report,
    known: FxHashMap<Design<'p>, Written>,
    names: FxHashSet<String>,
    styled: Vec<Id>,
    usages: usize,
}

/// All that tells one product from another.
#[derive(PartialEq, Eq, Hash)]
enum Design<'p> {
    Solid(&'p str, &'p Shape, Option<[u8; 3]>),
    Assembly(&'p str, Vec<(&'p str, Id, [u64; 12])>),
}

#[derive(Clone, Copy)]
struct Written {
    definition: Id,
    representation: Id,
    origin: Id,
    volume: Option<Moments>,
    area: f64,
}

/// One use of a product in an assembly.
struct Usage<'p> {
    name: &'p str,
    product: Written,
    placement: DAffine3,
}

impl<'p> Products<'p> {
    /// Adds a part with all below it. Its own placement is left out.
    pub(super) fn write(mut file: Entities, top: &'p Part, report: &'p mut Report) -> Entities {
        let contexts = Contexts::write(&mut file);
        let (known, names, styled) = Default::default();
        let mut products = Self { file, contexts, report, known, names, styled, usages: 0 };
        products.part(top);
        let Self { mut file, contexts, styled, .. } = products;
        if !styled.is_empty() {
            add!(
                file,
                MECHANICAL_DESIGN_GEOMETRIC_PRESENTATION_REPRESENTATION("", styled, contexts.space)
            );
        }
        file
    }

    fn part(&mut self, part: &'p Part) -> Written {
        if let (Some(shape), []) = (&part.shape, &part.parts[..]) {
            return self.solid(&part.kind, shape, part.color);
        }
        // An assembly has no geometry itself, so a solid that owns parts becomes the first of them.
        let own = part.shape.as_ref().map(|shape| Usage {
            name: "body",
            product: self.solid("body", shape, part.color),
            placement: DAffine3::IDENTITY,
        });
        let usage = |part: &'p Part| Usage {
            name: &part.name,
            product: self.part(part),
            placement: part.placement,
        };
        let usages: Vec<_> = own.into_iter().chain(part.parts.iter().map(usage)).collect();
        self.assembly(&part.kind, &usages)
    }

    fn solid(&mut self, kind: &'p str, shape: &'p Shape, color: Option<Color>) -> Written {
        self.once(Design::Solid(kind, shape, color.map(|color| color.0)), |this| {
            let name = this.claim(kind);
            let Bodies { items, volume, area, flaw } = this.file.bodies(&name, shape);
            this.report.extend(flaw.map(|flaw| Diagnostic::warning(format!("`{kind}` {flaw}"))));
            color.iter().for_each(|&color| this.paint(&items, color));
            let (file, space) = (&mut this.file, this.contexts.space);
            let origin = file.frame(DVec3::ZERO, DVec3::Z, DVec3::X);
            let items = [vec![origin], items].concat();
            let representation = if volume.is_some() {
                add!(file, ADVANCED_BREP_SHAPE_REPRESENTATION(&*name, items, space))
            } else {
                add!(file, MANIFOLD_SURFACE_SHAPE_REPRESENTATION(&*name, items, space))
            };
            let definition = this.product(&name, representation, volume, area);
            Written { definition, representation, origin, volume, area }
        })
    }

    fn assembly(&mut self, kind: &'p str, usages: &[Usage<'p>]) -> Written {
        let key = |usage: &Usage<'p>| {
            (
                usage.name,
                usage.product.definition,
                usage.placement.to_cols_array().map(f64::to_bits),
            )
        };
        self.once(Design::Assembly(kind, usages.iter().map(key).collect()), |this| {
            let name = this.claim(kind);
            let placements = usages.iter().map(|usage| usage.placement);
            let frames: Vec<_> = ([DAffine3::IDENTITY].into_iter().chain(placements))
                .map(|at| this.file.frame(at.translation, at.matrix3.z_axis, at.matrix3.x_axis))
                .collect();
            let representation =
                add!(this.file, SHAPE_REPRESENTATION(&*name, frames.clone(), this.contexts.space));
            let volume =
                usages.iter().map(|of| Some(of.product.volume?.transformed(of.placement))).sum();
            let area = usages.iter().map(|usage| usage.product.area).sum();
            let definition = this.product(&name, representation, volume, area);
            let assembly = Written { definition, representation, origin: frames[0], volume, area };
            usages
                .iter()
                .zip(&frames[1..])
                .for_each(|(usage, &frame)| this.usage(assembly, usage, frame));
            assembly
        })
    }

    fn once(&mut self, design: Design<'p>, write: impl FnOnce(&mut Self) -> Written) -> Written {
        self.known.get(&design).copied().unwrap_or_else(|| {
            let written = write(self);
            *self.known.entry(design).or_insert(written)
        })
    }

    /// CAD programs take products of one name for one product.
    fn claim(&mut self, kind: &str) -> String {
        let mut names =
            [kind.into()].into_iter().chain((2..).map(|number| format!("{kind}-{number}")));
        names.find(|name| self.names.insert(name.to_lowercase())).unwrap_or_default()
    }

    /// Returns its definition.
    fn product(
        &mut self,
        name: &str,
        representation: Id,
        volume: Option<Moments>,
        area: f64,
    ) -> Id {
        let Self { file, contexts, .. } = self;
        let product = add!(file, PRODUCT(name, name, "", [contexts.product]));
        add!(file, PRODUCT_RELATED_PRODUCT_CATEGORY("part", Omitted, [product]));
        let version = add!(file, PRODUCT_DEFINITION_FORMATION("", "", product));
        let definition = add!(file, PRODUCT_DEFINITION("design", "", version, contexts.definition));
        let shape = add!(file, PRODUCT_DEFINITION_SHAPE("", "", definition));
        add!(file, SHAPE_DEFINITION_REPRESENTATION(shape, representation));

        // The receiver can check what it has read against these.
        let measure = record!(AREA_MEASURE(area * MM * MM));
        let item =
            add!(file, MEASURE_REPRESENTATION_ITEM("surface area measure", measure, contexts.area));
        let mut stated = vec![("surface area", item)];
        if let Some(Moments { amount, center, .. }) = volume {
            let measure = record!(VOLUME_MEASURE(amount * MM * MM * MM));
            let item =
                add!(file, MEASURE_REPRESENTATION_ITEM("volume measure", measure, contexts.volume));
            let center =
                center.map(|at| if at.abs() < 1e-13 * area.sqrt() { 0.0 } else { at * MM });
            let center = add!(file, CARTESIAN_POINT("centre point", center.to_array()));
            stated.extend([("volume", item), ("centroid", center)]);
        }
        for (what, item) in stated {
            let property =
                add!(file, PROPERTY_DEFINITION("geometric validation property", what, shape));
            let value = add!(file, REPRESENTATION(what, [item], contexts.space));
            add!(file, PROPERTY_DEFINITION_REPRESENTATION(property, value));
        }
        definition
    }

    fn usage(&mut self, assembly: Written, &Usage { name, product, .. }: &Usage, frame: Id) {
        self.usages += 1;
        let (file, id) = (&mut self.file, self.usages.to_string());
        let (owner, part) = (assembly.definition, product.definition);
        let occurrence =
            add!(file, NEXT_ASSEMBLY_USAGE_OCCURRENCE(&*id, name, "", owner, part, Omitted));
        let shape = add!(file, PRODUCT_DEFINITION_SHAPE("", "", occurrence));
        let motion = add!(file, ITEM_DEFINED_TRANSFORMATION("", "", product.origin, frame));
        let relation = file.add(&Literal::Complex(vec![
            record!(REPRESENTATION_RELATIONSHIP(
                "",
                "",
                product.representation,
                assembly.representation
            )),
            record!(REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION(motion)),
            record!(SHAPE_REPRESENTATION_RELATIONSHIP()),
        ]));
        add!(file, CONTEXT_DEPENDENT_SHAPE_REPRESENTATION(relation, shape));
    }

    fn paint(&mut self, items: &[Id], Color(levels): Color) {
        let file = &mut self.file;
        let [red, green, blue] = levels.map(|level| f64::from(level) / 255.0);
        let color = add!(file, COLOUR_RGB("", red, green, blue));
        let fill = add!(file, FILL_AREA_STYLE_COLOUR("", color));
        let fill = add!(file, FILL_AREA_STYLE("", [fill]));
        let side = add!(file, SURFACE_STYLE_FILL_AREA(fill));
        let side = add!(file, SURFACE_SIDE_STYLE("", [side]));
        let usage = add!(file, SURFACE_STYLE_USAGE(word("BOTH"), side));
        let style = add!(file, PRESENTATION_STYLE_ASSIGNMENT([usage]));
        self.styled
            .extend(items.iter().map(|&item| add!(file, STYLED_ITEM("color", [style], item))));
    }
}
