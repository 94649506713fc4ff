#include "mechanics/operator/residual.h"

#include <math.h>
#include <string.h>

#include "mechanics/element/foundation.h"
#include "mechanics/material/fibres.h"
#include "mechanics/operator/followers.h"
#include "mechanics/operator/loads.h"
#include "mechanics/operator/span_loads.h"
#include "mechanics/operator/temperatures.h"
#include "mechanics/solver/ranks.h"
#include "numeric/dense.h"

enum { MOST = KEEL_ELEMENT_SIZE };

void keel_nonlinear_plan(const keel_element *element, keel_element_plan *plan)
{
    plan->group_count = 0;
    if (element->type->respond) {
        if (element->type->plan) element->type->plan(element, plan);
        return;
    }
    plan->fixed_size = (size_t)element->size * (size_t)element->size;
    if (plan->fixed) keel_element_matrix(element, KEEL_STIFFNESS, NULL, plan->fixed);
}

static keel_status check_element(const keel_structure *structure, const keel_element *element,
                                 keel_error *err)
{
    bool turns = structure->is_large && keel_element_has_matrix(element, KEEL_GEOMETRIC_STIFFNESS);
    if (element->type->respond || !(turns || keel_section_is_nonlinear(element->section))) return KEEL_OK;
    return keel_fail_at(err, &element->section->place, "%s cannot %s; %s",
                        keel_structure_cell_name(structure, element->cell).text,
                        turns ? "take large displacements" : "yield",
                        "make it a shell, a plane body or a solid");
}

static void locate_matrix(keel_nonlinear *op, keel_nonlinear_element *own)
{
    const keel_element *element = &own->element;
    const int *of_motion = op->body->unknowns.of_motion;
    bool is_tied = false;
    for (int i = 0; i < element->size; i++) {
        is_tied |= of_motion[element->motions[i]] <= KEEL_FIRST_TIED;
        own->is_local |= keel_sparse_holds(op->pattern, of_motion[element->motions[i]]);
    }
    own->is_local |= is_tied || !op->pattern->group;
    int *next = own->positions =
        own->is_local && !is_tied ? KEEL_NEW(op->arena, int, (element->size * element->size)) : NULL;
    for (int i = 0; next && i < element->size; i++)
        for (int j = 0; j < element->size; j++) {
            int row = of_motion[element->motions[i]], column = of_motion[element->motions[j]];
            *next++ = column >= 0 && keel_sparse_holds(op->pattern, row)
                          ? keel_sparse_find(op->pattern, row, column)
                          : -1;
        }
}

static keel_span_load span_of(const void *body, const void *element, size_t load_case)
{
    return keel_spans_of_case(body, element, load_case);
}

static void list_cases(keel_nonlinear *op, keel_nonlinear_element *own)
{
    keel_buffer cases = {.arena = op->arena};
    for (size_t c = 0; c < op->body->structure->case_count; c++) {
        bool is_member = keel_section_is_member(own->element.section);
        if (!keel_temperatures_act(op->body, own->element.cell, c) &&
            !(is_member && keel_spans_are_loaded(op->body, own->element.cell, c)))
            continue;
        if (is_member) keel_buffer_append(&cases, &c, sizeof c);
        own->cases |= UINT64_C(1) << c % 64;
    }
    own->plan = (keel_element_plan){.is_large = op->body->structure->is_large,
                                    .span_count = cases.size / sizeof(size_t),
                                    .span_cases = cases.data,
                                    .span_of = span_of,
                                    .body = op->body};
}

static void lay_out(keel_nonlinear *op, keel_nonlinear_element *own)
{
    keel_element_plan *plan = &own->plan;
    list_cases(op, own);
    keel_nonlinear_plan(&own->element, plan);
    plan->fixed = KEEL_NEW(op->arena, double, plan->fixed_size);
    own->own_at = op->state_size;
    op->state_size += plan->own_size;
    for (int g = 0; g < plan->group_count; g++) {
        const keel_material_type *type = plan->models[plan->groups[g].model].type;
        size_t count = (size_t)plan->groups[g].count;
        size_t most = count * (size_t)(type->state_count + type->strain_count * type->strain_count);
        own->group_at[g] = op->state_size;
        op->state_size += 1 + count * (size_t)type->state_count;
        if (most > op->most_numbers) op->most_numbers = most;
    }
    if (op->followers) own->cases |= keel_followers_cases(op->followers, own->element.cell);
    locate_matrix(op, own);
}

keel_status keel_nonlinear_create(keel_arena *arena, keel_body *body, const keel_sparse *pattern,
                                  keel_nonlinear **out, keel_error *err)
{
    const keel_structure *structure = body->structure;
    size_t cells = structure->mesh.cell_count, length = body->unknowns.motion_count,
           cases = structure->case_count;
    keel_nonlinear *op = *out = KEEL_NEW(arena, keel_nonlinear, 1);
    KEEL_TRY(keel_arena_check(arena, err));
    *op = (keel_nonlinear){.arena = arena,
                           .body = body,
                           .pattern = pattern,
                           .elements = KEEL_NEW(arena, keel_nonlinear_element,
                                                body->section_cells.starts[structure->section_count]),
                           .of_cell = KEEL_NEW(arena, keel_nonlinear_element *, cells),
                           .followers = structure->is_large ? keel_followers_create(arena, body) : NULL,
                           .dead_loads = KEEL_NEW(arena, double *, cases),
                           .imposed = KEEL_NEW(arena, double *, cases),
                           .has_loads = KEEL_NEW(arena, bool, cases),
                           .imposes = KEEL_NEW(arena, bool, cases),
                           .motions = KEEL_NEW(arena, double, length),
                           .forces = KEEL_NEW(arena, double, length),
                           .magnitudes = KEEL_NEW(arena, double, length),
                           .nodal = KEEL_NEW(arena, double, length),
                           .imposed_rate = KEEL_NEW(arena, double, length)};
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t c = 0; c < cases; c++) {
        op->dead_loads[c] = KEEL_NEW(arena, double, length);
        op->imposed[c] = KEEL_NEW(arena, double, length);
    }
    for (size_t cell = 0; cell < cells; cell++) {
        if (structure->cell_sections[cell] == KEEL_NONE) continue;
        keel_nonlinear_element *own = &op->elements[op->element_count];
        keel_element_at(body, cell, &own->element);
        if (!keel_element_has_matrix(&own->element, KEEL_STIFFNESS)) continue;
        KEEL_TRY(check_element(structure, &own->element, err));
        lay_out(op, own);
        op->of_cell[cell] = own;
        op->element_count++;
    }
    op->spare_factors = KEEL_NEW(arena, double, cases);
    op->zeros = KEEL_NEW(arena, double, op->most_numbers);
    op->spare_state = KEEL_NEW(arena, double, op->state_size);
    return keel_arena_check(arena, err);
}

static const char *section_fault(const keel_section *section, int dimension, const double *point)
{
    if (!keel_section_is_nonlinear(section) || section->hysteresis.point_count > 0) return NULL;
    const char *fault = keel_von_mises_fault(
        section->reinforcement ? &section->reinforcement->material : &section->material, point);
    return fault || section->kind != KEEL_FRAME ? fault : keel_fibres_fault(section, dimension, point);
}

keel_status keel_nonlinear_move(keel_nonlinear *op, keel_error *err)
{
    const keel_structure *structure = op->body->structure;
    memset(op->has_loads, 0, structure->case_count * sizeof *op->has_loads);
    for (keel_nonlinear_element *own = op->elements; own < op->elements + op->element_count; own++) {
        keel_element_update(op->body, &own->element);
        const keel_section *section = own->element.section;
        bool is_checked =
            own > op->elements && section == own[-1].element.section && !own->element.state->has_field;
        const char *fault = is_checked ? NULL : section_fault(section, structure->dimension, op->body->point);
        if (fault)
            return keel_fail(err, KEEL_ERR_ANALYSIS, "in %s, %s",
                             keel_structure_cell_name(structure, own->element.cell).text, fault);
        keel_nonlinear_plan(&own->element, &own->plan);
    }
    return KEEL_OK;
}

static void need_loads(keel_nonlinear *op, size_t load_case)
{
    if (op->has_loads[load_case]) return;
    keel_loads_forces(op->body, load_case, op->dead_loads[load_case]);
    op->imposes[load_case] = keel_loads_imposed(op->body, load_case, -1, op->imposed[load_case]);
    op->has_loads[load_case] = true;
}

/* sum = the cases' dead loads, or their imposed motions, each times its factor. */
static void combine(keel_nonlinear *op, const double *factors, double sign, bool wants_motions, double *sum)
{
    size_t length = op->body->unknowns.motion_count;
    memset(sum, 0, length * sizeof *sum);
    for (size_t c = 0; c < op->body->structure->case_count; c++) {
        if (factors[c] == 0) continue;
        need_loads(op, c);
        if (!wants_motions || op->imposes[c])
            keel_axpy(length, sign * factors[c], (wants_motions ? op->imposed : op->dead_loads)[c], sum);
    }
}

bool keel_nonlinear_imposes(keel_nonlinear *op, const double *factors)
{
    bool any = false;
    for (size_t c = 0; c < op->body->structure->case_count; c++) {
        if (factors[c] != 0) need_loads(op, c);
        any |= factors[c] != 0 && op->imposes[c];
    }
    return any;
}

void keel_nonlinear_motions(keel_nonlinear *op, const double *unknowns, const double *factors,
                            double *motions)
{
    combine(op, factors, 1, true, motions);
    keel_unknowns_expand(&op->body->unknowns, unknowns, 1, motions);
}

void keel_nonlinear_begin(const keel_nonlinear *op, const double *before, double *after)
{
    for (const keel_nonlinear_element *own = op->elements; own < op->elements + op->element_count; own++)
        memcpy(after + own->own_at, before + own->own_at, own->plan.own_size * sizeof *after);
}

static bool has_history(const keel_trial *trial, int group)
{
    const keel_stepping *stepping = trial->context;
    return stepping->before[stepping->own->group_at[group]] != 0;
}

const double *keel_stepping_before(const keel_stepping *stepping, int group)
{
    const double *flag = stepping->before + stepping->own->group_at[group];
    return *flag != 0 ? flag + 1 : stepping->op->zeros;
}

static void update(const keel_trial *trial, int group, const double *strains, const double *weights,
                   double *stresses, double *tangents)
{
    (void)weights;
    const keel_stepping *stepping = trial->context;
    const keel_material_model *model = &trial->plan->models[trial->plan->groups[group].model];
    double *flag = stepping->after + stepping->own->group_at[group];
    keel_material_points points = {.count = (size_t)trial->plan->groups[group].count,
                                   .strains = strains,
                                   .before = keel_stepping_before(stepping, group),
                                   .stresses = stresses,
                                   .tangents = tangents,
                                   .after = flag + 1};
    *flag = model->type->update(model, &points);
}

void keel_stepping_open(keel_stepping *out, const keel_nonlinear *op, const keel_nonlinear_element *own,
                        const double *before, double *after)
{
    *out = (keel_stepping){.trial = {.plan = &own->plan,
                                     .own = after + own->own_at,
                                     .has_history = has_history,
                                     .update = update,
                                     .context = out},
                           .op = op,
                           .own = own,
                           .before = before,
                           .after = after};
    for (int g = 0; g < own->plan.group_count; g++) after[own->group_at[g]] = 0;
}

bool keel_nonlinear_has_history(const keel_nonlinear_element *own, const double *state)
{
    for (int g = 0; g < own->plan.group_count; g++)
        if (state[own->group_at[g]] != 0) return true;
    return false;
}

bool keel_nonlinear_is_elastic(const keel_nonlinear *op, const double *state)
{
    for (size_t i = 0; i < op->element_count; i++)
        if (keel_nonlinear_has_history(&op->elements[i], state)) return false;
    return true;
}

bool keel_nonlinear_feels(const keel_nonlinear *op, const keel_nonlinear_element *own, const double *factors)
{
    for (size_t c = 0; own->cases && c < op->body->structure->case_count; c++)
        if (factors[c] != 0 && own->cases >> c % 64 & 1) return true;
    return false;
}

/* A foundation stays linear, and keeps its directions. */
static void add_foundations(const keel_element *element, keel_trial *trial)
{
    size_t size = (size_t)element->size;
    double matrix[MOST * MOST], forces[MOST];
    memset(matrix, 0, size * size * sizeof *matrix);
    keel_foundations_add(element, matrix);
    keel_element_multiply(element, matrix, trial->motions, forces);
    for (size_t i = 0; i < size; i++) trial->forces[i] += forces[i];
    for (size_t i = 0; trial->tangent && i < size * size; i++) trial->tangent[i] += matrix[i];
}

/* The dead loads hold the forces that stand for the free strain in a linear element, which are taken out. */
static bool respond_heated(const keel_nonlinear *op, const keel_element *cold, keel_trial *trial)
{
    keel_element element = *cold;
    keel_heating sum = {0};
    for (size_t c = 0; c < op->body->structure->case_count; c++) {
        if (trial->factors[c] == 0 || !keel_temperatures_act(op->body, cold->cell, c)) continue;
        const keel_heating *own = keel_temperatures_of(op->body, cold, c);
        keel_axpy((size_t)cold->node_count, trial->factors[c], own->rise, sum.rise);
        for (int i = 0; i < 2; i++)
            keel_axpy((size_t)cold->node_count, trial->factors[c], own->gradient[i], sum.gradient[i]);
        element.heating = &sum;
    }
    if (!element.type->respond(&element, trial)) return false;
    double counted[MOST] = {0};
    if (element.heating) element.type->thermal_load(&element, counted);
    keel_axpy((size_t)element.size, 1, counted, trial->forces);
    return true;
}

bool keel_nonlinear_respond(const keel_nonlinear *op, const keel_element *element, keel_trial *trial)
{
    if (!element->type->respond) {
        keel_element_multiply(element, trial->plan->fixed, trial->motions, trial->forces);
        if (trial->tangent)
            memcpy(trial->tangent, trial->plan->fixed, trial->plan->fixed_size * sizeof(double));
        return true;
    }
    bool is_heated = op->body->temperatures && element->kernel && element->type->thermal_load;
    if (!(is_heated ? respond_heated(op, element, trial) : element->type->respond(element, trial)))
        return false;

    if (element->foundations) add_foundations(element, trial);
    if (op->followers) keel_followers_apply(op->followers, element, trial);
    return keel_all_finite((size_t)element->size, trial->forces);
}

static void add_matrix(const keel_nonlinear *op, const keel_nonlinear_element *own, const double *matrix,
                       double *values)
{
    if (!own->positions) keel_assembly_add(op->body, op->pattern, &own->element, matrix, values, 1);
    for (int i = 0; own->positions && i < own->element.size * own->element.size; i++)
        if (own->positions[i] >= 0) values[own->positions[i]] += matrix[i];
}

static void add_tangent(const keel_nonlinear *op, const keel_nonlinear_element *own, double *matrix,
                        const keel_evaluation *e)
{
    int size = own->element.size;
    if (op->followers && own->cases) {
        double skew[MOST * MOST];
        for (int at = 0; at < size * size; at++)
            skew[at] = (matrix[at] - matrix[size * (at % size) + at / size]) / 2;
        keel_axpy((size_t)(size * size), -1, skew, matrix);
        add_matrix(op, own, skew, e->skew);
    }
    add_matrix(op, own, matrix, e->tangent);
}

/* What the loads inside an element, and its imposed motions, add to the load rate in op->nodal. */
static bool add_rate(keel_nonlinear *op, const keel_nonlinear_element *own, const keel_trial *done,
                     const keel_evaluation *e, bool imposes)
{
    const keel_element *element = &own->element;
    double local[MOST], change[MOST];
    if (imposes && keel_element_gather(element, op->imposed_rate, local)) {
        keel_element_multiply(element, done->tangent, local, change);
        for (int i = 0; i < element->size; i++) op->nodal[element->motions[i]] -= change[i];
    }
    if (!keel_nonlinear_feels(op, own, e->rates)) return true;
    double *factors = op->spare_factors, size = 0;
    size_t cases = op->body->structure->case_count;
    for (size_t c = 0; c < cases; c++)
        size = e->rates[c] != 0 ? fmax(size, fabs(e->factors[c] / e->rates[c])) : size;
    double step = 1e-6 * (size > 0 ? size : 1);
    for (size_t c = 0; c < cases; c++) factors[c] = e->factors[c] + step * e->rates[c];
    keel_stepping ahead;
    keel_stepping_open(&ahead, op, own, e->before, op->spare_state);
    memcpy(ahead.trial.own, done->own, own->plan.own_size * sizeof(double));
    ahead.trial.motions = done->motions;
    ahead.trial.factors = factors;
    ahead.trial.forces = change;
    if (!keel_nonlinear_respond(op, element, &ahead.trial)) return false;
    for (int i = 0; i < element->size; i++)
        op->nodal[element->motions[i]] -= (change[i] - done->forces[i]) / step;
    return true;
}

static bool add_element(keel_nonlinear *op, const keel_nonlinear_element *own, const keel_evaluation *e,
                        bool imposes)
{
    const keel_element *element = &own->element;
    double motions[MOST], forces[MOST], matrix[MOST * MOST];
    keel_stepping stepping;
    keel_element_load_fields(op->body, element->cell);
    keel_stepping_open(&stepping, op, own, e->before, e->after);
    keel_trial *trial = &stepping.trial;
    keel_element_gather(element, op->motions, motions);
    trial->motions = motions;
    trial->factors = e->factors;
    trial->forces = forces;
    trial->tangent = e->tangent && own->is_local ? matrix : NULL;
    if (!keel_nonlinear_respond(op, element, trial)) {
        memcpy(trial->own, e->before + own->own_at, own->plan.own_size * sizeof(double));
        return false;
    }
    for (int i = 0; i < element->size; i++) {
        op->forces[element->motions[i]] += forces[i];
        op->magnitudes[element->motions[i]] += fabs(forces[i]);
    }
    if (!e->tangent || !own->is_local) return true;
    if (e->rates && !add_rate(op, own, trial, e, imposes)) return false;
    add_tangent(op, own, matrix, e);
    return true;
}

static void reduce(const keel_nonlinear *op, const double *nodal, double *out)
{
    keel_unknowns_reduce(&op->body->unknowns, nodal, out, 1);
    keel_sparse_gather(op->pattern, out);
}

bool keel_nonlinear_evaluate(keel_nonlinear *op, const keel_evaluation *e)
{
    const keel_unknowns *unknowns = &op->body->unknowns;
    keel_nonlinear_motions(op, e->unknowns, e->factors, op->motions);
    combine(op, e->factors, -1, false, op->forces);
    for (size_t i = 0; i < unknowns->motion_count; i++) op->magnitudes[i] = fabs(op->forces[i]);
    if (e->tangent) keel_assembly_clear_stiffness(unknowns, op->pattern, e->tangent);
    if (e->tangent && op->followers) memset(e->skew, 0, keel_sparse_entries(op->pattern) * sizeof *e->skew);
    bool imposes = e->rates && keel_nonlinear_imposes(op, e->rates);
    if (e->rates) combine(op, e->rates, 1, false, op->nodal);
    if (imposes) combine(op, e->rates, 1, true, op->imposed_rate);
    double faults = 0;
    for (size_t i = 0; faults == 0 && i < op->element_count; i++)
        if (op->elements[i].is_local || e->is_whole) faults += !add_element(op, &op->elements[i], e, imposes);
    keel_ranks_add(op->pattern->group, 1, &faults);
    if (faults > 0) return false;
    reduce(op, op->forces, e->residual);
    if (e->rates) reduce(op, op->nodal, e->load_rate);
    return true;
}

double keel_nonlinear_damage(const keel_nonlinear *op, const double *state, bool seeks_collapse,
                             size_t *index, const keel_nonlinear_element **element)
{
    double worst = 0;
    for (const keel_nonlinear_element *own = op->elements; own < op->elements + op->element_count; own++)
        for (int g = 0; g < own->plan.group_count; g++) {
            const keel_material_model *model = &own->plan.models[own->plan.groups[g].model];
            bool is_usual =
                seeks_collapse && model->usual_strain > 0 && (model->hardens || own->plan.is_large);
            double ultimate = is_usual ? model->usual_strain : model->ultimate_strain;
            if (state[own->group_at[g]] == 0 || isinf(ultimate)) continue;
            for (size_t at = own->group_at[g] + 1; at <= own->group_at[g] + (size_t)own->plan.groups[g].count;
                 at++) {
                if (!(state[at] > worst * ultimate)) continue;
                worst = state[at] / ultimate;
                *index = at;
                *element = own;
            }
        }
    return worst;
}

double keel_nonlinear_state_entry(const keel_nonlinear_element *own, const double *state, size_t index)
{
    int group = own->plan.group_count - 1;
    while (own->group_at[group] > index) group--;
    return state[own->group_at[group]] != 0 ? state[index] : 0;
}

double keel_nonlinear_plastic_strain(const keel_nonlinear_element *own, const double *state)
{
    double most = 0;
    for (int g = 0; g < own->plan.group_count; g++)
        for (int i = 1; state[own->group_at[g]] != 0 && i <= own->plan.groups[g].count; i++)
            most = fmax(most, state[own->group_at[g] + (size_t)i]);
    return most;
}
