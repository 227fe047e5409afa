//! Reads the declarations of a `.hub` file. After an error it carries on at the next statement.

mod declarations;
mod generic;
mod ids;
mod types;

use std::sync::Arc;

pub(super) use types::qualified_name;

use super::syntax::{Block, Document, IdEntry, Import, Kind, Member};
use crate::expr::{Call, parse as expr};
use crate::lexer::{Cursor, Token};
use crate::limit::MAX_ERRORS;
use crate::{Diagnostic, Failure, Feature, Limit, Metaclass, Result, Source};

/// What a block may hold.
#[derive(Clone, Copy, PartialEq)]
enum Inside {
    Package,
    Class,
    Enumeration,
    Instance,
    /// Only the generic form.
    Other,
}

/// A statement's name and kind, and what its block may hold if it may have one.
type Head = (Arc<str>, Kind, Option<Inside>);

struct Parser<'s> {
    cursor: Cursor<'s>,
    errors: Vec<Diagnostic>,
    imports: Vec<Import>,
    ids: Vec<IdEntry>,
    depth: usize,
}

impl Document {
    /// Reads a file's syntax, and reports every error that it can tell apart.
    pub fn parse(source: &Arc<Source>) -> Result<Self> {
        let whole = 0..source.text().len();
        let mut parser = Parser::new(source);
        let header = parser.header().map_err(|failure| parser.recover(failure, 0)).ok().flatten();
        let mut members = parser.all_members(Inside::Package);
        if header.is_none() && members.is_empty() && parser.imports.is_empty() {
            let empty = Diagnostic::error("the file holds no model").at(source.place(0..0));
            parser
                .errors
                .extend(parser.errors.is_empty().then(|| empty.hint("start it with `model Name`")));
        }
        Failure::unless_empty(parser.errors)?;

        let mut others: Vec<_> = members.extract_if(.., |member| is_top_level(member)).collect();
        let root = match (header, &members[..], others.first().map(|first| &first.kind)) {
            (None, [], Some(kind)) if !matches!(kind, Kind::Continuation(_)) => others.remove(0),
            (None, [Member { kind: Kind::Package(_), role: None, .. }], _) => members.remove(0),
            (header, ..) => {
                let header = header.unwrap_or_else(|| unnamed_model(source));
                Member { block: Some(Block { members, range: whole }), ..header }
            }
        };
        Ok(Self { source: source.clone(), root, others, imports: parser.imports, ids: parser.ids })
    }

    /// Reads what could stand in the block of an element of this metaclass.
    pub(super) fn parse_members(source: &Arc<Source>, metaclass: Metaclass) -> Result<Self> {
        let mut parser = Parser::new(source);
        let members = parser.all_members(Inside::of(metaclass));
        Failure::unless_empty(parser.errors)?;
        let kind = Kind::Element { metaclass, generals: Vec::new(), typed: None };
        let block = Some(Block { members, range: 0..source.text().len() });
        let root = Member { kind, block, ..unnamed_model(source) };
        Ok(Self {
            source: source.clone(),
            root,
            others: Vec::new(),
            imports: parser.imports,
            ids: parser.ids,
        })
    }
}

/// Whether a statement at the top of a file stands beside the file's model, rather than in it.
fn is_top_level(member: &Member) -> bool {
    match member.kind {
        Kind::Continuation(_) => true,
        Kind::Package(Metaclass::Model) if member.role.is_none() => true,
        _ => member.role == Some(Feature::Root),
    }
}

/// A model that is named after its file.
fn unnamed_model(source: &Source) -> Member {
    let stem = std::path::Path::new(source.name()).file_stem().unwrap_or_default();
    let name = stem.to_string_lossy().into();
    Member { name, ..Member::new(Kind::Package(Metaclass::Model), 0..0) }
}

impl Inside {
    fn of(metaclass: Metaclass) -> Self {
        match metaclass {
            Metaclass::Enumeration => Self::Enumeration,
            _ if metaclass.is_a(Metaclass::Package) => Self::Package,
            _ if metaclass.is_a(Metaclass::Classifier) => Self::Class,
            _ if metaclass.is_a(Metaclass::InstanceSpecification) => Self::Instance,
            _ => Self::Other,
        }
    }
}

impl<'s> Parser<'s> {
    fn new(source: &'s Arc<Source>) -> Self {
        let cursor = Cursor::new(source, 0..source.text().len());
        Self { cursor, errors: Vec::new(), imports: Vec::new(), ids: Vec::new(), depth: 0 }
    }

    /// Statements up to the end of the file.
    fn all_members(&mut self, inside: Inside) -> Vec<Member> {
        let mut members = self.members(inside);
        while self.cursor.is("}") && self.errors.len() < MAX_ERRORS {
            self.errors.push(self.cursor.error("this `}` closes nothing"));
            self.cursor.advance();
            members.extend(self.members(inside));
        }
        members
    }

    fn header(&mut self) -> Result<Option<Member>> {
        let mut probe = self.cursor.clone();
        while probe.eat("@") && stereotype(&mut probe).is_ok() {}
        if !probe.eat("model") || probe.name().is_ok() && opens_block(&probe) {
            return Ok(None);
        }
        let header = self.annotated(|parser| {
            parser.cursor.advance();
            Ok((parser.cursor.name()?, Kind::Package(Metaclass::Model), None))
        })?;
        self.end_of_statement().map(|()| Some(header))
    }

    /// Statements up to a closing brace or the end of the file.
    fn members(&mut self, inside: Inside) -> Vec<Member> {
        let mut members = Vec::new();
        loop {
            while self.cursor.eat(";") || inside == Inside::Enumeration && self.cursor.eat(",") {}
            if self.cursor.is("}") || self.cursor.token == Token::End {
                // A model is mostly blocks of a statement or two.
                members.shrink_to_fit();
                return members;
            }
            let start = self.cursor.range.start;
            let parsed = if inside == Inside::Package && self.cursor.is("import") {
                self.import()
            } else if inside == Inside::Package && self.is_at_ids() {
                self.id_table()
            } else {
                self.member(inside).map(|member| members.push(member))
            };
            let is_literal = inside == Inside::Enumeration && self.cursor.is(",");
            match parsed.and_then(|()| if is_literal { Ok(()) } else { self.end_of_statement() }) {
                Ok(()) => {}
                Err(failure) => self.recover(failure, start),
            }
        }
    }

    fn import(&mut self) -> Result<()> {
        self.cursor.advance();
        let Token::Text(name) = self.cursor.token.clone() else {
            return Err(self.cursor.expected("a file's name in double quotes"));
        };
        self.imports.push(Import { name, place: self.cursor.place(self.cursor.range.clone()) });
        self.cursor.advance();
        Ok(())
    }

    fn member(&mut self, inside: Inside) -> Result<Member> {
        let (mut role, mut settings) = (None, Vec::new());
        let mut member = self.annotated(|parser| match inside {
            _ if parser.cursor.is(".") => parser.dotted(&mut role),
            _ if parser.is_at_element(inside) => parser.element(),
            _ if parser.is_at_xml() => parser.xml(&mut settings),
            Inside::Package if parser.depth == 0 && parser.is_at_label() => parser.continuation(),
            Inside::Package => parser.declaration(),
            Inside::Class => parser.class_member(),
            Inside::Enumeration => Ok((parser.cursor.name()?, Kind::Literal, Some(Inside::Other))),
            Inside::Instance => parser.slot(),
            Inside::Other => {
                Err(parser.cursor.expected("a setting such as `.visibility = private`"))
            }
        })?;
        if !settings.is_empty() {
            let empty = Block { members: Vec::new(), range: member.range.clone() };
            member.block.get_or_insert(empty).members.splice(..0, settings);
        }
        Ok(Member { role, ..member })
    }

    /// Documentation and stereotypes, then what `head` reads, then a block if `head` allows one.
    fn annotated(&mut self, head: impl FnOnce(&mut Self) -> Result<Head>) -> Result<Member> {
        let mut lines = documentation(self.cursor.gap());
        let mut stereotypes = Vec::new();
        while self.cursor.eat("@") {
            stereotypes.push(stereotype(&mut self.cursor)?);
            lines.extend(documentation(self.cursor.gap()));
        }
        stereotypes.shrink_to_fit();
        let documentation = (!lines.is_empty()).then(|| lines.join("\n"));
        let (start, first) = (self.cursor.range.start, self.cursor.range.clone());
        let (name, kind, inside) = head(self)?;
        let is_activity = matches!(kind, Kind::Activity { .. } | Kind::Operation { .. });
        let head = if is_activity { first } else { self.cursor.since(start) };
        let label = (self.is_at_label() && !self.cursor.on_new_line).then(|| {
            let label = self.cursor.range.clone();
            self.cursor.advance();
            label
        });
        let block = inside.filter(|_| self.cursor.is("{")).map(|inside| self.block(inside));
        let (block, range) = (block.transpose()?, self.cursor.since(start));
        Ok(Member { documentation, stereotypes, name, range, head, role: None, kind, label, block })
    }

    fn block(&mut self, inside: Inside) -> Result<Block> {
        let opening = self.cursor.range.clone();
        if self.depth == Limit::BlockDepth.get() {
            return Err(self
                .cursor
                .error("blocks are nested too deeply")
                .hint(Limit::BlockDepth.remedy())
                .into());
        }
        self.cursor.advance();
        self.depth += 1;
        let members = self.members(inside);
        self.depth -= 1;
        if !self.cursor.eat("}") {
            let place = self.cursor.place(opening);
            return Err(Diagnostic::error("this `{` is never closed").at(place).into());
        }
        Ok(Block { members, range: self.cursor.since(opening.start) })
    }

    fn end_of_statement(&self) -> Result<()> {
        let cursor = &self.cursor;
        if cursor.on_new_line || cursor.token == Token::End || cursor.is(";") || cursor.is("}") {
            return Ok(());
        }
        Err(expr::leftover(cursor, "the end of the statement"))
    }

    /// Records a failure and skips the rest of the statement that began at `start`.
    fn recover(&mut self, failure: Failure, start: usize) {
        if self.errors.len() < MAX_ERRORS {
            self.errors.extend(failure);
        }
        let mut open = 0;
        while self.cursor.token != Token::End {
            let has_moved = self.cursor.range.start > start;
            if open == 0
                && (self.cursor.is("}")
                    || has_moved && (self.cursor.on_new_line || self.cursor.is(";")))
            {
                return;
            }
            open += i32::from(self.cursor.is("{")) - i32::from(self.cursor.is("}"));
            self.cursor.advance();
        }
    }
}

/// What follows an `@`. The call is named by the last part of a qualified name, and spans it all.
fn stereotype(cursor: &mut Cursor) -> Result<Call> {
    let start = cursor.range.start;
    while cursor.is_name()
        && let next = cursor.ahead()
        && next.gap().is_empty()
        && (next.is(".") || next.is("::"))
    {
        *cursor = next.ahead();
    }
    let call = expr::call(cursor)?;
    Ok(Call { range: start..call.range.end, ..call })
}

/// Whether a `{` comes next, perhaps after an id.
fn opens_block(cursor: &Cursor) -> bool {
    cursor.is("{") || matches!(cursor.token, Token::Label(_)) && cursor.ahead().is("{")
}

/// The text of the `///` comments in the gap before a statement.
fn documentation(gap: &str) -> Vec<&str> {
    if gap.trim_ascii_start().is_empty() {
        return Vec::new();
    }
    let comments = gap.split(['\n', '\r']).filter_map(|line| line.trim_start().strip_prefix("///"));
    let texts = comments.filter(|text| !text.starts_with('/'));
    texts.map(|text| text.strip_prefix(' ').unwrap_or(text).trim_end()).collect()
}
