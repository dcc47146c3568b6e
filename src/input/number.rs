//! Numbers as they are written around the world.

use unicode_normalization::UnicodeNormalization;

/// What separates a number's whole part from its fraction.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DecimalMark {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

impl DecimalMark {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Point => "point",
            Self::Comma => "comma",
        }
    }

    /// Reads a finite number, whose thousands may be grouped by the other mark or by spaces.
    pub(super) fn parse(self, text: &str) -> Option<f64> {
        let (mark, other) = match self {
            Self::Point => ('.', ','),
            Self::Comma => (',', '.'),
        };
        if let Some(value) = plain_decimal(text, mark as u8) {
            return Some(value);
        }
        let finite = |text: &str| text.parse().ok().filter(|value: &f64| value.is_finite());
        if (self == Self::Point || !text.contains('.'))
            && let Some(value) = finite(text)
        {
            return Some(value);
        }
        // Fortran writes exponents with a D.
        if let Some((mantissa, exponent)) = text
            .split_once('D')
            .filter(|(_, exponent)| exponent.starts_with(['+', '-']))
        {
            return finite(&format!("{mantissa}e{exponent}")).filter(|_| self == Self::Point);
        }
        // East Asian keyboards type digits and marks of full width.
        if text.contains(|c| ('！'..='～').contains(&c)) {
            return self.parse(&text.nfkc().collect::<String>());
        }
        let (sign, digits) = match text.strip_prefix(['-', '−', '–']) {
            Some(digits) => (-1.0, digits),
            None => (1.0, text.strip_prefix('+').unwrap_or(text)),
        };
        let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, ""));
        let is_separator = |c: char| c == other || c.is_whitespace() || c == '\'' || c == '’';
        if whole.contains(is_separator) {
            let mut groups = whole.split(is_separator);
            let first = groups.next()?;
            let leads = (1..=3).contains(&first.len()) && !first.starts_with('0');
            let is_three_digits =
                |group: &str| group.len() == 3 && group.bytes().all(|b| b.is_ascii_digit());
            if !leads || !groups.all(is_three_digits) {
                return None;
            }
        }
        let mut plain = String::with_capacity(digits.len());
        plain.extend(whole.chars().filter(|&c| !is_separator(c)));
        if digits.contains(mark) {
            plain.push('.');
            plain.push_str(fraction);
        }
        finite(&plain)
            .filter(|_| !plain.starts_with(['-', '+']))
            .map(|value| sign * value)
    }

    /// The mark that `text` must be using, if only one makes it a number.
    pub(super) fn shown_by(text: &str) -> Option<Self> {
        match (Self::Point.parse(text), Self::Comma.parse(text)) {
            (Some(_), None) => Some(Self::Point),
            (None, Some(_)) => Some(Self::Comma),
            _ => None,
        }
    }
}

/// Nearly every cell of a long log is a few digits and a mark. Those and their power of ten are
/// exact, so one division rounds as a full parse would.
#[inline]
fn plain_decimal(text: &str, mark: u8) -> Option<f64> {
    const MOST_BYTES: usize = 15;
    if text.len() > MOST_BYTES || !text.starts_with(|letter: char| letter.is_ascii_digit()) {
        return None;
    }
    let (mut digits, mut power) = (0i64, None);
    for byte in text.bytes() {
        match byte {
            b'0'..=b'9' => {
                (digits, power) = (
                    10 * digits + i64::from(byte - b'0'),
                    power.map(|power: i64| 10 * power),
                )
            }
            _ if byte == mark && power.is_none() => power = Some(1),
            _ => return None,
        }
    }
    Some(digits as f64 / power.unwrap_or(1) as f64)
}

pub(super) fn is_number(text: &str) -> bool {
    DecimalMark::Point
        .parse(text)
        .or_else(|| DecimalMark::Comma.parse(text))
        .is_some()
}

/// A cell such as `1.2 m/min`, as its number and its unit.
pub(super) fn split_unit(text: &str) -> Option<(&str, &str)> {
    let (number, unit) = text.split_at(text.find(|c: char| c.is_alphabetic() || c == '°')?);
    is_number(number.trim()).then_some((number.trim(), unit))
}

/// Whether a cell stands for a missing value: a blank, a dash, `#N/A`, or a historian's word
/// such as `Bad` or `I/O Timeout`. Anything with a digit is a mistyped number instead.
pub(super) fn is_gap(text: &str) -> bool {
    text.contains('#') || !text.contains(char::is_numeric)
}
