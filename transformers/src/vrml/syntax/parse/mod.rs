//! Reads statements and nodes, in VRML97 and in VRML 1.0.

mod fields;

use std::sync::Arc;

use hubwright_metamodel::{Diagnostic, Limit, Report, Result, Source};
use rustc_hash::FxHashMap;

use super::header;
use super::scan::Scanner;
use super::{
    Access, Body, Data, Document, End, Field, FieldType, Kind, Lists, Node, NodeId, NodeType,
    Prototype, PrototypeId, Route, Statement, Version,
};

/// The tree of a text. What the standards do not have is kept, with a warning.
pub(crate) fn parse(source: &Arc<Source>, lists: Lists, report: &mut Report) -> Result<Document> {
    let document = header::read(source, report)?;
    let scanner = Scanner::new(source, 0);
    let mut parser = Parser { scanner, document, lists, scopes: Vec::new(), depth: 0, report };
    parser.document.statements = parser.statements(None)?;
    parser.document.has_bare_backslashes = parser.scanner.has_bare_backslashes;
    Ok(parser.document)
}

struct Parser<'s, 'r> {
    scanner: Scanner<'s>,
    document: Document,
    lists: Lists,
    /// The file's, and one for each prototype that is being read.
    scopes: Vec<Scope<'s>>,
    depth: usize,
    report: &'r mut Report,
}

#[derive(Default)]
struct Scope<'s> {
    nodes: FxHashMap<&'s str, NodeId>,
    prototypes: FxHashMap<&'s str, PrototypeId>,
    statements: Vec<Statement>,
    /// Those within the current statement. They go after it, as prototypes go before it.
    routes: Vec<Route>,
    /// The fields of the prototype whose body this is.
    interface: Option<Vec<Field>>,
}

impl<'s> Parser<'s, '_> {
    /// Those of the file or, given its interface, of a prototype's body.
    fn statements(&mut self, interface: Option<Vec<Field>>) -> Result<Vec<Statement>> {
        let end = interface.as_ref().map(|_| b'}');
        self.scopes.push(Scope { interface, ..Scope::default() });
        while self.scanner.peek() != end {
            let node = if self.definition()? { None } else { self.node()? };
            let Scope { statements, routes, .. } = self.scope();
            statements.extend(node.map(Statement::Node));
            statements.extend(routes.drain(..).map(Statement::Route));
        }
        let mut statements = std::mem::take(&mut self.scope().statements);
        for statement in &mut statements {
            if let Statement::Route(route) = statement {
                route.ends.iter_mut().for_each(|end| self.connect(end));
            }
        }
        self.scopes.pop();
        Ok(statements)
    }

    /// Reads a prototype or a route, if one comes next.
    fn definition(&mut self) -> Result<bool> {
        match (self.document.version, self.scanner.peek_word()) {
            (Version::Vrml97, "PROTO" | "EXTERNPROTO") => self.nested(Self::prototype)?,
            (Version::Vrml97, "ROUTE") => self.route()?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn prototype(&mut self) -> Result<()> {
        let start = self.scanner.at;
        let is_external = self.scanner.word("")? == "EXTERNPROTO";
        let name = self.scanner.word("the name of the prototype")?;
        let place = Some(self.scanner.since(start));
        let mut interface = Vec::new();
        self.scanner.expect(b'[')?;
        while !self.scanner.eat(b']') {
            let mut field = self.declaration(&interface)?;
            if !is_external && !field.access.is_some_and(Access::is_event) {
                self.fill(&mut field)?;
            }
            interface.push(field);
        }
        let body = if is_external {
            Body::External(self.scanner.value(FieldType::TEXTS, Version::Vrml97)?.texts().into())
        } else {
            self.scanner.expect(b'{')?;
            let head = |field: &Field| Field { data: Data::None, ..field.clone() };
            let statements = self.statements(Some(interface.iter().map(head).collect()))?;
            self.scanner.expect(b'}')?;
            Body::Own(statements)
        };
        let id = PrototypeId(self.document.prototypes.len());
        self.document.prototypes.push(Prototype { name: name.into(), interface, body, place });
        self.scope().prototypes.insert(name, id);
        self.scope().statements.push(Statement::Prototype(id));
        Ok(())
    }

    fn route(&mut self) -> Result<()> {
        let start = self.scanner.at;
        self.scanner.word("")?;
        let from = self.end()?;
        if !self.scanner.eat_word("TO") {
            return Err(self.scanner.expected("`TO`"));
        }
        let route = Route { ends: [from, self.end()?], place: Some(self.scanner.since(start)) };
        self.scope().routes.push(route);
        Ok(())
    }

    fn end(&mut self) -> Result<End> {
        const WHAT: &str = "a node's event, such as `clock.time`";
        let start = self.scanner.at;
        let mut event = self.scanner.word(WHAT)?.to_owned();
        while event.ends_with('.') || self.scanner.peek() == Some(b'.') {
            event.push_str(self.scanner.word(WHAT)?);
        }
        if !event.contains('.') {
            self.scanner.at = start;
            return Err(self.scanner.expected(WHAT));
        }
        let mut end = End { node: None, event };
        self.connect(&mut end);
        Ok(end)
    }

    fn connect(&self, end: &mut End) {
        if let (None, Some((name, event))) = (end.node, end.event.rsplit_once('.'))
            && let Some(node) = self.named(name)
        {
            *end = End { node: Some(node), event: event.into() };
        }
    }

    /// A node, the `USE` of one, or `NULL`.
    fn node(&mut self) -> Result<Option<NodeId>> {
        let start = self.scanner.at;
        if self.scanner.eat_word("NULL") {
            return Ok(None);
        } else if self.scanner.eat_word("USE") {
            let name = self.scanner.word("a node's name")?;
            return self.named(name).map(Some).ok_or_else(|| {
                let names = self.scopes.iter().flat_map(|scope| scope.nodes.keys());
                let error = Diagnostic::error(format!("no node is named `{name}` before this"));
                error.at(self.scanner.since(start)).suggest(name, names).into()
            });
        }
        let is_named = self.scanner.eat_word("DEF");
        let name = is_named.then(|| self.scanner.word("the node's name")).transpose()?;
        let start = self.scanner.at;
        let type_name = self.scanner.word("a node")?;
        self.scanner.expect(b'{')?;
        let (kind, place) = (self.kind(type_name), Some(self.scanner.since(start)));
        let node = Node { name: name.map(Into::into), kind, fields: Vec::new(), place };
        let id = self.document.add(node);
        self.scope().nodes.extend(name.zip(Some(id)));
        self.nested(|parser| parser.node_body(id))?;
        Ok(Some(id))
    }

    fn kind(&self, name: &str) -> Kind {
        let prototype = self.scopes.iter().rev().find_map(|scope| scope.prototypes.get(name));
        let standard = || NodeType::named(self.document.version, name).map(Kind::Standard);
        let known = prototype.map(|&id| Kind::Prototype(id)).or_else(standard);
        known.unwrap_or_else(|| Kind::Unknown(name.into()))
    }

    fn node_body(&mut self, id: NodeId) -> Result<()> {
        while !self.scanner.eat(b'}') {
            if self.scanner.peek().is_none() {
                let (failure, open) = (self.scanner.expected("`}`"), &self.document[id].place);
                return Err(failure.map(|error| error.see(open.clone(), "this node is not closed")));
            } else if self.document.version == Version::Vrml1 && self.scanner.is_at_node() {
                self.child(id)?;
            } else if !self.definition()? {
                self.field(id)?;
            }
        }
        Ok(())
    }

    fn nested(&mut self, read: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        if self.depth == Limit::SceneDepth.get() {
            let error = Limit::SceneDepth
                .error(format!("nodes are nested more than {} deep", Limit::SceneDepth));
            return Err(error.at(self.scanner.since(self.scanner.at)).into());
        }
        self.depth += 1;
        read(self)?;
        self.depth -= 1;
        Ok(())
    }

    /// The standard hides outer names from a prototype's body, but files use them.
    fn named(&self, name: &str) -> Option<NodeId> {
        self.scopes.iter().rev().find_map(|scope| scope.nodes.get(name).copied())
    }

    fn scope(&mut self) -> &mut Scope<'s> {
        self.scopes.last_mut().expect("statements are read within a scope")
    }
}
