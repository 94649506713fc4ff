/* Materials and sections: all that an element needs besides its nodes. Any number may be a formula. */
#ifndef KEEL_MECHANICS_STRUCTURE_SECTION_H
#define KEEL_MECHANICS_STRUCTURE_SECTION_H

#include "base/model.h"

static inline keel_quantity keel_fixed(double value)
{
    return (keel_quantity){.input = -1, .constant = value};
}

/** Random field k, as an input below -1. A point that serves sections has room for those before its start. */
static inline keel_quantity keel_field_quantity(size_t field)
{
    return (keel_quantity){.input = -2 - (int)field};
}

static inline size_t keel_field_of(int input)
{
    return (size_t)(-2 - input);
}

static inline bool keel_varies(keel_quantity quantity)
{
    return quantity.input != -1;
}

static inline bool keel_is_zero(keel_quantity quantity)
{
    return !keel_varies(quantity) && quantity.constant == 0;
}

static inline bool keel_same_quantity(keel_quantity a, keel_quantity b)
{
    return a.input == b.input && (keel_varies(a) || a.constant == b.constant);
}

static inline double keel_number(keel_quantity quantity, const double *point)
{
    return keel_varies(quantity) ? point[quantity.input] : quantity.constant;
}

typedef enum {
    KEEL_ISOTROPIC,   /* constants: E, Poisson's ratio */
    KEEL_ISOTROPIC_G, /* E, G; for members only */
    KEEL_ORTHOTROPIC, /* E1 E2 E3, nu12 nu13 nu23, G12 G13 G23 */
    KEEL_LAMINA,      /* E1 E2 nu12 G12, then G13 G23 or zeros; for plane stress, plates and shells */
    KEEL_ANISOTROPIC  /* the lower triangle of the solid law, row by row: Abaqus's order */
} keel_material_kind;

enum {
    KEEL_MATERIAL_CONSTANTS = 21,
    KEEL_LAMINA_CONSTANTS = 4,
    KEEL_SECTION_SIZES = 16,
    KEEL_MAX_PLIES = 256
};

typedef struct {
    keel_quantity stress, strain; /* true, and plastic */
} keel_hardening_point;

typedef struct {
    keel_quantity yield_stress;         /* zero for a material that stays elastic */
    keel_quantity compressive_strength; /* of concrete, in its place; otherwise zero */
    keel_quantity hardening;            /* the slope of the stress by the strain after yield */
    keel_quantity isotropic_share;      /* of the hardening; the rest is kinematic */
    keel_quantity ultimate_strain;      /* the plastic strain at which it ruptures; zero if not given */
    size_t point_count; /* of a curve that starts at the yield stress, in place of `hardening` */
    const keel_hardening_point *curve;
} keel_plasticity;

typedef struct {
    keel_material_kind kind;
    keel_plasticity plastic;
    keel_quantity constants[KEEL_MATERIAL_CONSTANTS];
    keel_quantity density; /* zero if not given */
    keel_quantity angle;   /* of its axes about z, in degrees */
    const double *axes;    /* NULL, or 3 x 3 with its unit axes as rows; `angle` turns them further */
    keel_quantity expansion[3], conductivity[3]; /* along those axes; zeros if not given */

    bool only_conducts; /* no elasticity was given; `constants` then hold a unit modulus that no output reads
                         */
} keel_material;

typedef struct {
    keel_quantity constants[KEEL_LAMINA_CONSTANTS]; /* as for KEEL_LAMINA */
    keel_quantity density, angle, thickness;
    bool expands;
    keel_quantity expansion[2];  /* if so, along and across the fibres */
    keel_quantity transverse[2]; /* in a shell, G13 and G23; zeros for G12 */
} keel_section_ply;

typedef enum {
    KEEL_INTEGRATION_FULL,
    /* quad8, hex20 and wedge6. A quad4 or hex8 whose hourglass modes have their true stiffness is the mixed
     * one. */
    KEEL_INTEGRATION_REDUCED,
    KEEL_INTEGRATION_INCOMPATIBLE, /* quad4 and hex8 with bending modes (Taylor et al., 1976) */
    KEEL_INTEGRATION_MIXED,        /* those modes, and in any cell a pressure of low order */
    KEEL_INTEGRATION_PROJECTED,    /* that pressure alone; a study cannot name this or the next */
    KEEL_INTEGRATION_STABILISED,   /* reduced, with stiffness for its hourglass modes */
    KEEL_INTEGRATIONS
} keel_integration;
#define KEEL_INTEGRATION_NAMES "full|reduced|incompatible|mixed"

typedef enum {
    KEEL_TRUSS, /* on a 2-node line, like the next; sizes as `profile` says */
    KEEL_FRAME,
    KEEL_SPRING,       /* on a 2-node line, or on a point to hold it to the ground; sizes: its stiffness */
    KEEL_DAMPER,       /* likewise; sizes: its viscous coefficient */
    KEEL_MASS,         /* on a point; sizes: the mass, then the rotary inertias about x, y and z */
    KEEL_PLANE_STRESS, /* sizes: the thickness, like the next two */
    KEEL_PLANE_STRAIN,
    KEEL_THIN_PLATE,
    KEEL_SHELL,        /* sizes: the thickness and KEEL_SHELL_OFFSET */
    KEEL_MEMBRANE,     /* a shell that does not bend */
    KEEL_AXISYMMETRIC, /* a whole ring about the y axis, with x as its radius */
    KEEL_SOLID_BODY,
    KEEL_CONDUCTOR, /* of heat, in the place of a member or a continuum; no study names this or the next */
    KEEL_RING_CONDUCTOR,
    KEEL_SECTION_KINDS
} keel_section_kind;

/** A member's x axis runs from its first node to its second. In 3-D its height lies along its z axis, in 2-D
 * along its y axis. */
typedef enum {
    KEEL_PROFILE_GENERAL,   /* sizes: as listed below; zeros for those that are not known */
    KEEL_PROFILE_RECTANGLE, /* width, height */
    KEEL_PROFILE_CIRCLE,    /* diameter */
    KEEL_PROFILE_TUBE,      /* outer diameter, wall */
    KEEL_PROFILE_BOX,       /* width, height, wall, then the wall of the top and bottom or zero */
    /* Width, height, web thickness, flange thickness; for an I then the bottom flange's own, or zeros. */
    KEEL_PROFILE_I,
    KEEL_PROFILE_CHANNEL, /* its web is at -y */
    KEEL_PROFILE_TEE,     /* its flange is on top */
    KEEL_PROFILE_ANGLE    /* its web is at -y, and its flange at the bottom */
} keel_profile;

enum {
    KEEL_AREA,
    KEEL_INERTIA_Y,
    KEEL_INERTIA_Z,
    KEEL_TORSION,
    KEEL_MODULUS_Y,
    KEEL_MODULUS_Z,
    KEEL_INERTIA_YZ, /* the integral of y z */
    KEEL_SHEAR_AREA_Y,
    KEEL_SHEAR_AREA_Z,
    KEEL_WARPING,
    KEEL_WARPING_MODULUS, /* bimoment over the largest stress that it causes */
    KEEL_SHEAR_CENTRE_Y,  /* from the centroid, like the next */
    KEEL_SHEAR_CENTRE_Z,
    KEEL_WAGNER_Y, /* the integral of y (y^2 + z^2) */
    KEEL_WAGNER_Z, /* and of z (y^2 + z^2) */
    KEEL_HEIGHT
};
/** A place in a member's section, from which a distance is measured. */
typedef enum { KEEL_AT_CENTROID, KEEL_AT_TOP, KEEL_AT_BOTTOM, KEEL_AT_SHEAR_CENTRE } keel_section_datum;
/* Bits of a release; the second also of a support. */
enum { KEEL_HINGE = 3 << 4, KEEL_WARPING_BIT = 1 << 6 };
/* In `acts`. An arm (element/arm.c) has the first motion of its rotation before it, and lies along
 * `direction`. */
enum { KEEL_ALONG_LINE = -1, KEEL_AS_ARM = -2 };
/* How far the nodes lie above the mid-surface, in thicknesses. */
enum { KEEL_SHELL_OFFSET = 1 };

typedef struct {
    keel_quantity area, place[2]; /* along the member's y and z, from the centroid of the concrete */
} keel_reinforcing_bar;

typedef struct {
    keel_material material;
    size_t count;
    const keel_reinforcing_bar *bars;
} keel_reinforcement;

/** How a bar or a spring departs from its material. */
typedef struct {
    int sense; /* 1 if it only pulls, -1 if it only pushes, and otherwise 0 */
    keel_quantity gap;
    bool is_smooth; /* Bouc and Wen's, with the next two */
    keel_quantity power, beta;
    size_t point_count;  /* of an elastic spring's table, or 0 */
    const double *table; /* its stretches, which rise, and then its forces */
} keel_hysteresis;

typedef struct {
    keel_section_kind kind;
    keel_material material;
    keel_quantity sizes[KEEL_SECTION_SIZES];
    keel_integration integration;
    size_t ply_count; /* of a laminate, bottom first; it takes the place of the material and the thickness */
    keel_section_ply *plies;
    double direction[3];      /* projected on a shell, it is axis 1; zeros for x */
    double nominal_thickness; /* of a shell; the mean over its cells */
    keel_profile profile;
    double up[3]; /* the member's z axis leans this way; zeros for global z, or x if it is upright */
    keel_quantity offset[2];     /* of a frame's centroid from the line of its nodes, along its y and z */
    keel_section_datum nodes_on; /* if it is the top or the bottom, `offset` is that face's */
    keel_quantity bedding[3];    /* a foundation's force per length and displacement, along its x, y and z */
    /* By end of a frame, bit d is set if it passes on nothing in direction d of its own axes. */
    unsigned char released[2];
    bool warps[2]; /* the warping of that end is one of structure->warping_nodes, and not left free */
    bool is_rigid_in_shear; /* Euler and Bernoulli's beam, whatever its shear areas */
    /* 0, or that of all its cells. A stiffness with shear or warping is then linear in the rigidity too. */
    double length;
    bool is_free_to_warp; /* Saint-Venant's torsion, whatever its warping constant */
    bool is_bar;          /* a frame element cut from a truss bar: its hinges pass on no torque either */
    /* The direction (keel_direction) in which a spring or damper acts at each node, or KEEL_ALONG_LINE. */
    int acts[2];
    keel_quantity plastic_moduli[2];         /* of a general profile, about y and z; zeros if not given */
    keel_quantity residual_stress;           /* of an I, over the yield stress */
    const keel_reinforcement *reinforcement; /* NULL for none */
    keel_hysteresis hysteresis;
    bool is_undamped;           /* a spring that takes no part in the loss factor and in Rayleigh's damping */
    keel_section_kind replaces; /* of a conductor, which keeps the sizes of that kind */
    keel_place place;
} keel_section;

/** The axes of a stress, or what stands in its place. All but the first are a shell's. */
typedef enum {
    KEEL_VIEW_GLOBAL,
    KEEL_VIEW_MATERIAL, /* of the ply */
    KEEL_VIEW_FORCES,   /* its integral over the thickness, in the shell's axes */
    KEEL_VIEW_MOMENTS   /* its moment about the mid-surface */
} keel_stress_view;

/** An isotropic material, and a section of it, with every number zero. Start from these, not from `{0}`. */
keel_material keel_material_blank(void);
keel_section keel_section_of(keel_section_kind kind, const keel_place *place);

static inline bool keel_material_yields(const keel_material *material)
{
    return !keel_is_zero(material->plastic.yield_stress);
}

static inline bool keel_material_crushes(const keel_material *material)
{
    return !keel_is_zero(material->plastic.compressive_strength);
}

/** Its response is not linear even while displacements are small. */
static inline bool keel_section_is_nonlinear(const keel_section *section)
{
    return keel_material_yields(&section->material) || keel_material_crushes(&section->material) ||
           section->hysteresis.sense != 0 || section->hysteresis.point_count > 0;
}

static inline bool keel_section_is_arm(const keel_section *section)
{
    return section->kind == KEEL_SPRING && section->acts[1] == KEEL_AS_ARM;
}

static inline bool keel_section_is_member(const keel_section *section)
{
    return section->kind == KEEL_TRUSS || section->kind == KEEL_FRAME;
}

static inline bool keel_section_is_hinged(const keel_section *section, int end)
{
    return (section->released[end] & KEEL_HINGE) == KEEL_HINGE;
}

static inline bool keel_section_is_continuum(const keel_section *section)
{
    return section->kind >= KEEL_PLANE_STRESS;
}

/** A surface that bends has stresses on two faces of each ply. */
static inline bool keel_section_bends(const keel_section *section)
{
    return section->kind == KEEL_THIN_PLATE || section->kind == KEEL_SHELL;
}

/** A surface in space. */
static inline bool keel_section_is_shell(const keel_section *section)
{
    return section->kind == KEEL_SHELL || section->kind == KEEL_MEMBRANE;
}

/** A member, or a spring or damper that acts along its line. */
static inline bool keel_section_has_axis(const keel_section *section)
{
    bool is_link = section->kind == KEEL_SPRING || section->kind == KEEL_DAMPER;
    return keel_section_is_member(section) || (is_link && section->acts[0] == KEEL_ALONG_LINE);
}

static inline bool keel_section_has_mass(const keel_section *section)
{
    if (section->kind == KEEL_MASS) return true;
    return !keel_is_zero(section->ply_count > 0 ? section->plies[0].density : section->material.density);
}

#endif
