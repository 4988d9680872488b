//! Starts the task behind each routine, and resumes the tasks on an agenda.

use acrwl_compile::{Comparison, Glance, Routine};
use acrwl_program::Quest;

use super::Interpreter;
use crate::arithmetic::{Aim, Convert, Otherwise, PostGlobal, Relate, is_convertible};
use crate::equation::constrain;
use crate::fault::{Fault, Halt, Outcome};
use crate::image::Slot;
use crate::job::{CallTabled, Deepen, Explore, Gather, Handle, Plan, Report, Space, Wanted};
use crate::library::CallPrimitive;
use crate::solve::{Decide, Equal, Match, Question};
use crate::store::{Disequality, Operands, Store};
use crate::symbols::Symbols;
use crate::task::{Context, CopyLazily, Header, Normalize, Task, order, with_all_tasks};
use crate::term::canonical::{self, Effort};
use crate::term::{glance, plain};
use crate::theory::{
    Cut, Expose, Inspect, Inspection, MayHaveSize, Minus, Orient, Partition, SetRest, TakeEnd,
    TakeOperand, Without, ground_may_have_size,
};
use crate::word::Word;

macro_rules! declare_resumers {
    ($($module:ident: $($name:ident)*;)*) => {
        const RESUMERS: &[fn(&mut Context, Word) -> Outcome] = &[$($(resume::<crate::$module::$name>,)*)*];
    };
}
with_all_tasks!(declare_resumers);

fn resume<T: Task>(context: &mut Context, saved: Word) -> Outcome {
    context.perform(context.store.heap.load::<(Header, T)>(saved).1)
}

/// Runs the next task of the frame, or returns if there is none.
#[inline]
pub(super) fn run_next_task(context: &mut Context) -> Outcome {
    context.next_or_return().map_or(Ok(()), |(kind, saved)| RESUMERS[kind](context, saved))
}

pub(super) fn start(
    interpreter: &mut Interpreter,
    routine: Routine,
    arguments: &[Word],
    to: Slot,
) -> Outcome {
    let Interpreter { store, control, .. } = interpreter;
    let first = store.deref(arguments[0]);
    let second = arguments.get(1).map_or(Word::ZERO, |&second| store.deref(second));
    if let Some(result) = immediate_result(store, routine, first, second)? {
        control.frames.set(to, result);
        control.frames.advance();
        return Ok(());
    }
    let (mut context, symbol) = (interpreter.context(), Symbols::of);
    if let Routine::Differ(ty) = routine
        && are_atoms(context.store, first, second)
    {
        constrain(
            &mut context,
            Disequality {
                left: first,
                right: second,
                operands: Operands { left: first, right: second, ty },
            },
        )?;
        interpreter.control.frames.set(to, Word::ZERO);
        interpreter.control.frames.advance();
        return Ok(());
    }
    if let (Routine::Convert(conditional), 3) = (routine, arguments.len())
        && !is_convertible(&context, conditional, (first, second))
    {
        interpreter.control.frames.set(to, interpreter.store.heap.symbols.boolean(false));
        interpreter.control.frames.advance();
        return Ok(());
    }
    let relate = |comparison, ty, otherwise| Relate {
        comparison,
        left: first,
        right: second,
        ty,
        otherwise,
    };
    let inspect = |inspection| Inspect { inspection, term: first };
    let equal = |question, ty| Equal::of(question, Operands { left: first, right: second, ty });
    match routine {
        Routine::Normalize => context.start(Normalize { value: first }, to),
        Routine::Copy => context.start(CopyLazily { value: first }, to),
        Routine::Answer => context.start(Report::of(first), to),
        Routine::Compare(comparison @ (Comparison::Equal | Comparison::NotEqual), ty)
            if are_atoms(context.store, first, second) =>
        {
            let question =
                if comparison == Comparison::Equal { Question::Equal } else { Question::NotEqual };
            context.start(Decide::of(question, Operands { left: first, right: second, ty }), to)
        }
        Routine::Compare(Comparison::Equal, ty) => context.start(equal(Question::Equal, ty), to),
        Routine::Compare(Comparison::NotEqual, ty) => {
            context.start(equal(Question::NotEqual, ty), to)
        }
        Routine::Differ(ty) => context.start(equal(Question::Differ, ty), to),
        Routine::Match => {
            let (opener, shared) = (arguments[2], arguments[3]);
            context.start(Match { pattern: first, value: second, opener, shared }, to)
        }
        Routine::Compare(comparison, ty) => {
            context.start(relate(comparison, ty, Otherwise::GivesFalse), to)
        }
        Routine::Require(comparison, ty) => {
            context.start(relate(comparison, ty, Otherwise::Fails), to)
        }
        Routine::Convert(conditional) => {
            let (sides, others) =
                ((arguments.len() > 1).then_some(first), arguments[arguments.len() - 1]);
            context.start(Convert { conditional, left: sides, right: second, others }, to)
        }
        Routine::Aim => context.start(Aim { cost: first, has_tried: false }, to),
        Routine::Constraint(primitive) => {
            context.start(PostGlobal { primitive, first, second, has_aimed: false }, to)
        }
        Routine::SetRest(cons) => {
            context.start(SetRest { cons: symbol(cons), element: first, set: second }, to)
        }
        Routine::SetWithout(cons) => context.start(Without::of(symbol(cons), first, second), to),
        Routine::SetMinus(cons, ty) => {
            context.start(Minus::of(symbol(cons), ty, first, second), to)
        }
        Routine::Orient(root) => {
            context.start(Orient { root: symbol(root), term: first, filter: second }, to)
        }
        Routine::TakeOperand(root) => {
            context.start(TakeOperand::of(symbol(root), first, second), to)
        }
        Routine::Partition(root) => {
            context.start(Partition { root: symbol(root), term: first, filter: second }, to)
        }
        Routine::TakeEnd(root, side) => {
            context.start(TakeEnd { root: symbol(root), side, term: first, others: None }, to)
        }
        Routine::Cut(root) => context.start(Cut::of(symbol(root), first), to),
        Routine::Expose(root, mode) => {
            context.start(Expose { root: symbol(root), mode, term: first }, to)
        }
        Routine::NarrowsInTurn => context.start(inspect(Inspection::NarrowsInTurn), to),
        Routine::IsEvaluated => context.start(inspect(Inspection::IsEvaluated), to),
        Routine::HasVariablePart => context.start(inspect(Inspection::HasVariablePart), to),
        Routine::KnownSize => context.start(inspect(Inspection::KnownSize), to),
        Routine::MayHaveSize(root, size) => {
            context.start(MayHaveSize { root: symbol(root), term: first, size: size as usize }, to)
        }
        Routine::Primitive(primitive) => {
            let arguments = [first, second, arguments.get(2).copied().unwrap_or(Word::ZERO)];
            context.start(CallPrimitive { primitive, arguments }, to)
        }
        Routine::Input(input) if context.store.inputs.contains_key(&input) => {
            Err(Halt::Error(Fault::NoCanonicalForm))
        }
        Routine::Input(input) => {
            context.name_in_error(context.image.input_name(input).to_owned());
            Err(Halt::Error(Fault::MissingInput))
        }
        Routine::Values(ty) => {
            context.start(Gather { closure: first, wanted: Wanted::All(ty) }, to)
        }
        Routine::First(gathering, ty) => {
            context.start(Gather { closure: first, wanted: Wanted::of(gathering, ty) }, to)
        }
        Routine::Tabled(ty) => context.start(CallTabled { closure: first, ty }, to),
        Routine::Exists => context.start(Gather { closure: first, wanted: Wanted::Any }, to),
        Routine::Explore(quest) => explore(&mut context, quest, arguments, to),
        Routine::Handler(handler) => context.start(Handle { handler, query: first }, to),
        Routine::Note(note) => unreachable!("an observer carries out {note:?}"),
        Routine::Glance(glance) => unreachable!("{glance:?} has its result at once"),
    }
}

fn explore(context: &mut Context, quest: Quest, arguments: &[Word], to: Slot) -> Outcome {
    let (step, between, start) =
        (arguments[0], &arguments[1..arguments.len() - 1], arguments[arguments.len() - 1]);
    let (estimate, test) = (between.iter().nth_back(1).copied(), between.last().copied());
    let space = Space { step, estimate, test };
    match quest {
        Quest::Plan(..) => {
            let (wanted, unwanted) = (between[0], between.get(1).copied());
            context.start(Plan { quest, step, wanted, unwanted, start }, to)
        }
        Quest::Deepening => context.start(Deepen { space, start }, to),
        _ => context.start(Explore { quest, space, start }, to),
    }
}

/// Whether each is a variable or ground.
fn are_atoms(store: &Store, first: Word, second: Word) -> bool {
    [first, second].into_iter().all(|side| side.is_ground() || store.is_variable(side))
}

/// The result, where the arguments give it without a frame.
fn immediate_result(
    store: &mut Store,
    routine: Routine,
    first: Word,
    second: Word,
) -> Outcome<Option<Word>> {
    let holds = match routine {
        Routine::Glance(Glance::IsSuspension) => store.is_suspension(first),
        Routine::Glance(Glance::HasNumbers) => store.has_numbers(),
        Routine::Glance(Glance::IsEvaluated) => glance::is_evaluated(store, first),
        Routine::Glance(Glance::IsGround) => {
            canonical::attempt(store, first, Effort::Brief).is_ground()
        }
        Routine::Input(input) => {
            return Ok(store.inputs.get(&input).copied().filter(|it| it.is_ground()));
        }
        Routine::NarrowsInTurn if !first.is_cell() => false,
        Routine::Normalize if plain::is_open_value(store, first) => return Ok(Some(first)),
        _ if !first.is_ground() || !second.is_ground() => return Ok(None),
        Routine::Normalize => return Ok(Some(first)),
        Routine::Compare(comparison, _) => comparison.holds(order(&mut store.heap, first, second)?),
        Routine::IsEvaluated => true,
        Routine::HasVariablePart => false,
        Routine::MayHaveSize(root, size) => {
            ground_may_have_size(&store.heap, Symbols::of(root), first, size as usize)
        }
        _ => return Ok(None),
    };
    Ok(Some(store.heap.symbols.boolean(holds)))
}
