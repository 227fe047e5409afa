//! Writes changed values into the text they were read from. Comments and layout stay.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::syntax::{Document, Kind, Member};
use crate::expr::{self, Expr, ExprKind};
use crate::uml::{Held, Holder, Instance, Scalar, Type};
use crate::{
    Diagnostic, Element, ElementId, Feature, Hub, Metaclass, Path, Place, Quantity, Result, Source,
    Step, TextEdit, Value,
};

/// The bytes of `source` with the values that `holders` now have in the hub it was lowered into.
///
/// A value is replaced where it stands, in the unit it was written in. One that the text does not
/// mention gets a line of its own, and a new instance goes at the end of its package.
pub fn revise(source: &Arc<Source>, hub: &Hub, holders: &[ElementId]) -> Result<Vec<u8>> {
    let document = Document::parse(source)?;
    let mut revision = Revision {
        source,
        lowered: OnceCell::new(),
        declarations: FxHashMap::default(),
        statements: FxHashMap::default(),
        edits: Vec::new(),
        lines: Vec::new(),
    };
    revision.index(&document.root);
    document.others.iter().for_each(|other| revision.index(other));
    let mut new_instances: Vec<(Instance, Vec<String>)> = Vec::new();
    let mut done = FxHashSet::default();
    for &id in holders {
        let holder = revision.remove_generic_value(hub.holder(id))?;
        if !done.insert(holder.id()) {
            continue;
        }
        let (anchor, path) = holder.route();
        match (revision.declaration(anchor), anchor.view()) {
            (Some(member), _) => revision.change(member, holder, &path)?,
            (None, Some(instance))
                if new_instances.last().is_none_or(|last| last.0 != instance) =>
            {
                new_instances.push((instance, vec![statement(&path, holder)]));
            }
            (None, Some(_)) => new_instances
                .last_mut()
                .into_iter()
                .for_each(|last| last.1.push(statement(&path, holder))),
            (None, None) => return Err(revision.not_here(anchor).into()),
        }
    }
    for (instance, statements) in new_instances {
        revision.add_instance(instance, &statements)?;
    }
    revision.finish()
}

struct Revision<'a> {
    source: &'a Arc<Source>,
    /// The hub's copy of the source, once its text has been found to be the same.
    lowered: OnceCell<Arc<Source>>,
    /// For each class or instance that has been changed, by where it starts.
    statements: FxHashMap<usize, Statements<'a>>,
    /// The statements, by where their heads stand.
    declarations: FxHashMap<Range<usize>, &'a Member>,
    edits: Vec<TextEdit>,
    /// New statements, each with the member whose block takes it.
    lines: Vec<(&'a Member, String)>,
}

/// The statements within a class or an instance, by their paths.
type Statements<'a> = BTreeMap<Path, Vec<&'a Member>>;

impl<'a> Revision<'a> {
    fn index(&mut self, member: &'a Member) {
        self.declarations.insert(member.head.clone(), member);
        member.members().iter().for_each(|inner| self.index(inner));
    }

    /// Takes out a value that is written in the generic form, and returns the holder of all that
    /// must then be written anew.
    fn remove_generic_value<'h>(&mut self, holder: Holder<'h>) -> Result<Holder<'h>> {
        let whole = holder.ancestors().find(|above| !above.is_a(Metaclass::ValueSpecification));
        let Some((whole, member)) = whole.and_then(|it| it.view().zip(self.declaration(it))) else {
            return Ok(holder);
        };
        let is_value =
            |inner: &&Member| matches!(inner.role, Some(Feature::DefaultValue | Feature::Value));
        let values: Vec<_> = member.members().iter().filter(is_value).collect();
        let is_marked = |value: &&&Member| {
            value.documentation.is_some() || !value.stereotypes.is_empty() || value.label.is_some()
        };
        if let Some(value) = values.iter().find(is_marked) {
            let error = Diagnostic::error("this value cannot be replaced without losing its marks");
            return Err(error
                .at(self.source.place(value.head.clone()))
                .hint("change it here")
                .into());
        }
        let ranges = match &member.block {
            _ if values.is_empty() => return Ok(holder),
            Some(block) if values.len() == block.members.len() => vec![&block.range],
            _ => values.iter().map(|value| &value.range).collect(),
        };
        for range in ranges {
            let before = self.source.text()[..range.start].trim_end();
            let range = before.strip_suffix(';').unwrap_or(before).len()..range.end;
            if !self.edits.iter().any(|edit| edit.range == range) {
                self.edits.push(TextEdit { range, text: String::new() });
            }
        }
        Ok(whole)
    }

    fn declaration(&self, element: Element) -> Option<&'a Member> {
        let Place::Text { source, range } = element.own_place()? else { return None };
        if source != *self.lowered.get().unwrap_or(self.source) {
            return None;
        }
        self.lowered.get_or_init(|| source);
        self.declarations.get(&range).copied()
    }

    /// The statements whose paths lead to `path` or on from it, each after those in its block.
    fn statements_along(&mut self, anchor: &'a Member, path: &Path) -> Vec<(Path, &'a Member)> {
        let all = self.statements.entry(anchor.range.start).or_insert_with(|| {
            let mut all = Statements::new();
            collect(anchor, &Path::default(), &mut all);
            all
        });
        let steps = path.steps();
        let start = |length: usize| steps[..length].iter().cloned().collect::<Path>();
        let above = (0..steps.len()).filter_map(|length| all.get_key_value(&start(length)));
        let below = all.range(path..).take_while(|(at, _)| at.steps().starts_with(steps));
        let mut along: Vec<_> = (above.chain(below))
            .flat_map(|(at, members)| members.iter().map(|&member| (at.clone(), member)))
            .collect();
        along.sort_by_key(|(_, member)| member.range.end);
        along
    }

    fn change(&mut self, anchor: &'a Member, holder: Holder, path: &Path) -> Result<()> {
        let statements = self.statements_along(anchor, path);
        if is_plain_part(holder) {
            return self.change_part(anchor, holder, path, &statements);
        }
        let steps = path.steps();
        let above = statements.iter().filter(|(at, _)| steps.starts_with(at.steps()));
        if let Some((at, written)) =
            above.clone().find_map(|(at, member)| Some((at, member.value()?)))
        {
            let list = holder
                .ancestors()
                .filter_map(Element::view)
                .find(|up: &Holder| up.route().1 == *at);
            let (holder, written) = match item_at(written, &steps[at.steps().len()..]) {
                Some(item) => (holder, item),
                None => (list.unwrap_or(holder), written),
            };
            self.replace(holder, written);
            return Ok(());
        }
        let mut below =
            statements.iter().filter(|(at, _)| at != path && at.steps().starts_with(steps));
        if let (Held::Items(items), Some(_)) = (holder.held(), below.clone().next()) {
            let length = items.len();
            let is_gone =
                |at: &Path| matches!(at.steps()[steps.len()], Step::Index(i) if i >= length);
            if let Some((_, member)) = below.find(|(at, _)| is_gone(at)) {
                let error =
                    Diagnostic::error(format!("`{}` now has {length} items", holder.path()));
                return Err(error
                    .at(self.source.place(member.head.clone()))
                    .hint("remove this line")
                    .into());
            }
            return items.iter().enumerate().try_for_each(|(index, item)| {
                self.change(anchor, holder.hub().holder(item.id()), &path.clone().with(index))
            });
        }
        if let Some((_, member)) =
            above.clone().find(|(at, member)| at == path && !member.has_part())
        {
            let text = format!(" = {}", spell(holder));
            self.edits.push(TextEdit { range: member.head.end..member.head.end, text });
            return Ok(());
        }
        self.add_statement(anchor, path, &statements, &format!("= {}", spell(holder)));
        Ok(())
    }

    /// States a part's class, or that there is none, and takes out what it no longer has.
    fn change_part(
        &mut self,
        anchor: &'a Member,
        holder: Holder,
        path: &Path,
        statements: &[(Path, &'a Member)],
    ) -> Result<()> {
        let (part, depth) = (holder.instance(), path.steps().len());
        let is_gone = |at: &Path| match at.steps().strip_prefix(path.steps()) {
            Some([Step::Name(name), ..]) => part.is_none_or(|part| part.slot(name).is_none()),
            Some(_) => part.is_none() && at.steps().len() == depth,
            None => false,
        };
        let gone: Vec<_> = statements.iter().filter(|(at, _)| is_gone(at)).map(|it| it.1).collect();
        if let Some(marked) = gone.iter().find(|member| !member.stereotypes.is_empty()) {
            let error = Diagnostic::error(format!(
                "`{}` cannot change without losing these marks",
                holder.path()
            ));
            return Err(error
                .at(self.source.place(marked.head.clone()))
                .hint("change it here")
                .into());
        }
        let is_within = |inner: &Member, outer: &Member| {
            outer.range.start < inner.range.start && inner.range.end <= outer.range.end
        };
        for member in gone.iter().filter(|inner| !gone.iter().any(|outer| is_within(inner, outer)))
        {
            self.edits.push(TextEdit {
                range: with_its_line(self.source.text(), &member.range),
                text: String::new(),
            });
        }
        let rest = match part.and_then(Instance::class) {
            Some(class) => format!(": {}", expr::name(class.name())),
            None => "= ?".into(),
        };
        let mut is_stated = false;
        for (_, member) in statements.iter().filter(|(at, _)| at == path && part.is_some()) {
            if let Kind::Slot { target, .. } = &member.kind {
                self.edits.push(TextEdit {
                    range: target.range.end..member.head.end,
                    text: format!(" {rest}"),
                });
                is_stated = true;
            }
        }
        if !is_stated {
            self.add_statement(anchor, path, statements, &rest);
        }
        Ok(())
    }

    /// Adds a statement to the innermost block that its path leads through.
    fn add_statement(
        &mut self,
        anchor: &'a Member,
        path: &Path,
        statements: &[(Path, &'a Member)],
        rest: &str,
    ) {
        let steps = path.steps();
        let blocks = statements.iter().filter(|(at, member)| {
            at != path && steps.starts_with(at.steps()) && member.block.is_some()
        });
        let (depth, member) = blocks
            .map(|(at, member)| (at.steps().len(), *member))
            .max_by_key(|found| found.0)
            .unwrap_or((0, anchor));
        let target = expr::value(&Value::Reference(steps[depth..].iter().cloned().collect()));
        self.lines.push((member, format!("{target} {rest}")));
    }

    fn replace(&mut self, holder: Holder, written: &Expr) {
        let text = match (holder.held(), &written.kind, holder.accept(&holder.value())) {
            (Held::Items(items), ExprKind::List(old), _) if items.len() == old.len() => {
                let holders = items.iter().map(|item| holder.hub().holder(item.id()));
                return holders.zip(old).for_each(|(item, old)| self.replace(item, old));
            }
            (_, _, Ok(new))
                if written
                    .as_value()
                    .and_then(|old| holder.accept(&old).ok())
                    .is_some_and(|old| old.same_as(&new)) =>
            {
                return;
            }
            (_, ExprKind::Number(old), Ok(Value::Number(new))) => {
                let unit = old.unit.as_ref().or(new.unit.as_ref());
                let magnitude = new.magnitude_in(unit).unwrap_or(new.magnitude);
                Expr::from(ExprKind::Number(Quantity { magnitude, unit: old.unit.clone() }))
                    .to_string()
            }
            _ => spell(holder),
        };
        self.edits.push(TextEdit { range: written.range.clone(), text });
    }

    fn add_instance(&mut self, instance: Instance, statements: &[String]) -> Result<()> {
        let package = instance.owner().and_then(|package| self.declaration(package));
        let package = package.ok_or_else(|| self.not_here(*instance))?;
        let name = if instance.name().is_empty() {
            "".into()
        } else {
            format!("{} ", expr::name(instance.name()))
        };
        let class = expr::name(instance.class().map_or("", |class| class.name()));
        let body: String = statements.iter().map(|line| format!("  {line}\n")).collect();
        self.lines.push((package, format!("\ninstance {name}: {class} {{\n{body}}}")));
        Ok(())
    }

    fn finish(mut self) -> Result<Vec<u8>> {
        self.lines.sort_by_key(|(member, _)| member.range.start);
        for group in self.lines.chunk_by(|a, b| std::ptr::eq(a.0, b.0)) {
            let lines: Vec<_> = group.iter().map(|(_, line)| line.as_str()).collect();
            let TextEdit { range, text } = insertion(self.source.text(), group[0].0, &lines);
            self.edits.push(TextEdit { range, text: text.replace('\n', self.source.line_end()) });
        }
        self.edits.dedup();
        self.source.edited(self.edits)
    }

    fn not_here(&self, element: Element) -> Diagnostic {
        Diagnostic::error(format!("`{}` is not declared in this file", element.name()))
            .at(Place::File(self.source.name().into()))
    }
}

/// Every statement in a member's block and in the blocks within it, with its path.
fn collect<'a>(member: &'a Member, prefix: &Path, statements: &mut Statements<'a>) {
    for inner in member.members() {
        let path = match &inner.kind {
            Kind::Property(_) => prefix.clone().with(&*inner.name),
            Kind::Slot { target, .. } => prefix.clone().join(&target.as_path().unwrap_or_default()),
            _ => continue,
        };
        collect(inner, &path, statements);
        statements.entry(path).or_default().push(inner);
    }
}

/// Whether a holder is that of one part, which has no name of its own or is absent.
fn is_plain_part(holder: Holder) -> bool {
    let is_part = holder
        .property()
        .is_some_and(|it| it.is_part() && matches!(it.value_type(), Type::Class(_)));
    is_part && holder.rank() == 0 && holder.instance().is_none_or(|part| part.name().is_empty())
}

/// A statement with the `;` after it, and with its whole lines if nothing else is on them.
fn with_its_line(text: &str, range: &Range<usize>) -> Range<usize> {
    let before = text[..range.start].trim_end_matches([' ', '\t']);
    let after = text[range.end..].trim_start_matches([' ', '\t', ';']);
    match after.strip_prefix("\r\n").or(after.strip_prefix('\n')) {
        Some(next) if before.ends_with('\n') => before.len()..text.len() - next.len(),
        _ => range.start..text.len() - after.len(),
    }
}

fn item_at<'e>(list: &'e Expr, steps: &[Step]) -> Option<&'e Expr> {
    steps.iter().try_fold(list, |list, step| match (&list.kind, step) {
        (ExprKind::List(items), Step::Index(index)) => items.get(*index),
        _ => None,
    })
}

/// The edit that adds statements at the end of a member's block, in the block's own layout.
pub(super) fn insertion(text: &str, member: &Member, lines: &[&str]) -> TextEdit {
    let line_start = |at: usize| text[..at].rfind(['\n', '\r']).map_or(0, |end| end + 1);
    let indent = |at: usize| {
        let line = &text[line_start(at)..];
        &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
    };
    let indented = |by: &str| -> String {
        let each = lines.iter().flat_map(|statement| statement.split('\n'));
        each.map(|line| if line.is_empty() { "\n".into() } else { format!("{by}{line}\n") })
            .collect()
    };
    let insert = |at: usize, text: String| TextEdit { range: at..at, text };
    let outer = indent(member.head.start);
    let Some(block) = &member.block else {
        return insert(
            member.range.end,
            format!(" {{\n{}{outer}}}", indented(&format!("{outer}  "))),
        );
    };
    if block.range.start <= member.head.start {
        let end = if text.ends_with(['\n', '\r']) { "" } else { "\n" };
        return insert(text.len(), format!("{end}{}", indented("")));
    }
    let close = block.range.end - 1;
    let content_end = text[..close].trim_end().len();
    match block.members.last() {
        last if line_start(close) >= content_end => {
            let own_line = last.filter(|last| line_start(last.head.start) > block.range.start);
            let inner =
                own_line.map_or(format!("{outer}  "), |last| indent(last.head.start).into());
            insert(line_start(close), indented(&inner))
        }
        Some(last) if !lines.iter().any(|line| line.contains('\n')) => {
            insert(last.range.end, format!("; {}", lines.join("; ")))
        }
        _ => TextEdit {
            range: content_end..close,
            text: format!("\n{}{outer}", indented(&format!("{outer}  "))),
        },
    }
}

fn statement(path: &Path, holder: Holder) -> String {
    format!("{} = {}", expr::value(&Value::Reference(path.clone())), spell(holder))
}

/// A holder's value in the notation.
fn spell(holder: Holder) -> String {
    let of_type = holder.property().map(|property| property.value_type());
    match (holder.held(), holder.value()) {
        (Held::Items(items), _) => {
            let items: Vec<_> =
                items.iter().map(|item| spell(holder.hub().holder(item.id()))).collect();
            format!("[{}]", items.join(", "))
        }
        (_, Value::Text(literal))
            if matches!(of_type, Some(Type::Scalar(Scalar::Enumeration(_)))) =>
        {
            expr::name(&literal).into()
        }
        (Held::Whole(spec), Value::Unknown) if let Some((code, _)) = spec.code() => {
            code.text().into()
        }
        (_, Value::Unknown) if let Some(part) = holder.instance() => expr::name(part.name()).into(),
        (_, value) => expr::value(&value).to_string(),
    }
}
