use crate::{Fixture, WELL_KNOWN};

/// The answers of one group are variants of each other, and of no other group's.
fn check(groups: &[&[&str]]) {
    let mut fixture = Fixture::new(WELL_KNOWN);
    for group in groups {
        assert!(fixture.insert(group[0]).is_some(), "{} is new", group[0]);
        for variant in *group {
            assert_eq!(fixture.insert(variant), None, "{variant} is {}", group[0]);
        }
    }
    assert_eq!(fixture.answers.len(), groups.len());
    assert!(fixture.answers.is_exact());
}

#[test]
fn unknowns_are_numbered_in_printed_order_and_sorted() {
    let mut fixture = Fixture::new(WELL_KNOWN);
    let mut line = |text| fixture.insert(text).unwrap();
    assert_eq!(
        line("x == (_q, _p), m == {[_r, _p, 7, _q]}"),
        "x = (_1, _2), m = {[7, _1, _2, _3]}"
    );
    assert_eq!(
        line("x == Mix(Mix(_c, Item(_a)), _b), y == _b"),
        "x = Mix(Item(_1), Mix(_2, _3)), y = _2"
    );
    assert_eq!(line("x == Put(Put(Put(_r, _a), 1), _b)"), "x = Put(Put(Put(_1, _2), _3), 1)");
    assert_eq!(
        line("x == _b, y == _a, _a /= _b, 2 /= _a, _b /= _a, _a /= 1, _a /= 2"),
        "x = _1, y = _2 <== _2 /= 1, _2 /= 2, _1 /= _2"
    );
}

#[test]
fn renamings_and_rearrangements_are_seen_before() {
    check(&[
        &["x == {[_a, _b]}, y == {[_b, _c]}", "x == {[_q, _p]}, y == {[_r, _q]}"],
        &["x == {[_a, _b]}, y == {[_a, _b]}", "x == {[_a, _b]}, y == {[_b, _a]}"],
        &["x == {[_a, _a]}, y == {[_b, _c]}"],
        &["x == {_a, _a | _r}, y == {_b}", "x == {_c | _r}, y == {_a, _a}"],
        &[
            "x == {[(_a, _b), (_c, _d)]}, y == {[_a, _c]}",
            "x == {[(_c, _b), (_a, _d)]}, y == {[_a, _c]}",
        ],
        &[
            "x == {[(_a, _b), (_c, _d)]}, y == {[_a, _d]}",
            "x == {[(_a, _b), (_c, _d)]}, y == {[_b, _c]}",
        ],
        &["x == Ring(_a, _b, _c), y == _a", "x == Ring(_a, _b, _c), y == _c"],
        &["x == Ring(_a, _b, _c), y == (_a, _b)", "x == Ring(_a, _b, _c), y == (_c, _a)"],
        &["x == Ring(_a, _b, _c), y == (_b, _a)"],
        &["x == _a, y == _b, _a /= 1, _b /= _a", "x == _q, y == _p, _q /= _p, 1 /= _q"],
        &["x == _a, y == _b, _b /= 1, _b /= _a"],
    ]);
}

/// Unordered edges along each cycle, with unknowns for nodes, and as many separate pairs.
fn graph(cycles: &[&[usize]], pair_count: usize) -> String {
    let edges = cycles.iter().flat_map(|cycle| {
        (0..cycle.len()).map(|index| {
            format!("Edge(_n{}, _n{})", cycle[index], cycle[(index + 1) % cycle.len()])
        })
    });
    let pairs = (0..pair_count).map(|index| format!("Edge(_p{index}, _q{index})"));
    format!("g == {{{}}}", pairs.chain(edges).collect::<Vec<_>>().join(", "))
}

#[test]
fn graphs_that_colours_cannot_tell_apart_are_searched() {
    for pair_count in [0, 20] {
        let graph = |cycles| graph(cycles, pair_count);
        check(&[
            &[&graph(&[&[1, 2, 3, 4, 5, 6, 7]]), &graph(&[&[1, 5, 2, 7, 3, 6, 4]])],
            &[&graph(&[&[1, 2, 3], &[4, 5, 6, 7]]), &graph(&[&[1, 3, 5, 7], &[2, 4, 6]])],
        ]);
    }
}

#[test]
fn all_graphs_on_five_nodes_fall_into_their_34_classes() {
    let mut fixture = Fixture::new(WELL_KNOWN);
    let pairs: Vec<_> =
        (0..5).flat_map(|a| (0..a).map(move |b| format!("Edge(_n{a}, _n{b})"))).collect();
    for mask in 0..1 << pairs.len() {
        let edges =
            (0..pairs.len()).filter(|index| mask >> index & 1 == 1).map(|index| &pairs[index][..]);
        fixture.insert(&format!("g == {{{}}}", edges.collect::<Vec<_>>().join(", ")));
    }
    assert_eq!(fixture.answers.len(), 34);
}
