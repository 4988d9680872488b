//! The search for partners at one occurrence: nested loops over index buckets, which can be left
//! at any point and taken up again.

use super::index::{NONE, NodeId, SlotId, combine};
use super::plan::{Lookup, Occurrence, Partner, RulePlan};
use super::store::{Store, Visibility};
use super::{Host, Place, Rules};

#[derive(Clone, Debug)]
pub(crate) struct Search {
    /// The constraint in each head.
    pub chosen: Vec<SlotId>,
    /// The node at which each partner stands.
    pub cursors: Vec<NodeId>,
    /// Constraints from this identifier on have tried their tuples themselves.
    pub horizon: u64,
    /// Whether to consult the history even where the order of activation makes that needless.
    pub literal: bool,
}

/// Where a search goes on: the partners before `depth` are chosen, and `next` is to be tried.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Position {
    pub depth: usize,
    pub next: NodeId,
}

pub(crate) enum Found<I> {
    Match,
    Nothing,
    Paused(Position),
    /// The guard interrupted, on the chosen constraints.
    Interrupted(I),
}

/// What a search reads.
pub(crate) struct Scope<'a, V> {
    pub store: &'a Store<V>,
    pub occurrence: &'a Occurrence,
    pub rule: &'a RulePlan,
}

impl Search {
    pub fn new(rules: &Rules) -> Self {
        let empty = vec![NONE; rules.most_heads];
        Self { chosen: empty.clone(), cursors: empty, horizon: u64::MAX, literal: false }
    }

    #[inline(always)]
    pub fn start<H: Host>(
        &mut self,
        scope: &Scope<'_, H::Value>,
        host: &mut H,
        active: SlotId,
        steps: &mut u64,
    ) -> Found<H::Interrupt> {
        let Scope { store, occurrence, .. } = *scope;
        let partners = &occurrence.partners;
        if partners.iter().any(|partner| store.indexes.len(partner.lookup.index) == 0)
            || !host.admits(occurrence.site, store.slot(active).value())
        {
            return Found::Nothing;
        }
        self.chosen[occurrence.site.head as usize] = active;
        let Some(first) = partners.first() else {
            return self.test(scope, host);
        };
        match self.open(store, host, &first.lookup) {
            NONE => Found::Nothing,
            next => self.scan(scope, host, Position { depth: 0, next }, steps),
        }
    }

    /// Goes on from `at`, after showing the host the chosen constraints again.
    pub fn resume<H: Host>(
        &mut self,
        scope: &Scope<'_, H::Value>,
        host: &mut H,
        active: SlotId,
        mut at: Position,
        steps: &mut u64,
    ) -> Found<H::Interrupt> {
        let Scope { store, occurrence, .. } = *scope;
        if (at.depth == 0 && at.next == NONE)
            || !host.admits(occurrence.site, store.slot(active).value())
        {
            return Found::Nothing;
        }
        self.chosen[occurrence.site.head as usize] = active;
        for (depth, partner) in occurrence.partners[..at.depth].iter().enumerate() {
            let node = store.indexes.node(self.cursors[depth]);
            self.chosen[partner.lookup.head] = node.slot;
            if !host.admits(partner.site, store.slot(node.slot).value()) {
                at = Position { depth, next: node.older };
                break;
            }
        }
        self.scan(scope, host, at, steps)
    }

    /// The position after the tuple at the cursors, some of which may have been removed since.
    #[inline]
    pub fn position_after<V>(&self, store: &Store<V>, partners: usize) -> Position {
        let Some(last) = partners.checked_sub(1) else {
            return Position { depth: 0, next: NONE };
        };
        let removed =
            self.cursors[..last].iter().position(|&node| store.indexes.node(node).slot == NONE);
        let depth = removed.unwrap_or(last);
        Position { depth, next: store.indexes.successor(self.cursors[depth]) }
    }

    /// Whether the chosen tuple of a propagation rule can be met more than once.
    #[inline]
    pub fn needs_history<V>(&self, store: &Store<V>, rule: &RulePlan) -> bool {
        let wakeable = |&slot: &SlotId| store.slot(slot).visibility == Visibility::Wakeable;
        rule.removed.is_empty()
            && (self.literal
                || !rule.newest_fires
                || self.chosen[..rule.heads].iter().any(wakeable))
    }

    fn scan<H: Host>(
        &mut self,
        scope: &Scope<'_, H::Value>,
        host: &mut H,
        Position { mut depth, mut next }: Position,
        steps: &mut u64,
    ) -> Found<H::Interrupt> {
        let Scope { store, occurrence, rule } = *scope;
        let horizon = if rule.newest_fires { self.horizon } else { u64::MAX };
        let mut backoff = DetourBackoff::default();
        'levels: loop {
            let partner = &occurrence.partners[depth];
            let deeper = occurrence.partners.get(depth + 1);
            while next != NONE {
                if !partner.detours.is_empty() && *steps > 0 {
                    next = self.skip_ahead(store, host, partner, next, &mut backoff);
                }
                // With detours, each candidate is a chance to skip ahead.
                let most = if partner.detours.is_empty() { *steps } else { (*steps).min(1) };
                let mut left = most;
                let admitted =
                    self.next_admitted(store, host, (partner, horizon), &mut next, &mut left);
                *steps -= most - left;
                let Some(current) = admitted else {
                    if *steps == 0 && next != NONE {
                        return Found::Paused(Position { depth, next });
                    }
                    continue;
                };
                let node = store.indexes.node(current);
                self.cursors[depth] = current;
                self.chosen[partner.lookup.head] = node.slot;
                if let Some(deeper) = deeper {
                    depth += 1;
                    next = self.open(store, host, &deeper.lookup);
                    continue 'levels;
                }
                match self.test(scope, host) {
                    Found::Nothing => {}
                    found => return found,
                }
            }
            let Some(outer) = depth.checked_sub(1) else { return Found::Nothing };
            depth = outer;
            next = store.indexes.node(self.cursors[depth]).older;
        }
    }

    /// Goes past the first candidate that may fill the head, for a step each.
    #[inline(always)]
    fn next_admitted<H: Host>(
        &self,
        store: &Store<H::Value>,
        host: &mut H,
        (partner, horizon): (&Partner, u64),
        next: &mut NodeId,
        steps: &mut u64,
    ) -> Option<NodeId> {
        while *next != NONE && *steps > 0 {
            let (current, node) = (*next, store.indexes.node(*next));
            (*next, *steps) = (node.older, *steps - 1);
            let slot = store.slot(node.slot);
            if slot.id < horizon
                && partner.rivals.iter().all(|&rival| self.chosen[rival] != node.slot)
                && host.admits(partner.site, slot.value())
            {
                return Some(current);
            }
        }
        None
    }

    #[inline(always)]
    fn test<H: Host>(&self, scope: &Scope<'_, H::Value>, host: &mut H) -> Found<H::Interrupt> {
        let Scope { store, occurrence, rule } = *scope;
        let chosen = &self.chosen[..rule.heads];
        if self.needs_history(store, rule) && store.has_fired(occurrence.site.rule, chosen) {
            return Found::Nothing;
        }
        match host.guard(occurrence.site.rule as usize, store.tuple(chosen)) {
            Ok(true) => Found::Match,
            Ok(false) => Found::Nothing,
            Err(interrupt) => Found::Interrupted(interrupt),
        }
    }

    /// The newest node of the bucket that the chosen constraints select.
    #[inline(always)]
    fn open<H: Host>(&self, store: &Store<H::Value>, host: &mut H, lookup: &Lookup) -> NodeId {
        let mut key = 0;
        for place in &lookup.probe {
            let part_key = match *place {
                Place::Head { head, part } => host.key(part, store.slot(self.chosen[head]).value()),
                Place::Constant(key) => Some(key),
            };
            let Some(part_key) = part_key else { return NONE };
            key = combine(key, part_key);
        }
        store.indexes.newest(lookup.index, key)
    }

    /// The first node from `next` on that the partner's detours reach, or just `next` if they
    /// are dearer than the scan has been so far.
    #[inline(never)]
    fn skip_ahead<H: Host>(
        &mut self,
        store: &Store<H::Value>,
        host: &mut H,
        partner: &Partner,
        next: NodeId,
        backoff: &mut DetourBackoff,
    ) -> NodeId {
        let Some(budget) = backoff.grant(store.indexes.len(partner.lookup.index)) else {
            return next;
        };
        let from = *store.indexes.node(next);
        let mut walk = Walk { budget, limit: store.slot(from.slot).id, best: None };
        let finished =
            partner.detours.iter().all(|detour| self.walk(store, host, detour, &mut walk));
        backoff.settle(budget - walk.budget, finished);
        match walk.best {
            _ if !finished => next,
            None => NONE,
            Some((_, slot)) => match store.node_in(slot, from.index) {
                // A collision of hashes can lead outside the bucket that is being scanned.
                node if node == NONE || store.indexes.node(node).key != from.key => next,
                node => node,
            },
        }
    }

    /// Follows every path along `lookups`. Returns whether the budget was enough.
    fn walk<H: Host>(
        &mut self,
        store: &Store<H::Value>,
        host: &mut H,
        lookups: &[Lookup],
        walk: &mut Walk,
    ) -> bool {
        let Some((lookup, rest)) = lookups.split_first() else { return true };
        let mut next = self.open(store, host, lookup);
        while next != NONE {
            if walk.budget == 0 {
                return false;
            }
            walk.budget -= 1;
            let node = store.indexes.node(next);
            next = node.older;
            let id = store.slot(node.slot).id;
            if !rest.is_empty() {
                self.chosen[lookup.head] = node.slot;
                if !self.walk(store, host, rest, walk) {
                    return false;
                }
            } else if id <= walk.limit {
                walk.best = walk.best.max(Some((id, node.slot)));
                break;
            }
        }
        true
    }
}

/// A detour in progress: it looks for the newest constraint whose identifier is within `limit`.
struct Walk {
    budget: u64,
    limit: u64,
    best: Option<(u64, SlotId)>,
}

/// Races detours against the plain scan, so that neither is much slower than the better one.
#[derive(Default)]
struct DetourBackoff {
    /// Each detour that runs out doubles the next budget, and the candidates to scan before it.
    failures: u32,
    wait: u64,
    spent: u64,
}

impl DetourBackoff {
    const FIRST_BUDGET: u64 = 8;

    fn grant(&mut self, scan_length: u32) -> Option<u64> {
        if self.wait > 0 {
            self.wait -= 1;
            return None;
        }
        if self.spent > u64::from(scan_length) {
            (self.wait, self.spent) = (self.spent, 0);
            return None;
        }
        Some(Self::FIRST_BUDGET << self.failures)
    }

    fn settle(&mut self, cost: u64, finished: bool) {
        self.spent += cost;
        if !finished {
            self.failures = (self.failures + 1).min(32);
            self.wait = cost / 2;
        }
    }
}
