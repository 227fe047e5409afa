use hubwright_metamodel::Report;

use super::{assert_follows, attempt, ticks};

#[test]
fn vectors_go_through_loops_masks_and_tags() {
    let text = "
        x Integrator(turn)
        turn SubSystem(x) | mask.w=2
          in Inport
          parts Demux(in) | Outputs=2
          one Constant
          pull Sum(one, parts) | Inputs=|+-
          rates Mux(parts.1, pull) | Inputs=2
          scale Gain(rates) | Gain=w
          out Outport(scale)
          tag Goto(in) | GotoTag=x | TagVisibility=global
        far From | GotoTag=x
        swapped Selector(far) | Indices=[2 1]
        mixed Gain(swapped) | Gain=[1 0;0 1;1 10] | Multiplication=Matrix(K*u)
        skipped Gain(mixed) | Gain=7 | Commented=through
        y Outport(skipped)";
    let results = assert_follows(text, 3.0, |t| {
        let (sine, cosine) = (2.0 * t).sin_cos();
        [sine, 1.0 - cosine, sine + 10.0 * (1.0 - cosine)]
    });
    assert_eq!(results.traces[2].name, "y[2]");
}

#[test]
fn an_enabled_subsystem_holds_or_restarts() {
    let subsystem = |states: &str, output: &str| {
        format!(
            "
        on DiscretePulseGenerator | PulseType=Time based | PulseWidth=50
        part SubSystem(enable:on)
          enable EnablePort | StatesWhenEnabling={states}
          one Constant
          x Integrator(one)
          n DiscreteIntegrator(one) | SampleTime=0.25
          both Mux(x, n) | Inputs=2
          out Outport(both) | OutputWhenDisabled={output} | InitialOutput=-1
        out Scope(part)"
        )
    };
    let within = |t: f64| {
        let time = t - 2.0 * ticks(t, 2.0);
        [time.min(1.0), (0.25 * ticks(time, 0.25)).min(0.75)]
    };
    assert_follows(&subsystem("held", "held"), 5.0, |t| within(t).map(|part| part + ticks(t, 2.0)));
    assert_follows(&subsystem("reset", "reset"), 5.0, |t| {
        if ticks(t, 1.0) % 2.0 == 0.0 { within(t) } else { [-1.0; 2] }
    });
}

fn faults(text: &str) -> Vec<String> {
    attempt(text, 2.0, &mut Report::default())
        .unwrap_err()
        .into_iter()
        .map(|fault| fault.message)
        .collect()
}

#[test]
fn all_that_stands_in_the_way_is_listed_by_path() {
    let text = "
        a S-Function
        parts Demux(a) | Outputs=3
        inner SubSystem
          b vendor/Special
          c Saturate | UpperLimit=top | LowerLimit=bottom
          d Constant | OutDataTypeStr=int8
        e From | GotoTag=lost";
    assert_eq!(
        faults(text),
        [
            "`e` sees no Goto block with the tag `lost`",
            "`a` is a block of the type `S-Function`, which cannot be simulated",
            "`inner/b` is a block of the type `vendor/Special`, which cannot be simulated",
            "`inner/c.LowerLimit`: `bottom` is not defined",
            "`inner/c.UpperLimit`: `top` is not defined",
            "`inner/d` cannot be simulated with `OutDataTypeStr` set to `int8`",
        ]
    );
}

#[test]
fn other_faults_name_their_block() {
    for (text, expected) in [
        ("t Clock\nh ZeroOrderHold(t) | SampleTime=-1", "`h` is discrete, and has no sample time"),
        (
            "a Constant | Value=[1 2]\nb Gain(a) | Gain=[1 2 3]",
            "`b` cannot combine signals and parameters of the widths 2, 3",
        ),
        ("a Clock\nm Mux(a, d) | Inputs=2\nd UnitDelay(m)", "grows wider without end"),
        (
            "x Integrator(y) | InitialCondition=1\ny Product(x, x)",
            "at 1 s, `x` has a state that is infinite",
        ),
        ("a Constant\ny Sum(a, y)\nout Scope(y)", "at 0 s, an algebraic loop has no solution"),
        ("a Constant | Value=[]\nf Fcn(a) | Expr=sin(1)", "`a` gives a signal with no numbers"),
        ("a Clock\nf Fcn(a) | Expr=2*(3,4)", "has a list where one value belongs"),
        ("p DiscretePulseGenerator | PulseType=Time based | PhaseDelay=-1e300", "too short"),
        ("a Clock\nf Fcn(a) | Expr=2*(u+", "needs a value before its end"),
        (
            "a Clock\nf TransferFcn(a) | Numerator=[1 0] | Denominator=1",
            "at least the numerator's order",
        ),
    ] {
        assert!(faults(text)[0].contains(expected), "{:?}", faults(text));
    }
}
