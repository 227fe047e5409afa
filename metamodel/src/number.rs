//! Writing and comparing numbers without floating-point noise.

/// The powers of ten that an `f64` holds exactly, by their exponents.
pub const EXACT_POWERS: [f64; 23] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16,
    1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
];

/// The shortest text that reads back as exactly `number`, with an exponent only at the extremes.
pub fn format(number: f64) -> String {
    match number.abs() {
        0.0 => "0".into(),
        1e-5..1e15 => format!("{number}"),
        _ => format!("{number:e}"),
    }
}

/// `number` to six significant digits, for people to read. No digit before the point turns into 0.
pub fn brief(number: f64) -> String {
    format(if (1e6..1e15).contains(&number.abs()) { number.round() } else { round_to(number, 6) })
}

/// Removes the rounding error of a short calculation: 36.99999999999999 becomes 37.
///
/// The result has at most 15 digits, which is all that spreadsheet programs keep, and differs
/// from `number` by no more than 1e-14 of it.
pub fn tidy(number: f64) -> f64 {
    if number.fract() == 0.0 && number.abs() < 1e15 {
        // Adding zero turns -0 into 0.
        return number + 0.0;
    }
    let short = round_to(number, 11);
    if (short - number).abs() <= 1e-14 * number.abs() { short } else { round_to(number, 15) }
}

/// Whether two numbers are the same but for the rounding of a unit conversion or a 15-digit file.
pub fn same(a: f64, b: f64) -> bool {
    a == b || (a - b).abs() <= 1e-13 * a.abs().min(b.abs())
}

/// Reads a finite decimal number such as `-1.5e3`; not `inf` or `NaN`.
pub fn parse(text: &str) -> Option<f64> {
    text.parse().ok().filter(|number: &f64| number.is_finite())
}

/// `number` to this many significant digits, at least one.
pub fn round_to(number: f64, digits: usize) -> f64 {
    round_by_scaling(number, digits).unwrap_or_else(|| round_by_printing(number, digits))
}

fn round_by_printing(number: f64, digits: usize) -> f64 {
    parse(&format!("{number:.*e}", digits - 1)).unwrap_or(number)
}

/// The same result many times faster, unless there is doubt about it.
///
/// Scaling by an exact power of ten rounds once, so it may land on a half but never cross one.
/// Scaling the whole number back rounds once too, just as reading its digits would.
fn round_by_scaling(number: f64, digits: usize) -> Option<f64> {
    let size = number.abs();
    if digits > 15 || !size.is_normal() {
        return None;
    }
    let decimals = digits as i32 - 1 - size.log10().floor() as i32;
    let scale = *EXACT_POWERS.get(decimals.unsigned_abs() as usize)?;
    let scaled = if decimals < 0 { size / scale } else { size * scale };
    let whole = scaled.round();
    let has_digits = EXACT_POWERS[digits - 1] < scaled && scaled < EXACT_POWERS[digits];
    let rounded = if decimals < 0 { whole * scale } else { whole / scale };
    (has_digits && whole - scaled != 0.5).then_some(rounded.copysign(number))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn noise_goes_and_digits_stay() {
        assert_eq!(format(tidy(0.1 + 0.2)), "0.3");
        assert_eq!(format(tidy(12.5 - 0.5 - 0.6)), "11.4");
        assert_eq!(format(tidy(1.0 / 3.0)), "0.333333333333333");
        assert_eq!(format(tidy(-0.0)), "0");
        assert_eq!(tidy(f64::MAX), f64::MAX);
    }

    #[test]
    fn scaling_rounds_as_printing_does() {
        let mut scaled = 0;
        for exponent in -25..40 {
            for mantissa in
                [1.0, 1.5, 2.5, 1.000_005, 9.999_995, 1.0 / 3.0, 0.123_456_789_012_345_5]
            {
                let near: f64 = format!("{mantissa}e{exponent}").parse().unwrap();
                for number in [near.next_down(), near, -near.next_up(), near * 7.0_f64.sqrt()] {
                    for digits in [1, 3, 6, 11, 15, 17] {
                        let printed = round_by_printing(number, digits);
                        assert_eq!(round_to(number, digits), printed, "{number:e} to {digits}");
                        scaled += usize::from(round_by_scaling(number, digits).is_some());
                    }
                }
            }
        }
        assert!(scaled > 4000, "{scaled}");
    }

    #[test]
    fn only_extremes_get_an_exponent() {
        assert_eq!(format(30_000_000.0), "30000000");
        assert_eq!(format(6.5e-6), "6.5e-6");
        assert_eq!(brief(0.034_567_891), "0.0345679");
        assert_eq!(brief(1_234_567.2), "1234567");
    }
}
