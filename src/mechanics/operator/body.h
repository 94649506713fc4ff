/* A structure made ready for analysis, and its state at one point.
 *
 * Throughout this folder KEEL_ERR_ANALYSIS means that the point cannot be evaluated, and others may be. */
#ifndef KEEL_MECHANICS_OPERATOR_BODY_H
#define KEEL_MECHANICS_OPERATOR_BODY_H

#include "mechanics/element/element.h"
#include "mechanics/element/types.h"
#include "mechanics/mesh/index.h"
#include "mechanics/space/unknowns.h"

/** An input that an element depends on. */
typedef struct {
    int input;    /* of the model, or a field */
    double scale; /* see keel_range_scale */
    bool moves;   /* it changes the element's shape */
} keel_dependence;

typedef struct keel_spans keel_spans;
typedef struct keel_temperatures keel_temperatures;

typedef struct {
    keel_arena *arena;
    const keel_structure *structure;
    keel_unknowns unknowns;
    size_t input_count; /* those that the structure reads are below this */
    bool *stiffens;     /* by input: the stiffness depends on it */
    keel_reference kernels[KEEL_CELL_TYPES][KEEL_SECTION_KINDS][KEEL_INTEGRATIONS];
    keel_index section_cells, node_shifts;
    keel_spans *spans; /* the loads along members */
    double *
        *profiles; /* by load, NULL or its profile at the nodes of each target: see keel_profile_project */
    keel_temperatures *temperatures;     /* NULL without thermal loads */
    keel_surroundings *surroundings;     /* by cell, or NULL */
    const keel_foundation **foundations; /* NULL, or by cell the first of its own */
    bool *cell_moves;                    /* or for another reason must be integrated at each point */
    bool *cell_hourglasses;              /* it would, with plain reduced integration */
    double extent;                       /* of the mesh */

    /* NULL, or by cell what multiplies its stiffness and stress, and its volume and mass. */
    const double *stiffness_scales, *bulk_scales;
    bool is_layout; /* a topology method scales its cells */

    double *point; /* with the fields' values in the last element looked at before its start */
    keel_section_state *sections;
    double *field_values; /* [field * cell_count + cell] */

    keel_dependence *dependences; /* room for all, as are the next two */
    int *chain_inputs;
    double *chain_weights;
} keel_body;

/** The shifts of each node. A failure marks the arena. */
keel_index keel_index_shifts(keel_arena *arena, const keel_structure *structure);

/** Refuses a section or an element that is wrong whatever the point. */
keel_status keel_body_create(keel_arena *arena, const keel_structure *structure, keel_numbering numbering,
                             keel_body **out, keel_error *err);
/** Goes to a point, and checks that the structure makes sense there. */
keel_status keel_body_move(keel_body *body, const double *point, keel_error *err);
/** The same with no check of its shape, for a small step of one input. */
keel_status keel_body_move_sections(keel_body *body, const double *point, keel_error *err);
void keel_body_position(const keel_body *body, size_t node, double position[3]);
/** Sets the values of one random field from the body's point. */
keel_status keel_body_move_field(keel_body *body, size_t index, keel_error *err);

/** The model's inputs behind `input` in one cell, into chain_inputs, and its derivative by each, into
 * chain_weights. Returns their number: 1, unless it is a field. */
size_t keel_body_chain(keel_body *body, int input, size_t cell);
/** Adds a derivative by `input` in one cell to a gradient by the model's inputs. */
void keel_body_credit(keel_body *body, int input, size_t cell, double slope, double *gradient);

#endif
