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

#ifdef __cplusplus
}
#endif

#endif
