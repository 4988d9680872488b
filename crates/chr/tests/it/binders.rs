//! λ-terms, ∇ and ∃, case by case.

use crate::File;

#[track_caller]
fn assert_answers(program: &str, cases: &[(&str, &str)]) {
    let mut file = File::new(program);
    for (query, expected) in cases {
        assert_eq!(file.text(query), *expected, "{query}");
    }
}

#[test]
fn terms_are_equal_up_to_alpha_beta_and_eta() {
    assert_answers(
        "",
        &[
            (r"(\X^f(X, X)) == (\Y^f(Y, Y))", "yes"),
            (r"R = (\X^ \Y^g(Y, X))(1, 2)", "R = g(2, 1)"),
            (r"(\X^F(X)) == F, (\X^f(a, X)) == f(a)", "yes"),
            (r"F = (\X^F(X))", "yes"),
            (r"R = (\Y^(\X^ \Y^f(Y, X))(Y))", r"R = \X^ \Y^f(Y, X)"),
            (r"_Two = (\F^ \X^F(F(X))), R = _Two(_Two, s, z)", "R = s(s(s(s(z))))"),
            (r"_K = (\X^ \Y^f(Y, X)), R = _K(a)(b)", "R = f(b, a)"),
        ],
    );
}

#[test]
fn patterns_are_pruned_and_the_rest_waits() {
    assert_answers(
        "",
        &[
            (r"(\X^ \Y^F(X)) = (\X^ \Y^g(G(X, Y), X))", r"F = \X^g(_1(X), X), G = \X^ \Y^_1(X)"),
            (r"(\X^ \Y^F(X, Y)) = (\X^ \Y^F(Y, X))", r"F = \X^ \Y^_1"),
            (r"(\X^F(X)) = (\X^g(F(X), X))", "no"),
            (r"F(a) = g(a)", "F(a) = g(a)"),
            (r"F(a) = g(a), F = (\X^h(X))", "no"),
            (r"F(A) = g(b, c), F = (\X^g(X, c))", r"F = \X^g(X, c), A = b"),
            (r"F(G(a)) = a, G = (\X^X), F = G", r"F = \X^X, G = \X^X"),
        ],
    );
}

#[test]
fn a_constant_does_not_escape() {
    let program = r"
        :- chr_constraint inner/0, outer/0, leak/1, close/1.
        inner <=> nabla(A, exists(V, V = f(A))).
        outer <=> exists(V, nabla(A, V = f(A))).
        leak(X) <=> nabla(A, (X = g(Y), Y = A)).
        close(F) <=> nabla(A, F(A) = pair(A, A)).
    ";
    assert_answers(
        program,
        &[
            ("inner", "yes"),
            ("outer", "no"),
            ("leak(X)", "no"),
            ("close(F)", r"F = \X^pair(X, X)"),
            (r"nabla(A, X = (\Y^k)(A))", "X = k"),
            ("nabla(A, exists(V, (V = X, V = A)))", "no"),
            ("nabla(A, exists(V, (F(A) = f(V, b), V = A)))", r"F = \X^f(X, b)"),
        ],
    );
}

#[test]
fn heads_match_under_binders_and_never_bind() {
    let program = r"
        :- chr_constraint d/2, seen/1.
        d(\X^X, D) <=> D = (\_^1).
        d(\_^C, D) <=> nonvar(C) | D = (\_^0).
        d(\X^(F(X) * G(X)), D) <=> d(F, A), d(G, B), D = (\X^(A(X) * G(X) + F(X) * B(X))).
        seen(T) \ seen(T) <=> true.
    ";
    assert_answers(
        program,
        &[
            (r"d(\X^(X * 3), _D), R = _D(x)", "R = 1*3+x*0"),
            ("d(F, D)", "d(F, D)"),
            (r"d(_F, _D), _F = (\X^X), R = _D(x)", "R = 1"),
            (r"seen(f), seen(\X^f(X)), seen(_G(a)), _G = (\_^f)", "seen(f)"),
            ("nabla([A, B], (seen(A), seen(B), seen(A)))", "seen(#1), seen(#2)"),
        ],
    );
}
