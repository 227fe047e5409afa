use super::{assert_follows, ticks};

#[test]
fn each_form_of_a_linear_system_gives_its_step_response() {
    let text = "
        u Step
        a TransferFcn(u) | Numerator=[10] | Denominator=[2 4 10]
        b StateSpace(u) | A=[0 1;-5 -2] | B=[0;5] | C=[1 0] | D=0
        c ZeroPole(u) | Zeros=[-3] | Poles=[-1] | Gain=2
        out Scope(a, b, c)";
    assert_follows(text, 8.0, |time| {
        let t = time - 1.0;
        let swing = 1.0 - (-t).exp() * ((2.0 * t).cos() + (2.0 * t).sin() / 2.0);
        if t < 0.0 { [0.0; 3] } else { [swing, swing, 6.0 - 4.0 * (-t).exp()] }
    });
}

#[test]
fn a_stiff_system_takes_few_steps() {
    let text = "
        u Sin
        fast TransferFcn(u) | Denominator=[1e-8 1]
        slow TransferFcn(fast) | Denominator=[1 1]
        out Scope(fast, slow)";
    let results = assert_follows(text, 20.0, |t| [t.sin(), (t.sin() - t.cos() + (-t).exp()) / 2.0]);
    assert!(results.was_stiff && results.steps < 3000, "{}", results.steps);
}

#[test]
fn a_delayed_feedback_follows_the_method_of_steps() {
    let text = "
        x Integrator(minus) | InitialCondition=1
        late TransportDelay(x)
        minus Gain(late) | Gain=-1
        out Scope(x, late)";
    let x = |t: f64| {
        1.0 - (t - 1.0).max(0.0) + (t - 2.0).max(0.0).powi(2) / 2.0
            - (t - 3.0).max(0.0).powi(3) / 6.0
    };
    assert_follows(text, 4.0, |t| [x(t), if t < 1.0 { 0.0 } else { x(t - 1.0) }]);
}

#[test]
fn a_derivative_is_exact_and_gives_a_jump_as_an_impulse() {
    let text = "
        t Clock
        wave Fcn(t) | Expr=-u^2*exp(-u[1]) / (2 + cos(u(1)*1e+0))
        jump Step | Time=0.505 | After=3
        both Mux(wave, jump) | Inputs=2
        rate Derivative(both)
        again Integrator(rate)
        cube Math(t, three) | Operator=pow
        three Constant | Value=3
        slope Derivative(cube)
        out Scope(again, slope)";
    assert_follows(text, 2.0, |t| {
        [-t * t * (-t).exp() / (2.0 + t.cos()), if t > 0.505 { 3.0 } else { 0.0 }, 3.0 * t * t]
    });
}

#[test]
fn algebraic_loops_are_solved_at_each_time() {
    let text = "
        t Clock
        y Sum(t, cubed) | Inputs=+-
        cubed Fcn(y) | Expr=u^3
        check Sum(y, cubed)
        z AlgebraicConstraint(miss) | InitialGuess=-1
        square Product(z, z)
        miss Sum(square, t, one) | Inputs=+--
        one Constant
        out Scope(check, z)";
    assert_follows(text, 30.0, |t| [t, -(t + 1.0).sqrt()]);
}

#[test]
fn a_pid_controller_has_its_three_terms() {
    let text = "
        e Constant
        a simulink/Continuous/PID Controller(e) | P=2 | I=3 | D=0.5 | N=4
        b simulink/Continuous/PID Controller(e) | P=2 | I=3 | Form=Ideal | Controller=PI | LimitOutput=on | UpperSaturationLimit=5
        out Scope(a, b)";
    assert_follows(text, 2.0, |t| {
        [2.0 + 3.0 * t + 2.0 * (-4.0 * t).exp(), (2.0 + 6.0 * t).min(5.0)]
    });
}

#[test]
fn sources_and_tables_give_their_shapes() {
    let text = "
        ramp simulink/Sources/Ramp | slope=2 | start=1 | X0=-1
        pulse DiscretePulseGenerator | PulseType=Time based | Period=0.8 | PulseWidth=25 | PhaseDelay=0.3 | Amplitude=2
        area Integrator(pulse)
        data FromWorkspace | VariableName=[0 0;1 2;1 5;3 1] | OutputAfterFinalValue=Holding final value
        saw simulink/Sources/Repeating Sequence | rep_seq_t=[0 0.5] | rep_seq_y=[0 1]
        line Lookup(ramp) | InputValues=[0 1 3] | Table=[0 2 3]
        plane Lookup_n-D(ramp, saw) | BreakpointsForDimension1=[0 2] | BreakpointsForDimension2=[0 1] | Table=[0 1;4 7] | ExtrapMethod=Clip
        out Scope(ramp, area, data, saw, line, plane)";
    assert_follows(text, 4.0, |t| {
        let (ramp, whole, saw) =
            (2.0 * (t - 1.0).max(0.0) - 1.0, ticks(t - 0.3, 0.8).max(0.0), 2.0 * t - ticks(t, 0.5));
        let area = 0.4 * whole + 2.0 * (t - 0.3 - 0.8 * whole).clamp(0.0, 0.2);
        let data = if t < 1.0 { 2.0 * t } else { (7.0 - 2.0 * t).max(1.0) };
        let row = ramp.clamp(0.0, 2.0);
        [ramp, area, data, saw, (2.0 * ramp).min(1.5 + ramp / 2.0), 2.0 * row + saw + row * saw]
    });
}

#[test]
fn a_stiff_system_of_many_states_is_as_accurate() {
    let mut text = "f0 Sin\n".to_owned();
    for n in 1..=26 {
        text += &format!("f{n} TransferFcn(f{}) | Denominator=[1e-9 1]\n", n - 1);
    }
    text += "slow TransferFcn(f26) | Denominator=[1 1]\nout Scope(slow)";
    let results = assert_follows(&text, 1.0, |t| [(t.sin() - t.cos() + (-t).exp()) / 2.0]);
    assert!(results.was_stiff, "{}", results.steps);
}
