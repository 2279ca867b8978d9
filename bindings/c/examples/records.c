/* Prints each n at which |M(n)|/sqrt(n) sets a record in a table.
 *
 *     cc records.c $(pkg-config --cflags --libs mtable) -lm -o records && ./records mertens.mtab
 */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include <mtable.h>

static void check(int status) {
    if (status != MTABLE_OK) {
        fprintf(stderr, "records: %s\n", mtable_last_error());
        exit(1);
    }
}

int main(int argc, char **argv) {
    if (argc != 2) {
        fputs("usage: records TABLE\n", stderr);
        return 2;
    }
    mtable *table;
    uint64_t first, last;
    check(mtable_open(argv[1], &table));
    check(mtable_bounds(table, &first, &last));

    size_t count;
    check(mtable_extrema(table, MTABLE_RATIO, first, last, NULL, 0, &count));
    mtable_extremum *rows = calloc(count, sizeof *rows);
    check(mtable_extrema(table, MTABLE_RATIO, first, last, rows, count, &count));
    for (size_t i = 0; i < count; i++) {
        double ratio = (double)rows[i].value / sqrt((double)rows[i].n);
        printf("%" PRIu64 "\t%" PRId64 "\t%.6f\n", rows[i].n, rows[i].value, ratio);
    }
    free(rows);
    mtable_close(table);
    return 0;
}
