//! Reads the sections of an exchange file, carrying on after a broken entity.

use std::ops::Range;
use std::sync::Arc;

use hubwright_metamodel::limit::MAX_ERRORS;
use hubwright_metamodel::{Diagnostic, Failure, Limit, Result, Source};

use super::index::Index;
use super::scan::{Token, referred, token_at};
use super::{Entity, Exchange, Kind, Span};

const CUT_SHORT: &str = "the file may have been cut short: get a complete copy";

impl Exchange {
    /// Reads a file, or tells its syntax errors. A bare `DATA;` section is enough.
    pub(crate) fn parse(source: &Arc<Source>) -> Result<Self> {
        let text = source.text();
        if u32::try_from(text.len()).is_err() {
            let error = Diagnostic::error("STEP files beyond 4 GB cannot be read");
            return Err(error.at(source.place(0..0)).into());
        }
        let exchange = Self {
            source: source.clone(),
            header: Vec::new(),
            links: Vec::new(),
            sections: Vec::new(),
            entities: Vec::new(),
            by_number: Vec::new(),
            kinds: Vec::new(),
            missing: Vec::new(),
            dressing: Vec::new(),
            data_end: 0,
        };
        let (token, range) = token_at(text, 0);
        let (index, scopes, errors) = (Index::new(text.len()), Vec::new(), Vec::new());
        let deepest = Limit::ListDepth.get();
        let mut parser = Parser { text, token, range, exchange, index, scopes, deepest, errors };
        if let Err(failure) = parser.file() {
            parser.note(failure);
        }
        let Parser { mut exchange, index, mut errors, .. } = parser;
        errors.extend(index.finish(&mut exchange));
        Failure::unless_empty(errors).map(|()| exchange)
    }
}

struct Parser<'s> {
    text: &'s str,
    token: Token,
    range: Range<usize>,
    exchange: Exchange,
    index: Index<'s>,
    /// The numbers of the entity instances whose `&SCOPE` is open.
    scopes: Vec<u64>,
    /// How deep lists may nest.
    deepest: usize,
    errors: Vec<Diagnostic>,
}

impl<'s> Parser<'s> {
    fn file(&mut self) -> Result<()> {
        let is_whole = self.eat_keyword("ISO-10303-21");
        if is_whole {
            self.end_statement(self.range.start)?;
        } else if !self.is_keyword("DATA") && !self.is_keyword("HEADER") {
            return Err(self.expected("`ISO-10303-21;`, the start of a STEP file"));
        }
        while self.token != Token::End && !self.is_keyword("END-ISO-10303-21") {
            let start = self.range.start;
            if self.eat_keyword("HEADER") {
                self.section(is_whole, Self::header_entry)?;
            } else if self.eat_keyword("DATA") {
                self.data(is_whole)?;
            } else if self.eat_keyword("ANCHOR") || self.eat_keyword("REFERENCE") {
                self.section(is_whole, Self::link)?;
                self.exchange.links.push(Span::of(start..self.range.start));
            } else {
                return Err(self.expected("`DATA;` or `END-ISO-10303-21;`"));
            }
        }
        if is_whole && self.token == Token::End && self.errors.is_empty() {
            return Err(self
                .error("the file ends before `END-ISO-10303-21;`")
                .hint(CUT_SHORT)
                .into());
        }
        // What else follows the end is padding.
        self.skip_statement();
        if self.is_keyword("SIGNATURE") {
            self.dress("the signature holds for this text alone, and is not kept");
        }
        Ok(())
    }

    fn data(&mut self, is_whole: bool) -> Result<()> {
        let start = self.range.start;
        let end = (self.token == Token::Mark(b'(')).then(|| self.list(start, 0)).transpose()?;
        end.into_iter().for_each(|end| self.move_to(end));
        let parameters = end.map(|end| Span::of(start..end));
        self.exchange.sections.push((parameters, self.exchange.entities.len()));
        self.exchange.data_end = self.section(is_whole, Self::entity)?;
        match self.scopes.pop() {
            Some(open) => Err(self.error(&format!("`#{open}` has no `ENDSCOPE`")).into()),
            None => Ok(()),
        }
    }

    /// Reads a section's statements, and returns where they end.
    ///
    /// Only an excerpt may stop without `ENDSEC`: a whole file that does so has been cut short.
    fn section(&mut self, is_whole: bool, statement: fn(&mut Self) -> Result<()>) -> Result<usize> {
        self.end_statement(self.range.start)?;
        while !self.is_keyword("ENDSEC") {
            if self.token == Token::End {
                let is_cut_short = is_whole && self.errors.is_empty();
                let error = self.error("the file ends before `ENDSEC;`");
                let error = error.hint(CUT_SHORT);
                return if is_cut_short { Err(error.into()) } else { Ok(self.range.start) };
            }
            if let Err(failure) = statement(self) {
                let is_last = is_whole && !self.text[self.range.end..].contains(';');
                self.note(failure.map(|error| if is_last { error.hint(CUT_SHORT) } else { error }));
                self.skip_statement();
            }
        }
        let end = self.range.start;
        self.advance();
        self.end_statement(self.range.start).map(|()| end)
    }

    fn header_entry(&mut self) -> Result<()> {
        let start = self.range.start;
        let end = self.record()?;
        self.exchange.header.push(Span::of(start..end));
        self.end_statement(end)
    }

    /// An anchor, or a number that stands for something in another file.
    fn link(&mut self) -> Result<()> {
        if let Some(number) = self.reference() {
            self.index.define_elsewhere(number);
        }
        self.skip_statement();
        Ok(())
    }

    fn entity(&mut self) -> Result<()> {
        let number = match self.reference() {
            Some(number) => {
                let end = self.past(self.range.end, b'=')?;
                self.move_to(end);
                number
            }
            None => self.end_scope()?,
        };
        if self.is_keyword("&SCOPE") {
            self.dress("entities in a scope are kept, but the scope is not");
            self.scopes.push(number);
            self.advance();
            return Ok(());
        }
        let start = self.range.start;
        let (end, kind) = if self.token == Token::Mark(b'(') {
            let (end, names) = self.complex()?;
            (end, self.index.complex_kind(&names, &mut self.exchange))
        } else {
            let (name, end) = (&self.text[self.range.clone()], self.record()?);
            (end, self.index.simple_kind(name, &mut self.exchange))
        };
        self.exchange.kinds[kind as usize].count += 1;
        self.exchange.entities.push(Entity { number, span: Span::of(start..end), kind });
        self.end_statement(end)
    }

    /// Reads `ENDSCOPE /#1, #2/`, and returns the number of the entity instance that follows.
    fn end_scope(&mut self) -> Result<u64> {
        let open = self.is_keyword("ENDSCOPE").then(|| self.scopes.pop()).flatten();
        let number = open.ok_or_else(|| self.expected("an entity such as `#1=`, or `ENDSEC`"))?;
        self.advance();
        while matches!(self.token, Token::Mark(b'/' | b',') | Token::Value(Kind::Reference)) {
            self.advance();
        }
        Ok(number)
    }

    /// Returns where the closing bracket ends, and the names of the records.
    fn complex(&mut self) -> Result<(usize, Vec<&'s str>)> {
        let mut names = Vec::new();
        self.advance();
        while names.is_empty() || self.token != Token::Mark(b')') {
            names.push(&self.text[self.range.clone()]);
            let end = self.record()?;
            self.move_to(end);
        }
        Ok((self.range.end, names))
    }

    /// Reads the record that the current token names, and returns where it ends.
    #[inline]
    fn record(&mut self) -> Result<usize> {
        if self.token != Token::Keyword {
            return Err(self.expected("the name of an entity"));
        }
        self.list(self.range.end, 0)
    }

    /// Reads the list that follows an offset, and returns where it ends.
    ///
    /// Nearly all of a file passes through here, so the current token is set only for an error.
    fn list(&mut self, offset: usize, depth: usize) -> Result<usize> {
        if depth > self.deepest {
            self.move_to(offset);
            let error = self.error(&format!("lists nest more than {} deep here", Limit::ListDepth));
            return Err(error.hint(Limit::ListDepth.remedy()).into());
        }
        let (text, first) = (self.text, self.past(offset, b'(')?);
        let mut at = first;
        loop {
            let (token, range) = token_at(text, at);
            at = match token {
                Token::Value(Kind::Reference) => {
                    let number = referred(&text.as_bytes()[range.clone()]);
                    number.into_iter().for_each(|number| self.index.refer_to(number));
                    range.end
                }
                Token::Value(_) => range.end,
                Token::Mark(b'(') => self.list(range.start, depth + 1)?,
                Token::Keyword => self.list(range.end, depth + 1)?,
                Token::Mark(b')') if at == first => return Ok(range.end),
                _ => return Err(self.expected_at(at, "a parameter")),
            };
            at = match self.mark_at(at) {
                Some((b',', end)) => end,
                Some((b')', end)) => return Ok(end),
                _ => return Err(self.expected_at(at, "`,` or `)`")),
            };
        }
    }

    /// The mark that follows an offset, if one does, and where it ends.
    #[inline(always)]
    fn mark_at(&self, offset: usize) -> Option<(u8, usize)> {
        match self.text.as_bytes()[offset..] {
            [mark @ (b'(' | b')' | b',' | b';' | b'='), ..] => Some((mark, offset + 1)),
            [b' ', mark @ (b'(' | b')' | b',' | b';' | b'='), ..] => Some((mark, offset + 2)),
            _ => match self.token_after(offset) {
                (Token::Mark(mark), range) => Some((mark, range.end)),
                _ => None,
            },
        }
    }

    /// Where the mark ends that has to follow an offset.
    #[inline(always)]
    fn past(&mut self, offset: usize, mark: u8) -> Result<usize> {
        match self.mark_at(offset) {
            Some((found, end)) if found == mark => Ok(end),
            _ => Err(self.expected_at(offset, &format!("`{}`", char::from(mark)))),
        }
    }

    #[inline]
    fn end_statement(&mut self, offset: usize) -> Result<()> {
        self.past(offset, b';').map(|end| self.move_to(end))
    }

    #[inline]
    fn reference(&self) -> Option<u64> {
        let written = &self.text.as_bytes()[self.range.clone()];
        (self.token == Token::Value(Kind::Reference)).then(|| referred(written))?
    }

    /// Notes the current token, if it is the first of its kind.
    fn dress(&mut self, message: &'static str) {
        if self.exchange.dressing.iter().all(|(_, said)| *said != message) {
            self.exchange.dressing.push((Span::of(self.range.clone()), message));
        }
    }

    fn skip_statement(&mut self) {
        while !matches!(self.token, Token::End | Token::Mark(b';')) && !self.is_keyword("ENDSEC") {
            self.advance();
        }
        if self.token == Token::Mark(b';') {
            self.advance();
        }
    }

    fn advance(&mut self) {
        self.move_to(self.range.end);
    }

    #[inline]
    fn move_to(&mut self, offset: usize) {
        (self.token, self.range) = token_at(self.text, offset);
    }

    #[inline(never)]
    fn token_after(&self, offset: usize) -> (Token, Range<usize>) {
        token_at(self.text, offset)
    }

    #[inline]
    fn is_keyword(&self, keyword: &str) -> bool {
        self.token == Token::Keyword
            && self.text.as_bytes()[self.range.clone()].eq_ignore_ascii_case(keyword.as_bytes())
    }

    fn eat_keyword(&mut self, keyword: &str) -> bool {
        let found = self.is_keyword(keyword);
        if found {
            self.advance();
        }
        found
    }

    #[cold]
    fn expected_at(&mut self, offset: usize, wanted: &str) -> Failure {
        self.move_to(offset);
        self.expected(wanted)
    }

    #[cold]
    fn expected(&self, wanted: &str) -> Failure {
        let found = match self.token {
            Token::Invalid(flaw) => return self.error(flaw.message()).into(),
            Token::End => "the end of the file".into(),
            Token::Value(Kind::String) => "a string".into(),
            _ => format!("`{}`", self.text[self.shown()].escape_debug()),
        };
        self.error(&format!("expected {wanted}, found {found}")).into()
    }

    fn error(&self, message: &str) -> Diagnostic {
        Diagnostic::error(message).at(self.exchange.source.place(self.shown()))
    }

    /// As much of the current token as is worth showing.
    fn shown(&self) -> Range<usize> {
        self.range.start..self.range.end.min(self.text.floor_char_boundary(self.range.start + 40))
    }

    fn note(&mut self, failure: Failure) {
        if self.errors.len() < MAX_ERRORS {
            self.errors.extend(failure);
        }
    }
}
