//! The library's primitives on lists, multisets and sets.

use crate::machine::{Fault, Halt, Machine, Step};
use crate::store::Words;
use crate::symbols::Family;
use crate::task::{Task, enum_field, task};
use crate::word::Word;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Function {
    SuitsUnifying,
    Sort,
    Mset,
    Set,
    Elements,
    Member,
    Occurrences,
}

enum_field!(Function: Function::SuitsUnifying, Function::Sort, Function::Mset, Function::Set,
    Function::Elements, Function::Member, Function::Occurrences);

task! {
    pub struct Library {
        function: Function,
        first: Word,
        second: Word,
    }
}

impl Task for Library {
    fn run(&mut self, machine: &mut Machine) -> Step {
        let result = match self.function {
            Function::SuitsUnifying => {
                let term = machine.head(self.first)?;
                machine.suits_unifying(term)
            }
            Function::Sort => {
                let list = machine.ground(self.first, Fault::UnboundInOrder)?;
                let mut items: Vec<_> = machine.store.list_items(list).collect();
                machine.comparing(|machine| machine.store.sort(&mut items))?;
                machine.list(&items)
            }
            Function::Mset => collect(machine, machine.store.symbols.mset, self.first)?,
            Function::Set => collect(machine, machine.store.symbols.set, self.first)?,
            Function::Elements => {
                let collection = machine.ground(self.first, Fault::UnboundInOrder)?;
                let block = collection.is_pointer().then(|| machine.store.link(collection).0);
                let elements =
                    block.map_or(Vec::new(), |block| machine.store.block_elements(block));
                machine.list(&elements)
            }
            Function::Member => {
                let count = self.occurrences(machine)?;
                machine.store.symbols.boolean(count > 0)
            }
            Function::Occurrences => Word::count(self.occurrences(machine)?),
        };
        machine.give(result)
    }
}

impl Library {
    fn occurrences(&mut self, machine: &mut Machine) -> Step<usize> {
        self.first = machine.ground(self.first, Fault::UnboundInOrder)?;
        let collection = machine.ground(self.second, Fault::UnboundInOrder)?;
        if !collection.is_pointer() {
            return Ok(0);
        }
        let block = machine.store.link(collection).0;
        let found = machine.comparing(|machine| machine.store.block_search(block, self.first))?;
        Ok(found.map_or(0, |index| machine.store.block_run_end(block, index) - index))
    }
}

fn collect(machine: &mut Machine, family: Family, list: Word) -> Step<Word> {
    let list = machine.normal(list)?;
    let mut elements = Words::new();
    let mut rest = list;
    while rest.is(machine.store.symbols.list.cons) {
        elements.push(machine.store.deref_field(rest, 0));
        rest = machine.store.deref_field(rest, 1);
    }
    if rest.is_cell() {
        return Err(Halt::Error(Fault::UnboundList));
    }
    Ok(machine.store.collection(family.cons, &elements, family.nil))
}

impl Machine {
    /// A list of the language.
    pub fn list(&mut self, items: &[Word]) -> Word {
        let Family { nil, cons } = self.store.symbols.list;
        self.store.work += items.len() / 4;
        self.store.chain(cons, items, nil)
    }
}
