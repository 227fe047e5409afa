//! Reads the values of fields that hold no nodes.

use hubwright_metamodel::{Result, Source};

use super::scan::Scanner;
use super::{Data, FieldType, Item, Version};

/// The value that `text` spells as VRML does, such as `0 0 1`, if it is all one.
pub(crate) fn parse_value(text: &str, of: FieldType) -> Option<Data> {
    let source = Source::new("", text);
    let mut scanner = Scanner::new(&source, 0);
    scanner.value(of, Version::Vrml97).ok().filter(|_| scanner.peek().is_none())
}

impl Scanner<'_> {
    pub(super) fn value(&mut self, of: FieldType, version: Version) -> Result<Data> {
        let mut data = of.empty();
        let is_list = self.eat(b'[');
        while !(is_list && self.eat(b']')) {
            self.item(of.item, version, &mut data)?;
            if let (Item::Integer | Item::Real, Data::Numbers(numbers)) = (of.item, &mut data) {
                self.numbers(numbers)?;
            }
            if !is_list {
                break;
            }
        }
        Ok(data)
    }

    /// The type that the coming value looks like, for a field that nothing declares.
    pub(super) fn apparent_type(&self, version: Version) -> FieldType {
        let mut ahead = self.clone();
        let is_multiple = ahead.eat(b'[');
        let (item, width) = match ahead.peek_word() {
            _ if ahead.peek() == Some(b'"') => (Item::Text, 1),
            _ if ahead.is_at_number() && !is_multiple => {
                (Item::Real, std::iter::from_fn(|| ahead.number().ok()).count())
            }
            _ if ahead.is_at_number() || ahead.peek() == Some(b']') => (Item::Real, 1),
            "TRUE" | "FALSE" => (Item::Boolean, 1),
            _ if version == Version::Vrml97 || ahead.is_at_node() => (Item::Node, 1),
            _ => (Item::Word, 1),
        };
        FieldType::shaped(item, width, is_multiple)
            .or_else(|| FieldType::shaped(Item::Real, 0, false))
            .expect("there is a type for any number of numbers")
    }

    pub(super) fn is_at_node(&self) -> bool {
        let mut ahead = self.clone();
        ["DEF", "USE"].contains(&self.peek_word()) || ahead.word("").is_ok() && ahead.eat(b'{')
    }

    fn item(&mut self, item: Item, version: Version, data: &mut Data) -> Result<()> {
        match (item, data) {
            (Item::Boolean, Data::Numbers(numbers)) => numbers.push(self.truth()?.into()),
            (_, Data::Numbers(numbers)) => numbers.push(self.number()?),
            (Item::Word, Data::Texts(texts)) => texts.push(self.word_or_mask()?),
            (_, Data::Texts(texts)) if version == Version::Vrml1 && self.peek() != Some(b'"') => {
                texts.push(self.word("a string")?.into());
            }
            (_, Data::Texts(texts)) => texts.push(self.string()?),
            _ => return Err(self.expected("a node")),
        }
        Ok(())
    }

    /// VRML 1.0 also has 0 and 1, and X3D's spelling turns up.
    fn truth(&mut self) -> Result<bool> {
        let truth = match self.peek_word() {
            "TRUE" | "true" | "1" => true,
            "FALSE" | "false" | "0" => false,
            _ => return Err(self.expected("`TRUE` or `FALSE`")),
        };
        self.word("").map(|_| truth)
    }
}
