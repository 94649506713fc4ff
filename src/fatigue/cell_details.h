/* The bars and solid elements of a finite-element model as fatigue details. */
#ifndef KEEL_FATIGUE_CELL_DETAILS_H
#define KEEL_FATIGUE_CELL_DETAILS_H

#include "fatigue/details.h"
#include "topology/cells.h"

/** The cycle of a model's loads, as weights on its load cases: the range, and the mean. */
typedef struct {
    keel_model *model;
    size_t case_count, cases[2];
    double range_weights[2], mean_weights[2];
} keel_load_cycle;

keel_status keel_load_cycle_read(const keel_analysis *analysis, keel_load_cycle *out, keel_error *err);
/** The surface of the parameters of the life, and then of the model's inputs. */
keel_status keel_load_cycle_inputs(keel_analysis *analysis, const keel_life_law *law, const keel_model *model,
                                   keel_surface **out, keel_error *err);

keel_status keel_cell_details_check(keel_analysis *analysis, keel_error *err);
keel_status keel_cell_details_create(keel_analysis *analysis, const keel_life_law *law, keel_details *out,
                                     keel_error *err);
/** Solves at the latest point of the surface again, and gives the reason if that fails. */
keel_status keel_cell_details_solve(keel_cell_details *self, keel_error *err);

#endif
