#include "surrogate/chaos/terms.h"

#include <stdlib.h>
#include <string.h>

#include "numeric/vector.h"

typedef struct {
    const keel_polynomials *families;
    size_t dimension;
    unsigned char *term;
    keel_buffer rows;
} collection;

static int total_degree(size_t dimension, const unsigned char *term)
{
    int total = 0;
    for (size_t j = 0; j < dimension; j++) total += term[j];
    return total;
}

/* Each term that adds at most `left` degrees to the present one, on the axes from `first` on. */
static void add_extensions(collection *all, size_t first, int left)
{
    keel_buffer_append(&all->rows, all->term, all->dimension);
    for (size_t j = first; left > 0 && j < all->dimension; j++) {
        if (all->term[j] >= all->families[j].highest) continue;
        all->term[j]++;
        add_extensions(all, j, left - 1);
        all->term[j]--;
    }
}

static int compare_terms(const void *a, const void *b, void *dimension)
{
    size_t size = *(const size_t *)dimension;
    int difference = total_degree(size, a) - total_degree(size, b);
    return difference ? difference : memcmp(b, a, size);
}

static int highest_full_degree(size_t dimension, int degree, size_t most)
{
    double count = (double)dimension + 1;
    int full = 1;
    for (; full < degree; full++) {
        count *= (double)(dimension + (size_t)full + 1) / (full + 1);
        if (count > (double)most) break;
    }
    return full;
}

keel_status keel_terms_up_to(keel_arena *arena, const keel_polynomials *families, int degree, size_t most,
                             const keel_terms *known, keel_terms *out, keel_error *err)
{
    size_t dimension = known->dimension;
    collection all = {families, dimension, KEEL_NEW(arena, unsigned char, dimension), {arena}};
    KEEL_TRY(keel_arena_check(arena, err));
    int full = highest_full_degree(dimension, degree, most);
    add_extensions(&all, 0, full);
    for (size_t j = 0; j < dimension; j++) {
        for (int k = full + 1; k <= degree && k <= families[j].highest; k++) {
            all.term[j] = (unsigned char)k;
            add_extensions(&all, 0, 0);
        }
        all.term[j] = 0;
    }
    for (size_t k = 0; full < degree && k < known->count; k++) {
        memcpy(all.term, known->degrees + k * dimension, dimension);
        int total = total_degree(dimension, all.term);
        bool has_room = all.rows.size < 2 * most * dimension;
        if (total >= full) add_extensions(&all, 0, has_room && total < degree);
    }
    KEEL_TRY(keel_arena_check(arena, err));
    unsigned char *rows = all.rows.data;
    KEEL_KNOWN(dimension > 0);
    size_t listed = all.rows.size / dimension, count = 1;
    qsort_r(rows, listed, dimension, compare_terms, &dimension);
    for (size_t k = 1; k < listed; k++)
        if (memcmp(rows + k * dimension, rows + (count - 1) * dimension, dimension) != 0)
            memmove(rows + count++ * dimension, rows + k * dimension, dimension);
    *out = (keel_terms){dimension, count, rows};
    return KEEL_OK;
}

keel_status keel_term_table_create(keel_arena *arena, const keel_polynomials *families,
                                   const keel_terms *terms, size_t stride, keel_term_table *out,
                                   keel_error *err)
{
    size_t dimension = terms->dimension, factors = 0;
    *out = (keel_term_table){families, dimension, stride, KEEL_NEW(arena, size_t, dimension + 1),
                             KEEL_NEW(arena, size_t, terms->count + 1)};
    KEEL_TRY(keel_arena_check(arena, err));
    size_t *highest = out->first_rows + 1;
    for (size_t k = 0; k < terms->count; k++)
        for (size_t j = 0; j < dimension; j++) {
            size_t degree = terms->degrees[k * dimension + j];
            factors += degree > 0;
            if (degree > highest[j]) highest[j] = degree;
        }
    for (size_t j = 0; j < dimension; j++) out->first_rows[j + 1] += out->first_rows[j];
    out->rows = KEEL_NEW(arena, size_t, factors);
    out->table = KEEL_NEW(arena, double, (out->first_rows[dimension] * stride));
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0, at = 0; k < terms->count; k++) {
        for (size_t j = 0; j < dimension; j++)
            if (terms->degrees[k * dimension + j])
                out->rows[at++] = out->first_rows[j] + terms->degrees[k * dimension + j] - 1;
        out->starts[k + 1] = at;
    }
    return KEEL_OK;
}

void keel_term_table_fill(keel_term_table *table, size_t count, const double *t, size_t t_stride)
{
    for (size_t j = 0; j < table->dimension; j++)
        keel_polynomials_at(&table->families[j], (int)(table->first_rows[j + 1] - table->first_rows[j]),
                            count, t + j * t_stride, table->stride,
                            table->table + table->first_rows[j] * table->stride);
}

void keel_term_values(const keel_term_table *table, size_t term, double factor, size_t count, double *out)
{
    size_t first = table->starts[term], end = table->starts[term + 1];
    if (first == end)
        for (size_t i = 0; i < count; i++) out[i] = factor;
    for (size_t at = first; at < end; at++) {
        const double *row = table->table + table->rows[at] * table->stride;
        if (at == first)
            keel_vector_binary_right(KEEL_OP_MULTIPLY, count, row, factor, out);
        else
            keel_vector_binary(KEEL_OP_MULTIPLY, count, out, row, out);
    }
}
