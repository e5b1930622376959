//! The macros that declare isl's types and functions, and the conversions at the boundary.
//!
//! `isl! { Set: fn union(self, other: &Set) -> Set = isl_set_union; }` makes a safe method. Arguments are
//! always borrowed: one that isl takes is copied (a reference count), and one that it only reads is marked
//! `as keep`. A first argument `ctx` is this thread's context. `each name -> T = isl_..._foreach_...;` makes a
//! method that collects the items.

use std::ffi::{CStr, CString, c_char, c_int, c_long, c_uint};

pub(super) use super::context::Raw;
use super::context::{failed, failure};
use crate::verdict::Result;

/// A kind of dimension. The domain of a function is `In`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dim {
    Param,
    In,
    Out,
    Set,
    Div,
}

/// What can be passed to isl.
pub(super) trait Argument {
    type C;
    fn usable(&self) -> bool {
        true
    }
    /// `strings` keeps C strings alive for the call.
    fn keep(&self, strings: &mut Vec<CString>) -> Self::C;
    fn take(&self, strings: &mut Vec<CString>) -> Self::C {
        self.keep(strings)
    }
}

/// What isl can return.
pub(super) trait Returned {
    type C;
    /// The result of a call that was not made, because an argument had failed.
    fn skipped() -> Self;
    /// # Safety
    /// `raw` is what an isl function with this result type has just returned.
    unsafe fn receive(raw: Self::C) -> Self;
}

/// Declares an owned isl object: `object!(Set, isl_set_copy, isl_set_free, isl_set_to_str);`.
macro_rules! object {
    ($name:ident, $copy:ident, $free:ident $(, $print:ident)?) => {
        /// An isl object, or the failure to compute one. It belongs to the thread that made it.
        pub struct $name(pub(in crate::poly) $crate::poly::ffi::Raw);

        const _: () = {
            use $crate::poly::ffi::{Argument, Raw, Returned};
            unsafe extern "C" {
                fn $copy(object: Raw) -> Raw;
                fn $free(object: Raw) -> Raw;
            }
            impl $name {
                /// This object, unless some step in computing it failed.
                #[allow(dead_code, reason = "declared alike for every type")]
                pub fn checked(self) -> $crate::verdict::Result<$name> {
                    if self.0.is_null() { Err($crate::poly::context::failure()) } else { Ok(self) }
                }
            }
            impl Clone for $name {
                fn clone(&self) -> $name {
                    // SAFETY: the pointer is null or owned, and isl copies either.
                    unsafe { Returned::receive($copy(self.0)) }
                }
            }
            impl Drop for $name {
                fn drop(&mut self) {
                    // SAFETY: the pointer is null or owned, and isl frees either.
                    unsafe { $free(self.0) };
                }
            }
            impl Argument for &$name {
                type C = Raw;
                fn usable(&self) -> bool {
                    !self.0.is_null()
                }
                fn keep(&self, _: &mut Vec<std::ffi::CString>) -> Raw {
                    self.0
                }
                fn take(&self, _: &mut Vec<std::ffi::CString>) -> Raw {
                    // SAFETY: the pointer is owned.
                    unsafe { $copy(self.0) }
                }
            }
            impl Returned for $name {
                type C = Raw;
                fn skipped() -> $name {
                    $name(std::ptr::null_mut())
                }
                unsafe fn receive(raw: Raw) -> $name {
                    let object = $name(raw);
                    if $crate::poly::context::failed() { Self::skipped() } else { object }
                }
            }
            $(
                impl std::fmt::Display for $name {
                    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                        unsafe extern "C" {
                            fn $print(object: Raw) -> *mut std::ffi::c_char;
                        }
                        // SAFETY: the pointer is null or owned, and the text is ours to free.
                        let text = unsafe { $crate::poly::ffi::owned_text($print(self.0)) };
                        f.write_str(text.as_deref().unwrap_or("(not computed)"))
                    }
                }
                impl std::fmt::Debug for $name {
                    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                        std::fmt::Display::fmt(self, f)
                    }
                }
            )?
        };
    };
}

macro_rules! isl {
    ($owner:ident: $($form:ident $name:ident $(($($args:tt)*))? -> $result:ty = $c:ident;)*) => {
        impl $owner {
            $(isl!(@$form $owner $name ($($($args)*)?) $result, $c);)*
        }
    };
    (@fn $owner:ident $name:ident (self $(as $own:ident)? $(, $arg:ident: $ty:ty $(as $mode:ident)?)*) $result:ty, $c:ident) => {
        pub fn $name(&self $(, $arg: $ty)*) -> $result {
            let this = self;
            isl!(@call $c, $result, this: &$owner $(as $own)? $(, $arg: $ty $(as $mode)?)*)
        }
    };
    (@fn $owner:ident $name:ident (ctx $(, $arg:ident: $ty:ty $(as $mode:ident)?)*) $result:ty, $c:ident) => {
        pub fn $name($($arg: $ty),*) -> $result {
            let ctx = $crate::poly::context::current();
            isl!(@call $c, $result, ctx: $crate::poly::ffi::Raw $(, $arg: $ty $(as $mode)?)*)
        }
    };
    (@fn $owner:ident $name:ident ($($arg:ident: $ty:ty $(as $mode:ident)?),*) $result:ty, $c:ident) => {
        pub fn $name($($arg: $ty),*) -> $result {
            isl!(@call $c, $result, $($arg: $ty $(as $mode)?),*)
        }
    };
    (@call $c:ident, $result:ty, $($arg:ident: $ty:ty $(as $mode:ident)?),*) => {{
        use $crate::poly::ffi::{Argument, Returned};
        unsafe extern "C" {
            fn $c($($arg: <$ty as Argument>::C),*) -> <$result as Returned>::C;
        }
        if $(!Argument::usable(&$arg))||* {
            return Returned::skipped();
        }
        let mut strings = Vec::new();
        // SAFETY: the declaration follows isl's header, and no argument is null.
        unsafe { Returned::receive($c($(isl!(@pass $arg, strings $(, $mode)?)),*)) }
    }};
    (@pass $arg:ident, $strings:ident) => { Argument::take(&$arg, &mut $strings) };
    (@pass $arg:ident, $strings:ident, keep) => { Argument::keep(&$arg, &mut $strings) };
    (@each $owner:ident $name:ident () $item:ty, $c:ident) => {
        pub fn $name(&self) -> $crate::verdict::Result<Vec<$item>> {
            use $crate::poly::ffi::{Item, Raw, Returned};
            unsafe extern "C" {
                fn $c(object: Raw, callback: *const (), items: Raw) -> std::ffi::c_int;
            }
            if self.0.is_null() {
                return Err($crate::poly::context::failure());
            }
            let mut items: Vec<$item> = Vec::new();
            // SAFETY: the callback has the signature that isl expects, and `items` outlives the call.
            let status: $crate::verdict::Result<bool> =
                unsafe { Returned::receive($c(self.0, <$item as Item>::CALLBACK, (&raw mut items).cast())) };
            status.map(|_| items)
        }
    };
}

pub(super) use {isl, object};

/// What a `foreach` function hands to its callback: an object, or a piece of a function.
pub(super) trait Item {
    /// Pushes its arguments on the `Vec<Self>` that is its last one.
    const CALLBACK: *const ();
}

impl<T: Returned<C = Raw>> Item for T {
    const CALLBACK: *const () = push::<T> as *const ();
}

impl<S: Returned<C = Raw>, T: Returned<C = Raw>> Item for (S, T) {
    const CALLBACK: *const () = push_piece::<S, T> as *const ();
}

unsafe extern "C" fn push<T: Returned<C = Raw>>(item: Raw, items: *mut Vec<T>) -> c_int {
    // SAFETY: isl gives us the item, and passes on the vector that `isl!` gave it.
    unsafe { (*items).push(T::receive(item)) };
    -c_int::from(item.is_null())
}

unsafe extern "C" fn push_piece<S: Returned<C = Raw>, T: Returned<C = Raw>>(
    set: Raw,
    item: Raw,
    items: *mut Vec<(S, T)>,
) -> c_int {
    // SAFETY: as in `push`.
    unsafe { (*items).push((Returned::receive(set), T::receive(item))) };
    -c_int::from(set.is_null() || item.is_null())
}

/// # Safety
/// `text` is null, or a string from `malloc` that nothing else frees.
pub(super) unsafe fn owned_text(text: *mut c_char) -> Option<String> {
    unsafe extern "C" {
        fn free(block: Raw);
    }
    // SAFETY: by the contract above.
    unsafe {
        let copy = Returned::receive(text.cast_const());
        free(text.cast());
        copy
    }
}

macro_rules! plain {
    ($($rust:ty => $c:ty),*) => {$(
        impl Argument for $rust {
            type C = $c;
            fn keep(&self, _: &mut Vec<CString>) -> $c {
                *self as $c
            }
        }
    )*};
}

plain!(usize => c_uint, i32 => c_int, i64 => c_long, Raw => Raw);

impl Argument for Dim {
    type C = c_int;
    fn keep(&self, _: &mut Vec<CString>) -> c_int {
        match self {
            Dim::Param => 1,
            Dim::In => 2,
            Dim::Out | Dim::Set => 3,
            Dim::Div => 4,
        }
    }
}

impl Argument for &str {
    type C = *const c_char;
    fn usable(&self) -> bool {
        !self.contains('\0')
    }
    fn keep(&self, strings: &mut Vec<CString>) -> *const c_char {
        strings.push(CString::new(*self).unwrap_or_default());
        strings[strings.len() - 1].as_ptr()
    }
}

macro_rules! answer {
    ($($rust:ty, $c:ty, $convert:expr;)*) => {$(
        impl Returned for Result<$rust> {
            type C = $c;
            fn skipped() -> Self {
                Err(failure())
            }
            unsafe fn receive(raw: $c) -> Self {
                if failed() { None } else { $convert(raw) }.ok_or_else(failure)
            }
        }
    )*};
}

answer! {
    bool, c_int, |raw| (raw >= 0).then_some(raw > 0);
    usize, c_int, |raw| usize::try_from(raw).ok();
    i64, c_long, Some;
}

/// A name that isl keeps.
impl Returned for Option<String> {
    type C = *const c_char;
    fn skipped() -> Self {
        None
    }
    unsafe fn receive(raw: *const c_char) -> Self {
        // SAFETY: isl returns null or a C string.
        (!failed() && !raw.is_null()).then(|| unsafe { CStr::from_ptr(raw) }.to_string_lossy().into_owned())
    }
}
