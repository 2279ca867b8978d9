/* Tables of the Mertens function M(n) = mu(1) + ... + mu(n), and isolated values.
 *
 * Every range includes both ends, and M(0) = 0. A call returns MTABLE_OK, or a code below and a
 * message in mtable_last_error(). After a failure its outputs mean nothing, unless it says
 * otherwise. Many threads may use one table at once.
 */
#ifndef MTABLE_H
#define MTABLE_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What a call returns. A later version may add codes. */
enum {
    MTABLE_OK = 0,
    MTABLE_IO = 1,           /* The system failed to read a file. */
    MTABLE_DAMAGED = 2,      /* A file is damaged, of another kind, or of a newer format. */
    MTABLE_OUT_OF_RANGE = 3, /* An argument lies outside the table, or past a limit. */
    MTABLE_REFUSED = 4,      /* A null pointer, too little room, or another bad request. */
    MTABLE_INTERNAL = 5      /* A bug in mtable. */
};

/* The kinds of extremum. */
enum {
    /* Each n where M(n) is above, or below, every earlier value in the table. */
    MTABLE_RECORDS = 0,
    /* For each stretch of nonzero values that a zero ends, the first n where |M(n)| is greatest. */
    MTABLE_PEAKS = 1,
    /* Among the records with n > 200, each whose |M(n)|/sqrt(n) beats all before it of its sign. */
    MTABLE_RATIO = 2
};

/* An open table. */
typedef struct mtable mtable;

typedef struct mtable_extremum {
    uint64_t n;
    int64_t value; /* M(n) */
} mtable_extremum;

/* Opens the table at `path`. After a failure *out is NULL. */
int mtable_open(const char *path, mtable **out);

/* Closes a table that no thread is still using. NULL is ignored. */
void mtable_close(mtable *table);

/* The message of this thread's latest failure, or "". It lasts until the thread's next failure. */
const char *mtable_last_error(void);

/* The first and last n that the table holds. */
int mtable_bounds(const mtable *table, uint64_t *first, uint64_t *last);

/* M(n). */
int mtable_get(const mtable *table, uint64_t n, int64_t *out);

/* M(n[i]) for each i below `count`, in any order, and much faster than one at a time. The arrays
 * must not overlap. They may be NULL if `count` is 0. */
int mtable_get_many(const mtable *table, const uint64_t *n, size_t count, int64_t *out);

/* M(first), ..., M(last). `out` has room for `capacity` values. */
int mtable_range(const mtable *table, uint64_t first, uint64_t last, int64_t *out, size_t capacity);

/* mu(first), ..., mu(last), where first >= 1. `out` has room for `capacity` values. */
int mtable_mobius(const mtable *table, uint64_t first, uint64_t last, int8_t *out, size_t capacity);

/* Each n in first..last with M(n) = 0, in order, and in *count how many there are. With a NULL
 * `out` and a `capacity` of 0 it only counts. Any other `capacity` below *count is MTABLE_REFUSED,
 * and *count is still set. */
int mtable_zeros(const mtable *table, uint64_t first, uint64_t last, uint64_t *out, size_t capacity,
                 size_t *count);

/* Those of the table's extrema of one kind that lie in first..last. Otherwise as mtable_zeros. */
int mtable_extrema(const mtable *table, int kind, uint64_t first, uint64_t last,
                   mtable_extremum *out, size_t capacity, size_t *count);

/* M(x) with no table, for x = high * 2^64 + low up to 10^26. With 0 `threads` it uses every core
 * that the process may. */
int mtable_compute(uint64_t high, uint64_t low, unsigned threads, int64_t *out);

#ifdef __cplusplus
}
#endif

#endif
