//! A mechanism as its author describes it: in SI units and the world's axes, at its home position,
//! where every joint's coordinates are zero.

use glam::{DMat3, DQuat, DVec3};
use hubwright_metamodel::Place;

/// Bodies, the joints between them, and what drives and senses them.
#[derive(Clone, Debug, Default)]
pub struct Mechanism {
    /// The acceleration of free fall, unless an actuator gives it.
    pub gravity: DVec3,
    /// How far apart the ends of a joint may be drawn and still be joined.
    pub tolerance: f64,
    /// The rigid bodies.
    pub bodies: Vec<Body>,
    /// The joints.
    pub joints: Vec<Joint>,
    /// The springs between points of bodies.
    pub springs: Vec<Spring>,
    /// The inputs.
    pub actuators: Vec<Actuator>,
    /// The outputs.
    pub sensors: Vec<Sensor>,
}

/// A rigid body.
#[derive(Clone, Debug)]
pub struct Body {
    /// What messages call it.
    pub name: String,
    /// Where it is described.
    pub place: Option<Place>,
    /// Its mass.
    pub mass: f64,
    /// Its centre of gravity.
    pub center: DVec3,
    /// Its inertia tensor about that centre.
    pub inertia: DMat3,
}

/// A coordinate system that is fixed to a body.
#[derive(Clone, Copy, Debug, Default)]
pub struct Frame {
    /// The body; `None` for the ground.
    pub body: Option<usize>,
    /// Its origin.
    pub origin: DVec3,
    /// Turns the world's axes into its own.
    pub orientation: DQuat,
}

/// Lets a follower move relative to a base. With no primitive it is a weld.
#[derive(Clone, Debug)]
pub struct Joint {
    /// What messages call it.
    pub name: String,
    /// Where it is described.
    pub place: Option<Place>,
    /// Its first end.
    pub base: Frame,
    /// Its second end.
    pub follower: Frame,
    /// From the base to the follower. Each carries the later ones along.
    pub primitives: Vec<Primitive>,
}

/// One motion that a joint allows.
#[derive(Clone, Debug)]
pub struct Primitive {
    /// Its name in the joint.
    pub name: String,
    /// Its kind.
    pub freedom: Freedom,
    /// The coordinate and its rate at the start, if they are prescribed.
    pub start: Option<[f64; 2]>,
    /// The springs and dampers along it.
    pub springs: Vec<Law>,
}

/// The kinds of primitive.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Freedom {
    /// Slides along a unit vector.
    Prismatic(DVec3),
    /// Turns about a unit vector.
    Revolute(DVec3),
    /// Turns about a point.
    Spherical,
}

/// A linear spring beside a linear damper.
#[derive(Clone, Copy, Debug)]
pub struct Law {
    /// Force per distance, or torque per angle.
    pub stiffness: f64,
    /// The same per their rates.
    pub damping: f64,
    /// The distance or angle at which the spring is slack.
    pub rest: f64,
}

/// A spring and damper on the line between two points.
#[derive(Clone, Debug)]
pub struct Spring {
    /// The points.
    pub ends: [Frame; 2],
    /// Its force.
    pub law: Law,
}

/// One primitive of one joint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Coordinate {
    /// The joint's index.
    pub joint: usize,
    /// The primitive's index in it.
    pub primitive: usize,
}

/// The axes that a vector's components are in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axes {
    /// The world's.
    World,
    /// Those of the frame that it acts on or is measured at.
    Local,
}

/// What an input does.
#[derive(Clone, Copy, Debug)]
pub enum Actuator {
    /// A force or torque on the follower, and its opposite on the base.
    Effort(Coordinate),
    /// Prescribes a coordinate, its rate and its acceleration.
    Motion(Coordinate),
    /// A force at a frame's origin.
    Force(Frame, Axes),
    /// A torque on a frame's body.
    Torque(Frame, Axes),
    /// The acceleration of free fall.
    Gravity,
}

/// What an output measures. An `order` counts derivatives in time, up to 2.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "the variants explain their fields")]
pub enum Sensor {
    /// A distance or an angle.
    Coordinate { of: Coordinate, order: u8 },
    /// A spherical primitive's turn from the base's axes to the follower's, with the scalar last.
    Quaternion { of: Coordinate, order: u8 },
    /// The force or torque on the follower along a primitive.
    Effort(Coordinate),
    /// The force that a joint puts on its follower, or on its base.
    ReactionForce { joint: usize, on_base: bool, axes: Axes },
    /// The torque that goes with that force, about that end's origin.
    ReactionTorque { joint: usize, on_base: bool, axes: Axes },
    /// A frame's origin.
    Position { of: Frame, order: u8, axes: Axes },
    /// A frame's angular velocity, for the order 1, or its angular acceleration.
    Spin { of: Frame, order: u8, axes: Axes },
    /// A frame's three axes, one after another.
    Orientation(Frame),
}

impl Actuator {
    /// How many numbers it takes.
    pub fn width(&self) -> usize {
        if matches!(self, Self::Effort(_)) { 1 } else { 3 }
    }
}

impl Sensor {
    /// How many numbers it gives.
    pub fn width(&self) -> usize {
        match self {
            Self::Coordinate { .. } | Self::Effort(_) => 1,
            Self::Quaternion { .. } => 4,
            Self::Orientation(_) => 9,
            _ => 3,
        }
    }

    /// The sensor that gives its derivative in time, if there is one.
    pub fn rate(mut self) -> Option<Self> {
        match &mut self {
            Self::Coordinate { order: order @ 0..2, .. }
            | Self::Quaternion { order: order @ 0..2, .. }
            | Self::Position { order: order @ 0..2, axes: Axes::World, .. }
            | Self::Spin { order: order @ 0..2, .. } => *order += 1,
            _ => return None,
        }
        Some(self)
    }

    /// Whether it depends on where the bodies are, and not on one primitive alone.
    pub(super) fn watches_body(&self) -> bool {
        !matches!(self, Self::Coordinate { .. } | Self::Quaternion { .. })
    }

    /// Whether it depends on the inputs of the same instant.
    pub(crate) fn is_direct(&self) -> bool {
        match *self {
            Self::Coordinate { order, .. }
            | Self::Quaternion { order, .. }
            | Self::Position { order, .. }
            | Self::Spin { order, .. } => order == 2,
            Self::Orientation(_) => false,
            Self::Effort(_) | Self::ReactionForce { .. } | Self::ReactionTorque { .. } => true,
        }
    }
}

impl Law {
    /// The force that pushes toward a greater `distance`.
    pub(super) fn force(&self, distance: f64, rate: f64) -> f64 {
        self.stiffness * (self.rest - distance) - self.damping * rate
    }
}

impl Mechanism {
    /// Each actuator with its part of the inputs.
    pub(super) fn driven<'a>(
        &'a self,
        mut inputs: &'a [f64],
    ) -> impl Iterator<Item = (Actuator, &'a [f64])> {
        self.actuators.iter().map(move |actuator| {
            let (own, rest) = inputs.split_at(actuator.width());
            inputs = rest;
            (*actuator, own)
        })
    }
}
