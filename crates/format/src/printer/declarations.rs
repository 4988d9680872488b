use acrwl_program::deeper;
use acrwl_syntax::{
    ConstructorDeclaration, DeclarationKind, ExprId, HandlerRule, Item, ItemKind, Name, Rule,
    Signature, SignatureKind, Token, TypeId,
};
use pretty::DocAllocator;
use unicode_width::UnicodeWidthStr;

use super::sequences::Style;
use super::{Doc, Printer};

impl<'a> Printer<'a> {
    pub fn declaration(mut self, kind: &DeclarationKind) -> Doc<'a> {
        match kind {
            DeclarationKind::Import { listed, .. } => {
                let mut doc = self.word() + self.spaced_word();
                if let Some(names) = listed {
                    doc += self.space();
                    doc += self.bracketed(Style::Rows, |this| this.commas(names, Self::name));
                }
                doc
            }
            DeclarationKind::Private(names) => self.keyword() + self.names(names),
            DeclarationKind::Data { parameters, constructors, .. } => {
                let head = self.type_head(parameters);
                head + match &constructors[..] {
                    [only] => self.space() + self.constructor(only),
                    _ => self.alternatives(constructors, Style::Rows, Self::constructor),
                }
            }
            DeclarationKind::Alias { parameters, definition, .. } => {
                self.type_head(parameters) + self.hanging(|this| this.written_type(*definition))
            }
            &DeclarationKind::Axiom { left, right } => {
                let left = self.keyword() + self.indented(|this| this.expr(left));
                left + self.hanging(|this| this.keyword() + this.expr(right))
            }
            DeclarationKind::Signature(signature) => self.signature(signature),
            DeclarationKind::Rule(rule) => self.rule(rule),
            DeclarationKind::Handler { element, rules, .. } => {
                self.typed_name(*element) + self.indented(|this| this.handler_rules(rules))
            }
            DeclarationKind::Input { declared, path, .. } => {
                let mut doc = self.typed_name(*declared);
                if path.is_some() {
                    doc += self.spaced_word() + self.hanging(Self::word);
                }
                doc
            }
            DeclarationKind::Goal(goal) => {
                let head = self.word() + self.hanging(|this| this.conditions(&goal.conditions));
                self.with_items(0, head, &goal.items)
            }
            DeclarationKind::Broken { .. } | DeclarationKind::BrokenImport => {
                unreachable!("a file with syntax errors is not formatted")
            }
        }
    }

    fn name(&mut self, _: &Name) -> Doc<'a> {
        self.word()
    }

    fn names(&mut self, names: &[Name]) -> Doc<'a> {
        let all = |this: &mut Self| {
            let items = this.commas(names, Self::name);
            this.join(items, Style::Rows)
        };
        self.indented(all).group()
    }

    /// `data Name(a) =`
    fn type_head(&mut self, parameters: &[Name]) -> Doc<'a> {
        self.word()
            + self.spaced_word()
            + self.arguments(parameters, Self::name)
            + self.spaced_word()
    }

    /// `input name : type`
    fn typed_name(&mut self, declared: TypeId) -> Doc<'a> {
        let head = self.word() + self.spaced_word() + self.spaced_word();
        head + self.hanging(|this| this.written_type(declared))
    }

    fn constructor(
        &mut self,
        ConstructorDeclaration { fields, .. }: &ConstructorDeclaration,
    ) -> Doc<'a> {
        let name = self.word();
        if fields.iter().all(|field| field.name.is_none()) {
            return name + self.arguments(fields, |this, field| this.written_type(field.declared));
        }
        let print_fields = |this: &mut Self| {
            this.commas(fields, |this, field| {
                this.label()
                    + this.space()
                    + this.indented(|this| this.written_type(field.declared))
            })
        };
        name + self.tight() + self.bracketed(Style::Steps, print_fields)
    }

    /// `name:`
    pub(super) fn label(&mut self) -> Doc<'a> {
        self.word() + self.tight() + self.word()
    }

    fn signature(&mut self, signature: &Signature) -> Doc<'a> {
        let keyword = self.keyword_if(signature.kind != SignatureKind::Plain);
        let head = keyword + self.names(&signature.names) + self.spaced_word();
        head + self.hanging(|this| {
            this.keyword_if(signature.constant) + this.written_type(signature.declared)
        })
    }

    fn keyword_if(&mut self, is_there: bool) -> Doc<'a> {
        if is_there { self.keyword() } else { self.arena.nil() }
    }

    fn rule(&mut self, rule: &Rule) -> Doc<'a> {
        let first = self.next;
        let mut doc = self.keyword_if(rule.default) + self.word();
        doc += self.arguments(&rule.patterns, |this, &pattern| this.expr(pattern));
        doc += self.spaced_word() + self.body(rule.body);
        if !rule.conditions.is_empty() {
            doc += self.indented(|this| this.provided(&rule.conditions));
        }
        self.with_items(first, doc.group(), &rule.items)
    }

    /// `<== conditions`, with the gap before it.
    pub(super) fn provided(&mut self, conditions: &[ExprId]) -> Doc<'a> {
        let line = self.line_before(self.next, self.was_broken(self.next..self.next + 2));
        line + self.keyword() + self.conditions(conditions).align()
    }

    pub(super) fn conditions(&mut self, conditions: &[ExprId]) -> Doc<'a> {
        let items = self.commas(conditions, |this, &condition| this.expr(condition));
        self.join(items, Style::Rows).group()
    }

    /// The columns of the items are part of their meaning. So a `where` starts a line, unless it has
    /// one item and all from the word `first` on is one line.
    fn with_items(&mut self, first: usize, head: Doc<'a>, items: &[Item]) -> Doc<'a> {
        let Some(last) = items.last() else { return head };
        let end = self.words.at(last.span.end);
        let has_long_string = || (first..end).any(|word| self.words.text_of(word).contains('\n'));
        let is_apart = items.len() > 1 || self.was_broken(first + 1..end) || has_long_string();
        let start = self.line_before(self.next, is_apart) + self.keyword();
        let mut block = self.arena.nil();
        for (index, item) in items.iter().enumerate() {
            if index > 0 {
                block += self.arena.hardline();
            }
            // However deep this is, the further lines of an item must be indented.
            let outer = std::mem::take(&mut self.level);
            block += deeper(|| self.local(item));
            self.level = outer;
        }
        (head + self.indented(|_| start + block.align())).group()
    }

    fn local(&mut self, item: &Item) -> Doc<'a> {
        match &item.kind {
            &ItemKind::Value { pattern, value } => {
                self.indented(|this| this.expr(pattern)) + self.spaced_word() + self.body(value)
            }
            ItemKind::Rule(rule) => self.rule(rule),
            ItemKind::Signature(signature) => self.signature(signature),
        }
    }

    /// The `@`s stand in one column.
    fn handler_rules(&mut self, rules: &[HandlerRule]) -> Doc<'a> {
        let text = self.words.text;
        let width = |rule: &HandlerRule| text[rule.name.span.range()].width();
        let widest = rules.iter().map(width).max().unwrap_or(0);
        let mut doc = self.arena.nil();
        for rule in rules {
            doc += self.arena.hardline() + self.word() + " ".repeat(widest - width(rule));
            doc +=
                self.spaced_word() + self.space() + self.indented(|this| this.handler_rule(rule));
        }
        doc
    }

    fn handler_rule(&mut self, rule: &HandlerRule) -> Doc<'a> {
        let mut heads =
            self.conditions(if rule.kept.is_empty() { &rule.removed } else { &rule.kept });
        if self.peek() == Some(Token::Backslash) {
            heads += self.line() + self.keyword() + self.conditions(&rule.removed).align();
        }
        let line = self.line_before(self.next, self.was_broken(self.next..self.next + 2));
        let mut right = self.keyword();
        if !rule.guard.is_empty() {
            right += self.conditions(&rule.guard).align() + self.line() + self.keyword();
        }
        (heads.group() + line + (right + self.expr(rule.body)).group()).group()
    }
}
