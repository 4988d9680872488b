//! Old cells. Each function does the common cases of the one in [`crate::store`] that it is named after.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::ir::{Field, Ir};
use super::piles::{Reads, Stack};
use crate::control::Link;
use crate::store::{Commits, Evaluation, TrailEntry};
use crate::word::{Moment, OPEN, POINTER, State};

const UNIT: i64 = Moment::UNIT as i64;

/// Those of an [`Evaluation`].
const CELL: Field = Field(Evaluation::CELL, I32);
const DECISIONS: Field = Field(Evaluation::DECISIONS, I32);
const TOP: Field = Field(Evaluation::TOP, I32);

/// Those of a [`TrailEntry`].
const KIND: Field = Field(TrailEntry::OFFSETS[0], I32);
const ADDRESS: Field = Field(TrailEntry::OFFSETS[1], I32);
const WORDS: [Field; 2] = [Field(TrailEntry::OFFSETS[2], I64), Field(TrailEntry::OFFSETS[3], I64)];

/// A value on its way to a suspension.
#[derive(Clone, Copy)]
pub(super) struct Return {
    pub cell: Value,
    pub value: Value,
    pub link: Value,
}

impl Ir<'_, '_> {
    pub fn overwrite(&mut self, address: Value, state: Value, payload: Value) {
        let cell = self.node_at(address);
        self.set(cell, 0, state);
        self.set(cell, 1, payload);
    }

    pub fn settle(&mut self, address: Value, value: Value) {
        let settled = self.word(State::SETTLED.0);
        self.overwrite(address, settled, value);
    }

    pub fn is_decided(&mut self, state: Value) -> Value {
        self.has_bits(state, u8::MAX.into(), State::TRAILED.into())
    }

    /// Goes on at `done`.
    pub fn read_decision(&mut self, decided: Value, done: Block) {
        let is_outer = self.is_below(decided, Reads::OWN.since);
        self.jump_unless(is_outer, done);
        self.widen_reads(decided, decided);
        self.jump(done, &[]);
    }

    fn widen_reads(&mut self, oldest: Value, newest: Value) {
        let own = [Reads::OWN.oldest, Reads::OWN.newest].map(|field| self.own(field));
        let wider =
            [self.builder.ins().umin(own[0], oldest), self.builder.ins().umax(own[1], newest)];
        self.put(Reads::OWN.oldest, wider[0]);
        self.put(Reads::OWN.newest, wider[1]);
    }

    /// `len` is that of the trail, which has room.
    pub fn save_cell(&mut self, len: Value, address: Value, words: [Value; 2]) {
        let (entry, kind) = (self.push(Stack::TRAIL, len), self.number(0));
        self.write(entry, KIND, kind);
        self.write(entry, ADDRESS, address);
        WORDS.into_iter().zip(words).for_each(|(field, word)| self.write(entry, field, word));
    }

    /// For an old suspension.
    pub fn begin_evaluating(&mut self, address: Value, state: Value, otherwise: Block) {
        let [trail, evaluations] =
            [Stack::TRAIL, Stack::EVALUATIONS].map(|stack| self.require_room(stack, otherwise));
        let may_be_outside = self.is_below(address, Field::FENCE);
        self.jump_if(may_be_outside, otherwise);
        let cell = self.node_at(address);
        let first = self.get(cell, 1);
        self.save_cell(trail, address, [state, first]);

        let evaluation = self.push(Stack::EVALUATIONS, evaluations);
        let (decisions, top) = (self.own(Field::DECISIONS), self.top());
        for (field, value) in [(CELL, address), (DECISIONS, decisions), (TOP, top)] {
            self.write(evaluation, field, value);
        }
        let [never, start] = [Moment::NEVER, Moment::START].map(|own| self.word(own.to_word()));
        let fresh = [self.increase(Field::NOW, UNIT), never, start];
        for ((own, outer), value) in Reads::OWN.all().into_iter().zip(Reads::OUTER.all()).zip(fresh)
        {
            let before = self.own(own);
            self.write(evaluation, outer, before);
            self.put(own, value);
        }
        self.put(Field::INNERMOST, address);
    }

    /// `Sharing::pop`
    fn pop_evaluation(&mut self) {
        let len = self.pop(Stack::EVALUATIONS);
        let (own, [included, done]) = (self.item(Stack::EVALUATIONS, len, 0), self.blocks());
        let [oldest, newest] = [Reads::OWN.oldest, Reads::OWN.newest].map(|field| self.own(field));
        let outer = Reads::OUTER.all().map(|field| self.read(own, field));
        Reads::OWN.all().into_iter().zip(outer).for_each(|(field, value)| self.put(field, value));
        let has_read = self.compare(oldest, IntCC::UnsignedLessThan, outer[0]);
        self.jump_unless(has_read, included);
        let before = self.plus(outer[0], -UNIT);
        let newest = self.builder.ins().umin(newest, before);
        self.widen_reads(oldest, newest);
        self.go_on_with(included);

        self.put(Field::INNERMOST, len);
        self.jump_unless(len, done);
        let outer = self.plus(own, -(size_of::<Evaluation>() as i64));
        let cell = self.read(outer, CELL);
        self.put(Field::INNERMOST, cell);
        self.go_on_with(done);
    }

    /// Jumps where there is a candidate to look after, and may have done a part of the work by then.
    pub fn leave_evaluations_after(&mut self, time: Value, otherwise: Block) {
        let [again, done] = self.blocks();
        self.jump(again, &[]);
        self.builder.switch_to_block(again);
        let is_later = self.is_below(time, Reads::OWN.since);
        self.jump_unless(is_later, done);
        let resumed = self.own(Field::RESUMED);
        self.jump_if(resumed, otherwise);
        self.pop_evaluation();
        self.jump(again, &[]);
        self.builder.seal_block(again);

        self.go_on_in(done);
        let has_candidate = self.is_below(time, Field::LATEST_RETURN);
        self.jump_if(has_candidate, otherwise);
    }

    /// The same where a change is to stay for an older choice.
    pub fn undo_choice(&mut self, start: Value, time: Value, otherwise: Block) {
        let [again, field, undone, done] = self.blocks();
        self.jump(again, &[]);
        self.builder.switch_to_block(again);
        let len = self.own(Stack::TRAIL.len());
        let has_more = self.compare(len, IntCC::UnsignedGreaterThan, start);
        self.jump_unless(has_more, done);
        let entry = self.item(Stack::TRAIL, len, -1);
        let [kind, address, first] = [KIND, ADDRESS, WORDS[0]].map(|field| self.read(entry, field));
        let cell = self.node_at(address);
        self.jump_if(kind, field);
        let state = self.get(cell, 0);
        let (is_settled, whole) = (self.equals(state, State::SETTLED.0.0), self.block());
        self.jump_if(is_settled, undone);
        let is_later = self.compare(state, IntCC::UnsignedGreaterThan, time);
        self.jump_if(is_later, whole);
        let is_deferred = self.is_decided(state);
        self.jump_if(is_deferred, otherwise);
        self.go_on_with(whole);
        let payload = self.read(entry, WORDS[1]);
        self.set(cell, 1, payload);
        self.go_on_with(field);
        self.set(cell, 0, first);
        self.go_on_with(undone);
        let shorter = self.plus(len, -1);
        self.put(Stack::TRAIL.len(), shorter);
        self.jump(again, &[]);
        self.builder.seal_block(again);
        self.go_on_in(done);
    }

    /// While there is a choice.
    fn keep(&mut self, value: Value) {
        let (done, address) = (self.block(), self.upper(value));
        let (is_old, is_int) = (self.is_below(address, Field::BOUNDARY), self.is_int(value));
        let is_constant = self.has_bits(value, POINTER, 0);
        [is_old, is_int, is_constant].into_iter().for_each(|holds| self.jump_if(holds, done));
        let top = self.top();
        [Field::FLOOR, Field::BOUNDARY].into_iter().for_each(|field| self.put(field, top));
        self.go_on_with(done);
    }

    pub fn update_by_choice(&mut self, address: Value, value: Value) {
        self.increase(Field::DECISIONS, 1);
        let now = self.own(Field::NOW);
        self.overwrite(address, now, value);
    }

    /// Goes on at one of the two blocks.
    pub fn update_plainly(&mut self, own: Return, commits: Commits, [done, otherwise]: [Block; 2]) {
        let [old, began_old, chosen] = self.blocks();
        let is_old = self.is_below(own.cell, Field::BOUNDARY);
        self.jump_if(is_old, old);
        self.settle(own.cell, own.value);
        self.jump(done, &[]);

        self.go_on_in(old);
        let age = self.masked(own.link, Link::OLD);
        self.jump_if(age, began_old);
        if commits == Commits::Never {
            let predates_choice = self.is_below(own.cell, Field::CHOICE_TOP);
            self.jump_if(predates_choice, chosen);
        }
        self.jump(otherwise, &[]);

        self.go_on_in(began_old);
        let innermost = self.own(Field::INNERMOST);
        let is_first = self.compare(innermost, IntCC::Equal, own.cell);
        self.jump_if(is_first, otherwise);
        self.go_on_with(chosen);
        self.update_by_choice(own.cell, own.value);
        self.jump(done, &[]);
    }

    /// For what [`Self::update_plainly`] has left. It goes on at one of the two blocks.
    pub fn update(&mut self, own: Return, commits: Commits, [done, otherwise]: [Block; 2]) {
        let [began_old, predates] = self.blocks();
        let age = self.masked(own.link, Link::OLD);
        self.jump_if(age, began_old);
        let predates_choice = self.is_below(own.cell, Field::CHOICE_TOP);
        self.jump_if(predates_choice, predates);
        self.keep(own.value);
        self.settle(own.cell, own.value);
        self.jump(done, &[]);

        self.go_on_in(predates);
        let len = self.require_room(Stack::TRAIL, otherwise);
        let words = [self.word(State::RUNNING.0), self.number(0)];
        self.save_cell(len, own.cell, words);
        self.update_by_choice(own.cell, own.value);
        self.jump(done, &[]);

        self.go_on_in(began_old);
        self.finish_evaluating(own, commits, [done, otherwise]);
    }

    fn finish_evaluating(&mut self, own: Return, commits: Commits, [done, otherwise]: [Block; 2]) {
        let [chosen, alone, unread, kept, popped] = self.blocks();
        let (resumed, since) = (self.own(Field::RESUMED), self.own(Reads::OWN.since));
        self.jump_if(resumed, otherwise);
        let has_no_choice = self.is_after(since, Field::CHOICE_TIME);
        self.jump_if(has_no_choice, alone);
        let is_open = self.masked(own.value, OPEN);
        self.jump_if(is_open, chosen);
        let is_brief = self.is_after(since, Field::LAST_SLICE);
        self.jump_unless(is_brief, otherwise);
        self.jump(chosen, &[]);

        self.go_on_in(alone);
        let has_no_cutoff = self.is_after(since, Field::LAST_CUTOFF);
        self.jump_unless(has_no_cutoff, chosen);
        let evaluation = self.last_item(Stack::EVALUATIONS);
        let [then, now] = [self.read(evaluation, DECISIONS), self.own(Field::DECISIONS)];
        let has_decided = self.compare(then, IntCC::NotEqual, now);
        self.jump_if(has_decided, otherwise);
        let [oldest, latest] = [Reads::OWN.oldest, Reads::OWN.newest].map(|field| self.own(field));
        self.pop_evaluation();
        let has_read_nothing = self.equals(oldest, Moment::NEVER.to_word().0);
        self.jump_if(has_read_nothing, unread);
        if commits == Commits::Never {
            let is_undone_next = self.is_after(latest, Field::CHOICE_TIME);
            self.jump_if(is_undone_next, kept);
        }
        self.keep(own.value);
        self.go_on_with(kept);
        self.overwrite(own.cell, latest, own.value);
        self.jump(done, &[]);

        self.go_on_in(unread);
        let len = self.own(Stack::TRAIL.len());
        self.jump_unless(len, popped);
        let entry = self.item(Stack::TRAIL, len, -1);
        let address = self.read(entry, ADDRESS);
        let is_other = self.compare(address, IntCC::NotEqual, own.cell);
        self.jump_if(is_other, popped);
        self.pop(Stack::TRAIL);
        self.go_on_with(popped);
        self.keep(own.value);
        self.settle(own.cell, own.value);
        self.jump(done, &[]);

        self.go_on_in(chosen);
        self.pop_evaluation();
        self.update_by_choice(own.cell, own.value);
        self.jump(done, &[]);
    }
}
