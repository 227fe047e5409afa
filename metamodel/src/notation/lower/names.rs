//! Finds the element that a name means, or says what may have been meant.

use super::Lowering;
use crate::notation::syntax::TypeName;
use crate::{Element, ElementId, Result};

/// What a message calls the type of a property.
pub(super) const TYPE: &str = "type or unit";
/// Looking for a near name takes time in the size of the model, so only the first errors get one.
const MAX_SUGGESTIONS: usize = 50;

impl Lowering<'_> {
    /// The one element that a name means from within `scope`. `kind` says what is looked for.
    pub(super) fn resolve(
        &self,
        scope: ElementId,
        name: &TypeName,
        kind: &str,
        wanted: impl Fn(Element) -> bool,
    ) -> Result<ElementId> {
        if self.is_label(name) {
            return self.labelled(name);
        }
        let found = self.lookup.declared(self.hub.element(scope), &name.segments, &wanted);
        self.only(&found, name, kind, wanted)
    }

    /// The same where a failure would not be reported, since its suggestion takes long to find.
    pub(super) fn try_resolve(
        &self,
        scope: ElementId,
        name: &TypeName,
        wanted: impl Fn(Element) -> bool,
    ) -> Option<ElementId> {
        if self.is_label(name) {
            return self.labelled(name).ok();
        }
        match self.lookup.declared(self.hub.element(scope), &name.segments, &wanted)[..] {
            [only] => Some(only.id()),
            _ => None,
        }
    }

    pub(super) fn only(
        &self,
        found: &[Element],
        name: &TypeName,
        kind: &str,
        wanted: impl Fn(Element) -> bool,
    ) -> Result<ElementId> {
        let text = &self.source.text()[name.range.clone()];
        match found {
            [only] => Ok(only.id()),
            [] => {
                let error = self.error(&name.range, format!("there is no {kind} `{text}`"));
                if self.errors.len() > MAX_SUGGESTIONS {
                    return Err(error.into());
                }
                if let Some(usual) = usual_spelling(text).filter(|_| kind == TYPE) {
                    return Err(error.hint(format!("did you mean `{usual}`?")).into());
                }
                let typed = name.segments.last().map_or(text, |last| last);
                Err(error.suggest(typed, self.lookup.packaged.matching(self.hub, wanted)).into())
            }
            several => {
                let error = self.error(&name.range, format!("`{text}` could mean several things"));
                let error =
                    several.iter().fold(error, |error, found| error.see(found.place(), "this"));
                Err(error.hint("put its package before it, as in `Package.Name`").into())
            }
        }
    }
}

/// What the notation calls a type that goes by this name in other languages or in prose.
fn usual_spelling(name: &str) -> Option<&'static str> {
    let name = name.to_lowercase().replace("metre", "meter");
    Some(match name.strip_suffix('s').filter(|_| name != "celsius").unwrap_or(&name) {
        "int" | "long" | "natural" => "Integer",
        "float" | "double" | "number" | "decimal" => "Real",
        "bool" | "logical" => "Boolean",
        "str" | "text" | "char" => "String",
        "millimeter" => "mm",
        "meter" => "m",
        "gram" => "g",
        "kilogram" => "kg",
        "sec" | "second" => "s",
        "degree" => "deg",
        "radian" => "rad",
        "newton" => "N",
        "pascal" => "Pa",
        "watt" => "W",
        "kelvin" => "K",
        "celsius" => "degC",
        _ => return None,
    })
}
