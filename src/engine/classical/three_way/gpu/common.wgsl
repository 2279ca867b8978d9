// What both programs share. THREADS, TILE and PERIOD are put before this by resident.rs.
//
// Integers wrap, so a difference of products is exact whenever its true value fits 64 bits. A float only
// ever gives a first guess, which its remainder then corrects.

// An integer below 2^87.
struct Wide {
    low: u64,
    high: u64,
}

struct Wheel {
    // The integer in each slot of the first turn, and how many of those are at most each residue.
    residues: array<u32, 48>,
    counts: array<u32, 210>,
    // μ(d)·d for each d | 210, and then 0.
    divisors: array<i32, 17>,
}

// For each task: its three sums, and its index plus 1, which shows that it ran.
@group(0) @binding(0) var<storage, read_write> results: array<vec4<i64>>;
@group(0) @binding(1) var<storage> tasks: array<Task>;
@group(0) @binding(2) var<storage> wheel: Wheel;
// The words of each turn, as window.rs has them: from the turn 0 on, and then of some windows past those.
@group(0) @binding(3) var<storage> held: array<vec2<u64>>;
@group(0) @binding(4) var<storage> windows: array<vec2<u64>>;
// For each window, a turn less its place in `windows`, modulo 2^32.
@group(0) @binding(5) var<storage> origins: array<u32>;

// The words of a turn, which must be held or in `window`.
fn words(turn: u64, window: u32) -> vec2<u64> {
    if turn < u64(arrayLength(&held)) {
        return held[u32(turn)];
    }
    return windows[u32(turn) - origins[window]];
}

// μ at one of the 48 slots of a turn with these words.
fn mobius(bits: vec2<u64>, slot: u32) -> i32 {
    return i32(u32(bits.x >> slot) & 1u) - i32(u32(bits.y >> slot) & 1u);
}

// The integer in a slot, and the first slot past an integer. Both count from the start of any one turn.
fn integer(slot: u32) -> u32 {
    return slot / 48u * 210u + wheel.residues[slot % 48u];
}

fn count(n: u32) -> u32 {
    return n / 210u * 48u + wheel.counts[n % 210u];
}

// ⌊y/n⌋, for an n below 2^49 and a quotient below 2^51.
//
// Each guess is good to 20 bits, however the GPU rounds. So the first is within 2^31, the second within
// 2^12 and the third within 1. The first remainder may pass 2^63, so it is found in units of 256.
fn quotient(y: Wide, n: u64) -> u64 {
    let inverse = 1.0 / f32(n);
    let coarse = i64((f32(y.high) * 0x1p56f + f32(y.low) * 0x1p-8f) * inverse);
    let coarse_rest = i64((y.high << 56u) | (y.low >> 8u)) - coarse * i64(n);
    var guess = 256li * coarse + i64(f32(coarse_rest) * 256.0 * inverse);
    guess += i64(i32(floor(f32(i64(y.low) - guess * i64(n)) * inverse)));
    let rest = i64(y.low) - guess * i64(n);
    return u64(guess + i64(i32(rest >= i64(n)) - i32(rest < 0li)));
}

var<workgroup> totals: array<i64, THREADS>;

// The sum of `own` over the threads up to this one. All of them must call it together.
fn running_total(thread: u32, own: i64) -> i64 {
    var total = own;
    for (var reach = 1u; reach < THREADS; reach *= 2u) {
        totals[thread] = total;
        workgroupBarrier();
        if thread >= reach {
            total += totals[thread - reach];
        }
        workgroupBarrier();
    }
    return total;
}

// Writes a task's result, given each thread's running totals.
fn finish(task: u32, thread: u32, sums: vec3<i64>) {
    if thread == THREADS - 1u {
        results[task] = vec4(sums, i64(task + 1u));
    }
}
