//! Ground values as short strings of bytes, equal exactly if the values are. A state of a search
//! is kept this way: `On(1, 2)` takes three bytes.

mod elements;
mod interner;
mod nodes;

use smallvec::SmallVec;

pub use self::elements::Elements;
pub use self::interner::Interner;
pub use self::nodes::{Nodes, Noted};
use super::{Field, Heap, Tree};
use crate::word::{Symbol, Word};

/// Appends the symbols in prefix order. The elements of trees go by their numbers, if they can get any.
pub fn encode(
    heap: &mut Heap,
    mut value: Word,
    bytes: &mut Vec<u8>,
    mut elements: Option<&mut Elements>,
) {
    let mut pending: SmallVec<[Word; 16]> = SmallVec::new();
    let first_byte = bytes.len();
    for turns in 1.. {
        heap.pace(turns, || bytes.len() - first_byte);
        match (Tree::within(value), &mut elements) {
            _ if !value.is_pointer() => write_simple(value, bytes),
            (Some(tree), Some(elements)) => {
                write_symbol(Symbol::LEAF, bytes);
                elements.write(heap, tree, bytes);
            }
            (Some(tree), None) => {
                let copies = tree.copies(heap);
                write_symbol(Symbol::LEAF, bytes);
                write(2 * copies.len() as u64, bytes);
                pending.extend(
                    copies
                        .into_iter()
                        .rev()
                        .flat_map(|(element, count)| [Word::count(count), element]),
                );
            }
            (None, _) => {
                write_symbol(value.symbol(), bytes);
                let mut parts =
                    if value.is(Symbol::BIG) { heap.items(value) } else { heap.fields(value) };
                if value.is(Symbol::BIG) {
                    write(parts.len() as u64, bytes);
                }
                while let [first, rest @ ..] = parts
                    && !first.is_pointer()
                {
                    write_simple(*first, bytes);
                    parts = rest;
                }
                if let [first, rest @ ..] = parts {
                    rest.iter().rev().for_each(|&part| pending.push(part));
                    value = *first;
                    continue;
                }
            }
        }
        let Some(next) = pending.pop() else { return };
        value = next;
    }
}

pub fn decode(heap: &mut Heap, mut bytes: &[u8], mut elements: Option<&mut Elements>) -> Word {
    // The nodes that wait for parts, each with the length that `done` will then have.
    let mut waiting: SmallVec<[(Symbol, usize, usize); 8]> = SmallVec::new();
    let mut done: SmallVec<[Word; 64]> = SmallVec::new();
    heap.spend(bytes.len() / 8);
    loop {
        let code = read(&mut bytes);
        let symbol = Symbol((code >> 1) as u32);
        if code & 1 == 0 {
            let magnitude = (code >> 2) as i64;
            done.push(if code & 2 == 0 { magnitude } else { !magnitude }.to_word());
        } else if symbol == Symbol::CHAR {
            done.push(Word::char('\0').moved_to(read(&mut bytes) as usize));
        } else if let (Symbol::LEAF, Some(elements)) = (symbol, &mut elements) {
            done.push(elements.read(heap, &mut bytes).to_word());
        } else {
            let size = if symbol.has_length() {
                read(&mut bytes)
            } else {
                heap.symbols[symbol].arity.into()
            };
            waiting.push((symbol, done.len(), done.len() + size as usize));
        }
        while let Some(&(symbol, start, end)) = waiting.last()
            && end == done.len()
        {
            let node = match symbol {
                Symbol::LEAF => {
                    let copies: Vec<_> =
                        done[start..].chunks(2).map(|pair| (pair[0], pair[1].as_count())).collect();
                    Tree::counted(heap, &copies).to_word()
                }
                Symbol::BIG => heap.sized(symbol, &done[start..]),
                _ => heap.build(symbol, &done[start..]).grounded(),
            };
            done.truncate(start);
            done.push(node);
            waiting.pop();
        }
        if waiting.is_empty() {
            return done[0];
        }
    }
}

#[inline]
pub fn write_symbol(symbol: Symbol, bytes: &mut Vec<u8>) {
    write(u64::from(symbol.0) << 1 | 1, bytes);
}

#[inline(always)]
fn write_simple(simple: Word, bytes: &mut Vec<u8>) {
    if simple.is_int() {
        let value = simple.as_int();
        return write(
            if value < 0 { (!value as u64) << 2 | 2 } else { (value as u64) << 2 },
            bytes,
        );
    }
    write_symbol(simple.symbol(), bytes);
    if simple.is(Symbol::CHAR) {
        write(simple.address() as u64, bytes);
    }
}

/// Seven bits to a byte, lowest first.
#[inline]
pub fn write(mut code: u64, bytes: &mut Vec<u8>) {
    while code >= 0x80 {
        bytes.push(code as u8 | 0x80);
        code >>= 7;
    }
    bytes.push(code as u8);
}

#[inline(always)]
fn read(bytes: &mut &[u8]) -> u64 {
    if let [first, second, ..] = **bytes
        && first & second < 0x80
    {
        let is_long = first >> 7;
        *bytes = &bytes[1 + usize::from(is_long)..];
        return u64::from(first & 0x7f) | u64::from(second * is_long) << 7;
    }
    let (mut code, mut shift) = (0, 0);
    while let Some((&byte, rest)) = bytes.split_first() {
        *bytes = rest;
        code |= u64::from(byte & 0x7f) << shift;
        shift += 7;
        if byte < 0x80 {
            break;
        }
    }
    code
}
