//! A `handler`: the machine as a host of the CHR engine.
//!
//! Where the engine asks about a rule, the host interrupts it. The machine then runs the rule's
//! procedure and its body, commits to their first solution, and lets the engine ask again.

use acrwl_compile::HandlerId;
use freechr::host::{Class, Engine, Goals, Host, Outcome, Part, Site, Tuple};
use smallvec::SmallVec;

use super::{Abandon, Job, LoadedHandler, Work, work_of};
use crate::image::Image;
use crate::machine::{Fault, Halt, Machine, Signal, Step, Weight};
use crate::store::{Exporter, Store};
use crate::task::{Task, task};
use crate::word::Word;
use crate::{Firing, Tracing};

pub struct Run {
    handler: HandlerId,
    engine: Engine<Word>,
    inquiry: Inquiry,
}

/// The rule that the engine has asked about last.
struct Inquiry {
    rule: usize,
    heads: SmallVec<[Word; 4]>,
    reply: Reply,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Reply {
    None,
    Refused,
    /// With the body, a ground list.
    Fires(Word),
}

task! {
    pub struct Handle {
        handler: usize,
        query: Word,
    }
}

task! {
    /// Runs the engine until it asks about a rule.
    pub struct Drive {}
}

task! {
    pub struct GuardHeld {}
}

task! {
    pub struct GuardFailed {}
}

task! {
    pub struct BodyDone {
        body: Word,
    }
}

impl Run {
    pub fn for_each_root(&mut self, mut visit: impl FnMut(&mut Word)) {
        self.engine.values_mut().chain(&mut self.inquiry.heads).for_each(&mut visit);
        if let Reply::Fires(body) = &mut self.inquiry.reply {
            visit(body);
        }
    }

    pub fn memory(&self) -> usize {
        self.engine.bytes()
    }
}

impl Task for Handle {
    fn run(&mut self, machine: &mut Machine) -> Step {
        let (handler, query) =
            (HandlerId::new(self.handler), machine.ground(self.query, Fault::UnboundConstraint)?);
        let mut engine = Engine::new(machine.image.handlers[handler].rules.clone());
        engine.extend_query(machine.store.list_items(query));
        let inquiry = Inquiry { rule: 0, heads: SmallVec::new(), reply: Reply::None };
        machine.begin_job(Work::Handler(Box::new(Run { handler, engine, inquiry })), Abandon {})?;
        machine.perform(Drive {})
    }
}

impl Task for Drive {
    fn run(&mut self, machine: &mut Machine) -> Step {
        let Run { handler, engine, inquiry } = run_of(&mut machine.jobs);
        let (image, store) = (&*machine.image, &mut machine.store);
        let mut steps = machine.fuel.max(1) as u64;
        let outcome = engine.run(
            &mut Hosting { image, handler: &image.handlers[*handler], store, inquiry },
            &mut steps,
        );
        machine.fuel = machine.fuel.min(steps as i64);
        match outcome {
            Outcome::Paused => machine.push(Self {}),
            Outcome::Interrupted(()) => {
                let entry =
                    image.entry(image.code.handlers[*handler].rules[inquiry.rule].procedure);
                let heads = inquiry.heads.clone();
                machine.offer(GuardFailed {}, Weight::Free)?;
                machine.push(GuardHeld {});
                machine.call_procedure(entry, &heads)?;
            }
            Outcome::Finished => {
                let Work::Handler(run) = machine.end_job() else { return Err(Halt::Fail) };
                let family = machine.store.symbols.mset;
                let store =
                    machine.store.collection(family.cons, &run.engine.into_store(), family.nil);
                machine.give(store)?;
            }
        }
        Ok(())
    }
}

impl Task for GuardHeld {
    fn run(&mut self, machine: &mut Machine) -> Step {
        machine.check_constraints_of_job()?;
        machine.cut_within_job();
        machine.perform(BodyDone { body: machine.store.field(machine.result(), 0) })
    }
}

impl Task for GuardFailed {
    fn run(&mut self, machine: &mut Machine) -> Step {
        run_of(&mut machine.jobs).inquiry.reply = Reply::Refused;
        machine.perform(Drive {})
    }
}

impl Task for BodyDone {
    fn run(&mut self, machine: &mut Machine) -> Step {
        let body = machine.ground(self.body, Fault::UnboundConstraint)?;
        machine.check_constraints_of_job()?;
        machine.cut_within_job();
        machine.constraints = machine.newest_choice().constraints;
        let Run { handler, inquiry, .. } = run_of(&mut machine.jobs);
        inquiry.reply = Reply::Fires(body);
        if machine.options.tracing == Tracing::Off {
            return machine.perform(Drive {});
        }
        let (mut exporter, store) = (Exporter::default(), &mut machine.store);
        let added: Vec<_> = store.list_items(body).collect();
        let [heads, body] = [&inquiry.heads[..], &added]
            .map(|values| values.iter().map(|&value| exporter.export(store, value)).collect());
        let handler = machine.image.code.handlers[*handler].function;
        let firing = Firing { handler, rule: inquiry.rule, terms: exporter.finish(), heads, body };
        machine.signal = Some(Signal::Firing(firing));
        machine.push(Drive {});
        Ok(())
    }
}

/// What the engine sees of the machine.
struct Hosting<'a> {
    image: &'a Image,
    handler: &'a LoadedHandler,
    store: &'a mut Store,
    inquiry: &'a mut Inquiry,
}

impl Host for Hosting<'_> {
    type Value = Word;
    type Interrupt = ();

    fn class(&mut self, value: &Word) -> Class {
        self.handler.class(*value)
    }

    fn key(&mut self, part: Part, value: &Word) -> Option<u64> {
        self.handler.key(self.image, self.store, part, *value)
    }

    fn admits(&mut self, site: Site, value: &Word) -> bool {
        self.handler.admits(
            self.image,
            self.store,
            (site.rule as usize, site.head as usize),
            *value,
        )
    }

    fn guard(&mut self, rule: usize, heads: Tuple<'_, Word>) -> Result<bool, ()> {
        match self.inquiry.reply {
            Reply::Fires(_) => Ok(true),
            Reply::Refused => {
                self.inquiry.reply = Reply::None;
                Ok(false)
            }
            Reply::None
                if self
                    .handler
                    .may_fire(self.image, self.store, rule, &|head| *heads.get(head)) =>
            {
                (self.inquiry.rule, self.inquiry.heads) = (rule, heads.iter().copied().collect());
                Err(())
            }
            Reply::None => Ok(false),
        }
    }

    fn body(
        &mut self,
        _: usize,
        _: Tuple<'_, Word>,
        goals: &mut Goals<'_, Word>,
    ) -> Result<(), ()> {
        if let Reply::Fires(body) = std::mem::replace(&mut self.inquiry.reply, Reply::None) {
            self.store.list_items(body).for_each(|value| goals.push(value));
        }
        Ok(())
    }
}

fn run_of(jobs: &mut [Job]) -> &mut Run {
    match work_of(jobs) {
        Work::Handler(run) => run,
        _ => unreachable!("a handler's tasks run within its job"),
    }
}
