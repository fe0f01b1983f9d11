//! Lengths and counts as mappers write them: `12`, `12,5 m`, `40 ft`, `7'4"`, `8-10` or `2;3`.

/// No mapped thing is taller, in metres, or has more storeys.
const LARGEST: f64 = 10_000.0;
const FOOT: f64 = 0.3048;
const UNITS: [(&[&str], f64); 7] = [
    (&["m", "meter", "meters", "metre", "metres"], 1.0),
    (&["mm"], 0.001),
    (&["cm"], 0.01),
    (&["km"], 1000.0),
    (&["'", "′", "’", "ft", "feet", "foot"], FOOT),
    (&["\"", "″", "”", "''", "in", "inch", "inches"], FOOT / 12.0),
    (&["yd", "yard", "yards"], 3.0 * FOOT),
];

/// The least and the greatest that a text may mean.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub least: f64,
    pub most: f64,
}

impl Span {
    fn of(value: f64) -> Self {
        Self { least: value, most: value }
    }

    pub fn union(self, other: Self) -> Self {
        Self { least: self.least.min(other.least), most: self.most.max(other.most) }
    }

    pub fn times(self, factor: f64) -> Self {
        Self { least: self.least * factor, most: self.most * factor }
    }
}

/// A length, a list of them or a range. A unit at the end holds for the numbers before it that have
/// none, or else they are metres: both readings count.
pub(super) fn metres(text: &str) -> Option<Span> {
    let text = text.to_lowercase().replace(", ", ";").replace(" to ", ";");
    let (mut span, mut last_unit) = (None::<Span>, 1.0);
    for part in text.rsplit([';', '-', '–']) {
        let (length, unit) = length(part.trim())?;
        let length = if unit.is_some() { length } else { length.union(length.times(last_unit)) };
        last_unit = unit.unwrap_or(last_unit);
        span = Some(span.map_or(length, |span| span.union(length)));
    }
    span.filter(|span| span.most <= LARGEST)
}

/// One length in metres, and its unit if it has one. Inches may follow feet.
fn length(text: &str) -> Option<(Span, Option<f64>)> {
    let is_figure = |c: char| c.is_ascii_digit() || matches!(c, '.' | ',' | '+');
    if let Some(number) = number(text) {
        return Some((number, None));
    }
    let (figures, rest) = text.split_at(text.find(|c| !is_figure(c))?);
    let (name, rest) = rest.split_at(rest.find(|c: char| c.is_ascii_digit()).unwrap_or(rest.len()));
    let name = name.trim().trim_end_matches('.');
    let &(_, unit) = UNITS.iter().find(|(names, _)| names.contains(&name))?;
    let whole = number(figures)?.times(unit);
    if rest.is_empty() {
        return Some((whole, Some(unit)));
    }
    let inches = number(rest.trim_end_matches(|c| !is_figure(c)))?.times(FOOT / 12.0);
    let sum = Span { least: whole.least + inches.least, most: whole.most + inches.most };
    (unit == FOOT).then_some((sum, Some(unit)))
}

/// A comma before one figure is a decimal mark. Before more, it may also part a list or thousands.
fn number(text: &str) -> Option<Span> {
    let plain = |text: &str| text.parse().ok().filter(|n: &f64| n.is_finite()).map(Span::of);
    let Some((_, after)) = text.split_once(',') else { return plain(text) };
    let decimal = plain(&text.replace(',', "."));
    let other = match after.split('.').next()?.len() {
        1 if decimal.is_some() => None,
        3 => plain(&text.replace(',', "")),
        _ => text.split(',').map(plain).reduce(|a, b| Some(a?.union(b?)))?,
    };
    decimal.into_iter().chain(other).reduce(Span::union)
}

/// A count of storeys, a list of them or a range. Here any comma may part a list.
pub(super) fn count(text: &str) -> Option<Span> {
    let parts = text.split([';', ',', '-', '–', '/']).map(|part| number(part.trim()));
    let listed = parts.reduce(|a, b| Some(a?.union(b?)))??;
    let decimal = number(&text.replace(',', "."));
    Some(decimal.map_or(listed, |decimal| listed.union(decimal)))
        .filter(|span| span.most <= LARGEST)
}
