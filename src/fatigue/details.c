#include "fatigue/details.h"

#include <math.h>
#include <string.h>

#include "fatigue/cells.h"
#include "fatigue/life.h"
#include "mechanics/elements/material.h"

const keel_option keel_detail_options[] = {
    {"ranges", KEEL_OPTION_NAMED, NULL, "the stress range of each detail, as a formula"},
    {"model", KEEL_OPTION_TEXT, NULL,
     "or a finite-element model, whose bars or solid elements are the details (default: the only one)"},
    {"cases", KEEL_OPTION_ANY, NULL,
     "its load case that is fully reversed, or the two between which it cycles"},
    {"factor", KEEL_OPTION_FORMULA, "1",
     "multiplies every range: a stress concentration, a change of unit, a random scatter"},
    {"ultimate", KEEL_OPTION_REAL, NULL,
     "the strength for Goodman's rule, in bars whose stress changes sign between two cases; in the model's "
     "units",
     KEEL_POSITIVE},
    {0}};

typedef struct {
    keel_surface *inputs; /* those of the model, then the factor */
    keel_model *model;
    keel_statics *statics;
    size_t case_count, cases[2];
    double ultimate;
    size_t *cells;
    double *point, *solved_at, *ranges, *stresses;
    bool is_solved;
} model_details;

static keel_status read_model(const keel_analysis *analysis, model_details *self, keel_error *err)
{
    const keel_value *cases = keel_get(analysis->options, "cases");
    KEEL_TRY(keel_domain_model(analysis->problem, analysis->options, &self->model, err));
    self->statics = keel_finite_element_of(self->model)->statics;
    const keel_structure *structure = self->statics->body->structure;
    self->ultimate = fmin(keel_get_real(analysis->options, "ultimate"), INFINITY);
    self->case_count = !cases ? structure->case_count : cases->type == KEEL_LIST ? cases->count : 1;
    if (self->case_count < 1 || self->case_count > (cases ? 2 : 1) || structure->load_count == 0)
        return keel_fail_at(err, cases ? &cases->place : &analysis->options->place,
                            "'cases' must name the load case of model '%s' that is fully reversed, or the "
                            "two between which it cycles",
                            self->model->name);
    for (size_t k = 0; cases && k < self->case_count; k++) {
        const keel_value *name = cases->type == KEEL_LIST ? cases->items[k] : cases;
        KEEL_TRY(keel_find_case(structure, name->text, &name->place, &self->cases[k], err));
    }
    for (const keel_section *section = structure->sections;
         section < structure->sections + structure->section_count; section++)
        if (section->kind == KEEL_FRAME || section->kind == KEEL_THIN_PLATE || section->ply_count > 0)
            return keel_fail_at(err, &section->place,
                                "the stress of a frame, plate or laminate depends on the fibre; give it as "
                                "an output, and write its range under 'ranges'");
    return KEEL_OK;
}

/* The formulas: the ranges, or the model's inputs and then the factor. */
static keel_status read_formulas(keel_analysis *analysis, const model_details *self, keel_evaluator **out,
                                 keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    const keel_value *ranges = keel_get(analysis->options, "ranges");
    KEEL_KNOWN(ranges || self->model);
    size_t count = ranges ? ranges->count : self->model->input_count + 1;
    keel_expr *exprs = KEEL_NEW(analysis->arena, keel_expr, count), factor;
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    KEEL_TRY(keel_problem_parse(problem, keel_get(analysis->options, "factor"), NULL, 0, &factor, err));
    for (size_t k = 0; k < count; k++) {
        if (ranges)
            KEEL_TRY(keel_expect(ranges->items[k], KEEL_TEXT, ranges->items[k]->key,
                                 "a formula of the stress range", err));
        if (ranges) KEEL_TRY(keel_problem_parse(problem, ranges->items[k], NULL, 0, &exprs[k], err));
        exprs[k] = ranges          ? keel_graph_binary(problem->graph, '*', exprs[k], factor)
                   : k + 1 < count ? ((const keel_problem_model *)self->model)->inputs[k]
                                   : factor;
    }
    KEEL_TRY(keel_evaluator_create(analysis->arena, problem, exprs, count, 0, out, err));
    (*out)->is_model_call |= ranges != NULL;
    for (size_t k = 0; ranges && k < count; k++) (*out)->names[k] = ranges->items[k]->key;
    return KEEL_OK;
}

static keel_status read_details(keel_analysis *analysis, model_details *self, keel_evaluator **evaluator,
                                keel_error *err)
{
    const keel_value *options = analysis->options, *ranges = keel_get(options, "ranges");
    if (ranges && (ranges->count == 0 || keel_get(options, "model") || keel_get(options, "cases") ||
                   keel_get(options, "ultimate")))
        return keel_fail_at(
            err, &ranges->key_place,
            "give at least one formula under 'ranges', or else 'model', 'cases' and 'ultimate'; not both");
    if (!ranges) KEEL_TRY(read_model(analysis, self, err));
    return read_formulas(analysis, self, evaluator, err);
}

keel_status keel_details_check(keel_analysis *analysis, keel_error *err)
{
    model_details self = {0};
    keel_evaluator *evaluator;
    return read_details(analysis, &self, &evaluator, err);
}

static double range_between(const model_details *self, const double *first, const double *second, bool is_bar,
                            double noise)
{
    double difference[KEEL_READINGS];
    for (int i = 0; i < KEEL_READINGS; i++)
        difference[i] = self->case_count == 1 ? 2 * first[i] : first[i] - second[i];
    if (!is_bar || self->case_count == 1) return keel_von_mises(difference, NULL);
    /* The rule jumps at zero stress, which rounding must not decide. */
    return keel_stress_range(fabs(*first) > noise ? *first : 0, fabs(*second) > noise ? *second : 0,
                             self->ultimate);
}

static keel_status solve(keel_surface *surface, keel_error *err)
{
    model_details *self = surface->self;
    keel_statics *statics = self->statics;
    size_t count = surface->output_count, size = self->model->input_count * sizeof(double);
    if (self->is_solved && memcmp(self->point, self->solved_at, size) == 0) return KEEL_OK;
    self->is_solved = false;
    KEEL_TRY(keel_statics_move(statics, self->point, err));
    for (size_t c = 0; c < self->case_count; c++) KEEL_TRY(keel_statics_solve(statics, self->cases[c], err));
    double largest = 0;
    for (size_t k = 0; k < count; k++) {
        keel_part part;
        keel_part_at(statics->body, self->cells[k], &part);
        for (size_t c = 0; c < self->case_count; c++) {
            double *stress = self->stresses + (2 * k + c) * KEEL_READINGS;
            keel_cell_stress(statics->body, &part, statics->cases[self->cases[c]].motions, stress);
            largest = fmax(largest, fabs(*stress));
        }
    }
    for (size_t k = 0; k < count; k++) {
        const double *first = self->stresses + 2 * k * KEEL_READINGS;
        self->ranges[k] = range_between(
            self, first, first + KEEL_READINGS,
            statics->body->structure->mesh.types[self->cells[k]] == KEEL_CELL_LINE2, 1e-6 * largest);
        if (isnan(self->ranges[k]))
            return keel_fail(err, KEEL_ERR_ANALYSIS,
                             "the mean stress of %s reaches 'ultimate', so it has no fatigue life",
                             surface->names[k]);
    }
    memcpy(self->solved_at, self->point, size);
    self->is_solved = true;
    return KEEL_OK;
}

static keel_status evaluate_block(keel_surface *surface, size_t count, size_t stride, const double *u,
                                  double *g, keel_error *err)
{
    model_details *self = surface->self;
    size_t inputs = self->model->input_count;
    double *columns = KEEL_NEW(surface->analysis->arena, double, (inputs + 1) * stride);
    KEEL_TRY(keel_arena_check(surface->analysis->arena, err));
    KEEL_TRY(self->inputs->block(self->inputs, count, stride, u, columns, err));
    for (size_t i = 0; i < count; i++) {
        for (size_t j = 0; j < inputs; j++) self->point[j] = columns[j * stride + i];
        KEEL_TRY(solve(surface, err));
        for (size_t k = 0; k < surface->output_count; k++)
            g[k * stride + i] = columns[inputs * stride + i] * self->ranges[k];
    }
    surface->analysis->calls.model += (int64_t)count;
    keel_free(columns);
    return KEEL_OK;
}

static void locate(const keel_surface *surface, const double *u, double *point)
{
    const model_details *self = surface->self;
    self->inputs->locate(self->inputs, u, point);
}

static keel_status list_cells(keel_analysis *analysis, model_details *self, keel_details *out,
                              keel_error *err)
{
    keel_arena *arena = analysis->arena;
    keel_body *body = self->statics->body;
    size_t cells = body->structure->mesh.cell_count, count = 0;
    const char **names = KEEL_NEW(arena, const char *, cells);
    double *volumes = KEEL_NEW(arena, double, cells),
           *mean = KEEL_NEW(arena, double, analysis->problem->input_count);
    keel_surface *surface = KEEL_NEW(arena, keel_surface, 1);
    self->cells = KEEL_NEW(arena, size_t, cells);
    self->point = KEEL_NEW(arena, double, self->model->input_count + 1);
    self->solved_at = KEEL_NEW(arena, double, self->model->input_count);
    self->ranges = KEEL_NEW(arena, double, cells);
    self->stresses = KEEL_NEW(arena, double, 2 * KEEL_READINGS * cells);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_problem_mean_point(analysis->problem, self->inputs->joint, analysis->design, analysis->time, mean);
    KEEL_TRY(keel_evaluate(analysis, self->inputs->evaluator, 1, mean, self->point, err));
    KEEL_TRY(keel_statics_move(self->statics, self->point, err));
    *out = (keel_details){surface, volumes, 0, true};
    for (size_t cell = 0; cell < cells; cell++) {
        keel_part part;
        if (!keel_part_at(body, cell, &part) || (!part.kernel && part.section->kind != KEEL_TRUSS)) continue;
        out->volume += volumes[count] = keel_part_volume(&part);
        if (!keel_cell_is_solid(body, cell)) continue;
        out->are_members &= !part.kernel;
        names[count] = keel_strdup(arena, keel_structure_cell_name(body->structure, cell).text);
        self->cells[count++] = cell;
    }
    if (count == 0)
        return keel_fail(err, KEEL_ERR_ANALYSIS,
                         "model '%s' has no bar and no element of density 0.5 or more", self->model->name);
    bool is_fixed = true;
    for (size_t j = 0; j < self->model->input_count; j++)
        is_fixed &= !memchr(self->inputs->evaluator->reads + j * analysis->problem->input_count, true,
                            analysis->problem->variable_count);
    keel_cost cost = is_fixed || self->model->cost < KEEL_COST_SMALL ? KEEL_COST_SMALL : self->model->cost;
    *surface = (keel_surface){analysis, self->inputs->dimension, count,          names,
                              cost,     self->model->precision,  evaluate_block, NULL,
                              locate,   self->inputs->joint,     NULL,           self};
    return keel_arena_check(arena, err);
}

keel_status keel_details_create(keel_analysis *analysis, keel_details *out, keel_error *err)
{
    model_details *self = KEEL_NEW(analysis->arena, model_details, 1);
    keel_evaluator *evaluator;
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    KEEL_TRY(read_details(analysis, self, &evaluator, err));
    KEEL_TRY(keel_surface_create(analysis->arena, analysis, evaluator, analysis->design, analysis->time,
                                 &self->inputs, err));
    *out = (keel_details){self->inputs, .volume = NAN};
    return self->model ? list_cells(analysis, self, out, err) : KEEL_OK;
}
