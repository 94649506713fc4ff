/* A structure as the user states it, in a study or in a deck: mesh, sections, supports and loads.
 *
 * Start with keel_structure_start and add to it; nodes, cells, sections and load cases count from 0 in the
 * order added. A failed allocation marks the arena, so a run of additions needs one keel_arena_check. */
#ifndef KEEL_MECHANICS_STRUCTURE_STRUCTURE_H
#define KEEL_MECHANICS_STRUCTURE_STRUCTURE_H

#include "formula/formula.h"
#include "mechanics/mesh/mesh.h"
#include "mechanics/structure/section.h"

#define KEEL_NONE SIZE_MAX

/** Motion `direction` of `node` is entry KEEL_DIRECTIONS * node + direction of a nodal vector. */
typedef enum { KEEL_X, KEEL_Y, KEEL_Z, KEEL_RX, KEEL_RY, KEEL_RZ, KEEL_DIRECTIONS } keel_direction;
#define KEEL_DIRECTION_NAMES "x|y|z|rx|ry|rz"
const char *keel_direction_name(int direction);

/* Sets of directions, as bits. */
enum {
    KEEL_IN_PLANE = 1 << KEEL_X | 1 << KEEL_Y,
    KEEL_IN_SPACE = KEEL_IN_PLANE | 1 << KEEL_Z,
    KEEL_EVERY_WAY = (1 << KEEL_DIRECTIONS) - 1
};

static inline unsigned keel_translations(int dimension)
{
    return dimension == 2 ? KEEL_IN_PLANE : KEEL_IN_SPACE;
}

/** A coordinate that is a formula: it lies `factor * (input - nominal)` away from where the mesh has it. */
typedef struct {
    size_t coordinate; /* 3 * node + axis */
    int input;         /* -1 for a shift by `factor` alone */
    double factor, nominal;
    bool is_imperfection; /* no part of the drawing, so no place that was typed follows it */
} keel_shift;

/** A place that was typed as a formula, and found in the nominal mesh. The mesh must move with it. */
typedef struct {
    keel_quantity coordinate;
    double nominal;
    int axis;
    size_t count;
    const size_t *nodes;
    const double *weights; /* NULL for one node */
    keel_place place;
} keel_anchor;

typedef struct {
    size_t node;
    keel_direction direction;
    double factor;
} keel_tie_term;

/** The terms sum to zero. One of them is eliminated: the first that is free to move, if it can be. */
typedef struct {
    size_t count;
    const keel_tie_term *terms;
    keel_place place;
} keel_tie;

typedef enum {
    KEEL_LOAD_NODAL,        /* nodes; values: three forces, three moments */
    KEEL_LOAD_DISPLACEMENT, /* nodes, which must be held in `direction`; values[0]. The last one given wins.
                             */
    KEEL_LOAD_POINT,        /* one cell, at `natural`, which is `origin`; values as for a node */
    KEEL_LOAD_FACE,         /* faces; values: a traction, then a pressure that pushes on the face */
    KEEL_LOAD_GRAVITY,      /* cells; the acceleration is values[3] times the vector in values[0..2] */
    KEEL_LOAD_SPIN,         /* cells; values[0] is the angular speed about `axis` through `origin` */
    KEEL_LOAD_SPIN_SQUARED, /* the same with its square */
    KEEL_LOAD_BODY,         /* cells; values: a force per volume */
    /* Cells, or faces; values: a force per length of a member or an edge, or per area of a plate, then a
     * pressure along -z. */
    KEEL_LOAD_SPREAD,
    KEEL_LOAD_ON_MEMBER, /* members, at `from`; values as for a node */
    /* No load, and in no case, but placed like one: cells that are surfaces, or faces, rest on a foundation.
     */
    KEEL_LOAD_FOUNDATION,
    /* The rest add up to the rise in temperature over the state without stress. Each is multiplied by
     * values[3]. Values: the rise, its gradient along a member's y axis, and that along a member's z axis or
     * the normal of a surface. */
    KEEL_LOAD_TEMPERATURE,       /* cells */
    KEEL_LOAD_NODAL_TEMPERATURE, /* nodes */
    KEEL_LOAD_CONDUCTED          /* no targets: the temperatures that the heat of `source_case` conducts */
} keel_load_kind;

enum { KEEL_THERMAL_FACTOR = 3 };
enum { KEEL_FOUNDATION_TANGENTIAL = KEEL_X, KEEL_FOUNDATION_NORMAL = KEEL_Z }; /* among its values */

/** The part of a member that one of its cells covers, in fractions of the member's length. */
typedef struct {
    double start, end;
} keel_stretch;

typedef struct {
    keel_load_kind kind;
    size_t load_case;
    size_t count;
    const size_t *targets;    /* nodes or cells */
    const keel_face *faces;   /* or these, in their place */
    const double *shares;     /* NULL, or what multiplies a nodal load at each node */
    const keel_group *spread; /* if those share out a total: the faces, or else cells, that it covers */
    keel_program *profile;    /* NULL, or what multiplies it at each nominal position; it is in the shares */
    keel_quantity values[KEEL_DIRECTIONS];
    bool is_local; /* they are in a member's own axes */
    /* NULL, or by target; the load then lies between these two fractions of each member. */
    const keel_stretch *stretches;
    keel_quantity from, to;
    keel_quantity arm[2]; /* where it acts in a frame's section, along its y and z from `datum` */
    keel_section_datum datum[2];
    keel_direction direction;
    double natural[3], origin[3], axis[3];
    size_t source_case;
    bool is_absolute;   /* a temperature from which a load of its own takes the reference */
    bool adds;          /* an imposed displacement that is added to the earlier ones */
    bool is_of_support; /* one that stands in every case, and once in a combination of them */
    keel_place place;
} keel_load;

typedef enum {
    KEEL_HEAT_FIXED,  /* nodes; their temperature. The last one given wins. */
    KEEL_HEAT_POWER,  /* nodes; heat per time into each */
    KEEL_HEAT_SOURCE, /* cells; heat per time and volume */
    /* The rest act on faces, which include the ends of lines, or on one surface of cells that are sheets or
     * lines. */
    KEEL_HEAT_FLUX,       /* inward, per time and area */
    KEEL_HEAT_CONVECTION, /* the film coefficient */
    KEEL_HEAT_RADIATION   /* the emissivity */
} keel_heat_kind;

/** A condition of heat conduction in one load case. */
typedef struct {
    keel_heat_kind kind;
    size_t load_case;
    size_t count;
    const size_t *targets;  /* nodes or cells */
    const keel_face *faces; /* or these, in their place */
    keel_quantity value;
    keel_quantity ambient; /* the temperature of the surroundings; read for convection and radiation only */
    bool is_along_cells;   /* a fixed temperature that was given to whole cells, and not to listed nodes */
    bool has_perimeter;
    keel_quantity perimeter; /* if so, the area per length of the surface of lines */
    keel_program *profile;   /* NULL, or what multiplies `value` at each nominal position */
    keel_place place;
} keel_heat;

/** A Gaussian or lognormal field, constant in each cell. Field k stands in a section as
 * keel_field_quantity(k).
 */
typedef struct {
    const char *name;
    bool lognormal, spread_is_cov;
    bool is_fixed;      /* it is its mean times one plus its only mode */
    size_t fixed_count; /* the cells for which that was given */
    keel_quantity mean, spread;
    size_t term_count;
    const keel_quantity *normals;
    const double *modes; /* [cell * term_count + term], of a field with unit variance */
    double captured_variance;
    bool covers_mesh; /* something other than a section reads it, in any cell */
} keel_structure_field;

typedef struct keel_time_history keel_time_history; /* structure/amplitude.h */

/** A part of a deck's assembly, with numbers of its own. Its nodes and cells follow those of the one before.
 */
typedef struct {
    const char *name;
    size_t node_end, cell_end;
} keel_instance;

typedef struct {
    keel_arena *arena;
    keel_place place;
    int dimension;            /* of space: 2 or 3. Plates lie in the x-y plane and count as 2. */
    keel_mesh mesh;           /* at the nominal point */
    bool is_on_line;          /* its nodes were given one coordinate, and move along x only */
    bool reads_between_nodes; /* an output may lie anywhere on a line, as it may in a surface */
    size_t deck_cell_count;   /* the first cells, which keep the elements that a deck names */
    size_t instance_count;
    const keel_instance *instances;
    keel_place unread_damping; /* of a deck, if it gives one that a harmonic response cannot honour */
    /* By cell, its section; KEEL_NONE for a cell that is no part of the structure. */
    size_t *cell_sections;
    /* By node, bit d is set if direction d is held, in every load case. Without effect where no element
     * moves that way. */
    unsigned char *held;
    /* Some nodes only carry an unknown or a support of the node that they lie on. A study cannot pick them.
     */
    size_t auxiliary_node_count;
    size_t *warping_nodes; /* [2 * cell + end] where its section `warps`: the node whose rx is that warping */
    size_t shift_count, anchor_count, section_count, tie_count, case_count, load_count, field_count;
    keel_shift *shifts;
    keel_anchor *anchors;
    keel_section *sections;
    keel_tie *ties;
    const char **case_names;
    keel_load *loads;
    keel_structure_field *fields;
    size_t heat_count;
    keel_heat *heat;
    double absolute_zero, stefan_boltzmann; /* in the model's units; needed for radiation */
    /* The load cases that an output reads unless it names its own; KEEL_NONE for the only case, or for no
     * preload. A buckling factor multiplies `buckling_case` on top of the unchanged preload. */
    size_t static_case, buckling_case, frequency_preload;
    size_t step_count, *buckling_preloads; /* that preload for each of a deck's steps, the first cases */
    double least_frequency;                /* of a deck: the lower bound of that step */
    keel_place frequency_step;             /* of a deck */
    bool is_large;                         /* equilibrium holds in the deformed shape */
    size_t sequence_count; /* the cases that a nonlinear structure takes one after another, if not a deck's
                              steps */
    const size_t *sequence;
    const keel_time_history *history; /* NULL unless a load has an amplitude */
    bool may_float; /* natural frequencies may be asked of it although it is free to move as a body */
    keel_quantity loss_factor; /* a harmonic analysis multiplies stiffness by 1 + i * this */
    keel_quantity mass_damping, stiffness_damping; /* Rayleigh's coefficients */
    /* NULL, or the names of the first nodes and cells where the user gave names and not numbers. */
    const char **node_names, **cell_names;
    size_t named_node_count, named_cell_count;
    size_t node_capacity, cell_capacity, corner_capacity;
} keel_structure;

/** An empty structure, whose arrays will live in `arena`. */
void keel_structure_start(keel_structure *structure, keel_arena *arena, int dimension,
                          const keel_place *place);
/** Takes a whole mesh, in place of adding its nodes and cells; more may be added afterwards. Its cells have
 * no section yet. */
void keel_structure_adopt(keel_structure *structure, const keel_mesh *mesh);

/** Makes a copy of the struct a structure of its own, to which cells and sections may be added. */
void keel_structure_detach(keel_structure *structure, keel_arena *arena);

/* Each of these returns the number of what it added. */

size_t keel_structure_add_node(keel_structure *structure, int64_t label, const double position[3]);
size_t keel_structure_add_auxiliary_node(keel_structure *structure, size_t host, unsigned held);
size_t keel_structure_add_cell(keel_structure *structure, int64_t label, keel_cell_type type,
                               const size_t *nodes, size_t section);
size_t keel_structure_add_section(keel_structure *structure, const keel_section *section);
/** That of a part of a line, which keeps the releases of the ends that it has. `variants` starts as four
 * zeros for each section. */
size_t keel_structure_section_of_part(keel_structure *structure, size_t section, bool is_first, bool is_last,
                                      size_t *variants);
size_t keel_structure_add_case(keel_structure *structure, const char *name);
size_t keel_structure_add_field(keel_structure *structure, const keel_structure_field *field);

/** A number of a section that is `mean` times a factor for each of the cells so far. Copies the factors. */
keel_quantity keel_structure_add_variation(keel_structure *structure, const char *name, keel_quantity mean,
                                           const double *factors);
bool keel_structure_has_shells(const keel_structure *structure);

/** The load case of that name, or KEEL_NONE. */
size_t keel_structure_case(const keel_structure *structure, const char *name);

/** Makes a coordinate `quantity`, a formula or not, and puts its nominal value in the mesh. */
keel_status keel_structure_set_coordinate(keel_structure *structure, keel_model_setup *setup, size_t node,
                                          int axis, keel_quantity quantity, const keel_place *place,
                                          keel_error *err);
void keel_structure_add_shift(keel_structure *structure, keel_shift shift);
void keel_structure_add_anchor(keel_structure *structure, const keel_anchor *anchor);
/** Copies the terms. */
void keel_structure_add_tie(keel_structure *structure, const keel_tie_term *terms, size_t count,
                            const keel_place *place);
/** A load of this kind whose values are all zero, but for the factor of a thermal one. */
keel_load keel_load_of(keel_load_kind kind, size_t load_case, const keel_place *place);
static inline bool keel_load_is_on_nodes(const keel_load *load)
{
    return load->kind == KEEL_LOAD_NODAL || load->kind == KEEL_LOAD_DISPLACEMENT ||
           load->kind == KEEL_LOAD_NODAL_TEMPERATURE;
}
static inline bool keel_load_is_thermal(const keel_load *load)
{
    return load->kind == KEEL_LOAD_TEMPERATURE || load->kind == KEEL_LOAD_NODAL_TEMPERATURE ||
           load->kind == KEEL_LOAD_CONDUCTED;
}
/** The load's profile at a position of the nominal mesh; 1 if it has none. */
double keel_load_profile(const keel_load *load, const double position[3]);
/** Borrows the load's lists, which must outlive the structure. */
void keel_structure_add_load(keel_structure *structure, const keel_load *load);
/** The first thermal load of a case, or of any for KEEL_NONE; NULL if there is none. */
const keel_load *keel_structure_thermal_load(const keel_structure *structure, size_t load_case);
static inline bool keel_heat_has_ambient(const keel_heat *heat)
{
    return heat->kind == KEEL_HEAT_CONVECTION || heat->kind == KEEL_HEAT_RADIATION;
}
/** Borrows its lists too. */
void keel_structure_add_heat(keel_structure *structure, const keel_heat *heat);

/** The value of a quantity at the nominal point, which must be finite. */
keel_status keel_nominal(keel_model_setup *setup, keel_quantity quantity, const keel_place *place,
                         double *out, keel_error *err);

bool keel_structure_is_nonlinear(const keel_structure *structure);
/** The case from whose end a nonlinear structure goes on to this one, or KEEL_NONE. */
size_t keel_structure_step_before(const keel_structure *structure, size_t load_case);

/** The terms and the captured variance of each random field, as facts of a model. */
void keel_structure_describe_fields(const keel_structure *structure, keel_value *out);

/** "node 7" or "element 12", by label, for messages. */
typedef struct {
    char text[128];
} keel_label;
keel_label keel_structure_node_name(const keel_structure *structure, size_t node);
keel_label keel_structure_cell_name(const keel_structure *structure, size_t cell);

#endif
