//! Reads the fields of a node, and their declarations.

use std::borrow::Cow;

use hubwright_metamodel::{Diagnostic, Result};

use super::Parser;
use crate::vrml::syntax::{
    Access, Data, Field, FieldType, Item, Kind, Lists, NodeId, Packed, declaration,
};

impl Parser<'_, '_> {
    /// A node within a group of VRML 1.0.
    pub(super) fn child(&mut self, id: NodeId) -> Result<()> {
        let child = self.node()?;
        let is_group = declaration(self.document.interface(&self.document[id].kind), "children");
        let access = is_group.is_none().then_some(Access::Undeclared);
        let fields = &mut self.document[id].fields;
        match fields.iter_mut().find(|field| field.name == "children") {
            Some(Field { data: Data::Nodes(children), .. }) => children.push(child),
            _ => {
                let (name, data) = ("children".into(), Data::Nodes(vec![child]));
                fields.push(Field { name, of: FieldType::NODES, access, data, place: None });
            }
        }
        Ok(())
    }

    pub(super) fn field(&mut self, id: NodeId) -> Result<()> {
        let node = &self.document[id];
        let may_declare = node.is("Script") || matches!(node.kind, Kind::Unknown(_));
        let mut field = if may_declare && self.access().is_some() {
            let earlier = self.document.interface(&node.kind).iter().chain(&node.fields);
            let head = |field: &Field| Field { data: Data::None, ..field.clone() };
            self.declaration(&earlier.map(head).collect::<Vec<_>>())?
        } else {
            self.field_head(id)?
        };
        if self.scanner.peek_word() == "IS" {
            self.tie(&mut field)?;
        } else if !field.access.is_some_and(Access::is_event) {
            self.fill(&mut field)?;
            let declared =
                declaration(self.document.interface(&self.document[id].kind), &field.name);
            if declared
                .is_some_and(|it| it.name != field.name || it.access.is_some_and(Access::is_event))
            {
                let message = format!("`{}` is an event, and takes no value", field.name);
                return Err(Diagnostic::error(message).at(field.place).into());
            }
            let fields = &mut self.document[id].fields;
            let is_replaced =
                |old: &mut Field| old.name == field.name && !matches!(old.data, Data::Is(_));
            for old in fields.extract_if(.., is_replaced) {
                let message = format!("`{}` is given again, so this value is left out", old.name);
                self.report.push(Diagnostic::warning(message).at(old.place));
            }
        }
        self.document[id].fields.push(field);
        Ok(())
    }

    /// The name of a field, with the type that it is declared with or seems to have.
    fn field_head(&mut self, id: NodeId) -> Result<Field> {
        if self.scanner.is_at_number() {
            return Err(self.scanner.expected("a field or `}`"));
        }
        let name = self.scanner.word("a field or `}`")?;
        let (node, version) = (&self.document[id], self.document.version);
        let declared = declaration(self.document.interface(&node.kind), name);
        let of = declared.map(|declared| declared.of).unwrap_or_else(|| {
            // An extension node of VRML 1.0 lists its fields' types and names in `fields`.
            let listed = self.document.field(id, "fields").map_or(&[][..], |it| it.data.texts());
            let pair = listed.as_chunks().0.iter().find(|[_, listed]| listed == name);
            let stated = pair.and_then(|[of, _]| FieldType::named(of));
            stated.unwrap_or_else(|| self.scanner.apparent_type(version))
        });
        let name = match node.kind {
            Kind::Standard(standard)
                if let Some(own) = standard.fields.iter().find(|field| field.name == name) =>
            {
                Cow::Borrowed(&*own.name)
            }
            _ => Cow::Owned(name.into()),
        };
        let access = declared.is_none().then_some(Access::Undeclared);
        Ok(Field { name, of, access, data: Data::None, place: None })
    }

    fn tie(&mut self, field: &mut Field) -> Result<()> {
        let start = self.scanner.at;
        self.scanner.word("")?;
        let name = self.scanner.word("the name of one of the prototype's fields")?;
        let place = self.scanner.since(start);
        let error = |message: String| Diagnostic::error(message).at(place.clone());
        let interface = self.scope().interface.as_deref();
        let interface =
            interface.ok_or_else(|| error("`IS` stands outside any prototype".into()))?;
        let source = declaration(interface, name).ok_or_else(|| {
            error(format!("the prototype has no field `{name}`"))
                .suggest(name, interface.iter().map(|field| &field.name))
        })?;
        if field.access == Some(Access::Undeclared) {
            field.of = source.of;
        } else if !field.of.is_like(source.of) {
            let Field { name: own, of, .. } = field;
            return Err(error(format!("`{own}` is an {of}, but `{name}` an {}", source.of)).into());
        }
        (field.data, field.place) = (Data::Is(name.into()), Some(place));
        Ok(())
    }

    pub(super) fn fill(&mut self, field: &mut Field) -> Result<()> {
        let start = self.scanner.at;
        field.data = match field.of.item {
            Item::Node => Data::Nodes(self.nodes()?),
            _ => self.scanner.value(field.of, self.document.version)?,
        };
        let place = self.scanner.since(start);
        if let Some(why) = field.of.objection(&field.data) {
            let error = Diagnostic::error(format!("`{}` {why}", field.name));
            return Err(error.at(place).into());
        }
        let (source, range) = (self.scanner.source, start..self.scanner.end);
        if self.lists == Lists::Packed
            && let Some(packed) = Packed::of(field.of.item, field.data.numbers(), source, range)
        {
            field.data = Data::Packed(Box::new(packed));
        }
        field.place = Some(place);
        Ok(())
    }

    fn nodes(&mut self) -> Result<Vec<Option<NodeId>>> {
        if !self.scanner.eat(b'[') {
            return Ok(vec![self.node()?]);
        }
        let mut nodes = Vec::new();
        while !self.scanner.eat(b']') {
            if !self.definition()? {
                nodes.push(self.node()?);
            }
        }
        Ok(nodes)
    }

    /// The access, type and name of a field that is none of the `earlier` ones.
    pub(super) fn declaration(&mut self, earlier: &[Field]) -> Result<Field> {
        let access = self.access().ok_or_else(|| {
            self.scanner.expected("`field`, `exposedField`, `eventIn`, `eventOut` or `]`")
        })?;
        self.scanner.word("")?;
        let start = self.scanner.at;
        let type_name = self.scanner.word("a field's type")?;
        let of = FieldType::named(type_name).ok_or_else(|| {
            let error = Diagnostic::error(format!("there is no field type `{type_name}`"));
            error.at(self.scanner.since(start)).suggest(type_name, FieldType::names())
        })?;
        let name = self.scanner.word("a field's name")?;
        let place = Some(self.scanner.since(start));
        if earlier.iter().any(|field| field.name == name) {
            return Err(Diagnostic::error(format!("`{name}` is declared twice")).at(place).into());
        }
        Ok(Field {
            name: name.to_owned().into(),
            of,
            access: Some(access),
            data: Data::None,
            place,
        })
    }

    fn access(&self) -> Option<Access> {
        Access::named(self.scanner.peek_word()).filter(|access| *access != Access::Undeclared)
    }
}
