# Draws docs/engines.svg from docs/engines.tsv. Run it from the repository's root.
set terminal svg size 800,480 font "sans-serif,13" background "white"
set output "docs/engines.svg"
set datafile missing "-"
set logscale xy
set format xy "10^{%L}"
set xrange [1e12:1e26]
set yrange [1e-2:1e8]
set xtics 100
set xlabel "x"
set ylabel "Seconds on two Zen 5 threads"
set grid linecolor "#dddddd" linetype 1
set key top left Left reverse
set arrow from 1e24, graph 0 to 1e24, graph 1 nohead linecolor "#555555"
set label "choose classical" at 6e23, 0.04 right
set label "or analytic" at 1.5e24, 0.04 left

names = "classical Helfgott–Thompson analytic"
colours = "#0072b2 #009e73 #d55e00"
plot for [e = 1:3] "docs/engines.tsv" skip 2 using 1:(column(e + 1)) with linespoints \
        pointtype 7 pointsize 0.6 linewidth 2 linecolor rgb word(colours, e) title word(names, e), \
    for [e = 1:3] "docs/engines.tsv" skip 2 using 1:(column(e + 4)) with lines \
        dashtype 2 linewidth 2 linecolor rgb word(colours, e) notitle, \
    NaN with lines dashtype 2 linewidth 2 linecolor "#555555" title "planned, not measured"
