use std::sync::Arc;

use acrwl_program::{ConstructorId, Pattern, Program};
use index_vec::IndexVec;
use rustc_hash::FxHashSet;

use crate::recognize::{equation, recognize};
use crate::rewriting::Equation;
use crate::{Mutation, Theory};

/// What the axioms of one program say about each of its constructors. Cheap to clone.
///
/// Constructors that the program gets later, such as the tuples of a goal, are free.
#[derive(Clone, Debug)]
pub struct Theories {
    theories: Arc<[Theory]>,
    mutations: Arc<IndexVec<ConstructorId, Vec<Mutation>>>,
    /// The same for constructors that mutations at the root turn into each other.
    kin: Arc<IndexVec<ConstructorId, ConstructorId>>,
}

impl Theories {
    pub fn recognize(program: &Program) -> Self {
        let constructors = &program.constructors;
        let mut equations: IndexVec<ConstructorId, Vec<Equation>> =
            constructors.iter().map(|_| Vec::new()).collect();
        let mut mutations: IndexVec<ConstructorId, Vec<Mutation>> =
            constructors.iter().map(|_| Vec::new()).collect();
        let mut seen = FxHashSet::default();
        for axiom in &program.axioms {
            for (left, right) in [(&axiom.left, &axiom.right), (&axiom.right, &axiom.left)] {
                let Pattern::Construct(root, _) = *left else { continue };
                let equation = Equation { left: left.clone(), right: right.clone() }.renumbered();
                if seen.insert(equation.clone()) {
                    equations[root].push(equation);
                    mutations[root].push(Mutation::linearize(left, right, &axiom.variables));
                }
            }
        }
        let theories: Arc<[Theory]> =
            equations.iter_enumerated().map(|(id, own)| recognize(id, own)).collect();
        for (id, own) in mutations.iter_mut_enumerated() {
            let theory = theories[id.index()];
            for (mutation, axiom) in own.iter_mut().zip(&equations[id]) {
                let mut laws = theory.laws().iter().copied();
                mutation.law = laws.find(|&law| equation(law, theory, id) == *axiom);
            }
        }
        Self { theories, kin: Arc::new(kin(&mutations)), mutations: Arc::new(mutations) }
    }

    /// Only the axioms that have `constructor` at the root of a side count.
    #[inline]
    pub fn of(&self, constructor: ConstructorId) -> Theory {
        self.theories.get(constructor.index()).copied().unwrap_or(Theory::Free)
    }

    pub(crate) fn constructors(&self) -> impl Iterator<Item = ConstructorId> + use<> {
        (0..self.theories.len()).map(ConstructorId::new)
    }

    /// The rules of C→ whose left side starts with `constructor`, without repeats.
    pub fn mutations(&self, constructor: ConstructorId) -> &[Mutation] {
        self.mutations.get(constructor).map_or(&[], Vec::as_slice)
    }

    /// Whether none or more mutations at the root can lead from one constructor to the other.
    #[inline]
    pub fn can_become(&self, from: ConstructorId, to: ConstructorId) -> bool {
        self.kin.get(from).unwrap_or(&from) == self.kin.get(to).unwrap_or(&to)
    }
}

fn kin(
    mutations: &IndexVec<ConstructorId, Vec<Mutation>>,
) -> IndexVec<ConstructorId, ConstructorId> {
    let mut kin: IndexVec<ConstructorId, ConstructorId> = mutations.indices().collect();
    for first in mutations.indices() {
        let mut pending = if kin[first] == first { vec![first] } else { continue };
        while let Some(constructor) = pending.pop() {
            for mutation in &mutations[constructor] {
                let next = mutation.result();
                if kin[next] != first {
                    kin[next] = first;
                    pending.push(next);
                }
            }
        }
    }
    kin
}
