/* What a section comes to at one point. Element matrices are linear in it. */
#ifndef KEEL_MECHANICS_MATERIAL_RIGIDITY_H
#define KEEL_MECHANICS_MATERIAL_RIGIDITY_H

#include "mechanics/material/elastic.h"
#include "mechanics/structure/section.h"

enum {
    /* A member has these four, and more (material/profile.h). A spring has its stiffness in the first, and a
     * continuum its whole law (material/elastic.h), times the thickness where it has one. */
    KEEL_EA,
    KEEL_EIY,
    KEEL_EIZ,
    KEEL_GJ,
    KEEL_TRANSVERSE_SHEAR = 36, /* of a shell: 11, 22 and 12 */
    KEEL_ELASTIC_ENTRIES = KEEL_TRANSVERSE_SHEAR + 3,
    KEEL_INERTIA = KEEL_ELASTIC_ENTRIES, /* mass per length, area or volume; or a point mass */
    KEEL_ROTARY,                         /* about x, y and z; a member has only the first, per length */
    KEEL_VISCOSITY = KEEL_ROTARY + 3,
    KEEL_BULK, /* volume per length, area or volume */
    KEEL_RIGIDITY_ENTRIES
};

typedef struct {
    double at[KEEL_RIGIDITY_ENTRIES];
} keel_rigidity;

/** The law of a solid, in the global axes. False if it is not stable. */
bool keel_material_law(const keel_material *material, const double *point, double law[36]);
keel_ply keel_ply_at(const keel_quantity *constants, keel_quantity angle, keel_quantity thickness,
                     const double *point);

/* As keel_element_type.rigidity, for members, for plane bodies and plates, and for solids. */
bool keel_member_rigidity(const keel_section *section, int dimension, const double *point,
                          keel_rigidity *out);
bool keel_sheet_rigidity(const keel_section *section, int dimension, const double *point, keel_rigidity *out);
bool keel_solid_rigidity(const keel_section *section, int dimension, const double *point, keel_rigidity *out);

/** The faces on which a continuum has stresses: 1, or 2 for a plate and for each ply of a laminated one. */
int keel_section_layer_count(const keel_section *section);
/** The stress (xx yy zz xy xz yz) at each of `count` strains in plane stress, on a face counted from the
 * bottom. */
void keel_sheet_stresses(const keel_section *section, const double *point, int layer, int count,
                         const double *strains, double *stresses);
/** The same at strains of 6 `rows`, or of 3 in plane strain. */
void keel_solid_stresses(const keel_material *material, const double *point, int rows, int count,
                         const double *strains, double *stresses);

typedef enum {
    KEEL_RANGE_POSITIVE,
    KEEL_RANGE_NOT_NEGATIVE,
    KEEL_RANGE_POISSON, /* between -1 and 0.5 */
    KEEL_RANGE_RATIO,   /* any number, of the order of 1 */
    KEEL_RANGE_ANGLE,
    KEEL_RANGE_ANY
} keel_range;

typedef struct {
    keel_quantity quantity;
    keel_range range;
    const char *name;
    bool stiffens; /* the stiffness depends on it */
} keel_section_number;

/** A section at the point, with those of its numbers that vary. */
typedef struct {
    keel_rigidity rigidity; /* unless it has a field */
    size_t number_count;
    const keel_section_number *numbers;
    bool has_field, stiffness_varies;
} keel_section_state;

/* Each of these appends keel_section_numbers. */
void keel_section_number_add(keel_buffer *out, keel_quantity quantity, keel_range range, const char *name,
                             bool stiffens);
void keel_material_numbers(const keel_material *material, keel_buffer *out);
void keel_plasticity_numbers(const keel_material *material, keel_buffer *out);
void keel_profile_numbers(const keel_section *section, keel_buffer *out);
/** Its plies, or its material and thickness. */
void keel_sheet_numbers(const keel_section *section, keel_buffer *out);

/** NULL if the value is in range; otherwise what it must be. */
const char *keel_range_violation(keel_range range, double value);
/** How far a number may move before what depends on it changes by its own size; infinite if that is linear
 * and the number is zero. */
double keel_range_scale(keel_range range, double value);

/** The elastic part of a rigidity is the sum of rigidity.at[entry] * unit over a few terms. */
typedef struct {
    int entry;
    keel_rigidity unit;
} keel_rigidity_term;

enum { KEEL_MAX_RIGIDITY_TERMS = 8 };
/** Its law keeps its proportions whatever the point, as does each block of a plate's. Then any element is
 * linear in its terms and in its derivatives. */
bool keel_section_only_scales(const keel_section *section);
/** The variant of its elements, in a topology method's layout or otherwise. */
keel_integration keel_section_integration(const keel_section *section, bool is_layout);
/** One term for each of the first `count` entries. Returns `count`. */
int keel_unit_terms(int count, keel_rigidity_term terms[KEEL_MAX_RIGIDITY_TERMS]);
/** Lame's terms of an isotropic section, for a law of 2 or 3 `axes` that stands `blocks` times on the
 * diagonal. Returns their number; 0 for any other section. */
int keel_lame_terms(const keel_section *section, int axes, int blocks,
                    keel_rigidity_term terms[KEEL_MAX_RIGIDITY_TERMS]);

#endif
