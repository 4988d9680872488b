//! The choices, the trail and the running evaluations, and what else the machine keeps for backtracking.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::ir::{Field, Ir};
use crate::control::Choice;
use crate::machine::Machine;
use crate::pile::Pile;
use crate::store::{Dependence, Evaluation, Owners, Sharing, Trail, TrailEntry};

const TRAIL: usize = offset_of!(Machine, store.trail);
const SHARING: usize = offset_of!(Machine, store.sharing);

/// Those of the machine.
impl Field {
    pub const BOUNDARY: Self = Self(TRAIL + Trail::BOUNDARY, I64);
    pub const CHOICE_TOP: Self = Self(TRAIL + Trail::CHOICE_TOP, I64);
    pub const CHOICE_TIME: Self = Self(TRAIL + Trail::CHOICE_TIME, I64);
    pub const FLOOR: Self = Self(TRAIL + Trail::FLOOR, I64);
    pub const NOW: Self = Self(TRAIL + Trail::NOW, I64);
    pub const LAST_CUTOFF: Self = Self(TRAIL + Trail::LAST_CUTOFF, I64);
    pub const DECISIONS: Self = Self(offset_of!(Machine, store.trail.decisions), I32);
    pub const INNERMOST: Self = Self(SHARING + Sharing::INNERMOST, I32);
    pub const LATEST_RETURN: Self = Self(SHARING + Sharing::LATEST_RETURN, I64);
    pub const LAST_SLICE: Self = Self(SHARING + Sharing::LAST_SLICE, I64);
    pub const RESUMED: Self = Self(SHARING + Sharing::RESUMED + Pile::LEN, I64);
    pub const FENCE: Self = Self(offset_of!(Machine, store.owners) + Owners::FENCE, I64);
    pub const CONSTRAINTS: Self = Self(offset_of!(Machine, store.constraints), I64);
    pub const CHOICES_MADE: Self = Self(offset_of!(Machine, control.budget.choices_made), I64);
}

/// The fields of a [`Dependence`].
#[derive(Clone, Copy)]
pub(super) struct Reads {
    pub since: Field,
    pub oldest: Field,
    pub newest: Field,
}

impl Reads {
    /// In the machine, and in an [`Evaluation`].
    pub const OWN: Self = Self::at(offset_of!(Machine, store.sharing.dependence));
    pub const OUTER: Self = Self::at(Evaluation::OUTER);

    const fn at(offset: usize) -> Self {
        Self {
            since: Field(offset + Dependence::SINCE, I64),
            oldest: Field(offset + Dependence::OLDEST, I64),
            newest: Field(offset + Dependence::NEWEST, I64),
        }
    }

    pub fn all(self) -> [Field; 3] {
        [self.since, self.oldest, self.newest]
    }
}

/// One of the machine's piles.
#[derive(Clone, Copy)]
pub(super) struct Stack {
    offset: usize,
    item_size: usize,
}

impl Stack {
    pub const CHOICES: Self = Self::of::<Choice>(offset_of!(Machine, control.choices));
    pub const TRAIL: Self = Self::of::<TrailEntry>(TRAIL + Trail::ENTRIES);
    pub const EVALUATIONS: Self = Self::of::<Evaluation>(SHARING + Sharing::EVALUATIONS);

    const fn of<T>(offset: usize) -> Self {
        Self { offset, item_size: size_of::<T>() }
    }

    pub fn len(self) -> Field {
        Field(self.offset + Pile::LEN, I64)
    }
}

impl Ir<'_, '_> {
    /// Jumps unless one more item fits. Gives the length.
    pub fn require_room(&mut self, stack: Stack, otherwise: Block) -> Value {
        let len = self.own(stack.len());
        let has_room = self.is_below(len, Field(stack.offset + Pile::ROOM, I64));
        self.jump_unless(has_room, otherwise);
        len
    }

    /// The address of an item, by how far it lies after an index.
    pub fn item(&mut self, stack: Stack, index: Value, after: i64) -> Value {
        let (start, size) =
            (self.own(Field(stack.offset + Pile::START, I64)), stack.item_size as i64);
        let offset = self.builder.ins().imul_imm_s(index, size);
        let item = self.builder.ins().iadd(start, offset);
        self.plus(item, after * size)
    }

    pub fn last_item(&mut self, stack: Stack) -> Value {
        let len = self.own(stack.len());
        self.item(stack, len, -1)
    }

    /// Gives the address of the new item.
    pub fn push(&mut self, stack: Stack, len: Value) -> Value {
        let longer = self.plus(len, 1);
        self.put(stack.len(), longer);
        self.item(stack, len, 0)
    }

    /// Gives the new length.
    pub fn pop(&mut self, stack: Stack) -> Value {
        self.increase(stack.len(), -1)
    }

    /// Whether a moment is later than the one in a field of the machine.
    pub fn is_after(&mut self, moment: Value, field: Field) -> Value {
        let other = self.own(field);
        self.compare(moment, IntCC::UnsignedGreaterThan, other)
    }
}
