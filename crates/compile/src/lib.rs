//! Compiles a goal, and all that it can reach, to register code.
//!
//! 1. `lower` turns rules into definitional trees, in the tree-shaped language of `ir`.
//! 2. `optimize` inlines, specialises, and finds what can be evaluated before it is needed.
//! 3. `generate` flattens the trees into [`Instruction`]s.
//! 4. `liveness` tells the collector which slots hold something at each of them.
//!
//! `needs` reads off the step functions of `Plan` which facts they need.
//! `listing` shows each stage as text. Nothing here knows how values lie in memory, so a native back end can start from [`Code`].

mod code;
mod conditional;
mod effects;
mod forks;
mod generate;
mod handler;
mod ir;
mod landmark;
mod listing;
mod liveness;
mod lower;
mod needs;
mod operation;
mod optimize;

use acrwl_axioms::Theories;
use acrwl_diagnostic::Diagnostic;
use acrwl_program::{Goal, Program};

pub use code::{
    Access, Address, Code, Entry, Instruction, Miss, Operand, PickSlots, Reference, SiteId, Slot,
};
pub use conditional::{Conditional, ConditionalId, Fork, ForkId};
pub use handler::{Filter, Formula, Handler, HandlerHead, HandlerId, HandlerRule, Path};
pub use landmark::{Landmark, LandmarkId, Landmarks, Note, Operands, Part};
pub use listing::{Stage, listing};
pub use liveness::SlotSet;
pub use needs::{Misfit, MisfitKind, Needs};
pub use operation::{
    Arithmetic, Comparison, Glance, Owner, PickMode, ProcedureId, Role, Routine, Shape, Shared,
    SharedId, Sharing, Side, Test, TypeId, When,
};

/// The order in which rules bind a logic variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RuleOrder {
    /// Rules that match the same constructor go together, and share the work.
    Grouped,
    Written,
}

/// Whether code may take short cuts. Without them it runs each rule as it is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Optimization {
    #[default]
    On,
    Off,
}

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub order: RuleOrder,
    pub optimization: Optimization,
}

/// Fails only on a rule with more variables in use at once than a frame can hold.
pub fn compile(
    program: &Program,
    theories: &Theories,
    goal: &Goal,
    options: Options,
) -> Result<Code, Diagnostic> {
    let mut unit = lower::lower(program, theories, goal, options);
    let strictness = match options.optimization {
        Optimization::On => optimize::optimize(program, &mut unit),
        Optimization::Off => optimize::Strictness::default(),
    };
    let code = generate::generate(program, &mut unit, &strictness, options.optimization)?;
    Ok(Code { step_functions: needs::step_functions(program, &code), ..code })
}

/// Code that runs each rule as it is written, and has [`Note`]s that say where it is.
pub fn compile_marked(
    program: &Program,
    theories: &Theories,
    goal: &Goal,
    order: RuleOrder,
) -> Result<(Code, Landmarks), Diagnostic> {
    let (options, mut landmarks) =
        (Options { order, optimization: Optimization::Off }, Landmarks::default());
    let mut unit = lower::lower_marked(program, theories, goal, options, Some(&mut landmarks));
    // Cheap arguments are still computed at once, so that an explanation can show their values.
    let code =
        generate::generate(program, &mut unit, &optimize::Strictness::default(), Optimization::On)?;
    Ok((Code { step_functions: needs::step_functions(program, &code), ..code }, landmarks))
}
