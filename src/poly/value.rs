//! Exact rationals, and identifiers.

use std::ffi::c_char;

use super::context::{current, too_hard};
use super::ffi::{Argument, Raw, Returned, isl};
use super::objects::{Id, Val};
use crate::verdict::Result;

impl Val {
    pub fn wide(value: i128) -> Val {
        i64::try_from(value).map_or_else(|_| Val::parse(&value.to_string()), Val::int)
    }

    /// `None` for a fraction, an infinity, NaN, or an integer that does not fit.
    pub fn to_i64(&self) -> Result<Option<i64>> {
        let fits = self.is_int()? && self.abs().le(&Val::int(i64::MAX))?;
        fits.then(|| self.numerator()).transpose()
    }

    /// The value of what must be a small integer.
    pub fn integer(&self) -> Result<i64> {
        self.to_i64()?.ok_or_else(|| too_hard(format!("the number {self} is too large")))
    }
}

impl Id {
    pub fn new(name: &str) -> Id {
        unsafe extern "C" {
            fn isl_id_alloc(ctx: Raw, name: *const c_char, user: Raw) -> Raw;
        }
        let mut strings = Vec::new();
        // SAFETY: isl copies the name.
        unsafe { Returned::receive(isl_id_alloc(current(), name.keep(&mut strings), std::ptr::null_mut())) }
    }
}

isl! { Val:
    fn parse(ctx, str: &str) -> Val = isl_val_read_from_str;
    fn int(ctx, i: i64) -> Val = isl_val_int_from_si;
    fn sub(self, other: &Val) -> Val = isl_val_sub;
    fn mul(self, other: &Val) -> Val = isl_val_mul;
    fn div(self, other: &Val) -> Val = isl_val_div;
    fn abs(self) -> Val = isl_val_abs;
    fn gcd(self, other: &Val) -> Val = isl_val_gcd;
    fn is_zero(self as keep) -> Result<bool> = isl_val_is_zero;
    fn is_one(self as keep) -> Result<bool> = isl_val_is_one;
    fn is_int(self as keep) -> Result<bool> = isl_val_is_int;
    fn is_rat(self as keep) -> Result<bool> = isl_val_is_rat;
    fn is_neg(self as keep) -> Result<bool> = isl_val_is_neg;
    fn is_pos(self as keep) -> Result<bool> = isl_val_is_pos;
    fn is_equal(self as keep, other: &Val as keep) -> Result<bool> = isl_val_eq;
    fn le(self as keep, other: &Val as keep) -> Result<bool> = isl_val_le;
    fn den_val(self as keep) -> Val = isl_val_get_den_val;
    fn numerator(self as keep) -> Result<i64> = isl_val_get_num_si;
}

isl! { Id:
    fn name(self as keep) -> Option<String> = isl_id_get_name;
}
