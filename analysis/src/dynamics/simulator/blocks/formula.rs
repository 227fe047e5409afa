//! The Fcn block's language: one expression in the style of C, of the input `u` and of variables.

use hubwright_metamodel::{Failure, Result};

use super::{logic, math};
use crate::dynamics::simulator::graph::Wire;
use crate::dynamics::simulator::site::{Signal, Site};

const PARAMETER: &str = "Expr";
/// Loosest first. Longer symbols come first in each level.
const LEVELS: [&[&str]; 6] =
    [&["||"], &["&&"], &["==", "!=", "~="], &["<=", ">=", "<", ">"], &["+", "-"], &["*", "/"]];
const DEEPEST: usize = 64;

pub(super) fn block<'g>(site: &Site<'g>) -> Result<Signal<'g>> {
    let mut parser =
        Parser { site, input: site.input(0), rest: site.choice(PARAMETER, "sin(u[1])"), depth: 0 };
    let value = parser.binary(0)?;
    if parser.rest.trim().is_empty() {
        Ok(vec![value])
    } else {
        Err(parser.expected("an operator"))
    }
}

struct Parser<'a, 'g> {
    site: &'a Site<'g>,
    input: Signal<'g>,
    rest: &'g str,
    depth: usize,
}

impl<'g> Parser<'_, 'g> {
    fn binary(&mut self, level: usize) -> Result<Wire<'g>> {
        let Some(symbols) = LEVELS.get(level) else { return self.signed(Self::power) };
        let mut left = self.binary(level + 1)?;
        while let Some(&symbol) = symbols.iter().find(|symbol| self.eat(symbol)) {
            let right = self.binary(level + 1)?;
            left = match (symbol, logic::comparison(symbol)) {
                (_, Some(holds)) => left.compare(right, holds),
                ("||", _) => left.is_nonzero().or(right.is_nonzero()),
                ("&&", _) => left.is_nonzero() * right.is_nonzero(),
                ("+", _) => left + right,
                ("-", _) => left - right,
                ("*", _) => left * right,
                _ => left / right,
            };
        }
        Ok(left)
    }

    fn signed(&mut self, operand: fn(&mut Self) -> Result<Wire<'g>>) -> Result<Wire<'g>> {
        let signs: Vec<_> =
            std::iter::from_fn(|| ["-", "+", "!"].into_iter().find(|sign| self.eat(sign)))
                .collect();
        Ok(signs.into_iter().rfold(operand(self)?, |value, sign| match sign {
            "-" => -value,
            "!" => !value.is_nonzero(),
            _ => value,
        }))
    }

    fn power(&mut self) -> Result<Wire<'g>> {
        let mut base = self.atom()?;
        while self.eat("^") {
            base = base.with(self.signed(Self::atom)?, f64::powf);
        }
        Ok(base)
    }

    fn atom(&mut self) -> Result<Wire<'g>> {
        if self.eat("(") {
            return match self.arguments()?[..] {
                [only] => Ok(only),
                _ => Err(self.site.error(PARAMETER, "has a list where one value belongs").into()),
            };
        }
        let word = self.word();
        let is_applied = self.rest.trim_start().starts_with(['(', '[']);
        match word {
            "" => Err(self.expected("a value")),
            "u" if !is_applied => self.item(1.0),
            "u" => {
                let index = self.constant("")?;
                self.item(index)
            }
            _ if !is_applied => self.number(word).map(|number| self.site.graph.constant(number)),
            _ if (1..=2).all(|count| math::named(word, &vec![self.input[0]; count]).is_none()) => {
                self.constant(word).map(|number| self.site.graph.constant(number))
            }
            _ => {
                self.eat("(");
                // As in Simulink, the root of a negative number keeps its sign here.
                let name = if word == "sqrt" { "signedSqrt" } else { word };
                math::named(name, &self.arguments()?).ok_or_else(|| {
                    self.site
                        .error(PARAMETER, &format!("gives `{word}` the wrong number of arguments"))
                        .into()
                })
            }
        }
    }

    fn arguments(&mut self) -> Result<Vec<Wire<'g>>> {
        self.depth += 1;
        if self.depth > DEEPEST {
            return Err(self.expected("fewer brackets"));
        }
        let mut arguments = vec![self.binary(0)?];
        while self.eat(",") {
            arguments.push(self.binary(0)?);
        }
        self.depth -= 1;
        if self.eat(")") { Ok(arguments) } else { Err(self.expected("`)`")) }
    }

    /// `name` with the index in brackets that comes next, which cannot depend on the input.
    fn constant(&mut self, name: &str) -> Result<f64> {
        let (text, mut depth) = (self.rest.trim_start(), 0);
        let end = text.find(|letter| {
            depth += i32::from("([".contains(letter)) - i32::from(")]".contains(letter));
            depth == 0
        });
        let end = end.ok_or_else(|| self.expected("a closing bracket"))?;
        self.rest = &text[end + 1..];
        self.number(&format!("{name}({})", &text[1..end]))
    }

    fn number(&self, expression: &str) -> Result<f64> {
        match self.site.evaluate(PARAMETER, expression)?.items[..] {
            [number] => Ok(number),
            _ => Err(self
                .site
                .error(PARAMETER, &format!("needs `{expression}` to be one number"))
                .into()),
        }
    }

    fn item(&self, index: f64) -> Result<Wire<'g>> {
        let item = self.input.get(self.site.whole(PARAMETER, index, 1)? - 1).copied();
        item.ok_or_else(|| {
            self.site
                .misfit(&format!("uses `u({index})` of a signal of the width {}", self.input.len()))
        })
    }

    /// A name with its fields, or a number.
    fn word(&mut self) -> &'g str {
        let text = self.rest.trim_start();
        let is_number = text.starts_with(|letter: char| letter.is_ascii_digit() || letter == '.');
        let continues = |&(at, letter): &(usize, char)| {
            letter.is_alphanumeric()
                || "_.".contains(letter)
                || is_number && "+-".contains(letter) && text[..at].ends_with(['e', 'E'])
        };
        let end =
            text.char_indices().find(|found| !continues(found)).map_or(text.len(), |(at, _)| at);
        self.rest = &text[end..];
        &text[..end]
    }

    fn eat(&mut self, symbol: &str) -> bool {
        self.rest.trim_start().strip_prefix(symbol).map(|rest| self.rest = rest).is_some()
    }

    fn expected(&self, what: &str) -> Failure {
        let found = Some(self.rest.trim())
            .filter(|rest| !rest.is_empty())
            .map_or("its end".into(), |rest| format!("`{rest}`"));
        self.site
            .error(PARAMETER, &format!("has a formula that needs {what} before {found}"))
            .into()
    }
}
