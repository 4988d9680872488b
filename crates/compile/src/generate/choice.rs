//! Choices among alternatives.

use super::assembler::FAIL;
use super::{Destination, Generator};
use crate::Instruction;
use crate::ir::{Expr, Guarded, Local};

impl Generator<'_> {
    pub(super) fn choice(
        &mut self,
        alternatives: &[Expr],
        needed: &[Local],
        destination: Destination,
    ) {
        needed.iter().for_each(|&local| self.force_ahead(self.slots[local]));
        let labels: Vec<_> = alternatives.iter().map(|_| self.assembler.label()).collect();
        self.look_ahead(alternatives, needed, &labels);
        let end = self.assembler.label();
        self.offer_choice(alternatives, destination, end);
        self.alternatives(alternatives.iter().zip(labels), |generator, (alternative, label)| {
            generator.assembler.place(label);
            generator.evaluate(alternative, destination);
            generator.jump(end);
        });
        if let Destination::Slot(_) = destination {
            self.assembler.place(end);
        }
    }

    /// Tries each item in turn. The code for an item must end in a jump.
    pub(super) fn alternatives<T>(
        &mut self,
        items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
        mut generate: impl FnMut(&mut Self, T),
    ) {
        let items = items.into_iter();
        let last = items.len() - 1;
        for (index, item) in items.enumerate() {
            let alternative = self.assembler.label();
            match index {
                _ if last == 0 => {}
                0 => self.emit(Instruction::Try { alternative }),
                _ if index == last => self.emit(Instruction::Trust),
                _ => self.emit(Instruction::Retry { alternative }),
            }
            generate(self, item);
            if index < last {
                self.assembler.place(alternative);
            }
        }
    }

    pub(super) fn guarded(&mut self, guarded: &Guarded, destination: Destination) {
        let [guard, fallback, doubt, due, end] = std::array::from_fn(|_| self.assembler.label());
        let tested = guarded.tested.iter().map(|&local| self.slots[local]).collect();
        let to = self.bind(guarded.guard);
        self.assembler.place(guard);
        self.emit(Instruction::Guard { to, tested, fallback, doubt });
        self.evaluate(&guarded.attempt, destination);
        self.jump(end);
        self.aside(doubt, |generator| {
            generator.emit(Instruction::Doubt);
            generator.evaluate(&guarded.applies, Destination::Branch { yes: FAIL, no: due });
        });
        self.assembler.place(fallback);
        self.emit(Instruction::Fallback { guard });
        self.assembler.place(due);
        self.evaluate(&guarded.default, destination);
        if let Destination::Slot(_) = destination {
            self.assembler.place(end);
        }
    }
}
