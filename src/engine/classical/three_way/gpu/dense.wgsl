// The dense pairs of some lanes, for one piece in one tile of t.
//
// The workgroup tabulates F and M over the tile in its shared memory. Then each thread takes some of a
// lane's b, and looks each up there.

struct Task {
    // The tile has the t from `start + 1` to `start + len`.
    start: u64,
    len: u32,
    // How many divisors the piece has. The window of the ith has μ at each t/d.
    divisors: u32,
    first_lane: u32,
    lanes: u32,
    // The window that has the first lane's b. Each lane after it has the next.
    first_window: u32,
}

struct Lane {
    y: Wide,
    a: u32,
    mobius: i32,
}

@group(0) @binding(6) var<storage> lanes: array<Lane>;

// For each t, 2^16·F + M, where both count from the tile's start. Neither can pass TILE in size.
var<workgroup> entries: array<i32, TILE>;

// The tile's start is `periods`·PERIOD + `phase`. Each d divides PERIOD/210, so the rest is in 32 bits.
struct Start {
    periods: u64,
    phase: u32,
}

fn fill(task: Task, start: Start, thread: u32) {
    for (var index = thread; index < TILE; index += THREADS) {
        entries[index] = 0;
    }
    workgroupBarrier();

    // At t = d·n, F steps by μ(d) and M by μ(d)·μ(n). No two divisors have a step at one t.
    for (var index = 0u; index < task.divisors; index++) {
        let d = u32(abs(wheel.divisors[index]));
        let first_turn = start.periods * u64(210u / d);
        let end = count((start.phase + task.len) / d);
        for (var slot = count(start.phase / d) + thread; slot < end; slot += THREADS) {
            let mu = mobius(words(first_turn + u64(slot / 48u), index), slot % 48u);
            entries[d * integer(slot) - start.phase - 1u] = sign(wheel.divisors[index]) * (0x10000 + mu);
        }
    }
    workgroupBarrier();

    let first = thread * (TILE / THREADS);
    let end = first + TILE / THREADS;
    var own = 0;
    for (var index = first; index < end; index++) {
        own += entries[index];
    }
    var running = i32(running_total(thread, i64(own))) - own;
    for (var index = first; index < end; index++) {
        running += entries[index];
        entries[index] = running;
    }
    workgroupBarrier();
}

// A pair has the divisor d if d·b ≤ t. In the tile, every b up to `sure` has it, and none past `possible`.
struct Divisor {
    d: u64,
    sure: u64,
    possible: u64,
}

// The divisor with some index. No b has the one past the last.
fn divisor(task: Task, start: Start, index: u32) -> Divisor {
    let d = u32(abs(wheel.divisors[index]));
    if d == 0u {
        return Divisor();
    }
    let whole = start.periods * u64(PERIOD / d);
    return Divisor(u64(d), whole + u64((start.phase + 1u) / d), whole + u64((start.phase + task.len) / d));
}

// Where the b that have a divisor end, among those past `after` and up to `last`, whose t are in the tile.
// Between `sure` and `possible`, y − d·b² is below (TILE + 1)·b in size.
fn last_with(divisor: Divisor, y: Wide, after: u64, last: u64) -> u64 {
    var low = min(max(divisor.sure, after), last);
    var high = min(max(divisor.possible, after), last);
    while low < high {
        let b = (low + high + 1lu) >> 1u;
        if i64(y.low - divisor.d * b * b) >= 0li {
            low = b;
        } else {
            high = b - 1lu;
        }
    }
    return low;
}

// Over a lane's b in some slots, which count from `first_turn`: the sums of μ(a)μ(b)·F + (μ(a) + μ(b))·M, of
// μ(a)μ(b), and of μ(a) + μ(b).
fn look_up(lane: Lane, window: u32, least: u64, first_turn: u64, first: u32, end: u32) -> vec3<i32> {
    var terms = 0;
    var signs = 0;
    for (var slot = first; slot < end;) {
        let turn = first_turn + u64(slot / 48u);
        let bits = words(turn, window);
        let base = 210lu * turn;
        let rough_base = f32(base);
        let base_rest = lane.y.low - least * base;
        let first_bit = slot % 48u;
        let end_bit = min(48u, first_bit + end - slot);
        for (var bit = first_bit; bit < end_bit; bit++) {
            // The index is ⌊(y − least·b)/b⌋. It is below 2^13, so the nearest integer to its guess is
            // that or the next.
            let residue = wheel.residues[bit];
            let rest = base_rest - least * u64(residue);
            var index = u32(f32(rest) / (rough_base + f32(residue)) + 0.5);
            index -= u32(rest < u64(index) * (base + u64(residue)));

            let entry = entries[index];
            let mertens = (entry << 16u) >> 16u;
            let mu = mobius(bits, bit);
            terms += mu * (lane.mobius * ((entry - mertens) >> 16u) + mertens) + lane.mobius * mertens;
            signs += mu;
        }
        slot += end_bit - first_bit;
    }
    return vec3(terms, lane.mobius * signs, lane.mobius * i32(end - first) + signs);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = tasks[workgroup.x];
    let start = Start(task.start / u64(PERIOD), u32(task.start % u64(PERIOD)));
    fill(task, start, thread);

    let own = divisor(task, start, task.divisors - 1u);
    let next = divisor(task, start, task.divisors);
    // If there are few lanes, each is cut into shares, so that every thread has work.
    let shares = max(1u, THREADS / task.lanes);
    var sums = vec3(0);
    for (var item = thread; item < task.lanes * shares; item += THREADS) {
        let place = item / shares;
        let lane = lanes[task.first_lane + place];
        let lowest = quotient(lane.y, task.start + u64(task.len + 1u));
        let highest = quotient(lane.y, task.start + 1lu);
        let after = max(u64(lane.a), last_with(next, lane.y, lowest, highest));
        let last = last_with(own, lane.y, lowest, highest);
        if after < last {
            // Since b ≤ t, there are no more b than t.
            let first_turn = after / 210lu;
            let first = count(u32(after - 210lu * first_turn));
            let slots = count(u32(last - 210lu * first_turn)) - first;
            let share = item % shares;
            sums += look_up(
                lane,
                task.first_window + place,
                task.start + 1lu,
                first_turn,
                first + slots * share / shares,
                first + slots * (share + 1u) / shares,
            );
        }
    }
    let terms = running_total(thread, i64(sums.x));
    let products = running_total(thread, i64(sums.y));
    let weights = running_total(thread, i64(sums.z));
    finish(workgroup.x, thread, vec3(terms, products, weights));
}
