/* Materials with a history: the stress and its tangent from a strain and the state of the last equilibrium.
 *
 * A new material is one file that defines a keel_material_type, and a row in tests/elements/test_materials.c.
 * It needs no derivative but its tangent: gradients difference `update`. */
#ifndef KEEL_MECHANICS_MATERIAL_MATERIAL_H
#define KEEL_MECHANICS_MATERIAL_MATERIAL_H

#include "mechanics/structure/section.h"

enum { KEEL_MAX_STRAINS = 6, KEEL_MAX_STATES = 13, KEEL_MODEL_CONSTANTS = 8 };

/** A tangent keeps this share of the elastic stiffness, so that a mechanism can be solved for. */
static const double KEEL_LEAST_TANGENT = 1e-7;

typedef struct keel_material_model keel_material_model;

/** Some points of one material. Strains, stresses and tangents run point by point; entry k of the state of
 * point i is at [k * count + i]. A state has the unit of a strain, and is all zeros until it has a history.
 */
typedef struct {
    size_t count;
    const double *strains, *before;
    double *stresses, *tangents, *after;
} keel_material_points;

typedef struct {
    int strain_count, state_count;
    /** Its tangents are symmetric. Returns false if `after` is all zeros, which it then need not write. */
    bool (*update)(const keel_material_model *model, const keel_material_points *points);
} keel_material_type;

/** A material at one point of the inputs. */
struct keel_material_model {
    const keel_material_type *type;
    double modulus, strain_scale; /* a typical stiffness, and the strain at which it stops being linear */
    double constants[KEEL_MODEL_CONSTANTS]; /* its type's own */
    const double *law;                      /* of an elastic one */
    const keel_material *material;          /* for a table of hardening, which is read at `point` */
    const double *point;
    /* It ruptures when entry 0 of a state reaches this; infinite if it never does. */
    double ultimate_strain;
    /* Where a load could rise without end, as it can with hardening, it collapses at this one too; or 0. */
    double usual_strain;
    bool hardens;
};

/** With a symmetric `law` of 3 or 6 rows, which is borrowed. */
keel_material_model keel_elastic_model(int rows, const double *law);

/** The stresses that a point has: along a bar; xx yy xy in plane stress; all six; or that along a fibre and
 * the root of 3 times its shear stress. */
typedef enum { KEEL_UNIAXIAL, KEEL_BIAXIAL, KEEL_TRIAXIAL, KEEL_TWISTED } keel_stress_state;

/** Von Mises plasticity. Entry 0 of its state is the equivalent plastic strain. */
keel_material_model keel_von_mises_model(const keel_material *material, const double *point,
                                         keel_stress_state stresses);
/** NULL, or what is wrong with the numbers of a material that yields. */
const char *keel_von_mises_fault(const keel_material *material, const double *point);

/** Uniaxial, like the next two. Entry 0 of its state is the largest shortening. */
keel_material_model keel_concrete_model(const keel_material *material, const double *point);
/** `sense` is 1 if it only pulls and -1 if it only pushes; `gap` is a strain. */
keel_material_model keel_one_sided_model(const keel_material *material, const double *point, double sense,
                                         double gap);
keel_material_model keel_bouc_wen_model(const keel_material *material, const double *point, double power,
                                        double beta);
/** A spring that stays elastic, from a table as keel_hysteresis has it, which is borrowed. */
keel_material_model keel_tabulated_model(const double *table, size_t count);
double keel_tabulated_force(const double *table, size_t count, double stretch, double *slope);

#endif
