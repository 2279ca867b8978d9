//! Turns C's pointers into references, refusing those that are plainly unusable.

use std::ffi::{CStr, OsStr, c_char};
use std::mem::MaybeUninit;
use std::os::unix::ffi::OsStrExt;
use std::ptr::NonNull;
use std::slice;

use mtable::Result;

use crate::status::refused;

/// Where one result goes. It has the ABI of a pointer, and C need not initialise what it points to.
pub type Out<'a, T> = Option<&'a mut MaybeUninit<T>>;

pub fn required<T>(pointer: Option<T>, name: &str) -> Result<T> {
    pointer.ok_or_else(|| refused(format_args!("`{name}` is null")))
}

/// A pointer to `len` items that is aligned and not null, to a size that a slice may have.
fn checked<T>(pointer: *mut T, len: usize, name: &str) -> Result<*mut T> {
    if len == 0 {
        return Ok(NonNull::dangling().as_ptr());
    }
    required(NonNull::new(pointer), name)?;
    if !pointer.is_aligned() {
        return Err(refused(format_args!("`{name}` is misaligned")));
    }
    if len > isize::MAX as usize / size_of::<T>() {
        return Err(refused(format_args!("`{name}` cannot have {len} items")));
    }
    Ok(pointer)
}

/// # Safety
/// Unless it is null, `pointer` leads to `len` items that nothing changes during `'a`.
pub unsafe fn input<'a, T>(pointer: *const T, len: usize, name: &str) -> Result<&'a [T]> {
    let pointer = checked(pointer.cast_mut(), len, name)?;
    // SAFETY: `checked` and the caller together meet the conditions.
    Ok(unsafe { slice::from_raw_parts(pointer, len) })
}

/// # Safety
/// Unless it is null, `out` leads to room for `len` items that nothing else uses during `'a`.
pub unsafe fn room<'a, T>(out: *mut T, len: usize) -> Result<&'a mut [MaybeUninit<T>]> {
    let out = checked(out, len, "out")?;
    // SAFETY: `checked` and the caller together meet the conditions, and any bytes will do.
    Ok(unsafe { slice::from_raw_parts_mut(out.cast(), len) })
}

/// Initialises `room`, as the library's calls need.
pub fn cleared<T: Copy + Default>(room: &mut [MaybeUninit<T>]) -> &mut [T] {
    room.fill(MaybeUninit::new(T::default()));
    // SAFETY: every item was just initialised, and `MaybeUninit<T>` has the layout of `T`.
    unsafe { slice::from_raw_parts_mut(room.as_mut_ptr().cast(), room.len()) }
}

/// `len`, if that many results fit in `capacity`.
pub fn fit(len: u128, capacity: usize) -> Result<usize> {
    let fitting = usize::try_from(len).ok().filter(|&len| len <= capacity);
    fitting.ok_or_else(|| refused(format_args!("there are {len} results but room for {capacity}")))
}

/// Writes `items` to `out`, and to `count` how many there are, even if they do not fit.
pub fn list<T>(
    items: impl Iterator<Item = Result<T>>,
    out: &mut [MaybeUninit<T>],
    count: &mut MaybeUninit<usize>,
) -> Result<()> {
    let count = count.write(0);
    for item in items {
        let item = item?;
        if let Some(place) = out.get_mut(*count) {
            place.write(item);
        }
        *count += 1;
    }
    fit(*count as u128, out.len()).map(drop)
}

/// The integer that C passes as two words.
pub fn wide(high: u64, low: u64) -> u128 {
    u128::from(high) << 64 | u128::from(low)
}

/// # Safety
/// Unless it is null, `text` is a C string that nothing changes during `'a`.
pub unsafe fn path<'a>(text: *const c_char) -> Option<&'a OsStr> {
    // SAFETY: it is not null, so it is a C string.
    (!text.is_null()).then(|| OsStr::from_bytes(unsafe { CStr::from_ptr(text) }.to_bytes()))
}
