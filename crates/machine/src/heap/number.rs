//! Integers of any size. A big one is its sign and its 32-bit digits, each a small integer.

use acrwl_compile::Arithmetic;
use acrwl_integers::Number;
use num_bigint::{BigInt, Sign};
use num_integer::Integer;

use super::Heap;
use crate::word::{Symbol, Word};

pub fn build(heap: &mut Heap, value: &BigInt) -> Word {
    if let Some(small) = i64::try_from(value).ok().and_then(Word::int) {
        return small;
    }
    let sign = Word::count(usize::from(value.sign() == Sign::Minus));
    let digits = value.iter_u32_digits().map(|digit| Word::count(digit as usize));
    let words: Vec<_> = [sign].into_iter().chain(digits).collect();
    heap.sized(Symbol::BIG, &words)
}

pub fn value(heap: &Heap, number: Word) -> BigInt {
    if number.is_int() {
        return number.as_int().into();
    }
    let sign = if is_negative(heap, number) { Sign::Minus } else { Sign::Plus };
    let digits: Vec<_> =
        heap.items(number)[1..].iter().map(|digit| digit.as_count() as u32).collect();
    BigInt::from_slice(sign, &digits)
}

#[inline]
pub fn to_solver(heap: &Heap, number: Word) -> Number {
    if number.is_int() { number.as_int().into() } else { value(heap, number).into() }
}

/// Of a finite number.
#[inline]
pub fn from_solver(heap: &mut Heap, number: &Number) -> Word {
    number.small().and_then(Word::int).unwrap_or_else(|| build(heap, &number.to_big()))
}

pub fn is_negative(heap: &Heap, number: Word) -> bool {
    if number.is_int() { number.as_int() < 0 } else { heap.items(number)[0] != Word::ZERO }
}

pub fn digit_count(heap: &Heap, number: Word) -> usize {
    if number.is_int() { 1 } else { heap.items(number).len() }
}

/// Nothing for a division by zero.
#[inline]
pub fn calculate(heap: &mut Heap, operation: Arithmetic, left: Word, right: Word) -> Option<Word> {
    let (first, second) = (left.as_int(), right.as_int());
    let small = match operation {
        _ if !left.are_ints(right) => None,
        Arithmetic::Add => Some(first + second),
        Arithmetic::Subtract => Some(first - second),
        Arithmetic::Multiply => first.checked_mul(second),
        Arithmetic::Divide => (second != 0).then(|| Integer::div_floor(&first, &second)),
        Arithmetic::Modulo => (second != 0).then(|| first.mod_floor(&second)),
    };
    small.and_then(Word::int).or_else(|| calculate_big(heap, operation, left, right))
}

fn calculate_big(heap: &mut Heap, operation: Arithmetic, left: Word, right: Word) -> Option<Word> {
    let sizes = [left, right].map(|number| digit_count(heap, number));
    let (left, right) = (value(heap, left), value(heap, right));
    heap.spend(match operation {
        Arithmetic::Add | Arithmetic::Subtract => (sizes[0] + sizes[1]) / 8,
        _ => (sizes[0] + sizes[1]) / 8 + sizes[0] * sizes[1].isqrt() / 8,
    });
    let result = match operation {
        Arithmetic::Add => left + right,
        Arithmetic::Subtract => left - right,
        Arithmetic::Multiply => left * right,
        Arithmetic::Divide | Arithmetic::Modulo if right == BigInt::ZERO => return None,
        Arithmetic::Divide => left.div_floor(&right),
        Arithmetic::Modulo => left.mod_floor(&right),
    };
    Some(build(heap, &result))
}
