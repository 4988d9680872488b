//! Answers as short strings of bytes, for remembering many of them.

use acrwl_program::{Answer, ConstructorId, Disequality, FunctionId, Term, TermId, Unknown};
use num_bigint::BigInt;
use smallvec::SmallVec;

use crate::{Theories, Theory};

const UNKNOWN: u64 = 0;
const INT: u64 = 1;
const BIG_INT: u64 = 2;
const CHAR: u64 = 3;
const CONSTRUCT: u64 = 4;
const CLOSURE: u64 = 5;
const TAG_BITS: u32 = 3;
/// An answer with more nodes is measured before the rest of it is walked.
const FEW_NODES: usize = 4096;
const MOST_PLAIN_NODES: usize = 1 << 27;

/// Appends `answer` to `bytes`. No encoding is the start of another.
pub(crate) fn encode(answer: &Answer, bytes: &mut Vec<u8>) {
    write(bytes, answer.terms.len() as u64);
    for id in answer.terms.ids() {
        let term = answer.terms.get(id);
        write_root(bytes, term);
        if let Term::Construct(_, arguments) | Term::Closure(_, arguments) = term {
            write(bytes, arguments.len() as u64);
            for argument in arguments {
                write(bytes, (id.raw() - argument.raw()).into());
            }
        }
    }
    write(bytes, answer.values.len() as u64);
    for value in &answer.values {
        write(bytes, value.raw().into());
    }
    write(bytes, answer.disequalities.len() as u64);
    for disequality in &answer.disequalities {
        write(bytes, disequality.left.raw().into());
        write(bytes, disequality.right.raw().into());
    }
}

/// Appends an answer that equals no other but itself: one that is not vast, and has no unknowns,
/// constraints or algebraic constructors. The bytes do not depend on what it shares. False for any other.
pub(crate) fn encode_plain(answer: &Answer, theories: &Theories, bytes: &mut Vec<u8>) -> bool {
    let mut pending = SmallVec::<[TermId; 32]>::from_slice(&answer.values);
    for walked in 0.. {
        if walked == FEW_NODES && unshared_size(answer) > MOST_PLAIN_NODES {
            break;
        }
        let Some(id) = pending.pop() else { return answer.disequalities.is_empty() };
        match answer.terms.get(id) {
            Term::Unknown(_) | Term::Closure(..) => break,
            Term::Construct(root, _) if theories.of(root) != Theory::Free => break,
            term => {
                write_root(bytes, term);
                pending.extend_from_slice(term.arguments());
            }
        }
    }
    false
}

fn unshared_size(answer: &Answer) -> usize {
    let sizes = answer.terms.unshared_sizes();
    answer.values.iter().map(|value| sizes[value.index()]).fold(0, usize::saturating_add)
}

fn write_root(bytes: &mut Vec<u8>, term: Term<'_>) {
    let tagged = |tag: u64, value: u32| u64::from(value) << TAG_BITS | tag;
    match term {
        Term::Unknown(unknown) => write(bytes, tagged(UNKNOWN, unknown.raw())),
        Term::Char(value) => write(bytes, tagged(CHAR, value.into())),
        Term::Construct(constructor, _) => write(bytes, tagged(CONSTRUCT, constructor.raw())),
        Term::Closure(function, _) => write(bytes, tagged(CLOSURE, function.raw())),
        Term::Int(value) => {
            write(bytes, INT);
            write(bytes, ((value << 1) ^ (value >> 63)) as u64);
        }
        Term::BigInt(value) => {
            let digits = value.to_signed_bytes_le();
            write(bytes, (digits.len() as u64) << TAG_BITS | BIG_INT);
            bytes.extend(digits);
        }
    }
}

/// The answer that `bytes` start with.
pub(crate) fn decode(mut bytes: &[u8]) -> Answer {
    let bytes = &mut bytes;
    let mut answer = Answer::default();
    for index in 0..read(bytes) {
        let word = read(bytes);
        let (tag, value) = (word & ((1 << TAG_BITS) - 1), (word >> TAG_BITS) as usize);
        let count = if matches!(tag, CONSTRUCT | CLOSURE) { read(bytes) } else { 0 };
        let arguments: Vec<_> =
            (0..count).map(|_| TermId::new((index - read(bytes)) as usize)).collect();
        let big_number;
        answer.terms.add(match tag {
            UNKNOWN => Term::Unknown(Unknown::new(value)),
            CHAR => Term::Char(char::from_u32(value as u32).expect("it was a character")),
            CONSTRUCT => Term::Construct(ConstructorId::new(value), &arguments),
            CLOSURE => Term::Closure(FunctionId::new(value), &arguments),
            INT => {
                let folded = read(bytes);
                Term::Int((folded >> 1) as i64 ^ -((folded & 1) as i64))
            }
            _ => {
                big_number = BigInt::from_signed_bytes_le(&bytes[..value]);
                *bytes = &bytes[value..];
                Term::BigInt(&big_number)
            }
        });
    }
    let read_id = |bytes: &mut &[u8]| TermId::new(read(bytes) as usize);
    answer.values = (0..read(bytes)).map(|_| read_id(bytes)).collect();
    answer.disequalities = (0..read(bytes))
        .map(|_| Disequality { left: read_id(bytes), right: read_id(bytes) })
        .collect();
    answer
}

fn write(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

fn read(bytes: &mut &[u8]) -> u64 {
    let length = 1 + bytes.iter().take_while(|&&byte| byte >= 0x80).count();
    let (digits, rest) = bytes.split_at(length);
    *bytes = rest;
    digits.iter().rev().fold(0, |number, &byte| number << 7 | u64::from(byte & 0x7f))
}
