/* The cross-section of a member, and the rigidities that follow from it. */
#ifndef KEEL_MECHANICS_MATERIAL_PROFILE_H
#define KEEL_MECHANICS_MATERIAL_PROFILE_H

#include "mechanics/material/rigidity.h"

enum { KEEL_MEMBER_RATES = 8, KEEL_MAX_CORNERS = 12 };

/** The further elastic entries of a frame's rigidity. Its y and z are the principal axes, as in KEEL_EIY. */
enum {
    KEEL_GAY = KEEL_GJ + 1, /* zero if it is rigid in shear, like the next */
    KEEL_GAZ,
    KEEL_EIW,
    KEEL_BEDDING,                  /* along the member's own x, y and z */
    KEEL_RATES = KEEL_BEDDING + 3, /* of a section with a `length`: see keel_member_rates */
    /* The rest is geometry, times EA so that a layout's scale cancels: read it with keel_profile_geometry. */
    KEEL_PRINCIPAL_ANGLE = KEEL_RATES + KEEL_MEMBER_RATES, /* from the member's y axis, towards z */
    KEEL_CENTROID,                    /* from the line of the nodes, along the member's y and z */
    KEEL_CENTRE = KEEL_CENTROID + 2,  /* of shear, from the centroid, likewise */
    KEEL_ASYMMETRY = KEEL_CENTRE + 2, /* the integrals of y r^2 / Iz and z r^2 / Iy in the principal axes */
    KEEL_TOP = KEEL_ASYMMETRY + 2,    /* above the centroid, like the next */
    KEEL_BOTTOM
};

static inline double keel_profile_geometry(const keel_rigidity *rigidity, int entry)
{
    return rigidity->at[entry] == 0 ? 0 : rigidity->at[entry] / rigidity->at[KEEL_EA];
}

typedef struct {
    double y, z;      /* from the centroid */
    double sectorial; /* Vlasov's coordinate about the shear centre */
} keel_corner;

typedef struct {
    double at[KEEL_SECTION_SIZES]; /* as the sizes of a general profile */
    double top;                    /* above the centroid */
    int corner_count;              /* zero where the section moduli give the stress */
    keel_corner corners[KEEL_MAX_CORNERS];
    int wall_count;        /* of an open shape in space, the web last */
    double walls[3][2][2]; /* the least and the greatest y and z of each */
} keel_cross_section;

/** False if its walls do not fit. In 2-D its height lies along y, and it is held in its plane. */
bool keel_section_profile(const keel_section *section, int dimension, const double *point,
                          keel_cross_section *out);

/* What follows holds at every point. */

bool keel_section_shears(const keel_section *section);
bool keel_section_warps(const keel_section *section, int dimension);
/** Its principal axes are not the member's own. */
bool keel_section_is_skew(const keel_section *section, int dimension);
/** That, or its centroid or its shear centre is off the line of the nodes. */
bool keel_section_is_eccentric(const keel_section *section, int dimension);
bool keel_section_is_bedded(const keel_section *section);

#endif
