//! Long derivations with a small store need no more memory than short ones.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use freechr::{Head, Program, propagate, rule, simplify, when};

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

thread_local! {
    /// The bytes in use, and their peak.
    static BYTES: Cell<(isize, isize)> = const { Cell::new((0, 0)) };
}

fn count(change: isize) {
    let (used, peak) = BYTES.get();
    BYTES.set((used + change, peak.max(used + change)));
}

#[expect(unsafe_code)]
// SAFETY: Every call goes on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        // SAFETY: The caller's promises are those that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(-(layout.size() as isize));
        // SAFETY: As above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

type Value = (char, u32);

const FIRINGS: u32 = 10_000_000;

fn running(symbol: char) -> Head<Value> {
    when(move |value: &Value| value.0 == symbol && value.1 > 0)
}

#[track_caller]
fn assert_small(program: &Program<Value>, query: &[Value], store: &[Value]) {
    BYTES.set((0, 0));
    assert_eq!(program.run(query.iter().copied()), store);
    let (_, peak) = BYTES.get();
    assert!(peak < 64 << 10, "the run took {peak} bytes");
}

#[test]
fn a_loop_that_removes_the_active_value() {
    let down = simplify("down", [running('n')], |_| true, |[n]| [('n', n.1 - 1)]);
    assert_small(&down, &[('n', FIRINGS)], &[('n', 0)]);
}

#[test]
fn a_loop_in_which_each_value_removes_the_one_that_propagated_it() {
    let older = when(|value: &Value| value.0 == 'n').key("n", |older| older.1 - 1);
    let newer = when(|value: &Value| value.0 == 'n').key("n", |newer| newer.1);
    let forget = rule("forget", [newer], [older], |_, _| true, |_, _| []);
    let next = propagate("next", [running('c'), running('n')], |_| true, |[_, n]| [('n', n.1 - 1)]);
    let stop = simplify("stop", [when(|value| *value == ('n', 1))], |_| true, |_| []);
    let program = forget.then(stop).then(next);
    assert_small(&program, &[('c', 1), ('n', FIRINGS / 2)], &[('c', 1)]);
}
