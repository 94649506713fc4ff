/* The model type `fluid-structure`: what its reader, its solver and its pictures share. */
#ifndef KEEL_MECHANICS_MODELS_FLUID_MODEL_H
#define KEEL_MECHANICS_MODELS_FLUID_MODEL_H

#include "mechanics/models/fluid/coupled.h"

enum { KEEL_MODAL_MAX_MODE = 200 };

typedef enum { KEEL_MODAL_FREQUENCY, KEEL_MODAL_EIGENVALUE, KEEL_MODAL_BAND } keel_modal_kind;

typedef struct {
    const char *name;
    keel_modal_kind kind;
    int mode; /* from 1 */
    keel_quantity band[2];
    bool is_dry;
} keel_modal_output;

typedef struct {
    keel_host host; /* each rank solves the whole model */
    keel_place place;
    keel_structure structure;
    keel_dynamics dynamics;
    keel_coupled system;
    keel_synthesis *synthesis; /* or NULL */
    bool is_dense;             /* it is solved on a basis: that of the synthesis, or its own few unknowns */
    keel_reduced *reduced;     /* made on first use */
    int order;
    size_t input_count, output_count;
    keel_modal_output *outputs;

    bool is_divided; /* its members are as short as the outputs need */
    /* What was read for keel_fluid_shape and keel_synthesis_divide, which a divided model needs again. */
    keel_group fluid_cells;
    bool *free_nodes, *wet_nodes;
    int *cell_parts;
} keel_modal_model;

extern const keel_option keel_modal_options[];
keel_status keel_modal_read(keel_model_setup *setup, keel_modal_model *model, keel_error *err);

/** The wet and the dry modes at one point, each solved when it is first needed. */
typedef struct {
    keel_arena *arena;
    bool is_dense;
    int asked[2];
    keel_eigenpairs modes[2];
} keel_spectra;

/** Goes to a point. */
keel_status keel_modal_move(keel_modal_model *model, const double *point, keel_error *err);
/** The structure with its fluid, or for a dry output without. */
keel_coupled keel_modal_system(const keel_modal_model *model, const keel_modal_output *output);
/** An output's value and the mode, from 0, that gives it. Unless NULL, adds its derivative to `gradient`. */
keel_status keel_modal_measure(keel_modal_model *model, keel_spectra *spectra,
                               const keel_modal_output *output, double *value, int *mode, double *gradient,
                               keel_error *err);
/** Makes model->reduced, unless it is there. It may leave the model at another point than `point`. */
keel_status keel_modal_reduce(keel_modal_model *model, const double *point, keel_error *err);

/** All the outputs, `stride` apart, and unless it is NULL their Jacobian, with the modes in `arena`. */
keel_status keel_modal_solve(keel_modal_model *model, keel_arena *arena, const double *point, double *values,
                             size_t stride, double *jacobian, keel_error *err);
/** Those of its structure. */
int keel_modal_unknowns(const keel_modal_model *model);
/** Whether the model is solved on a basis: see `is_dense`. */
bool keel_modal_suits_basis(const keel_modal_model *model);
/** All the outputs at a point. */
keel_status keel_modal_values(keel_modal_model *model, const double *point, double *values, keel_error *err);
/** Replaces `*model`, in its own arena, if its members must be cut for outputs within 0.5 % at this point. */
keel_status keel_modal_divide(keel_modal_model **model, const double *point, keel_error *err);

/** A model like `whole`, in `arena`, that has no structure, fluid or synthesis yet. NULL without memory. */
keel_modal_model *keel_modal_copy(keel_arena *arena, const keel_modal_model *whole);
/** Makes the matrices of the copy's structure, and a fluid like that of `whole` on the cells of `source`. */
keel_status keel_modal_wet(const keel_modal_model *whole, const keel_structure *source,
                           keel_modal_model *copy, keel_error *err);
/** As a model's `survey_mesh`. */
keel_status keel_modal_survey(keel_modal_model *model, const keel_mesh_survey *survey, keel_error *err);

keel_status keel_modal_fields(keel_modal_model *model, const double *point, keel_value *out, keel_error *err);

#endif
