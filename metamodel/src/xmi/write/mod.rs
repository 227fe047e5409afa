//! Elements to XMI.
//!
//! A copy of the hub is first given all that the file needs and the hub leaves implicit: ids,
//! extensions, Ecore definitions and the applications of profiles. Printing then only reads it.

mod applications;
mod arrange;
mod contents;
mod draft;
mod ecore;
mod elements;
mod fit;
mod header;
mod profiles;
mod references;

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::Dialect;
use super::container::{self, Member};
use super::dialect::Vocabulary;
use super::layout::{self, Step};
use super::xml::{self, Printer, is_forbidden};
use crate::uml::{FeatureInfo, FeatureKind};
use crate::{Datum, Diagnostic, Element, ElementId, Feature, Hub, Report, Result, number};
pub(super) use draft::Draft;

/// The file that is to be written.
#[derive(Clone, Copy, Debug)]
pub struct Target<'a> {
    /// Its name. One that ends in `.mdzip` is an archive, and `NAME.profile.uml` holds a profile.
    pub name: &'a str,
    /// The dialect, in its newest version. Without one, `.uml` is Eclipse's and the rest OMG's,
    /// but a model keeps the dialect it was read in while its extension stays the same.
    pub dialect: Option<Dialect>,
}

impl Target<'_> {
    /// Whether it only saves the file `source` again, which changes none of its content.
    pub(super) fn is_copy_of(self, source: &str) -> bool {
        self.dialect.is_none() && draft::extension(source) == draft::extension(self.name)
    }
}

/// Writes the hub's models as one file, with the built-in libraries that they use.
pub fn write(hub: Hub, target: Target, report: &mut Report) -> Result<Vec<u8>> {
    let mut draft = Draft::of(hub, target)?;
    let xml = draft.print(target.name, report)?;
    report.extend(draft.left_behind(target));
    let bytes = container::encode(&xml, draft.kept(Feature::Encoding), draft.indent().0);
    archive(draft.hub.element(draft.document), target.name, bytes, report)
}

impl Draft {
    /// The XML of the file with this name, without its declaration.
    pub(super) fn print(&mut self, name: &str, report: &mut Report) -> Result<String> {
        self.complete_profiles(report);
        let (writer, (line_end, step)) = (Writer::new(self), self.indent());
        let prolog = self.kept(Feature::XmlProlog).map(|prolog| [prolog, line_end].concat());
        let mut printer = Printer { text: prolog.unwrap_or_default(), line_start: line_end, step };
        printer.print(writer.file(), |element| writer.piece(element));
        printer.text.push_str(line_end);
        check_characters(&self.hub, &printer.text)?;
        report.extend(writer.hidden_note(name));
        Ok(printer.text)
    }

    /// The warning that a copy, or a file made from text, misses the files beside its source.
    fn left_behind(&self, target: Target) -> Option<Diagnostic> {
        let folder = |name: &str| std::path::Path::new(name).parent().map(ToOwned::to_owned);
        let (source, name) = (self.hub.element(self.document).own_place()?, target.name);
        let is_kept = source.file().ends_with(".hub") || target.is_copy_of(source.file());
        let is_away = folder(source.file()) != folder(name);
        let location = self.locations.first().filter(|_| is_kept && is_away)?;
        let message = format!("`{name}` refers to `{location}` as `{}` does", source.file());
        let hint = "copy the files that it refers to along with it; from XMI, `--to` redirects it";
        Some(Diagnostic::warning(message).hint(hint))
    }

    /// A line end, and one level of indentation.
    fn indent(&self) -> (&str, &str) {
        let indent = self.kept(Feature::XmlIndent).unwrap_or("\n  ");
        indent.split_at(indent.find([' ', '\t']).unwrap_or(indent.len()))
    }

    fn kept(&self, feature: Feature) -> Option<&str> {
        self.hub.element(self.document).text(feature).filter(|_| self.keeps_layout)
    }
}

pub(super) type Tag<'h> = xml::Tag<'h, Element<'h>>;
pub(super) type Piece<'h> = xml::Piece<'h, Element<'h>>;

/// Turns the elements of a finished draft into XML.
pub(super) struct Writer<'h> {
    draft: &'h Draft,
    names: Vocabulary,
    /// For each target, the ways in which the file referred to it.
    proxies: FxHashMap<ElementId, Vec<Element<'h>>>,
    /// By element index: whether it lies in our extension, where other tools do not look.
    hidden: Vec<bool>,
}

impl<'h> Writer<'h> {
    pub(super) fn new(draft: &'h Draft) -> Self {
        let proxies = references::proxies(draft.hub.element(draft.document));
        let mut writer = Self { draft, names: draft.vocabulary(), proxies, hidden: Vec::new() };
        writer.hidden = writer.find_hidden();
        writer
    }

    /// The outermost element.
    fn file(&self) -> Piece<'h> {
        let (document, top_level) = (self.draft.hub.element(self.draft.document), self.top_level());
        if self.is_bare() {
            return Piece::Later(top_level[0]);
        }
        let name = document.text(Feature::XmlName).map(Cow::from);
        let mut tag = Tag::new(name.unwrap_or_else(|| format!("{}:XMI", self.names.xmi).into()));
        tag.attributes =
            self.draft.header.attributes().map(|(a, b)| (a.into(), b.into())).collect();
        tag.content = top_level
            .into_iter()
            .filter(|&element| !self.is_tucked_away(element))
            .map(|element| self.placed(element))
            .collect();
        tag.into()
    }

    /// Whether the model itself is the outermost element, as it may be when it stands alone.
    fn is_bare(&self) -> bool {
        let document = self.draft.hub.element(self.draft.document);
        self.draft.keeps_layout
            && document.text(Feature::XmlName).is_none()
            && self.top_level().len() == 1
    }

    /// The models, the tool's own data and the applications, as far as possible where they stood.
    fn top_level(&self) -> Vec<Element<'h>> {
        let Draft { hub, roots, applications, keeps_layout, .. } = self.draft;
        let position = |element: Element| match element.data(Feature::XmiPosition).next() {
            Some(Datum::Integer(position)) if *keeps_layout => Some(position),
            _ => None,
        };
        let roots = roots.iter().map(|&id| hub.element(id));
        // Eclipse needs a profile's definition before its first application.
        let last_root = roots.clone().filter_map(position).max().unwrap_or(-1);
        let applications = applications.iter().map(|&id| hub.element(id));
        let others = hub.element(self.draft.document).owned(Feature::XmlContent);
        let others = others.chain(applications.filter(|&found| !self.is_within_model(found)));
        let mut all: Vec<_> =
            roots.map(|root| (position(root).unwrap_or(last_root), root)).collect();
        all.extend(others.map(|other| (position(other).unwrap_or(i64::MAX), other)));
        all.sort_by_key(|(position, _)| *position);
        all.into_iter().map(|(_, element)| element).collect()
    }

    fn is_within_model(&self, application: Element<'h>) -> bool {
        self.layout(application).is_some_and(|steps| steps.first() == Some(&Step::WithinModel))
    }

    fn layout(&self, element: Element<'h>) -> Option<Vec<Step<'h>>> {
        self.draft.keeps_layout.then(|| layout::steps(element)).flatten()
    }
}

/// The usual spelling of a value that is not a reference.
pub(super) fn spell<'a>(datum: Datum<'a>, info: Option<&FeatureInfo>) -> Cow<'a, str> {
    match datum {
        Datum::Boolean(true) => "true".into(),
        Datum::Boolean(false) => "false".into(),
        Datum::Integer(-1)
            if info.is_some_and(|info| info.kind == FeatureKind::UnlimitedNatural) =>
        {
            "*".into()
        }
        Datum::Integer(whole) => whole.to_string().into(),
        Datum::Real(real) => number::format(real).into(),
        Datum::Text(text) => text.into(),
        Datum::Reference(_) => "".into(),
    }
}

/// Refuses text that no XML parser would accept.
pub(super) fn check_characters(hub: &Hub, xml: &str) -> Result<()> {
    let Some(letter) = xml.chars().find(|&letter| is_forbidden(letter)) else { return Ok(()) };
    let has_it = |element: &Element| {
        element
            .settings()
            .any(|(_, datum)| matches!(datum, Datum::Text(text) if text.contains(letter)))
    };
    Err(Diagnostic::error(format!(
        "XML cannot hold the control character U+{:04X}",
        u32::from(letter)
    ))
    .at(hub.elements().find(has_it).and_then(Element::place))
    .hint("remove it from the text")
    .into())
}

fn archive(document: Element, name: &str, xml: Vec<u8>, report: &mut Report) -> Result<Vec<u8>> {
    let members = document.owned(Feature::ArchiveMember);
    if draft::extension(name) == "mdzip" {
        return container::pack(&members.map(Member::of).collect::<Result<Vec<_>>>()?, &xml);
    }
    let left_out = members.filter(|member| member.text(Feature::Body).is_some()).count();
    if left_out > 0 {
        let message =
            format!("`{name}` holds the model, but not the archive's {left_out} other parts");
        let hint =
            "MagicDraw keeps its options and diagram layouts there; write an `.mdzip` to keep them";
        report.push(Diagnostic::warning(message).hint(hint));
    }
    Ok(xml)
}
