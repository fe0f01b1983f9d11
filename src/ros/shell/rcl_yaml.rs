//! YAML as rcl reads it in a parameter file or a `-p` rule, after `parse.c` of
//! rcl_yaml_param_parser in Jazzy.
//!
//! rcl's own parser cannot be used. Safe code reaches it only through r2r's start-up, which drops
//! the values under keys such as `/**/planner`. And it refuses what we take: `[0, 0, 12.5, 0]`,
//! aliases and empty values. So the text is scanned by [`yaml`], with a port of rcl's scanner,
//! and each scalar is given the type that rcl gives it.

use serde_json::Value;

pub(super) use crate::formats::yaml::Tree;
use crate::formats::yaml::{self, Scalar};

/// rcl takes each of these in lower case, in upper case, or with a capital.
const FLAGS: [(bool, [&str; 4]); 2] =
    [(true, ["true", "yes", "on", "y"]), (false, ["false", "no", "off", "n"])];

/// The documents that are not empty.
pub(super) fn documents(text: &str) -> Result<Vec<Tree>, String> {
    yaml::trees(text).map_err(|error| error.to_string())
}

/// The one value that the text stands for.
pub(super) fn single(text: &str) -> Result<Tree, String> {
    let blank = Tree::Scalar(Scalar { text: "".into(), is_string: false });
    Ok(documents(text)?.pop().unwrap_or(blank))
}

impl Tree {
    /// Null if nothing is written. A number that is not finite stays text, and a map is emptied,
    /// since no parameter takes either.
    pub(super) fn value(&self) -> Value {
        match self {
            Self::Scalar(Scalar { text, is_string: true }) => (**text).into(),
            Self::Scalar(Scalar { text, .. }) if text.is_empty() => Value::Null,
            Self::Scalar(Scalar { text, .. }) => (flag(text).map(Value::from))
                .or_else(|| integer(text).map(Value::from))
                .or_else(|| double(text).map(Value::from))
                .unwrap_or_else(|| (**text).into()),
            Self::List(items) => items.iter().map(Self::value).collect(),
            Self::Map(_) => Value::Object(Default::default()),
        }
    }

    /// A word such as `on` or `N`, which is a flag to rcl, but may be meant as a name.
    pub(super) fn flag_word(&self) -> Option<&str> {
        let Self::Scalar(Scalar { text, .. }) = self else { return None };
        let is_only_a_flag = ["true", "false"].iter().any(|word| text.eq_ignore_ascii_case(word));
        (flag(text).is_some() && !is_only_a_flag).then_some(text)
    }
}

fn flag(text: &str) -> Option<bool> {
    let spells = |word: &&str| {
        let capitalised = word[..1].to_uppercase() + &word[1..];
        text == *word || text == word.to_uppercase() || text == capitalised
    };
    FLAGS.iter().find(|(_, words)| words.iter().any(spells)).map(|(flag, _)| *flag)
}

/// The sign as written, and the rest.
fn signed(text: &str) -> (&str, &str) {
    text.split_at(usize::from(text.starts_with(['+', '-'])))
}

fn after_hex_prefix(text: &str) -> Option<&str> {
    text.strip_prefix("0x").or(text.strip_prefix("0X"))
}

/// As C's `strtoll` in base 0, for which `010` is 8. YAML's own `0o10` is taken too.
fn integer(text: &str) -> Option<i64> {
    let (sign, rest) = signed(text);
    let (digits, radix) = match after_hex_prefix(rest) {
        Some(digits) => (digits, 16),
        None if rest.starts_with('0') => (rest.strip_prefix("0o").unwrap_or(rest), 8),
        None => (rest, 10),
    };
    let is_plain = digits.chars().all(|digit| digit.is_digit(radix));
    if is_plain { i64::from_str_radix(&format!("{sign}{digits}"), radix).ok() } else { None }
}

/// As C's `strtod`, which takes `0x1.8p1` for 3.
fn double(text: &str) -> Option<f64> {
    let (sign, rest) = signed(text);
    let number = match after_hex_prefix(rest) {
        None => text.parse().ok()?,
        Some(hex) => {
            let (digits, exponent) = hex.split_once(['p', 'P']).unwrap_or((hex, "0"));
            let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
            let mantissa = integer(&format!("{sign}0x{whole}{fraction}"))? as f64;
            let exponent = f64::from(exponent.parse::<i32>().ok()?);
            mantissa * (exponent - 4.0 * fraction.len() as f64).exp2()
        }
    };
    Some(number).filter(|number: &f64| number.is_finite())
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::documents;

    #[test]
    fn no_text_makes_the_reader_panic() {
        let pieces: Vec<&str> =
            "a¦: ¦\n¦  ¦- ¦[¦]¦{¦}¦,¦\"¦'¦\\¦\\x¦\\u¦|¦>¦2¦&a ¦*a¦!¦!!str ¦!<¦%¦\
                                 %TAG ¦%YAML ¦#¦?¦---¦...¦\t¦\r¦é¦\u{85}¦\u{feff}¦\0¦0x¦+¦.¦p"
                .split('¦')
                .collect();
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let mut read = 0;
        for _ in 0..100_000 {
            let text: String = (0..rng.random_range(1..10))
                .map(|_| pieces[rng.random_range(0..pieces.len())])
                .collect();
            let values = || Some(documents(&text).ok()?.pop()?.value());
            let outcome = std::panic::catch_unwind(values).unwrap_or_else(|_| panic!("{text:?}"));
            read += usize::from(outcome.is_some());
        }
        assert!(read > 10_000, "{read}");
    }

    #[test]
    fn aliases_and_nesting_are_limited() {
        let doubling: String = (0..30).map(|n| format!("- &a{} [*a{n}, *a{n}]\n", n + 1)).collect();
        let deepening: String = (0..99).map(|n| format!("- &a{} [*a{n}]\n", n + 1)).collect();
        for rest in [doubling, deepening, format!("- {}", "[".repeat(100_000))] {
            let why = documents(&format!("- &a0 x\n{rest}")).err();
            assert!(why.is_some_and(|why| why.contains("is limited to")));
        }
    }
}
