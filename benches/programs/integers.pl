% The models of integers.acrwl, for GNU Prolog's finite-domain solver.

:- initialization(main).

main :- argument_list([Name, Size]), number_atom(N, Size), call(Name, N, R), write(R), nl, halt.

solutions(Goal, Count) :- g_assign(count, 0), ( call(Goal), g_inc(count), fail ; g_read(count, Count) ).

placements(N, Count) :-
    length(Rows, N), fd_domain(Rows, 1, N), safe(Rows), solutions(fd_labelingff(Rows), Count).
safe([]).
safe([A | Rows]) :- safe(Rows, A, 1), safe(Rows).
safe([], _, _).
safe([B | Rows], A, D) :- A #\= B, A #\= B + D, B #\= A + D, E is D + 1, safe(Rows, A, E).

squares(N, Count) :-
    Size is N * N, Sum is N * (Size + 1) // 2,
    length(Cells, Size), fd_domain(Cells, 1, Size), fd_all_different(Cells),
    findall(Line, line(N, Line), Lines), maplist(adds_up(Cells, Sum), Lines),
    solutions(fd_labelingff(Cells), Count).
line(N, Places) :-
    Last is N - 1,
    ( between(0, Last, K), ( First is K * N, Step = 1 ; First = K, Step = N )
    ; First = 0, Step is N + 1
    ; First = Last, Step = Last ),
    findall(Place, ( between(0, Last, I), Place is First + I * Step ), Places).
adds_up(Cells, Sum, Places) :- total(Places, Cells, Total), Total #= Sum.
total([], _, 0).
total([Place | Places], Cells, Cell + Rest) :- nth0(Place, Cells, Cell), total(Places, Cells, Rest).

shortestRuler(N, Length) :-
    Most is N * N, length(Marks, N), Marks = [0 | _], fd_domain(Marks, 0, Most),
    rising(Marks), distances(Marks, Distances), fd_all_different(Distances),
    last(Marks, Length), fd_minimize(fd_labeling(Marks), Length).
rising([_]).
rising([A, B | Marks]) :- A #< B, rising([B | Marks]).
distances([], []).
distances([A | Marks], All) :- maplist(distance(A), Marks, Own), distances(Marks, Rest), append(Own, Rest, All).
distance(A, B, D) :- D #= B - A.
