//! Writes any hub as text that reads back to the same hub.
//!
//! Each element gets the construct made for it, followed by whatever that leaves unsaid in the
//! generic form. A model from elsewhere may break a rule that a construct checks, so the text is
//! read back and compared, and what did not survive is written again in a plainer form.

mod annotations;
mod behaviors;
mod compare;
mod computed;
mod declarations;
mod details;
mod heads;
mod labels;
mod page;
mod parts;
mod properties;
mod references;
#[cfg(test)]
mod tests;
mod tidy;
mod values;

use std::mem::take;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Document;
use super::lookup::Lookup;
use crate::{Diagnostic, Element, ElementId, Failure, Hub, Metaclass, Place, Result, Source};
use labels::Labels;
use page::Page;

/// How often single elements are made plainer before all are.
const ATTEMPTS: usize = 8;

/// How much of the notation an element may use, in falling order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Form {
    /// The construct made for it, if there is one.
    #[default]
    Own,
    /// The generic form, with its type, documentation and stereotypes written as usual.
    Generic,
    /// Nothing but settings and the elements it owns, with references by id.
    Bare,
}

struct Printer<'h> {
    hub: &'h Hub,
    lookup: Lookup,
    labels: Labels,
    /// The names that more than one property has.
    repeated: FxHashSet<&'h str>,
    forms: FxHashMap<ElementId, Form>,
    /// The form that no element may exceed.
    plainest: Form,
    page: Page,
    /// Parts and methods that have been written where they are used, or are about to be.
    placed: FxHashSet<ElementId>,
    /// Parts that were referred to by id, and are written at the end of their package.
    loose_parts: Vec<Element<'h>>,
    /// Elements whose content is written at the end of the file.
    continued: Vec<Element<'h>>,
}

/// The text of all models in a hub. Values that were computed are left out.
pub fn print(hub: &Hub) -> Result<String> {
    let hub = &tidy::tidy(hub);
    if hub.models().next().is_none() {
        return Err(Diagnostic::error("there is no model to write").into());
    }
    let mut printer = Printer {
        hub,
        lookup: Lookup::of(hub),
        labels: Labels::of(hub),
        repeated: properties::repeated_names(hub),
        forms: FxHashMap::default(),
        plainest: Form::Own,
        page: Page::default(),
        placed: FxHashSet::default(),
        loose_parts: Vec::new(),
        continued: Vec::new(),
    };
    for attempt in 1.. {
        let page = printer.print_all();
        let faults = match printer.read_back(&page) {
            Ok(ids) => return Ok(page.into_text() + &ids),
            Err(faults) => faults,
        };
        match faults.first() {
            Some(&(id, ref why)) if printer.plainest == Form::Bare => {
                return Err(unprintable(hub.element(id), why));
            }
            _ if attempt == ATTEMPTS => printer.plainest = Form::Bare,
            _ => printer.simplify(faults.into_iter().map(|(id, _)| id).collect()),
        }
    }
    unreachable!("the attempt after the last returns")
}

impl<'h> Printer<'h> {
    /// Prints until every element that is referred to by its label shows it.
    fn print_all(&mut self) -> Page {
        loop {
            let needed = self.labels.needed();
            self.placed.clear();
            self.roots();
            let page = take(&mut self.page);
            if self.labels.needed() == needed {
                return page;
            }
        }
    }

    /// The table of ids for a page that reads back as it should. Else the elements whose statements
    /// are refused or read differently, each with the reason.
    fn read_back(&self, page: &Page) -> Result<String, Vec<(ElementId, String)>> {
        let mut copy = self.hub.without_models();
        let read = Document::parse(&Source::new("", page.text()));
        if let Err(failure) = read.and_then(|document| document.lower(&mut copy)) {
            let fault = |error: Diagnostic| match error.place {
                Some(Place::Text { range, .. }) => (page.element_at(range.start), error.message),
                _ => (page.element_at(0), error.message),
            };
            return Err(failure.into_iter().map(fault).collect());
        }
        let differences = match compare::counterparts(self.hub, &copy) {
            Ok(counterparts) => return Ok(self.labels.table(self.hub, &copy, &counterparts)),
            Err(differences) => differences,
        };
        let stated = page.elements();
        let statement = |id: ElementId| {
            let mut around = self.hub.element(id).ancestors().map(Element::id);
            around.find(|id| stated.contains(id)).unwrap_or(id)
        };
        Err(differences.into_iter().map(|(id, why)| (statement(id), why)).collect())
    }

    /// Makes each element plainer, or else the nearest owner that can be.
    fn simplify(&mut self, faulty: FxHashSet<ElementId>) {
        let plainer = faulty.into_iter().filter_map(|id| {
            self.hub.element(id).ancestors().find_map(|element| match self.form(element) {
                Form::Own => Some((element.id(), Form::Generic)),
                Form::Generic => Some((element.id(), Form::Bare)),
                Form::Bare => None,
            })
        });
        let plainer: Vec<_> = plainer.collect();
        self.forms.extend(plainer);
    }

    fn form(&self, element: Element) -> Form {
        self.forms.get(&element.id()).copied().unwrap_or_default().max(self.plainest)
    }

    fn roots(&mut self) {
        let mut roots = self.hub.models().peekable();
        let is_model = |root: &Element| root.metaclass() == Metaclass::Model;
        if let Some(model) = roots.next_if(|root| is_model(root) && self.has_own_form(*root)) {
            self.header(model);
        }
        for root in roots {
            self.page.separate();
            self.member(root, true);
        }
        let plainest = std::mem::replace(&mut self.plainest, Form::Bare);
        let mut next = 0;
        while let Some(&element) = self.continued.get(next) {
            self.continuation(element);
            next += 1;
        }
        (self.plainest, self.continued) = (plainest, Vec::new());
    }
}

fn unprintable(element: Element, why: &str) -> Failure {
    let what = match element.name() {
        "" => element.metaclass().to_string(),
        name => format!("{} `{name}`", element.metaclass()),
    };
    Diagnostic::error(format!("the {what} cannot be written as text: {why}"))
        .at(element.place())
        .hint("write the model as XMI instead")
        .into()
}
