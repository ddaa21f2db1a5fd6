//! Numbers with a decimal point or a decimal comma.

/// Reads the numbers of one table, which all have the same decimal sign. By default the first one shows which.
#[derive(Clone, Copy, Debug, Default)]
pub struct Decimal(Option<char>);

impl Decimal {
    /// Numbers with a decimal point.
    pub const POINT: Self = Self(Some('.'));

    /// The decimal sign, once it is known.
    pub fn sign(self) -> Option<char> {
        self.0
    }

    /// The number in `cell`. There is none if it has the other decimal sign or thousands separators, or overflows.
    /// `NaN`, `inf`, a typographic minus and Fortran's `1D3` are understood.
    pub fn parse(&mut self, cell: &str) -> Option<f64> {
        let sign = cell.chars().find(|c| matches!(c, '.' | ','));
        if sign.is_some() && self.0.is_some() && sign != self.0 || cell.ends_with(',') {
            return None;
        }
        let plain = |c| match c {
            ',' => '.',
            '−' => '-',
            'd' | 'D' => 'e',
            _ => c,
        };
        let number: f64 =
            cell.parse().or_else(|_| cell.chars().map(plain).collect::<String>().parse()).ok()?;
        if number.is_infinite() && cell.contains(|c: char| c.is_ascii_digit()) {
            return None;
        }
        self.0 = self.0.or(sign);
        Some(number)
    }
}
