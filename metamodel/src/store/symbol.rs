//! The texts of a hub. They lie end to end in one string, where a name is stored only once.

use std::hash::BuildHasher;
use std::sync::Arc;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// A longer text, such as a mesh, is kept apart, so that clones of the hub share it.
const LONGEST: usize = 4096;

#[derive(Clone, Default)]
pub(super) struct Symbols {
    short: String,
    long: Vec<Arc<str>>,
    /// With part of each hash, so that the table grows without reading the texts again.
    interned: HashTable<(Symbol, u32)>,
}

/// A stretch of the short texts or, when its length is `APART`, a position among the long ones.
#[derive(Clone, Copy)]
pub(super) struct Symbol {
    start: u32,
    length: u32,
}

impl Symbol {
    const APART: u32 = u32::MAX;
}

impl Symbols {
    /// Stores a text, unless it is there already.
    pub(super) fn intern(&mut self, text: &str) -> Symbol {
        if text.len() > LONGEST {
            return self.add(text);
        }
        let hash = FxBuildHasher.hash_one(text) as u32;
        // The table looks at both ends of a hash.
        let wide = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let is_it = |&(symbol, known): &(Symbol, u32)| known == hash && self.text(symbol) == text;
        if let Some(&(symbol, _)) = self.interned.find(wide(hash), is_it) {
            return symbol;
        }
        let symbol = self.add(text);
        self.interned.insert_unique(wide(hash), (symbol, hash), |&(_, hash)| wide(hash));
        symbol
    }

    /// Stores a text that is not expected to come again.
    pub(super) fn add(&mut self, text: &str) -> Symbol {
        match u32::try_from(self.short.len() + text.len()) {
            Ok(end) if text.len() <= LONGEST => {
                self.short.push_str(text);
                Symbol { start: end - text.len() as u32, length: text.len() as u32 }
            }
            _ => {
                self.long.push(text.into());
                Symbol { start: self.long.len() as u32 - 1, length: Symbol::APART }
            }
        }
    }

    #[inline]
    pub(super) fn text(&self, Symbol { start, length }: Symbol) -> &str {
        let start = start as usize;
        match length {
            Symbol::APART => &self.long[start],
            _ => &self.short[start..start + length as usize],
        }
    }
}
