/* The calls of calls.rs, in C. */

#define _POSIX_C_SOURCE 199309L

#include <inttypes.h>
#include <math.h>
#include <mtable.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static const double LONG_ENOUGH = 0.1;

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static void must(int status) {
    if (status != MTABLE_OK) {
        fprintf(stderr, "%s\n", mtable_last_error());
        exit(1);
    }
}

/* The last of mu(first), ..., mu(last). */
static int64_t last_mobius(uint64_t first, uint64_t last, unsigned threads) {
    size_t count = last - first + 1;
    int8_t *mu = malloc(count);
    must(mtable_compute_mobius(0, first, count, threads, mu));
    int8_t found = mu[count - 1];
    free(mu);
    return found;
}

static size_t count_quotients(uint64_t x, unsigned threads) {
    size_t count, room = 2 * (size_t)sqrt((double)x) + 2;
    mtable_row *rows = malloc(room * sizeof *rows);
    must(mtable_quotients(x, threads, rows, room, &count));
    free(rows);
    return count;
}

static size_t list_zeros(const mtable *table, uint64_t first, uint64_t last) {
    size_t count;
    must(mtable_zeros(table, first, last, NULL, 0, &count));
    uint64_t *zeros = malloc(count * sizeof *zeros);
    must(mtable_zeros(table, first, last, zeros, count, &count));
    free(zeros);
    return count;
}

static int64_t call(const char *name, uint64_t first, uint64_t last, const mtable *table, unsigned threads) {
    mtable_query alone = {.first = {0, first}, .last = {0, last}, .threads = threads};
    int64_t value = 0;
    size_t count = 0;
    if (!strcmp(name, "mertens")) {
        must(mtable_compute(0, last, threads, &value));
    } else if (!strcmp(name, "mobius")) {
        value = last_mobius(last, last, threads);
    } else if (!strcmp(name, "mobius-sum")) {
        must(mtable_sum_mobius(0, first, last - first + 1, threads, &value));
    } else if (!strcmp(name, "mobius-range")) {
        value = last_mobius(first, last, threads);
    } else if (!strcmp(name, "squarefree")) {
        uint64_t high, low;
        must(mtable_squarefree(0, last, threads, &high, &low));
        value = (int64_t)low;
    } else if (!strcmp(name, "quotients")) {
        count = count_quotients(last, threads);
    } else if (!strcmp(name, "estimate")) {
        mtable_rough rough;
        must(mtable_estimate(&alone.last, 1, 0.002, threads, &rough));
        value = (int64_t)rough.estimate;
    } else if (!strcmp(name, "enclose")) {
        mtable_enclosed rows[4];
        must(mtable_enclose(&alone, 0.05, rows, 4, &count));
    } else if (!strcmp(name, "bound")) {
        mtable_proof proof;
        must(mtable_prove(&alone, "sqrt(x)", 0, &proof, NULL, NULL));
        value = proof.holds;
    } else if (!strcmp(name, "get")) {
        must(mtable_get(table, last, &value));
    } else if (!strcmp(name, "zeros")) {
        count = list_zeros(table, first, last);
    } else if (!strcmp(name, "minmax")) {
        mtable_extremum least, greatest;
        must(mtable_minmax(table, MTABLE_OF_VALUE, first, last, &least, &greatest));
        value = greatest.value;
    } else if (!strcmp(name, "find")) {
        must(mtable_find(table, MTABLE_OF_VALUE, -10, first, last, NULL, 0, &count));
    } else if (!strcmp(name, "stats")) {
        mtable_figures figures;
        must(mtable_stats(table, first, last, &figures));
        value = (int64_t)figures.positive;
    } else {
        fprintf(stderr, "there is no call %s\n", name);
        exit(1);
    }
    return value + (int64_t)count;
}

int main(int count, char **words) {
    if (count != 6) return 2;
    uint64_t first = strtoull(words[2], NULL, 10), last = strtoull(words[3], NULL, 10);
    unsigned threads = (unsigned)atoi(words[5]), calls = 0;
    mtable *table;
    must(mtable_open(words[4], &table));
    int64_t answer = 0;
    double began = now();
    for (; now() - began < LONG_ENOUGH; calls++) answer = call(words[1], first, last, table, threads);
    printf("%g %" PRId64 "\n", (now() - began) / calls, answer);
    mtable_close(table);
    return 0;
}
