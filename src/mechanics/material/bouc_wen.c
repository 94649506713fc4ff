/* Smooth hysteresis (Wen, 1976). The force is k (a u + (1 - a) z), where a is the share of the stiffness left
 * after yield, and dz/du = 1 - |z / y|^n (beta sign(z du) + gamma) with beta + gamma = 1, so that z tends to
 * the yield displacement y. Its state is u - z and z. */
#include <math.h>

#include "mechanics/material/material.h"

enum { SHARE, POWER, BETA };

/* For a z over y that is measured along the motion. */
static double rate(const double *c, double z)
{
    double size = c[POWER] == 1 ? fabs(z) : (c[POWER] == 2 ? z * z : pow(fabs(z), c[POWER]));
    return 1 - size * (z > 0 ? 1 : 1 - 2 * c[BETA]);
}

/* Runge and Kutta's steps have one length from the start, so that the result is continuous in the distance.
 */
static double travel(const double *c, double z, double distance)
{
    double longest = 0.1 / fmax(c[POWER], 1);
    while (distance > 0 && 1 - z > 1e-15) {
        double h = fmin(distance, longest), k1 = rate(c, z), k2 = rate(c, z + h / 2 * k1),
               k3 = rate(c, z + h / 2 * k2), k4 = rate(c, z + h * k3);
        double next = z + h / 6 * (k1 + 2 * (k2 + k3) + k4);
        if (next == z) break;
        z = next;
        distance -= h;
    }
    return z;
}

static bool update(const keel_material_model *model, const keel_material_points *points)
{
    const double *c = model->constants, yield = model->strain_scale;
    size_t count = points->count;
    bool has_history = false;
    for (size_t i = 0; i < count; i++) {
        double z = points->before[count + i] / yield,
               change = (points->strains[i] - points->before[i]) / yield - z;
        double sense = fabs(change) > 1e-10 ? copysign(1, change) : -copysign(1, z),
               along = travel(c, sense * z, fmax(sense * change, 0));
        z = sense * along * yield;
        points->stresses[i] = model->modulus * (c[SHARE] * points->strains[i] + (1 - c[SHARE]) * z);
        points->tangents[i] =
            model->modulus * fmax(c[SHARE] + (1 - c[SHARE]) * rate(c, along), KEEL_LEAST_TANGENT);
        points->after[i] = points->strains[i] - z;
        points->after[count + i] = z;
        has_history |= z != 0 || points->after[i] != 0;
    }
    return has_history;
}

keel_material_model keel_bouc_wen_model(const keel_material *material, const double *point, double power,
                                        double beta)
{
    static const keel_material_type TYPE = {.strain_count = 1, .state_count = 2, .update = update};
    keel_material_model model = keel_von_mises_model(material, point, KEEL_UNIAXIAL);
    model.type = &TYPE;
    model.constants[SHARE] = keel_number(material->plastic.hardening, point) / model.modulus;
    model.constants[POWER] = power;
    model.constants[BETA] = beta;
    return model;
}
