//! Finds a free place for each text of a block diagram, as near as can be to Simulink's own.

use glam::{DVec2, dvec2};

use super::body::Body;
use super::wire::Signal;
use crate::diagram::picture::{Figure, Mark, Picture, Rect, Role};
use crate::diagram::text::{Line, Style, one_line, size_of};

pub(super) struct Lettering<'p> {
    pub(super) picture: &'p mut Picture,
    /// How many names found no place.
    pub(super) left_out: usize,
    /// Nothing reaches further down.
    pub(super) bottom: f64,
    blocks: Vec<Rect>,
    texts: Vec<Rect>,
    strokes: Vec<[DVec2; 2]>,
}

impl<'p> Lettering<'p> {
    pub(super) fn over(picture: &'p mut Picture, bodies: &[Body]) -> Self {
        let edges = picture.groups.iter().filter(|group| matches!(group.role, Role::Edge(_)));
        let ways = edges.flat_map(|group| &group.marks).filter_map(|mark| match mark {
            Mark::Figure(Figure::Polyline(way) | Figure::Polygon(way), _) => Some(way),
            _ => None,
        });
        let strokes = ways.flat_map(|way| way.windows(2).map(|it| [it[0], it[1]])).collect();
        let blocks = bodies.iter().map(Body::rect).collect();
        let bottom = picture.bounds().max.y;
        Self { picture, left_out: 0, bottom, blocks, texts: Vec::new(), strokes }
    }

    /// Adds those of a block's own texts that meet no other text and no line.
    pub(super) fn inscribe(&mut self, block: usize, marks: Vec<Mark>) {
        for mark in marks {
            let rect = mark.bounds();
            let mut others = self.blocks.iter().enumerate().filter(|&(other, _)| other != block);
            if self.is_clear(rect) && !others.any(|(_, other)| other.overlaps(rect)) {
                self.claim(rect);
                self.picture.groups[block].marks.push(mark);
            }
        }
    }

    pub(super) fn name_block(&mut self, index: usize, body: &Body) {
        let (name, rect) = (&body.block.name, body.rect());
        // A name may be hidden because a mask draws it, and we draw no masks.
        let is_blank =
            self.picture.groups[index].marks.len() == 1 && rect.size().min_element() >= 16.0;
        let is_hidden =
            body.block.get("ShowName") == "off" && !is_blank && body.block.inside.is_none();
        if is_hidden || one_line(name).is_empty() {
            return;
        }
        let usual = if body.block.get("NamePlacement") == "alternate" {
            -body.across()
        } else {
            body.across()
        };
        let as_written =
            name.lines().flat_map(|line| Style::Label.wrapped(line, 260.0, 2)).take(4).collect();
        let narrow = Style::Label.wrapped(name, rect.size().x.max(60.0) + 20.0, 3);
        let forms: [Vec<Line>; 3] = [as_written, vec![Style::Label.line(name)], narrow];
        let sides = [usual, -usual, usual.perp(), -usual.perp()];
        for slide in [0.0, 0.25, -0.25, 0.5, -0.5, 1.0, -1.0] {
            for (side, lines) in
                sides.iter().flat_map(|&side| forms.iter().map(move |it| (side, it)))
            {
                let reach = (rect.size() + size_of(lines)) / 2.0;
                let centre =
                    rect.centre() + side * (reach + dvec2(5.0, 2.0)) + side.perp() * reach * slide;
                if self.write(index, centre, lines) {
                    return;
                }
            }
        }
        self.left_out += 1;
    }

    /// Beside the first stretch of the line that has room.
    pub(super) fn name_signal(&mut self, signal: &Signal) {
        let lines = Style::Keyword.wrapped(signal.name, 200.0, 2);
        let size = size_of(&lines);
        for stretch in signal.ways.iter().flat_map(|way| way.windows(2)) {
            let along = (stretch[1] - stretch[0]).normalize_or_zero();
            let side = if along.x.abs() > along.y.abs() { DVec2::NEG_Y } else { DVec2::X };
            let start = stretch[0] + along * (size.dot(along.abs()) / 2.0 + 5.0);
            let middles = [start]
                .into_iter()
                .chain([0.5, 0.25, 0.75].map(|it| stretch[0].lerp(stretch[1], it)));
            for (middle, side) in middles.flat_map(|middle| [(middle, side), (middle, -side)]) {
                if self.write(signal.group, middle + side * (size / 2.0 + dvec2(4.0, 3.5)), &lines)
                {
                    return;
                }
            }
        }
        self.left_out += 1;
    }

    /// Claims a rectangle, if it is free.
    pub(super) fn take(&mut self, corner: DVec2, size: DVec2) -> bool {
        let rect = Rect::at(corner, size);
        // Two names side by side must not read as one.
        let wide = Rect { min: rect.min - DVec2::X * 1.5, max: rect.max + DVec2::X * 1.5 };
        let is_free = self.is_clear(wide) && !self.blocks.iter().any(|block| block.overlaps(wide));
        if is_free {
            self.claim(wide);
        }
        is_free
    }

    fn claim(&mut self, rect: Rect) {
        self.bottom = self.bottom.max(rect.max.y);
        self.texts.push(rect);
    }

    fn write(&mut self, group: usize, centre: DVec2, lines: &[Line]) -> bool {
        let is_free = self.take(centre - size_of(lines) / 2.0, size_of(lines));
        if is_free {
            self.picture.groups[group].marks.extend(Mark::centred(centre, lines));
        }
        is_free
    }

    fn is_clear(&self, rect: Rect) -> bool {
        !self.texts.iter().any(|text| text.overlaps(rect))
            && !self.strokes.iter().any(|&[a, b]| rect.is_crossed_by(a, b))
    }
}
