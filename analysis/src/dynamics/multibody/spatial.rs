//! Six-component vectors and inertias, all in the world's axes and about its origin.

use std::ops::{Add, AddAssign, Mul, Sub};

use glam::{DMat3, DVec3};

/// A velocity or an acceleration, whose linear part is that of the body's point at the origin; or
/// a force, whose angular part is its torque about the origin.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Spatial {
    pub(super) angular: DVec3,
    pub(super) linear: DVec3,
}

impl Spatial {
    /// A turn about an axis through a point.
    #[inline]
    pub(super) fn turn(axis: DVec3, point: DVec3) -> Self {
        Self { angular: axis, linear: point.cross(axis) }
    }

    #[inline]
    pub(super) fn force(force: DVec3, point: DVec3) -> Self {
        Self { angular: point.cross(force), linear: force }
    }

    pub(super) fn torque(torque: DVec3) -> Self {
        Self { angular: torque, linear: DVec3::ZERO }
    }

    /// The power of a force on a motion.
    #[inline]
    pub(super) fn dot(self, other: Self) -> f64 {
        self.angular.dot(other.angular) + self.linear.dot(other.linear)
    }

    /// Of a velocity, that of the body's point which is now at `point`.
    #[inline]
    pub(super) fn at(self, point: DVec3) -> DVec3 {
        self.linear + self.angular.cross(point)
    }

    /// How a motion changes when a body with this velocity carries it.
    #[inline]
    pub(super) fn carry_motion(self, motion: Self) -> Self {
        Self {
            angular: self.angular.cross(motion.angular),
            linear: self.angular.cross(motion.linear) + self.linear.cross(motion.angular),
        }
    }

    /// How a momentum changes when a body with this velocity carries it.
    #[inline]
    pub(super) fn carry_momentum(self, momentum: Self) -> Self {
        Self {
            angular: self.angular.cross(momentum.angular) + self.linear.cross(momentum.linear),
            linear: self.angular.cross(momentum.linear),
        }
    }
}

impl Add for Spatial {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self { angular: self.angular + other.angular, linear: self.linear + other.linear }
    }
}

impl AddAssign for Spatial {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Spatial {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self { angular: self.angular - other.angular, linear: self.linear - other.linear }
    }
}

impl Mul<f64> for Spatial {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self { angular: self.angular * factor, linear: self.linear * factor }
    }
}

/// The mass of some bodies, with its first and second moments.
#[derive(Clone, Copy, Debug)]
pub(super) struct Inertia {
    mass: f64,
    first: DVec3,
    second: DMat3,
}

impl Inertia {
    pub(super) const ZERO: Self = Self { mass: 0.0, first: DVec3::ZERO, second: DMat3::ZERO };

    /// `tensor` is about the centre.
    #[inline]
    pub(super) fn new(mass: f64, center: DVec3, tensor: DMat3) -> Self {
        let outer = DMat3::from_cols(center * center.x, center * center.y, center * center.z);
        let offset = DMat3::IDENTITY * center.length_squared() - outer;
        Self { mass, first: center * mass, second: tensor + offset * mass }
    }
}

impl AddAssign for Inertia {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.mass += other.mass;
        self.first += other.first;
        self.second += other.second;
    }
}

impl Mul<Spatial> for Inertia {
    type Output = Spatial;

    #[inline]
    fn mul(self, motion: Spatial) -> Spatial {
        Spatial {
            angular: self.second * motion.angular + self.first.cross(motion.linear),
            linear: motion.linear * self.mass - self.first.cross(motion.angular),
        }
    }
}
