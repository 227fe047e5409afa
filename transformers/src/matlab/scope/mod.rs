//! The variables that a block diagram's parameters can use.

mod gather;
#[cfg(test)]
mod tests;

use std::rc::Rc;
use std::sync::Arc;

pub use gather::{Inputs, called_scripts, scope};
use hubwright_analysis::dynamics::diagram::{Mask, Matrix, Scope};
use hubwright_metamodel::{Diagnostic, Limit, Place, Result, Source};

use super::address::Step;
use super::expression::Evaluation;
use super::functions;
use super::lexer::{self, Kind, Token};
use super::node::{Array, Data, Node};
use super::script::Script;

/// The name of an expression's own text. Whoever evaluates it knows a better place.
const EXPRESSION: &str = "<expression>";
/// The fields that are read without being named: that of a `Simulink.Parameter`, and those that a
/// From Workspace block takes from a struct.
const IMPLIED_FIELDS: [&str; 4] = ["Value", "time", "signals", "values"];

#[derive(Clone)]
struct Variables {
    /// A struct with a field for each.
    all: Node,
    /// The last command that may have assigned more of them, out of our sight.
    loader: Option<Place>,
}

/// A value that holds whatever a script assigns, so that what the script derives from it follows.
struct Pin {
    target: Vec<Step>,
    value: Node,
}

impl Scope for Variables {
    fn evaluate(&self, expression: &str) -> Result<Matrix> {
        Ok(numbers(&self.value(expression)?, expression)?)
    }

    fn masked(&self, mask: &Mask) -> Result<Rc<dyn Scope>> {
        let mut inner = self.clone();
        for (name, parameter) in &mask.variables {
            // A variable that no block uses may be anything.
            let value = self.value(&parameter.text).unwrap_or_else(|why| {
                let place = why.place.clone().or(parameter.place.clone());
                Node::opaque(why.at(place), 0..0)
            });
            inner.all.assign(&[Step::Field(name.clone())], value.clone(), &value);
        }
        if let Some(code) = &mask.initialization {
            inner.run(&Source::new("the mask's initialization", &*code.text), &[])?;
        }
        Ok(Rc::new(inner))
    }

    fn variables(&self, is_used: &dyn Fn(&str) -> bool) -> Vec<(String, String)> {
        let (mut found, mut open) = (Vec::new(), vec![(String::new(), &self.all)]);
        while let Some((path, node)) = open.pop() {
            let Data::Struct(fields) = &node.data else {
                found.push((path, spelled(node)));
                continue;
            };
            let dot = if path.is_empty() { "" } else { "." };
            let is_implied = |name: &str| !path.is_empty() && IMPLIED_FIELDS.contains(&name);
            let used = fields.iter().filter(|(name, _)| is_used(name) || is_implied(name));
            open.extend(used.map(|(name, field)| (format!("{path}{dot}{name}"), field)));
        }
        found
    }
}

fn spelled(node: &Node) -> String {
    match &node.data {
        Data::Number(number) => number.to_string(),
        Data::Integer(number) => format!("int({number})"),
        Data::Boolean(truth) => truth.to_string(),
        Data::Characters(text) | Data::String(text) => format!("{text:?}"),
        Data::Array(array) => {
            let rows = array.items.chunks(array.columns.max(1));
            let rows = rows.map(|row| row.iter().map(spelled).collect::<Vec<_>>().join(", "));
            format!("[{}]", rows.collect::<Vec<_>>().join("; "))
        }
        Data::Struct(fields) => {
            let fields = fields.iter().map(|(name, field)| format!("{name}: {}", spelled(field)));
            format!("{{{}}}", fields.collect::<Vec<_>>().join(", "))
        }
        Data::Opaque(_) => "?".into(),
    }
}

impl Variables {
    fn new() -> Self {
        Self { all: Node::computed(Data::Struct(Box::default()), 0..0), loader: None }
    }

    /// Follows a script. It can clear only what it has assigned itself.
    fn run(&mut self, source: &Arc<Source>, pins: &[Pin]) -> Result<()> {
        let mut script = Script::new(source.clone(), self.all.clone());
        script.run(|variables, statement| {
            let is_clear = statement[0].text.starts_with("clear");
            if let (true, Data::Struct(left), Data::Struct(before)) =
                (is_clear, &mut variables.data, &self.all.data)
            {
                for (name, old) in before.iter() {
                    left.entry(name.clone()).or_insert_with(|| old.clone());
                }
            }
            let is_named = |pin: &&Pin| statement.iter().any(|token| token.text == pin.variable());
            pins.iter().filter(is_named).for_each(|pin| pin.apply(variables));
        })?;
        self.all = script.variables;
        self.loader = script.last_loader.map(|span| source.place(span)).or(self.loader.take());
        Ok(())
    }

    fn value(&self, expression: &str) -> Result<Node, Diagnostic> {
        let source = Source::new(EXPRESSION, expression);
        let malformed = || Diagnostic::error(format!("`{expression}` is not a MATLAB expression"));
        let tokens = match &lexer::statements(&source).map_err(|_| malformed())?[..] {
            [] => return Ok(Node::computed(Data::Array(Array::default()), 0..0)),
            [tokens] => tokens.clone(),
            _ => return Err(malformed()),
        };
        let budget = &mut (4 * Limit::ScriptItems.get());
        let node =
            Evaluation { source: &source, variables: &self.all, budget, tokens: &tokens, at: 0 }
                .value();
        match &node.data {
            Data::Opaque(why) => {
                Err(self.undefined(&tokens).unwrap_or_else(|| unknown(expression, why)))
            }
            _ => Ok(node),
        }
    }

    /// Names each variable of an expression that does not exist.
    fn undefined(&self, tokens: &[Token]) -> Option<Diagnostic> {
        let Data::Struct(variables) = &self.all.data else { return None };
        let mut names = Vec::new();
        for (at, token) in tokens.iter().enumerate() {
            let is_field = at > 0 && tokens[at - 1].text == ".";
            let is_call =
                tokens.get(at + 1).is_some_and(|next| next.text == "(" && !next.follows_space);
            let is_known = variables.contains_key(token.text)
                || functions::is_constant(token.text)
                || token.is_keyword();
            if token.kind == Kind::Name
                && !(is_field || is_call || is_known || names.contains(&token.text))
            {
                names.push(token.text);
            }
        }
        let message = match names[..] {
            [] => return None,
            [name] => format!("`{name}` is not defined"),
            [ref others @ .., last] => {
                format!("`{}` and `{last}` are not defined", others.join("`, `"))
            }
        };
        let error = Diagnostic::error(message)
            .see(self.loader.clone(), "what this command assigns is not seen")
            .suggest(names[0], variables.iter().map(|(name, _)| name).filter(|it| it.len() > 2));
        let hint = format!("add `--set {}=VALUE`, or name a `.m` script after the model", names[0]);
        Some(error.hint(hint))
    }
}

impl Pin {
    fn variable(&self) -> &str {
        if let Some(Step::Field(name)) = self.target.first() { name } else { "" }
    }

    /// False for a field of what is a number.
    fn fits(&self, variables: &Node) -> bool {
        let whole = variables.part(&self.target[0]).map(|found| &found.data);
        !matches!((whole, self.target.get(1)), (Some(Data::Number(_)), Some(Step::Field(_))))
    }

    fn apply(&self, variables: &mut Node) {
        if self.fits(variables) {
            let why = format!("`{}` has no such part as the one that is set", self.variable());
            let misfit = Node::opaque(Diagnostic::error(why), 0..0);
            variables.assign(&self.target, self.value.clone(), &misfit);
        }
    }
}

fn unknown(expression: &str, why: &Diagnostic) -> Diagnostic {
    let message = format!("`{}` has no value: {}", expression.trim(), why.message);
    let cause = why.place.clone().filter(|place| place.file() != EXPRESSION);
    // The hints of a script's own errors are about binding it.
    let hints = why.hints.iter().filter(|hint| !hint.starts_with("bind")).cloned().collect();
    Diagnostic { message, place: None, hints, ..why.clone() }.see(cause, "because of this")
}

fn numbers(node: &Node, expression: &str) -> Result<Matrix, Diagnostic> {
    let number = |item: &Node| match &item.data {
        Data::Number(number) | Data::Integer(number) => Ok(*number),
        Data::Boolean(truth) => Ok(f64::from(*truth)),
        Data::Opaque(why) => Err(unknown(expression, why)),
        _ => Err(Diagnostic::error(format!("`{expression}` is not a number or a matrix"))),
    };
    match &node.parameter_value().data {
        Data::Array(array) if !array.is_cell => {
            let items = array.items.iter().map(number).collect::<Result<_, _>>()?;
            Ok(Matrix { columns: array.columns, items })
        }
        _ => Ok(Matrix { columns: 1, items: vec![number(node.parameter_value())?] }),
    }
}
