mod dialects;
mod evaluating;
mod explaining;
mod instantiating;
mod numerics;
mod scaling;
mod units;
mod updating;

use hubwright_metamodel::{Hub, Report, Result, Value};

use super::{Options, Solution, solve};
use crate::{NodeId, Product, Status};

struct Solved {
    product: Product,
    solution: Solution,
    report: Report,
}

impl Solved {
    fn of(hub: Hub, options: &Options) -> Result<Self> {
        let mut report = Report::default();
        let mut product = Product::of(hub, &mut report)?;
        let solution = solve(&mut product, options, &mut report)?;
        Ok(Self { product, solution, report })
    }

    fn id(&self, path: &str) -> NodeId {
        self.product.find(&path.parse().unwrap()).unwrap().id()
    }

    fn shown(&self, path: &str) -> String {
        self.product.node(self.id(path)).value().to_string()
    }

    fn number(&self, path: &str) -> f64 {
        let value = self.product.node(self.id(path)).value();
        value.magnitude().unwrap_or_else(|| panic!("{}", self.explained(path)))
    }

    fn status(&self, path: &str) -> Status {
        self.product.node(self.id(path)).status()
    }

    fn said(&self) -> String {
        self.report.diagnostics().iter().map(|found| format!("{found}\n")).collect()
    }

    fn explained(&self, path: &str) -> String {
        self.solution.explain(&self.product, self.id(path)).unwrap().to_string()
    }

    fn change(&mut self, path: &str, value: impl Into<Value>) {
        let id = self.id(path);
        self.product.give(id, &value.into(), None).unwrap();
        self.report = Report::default();
        self.solution.update(&mut self.product, &[id]).unwrap();
        self.solution.report(&self.product, &mut self.report);
    }
}

fn try_model(text: &str) -> Result<Solved> {
    Solved::of(hubwright_profiles::read(&format!("model M\n{text}"))?, &Options::default())
}

fn model(text: &str) -> Solved {
    try_model(text).unwrap_or_else(|failure| panic!("{failure}"))
}

/// One instance `a` of a class with these members.
fn object(members: &str) -> Solved {
    model(&format!("class A {{\n{members}\n}}\ninstance a : A"))
}

/// The same, with a real property for each of `names` and a constraint for each of `equations`.
fn reals(names: &str, equations: &[&str]) -> Solved {
    let properties = names.split(' ').map(|name| format!("{name} : Real\n"));
    let constraints =
        equations.iter().enumerate().map(|(n, text)| format!("constraint e{n} : {text}\n"));
    object(&properties.chain(constraints).collect::<String>())
}

fn refusal(members: &str) -> String {
    let failure = try_model(&format!("class A {{\n{members}\n}}\ninstance a : A")).err();
    failure.expect("the model should be refused").to_string()
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-11 * expected.abs(), "{found} is not {expected}");
}

#[track_caller]
fn assert_says(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "`{part}` is not in:\n{text}");
    }
}
