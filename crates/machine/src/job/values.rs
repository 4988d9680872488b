//! `values(e)`: runs a closure to exhaustion and gathers its results in a set. The same search
//! tells whether a closure has any result, and the other ways to gather begin as it does.

use acrwl_axioms::Inhabitants;
use acrwl_compile::TypeId;
use acrwl_integers::Aim;
use acrwl_program::{Direction, Gathering, Prize};

use super::first::Labelled;
use super::{NoneFound, OptimumEnded, TakeFirst, Weigh, check_own_constraints};
use crate::arithmetic::label_numbers;
use crate::control::{Optimum, Purpose, Weight, Work};
use crate::equation::{
    Narrow, bind, inhabitants, integer_variables, is_outside_search, open_disequalities,
};
use crate::fault::{Fault, Halt, Outcome};
use crate::heap::{Field, Heap, List, Tree, Words, order};
use crate::store::{Operands, Store};
use crate::symbols::Symbols;
use crate::task::{Context, Task, task};
use crate::term::canonical::{self, Effort};
use crate::term::transfer::{self, Form};
use crate::term::{collection, glance};
use crate::word::Word;

/// Repeats are first removed when there are this many results, and then whenever they double.
const MANY_RESULTS: usize = 1024;

struct Found {
    purpose: Purpose,
    ground: Vec<Word>,
    /// How many were left after the last removal of repeats.
    distinct: usize,
    /// These have no canonical form.
    open: Vec<Word>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    /// The set of the results, which have this type.
    All(TypeId),
    /// The same for the table of the innermost round.
    Tabled(TypeId),
    /// Whether there is a result.
    Any,
    /// The same, where rules must apply in their written order.
    Exists,
    Once,
    /// With the type of what is paired with the cost.
    Optimum(Direction, Prize, TypeId),
}

task! {
    pub struct Gather {
        closure: Word,
        wanted: Wanted,
    }
}

task! {
    /// Takes the result, and fails to get the next.
    pub struct Collect {
        wanted: Wanted,
        labelled: Labelled,
    }
}

task! {
    pub struct GatherEnded {
        wanted: Wanted,
    }
}

task! {
    /// Binds a variable to each of some ground values.
    pub struct Label {
        variable: Word,
        values: List<Word>,
    }
}

impl Wanted {
    pub fn of(gathering: Gathering, ty: TypeId) -> Self {
        match gathering {
            Gathering::All => Self::All(ty),
            Gathering::Exists => Self::Exists,
            Gathering::Once => Self::Once,
            Gathering::Optimum(direction, prize) => Self::Optimum(direction, prize, ty),
        }
    }

    const KINDS: usize = 9;

    /// Each kind, with this type if it has one.
    fn kinds(ty: TypeId) -> [Self; Self::KINDS] {
        let optimum = |direction, prize| Self::Optimum(direction, prize, ty);
        [
            Self::All(ty),
            Self::Tabled(ty),
            Self::Any,
            Self::Exists,
            Self::Once,
            optimum(Direction::Least, Prize::Cost),
            optimum(Direction::Least, Prize::CostAndValue),
            optimum(Direction::Greatest, Prize::Cost),
            optimum(Direction::Greatest, Prize::CostAndValue),
        ]
    }
}

impl Field for Wanted {
    fn to_word(self) -> Word {
        let ty = match self {
            Self::All(ty) | Self::Tabled(ty) | Self::Optimum(.., ty) => ty,
            Self::Any | Self::Exists | Self::Once => TypeId::UNKNOWN,
        };
        let kind = Self::kinds(ty).iter().position(|&own| own == self).unwrap_or(0);
        Word::count(ty.index() * Self::KINDS + kind)
    }

    fn from_word(word: Word) -> Self {
        Self::kinds(TypeId::new(word.as_count() / Self::KINDS))[word.as_count() % Self::KINDS]
    }
}

impl Work for Found {
    fn purpose(&self) -> Purpose {
        self.purpose
    }
    fn for_each_root(&mut self, visit: &mut dyn FnMut(&mut Word)) {
        self.ground.iter_mut().chain(&mut self.open).for_each(visit);
    }

    fn memory(&self) -> usize {
        (self.ground.capacity() + self.open.capacity()) * size_of::<Word>()
    }
}

impl Found {
    fn add(&mut self, store: &mut Store, value: Word) {
        if value.is_pointer() {
            store.trail.keep_all(&store.heap);
        }
        if !value.is_ground() {
            return self.open.push(value);
        }
        self.ground.push(value);
        if self.ground.len() >= MANY_RESULTS.max(2 * self.distinct) {
            self.remove_repeats(&mut store.heap);
        }
    }

    fn remove_repeats(&mut self, heap: &mut Heap) {
        order::sort(heap, &mut self.ground);
        self.ground.dedup_by(|later, earlier| order::equal(heap, *earlier, *later));
        self.distinct = self.ground.len();
    }
}

impl Task for Gather {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let (closure, wanted) = (context.head(self.closure)?, self.wanted);
        let closure = canonical::attempt(context.store, closure, Effort::Brief);
        let own = Self { closure, wanted };
        match wanted {
            Wanted::Once => own.begin(
                context,
                Purpose::FirstSolutions,
                TakeFirst { labelled: Labelled::None },
                NoneFound {},
            ),
            Wanted::Optimum(direction, prize, ty) => {
                own.begin(context, Optimum::new(direction), Weigh { prize, ty }, OptimumEnded {})
            }
            _ => {
                let purpose = if wanted == Wanted::Exists {
                    Purpose::FirstSolutions
                } else {
                    Purpose::Search
                };
                let found = Found { purpose, ground: Vec::new(), distinct: 0, open: Vec::new() };
                own.begin(context, found, Collect::of(wanted), GatherEnded { wanted })
            }
        }
    }
}

impl Gather {
    fn begin(
        self,
        context: &mut Context,
        work: impl Work,
        take: impl Task,
        ended: impl Task,
    ) -> Outcome {
        if self.closure.is_ground() {
            context.begin_job(work, ended)?;
        } else {
            context.begin_capsule(work, ended, self)?;
        }
        context.push(take);
        context.call_closure(self.closure, &[])
    }
}

impl Task for Collect {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let mut value = context.normal(context.result())?;
        if !value.is_ground()
            && self.labelled == Labelled::None
            && !integer_variables(context.store, &[value]).is_empty()
        {
            return label_numbers(
                context,
                &[value],
                Aim::Every,
                Self { labelled: Labelled::Finite, ..*self },
            );
        }
        if context.store.constraints != context.constraints_before_job() {
            if self.label_beside_outside(context)? {
                return Ok(());
            }
            check_own_constraints(context)?;
        }
        if let Wanted::All(ty) | Wanted::Tabled(ty) = self.wanted {
            let Some(closed) = grounded(context, value, ty, *self)? else { return Ok(()) };
            value = closed;
        }
        if let Wanted::Tabled(_) = self.wanted {
            let value = context.ground(value, Fault::InfiniteValues)?;
            let (tables, store) = context.tables();
            tables.add(store, value);
            return Err(Halt::Fail);
        }
        let (found, store) = context.work::<Found>();
        found.add(store, value);
        if let Wanted::Any | Wanted::Exists = self.wanted {
            context.cut_within_job();
        }
        Err(Halt::Fail)
    }
}

/// An evaluated value in a form that outlasts its branch. Nothing if it has a variable, which is then
/// given each of its values before the task runs again.
#[inline]
pub(super) fn grounded(
    context: &mut Context,
    value: Word,
    ty: TypeId,
    again: impl Task,
) -> Outcome<Option<Word>> {
    if value.is_ground() {
        return Ok(Some(value));
    }
    let variables = glance::cells(context.store, value);
    if variables.iter().any(|&variable| is_outside_search(context, variable)) {
        return Err(Halt::Error(Fault::OutsideInValues));
    }
    let Some(&first) = variables.first() else {
        return Ok(Some(transfer::without_bound_cells(context.store, value)));
    };
    let is_labelled = label(context, first, &[Operands { left: value, right: value, ty }], again);
    if is_labelled { Ok(None) } else { Err(Halt::Error(Fault::InfiniteValues)) }
}

impl Collect {
    pub fn of(wanted: Wanted) -> Self {
        Self { wanted, labelled: Labelled::None }
    }
    /// Whether `a /= x, a /= y` can hold depends on the outside variables `x` and `y` if `a` has
    /// few values. So `a` is given each, which leaves disequalities that are decided outside.
    #[cold]
    fn label_beside_outside(self, context: &mut Context) -> Outcome<bool> {
        let older = context.constraints_before_job();
        let open = open_disequalities(context.store, older)?;
        let sides = open.iter().flat_map(|disequality| [disequality.left, disequality.right]);
        let mut variables: Words =
            sides.flat_map(|side| glance::cells(context.store, side)).collect();
        let count = variables.len();
        variables.retain(|&mut variable| !is_outside_search(context, variable));
        let typed: Vec<_> = open.iter().map(|disequality| disequality.operands).collect();
        Ok(variables.len() < count
            && variables.iter().any(|&local| label(context, local, &typed, self)))
    }
}

/// If the variable has finitely many values, goes on with each and then with the next task.
pub(super) fn label(
    context: &mut Context,
    variable: Word,
    typed: &[Operands],
    next: impl Task,
) -> bool {
    match inhabitants(context.store, context.image, variable, typed) {
        Inhabitants::Unlimited => return false,
        Inhabitants::Roots(first) => {
            context.push(next);
            context.push(Narrow { variable, root: Symbols::of(first) });
        }
        Inhabitants::Listed(terms, values) => {
            let import = |&value| transfer::import(context.store, &terms, value, Form::Canonical);
            let values: Words = values.iter().map(import).collect();
            let values = List::of(&mut context.store.heap, values);
            context.push(next);
            context.push(Label { variable, values });
        }
    }
    true
}

impl Task for Label {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let (value, values) = self.values.split(&context.store.heap).ok_or(Halt::Fail)?;
        context.offer(Self { values, ..*self }, Weight::Free)?;
        bind(context, self.variable, value)
    }
}

impl Task for GatherEnded {
    fn run(&mut self, context: &mut Context) -> Outcome {
        context.close_capsule();
        let (mut found, heap) = (context.end_job::<Found>(), &mut context.store.heap);
        if let Wanted::Any | Wanted::Exists = self.wanted {
            return context.give_boolean(!found.ground.is_empty());
        }
        found.remove_repeats(heap);
        let (family, tree) =
            (heap.symbols.set, (!found.ground.is_empty()).then(|| Tree::new(heap, &found.ground)));
        let open = collection::chain(heap, family.cons, &found.open, family.nil);
        let set = collection::with_tree(heap, family.cons, tree, open);
        context.give(set)
    }
}
