//! The usual pick: a constructor with some known fields, in a multiset that is one leaf. One pass over
//! the leaf is then quicker than any search.

use std::ops::Range;

use acrwl_axioms::Theory;

use super::glance::may_unify;
use crate::heap::{Field, Tree};
use crate::store::Store;
use crate::symbols::Kind;
use crate::word::{SYMBOLIC, Word};

/// A filter with a free constructor at its root, and the leaf that it is used on.
#[derive(Clone, Copy)]
pub struct FlatFilter {
    leaf: Word,
    filter: Word,
    arity: usize,
}

impl FlatFilter {
    #[inline(always)]
    pub fn of(store: &Store, leaf: Tree, filter: Word) -> Option<Self> {
        let info = (leaf.is_leaf() && filter.0 & SYMBOLIC != 0).then(|| store.heap.info(filter))?;
        let is_flat = info.theory == Theory::Free && matches!(info.kind, Kind::Constructor(..));
        is_flat.then_some(Self { leaf: leaf.to_word(), filter, arity: info.arity as usize })
    }

    /// The range from the first match on, as far as the elements have the filter's root.
    #[inline(always)]
    pub fn first(self, store: &mut Store) -> Option<Range<usize>> {
        let (leaf, tag) = (store.heap.items(self.leaf), self.filter.grounded().tag());
        let start = leaf.iter().position(|each| each.tag() == tag)?;
        let others = leaf[start + 1..].iter().take_while(|each| each.tag() == tag).count();
        self.next(store, start..start + 1 + others)
    }

    /// The same within a range that [`Self::first`] has given.
    #[inline(always)]
    pub fn next(self, store: &mut Store, range: Range<usize>) -> Option<Range<usize>> {
        'elements: for index in range.clone() {
            let element = store.heap.field(self.leaf, 1 + index);
            if !element.has_tag(self.filter.tag()) {
                continue;
            }
            for field in 0..self.arity {
                let (key, own) =
                    (store.heap.field(self.filter, field), store.heap.field(element, field));
                if if key.are_ints(own) { key != own } else { !may_unify(store, key, own) } {
                    continue 'elements;
                }
            }
            return Some(index..range.end);
        }
        None
    }
}
