//! Blocks as files write them, against statics worked out by hand.

use hubwright_metamodel::{Place, Result};

use super::*;

/// A library block's name, and its parameters as `name=value` with `|` between them.
#[derive(Clone)]
struct Typed(&'static str, String);

impl Block for Typed {
    fn kind(&self) -> Kind {
        Kind::of(&format!("mblibv1/{}", self.0)).unwrap()
    }

    fn path(&self) -> &str {
        self.0
    }

    fn text(&self, parameter: &str) -> Option<&str> {
        self.1.split('|').find_map(|pair| pair.trim().strip_prefix(parameter)?.strip_prefix('='))
    }

    fn evaluate(&self, _: &str, expression: &str) -> Result<Vec<f64>> {
        Ok(expression
            .split(['[', ']', ' ', ';'])
            .filter_map(|number| number.parse().ok())
            .collect())
    }

    fn place(&self, _: &str) -> Option<Place> {
        None
    }
}

/// An arm of 2 kg whose own x points along the world's y, with its centre 50 cm above a hinge.
fn arm(attachments: &[(&'static str, &str)]) -> Vec<Typed> {
    let blocks = [
        ("Bodies/Machine\nEnvironment", "Gravity=[0 -1000 0]|GravityUnits=cm/s^2"),
        ("Bodies/Ground", "CoordPosition=[100 0 0]|CoordPositionUnits=cm"),
        ("Joints/Revolute", "PrimitiveProps=R1$Follower$[0 0 2]$revolute"),
        (
            "Bodies/Body",
            "Mass=2000|MassUnits=g|Inertia=[0.1 0 0;0 0.2 0;0 0 0.5]
            |CG=Left$CG$[50 0 0]$CS1$CS1$cm$[1 0 0;0 1 0;0 0 1]$3x3 Transform$rad$CS1$false
            |WorkingFrames=Left$CS1$[0 0 0]$WORLD$ADJOINING$m$[90 0 0]$Euler Z-Y-X$deg$INERTIAL$true$none#\
             Right$CS2$[0.5 0 0]$CG$CG$m$[0 0 0 1]$Quaternion$deg$CG$true",
        ),
    ];
    blocks
        .iter()
        .chain(attachments)
        .map(|(name, parameters)| Typed(name, (*parameters).into()))
        .collect()
}

fn plant(blocks: &[Typed]) -> Result<Plant> {
    let line = |from, to| [Terminal::first(from, Side::Right), Terminal::first(to, Side::Left)];
    let attached = (4..blocks.len()).map(|block| match blocks[block].0.contains("/Body ") {
        true => line(3, block),
        false => [
            Terminal { block: 2, side: Side::Left, index: block },
            Terminal::first(block, Side::Left),
        ],
    });
    Plant::new(blocks, &attached.chain([line(0, 1), line(1, 2), line(2, 3)]).collect::<Vec<_>>())
}

#[track_caller]
fn assert_starts_with(attachments: &[(&'static str, &str)], inputs: &[f64], expected: &[f64]) {
    let mut plant = plant(&arm(attachments)).unwrap();
    let state = plant.start(inputs).unwrap();
    let mut outputs = vec![0.0; plant.outputs.iter().map(|port| port.width).sum()];
    plant.observe(&state, &mut outputs);
    plant.respond(&state, inputs, &mut state.clone(), &mut outputs).unwrap();
    let is_near = outputs.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9);
    assert!(is_near && outputs.len() == expected.len(), "{outputs:?} is not {expected:?}");
}

#[test]
fn frames_follow_each_other_and_a_start_turns_them() {
    let start = (
        "Sensors & \nActuators/Joint Initial Condition",
        "InitialConditions=R1$true$270$m$deg$60$m/s$rpm",
    );
    let joint = ("Sensors/Joint Sensor", "Primitive=R1|Angle=on|ArcVelocity=on|Velocity=on");
    let tip = ("Sensors/Body Sensor", "CoordPosition=on|CoordPositionUnits=mm|Velocity=on");
    assert_starts_with(&[start, joint, tip], &[], &[-90.0, 360.0, 2000.0, 0.0, 0.0, 0.0, TAU, 0.0]);
}

#[test]
fn torques_forces_and_springs_add_up_in_their_units() {
    let attachments = [
        ("Sensors/Joint Actuator", "Primitive=R1|ActuationStyle=Force|TorqueUnits=N-cm"),
        ("Sensors/Body Actuator", "Force=on|ReferenceFrame=Local (Body CS)"),
        (
            "Force Elements/Joint Spring & Damper",
            "JFEParameters=R1$true$0.1$0$40$m$m/s$N$deg$deg/s$N-m",
        ),
        ("Sensors/Joint Sensor", "Primitive=R1|ArcAcceleration=on|ArcAccelerationUnits=rad/s^2"),
    ];
    // 1 N m, 2 N on an arm of 1 m, and 40 degrees of spring, on 0.5 + 2 * 0.5^2 kg m^2.
    assert_starts_with(&attachments, &[100.0, 0.0, 2.0, 0.0], &[7.0]);
}

#[test]
fn a_held_arm_shows_its_weight_at_the_joint() {
    let attachments = [
        ("Sensors/Joint Actuator", "Primitive=R1|ActuationStyle=Motion"),
        (
            "Sensors/Joint Sensor",
            "Primitive=R1|Muxed=off|Angle=on|Torque=on|ReactionMoment=on|ReactionForce=on",
        ),
    ];
    assert_starts_with(
        &attachments,
        &[-90.0, 0.0, 0.0],
        &[-90.0, 10.0, 0.0, 0.0, -10.0, 0.0, -20.0, 0.0],
    );
    let ports = plant(&arm(&attachments)).unwrap().outputs;
    let shapes: Vec<_> =
        ports.iter().map(|port| (port.index, port.width, port.is_direct)).collect();
    assert_eq!(shapes, [(0, 1, false), (1, 1, true), (2, 3, true), (3, 3, true)]);
}

#[test]
fn faults_name_their_block() {
    for (block, old, new, expected) in [
        (3, "MassUnits=g", "MassUnits=mm", "`Bodies/Body` has `mm` where a unit like `kg` belongs"),
        (3, "$WORLD$ADJOINING", "$WORLD$CS2", "by way of itself"),
        (3, "$CG$CG$m", "$CG$CS7$m", "gives `CS2` relative to `CS7`, but has no such"),
        (3, "$ADJOINING", "$WORLD", "the ends of `Joints/Revolute` are 1.0000 m apart"),
        (3, "[1 0 0;0 1 0;0 0 1]", "[1 0 0;0 1 0;0 0 -1]", "is no rotation"),
        (3, "[50 0 0]", "[50 0]", "needs 3 finite numbers in `CG`"),
        (2, "[0 0 2]", "[0 0 0]", "cannot have the axis"),
        (2, "$revolute", "", "needs 4 fields"),
        (4, "R1", "R2", "names the primitive `R2`, which `Joints/Revolute` lacks"),
        (4, "Angle=on", "Angle=on|Width=2", "something that is not known here"),
    ] {
        let mut blocks = arm(&[("Sensors/Joint Sensor", "Primitive=R1|Angle=on")]);
        blocks[block].1 = blocks[block].1.replace(old, new);
        let error = plant(&blocks).err().unwrap().to_string();
        assert!(error.contains(expected), "{error}");
    }
}
