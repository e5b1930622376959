//! The prime and the hash keys of one check, and the exact values of literals in that field.
//!
//! Any fixed prime has constants that it confuses: modulo 2^61 - 1, `0x1p64` is 8. So the prime is drawn from a
//! hash of the two programs. They cannot have been written to suit it, and the same pair always gets the same one.

use std::hash::{DefaultHasher, Hash, Hasher};

use serde_json::Value;

use super::names::type_name;
use crate::flow::accesses;
use crate::ir::{ExprKind, Literal, Precision, Ty};
use crate::options::Math;
use crate::pair::{Pair, Side};

pub struct Keys {
    pub math: Math,
    seed: u64,
    prime: u64,
    /// The least that the reference holds a floating-point value in.
    precision: Precision,
}

impl Keys {
    pub fn of(pair: &Pair, math: Math) -> Keys {
        let mut hasher = DefaultHasher::new();
        for side in Side::BOTH {
            pair.kernel(side).walk(&mut |stmt| stmt.exprs().hash(&mut hasher));
        }
        let seed = hasher.finish();
        let candidate = |_| {
            hasher.write_u8(0);
            hasher.finish() >> 4 | 1 << 60 | 1
        };
        let prime = (0..).map(candidate).find(|&n| is_prime(n)).expect("one odd number in 21 is prime");
        Keys { math, seed, prime, precision: least_precision(pair) }
    }

    /// The initialiser of an `lc_values_keys`.
    pub fn initialiser(&self) -> Value {
        // Each of Newton's steps doubles the bits that are right.
        let step = |x: u64, _| x.wrapping_mul(2u64.wrapping_sub(self.prime.wrapping_mul(x)));
        let inverse = (0..6).fold(self.prime, step);
        let (one, square) = (power(2, 64, self.prime), power(2, 128, self.prime));
        let words = [self.seed, self.prime, inverse, one, square].map(|word| format!("{word:#x}ul"));
        let (real, precision) = (u8::from(self.math == Math::Real), type_name(Ty::Float(self.precision)));
        format!("{{{}, {real}, LC_{precision}}}", words.join(", ")).into()
    }

    /// The literal's value as written, in Montgomery form; `None` if it is not finite.
    pub fn element(&self, literal: &Literal) -> Option<u64> {
        let text = literal.text.to_ascii_lowercase();
        let (text, radix, marker, base, per_digit) = match text.strip_prefix("0x") {
            Some(digits) => (digits, 16, 'p', 2, 4),
            None => (&*text, 10, 'e', 10, 1),
        };
        let (digits, exponent) = text.split_once(marker).unwrap_or((text, "0"));
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        let exponent = i128::from(exponent.parse::<i64>().ok()?) - per_digit * fraction.len() as i128;
        let mut value = 0;
        for digit in whole.chars().chain(fraction.chars()) {
            value = (times(value, radix.into(), self.prime) + u64::from(digit.to_digit(radix)?)) % self.prime;
        }
        let scale = power(base, exponent.rem_euclid(i128::from(self.prime) - 1) as u64, self.prime);
        let element = times(times(value, scale, self.prime), power(2, 64, self.prime), self.prime);
        literal.value().is_finite().then_some(element)
    }
}

fn least_precision(pair: &Pair) -> Precision {
    let mut least = Precision::Extended;
    let mut note = |ty| {
        if let Ty::Float(precision) | Ty::Complex(precision) = ty {
            least = least.min(precision);
        }
    };
    pair.reference.walk(&mut |stmt| {
        accesses(stmt).into_iter().for_each(|(_, ty)| note(ty));
        stmt.walk_exprs(&mut |e| {
            if !matches!(e.kind, ExprKind::Float(_)) {
                note(e.ty);
            }
        });
    });
    least
}

fn times(a: u64, b: u64, modulus: u64) -> u64 {
    (u128::from(a) * u128::from(b) % u128::from(modulus)) as u64
}

fn power(base: u64, exponent: u64, modulus: u64) -> u64 {
    (0..u64::BITS).rev().fold(1, |result, bit| {
        let squared = times(result, result, modulus);
        if exponent >> bit & 1 == 1 { times(squared, base, modulus) } else { squared }
    })
}

/// Miller and Rabin's test, which with these bases is exact for odd 64-bit numbers above them.
fn is_prime(n: u64) -> bool {
    let twos = (n - 1).trailing_zeros();
    [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37].into_iter().all(|base| {
        let first = power(base, (n - 1) >> twos, n);
        let mut squares = std::iter::successors(Some(first), |&x| Some(times(x, x, n))).take(twos as usize);
        first == 1 || squares.any(|x| x == n - 1)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tells_primes_from_strong_pseudoprimes() {
        assert!(is_prime((1 << 61) - 1));
        assert!(!is_prime(3_825_123_056_546_413_051));
        assert!(!is_prime((1 << 61) + 1));
    }

    #[test]
    fn a_literal_is_its_exact_value_however_it_is_spelt() {
        let keys = Keys { math: Math::Real, seed: 0, prime: (1 << 61) - 31, precision: Precision::Double };
        assert!(is_prime(keys.prime));
        let element = |text| keys.element(&Literal::new(text, 1.0)).unwrap();
        for text in ["0.25", ".250", "25e-2", "0.025E+1", "0x1p-2", "0x.4p0", "0X0.8P-1"] {
            assert_eq!(times(element(text), 4, keys.prime), element("1"), "{text}");
        }
        assert_eq!(times(element("0.1"), 10, keys.prime), element("1."));
        assert_ne!(element("0.1"), element("0.10000000000000000001"));
    }
}
