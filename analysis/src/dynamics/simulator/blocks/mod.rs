//! What each type of block does. The defaults are Simulink's, for files that leave them out.

mod continuous;
mod discrete;
mod formula;
mod linear;
mod logic;
mod math;
mod nonlinear;
mod pid;
mod routing;
mod sources;
mod tables;

use hubwright_metamodel::{Diagnostic, Result};

use super::clocks::Clock;
use super::flatten::Placed;
use super::site::{Signal, Site, period_of};
use crate::dynamics::diagram::Port;

type Outputs<'g> = Vec<(Port, Signal<'g>)>;
type Single = for<'g> fn(&Site<'g>) -> Result<Signal<'g>>;

enum Rule {
    /// One output, which is sampled if the block has a `SampleTime`.
    Plain(Single),
    /// One output, and it sees to its own timing.
    Timed(Single),
    Several(for<'g> fn(&Site<'g>) -> Result<Outputs<'g>>),
    /// It does nothing itself.
    Inert,
}

/// Writes a block into the graph.
pub(super) fn write<'g>(site: &Site<'g>) -> Result<Outputs<'g>> {
    if site.is_commented() {
        let passed =
            if site.text("Commented") == Some("through") { site.connected_inputs } else { 0 };
        return Ok(numbered(site.inputs(passed)));
    }
    let rule = rule(site).ok_or_else(|| unknown(site))?;
    check_type(site)?;
    let signal = match rule {
        Rule::Inert => return Ok(Vec::new()),
        Rule::Several(write) => return write(site),
        Rule::Timed(write) => write(site)?,
        Rule::Plain(write) => sampled(site, write(site)?)?,
    };
    if signal.is_empty() {
        return Err(site.error("", "gives a signal with no numbers in it").into());
    }
    let is_cast = site.choice("OutDataTypeStr", "") == "boolean";
    Ok(numbered([signal
        .into_iter()
        .map(|wire| if is_cast { wire.is_nonzero() } else { wire })
        .collect()]))
}

pub(super) fn unknown(block: &Placed) -> Diagnostic {
    let kind = block.text("SFBlockType").filter(|kind| *kind != "NONE").map(str::to_owned);
    let kind = block
        .library()
        .or(kind)
        .or(block.text("MaskType").map(str::to_owned))
        .unwrap_or_else(|| block.block.kind.clone());
    block.error("", &format!("is a block of the type `{kind}`, which cannot be simulated"))
}

fn rule(block: &Placed) -> Option<Rule> {
    use Rule::{Inert, Plain, Several, Timed};
    if block.is_open() || block.mechanical_kind().is_some() {
        return Some(Inert);
    }
    if let Some(path) = block.library() {
        let is_standard = ["simulink/", "simulink3/", "slpidlib/", "pid_lib/"]
            .iter()
            .any(|library| path.starts_with(library));
        return Some(match path.rsplit('/').next().filter(|_| is_standard)? {
            "Algebraic Constraint" => Timed(math::algebraic_constraint),
            "Chirp Signal" => Plain(sources::chirp),
            "Compare To Constant" => Plain(|site| logic::compare_to(site, "3")),
            "Compare To Zero" => Plain(|site| logic::compare_to(site, "0")),
            "Coulomb & Viscous Friction" => Plain(nonlinear::friction),
            "DocBlock" | "Model Info" => Inert,
            "Discrete PID Controller" => Timed(|site| pid::controller(site, "Discrete-time")),
            "PID Controller" => Timed(|site| pid::controller(site, "Continuous-time")),
            "Ramp" => Plain(sources::ramp),
            "Repeating Sequence" => Plain(sources::repeating),
            "Repeating Sequence Stair" => Timed(sources::stair),
            "Saturation Dynamic" => Plain(nonlinear::dynamic_saturation),
            "Slider Gain" => Plain(|site| {
                site.each([site.input(0), site.constants("gain", "1")?], |[u, gain]| u * gain)
            }),
            "XY Graph" => Several(routing::display),
            _ => return None,
        });
    }
    Some(match block.block.kind.as_str() {
        "Abs" => Plain(|site| site.each([site.input(0)], |[u]| u.map(f64::abs))),
        "AlgebraicConstraint" => Timed(math::algebraic_constraint),
        "Bias" => Plain(|site| {
            site.each([site.input(0), site.constants("Bias", "0")?], |[u, bias]| u + bias)
        }),
        "BusCreator" | "Mux" => Plain(routing::mux),
        "Clock" => Timed(|site| Ok(vec![site.time()])),
        "Concatenate" => Plain(routing::concatenate),
        "Constant" => Plain(|site| site.constants("Value", "1")),
        "DataTypeConversion" | "From" | "Goto" | "SignalConversion" | "SignalSpecification" => {
            Plain(|site| Ok(site.input(0)))
        }
        "DeadZone" => Plain(nonlinear::dead_zone),
        "Delay" => Timed(discrete::delay),
        "Demux" => Several(routing::demux),
        "Derivative" => Timed(continuous::derivative),
        "DigitalClock" => Timed(|site| discrete::hold(site, vec![site.time()])),
        "DiscreteFilter" => Timed(linear::filter),
        "DiscreteIntegrator" => Several(discrete::integrator),
        "DiscretePulseGenerator" => Timed(sources::pulse),
        "DiscreteStateSpace" => Timed(linear::discrete_state_space),
        "DiscreteTransferFcn" => Timed(linear::discrete_transfer_function),
        "DiscreteZeroPole" => Timed(linear::discrete_zero_pole),
        "Display" | "Record" | "Scope" => Several(routing::display),
        "DotProduct" => Plain(math::dot_product),
        "EnablePort" => Several(routing::enable),
        "Fcn" => Plain(formula::block),
        "FromWorkspace" => Plain(sources::from_workspace),
        "Gain" => Plain(math::gain),
        "GotoTagVisibility" | "PMIOPort" | "Terminator" => Inert,
        "Ground" => Timed(|site| Ok(vec![site.graph.constant(0.0)])),
        "InitialCondition" => Plain(|site| {
            site.each([site.input(0), site.constants("Value", "1")?], |[u, first]| {
                site.is_start().select(first, u)
            })
        }),
        "Inport" => Plain(routing::inport),
        "Integrator" => Several(continuous::integrator),
        "Logic" => Plain(logic::operator),
        "Lookup" => Plain(|site| tables::classic(site, &["InputValues"])),
        "Lookup2D" => Plain(|site| tables::classic(site, &["RowIndex", "ColumnIndex"])),
        "Lookup_n-D" => Plain(tables::general),
        "ManualSwitch" => {
            Plain(|site| Ok(site.input(usize::from(site.choice("CurrentSetting", "1") == "0"))))
        }
        "Math" => Plain(math::function),
        "Memory" => Timed(discrete::memory),
        "MinMax" => Plain(math::extreme),
        "MultiPortSwitch" => Plain(logic::multiport_switch),
        "Outport" => Timed(routing::outport),
        "Polyval" => Plain(math::polynomial),
        "Product" => Plain(math::product),
        "Quantizer" => Plain(nonlinear::quantizer),
        "RateLimiter" => Timed(nonlinear::rate_limiter),
        "RelationalOperator" => Plain(logic::relation),
        "Relay" => Plain(nonlinear::relay),
        "Rounding" => Plain(nonlinear::rounding),
        "Saturate" => Plain(nonlinear::saturation),
        "Selector" => Plain(routing::selector),
        "Signum" => Plain(|site| site.each([site.input(0)], |[u]| u.sign())),
        "Sin" => Plain(sources::sine),
        "Sqrt" => Plain(math::root),
        "StateSpace" => Timed(linear::state_space),
        "Step" => Plain(sources::step),
        "Stop" => Several(logic::stop),
        "Sum" => Plain(math::sum),
        "Switch" => Plain(logic::switch),
        "ToWorkspace" => Several(routing::to_workspace),
        "TransferFcn" => Timed(linear::transfer_function),
        "TransportDelay" => Timed(continuous::transport_delay),
        "Trigonometry" => Several(math::trigonometry),
        "UnaryMinus" => Plain(|site| site.each([site.input(0)], |[u]| -u)),
        "UnitDelay" => Timed(discrete::unit_delay),
        "ZeroOrderHold" => Timed(|site| discrete::hold(site, site.input(0))),
        "ZeroPole" => Timed(linear::zero_pole),
        _ => return None,
    })
}

/// Every signal is a double here, so arithmetic that would round or wrap is refused.
fn check_type(site: &Site) -> Result<()> {
    let gives_truths = ["Logic", "RelationalOperator"].iter().any(|kind| site.is(kind))
        || site.library().is_some_and(|path| path.contains("Compare To"));
    let rounds = |parameter: &&str| {
        ["int", "uint", "fixdt", "sfix", "ufix", "sint", "Specify via dialog"]
            .iter()
            .any(|start| site.choice(parameter, "").starts_with(start))
    };
    ["OutDataTypeStr", "OutDataTypeMode"]
        .iter()
        .find(|parameter| !gives_truths && rounds(parameter))
        .map_or(Ok(()), |parameter| Err(site.refuse(parameter)))
}

/// A block's own sample time holds its output. So does its system's, if the block is a source.
fn sampled<'g>(site: &Site<'g>, signal: Signal<'g>) -> Result<Signal<'g>> {
    let own = period_of(site, "SampleTime", "-1")?;
    let is_source = || site.is("Inport") && site.parent == site.pacer || site.connected_inputs == 0;
    let period = if own.is_none() && site.pacer.is_some() && is_source() {
        site.system_period()?
    } else {
        own
    };
    let Some(period) = period else { return Ok(signal) };
    let sampler = site.clock(Clock::Sampled(period));
    Ok(signal.into_iter().map(|wire| sampler.sample(wire)).collect())
}

fn numbered<'g>(signals: impl IntoIterator<Item = Signal<'g>>) -> Outputs<'g> {
    (0..).map(Port::Out).zip(signals).collect()
}
