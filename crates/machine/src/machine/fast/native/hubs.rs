//! The code that all procedures of a region share. Links and cells name lines, as they do for the
//! threaded loop, so each hub looks its target up in a table.

use std::collections::BTreeMap;
use std::mem::offset_of;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, TrapCode, Value};

use super::emitter::{Emitter, each};
use super::guesses::Guesses;
use super::ir::{Field, Ir};
use super::region::{Closure, Coverage, Doors, Exit, OpeningId};
use crate::control::Link;
use crate::image::{HEADER, Slot};
use crate::word::{Pc, State, Word};

/// A block with so many parameters.
#[derive(Clone, Copy)]
pub(super) struct Hub<const N: usize>(pub Block);

pub(super) struct Hubs {
    /// For the value. Each procedure has its own, with its guesses.
    pub leave: Hub<1>,
    /// The same for a suspension that takes more than a plain update.
    pub update: Hub<1>,
    pub fail: Hub<0>,
    /// For the value, in the caller's frame: by the word of a link that has been guessed.
    pub returns: BTreeMap<u64, Hub<1>>,
    /// The same for any link, which comes first.
    pub resume: Hub<2>,
    /// For the address of a cell that is not settled, its state, the link back, and the next frame.
    pub evaluate: Hub<4>,
    /// The same in place of the current call.
    pub evaluate_last: Hub<4>,
    /// For an opening, the address of the arguments, and the first of them.
    pub open: Hub<3>,
    /// For a landing, and its line.
    land: Hub<2>,
    /// For the kind of exit, and the line.
    exit: Hub<2>,
    /// By their ids.
    pub landings: Vec<Block>,
}

impl<const N: usize> Hub<N> {
    pub fn new(ir: &mut Ir) -> Self {
        let block = ir.block();
        (0..N).for_each(|_| _ = ir.builder.append_block_param(block, I64));
        Self(block)
    }

    pub fn jump(self, ir: &mut Ir, arguments: [Value; N]) {
        ir.jump(self.0, &arguments);
    }

    pub fn begin(self, ir: &mut Ir) -> [Value; N] {
        ir.builder.seal_block(self.0);
        self.begin_early(ir)
    }

    /// More jumps to it may follow.
    pub fn begin_early(self, ir: &mut Ir) -> [Value; N] {
        ir.builder.switch_to_block(self.0);
        std::array::from_fn(|index| ir.builder.block_params(self.0)[index])
    }
}

impl Hubs {
    /// Ends the first block of the function.
    pub fn new(ir: &mut Ir, landing: Value, guesses: &Guesses) -> Self {
        let links = guesses.returns.values().flatten();
        let returns: BTreeMap<_, _> = links.map(|link| (link.0.0, Hub::new(ir))).collect();
        let hubs = Self {
            returns,
            resume: Hub::new(ir),
            leave: Hub::new(ir),
            update: Hub::new(ir),
            fail: Hub::new(ir),
            evaluate: Hub::new(ir),
            evaluate_last: Hub::new(ir),
            open: Hub::new(ir),
            land: Hub::new(ir),
            exit: Hub::new(ir),
            landings: vec![ir.cold_block()],
        };
        let pc = ir.own(Field::PC);
        hubs.land.jump(ir, [landing, pc]);
        hubs
    }

    pub fn returns_to(&self, pc: Pc) -> Vec<(Link, Hub<1>)> {
        let [from, to] = [pc, pc.next()].map(|own| Link::to(own, 0).0.0);
        self.returns.range(from..to).map(|(&link, &hub)| (Link(Word(link)), hub)).collect()
    }

    pub fn exit(&self, ir: &mut Ir, exit: Exit, pc: Value) {
        let exit = ir.number(exit as u64);
        self.exit.jump(ir, [exit, pc]);
    }
}

impl Emitter<'_, '_> {
    /// Each comes after all that jump to it. Gives the number of landings.
    pub(super) fn emit_hubs(mut self) -> usize {
        if self.coverage == Coverage::Search {
            self.emit_fail();
            self.emit_update();
        }
        self.emit_evaluate_last();
        self.emit_evaluate();
        self.emit_open();
        self.emit_resume();

        let (ir, hubs) = (&mut self.ir, &self.hubs);
        let [landing, pc] = hubs.land.begin(ir);
        ir.jump_by(landing, &hubs.landings);
        ir.go_on_in(hubs.landings[0]);
        hubs.exit(ir, Exit::Line, pc);

        ir.builder.set_cold_block(hubs.exit.0);
        let [exit, pc] = hubs.exit.begin(ir);
        ir.put(Field::PC, pc);
        ir.end(exit);
        hubs.landings.len()
    }

    /// The id at this offset in the [`Doors`] of the line that a link or a state names.
    pub(super) fn door(&mut self, word: Value, offset: usize) -> Value {
        let row = self.ir.shifted_down(word, 32 + Doors::SHIFT);
        let row = self.ir.within(&self.tables.lines, row);
        self.ir.read(row, Field::id(offset))
    }

    /// Goes to the line that a link names.
    pub(super) fn land_at(&mut self, link: Value) {
        let target = [self.door(link, offset_of!(Doors, landing)), self.ir.upper(link)];
        self.hubs.land.jump(&mut self.ir, target);
    }

    /// Marks a suspension as running, and gives what [`Hubs::open`] takes, and its age as a bit of a
    /// link. For any other cell it leaves at the line of the link.
    fn begin_evaluating(&mut self, [address, state, link]: [Value; 3]) -> ([Value; 3], Value) {
        let (exit, old, begun) = (self.ir.cold_block(), self.ir.block(), Hub::new(&mut self.ir));
        let is_suspended = self.ir.masked(state, State::SUSPENDED);
        self.ir.jump_unless(is_suspended, exit);
        let (opening, ir) = (self.door(state, offset_of!(Doors, opening)), &mut self.ir);
        ir.jump_unless(opening, exit);
        let (is_old, young) = (ir.is_below(address, Field::BOUNDARY), ir.number(0));
        ir.jump_if(is_old, old);
        begun.jump(ir, [young]);

        ir.go_on_in(old);
        if self.coverage == Coverage::Search {
            ir.begin_evaluating(address, state, exit);
            let age = ir.number(Link::OLD);
            begun.jump(ir, [age]);
        } else {
            ir.jump(exit, &[]);
        }
        ir.go_on_in(exit);
        let pc = ir.upper(link);
        self.hubs.exit(ir, Exit::Line, pc);

        let [age] = begun.begin(ir);
        let (source, first) = self.mark_running(address);
        ([opening, source, first], age)
    }

    fn emit_evaluate(&mut self) {
        let [address, state, link, frame] = self.hubs.evaluate.begin(&mut self.ir);
        let (opened, age) = self.begin_evaluating([address, state, link]);
        let link = self.ir.builder.ins().bor(link, age);
        self.push_evaluation(address, link, frame);
        self.hubs.open.jump(&mut self.ir, opened);
    }

    /// The suspension is updated by this frame. If that has one already, a young one points to it.
    fn emit_evaluate_last(&mut self) {
        let all @ [address, state, link, _] = self.hubs.evaluate_last.begin(&mut self.ir);
        let ([has_own, young], frame) = (self.ir.blocks(), self.ir.current_frame());
        let [back, chain] = [0, 1].map(|index| self.ir.get(frame, index));
        let own = self.ir.upper(chain);
        self.ir.jump_if(own, has_own);
        let (opened, age) = self.begin_evaluating([address, state, link]);
        let header = [self.ir.builder.ins().bor(back, age), self.ir.join(address, chain)];
        header.into_iter().enumerate().for_each(|(index, word)| self.ir.set(frame, index, word));
        self.hubs.open.jump(&mut self.ir, opened);

        self.ir.go_on_in(has_own);
        let is_old = self.ir.is_below(address, Field::BOUNDARY);
        self.ir.jump_unless(is_old, young);
        self.hubs.evaluate.jump(&mut self.ir, all);
        self.ir.go_on_in(young);
        let (opened, _) = self.begin_evaluating([address, state, link]);
        let own = self.tagged(Word::cell(0).tag(), own);
        self.ir.settle(address, own);
        self.hubs.open.jump(&mut self.ir, opened);
    }

    fn emit_open(&mut self) {
        let image = self.executable.image();
        // Each with the number of its arguments that lie in the heap.
        let mut openings: Vec<(Pc, usize)> = Vec::new();
        let mut add = |entry, count| {
            self.beginnings.contains_key(&entry).then(|| openings.push((entry, count)))?;
            Some(OpeningId(openings.len() as u16))
        };
        for entry in self.guesses.states.keys().copied() {
            self.tables.lines[entry.line_index()].opening =
                add(entry, usize::MAX).unwrap_or_default();
        }
        for (symbol, entry) in image.symbols().entries() {
            let captured = image.symbols()[symbol].arity as Slot;
            let opening = add(entry, captured.into()).unwrap_or_default();
            self.tables.closures[symbol.index()] = Closure { opening, captured };
        }

        let [opening, source, first] = self.hubs.open.begin(&mut self.ir);
        let blocks: Vec<_> = (0..=openings.len()).map(|_| self.ir.block()).collect();
        self.ir.jump_by(opening, &blocks);
        self.ir.go_on_in(blocks[0]);
        self.ir.builder.ins().trap(TrapCode::unwrap_user(1));
        for (&block, (entry, count)) in blocks[1..].iter().zip(openings) {
            self.ir.go_on_in(block);
            self.open(entry, (source, count), first);
        }
    }

    /// Begins a procedure with so many arguments from the heap, and any others in the frame.
    pub(super) fn open(&mut self, entry: Pc, (source, count): (Value, usize), first: Value) {
        let (node, live) = (self.ir.node_at(source), self.live(entry));
        let in_heap =
            each(live).map(|slot| usize::from(slot) - HEADER).filter(|&index| index < count);
        let word = |index| {
            ((HEADER + index) as Slot, if index == 0 { first } else { self.ir.get(node, index) })
        };
        let arguments = in_heap.map(word).collect();
        self.enter(entry, arguments);
    }
}
