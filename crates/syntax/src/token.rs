/// The kind of a token. Its text is read from the source when it is needed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    Lower,
    Upper,
    /// `Module.name`
    QualifiedLower,
    /// `Module.Name`
    QualifiedUpper,
    Wildcard,
    Int,
    Char,
    Text,
    /// The lexer has an error for it.
    Invalid,

    If,
    Then,
    Else,
    Let,
    In,
    Fn,
    /// Only before `(`.
    Values,

    // Keywords only at the start of a declaration; see `layout`.
    Import,
    Private,
    Data,
    Type,
    Axiom,
    Det,
    Primitive,
    Default,
    Handler,
    Goal,
    Input,
    Table,

    // Names that `context` finds to be special, and the marks that it puts between them.
    Case,
    Of,
    For,
    Where,
    /// `minimize`, `maximize`, `exists` or `once`, before parentheses that hold a `<==`.
    Gatherer,
    /// The name before the `:` in `Truck(load: 0)`.
    Label,
    NextItem,
    EndOfItems,

    /// `.name`
    Field,
    Comma,
    Bar,
    OpenParen,
    CloseParen,
    OpenBracket,
    CloseBracket,
    OpenBrace,
    CloseBrace,
    OpenMset,
    Colon,
    Equals,
    Tilde,
    Arrow,
    Provided,
    At,
    Backslash,
    Simplify,
    Propagate,

    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Question,
    Pipe,
    Append,
    Plus,
    Minus,
    Star,
}

/// The words that can never be names.
pub(crate) const RESERVED: [(&str, Token); 6] = [
    ("then", Token::Then),
    ("else", Token::Else),
    ("in", Token::In),
    ("if", Token::If),
    ("let", Token::Let),
    ("fn", Token::Fn),
];

impl Token {
    /// The sign that `text` starts with, and its length in bytes.
    pub(crate) fn sign(text: &str) -> Option<(Self, usize)> {
        Some(match text.as_bytes() {
            [b'<', b'=', b'=', ..] => (Self::Provided, 3),
            [b'<', b'=', b'>', ..] => (Self::Simplify, 3),
            [b'=', b'=', b'>', ..] => (Self::Propagate, 3),
            [b'{', b'[', ..] => (Self::OpenMset, 2),
            [b'-', b'>', ..] => (Self::Arrow, 2),
            [b'|', b'|', ..] => (Self::Or, 2),
            [b'|', b'>', ..] => (Self::Pipe, 2),
            [b'&', b'&', ..] => (Self::And, 2),
            [b'=', b'=', ..] => (Self::Equal, 2),
            [b'/', b'=', ..] => (Self::NotEqual, 2),
            [b'<', b'=', ..] => (Self::LessOrEqual, 2),
            [b'>', b'=', ..] => (Self::GreaterOrEqual, 2),
            [b'+', b'+', ..] => (Self::Append, 2),
            _ => {
                let character = text.chars().next()?;
                (Self::single(character)?, character.len_utf8())
            }
        })
    }

    fn single(character: char) -> Option<Self> {
        Some(match character {
            ',' => Self::Comma,
            '|' => Self::Bar,
            '(' => Self::OpenParen,
            ')' => Self::CloseParen,
            '[' => Self::OpenBracket,
            ']' => Self::CloseBracket,
            '{' => Self::OpenBrace,
            '}' => Self::CloseBrace,
            ':' => Self::Colon,
            '=' => Self::Equals,
            '~' | '≈' => Self::Tilde,
            '→' => Self::Arrow,
            '⇐' => Self::Provided,
            '@' => Self::At,
            '\\' => Self::Backslash,
            '∨' => Self::Or,
            '∧' => Self::And,
            '≠' => Self::NotEqual,
            '<' => Self::Less,
            '≤' => Self::LessOrEqual,
            '>' => Self::Greater,
            '≥' => Self::GreaterOrEqual,
            '?' => Self::Question,
            '+' => Self::Plus,
            '-' => Self::Minus,
            '*' => Self::Star,
            _ => return None,
        })
    }

    /// How many brackets it opens. `{[` opens two, since `]` and `}` close it.
    pub fn opens(self) -> usize {
        match self {
            Self::OpenMset => 2,
            Self::OpenParen | Self::OpenBracket | Self::OpenBrace => 1,
            _ => 0,
        }
    }

    pub fn closes(self) -> bool {
        matches!(self, Self::CloseParen | Self::CloseBracket | Self::CloseBrace)
    }

    /// A whole expression in one token.
    pub fn is_leaf(self) -> bool {
        matches!(
            self,
            Self::Lower | Self::Upper | Self::Wildcard | Self::Int | Self::Char | Self::Text
        ) || self.is_qualified()
    }

    pub fn is_infix(self) -> bool {
        crate::builder::Infix::of(self).is_some()
    }

    pub fn is_qualified(self) -> bool {
        matches!(self, Self::QualifiedLower | Self::QualifiedUpper)
    }

    pub fn starts_operand(self) -> bool {
        self.is_leaf()
            || self.opens() > 0
            || matches!(
                self,
                Self::If | Self::Let | Self::Fn | Self::Values | Self::Case | Self::Gatherer
            )
    }

    pub fn ends_operand(self) -> bool {
        self.is_leaf() || self.closes() || self == Self::Field
    }

    /// Whether it stands for a place in the layout, and has no text.
    pub fn is_layout(self) -> bool {
        matches!(self, Self::NextItem | Self::EndOfItems)
    }
}
