//! Compiled code, verified and loaded: its constants built and its symbols numbered. It never
//! changes, and the machines of one search share it.

mod handler;
mod layout;
mod verify;

use std::sync::Arc;

use acrwl_axioms::{Datatypes, Theories, Theory};
use acrwl_compile::{Address, Code, HandlerId, Instruction, ProcedureId, Routine, Shape, Test};
use acrwl_diagnostic::{Diagnostic, ProblemCode};
use acrwl_program::{FunctionId, Gathering, Goal, Input, Primitive, Program, TermId, Type};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

pub use self::handler::LoadedHandler;
use self::layout::Layout;
pub use self::layout::{HEADER, Slot, Special, slot};
use crate::heap::Heap;
use crate::store::{Classes, Commits, Store};
use crate::symbols::{Kind, Symbols};
use crate::term::input;
use crate::term::transfer::{self, Form};
use crate::word::{Pc, State, Symbol, Tag, Word};

pub struct Image {
    code: Code,
    /// One for each line.
    layouts: Vec<Layout>,
    handlers: IndexVec<HandlerId, LoadedHandler>,
    largest_frame: usize,
    /// The bottom of every heap.
    constant_words: Vec<Word>,
    constants: FxHashMap<TermId, Word>,
    inputs: Vec<(FunctionId, String, Input)>,
    answer_types: Vec<Type>,
    datatypes: Arc<Datatypes>,
    symbols: Arc<Symbols>,
    theories: Arc<Theories>,
    shapes: FxHashMap<(Shape, usize), Symbol>,
    commits: Commits,
    /// Kept only for code that prints values.
    names: Option<Program>,
}

impl Image {
    pub fn load(
        program: &Program,
        theories: Arc<Theories>,
        goal: &Goal,
        code: Code,
    ) -> Result<Self, Diagnostic> {
        verify::verify(&code, |id| program.arity(id)).map_err(|(address, flaw)| {
            Diagnostic::error(
                ProblemCode::InternalError,
                code.spans[address],
                format!("the compiler made faulty code for this ({flaw:?})"),
            )
            .with_help("that is a bug in acrwl; `--no-optimize` may get round it")
        })?;
        let mutations = |id| code.mutations.get(&id).map(|&procedure| entry(&code, procedure));
        let mut symbols = Symbols::new(program, &theories, mutations);
        let shapes = add_shapes(&mut symbols, &code);

        let solves_lazily = |id| matches!(theories.of(id), Theory::Commutative | Theory::General);
        let has_commits = program.constructors.indices().any(solves_lazily)
            || code.instructions.iter().any(|each| {
                matches!(
                    each,
                    Instruction::Commit { .. }
                        | Instruction::Routine { routine: Routine::First(Gathering::Once, _), .. }
                )
            });
        let prints = |instruction: &Instruction| {
            matches!(
                instruction,
                Instruction::Routine {
                    routine: Routine::Primitive(Primitive::Show | Primitive::Inspect),
                    ..
                }
            )
        };
        let names = code.instructions.iter().any(prints).then(|| program.clone());
        let slot_count = code.entries.iter().flatten().map(|entry| entry.slot_count).max();
        let layouts = code.live.iter().map(|live| Layout::of(live.iter().map(slot)));
        let mut image = Self {
            layouts: Special::ALL.map(Special::layout).into_iter().chain(layouts).collect(),
            handlers: IndexVec::new(),
            largest_frame: HEADER + slot_count.unwrap_or(0) + Special::TASK_SLOTS,
            constant_words: Vec::new(),
            constants: FxHashMap::default(),
            inputs: (program.inputs_of(goal).into_iter())
                .map(|(id, input)| (id, program.functions[id].name.clone(), input.clone()))
                .collect(),
            answer_types: goal.shown.iter().map(|(_, own)| own.clone()).collect(),
            datatypes: Arc::new(Datatypes::of(program)),
            code,
            symbols: Arc::new(symbols),
            theories,
            shapes,
            commits: if has_commits { Commits::Possible } else { Commits::Never },
            names,
        };
        let mut heap = image.build_constants();
        let load = |handler| LoadedHandler::new(program, &image, &mut heap, handler);
        image.handlers = image.code.handlers.iter().map(load).collect();
        Ok(image)
    }

    fn build_constants(&mut self) -> Heap {
        let (mut store, code) = (self.store_of_constants(), &self.code);
        let mut import = |id| {
            self.constants
                .entry(id)
                .or_insert_with(|| transfer::import(&mut store, &code.constants, id, Form::Any));
        };
        for instruction in &code.instructions {
            if let Instruction::Load { constant, .. } = instruction {
                import(*constant);
            }
        }
        code.handlers.iter().for_each(|handler| handler.for_each_constant(&mut import));
        self.constant_words = store.heap.memory.slice(0, store.heap.top).to_vec();
        store.heap
    }

    #[cfg(native)]
    pub fn commits(&self) -> Commits {
        self.commits
    }

    /// The inputs are built anew for each, since a copy of their words to start from would be as large.
    pub fn new_store(&self) -> Store {
        let mut store = self.store_of_constants();
        for (id, _, input) in &self.inputs {
            let value = input.value.get().map(|data| input::build(&mut store, data));
            store.inputs.extend(value.map(|value| (*id, value)));
        }
        store.constants_size = store.heap.top;
        store
    }

    fn store_of_constants(&self) -> Store {
        let heap = Heap::new(Arc::clone(&self.symbols), &self.constant_words);
        Store::new(
            heap,
            Classes::new(Arc::clone(&self.theories), Arc::clone(&self.datatypes)),
            self.commits,
        )
    }

    pub fn code(&self) -> &Code {
        &self.code
    }

    pub fn symbols(&self) -> &Symbols {
        &self.symbols
    }

    /// The program, for the names of its constructors and functions.
    pub fn names(&self) -> &Program {
        self.names.as_ref().expect("the code has an instruction that prints")
    }

    pub fn handler(&self, id: HandlerId) -> &LoadedHandler {
        &self.handlers[id]
    }

    /// Those of the values of an answer.
    pub fn answer_types(&self) -> &[Type] {
        &self.answer_types
    }

    /// The most words in one frame.
    pub fn largest_frame(&self) -> usize {
        self.largest_frame
    }

    /// About the bytes that the inputs take in each store.
    pub fn inputs_size(&self) -> usize {
        self.inputs.iter().filter_map(|(.., input)| input.value.get()).map(input::size).sum()
    }

    pub fn input_name(&self, id: FunctionId) -> &str {
        self.inputs.iter().find(|(own, ..)| *own == id).map_or("", |(_, name, _)| name)
    }

    /// The words of a frame that is about to run this line.
    #[inline(always)]
    pub fn extent(&self, pc: Pc) -> usize {
        self.layouts[pc.line_index()].extent.into()
    }

    /// Visits the slots that hold something in such a frame.
    #[inline]
    pub fn for_each_live(&self, pc: Pc, mut visit: impl FnMut(usize)) {
        let Layout { mut live, extent } = self.layouts[pc.line_index()];
        if let (Some(address), 33..) = (pc.address(), extent) {
            return self.code.live[address].iter().for_each(|live| visit(slot(live).into()));
        }
        while live != 0 {
            visit(live.trailing_zeros() as usize);
            live &= live - 1;
        }
    }

    /// Nothing for a special line.
    #[inline]
    pub fn instruction(&self, pc: Pc) -> Option<&Instruction> {
        pc.address().map(|address| &self.code.instructions[address])
    }

    pub fn entry(&self, procedure: ProcedureId) -> Pc {
        entry(&self.code, procedure)
    }

    #[cfg(native)]
    pub fn entries(&self) -> std::collections::BTreeSet<Pc> {
        self.code.entries.iter().flatten().map(|entry| Pc::of(entry.address)).collect()
    }

    #[cfg(native)]
    pub fn written(&self, pc: Pc) -> impl Iterator<Item = Slot> + use<> {
        let slots = self.instruction(pc).map(|own| own.slots(acrwl_compile::Access::Write));
        slots.into_iter().flatten().map(slot)
    }

    /// That of a suspended call of the procedure.
    pub fn suspended(&self, procedure: ProcedureId, argument_count: usize) -> State {
        let state = State::suspended(self.entry(procedure), argument_count);
        self.code.entries[procedure]
            .and_then(|entry| entry.selects)
            .map_or(state, |field| state.selecting(field))
    }

    pub fn constant(&self, id: TermId) -> Word {
        self.constants[&id]
    }

    /// The start of the words for nodes of this shape and size.
    pub fn tag(&self, shape: Shape, size: usize) -> Tag {
        match shape {
            Shape::Constructor(id) => self.symbols[Symbols::of(id)].tag,
            Shape::Wildcard => Tag::constant(Symbol::WILDCARD).opened(),
            Shape::Record | Shape::Closure(_) => self.symbols[self.shapes[&(shape, size)]].tag,
        }
    }

    /// What [`Word::root`] gives for the values that pass the test.
    pub fn root(&self, test: Test) -> Word {
        match test {
            Test::Constructor(id) | Test::Root(id) => {
                self.symbols[Symbols::of(id)].tag.at(0).root()
            }
            Test::Int(value) => Word::int(value).expect("a test has a small number"),
            Test::Char(value) => Word::char(value),
        }
    }
}

fn entry(code: &Code, procedure: ProcedureId) -> Pc {
    code.entries[procedure].map_or(Pc::of(Address::new(0)), |entry| Pc::of(entry.address))
}

/// Gives each record and closure that the code builds a symbol.
fn add_shapes(symbols: &mut Symbols, code: &Code) -> FxHashMap<(Shape, usize), Symbol> {
    let mut built: Vec<_> = (code.instructions.iter())
        .filter_map(|instruction| match instruction {
            Instruction::Build {
                shape: shape @ (Shape::Record | Shape::Closure(_)),
                fields,
                ..
            } => Some((*shape, fields.len())),
            _ => None,
        })
        .collect();
    built.sort_by_key(|&(shape, _)| shape != Shape::Record);
    let mut shapes = FxHashMap::default();
    for (shape, size) in built {
        let kind = match shape {
            Shape::Closure(procedure) => {
                Kind::Closure(code.functions.get(&procedure).copied(), entry(code, procedure))
            }
            _ => Kind::Internal,
        };
        shapes.entry((shape, size)).or_insert_with(|| symbols.add(size, Theory::Free, kind));
    }
    shapes
}
