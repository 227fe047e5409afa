//! XML elements that hold attributes and other elements, but no text.

use std::io;

use hubwright_metamodel::xmi::xml::is_forbidden;
use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesStart, Event};

pub(crate) struct Element {
    start: BytesStart<'static>,
    content: Vec<Element>,
}

impl Element {
    pub(crate) fn new(name: &str) -> Self {
        Self { start: BytesStart::new(name.to_owned()), content: Vec::new() }
    }

    /// XML cannot hold most control characters, which become spaces.
    pub(crate) fn with(mut self, name: &str, value: &str) -> Self {
        self.start.push_attribute((name, &*value.replace(is_forbidden, " ")));
        self
    }

    pub(crate) fn holding(mut self, content: impl IntoIterator<Item = Self>) -> Self {
        self.content.extend(content);
        self
    }

    /// A file of which this is the outermost element.
    pub(crate) fn document(&self) -> Vec<u8> {
        let mut writer = Writer::new_with_indent(Vec::new(), b' ', 2);
        let declaration = Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None));
        let written = writer.write_event(declaration).and_then(|()| self.write(&mut writer));
        written.expect("memory takes any bytes");
        [writer.into_inner(), b"\n".into()].concat()
    }

    fn write(&self, writer: &mut Writer<Vec<u8>>) -> io::Result<()> {
        if self.content.is_empty() {
            return writer.write_event(Event::Empty(self.start.borrow()));
        }
        writer.write_event(Event::Start(self.start.borrow()))?;
        self.content.iter().try_for_each(|inner| inner.write(writer))?;
        writer.write_event(Event::End(self.start.to_end()))
    }
}
