/* The model interface: a model maps a batch of points to a batch of outputs.
 *
 * A model never sees the study's variables. While it is created it binds each number of its section that
 * may be a formula, and gets back either a constant or one of its own inputs. The caller computes those
 * inputs and applies the chain rule. */
#ifndef KEEL_BASE_MODEL_H
#define KEEL_BASE_MODEL_H

#include "base/file.h"
#include "base/shape.h"

/** A constant, or an input of the model. Equal formulas share an input; inputs count up from 0. */
typedef struct {
    int input; /* -1 for a constant */
    double constant;
} keel_quantity;

static inline double keel_quantity_at(keel_quantity quantity, const double *point)
{
    return quantity.input < 0 ? quantity.constant : point[quantity.input];
}

uint64_t keel_quantity_hash(uint64_t seed, keel_quantity quantity);

/** What a model may use of the run around it. Outlives the model; the fields are set before any evaluation.
 */
typedef struct {
    const char *work_folder; /* where run folders go; may not exist yet */
    int rank;
    int ranks_per_model;
    void *group; /* an MPI_Comm * of the ranks that solve one model together; NULL for one rank per model */
    int petsc_argc;
    char **petsc_argv; /* the arguments after `--` */
    /** Call at least every 10 ms while waiting: it keeps messages moving. On true, return KEEL_STOPPED. */
    bool (*stop_requested)(void *context);
    void *context;
} keel_host;

struct keel_formula_table;
typedef struct keel_model_setup keel_model_setup;
struct keel_model_setup {
    keel_arena *arena; /* lives as long as the model */
    const char *name;
    const keel_value *options; /* checked against the type's table */
    keel_files *files;
    const keel_constants *constants;
    const keel_host *host;
    /** Binds a formula of the study's names and of earlier models' outputs. */
    keel_status (*bind)(keel_model_setup *setup, const char *formula, const keel_place *place,
                        keel_quantity *out, keel_error *err);
    /** Adds independent standard normal variables NAME_1, NAME_2... to the study, as inputs of this model. */
    keel_status (*add_normals)(keel_model_setup *setup, const char *name, size_t count, keel_quantity *out,
                               keel_error *err);
    /** Binds the product of two bound quantities. */
    keel_status (*multiply)(keel_model_setup *setup, keel_quantity left, keel_quantity right,
                            const keel_place *place, keel_quantity *out, keel_error *err);
    /** The study's table of that name (formula/table.h), or NULL, for a formula that the model parses itself.
     */
    keel_status (*table)(keel_model_setup *setup, const char *name, const keel_place *place,
                         const struct keel_formula_table **out, keel_error *err);
    /** The value of a bound quantity with the variables at their means and the design at its start. It is an
     * error at `place` if that needs another model. */
    keel_status (*nominal)(keel_model_setup *setup, keel_quantity quantity, const keel_place *place,
                           double *out, keel_error *err);
    void *context;
};

/** Binds a scalar of the model's section. */
keel_status keel_bind(keel_model_setup *setup, const keel_value *scalar, keel_quantity *out, keel_error *err);

typedef struct {
    size_t count, stride; /* quantity j of point i is at [j * stride + i] */
    const double *inputs;
    double *outputs;
    double *jacobian;           /* NULL, or [point][output][input], zeroed, to be filled as well */
    const bool *differentiated; /* NULL, or by output: if not set, its gradient may be left as zeros */
    /* A point that cannot be evaluated gets NaN in every output. Why, for the first such point: */
    char failure[2048];
    const double *const
        *points; /* for the engine alone: the study's inputs behind these, by column; or NULL */
} keel_batch;

typedef enum {
    KEEL_COST_FORMULA,  /* nanoseconds: computed on every rank, since a message would cost more */
    KEEL_COST_SMALL,    /* up to about a millisecond: split over the ranks in blocks */
    KEEL_COST_LARGE,    /* split point by point */
    KEEL_COST_EXPENSIVE /* handed out on demand, and stored */
} keel_cost;

/** What a run that fails means, in the order of the choices of `on_failure`. */
typedef enum { KEEL_ON_FAILURE_STOP, KEEL_ON_FAILURE_BOUND, KEEL_ON_FAILURE_FAILS } keel_failure_policy;
#define KEEL_FAILURE_CHOICES "stop|bound|fails"
/** `on_failure`, for the table of every model type whose runs can fail. */
extern const keel_option keel_failure_options[];
/** Of a checked section; KEEL_ON_FAILURE_STOP if it does not say. */
keel_failure_policy keel_failure_policy_of(const keel_value *options);

typedef struct keel_model keel_model;
typedef struct keel_mesh_survey keel_mesh_survey; /* base/mesh_survey.h */

typedef struct {
    const char *name, *help;
    const keel_option *options;
    /** Fills the second half of `model`. Runs no solver, and must not start MPI or PETSc unless it has to. */
    keel_status (*create)(keel_model_setup *setup, keel_model *model, keel_error *err);
    bool is_outside; /* it runs the user's own code, which `keel check` must not start */
} keel_model_type;

struct keel_model {
    const keel_model_type *type;
    const char *name;
    size_t input_count;              /* set after `create`, like the next */
    const char *const *input_labels; /* the formula behind each input */
    uint64_t policy;                 /* a hash of the options that decide whether a run fails */
    const keel_value *runs;          /* its section's table of runs made elsewhere, or NULL */
    keel_failure_policy on_failure;

    void *self;
    /* Optional, both or neither: hashes of what determines all outputs, and each one (problem/fingerprint.h).
     */
    uint64_t fingerprint;
    const uint64_t *output_fingerprints;
    keel_value *referenced; /* optional: the files that it reads in place (base/referenced.h) */
    size_t output_count;
    const char *const *output_names;
    size_t shape_count;
    const keel_output_shape *shapes; /* the runs of outputs that form vectors */
    keel_cost cost;                  /* from the model's size, never from a clock */
    bool has_gradient;
    double precision; /* relative error of the outputs, for finite-difference steps; 0 means rounding */
    /** A point's outputs depend on its inputs alone, bit for bit: not on its place in the batch, on the rest
     * of the batch, on whether the Jacobian is wanted, or on earlier calls. An error return is fatal. */
    keel_status (*evaluate)(keel_model *model, keel_batch *batch, keel_error *err);
    /** Optional. Finds what only a solve shows, such as a mechanism, at the nominal point: KEEL_ERR_INPUT. */
    keel_status (*check)(keel_model *model, const double *point, keel_error *err);
    /** Optional; called after `check`. The longest natural period that its static outputs neglect, in its own
     * unit of time: 0 if it has no mass, or no such output. */
    keel_status (*natural_period)(keel_model *model, const double *point, double *period, keel_error *err);
    /** NULL, or by output: it is the worst of several branches, such as the places of a peak stress or
     * neighbouring eigenvalues, each of which may have its own design point. */
    const bool *is_extreme;
    /** NULL, or by output: it is infinite where the structure collapses before it can be read. Every limit
     * state that reads it has then failed, whatever its formula. */
    const bool *is_lost_in_collapse;
    /** Optional. How many branches such an output can list, the same at every point, or 0. Unless it is NULL,
     * `scores` gets them, the worst being the largest, at the point that was just evaluated in a batch of
     * one.
     */
    size_t (*branches)(const keel_model *model, size_t output, double *scores);
    /** NULL, or by output: it is a collapse factor. Its branches are then the places that can deform, whose
     * scores have a unit norm, and the next puts those, or a sum of them, in words. */
    const bool *is_collapse_factor;
    void (*name_mechanism)(const keel_model *model, const double *scores, keel_buffer *text);
    /** Optional: cheaper stand-ins, such as a reduced basis, which take the same inputs. Each has a `name`, a
     * `relative_cost` and this half filled in. It gives every output of this model by its name, and may
     * follow them with NAME_error, an estimate of how far NAME is off. Methods see only problem/evaluator.h.
     */
    size_t variant_count;
    const keel_model *variants;
    double relative_cost; /* of a variant: the time of a point over that of the model itself */
    /** Optional. Facts for `keel check` and the results: unknowns, captured variance. Scalars only. */
    void (*describe)(const keel_model *model, keel_value *out);
    /** Optional. Estimates the discretisation errors of some outputs, at the cost of a few solves. */
    keel_status (*survey_mesh)(keel_model *model, const keel_mesh_survey *survey, keel_error *err);
    /** Optional. Fills `out` with the fields at one point, laid out as store/xdmf.h describes. */
    keel_status (*fields)(keel_model *model, const double *point, keel_value *out, keel_error *err);
};

/** The vector whose element an output is, or NULL. */
const keel_output_shape *keel_model_shape_of(const keel_model *model, size_t output);

/* For a model that takes a batch one point at a time. */

void keel_batch_point(const keel_model *model, const keel_batch *batch, size_t index, double *point);
/** Stores the point's `values`, or NaN and the reason if `status` is KEEL_ERR_ANALYSIS. Returns any other
 * error. */
keel_status keel_batch_settle(const keel_model *model, keel_batch *batch, size_t index, const double *values,
                              keel_status status, const keel_error *err);

#endif
