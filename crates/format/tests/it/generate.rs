//! Programs that use the whole grammar, and other layouts of a program.

use acrwl_diagnostic::FileId;
use acrwl_syntax::{Token, column_after, tokens};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

/// `E` stands for an expression, `O` for an operand, `T` for a type and `N` for a name.
const DECLARATIONS: &[&str] = &[
    "N -> E",
    "N(E, E) -> E <== E, E, E",
    "default N(O) -> E <== E",
    "goal O == O, E",
    "N, N : T",
    "det N : -> T",
    "data A(a, b) = B(T, T) | C | D(first: T, second: T)",
    "data A = | B(name: T)",
    "type A = T",
    "axiom O ~ O",
    "input N : T = \"staff.csv\"",
    "import A (N, B, N)",
    "private N, N, B",
    "handler N : T\n one @ O, O \\ O <=> O, O | E\n other @ O ==> O",
];
const ITEMS: &[&str] = &["O = E", "(N, N) = E", "N(E) -> E <== E", "default N -> E", "det N : T"];
const EXPRESSIONS: &[&str] = &[
    "O",
    "O",
    "O",
    "O + O * O - O",
    "O ++ O ++ O",
    "O == O && O /= O || O",
    "O ? O ? O",
    "O |> O |> N(E)",
    "O ≤ if E then E else E",
    "if E then E else if E then E else E",
    "let O = E in let N = E in E",
    "fn(E, N) → E",
    "(case E of O -> E | O if E, E -> E)",
    "case O of | O -> O | _ -> O",
];
const OPERANDS: &[&str] = &[
    "N(E, E)",
    "N(N, [E, E, E])",
    "(E)",
    "(E, E)",
    "[E, E | E]",
    "[1, 22, 333, 4444, 55555, 666666, 1, 22, 333, 4444, 55555, 666666, 1, 22, 333, 4444]",
    "{[E, E]}",
    "{ E, E }",
    "{ [N], O | N }",
    "[E for O in O if E for N in E]",
    "A(first: E, second: E | O)",
    "O .field",
    "- O",
    "values(E <== E, E)",
    "minimize(E, E <== E)",
    "Map.get(E)(E)",
];
const LEAVES: &[&str] =
    &["N", "N", "1", "- -2", "-(3)", "'é'", "\"-- 界\"", "Nothing", "_", "[]", "{[]}", "{}", "()"];
const LONG_STRING: &str = "\"\"\"\n   a  \n\n b\"\"\"";
const TYPES: &[&str] =
    &["List(T)", "(T, T)", "(T) -> T", "(T, T) -> T", "a -> T", "((T))", "() -> T"];
const NAMES: &[&str] = &["x", "rest", "goal'", "größe", "aNameThatTakesUpMuchOfALine", "data1"];

pub struct Generator(TestRng);

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self(TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4)))
    }

    fn below(&mut self, limit: usize) -> usize {
        self.0.next_u32() as usize % limit
    }

    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.below(choices.len())]
    }

    pub fn program(&mut self) -> String {
        let mut text = String::new();
        for _ in 0..3 {
            let (template, depth) = (self.pick(DECLARATIONS), self.below(6));
            text += &self.fill(template, depth);
            if template.contains("-> E") || template.starts_with("goal") {
                text += &self.items(2);
            }
            text += "\n";
        }
        text
    }

    fn items(&mut self, indent: usize) -> String {
        let mut text = String::new();
        for index in 0..self.below(if indent < 12 { 6 } else { 4 }).saturating_sub(2) {
            let (template, depth) = (self.pick(ITEMS), self.below(4));
            let start = if index == 0 { "where" } else { "" };
            text += &format!("\n{:indent$}{start:5} {}", "", self.fill(template, depth));
            if template.contains("-> E") {
                text += &self.items(indent + 8);
            }
        }
        text
    }

    fn fill(&mut self, template: &str, depth: usize) -> String {
        let mut text = String::new();
        for (at, character) in template.char_indices() {
            let choices = match character {
                _ if template[at + character.len_utf8()..].starts_with(char::is_alphabetic) => None,
                'N' => Some(NAMES),
                'O' if self.below(60) == 0 => Some(&[LONG_STRING][..]),
                'E' | 'O' if depth == 0 || self.below(3) == 0 => Some(LEAVES),
                'E' => Some(EXPRESSIONS),
                'O' => Some(OPERANDS),
                'T' if depth == 0 => Some(&["a", "Int", "Map.Map(String, SomeLongName)", "()"][..]),
                'T' => Some(TYPES),
                _ => None,
            };
            match choices.map(|choices| self.pick(choices)) {
                Some(part) if !template.contains("Nam") => {
                    text += &self.fill(part, depth.saturating_sub(1))
                }
                _ => text.push(character),
            }
        }
        text
    }

    /// The same program and comments, with other blanks and line breaks, and some more comments.
    pub fn lay_out_anew(&mut self, text: &str) -> String {
        let all = tokens(text, FileId::new(0));
        let rarity = [3, 10, 40, 10_000][self.below(4)];
        let margin = self.below(8).saturating_sub(5);
        let (mut result, mut comments) = (String::new(), all.comments.iter().peekable());
        for range in &all.declarations {
            // The column of the declaration, and then of the items of each open `where`.
            let mut columns = vec![margin];
            let mut starts_line = true;
            for at in range.clone() {
                let (kind, span) = (all.kinds[at], all.spans[at]);
                if kind.is_layout() {
                    columns.truncate(columns.len() - usize::from(kind == Token::EndOfItems));
                    starts_line = true;
                    continue;
                }
                let length = result.len();
                while let Some(comment) = comments.next_if(|comment| comment.start < span.start) {
                    result += &format!("{}{}\n", self.pick(&[" ", "\n"]), &text[comment.range()]);
                }
                // A blank after these would change what they are.
                let is_tight = kind == Token::OpenParen
                    && ["values", "case"]
                        .iter()
                        .any(|word| text[..span.start as usize].ends_with(word));
                let may_break = !is_tight && (at == 0 || all.kinds[at - 1] != Token::Values);
                while may_break && self.below(rarity) == 0 {
                    result +=
                        self.pick(&["\n", "\n", "\n", "\n\n", " -- note\n", "\n--? all: 1 \n"]);
                }
                let column = columns[columns.len() - 1];
                if result.len() > length || starts_line {
                    let extra = if starts_line { 0 } else { 1 + self.below(9) };
                    result += if result.ends_with('\n') { "" } else { "\n" };
                    result += &" ".repeat(column + extra);
                } else if !is_tight {
                    result += self.pick(&[" ", " ", "  ", "\t", "\u{A0} "]);
                }
                if at > 0 && all.kinds[at - 1] == Token::Where {
                    columns.push(result.rsplit('\n').next().unwrap().chars().fold(0, column_after));
                }
                result += &text[span.range()];
                starts_line = false;
            }
        }
        comments.for_each(|comment| result += &format!("\n{}", &text[comment.range()]));
        result
    }
}
