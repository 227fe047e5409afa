//! What the results of a function depend on: its inputs, its declaration, its program, and the
//! files that its folder is furnished with.

use std::collections::BTreeSet;
use std::path::{Component, Path};

use hubwright_analysis::operations;
use hubwright_metamodel::{File, Result, Value};
use hubwright_profiles::functions::{self, Function, Kind, Parameter};

use super::{matlab, scratch, tool, wrapped};
use crate::files::fingerprint;
use crate::lock::LOCK;
use crate::stale::Inputs;
use crate::{MANIFEST, Workspace};

impl Workspace {
    pub(super) fn needs_of(&mut self, function: &Function, values: &[Value]) -> Result<Inputs> {
        let mut inputs = Inputs::default();
        for (input, value) in function.inputs.iter().zip(values) {
            inputs.add_value(format!("`{}`", input.name), &value.to_string());
        }
        let shape = |it: &Parameter| {
            format!("{:?}", (&it.name, it.scalar.to_string(), &it.lengths, &it.output))
        };
        let shapes: Vec<_> = function.inputs.iter().chain(&function.results).map(shape).collect();
        let declared = (&function.kind, shapes, &function.files, &function.keep);
        inputs.add_hashed("its declaration", format!("{declared:?}").as_bytes());

        let mut names = BTreeSet::new();
        let program = match &function.kind {
            Kind::Matlab { folder, .. } => {
                let program = matlab::INTERPRETER.find()?;
                let mut found = self.files_in(folder)?;
                self.leave_out_own(&mut found, values)?;
                // The project's own folder may hold the log of a `watch`, which is not to follow it.
                let is_own = dunce::canonicalize(self.files.root().join(folder))
                    .is_ok_and(|it| it == self.files.root());
                for name in found.extract_if(.., |name| is_own && !name.ends_with(".m")) {
                    inputs.files.insert(name.clone(), self.files.hash_unwatched(&name));
                }
                names.extend(found);
                program
            }
            Kind::Program(wrapper) => {
                let program = tool::named(&wrapper.program, self.files.root())?;
                let arguments = wrapped::arguments(wrapper, &wrapped::data(function, values))?;
                let is_copied = |name: &String| {
                    Path::new(name)
                        .components()
                        .all(|it| matches!(it, Component::Normal(_) | Component::CurDir))
                };
                // A file that is named by an absolute path is read where it is.
                let named = arguments
                    .iter()
                    .filter(|name| is_copied(name) || Path::new(name).is_absolute());
                let named = named.filter(|name| wrapped::is_file(&self.files, name));
                for name in named.chain(&wrapper.template) {
                    names.insert(self.files.canonical_name(name)?);
                }
                program
            }
        };
        let written = function.results.iter().filter_map(|result| result.output.file.as_ref());
        let made =
            if let Kind::Program(wrapper) = &function.kind { wrapper.input.as_ref() } else { None };
        let mut listed = BTreeSet::new();
        for name in &function.files {
            listed.extend(self.files_in(name)?);
        }
        names.extend(listed);
        for name in function
            .keep
            .iter()
            .chain(written)
            .chain(made)
            .filter(|it| !function.files.contains(it))
        {
            names.remove(&self.files.canonical_name(name).unwrap_or_default());
        }
        names.iter().for_each(|name| inputs.add_file(&self.files, name));

        // An installed program may be huge, and nobody edits it in place.
        match program.strip_prefix(self.files.root()) {
            Ok(own) => inputs.add_file(&self.files, &own.to_string_lossy()),
            Err(_) => {
                let stamp = program.metadata().map(|it| (it.len(), it.modified().ok())).ok();
                inputs.add_hashed("the program", format!("{:?}", (&program, stamp)).as_bytes());
            }
        }
        Ok(inputs)
    }

    /// The bound files among `inputs` that this run's settings change, as they then count. No push
    /// writes a setting into a file, but a program that reads the file is to see it.
    pub(super) fn apply_settings(&mut self, inputs: &mut Inputs) -> Result<Vec<File>> {
        let mut changed = Vec::new();
        if self.options.settings.is_empty() {
            return Ok(changed);
        }
        if self.bound_addresses()?.iter().any(|(file, _)| inputs.files.contains_key(file)) {
            self.pull()?;
        }
        let bound: Vec<_> = self.state()?.pulled.files().map(String::from).collect();
        for name in bound {
            let Some(hash) = inputs.files.get_mut(&name) else { continue };
            let file = self.read_in_step(&name)?;
            let new = fingerprint(&Some(file.bytes.clone()));
            if std::mem::replace(hash, new.clone()) != new {
                changed.push(file);
            }
        }
        Ok(changed)
    }

    /// The names of the files in a folder, those yet to be written included, or that of one file.
    fn files_in(&self, name: &str) -> Result<BTreeSet<String>> {
        let name = &if name.ends_with(['/', '\\']) { format!("{name}.") } else { name.into() };
        let own = self.files.canonical_name(name)?;
        let folder = self.files.locate(name)?;
        if !folder.is_dir() {
            return Ok(BTreeSet::from([own]));
        }
        let on_disk =
            scratch::entries(name, &folder)?.into_iter().filter(|it| it.file_type().is_file());
        let on_disk =
            on_disk.map(|entry| self.files.canonical_name(&entry.path().to_string_lossy()));
        let staged = self.files.staged();
        let staged = staged.iter().flat_map(|name| self.files.canonical_name(name));
        let is_within =
            |name: &String| self.files.locate(name).is_ok_and(|it| it.starts_with(&folder));
        on_disk.chain(staged.filter(is_within).map(Ok)).collect()
    }

    /// Takes out of a function's folder the files that a run itself writes, or every run would make
    /// the next one stale. One that a script or an input names stays, if it is there in time.
    fn leave_out_own(&mut self, names: &mut BTreeSet<String>, values: &[Value]) -> Result<()> {
        let functions =
            operations::all(&self.source.hub).flat_map(|it| functions::function(it.declaration));
        let kept = functions.flatten().flat_map(|function| function.keep);
        let mut made: BTreeSet<_> =
            kept.flat_map(|name| self.files.canonical_name(&name)).collect();
        made.extend(self.lock.generated.keys().cloned());
        let bound = self.bound_addresses()?.into_iter().map(|(file, _)| file);
        let mut own: BTreeSet<_> =
            bound.chain(self.rewritten_files()).chain(made.iter().cloned()).collect();
        own.extend([MANIFEST, LOCK].map(String::from));

        let mut texts: Vec<_> = values.iter().map(ToString::to_string).collect();
        for name in names.difference(&own).filter(|name| name.ends_with(".m")) {
            let script = self.files.logging(|files| files.try_read(name)).0?;
            texts.extend(script.map(|file| String::from_utf8_lossy(&file.bytes).into_owned()));
        }
        names.retain(|name| {
            let plain = name.rsplit('/').next().unwrap_or(name);
            let word = plain.strip_suffix(".m").unwrap_or(plain);
            !own.contains(name)
                || (self.exports.has_made(name) || !made.contains(name))
                    && texts.iter().any(|text| text.contains(word))
        });
        Ok(())
    }
}
