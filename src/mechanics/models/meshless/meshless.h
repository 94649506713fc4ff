/* The element-free Galerkin model (Belytschko, Lu and Gu, 1994).
 *
 * Shape functions belong to the nominal geometry, and move with the cells when dimensions are random. Unknown
 * dimension * i + a is the coefficient of node i along axis a; it is not that node's displacement.
 * KEEL_ERR_ANALYSIS means that one point cannot be evaluated. */
#ifndef KEEL_MECHANICS_MODELS_MESHLESS_MESHLESS_H
#define KEEL_MECHANICS_MODELS_MESHLESS_MESHLESS_H

#include "mechanics/operator/elements.h"
#include "mechanics/output/measure.h"
#include "mechanics/output/recovery.h"
#include "mechanics/solver/eigen.h"
#include "mechanics/solver/scatter.h"
#include "mechanics/space/mls.h"

enum { KEEL_MOST_GAUSS = 16, KEEL_MOST_SIDES = 4, KEEL_INTERIOR = -1, KEEL_ONE_POINT = -2 };

typedef enum { KEEL_NITSCHE, KEEL_LAGRANGE, KEEL_PENALTY, KEEL_STRIP } keel_essential;
#define KEEL_ESSENTIAL_NAMES "nitsche|lagrange|penalty|strip"

/** The shape functions at the quadrature points of a cell or of one of its sides, or at one point. */
typedef struct {
    size_t cell;
    int side; /* or one of the codes above */
    size_t point_count, node_count;
    double *naturals, *weights; /* 3 and 1 for each point */
    size_t *nodes;              /* increasing */
    double *values[3]; /* [point * node_count + i]: the functions, and their slopes along nominal x and y */
} keel_table;

/** One point of a table, in the present geometry. */
typedef struct {
    double shapes[KEEL_CELL_MAX_NODES]; /* of the cell's own nodes */
    double nominal[3], position[3];
    double nominal_size, size; /* the length or area that it stands for */
    double normal[2];          /* outward, on a side */
    double pull[2][2];         /* d nominal[m] / d position[k] */
} keel_spot;

/** A supported side, for Nitsche's method or the penalty. */
typedef struct {
    const keel_table *table;
    unsigned directions;
    double slenderness; /* its length over the spacing of the nodes there */
    double *imposed;    /* [2 * point + axis], in the load case last solved */
} keel_edge;

/** A condition with a multiplier: a weighted mean of the displacement near one node of the mesh is given. */
typedef struct {
    size_t motion; /* in a nodal vector */
    size_t count;
    size_t *nodes;
    double *weights, imposed;
} keel_condition;

typedef struct {
    double *forces, *coefficients; /* by unknown */
    double *reactions;             /* a nodal vector of the mesh */
    bool is_solved;
} keel_meshless_case;

/** An output's places, and a table for each but for further plies at the same point. */
typedef struct {
    keel_recovery recovery;
    size_t count;
    const keel_table **tables;
} keel_sites;

typedef struct {
    keel_arena *arena;
    const keel_host *host;
    keel_structure structure;
    keel_body *body;
    size_t dimension, size;
    keel_cloud cloud;
    bool has_own_cloud, has_visibility, may_be_dense;
    keel_place cloud_place;
    double spacing[2]; /* zeros for each node's own */
    double dmax, penalty;
    keel_essential essential;
    int gauss;
    double abscissae[KEEL_MOST_GAUSS], gauss_weights[KEEL_MOST_GAUSS];
    keel_adjacency adjacency;
    bool *is_stripped; /* by node, for KEEL_STRIP: it is held, and its function interpolates */

    /* Tables by cell, by side, by node and by point load; each is made when first needed. */
    const keel_table **cell_tables, **side_tables, **node_tables, **load_tables;
    double ***load_profiles; /* by load, by target and by point of its table; made on first use */
    size_t kept_bytes;
    keel_arena *passing; /* holds the last table that was not kept */
    keel_buffer found, shapes, work;

    size_t edge_count, condition_count;
    keel_edge *edges;
    keel_condition *conditions;
    size_t *condition_of; /* by motion, or KEEL_NONE */
    double *condition_sizes;

    keel_sparse couplings, pattern; /* between nodes, and between unknowns */
    double *stiffness, *mass;       /* on `pattern` and on `couplings` */
    double *integrals[2];           /* on the same two: of the products of slopes, and of values */
    keel_scatter_line *lines[2];    /* room for rows, and for columns */
    keel_solver *solver;
    double *schur, augmentation;
    double *points, *factored_point; /* the mesh's nodes now, and the inputs behind the factorisation */
    bool is_factored;
    keel_meshless_case *cases;
    double *nodal, *vector, *multipliers; /* room */
    bool *marks;

    size_t output_count;
    keel_output *outputs;
    keel_sites *sites;
    int mode_count;
    double *point, *values;
} keel_meshless;

/* nodes.c */
/** The keys `cloud`, `spacing` and `visibility`. */
keel_status keel_meshless_read_cloud(keel_meshless *m, keel_model_setup *setup, keel_error *err);
/** Completes `cloud`, from the mesh unless it has nodes of its own. */
keel_status keel_meshless_nodes(keel_meshless *m, keel_error *err);

/* prepare.c */
/** Completes a model whose structure, adjacency, outputs and settings are set. */
keel_status keel_meshless_prepare(keel_meshless *m, keel_error *err);

/* mesh_errors.c */
/** As a model's `survey_mesh`. */
keel_status keel_meshless_survey(keel_model *model, const keel_mesh_survey *survey, keel_error *err);

/* tables.c */
/** The position of a natural point in the nominal mesh, and the same moved a little into its cell. */
void keel_meshless_locate(const keel_mesh *mesh, size_t cell, const double natural[3], double position[3],
                          double inside[3]);
/** A new table in `arena`. `natural` is NULL but for KEEL_ONE_POINT. Without `has_values` it only lists the
 * nodes. */
keel_status keel_meshless_tabulate(keel_meshless *m, keel_arena *arena, size_t cell, int side,
                                   const double *natural, bool has_values, const keel_table **out,
                                   keel_error *err);
/** The table of a side or of a cell's interior. The latter may last only until the next such call: it is kept
 * if `keep` is set and memory allows. */
keel_status keel_meshless_table(keel_meshless *m, size_t cell, int side, bool keep, const keel_table **out,
                                keel_error *err);
/** That of a node of the mesh, seen from one of its cells; KEEL_NONE for the first. */
keel_status keel_meshless_node_table(keel_meshless *m, size_t node, size_t cell, const keel_table **out,
                                     keel_error *err);
void keel_meshless_spot(const keel_meshless *m, const keel_table *table, size_t point, keel_spot *out);
/** The gradient of the table's function `i` in the present geometry. */
void keel_table_gradient(const keel_table *table, size_t point, size_t i, const keel_spot *spot,
                         double out[2]);
/** The displacement and, unless it is NULL, the strain (xx, yy and the engineering shear) at one point. */
void keel_meshless_read(const keel_meshless *m, const keel_table *table, size_t point,
                        const double *coefficients, double displacement[2], double strain[3]);
/** Fills `nodal` with the displacements at the nodes of the mesh. */
keel_status keel_meshless_motions(keel_meshless *m, const double *coefficients, keel_error *err);

/* supports.c */
keel_status keel_meshless_find_supports(keel_meshless *m, keel_error *err);
/** Sets `imposed` of the edges and conditions. */
void keel_meshless_impose(keel_meshless *m, size_t load_case);

/* nitsche.c: what the edges add to the stiffness and to the forces, and the reactions that they carry */
keel_status keel_meshless_edge_stiffness(keel_meshless *m, keel_error *err);
void keel_meshless_edge_forces(keel_meshless *m, double *forces);
void keel_meshless_edge_reactions(keel_meshless *m, const double *coefficients, double *reactions);

/* assembly.c */
/** The entry of the elastic law between the slope of displacement a along k and that of b along l. */
static inline double keel_elasticity(const keel_rigidity *rigidity, size_t a, size_t k, size_t b, size_t l)
{
    return rigidity->at[3 * (a == k ? a : 2) + (b == l ? b : 2)];
}
/** Adds a square matrix over a table's nodes to values on `couplings`, or over their unknowns on `pattern`.
 */
void keel_meshless_scatter(keel_meshless *m, const keel_sparse *pattern, const keel_table *table,
                           const double *matrix, double *values);
keel_status keel_meshless_couple(keel_meshless *m, keel_error *err);
/** The stiffness of the body alone, and the mass if there is room for it. */
keel_status keel_meshless_assemble(keel_meshless *m, keel_error *err);

/* forces.c */
keel_status keel_meshless_forces(keel_meshless *m, size_t load_case, double *forces, keel_error *err);

/* system.c */
keel_status keel_meshless_move(keel_meshless *m, const double *point, keel_error *err);
/** With `is_wary`, also finds a rigid motion that rounding hides. */
keel_status keel_meshless_factor(keel_meshless *m, bool is_wary, keel_error *err);
keel_status keel_meshless_solve(keel_meshless *m, size_t load_case, keel_error *err);
/** The first `mode_count` modes; their values are one over the squared circular frequencies. */
keel_status keel_meshless_modes(keel_meshless *m, keel_arena *arena, keel_eigenpairs *out, keel_error *err);
/** The longest one, whatever the outputs are; 0 without mass. */
keel_status keel_meshless_natural_period(keel_meshless *m, double *period, keel_error *err);

/* outputs.c */
keel_status keel_meshless_place_outputs(keel_meshless *m, keel_error *err);
/** Fills `values` at the present point. */
keel_status keel_meshless_outputs(keel_meshless *m, keel_error *err);
/** The stresses at a table's first point in each ply, or in the one material. Returns their number. */
int keel_meshless_stresses(keel_meshless *m, const keel_table *table, const double *coefficients,
                           double *stresses);

/* fields.c */
keel_status keel_meshless_fields(keel_meshless *m, const double *point, keel_value *out, keel_error *err);

#endif
