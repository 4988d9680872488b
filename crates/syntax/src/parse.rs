use std::ops::Range;

use acrwl_diagnostic::{Diagnostic, FileId, Fix, MAX_FILE_BYTES, ProblemCode, Problems, Span};
use chumsky::Parser;
use chumsky::inspector::SimpleState;

use crate::builder::Builder;
use crate::context::{Marked, Marker};
use crate::explain::{SyntaxError, Unit};
use crate::grammar::{self, Grammar};
use crate::layout::Chunk;
use crate::lexer::{Lexed, explain_invalid, lex};
use crate::token::Token;
use crate::{Declaration, DeclarationKind, Symbols, Tree, layout, too_deep};

/// Parses a file and adds its declarations to `tree`. One with a mistake is reported and kept as
/// [`DeclarationKind::Broken`].
pub fn parse_module(
    text: &str,
    file: FileId,
    tree: &mut Tree,
    symbols: &mut Symbols,
    problems: &mut Problems,
) {
    if refuse_size(text, file, problems) {
        return;
    }
    let mut lexed = lex(text, file);
    let chunks = layout::split(text, &lexed);
    let (marked, ranges) = mark(text, &mut lexed, &chunks);

    let (grammar, rule_grammar) = (grammar::declaration(), grammar::handler_rule());
    let earlier = tree.comments.len();
    tree.comments.extend(&lexed.comments);
    let mut builder = SimpleState(Builder::new(text, std::mem::take(tree), symbols));
    for (chunk, range) in chunks.into_iter().zip(ranges) {
        let (tokens, spans) = (&marked.tokens[range.clone()], &marked.spans[range]);
        let (errors, rules) = (problems.error_count(), layout::handler_rules(tokens));
        let own = ..rules.first().map_or(tokens.len(), |rule| rule.start);
        let parsed = parse(&grammar, Unit::Declaration, &tokens[own], &spans[own], &mut builder);
        let mut kind = parsed.unwrap_or_else(|error| {
            problems.push(error);
            broken(&tokens[own], &mut builder)
        });
        for rule in rules {
            let (tokens, spans) = (&tokens[rule.clone()], &spans[rule]);
            let parsed = parse(&rule_grammar, Unit::HandlerRule, tokens, spans, &mut builder);
            match (parsed, &mut kind) {
                (Ok(rule), DeclarationKind::Handler { rules, .. }) => rules.push(rule),
                (Ok(_), _) => {}
                (Err(error), _) => problems.push(error),
            }
        }
        if let Some(token) = chunk.unindented.filter(|_| problems.error_count() == errors) {
            problems.push(unindented(lexed.spans[token]));
        }
        let span = spans[0].to(spans[spans.len() - 1]);
        let [comments_above, comments_within] = layout::comments_of(text, &lexed.comments, span)
            .map(|range| range.start + earlier..range.end + earlier);
        builder.tree.declarations.push(Declaration { kind, span, comments_above, comments_within });
    }
    *tree = builder.0.tree;
}

/// The tokens of a file as the grammar takes them, for tools that work on its text.
pub struct Tokens {
    pub kinds: Vec<Token>,
    /// Runs parallel to `kinds`.
    pub spans: Vec<Span>,
    /// The tokens of each declaration that [`parse_module`] makes.
    pub declarations: Vec<Range<usize>>,
    pub comments: Vec<Span>,
}

pub fn tokens(text: &str, file: FileId) -> Tokens {
    let mut lexed = lex(text, file);
    let chunks = layout::split(text, &lexed);
    let (Marked { tokens: kinds, spans }, declarations) = mark(text, &mut lexed, &chunks);
    Tokens { kinds, spans, declarations, comments: lexed.comments }
}

/// Also gives the place of each chunk among the marked tokens.
fn mark(text: &str, lexed: &mut Lexed, chunks: &[Chunk]) -> (Marked, Vec<Range<usize>>) {
    let (mut marker, mut ranges) = (Marker::new(text), Vec::new());
    for chunk in chunks {
        let first = chunk.tokens.start;
        let following = &lexed.tokens[first + 1..chunk.tokens.end];
        if let Some(keyword) = layout::keyword(&text[lexed.spans[first].range()], following) {
            lexed.tokens[first] = keyword;
        }
        let start = marker.marked.tokens.len();
        marker.mark(&lexed.tokens[chunk.tokens.clone()], &lexed.spans[chunk.tokens.clone()]);
        ranges.push(start..marker.marked.tokens.len());
    }
    (marker.marked, ranges)
}

/// Parses `conds`, laid out in any way, into a tree whose one declaration is that goal. The tree
/// has no declaration if the text has a mistake.
pub fn parse_goal(
    text: &str,
    file: FileId,
    symbols: &mut Symbols,
    problems: &mut Problems,
) -> Tree {
    if refuse_size(text, file, problems) {
        return Tree::default();
    }
    let lexed = lex(text, file);
    // A goal copied from a file may come with its keyword.
    let skipped = usize::from(matches!(lexed.tokens[..], [Token::Lower, next, ..]
        if &text[lexed.spans[0].range()] == "goal" && next.starts_operand() && next != Token::OpenParen));
    let mut marker = Marker::new(text);
    marker.mark(&lexed.tokens[skipped..], &lexed.spans[skipped..]);
    let Marked { tokens, spans } = &marker.marked;
    let (Some(first), Some(last)) = (spans.first(), spans.last()) else {
        let error =
            Diagnostic::error(ProblemCode::NoGoal, Span::new(file, 0..0), "the goal is empty");
        problems.push(
            error.with_help("a goal is an expression or conditions, such as `xs ++ [2] == [1, 2]`"),
        );
        return Tree::default();
    };
    let mut builder = SimpleState(Builder::new(text, Tree::default(), symbols));
    match parse(&grammar::goal(), Unit::Goal, tokens, spans, &mut builder) {
        Ok(kind) => {
            let span = first.to(*last);
            let goal = Declaration { kind, span, comments_above: 0..0, comments_within: 0..0 };
            builder.tree.declarations.push(goal);
        }
        Err(error) => problems.push(error),
    }
    builder.0.tree
}

fn parse<'a, Parsed>(
    grammar: &Grammar<'a, Parsed>,
    unit: Unit,
    tokens: &'a [Token],
    spans: &'a [Span],
    builder: &mut SimpleState<Builder<'a>>,
) -> Result<Parsed, Diagnostic> {
    builder.spans = spans;
    if let Some(invalid) = tokens.iter().position(|&token| token == Token::Invalid) {
        return Err(explain_invalid(builder.text, spans[invalid]));
    }
    if let Some(deep) = layout::first_too_deep(tokens) {
        return Err(too_deep(spans[deep]));
    }
    let parsed = grammar.parse_with_state(tokens, builder).into_result();
    match (parsed, builder.problem.take()) {
        (Ok(kind), None) => Ok(kind),
        (Ok(_), Some(problem)) => Err(problem),
        (Err(failures), _) => {
            Err(SyntaxError { text: builder.text, unit, tokens, spans, failure: failures[0] }
                .explain())
        }
    }
}

/// Guesses what a declaration that does not parse was meant to define.
fn broken(tokens: &[Token], builder: &mut Builder<'_>) -> DeclarationKind {
    let (mut types, mut constructors, mut functions) = (Vec::new(), Vec::new(), Vec::new());
    let spans = builder.spans;
    let mut names = tokens.iter().zip(spans).enumerate();
    match tokens {
        // Without `data`, `Colour = Red | Green` still looks like a datatype.
        [Token::Data | Token::Type, ..] | [Token::Upper, Token::Equals, ..] => {
            for (index, (_, &span)) in names.filter(|(_, (token, _))| **token == Token::Upper) {
                let list = if index <= 1 { &mut types } else { &mut constructors };
                list.push(builder.name(span));
            }
        }
        [Token::Import, ..] => return DeclarationKind::BrokenImport,
        [Token::Goal | Token::Axiom | Token::Private, ..] => {}
        [first, ..] => {
            if matches!(
                first,
                Token::Det
                    | Token::Table
                    | Token::Primitive
                    | Token::Default
                    | Token::Handler
                    | Token::Input
            ) {
                names.next();
            }
            while let Some((_, (Token::Lower, &span))) = names.next() {
                functions.push(builder.name(span));
                if !matches!(names.next(), Some((_, (Token::Comma, _)))) {
                    break;
                }
            }
        }
        [] => {}
    }
    DeclarationKind::Broken { types, constructors, functions }
}

fn unindented(span: Span) -> Diagnostic {
    let message = "this line continues a declaration, so it must be indented";
    Diagnostic::error(ProblemCode::MissingIndentation, span, message)
        .with_help("a line that starts in column 1 starts a new declaration")
        .with_fix(Fix::Prefix(span, "  ".to_owned()))
}

fn refuse_size(text: &str, file: FileId, problems: &mut Problems) -> bool {
    // Decoding can make a text longer than its file.
    let refused = text.len() > 3 * MAX_FILE_BYTES;
    if refused {
        let message = format!("this text {}", acrwl_diagnostic::DecodeError::TooLarge);
        problems.push(Diagnostic::error(ProblemCode::FileTooLarge, Span::new(file, 0..0), message));
    }
    refused
}
