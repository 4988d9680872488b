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
    let tolerance = (length + 1) / 3;
    let folded = name.to_lowercase();
    candidates
        .into_iter()
        .filter(|&other| other != name && other.chars().count().abs_diff(length) <= tolerance)
        .map(|other| (strsim::osa_distance(&folded, &other.to_lowercase()), other))
        .filter(|&(distance, _)| distance <= tolerance)
        .min()
        .map(|(_, other)| other)
}
