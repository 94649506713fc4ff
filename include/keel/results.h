/* Reading results by path, such as "analyses/form/limit_states/bending/beta". An item of a list is named by
 * its position from 0. Nothing here is collective. Pointers that come back last as long as the results.
 * A path that leads nowhere, or to another kind of value, is KEEL_ERR_INPUT. `err` may be NULL. */
#ifndef KEEL_RESULTS_H
#define KEEL_RESULTS_H

#include <stddef.h>

#include "keel/status.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct keel_results keel_results;

/** Reads a results file. On failure `*out` is NULL. */
keel_status keel_results_open(const char *path, keel_results **out, keel_error *err);
/** Accepts NULL. */
void keel_results_destroy(keel_results *results);

/** A real, a count, or a flag as 0 or 1. On failure `*out` is NaN. */
keel_status keel_results_number(const keel_results *results, const char *path, double *out, keel_error *err);
keel_status keel_results_text(const keel_results *results, const char *path, const char **out,
                              keel_error *err);
/** A row-major matrix of reals; a vector has one column. */
keel_status keel_results_array(const keel_results *results, const char *path, const double **out,
                               size_t *rows, size_t *columns, keel_error *err);
/** The number of entries in a group or list; 0 if the path leads to neither. */
size_t keel_results_count(const keel_results *results, const char *path);
/** The name of an entry of a group, or NULL. */
const char *keel_results_name(const keel_results *results, const char *path, size_t index);
/** All that is under the path ("" for everything), as JSON. */
keel_status keel_results_json(keel_results *results, const char *path, const char **out, keel_error *err);
/** The tables of `keel show --csv`, but for the runs, as results of their own for the caller to destroy: a
 * group of lists of rows, each a list of cells. The first row is the heading. */
keel_status keel_results_tables(const keel_results *results, keel_results **out, keel_error *err);

typedef enum {
    KEEL_RESULT_NOTHING,
    KEEL_RESULT_FLAG,    /**< One int64_t, 0 or 1. */
    KEEL_RESULT_INTEGER, /**< One int64_t. */
    KEEL_RESULT_REAL,    /**< One double. */
    KEEL_RESULT_TEXT,    /**< UTF-8, ended by a zero. */
    KEEL_RESULT_LIST,    /**< Its `rows` entries are visited next. */
    KEEL_RESULT_GROUP,   /**< The same, with names. */
    KEEL_RESULT_REALS,   /**< A row-major matrix of double, or a vector if `columns` is 0. */
    KEEL_RESULT_INTEGERS /**< The same of int64_t. */
} keel_result_kind;

typedef void (*keel_result_visitor)(void *context, const char *name, keel_result_kind kind, const void *data,
                                    size_t rows, size_t columns);
/** Visits the whole tree in order, from its root. `name` is NULL for the root and for an item of a list. */
void keel_results_visit(const keel_results *results, keel_result_visitor visit, void *context);

#ifdef __cplusplus
}
#endif

#endif
