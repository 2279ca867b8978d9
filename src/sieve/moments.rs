//! The moments of μ over each line. A sum of μ against a smooth weight follows from them, with no step for each integer.

use mtable_format::line::{Line, PLACES, SPAN};

use crate::simd::{Backend, dispatch};

/// The offset in a line from which the powers count.
pub(crate) const MIDDLE: u64 = SPAN / 2;

/// The lines that are worked on side by side.
const LANES: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Moments {
    /// Σ μ·j^k for each k up to 3, where j is the offset less [`MIDDLE`].
    pub powers: [i32; 4],
    /// With P the sum of μ up to an offset: Σ P² and Σ P²·(2j + 1), over all offsets.
    pub squares: [i32; 2],
}

/// Gives `take` each of `lines` in turn, with its moments.
#[inline(always)]
pub(crate) fn with_moments(backend: Backend, lines: &[Line], mut take: impl FnMut(&Line, Moments)) {
    dispatch!(backend, |_| {
        for lines in lines.chunks(LANES) {
            let [zeroth, first, second, third, squares, tilted] = side_by_side(lines);
            for (lane, line) in lines.iter().enumerate() {
                let powers = [zeroth[lane], first[lane], second[lane], third[lane]];
                take(line, Moments { powers, squares: [squares[lane], tilted[lane]] });
            }
        }
    })
}

/// None of the sums can overflow, since Σ|j|³ is below 2^30, and Σ P²·|2j + 1| below 2^31. They wrap only so that no build checks that.
#[inline(always)]
fn side_by_side(lines: &[Line]) -> [[i32; LANES]; 6] {
    let mut words = [[0i32; LANES]; 16];
    for (lane, line) in lines.iter().enumerate() {
        for (index, &word) in line.planes().as_flattened().iter().enumerate() {
            (words[2 * index][lane], words[2 * index + 1][lane]) =
                (word as i32, (word >> 32) as i32);
        }
    }
    let [mut zeroth, mut first, mut second, mut third, mut squares, mut tilted] =
        [[0i32; LANES]; 6];
    let mut before = -(MIDDLE as i32);
    for &(bit, offset) in &PLACES {
        let (word, shift) = (usize::from(bit / 32), bit % 32);
        let j = i32::from(offset) - MIDDLE as i32;
        let (gap, tilt) = (j - before, j * j - before * before);
        let (plus, minus) = (words[word], words[8 + word]);
        for lane in 0..LANES {
            let mu = (plus[lane] >> shift & 1).wrapping_sub(minus[lane] >> shift & 1);
            let square = zeroth[lane].wrapping_mul(zeroth[lane]);
            squares[lane] = squares[lane].wrapping_add(square.wrapping_mul(gap));
            tilted[lane] = tilted[lane].wrapping_add(square.wrapping_mul(tilt));
            zeroth[lane] = zeroth[lane].wrapping_add(mu);
            first[lane] = first[lane].wrapping_add(mu.wrapping_mul(j));
            second[lane] = second[lane].wrapping_add(mu.wrapping_mul(j * j));
            third[lane] = third[lane].wrapping_add(mu.wrapping_mul(j * j * j));
        }
        before = j;
    }
    let end = (SPAN - MIDDLE) as i32;
    for lane in 0..LANES {
        squares[lane] += zeroth[lane] * zeroth[lane] * (end - before);
        tilted[lane] += zeroth[lane] * zeroth[lane] * (end * end - before * before);
    }
    [zeroth, first, second, third, squares, tilted]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_moments_are_the_plain_sums() {
        let mut rng = fastrand::Rng::with_seed(331);
        let random = |_| {
            let [signs, places] = [0; 2].map(|_| [0; 4].map(|_| rng.u64(..)));
            let plane = |flip: u64| std::array::from_fn(|it| (signs[it] ^ flip) & places[it]);
            Line::new(plane(0), plane(!0))
        };
        let lines: Vec<Line> = (0..40).map(random).chain([Line::new([!0; 4], [0; 4])]).collect();
        for backend in Backend::all() {
            let mut count = 0;
            with_moments(backend, &lines, |line, found| {
                let terms = || line.mobius().into_iter().map(i32::from).zip(-(MIDDLE as i32)..);
                let powers = [0, 1, 2, 3].map(|k| terms().map(|(mu, j)| mu * j.pow(k)).sum());
                let square = |j: i32| line.sum_to((j + MIDDLE as i32) as usize).pow(2);
                let squares =
                    [0, 1].map(|k| terms().map(|(_, j)| square(j) * (2 * j + 1).pow(k)).sum());
                assert_eq!(found, Moments { powers, squares });
                count += 1;
            });
            assert_eq!(count, lines.len());
        }
    }
}
