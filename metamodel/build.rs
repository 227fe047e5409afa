//! Turns the metaclass tables in `src/uml` into enums and static data.

use std::collections::{BTreeMap, BTreeSet};
use std::error::Error;
use std::fmt::Write;
use std::path::Path;

const STANDARD: &str = "src/uml/metaclasses.txt";
const EXTENSIONS: &str = "src/uml/extensions.txt";

#[derive(Default)]
struct Tables<'a> {
    classes: BTreeMap<&'a str, Class<'a>>,
    enumerations: BTreeMap<&'a str, Vec<&'a str>>,
}

#[derive(Default)]
struct Class<'a> {
    is_abstract: bool,
    is_standard: bool,
    supertypes: Vec<&'a str>,
    /// The words of each feature's line.
    features: Vec<Vec<&'a str>>,
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={STANDARD}\ncargo::rerun-if-changed={EXTENSIONS}");
    let (standard, extensions) =
        (std::fs::read_to_string(STANDARD)?, std::fs::read_to_string(EXTENSIONS)?);
    let mut tables = Tables::default();
    parse(&standard, &mut tables);
    for class in tables.classes.values_mut() {
        class.is_standard = true;
        class.features.iter_mut().for_each(|words| words.push("standard"));
    }
    parse(&extensions, &mut tables);
    let code = generate(&tables)?;
    Ok(std::fs::write(Path::new(&std::env::var("OUT_DIR")?).join("metaclasses.rs"), code)?)
}

fn parse<'a>(text: &'a str, tables: &mut Tables<'a>) {
    let mut current = "";
    for line in text.lines().filter(|line| !line.trim_start().starts_with('#')) {
        let words: Vec<&str> = line.split_whitespace().collect();
        match words[..] {
            [] => {}
            _ if line.starts_with(' ') => {
                tables.classes.entry(current).or_default().features.push(words)
            }
            ["enum", name, ref literals @ ..] => {
                tables.enumerations.insert(name, literals.to_vec());
            }
            ["abstract", "class", name, ref supertypes @ ..]
            | ["class", name, ref supertypes @ ..] => {
                current = name;
                let class = tables.classes.entry(name).or_default();
                class.is_abstract |= words[0] == "abstract";
                class.supertypes.extend(supertypes);
            }
            _ => panic!("unexpected line in the metaclass table: {line}"),
        }
    }
}

fn generate(tables: &Tables) -> Result<String, Box<dyn Error>> {
    let features = tables.classes.values().flat_map(|class| &class.features);
    let lexical = features.clone().filter(|words| words.contains(&"lexical"));
    let lexical: String =
        lexical.map(|words| format!("Feature::{},", capitalized(words[0]))).collect();
    let features: BTreeSet<&str> = features.map(|words| words[0]).collect();
    let mut code = String::new();
    write_enum(&mut code, "Metaclass", "A kind of UML element.", tables.classes.keys())?;
    write_enum(&mut code, "Feature", "The name of a metaclass's attribute.", features.iter())?;
    writeln!(code, "const LEXICAL: &[Feature] = &[{lexical}];")?;
    writeln!(code, "static CLASSES: &[ClassInfo] = &[")?;
    for (name, class) in &tables.classes {
        let ancestors = ancestors(tables, name);
        let mut bits = [0u64; 4];
        for (index, _) in tables.classes.keys().enumerate().filter(|(_, n)| ancestors.contains(n)) {
            bits[index / 64] |= 1 << (index % 64);
        }
        let list =
            |names: &[&str]| names.iter().map(|n| format!("Metaclass::{n},")).collect::<String>();
        let own = class.features.iter().map(|words| feature_info(tables, words));
        writeln!(
            code,
            "ClassInfo {{ is_abstract: {}, is_standard: {}, supertypes: &[{}], ancestors: &[{}], \
             ancestor_bits: {bits:?}, features: &[{}] }},",
            class.is_abstract,
            class.is_standard,
            list(&class.supertypes),
            list(&ancestors),
            own.collect::<Result<String, _>>()?,
        )?;
    }
    writeln!(code, "];")?;
    Ok(code)
}

/// The class and all above it, each before its supertypes, so that a redefinition is found first.
fn ancestors<'a>(tables: &Tables<'a>, name: &'a str) -> Vec<&'a str> {
    let mut found = vec![name];
    for supertype in &tables.classes[name].supertypes {
        let above = ancestors(tables, supertype);
        found.retain(|known| !above.contains(known));
        found.extend(above);
    }
    found
}

fn write_enum<'a>(
    code: &mut String,
    name: &str,
    doc: &str,
    members: impl Iterator<Item = &'a &'a str>,
) -> std::fmt::Result {
    let members: Vec<&str> = members.copied().collect();
    let variants = |form: &dyn Fn(String) -> String| -> String {
        members.iter().map(|member| form(capitalized(member))).collect()
    };
    writeln!(code, "/// {doc}\n#[allow(missing_docs)]")?;
    writeln!(code, "#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]")?;
    writeln!(code, "pub enum {name} {{ {} }}", variants(&|variant| format!("{variant},")))?;
    writeln!(code, "impl {name} {{\n/// Every one, sorted by name.")?;
    writeln!(
        code,
        "pub const ALL: &[Self] = &[{}];",
        variants(&|variant| format!("Self::{variant},"))
    )?;
    writeln!(code, "/// The one with this UML name.")?;
    writeln!(code, "pub fn named(name: &str) -> Option<Self> {{")?;
    // A match on strings tries them one after another. This jumps to the few that it can be.
    writeln!(code, "Some(match (name.len(), *name.as_bytes().first()?) {{")?;
    for member in &members {
        let (length, first, variant) = (member.len(), member.as_bytes()[0], capitalized(member));
        writeln!(code, "({length}, {first}) if name == {member:?} => Self::{variant},")?;
    }
    writeln!(code, "_ => return None }}) }}")?;
    writeln!(code, "const NAMES: &[&str] = &{members:?};\n}}")
}

fn feature_info(tables: &Tables, words: &[&str]) -> Result<String, Box<dyn Error>> {
    let [name, type_name, bounds, flags @ ..] = words else {
        return Err(format!("incomplete feature: {words:?}").into());
    };
    let (lower, upper) = bounds.split_once("..").ok_or("bounds need `..`")?;
    let kind = match tables.enumerations.get(type_name) {
        Some(literals) => format!("Enumeration({type_name:?}, &{literals:?})"),
        None if !tables.classes.contains_key(type_name) => type_name.to_string(),
        None if flags.contains(&"owned") => format!("Owned(Metaclass::{type_name})"),
        None => format!("Reference(Metaclass::{type_name})"),
    };
    let option = |key: &str| flags.iter().find_map(|flag| flag.strip_prefix(key));
    let opposite = option("opposite=").map(|name| format!("Some(Feature::{})", capitalized(name)));
    Ok(format!(
        "FeatureInfo {{ feature: Feature::{}, kind: FeatureKind::{kind}, lower: {lower}, upper: {:?}, \
         is_ordered: {}, is_derived: {}, is_standard: {}, opposite: {}, default: {:?} }},",
        capitalized(name),
        upper.parse::<u8>().ok(),
        flags.contains(&"ordered"),
        flags.contains(&"derived"),
        flags.contains(&"standard"),
        opposite.as_deref().unwrap_or("None"),
        option("default="),
    ))
}

fn capitalized(name: &str) -> String {
    name[..1].to_uppercase() + &name[1..]
}
