use acrwl_program::deeper;
use acrwl_syntax::{Branch, ExprId, ExprKind, FieldValue, Operator, Qualifier, Token};
use pretty::DocAllocator;

use super::sequences::{Item, Style};
use super::{Doc, Printer};

/// Operators that stand side by side in one sequence.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Chain {
    Of(Operator),
    Choice,
    Pipe,
}

impl Chain {
    fn of(kind: &ExprKind) -> Option<Self> {
        match *kind {
            ExprKind::Binary { operator, .. } => match operator {
                Operator::Or | Operator::And | Operator::Append | Operator::Multiply => {
                    Some(Self::Of(operator))
                }
                Operator::Add | Operator::Subtract => Some(Self::Of(Operator::Add)),
                _ => None,
            },
            ExprKind::Choice(_) => Some(Self::Choice),
            ExprKind::Pipe { .. } => Some(Self::Pipe),
            _ => None,
        }
    }
}

impl<'a> Printer<'a> {
    pub(super) fn expr(&mut self, id: ExprId) -> Doc<'a> {
        deeper(|| self.expr_level(id))
    }

    /// What follows `->` or `=`, with the gap before it.
    pub(super) fn body(&mut self, id: ExprId) -> Doc<'a> {
        if self.opens_block(self.next, id) {
            self.space() + self.expr(id)
        } else {
            self.hanging(|this| this.alone(id))
        }
    }

    /// An expression that has its lines to itself, so that its operators need no indentation.
    fn alone(&mut self, id: ExprId) -> Doc<'a> {
        match self.bare(id).and_then(Chain::of) {
            Some(chain) => self.chain(id, chain, false),
            None => self.expr(id),
        }
    }

    /// What the next expression is, unless it stands in parentheses.
    fn bare(&self, id: ExprId) -> Option<&'a ExprKind> {
        let expr = &self.tree[id];
        (!self.is_at_parenthesis(expr.span)).then_some(&expr.kind)
    }

    /// Whether the expression, which starts at the word `first`, ends its first line with a bracket
    /// or with `of`. That line then needs no break before it.
    fn opens_block(&self, first: usize, id: ExprId) -> bool {
        let expr = &self.tree[id];
        let breaks_at = |word: usize| self.was_broken(word..word + 1);
        let after = |part: ExprId| self.words.at(self.tree[part].span.end);
        self.words.words[first].span.start == expr.span.start
            && !self.has_comment(first)
            && match &expr.kind {
                ExprKind::Collection { .. } | ExprKind::Comprehension { .. } => {
                    breaks_at(first + 1)
                }
                ExprKind::Record { constructor, .. } => {
                    after(*constructor) == first + 1 && breaks_at(first + 2)
                }
                ExprKind::Case { branches, .. } => {
                    let branch = self.words.at(branches[0].span.start);
                    breaks_at(branch) && !self.was_broken(first + 1..branch)
                }
                ExprKind::Call { callee, arguments } => {
                    after(*callee) == first + 1 && self.hugs_last(first + 2, arguments)
                }
                _ => false,
            }
    }

    /// Whether the last argument is a collection with lines of its own, and the others are single
    /// words. They start at the word `first`. The parentheses then stay beside the brackets.
    fn hugs_last(&self, first: usize, arguments: &[ExprId]) -> bool {
        let (last, start) = (arguments[arguments.len() - 1], first + 2 * (arguments.len() - 1));
        let is_collection = match self.tree[last].kind {
            ExprKind::Collection { rest, .. } => rest.is_none() || arguments.len() == 1,
            ExprKind::Comprehension { .. } => true,
            _ => false,
        };
        is_collection
            && self.opens_block(start, last)
            && !(first..start)
                .chain([self.words.at(self.tree[last].span.end)])
                .any(|word| self.has_comment(word))
    }

    fn expr_level(&mut self, id: ExprId) -> Doc<'a> {
        let Some(kind) = self.bare(id) else {
            return self.bracketed(Style::Arguments, |this| vec![this.item(|this| this.alone(id))]);
        };
        match kind {
            _ if let Some(chain) = Chain::of(kind) => self.chain(id, chain, true),
            ExprKind::Call { callee, arguments } => self.expr(*callee) + self.call(arguments),
            ExprKind::Tuple(parts) => self.bracketed(Style::Arguments, |this| this.exprs(parts)),
            ExprKind::Collection { items, rest, .. } => self.bracketed(Style::Rows, |this| {
                let mut items = this.exprs(items);
                items.extend(rest.map(|rest| this.signed_item(|this| this.expr(rest))));
                items
            }),
            ExprKind::Comprehension { element, qualifiers, .. } => {
                self.bracketed(Style::Steps, |this| {
                    let mut items = vec![this.item(|this| this.expr(*element))];
                    items.extend(qualifiers.iter().map(|&qualifier| this.qualifier(qualifier)));
                    items
                })
            }
            ExprKind::Record { constructor, fields, base } => {
                self.expr(*constructor) + self.tight() + self.fields(fields, *base)
            }
            &ExprKind::Field { record, .. } => self.expr(record) + self.tight() + self.word(),
            &ExprKind::Negate(operand) => self.word() + self.tight() + self.expr(operand),
            &ExprKind::Binary { left, right, .. } => {
                let left = self.expr(left);
                left + match self.opens_block(self.next + 1, right) {
                    true => self.spaced_word() + self.space() + self.expr(right),
                    false => self.hanging(|this| this.keyword() + this.expr(right)),
                }
            }
            ExprKind::If { .. } => self.conditional(id),
            ExprKind::Let { .. } => self.bindings(id),
            ExprKind::Fn { patterns, body } => {
                let head = self.word() + self.arguments(patterns, |this, &part| this.expr(part));
                head + self.spaced_word() + self.body(*body)
            }
            ExprKind::Values { body, conditions } => self.gathering(&[*body], conditions),
            ExprKind::Provided { arguments, conditions, .. } => {
                self.gathering(arguments, conditions)
            }
            ExprKind::Case { subject, branches } => {
                let head = self.keyword() + self.expr(*subject) + self.spaced_word();
                head + self.alternatives(branches, Style::Steps, Self::branch)
            }
            ExprKind::Choice(_) | ExprKind::Pipe { .. } => unreachable!("these are chains"),
            ExprKind::Char(_)
            | ExprKind::Text(_)
            | ExprKind::Name(_)
            | ExprKind::Wildcard
            | ExprKind::Constructor(_) => self.word(),
            // With its signs.
            ExprKind::Int(_) => {
                let (end, mut doc) = (self.words.at(self.tree[id].span.end), self.word());
                while self.next < end {
                    doc += self.tight() + self.word();
                }
                doc
            }
        }
    }

    fn exprs(&mut self, parts: &[ExprId]) -> Vec<Item<'a>> {
        self.commas(parts, |this, &part| this.expr(part))
    }

    fn call(&mut self, arguments: &[ExprId]) -> Doc<'a> {
        if !self.hugs_last(self.next + 1, arguments) {
            return self.arguments(arguments, |this, &argument| this.expr(argument));
        }
        let mut doc = self.tight() + self.word();
        for (index, &argument) in arguments.iter().enumerate() {
            if index > 0 {
                doc += self.keyword();
            }
            doc += self.expr(argument);
        }
        doc + self.word()
    }

    fn chain(&mut self, id: ExprId, chain: Chain, is_indented: bool) -> Doc<'a> {
        let mut items = Vec::new();
        let mut pending: Vec<_> = self.tree[id].kind.children().collect();
        pending.reverse();
        while let Some(operand) = pending.pop() {
            // The operand comes after its operator, unless it is the first.
            let start = self.words.words[self.next + usize::from(!items.is_empty())].span.start;
            let expr = &self.tree[operand];
            if start == expr.span.start && Chain::of(&expr.kind) == Some(chain) {
                let earlier = pending.len();
                pending.extend(expr.kind.children());
                pending[earlier..].reverse();
            } else if items.is_empty() {
                items.push(self.item(|this| this.expr(operand)));
            } else {
                items.push(self.signed_item(|this| this.expr(operand)));
            }
        }
        let style = if chain == Chain::Pipe { Style::Steps } else { Style::Rows };
        let (first, rest) = self.first_and_rest(items, style);
        (first + if is_indented { self.indented(|_| rest) } else { rest }).group()
    }

    fn qualifier(&mut self, qualifier: Qualifier) -> Item<'a> {
        self.signed_item(|this| match qualifier {
            Qualifier::Generator { pattern, source } => {
                this.expr(pattern) + this.spaced_word() + this.space() + this.expr(source)
            }
            Qualifier::Filter(test) => this.expr(test),
        })
    }

    fn fields(&mut self, fields: &[FieldValue], base: Option<ExprId>) -> Doc<'a> {
        self.bracketed(Style::Steps, |this| {
            let mut items =
                this.commas(fields, |this, field| this.label() + this.body(field.value));
            items.extend(base.map(|base| this.signed_item(|this| this.expr(base))));
            items
        })
    }

    /// `word(arguments <== conditions)`
    fn gathering(&mut self, arguments: &[ExprId], conditions: &[ExprId]) -> Doc<'a> {
        let inside = |this: &mut Self| {
            let items = this.exprs(arguments);
            let arguments = this.join(items, Style::Arguments).group();
            if conditions.is_empty() { arguments } else { arguments + this.provided(conditions) }
        };
        self.word()
            + self.tight()
            + self.bracketed(Style::Arguments, |this| vec![this.item(inside)])
    }

    fn branch(&mut self, Branch { pattern, guard, body, .. }: &Branch) -> Doc<'a> {
        let mut doc = self.expr(*pattern);
        if !guard.is_empty() {
            doc += self.spaced_word() + self.space() + self.conditions(guard).align();
        }
        doc + self.spaced_word() + self.body(*body)
    }

    /// Each `else` of a chain starts a line, if one does.
    fn conditional(&mut self, mut id: ExprId) -> Doc<'a> {
        let mut doc = self.arena.nil();
        while let Some(&ExprKind::If { condition, then, otherwise }) = self.bare(id) {
            let test = self.keyword() + self.expr(condition);
            let before = if self.is_block(then) { self.space() } else { self.line() };
            doc += (test + before + self.word() + self.outcome(then)).group();
            doc += self.line_before(self.next, self.was_broken(self.next..self.next + 2));
            doc += self.word();
            if !matches!(self.bare(otherwise), Some(ExprKind::If { .. })) {
                return (doc + self.outcome(otherwise)).group();
            }
            doc += self.space();
            id = otherwise;
        }
        unreachable!("the expression is an `if`")
    }

    fn is_block(&self, id: ExprId) -> bool {
        matches!(
            self.tree[id].kind,
            ExprKind::If { .. } | ExprKind::Let { .. } | ExprKind::Case { .. }
        )
    }

    /// What follows `then` or `else`, with the gap before it.
    fn outcome(&mut self, id: ExprId) -> Doc<'a> {
        if self.is_block(id) || self.has_comment(self.next) {
            self.body(id)
        } else {
            self.space() + self.expr(id)
        }
    }

    /// Each `in` of a chain ends a line, if one does.
    fn bindings(&mut self, mut id: ExprId) -> Doc<'a> {
        let mut doc = self.arena.nil();
        while let Some(&ExprKind::Let { pattern, value, body }) = self.bare(id) {
            let head = self.keyword() + self.expr(pattern) + self.spaced_word();
            let ends_in_bracket = self.opens_block(self.next, value)
                && self.words.words[self.next].token != Token::Case;
            let value = self.body(value);
            let before = if ends_in_bracket { self.space() } else { self.line() };
            let was_broken = self.was_broken(self.next..self.next + 2);
            doc += (head + value + before + self.word()).group();
            doc += self.line_before(self.next, was_broken);
            id = body;
        }
        (doc + self.alone(id)).group()
    }
}
