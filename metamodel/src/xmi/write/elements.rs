//! One UML element, or one piece of foreign XML, as a tag.

use std::borrow::Cow;

use super::arrange::{Field, Item};
use super::{Draft, Piece, Tag, Writer, spell};
use crate::uml::FeatureKind;
use crate::xmi::dialect::{REPEATED_ID, feature_named, lists, superset};
use crate::xmi::layout::Step;
use crate::xmi::xml::split_name;
use crate::xmi::{Dialect, xml_attribute, xml_attributes};
use crate::{Datum, Element, Feature, Metaclass};

/// Settings that say how an element is written, rather than being written as its attributes.
const ABOUT_XML: [Feature; 3] = [Feature::XmiId, Feature::XmlName, Feature::XmlAttribute];

impl<'h> Writer<'h> {
    pub(in crate::xmi) fn piece(&self, element: Element<'h>) -> Piece<'h> {
        match element.metaclass() {
            Metaclass::XmlElement => self.foreign(element),
            Metaclass::Application => self.application(element).into(),
            _ => self.uml(element).into(),
        }
    }

    fn uml(&self, element: Element<'h>) -> Tag<'h> {
        let (name, layout) = (self.tag_name(element), self.layout(element));
        let steps = layout.as_deref().unwrap_or_default();
        let mut fields = self.type_fields(element, &name, layout.as_deref());
        fields.extend(self.id_field(element));
        let mut misfits = Vec::new();
        self.add_settings(element, &mut fields, &mut misfits);
        self.add_listings(element, steps, &mut fields);
        self.add_foreign_attributes(element, &mut fields, &mut misfits);
        let mut children: Vec<_> =
            written_children(element).map(|child| self.placed(child)).collect();
        if !misfits.is_empty() {
            children.push(self.arrange(self.wrapper(), misfits, Vec::new(), &[]).into());
        }
        if self.draft.roots.first() == Some(&element.id()) {
            let applications = self.draft.applications.iter().map(|&id| element.hub().element(id));
            children.extend(
                applications.filter(|&found| self.is_within_model(found)).map(Piece::Later),
            );
            children.extend(self.tucked_away());
            if self.is_bare() {
                fields.extend(
                    self.draft
                        .header
                        .attributes()
                        .map(|(name, value)| Field::attribute(name, value)),
                );
            }
        }
        self.arrange(Tag::new(name), fields, children, steps)
    }

    fn foreign(&self, element: Element<'h>) -> Piece<'h> {
        let body = element.text(Feature::Body);
        let name = match element.text(Feature::XmlName).unwrap_or("element") {
            "#text" => return Piece::Text(body.unwrap_or_default().into()),
            "#markup" => return Piece::Markup(body.unwrap_or_default()),
            name => name,
        };
        let mut fields: Vec<_> =
            xml_attributes(element).map(|(name, value)| Field::attribute(name, value)).collect();
        let after_type =
            usize::from(fields.first().is_some_and(|first| first.name == self.names.xmi_type));
        fields.splice(after_type..after_type, self.id_field(element));
        let children = body.map(|body| Piece::Text(body.into())).into_iter();
        let children = children
            .chain(written_children(element).map(|child| self.text_or_later(child)))
            .collect();
        self.arrange(Tag::new(name), fields, children, &self.layout(element).unwrap_or_default())
            .into()
    }

    /// The printer has to see text beforehand, so as not to indent around it.
    fn text_or_later(&self, child: Element<'h>) -> Piece<'h> {
        let is_text = child.text(Feature::XmlName) == Some("#text");
        if is_text { self.foreign(child) } else { Piece::Later(child) }
    }

    pub(in crate::xmi) fn tag_name(&self, element: Element<'h>) -> Cow<'h, str> {
        let is_kept = self.draft.keeps_layout || element.role() == Some(Feature::XmlContent);
        let owner = element.owner().filter(|_| !self.draft.roots.contains(&element.id()));
        match (element.text(Feature::XmlName).filter(|_| is_kept), owner.zip(element.role())) {
            (Some(name), _) => name.into(),
            (None, Some((owner, role))) => {
                self.draft.dialect.tag(owner.metaclass(), role).name().into()
            }
            (None, None) => self.names.type_name(element.metaclass()).into(),
        }
    }

    pub(super) fn id_field(&self, element: Element<'h>) -> Option<Field<'h>> {
        let Draft { dialect, is_normalized, repeats, .. } = self.draft;
        let is_disguised = *is_normalized
            && *dialect == Dialect::Eclipse
            && element.is_a(Metaclass::XmlElement)
            && repeats.contains(&element.id());
        let name = if is_disguised { REPEATED_ID.into() } else { self.names.id.clone() };
        Some(Field::attribute(name, element.text(Feature::XmiId)?))
    }

    /// The type as the layout states it. It goes unstated only if it did and the tag still implies it.
    fn type_fields(
        &self,
        element: Element<'h>,
        tag: &str,
        layout: Option<&[Step<'h>]>,
    ) -> Vec<Field<'h>> {
        let (names, metaclass) = (&self.names, element.metaclass());
        let stated = layout.into_iter().flatten().filter_map(|step| match *step {
            Step::Attribute(name, spelling) if name == names.xmi_type || name == names.xsi_type => {
                let spelling = spelling.filter(|noted| split_name(noted).1 == metaclass.name());
                Some(Field::attribute(
                    name,
                    spelling.map_or_else(|| names.type_name(metaclass).into(), Cow::from),
                ))
            }
            _ => None,
        });
        let mut fields: Vec<_> = stated.collect();
        let is_implied = || {
            let declared = element.owner().and_then(|owner| feature_named(owner.metaclass(), tag));
            let own = [FeatureKind::Owned(metaclass), FeatureKind::Reference(metaclass)];
            names.metaclass(tag) == Some(metaclass)
                || declared.is_some_and(|info| own.contains(&info.kind))
        };
        if fields.is_empty() && !(layout.is_some() && is_implied()) {
            fields.push(Field::attribute(names.xmi_type.clone(), names.type_name(metaclass)));
        }
        fields
    }

    fn add_settings(
        &self,
        element: Element<'h>,
        fields: &mut Vec<Field<'h>>,
        misfits: &mut Vec<Field<'h>>,
    ) {
        for (feature, datum) in element.settings() {
            if feature.is_lexical() || ABOUT_XML.contains(&feature) {
                continue;
            }
            let info = element.metaclass().feature(feature);
            let item = match datum {
                Datum::Reference(target) => Item::Reference(element.hub().element(target)),
                Datum::Text(text) => Item::Text(text.into()),
                _ => Item::Word(spell(datum, info)),
            };
            let group = if self.setting_fits(info, datum) { &mut *fields } else { &mut *misfits };
            match group.iter_mut().rfind(|field| field.name == feature.name()) {
                Some(field) => field.items.push(item),
                None => {
                    let is_list = info.is_some_and(|info| info.upper != Some(1));
                    let prefers_children =
                        matches!(datum, Datum::Text(_)) && (is_list || feature == Feature::Body);
                    group.push(Field {
                        name: feature.name().into(),
                        items: vec![item],
                        prefers_children,
                    });
                }
            }
        }
    }

    /// Adds the ids that an owning feature gives of children which stand under another name.
    fn add_listings(&self, element: Element<'h>, steps: &[Step<'h>], fields: &mut Vec<Field<'h>>) {
        let noted = steps.iter().filter_map(|step| match *step {
            Step::Attribute(name, spelling) => Some((name, Some(spelling))),
            Step::Value(name, _) => Some((name, None)),
            _ => None,
        });
        let narrowed = element.children().filter_map(|child| {
            let role =
                child.role().filter(|&role| superset(element.metaclass(), role).is_some())?;
            (self.tag_name(child) != role.name()).then_some((role.name(), None))
        });
        for (name, attribute) in noted.chain(narrowed) {
            if fields.iter().any(|field| field.name == name)
                || xml_attribute(element, name).is_some()
            {
                continue;
            }
            let info = feature_named(element.metaclass(), name);
            let Some(info) = info.filter(|info| matches!(info.kind, FeatureKind::Owned(_))) else {
                continue;
            };
            let is_listed = |&child: &Element<'h>| {
                lists(info.feature, child)
                    && !self.is_hidden(child)
                    && (attribute.is_some() || self.tag_name(child) != name)
            };
            let mut listed: Vec<_> = element.children().filter(is_listed).collect();
            if let Some(Some(order)) = attribute {
                let position = |child: &Element| {
                    order.split_whitespace().position(|id| Some(id) == child.text(Feature::XmiId))
                };
                listed.sort_by_cached_key(|child| position(child).unwrap_or(usize::MAX));
            }
            fields.push(Field::new(name, listed.into_iter().map(Item::Reference).collect()));
        }
    }

    fn add_foreign_attributes(
        &self,
        element: Element<'h>,
        fields: &mut Vec<Field<'h>>,
        misfits: &mut Vec<Field<'h>>,
    ) {
        let is_root = || self.draft.roots.contains(&element.id());
        for (name, value) in xml_attributes(element) {
            let is_in_header =
                !self.draft.keeps_layout && self.names.is_about_file(name) && is_root();
            let is_replaced = value.is_empty() && fields.iter().any(|field| field.name == name);
            if !is_in_header && !is_replaced {
                let group = if self.attribute_fits(name) { &mut *fields } else { &mut *misfits };
                group.push(Field::attribute(name, value));
            }
        }
    }
}

/// The children that stand within an element's own tag.
pub(super) fn written_children(element: Element<'_>) -> impl Iterator<Item = Element<'_>> {
    element
        .children()
        .filter(|child| !matches!(child.role(), Some(Feature::Application | Feature::XmiDocument)))
}
