//! The very abstract semantics (Definition 8): any rule may fire on any values of a multiset.

use crate::model::{Rule, Value, arrangements};

/// Whether one application of some rule leads from one multiset to the other. Both are sorted.
pub fn is_step(rules: &[Rule], before: &[Value], after: &[Value]) -> bool {
    rules.iter().any(|rule| results(rule, before).any(|result| result == after))
}

/// What each application of a rule makes of a multiset, sorted.
pub fn results(rule: &Rule, state: &[Value]) -> impl Iterator<Item = Vec<Value>> {
    arrangements(state.len(), rule.heads.len()).into_iter().filter_map(move |chosen| {
        let values: Vec<_> = chosen.iter().map(|&position| state[position]).collect();
        rule.fires_on(&values).then(|| {
            let stays = (0..state.len()).filter(|at| !chosen[rule.kept..].contains(at));
            let mut next: Vec<_> = stays.map(|at| state[at]).chain(rule.body(&values)).collect();
            next.sort_unstable();
            next
        })
    })
}
