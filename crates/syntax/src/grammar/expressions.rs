use chumsky::primitive::{choice, select};
use chumsky::recursive::recursive;
use chumsky::{IterParser, Parser};

use super::{Grammar, Parse, build, commas, parenthesised, token};
use crate::builder::{Infix, Operand};
use crate::token::Token;
use crate::{Brackets, ExprId, ExprKind};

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

/// `if`, `let` or `fn`.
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
    node(choice((conditional, binding, function))).boxed()
}

/// An atom with its calls and its minus signs.
fn operand<'a>(expr: impl Parse<'a, ExprId>) -> impl Parse<'a, ExprId> {
    let call = build(parenthesised(commas(expr.clone())), |_, arguments, span| (arguments, span));
    let sign = build(token(Token::Minus), |_, _, span| span);
    let operand = sign
        .repeated()
        .collect::<Vec<_>>()
        .then(with_span(atom(expr)))
        .then(call.repeated().collect::<Vec<_>>());
    build(operand, |builder, ((signs, atom), calls), whole| {
        let called = calls.into_iter().fold(atom.expr, |callee, (arguments, span)| {
            builder.add(ExprKind::Call { callee, arguments }, atom.span.to(span))
        });
        signs.into_iter().rfold(called, |operand, sign| builder.negate(operand, sign.to(whole)))
    })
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
    let items = commas(expr.clone())
        .then(token(Token::Bar).ignore_then(expr.clone()).or_not())
        .or_not()
        .map(Option::unwrap_or_default)
        .boxed();
    let collection = |brackets, open, close| {
        let inside = items.clone().delimited_by(token(open), token(close));
        inside.map(move |(items, rest)| ExprKind::Collection { brackets, items, rest })
    };
    let values = token(Token::Values)
        .ignore_then(parenthesised(expr.clone().then(conditions(expr))))
        .map(|(body, conditions)| ExprKind::Values { body, conditions });
    let bracketed = choice((
        collection(Brackets::List, Token::OpenBracket, Token::CloseBracket),
        collection(Brackets::Mset, Token::OpenMset, Token::CloseBracket)
            .then_ignore(token(Token::CloseBrace)),
        collection(Brackets::Set, Token::OpenBrace, Token::CloseBrace),
        values,
    ));
    choice((leaf, tuple, node(bracketed))).boxed()
}

fn node<'a>(kind: impl Parse<'a, ExprKind>) -> impl Parse<'a, ExprId> {
    build(kind, |builder, kind, span| builder.add(kind, span))
}

fn with_span<'a>(expr: impl Parse<'a, ExprId>) -> impl Parse<'a, Operand> {
    build(expr, |_, expr, span| Operand { expr, span })
}
