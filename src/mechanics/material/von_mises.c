/* Von Mises plasticity with isotropic and kinematic hardening, by the return mapping (Simo and Hughes, 1998).
 *
 * In a basis in which both the elastic law and the yield function are diagonal, one scalar equation gives the
 * return for a bar, for plane stress and for a solid. With moduli e, weights a in q^2 = sum a xi^2, and the
 * trial stress less the back stress xi, the plastic increment g solves
 *
 *     sum a xi^2 / D^2 = 1,   D = k + h(g) + a e g,
 *
 * where k is the radius of the yield surface before, and h the rise of the hardening curve. The state holds
 * the equivalent plastic strain, then in that basis the plastic strains and the back stresses over Young's
 * modulus.
 */
#include <math.h>
#include <string.h>

#include "mechanics/material/material.h"

static const double USUAL_STRAIN = 0.05; /* EN 1993-1-5, annex C */

/* A point within this share of the yield surface is elastic, so that a load may start to fall. */
static const double SURFACE = 1e-10;

enum { YOUNG, POISSON, YIELD, PLASTIC_MODULUS, ISOTROPIC_SHARE };

typedef struct {
    int size;
    double modes[KEEL_MAX_STRAINS][KEEL_MAX_STRAINS]; /* orthonormal rows */
    double weights[KEEL_MAX_STRAINS];
} basis;

#define ROOT_THIRD 0.57735026918962576451
#define ROOT_SIXTH 0.40824829046386301637
static const basis BAR = {1, {{1}}, {1}};
static const basis FIBRE = {2, {{1}, {0, 1}}, {1, 1}};
static const basis SHEET = {3, {{M_SQRT1_2, M_SQRT1_2}, {M_SQRT1_2, -M_SQRT1_2}, {0, 0, 1}}, {0.5, 1.5, 3}};
static const basis SOLID = {6,
                            {{ROOT_THIRD, ROOT_THIRD, ROOT_THIRD},
                             {M_SQRT1_2, -M_SQRT1_2},
                             {ROOT_SIXTH, ROOT_SIXTH, -2 * ROOT_SIXTH},
                             {[3] = 1},
                             {[4] = 1},
                             {[5] = 1}},
                            {0, 1.5, 1.5, 3, 3, 3}};

/* The stress of the hardening curve at a plastic strain, and its slope. A table is level past its end. */
static double flow_stress(const keel_material_model *model, double strain, double *slope)
{
    const keel_plasticity *plastic = &model->material->plastic;
    double stress = model->constants[YIELD], from = 0;
    *slope = model->constants[PLASTIC_MODULUS];
    for (size_t i = 1; i < plastic->point_count; i++) {
        double next = keel_number(plastic->curve[i].stress, model->point),
               to = keel_number(plastic->curve[i].strain, model->point);
        if (strain < to) {
            *slope = (next - stress) / (to - from);
            break;
        }
        stress = next;
        from = to;
    }
    return stress + *slope * (strain - from);
}

typedef struct {
    double increment, rise, slope; /* g, h(g) and its derivative */
    double divisors[KEEL_MAX_STRAINS];
} plastic_return;

/* Newton's method on the inverse root of the sum, which is linear in g for a bar and for a solid, and is kept
 * within a bracket because a table has kinks. */
static inline plastic_return return_to_surface(const keel_material_model *model, const basis *b,
                                               const double *moduli, const double *relative, double strain,
                                               double start, double radius)
{
    enum { MOST_ITERATIONS = 60 };
    plastic_return out = {0};
    double low = 0, high = INFINITY;
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        out.rise = flow_stress(model, strain + out.increment, &out.slope) - start;
        double sum = 0, change = 0;
        for (int i = 0; i < b->size; i++) {
            double stiffness = b->weights[i] * moduli[i];
            out.divisors[i] = radius + out.rise + stiffness * out.increment;
            double ratio = relative[i] / out.divisors[i], term = b->weights[i] * ratio * ratio;
            sum += term;
            change += term * (out.slope + stiffness) / out.divisors[i];
        }
        if (fabs(sum - 1) < 1e-14) break;
        *(sum > 1 ? &low : &high) = out.increment;
        double next = out.increment + (sqrt(sum) - 1) * sum / change;
        if (next == out.increment) break;
        out.increment = next > low && next < high
                            ? next
                            : (isinf(high) ? 2 * low + model->strain_scale : (low + high) / 2);
    }
    return out;
}

/* From the basis to the strains' own axes: diag(diagonal) - factor * flow flow'. */
static inline void write_tangent(const basis *b, const double *diagonal, const double *flow, double factor,
                                 double *tangent)
{
    double turned[KEEL_MAX_STRAINS] = {0};
    for (int k = 0; k < b->size; k++)
        for (int i = 0; i < b->size; i++) turned[i] += flow[k] * b->modes[k][i];
    for (int i = 0; i < b->size; i++)
        for (int j = 0; j <= i; j++) {
            double sum = -factor * turned[i] * turned[j];
            for (int k = 0; k < b->size; k++) sum += diagonal[k] * b->modes[k][i] * b->modes[k][j];
            tangent[b->size * i + j] = tangent[b->size * j + i] = sum;
        }
}

/* Corrects the trial `stress` in the basis, adds to the state, and writes the consistent tangent. */
static inline void flow_plastically(const keel_material_model *model, const basis *b, const double *moduli,
                                    const double *relative, double start, double radius, double *stress,
                                    double *state, double *tangent)
{
    plastic_return back = return_to_surface(model, b, moduli, relative, state[0], start, radius);
    double least = KEEL_LEAST_TANGENT * model->modulus, slope = fabs(back.slope) < least ? least : back.slope;
    double diagonal[KEEL_MAX_STRAINS], flow[KEEL_MAX_STRAINS], change = 0;
    double shift = (1 - model->constants[ISOTROPIC_SHARE]) * back.rise / model->modulus;
    for (int i = 0; i < b->size; i++) {
        double stiffness = b->weights[i] * moduli[i], direction = relative[i] / back.divisors[i];
        stress[i] -= stiffness * back.increment * direction;
        state[1 + i] += b->weights[i] * back.increment * direction;
        if (b->weights[i] > 0) state[1 + b->size + i] += shift * direction;
        diagonal[i] = moduli[i] * (1 - stiffness * back.increment / back.divisors[i]);
        flow[i] = stiffness * direction / back.divisors[i];
        change += b->weights[i] * direction * direction * (slope + stiffness) / back.divisors[i];
    }
    state[0] += back.increment;
    write_tangent(b, diagonal, flow, (radius + back.rise - back.slope * back.increment) / change, tangent);
}

__attribute__((always_inline)) static inline bool update(const keel_material_model *model, const basis *b,
                                                         const double *moduli,
                                                         const keel_material_points *points)
{
    size_t size = (size_t)b->size, count = points->count;
    double elastic[KEEL_MAX_STRAINS * KEEL_MAX_STRAINS], yield = model->constants[YIELD];
    write_tangent(b, moduli, moduli, 0, elastic);
    bool has_history = false;
    for (size_t p = 0; p < count; p++) {
        double state[KEEL_MAX_STATES], stress[KEEL_MAX_STRAINS], relative[KEEL_MAX_STRAINS], square = 0,
                                                                                             slope;
        for (size_t k = 0; k < 1 + 2 * size; k++) state[k] = points->before[k * count + p];
        for (size_t k = 0; k < size; k++) {
            double strain = -state[1 + k];
            for (size_t i = 0; i < size; i++) strain += b->modes[k][i] * points->strains[size * p + i];
            stress[k] = moduli[k] * strain;
            relative[k] = stress[k] - model->modulus * state[1 + size + k];
            square += b->weights[k] * relative[k] * relative[k];
        }
        double start = state[0] != 0 ? flow_stress(model, state[0], &slope) : yield;
        double radius = yield + model->constants[ISOTROPIC_SHARE] * (start - yield);
        double *tangent = points->tangents + size * size * p;
        if (square > (1 + 2 * SURFACE) * radius * radius)
            flow_plastically(model, b, moduli, relative, start, radius, stress, state, tangent);
        else
            memcpy(tangent, elastic, size * size * sizeof *tangent);
        for (size_t i = 0; i < size; i++) {
            points->stresses[size * p + i] = 0;
            for (size_t k = 0; k < size; k++) points->stresses[size * p + i] += b->modes[k][i] * stress[k];
        }
        for (size_t k = 0; k < 1 + 2 * size; k++) {
            points->after[k * count + p] = state[k];
            has_history |= state[k] != 0;
        }
    }
    return has_history;
}

/* The fibres of members are nearly all the work of a frame, and a straight hardening has a closed form. */
static bool update_bar(const keel_material_model *model, const keel_material_points *points)
{
    if (model->material->plastic.point_count > 0)
        return update(model, &BAR, &model->constants[YOUNG], points);
    const double *restrict strains = points->strains, *restrict before = points->before,
                           *c = model->constants;
    double *restrict after = points->after, *restrict stresses = points->stresses,
                     *restrict tangents = points->tangents;
    size_t count = points->count;
    double young = c[YOUNG], yield = c[YIELD], flow = 1 / (young + c[PLASTIC_MODULUS]),
           isotropic = c[ISOTROPIC_SHARE] * c[PLASTIC_MODULUS];
    double kinematic = (c[PLASTIC_MODULUS] - isotropic) / young,
           plastic = young * fmax(flow * c[PLASTIC_MODULUS], KEEL_LEAST_TANGENT);
    for (size_t i = 0; i < count; i++) {
        double elastic = strains[i] - before[count + i], relative = young * (elastic - before[2 * count + i]);
        double radius = yield + isotropic * before[i], excess = fabs(relative) - radius,
               is_past = excess > SURFACE * radius;
        double increment = is_past * flow * excess, signed_increment = copysign(increment, relative);
        stresses[i] = young * (elastic - signed_increment);
        tangents[i] = is_past * plastic + (1 - is_past) * young;
        after[i] = before[i] + increment;
        after[count + i] = before[count + i] + signed_increment;
        after[2 * count + i] = before[2 * count + i] + kinematic * signed_increment;
    }
    for (size_t i = 0; i < count; i++)
        if (after[i] != 0) return true;
    return false;
}

/* Only its plastic shear strain counts, so the elastic one has the modulus that makes the return radial. */
static bool update_twisted(const keel_material_model *model, const keel_material_points *points)
{
    if (model->material->plastic.point_count > 0)
        return update(model, &FIBRE, (double[]){model->modulus, model->modulus}, points);
    const double *restrict strains = points->strains, *restrict before = points->before,
                           *c = model->constants;
    double *restrict after = points->after, *restrict stresses = points->stresses,
                     *restrict tangents = points->tangents;
    size_t count = points->count;
    double young = c[YOUNG], flow = 1 / (young + c[PLASTIC_MODULUS]),
           isotropic = c[ISOTROPIC_SHARE] * c[PLASTIC_MODULUS];
    double kinematic = (c[PLASTIC_MODULUS] - isotropic) / young,
           plastic = young * fmax(flow * c[PLASTIC_MODULUS], KEEL_LEAST_TANGENT);
    bool has_history = false;
    for (size_t i = 0; i < count; i++) {
        double elastic[2], normal[2], radius = c[YIELD] + isotropic * before[i];
        for (size_t k = 0; k < 2; k++) {
            elastic[k] = strains[2 * i + k] - before[(1 + k) * count + i];
            normal[k] = young * (elastic[k] - before[(3 + k) * count + i]);
        }
        double square = normal[0] * normal[0] + normal[1] * normal[1], increment = 0, across = young,
               excess = 0;
        if (square > (1 + 2 * SURFACE) * radius * radius) {
            double size = sqrt(square), inverse = 1 / size;
            increment = flow * (size - radius);
            normal[0] *= inverse, normal[1] *= inverse;
            across = young * (1 - young * increment * inverse);
            excess = plastic - across; /* of the stiffness along the normal */
        }
        has_history |= (after[i] = before[i] + increment) != 0;
        for (size_t k = 0; k < 2; k++) {
            stresses[2 * i + k] = young * (elastic[k] - increment * normal[k]);
            after[(1 + k) * count + i] = before[(1 + k) * count + i] + increment * normal[k];
            after[(3 + k) * count + i] = before[(3 + k) * count + i] + kinematic * increment * normal[k];
            tangents[4 * i + 3 * k] = across + excess * normal[k] * normal[k];
        }
        tangents[4 * i + 1] = tangents[4 * i + 2] = excess * normal[0] * normal[1];
    }
    return has_history;
}

static bool update_sheet(const keel_material_model *model, const keel_material_points *points)
{
    double young = model->constants[YOUNG], poisson = model->constants[POISSON],
           twice_shear = young / (1 + poisson);
    return update(model, &SHEET, (double[]){young / (1 - poisson), twice_shear, twice_shear / 2}, points);
}

static bool update_solid(const keel_material_model *model, const keel_material_points *points)
{
    double young = model->constants[YOUNG], poisson = model->constants[POISSON],
           shear = young / (2 * (1 + poisson));
    return update(model, &SOLID,
                  (double[]){young / (1 - 2 * poisson), 2 * shear, 2 * shear, shear, shear, shear}, points);
}

keel_material_model keel_von_mises_model(const keel_material *material, const double *point,
                                         keel_stress_state stresses)
{
    static const keel_material_type TYPES[] = {
        [KEEL_UNIAXIAL] = {.strain_count = 1, .state_count = 3, .update = update_bar},
        [KEEL_BIAXIAL] = {.strain_count = 3, .state_count = 7, .update = update_sheet},
        [KEEL_TRIAXIAL] = {.strain_count = 6, .state_count = 13, .update = update_solid},
        [KEEL_TWISTED] = {.strain_count = 2, .state_count = 5, .update = update_twisted}};
    const keel_plasticity *plastic = &material->plastic;
    double young = keel_number(material->constants[0], point),
           yield = keel_number(plastic->yield_stress, point);
    double tangent = keel_number(plastic->hardening, point),
           ultimate = keel_number(plastic->ultimate_strain, point);
    double last =
        plastic->point_count > 0 ? keel_number(plastic->curve[plastic->point_count - 1].strain, point) : 0;
    return (keel_material_model){
        .type = &TYPES[stresses],
        .modulus = young,
        .strain_scale = yield / young,
        .constants = {[YOUNG] = young,
                      [POISSON] = keel_number(material->constants[1], point),
                      [YIELD] = yield,
                      [PLASTIC_MODULUS] = young * tangent / (young - tangent),
                      [ISOTROPIC_SHARE] = keel_number(plastic->isotropic_share, point)},
        .material = material,
        .point = point,
        .ultimate_strain = ultimate > 0 ? ultimate : INFINITY,
        .usual_strain = ultimate > 0 ? 0 : fmax(USUAL_STRAIN, last),
        .hardens = !keel_is_zero(plastic->hardening)};
}

const char *keel_von_mises_fault(const keel_material *material, const double *point)
{
    const keel_plasticity *plastic = &material->plastic;
    double share = keel_number(plastic->isotropic_share, point);
    if (keel_number(plastic->hardening, point) >= keel_number(material->constants[0], point))
        return "'hardening' is the slope after yield, and must be under Young's modulus";
    if (keel_number(plastic->ultimate_strain, point) > 1)
        return "'ultimate_strain' is a ratio of 1 at the most, such as 0.05, and no percentage";
    if (share > 1) return "'isotropic' is a share of the hardening, and must be 1 at the most";
    for (size_t i = 1; i < plastic->point_count; i++)
        if (keel_number(plastic->curve[i].strain, point) <= keel_number(plastic->curve[i - 1].strain, point))
            return "the plastic strains of its hardening curve must rise";
    return NULL;
}
