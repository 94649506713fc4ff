/* A ground structure: the bars that may join the nodes of a model, and the lightest truss among them. */
#ifndef KEEL_TOPOLOGY_TRUSS_GROUND_H
#define KEEL_TOPOLOGY_TRUSS_GROUND_H

#include "topology/domain.h"

typedef struct {
    int nodes[2];
} keel_bar;

typedef enum { KEEL_BAR_WAITING, KEEL_BAR_TAKEN, KEEL_BAR_OUTSIDE } keel_bar_state;

typedef struct {
    const keel_domain *domain;
    const keel_mesh *mesh;
    bool is_given; /* the candidates are the model's own members, in order */
    bool is_box;   /* the domain fills its bounding box, so no bar can leave it */
    size_t count;
    const keel_bar *bars;
    unsigned char *states;
} keel_ground;

enum { KEEL_GROUND_MAX_NODES = 12000 };

/** Every pair of nodes with none between them, and no longer than `longest`. Those within one cell are taken.
 */
keel_status keel_ground_create(keel_arena *arena, const keel_domain *domain, double longest, keel_ground *out,
                               keel_error *err);
/** Returns its length. */
double keel_bar_direction(const keel_mesh *mesh, keel_bar bar, double direction[3]);
/** Takes a waiting bar, unless it leaves the domain. */
void keel_ground_take(keel_ground *ground, size_t bar);

typedef struct {
    size_t count;
    size_t *bars;     /* those that were taken */
    double *forces;   /* [bar][case] */
    double load_path; /* the sum of length times greatest force */
    double gap;       /* relative, to the least that all the candidates could reach */
    int64_t rounds;
} keel_plastic_layout;

/** Collective. The least load path that balances each of the `loads`, which are vectors on the unknowns. */
keel_status keel_plastic_optimum(keel_arena *arena, keel_ground *ground, size_t case_count,
                                 const double *loads, keel_plastic_layout *out, keel_error *err);

/** The model with these bars in place of its elements, which stay as ghosts: see keel_statics. The bars are
 * its last cells, or for a ground structure that is given, its members again. */
keel_status keel_truss_create(keel_arena *arena, const keel_finite_element *original, size_t count,
                              const keel_bar *bars, const double *areas, keel_finite_element **out,
                              keel_error *err);
/** The scale of stiffness that makes a cell a ghost beside bars of this area. */
double keel_ghost_scale(const keel_finite_element *truss, size_t cell, double area);
/** Makes that truss the model until `arena` goes. */
keel_status keel_truss_install(keel_arena *arena, keel_model *model, size_t count, const keel_bar *bars,
                               const double *areas, keel_error *err);
/** Refuses a model that cannot become a truss. */
keel_status keel_truss_check(const keel_model *model, keel_error *err);

#endif
