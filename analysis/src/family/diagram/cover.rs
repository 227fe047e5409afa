//! A set as a few boxes, from which a condition is written.

use std::cmp::Ordering;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{BOTTOM, Diagram, FALSE, Forest, TRUE, Work};

/// For each choice, which of its values are allowed.
pub(crate) type Cube = Vec<Vec<bool>>;

impl Forest {
    /// At most `most` boxes, none of them needless, that hold all of `inside` and nothing of
    /// `outside`. Each is widened along the choices in `order`, which has all that the sets test.
    pub(crate) fn cover(
        &mut self,
        inside: Diagram,
        outside: Diagram,
        order: &[usize],
        most: usize,
    ) -> Work<Option<Vec<Cube>>> {
        let (mut cubes, mut rest) = (Vec::new(), inside);
        while let Some(member) = self.members(rest, order.len(), 1).pop() {
            if cubes.len() == most {
                return Ok(None);
            }
            let cube = self.widest(&member, [rest, outside], order)?;
            let set = self.set_of(&cube)?;
            rest = self.without(rest, set)?;
            cubes.push((cube, set));
        }
        for at in (0..cubes.len()).rev() {
            let mut others = cubes.iter().enumerate().filter(|(other, _)| *other != at);
            if others.try_fold(inside, |rest, (_, (_, set))| self.without(rest, *set))? == FALSE {
                cubes.remove(at);
            }
        }
        Ok(Some(cubes.into_iter().map(|(cube, _)| cube).collect()))
    }

    fn widest(
        &mut self,
        member: &[usize],
        [rest, outside]: [Diagram; 2],
        order: &[usize],
    ) -> Work<Cube> {
        let only = |(&own, &size)| (0..size).map(|value| value == own).collect();
        let mut cube: Cube = member.iter().zip(&self.sizes).map(only).collect();
        // Dropping whole choices first makes for the shortest conditions.
        for &level in order {
            let narrow = std::mem::replace(&mut cube[level], vec![true; self.sizes[level]]);
            if self.meets(&cube, outside, &mut FxHashMap::default())? {
                cube[level] = narrow;
            }
        }
        for &level in order {
            let (own, size) = (member[level], self.sizes[level]);
            if !cube[level].contains(&false) {
                continue;
            }
            let is_barred = self.values_meeting(&cube, level, outside)?;
            let gains = self.values_meeting(&cube, level, rest)?;
            // A range reads better than a scatter, so a value beyond a gap has to gain something.
            for side in [Vec::from_iter((0..own).rev()), Vec::from_iter(own + 1..size)] {
                let mut is_beyond_gap = false;
                for value in side {
                    let is_allowed = !is_barred[value] && (!is_beyond_gap || gains[value]);
                    cube[level][value] = is_allowed;
                    is_beyond_gap |= !is_allowed;
                }
            }
        }
        Ok(cube)
    }

    /// For each value of one choice, whether a box would meet a set if it allowed only that one.
    fn values_meeting(&mut self, cube: &Cube, level: usize, set: Diagram) -> Work<Vec<bool>> {
        let mut found = vec![false; self.sizes[level]];
        let (mut open, mut seen) = (vec![set], FxHashSet::default());
        let mut known = FxHashMap::default();
        while let Some(node) = open.pop() {
            self.spend(1)?;
            let (own, edges) = (self.level(node), self.entry(node).edges.clone());
            match own.cmp(&level) {
                Ordering::Less => {
                    let allowed = edges.iter().zip(&cube[own]).filter(|edge| *edge.1);
                    open.extend(allowed.map(|edge| *edge.0).filter(|&edge| seen.insert(edge)));
                }
                Ordering::Equal => {
                    for (is_met, &edge) in found.iter_mut().zip(edges.iter()) {
                        *is_met = *is_met || self.meets(cube, edge, &mut known)?;
                    }
                }
                Ordering::Greater => {
                    if self.meets(cube, node, &mut known)? {
                        return Ok(vec![true; found.len()]);
                    }
                }
            }
        }
        Ok(found)
    }

    /// `known` has the answers so far for this box.
    fn meets(
        &mut self,
        cube: &Cube,
        set: Diagram,
        known: &mut FxHashMap<Diagram, bool>,
    ) -> Work<bool> {
        let level = self.level(set);
        if level == BOTTOM {
            return Ok(set == TRUE);
        }
        if let Some(&answer) = known.get(&set) {
            return Ok(answer);
        }
        self.spend(1)?;
        let (edges, mut is_met) = (self.entry(set).edges.clone(), false);
        for (&edge, &is_allowed) in edges.iter().zip(&cube[level]) {
            is_met = is_met || is_allowed && self.meets(cube, edge, known)?;
        }
        known.insert(set, is_met);
        Ok(is_met)
    }

    fn set_of(&mut self, cube: &Cube) -> Work<Diagram> {
        cube.iter().enumerate().rev().try_fold(TRUE, |below, (level, allowed)| {
            self.node(
                level,
                allowed.iter().map(|&is_in| if is_in { below } else { FALSE }).collect(),
            )
        })
    }
}
