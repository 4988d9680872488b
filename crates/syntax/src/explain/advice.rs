//! Guesses what was meant where the parser stopped. The more particular guesses come first.

use super::{Stop, Unit};
use crate::token::{RESERVED, Token};

impl Stop<'_> {
    pub(super) fn advice(&self) -> Option<String> {
        let help = self.foreign_word().or_else(|| self.on_declaration());
        let help = help.or_else(|| self.on_type()).or_else(|| self.on_handler());
        let help = help.or_else(|| self.foreign_sign()).or_else(|| self.on_gap());
        help.map(str::to_owned).or_else(|| self.on_keyword())
    }

    /// A word from Haskell, Curry, Prolog or Python.
    fn foreign_word(&self) -> Option<&'static str> {
        let at = self.failure.at;
        Some(match (self.word(at.wrapping_sub(1)), self.word(at)) {
            (_, "where") => "name a value with `let x = … in …`; conditions follow `<==`",
            (_, "deriving") => "all values can be compared, ordered and printed; remove this",
            (_, "free") => "logic variables need no declaration; remove this",
            (_, "and") => "\"and\" is written `&&`, or `,` between conditions",
            (_, "or") => "\"or\" is written `||`, and a choice between values `?`",
            (_, "mod" | "div") => "these are functions: `mod(a, b)` and `div(a, b)`",
            ("case" | "match", _) if at > 1 => {
                "to tell cases apart, write a function with a rule for each"
            }
            ("module", _) if at == 1 => "a module is named by its file; remove this line",
            _ => return None,
        })
    }

    fn on_declaration(&self) -> Option<&'static str> {
        Some(match (self.tokens[0], self.found()) {
            (Token::Import, _) => {
                "write `import Name`: it starts with a capital, and gives all of the module's names"
            }
            (Token::Det, _) if self.expects(Token::Colon) => {
                "`det` stands before a signature, as in `det total : Mset(Int) -> Int`"
            }
            (Token::Default, Some(Token::Colon)) if self.in_rule_head() => {
                "`default` stands before a rule, as in `default f(x) -> 0`"
            }
            (Token::Axiom, _) if self.expects(Token::Tilde) => {
                "an axiom is written `axiom left ~ right`"
            }
            (Token::Axiom, Some(Token::Provided | Token::Tilde | Token::If | Token::Comma))
                if self.failure.could_end =>
            {
                "an axiom is one equation, without conditions: `axiom left ~ right`"
            }
            (Token::Type, Some(Token::Bar)) => {
                "`type` names an existing type; a type with constructors is declared with `data`"
            }
            (Token::Data, None) if self.open_bracket().is_none() => {
                "a datatype lists its constructors, as in `data Colour = Red | Green`"
            }
            (_, Some(Token::Bar | Token::Provided | Token::If)) if self.in_rule_head() => {
                "conditions come last: `f(x) -> result <== conditions`"
            }
            (_, None) if self.in_rule_head() => {
                "a rule is written `f(x) -> result`, a fact `p(A) -> True`, and a query `goal …`"
            }
            (_, Some(Token::If)) if self.expects(Token::Provided) => "conditions follow `<==`",
            (_, Some(Token::Arrow)) if self.unit == Unit::Goal => {
                "a rule belongs in a file; a goal is an expression or conditions"
            }
            _ => return None,
        })
    }

    fn on_type(&self) -> Option<&'static str> {
        let in_type = matches!(self.tokens[0], Token::Data | Token::Type | Token::Det)
            || self.tokens.get(1) == Some(&Token::Colon);
        let (small, capital) = (self.expects(Token::Lower), self.expects(Token::Upper));
        Some(match (self.previous().filter(|_| in_type)?, self.found()?) {
            (Token::Colon, Token::Colon) => "a signature has one colon: `f : Int -> Int`",
            (_, Token::OpenBracket) => "the type of lists is written `List(a)`",
            (_, Token::OpenMset) => "the type of multisets is written `Mset(a)`",
            (_, Token::OpenBrace) => "the type of sets is written `Set(a)`",
            (_, Token::Equals) if self.tokens[0] == Token::Lower => {
                "a signature gives only a type; its rules follow on new lines"
            }
            (_, Token::Lower) if capital && !small => {
                "types and constructors start with a capital, as in `data Colour = Red | Green`"
            }
            (Token::OpenParen | Token::Comma, Token::Upper) if small && !capital => {
                "the parameters of a type are variables, as in `data Box(a) = Box(a)`"
            }
            (Token::Lower, Token::OpenParen) => {
                "a type variable takes no arguments, and the name of a type starts with a capital"
            }
            _ => return None,
        })
    }

    fn on_handler(&self) -> Option<&'static str> {
        let at = self.failure.at;
        let is_arrow = |token: &Token| matches!(token, Token::Simplify | Token::Propagate);
        Some(match self.found() {
            Some(Token::At) if at == 1 => {
                "the rules of a handler are indented under its `handler` line"
            }
            _ if self.unit != Unit::HandlerRule && self.tokens[0] != Token::Handler => return None,
            _ if (self.failure.could_end || at == 0) && self.tokens[at..].iter().any(is_arrow) => {
                "a handler rule starts with its name: `name @ heads <=> body`"
            }
            _ if self.expects(Token::Colon) => {
                "a handler names the type of its constraints, as in `handler gcd : Int`"
            }
            found if self.expects(Token::Simplify) && !found.is_some_and(Token::starts_operand) => {
                "`heads <=> body` replaces the heads, and `heads ==> body` keeps them"
            }
            Some(Token::Backslash) if at == 2 => "a rule that keeps no head has no `\\`",
            Some(Token::Provided) => "the guard comes before the body: `heads <=> guard | body`",
            Some(Token::Comma) if self.failure.could_end => "the body is one list: `[a, b]`",
            _ => return None,
        })
    }

    fn foreign_sign(&self) -> Option<&'static str> {
        let open = self.open_bracket().map(|open| self.tokens[open]);
        Some(match (self.previous(), self.found()?, self.next()) {
            (_, Token::OpenBrace, Some(Token::Minus)) => "a comment starts with `--` on each line",
            (_, Token::Backslash, _) if self.wants_operand() => {
                "a function is written `fn(x) -> …`"
            }
            (Some(Token::Fn), Token::Lower, _) => "a function is written `fn(x) -> …`",
            (_, Token::Backslash, Some(Token::Equals | Token::Equal))
            | (Some(Token::Less), Token::Greater, _) => "\"not equal\" is written `/=`",
            (_, Token::Equals, Some(Token::Less)) => "\"at most\" is written `<=`",
            (_, Token::Equals, Some(Token::Greater)) if self.expects(Token::Arrow) => {
                "the arrow is written `->`"
            }
            (_, Token::Equals, _) if !self.wants_operand() => "an equation is written with `==`",
            (_, Token::Tilde, _) => {
                "`~` and `≈` belong in axioms; an equation is written with `==`"
            }
            (_, Token::Provided, _) if self.failure.could_end => "conditions are joined by `,`",
            (_, Token::Colon, _) if open.is_some() => {
                "a list with head `x` and tail `xs` is written `[x | xs]`"
            }
            (Some(Token::Lower), Token::At, _) if open.is_some() => {
                "a pattern has no name of its own; match a variable, or build the value again"
            }
            (Some(Token::OpenParen), _, Some(Token::CloseParen)) if self.found_operator() => {
                "an operator is no value; write a function such as `fn(x, y) -> x + y`"
            }
            (_, Token::Comma | Token::Let, _) if self.expects(Token::In) => {
                "a `let` binds one pattern: `let x = … in let y = … in …`"
            }
            (_, Token::Comma, _)
                if open.is_some_and(|open| open != Token::OpenParen)
                    && !self.wants_operand()
                    && !self.expects(Token::Then)
                    && !self.expects(Token::Else) =>
            {
                "the rest comes last, as in `[x, y | rest]`; for a comprehension, use `map` and \
                 `filter`, or `values(e <== conditions)`"
            }
            _ => return None,
        })
    }

    /// Something is missing here.
    fn on_gap(&self) -> Option<&'static str> {
        let (previous, found) = (self.previous()?, self.found());
        let in_declaration = self.unit == Unit::Declaration;
        Some(match found {
            _ if self.expects(Token::Else) && !found.is_some_and(Token::starts_operand) => {
                "every `if` has an `else`; write `else failed` for no value"
            }
            None if self.expects(Token::In) => "a `let` is written `let x = value in body`",
            None if in_declaration && self.more_text_follows() => {
                "a declaration goes on only over indented lines"
            }
            Some(found) if (previous.is_leaf() || previous.closes()) && found.starts_operand() => {
                if in_declaration && self.starts_line() && self.open_bracket().is_none() {
                    "an indented line continues the declaration above; a new one starts in column 1"
                } else if self.tokens[0] == Token::Data && found == Token::Upper {
                    "constructors are separated by `|`, and their fields go in parentheses: `A | B(Int)`"
                } else if matches!(previous, Token::Lower | Token::Upper) {
                    "arguments go in parentheses, with commas between them: `f(x, y)`"
                } else {
                    "a comma or an operator may be missing"
                }
            }
            Some(Token::If | Token::Let | Token::Fn) if previous == Token::Minus => {
                "put parentheses around what is negated"
            }
            _ => return None,
        })
    }

    fn on_keyword(&self) -> Option<String> {
        let reserved =
            |token| RESERVED.iter().find(|(_, other)| Some(*other) == token).map(|x| x.0);
        let name_could_end = !self.next().is_some_and(Token::starts_operand);
        let misused = match reserved(self.found()) {
            Some(word)
                if self.expects(Token::Lower) || (self.wants_operand() && name_could_end) =>
            {
                word
            }
            _ => reserved(self.previous()).filter(|_| {
                self.found().is_some_and(|found| found.closes() || found == Token::Comma)
            })?,
        };
        Some(format!("`{misused}` is a keyword, so it cannot be a name"))
    }

    fn found_operator(&self) -> bool {
        self.found().and_then(crate::builder::Infix::of).is_some()
    }

    fn starts_line(&self) -> bool {
        let before = self.spans[self.failure.at - 1];
        self.text[before.end as usize..self.span().start as usize].contains('\n')
    }

    /// Whether the next line has text, which may have been meant as more of this declaration.
    fn more_text_follows(&self) -> bool {
        let mut lines = self.text[self.span().end as usize..].lines();
        lines.nth(1).is_some_and(|line| !line.trim().is_empty())
    }
}
