//! Templates that users write, and those that they put in the place of built-in ones.

use std::collections::BTreeMap;
use std::sync::Arc;

use hubwright_metamodel::{Diagnostic, Result, Source};
use serde::Serialize;
use tera::{Context, Error, ErrorKind, Tera};

use crate::{ALL, filters, meter};

/// What a name starts with to mean a built-in template, even if that is overridden.
const BUILT_IN: &str = "hubwright/";

/// A user's templates, by the names that other templates use.
#[derive(Clone, Debug, Default)]
pub struct Overrides(BTreeMap<String, Arc<Source>>);

/// Gives the text of the file with a name, if there is one.
type Open<'a> = dyn FnMut(&str) -> Result<Option<Arc<Source>>> + 'a;

impl Overrides {
    /// The files that stand in for built-in templates, with those that they include.
    pub fn load(open: &mut Open) -> Result<Self> {
        let mut overrides = Self::default();
        for template in ALL {
            if let Some(source) = open(&template.file())? {
                overrides.add(template.name, source, open)?;
            }
        }
        Ok(overrides)
    }

    /// Adds a template, and the files that it includes or extends.
    pub fn add(&mut self, name: &str, source: Arc<Source>, open: &mut Open) -> Result<()> {
        self.0.insert(name.into(), source.clone());
        for other in mentioned(source.text()) {
            if self.text(other).is_none()
                && let Some(found) = open(other)?
            {
                self.add(other, found, open)?;
            }
        }
        Ok(())
    }

    /// The text of a template for `data`. Nothing is escaped, and an error points into its file.
    pub fn render(&self, name: &str, data: &impl Serialize) -> Result<String> {
        let (mut needed, mut open) = (BTreeMap::new(), vec![name]);
        while let Some(name) = open.pop() {
            if let Some(text) = self.text(name).filter(|_| !needed.contains_key(name)) {
                needed.insert(name, text);
                open.extend(mentioned(text));
            }
        }
        let explained = |error: Error| self.explain(name, &error);
        let data = Context::from_serialize(data).map_err(explained)?;
        let mut tera = Tera::default();
        tera.autoescape_on(Vec::<&str>::new());
        filters::register(&mut tera);
        tera.add_raw_templates(needed.clone()).map_err(explained)?;
        let own: Vec<_> = self.0.iter().filter(|(name, _)| needed.contains_key(&***name)).collect();
        if !own.is_empty()
            && let Some(text) = meter::render(tera.clone(), &own, name, &data)?
        {
            return Ok(text);
        }
        // A fault of the template's own is met again here, where its place is that in the file.
        Ok(tera.render(name, &data).map_err(explained)?)
    }

    fn text(&self, name: &str) -> Option<&str> {
        let bare = name.strip_prefix(BUILT_IN).unwrap_or(name);
        let built_in = || ALL.iter().find(|it| it.name == bare).map(|it| it.text);
        self.0.get(name).map(|own| own.text()).or_else(built_in)
    }

    fn explain(&self, name: &str, error: &Error) -> Diagnostic {
        let (name, cause, range) = match error.kind() {
            ErrorKind::SyntaxError(report) | ErrorKind::RenderingError(report) => {
                (report.filename(), report.message().into(), Some(report.span().range.clone()))
            }
            _ => (name, error.to_string(), None),
        };
        let source = self.0.get(name);
        let place = source.zip(range).filter(|(it, range)| it.text().get(range.clone()).is_some());
        let name = source.map_or(name, |source| source.name());
        Diagnostic::error(format!("the template `{name}` failed: {cause}"))
            .at(place.map(|(source, range)| source.place(range)))
    }
}

/// The text of a template that stands alone.
pub fn render(template: &Arc<Source>, data: &impl Serialize) -> Result<String> {
    Overrides([(template.name().into(), template.clone())].into()).render(template.name(), data)
}

/// The names in a template's `include` and `extends` tags.
fn mentioned(text: &str) -> impl Iterator<Item = &str> {
    text.split("{%").skip(1).filter_map(|tag| {
        let tag = tag.trim_start_matches('-').trim_start();
        let rest = tag.strip_prefix("include").or(tag.strip_prefix("extends"))?.trim_start();
        let mark = rest.chars().next().filter(|mark| "\"'`".contains(*mark))?;
        rest.split(mark).nth(1)
    })
}
