//! A `handler`: the machine as a host of the CHR engine.
//!
//! Where the engine asks about a rule, the host interrupts it. The machine then runs the rule's
//! procedure and its body, commits to their first solution, and lets the engine ask again.

use acrwl_compile::HandlerId;
use freechr::host::{self, Class, Engine, Goals, Host, Part, Site, Tuple};
use smallvec::SmallVec;

use super::{Abandon, check_own_constraints};
use crate::control::{Purpose, Signal, Weight, Work};
use crate::event::Firing;
use crate::fault::{Fault, Outcome};
use crate::heap::Heap;
use crate::image::{Image, LoadedHandler};
use crate::options::Tracing;
use crate::task::{Context, Task, task};
use crate::term::collection;
use crate::term::transfer::Exporter;
use crate::word::Word;

struct Run {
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
        handler: HandlerId,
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

impl Work for Run {
    fn purpose(&self) -> Purpose {
        Purpose::FirstSolutions
    }

    fn for_each_root(&mut self, visit: &mut dyn FnMut(&mut Word)) {
        self.engine.values_mut().chain(&mut self.inquiry.heads).for_each(&mut *visit);
        if let Reply::Fires(body) = &mut self.inquiry.reply {
            visit(body);
        }
    }

    fn memory(&self) -> usize {
        self.engine.bytes()
    }
}

impl Task for Handle {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let (handler, query) =
            (self.handler, context.ground(self.query, Fault::UnboundConstraint)?);
        // A trace is to show each firing once.
        if context.options().tracing == Tracing::Firings && context.is_in_probe() {
            return Err(context.give_up_probe());
        }
        let mut engine = Engine::new(context.image.handler(handler).rules.clone());
        engine.extend_query(context.store.heap.list_items(query));
        let inquiry = Inquiry { rule: 0, heads: SmallVec::new(), reply: Reply::None };
        context.begin_job(Run { handler, engine, inquiry }, Abandon {})?;
        context.perform(Drive {})
    }
}

impl Task for Drive {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let (image, allowed) = (context.image, context.steps_until_pause().max(1));
        let (Run { handler, engine, inquiry }, store) = context.work();
        let (mut steps, heap) = (allowed as u64, &mut store.heap);
        let outcome = engine.run(
            &mut Hosting { image, handler: image.handler(*handler), heap, inquiry },
            &mut steps,
        );
        heap.spend(allowed - steps as usize);
        match outcome {
            host::Outcome::Paused => context.push(Self {}),
            host::Outcome::Interrupted(()) => {
                let entry =
                    image.entry(image.code().handlers[*handler].rules[inquiry.rule].procedure);
                let heads = inquiry.heads.clone();
                context.offer(GuardFailed {}, Weight::Free)?;
                context.push(GuardHeld {});
                context.call_procedure(entry, &heads)?;
            }
            host::Outcome::Finished => {
                let (run, heap) = (context.end_job::<Run>(), &mut context.store.heap);
                let family = heap.symbols.mset;
                let constraints =
                    collection::build(heap, family.cons, &run.engine.into_store(), family.nil);
                context.give(constraints)?;
            }
        }
        Ok(())
    }
}

impl Task for GuardHeld {
    fn run(&mut self, context: &mut Context) -> Outcome {
        check_own_constraints(context)?;
        context.cut_within_job();
        context.perform(BodyDone { body: context.store.heap.field(context.result(), 0) })
    }
}

impl Task for GuardFailed {
    fn run(&mut self, context: &mut Context) -> Outcome {
        context.work::<Run>().0.inquiry.reply = Reply::Refused;
        context.perform(Drive {})
    }
}

impl Task for BodyDone {
    fn run(&mut self, context: &mut Context) -> Outcome {
        let body = context.ground(self.body, Fault::UnboundConstraint)?;
        check_own_constraints(context)?;
        context.cut_within_job();
        context.store.constraints = context.constraints_before_job();
        let (image, tracing) = (context.image, context.options().tracing);
        let (Run { handler, inquiry, .. }, store) = context.work();
        inquiry.reply = Reply::Fires(body);
        if matches!(tracing, Tracing::Off | Tracing::Costs) {
            return context.perform(Drive {});
        }
        let mut exporter = Exporter::default();
        let added: Vec<_> = store.heap.list_items(body).collect();
        let [heads, body] = [&inquiry.heads[..], &added]
            .map(|values| values.iter().map(|&value| exporter.export(store, value)).collect());
        let handler = image.code().handlers[*handler].function;
        let firing = Firing { handler, rule: inquiry.rule, terms: exporter.finish(), heads, body };
        context.signal(Signal::Firing(firing));
        context.push(Drive {});
        Ok(())
    }
}

/// What the engine sees of the machine.
struct Hosting<'a> {
    image: &'a Image,
    handler: &'a LoadedHandler,
    heap: &'a mut Heap,
    inquiry: &'a mut Inquiry,
}

impl Host for Hosting<'_> {
    type Value = Word;
    type Interrupt = ();

    fn class(&mut self, value: &Word) -> Class {
        self.handler.class(*value)
    }

    fn key(&mut self, part: Part, value: &Word) -> Option<u64> {
        self.handler.key(self.image, self.heap, part, *value)
    }

    fn admits(&mut self, site: Site, value: &Word) -> bool {
        self.handler.admits(self.image, self.heap, (site.rule as usize, site.head as usize), *value)
    }

    fn guard(&mut self, rule: usize, heads: Tuple<'_, Word>) -> Result<bool, ()> {
        match self.inquiry.reply {
            Reply::Fires(_) => Ok(true),
            Reply::Refused => {
                self.inquiry.reply = Reply::None;
                Ok(false)
            }
            Reply::None
                if self.handler.may_fire(self.image, self.heap, rule, &|head| *heads.get(head)) =>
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
            self.heap.list_items(body).for_each(|value| goals.push(value));
        }
        Ok(())
    }
}
