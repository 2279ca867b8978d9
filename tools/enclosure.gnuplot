# Draws docs/enclosure.png from docs/enclosure.tsv. Run it from the repository's root.
set terminal pngcairo size 1100,480 font "sans-serif,11"
set output "docs/enclosure.png"
set logscale x
set format x "10^{%L}"
set autoscale xfix
set yrange [-1.1:1.25]
set xlabel "n"
set ylabel "M(n)/√n"
set grid linecolor "#dddddd" linetype 1
set key top left horizontal Left reverse

plot "docs/enclosure.tsv" using (sqrt($1 * $2)):(0):1:2:3:4 with boxxyerror \
        fillstyle solid linecolor rgb "#0072b2" title "proved bounds", \
    0.571 with lines dashtype 2 linecolor rgb "#d55e00" title "±0.571", \
    -0.571 with lines dashtype 2 linecolor rgb "#d55e00" notitle, \
    1 with lines linecolor rgb "#000000" title "±1", \
    -1 with lines linecolor rgb "#000000" notitle
