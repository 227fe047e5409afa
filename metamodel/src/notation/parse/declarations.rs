//! Reads the heads of the constructs that have a form of their own.

use std::sync::Arc;

use super::{Head, Inside, Parser, opens_block, qualified_name};
use crate::expr::{ExprKind, parse as expr};
use crate::lexer::Token;
use crate::notation::activity;
use crate::notation::syntax::{Classifier, Kind, Member, TypeName};
use crate::{Diagnostic, Metaclass, Result};

const PART_HINT: &str = "a part gets its values in a block of its own: `holes[0] { radius = 2 }`";

const DECLARATIONS: [&str; 11] = [
    "class",
    "instance",
    "activity",
    "enum",
    "interface",
    "package",
    "profile",
    "stereotype",
    "abstract",
    "constraint",
    "require",
];

impl Parser<'_> {
    pub(super) fn declaration(&mut self) -> Result<Head> {
        let is_abstract = self.cursor.eat("abstract");
        let word = if let Token::Word(word) = self.cursor.token { word } else { "" };
        let metaclass = match word {
            "class" => Metaclass::Class,
            "stereotype" => Metaclass::Stereotype,
            _ if is_abstract => return Err(self.cursor.expected("`class` or `stereotype`")),
            "interface" => Metaclass::Interface,
            "enum" => Metaclass::Enumeration,
            "package" => Metaclass::Package,
            "profile" => Metaclass::Profile,
            "instance" => return self.instance(),
            "activity" => return self.activity(),
            "constraint" | "require" => return self.constraint(),
            "model" => Metaclass::Model,
            "operation" => {
                let error = self.cursor.error("an operation belongs in a class");
                return Err(error.hint("outside one, declare an `activity`").into());
            }
            _ => {
                let metaclasses = || Metaclass::ALL.iter().map(|metaclass| metaclass.name());
                let failure = self.cursor.expected("a declaration such as `class` or `instance`");
                return Err(failure.map(|error| {
                    error.suggest(
                        word,
                        DECLARATIONS.into_iter().chain(["model", "import"]).chain(metaclasses()),
                    )
                }));
            }
        };
        let keyword = self.cursor.range.clone();
        self.cursor.advance();
        let name = self.cursor.name()?;
        if metaclass == Metaclass::Model && !opens_block(&self.cursor) {
            let error = Diagnostic::error("`model` without a block must be the first statement");
            return Err(error.at(self.cursor.place(keyword)).into());
        }
        if metaclass.is_a(Metaclass::Package) {
            return Ok((name, Kind::Package(metaclass), Some(Inside::Package)));
        }
        let generals = self.names_after(":")?;
        if metaclass != Metaclass::Stereotype && self.cursor.is("extends") {
            let error = self.cursor.error("only a stereotype `extends` something");
            return Err(error.hint(format!("to inherit, write `{word} {name} : Base`")).into());
        }
        let (extends, required) = self.extensions()?;
        let classifier = Classifier { metaclass, is_abstract, generals, extends, required };
        Ok((name, Kind::Classifier(classifier), Some(Inside::of(metaclass))))
    }

    fn instance(&mut self) -> Result<Head> {
        self.cursor.advance();
        let name = if self.cursor.is(":") { Arc::default() } else { self.cursor.name()? };
        let hint = || format!("write `instance {name} : Class {{ }}`");
        self.cursor.expect(":").map_err(|failure| failure.map(|error| error.hint(hint())))?;
        Ok((
            name,
            Kind::Instance { class: qualified_name(&mut self.cursor)? },
            Some(Inside::Instance),
        ))
    }

    fn activity(&mut self) -> Result<Head> {
        self.cursor.advance();
        let (name, parameters) = (self.cursor.name()?, self.parameters()?);
        if !self.cursor.is("{") {
            return Err(self.cursor.expected("`{`"));
        }
        let body = activity::parse_body(&mut self.cursor, &mut self.errors);
        Ok((name, Kind::Activity { parameters, body }, None))
    }

    fn operation(&mut self) -> Result<Head> {
        self.cursor.advance();
        let (name, parameters) = (self.cursor.name()?, self.parameters()?);
        let has_body = self.cursor.is("{");
        let body = has_body.then(|| activity::parse_body(&mut self.cursor, &mut self.errors));
        Ok((name, Kind::Operation { parameters, body }, None))
    }

    fn parameters(&mut self) -> Result<Vec<Member>> {
        let mut parameters = Vec::new();
        if self.cursor.eat("(") {
            while !self.cursor.eat(")") {
                parameters.push(self.annotated(Self::parameter)?);
                if !self.cursor.eat(",") && !self.cursor.is(")") {
                    return Err(self.cursor.expected("`,` or `)`"));
                }
            }
        }
        Ok(parameters)
    }

    /// The metaclasses that a stereotype extends, and whether each requires it.
    fn extensions(&mut self) -> Result<(Vec<TypeName>, Vec<bool>)> {
        let (mut metaclasses, mut required) = (Vec::new(), Vec::new());
        while self.cursor.eat(if required.is_empty() { "extends" } else { "," }) {
            required.push(self.cursor.eat("required"));
            metaclasses.push(qualified_name(&mut self.cursor)?);
        }
        Ok((metaclasses, required))
    }

    fn parameter(&mut self) -> Result<Head> {
        let is_keyword = |word: &&str| self.cursor.is(word) && self.cursor.ahead().is_name();
        let direction = ["in", "out", "inout", "return"].into_iter().find(is_keyword);
        direction.into_iter().for_each(|_| _ = self.cursor.advance());
        let (name, typed) = (self.cursor.name()?, self.typed(true)?);
        Ok((name, Kind::Parameter { direction: direction.unwrap_or("in"), typed }, None))
    }

    fn constraint(&mut self) -> Result<Head> {
        let is_requirement = self.cursor.advance() == Token::Word("require");
        let is_named = self.cursor.is_name() && self.cursor.ahead().is(":");
        let name = if is_named { self.cursor.name()? } else { Arc::default() };
        self.cursor.eat(":");
        let start = self.cursor.range.start;
        expr::expression(&mut self.cursor)?;
        Ok((
            name,
            Kind::Constraint { is_requirement, body: self.cursor.since(start) },
            Some(Inside::Other),
        ))
    }

    pub(super) fn class_member(&mut self) -> Result<Head> {
        if self.cursor.is("constraint") || self.cursor.is("require") {
            return self.constraint();
        }
        let next = self.cursor.ahead();
        if self.cursor.is("activity") && next.is_name() {
            return self.activity();
        }
        if self.cursor.is("operation") && next.is_name() {
            return self.operation();
        }
        if next.is_name()
            && !next.on_new_line
            && DECLARATIONS.iter().any(|word| self.cursor.is(word))
        {
            let error = self.cursor.error("this cannot be declared inside a class");
            return Err(error.hint("is a `}` missing before it?").into());
        }
        let is_reference = next.is_name() && self.cursor.eat("ref");
        if !is_reference && ["=", ".", "[", "{"].iter().any(|symbol| next.is(symbol)) {
            return self.slot();
        }
        let name = self.cursor.name()?;
        if !self.cursor.is(":") && self.cursor.token != Token::End {
            let hint = "a property is written `name : Type`, as in `mass : kg`";
            return Err(self.cursor.expected("`:`").map(|error| error.hint(hint)));
        }
        Ok((name, Kind::Property(self.typed(is_reference)?), Some(Inside::Instance)))
    }

    pub(super) fn slot(&mut self) -> Result<Head> {
        let target = expr::target(&mut self.cursor)?;
        let class = self.cursor.eat(":").then(|| qualified_name(&mut self.cursor)).transpose();
        let class =
            class.map_err(|failure| failure.map(|error| error.hint("give a value with `=`")))?;
        if self.cursor.is("==") {
            let error = self.cursor.error("a value is given with a single `=`");
            return Err(error.hint("an equation goes in the class, after `constraint`").into());
        }
        let name =
            if let ExprKind::Name(name) = &target.kind { name.clone() } else { Arc::default() };
        let value = self.value().map_err(|failure| match self.cursor.is("{") {
            true => failure.map(|error| error.hint(PART_HINT)),
            false => failure,
        })?;
        Ok((name, Kind::Slot { target, class, value }, Some(Inside::Instance)))
    }
}
