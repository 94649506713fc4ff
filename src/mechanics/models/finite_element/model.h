/* The finite-element model, for what is built on it. */
#ifndef KEEL_MECHANICS_MODELS_FINITE_ELEMENT_MODEL_H
#define KEEL_MECHANICS_MODELS_FINITE_ELEMENT_MODEL_H

#include "mechanics/models/finite_element/heat.h"
#include "mechanics/models/finite_element/history.h"
#include "mechanics/models/finite_element/paths.h"
#include "mechanics/step/modes.h"

typedef struct keel_lanes keel_lanes;
typedef struct keel_division keel_division;
typedef struct keel_finite_element keel_finite_element;

struct keel_finite_element {
    keel_arena *arena;
    keel_structure structure;
    size_t output_count;
    keel_output *outputs;
    keel_recovery *recoveries; /* one for each output */
    keel_statics *statics;
    keel_dynamics dynamics;
    keel_paths *paths;                  /* NULL unless the structure is nonlinear */
    keel_history *history;              /* NULL unless an output is in time */
    const bool *differentiated;         /* NULL, or by output: its gradient is wanted */
    keel_heat_model *heat;              /* NULL without conduction */
    size_t *case_uses;                  /* by load case, the outputs that need its static solution */
    bool is_static;                     /* no output needs more than that */
    keel_lanes *lanes;                  /* made on first use */
    keel_division *division;            /* NULL unless members divide themselves */
    keel_finite_element *divided;       /* then, once it is checked, the model that they make */
    keel_finite_element *laid_out;      /* NULL, or the structure that a layout has made of this one */
    double *point, *values, *by_motion; /* room for one of each */
};

/** Completes a model whose arena, structure and outputs are set. */
keel_status keel_finite_element_prepare(keel_finite_element *fe, const keel_host *host,
                                        keel_solver_choice choice, keel_error *err);
bool keel_finite_element_divides(const keel_finite_element *fe);
/** As it is laid out now; NULL if the model is of another type. */
keel_finite_element *keel_finite_element_of(const keel_model *model);
/** Until `arena` goes, the model answers as `fe`, its own structure or one made from it, with each cell's
 * stiffness and bulk times these numbers, which are borrowed. */
void keel_finite_element_lay_out(keel_arena *arena, keel_model *model, keel_finite_element *fe,
                                 const double *stiffness, const double *bulk);

/** Every output at one point and, unless it is NULL, jacobian[output * input_count + input], which must be
 * zeroed. KEEL_ERR_ANALYSIS if this point cannot be evaluated. */
keel_status keel_finite_element_solve(keel_finite_element *fe, const double *point, size_t input_count,
                                      double *values, double *jacobian, keel_error *err);
typedef enum { KEEL_STATIC_OUTPUTS = 1, KEEL_DYNAMIC_OUTPUTS = 2 } keel_output_set;
/** The same for some of them, on the structure as it stands. */
keel_status keel_finite_element_solve_some(keel_finite_element *fe, unsigned sets, const double *point,
                                           size_t input_count, double *values, double *jacobian,
                                           keel_error *err);
/** The static outputs of a small model for up to KEEL_LANES points of a batch, from `first` on, with the bits
 * that keel_finite_element_solve would give. `*failed` gets a bit for each point that it could not do. */
keel_status keel_finite_element_solve_lanes(keel_finite_element *fe, keel_batch *batch, size_t first,
                                            size_t input_count, unsigned *failed, keel_error *err);
/** The mesh and its fields at one point, as store/xdmf.h lays them out. */
keel_status keel_finite_element_fields(keel_finite_element *fe, const double *point, keel_value *out,
                                       keel_error *err);

/** The modes that an output shares with others, in `arena`; modes[i] belongs to output i, and starts empty.
 */
keel_status keel_finite_element_modes(keel_finite_element *fe, keel_arena *arena, size_t output,
                                      keel_eigenpairs *modes, keel_error *err);

#endif
