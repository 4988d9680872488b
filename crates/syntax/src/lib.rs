//! From the text of an `.acrwl` file to a tree.
//!
//! The lexer makes tokens, the layout rule cuts them into declarations, `context` finds the words
//! that are special only in some places, and a chumsky grammar parses each declaration alone, so one
//! mistake hides no other. Expressions and types live in arenas, in the form that they were written in.

mod builder;
mod context;
mod depth;
mod explain;
mod grammar;
mod input;
mod layout;
mod lexer;
mod literal;
mod parse;
mod symbol;
mod token;
mod tree;

use acrwl_diagnostic::{Diagnostic, ProblemCode, Span};

pub use input::{Input, classify, declares, defined_names};
pub use lexer::column_after;
pub use parse::{Tokens, parse_goal, parse_module, tokens};
pub use symbol::{Name, Symbol, Symbols};
pub use token::Token;
pub use tree::{
    Brackets, Branch, ConstructorDeclaration, Declaration, DeclarationKind, Expr, ExprId, ExprKind,
    Field, FieldValue, Goal, HandlerRule, Item, ItemKind, Operator, QualifiedName, Qualifier, Rule,
    Signature, SignatureKind, Tree, TypeExpr, TypeId, TypeKind,
};

/// How deep an expression, a pattern or a written type may be.
pub const MAX_NESTING: usize = 20_000;

/// The error for going past [`MAX_NESTING`].
pub fn too_deep(span: Span) -> Diagnostic {
    let message = format!("this is nested more than {MAX_NESTING} levels deep, which is the limit");
    Diagnostic::error(ProblemCode::NestingTooDeep, span, message).with_help(
        "each bracket, operator, `if`, `let`, `fn`, `for`, `case` and branch is a level, and so is each \
         element of a pattern; move a part into a function of its own",
    )
}
