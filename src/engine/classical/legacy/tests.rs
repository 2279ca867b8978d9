//! The near stages of mtable 0.1.0 against a plain sieve. The fixtures hold files that it wrote.

use super::job::Legacy;
use crate::arith::wheel::Wheel;
use crate::engine::classical::folded::tests::assert_random_shapes_are_right;

#[test]
fn any_shape_gives_the_sieved_value_and_recovers_the_right_ones() {
    assert_random_shapes_are_right(Wheel::Of6, 90, |job| Box::new(Legacy(job)));
}
