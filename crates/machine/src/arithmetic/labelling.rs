//! Gives unknown numbers their values. The solver searches by itself, and the machine opens one choice
//! at each solution, whose alternative resumes that search.

use acrwl_integers::{Aim, Mark, Number, Progress, SearchId, Variable};
use acrwl_program::Certainty;

use crate::control::{SLICE, Weight, Work};
use crate::equation::integer::{change, known_cost, realize, settling, touch};
use crate::equation::{
    integer_variables, require_disequalities, require_inside, share_disequalities,
};
use crate::fault::{Fault, Halt, Outcome};
use crate::heap::index_field;
use crate::store::Constraints;
use crate::task::{Context, FindWitness, Ground, Task, Unwitnessed, task};
use crate::term::glance;
use crate::word::Word;

/// The solver's work before it lets the machine look at the limits.
const STRETCH: usize = 8 * SLICE as usize;

index_field!(SearchId);

#[derive(Default)]
struct Witnessing(Option<Certainty>);

task! {
    pub struct Labelling {
        search: SearchId,
        /// The solver's mark before it.
        since: usize,
        /// One of its variables.
        variable: Variable,
    }
}

task! {
    pub struct RequireValues {
        value: Word,
        fault: Fault,
    }
}

task! {
    pub struct WitnessFound {
        older: Constraints,
    }
}

task! {
    pub struct WitnessEnded {}
}

impl Work for Witnessing {
    fn memory(&self) -> usize {
        0
    }
}

/// The next tasks run once for each combination of values of the finite integer variables of some
/// evaluated values. Nothing but a pause for the first choice comes before a change.
pub fn label_numbers(context: &mut Context, values: &[Word], aim: Aim, next: impl Task) -> Outcome {
    let older =
        if context.is_in_job() { context.constraints_before_job() } else { Constraints::EMPTY };
    let mut variables = integer_variables(context.store, values);
    settling(context, |context, pending| {
        variables.iter().try_for_each(|&own| realize(context, pending, own))
    })?;
    variables = integer_variables(context.store, values);
    if variables.is_empty() {
        context.push(next);
        return Ok(());
    }
    require_inside(context, variables.iter().copied())?;
    context.require_no_foresight()?;
    // A deepening search comes back to its first choice, so that must not lie within the solver's search.
    context.charge(Weight::Free)?;
    share_disequalities(context, older)?;
    let objective = settling(context, |context, pending| {
        let cost = known_cost(context, pending)?.filter(|_| aim != Aim::Witness);
        cost.map(|cost| change(context, pending, |solver| solver.name(&cost))).transpose()
    })?;
    context.push(next);
    begin_labelling(context, aim, variables, objective);
    Ok(())
}

/// There must be a variable. The objective is that of the optimum around this branch.
pub fn begin_labelling(
    context: &mut Context,
    aim: Aim,
    variables: Vec<Variable>,
    objective: Option<Variable>,
) {
    let cells = &context.store.integers.cells;
    let variable = variables
        .iter()
        .copied()
        .min_by_key(|&own| cells[own].address())
        .expect("there is a variable");
    let (since, search) = context
        .with_solver(|solver, _| (solver.mark().0, solver.begin_search(aim, variables, objective)));
    context.push(Labelling { search, since, variable });
}

impl Task for Labelling {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let limit = context.optimum().map_or(Number::Infinity, |own| own.limit.clone());
        match context.with_solver(|solver, _| solver.resume(self.search, limit, STRETCH)) {
            Progress::Found => {}
            Progress::Paused => {
                context.push(*self);
                return Ok(());
            }
            Progress::Exhausted => return Err(Halt::Fail),
            Progress::Unbounded => return Err(Halt::Error(Fault::UnboundedOptimum)),
            Progress::Undecided => {
                let work =
                    context.work_if::<Witnessing>().ok_or(Halt::Error(Fault::UndecidedNumbers))?;
                work.0 = Some(Certainty::Doubtful);
                return Err(Halt::Fail);
            }
        }
        if context.store.solver().has_alternatives(self.search) {
            context.offer(*self, Weight::Free)?;
        }
        touch(context.store, [self.variable].into_iter());
        settling(context, |_, pending| {
            pending.since = Some(Mark(self.since));
            Ok(())
        })
    }
}

impl Task for Ground {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let Self { value, fault } = *self;
        label_numbers(context, &[value], Aim::Every, RequireValues { value, fault })
    }
}

impl Task for RequireValues {
    fn run(&mut self, context: &mut Context) -> Outcome {
        if glance::cells(context.store, self.value).is_empty() {
            Ok(())
        } else {
            Err(Halt::Error(self.fault))
        }
    }
}

impl Task for FindWitness {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let Unwitnessed { variables, older } = context.store.heap.load(self.question);
        context.begin_job(Witnessing::default(), WitnessEnded {})?;
        context.push(WitnessFound { older });
        begin_labelling(context, Aim::Witness, variables.iter(&context.store.heap).collect(), None);
        Ok(())
    }
}

impl Task for WitnessFound {
    fn run(&mut self, context: &mut Context) -> Outcome {
        require_disequalities(context.store, context.image, self.older)?;
        context.work::<Witnessing>().0.0 = Some(Certainty::Sure);
        context.cut_within_job();
        Err(Halt::Fail)
    }
}

impl Task for WitnessEnded {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let finding = context.end_job::<Witnessing>().0.ok_or(Halt::Fail)?;
        let (constraints, heap) = (&mut context.store.constraints, &mut context.store.heap);
        constraints.set_integers(heap, constraints.mark(heap), Some(finding));
        Ok(())
    }
}
