//! A logged number: quick to read and compare, and printed again with the digits that it had.

use rust_decimal::Decimal;

use crate::point::{Value, number};

/// So many digits are exact in a float, and so are the powers of ten that they are divided by.
const SHORT: usize = 15;
const POWERS: [f64; SHORT + 1] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Number {
    pub float: f64,
    /// What the float lacks of a 64-bit integer.
    rest: i32,
}

impl Number {
    /// A short plain number at the start of `bytes`, and its length.
    #[inline]
    pub fn leading(bytes: &[u8]) -> Option<(Self, usize)> {
        let sign = usize::from(bytes.first() == Some(&b'-'));
        let (mut digits, mut end) = (0i64, sign);
        let mut take_digits = |end: &mut usize| {
            let start = *end;
            while let Some(digit) = bytes.get(*end).map(|byte| byte.wrapping_sub(b'0')).filter(|digit| *digit < 10) {
                digits = digits.wrapping_mul(10).wrapping_add(digit.into());
                *end += 1;
            }
            *end - start
        };
        let (whole, mut decimals) = (take_digits(&mut end), 0);
        if bytes.get(end) == Some(&b'.') {
            end += 1;
            decimals = take_digits(&mut end);
        }
        let magnitude = digits as f64 / POWERS.get(decimals)?;
        (whole > 0 && whole + decimals <= SHORT)
            .then_some((Self { float: if sign == 1 { -magnitude } else { magnitude }, rest: 0 }, end))
    }

    /// With a decimal point or comma.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        if let Some((number, _)) = Self::leading(bytes).filter(|(_, len)| *len == bytes.len()) {
            return Some(number);
        }
        let text = str::from_utf8(bytes).ok()?.trim().replace(',', ".");
        let float = text
            .parse()
            .ok()
            .filter(|float: &f64| float.is_finite())
            .or_else(|| number::boolean(&text).map(f64::from))?;
        let rest = text.parse::<i128>().ok().and_then(|exact| exact.checked_sub(float as i128)?.try_into().ok());
        Some(Self { float, rest: rest.unwrap_or(0) })
    }

    fn exact(self) -> Option<Decimal> {
        match self.float.abs() {
            1e15..1e20 if self.float.fract() == 0.0 => {
                Decimal::try_from_i128_with_scale(self.float as i128 + i128::from(self.rest), 0).ok()
            }
            _ => number::decimal(&self.float.to_string()),
        }
    }

    pub fn value(self) -> Value {
        self.exact().map_or(Value::F64(self.float), Value::Decimal)
    }

    pub fn minus(self, other: Self) -> Option<Value> {
        let exact = self.exact().zip(other.exact()).and_then(|(one, other)| one.checked_sub(other));
        exact
            .map(|exact| Value::Decimal(exact.normalize()))
            .or(Some(self.float - other.float).filter(|it| it.is_finite()).map(Value::F64))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::base::testing::seeded;

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn numbers_come_back_with_their_digits(integer: u64, decimal in "-?[1-9][0-9]{0,6}\\.[0-9]{0,6}[1-9]") {
            for text in [integer.to_string(), decimal] {
                let number = Number::parse(text.replace('.', ",").as_bytes()).unwrap();
                prop_assert_eq!((number.value().to_string(), Number::parse(text.as_bytes())), (text, Some(number)));
            }
        }
    }
}
