//! A format that a Rust program registers.

use std::sync::Mutex;

use hubwright::{
    BoxError, Input, Model, Output, Project, Transformer, Value, register_transformer,
};

use crate::support::Folder;

/// Lines such as `lid.width = 40`. What follows a `#` is a comment.
#[derive(Default)]
struct Settings {
    /// Rounds what it patches to whole numbers.
    is_careless: bool,
}

fn entry(line: &str) -> Option<(&str, &str)> {
    let (key, value) = line.split('#').next()?.split_once('=')?;
    Some((key.trim(), value.trim()))
}

impl Transformer for Settings {
    fn read(&self, file: &mut Input<'_>) -> Result<String, BoxError> {
        let lines = str::from_utf8(file.bytes())?.lines().map(|line| {
            let Some((path, value)) = entry(line) else { return String::new() };
            let (name, property) = path.split_once('.').unwrap_or_default();
            format!("instance {name} : Plate {{ {property} = {value} }}")
        });
        Ok(lines.collect::<Vec<_>>().join("\n"))
    }

    fn write(&self, file: &mut Output<'_>) -> Result<Vec<u8>, BoxError> {
        file.warn("units are left out");
        let lines = file.values().into_iter().map(|it| format!("{} = {}\n", it.path, it.value));
        let class = file.class_of("lid").ok_or("there is no lid")?;
        Ok(format!("# {class}\n{}", lines.collect::<String>()).into())
    }

    fn get(&self, file: &mut Input<'_>, addresses: &[&str]) -> Result<Vec<Value>, BoxError> {
        let entries: Vec<_> = str::from_utf8(file.bytes())?.lines().filter_map(entry).collect();
        let value = |address: &&str| match entries.iter().find(|(key, _)| key == address) {
            Some((_, "?")) => Ok(Value::Unknown),
            Some((_, value)) => Ok((*value).into()),
            None => Err(format!("there is no key `{address}`").into()),
        };
        addresses.iter().map(value).collect()
    }

    fn patch(&self, file: &mut Input<'_>, changes: &[(&str, Value)]) -> Result<Vec<u8>, BoxError> {
        let patched = |line: &str| {
            let (key, old) = entry(line)?;
            let new = match &changes.iter().find(|(address, _)| *address == key)?.1 {
                Value::Number(number) if self.is_careless => number.round().to_string(),
                Value::Text(text) => text.clone(),
                other => other.to_string(),
            };
            Some(line.replacen(&format!("= {old}"), &format!("= {new}"), 1))
        };
        let lines = str::from_utf8(file.bytes())?.split_inclusive('\n');
        Ok(lines.map(|line| patched(line).unwrap_or(line.into())).collect::<String>().into())
    }
}

const PLATE: &str =
    "class Plate { width : mm; area : cm^2; constraint area == 2 * width * width }\n";

fn bound_to(file: &str) -> Folder {
    let model = format!(
        "{PLATE}instance lid : Plate {{
           @bind(\"{file}\", \"w\") width = 40
           @bind(\"{file}\", \"a\", unit = \"mm^2\", direction = out) area
         }}"
    );
    Folder::project(&model, &[(file, "w = 4 cm  # as drawn\r\na = ?\r\n")])
}

#[test]
fn its_values_are_bound_in_both_directions() {
    register_transformer("Settings", &[".SET"], Settings::default());
    let folder = bound_to("sizes.set");
    let project = Project::open(folder.path(".")).unwrap();
    project.sync().unwrap();
    assert_eq!(folder.read("sizes.set"), "w = 4 cm  # as drawn\r\na = 3200\r\n");

    folder.edit("sizes.set", "4 cm", "5 cm");
    project.sync().unwrap();
    assert!(folder.read("model.hub").contains("width = 50\n"));
    project.set([("lid.width", 30.into())]).unwrap();
    project.sync().unwrap();
    assert_eq!(folder.read("sizes.set"), "w = 3 cm  # as drawn\r\na = 1800\r\n");
    assert!(project.status().unwrap().files.is_empty());

    folder.edit("sizes.set", "w =", "width =");
    let error = project.sync().unwrap_err().to_string();
    assert!(error.contains("sizes.set: there is no key `w`") && error.contains("bound here"));
}

#[test]
fn a_patch_that_loses_a_value_is_refused() {
    register_transformer("careless", &["rough"], Settings { is_careless: true });
    let folder = bound_to("sizes.rough");
    let project = Project::open(folder.path(".")).unwrap();
    project.sync().unwrap();
    project.set([("lid.width", 40.5.into())]).unwrap();
    let before = folder.contents();
    let error = project.sync().unwrap_err().to_string();
    assert!(error.contains("sizes.rough:a: ") && error.contains("place of 3280.5"), "{error}");
    assert!(folder.contents() == before);
}

#[test]
fn a_model_reads_and_writes_it() {
    register_transformer("settings", &["set"], Settings::default());
    let folder = Folder::with(&[("plate.hub", PLATE), ("a.set", "# sizes\nlid.width = 20\n")]);
    let open = || Model::open(["plate.hub", "a.set"].map(|name| folder.path(name)));
    let mut model = open().unwrap();
    model.export([folder.path("b.set")]).unwrap();
    assert_eq!(folder.read("b.set"), "# Plate\nlid.width = 20\nlid.area = 8\n");
    assert_eq!(model.messages()[0].text, "units are left out");

    folder.edit("a.set", "width", "widht");
    let error = open().unwrap_err().to_string();
    assert!(error.contains("a.set:2:") && error.contains("did you mean `width`?"), "{error}");
}

#[test]
fn an_imported_value_is_changed_in_its_file() {
    register_transformer("settings", &["set"], Settings::default());
    let files = [("plate.hub", PLATE), ("a.set", "lid.width = 20  # a guess\n")];
    let folder = Folder::project("import \"plate.hub\"\nimport \"a.set\"", &files);
    let project = Project::open(folder.path(".")).unwrap();
    project.set([("lid.width", "3 cm".into())]).unwrap();
    assert_eq!(folder.read("a.set"), "lid.width = 30  # a guess\n");
    assert_eq!(project.get("lid.area").unwrap().value, Value::Number(18.0));
}

#[test]
fn an_activity_imports_and_exports_it_by_name() {
    register_transformer("settings", &["set"], Settings::default());
    let activity = r#"activity go {
        import("a.txt", "settings"); export("b.txt", "settings", inputsOnly = true)
    }"#;
    let folder = Folder::project(&format!("{PLATE}{activity}"), &[("a.txt", "lid.width = 20")]);
    Project::open(folder.path(".")).unwrap().run(Some("go")).unwrap();
    assert_eq!(folder.read("b.txt"), "# Plate\nlid.width = 20\nlid.area = ?\n");
}

#[test]
fn a_writer_is_never_skipped_and_what_it_lacks_is_refused() {
    static TEXT: Mutex<&str> = Mutex::new("old");
    struct Note;
    impl Transformer for Note {
        fn write(&self, _: &mut Output<'_>) -> Result<Vec<u8>, BoxError> {
            Ok(TEXT.lock().unwrap().as_bytes().into())
        }
    }
    register_transformer("Note", &["note"], Note);
    let folder = Folder::project("activity go { export(\"a.note\") }", &[]);
    let project = Project::open(folder.path(".")).unwrap();
    for text in ["old", "new"] {
        *TEXT.lock().unwrap() = text;
        project.run(Some("go")).unwrap();
        assert_eq!(folder.read("a.note"), text);
    }
    let error = Model::open([folder.path("a.note")]).unwrap_err().to_string();
    assert!(error.ends_with("Note files cannot be read into a model"), "{error}");
}

#[test]
fn what_a_program_holds_may_go_to_another_thread() {
    fn sent<T: Send + std::fmt::Debug + 'static>(value: T) -> String {
        std::thread::spawn(move || format!("{value:?}")).join().unwrap()
    }
    let folder = Folder::project(PLATE, &[]);
    let project = Project::open(folder.path(".")).unwrap();
    assert_eq!(sent(project.editor().unwrap()), "Editor { .. }");
    assert_eq!(sent(Model::open([folder.path("model.hub")]).unwrap()), "Model { .. }");
    assert!(sent(project).starts_with("Project"));
}
