//! The lists that are one edit away from a list.

pub fn without_one<T: Clone>(items: &[T]) -> Vec<Vec<T>> {
    (0..items.len()).map(|index| [&items[..index], &items[index + 1..]].concat()).collect()
}

pub fn with_one_replaced<T: Clone>(
    items: &[T],
    replacements: impl Fn(&T) -> Vec<T>,
) -> Vec<Vec<T>> {
    let at = |index: usize| {
        let replace = move |item| [&items[..index], &[item], &items[index + 1..]].concat();
        replacements(&items[index]).into_iter().map(replace)
    };
    (0..items.len()).flat_map(at).collect()
}
