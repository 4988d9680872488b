//! Reads printed answers at the types of the goal, which also checks that they are well-typed.

use std::collections::HashMap;

use crate::model::{Case, Expr, INT, Kind, Program, TypeId};

/// An answer, with its unknowns as variables.
pub struct Reading {
    pub line: String,
    /// In the order of `Case::goal_variables`.
    pub values: Vec<Expr>,
    /// `None` for a disequality between unknowns whose type nothing shows.
    pub disequalities: Vec<Option<[Expr; 2]>>,
    pub comparisons: Vec<Comparison>,
}

/// A constraint on numbers: the sum has one of these signs.
pub struct Comparison {
    pub sum: Vec<Summand>,
    pub signs: &'static [i64],
}

/// `factor * mod(number, modulus)`
pub struct Summand {
    pub factor: i64,
    pub number: Expr,
    pub modulus: Option<i64>,
}

const RELATIONS: [(&str, &[i64]); 6] =
    [("==", &[0]), ("/=", &[-1, 1]), ("<=", &[-1, 0]), (">=", &[0, 1]), ("<", &[-1]), (">", &[1])];

/// `None` if the line is ill-typed or malformed, or does not number its unknowns in order.
pub fn read(case: &Case, line: &str) -> Option<Reading> {
    let mut reader = Reader { program: &case.program, rest: line, unknowns: HashMap::new() };
    let variables = case.goal_variables();
    let mut values = vec![None; variables.len()];
    if variables.is_empty() {
        reader.expect("yes")?;
    }
    while reader.eat("x") {
        let index = reader.number()? as usize;
        let place = variables.iter().position(|&(other, _)| other == index)?;
        reader.expect("=")?;
        values[place] = Some(reader.term(variables[place].1)?);
        reader.eat(",");
    }
    let (mut disequalities, mut comparisons, mut separator) = (Vec::new(), Vec::new(), "<==");
    while reader.eat(std::mem::replace(&mut separator, ",")) {
        let mut ahead = reader.clone();
        match ahead.disequality().filter(|_| ahead.rest.is_empty() || ahead.rest.starts_with(',')) {
            Some(sides) => {
                disequalities.push(sides);
                reader = ahead;
            }
            None => comparisons.push(reader.comparison()?),
        }
    }
    let values = values.into_iter().collect::<Option<_>>()?;
    reader.rest.is_empty().then(|| Reading {
        line: line.to_owned(),
        values,
        disequalities,
        comparisons,
    })
}

#[derive(Clone)]
struct Reader<'a> {
    program: &'a Program,
    rest: &'a str,
    unknowns: HashMap<usize, TypeId>,
}

impl Reader<'_> {
    fn eat(&mut self, token: &str) -> bool {
        let rest =
            self.rest.strip_prefix(token).filter(|rest| token != "{" || !rest.starts_with('['));
        rest.map(|rest| self.rest = rest.trim_start()).is_some()
    }

    fn expect(&mut self, token: &str) -> Option<()> {
        self.eat(token).then_some(())
    }

    fn word(&mut self) -> &str {
        let end =
            self.rest.find(|letter: char| !letter.is_alphanumeric()).unwrap_or(self.rest.len());
        let (word, rest) = self.rest.split_at(end);
        self.rest = rest.trim_start();
        word
    }

    fn number(&mut self) -> Option<i64> {
        let sign = if self.eat("-") { -1 } else { 1 };
        self.word().parse().ok().map(|digits: i64| sign * digits)
    }

    fn comparison(&mut self) -> Option<Comparison> {
        let mut sum = self.sum(1)?;
        let (_, signs) = RELATIONS.into_iter().find(|relation| self.eat(relation.0))?;
        sum.extend(self.sum(-1)?);
        Some(Comparison { sum, signs })
    }

    fn sum(&mut self, side: i64) -> Option<Vec<Summand>> {
        let mut sum = Vec::new();
        loop {
            let sign = match (self.eat("-"), sum.is_empty() || self.eat("+")) {
                (true, _) => -side,
                (false, true) => side,
                (false, false) => return Some(sum),
            };
            let is_remainder = self.eat("mod(");
            let first = self.term(INT)?;
            let (factor, number) = match first.kind {
                Kind::Int(factor) if self.eat("*") => (sign * factor, self.term(INT)?),
                _ => (sign, first),
            };
            let modulus = match is_remainder {
                true => Some(self.expect(",").and(self.number()).filter(|_| self.eat(")"))?),
                false => None,
            };
            sum.push(Summand { factor, number, modulus });
        }
    }

    /// A disequality shows no type, so each is tried.
    fn disequality(&mut self) -> Option<Option<[Expr; 2]>> {
        let at_type = |ty| {
            let mut reader = self.clone();
            let left = reader.term(ty)?;
            reader.expect("/=")?;
            Some(([left, reader.term(ty)?], reader))
        };
        let mut readings: Vec<_> = (0..self.program.types.len()).filter_map(at_type).collect();
        let (sides, mut reader) = readings.pop()?;
        if !readings.is_empty() {
            // The types of the new unknowns stay open.
            reader
                .unknowns
                .iter_mut()
                .filter(|(number, _)| !self.unknowns.contains_key(number))
                .for_each(|(_, ty)| *ty = TypeId::MAX);
        }
        *self = reader;
        Some(readings.is_empty().then_some(sides))
    }

    fn term(&mut self, ty: TypeId) -> Option<Expr> {
        if self.eat("_") {
            let number = self.number()? as usize;
            let is_in_order = number <= self.unknowns.len() + 1;
            let fits = [ty, TypeId::MAX].contains(self.unknowns.entry(number).or_insert(ty));
            return (is_in_order && fits)
                .then(|| Expr::new(Kind::Variable(number), ty, Vec::new()));
        }
        if ty == INT {
            return Some(Expr::new(Kind::Int(self.number()?), ty, Vec::new()));
        }
        let program = self.program;
        let constructors = &program.types[ty].constructors;
        let index = match program.constructors[constructors[0]].name.as_str() {
            "(" => constructors[0],
            open @ ("[" | "{[" | "{") => {
                self.expect(open)?;
                let close = if open == "[" {
                    "]"
                } else if open == "{" {
                    "}"
                } else {
                    "]}"
                };
                let items = self.items(ty, close)?;
                return self.expect(close).map(|()| items);
            }
            _ => {
                let name = self.word();
                *constructors.iter().find(|&&index| program.constructors[index].name == name)?
            }
        };
        let mut arguments = Vec::new();
        for &field in &program.constructors[index].fields {
            self.expect(if arguments.is_empty() { "(" } else { "," })?;
            arguments.push(self.term(field)?);
        }
        (arguments.is_empty() || self.eat(")"))
            .then(|| Expr::new(Kind::Construct(index), ty, arguments))
    }

    fn items(&mut self, ty: TypeId, close: &str) -> Option<Expr> {
        let [nil, cons] = self.program.types[ty].constructors[..] else { return None };
        if self.rest.starts_with(close) {
            return Some(Expr::new(Kind::Construct(nil), ty, Vec::new()));
        }
        if self.eat("|") {
            return self.term(ty);
        }
        let first = self.term(self.program.constructors[cons].fields[0])?;
        self.eat(",");
        Some(Expr::new(Kind::Construct(cons), ty, vec![first, self.items(ty, close)?]))
    }
}
