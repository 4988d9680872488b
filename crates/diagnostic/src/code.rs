//! The kinds of problem. Users' tools depend on the names, so a name never changes.
//!
//! To add a kind, add its line, and update `docs/problem-codes.md` with
//! `UPDATE_REFERENCE=1 cargo test -p acrwl-diagnostic reference`.

use std::fmt;

macro_rules! problem_codes {
    ($($heading:literal { $($variant:ident $name:literal $meaning:literal,)* })*) => {
        /// The kind of an error or a warning. It displays as its [name](Self::name).
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum ProblemCode {
            $($(#[doc = $meaning] $variant,)*)*
        }

        impl ProblemCode {
            /// The name in kebab case, such as `unknown-name`. It is the same in every release.
            pub const fn name(self) -> &'static str {
                match self {
                    $($(Self::$variant => $name,)*)*
                }
            }
        }

        #[cfg(test)]
        const SECTIONS: &[(&str, &[(ProblemCode, &str)])] =
            &[$(($heading, &[$((ProblemCode::$variant, $meaning),)*]),)*];
    };
}

problem_codes! {
    "Files and commands" {
        MissingFile "missing-file" "There is no such file",
        UnreadableFile "unreadable-file" "A file, standard input or the terminal cannot be read",
        UnwritableFile "unwritable-file" "A file cannot be written",
        NotText "not-text" "A file is not plain text",
        FileTooLarge "file-too-large" "A source or a data file is over the size limit",
        WrongLanguage "wrong-language" "A file is of another kind than its place needs, such as a `.chr` file for an `.acrwl` file",
        Usage "usage" "The arguments of a command are missing, misplaced or at odds",
        NoGoal "no-goal" "There is no goal to solve",
        NoTest "no-test" "`acrwl test` has found no directive",
        InvalidTest "invalid-test" "A comment that starts like a test is malformed, or asks for what cannot be tested",
        UnknownCommand "unknown-command" "The REPL has no such command",
        UnknownSetting "unknown-setting" "The REPL has no such setting",
        StillUsed "still-used" "`:forget` names what another declaration uses",
        SystemLimit "system-limit" "The system refuses a thread or a large enough stack",
        InternalError "internal-error" "acrwl has found a bug in itself",
        TooManyProblems "too-many-problems" "Counts the errors or warnings that are left out",
    }
    "Syntax of both languages" {
        InvalidEncoding "invalid-encoding" "Some bytes are not valid UTF-8",
        TypographicCharacter "typographic-character" "A curly quote, a dash or the like stands for a plain character",
        UnexpectedCharacter "unexpected-character" "A character starts no token",
        InvalidNumber "invalid-number" "A number has a fraction or a letter that it cannot have",
        NumberTooLarge "number-too-large" "A number is too large to read or to compute",
        UnclosedQuote "unclosed-quote" "A quote is not closed",
        InvalidCharacterLiteral "invalid-character-literal" "A character literal does not hold exactly one character",
        InvalidEscape "invalid-escape" "An escape stands for no character",
        UnexpectedToken "unexpected-token" "A token cannot stand here",
        UnexpectedEnd "unexpected-end" "A declaration, a clause or a goal ends too soon",
        OperatorClash "operator-clash" "Two operators need brackets between them, as in `a < b < c`",
        PropagationRemoves "propagation-removes" "A rule with `==>` has a `\\`",
        NestingTooDeep "nesting-too-deep" "The text is nested past the limit",
    }
    "Syntax of `.acrwl` files" {
        UnexpectedEquals "unexpected-equals" "`=` cannot stand here; an equation has `==`",
        WrongRuleArrow "wrong-rule-arrow" "A rule has `=` or `:-` in place of `->`",
        UnclosedMultiset "unclosed-multiset" "`{[` is not closed by `]}`",
        UnmatchedBracket "unmatched-bracket" "A bracket closes nothing",
        EmptyParentheses "empty-parentheses" "A pair of parentheses holds nothing",
        TrailingComma "trailing-comma" "Nothing follows a comma",
        CapitalisedDeclaration "capitalised-declaration" "A declaration starts with a capital letter",
        ReservedName "reserved-name" "A declaration takes a name that belongs to the language",
        MissingIndentation "missing-indentation" "A line continues a declaration and is not indented",
        HandlerBodyNotList "handler-body-not-list" "The body of a handler rule is not one list",
    }
    "Modules, names and declarations" {
        UnknownModule "unknown-module" "No module has this name",
        UnreadableModule "unreadable-module" "The file of a module cannot be read",
        ImportCycle "import-cycle" "Modules import each other",
        ImportsTooDeep "imports-too-deep" "A chain of imports is past the limit",
        UnknownName "unknown-name" "No function or variable has this name",
        UnknownConstructor "unknown-constructor" "No constructor has this name",
        UnknownType "unknown-type" "No type has this name",
        UnknownPrivateName "unknown-private-name" "`private` lists a name that the file does not define",
        NotExported "not-exported" "A qualified name or an import list names what the module does not export",
        AmbiguousName "ambiguous-name" "Two imported modules define this name",
        DuplicateDeclaration "duplicate-declaration" "Something is declared twice",
        MissingRules "missing-rules" "A signature has no rules",
        UserPrimitive "user-primitive" "`primitive` stands outside the library",
        InvalidPattern "invalid-pattern" "A pattern or a side of an axiom has a form that it cannot have",
        LocalFunction "local-function" "A `let` defines a function by a rule",
        RecursiveValue "recursive-value" "A value of a `where` depends on itself",
        InvalidLocalSignature "invalid-local-signature" "A signature in a `where` has a word that only one at the top of a file can have",
        TooManyVariables "too-many-variables" "A function holds or captures more variables than the limit",
        NotStrict "not-strict" "`--strict` does not allow this",
    }
    "Types" {
        TypeMismatch "type-mismatch" "An expression has another type than its place needs",
        InfiniteType "infinite-type" "A type would have to contain itself",
        NotAFunction "not-a-function" "What is called is not a function",
        FunctionAsVariable "function-as-variable" "The name of a function is used as a variable",
        WrongArgumentCount "wrong-argument-count" "A function or a constructor has too many or too few arguments",
        WrongPatternCount "wrong-pattern-count" "A rule has more or fewer patterns than its function has arguments",
        WrongTypeArgumentCount "wrong-type-argument-count" "A type has too many or too few arguments",
        UnboundTypeVariable "unbound-type-variable" "A type variable is not a parameter of the type being declared",
        RecursiveAlias "recursive-alias" "An alias stands for itself",
        TypeTooLarge "type-too-large" "A type is too large to check",
    }
    "Records" {
        UnknownField "unknown-field" "A constructor or a type has no field of this name",
        AmbiguousField "ambiguous-field" "Several types have this field, and nothing tells which is meant",
        MissingField "missing-field" "A record is built without one of its fields",
        DuplicateField "duplicate-field" "A field is given twice",
    }
    "Axioms" {
        CollapsingAxiom "collapsing-axiom" "One side is just a variable",
        IrregularAxiom "irregular-axiom" "The two sides have different variables",
        TrivialAxiom "trivial-axiom" "The two sides are the same",
        AxiomWithoutConstructor "axiom-without-constructor" "One side is a literal or a tuple",
        AxiomAcrossTypes "axiom-across-types" "The two sides belong to different datatypes",
        AxiomOnImportedType "axiom-on-imported-type" "The datatype is declared in another file",
        AxiomTooSpecific "axiom-too-specific" "The axiom is well-typed only at some types of its constructors",
    }
    "Warnings in `.acrwl` files" {
        UnknownFunction "unknown-function" "No function has this name, so it is read as a logic variable",
        SingletonVariable "singleton-variable" "A logic variable occurs only once",
        RecursiveLet "recursive-let" "The variable of a `let` stands in its own value",
        UselessLet "useless-let" "A `let` binds no variable",
        UnreachableBranch "unreachable-branch" "A branch of a `case` follows one that fits every value",
        SetRecursion "set-recursion" "A function recurses on the rest of a set, and need not end",
        SetStep "set-step" "A step function takes a fact from a set with a pattern, whose rest may keep it",
        MultisetFold "multiset-fold" "A fold over a multiset runs in every order",
        EndlessRecursion "endless-recursion" "The recursive rule also applies where another was meant to stop it",
        UnknownWarning "unknown-warning" "`-- allow:` misspells the name of a warning",
    }
    "`.chr` files" {
        UnclosedComment "unclosed-comment" "A `/*` has no `*/`",
        MissingFullStop "missing-full-stop" "The last clause has no full stop",
        UnknownOperator "unknown-operator" "An operator is not declared",
        TooManyArguments "too-many-arguments" "A term has more arguments than the limit",
        TooManyHeads "too-many-heads" "A rule has more heads than the limit",
        NotARule "not-a-rule" "A sentence is neither a rule, a clause nor a directive",
        PrologClause "prolog-clause" "A Prolog clause defines a constraint",
        InvalidDirective "invalid-directive" "A directive lacks its `:-`, or cannot be carried out",
        IgnoredDirective "ignored-directive" "A warning: a directive is unknown, and has no effect",
        InvalidPragma "invalid-pragma" "A pragma, a priority or the identifier of a head is wrong",
        UndeclaredConstraint "undeclared-constraint" "A name is neither a declared constraint nor a built-in",
        NotAConstraint "not-a-constraint" "A head is a built-in, a predicate or a variable, or a head or a goal is a literal",
        ConstraintInGuard "constraint-in-guard" "A warning: a constraint stands in a guard, which adds it",
        OutsidePatternFragment "outside-pattern-fragment" "A head, or at run time a test, is outside the pattern fragment",
        InvalidQuantifier "invalid-quantifier" "`nabla` or `exists` is given what is not a variable",
        NoBacktracking "no-backtracking" "Not in use, since `.chr` programs backtrack",
        UnknownPredicate "unknown-predicate" "Nothing defines a goal: a warning, and an error when it is called",
        DeadRule "dead-rule" "A warning: a rule can never fire",
        FailedDirective "failed-directive" "A warning: the goal of a directive has failed",
    }
    "Inputs and output" {
        InvalidInput "invalid-input" "The type of an input has a variable or a function",
        UnknownInput "unknown-input" "A value is given for an input that the program does not declare",
        MissingInput "missing-input" "An input is needed and has no value",
        MalformedData "malformed-data" "A data file breaks the rules of CSV or JSON",
        DataMismatch "data-mismatch" "A value in a data file does not fit its type",
        MissingDataField "missing-data-field" "A header or an object does not name a field of its record",
        AmbiguousData "ambiguous-data" "A number, a name, a column or a key in a data file has two readings",
        UnprintableAnswer "unprintable-answer" "`--text` or `--csv` is given what it cannot print",
    }
    "PDDL" {
        UnclosedBracket "unclosed-bracket" "A `(` has no `)`",
        UnsupportedPddl "unsupported-pddl" "A part of PDDL is used that `acrwl plan` does not read",
        UndeclaredPredicate "undeclared-predicate" "The domain declares no predicate or function of this name",
        UnknownObject "unknown-object" "No object or constant has this name",
        ContradictoryStart "contradictory-start" "`:init` gives a fact or a function two values",
        OtherDomain "other-domain" "A warning: the problem names another domain than the one given",
    }
    "Run-time errors" {
        DivisionByZero "division-by-zero" "A divisor is zero",
        UnboundArithmetic "unbound-arithmetic" "The value of an unknown number is needed, and it has no bounds",
        UndecidedArithmetic "undecided-arithmetic" "An inner search cannot tell which solutions its constraints on numbers have",
        UnboundedOptimum "unbounded-optimum" "The cost of a `minimize` or `maximize` can get ever better",
        UnboundFunction "unbound-function" "An unbound variable is called",
        UnboundArgument "unbound-argument" "A built-in, such as the order of values, meets an unbound variable",
        UnboundOuterVariable "unbound-outer-variable" "An inner search needs or returns an unbound variable from outside",
        UnboundState "unbound-state" "A state or a label of a `Search` has an unbound variable",
        UnboundConstraint "unbound-constraint" "A constraint of a handler has an unbound variable",
        InfiniteValues "infinite-values" "`values` would have to list a type with too many values",
        CircularTable "circular-table" "A call of a `table` function depends on the whole set of its own values",
        UndecidedDisequalities "undecided-disequalities" "It is not known whether the open `/=` can all hold",
        ComparedFunctions "compared-functions" "Functions are compared",
        NoCanonicalForm "no-canonical-form" "No canonical form of a value was found under its axioms",
        CostOutOfRange "cost-out-of-range" "A cost or an estimate of a `Search` is negative or too large",
        ProgramError "program-error" "The program has called `Debug.error`",
        WrongArgumentType "wrong-argument-type" "A `.chr` built-in is given the wrong kind of term",
        UnknownArithmeticFunction "unknown-arithmetic-function" "A term in `.chr` arithmetic is no function",
        UndefinedArithmetic "undefined-arithmetic" "An operation in `.chr` arithmetic has no result",
        InvalidFormat "invalid-format" "`format` cannot print its arguments",
        UnreadableText "unreadable-text" "A `.chr` built-in is given text that is no number or no term",
        UnknownGlobal "unknown-global" "A global variable is read before it is set",
        StaticPredicate "static-predicate" "The clauses of a predicate that is not dynamic are changed or read",
        UncaughtException "uncaught-exception" "No `catch` takes what a `.chr` program throws",
        NoNormalForm "no-normal-form" "A λ-term does not reach a normal form",
    }
    "The calculus" {
        OutsideCalculus "outside-calculus" "The goal needs a feature that only the machine has",
        CalculusOutOfRoom "calculus-out-of-room" "The calculus has run out of room for expressions",
        InadmissibleGoal "inadmissible-goal" "A rule gave a goal that is not admissible, which is a bug in acrwl",
    }
}

impl fmt::Display for ProblemCode {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;
    use std::fmt::Write;
    use std::fs;

    use super::SECTIONS;

    const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/problem-codes.md");
    const INTRODUCTION: &str = "\
# Problem codes

<!-- Generated from crates/diagnostic/src/code.rs. To update: UPDATE_REFERENCE=1 cargo test -p acrwl-diagnostic reference -->

Every error and warning has a code: the field `code` in [`check --json`](command-line.md#check), and
`Problem::code` [in Rust](rust.md). A release may reword a message or add codes, but it never renames
a code. Each code is listed once, though some also occur under another heading.
";

    fn names() -> impl Iterator<Item = &'static str> {
        SECTIONS.iter().flat_map(|(_, codes)| codes.iter().map(|(code, _)| code.name()))
    }

    #[test]
    fn names_are_distinct_and_in_kebab_case() {
        let is_word = |word: &str| !word.is_empty() && word.bytes().all(|b| b.is_ascii_lowercase());
        let mut seen = HashSet::new();
        for name in names() {
            assert!(name.split('-').all(is_word) && seen.insert(name), "{name}");
        }
    }

    /// The page is the record of the names, so an update may only add to it.
    #[test]
    fn the_reference_page_is_current_and_no_name_is_lost() {
        let recorded = fs::read_to_string(PAGE).unwrap();
        for name in recorded.lines().filter_map(|row| row.strip_prefix("| `")?.split('`').next()) {
            assert!(names().any(|kept| kept == name), "users may depend on the code `{name}`");
        }
        let mut page = INTRODUCTION.to_owned();
        for (heading, codes) in SECTIONS {
            _ = write!(page, "\n## {heading}\n\n| code | meaning |\n|---|---|\n");
            for (code, meaning) in *codes {
                _ = writeln!(page, "| `{code}` | {} |", meaning.replace('|', "\\|"));
            }
        }
        if std::env::var_os("UPDATE_REFERENCE").is_some() {
            fs::write(PAGE, &page).unwrap();
        }
        assert!(fs::read_to_string(PAGE).unwrap() == page, "run this test with UPDATE_REFERENCE=1");
    }
}
