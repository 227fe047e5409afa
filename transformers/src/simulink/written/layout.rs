//! Blocks in columns, in the order that signals flow, and square lines between them.

use hubwright_analysis::dynamics::diagram::{End, Line, Port};
use petgraph::graph::DiGraph;
use petgraph::visit::{DfsEvent, depth_first_search};
use rustc_hash::FxHashMap;

use super::block::Block;
use crate::simulink::ends::{Naming, PortName, Side};
use crate::simulink::fresh::{text, word};
use crate::simulink::syntax::Node;

const MARGIN: i64 = 60;
const WIDTH: i64 = 60;
/// Between columns, and between the blocks of one.
const GAP: [i64; 2] = [80, 40];
/// The height that a port takes.
const PITCH: i64 = 30;
/// Between lines that run side by side, and from a block to the tip of its port.
const STEP: i64 = 5;

type Point = [i64; 2];

pub(super) struct Layout {
    shapes: Vec<Shape>,
    /// Their positions, from the left column to the right.
    order: Vec<usize>,
}

#[derive(Clone, Default)]
struct Shape {
    column: i64,
    top: i64,
    /// How many of the ports on the left and on the right are for signals, and how many in all.
    sides: [(usize, usize); 2],
}

impl Shape {
    fn left(&self) -> i64 {
        MARGIN + self.column * (WIDTH + GAP[0])
    }

    fn height(&self) -> i64 {
        PITCH * self.sides[0].1.max(self.sides[1].1).max(1) as i64
    }

    /// The tip of a port, and the direction in which it points.
    fn port(&self, port: Port) -> (Point, Point) {
        let (side, index) = match port {
            Port::In(index) => (0, index),
            Port::Out(index) => (1, index),
            Port::Left(index) => (0, self.sides[0].0 + index),
            Port::Right(index) => (1, self.sides[1].0 + index),
            Port::Enable | Port::Trigger | Port::State => {
                return ([self.left() + WIDTH / 2, self.top - STEP], [0, -1]);
            }
        };
        let y = self.top
            + self.height() * (2 * index as i64 + 1) / (2 * self.sides[side].1.max(1) as i64);
        let (x, facing) =
            if side == 0 { (self.left() - STEP, -1) } else { (self.left() + WIDTH + STEP, 1) };
        ([x, y / STEP * STEP], [facing, 0])
    }
}

impl Layout {
    pub(super) fn of(blocks: &[Block], lines: &[Line]) -> Self {
        let shape = |(block, column): (&Block, i64)| {
            let side = |signals, at: usize| (signals, signals + block.terminals[at].len());
            Shape { column, top: 0, sides: [side(block.inputs, 0), side(block.outputs, 1)] }
        };
        let mut arriving: Vec<Vec<&Line>> = vec![Vec::new(); blocks.len()];
        lines.iter().for_each(|line| arriving[line.to.block].push(line));
        let columns = columns(lines, &arriving);
        let mut shapes: Vec<_> = blocks.iter().zip(columns.iter().copied()).map(shape).collect();
        let mut order: Vec<_> = (0..blocks.len()).collect();
        order.sort_by_key(|&it| columns[it]);
        for members in order.chunk_by(|&a, &b| columns[a] == columns[b]) {
            // A block is level with what feeds its first port, if there is room.
            let level = |index: usize| {
                let feeding =
                    arriving[index].iter().filter(|it| columns[it.from.block] < columns[index]);
                let first = feeding.min_by_key(|it| shapes[index].port(it.to.port).0[1]);
                let y = |end: End| shapes[end.block].port(end.port).0[1];
                (first.map_or(MARGIN, |it| y(it.from) - y(it.to)), index)
            };
            let mut wanted: Vec<_> = members.iter().copied().map(level).collect();
            wanted.sort_unstable();
            let mut free = MARGIN / 2;
            for (top, index) in wanted {
                shapes[index].top = top.max(free);
                free = shapes[index].top + shapes[index].height() + GAP[1];
            }
        }
        Self { shapes, order }
    }

    pub(super) fn position(&self, block: usize) -> Node {
        let shape = &self.shapes[block];
        let corners = [shape.left(), shape.top, shape.left() + WIDTH, shape.top + shape.height()];
        word("Position", format!("{corners:?}"))
    }

    /// A section for each source, with a branch for each destination if it has several.
    pub(super) fn lines(&self, blocks: &[Node], lines: &[Line]) -> Vec<Node> {
        let end = |side: Side, end: End| {
            side.parameters(&blocks[end.block], &PortName::of(end.port), Naming::Names)
        };
        let mut lane =
            self.shapes.iter().map(|it| it.top + it.height()).max().unwrap_or(0) + GAP[1] / 2;
        let mut sections = Vec::new();
        let mut fans = FxHashMap::<End, Vec<&Line>>::default();
        lines.iter().for_each(|line| fans.entry(line.from).or_default().push(line));
        for first in lines {
            let Some(fan) = fans.remove(&first.from) else { continue };
            let mut entries = Vec::from_iter(
                fan.iter().find(|it| !it.name.is_empty()).map(|it| text("Name", &it.name)),
            );
            if matches!(first.from.port, Port::Left(_) | Port::Right(_)) {
                entries.push(text("LineType", "Connection"));
            }
            entries.extend(end(Side::Source, first.from));
            let offset = 2 * STEP + STEP * (sections.len() % 5) as i64;
            let mut routes: Vec<_> =
                fan.iter().map(|it| self.route(it, offset, &mut lane)).collect();
            if let [only] = &mut routes[..] {
                entries.extend(points(only).into_iter().chain(end(Side::Destination, first.to)));
            } else {
                entries.extend(points(&routes[0][..2]));
                entries.extend(fan.iter().zip(&routes).map(|(line, route)| {
                    Node::with(
                        "Branch",
                        points(&route[1..]).into_iter().chain(end(Side::Destination, line.to)),
                    )
                }));
            }
            sections.push(Node::with("Line", entries));
        }
        sections
    }

    /// The source and the corners of a line. One that blocks are in the way of runs beneath them all.
    fn route(&self, line: &Line, offset: i64, lane: &mut i64) -> Vec<Point> {
        let [(start, leaving), (end, arriving)] =
            [line.from, line.to].map(|it| self.shapes[it.block].port(it.port));
        let away = |[x, y]: Point, [dx, dy]: Point| [x + dx * offset, y + dy * 2 * STEP];
        let (first, last) = (away(start, leaving), away(end, arriving));
        // From a port on top, a line goes sideways into the gap between two columns.
        let aside = |[x, y]: Point, [dx, _]: Point, toward: i64| {
            if dx == 0 { [x + toward * (WIDTH / 2 + offset), y] } else { [x, y] }
        };
        let (out, back) = (aside(first, leaving, 1), aside(last, arriving, -1));
        let is_clear = |y: i64| {
            let passed = self.order.partition_point(|&it| self.shapes[it].left() <= out[0]);
            let ahead = self.order[passed..].iter().map(|&it| &self.shapes[it]);
            let mut between = ahead.take_while(|it| it.left() < back[0]);
            between.all(|it| y < it.top - STEP || y > it.top + it.height() + 3 * STEP)
        };
        let y = [back[1], out[1]]
            .into_iter()
            .find(|&y| leaving[0] >= 0 && out[0] <= back[0] && is_clear(y));
        let y = y.unwrap_or_else(|| {
            *lane += 3 * STEP;
            *lane
        });
        vec![start, first, out, [out[0], y], [back[0], y], back, last]
    }
}

/// The steps along a route. Simulink itself adds the last, to the port.
fn points(route: &[Point]) -> Option<Node> {
    let mut steps: Vec<Point> = Vec::new();
    for step in route
        .windows(2)
        .map(|it| [it[1][0] - it[0][0], it[1][1] - it[0][1]])
        .filter(|it| *it != [0, 0])
    {
        match steps.last_mut() {
            Some(last) if (last[0] == 0) == (step[0] == 0) => {
                *last = [last[0] + step[0], last[1] + step[1]]
            }
            _ => steps.push(step),
        }
    }
    let steps: Vec<_> = steps.iter().map(|[x, y]| format!("{x}, {y}")).collect();
    (!steps.is_empty()).then(|| word("Points", format!("[{}]", steps.join("; "))))
}

/// Each block's column: after all that feed it, but for the lines that close a loop.
fn columns(lines: &[Line], arriving: &[Vec<&Line>]) -> Vec<i64> {
    let count = arriving.len();
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: Vec<_> = (0..count).map(|_| graph.add_node(())).collect();
    // The graph offers a node's newest edge first.
    graph
        .extend_with_edges(lines.iter().rev().map(|it| (nodes[it.from.block], nodes[it.to.block])));
    let mut starts = nodes.clone();
    starts.sort_by_key(|it| !arriving[it.index()].is_empty());
    let (mut finished, mut forward) = (Vec::new(), vec![Vec::new(); count]);
    depth_first_search(&graph, starts, |event| match event {
        DfsEvent::TreeEdge(from, to) | DfsEvent::CrossForwardEdge(from, to) => {
            forward[from.index()].push(to.index())
        }
        DfsEvent::Finish(node, _) => finished.push(node.index()),
        DfsEvent::Discover(..) | DfsEvent::BackEdge(..) => {}
    });
    let mut columns = vec![0; count];
    for &from in finished.iter().rev() {
        for &to in &forward[from] {
            columns[to] = columns[to].max(columns[from] + 1);
        }
    }
    // A source stands just before its first use.
    for source in (0..count).filter(|&it| arriving[it].is_empty()) {
        columns[source] = forward[source].iter().map(|&to| columns[to] - 1).min().unwrap_or(0);
    }
    columns
}
