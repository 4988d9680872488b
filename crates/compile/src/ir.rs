//! The tree language: expressions in which matching, choice and the order of evaluation are plain.
//!
//! Every [`Local`] is bound in one place in the whole unit, so an expression can move to a
//! procedure of its own without renaming.

use std::rc::Rc;

use acrwl_diagnostic::{FileId, Span};
use acrwl_program::{Builtins, ConstructorId, FunctionId, Program, TermId, Terms, Type};
use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{
    Arithmetic, Comparison, Handler, HandlerId, Owner, PickMode, ProcedureId, Role, Routine,
    RuleOrder, Shape, Shared, SharedId, Test, TypeId, When,
};

index_vec::define_index_type! { pub struct Local = u32; }

/// A goal with everything that it can reach.
pub struct Unit {
    pub procedures: IndexVec<ProcedureId, Procedure>,
    pub goal: ProcedureId,
    /// For each constructor under general axioms: from its arguments to one mutation of the term.
    pub mutations: FxHashMap<ConstructorId, ProcedureId>,
    pub handlers: IndexVec<HandlerId, Handler>,
    pub functions: FxHashMap<ProcedureId, FunctionId>,
    pub constants: Terms,
    pub types: IndexVec<TypeId, Type>,
    /// An error in there is better shown at the call that led to it.
    pub prelude: Option<FileId>,
    pub locals: Locals,
    pub shared: IndexVec<SharedId, Shared>,
    pub order: RuleOrder,
    /// The recursive functions that neither take an argument apart nor count one up or down.
    pub unbounded: FxHashSet<FunctionId>,
}

#[derive(Clone)]
pub struct Procedure {
    pub parameters: Vec<Local>,
    pub body: Expr,
    pub owner: Owner,
    pub role: Role,
    pub span: Span,
}

#[derive(Default)]
pub struct Locals {
    /// Those of the first variables of the source that they stand for.
    names: IndexVec<Local, Option<Rc<str>>>,
}

#[derive(Clone, Debug, Default)]
pub enum Expr {
    Local(Local),
    /// A ground term without general axioms.
    Constant(TermId),
    /// A new logic variable.
    Fresh,
    Build(Shape, Vec<Expr>),
    /// `cons(parts[0], cons(parts[1], … last part))`
    Chain(ConstructorId, Vec<Expr>),
    Call(ProcedureId, Vec<Expr>, Span),
    /// The function value, then its arguments.
    Apply(Vec<Expr>, Span),
    Arithmetic(Arithmetic, Box<[Expr; 2]>, Span),
    Compare(Comparison, Box<[Expr; 2]>, TypeId, Span),
    Routine(Routine, Vec<Expr>, Span),
    /// What a pick left of a multiset.
    Rest {
        subject: Local,
        position: Local,
    },
    Case(Box<Case>),
    /// `needed` is what every alternative evaluates first.
    Choice {
        alternatives: Vec<Expr>,
        needed: Vec<Local>,
    },
    Guarded(Box<Guarded>),
    Block(Vec<Statement>, Box<Expr>),
    #[default]
    Fail,
}

/// The values of `attempt`, and those of `default` where that never gets to discharge the guard.
#[derive(Clone, Debug)]
pub struct Guarded {
    pub guard: Local,
    /// The values on which it depends whether the guard is discharged.
    pub tested: Vec<Local>,
    pub attempt: Expr,
    /// Tells the same as a `Bool`, for an attempt that has made decisions about those values.
    pub applies: Expr,
    pub default: Expr,
}

#[derive(Clone, Debug)]
pub struct Case {
    pub subject: Expr,
    pub arms: Vec<Arm>,
    /// For every root that has no arm. Without it those fail.
    pub otherwise: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct Arm {
    pub test: Test,
    pub fields: Vec<Local>,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Let(Local, Expr),
    /// A `Let` that evaluates at once, to the root.
    Force(Local, Expr),
    /// The same for a value that is needed only later. An error in it waits until then.
    Early(Local, Expr),
    /// Fails unless the value passes the test, and names its fields.
    Expect(Expr, Test, Vec<Local>),
    /// Names the fields of a value whose root is known.
    Unpack(Expr, Vec<Local>),
    Unify([Expr; 2], When, Span),
    Pick(Box<Pick>),
    /// Notes the open choices at the start of a `det` call with these arguments.
    Mark(Local, Vec<Local>),
    /// Drops the call's own choices since the mark.
    Commit(Local),
    Discharge(Local),
    /// Notes how many choices are open. The other locals are values that have been made before.
    Height(Local, Vec<Local>),
    /// Drops the choices since the height that no decision has followed.
    Prune(Local),
    /// Tries whether the choices since the height have any alternative that gets this far.
    Probe(Local),
    /// Stands for a choice that tests have replaced, which still counts towards the depth.
    Descend,
}

/// Takes an element of a multiset or a set.
#[derive(Clone, Debug)]
pub struct Pick {
    pub cons: ConstructorId,
    pub mode: PickMode,
    pub subject: Local,
    /// What is known of the element. It only spares work: the element is matched afterwards.
    pub filter: Expr,
    pub element: Local,
    pub position: Local,
    pub span: Span,
}

/// How an expression mentions a local.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mention {
    Binds,
    Uses,
}

impl Locals {
    pub fn fresh(&mut self) -> Local {
        self.names.push(None)
    }

    /// A new local with the same name.
    pub fn copy(&mut self, local: Local) -> Local {
        self.names.push(self.names[local].clone())
    }

    pub fn copies(&mut self, locals: &[Local]) -> Vec<Local> {
        locals.iter().map(|&local| self.copy(local)).collect()
    }

    pub fn suggest_name(&mut self, local: Local, name: &str) {
        if name != "_" {
            self.names[local].get_or_insert_with(|| name.into());
        }
    }

    pub fn name(&self, local: Local) -> Option<&str> {
        self.names[local].as_deref()
    }

    pub fn several(&mut self, count: usize) -> Vec<Local> {
        (0..count).map(|_| self.fresh()).collect()
    }

    pub fn count(&self) -> usize {
        self.names.len()
    }
}

/// Defines one traversal for shared and for mutable references.
macro_rules! children {
    ($name:ident, $($mutable:tt)?) => {
        /// Visits the expressions directly inside this one, in the order of evaluation.
        pub fn $name<'a>(&'a $($mutable)? self, mut visit: impl FnMut(&'a $($mutable)? Expr)) {
            match self {
                Self::Local(_) | Self::Constant(_) | Self::Fresh | Self::Rest { .. } | Self::Fail => {}
                Self::Build(_, parts)
                | Self::Chain(_, parts)
                | Self::Call(_, parts, _)
                | Self::Apply(parts, _)
                | Self::Routine(_, parts, _)
                | Self::Choice { alternatives: parts, .. } => parts.into_iter().for_each(visit),
                Self::Guarded(guarded) => {
                    visit(& $($mutable)? guarded.attempt);
                    visit(& $($mutable)? guarded.applies);
                    visit(& $($mutable)? guarded.default);
                }
                Self::Arithmetic(_, pair, _) | Self::Compare(_, pair, ..) => {
                    (& $($mutable)? **pair).into_iter().for_each(visit);
                }
                Self::Case(case) => {
                    visit(& $($mutable)? case.subject);
                    for arm in & $($mutable)? case.arms {
                        visit(& $($mutable)? arm.body);
                    }
                    (& $($mutable)? case.otherwise).into_iter().for_each(visit);
                }
                Self::Block(statements, result) => {
                    for statement in statements {
                        statement.$name(&mut visit);
                    }
                    visit(result);
                }
            }
        }
    };
}

/// The same for the locals that one node mentions itself.
macro_rules! mentions {
    ($name:ident, $($mutable:tt)?) => {
        pub fn $name(& $($mutable)? self, mut visit: impl FnMut(& $($mutable)? Local, Mention)) {
            match self {
                Self::Local(local) => visit(local, Mention::Uses),
                Self::Rest { subject, position } => {
                    visit(subject, Mention::Uses);
                    visit(position, Mention::Uses);
                }
                Self::Guarded(guarded) => {
                    visit(& $($mutable)? guarded.guard, Mention::Binds);
                    for tested in & $($mutable)? guarded.tested {
                        visit(tested, Mention::Uses);
                    }
                }
                Self::Case(case) => {
                    for arm in & $($mutable)? case.arms {
                        for field in & $($mutable)? arm.fields {
                            visit(field, Mention::Binds);
                        }
                    }
                }
                Self::Block(statements, _) => {
                    for statement in statements {
                        statement.$name(&mut visit);
                    }
                }
                _ => {}
            }
        }
    };
}

/// Both for a statement.
macro_rules! statement_parts {
    ($children:ident, $mentions:ident, $($mutable:tt)?) => {
        pub fn $children<'a>(&'a $($mutable)? self, mut visit: impl FnMut(&'a $($mutable)? Expr)) {
            match self {
                Self::Let(_, value)
                | Self::Force(_, value)
                | Self::Early(_, value)
                | Self::Expect(value, ..)
                | Self::Unpack(value, _) => visit(value),
                Self::Unify(pair, ..) => pair.into_iter().for_each(visit),
                Self::Pick(pick) => visit(& $($mutable)? pick.filter),
                Self::Mark(..)
                | Self::Commit(_)
                | Self::Discharge(_)
                | Self::Height(..)
                | Self::Prune(_)
                | Self::Probe(_)
                | Self::Descend => {}
            }
        }

        pub fn $mentions(& $($mutable)? self, mut visit: impl FnMut(& $($mutable)? Local, Mention)) {
            match self {
                Self::Let(local, _) | Self::Force(local, _) | Self::Early(local, _) => {
                    visit(local, Mention::Binds);
                }
                Self::Expect(_, _, fields) | Self::Unpack(_, fields) => {
                    fields.into_iter().for_each(|field| visit(field, Mention::Binds));
                }
                Self::Unify(..) | Self::Descend => {}
                Self::Pick(pick) => {
                    visit(& $($mutable)? pick.subject, Mention::Uses);
                    visit(& $($mutable)? pick.element, Mention::Binds);
                    visit(& $($mutable)? pick.position, Mention::Binds);
                }
                Self::Mark(mark, arguments) | Self::Height(mark, arguments) => {
                    visit(mark, Mention::Binds);
                    arguments.into_iter().for_each(|local| visit(local, Mention::Uses));
                }
                Self::Commit(local) | Self::Discharge(local) | Self::Prune(local) | Self::Probe(local) => {
                    visit(local, Mention::Uses);
                }
            }
        }
    };
}

impl Statement {
    statement_parts!(for_each_child, for_each_mention,);
    statement_parts!(for_each_child_mut, for_each_mention_mut, mut);
}

impl Expr {
    children!(for_each_child,);
    children!(for_each_child_mut, mut);
    mentions!(for_each_mention,);
    mentions!(for_each_mention_mut, mut);

    pub fn block(mut statements: Vec<Statement>, result: Expr) -> Self {
        match result {
            _ if statements.is_empty() => result,
            Self::Block(later, result) => {
                statements.extend(later);
                Self::Block(statements, result)
            }
            _ => Self::Block(statements, Box::new(result)),
        }
    }

    pub fn choice(mut alternatives: Vec<Expr>) -> Self {
        alternatives.retain(|alternative| !matches!(alternative, Self::Fail));
        if alternatives.len() > 1 {
            Self::Choice { alternatives, needed: Vec::new() }
        } else {
            alternatives.pop().unwrap_or_default()
        }
    }

    pub fn locals(locals: &[Local]) -> Vec<Expr> {
        locals.iter().copied().map(Self::Local).collect()
    }

    /// Visits this expression and all inside it, outermost first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        self.for_each_child(|child| child.walk(visit));
    }

    /// Whether this expression or one inside it passes the test.
    pub fn has_part(&self, test: impl Fn(&Self) -> bool) -> bool {
        let mut is_found = false;
        self.walk(&mut |part| is_found = is_found || test(part));
        is_found
    }

    /// The same for the statements of its blocks.
    pub fn has_statement(&self, test: impl Fn(&Statement) -> bool) -> bool {
        self.has_part(|part| matches!(part, Self::Block(all, _) if all.iter().any(&test)))
    }

    pub fn size(&self) -> usize {
        let mut size = 0;
        self.walk(&mut |_| size += 1);
        size
    }

    /// The most parts that pass the test on any one way through its cases.
    pub fn most_in_a_row(&self, test: &impl Fn(&Self) -> bool) -> usize {
        if let Self::Case(case) = self {
            let most = case.branches().map(|branch| branch.most_in_a_row(test)).max();
            return case.subject.most_in_a_row(test) + most.unwrap_or(0);
        }
        let mut count = usize::from(test(self));
        self.for_each_child(|child| count += child.most_in_a_row(test));
        count
    }

    /// The locals that are bound outside, in order of first use.
    pub fn free_locals(&self) -> Vec<Local> {
        let mut seen = FxHashSet::default();
        let mut used = Vec::new();
        let mut bound = FxHashSet::default();
        self.walk(&mut |expr| {
            expr.for_each_mention(|&local, mention| match mention {
                Mention::Binds => drop(bound.insert(local)),
                Mention::Uses if seen.insert(local) => used.push(local),
                Mention::Uses => {}
            });
        });
        used.retain(|local| !bound.contains(local));
        used
    }

    pub fn rename(&mut self, renamed: &FxHashMap<Local, Local>) {
        self.for_each_mention_mut(|local, _| *local = *renamed.get(local).unwrap_or(local));
        self.for_each_child_mut(|child| child.rename(renamed));
    }

    pub fn is_local(&self, local: Local) -> bool {
        matches!(*self, Self::Local(own) if own == local)
    }

    /// Whether it takes no work and can be copied.
    pub fn is_atom(&self) -> bool {
        matches!(self, Self::Local(_) | Self::Constant(_))
    }
}

impl Unit {
    /// The procedures that the machine calls of its own accord.
    pub fn roots(&self) -> impl Iterator<Item = ProcedureId> {
        let rules = self.handlers.iter().flat_map(|handler| &handler.rules);
        let others = self.mutations.values().copied().chain(rules.map(|rule| rule.procedure));
        [self.goal].into_iter().chain(others)
    }
}

impl Case {
    pub fn conditional(builtins: Builtins, subject: Expr, then: Expr, otherwise: Expr) -> Expr {
        let arm = |value, body| Arm { test: Test::Constructor(value), fields: Vec::new(), body };
        let arms = vec![arm(builtins.true_value, then), arm(builtins.false_value, otherwise)];
        Expr::Case(Box::new(Self { subject, arms, otherwise: None }))
    }

    pub fn branches(&self) -> impl Iterator<Item = &Expr> {
        self.arms.iter().map(|arm| &arm.body).chain(&self.otherwise)
    }

    pub fn branches_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        self.arms.iter_mut().map(|arm| &mut arm.body).chain(&mut self.otherwise)
    }
    /// Whether every value has a branch.
    pub fn is_complete(&self, program: &Program) -> bool {
        self.otherwise.is_some()
            || matches!(
                self.arms[0].test,
                Test::Constructor(first) | Test::Root(first)
                    if program.siblings(first).len() == self.arms.len()
            )
    }
}
