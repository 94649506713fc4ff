/* Concrete in one direction. It carries no tension. In compression it follows the parabola and plateau of EN
 * 1992-1-1, 3.1.7, with the power that gives it Young's modulus at the start, and it unloads at that modulus.
 * Its state is the largest shortening so far. */
#include <math.h>

#include "mechanics/material/material.h"

enum { STRENGTH, PEAK_STRAIN, POWER };

static double envelope(const keel_material_model *model, double shortening, double *slope)
{
    double left = 1 - shortening / model->constants[PEAK_STRAIN],
           power = left > 0 ? pow(left, model->constants[POWER] - 1) : 0;
    *slope = model->modulus * fmax(power, KEEL_LEAST_TANGENT);
    return model->constants[STRENGTH] * (1 - power * left);
}

static bool update(const keel_material_model *model, const keel_material_points *points)
{
    bool has_history = false;
    for (size_t i = 0; i < points->count; i++) {
        double shortening = -points->strains[i], most = points->before[i], slope = model->modulus, stress = 0;
        if (shortening > most || most > 0) stress = envelope(model, fmax(shortening, most), &slope);
        if (shortening <= most) {
            stress -= model->modulus * (most - shortening);
            slope = stress < 0 ? KEEL_LEAST_TANGENT * model->modulus : model->modulus;
        }
        points->stresses[i] = -fmax(stress, 0);
        points->tangents[i] = slope;
        has_history |= (points->after[i] = fmax(shortening, most)) > 0;
    }
    return has_history;
}

keel_material_model keel_concrete_model(const keel_material *material, const double *point)
{
    static const keel_material_type TYPE = {.strain_count = 1, .state_count = 1, .update = update};
    static const double USUAL_PEAK = 0.002, USUAL_ULTIMATE = 0.0035, LEAST_POWER = 1.4; /* its table 3.1 */
    double young = keel_number(material->constants[0], point),
           strength = keel_number(material->plastic.compressive_strength, point);
    double peak = fmax(USUAL_PEAK, LEAST_POWER * strength / young),
           ultimate = keel_number(material->plastic.ultimate_strain, point);
    return (keel_material_model){
        .type = &TYPE,
        .modulus = young,
        .strain_scale = strength / young,
        .constants = {[STRENGTH] = strength, [PEAK_STRAIN] = peak, [POWER] = young * peak / strength},
        .material = material,
        .point = point,
        .ultimate_strain = ultimate > 0 ? ultimate : USUAL_ULTIMATE};
}
