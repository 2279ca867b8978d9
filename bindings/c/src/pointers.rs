//! Turns C's pointers into references, refusing those that are plainly unusable.

use std::ffi::{CStr, OsStr, c_char, c_int};
use std::mem::MaybeUninit;
use std::os::unix::ffi::OsStrExt;
use std::ptr::{self, NonNull};
use std::slice;

use mtable::Result;

use crate::status::refused;

/// Where one result goes. It has the ABI of a pointer, and C need not initialise what it points to.
pub type Out<'a, T> = Option<&'a mut MaybeUninit<T>>;

pub fn required<T>(pointer: Option<T>, name: &str) -> Result<T> {
    pointer.ok_or_else(|| refused(format_args!("`{name}` is null")))
}

/// Writes what `find` gives to `out`, which is checked first, since finding may take long.
pub fn answer<T>(out: Out<T>, find: impl FnOnce() -> Result<T>) -> Result<()> {
    required(out, "out")?.write(find()?);
    Ok(())
}

/// A C string that lasts for the call, or null.
#[repr(transparent)]
pub struct Text(*const c_char);

impl Text {
    pub const NULL: Self = Self(ptr::null());

    pub fn get(&self) -> Option<&OsStr> {
        // SAFETY: only C makes a `Text` that is not null, and the header asks it for a C string.
        (!self.0.is_null()).then(|| OsStr::from_bytes(unsafe { CStr::from_ptr(self.0) }.to_bytes()))
    }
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

pub type Room<'a, T> = &'a mut [MaybeUninit<T>];

/// # Safety
/// Unless it is null, `out` leads to room for `len` items that nothing else uses during `'a`.
pub unsafe fn room<'a, T>(out: *mut T, len: usize) -> Result<Room<'a, T>> {
    let out = checked(out, len, "out")?;
    // SAFETY: `checked` and the caller together meet the conditions, and any bytes will do.
    Ok(unsafe { slice::from_raw_parts_mut(out.cast(), len) })
}

/// Initialises `room`, as the library's calls need.
pub fn cleared<T: Copy + Default>(room: Room<'_, T>) -> &mut [T] {
    room.fill(MaybeUninit::new(T::default()));
    // SAFETY: every item was just initialised, and `MaybeUninit<T>` has the layout of `T`.
    unsafe { slice::from_raw_parts_mut(room.as_mut_ptr().cast(), room.len()) }
}

/// Writes `items` to the start of `room`, and gives the rest of it.
pub fn fill<T>(room: Room<'_, T>, items: impl IntoIterator<Item = T>) -> Room<'_, T> {
    let written = room.iter_mut().zip(items).map(|(place, item)| _ = place.write(item)).count();
    &mut room[written..]
}

/// `len`, if that many results fit in `capacity`.
pub fn fit(len: u128, capacity: usize) -> Result<usize> {
    let fitting = usize::try_from(len).ok().filter(|&len| len <= capacity);
    fitting.ok_or_else(|| refused(format_args!("there are {len} results but room for {capacity}")))
}

/// Writes the `items` to `out`, and to `count` how many there are, even if they do not fit. With a null `out`
/// and no `capacity`, it only writes what `counted` gives.
///
/// # Safety
/// As for [`room`].
pub unsafe fn list<T, I: Iterator<Item = Result<impl Into<T>>>>(
    (out, capacity, count): (*mut T, usize, Out<usize>),
    counted: impl FnOnce() -> Result<u64>,
    items: impl FnOnce() -> Result<I>,
) -> Result<()> {
    let count = required(count, "count")?.write(0);
    if out.is_null() && capacity == 0 {
        *count = counted()? as usize;
        return Ok(());
    }
    // SAFETY: the caller has promised that.
    let mut rest = unsafe { room(out, capacity) }?;
    for item in items()? {
        rest = fill(rest, [item?.into()]);
        *count += 1;
    }
    fit(*count as u128, capacity).map(drop)
}

/// Writes the first of the `items` to `out`, or else zeros, and to `found` whether there is one.
pub fn first_of<T: Default, I: Iterator<Item = Result<impl Into<T>>>>(
    (out, found): (Out<T>, Out<c_int>),
    items: impl FnOnce() -> Result<I>,
) -> Result<()> {
    let (out, found) = (required(out, "out")?, required(found, "found")?);
    let item = items()?.next().transpose()?;
    found.write(item.is_some().into());
    out.write(item.map(Into::into).unwrap_or_default());
    Ok(())
}
