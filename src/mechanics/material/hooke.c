/* Linear elasticity, as a material without a state. */
#include <math.h>
#include <string.h>

#include "mechanics/material/elastic.h"
#include "mechanics/material/material.h"

static bool update(const keel_material_model *model, const keel_material_points *points)
{
    size_t rows = (size_t)model->type->strain_count;
    for (size_t i = 0; i < points->count; i++) {
        keel_elastic_apply((int)rows, model->law, points->strains + rows * i, points->stresses + rows * i);
        memcpy(points->tangents + rows * rows * i, model->law, rows * rows * sizeof(double));
    }
    return false;
}

keel_material_model keel_elastic_model(int rows, const double *law)
{
    static const keel_material_type PLANE = {.strain_count = 3, .update = update},
                                    SOLID = {.strain_count = 6, .update = update};
    return (keel_material_model){.type = rows == 3 ? &PLANE : &SOLID,
                                 .modulus = law[0],
                                 .strain_scale = 1,
                                 .law = law,
                                 .ultimate_strain = INFINITY};
}
