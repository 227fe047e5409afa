//! The parts of a file's name. It may have been written on any system, so both slashes divide it.

/// A name without its folder.
pub fn base(name: &str) -> &str {
    name.rsplit(['/', '\\']).next().unwrap_or(name)
}

/// A name without its folder and its last extension.
pub fn stem(name: &str) -> &str {
    let base = base(name);
    base.rsplit_once('.').map_or(base, |(stem, _)| stem)
}

/// The name by which the file `from` refers to the file `to`. Both start from the same folder.
pub fn relative(from: &str, to: &str) -> String {
    let [from, to] = [from, to].map(|name| name.split(['/', '\\']).collect::<Vec<_>>());
    let folders = &from[..from.len() - 1];
    let shared = folders.iter().zip(&to[..to.len() - 1]).take_while(|(a, b)| a == b).count();
    "../".repeat(folders.len() - shared) + &to[shared..].join("/")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn either_slash_divides_a_name() {
        assert_eq!(["a.b/c\\d.e.f", "a.b/c"].map(stem), ["d.e", "c"]);
        assert_eq!(relative("a\\b/c.wrl", "a/d/e.wrl"), "../d/e.wrl");
    }
}
