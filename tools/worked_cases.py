#!/usr/bin/env python3
"""Recomputes the worked cases of the manual, and fails if a page's figures differ.

Each method is written here as its page states it, in the page's letters, and is compared with
brute force. A case yields the passages that its page must hold, line breaks aside.
"""

import cmath
import math
import re
import sys
from collections.abc import Callable, Iterator
from functools import cache
from itertools import accumulate
from math import gcd, isqrt
from pathlib import Path

DOCS = Path(__file__).resolve().parent.parent / "docs"
LIMIT = 110_000


@cache
def primes() -> list[int]:
    """Those up to LIMIT."""
    flags = bytearray([1]) * (LIMIT + 1)
    for p in range(2, isqrt(LIMIT) + 1):
        flags[p * p :: p] = bytes(len(flags[p * p :: p]))
    return [p for p in range(2, LIMIT + 1) if flags[p]]


def mobius(after: int, last: int) -> list[int]:
    """μ over (after, last], by dividing out every prime up to the root."""
    rests, signs = list(range(after + 1, last + 1)), [1] * (last - after)
    for p in primes():
        if p * p > last:
            break
        for i in range(-(after + 1) % p, last - after, p):
            rests[i] //= p
            signs[i] = -signs[i] if rests[i] % p else 0
    return [-sign if rest > 1 else sign for sign, rest in zip(signs, rests)]


def factors(n: int) -> list[int]:
    found = []
    for p in primes():
        if p * p > n:
            break
        while n % p == 0:
            found.append(p)
            n //= p
    return [*found, n] if n > 1 else found


def wheel(after: int, last: int) -> list[int]:
    """The integers of (after, last] that are coprime to 210."""
    return [n for n in range(after + 1, last + 1) if gcd(n, 210) == 1]


MU = [0, *mobius(0, LIMIT)]
M = list(accumulate(MU))
M_PRIME = list(accumulate(mu * (gcd(n, 210) == 1) for n, mu in enumerate(MU)))
PHI = list(accumulate(int(gcd(n, 210) == 1) for n in range(LIMIT + 1)))
DIVISORS = [d for d in range(1, 211) if 210 % d == 0]


def show(value: object) -> str:
    """A figure as the manual prints it."""
    if isinstance(value, float):
        value = f"{value:.5f}"
    elif isinstance(value, int) and abs(value) >= 10_000:
        value = f"{value:,}"
    return str(value).replace("-", "−")


def row(*cells: object) -> str:
    return "| " + " | ".join(map(show, cells)) + " |"


def agree(found: object, expected: object) -> None:
    if found != expected:
        raise ArithmeticError(f"a method gives {found}, and brute force {expected}")


def pairs(z: int) -> list[tuple[int, int]]:
    return [(a, b) for a in wheel(0, isqrt(z)) for b in wheel(a, isqrt(z // a))]


def pair_term(z: int, a: int, b: int) -> int:
    t = z // (a * b)
    return MU[a] * MU[b] * PHI[t] + (MU[a] + MU[b]) * M_PRIME[t]


def edge_term(z: int, a: int) -> int:
    """E(a), for a³ ≤ z."""
    r, mu = isqrt(z // a), MU[a]
    p, q = PHI[r] - PHI[a], M_PRIME[r] - M_PRIME[a]
    repeated = mu * mu * (PHI[z // (a * a)] - PHI[a] + 1) - 2 * mu * M_PRIME[a]
    too_small = 2 * (mu * q * PHI[a] + (mu * p + q) * M_PRIME[a])
    return repeated - too_small - (2 * mu * p * q + q * q)


def least_members(z: int) -> list[int]:
    return [a for a in wheel(0, isqrt(z)) if a**3 <= z]


def missing_terms(z: int, a: int, most: int) -> int:
    """The missing pairs of one a, summed over c rather than b. `most` is R."""
    y, after, last = z // a, isqrt(z // a), most // a
    if after >= last:
        return 0

    def g(b: int) -> int:
        return MU[a] * PHI[b] + M_PRIME[b]

    c0, c1 = y // last, y // (after + 1)
    total = M_PRIME[c0] * g(last) - M_PRIME[c1] * g(after)
    total += sum(MU[c] * g(y // c) for c in wheel(c0, c1))
    agree(total, sum((MU[a] + MU[b]) * M_PRIME[y // b] for b in wheel(after, last)))
    return total


def three_way(z: int, most: int) -> int:
    """M′(z), with no value of M′ at z/m for any m up to `most`, but for missing pairs."""
    total = 0
    for a, b in pairs(z):
        sparse = MU[a] * MU[b] * PHI[z // (a * b)]
        total += 2 * (sparse if a * b <= most else pair_term(z, a, b))
    for a in least_members(z):
        total += edge_term(z, a) - 2 * missing_terms(z, a, most)
        total += 2 * MU[a] * M_PRIME[z // (a * a)] if a * a > most else 0
    return -total


def three_way_case() -> Iterator[str]:
    for z in range(1, LIMIT, 1999):
        for most in (1, isqrt(z), int(z ** (2 / 3))):
            agree(three_way(z, most), M_PRIME[z])
    z, most = 2000, 2000 // 13
    yield f"Take z = {z}."
    yield row("a, b", *(f"{a}, {b}" for a, b in pairs(z)))
    yield row("t", *(z // (a * b) for a, b in pairs(z)))
    yield row("P(a, b)", *(pair_term(z, a, b) for a, b in pairs(z)))
    total = sum(pair_term(z, a, b) for a, b in pairs(z))
    first, second = (edge_term(z, a) for a in least_members(z))
    square = MU[11] * M_PRIME[z // 121]
    agree(-(2 * total + 2 * square + first + second), M_PRIME[z])
    yield show(f"add up to {total}")
    yield show(f"μ(11)·M′({z // 121}) = {square}")
    yield show(f"E(1) = {first} and E(11) = {second}")
    terms = f"2·({total}) + 2·{square} + {first} − {-second}"
    yield show(f"M′({z}) = −({terms}) = {M_PRIME[z]}")
    yield row("d", *DIVISORS)
    yield row("M′(2000/d)", *(M_PRIME[z // d] for d in DIVISORS))
    agree(sum(MU[d] * M_PRIME[z // d] for d in DIVISORS), M[z])
    yield show(f"M({z}) = {M[z]}")
    kept = square - 2 * M_PRIME[z // 143]
    agree(-missing_terms(z, 1, most), kept)
    yield f"R = {most}"
    yield f"−2·M′({z // 143}) − M′({z // 121}) = {kept}"


def bracket(x: int, outer: int, k: int, kappa: int) -> tuple[int, int, int]:
    """e(y), S1 and S2 of the folded form. `outer` is K."""
    y = x // k

    def h(t: int) -> int:
        terms = (MU[d] * (PHI[t // d] - PHI[kappa]) for d in DIVISORS if t // d > kappa)
        return sum(terms)

    e = sum(MU[d] for d in DIVISORS if d <= y)
    s1 = sum(M[y // n] for n in wheel(outer // k, kappa))
    s2 = sum(MU[n] * h(y // n) for n in wheel(0, y // (kappa + 1)))
    agree(e - s1 - s2, sum(M[y // n] for n in wheel(0, outer // k)))
    return e, s1, s2


def folded_case() -> Iterator[str]:
    x, outer = 100_003, 150
    b = {}
    for k in wheel(0, outer):
        e, s1, s2 = bracket(x, outer, k, isqrt(x // k) + k % 3)
        b[k] = e - s1 - s2
    for k in b:
        agree(sum(MU[j] * b[k * j] for j in wheel(0, outer // k)), M[x // k])
    most = isqrt(x)
    grouped = (
        sum(MU[k] for k in b if m % k == 0) * M[x // m] for m in wheel(outer, most)
    )
    plain = (MU[k] * M[x // k // n] for k in b for n in wheel(outer // k, most // k))
    agree(sum(grouped), sum(plain))
    x, outer, total = 2000, 13, 0
    yield f"x = {x} and K = {outer}, so that M is needed up to u = {x // outer}"
    for k in wheel(0, outer):
        y, kappa = x // k, isqrt(x // k)
        e, s1, s2 = bracket(x, outer, k, kappa)
        total += MU[k] * (e - s1 - s2)
        yield row(k, MU[k], y, kappa, y // (kappa + 1), e, s1, s2, e - s1 - s2)
    agree(total, M[x])
    yield f"M({x}) = 0 + 4 + 1 = {total}"


def helfgott_thompson(x: int, v: int) -> tuple[dict[int, int], int, int]:
    """G(n) by its recurrence, the non-free part and the free part."""
    u = isqrt(x)
    g = {u + 1: 1}
    for n in range(u, v, -1):
        rs = range(x // (n + 1) + 1, x // n + 1)
        sums = sum(MU[d] for r in rs for d in range(1, x // r + 1) if r % d == 0)
        g[n] = g[n + 1] - MU[n + 1] * (x // (n + 1) ** 2) + sums
        agree(g[n], sum(MU[m] * (x // (m * n)) for m in range(1, n + 1)))
    large, small = range(v + 1, u + 1), range(1, v + 1)
    non_free = sum(MU[n] * (2 * g[n] - MU[n] * (x // n**2)) for n in large)
    free = sum(MU[m] * MU[n] * (x // (m * n)) for m in small for n in small)
    agree(2 * M[u] - non_free - free, M[x])
    return g, non_free, free


def tile_row(y: int, centre: int, b: int, p: int, q: int) -> list[tuple[int, int]]:
    """For each n of a strip, j and the floor of the line; or nothing, if p/q does not serve."""
    if b * abs(q * y / centre**2 - p) > 0.49 or q * y * b * b >= (centre - b) ** 3:
        return []
    w, rho = y // centre, round(q * (y % centre) / centre)
    found = []
    for t in range(-b, b):
        n, j = centre + t, rho - p * t
        less = j % q == 0 and y < (w + j // q) * n
        more = (j + 1) % q == 0 and y >= (w + (j + 1) // q) * n
        agree(w + j // q - less + more, y // n)
        found.append((j, w + j // q))
    return found


def helfgott_thompson_case() -> Iterator[str]:
    for x in range(2, 3000, 97):
        helfgott_thompson(x, int(x**0.4))
    for y in range(3500, 4500):
        tile_row(y, 100, 4, 2, 5)
        tile_row(y + 6000, 100, 8, 1, 1)
    g, non_free, free = helfgott_thompson(200, 8)
    yield "x = 200 and v = 8"
    yield row("n", *g)
    yield row("G(n)", *g.values())
    yield f"non-free part is {non_free}"
    yield show(f"is {free}, so M(200) = 2·({M[14]}) − {non_free} − {free} = {M[200]}")
    y, centre, b, p, q = 3933, 100, 4, 2, 5
    js, lines = zip(*tile_row(y, centre, b, p, q))
    yield f"y = {y}, n₀ = {centre}, b = {b} and p/q = {p}/{q}"
    yield f"w = {y // centre} and ρ = {js[b]}"
    yield row("j", *js)
    yield row("w + ⌊j/q⌋", *lines)
    yield row("⌊y/n⌋", *(y // n for n in range(centre - b, centre + b)))


def skim_case() -> Iterator[str]:
    after, last, start = 10**10, 10**10 + 10**5, -33722  # M(10^10), OEIS A084237
    yield f"M(A) = {show(start)}"
    end = low = high = start
    for d in DIVISORS:
        first, mus = after // d, mobius(after // d, last // d)
        steps = (mu * (gcd(n, 210) == 1) for n, mu in enumerate(mus, first + 1))
        walk = [0, *accumulate(steps)]
        seen = [0, *walk[-first % 210 :: 210], walk[-1]]
        least, most = min(seen) - 24, max(seen) + 24
        agree(least <= min(walk) and max(walk) <= most, True)
        yield row(d, MU[d], walk[-1], least, most)
        end += MU[d] * walk[-1]
        low += least if MU[d] > 0 else -most
        high += most if MU[d] > 0 else -least
    values = list(accumulate(mobius(after, last), initial=start))
    agree((end, low <= min(values), max(values) <= high), (values[-1], True, True))
    yield f"M(B) = {show(end)}"
    yield f"between {show(low)} and {show(high)}"
    yield f"from {show(min(values))} to {show(max(values))}"
    margin = math.ceil(2.75 * math.sqrt(last - after)) + 320
    yield f"{min(start, end) - low} below and {high - max(start, end)} above"
    yield f"margin of {margin}"


def weight(p: int) -> int:
    return p.bit_length() | 1


def classes(last: int) -> tuple[int, int, int]:
    """A, C and B: the last primes with their own weights, counted in four bits, and in two."""

    def lightest(p: int) -> int:
        return max(int(2 ** (weight(p) / 1.82)) + 1, 271)

    bits = last.bit_length()
    b = int(2 ** ((bits - (bits - weight(isqrt(last))) / 1.82) / 2 + 0.02))
    c = b if b <= 12288 else max(isqrt(isqrt(last)), lightest(b))
    return c if c <= 12288 else max(lightest(c), 4096), c, b


def weights(found: list[int], last: int) -> list[int]:
    """What the sieve adds up for the primes of a squarefree integer."""
    a, c, b = classes(last)
    shared = [(29, 271), (a, c), (c, b)]
    own = [p for p in found if p <= b]
    tops = [next((top for low, top in shared if low < p <= top), p) for p in own]
    marked = any(b < p <= isqrt(last) for p in found)
    return [weight(p) for p in tops] + [weight(isqrt(last))] * marked


def sieved_mobius(found: list[int], last: int) -> int:
    total, threshold = sum(weights(found, last)), math.prod(found).bit_length() - 1
    return -1 if (total + (total <= threshold)) % 2 else 1


def sieve_case() -> Iterator[str]:
    for power in (10, 12, 16, 20, 26):
        a, c, b = classes(10**power)
        yield row(f"10^{power}", a, c, b, weight(isqrt(10**power)))
    last = 10**10
    for n, mu in enumerate(mobius(last - 3000, last), last - 2999):
        if mu and gcd(n, 6) == 1:
            agree(sieved_mobius(factors(n), last), mu)
    for n in (last - below for below in (29, 21, 3, 33, 69, 263)):
        found = factors(n)
        added, mu = weights(found, last), sieved_mobius(found, last)
        agree(mu, mobius(n - 1, n)[0])
        state = "complete" if sum(added) > 33 else "short"
        product, terms = "·".join(map(str, found)), " + ".join(map(str, added))
        yield row(n, product, terms or "none", sum(added), state, mu)


def zeta(s: complex) -> complex:
    """By Euler–Maclaurin, to about ten digits for |s| up to 250."""
    n = 150
    total: complex = sum(k**-s for k in range(1, n)) + n**-s * (n / (s - 1) + 0.5)
    term = s * n ** (-s - 1)
    for k, divisor in enumerate((12, -720, 30240, -1209600, 47900160), 1):
        total += term / divisor
        term *= (s + 2 * k - 1) * (s + 2 * k) / n**2
    return total


def analytic_case() -> Iterator[str]:
    x, height, c, u, period = 1000, 200, 14, 6, 12
    epsilon, top = c / height, height * math.hypot(1, math.pi / c)

    def f(s: complex) -> complex:
        d: complex = sum(MU[n] * n**-s for n in range(1, u + 1))
        e = 1 - d * zeta(s)
        return d * (1 + e + e**2 + e**3)

    def g(s: complex) -> complex:
        r = cmath.sqrt(c * c + (epsilon * s) ** 2)
        return f(s) * c / math.sinh(c) * cmath.sinh(r) / r * x**s / s

    def bump(v: float) -> float:
        terms = (c * c * (1 - v * v) / (4 * k * k) for k in range(1, 30))
        return sum(accumulate(terms, lambda a, b: a * b, initial=1.0))

    def w(n: int) -> float:
        v = math.log(n / x) / epsilon
        step = (1 - v) / 100
        simpson = [1, *[4, 2] * 49, 4, 1]
        area = sum(k * bump(v + i * step) for i, k in enumerate(simpson)) * step / 3
        return area * c / (2 * math.sinh(c))

    most = int(top * period / math.tau)
    points = [g(0.5 + 1j * math.tau * j / period).real for j in range(most + 1)]
    line = (2 * sum(points) - points[0]) / period
    circle = [cmath.rect(0.1, math.tau * k / 32) for k in range(32)]
    residue = sum(z * g(1 + z) / (1 - cmath.exp(-(0.5 + z) * period)) for z in circle)
    at_one, at_zero = residue.real / 32, f(0).real / math.expm1(period / 2)
    first, last = math.ceil(x / math.exp(epsilon)), int(x * math.exp(epsilon))
    window = sum(MU[n] * (w(n) - (n <= x)) for n in range(first, last + 1))
    total = line + at_one - at_zero - window
    agree(abs(total - M[x]) < 1e-3, True)
    yield f"x = {x}, T = {height}, c = {c}, u = {u} and L = {period}"
    yield f"from {first} to {last}, which is below u⁴ = {u**4}"
    yield f"|j| ≤ {most}"
    yield row(line, at_one, at_zero, window, total)


CASES: list[tuple[str, Callable[[], Iterator[str]]]] = [
    ("classical.md", three_way_case),
    ("classical.md", folded_case),
    ("helfgott-thompson.md", helfgott_thompson_case),
    ("skim.md", skim_case),
    ("sieve.md", sieve_case),
    ("analytic.md", analytic_case),
]


def main() -> int:
    faults = []
    for page, case in CASES:
        text = " ".join((DOCS / page).read_text(encoding="utf-8").split())
        for passage in case():
            if not re.search(rf"(?<![\d−]){re.escape(passage)}(?!,?\d)", text):
                faults.append(f"{page} should say: {passage}")
    print("\n".join(faults) or "The worked cases agree with brute force.")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
