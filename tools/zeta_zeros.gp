\\ Writes the zeros that the explicit-formula check embeds. Needs PARI/GP. From the repository root:
\\
\\     gp -q -f tools/zeta_zeros.gp < /dev/null > src/check/zeta_zeros.tsv

default(debugmem, 0);
default(parisizemax, 2^30);
default(realbitprecision, 64);

count = 2000;
step = 1/12;
\\ A scan for sign changes can step over a close pair, which would move the last zero from here.
last = 2515.286482924;

\\ Hardy's Z function: real, with the zeros of zeta(1/2 + it). Far faster here than lfunzeros.
Z(t) = real(zeta(1/2 + I * t) * exp(I * (imag(lngamma(1/4 + I * t / 2)) - t / 2 * log(Pi))));

{
  print("# Written by tools/zeta_zeros.gp. For each zero rho = 1/2 + i gamma of zeta, in order:");
  print("# gamma, 1/|rho zeta'(rho)|, -arg(rho zeta'(rho)).");
  t = 14;
  for (i = 1, count,
    side = (-1)^i;
    while (sign(Z(t)) == side, t += step);
    rho = 1/2 + I * solve(u = t - step, t, Z(u));
    slope = zeta'(rho);
    if (abs(zeta(rho) / slope) > 1e-13, error("zero ", i, " is imprecise"));
    printf("%.13f\t%.14f\t%.10f\n", imag(rho), 1 / abs(rho * slope), -arg(rho * slope)));
  if (abs(imag(rho) - last) > 1e-8, error("a zero is missing"));
}
