//! The ports and the packed parameters of the mechanical blocks in a written diagram.

use hubwright_analysis::Node as Object;
use hubwright_analysis::dynamics::diagram::{End, Port};
use hubwright_metamodel::{Diagnostic, Result, number};

use super::block::{Block, parameter};
use super::is_a;
use super::wiring::Stop;
use crate::simulink::ends::Side;
use crate::simulink::literal;

/// What sensors measure and actuators apply, with the unit of each.
const UNITS: [(&str, &str); 13] = [
    ("Angle", "rad"),
    ("ArcVelocity", "rad/s"),
    ("ArcAcceleration", "rad/s^2"),
    ("Torque", "N*m"),
    ("CoordPosition", "m"),
    ("Velocity", "m/s"),
    ("Acceleration", "m/s^2"),
    ("Force", "N"),
    ("ReactionMoment", "N*m"),
    ("ReactionForce", "N"),
    ("AngularVelocity", "rad/s"),
    ("AngularAcceleration", "rad/s^2"),
    ("Pose", ""),
];
/// The primitives of each joint.
const JOINTS: [(&str, &[(&str, &str)]); 5] = [
    ("Revolute", &[("R1", "revolute")]),
    ("Prismatic", &[("P1", "prismatic")]),
    ("Cylindrical", &[("P1", "prismatic"), ("R1", "revolute")]),
    ("Spherical", &[("S", "spherical")]),
    ("Weld", &[("W", "weld")]),
];
const LEFT: usize = 0;
const RIGHT: usize = 1;
const BASE: &str = "__newl0";
const FOLLOWER: &str = "__newr0";

/// The port at which a block is joined to the block `other`, which is added if it is new.
pub(super) fn terminal(
    blocks: &mut [Block],
    (index, port): Stop,
    other: usize,
    side: Side,
) -> Result<End> {
    let (block, other) = (&blocks[index], &blocks[other]);
    let refusal = |what: &str| Diagnostic::error(format!("`{}` {what}", block.name));
    let onward = if side == Side::Source { RIGHT } else { LEFT };
    let attached = format!("SA{}", block.terminals[LEFT].len().max(1));
    let (at, name) = match port {
        _ if !block.source().starts_with("mblibv1/") => {
            return Err(refusal("is no mechanical block").hint("use `->` for a signal").into());
        }
        Some(name) if block.is_a("Body") => {
            if !block.object.member(name).is_some_and(|it| is_a(it, "Frame")) {
                let frames = frames(block).map(|(name, _)| name);
                return Err(refusal(&format!("has no frame `{name}`"))
                    .suggest(name, frames)
                    .into());
            }
            let used = block.terminals.iter().position(|all| all.iter().any(|it| it == name));
            (used.unwrap_or(onward), name)
        }
        None if block.is_a("Body") => {
            let hint = format!(
                "name one, as in `{}/CS1`, and start a new wire to leave from another",
                block.name
            );
            return Err(refusal("is joined at one of its frames").hint(hint).into());
        }
        Some("B") if block.is_a("Joint") => (LEFT, BASE),
        Some("F") if block.is_a("Joint") => (RIGHT, FOLLOWER),
        Some(name) => return Err(refusal(&format!("has no port `{name}`")).into()),
        None if block.is_a("Joint") && other.is_a("OnJoint") => (LEFT, &*attached),
        None if block.is_a("Joint") => (onward, [BASE, FOLLOWER][onward]),
        None if block.is_a("BodySpring") => (onward, "end"),
        None if block.is_a("Ground") && other.is_a("Environment") => (LEFT, "end"),
        None if ["JointSensor", "BodySensor", "JointSpring"].iter().any(|it| block.is_a(it)) => {
            (LEFT, "end")
        }
        None => (RIGHT, "end"),
    };
    let (name, is_joint) = (name.to_owned(), block.is_a("Joint"));
    let names = &mut blocks[index].terminals[at];
    if is_joint && names.is_empty() {
        names.push([BASE, FOLLOWER][at].into());
    }
    let position = names.iter().position(|it| *it == name).unwrap_or_else(|| {
        names.push(name);
        names.len() - 1
    });
    Ok(End {
        block: index,
        port: if at == LEFT { Port::Left(position) } else { Port::Right(position) },
    })
}

/// How many signals go into and come out of a block, if it is a mechanical one.
pub(super) fn signals(block: &Block) -> [Option<usize>; 2] {
    let chosen = UNITS.iter().filter(|(name, _)| block.get(name) == Some("on")).count();
    let counts = match block.source().rsplit('/').next() {
        _ if !block.source().starts_with("mblibv1/") => return [None; 2],
        Some("Joint Sensor" | "Body Sensor") => [0, chosen],
        Some("Joint Actuator") => [1, 0],
        // A torque and a force come as one signal of six numbers.
        Some("Body Actuator") => [chosen.min(1), 0],
        _ => [0, 0],
    };
    counts.map(Some)
}

/// Gives a mechanical block the parameters that the library has for it.
pub(super) fn complete(blocks: &mut [Block], index: usize, wired: &[(Port, usize)]) -> Result<()> {
    let joint = wired.iter().find_map(|&(_, far)| primitives(&blocks[far]));
    let block = &mut blocks[index];
    let Some((_, library_name)) =
        block.source().strip_prefix("mblibv1/").and_then(|it| it.rsplit_once('/'))
    else {
        return Ok(());
    };
    block.set("SourceType", library_name.replace('\n', " "));
    if block.is_a("OnJoint") {
        let (first, _) = joint
            .ok_or_else(|| block.error("is on no joint").hint("add `joint -- block` to a wire"))?
            [0];
        block.set("Primitive", first);
    }
    if block.is_a("Body") {
        add_frames(block)?;
    } else if let Some(primitives) = primitives(block) {
        let axis = block.take("Axis").unwrap_or_else(|| "[0 0 1]".into());
        let rows: Vec<_> =
            primitives.iter().map(|(name, kind)| format!("{name}$WORLD${axis}${kind}")).collect();
        block.compose("PrimitiveProps", rows.join("#"));
        block.set("Primitives", Vec::from_iter(primitives.iter().map(|it| it.1)).join("_"));
        block.set("NumSAPorts", block.terminals[LEFT].len().saturating_sub(1).to_string());
    } else if block.is_a("Ground") {
        block.set("ShowEnvPort", if block.terminals[LEFT].is_empty() { "off" } else { "on" });
    } else if block.is_a("InitialCondition") {
        let [name, start, rate] =
            ["Primitive", "Start", "Rate"].map(|it| block.take(it).unwrap_or("0".into()));
        block.compose("InitialConditions", format!("{name}$true${start}$m$rad${rate}$m/s$rad/s"));
    } else if block.is_a("JointSpring") {
        let row = ["Primitive", "Stiffness", "Damping", "Rest"]
            .map(|it| block.take(it).unwrap_or("0".into()));
        let row = format!("{}$true${}$m$m/s$N$rad$rad/s$N*m", row[0], row[1..].join("$"));
        block.compose("JFEParameters", row);
    } else if !block.is_a("Environment") {
        add_choices(block);
    }
    if block.is_a("Body") || block.is_a("Joint") {
        for (name, at) in [("LConnTagsString", LEFT), ("RConnTagsString", RIGHT)] {
            block.set(name, block.terminals[at].join("|"));
        }
    }
    Ok(())
}

fn primitives(block: &Block) -> Option<&'static [(&'static str, &'static str)]> {
    JOINTS.iter().find(|(name, _)| block.is_a(name)).map(|(_, primitives)| *primitives)
}

/// Puts a sensor, an actuator or a spring into SI, with a port for each quantity.
fn add_choices(block: &mut Block) {
    let (is_actuator, is_spring) = (block.is_a("JointActuator"), block.is_a("BodySpring"));
    for (name, unit) in UNITS {
        let is_choice = block.object.member(name).is_some();
        if is_choice {
            block.set(name, "off");
        }
        let is_used = is_actuator && !name.starts_with("Reaction") && !name.starts_with("Angular")
            || is_spring && matches!(name, "CoordPosition" | "Velocity" | "Force");
        if !unit.is_empty() && (is_choice || is_used) {
            block.set(&format!("{name}Units"), unit);
        }
    }
    if is_actuator {
        block.set("ActuationStyle", "Force");
    } else if is_spring {
        ["SpringConstant", "DamperConstant", "NaturalLength"]
            .into_iter()
            .for_each(|it| block.set(it, "0"));
    } else {
        block.set("Muxed", "off");
    }
}

fn frames<'p>(body: &Block<'p>) -> impl Iterator<Item = (&'p str, Object<'p>)> + use<'p> {
    let frames = body.object.children().filter(|&it| is_a(it, "Frame"));
    frames.filter_map(|frame| Some((frame.property()?.name(), frame)))
}

/// Packs the centre of gravity, and each frame that is joined or given.
fn add_frames(body: &mut Block) -> Result<()> {
    let (mut centre, mut others) = (String::new(), Vec::new());
    let mut frames: Vec<_> = frames(body).collect();
    let shown = |name: &str| {
        body.terminals
            .iter()
            .enumerate()
            .find_map(|(at, all)| Some((at, all.iter().position(|it| it == name)?)))
    };
    frames.sort_by_key(|(name, _)| shown(name).map_or(usize::MAX, |(_, position)| position));
    for (name, frame) in frames {
        if name != "CG" && shown(name).is_none() && frame.leaves().all(|it| !it.value().is_known())
        {
            continue;
        }
        let text = |name, default: &str| -> Result<String> {
            let found = frame.member(name).map(parameter).transpose()?.flatten();
            Ok(found.map_or_else(|| default.into(), |it| it.text))
        };
        let radians = literal::read(&text("Orientation", "[0 0 0]")?, None);
        let row = [
            if shown(name).is_some_and(|(at, _)| at == RIGHT) { "Right" } else { "Left" },
            name,
            &text("Origin", "[0 0 0]")?,
            &text("AxesOf", "WORLD")?,
            &text("TranslatedFrom", "WORLD")?,
            "m",
            &literal::write(&radians, "", &|it| Ok(number::tidy(it.magnitude.to_degrees())))?,
            "Euler X-Y-Z",
            "deg",
            &text("TurnedFrom", "WORLD")?,
            &shown(name).is_some().to_string(),
            "none",
        ]
        .join("$");
        if name == "CG" { centre = row } else { others.push(row) }
    }
    body.compose("CG", centre);
    body.compose("WorkingFrames", others.join("#"));
    Ok(())
}
