//! Block diagrams, with each block and each line where the file has it.

mod body;
mod icon;
mod lettering;
mod wire;

use glam::{DVec2, dvec2};

use hubwright_metamodel::Result;

use self::body::Body;
use self::lettering::Lettering;
use crate::diagram::picture::{About, Mark, Picture, Role};
use crate::diagram::text::{Style, one_line, size_of};
use crate::diagram::{Choice, Drawing, Entry, Kind, Subject, scope};
use crate::simulink::plan::{Block, Plan};

/// The file's coordinates are stretched by this, as our letters are larger than Simulink's.
const SCALE: f64 = 1.4;
/// How many places near its own are tried for an annotation.
const MOST_SHIFTS: i32 = 200;

pub(super) fn list(subject: &Subject) -> Vec<Entry> {
    let plans = crate::simulink::plans(subject.product, subject.bound).unwrap_or_default();
    levels(&plans).into_iter().map(|(path, _)| Entry::about(Kind::Block, path)).collect()
}

pub(super) fn draw(subject: &Subject, choice: &Choice) -> Result<Drawing> {
    let plans = crate::simulink::plans(subject.product, subject.bound)?;
    let levels = levels(&plans);
    let (path, plan) = match choice.focus.as_deref().map(one_line) {
        None => levels.first().ok_or_else(|| scope::lacks(Kind::Block, "Simulink blocks"))?,
        Some(focus) => {
            let below_model =
                || levels.iter().find(|(it, _)| it.split_once('/').is_some_and(|it| it.1 == focus));
            levels.iter().find(|(path, _)| *path == focus).or_else(below_model).ok_or_else(
                || {
                    let paths: Vec<_> = levels.iter().map(|(path, _)| path.clone()).collect();
                    scope::unknown(&focus, "subsystem", &paths)
                },
            )?
        }
    };
    let bodies = Body::all(plan);
    let mut picture = Picture::default();
    for body in &bodies {
        let inside =
            body.block.inside.as_ref().filter(|inside| is_worth_opening(body.block, inside));
        let opens = inside.map(|inside| (Kind::Block, below(path, inside)));
        let about = About { opens, ..About::default() }
            .titled(&body.block.kind)
            .titled(one_line(&body.block.name));
        picture.add(Role::Shape, about, icon::figures(body));
    }
    let signals: Vec<_> =
        plan.lines.iter().flat_map(|line| wire::draw(line, &bodies, &mut picture)).collect();
    let mut lettering = Lettering::over(&mut picture, &bodies);
    bodies
        .iter()
        .enumerate()
        .for_each(|(index, body)| lettering.inscribe(index, icon::texts(body)));
    bodies.iter().enumerate().for_each(|(index, body)| lettering.name_block(index, body));
    signals.iter().for_each(|signal| lettering.name_signal(signal));
    plan.annotations.iter().for_each(|(text, position)| annotate(&mut lettering, text, position));
    let left_out = lettering.left_out;
    let mut drawing = Drawing::new(Kind::Block, path, picture);
    drawing.notes.extend(
        (left_out > 0).then(|| {
            format!("Has no room for {left_out} of its labels, which are tooltips instead.")
        }),
    );
    Ok(drawing)
}

/// Each level that has blocks, with its path.
fn levels(plans: &[Plan]) -> Vec<(String, &Plan)> {
    let mut open: Vec<_> = plans.iter().rev().map(|plan| (plan.name.clone(), plan)).collect();
    let mut levels = Vec::new();
    while let Some((path, plan)) = open.pop() {
        let insides = plan
            .blocks
            .iter()
            .rev()
            .filter_map(|block| block.inside.as_ref().filter(|it| is_worth_opening(block, it)));
        open.extend(insides.map(|inside| (below(&path, inside), inside)));
        levels.extend((!plan.blocks.is_empty()).then_some((path, plan)));
    }
    levels
}

/// What Simulink keeps inside a chart or a MATLAB function is only plumbing.
fn is_worth_opening(block: &Block, inside: &Plan) -> bool {
    !inside.blocks.is_empty() && !icon::is_stateflow(block)
}

/// Simulink doubles a slash in a name.
fn below(path: &str, inside: &Plan) -> String {
    format!("{path}/{}", inside.name.replace('/', "//"))
}

fn annotate(lettering: &mut Lettering, text: &str, position: &[f64]) {
    let width = if let [left, _, right, _] = position {
        ((right - left) * SCALE).max(200.0)
    } else {
        520.0
    };
    let lines: Vec<_> =
        text.lines().flat_map(|line| Style::Muted.wrapped(line, width, 12)).take(40).collect();
    let size = size_of(&lines);
    let (corner, align) = match *position {
        _ if lines.is_empty() => return,
        [x, y] => (dvec2(x, y) * SCALE - dvec2(size.x / 2.0, 0.0), 0.5),
        [x, y, _, _] => (dvec2(x, y) * SCALE, 0.0),
        _ => return,
    };
    // It moves up or down until it is clear of all else, or else stands beneath everything.
    let shifts =
        (0..MOST_SHIFTS).map(|step| f64::from(step / 2 * 8 * if step % 2 == 0 { 1 } else { -1 }));
    let mut corners = shifts.map(|shift| corner + DVec2::Y * shift);
    let free = corners.find(|&corner| lettering.take(corner, size)).unwrap_or_else(|| {
        let beneath = corner.with_y(lettering.bottom + 8.0);
        lettering.take(beneath, size);
        beneath
    });
    lettering.picture.add(Role::Shape, About::default(), Mark::texts(free, &lines, align));
}
