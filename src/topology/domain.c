#include "topology/domain.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"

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
    out->fe = keel_finite_element_of(out->model);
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
    domain->model_point = KEEL_NEW(arena, double, domain->model->input_count);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_finite_element_lay_out(arena, domain->model, domain->fe, domain->stiffness, domain->bulk);
    KEEL_TRY(keel_densities_create(arena, domain->fe->statics, &domain->densities, err));
    KEEL_TRY(keel_evaluator_create(arena, problem, entry->inputs, domain->model->input_count, 0,
                                   &domain->inputs, err));
    KEEL_TRY(keel_problem_joint(problem, arena, analysis->design, analysis->time, &domain->joint, err));
    keel_problem_mean_point(problem, domain->joint, analysis->design, analysis->time, domain->mean);
    KEEL_TRY(keel_domain_move(domain, domain->mean, err));
    keel_densities_volumes(domain->densities, domain->volumes);
    return KEEL_OK;
}

keel_status keel_domain_move(keel_domain *domain, const double *point, keel_error *err)
{
    if (domain->model->input_count > 0)
        KEEL_TRY(keel_evaluate(domain->analysis, domain->inputs, 1, point, domain->model_point, err));
    return keel_densities_move(domain->densities, domain->model_point, err);
}

keel_status keel_domain_assemble(keel_domain *domain, keel_error *err)
{
    domain->analysis->calls.model++;
    return keel_densities_factor(domain->densities, err);
}

void keel_domain_work(const keel_domain *domain, double factor, const double *a, const double *b, double *out)
{
    keel_densities_work(domain->densities, factor, a, b, out);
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
