//! `--profile`: steps and choices by function.

use std::cmp::Reverse;
use std::collections::HashMap;

use acrwl_compile::Owner;
use acrwl_machine::Cost;
use serde_json::{Value, json};

use super::console;
use super::json::place;
use super::monitor::{counted, grouped};
use crate::Goal;

/// The other functions share a row.
const MOST_ROWS: usize = 20;

pub(super) fn report(goal: &Goal, parts: Vec<Cost>, json: bool) {
    let mut by_owner = HashMap::<Owner, Cost>::new();
    for part in parts.into_iter().filter(|part| part.steps + part.choices > 0) {
        let sum = by_owner.entry(part.owner).or_insert(Cost { steps: 0, choices: 0, ..part });
        (sum.steps, sum.choices) = (sum.steps + part.steps, sum.choices + part.choices);
    }
    let (program, sources) = (goal.program(), &goal.runnable().sources);
    let row = |cost: Cost| match cost.owner {
        Owner::Goal => (cost, "the goal".to_owned(), Some(goal.core().span)),
        Owner::Function(id) => {
            (cost, program.functions[id].name.clone(), Some(program.functions[id].span))
        }
        Owner::Mutations(id) => {
            (cost, format!("the axioms of {}", program.constructors[id].name), None)
        }
    };
    let mut rows: Vec<_> = by_owner.into_values().map(row).collect();
    rows.sort_by_cached_key(|(cost, name, span)| {
        (Reverse((cost.steps, cost.choices)), *span, name.clone())
    });
    if json {
        let rows = rows.iter().map(|(cost, name, span)| {
            let place = span.map(|span| place(sources, span));
            json!({"function": name, "steps": cost.steps, "choices": cost.choices, "place": place})
        });
        return console::note(&json!({"profile": rows.collect::<Value>()}).to_string());
    }
    let total: u64 = rows.iter().map(|(cost, ..)| cost.steps).sum();
    let line = |steps: u64, choices: u64, name: &str| {
        let share = 100.0 * steps as f64 / total.max(1) as f64;
        format!("{:>15} {share:>5.1}% {:>13}  {name}", grouped(steps), grouped(choices))
    };
    let others = rows.split_off(rows.len().min(MOST_ROWS));
    let mut lines = vec![format!("{:>15} {:>6} {:>13}  function", "steps", "share", "choices")];
    lines.extend(rows.iter().map(|(cost, name, span)| {
        let place =
            span.map(|span| sources.location(span)).map(|at| format!(" ({}:{})", at.file, at.line));
        line(cost.steps, cost.choices, &format!("{name}{}", place.unwrap_or_default()))
    }));
    if !others.is_empty() {
        let sum = |figure: fn(&Cost) -> u64| others.iter().map(|(cost, ..)| figure(cost)).sum();
        let name = counted(others.len() as u64, "other function");
        lines.push(line(sum(|cost| cost.steps), sum(|cost| cost.choices), &name));
    }
    console::note(&lines.join("\n"));
}
