//! Units in words, as SysML's libraries name them: `metre per second squared`, `NewtonMeter`.

use super::Unit;

const PREFIXES: &str = "tera=T giga=G mega=M kilo=k hecto=h deca=da deci=d centi=c milli=m \
    micro=u nano=n pico=p femto=f";
const NAMES: &str = "gram=g metre=m meter=m second=s ampere=A kelvin=K mole=mol candela=cd \
    radian=rad steradian=sr hertz=Hz newton=N pascal=Pa bar=bar joule=J watt=W coulomb=C volt=V \
    farad=F ohm=ohm siemens=S weber=Wb tesla=T henry=H litre=L liter=L tonne=t minute=min hour=h \
    day=day degree=deg revolution=rev percent=percent inch=in inches=in foot=ft feet=ft yard=yd \
    mile=mi knot=knot pound=lb horsepower=hp celsius=degC fahrenheit=degF";

impl Unit {
    /// The unit that some words name, if all of them are known.
    pub(crate) fn spelled_out(text: &str) -> Option<Self> {
        let words = words(text)
            .replace("degree celsius", "celsius")
            .replace("degree fahrenheit", "fahrenheit");
        let (mut above, mut below) = (Vec::<String>::new(), Vec::new());
        let (mut factors, mut power) = (&mut above, "");
        let mut divisors = Some(&mut below);
        for word in words.split_whitespace() {
            match word {
                "per" | "reciprocal" => factors = divisors.take().unwrap_or(factors),
                "square" => power = "^2",
                "cubic" => power = "^3",
                "squared" => *factors.last_mut()? += "^2",
                "cubed" => *factors.last_mut()? += "^3",
                name => factors.push(symbol(name)? + std::mem::take(&mut power)),
            }
        }
        let numerator = if above.is_empty() { "1".into() } else { above.join("*") };
        let symbol = match &below[..] {
            [] => above.join("*"),
            [only] => format!("{numerator}/{only}"),
            several => format!("{numerator}/({})", several.join("*")),
        };
        Self::known(&symbol).filter(|_| power.is_empty())
    }
}

/// In lower case, with a space where an underscore or a capital starts a word.
fn words(text: &str) -> String {
    let mut words = String::new();
    let mut follows_small = false;
    for letter in text.chars() {
        if letter.is_uppercase() && follows_small {
            words.push(' ');
        }
        follows_small = letter.is_lowercase();
        words.extend(if letter == '_' { ' ' } else { letter }.to_lowercase());
    }
    words
}

fn symbol(word: &str) -> Option<String> {
    let pairs = |table: &'static str| table.split(' ').filter_map(|pair| pair.split_once('='));
    pairs(PREFIXES).chain([("", "")]).find_map(|(prefix, short)| {
        let rest = word.strip_prefix(prefix)?;
        let (_, symbol) =
            pairs(NAMES).find(|(name, _)| rest == *name || rest.strip_suffix('s') == Some(name))?;
        Some([short, symbol].concat())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_become_symbols() {
        for (words, symbol) in [
            ("kilogram", Some("kg")),
            ("metre per second squared", Some("m/s^2")),
            ("KilogramPerCubicMeter", Some("kg/m^3")),
            ("newton metre", Some("N*m")),
            ("watt per metre kelvin", Some("W/(m*K)")),
            ("reciprocal second", Some("1/s")),
            ("degree Celsius", Some("degC")),
            ("miles_per_hour", Some("mi/h")),
            ("pound force", None),
            ("metre square", None),
            ("", None),
        ] {
            assert_eq!(Unit::spelled_out(words).as_ref().map(Unit::symbol), symbol, "{words}");
        }
    }
}
