//! The hub as its source files state it, and the way back into them.

use std::sync::Arc;

use hubwright_metamodel::uml::Instance;
use hubwright_metamodel::{Diagnostic, Element, ElementId, File, Hub, Report, Result, Value};
use hubwright_transformers::{Folder, Reader, Transformer};
use rustc_hash::FxHashSet;

use crate::Files;
use crate::target::Target;

/// The hub without any value from a bound file, any setting of this run or any computed value.
#[derive(Clone)]
pub(crate) struct SourceModel {
    pub(crate) hub: Arc<Hub>,
    /// As they were read, imports included.
    pub(crate) files: Vec<(File, &'static dyn Transformer)>,
    /// Those that were asked for, rather than imported.
    named: Vec<(String, Option<&'static dyn Transformer>)>,
    /// The holders that were given values since.
    changed: Vec<ElementId>,
}

impl Folder for Files {
    fn open(&mut self, name: &str) -> Result<File> {
        self.read(name)
    }
}

impl SourceModel {
    pub(crate) fn empty() -> Self {
        Self {
            hub: hubwright_profiles::hub().into(),
            files: Vec::new(),
            named: Vec::new(),
            changed: Vec::new(),
        }
    }

    /// Reads more files into the hub. If one fails, the hub stays as it was.
    pub(crate) fn load(
        &mut self,
        names: &[String],
        format: Option<&'static dyn Transformer>,
        files: &mut Files,
        report: &mut Report,
    ) -> Result<()> {
        let mut reader = Reader::resume((*self.hub).clone(), self.files.clone(), files, report);
        names.iter().try_for_each(|name| reader.load(name, format))?;
        self.files = reader.files().to_vec();
        self.hub = reader.into_hub().into();
        self.named.extend(names.iter().map(|name| (name.clone(), format)));
        Ok(())
    }

    /// Stages the source without some of its instances. The hub is read anew, so its ids change.
    pub(crate) fn remove(
        &mut self,
        instances: &[ElementId],
        files: &mut Files,
        report: &mut Report,
    ) -> Result<()> {
        let qualified = |instance: Element| {
            instance.ancestors().map(|up| up.name().to_owned()).collect::<Vec<_>>()
        };
        let mut doomed = Vec::new();
        for instance in instances.iter().map(|&id| self.hub.element(id)) {
            if instance.name().is_empty() {
                let error = Diagnostic::error(
                    "this instance's row is gone, and it has no name to be removed by",
                );
                return Err(error.at(instance.place()).hint("remove it here too").into());
            }
            doomed.push((self.file_of(instance)?.clone(), qualified(instance)));
        }
        self.reload(files, report)?;
        while let Some((name, _)) = doomed.first().cloned() {
            let here: FxHashSet<_> =
                doomed.extract_if(.., |(file, _)| *file == name).map(|(_, names)| names).collect();
            let instances =
                self.hub.all::<Instance>().filter(|instance| here.contains(&qualified(**instance)));
            let instances: Vec<_> = instances.map(|instance| instance.id()).collect();
            for (file, transformer) in self.files.iter().filter(|(file, _)| file.name == name) {
                files.stage(
                    &name,
                    transformer.remove_instances(file, &self.hub, &instances, report)?,
                )?;
            }
            self.reload(files, report)?;
        }
        Ok(())
    }

    /// The last file that was asked for, rather than imported.
    pub(crate) fn last_named(&self) -> Option<&str> {
        self.named.last().map(|(name, _)| name.as_str())
    }

    /// Makes the files and the hub agree, if values were given since they were read.
    pub(crate) fn settle(&mut self, files: &mut Files) -> Result<()> {
        if self.changed.is_empty() { Ok(()) } else { self.reload(files, &mut Report::default()) }
    }

    pub(crate) fn reload(&mut self, files: &mut Files, report: &mut Report) -> Result<()> {
        self.stage(files, report)?;
        let named = std::mem::replace(self, Self::empty()).named;
        named.into_iter().try_for_each(|(name, format)| self.load(&[name], format, files, report))
    }

    /// Gives a value, to be written by [`Self::stage`], and returns the one it replaces.
    pub(crate) fn give(&mut self, target: &Target, value: &Value) -> Result<Value> {
        self.file_of(self.hub.element(target.anchor))?;
        let hub = Arc::make_mut(&mut self.hub);
        let holder = hub.ensure_holder(target.anchor, &target.path)?;
        let old = hub.holder(holder).value();
        let old = hub.holder(holder).accept(&old).unwrap_or(old);
        hub.give(holder, value, None)?;
        self.touch(holder);
        Ok(old)
    }

    /// Notes that a holder differs from its file.
    pub(crate) fn touch(&mut self, holder: ElementId) {
        self.changed.push(holder);
    }

    /// Stages each source file that holds a changed value.
    pub(crate) fn stage(&mut self, files: &mut Files, report: &mut Report) -> Result<()> {
        let mut seen = FxHashSet::default();
        self.changed.retain(|&holder| seen.insert(holder));
        let hub = &self.hub;
        // An item that a shorter list has since dropped is no longer in any model.
        let is_attached = |holder: &&ElementId| hub.element(**holder).package().is_some();
        let homes: Vec<_> = (self.changed.iter().filter(is_attached))
            .map(|&holder| Ok((self.file_of(hub.holder(holder).route().0)?.clone(), holder)))
            .collect::<Result<_>>()?;
        for (file, transformer) in &self.files {
            let holders: Vec<_> =
                homes.iter().filter(|home| home.0 == file.name).map(|home| home.1).collect();
            if !holders.is_empty() {
                files.stage(&file.name, transformer.revise(file, hub, &holders, report)?)?;
            }
        }
        Ok(())
    }

    /// The source file that declares an instance or a class.
    pub(crate) fn file_of(&self, element: Element) -> Result<&Arc<str>> {
        let place = element.place();
        let name = place.as_ref().map(|place| place.file());
        let found = self.files.iter().find(|(file, _)| Some(&*file.name) == name);
        found.map(|(file, _)| &file.name).ok_or_else(|| {
            Diagnostic::error(format!("`{}` is built in, and cannot be changed", element.name()))
                .hint("give the value to an instance, or to a subclass of your own")
                .into()
        })
    }
}
