//! Diagrams against closed forms.

mod continuous;
mod discrete;
mod events;
mod functions;
mod structure;

use std::rc::Rc;

use hubwright_metamodel::{Diagnostic, Report, Result};

use super::{Options, Results, simulate};
use crate::dynamics::diagram::{
    Block, Diagram, End, Line, Mask, Matrix, Parameter, Port, Scope, System,
};

/// Knows plain numbers, lists of them, and the variables of masks.
#[derive(Default)]
struct Numbers(Vec<(String, Matrix)>);

impl Scope for Numbers {
    fn evaluate(&self, expression: &str) -> Result<Matrix> {
        if let Some((_, value)) = self.0.iter().find(|(name, _)| name == expression) {
            return Ok(value.clone());
        }
        let inner = expression.trim_matches(['[', ']', '(', ')']);
        let words = |text: &str| {
            text.split([' ', ';'])
                .filter(|word| !word.is_empty())
                .map(str::to_owned)
                .collect::<Vec<_>>()
        };
        let number = |word: String| {
            word.parse().map_err(|_| Diagnostic::error(format!("`{word}` is not defined")))
        };
        let items = words(inner).into_iter().map(number).collect::<Result<_, _>>()?;
        Ok(Matrix { columns: words(inner.split(';').next().unwrap()).len(), items })
    }

    fn masked(&self, mask: &Mask) -> Result<Rc<dyn Scope>> {
        let own = mask
            .variables
            .iter()
            .map(|(name, value)| Ok((name.clone(), self.evaluate(&value.text)?)));
        Ok(Rc::new(Self(own.chain(self.0.iter().cloned().map(Ok)).collect::<Result<_>>()?)))
    }
}

/// One block on each line: `name Type(source, ...) | Parameter=value | ...`. A source may pick an
/// output, as in `x.1` or `x.state`, and `enable:x` goes to that port. Indented lines are the
/// content of the subsystem above them, and a parameter `mask.k` is a variable of its mask.
fn system(text: &str) -> System {
    let lines: Vec<_> = text.lines().filter(|line| !line.trim().is_empty()).collect();
    let depth = |line: &str| line.len() - line.trim_start().len();
    let (mut system, mut sources) = (System::default(), Vec::new());
    for (at, line) in lines.iter().enumerate().filter(|(_, line)| depth(line) == depth(lines[0])) {
        let mut parts = line.trim().split(" | ");
        let (name, call) = parts.next().unwrap().split_once(' ').unwrap();
        let (kind, inputs) = call.split_once('(').unwrap_or((call, ""));
        let parameter = |(name, text): (&str, &str)| {
            (name.to_owned(), Parameter { text: text.into(), place: None })
        };
        let (masked, mut parameters): (Vec<_>, Vec<_>) = parts
            .map(|part| parameter(part.split_once('=').unwrap()))
            .partition(|(name, _)| name.starts_with("mask."));
        parameters.extend(kind.contains('/').then(|| parameter(("SourceBlock", kind))));
        let content: Vec<_> = lines[at + 1..]
            .iter()
            .copied()
            .take_while(|inner| depth(inner) > depth(line))
            .collect();
        system.blocks.push(Block {
            name: name.into(),
            kind: if kind.contains('/') { "Reference" } else { kind }.into(),
            parameters: parameters.into_iter().collect(),
            mask: Some(Mask {
                variables: masked
                    .into_iter()
                    .map(|(name, value)| (name[5..].into(), value))
                    .collect(),
                ..Mask::default()
            }),
            system: (kind == "SubSystem").then(|| self::system(&content.join("\n"))),
            ..Block::default()
        });
        let inputs = inputs.trim_end_matches(')').split(", ").filter(|input| !input.is_empty());
        sources
            .extend(inputs.enumerate().map(|(port, input)| (system.blocks.len() - 1, port, input)));
    }
    for (block, port, input) in sources {
        let (port, input) = input
            .strip_prefix("enable:")
            .map_or((Port::In(port), input), |input| (Port::Enable, input));
        let (source, output) = input.split_once('.').unwrap_or((input, "0"));
        let from = End {
            block: system.blocks.iter().position(|block| block.name == source).unwrap(),
            port: output.parse().map_or(Port::State, Port::Out),
        };
        system.lines.push(Line { from, to: End { block, port }, name: String::new() });
    }
    system
}

fn attempt(text: &str, stop: f64, report: &mut Report) -> Result<Results> {
    let options = Options { stop: Some(stop), interval: Some(stop / 200.0), ..Options::default() };
    simulate(
        &Diagram { system: system(text), ..Diagram::default() },
        Rc::new(Numbers::default()),
        &options,
        report,
    )
}

/// Requires each row to be what `expected` says for its time.
#[track_caller]
fn assert_follows<const N: usize>(
    text: &str,
    stop: f64,
    expected: impl Fn(f64) -> [f64; N],
) -> Results {
    let mut report = Report::default();
    let results = attempt(text, stop, &mut report).unwrap();
    assert_eq!(
        (results.traces.len(), results.times.len(), report.diagnostics()),
        (N, 201, &[][..])
    );
    for (row, &time) in results.times.iter().enumerate() {
        for (trace, expected) in results.traces.iter().zip(expected(time)) {
            let found = trace.values[row];
            assert!(
                (found - expected).abs() <= 1e-6,
                "{} at {time} is {found}, not {expected}",
                trace.name
            );
        }
    }
    results
}

/// How many times a period has passed.
fn ticks(time: f64, period: f64) -> f64 {
    (time / period + 1e-9).floor()
}

#[test]
fn two_lines_into_one_input_are_refused() {
    let mut system = system("a Clock\nb Constant\nout Scope(a)");
    let (from, to) = (End { block: 1, port: Port::Out(0) }, system.lines[0].to);
    system.lines.push(Line { from, to, name: String::new() });
    let (diagram, scope) = (Diagram { system, ..Diagram::default() }, Rc::new(Numbers::default()));
    let failure = simulate(&diagram, scope, &Options::default(), &mut Report::default());
    let failure = failure.unwrap_err().to_string();
    assert!(failure.contains("`out` has two lines into its input 1"), "{failure}");
}
