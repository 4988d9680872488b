//! The operations that are not linear. Each application gets one variable, however often it is asked for.

use super::{Definition, Origin, Role, Solver};
use crate::propagator::{Arithmetic, Diagram, Division, Element, Node, Propagator};
use crate::{Constraint, Interval, Number, Outcome, Relation, Sum, Variable, require};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Function {
    Product,
    /// Rounded down. Both this and the remainder state that the divisor is not zero.
    Quotient,
    Remainder,
    Abs,
    Min,
    Max,
    /// Of an index from 0, and then the items. It states that there is such an item.
    Element,
}

impl Function {
    /// The result, if flat arguments make it linear.
    pub(crate) fn simplify(self, arguments: &[Sum]) -> Option<Sum> {
        let constant = |index: usize| arguments.get(index).and_then(Sum::as_constant);
        Some(match (self, constant(0), constant(1)) {
            (Self::Product, Some(factor), _) => arguments[1].scaled(factor),
            (Self::Product, _, Some(factor)) => arguments[0].scaled(factor),
            (Self::Quotient | Self::Remainder, _, Some(by)) if by.is_zero() => return None,
            (Self::Quotient, _, Some(by)) if by.is_unit() => arguments[0].scaled(by),
            (Self::Remainder, _, Some(by)) if by.is_unit() => Sum::default(),
            (Self::Quotient, Some(own), Some(by)) => own.div_floor(by).into(),
            (Self::Remainder, Some(own), Some(by)) => own.modulo(by).into(),
            (Self::Abs, Some(own), _) => own.abs().into(),
            (Self::Min, Some(first), Some(second)) => first.min(second).clone().into(),
            (Self::Max, Some(first), Some(second)) => first.max(second).clone().into(),
            (Self::Element, Some(index), _) => {
                arguments[1..].get(usize::try_from(index.small()?).ok()?)?.clone()
            }
            _ => return None,
        })
    }
}

/// `(2 * x) * (3 * x)` is six times a square, which has far better bounds.
fn common_factor(function: Function, flat: &[Sum]) -> Option<(Number, Vec<Sum>)> {
    let split = |sum: &Sum| match &sum.terms[..] {
        [(variable, factor)] if sum.constant.is_zero() => (factor.clone(), Sum::from(*variable)),
        _ => (Number::ONE, sum.clone()),
    };
    let (factors, parts): (Vec<_>, Vec<_>) =
        flat.iter().filter(|_| function == Function::Product).map(split).unzip();
    factors.iter().any(|own| *own != Number::ONE).then(|| (&factors[0] * &factors[1], parts))
}

impl Solver {
    /// The result, if that takes no new variable and no constraint.
    pub fn look_up(&self, function: Function, arguments: &[Sum]) -> Option<Sum> {
        let flat: Vec<_> = arguments.iter().map(|argument| self.flatten(argument)).collect();
        let named = |flat| self.names.get(&Definition::Application(function, flat)).copied();
        if let Some((factor, variables)) = common_factor(function, &flat) {
            return Some(self.look_up(function, &variables)?.scaled(&factor));
        }
        function.simplify(&flat).or_else(|| named(flat).map(|variable| self.operand(variable)))
    }

    pub fn apply(&mut self, function: Function, arguments: &[Sum]) -> Outcome<Sum> {
        let result = self.application(function, arguments)?;
        self.propagate().map(|()| self.flatten(&result))
    }

    fn application(&mut self, function: Function, arguments: &[Sum]) -> Outcome<Sum> {
        if let Some(known) = self.look_up(function, arguments) {
            return Ok(known);
        }
        let flat: Vec<_> = arguments.iter().map(|argument| self.flatten(argument)).collect();
        if let Function::Quotient | Function::Remainder = function {
            return self
                .divide(flat)
                .map(|both| both[usize::from(function == Function::Remainder)].into());
        }
        if let Some((factor, variables)) = common_factor(function, &flat) {
            return Ok(self.application(function, &variables)?.scaled(&factor));
        }
        let first = self.variable_for(&flat[0])?;
        let second = match function {
            Function::Abs | Function::Element => first,
            _ => self.variable_for(&flat[1])?,
        };
        let (result, operands) =
            (self.define(Definition::Application(function, flat.clone())), [first, second]);
        let arithmetic = match function {
            Function::Product => Arithmetic::Product { result, factors: operands },
            Function::Min => Arithmetic::Min { result, operands },
            Function::Max => Arithmetic::Max { result, operands },
            Function::Abs => {
                if flat[0].terms.len() == 2 {
                    self.add_channel(&flat[0].equal_to(&first.into()));
                }
                Arithmetic::Abs { result, operand: first }
            }
            _ => {
                return self
                    .pick(first, &flat[0], flat[1..].to_vec(), result)
                    .map(|()| result.into());
            }
        };
        self.add_propagator(Propagator::Arithmetic(arithmetic), Role::Defining);
        Ok(result.into())
    }

    /// Gives the quotient and the remainder.
    fn divide(&mut self, operands: Vec<Sum>) -> Outcome<[Variable; 2]> {
        self.impose(
            Constraint { sum: operands[1].clone(), relation: Relation::Unequal },
            Role::Stated,
        )?;
        let both @ [quotient, remainder] = [Function::Quotient, Function::Remainder]
            .map(|function| self.define(Definition::Application(function, operands.clone())));
        if let Some(by) = operands[1].as_constant() {
            let bounds = Interval { low: Number::ZERO, high: by.abs().plus(-1) };
            self.domains.restrict(remainder, &bounds.scaled(&by.signum().into()))?;
        } else {
            let (dividend, divisor) =
                (self.variable_for(&operands[0])?, self.variable_for(&operands[1])?);
            let division = Division { dividend, divisor, quotient, remainder };
            self.add_propagator(
                Propagator::Arithmetic(Arithmetic::Division(division)),
                Role::Defining,
            );
        }
        let multiple =
            self.application(Function::Product, &[operands[1].clone(), quotient.into()])?;
        self.impose(multiple.plus(&remainder.into()).equal_to(&operands[0]), Role::Defining)
            .map(|()| both)
    }

    /// The variable `index` stands for the sum `place`.
    fn pick(&mut self, index: Variable, place: &Sum, items: Vec<Sum>, result: Variable) -> Outcome {
        self.impose(Sum::default().at_most(&index.into()), Role::Stated)?;
        self.impose(
            Sum::from(index).less_than(&Number::from(items.len() as i64).into()),
            Role::Stated,
        )?;
        let row =
            |(place, item): (i64, &Sum)| Some(vec![place.into(), item.as_constant()?.clone()]);
        if let Some(rows) = (0..).zip(&items).map(row).collect::<Option<Vec<_>>>() {
            self.add_table(&[index, result], &rows, Role::Defining)?;
            return self.pick_in_matrix(place, &items, result);
        }
        self.add_propagator(
            Propagator::Element(Box::new(Element { index, items, result })),
            Role::Defining,
        );
        Ok(())
    }

    /// The bounds of `n * row + column` say little about the two, so they get a table of their own.
    fn pick_in_matrix(&mut self, place: &Sum, items: &[Sum], result: Variable) -> Outcome {
        let (&[(first, _), (second, _)], domains) = (&place.terms[..], &self.domains) else {
            return Ok(());
        };
        let is_small =
            domains.size(first).saturating_mul(domains.size(second)) <= 2 * items.len() as u64;
        if !is_small || !domains.is_near(first) || !domains.is_near(second) {
            return Ok(());
        }
        let row = |(row, column): (i64, i64)| {
            let place = place.evaluate(|own| if own == first { row } else { column }.into());
            let item = items.get(usize::try_from(place.small()?).ok()?)?;
            Some(vec![row.into(), column.into(), item.constant.clone()])
        };
        let pairs = domains
            .values(first)
            .flat_map(|row| domains.values(second).map(move |column| (row, column)));
        let rows: Vec<_> = pairs.filter_map(row).collect();
        self.add_table(&[first, second, result], &rows, Role::Implied)
    }

    /// States a diagram whose leaves hold or fail.
    pub fn post_diagram(&mut self, diagram: Diagram) -> Outcome {
        let diagram = self.prepared(diagram);
        // `x == 0 || x == 1` makes a domain finite, which neither test would.
        for node in &diagram.0 {
            if let Node::Test { test, .. } = node
                && let [(variable, _)] = test.sum.terms[..]
            {
                let (own, bounds) = (Sum::from(variable), diagram.bounds_of(variable));
                require(!bounds.is_empty())?;
                if bounds.is_finite() {
                    self.impose(Sum::from(bounds.low).at_most(&own), Role::Stated)?;
                    self.impose(own.at_most(&bounds.high.into()), Role::Stated)?;
                }
            }
        }
        self.add_propagator(Propagator::Diagram(diagram, None), Role::Stated);
        self.propagate()
    }

    /// The same for one that follows from what the host enforces itself.
    pub fn post_implied(&mut self, diagram: Diagram) -> Outcome {
        self.add_propagator(Propagator::Diagram(self.prepared(diagram), None), Role::Implied);
        self.propagate()
    }

    /// The value of a diagram whose leaves have values, or fail.
    pub fn value_of(&mut self, diagram: Diagram) -> Outcome<Sum> {
        let diagram = self.prepared(diagram);
        let nodes = &diagram.0;
        let result = match &nodes[nodes.last_idx()] {
            Node::Test { test, yes, no }
                if let (Node::Value(yes), Node::Value(no)) = (&nodes[*yes], &nodes[*no]) =>
            {
                self.conditional(test, yes, no)?
            }
            _ => None,
        };
        let result = match result {
            Some(result) => result,
            None => {
                let result = self.add_variable(Origin::Chosen);
                self.choose(diagram, result).map(|()| result.into())?
            }
        };
        self.propagate().map(|()| self.flatten(&result))
    }

    fn choose(&mut self, diagram: Diagram, result: Variable) -> Outcome {
        if let Some(values) = diagram.constant_values() {
            self.domains.keep_only(result, &values)?;
        }
        let may_fail = diagram.0.iter().any(|node| matches!(node, Node::Fails));
        require(diagram.0.iter().any(|node| matches!(node, Node::Value(_))))?;
        self.add_propagator(
            Propagator::Diagram(diagram, Some(result)),
            if may_fail { Role::Stated } else { Role::Defining },
        );
        Ok(())
    }

    /// `if test then yes else no`, where that is `abs`, `min`, `max` or a multiple of an indicator.
    fn conditional(&mut self, test: &Constraint, yes: &Sum, no: &Sum) -> Outcome<Option<Sum>> {
        let difference = yes.minus(no);
        if let Some(step) = difference.as_constant() {
            return Ok(Some(no.plus_times(step, &self.indicator(test)?)));
        }
        let Some((_, first)) = test.sum.terms.first().filter(|_| test.relation == Relation::AtMost)
        else {
            return Ok(None);
        };
        // The branches must cross between the last value that passes the test and the first that fails.
        let slope = difference.terms[0].1.div_floor(first);
        let at_edge = difference.plus_times(&-&slope, &test.sum);
        let crosses = |own: &Number| own.signum() * (own + &slope).signum() <= 0;
        let result = match at_edge.as_constant().is_some_and(crosses) {
            false => return Ok(None),
            true if slope.is_positive() => {
                self.application(Function::Min, &[yes.clone(), no.clone()])
            }
            true if *yes == no.negated() => {
                self.application(Function::Abs, &[yes.scaled(&yes.terms[0].1.signum().into())])
            }
            true => self.application(Function::Max, &[yes.clone(), no.clone()]),
        };
        result.map(Some)
    }

    pub(crate) fn indicator(&mut self, test: &Constraint) -> Outcome<Sum> {
        if test.relation == Relation::Unequal {
            return Ok(self.indicator(&test.negated())?.negated().shifted(1));
        }
        let definition = Definition::Indicator(test.clone());
        if let Some(&known) = self.names.get(&definition) {
            return Ok(known.into());
        }
        let mut nodes = index_vec::IndexVec::new();
        let [yes, no] =
            [Number::ONE, Number::ZERO].map(|value| nodes.push(Node::Value(value.into())));
        nodes.push(Node::Test { test: test.clone(), yes, no });
        let result = self.define(definition);
        self.choose(Diagram(nodes), result).map(|()| result.into())
    }

    fn prepared(&self, mut diagram: Diagram) -> Diagram {
        for node in &mut diagram.0 {
            match node {
                Node::Value(sum) => *sum = self.flatten(sum),
                Node::Test { test, .. } => {
                    *test = self.flat(test);
                    if let Some(holds) = test.normalize() {
                        *test = Constraint {
                            sum: Number::from(i64::from(!holds)).into(),
                            relation: Relation::AtMost,
                        };
                    }
                }
                Node::Fails | Node::Holds => {}
            }
        }
        diagram
    }
}
