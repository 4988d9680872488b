use acrwl_program::deeper;
use acrwl_syntax::{Token, TypeId, TypeKind};

use super::sequences::Style;
use super::{Doc, Printer};

impl<'a> Printer<'a> {
    pub(super) fn written_type(&mut self, id: TypeId) -> Doc<'a> {
        deeper(|| self.type_level(id))
    }

    fn type_level(&mut self, id: TypeId) -> Doc<'a> {
        let written = &self.tree[id];
        if self.is_at_parenthesis(written.span) {
            return self.types_in_parentheses(&[id]);
        }
        match &written.kind {
            TypeKind::Variable(_) => self.word(),
            TypeKind::Named { arguments, .. } => {
                self.word() + self.arguments(arguments, |this, &part| this.written_type(part))
            }
            TypeKind::Tuple(parts) => self.types_in_parentheses(parts),
            TypeKind::Function { parameters, result } => {
                let parameters = match parameters[..] {
                    [only] if self.peek() != Some(Token::OpenParen) => self.written_type(only),
                    _ => self.types_in_parentheses(parameters),
                };
                parameters + (self.line() + self.keyword() + self.written_type(*result)).group()
            }
        }
    }

    fn types_in_parentheses(&mut self, parts: &[TypeId]) -> Doc<'a> {
        self.bracketed(Style::Arguments, |this| {
            this.commas(parts, |this, &part| this.written_type(part))
        })
    }
}
