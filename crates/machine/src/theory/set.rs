//! Unification of evaluated sets. It always ends, also where the tails are the same variable
//! (compare Dovier, Policriti and Rossi, 1998).
//!
//! Each member of one side equals a member of the other, or lies in the other's tail. A member that
//! both sides name may lie in either tail as well, or in none. What is in both is in their common
//! rest.

use acrwl_compile::PickMode;

use super::Pick;
use crate::machine::{Halt, Machine, Step, Weight};
use crate::solve::Unify;
use crate::store::{Effort, Words};
use crate::task::{Task, task};
use crate::word::{Symbol, Word};

task! {
    /// Matches a list of `count` members and an end with a ground set.
    pub struct Cover {
        members: Word,
        count: usize,
        end: Word,
        whole: Word,
        /// The part of the whole that no member has matched, as a set.
        uncovered: Word,
        /// The others, as a list.
        covered: Word,
    }
}

task! {
    /// Unifies a member with the one that was picked for it.
    pub struct Covered {
        member: Word,
    }
}

task! {
    /// Finds a place for each member of `pending`, a list of pairs of a member and its side.
    pub struct PairMembers {
        cons: Symbol,
        pending: Word,
        /// A pair of the sides, each an array of its members and its end.
        sides: Word,
        /// A pair of lists: the members that go into each end.
        into: Word,
        shared: Word,
    }
}

task! {
    /// Tries the places for the first pending member from `partner` on.
    pub struct ChoosePartner {
        cons: Symbol,
        pending: Word,
        sides: Word,
        into: Word,
        shared: Word,
        partner: usize,
    }
}

task! {
    /// Puts each shared member into at most one of a pair of ends.
    pub struct DealShared {
        cons: Symbol,
        ends: Word,
        into: Word,
        shared: Word,
        /// For the first of them: 0 is neither end, 1 the left and 2 the right.
        option: usize,
    }
}

impl Machine {
    pub fn unify_sets(&mut self, cons: Symbol, left: Word, right: Word) -> Step {
        let none = Word::NOTHING;
        if left.is_ground() || right.is_ground() {
            let (pattern, whole) = if left.is_ground() { (right, left) } else { (left, right) };
            let (mut members, end) = self.elements_and_end(cons, pattern);
            members.sort_by_key(|member| (!member.is_ground(), member.is_cell()));
            let (count, members) = (members.len(), self.store.list_of(members.into_iter()));
            self.push(Cover { members, count, end, whole, uncovered: whole, covered: none });
            return Ok(());
        }
        let [left, right] = [left, right].map(|side| self.store.flatten(cons, side));
        let mut pending = none;
        for (side, parts) in [&left, &right].into_iter().enumerate().rev() {
            for &member in parts[..parts.len() - 1].iter().rev() {
                pending = self.equation(member, Word::count(side), pending);
            }
        }
        let [left, right] = [left, right].map(|parts| self.store.array(&parts));
        let (sides, into) = (self.store.pair(left, right), self.store.pair(none, none));
        self.push(PairMembers { cons, pending, sides, into, shared: none });
        Ok(())
    }

    /// A pair of lists, with the member added to one.
    fn with_member(&mut self, lists: Word, side: usize, member: Word) -> Word {
        let mut lists: [Word; 2] = self.store.halves(lists).into();
        lists[side] = self.store.pair(member, lists[side]);
        self.store.pair(lists[0], lists[1])
    }

    fn with_distinct(&mut self, list: Word, member: Word) -> Word {
        let members: Words = self.store.list_items(list).collect();
        let is_new = !members.into_iter().any(|own| self.store.are_identical(own, member));
        if is_new { self.store.pair(member, list) } else { list }
    }
}

impl Task for Cover {
    fn run(&mut self, machine: &mut Machine) -> Step {
        let cons = self.whole.symbol();
        loop {
            let uncovered = self.uncovered.is(cons).then(|| machine.store.link(self.uncovered).0);
            if !self.end.is_cell()
                && uncovered.is_some_and(|block| machine.store.block_len(block) > self.count)
            {
                return Err(Halt::Fail);
            }
            if self.members == Word::NOTHING {
                break;
            }
            let (member, later) = machine.store.halves(self.members);
            let template = machine.store.try_seal(member, Effort::Patient);
            if !template.is_ground() {
                machine.push(*self);
                machine.push(Covered { member });
                let mode = PickMode::Every;
                return machine.perform(Pick {
                    cons,
                    mode,
                    chain: self.whole,
                    template,
                    passed: Word::NOTHING,
                });
            }
            match uncovered.map(|block| machine.store.block_search(block, template)) {
                Some(Ok(index)) => {
                    self.uncovered = machine.store.without_index(self.uncovered, index);
                    self.covered = machine.store.pair(template, self.covered);
                }
                _ => {
                    _ = machine
                        .store
                        .block_search(machine.store.link(self.whole).0, template)
                        .map_err(|_| Halt::Fail)?
                }
            }
            (self.members, self.count) = (later, self.count - 1);
        }
        let (ends, into) = (
            machine.store.pair(self.end, self.uncovered),
            machine.store.pair(Word::NOTHING, Word::NOTHING),
        );
        machine.perform(DealShared { cons, ends, into, shared: self.covered, option: 0 })
    }
}

impl Task for Covered {
    fn run(&mut self, machine: &mut Machine) -> Step {
        machine.perform(Unify::of(self.member, machine.store.field(machine.result(), 0)))
    }
}

impl Task for PairMembers {
    fn run(&mut self, machine: &mut Machine) -> Step {
        let Self { cons, sides, into, .. } = *self;
        let mut later = self.pending;
        while let Some((member, side)) = machine.take_equation(&mut later) {
            let others = Words::from_slice(
                machine.store.items(machine.store.field(sides, 1 - side.as_count())),
            );
            if !others[..others.len() - 1]
                .iter()
                .any(|&other| machine.store.are_identical(member, other))
            {
                machine.charge(Weight::Pick)?;
                let Self { pending, shared, .. } = *self;
                return machine.perform(ChoosePartner {
                    cons,
                    pending,
                    sides,
                    into,
                    shared,
                    partner: 0,
                });
            }
            (self.pending, self.shared) = (later, machine.with_distinct(self.shared, member));
        }
        let [left, right] = ends(machine, sides);
        let ends = machine.store.pair(left, right);
        machine.perform(DealShared { cons, ends, into, shared: self.shared, option: 0 })
    }
}

impl Task for ChoosePartner {
    fn run(&mut self, machine: &mut Machine) -> Step {
        let Self { cons, mut pending, sides, into, shared, partner } = *self;
        let (member, side) = machine.take_equation(&mut pending).ok_or(Halt::Fail)?;
        let other_side = 1 - side.as_count();
        let others = Words::from_slice(machine.store.items(machine.store.field(sides, other_side)));
        let end = others.len() - 1;
        let mut places = (partner..=end).filter(|&index| {
            if index == end {
                others[end].is_cell()
            } else {
                machine.store.may_unify(member, others[index])
            }
        });
        let (place, next) = (places.next().ok_or(Halt::Fail)?, places.next());
        if let Some(partner) = next {
            machine.offer(Self { partner, ..*self }, Weight::Free)?;
        }
        if place == end {
            let into = machine.with_member(into, other_side, member);
            machine.push(PairMembers { cons, pending, sides, into, shared });
        } else {
            let shared = machine.store.pair(member, shared);
            machine.push(PairMembers { cons, pending, sides, into, shared });
            machine.push(Unify::of(member, others[place]));
        }
        Ok(())
    }
}

impl Task for DealShared {
    fn run(&mut self, machine: &mut Machine) -> Step {
        let ends: [Word; 2] = machine.store.halves(self.ends).into();
        let is_open = |side: usize| ends[side].is_cell() && ends[0] != ends[1];
        if self.shared == Word::NOTHING || !(is_open(0) || is_open(1)) {
            let lists: [Word; 2] = machine.store.halves(self.into).into();
            let [left, right] = lists.map(|list| machine.store.list_items(list).collect::<Words>());
            if ends[0] == ends[1] && left.len() + right.len() > 0 {
                let rest = machine.store.fresh();
                let set =
                    machine.store.collection(self.cons, &[&left[..], &right[..]].concat(), rest);
                machine.push(Unify::of(ends[0], set));
            } else {
                machine.fill_ends(self.cons, ends, [&left, &right]);
            }
            return Ok(());
        }
        let (member, shared) = machine.store.halves(self.shared);
        let is_repeat = !member.is_ground()
            && self.option == 0
            && machine.with_distinct(shared, member) == shared;
        if let Some(side) = (self.option..2).find(|&side| is_open(side) && !is_repeat) {
            machine.offer(Self { option: side + 1, ..*self }, Weight::Free)?;
        }
        let into = self
            .option
            .checked_sub(1)
            .map_or(self.into, |side| machine.with_member(self.into, side, member));
        machine.push(Self { into, shared, option: 0, ..*self });
        Ok(())
    }
}

fn ends(machine: &Machine, sides: Word) -> [Word; 2] {
    [0, 1].map(|side| {
        let parts = machine.store.items(machine.store.field(sides, side));
        parts[parts.len() - 1]
    })
}
