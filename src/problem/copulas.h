/* Private to this layer: the entries of `copulas` while they are read. */
#ifndef KEEL_PROBLEM_COPULAS_H
#define KEEL_PROBLEM_COPULAS_H

#include "problem/names.h"

typedef struct {
    const keel_value *keys; /* checked against keel_copula_options */
    keel_place place;
    size_t size, given_count;
    const size_t *variables; /* its own, and then the given ones */
    unsigned families;       /* bit 1 << family for each that `type` names; 0 without one */
    /* With `fit`: the scores of the data's ranks, for each of those variables. */
    const double *const *data;
    size_t data_count;
    keel_copula_parameters parameters;
    const keel_copula *copula;
    keel_value *fit; /* what was tried, and how well it did */
} keel_copula_entry;

extern const keel_option keel_copula_fit_options[];
keel_status keel_copula_entry_read_data(const keel_problem *problem, keel_copula_entry *entry,
                                        keel_error *err);
/** Sets `parameters` and `fit`. Of the `count` entries in `all`, those with fewer given variables have their
 * copula. */
keel_status keel_copula_entry_fit(const keel_problem_draft *draft, const keel_copula_entry *all, size_t count,
                                  keel_copula_entry *entry, keel_error *err);
/** "gumbel", or with a rotation "gumbel-180". */
const char *keel_copula_label(keel_arena *arena, keel_copula_family family, int rotation);

#endif
