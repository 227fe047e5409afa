//! A SolidWorks equations file: lines such as `"width"= 50mm 'a comment`.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use hubwright_analysis::equations::{self, Scope};
use hubwright_metamodel::expr::Code;
use hubwright_metamodel::{Diagnostic, Quantity, Result, Source, TextEdit, Unit, Value, number};
use rustc_hash::FxHashMap;

use crate::transformer::all;
use crate::{Found, Summary};

/// How many equations may lead up to one.
const MAX_DEPTH: usize = 200;

/// The units that an equation may have, with our names for them.
const UNITS: [(&str, &str); 11] = [
    ("mm", "mm"),
    ("cm", "cm"),
    ("m", "m"),
    ("um", "um"),
    ("nm", "nm"),
    ("in", "in"),
    ("ft", "ft"),
    ("mil", "mil"),
    ("mils", "mil"),
    ("deg", "deg"),
    ("rad", "rad"),
];

/// Those whose meaning depends on no setting of the document, as that of `sin` does.
const WORDS: [(&str, &str); 4] = [("pi", "pi"), ("sqr", "sqrt"), ("abs", "abs"), ("exp", "exp")];

pub(super) struct Equations {
    source: Arc<Source>,
    equations: Vec<Equation>,
    /// The positions of those with each name, in lower case.
    by_name: FxHashMap<String, Vec<usize>>,
    /// Those of the formulas, by position.
    values: RefCell<FxHashMap<usize, Value>>,
}

struct Equation {
    /// Without its quotes.
    name: Range<usize>,
    /// The right side, without spaces around it or a comment.
    body: Range<usize>,
}

/// A right side that is only a number.
struct Literal {
    digits: Range<usize>,
    quantity: Quantity,
}

impl Equations {
    /// `None` if no line is an equation.
    pub(super) fn parse(source: Arc<Source>) -> Result<Option<Self>> {
        let (mut equations, mut stray, mut start) = (Vec::new(), None, 0);
        for line in source.text().split_inclusive(['\r', '\n']) {
            let content = line.trim().trim_end_matches('\u{1a}');
            match Equation::parse(line, start) {
                Some(equation) => equations.push(equation),
                None if content.is_empty() || content.starts_with('\'') => {}
                None => stray = stray.or(Some(start..start + line.trim_end().len())),
            }
            start += line.len();
        }
        let mut by_name = FxHashMap::<String, Vec<usize>>::default();
        for (index, Equation { name, .. }) in equations.iter().enumerate() {
            by_name.entry(source.text()[name.clone()].to_lowercase()).or_default().push(index);
        }
        match stray.filter(|_| !equations.is_empty()) {
            Some(range) => Err(Diagnostic::error("this line is no equation")
                .at(source.place(range))
                .hint("write `\"name\" = value`, or start a comment with `'`")
                .into()),
            None => Ok((!equations.is_empty()).then(|| Self {
                source,
                equations,
                by_name,
                values: RefCell::default(),
            })),
        }
    }

    pub(super) fn get(&self, address: &str) -> Result<Found> {
        let index = self.find(address.trim().trim_matches('"'))?;
        let equation = &self.equations[index];
        Ok(Found {
            value: self.value(index, 0)?,
            place: self.source.place(equation.body.clone()),
            is_formula: !equation.body.is_empty() && self.literal(equation)?.is_none(),
        })
    }

    /// Only the digits change: the unit, the spaces and the decimal mark stay.
    pub(super) fn patched(&self, changes: &[(&str, Value)]) -> Result<Vec<u8>> {
        let has_commas = self.equations.iter().any(|it| {
            self.literal(it).ok().flatten().is_some_and(|it| self.text(&it.digits).contains(','))
        });
        let edit = |(address, value): &(&str, Value)| {
            let equation = &self.equations[self.find(address.trim().trim_matches('"'))?];
            let (name, place) =
                (self.text(&equation.name), self.source.place(equation.body.clone()));
            let refusal =
                |why: String| Diagnostic::error(format!("`{name}` {why}")).at(place.clone());
            let Some(old) = self.literal(equation)? else {
                let hint = "change the variables that it uses, or give it a number in SolidWorks";
                return Err(refusal("is not a plain number".into()).hint(hint).into());
            };
            let new = match (value, &old.quantity.unit) {
                (Value::Number(new), Some(unit)) => {
                    new.magnitude_in(Some(unit)).map_err(|it| it.or_at(place.clone()))?
                }
                (Value::Number(new), None) => new.magnitude,
                (Value::Boolean(truth), None) => f64::from(*truth),
                _ => return Err(refusal(format!("cannot hold {}", value.describe())).into()),
            };
            // Equations have no exponents.
            let text =
                number::tidy(new).to_string().replace('.', if has_commas { "," } else { "." });
            Ok((!number::same(new, old.quantity.magnitude))
                .then_some(TextEdit { range: old.digits, text }))
        };
        self.source.edited(all(changes.iter().map(edit))?.into_iter().flatten().collect())
    }

    pub(super) fn entries(&self) -> Vec<(String, String)> {
        self.equations
            .iter()
            .map(|it| (self.text(&it.name).into(), self.text(&it.body).into()))
            .collect()
    }

    pub(super) fn summary(&self) -> Summary {
        Summary {
            facts: vec![("kind", "SolidWorks equations".into())],
            counts: vec![("equations".into(), self.equations.len())],
            outline: self.entries().iter().map(|(name, body)| format!("{name} = {body}")).collect(),
        }
    }

    fn text(&self, range: &Range<usize>) -> &str {
        &self.source.text()[range.clone()]
    }

    fn find(&self, name: &str) -> Result<usize> {
        let names = self.equations.iter().map(|it| self.text(&it.name));
        let mut found = self.by_name.get(&name.to_lowercase()).into_iter().flatten().copied();
        let place = |index: usize| self.source.place(self.equations[index].name.clone());
        match (found.next(), found.next()) {
            (Some(only), None) => Ok(only),
            (Some(first), Some(second)) => {
                Err(Diagnostic::error(format!("`{name}` has two equations"))
                    .at(place(second))
                    .see(place(first), "the first")
                    .into())
            }
            _ => Err(Diagnostic::error(format!("there is no equation for `{name}`"))
                .suggest(name, names)
                .into()),
        }
    }

    fn literal(&self, equation: &Equation) -> Result<Option<Literal>> {
        let body = self.text(&equation.body);
        let sign = usize::from(body.starts_with(['-', '+']));
        let Some((length, magnitude, unit, "")) = quantity(&body[sign..]) else { return Ok(None) };
        let digits = equation.body.start..equation.body.start + sign + length;
        let unit = unit.map(str::parse::<Unit>).transpose()?;
        let magnitude = if body.starts_with('-') { -magnitude } else { magnitude };
        Ok(Some(Literal { digits, quantity: Quantity { magnitude, unit } }))
    }

    fn value(&self, index: usize, depth: usize) -> Result<Value> {
        let equation = &self.equations[index];
        let refusal = |why: &str| {
            Diagnostic::error(format!(
                "`{}` cannot be worked out here: {why}",
                self.text(&equation.name)
            ))
            .at(self.source.place(equation.body.clone()))
            .hint("bind the variables that it is made of, and put the formula into the model")
        };
        if let Some(literal) = self.literal(equation)? {
            return Ok(Value::Number(literal.quantity));
        } else if equation.body.is_empty() {
            return Ok(Value::Unknown);
        } else if let Some(known) = self.values.borrow().get(&index) {
            return Ok(known.clone());
        } else if depth > MAX_DEPTH {
            let why = format!("its equations go round in a circle, or are over {MAX_DEPTH} deep");
            return Err(refusal(&why).into());
        }
        let (code, names) = translated(self.text(&equation.body)).map_err(|why| refusal(&why))?;
        let operands = names.into_iter().map(|name| {
            let unknown = |_| refusal(&format!("`{name}` has no equation in this file"));
            self.value(self.find(name).map_err(unknown)?, depth + 1)
        });
        let (operands, code) = (Operands(operands.collect::<Result<_>>()?), Code::new(&code, None));
        let value =
            code.expression().and_then(|it| Ok(equations::evaluate(&code, &it, &operands)?));
        let value = value.map_err(|failure| refusal(&failure.diagnostics()[0].message))?;
        self.values.borrow_mut().insert(index, value.clone());
        Ok(value)
    }
}

impl Equation {
    fn parse(line: &str, start: usize) -> Option<Self> {
        let at = |rest: &str| start + line.len() - rest.len();
        let quoted = line.trim_start().strip_prefix('"')?;
        let (name, rest) = quoted.split_once('"')?;
        let rest = rest.trim_start().strip_prefix('=')?.trim_start_matches([' ', '\t', '\u{a0}']);
        let mut is_quoted = false;
        let comment = rest.find(|letter| {
            is_quoted ^= letter == '"';
            letter == '\'' && !is_quoted
        });
        let body = rest[..comment.unwrap_or(rest.len())].trim_end();
        Some(Self {
            name: at(quoted)..at(quoted) + name.len(),
            body: at(rest)..at(rest) + body.len(),
        })
    }
}

/// The values of `v0`, `v1` and so on.
struct Operands(Vec<Value>);

impl Scope for Operands {
    fn variable(&self, name: &str) -> Option<Value> {
        self.0.get(name.strip_prefix('v')?.parse::<usize>().ok()?).cloned()
    }
}

/// A formula in the hub's language, and the names that its variables stand for.
fn translated(mut rest: &str) -> Result<(String, Vec<&str>), String> {
    let (mut code, mut names) = (String::new(), Vec::new());
    // Whether the present factor has had a `^`, and the same for those around its brackets.
    let (mut has_power, mut outer) = (false, Vec::new());
    while let Some(letter) = rest.chars().next() {
        let word = word(rest);
        if let Some((name, after)) = rest.strip_prefix('"').and_then(|it| it.split_once('"')) {
            code += &format!(" v{} ", names.len());
            names.push(name);
            rest = after;
        } else if let Some((_, magnitude, unit, after)) = quantity(rest) {
            code += &format!(
                "({magnitude}{})",
                unit.map(|unit| format!(" [{unit}]")).unwrap_or_default()
            );
            rest = after;
        } else if let Some((_, ours)) = WORDS.iter().find(|it| it.0.eq_ignore_ascii_case(word)) {
            code += ours;
            rest = &rest[word.len()..];
        } else if "+-*/^() \t".contains(letter) {
            let is_sign = code.trim_end().ends_with(['+', '-', '*', '/', '^']);
            match letter {
                '^' if has_power => {
                    return Err("`a^b^c` needs brackets, as in `(a^b)^c` or `a^(b^c)`".into());
                }
                '^' => has_power = true,
                '(' => outer.push(std::mem::take(&mut has_power)),
                ')' => has_power = outer.pop().unwrap_or_default(),
                '+' | '-' | '*' | '/' if !is_sign => has_power = false,
                _ => {}
            }
            // Without the space, `//` and `/*` would start comments.
            code.extend([letter, ' ']);
            rest = &rest[1..];
        } else {
            return Err(format!(
                "it uses `{}`",
                if word.is_empty() { &rest[..letter.len_utf8()] } else { word }
            ));
        }
    }
    Ok((code, names))
}

/// The number that a text starts with: its length, its value, its unit and what follows.
fn quantity(text: &str) -> Option<(usize, f64, Option<&'static str>, &str)> {
    let digits = |text: &str, marks: &str| {
        text.find(|it: char| !it.is_ascii_digit() && !marks.contains(it)).unwrap_or(text.len())
    };
    let mut length = digits(text, ".,");
    if let Some(power) =
        text[length..].strip_prefix(['e', 'E']).map(|it| it.strip_prefix(['-', '+']).unwrap_or(it))
        && digits(power, "") > 0
    {
        length = text.len() - power.len() + digits(power, "");
    }
    let magnitude = number::parse(&text[..length].replace(',', "."))?;
    let after = text[length..].trim_start();
    Some(match UNITS.iter().find(|it| it.0.eq_ignore_ascii_case(word(after))) {
        Some((theirs, ours)) => (length, magnitude, Some(*ours), &after[theirs.len()..]),
        None => (length, magnitude, None, &text[length..]),
    })
}

fn word(text: &str) -> &str {
    &text[..text.find(|letter: char| !letter.is_alphabetic()).unwrap_or(text.len())]
}
