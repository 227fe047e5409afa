//! Holds a user's templates to the limits.
//!
//! Tera cannot be stopped from outside. So a copy of each template is rendered, in which whatever
//! is looped over, set or printed passes through a filter that fails once a limit is reached.

use std::io::{self, Write};
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use hubwright_metamodel::{Diagnostic, Limit, Place, Result, Source};
use tera::{Context, Error, Kwargs, State, Tera, TeraResult, Value};

/// What an item of a list or a map counts as, besides its text.
const ITEM_BYTES: usize = 24;
/// An include or the call of a component takes about as long as this many rounds of a loop.
const CALL_STEPS: usize = 10;

/// How the names of the filters start. Each tag has its own, since an argument that told them apart
/// would cost more than the step. They come after the originals are compiled, so none can name one.
const LOOPED: &str = "hubwright_looped";
const HELD: &str = "hubwright_held";

#[derive(Default)]
struct Meter {
    steps: AtomicUsize,
    /// The limit that was passed, and the tag that passed it.
    passed: OnceLock<(Limit, Option<Place>)>,
}

/// The text of the template `name`, or `None` if it fails within the limits. `tera` holds the
/// `own` templates as they were written.
pub(crate) fn render(
    mut tera: Tera,
    own: &[(&String, &Arc<Source>)],
    name: &str,
    data: &Context,
) -> Result<Option<String>> {
    let (meter, mut places) = (Arc::<Meter>::default(), Vec::new());
    let whole = own.iter().find(|it| it.0 == name).or(own.first()).map_or(name, |it| it.1.name());
    let copies: Vec<_> = own.iter().map(|(name, it)| (*name, metered(it, &mut places))).collect();
    for (at, place) in places.into_iter().enumerate() {
        meter.register(&mut tera, format!("{LOOPED}_{at}"), place.clone(), Meter::loop_over);
        meter.register(&mut tera, format!("{HELD}_{at}"), place, Meter::hold);
    }
    // The originals compile, so a copy can only have grown past what Tera takes.
    tera.add_raw_templates(copies).map_err(|_| {
        Diagnostic::error("an expression is too long, or nested too deeply")
            .at(Place::File(whole.into()))
            .hint("give its parts names with `set`")
    })?;
    let mut output = Output { bytes: Vec::new(), meter: &meter };
    let outcome = tera.render_to(name, data, &mut output);
    let Some((limit, tag)) = meter.passed.get().cloned() else {
        return Ok(outcome.ok().and_then(|()| String::from_utf8(output.bytes).ok()));
    };
    let message = match limit {
        Limit::TemplateSteps => format!("the template takes more than {limit} steps"),
        _ => format!("the template makes more than {limit} bytes"),
    };
    Err(limit.error(message).at(tag.unwrap_or(Place::File(whole.into()))).into())
}

impl Meter {
    fn register(
        self: &Arc<Self>,
        tera: &mut Tera,
        name: String,
        tag: Place,
        count: fn(&Self, &Value) -> Result<(), Limit>,
    ) {
        let meter = self.clone();
        let filter = move |value: Value, _: Kwargs, _: &State| -> TeraResult<Value> {
            let Err(limit) = count(&meter, &value) else { return Ok(value) };
            _ = meter.passed.set((limit, Some(tag.clone())));
            Err(Error::message("a limit is passed"))
        };
        tera.register_filter(name, filter);
    }

    fn loop_over(&self, value: &Value) -> Result<(), Limit> {
        self.take(value.len().unwrap_or(0))
    }

    fn hold(&self, value: &Value) -> Result<(), Limit> {
        room_after(value, Limit::TextBytes.get()).ok_or(Limit::TextBytes)?;
        self.take(1)
    }

    fn take(&self, steps: usize) -> Result<(), Limit> {
        let taken = self.steps.fetch_add(steps, Ordering::Relaxed) + steps;
        if taken <= Limit::TemplateSteps.get() { Ok(()) } else { Err(Limit::TemplateSteps) }
    }
}

struct Output<'m> {
    bytes: Vec<u8>,
    meter: &'m Meter,
}

impl Write for Output<'_> {
    fn write(&mut self, more: &[u8]) -> io::Result<usize> {
        if self.bytes.len() + more.len() > Limit::TextBytes.get() {
            _ = self.meter.passed.set((Limit::TextBytes, None));
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        self.bytes.write(more)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// What a value leaves of some bytes. A list that is in it twice counts twice, as it prints.
fn room_after(value: &Value, room: usize) -> Option<usize> {
    let items = value.as_array().into_iter().flatten();
    let mut items = items.chain(value.as_map().into_iter().flat_map(|map| map.values()));
    let room = room.checked_sub(value.as_str().map_or(0, str::len))?;
    items.try_fold(room, |room, item| room_after(item, room.checked_sub(ITEM_BYTES)?))
}

/// A template's text with the filters put in. Each names its tag by a position in `places`.
fn metered(source: &Arc<Source>, places: &mut Vec<Place>) -> String {
    let (text, mut copy, mut copied) = (source.text(), String::new(), 0);
    for Tag { inside, tokens } in tags(text) {
        for (position, insertion) in insertions(text, &inside, &tokens, places.len()) {
            copy.extend([&text[copied..position], &insertion]);
            copied = position;
        }
        places.push(source.place(inside.start - 2..inside.end + 2));
    }
    copy + &text[copied..]
}

/// What goes into one tag, and where, from left to right.
fn insertions(
    text: &str,
    inside: &Range<usize>,
    tokens: &[Range<usize>],
    at: usize,
) -> Vec<(usize, String)> {
    let (Some(first), Some(last)) = (tokens.first(), tokens.last()) else { return Vec::new() };
    let opening = |position| (position, " (".to_owned());
    let closing = |position, filter| (position, format!(") | {filter}_{at} "));
    let is_printed = text[..inside.start].ends_with('{');
    let keyword = if is_printed { "" } else { &text[first.clone()] };
    // A plain path makes nothing new, and may name the whole model.
    let is_in_path = |letter: char| is_in_word(letter) || letter == '.';
    let is_path = |start: usize| text[start..last.end].trim().chars().all(is_in_path);
    let is_set = matches!(keyword, "set" | "set_global");
    // For the tag and each open bracket: whether a `for` awaits its `in`, and the filter that the
    // expression which is being read is to end in.
    let mut levels = vec![(false, is_printed.then_some(HELD))];
    let mut insertions = Vec::from_iter(is_printed.then(|| opening(first.start)));
    for token in tokens {
        let is_member = text[..token.start].trim_end().ends_with('.');
        let is_outermost = levels.len() == 1;
        let Some((awaits_in, filter)) = levels.last_mut() else { break };
        match &text[token.clone()] {
            "(" | "[" | "{" => levels.push((false, None)),
            ")" | "]" | "}" if !is_outermost => {
                insertions.extend(filter.map(|it| closing(token.start, it)));
                levels.pop();
            }
            "for" if !is_member => *awaits_in = true,
            "in" if std::mem::take(awaits_in) => {
                *filter = Some(LOOPED);
                insertions.push(opening(token.end));
            }
            "if" if !is_outermost && !is_member => {
                insertions.extend(filter.take().map(|it| closing(token.start, it)));
            }
            "=" if is_outermost && filter.is_none() && is_set && !is_path(token.end) => {
                *filter = Some(HELD);
                insertions.push(opening(token.end));
            }
            _ => {}
        }
    }
    insertions.extend(levels.first().and_then(|level| level.1).map(|it| closing(last.end, it)));
    if matches!(keyword, "include" | "component") {
        let steps = format!("'{}' | {LOOPED}_{at}", ".".repeat(CALL_STEPS));
        insertions.push((last.end, format!(" %}}{{% if {steps} %}}{{% endif ")));
    }
    insertions
}

/// A `{{ … }}` or a `{% … %}`.
struct Tag {
    inside: Range<usize>,
    /// Its words, strings and single marks, without a `-` that trims white space.
    tokens: Vec<Range<usize>>,
}

/// The tags of a template that Tera compiles, but for those in comments and in `raw` blocks.
fn tags(text: &str) -> Vec<Tag> {
    let (mut tags, mut at, mut is_raw) = (Vec::new(), 0, false);
    while let Some(found) = text[at..].find('{') {
        at += found + 1;
        let word = text[at..].strip_prefix('%').map(|it| it.trim_start_matches('-').trim_start());
        is_raw &= !word.is_some_and(|word| is_alone(word, "endraw"));
        let end = match text[at..].chars().next().filter(|_| !is_raw) {
            Some('#') => {
                at = text[at + 1..].find("#}").map_or(text.len(), |length| at + length + 3);
                continue;
            }
            Some('{') => "}}",
            Some('%') => "%}",
            _ => continue,
        };
        let Some(tag) = tag(text, at + 1, end) else { break };
        (at, is_raw) = (tag.inside.end + end.len(), word.is_some_and(|word| is_alone(word, "raw")));
        tags.push(tag);
    }
    tags
}

/// Whether the rest of a tag is just this word.
fn is_alone(rest: &str, word: &str) -> bool {
    let after = rest.strip_prefix(word).map(|after| after.trim_start().trim_start_matches('-'));
    after.is_some_and(|after| after.starts_with("%}"))
}

fn is_in_word(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_'
}

fn tag(text: &str, start: usize, end: &str) -> Option<Tag> {
    let (mut at, mut tokens) = (start + usize::from(text[start..].starts_with('-')), Vec::new());
    loop {
        let rest = text[at..].trim_start();
        at = text.len() - rest.len();
        if let Some(after) = rest.strip_prefix('-').unwrap_or(rest).strip_prefix(end) {
            return Some(Tag { inside: start..text.len() - after.len() - end.len(), tokens });
        }
        let length = match rest.chars().next()? {
            quote @ ('"' | '\'' | '`') => {
                let mut is_escaped = false;
                let is_closing = |letter| {
                    let is_closing = letter == quote && !is_escaped;
                    is_escaped = letter == '\\' && !is_escaped;
                    is_closing
                };
                rest[1..].find(is_closing)? + 2
            }
            letter if is_in_word(letter) => rest.find(|it| !is_in_word(it))?,
            mark => mark.len_utf8(),
        };
        tokens.push(at..at + length);
        at += length;
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn a_metered_template_gives_what_the_original_does() {
        let data = BTreeMap::from([("xs", vec![1, 2, 3])]);
        let data = Context::from_serialize(&data).unwrap();
        for text in [
            "{% for x in xs %}{{x}}{% else %}none{% endfor %}",
            " a {%- for k, v in {'in': 1} -%} {{- k ~ v -}} {%- endfor -%} b",
            "{% for x in xs if 2 in xs else [] %}{{ -x }}{{ 1 if x == 2 else '}}\\'' }}{% endfor %}",
            "{{ [[y for y in xs] | length for x in xs if x in [1, 3]] }}{{ [x for x in[4]] }}",
            "{% set a = xs[0] == 1 %}{% set_global b = {'x': a} %}{{ b.x }}{{ c | default(value=0) }}",
            "{% set a | truncate(length=2) %}µ{{ xs }}{% endset %}{{ a }}{% set u = xs?.no %}",
            "{# {{ ' #}{% raw %}{{ ' {% for {%- endraw %}{{ xs | length }} { {",
            "{% component c(n: integer = 1) -%} {{ n }} {%- endcomponent %}{{ <c n={2} /> }}",
            "{% component b() %}<{{ body }}>{% endcomponent %}{% <b> %}{{ xs[1] }}{% </b> %}",
            "{% extends 'base' %}{% block b %}{{ super() }} {% include 'base' -%} .{% endblock %}",
        ] {
            let mut tera = Tera::default();
            tera.add_raw_templates([("base", "{% block b %}B{% endblock %}"), ("t", text)])
                .unwrap();
            let plain = tera.render("t", &data).unwrap();
            let own = [(&"t".to_owned(), &Source::new("t", text))];
            assert_eq!(render(tera, &own, "t", &data).unwrap(), Some(plain), "{text}");
        }
    }
}
