//! Walks the lines of each procedure, each after all that lead to it, and keeps track of its slots.
//!
//! A slot is loaded when it is first read, and stored only once something else may look at the frame.
//! What a test has shown about it holds until it is written:
//!
//! ```text
//! test s0 <= s1    loads both, and tests that they are integers
//! s3 = s0 - 1      neither loads nor tests
//! call f(s3)       stores s0 and s1 if they came in registers and are still needed, and s3 never
//! ```

use std::collections::{BTreeMap, BTreeSet};

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, Value};
use cranelift_frontend::{FunctionBuilder, Variable};

use super::guesses::Guesses;
use super::heat::Samples;
use super::hubs::{Hub, Hubs};
use super::ir::{Field, Ir};
use super::operations::operands;
use super::region::{Contents, Coverage, Exit, LandingId, Tables};
use crate::control::Link;
use crate::image::{HEADER, Slot};
use crate::machine::Executable;
use crate::machine::fast::line::Line;
use crate::word::Pc;

/// A bit for each slot. A procedure with more is left to the threaded loop.
pub(super) type Slots = u64;

#[derive(Clone, Copy, Default)]
pub(super) struct Known {
    /// Those that are in registers, and those of them that are not in the frame.
    pub held: Slots,
    pub unsaved: Slots,
    /// Those that are no cells, and those of them that are small integers.
    pub values: Slots,
    pub ints: Slots,
}

/// A block that is jumped to and has no code yet.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    block: Block,
    known: Known,
}

/// What an operation turns to when its common case does not hold.
#[derive(Clone, Copy)]
pub(super) enum Detour {
    Exit,
    /// The first of them that is a cell is looked into.
    Operands([Slot; 2]),
    Cell(Slot),
}

pub(super) struct Emitter<'a, 'f> {
    pub ir: Ir<'a, 'f>,
    pub executable: &'a Executable,
    pub tables: &'a mut Tables,
    pub coverage: Coverage,
    pub guesses: Guesses,
    pub hubs: Hubs,
    pub known: Known,
    pub line: Line,
    /// Where that line starts again.
    pub head: Block,
    /// Where a call of each compiled procedure jumps.
    pub beginnings: BTreeMap<Pc, Block>,
    /// The lines that the threaded loop or a return will come to.
    pub awaited: BTreeSet<Pc>,
    registers: Vec<Variable>,
    edges: BTreeMap<Pc, Vec<Edge>>,
    detours: Vec<(Edge, Detour)>,
}

pub(super) fn bit(slot: Slot) -> Slots {
    1 << slot
}

pub(super) fn each(slots: Slots) -> impl Iterator<Item = Slot> + Clone {
    (0..Slots::BITS as Slot).filter(move |&slot| slots & bit(slot) != 0)
}

impl Known {
    fn meet(self, other: Self) -> Self {
        let held = self.held & other.held;
        let (values, ints) = (self.values & other.values, self.ints & other.ints);
        Self { held, unsaved: (self.unsaved | other.unsaved) & held, values, ints }
    }

    fn only(self, live: Slots) -> Self {
        self.meet(Self { held: live, unsaved: 0, values: live, ints: live })
    }
}

impl<'a, 'f> Emitter<'a, 'f> {
    /// Gives the number of landings.
    pub fn emit(
        builder: &'a mut FunctionBuilder<'f>,
        executable: &'a Executable,
        &Contents { ref procedures, coverage }: &Contents,
        samples: &Samples,
        tables: &'a mut Tables,
    ) -> usize {
        let fits = |entry: &&Pc| {
            let lines = executable.procedure(**entry).unwrap_or_default().iter();
            // The result of a line may be dead, and lie beyond its extent.
            let written = lines.clone().flat_map(|line| executable.image().written(line.pc));
            written
                .map(|slot| slot + 1)
                .chain(lines.map(|line| line.extent))
                .all(|end| end <= Slots::BITS as Slot)
        };
        let procedures: BTreeSet<_> = procedures.iter().filter(fits).copied().collect();
        let guesses = Guesses::of(executable, &procedures, samples);
        let (mut ir, landing) = Ir::begin(builder);
        let hubs = Hubs::new(&mut ir, landing, &guesses);
        let mut emitter = Self {
            coverage,
            guesses,
            executable,
            tables,
            hubs,
            known: Known::default(),
            line: executable.lines[0],
            head: ir.block(),
            beginnings: procedures.iter().map(|&entry| (entry, ir.block())).collect(),
            awaited: BTreeSet::new(),
            registers: (0..Slots::BITS).map(|_| ir.builder.declare_var(I64)).collect(),
            edges: BTreeMap::new(),
            detours: Vec::new(),
            ir,
        };
        for (entry, block) in emitter.beginnings.clone() {
            emitter.hubs.leave = Hub::new(&mut emitter.ir);
            emitter.begin(entry, block);
            emitter.in_order(entry).into_iter().for_each(|pc| emitter.emit_line(pc));
            // These go backwards, or fail.
            for (pc, edges) in std::mem::take(&mut emitter.edges) {
                edges.into_iter().for_each(|edge| emitter.go_back_along(edge, pc));
            }
            emitter.emit_leave(entry);
        }
        emitter.emit_hubs()
    }

    /// Reverse postorder.
    fn in_order(&self, entry: Pc) -> Vec<Pc> {
        let (mut order, mut seen, mut pending) =
            (Vec::new(), BTreeSet::from([Pc::FAIL]), vec![(entry, false)]);
        while let Some((pc, is_done)) = pending.pop() {
            if is_done {
                order.push(pc);
            } else if seen.insert(pc)
                && let Some(instruction) = self.executable.image().instruction(pc)
            {
                let next = instruction.falls_through().then(|| pc.next());
                pending.push((pc, true));
                pending.extend(
                    next.into_iter()
                        .chain(instruction.targets().into_iter().map(Pc::of))
                        .map(|own| (own, false)),
                );
            }
        }
        order.reverse();
        order
    }

    fn emit_line(&mut self, pc: Pc) {
        let (edges, is_awaited) =
            (self.edges.remove(&pc).unwrap_or_default(), self.awaited.remove(&pc));
        if edges.is_empty() && !is_awaited {
            return;
        }
        self.line = self.executable.lines[pc.line_index()];
        let Some(operands) = operands(&self.line.op, self.coverage) else {
            self.awaited.extend(
                self.executable
                    .image()
                    .instruction(pc)
                    .filter(|own| own.falls_through())
                    .map(|_| pc.next()),
            );
            return edges.into_iter().for_each(|edge| self.exit_along(edge, pc));
        };
        let live = self.live(pc);
        let returns = self.hubs.returns_to(pc);
        let result = returns.first().map_or(0, |own| bit(own.0.result() as Slot));
        let returned = Known { held: result, unsaved: result, ..Known::default() };
        let known =
            edges.iter().map(|edge| edge.known).reduce(Known::meet).unwrap_or(returned).only(live);
        self.head = self.ir.block();
        for edge in edges {
            self.follow(Edge { known: edge.known.only(live), ..edge });
            self.arrive(known);
        }
        if is_awaited || (self.line.evaluates && operands & !known.values != 0) {
            self.land(known);
        }
        returns.into_iter().for_each(|(link, hub)| self.land_with_result(link, hub, known));
        self.ir.builder.switch_to_block(self.head);
        self.known = known;
        self.operation();
        while let Some((edge, detour)) = self.detours.pop() {
            match detour {
                Detour::Exit => self.exit_along(edge, pc),
                Detour::Operands(slots) => self.follow(edge).resolve_operands(slots),
                Detour::Cell(slot) => self.follow(edge).resolve(slot),
            }
        }
        self.ir.builder.seal_block(self.head);
    }

    fn land(&mut self, known: Known) {
        let block = self.ir.block();
        self.tables.lines[self.line.pc.line_index()].landing =
            LandingId(self.hubs.landings.len() as u16);
        self.hubs.landings.push(block);
        self.ir.builder.switch_to_block(block);
        self.known = Known::default();
        self.confirm(known);
    }

    fn land_with_result(&mut self, link: Link, hub: Hub<1>, known: Known) {
        let [value] = hub.begin_early(&mut self.ir);
        if self.coverage == Coverage::Search {
            let others = self.live(self.line.pc) & !bit(link.result() as Slot);
            let ir = &mut self.ir;
            let (caller, thawed) = (ir.value(ir.frame), ir.block());
            let is_frozen = ir.is_below(caller, Field::FROZEN);
            ir.jump_unless(is_frozen, thawed);
            let copy = ir.own(Field::FROZEN);
            ir.thaw(copy, (0..HEADER as Slot).chain(each(others)));
            ir.burn_fuel();
            ir.go_on_with(thawed);
        }
        self.known = Known::default();
        self.set(link.result() as Slot, value);
        self.confirm(known);
    }

    /// The threaded loop may have come here by a way on which less is known.
    fn confirm(&mut self, known: Known) {
        if known.values != 0 {
            let exit = self.detour(Detour::Exit);
            for slot in each(known.values) {
                let word = self.get(slot);
                if known.ints & bit(slot) == 0 {
                    let is_cell = self.ir.is_cell(word);
                    self.ir.jump_if(is_cell, exit);
                } else {
                    let is_int = self.ir.is_int(word);
                    self.ir.jump_unless(is_int, exit);
                }
            }
        }
        self.arrive(known);
    }

    fn arrive(&mut self, known: Known) {
        self.save(!known.unsaved);
        each(known.held).for_each(|slot| _ = self.get(slot));
        self.ir.jump(self.head, &[]);
    }

    fn follow(&mut self, Edge { block, known }: Edge) -> &mut Self {
        self.ir.go_on_in(block);
        self.known = known;
        self
    }

    /// To a line that has its code already, or to the failure that all procedures share.
    fn go_back_along(&mut self, edge: Edge, pc: Pc) {
        match self.tables.lines[pc.line_index()].landing {
            _ if self.coverage == Coverage::Functions => self.exit_along(edge, pc),
            _ if pc == Pc::FAIL => {
                self.follow(edge);
                self.hubs.fail.jump(&mut self.ir, []);
            }
            LandingId::NONE => self.exit_along(edge, pc),
            LandingId(landing) => {
                let live = self.live(pc);
                self.follow(edge).save(live);
                self.ir.jump(self.hubs.landings[usize::from(landing)], &[]);
            }
        }
    }

    fn exit_along(&mut self, edge: Edge, pc: Pc) {
        self.ir.builder.set_cold_block(edge.block);
        self.follow(edge).exit(Exit::Line, pc);
    }

    pub fn exit(&mut self, exit: Exit, pc: Pc) {
        self.save(self.live(pc));
        let pc = self.ir.number(pc.0.into());
        self.hubs.exit(&mut self.ir, exit, pc);
    }

    /// A block that leads to a line, with what is known now.
    pub fn edge_to(&mut self, pc: Pc) -> Block {
        let edge = Edge { block: self.ir.block(), known: self.known };
        self.edges.entry(pc).or_default().push(edge);
        edge.block
    }

    pub fn go_to(&mut self, pc: Pc) {
        let block = self.edge_to(pc);
        self.ir.jump(block, &[]);
    }

    pub fn go_on(&mut self) {
        self.go_to(self.line.pc.next());
    }

    /// The operation must have changed nothing yet, wherever it jumps to this block.
    pub fn detour(&mut self, detour: Detour) -> Block {
        let edge = Edge { block: self.ir.block(), known: self.known };
        self.detours.push((edge, detour));
        edge.block
    }

    pub fn exit_if(&mut self, condition: Value) {
        let exit = self.detour(Detour::Exit);
        self.ir.jump_if(condition, exit);
    }

    pub fn exit_unless(&mut self, condition: Value) {
        let exit = self.detour(Detour::Exit);
        self.ir.jump_unless(condition, exit);
    }

    pub fn live(&self, pc: Pc) -> Slots {
        let mut live = 0;
        self.executable.image().for_each_live(pc, |slot| live |= bit(slot as Slot));
        live
    }

    pub fn get(&mut self, slot: Slot) -> Value {
        if self.known.held & bit(slot) == 0 {
            let frame = self.ir.current_frame();
            let word = self.ir.get(frame, slot.into());
            self.ir.assign(self.registers[usize::from(slot)], word);
            self.known.held |= bit(slot);
        }
        self.ir.value(self.registers[usize::from(slot)])
    }

    pub fn read(&mut self, slots: &[Slot]) -> Vec<Value> {
        slots.iter().map(|&slot| self.get(slot)).collect()
    }

    pub fn set(&mut self, slot: Slot, word: Value) {
        self.ir.assign(self.registers[usize::from(slot)], word);
        let Known { held, unsaved, values, ints } = self.known;
        let own = bit(slot);
        self.known = Known {
            held: held | own,
            unsaved: unsaved | own,
            values: values & !own,
            ints: ints & !own,
        };
    }

    /// Brings the frame up to date for these slots.
    pub fn save(&mut self, slots: Slots) {
        for slot in each(self.known.unsaved & slots) {
            let (frame, word) = (self.ir.current_frame(), self.get(slot));
            self.ir.set(frame, slot.into(), word);
        }
        self.known.unsaved &= !slots;
    }
}
