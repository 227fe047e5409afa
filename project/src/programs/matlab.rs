//! Calling a function in MATLAB or GNU Octave.
//!
//! A generated caller holds the inputs as literals, and writes the results to a file as words and
//! numbers. So no digit is lost, and the function may print what it likes.

use std::fs;
use std::path::Path;

use hubwright_metamodel::{Diagnostic, Place, Report, Result, Source, Value};
use hubwright_templates::MATLAB_CALL;
use serde_json::json;

use super::functions::{Call, Reply};
use super::{Job, MatlabReply, Scratch, Tool};

pub(super) const INTERPRETER: Tool = Tool {
    title: "GNU Octave or MATLAB",
    names: &["matlab", "octave-cli", "octave"],
    variable: "HUBWRIGHT_MATLAB",
    install: "install Octave: `apt install octave`, `brew install octave`, or from https://octave.org",
};

/// The function in [`MATLAB_CALL`].
const CALLER: &str = "hubwright_call";

/// Calls the function `name` in the project's `folder`.
pub(super) fn run(mut call: Call, folder: &str, name: &str) -> Result<Reply> {
    let Call { function, scratch, .. } = call;
    let program = INTERPRETER.find()?;
    if !call.files.root().join(folder).is_dir() {
        let error = Diagnostic::error(format!("there is no folder `{folder}`"));
        return Err(error.hint("`workspacePath` is the folder of the function's file").into());
    }
    let workspace = scratch.copy(call.files, folder)?;
    call.furnish(std::iter::empty())?;
    let templates = crate::rendering::overrides(call.files, call.report)?;
    let inner = workspace.strip_prefix(scratch.top()).unwrap_or(&workspace);
    let data = json!({
        "function": name,
        "folder": text(&inner.to_string_lossy()),
        "inputs": call.inputs.iter().map(literal).collect::<Vec<_>>(),
        "results": function.results.len(),
    });
    let caller = MATLAB_CALL.render_with(&templates, &data)?;
    scratch.write(&scratch.top().join(format!("{CALLER}.m")), caller.as_bytes())?;

    let (title, options) = dialect(&program);
    let arguments: Vec<_> = options.iter().chain(&[CALLER]).map(ToString::to_string).collect();
    let job = Job {
        title,
        program: &program,
        arguments: &arguments,
        folder: scratch.top(),
        input: &[],
        time_limit: function.time_limit,
    };
    let printed = job.run(scratch)?;
    let reply = fs::read_to_string(scratch.top().join("reply.txt")).unwrap_or_default();
    match MatlabReply::read(&reply, &function.results) {
        MatlabReply::Returned(results) => {
            let results = results?;
            call.report.extend(printed.remarks(title));
            Ok(Reply { program: title.into(), results })
        }
        MatlabReply::Failed { message, stack } => {
            call.report.extend(printed.remarks(title));
            let quoted = printed.quote(message.as_bytes());
            let error = Diagnostic::error(format!("{title} says: {}", quoted.trim_start()));
            let mut error = located(error, &stack, scratch);
            if error.place.is_none() && message.contains(&format!("'{name}'")) {
                let hint = format!("put `{name}.m` in `{folder}`, or correct `workspacePath`");
                error = error.hint(hint);
            }
            Err(error.into())
        }
        MatlabReply::CutShort => {
            let error = Diagnostic::error(format!("{title} ended before `{name}` returned"));
            Err(printed.explain(error.hint("the function must not call `exit` or `quit`")).into())
        }
    }
}

/// The interpreter's name, and the options before a command that it is to run without a window.
fn dialect(program: &Path) -> (&'static str, &'static [&'static str]) {
    let name = program.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    if name.starts_with("matlab") {
        return ("MATLAB", &["-sd", ".", "-batch"]);
    }
    ("Octave", &["--no-window-system", "--no-init-file", "--no-history", "--quiet", "--eval"])
}

/// A vector is a row. A list that is no vector or matrix, of one kind, is a cell array.
fn literal(value: &Value) -> String {
    let joined = |items: &[Value], mark| items.iter().map(literal).collect::<Vec<_>>().join(mark);
    match value {
        Value::Number(number) => format!("{:?}", number.magnitude),
        Value::Text(content) => text(content),
        Value::List(items) if is_row(items) => format!("[{}]", joined(items, ", ")),
        Value::List(rows) if is_matrix(rows) => format!("[{}]", joined(rows, "; ")),
        Value::List(items) => format!("{{{}}}", joined(items, ", ")),
        other => other.to_string(),
    }
}

fn is_row(items: &[Value]) -> bool {
    items.iter().all(|item| matches!(item, Value::Number(_)))
        || items.iter().all(|item| matches!(item, Value::Boolean(_)))
}

fn is_matrix(rows: &[Value]) -> bool {
    let length = |row: &Value| match row {
        Value::List(items) if is_row(items) => Some(items.len()),
        _ => None,
    };
    rows.iter().all(|row| length(row).is_some() && length(row) == length(&rows[0]))
}

/// The caller stays ASCII, since the interpreters differ in what encoding they assume.
fn text(content: &str) -> String {
    if content.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
        return format!("'{}'", content.replace('\'', "''"));
    }
    format!("native2unicode(uint8({:?}), 'UTF-8')", content.as_bytes())
}

/// The interpreter's own error, at the lines of the project's files that led to it.
fn located(error: Diagnostic, stack: &[(String, usize)], scratch: &Scratch) -> Diagnostic {
    let places = stack.iter().filter_map(|(file, line)| line_in(scratch, Path::new(file), *line));
    places.take(5).fold(error, |error, place| match error.place.is_some() {
        true => error.see(place, "called here"),
        false => error.at(place),
    })
}

/// A line, counted from 1, of the copy of one of the project's files.
fn line_in(scratch: &Scratch, path: &Path, line: usize) -> Option<Place> {
    let file = scratch.read(&scratch.name_of(path)?).ok()?;
    let source = Source::decode(&file, &mut Report::default()).ok()?;
    let mut lines = source.text().split_inclusive('\n');
    let start: usize = lines.by_ref().take(line.checked_sub(1)?).map(str::len).sum();
    let text = lines.next()?.trim_end();
    Some(source.place(start + text.len() - text.trim_start().len()..start + text.len()))
}
