//! Reads expressions by precedence climbing.

use std::ops::Range;
use std::sync::Arc;

use super::{Argument, Binary, Call, Expr, ExprKind, KEYWORDS, Operator, Statement};
use crate::lexer::{Cursor, Token};
use crate::{Failure, Limit, Quantity, Result, Source, Unit};

/// What a level of brackets counts against the height: it takes more stack to parse than a chain.
const BRACKET_HEIGHT: usize = 12;

#[derive(Clone, Copy)]
struct Context {
    height: usize,
    /// Inside brackets a line end does not end the expression.
    enclosed: bool,
}

/// Applies `rule` to a stretch of text, all of which it must use.
pub(super) fn completely<T>(
    source: &Arc<Source>,
    range: Range<usize>,
    rule: fn(&mut Cursor) -> Result<T>,
) -> Result<T> {
    let mut cursor = Cursor::new(source, range);
    let parsed = rule(&mut cursor)?;
    if cursor.token == Token::End { Ok(parsed) } else { Err(leftover(&cursor, "an operator")) }
}

/// The error for a token that follows a complete expression.
pub(crate) fn leftover(cursor: &Cursor, wanted: &str) -> Failure {
    let failure = cursor.expected(wanted);
    match cursor.token {
        Token::Symbol("=") => failure.map(|error| error.hint("an equation is written with `==`")),
        Token::Symbol(",") => {
            failure.map(|error| error.hint("a decimal number is written with a point"))
        }
        _ => failure,
    }
}

/// An expression that ends with its line.
pub(crate) fn expression(cursor: &mut Cursor) -> Result<Expr> {
    binary(cursor, 0, Context { height: 0, enclosed: false })
}

/// An expression that may run over several lines.
pub(crate) fn enclosed(cursor: &mut Cursor) -> Result<Expr> {
    binary(cursor, 0, Context { height: 0, enclosed: true })
}

pub(crate) fn statement(cursor: &mut Cursor) -> Result<Statement> {
    if cursor.is_name() && cursor.ahead().is("(") {
        return call(cursor).map(Statement::Call);
    }
    let target = target(cursor)?;
    cursor.expect("=")?;
    let mut ahead = cursor.clone();
    if let Ok(call) = call(&mut ahead)
        && call.arguments.iter().any(|argument| argument.name.is_some())
    {
        *cursor = ahead;
        return Ok(Statement::Receive { target, call });
    }
    Ok(Statement::Assign { target, value: expression(cursor)? })
}

/// A name followed by members and indexes.
pub(crate) fn target(cursor: &mut Cursor) -> Result<Expr> {
    let range = cursor.range.clone();
    let first = Expr { kind: ExprKind::Name(cursor.name()?), range };
    postfix(cursor, first, Context { height: 0, enclosed: false })
}

/// A name, and arguments if a bracket follows on the same line.
pub(crate) fn call(cursor: &mut Cursor) -> Result<Call> {
    let start = cursor.range.start;
    let name = cursor.name()?;
    let mut named = false;
    let argument = |cursor: &mut Cursor| {
        let mut name = None;
        if cursor.is_name() && cursor.ahead().is("=") {
            name = Some(cursor.name()?);
            cursor.advance();
            named = true;
        } else if named {
            return Err(cursor.error("an argument without a name follows one with a name").into());
        }
        Ok(Argument { name, value: enclosed(cursor)? })
    };
    let has_arguments = !cursor.on_new_line && cursor.eat("(");
    let arguments = if has_arguments { cursor.separated(")", argument)? } else { Vec::new() };
    Ok(Call { name, arguments, range: cursor.since(start) })
}

impl Context {
    fn deeper(self, by: usize, cursor: &Cursor) -> Result<Self> {
        if self.height + by > Limit::ExpressionDepth.get() {
            let error = cursor.error("this expression is too long or nested too deeply");
            return Err(error
                .hint("give parts of it names of their own")
                .hint(Limit::ExpressionDepth.remedy())
                .into());
        }
        Ok(Self { height: self.height + by, ..self })
    }

    fn inside(self) -> Self {
        Self { enclosed: true, ..self }
    }

    fn continues(self, cursor: &Cursor) -> bool {
        self.enclosed || !cursor.on_new_line
    }
}

fn binary(cursor: &mut Cursor, least: u8, context: Context) -> Result<Expr> {
    let start = cursor.range.start;
    let mut context = context.deeper(BRACKET_HEIGHT, cursor)?;
    let mut left = unary(cursor, context)?;
    let mut compared = false;
    while context.continues(cursor)
        && let Some(&(operator, _, precedence)) =
            Operator::TABLE.iter().find(|row| cursor.is(row.1))
        && precedence >= least
    {
        if precedence == Operator::COMPARISON && std::mem::replace(&mut compared, true) {
            let error = cursor.error("comparisons cannot be chained");
            return Err(error.hint("join two comparisons with `and`").into());
        }
        context = context.deeper(1, cursor)?;
        let operator_range = cursor.range.clone();
        cursor.advance();
        let right = binary(cursor, operator.operand_precedences().1, context)?;
        let kind = ExprKind::Binary(Box::new(Binary { operator, operator_range, left, right }));
        left = Expr { kind, range: cursor.since(start) };
    }
    Ok(left)
}

fn unary(cursor: &mut Cursor, context: Context) -> Result<Expr> {
    let start = cursor.range.start;
    let kind = if cursor.eat("-") {
        let operand = binary(cursor, Operator::NEGATE, context)?;
        match operand.kind {
            // -5 [degC] is a temperature below freezing, not the negative of 278.15 K.
            ExprKind::Number(number) => {
                ExprKind::Number(Quantity { magnitude: -number.magnitude, ..number })
            }
            _ => ExprKind::Negate(Box::new(operand)),
        }
    } else if cursor.eat("+") {
        binary(cursor, Operator::NEGATE, context)?.kind
    } else if cursor.eat("not") {
        ExprKind::Not(Box::new(binary(cursor, Operator::NOT, context)?))
    } else if cursor.eat("if") {
        let condition = binary(cursor, 0, context.inside())?;
        cursor.expect("then")?;
        let consequence = binary(cursor, 0, context.inside())?;
        cursor.expect("else")?;
        ExprKind::If(Box::new([condition, consequence, binary(cursor, 0, context)?]))
    } else {
        let kind = atom(cursor, context)?;
        return postfix(cursor, Expr { kind, range: cursor.since(start) }, context);
    };
    Ok(Expr { kind, range: cursor.since(start) })
}

fn atom(cursor: &mut Cursor, context: Context) -> Result<ExprKind> {
    let item = |cursor: &mut Cursor| binary(cursor, 0, context.inside());
    let kind = match &cursor.token {
        &Token::Number(magnitude) => {
            cursor.advance();
            return Ok(ExprKind::Number(Quantity { magnitude, unit: unit(cursor, magnitude)? }));
        }
        Token::Symbol("(") => {
            cursor.advance();
            let inner = item(cursor)?;
            if cursor.is(",") {
                let hint = "a list goes in square brackets, and a decimal number has a point";
                return Err(cursor.expected("`)`").map(|error| error.hint(hint)));
            }
            return cursor.expect(")").map(|()| inner.kind);
        }
        Token::Symbol("[") => {
            cursor.advance();
            return cursor.separated("]", item).map(ExprKind::List);
        }
        Token::Symbol("?") => ExprKind::Unknown,
        &Token::Label(label) => ExprKind::Name(label.into()),
        Token::Text(text) => ExprKind::Text(text.as_str().into()),
        Token::Word(word @ ("true" | "false")) => ExprKind::Boolean(*word == "true"),
        _ if cursor.is_name() && !is_keyword(cursor) => {
            let name = cursor.name()?;
            if context.continues(cursor) && cursor.eat("(") {
                return Ok(ExprKind::Call(name, cursor.separated(")", item)?));
            }
            return Ok(ExprKind::Name(name));
        }
        _ => return Err(cursor.expected("a value")),
    };
    cursor.advance();
    Ok(kind)
}

fn unit(cursor: &mut Cursor, magnitude: f64) -> Result<Option<Unit>> {
    match cursor.token {
        _ if cursor.on_new_line => Ok(None),
        Token::Symbol("[") => {
            let inner = &cursor.rest()[1..];
            let closed = inner.find([']', '\n']).filter(|&end| inner[end..].starts_with(']'));
            let length = closed.ok_or_else(|| cursor.error("this unit's bracket is not closed"))?;
            let range = cursor.range.end..cursor.range.end + length;
            cursor.resume_at(range.end + 1);
            let parsed: Result<Unit> = inner[..length].parse();
            parsed.map(Some).map_err(|failure| failure.or_at(cursor.place(range)))
        }
        Token::Word(word) if !is_keyword(cursor) && Unit::known(word).is_some() => {
            let error = cursor.error("a unit goes in square brackets");
            Err(error.hint(format!("write `{magnitude} [{word}]`")).into())
        }
        _ => Ok(None),
    }
}

fn postfix(cursor: &mut Cursor, mut expr: Expr, mut context: Context) -> Result<Expr> {
    let start = expr.range.start;
    while context.continues(cursor) {
        if cursor.eat(".") || cursor.eat("::") {
            context = context.deeper(1, cursor)?;
            let kind = ExprKind::Member(Box::new(expr), cursor.name()?);
            expr = Expr { kind, range: cursor.since(start) };
        } else if cursor.eat("[") {
            if cursor.is("]") {
                return Err(cursor.expected("an index"));
            }
            for index in cursor.separated("]", |cursor| binary(cursor, 0, context.inside()))? {
                context = context.deeper(1, cursor)?;
                let kind = ExprKind::Index(Box::new(expr), Box::new(index));
                expr = Expr { kind, range: cursor.since(start) };
            }
        } else {
            break;
        }
    }
    Ok(expr)
}

fn is_keyword(cursor: &Cursor) -> bool {
    KEYWORDS.iter().any(|keyword| cursor.is(keyword))
}
