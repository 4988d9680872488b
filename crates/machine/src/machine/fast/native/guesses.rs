//! Where a return or the evaluation of a suspension is likely to lead. Native code tests for those
//! few first, since a test and a jump are quicker than a jump through a table.
//!
//! A sample is a procedure that is running, with the link of its frame. So it tells where the procedure
//! returns to, and if the link restarts a line, what that line evaluates.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use acrwl_compile::Instruction;
use rustc_hash::{FxHashMap, FxHashSet};

use super::emitter::each;
use super::heat::Samples;
use super::operations::operands;
use super::region::Coverage;
use crate::control::Link;
use crate::image::slot;
use crate::machine::Executable;
use crate::word::{Pc, State};

const MOST_RETURNS: usize = 4;
const MOST_SUSPENSIONS: usize = 2;

/// The likeliest come first.
#[derive(Default)]
pub(super) struct Guesses {
    /// By the first line of the procedure that returns.
    pub returns: BTreeMap<Pc, Vec<Link>>,
    /// Those of all procedures together, to the lines that evaluate.
    pub updates: Vec<Link>,
    /// By the link that an evaluation would return through.
    pub suspensions: FxHashMap<Link, Vec<State>>,
    /// The state of a suspended call of each procedure that has any.
    pub states: BTreeMap<Pc, State>,
}

impl Guesses {
    pub fn of(executable: &Executable, procedures: &BTreeSet<Pc>, samples: &Samples) -> Self {
        let (image, mut guesses) = (executable.image(), Self::default());
        for instruction in &image.code().instructions {
            if let Instruction::Suspend { procedure, arguments, .. } = instruction {
                guesses
                    .states
                    .insert(image.entry(*procedure), image.suspended(*procedure, arguments.len()));
            }
        }
        // Where samples are wanting, the code itself suggests its calls, and that a stream reads itself.
        let (mut samples, mut links) = (samples.clone(), FxHashSet::default());
        for &entry in procedures {
            for line in executable.procedure(entry).unwrap_or_default() {
                let restarts = each(operands(&line.op, Coverage::Functions).unwrap_or(0))
                    .map(|own| (entry, Link::restarting(line.pc, own)));
                links.extend(restarts.clone().map(|own| own.1));
                match image.instruction(line.pc) {
                    Some(&Instruction::Call { to: Some(to), procedure, .. }) => {
                        let link = Link::to(line.pc.next(), slot(to));
                        links.insert(link);
                        samples.entry((image.entry(procedure), link)).or_default();
                    }
                    Some(&Instruction::Apply { to: Some(to), .. }) => {
                        links.insert(Link::to(line.pc.next(), slot(to)));
                    }
                    _ => {}
                }
                if line.pc == entry && guesses.states.contains_key(&entry) {
                    restarts.for_each(|pair| _ = samples.entry(pair).or_default());
                }
            }
        }
        let mut ranked: Vec<_> = samples.into_iter().collect();
        ranked.retain(|((entry, link), _)| procedures.contains(entry) && links.contains(link));
        ranked.sort_by_key(|&(_, count)| Reverse(count));
        for ((entry, link), _) in ranked {
            add(guesses.returns.entry(entry).or_default(), link, MOST_RETURNS);
            if link.origin() != link.pc() {
                continue;
            }
            if guesses.returns[&entry].contains(&link) && !guesses.updates.contains(&link) {
                add(&mut guesses.updates, link, MOST_RETURNS);
            }
            if let Some(&state) = guesses.states.get(&entry) {
                add(guesses.suspensions.entry(link).or_default(), state, MOST_SUSPENSIONS);
            }
        }
        guesses
    }
}

fn add<T>(list: &mut Vec<T>, item: T, most: usize) {
    list.extend((list.len() < most).then_some(item));
}
