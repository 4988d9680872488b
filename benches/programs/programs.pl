:- set_prolog_flag(optimise, true).

nat(N, X) :- ( N =:= 0 -> X = z ; M is N - 1, X = s(Y), nat(M, Y) ).
int(z, 0).
int(s(X), N) :- int(X, M), N is M + 1.

app([], Ys, Ys).
app([X|Xs], Ys, [X|Zs]) :- app(Xs, Ys, Zs).
nrev([], []).
nrev([X|Xs], Zs) :- nrev(Xs, Ys), app(Ys, [X], Zs).

leq(z, _).
leq(s(X), s(Y)) :- leq(X, Y).
dec(z, z).
dec(s(X), X).
tak_nat(X, Y, Z, R) :- ( leq(X, Y) -> R = Z
  ; dec(X, X1), dec(Y, Y1), dec(Z, Z1),
    tak_nat(X1, Y, Z, A), tak_nat(Y1, Z, X, B), tak_nat(Z1, X, Y, C), tak_nat(A, B, C, R) ).
tak(X, Y, Z, R) :- ( X =< Y -> R = Z
  ; X1 is X - 1, Y1 is Y - 1, Z1 is Z - 1,
    tak(X1, Y, Z, A), tak(Y1, Z, X, B), tak(Z1, X, Y, C), tak(A, B, C, R) ).

sieve([], []).
sieve([P|Xs], [P|Ps]) :- strike(Xs, P, Ys), sieve(Ys, Ps).
strike([], _, []).
strike([X|Xs], P, Ys) :- ( X mod P =:= 0 -> strike(Xs, P, Ys) ; Ys = [X|Zs], strike(Xs, P, Zs) ).

place([], Rows, Rows).
place(Qs, Rows, R) :- select(Q, Qs, Rest), safe(Rows, Q, 1), place(Rest, [Q|Rows], R).
safe([], _, _).
safe([R|Rs], Q, D) :- abs(Q - R) =\= D, E is D + 1, safe(Rs, Q, E).

% Laziness fuses generator and test; here that is done by hand.
psort([], _, []).
psort(Xs, Low, [X|Ys]) :- select(X, Xs, Rest), Low =< X, psort(Rest, X, Ys).

add(z, Y, Y).
add(s(X), Y, s(Z)) :- add(X, Y, Z).

choose(N, X) :- numlist(1, N, Xs), member(X, Xs), X >= N.

% A strict language computes the shared value before the choice.
shared(Branches, N, R) :-
  numlist(2, N, Xs), sieve(Xs, Ps), sum_list(Ps, Costly), between(1, Branches, B), R is B + Costly.

% Without laziness the stages of the stream are called in turn on each element.
pipeline(N, R) :- stream(N, 1, succ, square, wanted, plus, 0, R).
square(X, Y) :- Y is X * X mod 1009.
wanted(X) :- X mod 3 =:= 1.
stream(N, X, Next, Map, Keep, Fold, Total, R) :- ( N =:= 0 -> R = Total
  ; call(Map, X, Y), call(Next, X, X1),
    ( call(Keep, Y) -> M is N - 1, call(Fold, Total, Y, Total1) ; M = N, Total1 = Total ),
    stream(M, X1, Next, Map, Keep, Fold, Total1, R) ).

litter(N, Total, R) :- ( N =:= 0 -> R = Total ; numlist(1, 3, Kept), descend(N, Total, Kept, R) ).
descend(N, Total, _, R) :-
  numlist(1, 40, Xs), nrev(Xs, Ys), sum_list(Ys, S), Next is Total + S, M is N - 1, litter(M, Next, R).
descend(N, _, Kept, N) :- sum_list(Kept, S), S < 0.

residues(I, Set) :- findall(R, (member(K, [1, 2, 3]), R is I * K mod 4), Rs), sort(Rs, Set).
capsules(N, Total, R) :- ( N =:= 0 -> R = Total
  ; residues(N, Set), length(Set, C), Next is Total + C, M is N - 1, capsules(M, Next, R) ).

among(X, [X|_]).
among(X, [_|Ys]) :- among(X, Ys).
right_of(A, B, [B, A|_]).
right_of(A, B, [_|Ys]) :- right_of(A, B, Ys).
beside(A, B, Ys) :- right_of(A, B, Ys) ; right_of(B, A, Ys).
zebra(N, K) :- between(1, N, K),
    Hs = [house(_, 1, _, _, _), _, house(_, _, _, 1, _), _, _],
    among(house(1, 2, _, _, _), Hs), among(house(_, 3, 1, _, _), Hs), among(house(2, _, _, 2, _), Hs),
    among(house(_, 4, _, 3, _), Hs), right_of(house(2, _, _, _, _), house(3, _, _, _, _), Hs),
    among(house(_, _, 2, _, 1), Hs), among(house(4, _, _, _, 2), Hs),
    beside(house(_, _, _, _, 3), house(_, _, 3, _, _), Hs), beside(house(_, _, _, _, 2), house(_, _, 4, _, _), Hs),
    among(house(_, _, _, 4, 4), Hs), among(house(_, 5, _, _, 5), Hs),
    beside(house(_, 1, _, _, _), house(5, _, _, _, _), Hs),
    among(house(_, _, 5, _, _), Hs), among(house(_, _, _, 5, _), Hs).
