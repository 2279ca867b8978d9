//! The wheel of 210.

/// The integers in a row.
pub(super) const WHEEL: u64 = 210;

/// The inverse of each residue modulo 210, or 0 if it has none.
pub(super) const INVERSES: [u8; WHEEL as usize] = {
    let (mut inverses, mut pair) = ([0; WHEEL as usize], 0);
    while pair < WHEEL * WHEEL {
        if pair / WHEEL * (pair % WHEEL) % WHEEL == 1 {
            inverses[(pair / WHEEL) as usize] = (pair % WHEEL) as u8;
        }
        pair += 1;
    }
    inverses
};

/// Whether `n` is coprime to 210.
pub(super) fn is_class(n: u64) -> bool {
    INVERSES[(n % WHEEL) as usize] != 0
}
