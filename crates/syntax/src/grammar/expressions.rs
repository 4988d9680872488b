use acrwl_diagnostic::Span;
use chumsky::primitive::{choice, select};
use chumsky::recursive::recursive;
use chumsky::{IterParser, Parser};

use super::{Grammar, Parse, build, commas, label, parenthesised, token};
use crate::builder::{Infix, Operand};
use crate::token::Token;
use crate::{Brackets, Branch, ExprId, ExprKind, FieldValue, Qualifier};

pub(super) fn expr<'a>() -> Grammar<'a, ExprId> {
    recursive(|expr| {
        let block = block(expr.clone());
        let operand = with_span(operand(expr)).boxed();
        let infix = select(|token, _| Infix::of(token));
        // A block reaches as far right as it can, so only the last operand can be one.
        let chain = operand
            .clone()
            .then(infix.then(operand).repeated().collect::<Vec<_>>())
            .then(infix.then(with_span(block.clone())).or_not());
        let chain = build(chain, |builder, ((first, mut rest), last), _| {
            rest.extend(last);
            builder.operators(first, rest)
        });
        chain.or(block)
    })
    .boxed()
}

/// `["<==" conds]`
pub(super) fn conditions<'a>(expr: impl Parse<'a, ExprId>) -> impl Parse<'a, Vec<ExprId>> {
    token(Token::Provided).ignore_then(commas(expr)).or_not().map(Option::unwrap_or_default)
}

/// `if`, `let`, `fn` or `case`.
fn block<'a>(expr: impl Parse<'a, ExprId>) -> Grammar<'a, ExprId> {
    let after = |keyword| token(keyword).ignore_then(expr.clone());
    let conditional = after(Token::If)
        .then(after(Token::Then))
        .then(after(Token::Else))
        .map(|((condition, then), otherwise)| ExprKind::If { condition, then, otherwise });
    let binding = after(Token::Let)
        .then(after(Token::Equals))
        .then(after(Token::In))
        .map(|((pattern, value), body)| ExprKind::Let { pattern, value, body });
    let function = token(Token::Fn)
        .ignore_then(parenthesised(commas(expr.clone())))
        .then(after(Token::Arrow))
        .map(|(patterns, body)| ExprKind::Fn { patterns, body });
    let guard = token(Token::If).ignore_then(commas(expr.clone())).or_not();
    let branch = expr.clone().then(guard.map(Option::unwrap_or_default)).then(after(Token::Arrow));
    let branch =
        build(branch, |_, ((pattern, guard), body), span| Branch { pattern, guard, body, span });
    let later = token(Token::Bar).ignore_then(branch.clone()).repeated().collect::<Vec<_>>();
    let case = after(Token::Case)
        .then_ignore(token(Token::Of))
        .then(token(Token::Bar).or_not().ignore_then(branch))
        .then(later)
        .then_ignore(token(Token::Bar).not())
        .map(|((subject, first), mut branches)| {
            branches.insert(0, first);
            ExprKind::Case { subject, branches }
        });
    node(choice((conditional, binding, function, case.boxed()))).boxed()
}

/// What may follow an atom.
enum Suffix {
    Arguments(Vec<ExprId>),
    Fields(Vec<FieldValue>, Option<ExprId>),
    Field,
}

/// An atom with its calls, its fields and its minus signs.
fn operand<'a>(expr: impl Parse<'a, ExprId>) -> impl Parse<'a, ExprId> {
    let field = label().then(expr.clone()).map(|(name, value)| FieldValue { name, value });
    let fields = commas(field)
        .then(token(Token::Bar).ignore_then(expr.clone()).or_not())
        .map(|(fields, base)| Suffix::Fields(fields, base));
    let suffix = parenthesised(commas(expr.clone()).map(Suffix::Arguments).or(fields.boxed()))
        .or(token(Token::Field).map(|_| Suffix::Field));
    let suffix = build(suffix, |_, suffix, span| (suffix, span));
    let sign = build(token(Token::Minus), |_, _, span| span);
    let operand = sign
        .repeated()
        .collect::<Vec<_>>()
        .then(with_span(atom(expr)))
        .then(suffix.repeated().collect::<Vec<_>>());
    build(operand, |builder, ((signs, atom), suffixes), whole| {
        let inner = suffixes.into_iter().fold(atom.expr, |inner, (suffix, span)| {
            let kind = match suffix {
                Suffix::Arguments(arguments) => ExprKind::Call { callee: inner, arguments },
                Suffix::Fields(fields, base) => {
                    ExprKind::Record { constructor: inner, fields, base }
                }
                Suffix::Field => {
                    let name = builder.name(Span { start: span.start + 1, ..span });
                    ExprKind::Field { record: inner, name }
                }
            };
            builder.add(kind, atom.span.to(span))
        });
        signs.into_iter().rfold(inner, |operand, sign| builder.negate(operand, sign.to(whole)))
    })
}

/// What stands between the brackets of a collection.
enum Contents {
    Items(Vec<ExprId>, Option<ExprId>),
    Comprehension(ExprId, Vec<Qualifier>),
}

fn contents<'a>(expr: impl Parse<'a, ExprId>) -> Grammar<'a, Contents> {
    let after = |keyword| token(keyword).ignore_then(expr.clone());
    let generator = after(Token::For)
        .then(after(Token::In))
        .map(|(pattern, source)| Qualifier::Generator { pattern, source });
    let later = generator.clone().or(after(Token::If).map(Qualifier::Filter));
    let qualifiers = generator.then(later.repeated().collect::<Vec<_>>());
    let items = after(Token::Comma).repeated().collect::<Vec<_>>().then(after(Token::Bar).or_not());
    let rest = qualifiers.map(Ok).or(items.map(Err));
    let filled = expr.clone().then(rest).map(|(first, rest)| match rest {
        Ok((generator, mut qualifiers)) => {
            qualifiers.insert(0, generator);
            Contents::Comprehension(first, qualifiers)
        }
        Err((mut items, rest)) => {
            items.insert(0, first);
            Contents::Items(items, rest)
        }
    });
    filled.or_not().map(|filled| filled.unwrap_or(Contents::Items(Vec::new(), None))).boxed()
}

fn atom<'a>(expr: impl Parse<'a, ExprId>) -> Grammar<'a, ExprId> {
    let leaf = build(
        select(|token: Token, _| token.is_leaf().then_some(token)),
        |builder, token, span| builder.leaf(token, span),
    );
    let tuple = parenthesised(commas(expr.clone()).or_not().map(Option::unwrap_or_default));
    let tuple = build(tuple, |builder, items, span| match items[..] {
        [only] => only,
        _ => builder.add(ExprKind::Tuple(items), span),
    });
    let contents = contents(expr.clone());
    let collection = |brackets, open, close| {
        contents.clone().delimited_by(token(open), token(close)).map(move |inside| match inside {
            Contents::Items(items, rest) => ExprKind::Collection { brackets, items, rest },
            Contents::Comprehension(element, qualifiers) => {
                ExprKind::Comprehension { brackets, element, qualifiers }
            }
        })
    };
    let word = build(token(Token::Gatherer), |builder, _, span| builder.leaf(Token::Lower, span));
    let provided = word
        .then(parenthesised(commas(expr.clone()).then(conditions(expr.clone()))))
        .map(|(callee, (arguments, conditions))| ExprKind::Provided {
            callee,
            arguments,
            conditions,
        });
    let values = token(Token::Values)
        .ignore_then(parenthesised(expr.clone().then(conditions(expr))))
        .map(|(body, conditions)| ExprKind::Values { body, conditions });
    let bracketed = choice((
        collection(Brackets::List, Token::OpenBracket, Token::CloseBracket),
        collection(Brackets::Mset, Token::OpenMset, Token::CloseBracket)
            .then_ignore(token(Token::CloseBrace)),
        collection(Brackets::Set, Token::OpenBrace, Token::CloseBrace),
        values,
        provided.boxed(),
    ));
    choice((leaf, tuple, node(bracketed))).boxed()
}

fn node<'a>(kind: impl Parse<'a, ExprKind>) -> impl Parse<'a, ExprId> {
    build(kind, |builder, kind, span| builder.add(kind, span))
}

fn with_span<'a>(expr: impl Parse<'a, ExprId>) -> impl Parse<'a, Operand> {
    build(expr, |_, expr, span| Operand { expr, span })
}
