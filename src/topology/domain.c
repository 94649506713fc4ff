#include "topology/domain.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"

enum { MOST_POSITIONS = 30000000, REMEMBERED = 12 };

const keel_option keel_domain_options[] = {
    {"model", KEEL_OPTION_TEXT, NULL,
     "the finite-element model that is the design domain (default: the only one)"},
    {"cases", KEEL_OPTION_ANY, NULL, "the load cases to carry: a list, or {name: weight} (default: all)"},
    {0}};

static keel_status read_cases(keel_domain *domain, keel_error *err)
{
    const keel_structure *structure = &domain->fe->structure;
    const keel_value *cases = keel_get(domain->analysis->options, "cases");
    for (size_t c = 0; !cases && c < structure->case_count; c++) domain->weights[c] = 1;
    for (size_t i = 0; cases && i < (cases->type == KEEL_TEXT ? 1 : cases->count); i++) {
        const keel_value *entry = cases->type == KEEL_TEXT ? cases : cases->items[i];
        bool is_weighted = cases->type == KEEL_MAP;
        size_t index;
        double weight = 1;
        KEEL_TRY(keel_find_case(structure, is_weighted ? entry->key : entry->text,
                                is_weighted ? &entry->key_place : &entry->place, &index, err));
        if (is_weighted)
            KEEL_TRY(
                keel_read_real(entry, "the weight", &domain->analysis->problem->constants, &weight, err));
        if (!(weight > 0 && isfinite(weight)))
            return keel_fail_at(err, &entry->place,
                                "the weight of a load case is %g; write a positive number", weight);
        domain->weights[index] = weight;
    }
    return KEEL_OK;
}

keel_status keel_domain_read(keel_analysis *analysis, keel_domain *out, keel_error *err)
{
    *out = (keel_domain){analysis};
    KEEL_TRY(keel_domain_model(analysis->problem, analysis->options, &out->model, err));
    out->fe = out->model->self;
    const keel_structure *structure = &out->fe->structure;
    out->weights = KEEL_NEW(analysis->arena, double, structure->case_count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    KEEL_TRY(read_cases(out, err));
    bool is_loaded = false;
    for (const keel_load *load = structure->loads; load < structure->loads + structure->load_count; load++) {
        is_loaded |= out->weights[load->load_case] > 0;
        bool is_fixed = load->kind == KEEL_LOAD_NODAL || load->kind == KEEL_LOAD_POINT ||
                        load->kind == KEEL_LOAD_FACE || load->kind == KEEL_LOAD_SPREAD;
        if (!is_fixed && !(load->kind == KEEL_LOAD_DISPLACEMENT && keel_is_zero(load->values[0])))
            return keel_fail_at(err, &load->place,
                                "this load would change with the layout, which topology optimisation cannot "
                                "follow; write forces, pressures or tractions");
    }
    return is_loaded ? KEEL_OK
                     : keel_fail_at(err, &structure->place,
                                    "model '%s' has no load to optimise for; add 'loads'", out->model->name);
}

typedef struct {
    keel_model *model;
    keel_finite_element *original, *fe;
    keel_cost cost;
    const double *stiffness, *bulk;
} reshaping;

static void restore(void *resource)
{
    const reshaping *saved = resource;
    saved->model->self = saved->original;
    saved->model->cost = saved->cost;
    if (saved->fe == saved->original) keel_statics_scale(saved->fe->statics, saved->stiffness, saved->bulk);
}

void keel_reshape(keel_arena *arena, keel_model *model, keel_finite_element *fe, const double *stiffness,
                  const double *bulk)
{
    const keel_body *body = fe->statics->body;
    reshaping *saved = keel_copy(
        arena, &(reshaping){model, model->self, fe, model->cost, body->stiffness_scales, body->bulk_scales},
        1, sizeof *saved);
    if (!saved) return;
    model->self = fe;
    /* The store knows a run by its inputs alone, and would answer with the results of another shape. */
    if (model->cost == KEEL_COST_EXPENSIVE) model->cost = KEEL_COST_LARGE;
    keel_statics_scale(fe->statics, stiffness, bulk);
    keel_arena_defer(arena, restore, saved);
}

keel_status keel_domain_open(keel_arena *arena, keel_domain *domain, keel_error *err)
{
    keel_analysis *analysis = domain->analysis;
    const keel_problem *problem = analysis->problem;
    const keel_problem_model *entry = (const keel_problem_model *)domain->model;
    domain->arena = arena;
    domain->body = domain->fe->statics->body;
    domain->count = domain->fe->structure.mesh.cell_count;
    domain->stiffness = KEEL_NEW(arena, double, domain->count);
    domain->bulk = KEEL_NEW(arena, double, domain->count);
    domain->volumes = KEEL_NEW(arena, double, domain->count);
    domain->mean = KEEL_NEW(arena, double, problem->input_count);
    domain->cached_at = KEEL_NEW(arena, double, 2 * domain->model->input_count);
    domain->cache = NULL;
    domain->starts = NULL;
    KEEL_TRY(keel_arena_check(arena, err));
    keel_reshape(arena, domain->model, domain->fe, domain->stiffness, domain->bulk);
    KEEL_TRY(keel_evaluator_create(arena, problem, entry->inputs, domain->model->input_count, 0,
                                   &domain->inputs, err));
    KEEL_TRY(keel_problem_joint(problem, arena, analysis->design, analysis->time, &domain->joint, err));
    keel_problem_mean_point(problem, domain->joint, analysis->design, analysis->time, domain->mean);
    return keel_domain_move(domain, domain->mean, err);
}

static keel_status index_cells(keel_domain *domain, keel_error *err)
{
    const keel_sparse *pattern = &domain->fe->statics->pattern;
    const int *unknown_of = domain->body->unknowns.of_motion;
    keel_buffer motions = {domain->arena};
    size_t entries = 0;
    domain->starts = KEEL_NEW(domain->arena, size_t, domain->count + 1);
    KEEL_TRY(keel_arena_check(domain->arena, err));
    for (size_t cell = 0; cell < domain->count; cell++) {
        keel_element element;
        size_t size = keel_element_outline(domain->body, cell, &element) &&
                              keel_element_has_matrix(&element, KEEL_STIFFNESS)
                          ? (size_t)element.size
                          : 0;
        if (size > 0) keel_buffer_append(&motions, element.motions, size * sizeof(size_t));
        domain->starts[cell + 1] = domain->starts[cell] + size;
        entries += size * size;
    }
    domain->motions = motions.data;
    bool is_plain = entries <= MOST_POSITIONS && domain->body->unknowns.tied_count == 0;
    int *next = domain->positions = is_plain ? KEEL_NEW(domain->arena, int, entries) : NULL;
    KEEL_TRY(keel_arena_check(domain->arena, err));
    for (size_t cell = 0; next && cell < domain->count; cell++)
        for (size_t i = domain->starts[cell]; i < domain->starts[cell + 1]; i++)
            for (size_t j = domain->starts[cell]; j < domain->starts[cell + 1]; j++) {
                int row = unknown_of[domain->motions[i]], column = unknown_of[domain->motions[j]];
                *next++ = column >= 0 && keel_sparse_holds(pattern, row)
                              ? keel_sparse_find(pattern, row, column)
                              : -1;
            }
    return KEEL_OK;
}

typedef struct {
    const keel_section *section;
    const keel_reference *kernel;
    double points[3 * KEEL_CELL_MAX_NODES];
    const double *matrix;
} known_cell;

static bool is_translation(const known_cell *known, const keel_element *element)
{
    if (!known->matrix || known->section != element->section || known->kernel != element->kernel ||
        !element->kernel || element->state->has_field)
        return false;
    double size = keel_distance(3, element->points, element->points + 3);
    for (int i = 3; i < 3 * element->node_count; i++)
        if (fabs(element->points[i] - element->points[i % 3] - known->points[i] + known->points[i % 3]) >
            1e-10 * size)
            return false;
    return true;
}

static keel_status cache_matrices(keel_domain *domain, keel_error *err)
{
    keel_arena_destroy(domain->cache);
    domain->cache = keel_arena_child(domain->arena);
    domain->matrices = KEEL_NEW(domain->cache, const double *, domain->count);
    KEEL_TRY(keel_arena_check(domain->arena, err));
    known_cell known[REMEMBERED] = {{0}};
    domain->body->stiffness_scales = domain->body->bulk_scales = NULL;
    for (size_t cell = 0, made = 0; cell < domain->count; cell++) {
        keel_element element;
        if (!keel_element_at(domain->body, cell, &element) ||
            domain->starts[cell + 1] == domain->starts[cell])
            continue;
        for (size_t k = 0; k < REMEMBERED && !domain->matrices[cell]; k++)
            if (is_translation(&known[k], &element)) domain->matrices[cell] = known[k].matrix;
        if (domain->volumes[cell] == 0)
            domain->volumes[cell] = keel_element_volume(&element); /* at the means */
        if (domain->matrices[cell]) continue;
        double *matrix = KEEL_NEW(domain->cache, double, (element.size * element.size));
        if (!matrix) break;
        keel_element_matrix(&element, KEEL_STIFFNESS, NULL, matrix);
        known_cell *slot = &known[made++ % REMEMBERED];
        *slot = (known_cell){element.section, element.kernel, .matrix = domain->matrices[cell] = matrix};
        memcpy(slot->points, element.points, sizeof slot->points);
    }
    domain->body->stiffness_scales = domain->stiffness;
    domain->body->bulk_scales = domain->bulk;
    return keel_arena_check(domain->arena, err);
}

keel_status keel_domain_move(keel_domain *domain, const double *point, keel_error *err)
{
    size_t count = domain->model->input_count;
    double *inputs = domain->cached_at + count;
    if (count > 0) KEEL_TRY(keel_evaluate(domain->analysis, domain->inputs, 1, point, inputs, err));
    KEEL_TRY(keel_statics_move(domain->fe->statics, inputs, err));
    if (!domain->starts) KEEL_TRY(index_cells(domain, err));
    bool is_stale = !domain->cache;
    for (size_t i = 0; i < domain->body->input_count; i++)
        is_stale |= domain->body->stiffens[i] && inputs[i] != domain->cached_at[i];
    memcpy(domain->cached_at, inputs, count * sizeof *inputs);
    return is_stale ? cache_matrices(domain, err) : KEEL_OK;
}

keel_status keel_domain_assemble(keel_domain *domain, keel_error *err)
{
    keel_statics *statics = domain->fe->statics;
    keel_statics_scale(statics, domain->stiffness, domain->bulk);
    keel_assembly_clear_stiffness(&domain->body->unknowns, &statics->pattern, statics->stiffness);
    const int *position = domain->positions;
    for (size_t cell = 0; cell < domain->count; cell++) {
        size_t size = domain->starts[cell + 1] - domain->starts[cell];
        const double *unit = domain->matrices[cell], scale = domain->stiffness[cell];
        for (size_t i = 0; position && i < size * size; i++, position++)
            if (*position >= 0) statics->stiffness[*position] += scale * unit[i];
        if (position || size == 0) continue;
        keel_element element;
        double matrix[KEEL_ELEMENT_SIZE * KEEL_ELEMENT_SIZE];
        keel_element_outline(domain->body, cell, &element);
        for (size_t i = 0; i < size * size; i++) matrix[i] = scale * unit[i];
        keel_assembly_add(domain->body, &statics->pattern, &element, matrix, statics->stiffness, 1);
    }
    memcpy(statics->assembled_at, domain->body->point, domain->body->input_count * sizeof(double));
    statics->is_assembled = true;
    domain->analysis->calls.model++;
    return keel_statics_factor(statics, err);
}

void keel_domain_work(const keel_domain *domain, double factor, const double *a, const double *b, double *out)
{
    for (size_t cell = 0; cell < domain->count; cell++) {
        const size_t *motions = domain->motions + domain->starts[cell];
        size_t size = domain->starts[cell + 1] - domain->starts[cell];
        double forces[KEEL_ELEMENT_SIZE], sum = 0;
        memset(forces, 0, size * sizeof *forces);
        for (size_t j = 0; j < size; j++)
            for (size_t i = 0; i < size; i++)
                forces[i] += domain->matrices[cell][j * size + i] * b[motions[j]];
        for (size_t i = 0; i < size; i++) sum += a[motions[i]] * forces[i];
        out[cell] += factor * sum;
    }
}

keel_status keel_domain_compliance(keel_domain *domain, double *compliance, double *energies, keel_error *err)
{
    keel_statics *statics = domain->fe->statics;
    KEEL_TRY(keel_domain_assemble(domain, err));
    *compliance = 0;
    if (energies) memset(energies, 0, domain->count * sizeof *energies);
    for (size_t c = 0; c < domain->fe->structure.case_count; c++) {
        if (domain->weights[c] == 0) continue;
        KEEL_TRY(keel_statics_solve(statics, c, err));
        const keel_case_state *state = &statics->cases[c];
        *compliance +=
            domain->weights[c] * keel_dot(domain->body->unknowns.motion_count, state->forces, state->motions);
        if (energies) keel_domain_work(domain, domain->weights[c], state->motions, state->motions, energies);
    }
    if (*compliance > 0 && isfinite(*compliance)) return KEEL_OK;
    return keel_fail(err, KEEL_ERR_ANALYSIS,
                     "the loads do no work on model '%s' with the variables at their means; see that they "
                     "are not zero, and act on nodes that can move",
                     domain->model->name);
}

double keel_domain_volume(const keel_domain *domain)
{
    return keel_dot(domain->count, domain->bulk, domain->volumes);
}
