//! A stack that native code can push to and pop from. It cannot look into a `Vec`, whose layout is
//! not promised.

use std::ops::{Deref, DerefMut};

/// Declares where fields lie, for native code.
macro_rules! offsets {
    ($type:ty { $($name:ident: $field:ident),* $(,)? }) => {
        #[cfg(native)]
        impl $type {
            $(pub const $name: usize = std::mem::offset_of!(Self, $field);)*
        }
    };
}
pub(crate) use offsets;

/// The first three fields lie at the same offsets for every type of item.
#[repr(C)]
pub struct Pile<T> {
    len: usize,
    /// The length and the address of `items`.
    room: usize,
    start: usize,
    /// Those from `len` on are left over.
    items: Vec<T>,
}

offsets!(Pile<()> { LEN: len, ROOM: room, START: start });

impl<T: Copy> Pile<T> {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether one more item fits without growing.
    #[inline(always)]
    pub fn has_room(&self) -> bool {
        self.len < self.items.len()
    }

    #[inline(always)]
    pub fn push(&mut self, item: T) {
        match self.items.get_mut(self.len) {
            Some(place) => *place = item,
            None => {
                self.items.push(item);
                self.grow();
            }
        }
        self.len += 1;
    }

    /// It takes no item. One passed by its address would cost the threaded loop its tail calls.
    #[cold]
    fn grow(&mut self) {
        self.items.resize(self.len + self.len / 8 + 64, self.items[self.len]);
        (self.room, self.start) = (self.items.len(), self.items.as_mut_ptr().expose_provenance());
    }

    #[inline(always)]
    pub fn last(&self) -> Option<&T> {
        self.items.get(self.len.wrapping_sub(1))
    }

    #[inline(always)]
    pub fn last_mut(&mut self) -> Option<&mut T> {
        self.items.get_mut(self.len.wrapping_sub(1))
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<T> {
        self.pop_if(|_| true)
    }

    #[inline(always)]
    pub fn pop_if(&mut self, is_wanted: impl FnOnce(&T) -> bool) -> Option<T> {
        let last = *self.last().filter(|last| is_wanted(last))?;
        self.len -= 1;
        Some(last)
    }

    #[inline(always)]
    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    pub fn into_vec(mut self) -> Vec<T> {
        self.items.truncate(self.len);
        self.items
    }
}

impl<T> Default for Pile<T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<T> From<Vec<T>> for Pile<T> {
    fn from(mut items: Vec<T>) -> Self {
        let (len, start) = (items.len(), items.as_mut_ptr().expose_provenance());
        Self { len, room: len, start, items }
    }
}

impl<T> Deref for Pile<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.items[..self.len]
    }
}

impl<T> DerefMut for Pile<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items[..self.len]
    }
}
