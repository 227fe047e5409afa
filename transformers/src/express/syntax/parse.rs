//! Reads schemas, carrying on after a broken declaration.

use std::sync::Arc;

use hubwright_metamodel::limit::MAX_ERRORS;
use hubwright_metamodel::{Diagnostic, Failure, Limit, Result, Source};

use super::cursor::Cursor;
use super::{
    Aggregate, Attribute, Body, Choice, Collection, Declaration, Entity, Head, Role, Rule,
    SIMPLE_TYPES, Schema, TypeSpec,
};

const DECLARATIONS: [&str; 6] =
    ["ENTITY", "TYPE", "FUNCTION", "PROCEDURE", "RULE", "SUBTYPE_CONSTRAINT"];
/// What may follow the explicit attributes of an entity, in this order.
const CLAUSES: [&str; 5] = ["DERIVE", "INVERSE", "UNIQUE", "WHERE", "END_ENTITY"];

/// The schemas of a file.
pub(crate) fn schemas(source: &Arc<Source>) -> Result<Vec<Schema>> {
    let (mut cursor, mut errors) = (Cursor::new(source)?, Vec::new());
    let mut schemas = Vec::new();
    while schemas.is_empty() || !cursor.token().is_empty() {
        match schema(&mut cursor, &mut errors) {
            Ok(schema) => schemas.push(schema),
            Err(failure) => {
                errors.extend(failure);
                break;
            }
        }
    }
    Failure::unless_empty(errors).map(|()| schemas)
}

/// A type on its own.
pub(crate) fn type_spec(text: &str) -> Result<TypeSpec> {
    let source = Source::new("", text);
    let mut cursor = Cursor::new(&source)?;
    let spec = of_type(&mut cursor)?;
    if cursor.token().is_empty() { Ok(spec) } else { Err(cursor.expected("no more")) }
}

fn schema(cursor: &mut Cursor, errors: &mut Vec<Diagnostic>) -> Result<Schema> {
    let remark = cursor.remarks_before();
    cursor.expect("SCHEMA")?;
    let mut schema = Schema { head: head(cursor, remark)?, ..Schema::default() };
    if !cursor.eat(";") {
        schema.version = cursor.text_until(";")?;
    }
    while !cursor.is_any(&["END_SCHEMA", ""]) {
        let start = cursor.range().start;
        if let Err(failure) = member(cursor, &mut schema) {
            errors.extend(failure);
            while cursor.range().start == start
                || !cursor.is_any(&DECLARATIONS) && !cursor.is_any(&["END_SCHEMA", ""])
            {
                cursor.advance();
            }
            if errors.len() >= MAX_ERRORS || cursor.token().is_empty() {
                return Err(errors.pop().map_or_else(|| cursor.expected("more"), Failure::from));
            }
        }
    }
    cursor.expect("END_SCHEMA")?;
    cursor.expect(";")?;
    let is_last = cursor.token().is_empty();
    let closing = if is_last { cursor.remarks_before() } else { cursor.remarks_on_line() };
    schema.head.add_remark(&closing);
    Ok(schema)
}

fn member(cursor: &mut Cursor, schema: &mut Schema) -> Result<()> {
    let (start, remark) = (cursor.range().start, cursor.remarks_before());
    if cursor.is_any(&["USE", "REFERENCE", "CONSTANT"]) {
        schema.head.add_remark(&remark);
        let is_block = cursor.is("CONSTANT");
        schema.preamble.push(if is_block {
            cursor.block()?
        } else {
            cursor.text_until(";")? + ";"
        });
        return Ok(());
    }
    let mut declaration = if cursor.eat("ENTITY") {
        entity(cursor, remark)?
    } else if cursor.eat("TYPE") {
        defined_type(cursor, remark)?
    } else if cursor.is_any(&DECLARATIONS) {
        let (name, is_algorithm) = (cursor.ahead(1).into(), cursor.is_any(&DECLARATIONS[2..4]));
        let text = cursor.block()?;
        let body = if is_algorithm { Body::Algorithm(text) } else { Body::Constraint(text) };
        let head = Head { name, remark, range: cursor.since(start), element: None };
        Declaration { head, body, rules: Vec::new() }
    } else {
        return Err(cursor.expected("a declaration such as `ENTITY`, or `END_SCHEMA`"));
    };
    declaration.head.add_remark(&cursor.remarks_on_line());
    schema.declarations.push(declaration);
    Ok(())
}

fn head(cursor: &mut Cursor, remark: String) -> Result<Head> {
    let range = cursor.range();
    Ok(Head { name: cursor.name()?, remark, range, element: None })
}

fn entity(cursor: &mut Cursor, remark: String) -> Result<Declaration> {
    let (mut head, mut entity) = (head(cursor, remark)?, Entity::default());
    while !cursor.eat(";") {
        if cursor.eat("ABSTRACT") {
            entity.is_abstract = true;
        } else if cursor.eat("SUPERTYPE") {
            if cursor.eat("OF") {
                cursor.expect("(")?;
                entity.subtypes = cursor.text_until(")")?;
            }
        } else if cursor.eat("SUBTYPE") {
            cursor.expect("OF")?;
            entity.supertypes = names(cursor)?;
        } else {
            return Err(cursor.expected("`;`, `SUBTYPE OF` or `SUPERTYPE OF`"));
        }
    }
    head.add_remark(&cursor.remarks_on_line());
    for clause in ["", "DERIVE", "INVERSE"] {
        if clause.is_empty() || cursor.eat(clause) {
            while !cursor.is_any(&CLAUSES) {
                entity.attributes.extend(attributes(cursor, clause)?);
            }
        }
    }
    let mut found = rules(cursor, "UNIQUE")?;
    found.extend(rules(cursor, "WHERE")?);
    cursor.expect("END_ENTITY")?;
    cursor.expect(";")?;
    Ok(Declaration { head, body: Body::Entity(entity), rules: found })
}

/// One statement, which may declare several attributes of one type.
fn attributes(cursor: &mut Cursor, clause: &str) -> Result<Vec<Attribute>> {
    if cursor.is_any(&DECLARATIONS) && !matches!(cursor.ahead(1), ":" | ",") {
        return Err(cursor.expected("`END_ENTITY`"));
    }
    let mut declared = vec![attribute_name(cursor)?];
    while cursor.eat(",") {
        declared.push(attribute_name(cursor)?);
    }
    cursor.expect(":")?;
    let of = of_type(cursor)?;
    let role = match clause {
        "DERIVE" => Role::Derived(cursor.expect(":=").and_then(|()| cursor.text_until(";"))?),
        "INVERSE" => Role::Inverse(cursor.expect("FOR").and_then(|()| cursor.text_until(";"))?),
        _ => cursor.expect(";").map(|()| Role::Explicit)?,
    };
    declared[0].0.add_remark(&cursor.remarks_on_line());
    let attribute =
        |(head, redeclares)| Attribute { head, redeclares, of: of.clone(), role: role.clone() };
    Ok(declared.into_iter().map(attribute).collect())
}

fn attribute_name(cursor: &mut Cursor) -> Result<(Head, Option<(String, String)>)> {
    let remark = cursor.remarks_before();
    if !cursor.eat("SELF") {
        return Ok((head(cursor, remark)?, None));
    }
    cursor.expect("\\")?;
    let entity = cursor.name()?;
    cursor.expect(".")?;
    let old = head(cursor, remark)?;
    let redeclares = Some((entity, old.name.clone()));
    Ok((if cursor.eat("RENAMED") { head(cursor, old.remark)? } else { old }, redeclares))
}

fn rules(cursor: &mut Cursor, clause: &str) -> Result<Vec<Rule>> {
    let mut rules = Vec::new();
    if cursor.eat(clause) {
        while !cursor.is_any(&["WHERE", "END_ENTITY", "END_TYPE"]) {
            let (start, mut label) = (cursor.range().start, String::new());
            if cursor.ahead(1) == ":" && cursor.ahead(2) != "<" {
                label = cursor.name()?;
                cursor.advance();
            }
            let (text, is_uniqueness) = (cursor.text_until(";")?, clause == "UNIQUE");
            rules.push(Rule { label, text, is_uniqueness, range: cursor.since(start) });
        }
    }
    Ok(rules)
}

fn defined_type(cursor: &mut Cursor, remark: String) -> Result<Declaration> {
    let head = head(cursor, remark)?;
    cursor.expect("=")?;
    let words = ["EXTENSIBLE", "GENERIC_ENTITY"].into_iter().filter(|word| cursor.eat(word));
    let prefix = words.collect::<Vec<_>>().join(" ");
    let body = if cursor.eat("SELECT") {
        Body::Select(choice(cursor, prefix)?)
    } else if cursor.eat("ENUMERATION") {
        Body::Enumeration(choice(cursor, prefix)?)
    } else if prefix.is_empty() {
        Body::Defined(of_type(cursor)?)
    } else {
        return Err(cursor.expected("`SELECT` or `ENUMERATION`"));
    };
    cursor.expect(";")?;
    let rules = rules(cursor, "WHERE")?;
    cursor.expect("END_TYPE")?;
    cursor.expect(";")?;
    Ok(Declaration { head, body, rules })
}

fn choice(cursor: &mut Cursor, prefix: String) -> Result<Choice> {
    let based_on = cursor.eat("BASED_ON").then(|| cursor.name()).transpose()?;
    let has_items = cursor.eat("OF") || cursor.eat("WITH") || !cursor.is(";");
    Ok(Choice { prefix, based_on, items: if has_items { names(cursor)? } else { Vec::new() } })
}

fn names(cursor: &mut Cursor) -> Result<Vec<String>> {
    cursor.expect("(")?;
    let mut names = vec![cursor.name()?];
    while cursor.eat(",") {
        names.push(cursor.name()?);
    }
    cursor.expect(")").map(|()| names)
}

fn of_type(cursor: &mut Cursor) -> Result<TypeSpec> {
    let mut spec = TypeSpec { is_optional: cursor.eat("OPTIONAL"), ..TypeSpec::default() };
    while let Some(kind) = Collection::ALL.into_iter().find(|kind| cursor.is(kind.keyword())) {
        if spec.aggregates.len() == Limit::ListDepth.get() {
            let failure = cursor.expected(&format!("no more than {} levels", Limit::ListDepth));
            return Err(failure.map(|error| error.hint(Limit::ListDepth.remedy())));
        }
        cursor.advance();
        let bounds = match cursor.eat("[") {
            true => [cursor.text_until(":")?, cursor.text_until("]")?],
            false => ["0".into(), "?".into()],
        };
        cursor.expect("OF")?;
        let (has_optional_items, has_unique_items) = (cursor.eat("OPTIONAL"), cursor.eat("UNIQUE"));
        spec.aggregates.push(Aggregate { kind, bounds, has_optional_items, has_unique_items });
    }
    let simple = SIMPLE_TYPES.into_iter().find(|simple| cursor.eat(simple));
    spec.base = simple.map_or_else(|| cursor.name(), |simple| Ok(simple.into()))?;
    if simple.is_some() && cursor.eat("(") {
        let width = cursor.text_until(")")?;
        spec.width = format!("({width}){}", if cursor.eat("FIXED") { " FIXED" } else { "" });
    }
    Ok(spec)
}

impl Head {
    /// Adds a remark, unless it only repeats the name, as one after `END_ENTITY;` often does.
    pub(crate) fn add_remark(&mut self, remark: &str) {
        if !remark.is_empty() && !remark.eq_ignore_ascii_case(&self.name) {
            self.remark.extend([if self.remark.is_empty() { "" } else { "\n" }, remark]);
        }
    }
}
