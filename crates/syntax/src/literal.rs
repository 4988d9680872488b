//! The values of numbers, characters and strings.

use std::ops::Range;

use num_bigint::BigInt;

/// The value of a run of ASCII digits. Halving keeps a long one from taking quadratic time.
pub(crate) fn number(digits: &str) -> BigInt {
    if let Ok(small) = digits.parse::<u64>() {
        return small.into();
    }
    let (high, low) = digits.split_at(digits.len() / 2);
    number(high) * BigInt::from(10).pow(low.len() as u32) + number(low)
}

/// The characters that `inside`, the text between two quotes, stands for; or the place of its
/// first bad escape.
pub(crate) fn unescape(inside: &str) -> Result<String, Range<usize>> {
    let mut value = String::with_capacity(inside.len());
    let mut rest = inside;
    while let Some((plain, escaped)) = rest.split_once('\\') {
        value.push_str(plain);
        let Some((character, length)) = escape(escaped) else {
            let start = inside.len() - escaped.len();
            return Err(start - 1..start + escaped.chars().next().map_or(0, char::len_utf8));
        };
        value.push(character);
        rest = &escaped[length..];
    }
    value.push_str(rest);
    Ok(value)
}

fn escape(text: &str) -> Option<(char, usize)> {
    let character = match text.chars().next()? {
        'n' => '\n',
        't' => '\t',
        'r' => '\r',
        '0' => '\0',
        same @ ('\\' | '\'' | '"') => same,
        'u' => {
            let (digits, _) = text.strip_prefix("u{")?.split_once('}')?;
            let code = u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))?;
            return Some((char::from_u32(code)?, digits.len() + 3));
        }
        _ => return None,
    };
    Some((character, 1))
}
