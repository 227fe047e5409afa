//! Placed shapes from any source, and what they measure together.

use glam::{DAffine3, DMat3, DVec3};
use hubwright_metamodel::{Diagnostic, Report, number};

use super::{Assembly, Bounds, Brep, Color, Mesh, Moments, Shape, greatest};

/// Bodies in one frame.
#[derive(Clone, Debug, Default)]
pub struct Scene {
    /// They may overlap, and open ones may close each other.
    pub bodies: Vec<Body>,
}

/// A shape in its place.
#[derive(Clone, Debug)]
pub struct Body {
    /// What messages call it; may be empty.
    pub name: String,
    /// Its shape.
    pub shape: Shape,
    /// From the shape's frame to the scene's. It may stretch and mirror.
    pub transform: DAffine3,
    /// Its colour, if it has one.
    pub color: Option<Color>,
    /// Its density, if that is known.
    pub density: Option<f64>,
}

/// Mass properties in SI, each of them absent where it is not defined.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Measures {
    /// Where the numbers come from.
    pub basis: Basis,
    /// The sum of the solids' volumes.
    pub volume: Option<f64>,
    /// The sum of their surfaces.
    pub area: Option<f64>,
    /// The sum of their masses.
    pub mass: Option<f64>,
    /// The centre of the mass or, where no density is known, of the volume.
    pub center_of_gravity: Option<DVec3>,
    /// The tensor about the centre of gravity, along the axes.
    pub inertia: Option<DMat3>,
    /// The box around it all.
    pub bounds: Option<Bounds>,
    /// The same for each named part.
    pub parts: Vec<(String, Measures)>,
}

/// Where measures come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Basis {
    /// Closed forms.
    #[default]
    Exact,
    /// Some of the solids are known only by their facets.
    Facets,
    /// The file says so, and nothing was computed.
    Stated,
    /// The outside program with this name worked them out.
    Program(&'static str),
}

/// What one body, or all open ones together, add to a scene.
#[derive(Clone, Copy)]
struct Share {
    volume: Option<Moments>,
    area: f64,
    density: Option<f64>,
}

impl Scene {
    /// The solids of some assemblies, in the frame that those are placed in.
    pub fn of(assemblies: &[Assembly]) -> Self {
        let mut scene = Self::default();
        assemblies.iter().for_each(|assembly| scene.add(assembly, DAffine3::IDENTITY));
        scene
    }

    /// All facets as one mesh.
    pub fn mesh(&self) -> Mesh {
        joined(&self.bodies)
    }

    /// Its mass properties. The report says why some are missing.
    pub fn measure(&self, report: &mut Report) -> Measures {
        let own: Vec<_> = self.bodies.iter().map(Body::share).collect();
        let pairs = || self.bodies.iter().zip(&own);
        let open: Vec<_> =
            pairs().filter(|(_, share)| share.volume.is_none()).map(|(body, _)| body).collect();
        let mut shares: Vec<_> = own.iter().filter(|own| own.volume.is_some()).copied().collect();
        shares.extend((!open.is_empty()).then(|| together(&open, report)));
        if let Some(body) = self.bodies.iter().find(|body| body.density.is_none())
            && self.bodies.iter().any(|body| body.density.is_some())
        {
            let subject = match &*body.name {
                "" => "a shape".into(),
                name => format!("`{name}`"),
            };
            let message = format!("{subject} has no density, so the mass is unknown");
            report.push(
                Diagnostic::warning(message)
                    .hint("give it a `density` or a `mass`, or add `--density`"),
            );
        }
        let parts = pairs().filter(|(body, _)| !body.name.is_empty()).map(|(body, share)| {
            (body.name.clone(), Measures::of(std::slice::from_ref(body), &[*share]))
        });
        Measures { parts: parts.collect(), ..Measures::of(&self.bodies, &shares) }
    }

    fn add(&mut self, assembly: &Assembly, owner: DAffine3) {
        let transform = owner * assembly.placement();
        self.bodies.extend(assembly.body().map(|body| Body { transform, ..body }));
        assembly.parts.iter().for_each(|part| self.add(part, transform));
    }
}

impl Assembly<'_> {
    /// Its own solid, in its own frame.
    pub fn body(&self) -> Option<Body> {
        let shape = self.shape.clone()?;
        let number = |name| self.node.member(name)?.value().si();
        // A class may have an equation of its own for its mass.
        let density = number("mass").zip(number("volume")).map(|(mass, volume)| mass / volume);
        // A sheet is closed, and yet has no volume to divide by.
        let density = density.filter(|density| density.is_finite());
        Some(Body {
            color: self.color,
            density: density.map(number::tidy).or(number("density")),
            ..Body::new(self.node.path().to_string(), shape, DAffine3::IDENTITY)
        })
    }
}

impl Body {
    /// A body without a colour or a density.
    pub fn new(name: impl Into<String>, shape: Shape, transform: DAffine3) -> Self {
        Self { name: name.into(), shape, transform, color: None, density: None }
    }

    /// The factor by which its transform scales lengths, if that is the same in each direction.
    pub fn scale(&self) -> Option<f64> {
        let squares = self.transform.matrix3.transpose() * self.transform.matrix3;
        let first = squares.x_axis.x;
        squares.abs_diff_eq(DMat3::IDENTITY * first, 1e-12 * first).then(|| first.sqrt())
    }

    fn share(&self) -> Share {
        let area = match self.scale() {
            Some(scale) => self.shape.area() * scale * scale,
            None => self.shape.mesh().transformed(self.transform).area(),
        };
        let volume = self.shape.moments().map(|moments| moments.transformed(self.transform));
        Share { volume, area, density: self.density }
    }

    /// The greatest dot product of `direction` with any of its points.
    pub fn reach(&self, direction: DVec3) -> f64 {
        let own = self.transform.matrix3.transpose() * direction;
        self.transform.translation.dot(direction) + self.shape.reach(own)
    }

    fn is_exact(&self) -> bool {
        match self.shape {
            Shape::Mesh(_) | Shape::Boolean(_) => false,
            _ => self.scale().is_some() || !self.shape.is_curved(),
        }
    }
}

impl Measures {
    fn of(bodies: &[Body], shares: &[Share]) -> Self {
        let volume: Option<Moments> = shares.iter().map(|share| share.volume).sum();
        let mass: Option<Moments> =
            shares.iter().map(|share| Some(share.volume? * share.density?)).sum();
        let mass = mass.filter(|_| !shares.is_empty()).map(Moments::without_noise);
        let is_uniform = shares.iter().all(|share| share.density.is_none());
        let centered = if is_uniform { volume.map(Moments::without_noise) } else { mass };
        let bounds =
            Bounds::by_reach(|direction| greatest(bodies.iter().map(|body| body.reach(direction))));
        let is_brep = |body: &Body| matches!(body.shape, Shape::Brep(_));
        Self {
            basis: match bodies.iter().all(Body::is_exact) {
                true if bodies.iter().any(is_brep) => Basis::Program(Brep::PROGRAM),
                true => Basis::Exact,
                false => Basis::Facets,
            },
            volume: volume.map(|volume| volume.amount),
            area: Some(shares.iter().fold(0.0, |sum, share| sum + share.area)),
            mass: mass.map(|mass| mass.amount),
            center_of_gravity: centered.filter(|of| of.amount != 0.0).map(|of| of.center),
            inertia: mass.map(Moments::inertia),
            bounds: (bounds.min.is_finite() && bounds.max.is_finite()).then_some(bounds),
            parts: Vec::new(),
        }
    }
}

/// CAD programs write each face of a solid as a surface of its own.
fn together(open: &[&Body], report: &mut Report) -> Share {
    if open.iter().any(|body| matches!(body.shape, Shape::Brep(_))) {
        let warning = "some surfaces enclose no solid, so there is no volume or mass";
        report.push(Diagnostic::warning(warning).hint("sew them in the program that made them"));
        let area = open.iter().map(|body| body.share().area).sum();
        return Share { volume: None, area, density: None };
    }
    let mesh = joined(open.iter().copied());
    let edges = mesh.open_edges();
    if let Some([start, _]) = edges.first() {
        let [x, y, z] = (start * 1e3).to_array().map(number::brief);
        let subject = match open {
            [only] if !only.name.is_empty() => format!("the mesh `{}`", only.name),
            _ => "the mesh".into(),
        };
        let warning =
            Diagnostic::warning(format!("{subject} is open, so it has no volume or mass"));
        report.push(warning.hint(format!(
            "{} of its edges border a gap or a face that is turned over; one starts at \
             [{x}, {y}, {z}] mm",
            edges.len()
        )));
    }
    let volume = edges.is_empty().then(|| mesh.moments());
    let density =
        open[0].density.filter(|_| open.iter().all(|body| body.density == open[0].density));
    Share { volume: volume.map(|of| of * of.amount.signum()), area: mesh.area(), density }
}

fn joined<'s>(bodies: impl IntoIterator<Item = &'s Body>) -> Mesh {
    let mut mesh = Mesh::default();
    bodies.into_iter().for_each(|body| mesh.append(&body.shape.mesh(), body.transform));
    mesh
}
