/* An elastic spring whose force is a table of its stretch, and is level past either end. */
#include <gsl/gsl_interp.h>
#include <math.h>

#include "mechanics/material/material.h"

enum { COUNT };
/* Of the steepest slope, which may be a penalty's. It keeps a level stretch from being singular. */
static const double LEAST_SLOPE = 1e-12;

/* That of the piece which ends at point `i`. */
static double slope_before(const double *table, size_t count, size_t i)
{
    const double *forces = table + count;
    return i > 0 && i < count ? (forces[i] - forces[i - 1]) / (table[i] - table[i - 1]) : 0;
}

double keel_tabulated_force(const double *table, size_t count, double stretch, double *slope)
{
    double within = fmin(fmax(stretch, table[0]), table[count - 1]);
    size_t i = gsl_interp_bsearch(table, within, 0, count - 1);
    double own = slope_before(table, count, i + 1);
    /* At a corner the stiffer side counts, so that a closed gap carries from the start. */
    *slope = stretch != within ? 0 : (stretch == table[i] ? fmax(own, slope_before(table, count, i)) : own);
    size_t nearest = within - table[i] < table[i + 1] - within ? i : i + 1;
    return table[count + nearest] + own * (within - table[nearest]);
}

static bool update(const keel_material_model *model, const keel_material_points *points)
{
    for (size_t i = 0; i < points->count; i++) {
        double least = LEAST_SLOPE * model->modulus, stretch = points->strains[i];
        points->stresses[i] =
            keel_tabulated_force(model->law, (size_t)model->constants[COUNT], stretch, &points->tangents[i]) +
            least * stretch;
        points->tangents[i] += least;
    }
    return false;
}

keel_material_model keel_tabulated_model(const double *table, size_t count)
{
    static const keel_material_type TYPE = {.strain_count = 1, .state_count = 1, .update = update};
    keel_material_model model = {.type = &TYPE,
                                 .law = table,
                                 .constants = {[COUNT] = (double)count},
                                 .strain_scale = INFINITY,
                                 .ultimate_strain = INFINITY};
    for (size_t i = 1; i < count; i++) {
        model.modulus = fmax(model.modulus, slope_before(table, count, i));
        model.strain_scale = fmin(model.strain_scale, table[i] - table[i - 1]);
    }
    return model;
}
