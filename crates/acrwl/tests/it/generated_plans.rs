//! Holds `Plan` against `Search` on generated rules. `ACRWL_RULE_SETS` sets how many, and
//! `ACRWL_SEED` the first seed.

use crate::command::acrwl_with_input;
use crate::random::Random;

/// A label has the cost of its step. Each goal prints a number, or `no`, also for a plan that does not work.
const COMMON: &str = "
data F = A | B | P(Int) | Q(Int) | R(Int, Int) | E(Int, Int) | N(Maybe(Int))
axiom E(x, y) ~ E(y, x)
priced(s) -> (l, snd(l), t) <== step(s) == (l, t)
total(plan) -> sum(map(snd, plan))
after(states, l) -> values(t <== step(select(states)) == (l, t))
checked(plan) -> plan <== any(isGoal, members(foldl(after, {start}, plan)))
goal length(Search.shortest(step, isGoal, start))
goal total(Search.cheapest(priced, fn(_) -> 0, isGoal, start))
";

const ON_MULTISETS: &str = "
isGoal(s) -> Mset.subMset(wanted, s)
goal length(checked(Plan.shortest(step, wanted, start)))
goal total(checked(Plan.cheapest(priced, wanted, start)))
goal total(checked(Plan.any(step, wanted, start)))
";

const ON_SETS: &str = "
import Plan
step(s) -> Plan.stepOnSet(act, s)
isGoal(s) -> Set.subset(wanted, s) && Set.disjoint(unwanted, s)
goal length(checked(Plan.shortestOnSet(act, wanted, unwanted, start)))
goal total(checked(Plan.cheapestOnSet(act, wanted, unwanted, start)))
goal total(checked(Plan.anyOnSet(act, wanted, unwanted, start)))
";

const FARTHEST: &str = "head(reverse(Search.states(fn(s) -> snd(step(s)), start)))";

struct Generator {
    random: Random,
    /// The variables of the rule at hand.
    bound: Vec<&'static str>,
    /// Whether a rule looks at the rest of the state.
    has_misfit: bool,
    /// The forms of facts that this program uses.
    forms: Vec<&'static str>,
}

impl Generator {
    fn fact(&mut self, mut argument: impl FnMut(&mut Self) -> String) -> String {
        let mut pieces = self.random.pick(&self.forms).unwrap().split('#');
        let first = pieces.next().unwrap().to_owned();
        pieces.fold(first, |text, piece| text + &argument(self) + piece)
    }

    fn number(&mut self) -> String {
        self.random.below(3).to_string()
    }

    fn pattern(&mut self) -> String {
        self.fact(|own| {
            let variable = own.random.pick(&["x", "y", "z"]).filter(|_| own.random.percent(85));
            own.bound.extend(variable);
            variable.map_or_else(|| own.number(), str::to_owned)
        })
    }

    fn value(&mut self) -> String {
        match (self.random.pick(&self.bound), self.random.below(8)) {
            (Some(variable), 0..3) => variable.to_owned(),
            (Some(variable), 3..6) => format!("mod({variable} + 1, 3)"),
            (_, 6) => format!("({} ? {})", self.number(), self.number()),
            _ => self.number(),
        }
    }

    fn several(&mut self, count: usize, each: impl Fn(&mut Self) -> String) -> Vec<String> {
        (0..count).map(|_| each(self)).collect()
    }

    fn ground_facts(&mut self, least: usize, most: usize) -> String {
        let count = least + self.random.below(most + 1 - least);
        self.several(count, |own| own.fact(Self::number)).join(", ")
    }

    /// The label, and the conditions with their arrow.
    fn label_and_conditions(&mut self, rule: usize, rest_size: &str) -> (String, usize, String) {
        let mut conditions = vec!["True".to_owned()];
        if self.random.percent(25) {
            let sign = self.random.pick(&["/=", "<=", "=="]).unwrap();
            conditions.push(format!("{} {sign} {}", self.value(), self.value()));
        }
        if self.random.percent(4) {
            self.has_misfit = true;
            conditions.push(format!("mod({rest_size}, 3) /= {}", self.number()));
        }
        let (argument, cost) = (self.random.pick(&self.bound).unwrap_or("0"), self.random.below(4));
        (format!("(({rule}, {argument}), {cost})"), cost, conditions.join(", "))
    }

    /// It gives no more than it takes, so the states are finitely many.
    fn rule_on_multisets(&mut self, rule: usize) -> String {
        let count = 1 + self.random.below(2) + self.random.below(2);
        let takes = self.several(count, Self::pattern);
        let count = count - usize::from(count > 1 && self.random.percent(20));
        let gives = self.several(count, |own| own.fact(Self::value)).join(", ");
        let (label, _, tests) = self.label_and_conditions(rule, "size(s)");
        let (all, next) = (takes.join(", "), format!("{{[{gives} | s]}}"));
        match self.random.below(4) {
            0 => {
                format!("step(state) -> ({label}, {next}) <== state == {{[{all} | s]}}, {tests}\n")
            }
            1 => format!(
                "step(s) -> (l, t) <== act{rule}(l, s) == t\n\
                 act{rule}({label}, {{[{all} | s]}}) -> Mset.sumMset({{[{gives}]}}, s) <== {tests}\n"
            ),
            _ => format!("step({{[{all} | s]}}) -> ({label}, {next}) <== {tests}\n"),
        }
    }

    fn rule_on_sets(&mut self, rule: usize) -> String {
        let count = 1 + self.random.below(2);
        let needs = self.several(count, Self::pattern);
        let mut parts = vec![format!("Deletes({})", needs[0])];
        for (kind, chance) in
            [("Adds", 100), ("Adds", 15), ("Deletes", 30), ("Forbids", 30), ("Needs", 10)]
        {
            if self.random.percent(chance) {
                parts.push(format!("{kind}({})", self.fact(Self::value)));
            }
        }
        let (label, cost, tests) = self.label_and_conditions(rule, "card(s)");
        let (needs, parts) = (needs.join(", "), parts.join(", "));
        format!("act({{{needs} | s}}) -> ({label}, [{parts}, Costs({cost})]) <== {tests}\n")
    }

    fn program(&mut self) -> String {
        let is_on_sets = self.random.percent(35);
        let mut text = String::new();
        for rule in 0..3 + self.random.below(5) {
            self.bound.clear();
            text +=
                &if is_on_sets { self.rule_on_sets(rule) } else { self.rule_on_multisets(rule) };
        }
        let [start, wanted, unwanted] =
            [(2, 4), (1, 3), (0, 1)].map(|(least, most)| self.ground_facts(least, most));
        let (open, close, goals) =
            if is_on_sets { ("{", "}", ON_SETS) } else { ("{[", "]}", ON_MULTISETS) };
        let wanted = if self.random.percent(55) {
            FARTHEST.to_owned()
        } else {
            format!("{open}{wanted}{close}")
        };
        format!(
            "{text}start -> {open}{start}{close}\nwanted -> {wanted}\nunwanted -> {{{unwanted}}}{COMMON}{goals}"
        )
    }
}

#[test]
fn plan_agrees_with_search() {
    let (first, count) =
        (crate::random::setting("ACRWL_SEED", 0), crate::random::setting("ACRWL_RULE_SETS", 60));
    let (mut long, mut none) = (0, 0);
    for seed in first..first + count {
        let mut random = Random(seed);
        let others = ["A", "B", "Q(#)", "R(#, #)", "E(#, #)", "N(Just(#))"];
        let forms = vec!["P(#)", random.pick(&others).unwrap(), random.pick(&others[..3]).unwrap()];
        let mut generator = Generator { random, bound: Vec::new(), has_misfit: false, forms };
        let program = generator.program();
        let arguments = ["solve", "-", "--stats", "--max-steps", "100000000"];
        let outcome = acrwl_with_input(&arguments, &program);
        let report = format!("seed {seed}:\n{program}\n{}{}", outcome.stdout, outcome.stderr);
        let number =
            |line: &str| line.strip_prefix("it = ").map(|text| text.parse::<u64>().unwrap());
        let [steps, cost, shortest, cheapest, any] =
            outcome.stdout.lines().map(number).collect::<Vec<_>>()[..]
        else {
            panic!("{report}");
        };
        assert_eq!((shortest, cheapest, any.is_some()), (steps, cost, cost.is_some()), "{report}");
        assert_eq!(outcome.stderr.contains("fell back"), generator.has_misfit, "{report}");
        (long, none) = (long + u64::from(steps > Some(2)), none + u64::from(steps.is_none()));
    }
    println!("{count} rule sets: {long} with three steps or more, {none} without a plan");
    assert!(count < 60 || 8 * long.min(none) > count, "{long} long plans, {none} without one");
}
