// Σ′ μ(c)·G(y/c) over a run of c, where G = μ(a)·φ + M′. The window 0 has M′ at each y/c.

struct Task {
    y: Wide,
    // The slots of c, which count from the start of this turn.
    first_turn: u64,
    first: u32,
    end: u32,
    // The window that has μ(c).
    window: u32,
    // μ(a).
    mobius: i32,
}

fn ones(bits: u64) -> i32 {
    return i32(countOneBits(u32(bits)) + countOneBits(u32(bits >> 32u)));
}

fn mixed(mu: i32, t: u64) -> i64 {
    let turn = t / 210lu;
    let slots = wheel.counts[u32(t - 210lu * turn)];
    let bits = words(turn, 0u);
    let mask = (1lu << slots) - 1lu;
    let before = i32(u32(bits.x >> 48u) | (u32(bits.y >> 48u) << 16u));
    return i64(mu) * i64(48lu * turn + u64(slots)) + i64(before + ones(bits.x & mask) - ones(bits.y & mask));
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = tasks[workgroup.x];
    var sum = 0li;
    for (var slot = task.first + thread; slot < task.end; slot += THREADS) {
        let mu = mobius(words(task.first_turn + u64(slot / 48u), task.window), slot % 48u);
        let c = 210lu * task.first_turn + u64(integer(slot));
        sum += i64(mu) * mixed(task.mobius, quotient(task.y, c));
    }
    finish(workgroup.x, thread, vec3(running_total(thread, sum), 0li, 0li));
}
