//! Integers of any size. A big one is its sign and its 32-bit digits, each a small integer.

use acrwl_compile::Arithmetic;
use num_bigint::{BigInt, Sign};
use num_integer::Integer;

use super::Store;
use crate::word::{Symbol, Word};

impl Store {
    pub fn integer(&mut self, value: &BigInt) -> Word {
        if let Some(small) = i64::try_from(value).ok().and_then(Word::int) {
            return small;
        }
        let sign = Word::count(usize::from(value.sign() == Sign::Minus));
        let digits = value.iter_u32_digits().map(|digit| Word::count(digit as usize));
        let words: Vec<_> = [sign].into_iter().chain(digits).collect();
        self.sized(Symbol::BIG, &words)
    }

    pub fn big_value(&self, number: Word) -> BigInt {
        if number.is_int() {
            return number.as_int().into();
        }
        let items = self.items(number);
        let sign = if items[0] == Word::ZERO { Sign::Plus } else { Sign::Minus };
        BigInt::from_slice(
            sign,
            &items[1..].iter().map(|digit| digit.as_count() as u32).collect::<Vec<_>>(),
        )
    }

    pub fn digit_count(&self, number: Word) -> usize {
        if number.is_int() { 1 } else { self.items(number).len() }
    }

    /// Nothing for a division by zero.
    #[inline]
    pub fn calculate(&mut self, operation: Arithmetic, left: Word, right: Word) -> Option<Word> {
        let (first, second) = (left.as_int(), right.as_int());
        let small = match operation {
            _ if !left.are_ints(right) => None,
            Arithmetic::Add => Some(first + second),
            Arithmetic::Subtract => Some(first - second),
            Arithmetic::Multiply => first.checked_mul(second),
            Arithmetic::Divide => (second != 0).then(|| Integer::div_floor(&first, &second)),
            Arithmetic::Modulo => (second != 0).then(|| first.mod_floor(&second)),
        };
        small.and_then(Word::int).or_else(|| self.calculate_big(operation, left, right))
    }

    fn calculate_big(&mut self, operation: Arithmetic, left: Word, right: Word) -> Option<Word> {
        let sizes = [left, right].map(|number| self.digit_count(number));
        let (left, right) = (self.big_value(left), self.big_value(right));
        self.work += match operation {
            Arithmetic::Add | Arithmetic::Subtract => (sizes[0] + sizes[1]) / 8,
            _ => (sizes[0] + sizes[1]) / 8 + sizes[0] * sizes[1].isqrt() / 8,
        };
        let result = match operation {
            Arithmetic::Add => left + right,
            Arithmetic::Subtract => left - right,
            Arithmetic::Multiply => left * right,
            Arithmetic::Divide | Arithmetic::Modulo if right == BigInt::ZERO => return None,
            Arithmetic::Divide => left.div_floor(&right),
            Arithmetic::Modulo => left.mod_floor(&right),
        };
        Some(self.integer(&result))
    }
}
