//! The engine under a host that pauses, interrupts, is copied, and hashes badly.

use std::sync::Arc;

use freechr::host::{
    Class, Engine, Goals, HeadShape, Host, Outcome, Part, Place, RuleShape, Rules, Site, Tuple,
};
use proptest::collection::vec;
use proptest::prelude::any;

use crate::for_all;
use crate::model::{Argument, Rule, Value, arrangements, programs, queries};
use crate::refined::{State, occurrences};

struct Awkward<'a> {
    rules: &'a [Rule],
    /// Keys are taken modulo this, so below three they collide.
    buckets: u64,
    /// Every so many calls, a guard or a body interrupts.
    period: u32,
    calls: u32,
    firings: Vec<(usize, Vec<u64>)>,
}

impl Awkward<'_> {
    fn may_interrupt(&mut self) -> Result<(), ()> {
        self.calls += 1;
        if self.calls.is_multiple_of(self.period) { Err(()) } else { Ok(()) }
    }

    fn shapes(&self) -> Vec<RuleShape> {
        self.rules.iter().map(|rule| self.shape(rule)).collect()
    }

    fn shape(&self, rule: &Rule) -> RuleShape {
        let mut shape = RuleShape::new(rule.heads.iter().enumerate().map(|(head, pattern)| {
            let class = pattern.symbol.map(|symbol| Class(symbol.into()));
            if head < rule.kept { HeadShape::kept(class) } else { HeadShape::removed(class) }
        }));
        let mut variables = vec![Vec::new(); 4];
        for (head, pattern) in rule.heads.iter().enumerate() {
            for (part, argument) in (1..).zip(pattern.arguments) {
                let place = Place::Head { head, part: Part(part) };
                match argument {
                    Argument::Any => {}
                    Argument::Variable(name) => variables[name].push(place),
                    Argument::Constant(number) => {
                        let key = u64::from(number) % self.buckets;
                        shape.joins.push(vec![place, Place::Constant(key)]);
                    }
                }
            }
        }
        shape.joins.extend(variables);
        shape
    }
}

impl Host for Awkward<'_> {
    type Value = Value;
    type Interrupt = ();

    fn class(&mut self, value: &Value) -> Class {
        Class(value[0].into())
    }

    fn key(&mut self, part: Part, value: &Value) -> Option<u64> {
        Some(u64::from(value[part.0 as usize]) % self.buckets)
    }

    fn admits(&mut self, site: Site, value: &Value) -> bool {
        self.rules[site.rule as usize].heads[site.head as usize].admits(value)
    }

    fn guard(&mut self, rule: usize, heads: Tuple<'_, Value>) -> Result<bool, ()> {
        self.may_interrupt()?;
        Ok(self.rules[rule].fires_on(&heads.iter().copied().collect::<Vec<_>>()))
    }

    fn fired(&mut self, rule: usize, heads: Tuple<'_, Value>) {
        self.firings.push((rule, (0..heads.iter().len()).map(|head| heads.id(head)).collect()));
    }

    fn body(
        &mut self,
        rule: usize,
        heads: Tuple<'_, Value>,
        goals: &mut Goals<'_, Value>,
    ) -> Result<(), ()> {
        goals.extend(self.rules[rule].body(&heads.iter().copied().collect::<Vec<_>>()));
        self.may_interrupt()
    }
}

fn start(shapes: &[RuleShape], query: &[Value]) -> Engine<Value> {
    let mut engine = Engine::new(Arc::new(Rules::new(shapes)));
    engine.extend_query(query.iter().copied());
    engine
}

fn store_of(engine: &Engine<Value>) -> Vec<(u64, Value)> {
    engine.store().into_iter().map(|(handle, &value)| (handle.id(), value)).collect()
}

#[test]
fn pauses_interrupts_collisions_and_passive_heads_keep_to_the_refined_semantics() {
    let cases = (programs(), queries(), 0..8usize, 1..4u64, 2..9u32, 1..9u64);
    for_all(3000, cases, |(rules, query, passive_rule, buckets, period, slice)| {
        // A kept head that stayed active would skip the partners that its own bodies add.
        let is_passive = |rule: usize, head| rule == passive_rule && head < rules[rule].kept.max(1);
        let mut active = occurrences(&rules);
        active.retain(|&(rule, head)| !is_passive(rule, head));
        let oracle = State::new(&query).run(&rules, &active);

        let mut host = Awkward { rules: &rules, buckets, period, calls: 0, firings: Vec::new() };
        let mut shapes = host.shapes();
        for (rule, shape) in shapes.iter_mut().enumerate() {
            shape.active_heads.retain(|&head| !is_passive(rule, head));
        }
        let mut engine = start(&shapes, &query);
        while engine.run(&mut host, &mut { slice }) != Outcome::Finished {
            if !oracle.query.is_empty() && host.firings.len() >= oracle.history.len() {
                host.firings.truncate(oracle.history.len());
                break;
            }
            engine = engine.clone();
        }
        assert_eq!(host.firings, oracle.history);
        if oracle.query.is_empty() {
            assert_eq!(store_of(&engine), oracle.store);
        }
    });
}

/// Each rule has a constant of its own, and some have none, which ends a run of them.
#[test]
fn a_table_of_rules_is_tried_in_order_but_not_row_by_row() {
    struct Table(Vec<Option<u64>>, Vec<usize>, usize);

    impl Host for Table {
        type Value = u64;
        type Interrupt = ();

        fn key(&mut self, _: Part, value: &u64) -> Option<u64> {
            Some(*value).filter(|&value| value > 0)
        }

        fn guard(&mut self, rule: usize, heads: Tuple<'_, u64>) -> Result<bool, ()> {
            self.2 += 1;
            Ok(self.0[rule].is_none_or(|constant| constant == heads[0]))
        }

        fn body(
            &mut self,
            rule: usize,
            _: Tuple<'_, u64>,
            _: &mut Goals<'_, u64>,
        ) -> Result<(), ()> {
            self.1.push(rule);
            Ok(())
        }
    }

    let constants = vec(proptest::option::weighted(0.98, 1..50u64), 500);
    for_all(100, (constants, 0..50u64), |(constants, value)| {
        let shape = |constant: &Option<u64>| {
            let (mut shape, own) =
                (RuleShape::new([HeadShape::kept(None)]), Place::Head { head: 0, part: Part(0) });
            shape.joins.extend(constant.map(|key| vec![own, Place::Constant(key)]));
            shape
        };
        let rules = Rules::new(&constants.iter().map(shape).collect::<Vec<_>>());
        let (mut engine, mut table) =
            (Engine::new(Arc::new(rules)), Table(constants, Vec::new(), 0));
        engine.extend_query([value]);
        assert_eq!(engine.run(&mut table, &mut { u64::MAX }), Outcome::Finished);
        let Table(constants, fired, guards) = table;
        let fits = |&rule: &usize| constants[rule].is_none_or(|constant| constant == value);
        assert_eq!(fired, (0..500).filter(fits).collect::<Vec<_>>());
        assert!(guards < 150, "{guards} guards were tried");
    });
}

#[test]
fn with_priorities_the_best_applicable_rule_fires_on_whole_bodies() {
    let priorities = vec(proptest::option::weighted(0.8, -1..2i64), 4);
    let cases = (programs(), queries(), priorities, any::<bool>(), 1..9u64);
    for_all(1000, cases, |(rules, query, mut priorities, collides, slice)| {
        priorities[0].get_or_insert(0);
        let buckets = if collides { 2 } else { 3 };
        let mut host = Awkward { rules: &rules, buckets, period: 5, calls: 0, firings: Vec::new() };
        let mut shapes = host.shapes();
        shapes.iter_mut().zip(&priorities).for_each(|(shape, priority)| shape.priority = *priority);
        let (mut engine, mut has_ended) = (start(&shapes, &query), false);
        while !has_ended && host.firings.len() < 20 && engine.store_len() <= 14 {
            has_ended = engine.run(&mut host, &mut { slice }) == Outcome::Finished;
        }

        let mut order: Vec<_> = (0..rules.len()).collect();
        order.sort_by_key(|&rule| (priorities[rule].is_none(), priorities[rule]));
        let (mut values, mut alive) = (query.clone(), Vec::from_iter(1..=query.len() as u64));
        for fired in 0..=host.firings.len() {
            let matched =
                |ids: &[u64]| -> Vec<_> { ids.iter().map(|&id| values[id as usize - 1]).collect() };
            let applications = |rule: usize| -> Vec<Vec<u64>> {
                let all = arrangements(alive.len(), rules[rule].heads.len()).into_iter();
                all.map(|chosen| chosen.into_iter().map(|at| alive[at]).collect::<Vec<_>>())
                    .filter(|ids| rules[rule].fires_on(&matched(ids)))
                    .filter(|ids| !host.firings[..fired].contains(&(rule, ids.clone())))
                    .collect()
            };
            let mut all = order.iter().map(|&rule| (rule, applications(rule)));
            let best = all.find(|(_, choices)| !choices.is_empty());
            let Some((rule, ids)) = host.firings.get(fired) else {
                assert!(!has_ended || best.is_none(), "{best:?} could still fire");
                break;
            };
            assert!(best.is_some_and(|(best, choices)| best == *rule && choices.contains(ids)));
            for value in rules[*rule].body(&matched(ids)) {
                values.push(value);
                alive.push(values.len() as u64);
            }
            alive.retain(|id| !ids[rules[*rule].kept..].contains(id));
        }
    });
}
