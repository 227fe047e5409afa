//! Rectangles of cells, filed so that those around a position are quick to find.

use rustc_hash::FxHashMap;

use super::position::{Area, Position};

/// Smaller blocks would each hold too few areas to be worth their upkeep.
const LEAST_ROWS: u32 = 16;

/// Areas of one sheet, which may overlap, each with a value.
///
/// The sheet is divided into blocks at several scales. An area is filed at the scale of its own
/// size, where it touches no more than four.
#[derive(Clone, Debug, Default)]
pub(super) struct Areas<T = ()> {
    blocks: FxHashMap<(Scale, Position), Vec<(Area, T)>>,
    /// Those in use.
    scales: Vec<Scale>,
}

/// The height and the width of a block, as powers of two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Scale(u32, u32);

impl<T: Copy> Areas<T> {
    pub(super) fn insert(&mut self, area: Area, value: T) {
        let scale = Scale::of(area);
        if !self.scales.contains(&scale) {
            self.scales.push(scale);
        }
        let touched = Area { first: scale.block(area.first), last: scale.block(area.last) };
        for block in touched.positions() {
            self.blocks.entry((scale, block)).or_default().push((area, value));
        }
    }

    /// The areas that contain a position.
    pub(super) fn around(&self, position: Position) -> impl Iterator<Item = Area> {
        let filed = move |&scale: &Scale| self.blocks.get(&(scale, scale.block(position)));
        let near = self.scales.iter().filter_map(filed).flatten();
        near.map(|&(area, _)| area).filter(move |area| area.contains(position))
    }

    /// Moves the values of the areas that contain a position to `taken`. Each can be taken up to
    /// three times more, from other positions.
    pub(super) fn take_around(&mut self, position: Position, taken: &mut Vec<T>) {
        for &scale in &self.scales {
            if let Some(filed) = self.blocks.get_mut(&(scale, scale.block(position))) {
                let around = filed.extract_if(.., |(area, _)| area.contains(position));
                taken.extend(around.map(|(_, value)| value));
            }
        }
    }
}

impl FromIterator<Area> for Areas {
    fn from_iter<I: IntoIterator<Item = Area>>(all: I) -> Self {
        let mut areas = Self::default();
        all.into_iter().for_each(|area| areas.insert(area, ()));
        areas
    }
}

impl Scale {
    fn of(Area { first, last }: Area) -> Self {
        let bits = |span: u32| u32::BITS - span.leading_zeros();
        Self(bits((last.row - first.row).max(LEAST_ROWS - 1)), bits(last.column - first.column))
    }

    fn block(self, position: Position) -> Position {
        Position::new(position.row.unbounded_shr(self.0), position.column.unbounded_shr(self.1))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn position() -> impl Strategy<Value = Position> {
        (0..90_u32, 0..20_u32).prop_map(|(row, column)| Position::new(row, column))
    }

    proptest! {
        #[test]
        fn it_finds_what_a_search_of_all_finds(
            corners in prop::collection::vec((position(), position()), 0..20),
            at in position(),
        ) {
            let all = corners.iter().map(|&(a, b)| Area::from(a).joined(b.into()));
            let all: Vec<_> = all.chain([Area::WHOLE_SHEET]).collect();
            let (mut areas, mut taken) = (Areas::default(), Vec::new());
            all.iter().enumerate().for_each(|(index, &area)| areas.insert(area, index));
            let expected: Vec<_> = (0..all.len()).filter(|&index| all[index].contains(at)).collect();
            prop_assert_eq!(areas.around(at).count(), expected.len());
            areas.take_around(at, &mut taken);
            taken.sort_unstable();
            prop_assert_eq!(taken, expected);
            prop_assert_eq!(areas.around(at).count(), 0);
        }
    }
}
