//! Words, frames and the heap in Cranelift's terms. Every value is 64 bits wide, and frames and
//! nodes go by their indexes, as in the machine.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I16, I32, I64};
use cranelift_codegen::ir::{
    AbiParam, Block, BlockArg, InstBuilder, JumpTableData, MemFlagsData, Signature, Type, Value,
};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, Variable};

use crate::image::Slot;
use crate::machine::Machine;
use crate::word::{OPEN, TAG, Word};

const TRUSTED: MemFlagsData = MemFlagsData::trusted();

/// A number in memory, by its offset from some base.
#[derive(Clone, Copy)]
pub(super) struct Field(pub usize, pub Type);

/// Those of the machine.
impl Field {
    pub const PC: Self = Self(offset_of!(Machine, control.frames.pc), I32);
    pub const FRAME: Self = Self(offset_of!(Machine, control.frames.current), I64);
    pub const FROZEN: Self = Self(offset_of!(Machine, control.frames.frozen), I64);
    pub const FUEL: Self = Self(offset_of!(Machine, control.budget.fuel), I64);
    pub const DEPTH: Self = Self(offset_of!(Machine, control.budget.spent.depth), I32);
    pub const PICKS: Self = Self(offset_of!(Machine, control.budget.spent.picks), I32);
    pub const STRETCH: Self = Self(offset_of!(Machine, control.budget.spent.steps), I64);
    pub const MOST_DEPTH: Self = Self(offset_of!(Machine, control.budget.bounds.depth), I32);
    pub const TOP: Self = Self(offset_of!(Machine, store.heap.top), I64);
    pub const LIMIT: Self = Self(offset_of!(Machine, store.heap.limit), I64);
    pub const OPERAND: Self = Self(offset_of!(Machine, inner_loop.operand), I64);
    pub const SITES: Self = Self(offset_of!(Machine, inner_loop.native.sites), I64);

    pub const fn id(offset: usize) -> Self {
        Self(offset, I16)
    }
}

/// The address of a frame or of a node.
#[derive(Clone, Copy)]
pub(super) struct Pointer(Value);

pub(super) struct Ir<'a, 'f> {
    pub builder: &'a mut FunctionBuilder<'f>,
    pub machine: Value,
    stack: Value,
    heap: Value,
    pub frame: Variable,
    pub fuel: Variable,
    /// What the caller has in the register that is pinned to the top of the heap.
    pinned: Value,
}

impl<'a, 'f> Ir<'a, 'f> {
    /// Begins a function that [`Entry`](crate::memory::Entry) can call, and gives its last argument.
    pub fn begin(builder: &'a mut FunctionBuilder<'f>) -> (Self, Value) {
        let (params, returns) = (vec![AbiParam::new(I64); 4], vec![AbiParam::new(I64)]);
        builder.func.signature = Signature { params, returns, call_conv: CallConv::SystemV };
        let start = builder.create_block();
        builder.append_block_params_for_function_params(start);
        let [machine, stack, heap, last] =
            std::array::from_fn(|index| builder.block_params(start)[index]);
        let [frame, fuel] = [(); 2].map(|()| builder.declare_var(I64));
        builder.switch_to_block(start);
        builder.seal_block(start);
        let pinned = builder.ins().get_pinned_reg(I64);
        let mut ir = Self { builder, machine, stack, heap, frame, fuel, pinned };
        let [frame, top, fuel] = [Field::FRAME, Field::TOP, Field::FUEL].map(|field| ir.own(field));
        ir.assign(ir.frame, frame);
        ir.assign(ir.fuel, fuel);
        ir.set_top(top);
        (ir, last)
    }

    /// Gives the registers back to the machine, and returns.
    pub fn end(&mut self, result: Value) {
        let registers = [self.value(self.frame), self.top(), self.value(self.fuel)];
        for (field, value) in [Field::FRAME, Field::TOP, Field::FUEL].into_iter().zip(registers) {
            self.put(field, value);
        }
        self.set_top(self.pinned);
        self.builder.ins().return_(&[result]);
    }

    /// It is live everywhere, so the register allocator would be the first to spill it.
    pub fn top(&mut self) -> Value {
        self.builder.ins().get_pinned_reg(I64)
    }

    pub fn set_top(&mut self, top: Value) {
        self.builder.ins().set_pinned_reg(top);
    }

    pub fn value(&mut self, variable: Variable) -> Value {
        self.builder.use_var(variable)
    }

    pub fn assign(&mut self, variable: Variable, value: Value) {
        self.builder.def_var(variable, value);
    }

    pub fn number(&mut self, number: u64) -> Value {
        self.builder.ins().iconst(I64, number as i64)
    }

    pub fn word(&mut self, word: Word) -> Value {
        self.number(word.0)
    }

    pub fn plus(&mut self, value: Value, offset: i64) -> Value {
        self.builder.ins().iadd_imm_s(value, offset)
    }

    pub fn masked(&mut self, value: Value, mask: u64) -> Value {
        self.builder.ins().band_imm_u(value, mask as i64)
    }

    pub fn shifted_down(&mut self, value: Value, bits: u32) -> Value {
        self.builder.ins().ushr_imm_u(value, i64::from(bits))
    }

    pub fn shifted_up(&mut self, value: Value, bits: u32) -> Value {
        self.builder.ins().ishl_imm_u(value, i64::from(bits))
    }

    /// The address in a word, the line in a link, or the cell in a chain.
    pub fn upper(&mut self, word: Value) -> Value {
        self.shifted_down(word, 32)
    }

    pub fn lower(&mut self, word: Value) -> Value {
        let half = self.builder.ins().ireduce(I32, word);
        self.builder.ins().uextend(I64, half)
    }

    pub fn join(&mut self, upper: Value, lower: Value) -> Value {
        let upper = self.shifted_up(upper, 32);
        self.builder.ins().bor(upper, lower)
    }

    pub fn compare(&mut self, left: Value, relation: IntCC, right: Value) -> Value {
        self.builder.ins().icmp(relation, left, right)
    }

    pub fn equals(&mut self, value: Value, number: u64) -> Value {
        self.builder.ins().icmp_imm_u(IntCC::Equal, value, number as i64)
    }

    pub fn has_bits(&mut self, value: Value, mask: u64, bits: u64) -> Value {
        let masked = self.masked(value, mask);
        self.equals(masked, bits)
    }

    pub fn is_int(&mut self, word: Value) -> Value {
        self.has_bits(word, TAG, 0)
    }

    pub fn is_cell(&mut self, word: Value) -> Value {
        self.has_bits(word, TAG, OPEN)
    }

    /// Whether an index is below the one in a field of the machine.
    pub fn is_below(&mut self, index: Value, field: Field) -> Value {
        let bound = self.own(field);
        self.compare(index, IntCC::UnsignedLessThan, bound)
    }

    /// These three are for a field of the machine.
    pub fn own(&mut self, field: Field) -> Value {
        self.read(self.machine, field)
    }

    pub fn put(&mut self, field: Field, value: Value) {
        self.write(self.machine, field, value);
    }

    /// Gives the sum.
    pub fn increase(&mut self, field: Field, amount: i64) -> Value {
        let before = self.own(field);
        let sum = self.plus(before, amount);
        self.put(field, sum);
        sum
    }

    /// Takes a step's worth, and tells whether any is left.
    pub fn burn_fuel(&mut self) -> Value {
        let fuel = self.value(self.fuel);
        let fuel = self.plus(fuel, -1);
        self.assign(self.fuel, fuel);
        self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThan, fuel, 0)
    }

    /// Goes on in a copy of these words of the frame.
    pub fn thaw(&mut self, copy: Value, words: impl Iterator<Item = Slot>) {
        let (from, to) = (self.current_frame(), self.frame_at(copy));
        for index in words.map(usize::from) {
            let word = self.get(from, index);
            self.set(to, index, word);
        }
        self.assign(self.frame, copy);
    }

    pub fn read(&mut self, base: Value, Field(offset, ty): Field) -> Value {
        let value = self.builder.ins().load(ty, TRUSTED, base, offset as i32);
        if ty == I64 { value } else { self.builder.ins().uextend(I64, value) }
    }

    pub fn write(&mut self, base: Value, Field(offset, ty): Field, value: Value) {
        let value = if ty == I64 { value } else { self.builder.ins().ireduce(ty, value) };
        self.builder.ins().store(TRUSTED, value, base, offset as i32);
    }

    /// The address of the byte at an offset in a table that outlives the code.
    pub fn within<T>(&mut self, table: &[T], offset: Value) -> Value {
        let start = self.number(table.as_ptr().expose_provenance() as u64);
        self.builder.ins().iadd(start, offset)
    }

    pub fn frame_at(&mut self, index: Value) -> Pointer {
        self.pointer(self.stack, index)
    }

    pub fn current_frame(&mut self) -> Pointer {
        let index = self.value(self.frame);
        self.frame_at(index)
    }

    pub fn node_at(&mut self, index: Value) -> Pointer {
        self.pointer(self.heap, index)
    }

    fn pointer(&mut self, base: Value, index: Value) -> Pointer {
        let offset = self.shifted_up(index, size_of::<Word>().ilog2());
        Pointer(self.builder.ins().iadd(base, offset))
    }

    pub fn get(&mut self, Pointer(start): Pointer, index: usize) -> Value {
        self.read(start, Field(index * size_of::<Word>(), I64))
    }

    /// Of the node that a word points to.
    pub fn field(&mut self, word: Value, index: usize) -> Value {
        let address = self.upper(word);
        let node = self.node_at(address);
        self.get(node, index)
    }

    pub fn set(&mut self, Pointer(start): Pointer, index: usize, word: Value) {
        self.write(start, Field(index * size_of::<Word>(), I64), word);
    }

    pub fn block(&mut self) -> Block {
        self.builder.create_block()
    }

    pub fn blocks<const N: usize>(&mut self) -> [Block; N] {
        [(); N].map(|()| self.block())
    }

    pub fn cold_block(&mut self) -> Block {
        let block = self.block();
        self.builder.set_cold_block(block);
        block
    }

    /// For a block that no further jump will lead to.
    pub fn go_on_in(&mut self, block: Block) {
        self.builder.seal_block(block);
        self.builder.switch_to_block(block);
    }

    /// The same after a jump to it.
    pub fn go_on_with(&mut self, block: Block) {
        self.jump(block, &[]);
        self.go_on_in(block);
    }

    pub fn jump(&mut self, block: Block, arguments: &[Value]) {
        let arguments: Vec<BlockArg> = arguments.iter().map(|&own| own.into()).collect();
        self.builder.ins().jump(block, &arguments);
    }

    pub fn jump_if(&mut self, condition: Value, block: Block) {
        let next = self.block();
        self.builder.ins().brif(condition, block, &[], next, &[]);
        self.go_on_in(next);
    }

    pub fn jump_unless(&mut self, condition: Value, block: Block) {
        let next = self.block();
        self.builder.ins().brif(condition, next, &[], block, &[]);
        self.go_on_in(next);
    }

    /// The first block also takes any index that is too large.
    pub fn jump_by(&mut self, index: Value, blocks: &[Block]) {
        let graph = &mut self.builder.func.dfg;
        let calls: Vec<_> = blocks.iter().map(|&block| graph.block_call(block, &[])).collect();
        let otherwise = graph.block_call(blocks[0], &[]);
        let table = self.builder.create_jump_table(JumpTableData::new(otherwise, &calls));
        let index = self.builder.ins().ireduce(I32, index);
        self.builder.ins().br_table(index, table);
    }
}
