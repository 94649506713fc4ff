/* A bar or a spring that only pulls, or only pushes, once a gap has closed. It may yield, and is then slack
 * for longer. Its state is the length by which it has yielded. */
#include <math.h>

#include "mechanics/material/material.h"

enum { SENSE, GAP, YIELD, PLASTIC_MODULUS };

/* While it is slack it keeps the least stiffness, in its force too, so that a path can cross a gap. */
static bool update(const keel_material_model *model, const keel_material_points *points)
{
    const double *c = model->constants, slack = KEEL_LEAST_TANGENT * model->modulus;
    bool has_history = false;
    for (size_t i = 0; i < points->count; i++) {
        double yielded = points->before[i],
               stress = model->modulus * (c[SENSE] * points->strains[i] - c[GAP] - yielded);
        double excess = stress - (c[YIELD] + c[PLASTIC_MODULUS] * yielded),
               slope = stress < 0 ? 0 : model->modulus;
        if (excess > 1e-10 * c[YIELD]) {
            double share = model->modulus / (model->modulus + c[PLASTIC_MODULUS]);
            yielded += share * excess / model->modulus;
            stress -= share * excess;
            slope = fmax(share * c[PLASTIC_MODULUS], slack);
        }
        double idle = fmin(c[SENSE] * points->strains[i], c[GAP] + yielded);
        points->stresses[i] = c[SENSE] * (fmax(stress, 0) + slack * idle);
        points->tangents[i] = stress < 0 ? slack : slope;
        has_history |= (points->after[i] = yielded) != 0;
    }
    return has_history;
}

keel_material_model keel_one_sided_model(const keel_material *material, const double *point, double sense,
                                         double gap)
{
    static const keel_material_type TYPE = {.strain_count = 1, .state_count = 1, .update = update};
    keel_material_model model = keel_von_mises_model(material, point, KEEL_UNIAXIAL);
    double yield = model.modulus * model.strain_scale,
           tangent = keel_number(material->plastic.hardening, point);
    model.type = &TYPE;
    model.constants[SENSE] = sense;
    model.constants[GAP] = gap;
    model.constants[YIELD] = yield > 0 ? yield : INFINITY;
    model.constants[PLASTIC_MODULUS] = model.modulus * tangent / (model.modulus - tangent);
    if (yield == 0) model.strain_scale = 1;
    return model;
}
