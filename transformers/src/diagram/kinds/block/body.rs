//! Where a block is, which way it faces, and where Simulink puts its ports.

use std::f64::consts::PI;

use glam::{DVec2, dvec2};

use super::SCALE;
use crate::diagram::picture::Rect;
use crate::simulink::plan::{Block, Plan};

/// Ports lie on this grid, and the steps of a signal's line count from this far outside them.
pub(super) const GRID: f64 = 5.0;
/// Of one block. Placing each looks at all the others.
const MOST_SIGNS: usize = 1000;

/// A block in the file's own coordinates.
pub(super) struct Body<'p> {
    pub(super) block: &'p Block,
    place: Rect,
    /// From its inputs to its outputs.
    pub(super) facing: DVec2,
}

/// A port's point on the outline, and the direction that leads away from the block.
#[derive(Clone, Copy)]
pub(super) struct Terminal {
    pub(super) point: DVec2,
    pub(super) outward: DVec2,
}

impl<'p> Body<'p> {
    /// Blocks that state no position stand in a row below the others.
    pub(super) fn all(plan: &'p Plan) -> Vec<Self> {
        let bottom = plan
            .blocks
            .iter()
            .filter_map(|it| it.position.get(3))
            .fold(0.0, |a, &b| f64::max(a, b));
        let mut next = dvec2(-100.0, bottom + 60.0);
        let body = |block: &'p Block| {
            let place = if let [left, top, right, bottom] = block.position[..] {
                let (a, b) = (dvec2(left, top), dvec2(right, bottom));
                Rect { min: a.min(b), max: a.max(b).max(a.min(b) + 2.0) }
            } else {
                next.x += 120.0;
                Rect::at(next, dvec2(60.0, 40.0))
            };
            Self { block, place, facing: facing(block) }
        };
        plan.blocks.iter().map(body).collect()
    }

    /// In the picture.
    pub(super) fn rect(&self) -> Rect {
        Rect { min: scaled(self.place.min), max: scaled(self.place.max) }
    }

    /// The direction in which the ports of one side are numbered.
    pub(super) fn across(&self) -> DVec2 {
        self.facing.perp().abs()
    }

    /// For a round Sum block, the sign or the gap at each place around its back.
    pub(super) fn round_signs(&self) -> Option<Vec<char>> {
        let size = self.place.size();
        let is_round = match self.block.get("IconShape") {
            "" => size.x == size.y && size.x <= 25.0,
            shape => shape == "round",
        };
        (self.block.kind == "Sum" && is_round).then(|| self.signs('+'))
    }

    /// The parameter `Inputs`, which is a row of signs or else their number.
    pub(super) fn signs(&self, usual: char) -> Vec<char> {
        match self.block.get("Inputs") {
            text if let Ok(count) = text.parse::<usize>() => vec![usual; count.min(MOST_SIGNS)],
            text => text.chars().filter(|sign| "+-*/|".contains(*sign)).take(MOST_SIGNS).collect(),
        }
    }

    pub(super) fn terminal(&self, kind: &str, index: usize) -> Terminal {
        let count = |kind| match (kind, &*self.block.kind) {
            ("in", "Sum" | "Product") => {
                let signs = self.signs('+').into_iter().filter(|&sign| sign != '|');
                self.block.count(kind).max(signs.count())
            }
            _ => self.block.count(kind),
        };
        let (outward, position, all) = match kind {
            "in" if let Some(terminal) = self.round_terminal(index) => return terminal,
            "in" => (-self.facing, index, count("in") + count("lconn")),
            "lconn" => (-self.facing, count("in") + index, count("in") + count("lconn")),
            "out" => (self.facing, index, count("out") + count("rconn")),
            "rconn" => (self.facing, count("out") + index, count("out") + count("rconn")),
            _ => {
                let on_top = self.block.ports.iter().filter(|(kind, count)| {
                    **count > 0 && !matches!(&***kind, "in" | "out" | "lconn" | "rconn")
                });
                let kinds: Vec<_> = on_top.map(|(kind, _)| kind).collect();
                let position = kinds.iter().position(|own| *own == kind).unwrap_or(0);
                (-self.across(), position, kinds.len())
            }
        };
        let (along, centre, size) = (outward.perp().abs(), self.place.centre(), self.place.size());
        let (length, middle, gaps) = (size.dot(along), centre.dot(along), all.max(1) as f64 - 1.0);
        let spacing = (length / (gaps + 1.0) / GRID - 0.5).ceil().max(1.0) * GRID;
        let at = match ((middle - spacing * gaps / 2.0) / GRID + 0.5).floor() * GRID {
            first
                if first < middle - length / 2.0
                    || first + spacing * gaps > middle + length / 2.0 =>
            {
                middle + length * ((position as f64 + 0.5) / (gaps + 1.0) - 0.5)
            }
            first => first + spacing * position as f64,
        };
        Terminal { point: centre + outward * size / 2.0 + along * (at - middle), outward }
    }

    /// The inputs of a round block are spread over the half circle from its top to its bottom.
    fn round_terminal(&self, index: usize) -> Option<Terminal> {
        let signs = self.round_signs()?;
        let (slot, _) = signs.iter().enumerate().filter(|(_, sign)| **sign != '|').nth(index)?;
        let angle =
            if signs.len() > 1 { PI * slot as f64 / (signs.len() - 1) as f64 } else { PI / 2.0 };
        let (back, up) = angle.sin_cos();
        let direction = -self.facing * back - self.across() * up;
        let outward =
            if back + 1e-9 >= up.abs() { -self.facing } else { -self.across() * up.signum() };
        Some(Terminal { point: self.place.centre() + direction * self.place.size() / 2.0, outward })
    }
}

pub(super) fn scaled(point: DVec2) -> DVec2 {
    (point * SCALE).round()
}

fn facing(block: &Block) -> DVec2 {
    let turned = match (block.get("Orientation"), block.get("BlockRotation")) {
        ("left", _) | (_, "180") => DVec2::NEG_X,
        ("down", _) | (_, "90") => DVec2::Y,
        ("up", _) | (_, "270") => DVec2::NEG_Y,
        _ => DVec2::X,
    };
    if block.get("BlockMirror") == "on" { -turned } else { turned }
}
