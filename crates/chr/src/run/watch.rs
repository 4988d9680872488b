//! Which constraints to wake when a variable is bound.

use freechr::host::{Goals, Handle};

use crate::compile::{Interest, Waking};
use crate::term::{Address, Flags, Heap, Term, Watchers};

const FIRST_LIMIT: usize = 1 << 14;

/// Linked lists, whose starts are in the variables. Removed constraints stay until a collection.
#[derive(Debug)]
pub(super) struct WatchLists {
    links: Vec<(Handle, u32)>,
    limit: usize,
    woken: Vec<Handle>,
}

impl Default for WatchLists {
    fn default() -> Self {
        Self { links: Vec::new(), limit: FIRST_LIMIT, woken: Vec::new() }
    }
}

impl WatchLists {
    /// Adds a constraint to the lists of the variables that matter, and returns whether it has any.
    #[inline]
    pub fn watch(
        &mut self,
        heap: &mut Heap,
        waking: &Waking,
        constraint: Term,
        handle: Handle,
    ) -> bool {
        let mut has_variables = false;
        for &index in &waking.arguments {
            let argument = heap.deref(heap.argument(constraint, index));
            if argument.is_variable() {
                self.add(heap, argument.address(), handle);
                has_variables = true;
            } else if argument.is_node() && heap.flags(argument).any(Flags::UNSETTLED) {
                for variable in heap.variables_of(argument) {
                    self.add(heap, variable, handle);
                    has_variables = true;
                }
            }
        }
        has_variables
    }

    /// Wakes the constraints of each variable that was bound, and passes them on to the variables of
    /// its value. Returns whether there were any. As in SWI-Prolog, they go in the order of their
    /// declarations, and then oldest first.
    ///
    /// When two variables become one, that finds every new match, save through a passive head.
    /// SWI-Prolog also wakes those of the other variable that look at values, which can change the
    /// order of firings. So do we, if they are few.
    pub fn wake(
        &mut self,
        heap: &mut Heap,
        waking: &[Waking],
        goals: &mut Goals<'_, Term>,
    ) -> bool {
        let (mut any, mut woken) = (false, std::mem::take(&mut self.woken));
        for position in 0..heap.bound.len() {
            let variable = heap.bound[position];
            woken.clear();
            woken.extend(
                self.list(heap.watchers(variable)).filter(|&handle| goals.is_alive(handle)),
            );
            if woken.is_empty() {
                continue;
            }
            woken.sort_unstable();
            woken.dedup();
            let own = woken.len();
            let value = heap.deref(Term::variable(variable));
            if value.is_variable() {
                let others = heap.watchers(value.address());
                let interest = |handle| waking[goals.class(handle).0 as usize].interest;
                if others.len <= Watchers::FEW
                    || woken.iter().any(|&handle| interest(handle) == Interest::BothSides)
                {
                    let alive = self.list(others).filter(|&handle| goals.is_alive(handle));
                    woken.extend(alive.filter(|&handle| interest(handle) >= Interest::Values));
                }
            }
            let mut heirs = heap.variables_of(value);
            heirs.sort_unstable();
            heirs.dedup();
            for heir in heirs {
                woken[..own].iter().for_each(|&handle| self.add(heap, heir, handle));
            }
            woken.sort_unstable_by_key(|&handle| (goals.class(handle).0, handle));
            woken.dedup();
            woken.iter().for_each(|&handle| goals.wake(handle));
            any = true;
        }
        heap.bound.clear();
        self.woken = woken;
        any
    }

    /// Keeps only the lists of these variables, and in them each live constraint once.
    pub fn compact(
        &mut self,
        heap: &mut Heap,
        variables: &[Address],
        is_alive: impl Fn(Handle) -> bool,
    ) {
        let mut kept = Self::default();
        let mut handles = std::mem::take(&mut self.woken);
        for &variable in variables {
            handles.clear();
            handles.extend(self.list(heap.watchers(variable)).filter(|&handle| is_alive(handle)));
            handles.sort_unstable();
            handles.dedup();
            heap.set_watchers(variable, Watchers::default());
            handles.iter().for_each(|&handle| kept.add(heap, variable, handle));
        }
        kept.limit += 2 * kept.links.len() + heap.top() / 4;
        *self = kept;
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.links.len() >= self.limit
    }

    pub fn bytes(&self) -> usize {
        self.links.len() * size_of::<(Handle, u32)>()
    }

    #[inline]
    fn add(&mut self, heap: &mut Heap, variable: Address, handle: Handle) {
        let Watchers { first, len } = heap.watchers(variable);
        if len == 0 || self.links[first as usize].0 != handle {
            heap.set_watchers(variable, Watchers { first: self.links.len() as u32, len: len + 1 });
            self.links.push((handle, first));
        }
    }

    fn list(&self, Watchers { mut first, len }: Watchers) -> impl Iterator<Item = Handle> {
        (0..len).map(move |_| {
            let handle;
            (handle, first) = self.links[first as usize];
            handle
        })
    }
}
