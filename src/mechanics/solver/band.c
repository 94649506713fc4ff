/* The skyline method (Jennings, 1966) in reverse Cuthill-McKee order (George and Liu, 1981). */
#include "mechanics/solver/band.h"

#include <math.h>
#include <string.h>

#include "numeric/vector.h"

/* A pivot that has lost this share of its diagonal entry is rounding error. */
static const double LEAST_PIVOT = 1e-14;

typedef struct {
    unsigned (*factor)(keel_band *, const double *);
    void (*solve)(keel_band *, double *);
    void (*accumulate)(size_t, const int *, const double *, const double *, double *);
    void (*broadcast)(size_t, const double *, double *);
} lane_kernels;

struct keel_band {
    int size;
    int *order;      /* the unknown at each place */
    int *first;      /* by place, the first column of its row */
    int *rows;       /* by place, where column 0 of its row would be stored */
    int *sources;    /* by stored entry, its position in the pattern, or -1 */
    bool *reads;     /* by position in the pattern */
    double *factors; /* L, with the inverse of D on the diagonal */
    double *work;
    lane_kernels kernels;
};

static int degree_of(const keel_sparse *pattern, int unknown)
{
    return pattern->starts[unknown + 1] - pattern->starts[unknown];
}

/* Lists what `root` reaches, breadth first and by increasing degree, and returns how many. */
static int sweep(const keel_sparse *pattern, int root, bool *seen, int *order)
{
    int count = 0;
    order[count++] = root;
    seen[root] = true;
    for (int next = 0; next < count; next++) {
        int known = count;
        for (int at = pattern->starts[order[next]]; at < pattern->starts[order[next] + 1]; at++) {
            int unknown = pattern->columns[at], place = count;
            if (seen[unknown]) continue;
            seen[unknown] = true;
            for (; place > known && degree_of(pattern, order[place - 1]) > degree_of(pattern, unknown);
                 place--)
                order[place] = order[place - 1];
            order[place] = unknown;
            count++;
        }
    }
    return count;
}

static void reorder(const keel_sparse *pattern, bool *seen, int *order)
{
    enum { SWEEPS = 3 }; /* each starts where the last one ended, to find a far end of the structure */
    for (int start = 0, done = 0; start < pattern->size; start++) {
        if (seen[start]) continue;
        int count = 0;
        for (int round = 0, root = start; round < SWEEPS; round++) {
            for (int i = 0; i < count; i++) seen[order[done + i]] = false;
            count = sweep(pattern, root, seen, order + done);
            root = order[done + count - 1];
        }
        done += count;
    }
    for (int low = 0, high = pattern->size - 1; low < high; low++, high--) {
        int kept = order[low];
        order[low] = order[high];
        order[high] = kept;
    }
}

/* Fills band->order, band->first and `*places`, the inverse of the order. */
static keel_status outline(keel_arena *arena, const keel_sparse *pattern, keel_band *band, int **places,
                           keel_error *err)
{
    int size = band->size = pattern->size;
    bool *seen = KEEL_NEW(arena, bool, size);
    band->order = KEEL_NEW(arena, int, size);
    band->first = KEEL_NEW(arena, int, size);
    int *place = *places = KEEL_NEW(arena, int, size);
    KEEL_TRY(keel_arena_check(arena, err));
    reorder(pattern, seen, band->order);
    for (int i = 0; i < size; i++) place[band->order[i]] = i;
    for (int i = 0; i < size; i++) {
        band->first[i] = i;
        for (int at = pattern->starts[band->order[i]]; at < pattern->starts[band->order[i] + 1]; at++)
            if (place[pattern->columns[at]] < band->first[i]) band->first[i] = place[pattern->columns[at]];
    }
    return KEEL_OK;
}

keel_status keel_band_work(keel_arena *arena, const keel_sparse *pattern, double *work, keel_error *err)
{
    keel_arena *scratch = keel_arena_child(arena);
    keel_band band;
    int *places;
    KEEL_TRY(outline(scratch, pattern, &band, &places, err));
    *work = 0;
    for (int i = 0; i < band.size; i++) *work += 0.5 * (i - band.first[i]) * (i - band.first[i] + 1);
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

#define LANE_BODY static inline __attribute__((always_inline))
/* GCC vectorises a plain loop over the lanes best as a loop, but keeps a running sum in registers only if its
 * loop is unrolled. */
#define EACH_LANE _Pragma("GCC unroll 1") for (int lane = 0; lane < KEEL_LANES; lane++)
#define EACH_LANE_UNROLLED _Pragma("GCC unroll 8") for (int lane = 0; lane < KEEL_LANES; lane++)

/* target -= sum over k of a[k] * b[k] */
LANE_BODY void subtract_products(double *restrict target, const double *a, const double *b, int count)
{
    double sum[KEEL_LANES];
    EACH_LANE_UNROLLED sum[lane] = target[lane];
    for (int k = 0; k < count; k++, a += KEEL_LANES, b += KEEL_LANES)
        EACH_LANE_UNROLLED sum[lane] -= a[lane] * b[lane];
    EACH_LANE_UNROLLED target[lane] = sum[lane];
}

LANE_BODY void subtract_multiple(double *restrict target, const double *restrict a, const double *restrict b)
{
    EACH_LANE target[lane] -= a[lane] * b[lane];
}

LANE_BODY void multiply(double *restrict out, const double *restrict a, const double *restrict b)
{
    EACH_LANE out[lane] = a[lane] * b[lane];
}

LANE_BODY double *stored(const keel_band *band, int row, int column)
{
    return band->factors + (ptrdiff_t)KEEL_LANES * (band->rows[row] + column);
}

/* Row `row` of L D goes through `work`: each entry, once final, is taken out of the later ones. */
LANE_BODY unsigned factor_row(keel_band *band, const double *values, int row)
{
    static const double ZEROS[KEEL_LANES];
    int first = band->first[row];
    double *work = band->work, *pivot = work + KEEL_LANES * row, least[KEEL_LANES];
    for (int column = first; column <= row; column++) {
        int source = band->sources[band->rows[row] + column];
        memcpy(work + KEEL_LANES * column, source < 0 ? ZEROS : values + (ptrdiff_t)KEEL_LANES * source,
               sizeof ZEROS);
    }
    EACH_LANE least[lane] = LEAST_PIVOT * pivot[lane];
    for (int column = first; column < row; column++) {
        int from = band->first[column] > first ? band->first[column] : first;
        double *entry = work + KEEL_LANES * column;
        subtract_products(entry, work + KEEL_LANES * from, stored(band, column, from), column - from);
        multiply(stored(band, row, column), entry, stored(band, column, column));
    }
    subtract_products(pivot, work + KEEL_LANES * first, stored(band, row, first), row - first);
    double inverse[KEEL_LANES];
    EACH_LANE inverse[lane] = 1 / pivot[lane];
    memcpy(stored(band, row, row), inverse, sizeof inverse);
    unsigned failed = 0;
    EACH_LANE_UNROLLED failed |= (unsigned)!(pivot[lane] > least[lane]) << lane;
    return failed;
}

LANE_BODY unsigned factor(keel_band *band, const double *values)
{
    unsigned failed = 0;
    for (int row = 0; row < band->size; row++) failed |= factor_row(band, values, row);
    return failed;
}

LANE_BODY void solve(keel_band *band, double *vector)
{
    double *work = band->work, entry[KEEL_LANES];
    for (int row = 0; row < band->size; row++) {
        int first = band->first[row];
        memcpy(work + KEEL_LANES * row, vector + KEEL_LANES * band->order[row], sizeof entry);
        subtract_products(work + KEEL_LANES * row, work + KEEL_LANES * first, stored(band, row, first),
                          row - first);
    }
    for (int row = 0; row < band->size; row++) {
        multiply(entry, work + KEEL_LANES * row, stored(band, row, row));
        memcpy(work + KEEL_LANES * row, entry, sizeof entry);
    }
    for (int row = band->size - 1; row >= 0; row--) {
        memcpy(entry, work + KEEL_LANES * row, sizeof entry);
        for (int column = band->first[row]; column < row; column++)
            subtract_multiple(work + KEEL_LANES * column, stored(band, row, column), entry);
        memcpy(vector + KEEL_LANES * band->order[row], entry, sizeof entry);
    }
}

LANE_BODY void accumulate(size_t count, const int *positions, const double *restrict entries,
                          const double *restrict factors, double *restrict values)
{
    for (size_t i = 0; i < count; i++) {
        double *target = values + (ptrdiff_t)KEEL_LANES * positions[i];
        EACH_LANE target[lane] += factors[lane] * entries[i];
    }
}

LANE_BODY void broadcast(size_t count, const double *restrict entries, double *restrict values)
{
    for (size_t i = 0; i < count; i++) EACH_LANE values[KEEL_LANES * i + (size_t)lane] = entries[i];
}

/* The same four bodies, compiled for one instruction set. */
#define DEFINE_KERNELS(name, attribute)                                                                      \
    static __attribute__((attribute)) unsigned name##_factor(keel_band *band, const double *values)          \
    {                                                                                                        \
        return factor(band, values);                                                                         \
    }                                                                                                        \
    static __attribute__((attribute)) void name##_solve(keel_band *band, double *vector)                     \
    {                                                                                                        \
        solve(band, vector);                                                                                 \
    }                                                                                                        \
    static __attribute__((attribute)) void name##_accumulate(                                                \
        size_t count, const int *positions, const double *entries, const double *factors, double *values)    \
    {                                                                                                        \
        accumulate(count, positions, entries, factors, values);                                              \
    }                                                                                                        \
    static __attribute__((attribute)) void name##_broadcast(size_t count, const double *entries,             \
                                                            double *values)                                  \
    {                                                                                                        \
        broadcast(count, entries, values);                                                                   \
    }                                                                                                        \
    static const lane_kernels name##_kernels = {name##_factor, name##_solve, name##_accumulate,              \
                                                name##_broadcast}

DEFINE_KERNELS(portable, noinline);
#ifdef __x86_64__
DEFINE_KERNELS(avx2, target("avx2"));
DEFINE_KERNELS(avx512, target("avx512f"));
#endif

static lane_kernels chosen_kernels(void)
{
#ifdef __x86_64__
    if (!strcmp(keel_kernel_name(), "avx512")) return avx512_kernels;
    if (!strcmp(keel_kernel_name(), "avx2")) return avx2_kernels;
#endif
    return portable_kernels;
}

keel_status keel_band_create(keel_arena *arena, const keel_sparse *pattern, keel_band **out, keel_error *err)
{
    keel_band *band = *out = KEEL_NEW(arena, keel_band, 1);
    int *places, *rows = KEEL_NEW(arena, int, pattern->size), entries = 0;
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(outline(arena, pattern, band, &places, err));
    for (int i = 0; i < band->size; i++) {
        rows[i] = entries - band->first[i];
        entries += i - band->first[i] + 1;
    }
    band->rows = rows;
    band->sources = KEEL_NEW(arena, int, entries);
    band->factors = KEEL_NEW(arena, double, (size_t)KEEL_LANES *(size_t)entries);
    band->work = KEEL_NEW(arena, double, (size_t)KEEL_LANES *(size_t)band->size);
    band->reads = KEEL_NEW(arena, bool, keel_sparse_entries(pattern));
    band->kernels = chosen_kernels();
    KEEL_TRY(keel_arena_check(arena, err));
    for (int i = 0; i < entries; i++) band->sources[i] = -1;
    for (int i = 0; i < band->size; i++)
        for (int at = pattern->starts[band->order[i]]; at < pattern->starts[band->order[i] + 1]; at++)
            if (places[pattern->columns[at]] <= i) band->sources[rows[i] + places[pattern->columns[at]]] = at;
    for (int i = 0; i < entries; i++)
        if (band->sources[i] >= 0) band->reads[band->sources[i]] = true;
    return KEEL_OK;
}

bool keel_band_reads(const keel_band *band, int position)
{
    return band->reads[position];
}

unsigned keel_band_factor(keel_band *band, const double *values)
{
    return band->kernels.factor(band, values);
}

int keel_band_negative_pivots(const keel_band *band)
{
    int count = 0;
    for (int row = 0; row < band->size; row++) {
        if (!isfinite(*stored(band, row, row))) return -1;
        count += *stored(band, row, row) < 0;
    }
    return count;
}

void keel_band_solve(keel_band *band, double *vector)
{
    band->kernels.solve(band, vector);
}

void keel_band_accumulate(const keel_band *band, size_t count, const int *positions, const double *entries,
                          const double *factors, double *values)
{
    band->kernels.accumulate(count, positions, entries, factors, values);
}

void keel_band_broadcast(const keel_band *band, size_t count, const double *entries, double *values)
{
    band->kernels.broadcast(count, entries, values);
}
