#include "fatigue/cell_details.h"

#include <math.h>
#include <string.h>

#include "mechanics/input/read.h"
#include "mechanics/material/elastic.h"

static const double ROUNDING = 1e-6; /* of the largest stress or force: less than this counts as none */
static const double PEAK = 1.05;     /* times the range in every element that does not touch the point */

const keel_option keel_load_cycle_options[] = {
    {"model", KEEL_OPTION_TEXT, NULL,
     "a finite-element model, whose bars or solid elements are the details (default: the only one)"},
    {"cases", KEEL_OPTION_ANY, NULL,
     "its load case that is fully reversed, or the two between which it cycles; a history multiplies the "
     "one, "
     "or is 0 at the first and 1 at the second"},
    {0}};

struct keel_cell_details {
    keel_load_cycle cycle;
    const keel_life_law *law;
    keel_surface *inputs;
    keel_statics *statics;
    size_t count, *cells;
    keel_stress_cycle *stresses;
    double ultimate; /* at the means, to choose the worst node of an element */
    double *point, *solved_at;
    bool is_solved;
};

keel_status keel_load_cycle_read(const keel_analysis *analysis, keel_load_cycle *out, keel_error *err)
{
    const keel_value *options = analysis->options, *cases = keel_get(options, "cases");
    *out = (keel_load_cycle){.range_weights = {-1, 1}, .mean_weights = {0.5, 0.5}};
    KEEL_TRY(keel_domain_model(analysis->problem, options, &out->model, err));
    const keel_structure *structure = &keel_finite_element_of(out->model)->structure;
    out->case_count = !cases ? structure->case_count : cases->type == KEEL_LIST ? cases->count : 1;
    if (out->case_count < 1 || out->case_count > (cases ? 2 : 1) || structure->load_count == 0)
        return keel_fail_at(err, cases ? &cases->place : &options->place,
                            "'cases' must name the load case of model '%s' that is fully reversed, or the "
                            "two between which it cycles",
                            out->model->name);
    for (size_t k = 0; cases && k < out->case_count; k++) {
        const keel_value *name = cases->type == KEEL_LIST ? cases->items[k] : cases;
        KEEL_TRY(keel_find_case(structure, name->text, &name->place, &out->cases[k], err));
    }
    bool has_history = keel_get(options, "history");
    if (has_history && keel_text_is(options, "rule", "mahmoud"))
        return keel_fail_at(err, &keel_get(options, "rule")->place,
                            "'rule: mahmoud' is for two load cases, not for a history; remove it");
    if (out->case_count == 1) {
        out->range_weights[0] = has_history ? 1 : 2;
        out->mean_weights[0] = 0;
    } else if (has_history) {
        out->mean_weights[0] = 1;
        out->mean_weights[1] = 0;
    }
    return KEEL_OK;
}

keel_status keel_load_cycle_inputs(keel_analysis *analysis, const keel_life_law *law, const keel_model *model,
                                   keel_surface **out, keel_error *err)
{
    size_t count = KEEL_LIFE_PARAMETERS + model->input_count;
    keel_expr *exprs = KEEL_NEW(analysis->arena, keel_expr, count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    for (size_t k = 0; k < count; k++)
        exprs[k] = k < KEEL_LIFE_PARAMETERS
                       ? law->formulas[k]
                       : ((const keel_problem_model *)model)->inputs[k - KEEL_LIFE_PARAMETERS];
    keel_evaluator *evaluator;
    KEEL_TRY(keel_evaluator_create(analysis->arena, analysis->problem, exprs, count, 0, &evaluator, err));
    return keel_surface_create(analysis->arena, analysis, evaluator, analysis->design, analysis->time, out,
                               err);
}

/* Marks the cells that the option `group` names, or all. */
static keel_status read_group(keel_analysis *analysis, const keel_structure *structure, bool **out,
                              keel_error *err)
{
    const keel_value *name = keel_get(analysis->options, "group");
    const keel_mesh *mesh = &structure->mesh;
    bool *is_chosen = *out = KEEL_NEW(analysis->arena, bool, mesh->cell_count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    memset(is_chosen, !name, mesh->cell_count * sizeof *is_chosen);
    if (name) {
        const keel_group *found;
        KEEL_TRY(keel_mesh_find_group(mesh, name, &found, err));
        keel_group group = *found;
        if (group.face_count == 0) KEEL_TRY(keel_group_complete_cells(analysis->arena, mesh, &group, err));
        if (group.cell_count + group.face_count == 0)
            return keel_fail_at(err, &name->place, "group '%s' holds no whole element; widen it", name->text);
        for (size_t k = 0; k < group.cell_count; k++) is_chosen[group.cells[k]] = true;
        for (size_t k = 0; k < group.face_count; k++) is_chosen[group.faces[k].cell] = true;
    }
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        if (!is_chosen[cell] || structure->cell_sections[cell] == KEEL_NONE) continue;
        const keel_section *section = &structure->sections[structure->cell_sections[cell]];
        if (section->kind == KEEL_FRAME || keel_section_bends(section) || section->ply_count > 0)
            return keel_fail_at(err, &section->place,
                                "the stress of a frame, plate or laminate depends on the fibre; give it as "
                                "an output, and write its range under 'ranges'");
    }
    return KEEL_OK;
}

keel_status keel_cell_details_check(keel_analysis *analysis, keel_error *err)
{
    keel_load_cycle cycle;
    bool *is_chosen;
    KEEL_TRY(keel_load_cycle_read(analysis, &cycle, err));
    return read_group(analysis, &keel_finite_element_of(cycle.model)->structure, &is_chosen, err);
}

/* A multiaxial cycle as a uniaxial one: von Mises' range with the sign of its trace, and as its mean the
 * largest principal stress, or the least where none is a tension. */
static keel_stress_cycle uniaxial(const keel_cell_details *self, const double *range, const double *mean)
{
    keel_stress_cycle stress = {.range =
                                    copysign(keel_von_mises(range, NULL), range[0] + range[1] + range[2])};
    if (isinf(self->ultimate)) return stress;
    double largest = keel_measure_value(KEEL_MEASURE_MAX_PRINCIPAL, mean, NULL),
           least = keel_measure_value(KEEL_MEASURE_MIN_PRINCIPAL, mean, NULL);
    stress.mean = largest > -ROUNDING * least ? largest : least;
    return stress;
}

/* At the worst node, since a crack starts at the surface and the centre of an element in bending sees less.
 */
static keel_stress_cycle cell_stress(const keel_cell_details *self, size_t cell)
{
    enum { SIZE = KEEL_READINGS * KEEL_CELL_MAX_NODES };
    keel_element element;
    keel_element_at(self->statics->body, cell, &element);
    double ranges[SIZE], means[SIZE], nodal[SIZE], worst = -1;
    size_t size = KEEL_READINGS * (size_t)(element.kernel ? element.node_count : 1);
    memset(ranges, 0, size * sizeof *ranges);
    memset(means, 0, size * sizeof *means);
    for (size_t c = 0; c < self->cycle.case_count; c++) {
        keel_cell_nodal_stresses(self->statics->body, &element,
                                 self->statics->cases[self->cycle.cases[c]].motions, nodal);
        for (size_t i = 0; i < size; i++) {
            ranges[i] += self->cycle.range_weights[c] * nodal[i];
            means[i] += self->cycle.mean_weights[c] * nodal[i];
        }
    }
    keel_stress_cycle found = {.range = ranges[0], .mean = means[0]};
    for (size_t i = 0; element.kernel && i < size; i += KEEL_READINGS) {
        keel_stress_cycle stress = uniaxial(self, ranges + i, means + i);
        double bounds[2];
        keel_goodman_bounds(self->law, self->ultimate, stress, bounds);
        if (bounds[1] <= worst) continue;
        worst = bounds[1];
        found = stress;
    }
    return found;
}

/* The rule jumps at zero stress, which rounding must not decide. */
static void apply_mahmoud(keel_cell_details *self)
{
    double noise = 0;
    for (size_t k = 0; k < self->count; k++)
        noise = fmax(noise, ROUNDING * (fabs(self->stresses[k].mean) + fabs(self->stresses[k].range) / 2));
    for (size_t k = 0; k < self->count; k++) {
        keel_stress_cycle *stress = &self->stresses[k];
        if (self->statics->body->structure->mesh.types[self->cells[k]] != KEEL_CELL_LINE2) {
            stress->mean = 0;
            continue;
        }
        if (stress->mean + fabs(stress->range) / 2 <= noise) stress->range = 0;
        if (stress->mean - fabs(stress->range) / 2 >= -noise) stress->mean = 0;
    }
}

keel_status keel_cell_details_solve(keel_cell_details *self, keel_error *err)
{
    size_t size = self->cycle.model->input_count * sizeof(double);
    if (self->is_solved && memcmp(self->point, self->solved_at, size) == 0) return KEEL_OK;
    self->is_solved = false;
    KEEL_TRY(keel_statics_move(self->statics, self->point, err));
    for (size_t c = 0; c < self->cycle.case_count; c++)
        KEEL_TRY(keel_statics_solve(self->statics, self->cycle.cases[c], err));
    for (size_t k = 0; k < self->count; k++) self->stresses[k] = cell_stress(self, self->cells[k]);
    if (self->law->is_mahmoud) apply_mahmoud(self);
    memcpy(self->solved_at, self->point, size);
    self->is_solved = true;
    return KEEL_OK;
}

static keel_status evaluate_block(keel_surface *surface, size_t count, size_t stride, const double *u,
                                  double *g, keel_error *err)
{
    keel_cell_details *self = surface->self;
    double *columns = KEEL_NEW(surface->analysis->arena, double, (self->inputs->output_count * stride)),
           *ranges = g + KEEL_LIFE_PARAMETERS * stride;
    KEEL_TRY(keel_arena_check(surface->analysis->arena, err));
    KEEL_TRY(self->inputs->block(self->inputs, count, stride, u, columns, err));
    for (size_t i = 0; i < count; i++) {
        for (size_t k = 0; k < KEEL_LIFE_PARAMETERS; k++) g[k * stride + i] = columns[k * stride + i];
        for (size_t j = 0; j < self->cycle.model->input_count; j++)
            self->point[j] = columns[(KEEL_LIFE_PARAMETERS + j) * stride + i];
        keel_status status = keel_cell_details_solve(self, err);
        if (status != KEEL_ERR_ANALYSIS) KEEL_TRY(status);
        for (size_t k = 0; k < surface->output_count - KEEL_LIFE_PARAMETERS; k++)
            ranges[k * stride + i] = status != KEEL_OK ? NAN
                                     : k < self->count ? self->stresses[k].range
                                                       : self->stresses[k - self->count].mean;
    }
    surface->analysis->calls.model += (int64_t)count;
    keel_free(columns);
    return KEEL_OK;
}

static void locate(const keel_surface *surface, const double *u, double *point)
{
    const keel_cell_details *self = surface->self;
    self->inputs->locate(self->inputs, u, point);
}

static keel_status move_to_means(keel_analysis *analysis, keel_cell_details *self, keel_error *err)
{
    double *mean = KEEL_NEW(analysis->arena, double, analysis->problem->input_count),
           *values = KEEL_NEW(analysis->arena, double, self->inputs->output_count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    keel_problem_mean_point(analysis->problem, self->inputs->joint, analysis->design, analysis->time, mean);
    KEEL_TRY(keel_evaluate(analysis, self->inputs->evaluator, 1, mean, values, err));
    self->ultimate = values[KEEL_LIFE_ULTIMATE];
    return keel_statics_move(self->statics, values + KEEL_LIFE_PARAMETERS, err);
}

static keel_status list_cells(keel_analysis *analysis, keel_cell_details *self, keel_details *out,
                              keel_error *err)
{
    keel_arena *arena = analysis->arena;
    keel_body *body = self->statics->body;
    size_t cells = body->structure->mesh.cell_count;
    const char **names = KEEL_NEW(arena, const char *, cells);
    double *volumes = KEEL_NEW(arena, double, cells);
    bool *is_chosen;
    self->cells = KEEL_NEW(arena, size_t, cells);
    self->stresses = KEEL_NEW(arena, keel_stress_cycle, cells);
    KEEL_TRY(read_group(analysis, body->structure, &is_chosen, err));
    *out = (keel_details){.names = names, .cells = self, .volumes = volumes, .are_members = true};
    for (size_t cell = 0; cell < cells; cell++) {
        keel_element element;
        if (!keel_element_at(body, cell, &element)) continue;
        bool is_detail = element.kernel || element.section->kind == KEEL_TRUSS;
        if (is_detail || element.section->kind == KEEL_FRAME) out->volume += keel_element_volume(&element);
        if (!is_detail || !is_chosen[cell] || !keel_cell_is_solid(body, cell)) continue;
        out->are_members &= !element.kernel;
        volumes[self->count] = keel_element_volume(&element);
        names[self->count] = keel_strdup(arena, keel_structure_cell_name(body->structure, cell).text);
        self->cells[self->count++] = cell;
    }
    out->count = self->count;
    if (self->count > 0) return keel_arena_check(arena, err);
    return keel_fail(err, KEEL_ERR_ANALYSIS, "model '%s' has no bar and no element of density 0.5 or more",
                     self->cycle.model->name);
}

keel_status keel_cell_details_create(keel_analysis *analysis, const keel_life_law *law, keel_details *out,
                                     keel_error *err)
{
    keel_arena *arena = analysis->arena;
    keel_cell_details *self = KEEL_NEW(arena, keel_cell_details, 1);
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(keel_load_cycle_read(analysis, &self->cycle, err));
    const keel_model *model = self->cycle.model;
    self->law = law;
    self->statics = keel_finite_element_of(model)->statics;
    self->point = KEEL_NEW(arena, double, model->input_count + 1);
    self->solved_at = KEEL_NEW(arena, double, model->input_count + 1);
    KEEL_TRY(keel_load_cycle_inputs(analysis, law, model, &self->inputs, err));
    KEEL_TRY(move_to_means(analysis, self, err));
    KEEL_TRY(list_cells(analysis, self, out, err));
    bool is_fixed = true;
    for (size_t k = KEEL_LIFE_PARAMETERS; k < self->inputs->output_count; k++)
        is_fixed &= !memchr(self->inputs->evaluator->reads + k * analysis->problem->input_count, true,
                            analysis->problem->variable_count);
    out->has_means = keel_get(analysis->options, "ultimate");
    keel_surface surface = {.analysis = analysis,
                            .dimension = self->inputs->dimension,
                            .output_count = KEEL_LIFE_PARAMETERS + (out->has_means ? 2 : 1) * self->count,
                            .cost = is_fixed || model->cost < KEEL_COST_SMALL ? KEEL_COST_SMALL : model->cost,
                            .precision = model->precision,
                            .block = evaluate_block,
                            .locate = locate,
                            .joint = self->inputs->joint,
                            .self = self};
    out->surface = keel_copy(arena, &surface, 1, sizeof surface);
    return keel_arena_check(arena, err);
}

static bool has_node(const keel_mesh *mesh, size_t cell, size_t node)
{
    for (size_t at = mesh->first[cell]; at < mesh->first[cell + 1]; at++)
        if (mesh->nodes[at] == node) return true;
    return false;
}

/* By node, a bit for each direction in which it is held, and above them one if a load on it cycles. */
enum { HELD = 7, LOADED = 8 };

static unsigned node_marks(const keel_cell_details *self, size_t node)
{
    unsigned marks = 0;
    for (size_t axis = 0; axis < 3; axis++) {
        size_t motion = KEEL_DIRECTIONS * node + axis;
        double force = 0;
        for (size_t c = 0; c < self->cycle.case_count; c++)
            force += self->cycle.range_weights[c] * self->statics->cases[self->cycle.cases[c]].forces[motion];
        if (force != 0) marks |= LOADED;
        if (self->statics->body->unknowns.of_motion[motion] == KEEL_HELD) marks |= 1U << axis;
    }
    return marks;
}

/* The marks of a node that no neighbour shares: a force or a support at a point. */
static unsigned lone_marks(const keel_cell_details *self, size_t node)
{
    const keel_structure *structure = self->statics->body->structure;
    const keel_mesh *mesh = &structure->mesh;
    unsigned marks = node_marks(self, node), inside = 0;
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        if (!has_node(mesh, cell, node)) continue;
        for (size_t at = mesh->first[cell]; at < mesh->first[cell + 1]; at++)
            if (mesh->nodes[at] != node) marks &= ~node_marks(self, mesh->nodes[at]);
        for (const keel_load *load = structure->loads; load < structure->loads + structure->load_count;
             load++)
            if (load->kind == KEEL_LOAD_POINT && load->targets[0] == cell)
                inside = node_marks(self, node) & LOADED;
    }
    return marks | inside;
}

static bool is_peak(const keel_cell_details *self, size_t detail, size_t node)
{
    double rival = -1;
    for (size_t k = 0; k < self->count; k++)
        if (!has_node(&self->statics->body->structure->mesh, self->cells[k], node))
            rival = fmax(rival, fabs(self->stresses[k].range));
    return rival >= 0 && fabs(self->stresses[detail].range) > PEAK * rival;
}

keel_status keel_cell_details_judge(const keel_details *details, size_t detail, bool *is_usable,
                                    keel_error *err)
{
    keel_cell_details *self = details->cells;
    keel_analysis *analysis = details->surface->analysis;
    const keel_mesh *mesh = &self->statics->body->structure->mesh;
    size_t cell = self->cells[detail];
    *is_usable = true;
    if (mesh->types[cell] == KEEL_CELL_LINE2) return KEEL_OK;
    double *u = KEEL_NEW(analysis->arena, double, details->surface->dimension),
           *outputs = KEEL_NEW(analysis->arena, double, details->surface->output_count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    KEEL_TRY(keel_surface_evaluate(details->surface, 1, u, outputs, err));
    bool is_clamped = false;
    for (size_t at = mesh->first[cell]; at < mesh->first[cell + 1]; at++) {
        size_t node = mesh->nodes[at];
        unsigned held = node_marks(self, node) & HELD;
        if (!is_peak(self, detail, node)) continue;
        *is_usable &= lone_marks(self, node) == 0;
        is_clamped |= (held & (held - 1)) != 0;
    }
    if (!*is_usable)
        keel_warn(analysis,
                  "the weakest detail, '%s', is next to a force or a support at a point, where the stress "
                  "grows without limit as the mesh is refined; spread that force or support, or name the "
                  "elements that can crack with 'group'",
                  details->names[detail]);
    else if (is_clamped)
        keel_warn(analysis,
                  "the weakest detail, '%s', is at a clamp, where the stress grows slowly as the mesh is "
                  "refined; compare with a finer mesh, or name the elements that can crack with 'group'",
                  details->names[detail]);
    return KEEL_OK;
}
