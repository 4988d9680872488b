//! What a printed term calls its variables, binders and nominal constants.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Address, Heap, Kind, Term};

#[derive(Clone, Debug, Default)]
pub struct Names {
    by_serial: FxHashMap<u64, String>,
    taken: FxHashSet<String>,
    /// How many nameless variables were called `_1`, `_2` and so on. Without it they are called by
    /// their serial numbers, which stay the same from one line to the next.
    numbered: Option<usize>,
    /// What nominal constants are called, unless they keep their own numbers.
    nominals: Option<FxHashMap<u64, u64>>,
    binders: Vec<String>,
    binder_candidates: usize,
}

impl Names {
    pub fn numbering() -> Self {
        Self { numbered: Some(0), ..Self::default() }
    }

    /// Also numbers nominal constants, from 1 in the order in which they are shown.
    pub fn renumbering() -> Self {
        Self { nominals: Some(FxHashMap::default()), ..Self::numbering() }
    }

    /// Keeps a name from being made up, and gives it to `value` if that is a nameless variable.
    pub fn offer(&mut self, heap: &Heap, name: &str, value: Term) {
        self.taken.insert(name.to_owned());
        if let Kind::Variable(variable) = heap.deref(value).kind() {
            self.by_serial.entry(heap.serial(variable)).or_insert_with(|| name.to_owned());
        }
    }

    pub(super) fn variable(&mut self, heap: &Heap, variable: Address) -> &str {
        let serial = heap.serial(variable);
        self.by_serial.entry(serial).or_insert_with(|| {
            let Some(count) = &mut self.numbered else { return format!("_G{serial}") };
            loop {
                *count += 1;
                let name = format!("_{count}");
                if !self.taken.contains(&name) {
                    return name;
                }
            }
        })
    }

    pub(super) fn nominal(&mut self, number: u64) -> u64 {
        let Some(numbers) = &mut self.nominals else { return number };
        let next = numbers.len() as u64 + 1;
        *numbers.entry(number).or_insert(next)
    }

    pub(super) fn binder(&mut self, depth: usize) -> &str {
        while self.binders.len() <= depth {
            let letter = ['X', 'Y', 'Z'][self.binder_candidates % 3];
            let name = match self.binder_candidates / 3 {
                0 => letter.to_string(),
                round => format!("{letter}{round}"),
            };
            self.binder_candidates += 1;
            if !self.taken.contains(&name) {
                self.binders.push(name);
            }
        }
        &self.binders[depth]
    }
}
