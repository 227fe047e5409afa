//! Follows a script from top to bottom, to find what each variable holds at its end.

use std::ops::Range;
use std::sync::Arc;

use hubwright_metamodel::{Diagnostic, File, Limit, Report, Result, Source};

use super::address::Step;
use super::expression::Evaluation;
use super::lexer::{self, CLOSERS, Kind, OPENERS, Token};
use super::node::{Data, Node};

/// The commands that may assign any variable without naming it.
const LOADERS: [&str; 5] = ["load", "run", "eval", "evalin", "assignin"];

pub(super) struct Script {
    pub(super) source: Arc<Source>,
    /// A struct with a field for each variable.
    pub(super) variables: Node,
    /// The last command that may have assigned variables out of our sight.
    pub(super) last_loader: Option<Range<usize>>,
    /// The keyword of each block that is open.
    blocks: Vec<Range<usize>>,
    budget: usize,
}

impl Script {
    pub(super) fn open(file: &File, report: &mut Report) -> Result<Self> {
        let none = Node::computed(Data::Struct(Box::default()), 0..0);
        let mut script = Self::new(Source::decode(file, report)?, none);
        script.run(|_, _| {}).map(|()| script)
    }

    /// Before its first statement.
    pub(super) fn new(source: Arc<Source>, variables: Node) -> Self {
        Self {
            source,
            variables,
            last_loader: None,
            blocks: Vec::new(),
            budget: 4 * Limit::ScriptItems.get(),
        }
    }

    /// Follows each statement, and then lets `after` change the variables.
    pub(super) fn run(&mut self, mut after: impl FnMut(&mut Node, &[Token])) -> Result<()> {
        let source = self.source.clone();
        let statements = lexer::statements(&source)?;
        // A file that is one function gives its parameters just as a script does.
        let is_function = statements.first().is_some_and(|first| first[0].text == "function");
        for statement in &statements[usize::from(is_function)..] {
            match statement[0].text {
                "return" if self.blocks.is_empty() => break,
                "arguments" if statement.len() == 1 => self.blocks.push(statement[0].span.clone()),
                _ => self.follow(statement),
            }
            after(&mut self.variables, statement);
        }
        Ok(())
    }

    fn follow(&mut self, statement: &[Token]) {
        let first = &statement[0];
        if OPENERS.contains(&first.text) || first.text == "function" {
            self.blocks.push(first.span.clone());
        } else if CLOSERS.contains(&first.text) {
            self.blocks.pop();
        }
        if self.blocks.iter().any(|block| &self.source.text()[block.clone()] == "function") {
            return;
        }
        let is_equals = |token: &Token| token.text == "=" && token.depth == 0;
        match statement.iter().position(is_equals) {
            // As in `for i = 1:3` and `else x = 1`.
            Some(_) if first.is_keyword() => {
                for before in statement.split(is_equals).rev().skip(1) {
                    let start = (1..before.len()).rfind(|&at| is_variable(before, at, 0));
                    self.assign(&before[start.unwrap_or(0)..], &[], span_of(statement));
                }
            }
            Some(at) if first.text == "[" => {
                for start in (1..at).filter(|&start| is_variable(statement, start, 1)) {
                    self.assign(&statement[start..at], &[], span_of(statement));
                }
            }
            Some(at) => self.assign(&statement[..at], &statement[at + 1..], span_of(statement)),
            None if ["clear", "clearvars"].contains(&first.text) => self.clear(&statement[1..]),
            None if LOADERS.contains(&first.text) => self.last_loader = Some(span_of(statement)),
            // Octave's `x++`.
            None if let [target @ .., a, b] = statement
                && a.text == b.text
                && matches!(a.text, "+" | "-") =>
            {
                self.assign(target, &[], span_of(statement));
            }
            None => {}
        }
    }

    /// Without an `expression`, the target gets a value that is not known here.
    fn assign(&mut self, target: &[Token], expression: &[Token], statement: Range<usize>) {
        let (mut steps, is_whole) = self.evaluation(target).target();
        if steps.is_empty() {
            return;
        }
        let why = match self.blocks.first().map(|block| &self.source.text()[block.clone()]) {
            Some(keyword) => Diagnostic::error(format!(
                "this assignment depends on how the `{keyword}` around it runs"
            ))
            .hint("bind a variable that is assigned outside of any block"),
            None => Diagnostic::error("only MATLAB can work out this assignment"),
        };
        let unknown = Node::opaque(why.at(self.source.place(statement.clone())), statement);
        let value = match is_whole && !expression.is_empty() && self.blocks.is_empty() {
            true => self.evaluation(expression).value(),
            false => unknown.clone(),
        };
        // An index may differ from one run of a block to the next, and the value may be an array.
        if matches!(value.data, Data::Opaque(_)) && (!self.blocks.is_empty() || !is_whole) {
            steps.truncate(steps.iter().take_while(|step| matches!(step, Step::Field(_))).count());
        }
        self.variables.assign(&steps, value, &unknown);
    }

    fn evaluation<'a>(&'a mut self, tokens: &'a [Token]) -> Evaluation<'a> {
        let Self { source, variables, budget, .. } = self;
        Evaluation { source, variables, budget, tokens, at: 0 }
    }

    /// With options or patterns, `clear` is taken to leave everything.
    fn clear(&mut self, arguments: &[Token]) {
        let words = arguments.iter().filter(|token| !["(", ",", ")"].contains(&token.text));
        let names: Vec<_> = words.map(|word| word.text.trim_matches(['\'', '"'])).collect();
        let is_plain = names.iter().all(|name| lexer::word_length(name) == name.len());
        if let Data::Struct(variables) = &mut self.variables.data
            && is_plain
            && self.blocks.is_empty()
        {
            let is_all = matches!(*names, [] | ["all" | "variables"]);
            variables.retain(|name, _| !is_all && !names.contains(&name.as_str()));
        }
    }
}

/// Whether the token at an index other than 0 is a name at this depth, and not that of a field.
fn is_variable(tokens: &[Token], at: usize, depth: usize) -> bool {
    tokens[at].kind == Kind::Name && tokens[at].depth == depth && tokens[at - 1].text != "."
}

fn span_of(statement: &[Token]) -> Range<usize> {
    statement[0].span.start..statement[statement.len() - 1].span.end
}
