//! Reads the generic form, in which any element and any of its settings can be written.

use std::sync::Arc;

use super::{Head, Inside, Parser, qualified_name};
use crate::lexer::Token;
use crate::notation::syntax::{Atom, Kind, Member};
use crate::{Diagnostic, Feature, Metaclass, Result};

impl Parser<'_> {
    pub(super) fn is_at_label(&self) -> bool {
        matches!(self.cursor.token, Token::Label(_))
    }

    /// Whether an element in the generic form comes next. Where a value or a literal could be
    /// meant as well, it takes a name to tell, or in a class a label.
    pub(super) fn is_at_element(&self, inside: Inside) -> bool {
        let has_label = || matches!(self.cursor.ahead().token, Token::Label(_));
        let is_metaclass =
            |word: &str| word.starts_with(char::is_uppercase) && Metaclass::named(word).is_some();
        matches!(self.cursor.token, Token::Word(word) if is_metaclass(word))
            && match inside {
                Inside::Package | Inside::Other => true,
                Inside::Class => self.has_name_ahead() || has_label(),
                Inside::Enumeration | Inside::Instance => self.has_name_ahead(),
            }
    }

    pub(super) fn is_at_xml(&self) -> bool {
        self.cursor.is("xml") && matches!(self.cursor.ahead().token, Token::Text(_))
    }

    /// A statement that starts with `.feature`. If it declares an element, that is its `role`.
    pub(super) fn dotted(&mut self, role: &mut Option<Feature>) -> Result<Head> {
        self.cursor.advance();
        let feature = self.feature()?;
        if self.cursor.eat("=") {
            let values = if self.cursor.eat("[") { self.atoms()? } else { vec![self.atom()?] };
            return Ok((Arc::default(), Kind::Setting { feature, values }, None));
        }
        match self.cursor.token {
            Token::Word(word) if !self.cursor.on_new_line && word != "as" => {
                *role = Some(feature);
                if word.starts_with(char::is_uppercase) {
                    self.element()
                } else {
                    self.declaration()
                }
            }
            _ => self.amendment(feature),
        }
    }

    /// `Metaclass name : Type`, where the name and the type may be missing.
    pub(super) fn element(&mut self) -> Result<Head> {
        let is_named = self.has_name_ahead();
        let metaclass = self.metaclass()?;
        let name = if is_named { self.cursor.name()? } else { Arc::default() };
        let (mut generals, mut typed) = (Vec::new(), None);
        if metaclass.is_a(Metaclass::Classifier) {
            generals = self.names_after(":")?;
        } else if metaclass.is_a(Metaclass::TypedElement) && self.cursor.is(":") {
            typed = Some(self.typed(true)?);
        }
        if let Some(value) = typed.as_ref().and_then(|typed| typed.value.as_ref()) {
            let error = Diagnostic::error("the generic form takes no value after `=`");
            let error = error.hint("write `{ .defaultValue LiteralReal { .value = 1 } }`");
            return Err(error.at(self.cursor.place(value.range.clone())).into());
        }
        Ok((name, Kind::Element { metaclass, generals, typed }, Some(Inside::of(metaclass))))
    }

    /// `xml "name"(attribute = "value") = "text"`, which stands for an element and its `settings`.
    pub(super) fn xml(&mut self, settings: &mut Vec<Member>) -> Result<Head> {
        let range = self.cursor.range.clone();
        let mut set = |feature, texts: Vec<String>| {
            let values = texts.into_iter().map(Atom::Text).collect();
            settings.push(Member::new(Kind::Setting { feature, values }, range.clone()));
        };
        self.cursor.advance();
        set(Feature::XmlName, vec![text(&mut self.cursor)?]);
        if !self.cursor.on_new_line && self.cursor.eat("(") {
            let attributes = self.cursor.separated(")", |cursor| {
                let name =
                    if cursor.is_name() { cursor.name()?.to_string() } else { text(cursor)? };
                cursor.expect("=")?;
                Ok(format!("{name}={}", text(cursor)?))
            })?;
            set(Feature::XmlAttribute, attributes);
        }
        if self.cursor.eat("=") {
            set(Feature::Body, vec![text(&mut self.cursor)?]);
        }
        let (metaclass, generals) = (Metaclass::XmlElement, Vec::new());
        Ok((
            Arc::default(),
            Kind::Element { metaclass, generals, typed: None },
            Some(Inside::Other),
        ))
    }

    pub(super) fn continuation(&mut self) -> Result<Head> {
        Ok((
            Arc::default(),
            Kind::Continuation(qualified_name(&mut self.cursor)?),
            Some(Inside::Other),
        ))
    }

    fn amendment(&mut self, role: Feature) -> Result<Head> {
        let index = self.position()?;
        let is_recast = !self.cursor.on_new_line && self.cursor.eat("as");
        let metaclass = is_recast.then(|| self.metaclass()).transpose()?;
        Ok((Arc::default(), Kind::Amendment { role, index, metaclass }, Some(Inside::Other)))
    }

    pub(super) fn feature(&mut self) -> Result<Feature> {
        let (place, name) = (self.cursor.place(self.cursor.range.clone()), self.cursor.name()?);
        Feature::named(&name).ok_or_else(|| {
            let error = Diagnostic::error(format!("UML has no feature `{name}`")).at(place);
            error.suggest(&name, Feature::ALL.iter().map(|feature| feature.name())).into()
        })
    }

    /// `[2]`, or nothing for the first position.
    pub(super) fn position(&mut self) -> Result<usize> {
        if self.cursor.on_new_line || !self.cursor.eat("[") {
            return Ok(0);
        }
        let index = self.count()?;
        self.cursor.expect("]").map(|()| index)
    }

    fn metaclass(&mut self) -> Result<Metaclass> {
        let (place, name) = (self.cursor.place(self.cursor.range.clone()), self.cursor.name()?);
        Metaclass::named(&name).ok_or_else(|| {
            let error = Diagnostic::error(format!("UML has no metaclass `{name}`")).at(place);
            error.suggest(&name, Metaclass::ALL.iter().map(|metaclass| metaclass.name())).into()
        })
    }

    fn has_name_ahead(&self) -> bool {
        let next = self.cursor.ahead();
        next.is_name() && !next.on_new_line
    }

    fn atoms(&mut self) -> Result<Vec<Atom>> {
        let mut atoms = Vec::new();
        while !self.cursor.eat("]") {
            atoms.push(self.atom()?);
            if !self.cursor.eat(",") && !self.cursor.is("]") {
                return Err(self.cursor.expected("`,` or `]`"));
            }
        }
        Ok(atoms)
    }

    fn atom(&mut self) -> Result<Atom> {
        let start = self.cursor.range.start;
        let is_negative = self.cursor.eat("-");
        match self.cursor.token {
            Token::Number(_) => {}
            _ if is_negative => return Err(self.cursor.expected("a number")),
            Token::Symbol("*") => {}
            Token::Text(_) => return text(&mut self.cursor).map(Atom::Text),
            Token::Word(_) | Token::Quoted(_) | Token::Label(_) => {
                return qualified_name(&mut self.cursor).map(Atom::Name);
            }
            _ => return Err(self.cursor.expected("a value")),
        }
        self.cursor.advance();
        Ok(Atom::Number(self.cursor.since(start)))
    }
}

pub(super) fn text(cursor: &mut crate::lexer::Cursor) -> Result<String> {
    if let Token::Text(_) = cursor.token
        && let Token::Text(text) = cursor.advance()
    {
        return Ok(text);
    }
    Err(cursor.expected("text in double quotes"))
}
