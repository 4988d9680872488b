/// Longer names are not typed by hand, and comparing them takes quadratic time.
const LONGEST_NAME: usize = 100;

/// The candidate that `name` is most likely a misspelling of, if one is close enough.
///
/// ```
/// assert_eq!(acrwl_diagnostic::nearest("coim", ["cons", "coin"]), Some("coin"));
/// assert_eq!(acrwl_diagnostic::nearest("x", ["y"]), None);
/// ```
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let length = name.chars().count();
    if length > LONGEST_NAME {
        return None;
    }
    let tolerance = match length {
        0..=1 => 0,
        2..=5 => 1,
        6..=11 => 2,
        _ => 3,
    };
    let folded = name.to_lowercase();
    let own = letters(name);
    candidates
        .into_iter()
        .filter(|other| (own & !letters(other)).count_ones() as usize <= tolerance)
        .filter(|&other| other != name && other.chars().count().abs_diff(length) <= tolerance)
        .map(|other| (strsim::osa_distance(&folded, &other.to_lowercase()), other))
        .filter(|&(distance, _)| distance <= tolerance)
        .min()
        .map(|(_, other)| other)
}

/// The set of a name's ASCII characters, roughly. Each one that another name lacks costs an edit,
/// which rules out most candidates at once.
fn letters(name: &str) -> u128 {
    name.bytes().filter(u8::is_ascii).fold(0, |set, byte| set | 1 << byte.to_ascii_lowercase())
}
