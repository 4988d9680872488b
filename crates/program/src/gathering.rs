/// What a search within an expression makes of the solutions of its conditions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Gathering {
    /// `values`
    All,
    Exists,
    Once,
    /// `minimize` or `maximize`. Each solution is a pair of a cost and a value.
    Optimum(Direction, Prize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    Least,
    Greatest,
}

/// What the search for an optimum gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Prize {
    Cost,
    CostAndValue,
}

impl Gathering {
    /// The one that a call of `word` stands for, with so many expressions before its conditions.
    pub fn named(word: &str, expressions: usize) -> Option<Self> {
        let prize = if expressions > 1 { Prize::CostAndValue } else { Prize::Cost };
        Some(match word {
            "exists" => Self::Exists,
            "once" => Self::Once,
            "minimize" => Self::Optimum(Direction::Least, prize),
            "maximize" => Self::Optimum(Direction::Greatest, prize),
            _ => return None,
        })
    }

    pub fn word(self) -> &'static str {
        match self {
            Self::All => "values",
            Self::Exists => "exists",
            Self::Once => "once",
            Self::Optimum(Direction::Least, _) => "minimize",
            Self::Optimum(Direction::Greatest, _) => "maximize",
        }
    }
}
