//! What is noted about entity instances while a file is read: their kinds and their numbers.

use hubwright_metamodel::Diagnostic;
use hubwright_metamodel::limit::MAX_ERRORS;
use rustc_hash::FxHashMap;

use super::{Entity, EntityKind, Exchange};

pub(super) struct Index<'s> {
    /// The kind of each name as it is written, and of each list of names in a complex instance.
    simple: FxHashMap<&'s str, u32>,
    complex: FxHashMap<Vec<&'s str>, u32>,
    /// Each kind by its names in upper case, and whether it is complex.
    kinds: FxHashMap<(Vec<String>, bool), u32>,
    /// One bit for each small number that is referred to.
    referred: Vec<u64>,
    /// The numbers beyond those.
    referred_beyond: Vec<u64>,
    defined_elsewhere: Vec<u64>,
}

impl<'s> Index<'s> {
    /// An index for a text of this length.
    pub(super) fn new(length: usize) -> Self {
        Self {
            simple: FxHashMap::default(),
            complex: FxHashMap::default(),
            kinds: FxHashMap::default(),
            referred: vec![0; length / 64 + 1],
            referred_beyond: Vec::new(),
            defined_elsewhere: Vec::new(),
        }
    }

    /// The position in the exchange's kinds of the one with this name, which is added if it is new.
    #[inline]
    pub(super) fn simple_kind(&mut self, name: &'s str, exchange: &mut Exchange) -> u32 {
        self.simple.get(name).copied().unwrap_or_else(|| {
            let kind = self.kind(&[name], false, exchange);
            *self.simple.entry(name).or_insert(kind)
        })
    }

    /// The same for a complex instance.
    pub(super) fn complex_kind(&mut self, names: &[&'s str], exchange: &mut Exchange) -> u32 {
        self.complex.get(names).copied().unwrap_or_else(|| {
            let kind = self.kind(names, true, exchange);
            *self.complex.entry(names.into()).or_insert(kind)
        })
    }

    #[cold]
    fn kind(&mut self, names: &[&str], is_complex: bool, exchange: &mut Exchange) -> u32 {
        let names = names.iter().map(|name| name.to_ascii_uppercase()).collect();
        *self.kinds.entry((names, is_complex)).or_insert_with_key(|(names, _)| {
            exchange.kinds.push(EntityKind { names: names.clone(), is_complex, count: 0 });
            exchange.kinds.len() as u32 - 1
        })
    }

    #[inline]
    pub(super) fn refer_to(&mut self, number: u64) {
        match self.word(number) {
            Some(word) => *word |= 1 << (number % 64),
            None => self.referred_beyond.push(number),
        }
    }

    pub(super) fn define_elsewhere(&mut self, number: u64) {
        self.defined_elsewhere.push(number);
    }

    /// Sorts the numbers and finds those that are missing. Returns an error for each repeated one.
    pub(super) fn finish(mut self, exchange: &mut Exchange) -> Vec<Diagnostic> {
        let Exchange { entities, by_number, .. } = exchange;
        if !entities.is_sorted_by(|a, b| a.number < b.number) {
            *by_number = (0..entities.len() as u32).collect();
            by_number.sort_by_key(|&position| entities[position as usize].number);
        }

        for entity in &exchange.entities {
            if let Some(word) = self.word(entity.number) {
                *word &= !(1 << (entity.number % 64));
            }
        }
        let words = (0..).zip(&self.referred).filter(|(_, word)| **word != 0);
        let left = words.flat_map(|(at, word)| {
            (0..64).filter(move |bit| word >> bit & 1 == 1).map(move |bit| 64 * at + bit)
        });
        self.defined_elsewhere.sort_unstable();
        let mut missing: Vec<u64> = left.chain(self.referred_beyond.iter().copied()).collect();
        missing.sort_unstable();
        missing.dedup();
        missing.retain(|number| {
            exchange.position(*number).is_none()
                && self.defined_elsewhere.binary_search(number).is_err()
        });
        exchange.missing = missing;

        let entity = |position: u32| &exchange.entities[position as usize];
        let pairs = exchange.by_number.windows(2).map(|pair| (entity(pair[0]), entity(pair[1])));
        let repeated = pairs.filter(|(first, second)| first.number == second.number);
        let error = |(first, second): (&Entity, &Entity)| {
            Diagnostic::error(format!("`#{}` is defined twice", first.number))
                .at(exchange.instance(second).place())
                .see(exchange.instance(first).place(), "first defined here")
        };
        repeated.take(MAX_ERRORS).map(error).collect()
    }

    fn word(&mut self, number: u64) -> Option<&mut u64> {
        self.referred.get_mut(usize::try_from(number / 64).ok()?)
    }
}
