//! Offering and taking tokens.
//!
//! A node offers one token on all its edges, and the first node to take it has it. Merges and
//! decisions only pass the offer on.

use std::cell::Cell;
use std::collections::VecDeque;
use std::rc::Rc;

use hubwright_metamodel::Result;

use super::{Run, ScopeId, Site, Task};
use crate::Observation;
use crate::objects::Item;
use crate::program::NodeKind;

#[derive(Clone)]
pub(super) struct Token(Rc<State>);

struct State {
    content: Content,
    is_taken: Cell<bool>,
    /// The data store that offers its value again once it is taken.
    store: Option<Site>,
    /// The token that a fork made it from, which is taken with the first of its copies.
    original: Option<Token>,
}

#[derive(Clone)]
pub(super) enum Content {
    Control,
    /// Says that an object node has no values, so that an optional pin need not wait.
    Null,
    Item(Item),
}

impl Token {
    pub(super) fn new(content: Content, store: Option<Site>) -> Self {
        Self(Rc::new(State { content, is_taken: false.into(), store, original: None }))
    }

    pub(super) fn control() -> Vec<Self> {
        vec![Self::new(Content::Control, None)]
    }

    /// One for each item, or else a null token.
    pub(super) fn carrying(items: &[Item]) -> Vec<Self> {
        let contents = items.iter().cloned().map(Content::Item);
        let null = items.is_empty().then_some(Content::Null);
        contents.chain(null).map(|content| Self::new(content, None)).collect()
    }

    pub(super) fn forked(&self) -> Self {
        let original = Some(self.0.original.as_ref().unwrap_or(self).clone());
        let content = self.0.content.clone();
        Self(Rc::new(State { content, is_taken: false.into(), store: None, original }))
    }

    pub(super) fn item(&self) -> Option<&Item> {
        if let Content::Item(item) = &self.0.content { Some(item) } else { None }
    }

    pub(super) fn is_control(&self) -> bool {
        matches!(self.0.content, Content::Control)
    }

    fn is_live(&self) -> bool {
        !self.0.is_taken.get()
    }
}

impl Run<'_, '_> {
    /// Offers tokens on each edge out of a node whose guard lets them pass, the first edge first.
    pub(super) fn send(&mut self, site: Site, tokens: &[Token]) -> Result<()> {
        let offers = self.offers(site, tokens)?;
        self.offer(site.scope, offers);
        Ok(())
    }

    pub(super) fn offer(&mut self, scope: ScopeId, offers: Vec<(usize, Vec<Token>)>) {
        for (edge, tokens) in offers.into_iter().rev().filter(|(_, tokens)| !tokens.is_empty()) {
            self.push(scope, Task::Offer { edge, tokens });
        }
    }

    fn offers(&mut self, site: Site, tokens: &[Token]) -> Result<Vec<(usize, Vec<Token>)>> {
        let activity = self.activity(site.scope);
        let node = &activity.nodes[site.node];
        // The control flows out of an action or an initial node each get a token, as from a fork.
        let is_fork = matches!(node.kind, NodeKind::Fork | NodeKind::Initial | NodeKind::Action(_));
        let mut offers = Vec::new();
        for &edge in &node.outgoing {
            let mut passing = Vec::new();
            for token in tokens {
                if self.admits(
                    site.scope,
                    &activity.edges[edge],
                    (!token.is_control()).then(|| token.item()),
                )? {
                    passing.push(if is_fork { token.forked() } else { token.clone() });
                }
            }
            offers.push((edge, passing));
        }
        Ok(offers)
    }

    /// Puts tokens on an edge, and has its target tried if that is running.
    pub(super) fn deliver(&mut self, from: ScopeId, edge: usize, tokens: Vec<Token>) {
        let activity = self.activity(from);
        self.queue(from, edge).extend(tokens);
        let mut scope = self.home(from, edge);
        let edge = &activity.edges[edge];
        self.host.observe(Observation::Flowed(edge.element));
        for &node in &edge.enters {
            match self.running(Site { scope, node }).and_then(|it| it.children.last()) {
                Some(&inner) => scope = inner,
                None => return,
            }
        }
        let node = match &activity.nodes[edge.target].kind {
            NodeKind::Input(pin) => pin.action,
            _ => edge.target,
        };
        self.push(scope, Task::Try { node, is_start: false });
    }

    /// The tokens that are on offer on an edge, oldest first.
    pub(super) fn waiting(&self, scope: ScopeId, edge: usize) -> impl Iterator<Item = &Token> {
        let queue = self.scope(self.home(scope, edge)).offers.get(&edge);
        queue.into_iter().flatten().filter(|token| token.is_live())
    }

    pub(super) fn has_offer(&self, scope: ScopeId, edge: usize) -> bool {
        self.waiting(scope, edge).next().is_some()
    }

    /// The first values that are on offer to a node.
    pub(super) fn offered(&self, site: Site, most: usize) -> Vec<Item> {
        let edges = &self.scope(site.scope).activity.nodes[site.node].incoming;
        let tokens = edges.iter().flat_map(|&edge| self.waiting(site.scope, edge));
        tokens.filter_map(Token::item).take(most).cloned().collect()
    }

    /// Removes the next offer from an edge. The token is still there for others until it is taken.
    pub(super) fn next_offer(&mut self, scope: ScopeId, edge: usize) -> Option<Token> {
        let queue = self.queue(scope, edge);
        std::iter::from_fn(|| queue.pop_front()).find(Token::is_live)
    }

    /// Removes all offers to a node, each token once.
    pub(super) fn all_offers(&mut self, site: Site) -> Vec<Token> {
        let mut tokens = Vec::new();
        let mut seen = rustc_hash::FxHashSet::default();
        for &edge in &self.activity(site.scope).nodes[site.node].incoming {
            let offers = self.queue(site.scope, edge).drain(..).filter(Token::is_live);
            tokens.extend(offers.filter(|token| seen.insert(Rc::as_ptr(&token.0))));
        }
        tokens
    }

    /// Takes up to so many values for a pin, and the null tokens among them.
    pub(super) fn take_values(&mut self, pin: Site, most: usize) -> Result<Vec<Item>> {
        let mut tokens = Vec::new();
        let mut items = Vec::new();
        for &edge in &self.activity(pin.scope).nodes[pin.node].incoming {
            while items.len() < most
                && let Some(token) = self.next_offer(pin.scope, edge)
            {
                token.0.is_taken.set(true);
                items.extend(token.item().cloned());
                tokens.push(token);
            }
        }
        // Only now, or a pin that takes all there is would never have enough of a data store.
        tokens.iter().try_for_each(|token| self.take(token))?;
        Ok(items)
    }

    pub(super) fn take(&mut self, token: &Token) -> Result<()> {
        token.0.is_taken.set(true);
        let root = match &token.0.original {
            Some(original) if original.0.is_taken.replace(true) => return Ok(()),
            Some(original) => original,
            None => token,
        };
        if let Some(store) = root.0.store.filter(|store| self.scopes.contains_key(&store.scope)) {
            let copy = Token::new(root.0.content.clone(), Some(store));
            for (edge, tokens) in self.offers(store, &[copy])? {
                self.deliver(store.scope, edge, tokens);
            }
        }
        Ok(())
    }

    /// Takes the values on offer to a node that takes all it can get. A data store keeps its own,
    /// since it would otherwise offer them again without end.
    pub(super) fn absorb(&mut self, site: Site) -> Vec<Item> {
        let tokens = self.all_offers(site);
        for token in &tokens {
            let root = token.0.original.as_ref().unwrap_or(token);
            if root.0.store.is_none() {
                [token, root].into_iter().for_each(|token| token.0.is_taken.set(true));
            }
        }
        tokens.iter().filter_map(Token::item).cloned().collect()
    }

    fn queue(&mut self, scope: ScopeId, edge: usize) -> &mut VecDeque<Token> {
        let queue = self.scope_mut(self.home(scope, edge)).offers.entry(edge).or_default();
        while queue.front().is_some_and(|token| !token.is_live()) {
            queue.pop_front();
        }
        queue
    }

    /// The scope that keeps the tokens of an edge, seen from one of its ends.
    fn home(&self, mut id: ScopeId, edge: usize) -> ScopeId {
        loop {
            let scope = self.scope(id);
            match scope.owner.filter(|_| scope.region.is_some()) {
                Some(owner) if scope.region != scope.activity.edges[edge].region => {
                    id = owner.scope
                }
                _ => return id,
            }
        }
    }
}
