//! Finds products whose units are in order, but which hardly mean what their author wanted.

use hubwright_metamodel::expr::{Expr, ExprKind, Operator};
use hubwright_metamodel::{Diagnostic, Unit};

use super::lower::Lowering;
use super::relation::first_unit;

impl Lowering<'_> {
    /// A warning about the first such product in a statement.
    pub(super) fn pitfall(&mut self, statement: &Expr) -> Option<Diagnostic> {
        let mut open = vec![statement];
        while let Some(expr) = open.pop() {
            match &expr.kind {
                ExprKind::Binary(binary) if is_product(binary.operator) => {
                    let factors = factors(expr);
                    let found = self.doubled_turn(&factors).or_else(|| self.scale_point(&factors));
                    if found.is_some() {
                        return found;
                    }
                    open.extend(factors.iter().map(|factor| factor.0));
                }
                ExprKind::Binary(binary) => open.extend([&binary.left, &binary.right]),
                ExprKind::List(parts) | ExprKind::Call(_, parts) => open.extend(parts),
                ExprKind::If(parts) => open.extend(&**parts),
                ExprKind::Negate(part) => open.push(part),
                _ => {}
            }
        }
        None
    }

    /// `length * expansion * rise`, where the rise is in `degC` and so 273.15 K too large.
    fn scale_point(&mut self, factors: &[(&Expr, i32)]) -> Option<Diagnostic> {
        let is_plain = |factor: &Expr| {
            matches!(factor.kind, ExprKind::Number(_)) || factor.as_path().is_some()
        };
        let with_unit = |factor| Some((factor, first_unit(&self.value(factor).ok()?)?));
        let plain = factors.iter().map(|of| of.0).filter(|factor| is_plain(factor));
        let units: Vec<_> = plain.filter_map(with_unit).collect();
        let (point, unit) = units.iter().find(|(_, unit)| unit.offset() != 0.0)?;
        let is_per_degree = |unit: &Unit| {
            let scales = ["degC", "degF", "°C", "°F"];
            unit.offset() == 0.0 && scales.iter().any(|scale| unit.symbol().contains(scale))
        };
        let name = point.to_string().to_lowercase();
        let is_named_so = name.rsplit(['.', '_']).any(|word| {
            ["dt", "rise", "drop", "difference"].contains(&word) || word.starts_with("delta")
        });
        let message = format!("`{point}` is in {unit}, so it counts from absolute zero here");
        let warning = Diagnostic::warning(message).at(self.code.place(&point.range));
        (is_named_so || units.iter().any(|(_, unit)| is_per_degree(unit))).then(|| {
            warning.hint("give a difference of temperatures in `K` or `degR`, or subtract two")
        })
    }

    /// `pi * d * n`, which expects `n` to count turns, whereas a turn is 2 pi radians already.
    fn doubled_turn(&mut self, factors: &[(&Expr, i32)]) -> Option<Diagnostic> {
        let is_pi = |factor: &Expr| matches!(&factor.kind, ExprKind::Name(name) if &**name == "pi");
        // Next to a power, `pi` more likely belongs to the area of a circle.
        let is_power = |factor: &Expr| match &factor.kind {
            ExprKind::Binary(binary) => binary.operator == Operator::Power,
            _ => false,
        };
        let pis: i32 = factors.iter().filter(|of| is_pi(of.0)).map(|of| of.1).sum();
        if pis != 1 || factors.iter().any(|of| is_power(of.0)) {
            return None;
        }
        let counts_turns = |unit: &Unit| ["rpm", "rev"].iter().any(|of| unit.symbol().contains(of));
        let in_turns = |&(factor, power): &(_, i32)| {
            let unit = first_unit(&self.value(factor).ok()?).filter(counts_turns)?;
            Some((factor, power, unit))
        };
        let found: Vec<_> = factors.iter().filter_map(in_turns).collect();
        let [(speed, 1, unit)] = &found[..] else { return None };
        let message = format!(
            "`{speed}` is in {unit}, and counts 2 pi for each turn already: `pi` adds more"
        );
        let hint = format!(
            "write `{speed} / 1 [rev]` for turns per time, or declare it in `rad/s` if this is meant"
        );
        let warning = Diagnostic::warning(message).at(self.code.place(&speed.range)).hint(hint);
        unit.is_angular_speed().then_some(warning)
    }
}

/// The factors of a product, each with the power 1 or -1.
fn factors(product: &Expr) -> Vec<(&Expr, i32)> {
    let (mut open, mut found) = (vec![(product, 1)], Vec::new());
    while let Some((expr, power)) = open.pop() {
        match &expr.kind {
            ExprKind::Binary(binary) if is_product(binary.operator) => {
                let sign = if binary.operator == Operator::Divide { -1 } else { 1 };
                open.extend([(&binary.left, power), (&binary.right, sign * power)]);
            }
            _ => found.push((expr, power)),
        }
    }
    found
}

fn is_product(operator: Operator) -> bool {
    matches!(operator, Operator::Multiply | Operator::Divide)
}
