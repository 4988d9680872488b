//! Any other axioms, by mutation (Arenas-Sánchez and Rodríguez-Artalejo, section 6.2).
//!
//! To match `Ring(1, y, z)`, the subject is rewritten at its root with the rules C→, compiled like
//! any function, and each form that starts with `Ring` is tried. The forms that were seen are
//! remembered, with suspensions and variables compared by identity, so a finite class is finished.
//!
//! An axiom such as `F(F(x)) ~ F(x)` also mutates inside the subject, and may find the subject there
//! again. So once a form is ground, the others are read from the e-graph of its class.

use acrwl_compile::PickMode;
use rustc_hash::FxHashMap;

use crate::machine::{Halt, Machine, Spent, Step, Weight};
use crate::solve::{DropNeedless, Unify};
use crate::store::{Effort, Store, Words};
use crate::symbols::Kind;
use crate::task::{Fail, Task, task};
use crate::word::{Symbol, Word};

/// Nested mutations take exponential time, so after this many forms the subject is evaluated.
const LAZY_FORMS: u64 = 500;

/// The forms that one [`Expose`] has reached without deciding anything. It outlasts backtracking.
pub struct SeenForms {
    /// The number of choices when it started.
    height: usize,
    decisions: u32,
    /// With the least that a branch has spent to get there.
    forms: FxHashMap<Box<[u8]>, u64>,
    bytes: usize,
    /// The count of all visits at which to evaluate the subject, if that has not been tried.
    patience: Option<u64>,
}

task! {
    /// Gives each form of the term that starts with `root`.
    pub struct Expose {
        root: Symbol,
        mode: PickMode,
        term: Word,
    }
}

task! {
    pub struct VisitForm {
        root: Symbol,
        mode: PickMode,
        /// The index of its [`SeenForms`].
        table: usize,
        /// An array of the cells in the first form.
        cells: Word,
        /// A list of this form and those that led to it.
        path: Word,
    }
}

task! {
    /// Applies each mutation to the first form of the path.
    pub struct Mutate {
        root: Symbol,
        mode: PickMode,
        table: usize,
        cells: Word,
        path: Word,
    }
}

task! {
    /// Evaluates the first form of the path. If it is then ground and nothing was decided, its class
    /// takes the place of all further mutation. Otherwise that goes on at the choice below `height`.
    pub struct Force {
        root: Symbol,
        mode: PickMode,
        table: usize,
        path: Word,
        height: usize,
    }
}

task! {
    /// Gives each of a list of forms.
    pub struct EachForm {
        forms: Word,
    }
}

task! {
    /// Adds the result to the path.
    pub struct Grow {
        root: Symbol,
        mode: PickMode,
        table: usize,
        cells: Word,
        path: Word,
    }
}

task! {
    /// Unifies the arguments of the result with those of a term.
    pub struct Decompose {
        term: Word,
    }
}

impl SeenForms {
    pub fn memory(&self) -> usize {
        self.bytes + self.forms.capacity() * 32
    }
}

impl Machine {
    pub fn unify_by_mutation(&mut self, left: Word, right: Word) -> Step {
        if left.is_ground() && right.is_ground() {
            return self.require_equal(left, right);
        }
        let are_evaluated = self.store.is_evaluated(left) && self.store.is_evaluated(right);
        if are_evaluated
            && (self.store.are_identical(left, right) || self.store.are_provably_equal(left, right))
        {
            return Ok(());
        }
        // Mutating the side that is better known narrows less.
        let is_left_simpler = self.store.cells(left).len() <= self.store.cells(right).len();
        let (mutated, term) = if is_left_simpler { (left, right) } else { (right, left) };
        self.push(DropNeedless { height: self.choices.len() });
        self.push(Decompose { term });
        self.push(Expose { root: term.symbol(), mode: PickMode::Every, term: mutated });
        Ok(())
    }

    /// If the first form of the path is ground and its class can be listed, goes on with the forms
    /// that are not on the path.
    fn list_forms(&mut self, root: Symbol, mode: PickMode, table: usize, path: Word) -> bool {
        let store = &mut self.store;
        let sealed = store.try_seal(store.field(path, 0), Effort::Patient);
        let Some(mut forms) = sealed.is_ground().then(|| store.forms(sealed, root)).flatten()
        else {
            return false;
        };
        let earlier: Words = store.list_items(path).filter(|form| form.is(root)).collect();
        for earlier in earlier {
            let earlier = with_sealed_fields(store, earlier);
            forms.retain(|form| !store.are_identical(*form, earlier));
        }
        forms.truncate(if mode == PickMode::First { 1 } else { usize::MAX });
        let forms = store.list_of(forms.into_iter());
        let SeenForms { height, decisions, .. } = self.seen_forms[table];
        if decisions == self.store.decisions {
            self.cut_to(height);
        }
        self.push(EachForm { forms });
        true
    }
}

impl Task for Expose {
    fn run(&mut self, machine: &mut Machine) -> Step {
        let (root, term) = (self.root, machine.head(self.term)?);
        if term.is_cell() {
            let node = machine.store.most_general(root);
            machine.bind(term, node)?;
            return machine.give(node);
        }
        if !machine.store.can_become(term.symbol(), root) {
            return Err(Halt::Fail);
        }
        let mode = if machine.store.symbols[root].arity == 0 { PickMode::First } else { self.mode };
        if mode == PickMode::First && term.is(root) {
            return machine.give(term);
        }
        // The table lives as long as this choice.
        let height = machine.choices.len();
        machine.offer(Fail {}, Weight::Free)?;
        let table = machine.seen_forms.partition_point(|seen| seen.height < height);
        machine.seen_forms.truncate(table);
        let decisions = machine.store.decisions;
        machine.seen_forms.push(SeenForms {
            height,
            decisions,
            forms: FxHashMap::default(),
            bytes: 0,
            patience: Some(machine.forms_visited + LAZY_FORMS),
        });
        let cells = machine.store.cells(term);
        let cells = machine.store.array(&cells);
        machine.give(term)?;
        machine.perform(Grow { root, mode, table, cells, path: Word::NOTHING })
    }
}

impl Task for Grow {
    fn run(&mut self, machine: &mut Machine) -> Step {
        let Self { root, mode, table, cells, path } = *self;
        let form = machine.result();
        let form = with_sealed_fields(&mut machine.store, form);
        let path = machine.store.pair(form, path);
        machine.perform(VisitForm { root, mode, table, cells, path })
    }
}

/// Forms that differ only within their arguments are one, since those are matched in turn.
fn with_sealed_fields(store: &mut Store, form: Word) -> Word {
    let mut fields = Words::from_slice(store.fields(form));
    fields.iter_mut().for_each(|field| *field = store.try_seal(*field, Effort::Patient));
    store.build(form.symbol(), &fields)
}

impl Task for VisitForm {
    fn run(&mut self, machine: &mut Machine) -> Step {
        let Self { root, mode, table, cells, path } = *self;
        let SeenForms { height, decisions, .. } = machine.seen_forms[table];
        let (form, is_unconditional) =
            (machine.store.field(path, 0), decisions == machine.store.decisions);
        machine.forms_visited += 1;
        if !self.is_new(machine, is_unconditional) {
            return Err(Halt::Fail);
        }
        let mutate = Mutate { root, mode, table, cells, path };
        if !form.is(root) {
            machine.charge(Weight::Pick)?;
            return machine.perform(mutate);
        }
        if mode == PickMode::First && is_unconditional {
            machine.cut_to(height);
        } else if mode == PickMode::Every {
            machine.offer(mutate, Weight::Pick)?;
        }
        machine.give(form)
    }
}

impl VisitForm {
    fn is_new(&self, machine: &mut Machine, is_unconditional: bool) -> bool {
        let (form, earlier) = machine.store.halves(self.path);
        let mut key = Vec::new();
        if machine.store.encode_open(form, self.cells, &mut key) {
            // Under bounds, a form that was reached at a higher price may have been cut short.
            let Spent { depth, picks, .. } = machine.spent;
            let price = if machine.bounds == Spent::UNBOUNDED {
                0
            } else {
                u64::from(depth) + u64::from(picks)
            };
            let seen = &mut machine.seen_forms[self.table];
            if seen.forms.get(&key[..]).is_some_and(|&least| least <= price) {
                return false;
            }
            if is_unconditional {
                seen.bytes += key.len();
                seen.forms.insert(key.into(), price);
                return true;
            }
        }
        let earlier: Words = machine.store.list_items(earlier).collect();
        !earlier.into_iter().any(|earlier| machine.store.are_identical(earlier, form))
    }
}

impl Task for Mutate {
    fn run(&mut self, machine: &mut Machine) -> Step {
        let Self { root, mode, table, cells, path } = *self;
        let form = machine.store.field(path, 0);
        if !machine.store.symbols[form.symbol()].is_shallow {
            if machine.list_forms(root, mode, table, path) {
                return Ok(());
            }
            let SeenForms { decisions, patience, .. } = machine.seen_forms[table];
            if decisions == machine.store.decisions
                && patience.is_some_and(|patience| patience < machine.forms_visited)
            {
                machine.seen_forms[table].patience = None;
                machine.offer(*self, Weight::Free)?;
                return machine.perform(Force {
                    root,
                    mode,
                    table,
                    path,
                    height: machine.choices.len(),
                });
            }
        }
        let Kind::Constructor(_, Some(entry)) = machine.store.symbols[form.symbol()].kind else {
            return Err(Halt::Fail);
        };
        machine.push(Grow { root, mode, table, cells, path });
        machine.call_procedure(entry, &Words::from_slice(machine.store.fields(form)))
    }
}

impl Task for Force {
    fn run(&mut self, machine: &mut Machine) -> Step {
        let Self { root, mode, table, path, height } = *self;
        machine.normal(machine.store.field(path, 0))?;
        if machine.seen_forms[table].decisions == machine.store.decisions
            && machine.list_forms(root, mode, table, path)
        {
            return Ok(());
        }
        machine.cut_to(height);
        Err(Halt::Fail)
    }
}

impl Task for EachForm {
    fn run(&mut self, machine: &mut Machine) -> Step {
        if self.forms == Word::NOTHING {
            return Err(Halt::Fail);
        }
        let (form, forms) = machine.store.halves(self.forms);
        if forms != Word::NOTHING {
            machine.offer(Self { forms }, Weight::Free)?;
        }
        machine.give(form)
    }
}

impl Task for Decompose {
    fn run(&mut self, machine: &mut Machine) -> Step {
        let [form, term] =
            [machine.result(), self.term].map(|node| Words::from_slice(machine.store.fields(node)));
        let task = Unify::all(machine, form.into_iter().zip(term));
        machine.perform(task)
    }
}
