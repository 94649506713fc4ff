/* Assembly. */
#include "mechanics/operator/assembly.h"

#include "mechanics/operator/temperatures.h"

#include <math.h>
#include <string.h>

#include "mechanics/mesh/translation.h"
#include "mechanics/solver/scatter.h"

/* Above this many entries, keeping the stiffness in pieces would cost more memory than it saves time. */
enum { MAX_PLANNED_ENTRIES = 20000000 };

/* The free and held motions that one motion is made of. */
static const keel_weighted_motion *terms_of(const keel_unknowns *unknowns, const keel_weighted_motion *own,
                                            size_t *count)
{
    int code = unknowns->of_motion[own->motion];
    const keel_tied_motion *tied = code <= KEEL_FIRST_TIED ? &unknowns->tied[KEEL_FIRST_TIED - code] : NULL;
    *count = tied ? tied->count : 1;
    return tied ? tied->terms : own;
}

static void list_unknowns(const keel_unknowns *unknowns, const keel_element *element, keel_buffer *members)
{
    int last_block = -1;
    for (int i = 0; i < element->size; i++) {
        size_t count;
        keel_weighted_motion own = {element->motions[i], 1};
        const keel_weighted_motion *terms = terms_of(unknowns, &own, &count);
        for (size_t k = 0; k < count; k++) {
            int unknown = unknowns->of_motion[terms[k].motion];
            if (unknown < 0 || unknown / unknowns->block == last_block) continue;
            last_block = unknown / unknowns->block;
            for (int mate = last_block * unknowns->block; mate < (last_block + 1) * unknowns->block; mate++)
                keel_buffer_append(members, &mate, sizeof mate);
        }
    }
}

keel_status keel_assembly_pattern(keel_arena *arena, keel_body *body, void *group, keel_sparse *out,
                                  keel_error *err)
{
    size_t cell_count = body->structure->mesh.cell_count;
    keel_arena *scratch = keel_arena_child(arena);
    keel_buffer members = {.arena = scratch};
    size_t *starts = KEEL_NEW(scratch, size_t, cell_count + 1);
    KEEL_TRY(keel_arena_check(scratch, err));
    for (size_t cell = 0; cell < cell_count; cell++) {
        keel_element element;
        if (keel_element_outline(body, cell, &element)) list_unknowns(&body->unknowns, &element, &members);
        starts[cell + 1] = members.size / sizeof(int);
    }
    KEEL_TRY(keel_arena_check(scratch, err));
    keel_cliques cliques = {cell_count, starts, members.data};
    KEEL_TRY(
        keel_sparse_create(arena, body->unknowns.count, &cliques, group, body->unknowns.block, out, err));
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

/* The last stiffness that was integrated. On a grid the next cell is the same but for its place. */
typedef struct {
    const keel_reference *kernel;
    const keel_section *section;
    const keel_surroundings *surroundings;
    keel_rigidity rigidity;
    double points[3 * KEEL_CELL_MAX_NODES], matrix[KEEL_ELEMENT_SIZE * KEEL_ELEMENT_SIZE];
} last_cell;

typedef struct {
    const keel_unknowns *unknowns;
    const keel_sparse *pattern;
    double *values;
    size_t stride;
    keel_buffer *touched;      /* NULL, or it gets the positions that were zero */
    last_cell *last;           /* may be NULL */
    const size_t *heated_case; /* NULL, or the case whose temperatures the cells have */
} target_matrix;

/* How far a list of an element's unknowns has got. Ties may make it longer than any array. */
typedef struct {
    int motion;
    size_t term;
} cursor;

static bool next_lines(const keel_unknowns *unknowns, const keel_element *element, int step, cursor *from,
                       keel_scatter_lines *out)
{
    for (out->count = 0; from->motion < element->size; *from = (cursor){.motion = from->motion + 1}) {
        size_t count;
        keel_weighted_motion own = {element->motions[from->motion], 1};
        for (const keel_weighted_motion *terms = terms_of(unknowns, &own, &count); from->term < count;
             from->term++) {
            if (out->count == KEEL_ELEMENT_SIZE) return true;
            keel_scatter_line line = {.unknown = unknowns->of_motion[terms[from->term].motion],
                                      .local = step * from->motion,
                                      .weight = terms[from->term].weight};
            if (line.unknown >= 0) out->at[out->count++] = line;
        }
    }
    return out->count > 0;
}

/* With a NULL matrix, only tells whether the element has a row on this rank. */
static bool add_part(const target_matrix *target, const keel_element *element, const double *matrix)
{
    keel_scatter_line room[2][KEEL_ELEMENT_SIZE];
    keel_scatter_lines rows = {.at = room[0]}, columns = {.at = room[1]};
    keel_scatter_target to = {target->pattern, target->values, target->stride, target->touched};
    for (cursor row = {0}; next_lines(target->unknowns, element, element->size, &row, &rows);) {
        for (size_t i = 0; !matrix && i < rows.count; i++)
            if (keel_sparse_holds(target->pattern, rows.at[i].unknown)) return true;
        for (cursor column = {0}; matrix && next_lines(target->unknowns, element, 1, &column, &columns);)
            keel_scatter(to, rows, columns, matrix);
    }
    return false;
}

void keel_assembly_add(const keel_body *body, const keel_sparse *pattern, const keel_element *element,
                       const double *matrix, double *values, size_t stride)
{
    add_part(&(target_matrix){&body->unknowns, pattern, values, stride}, element, matrix);
}

static bool repeats(const last_cell *last, const keel_element *element)
{
    if (last->kernel != element->kernel) return false;
    if (element->surroundings && (last->section != element->section || element->state->has_field ||
                                  !keel_surroundings_match(last->surroundings, element->surroundings)))
        return false;
    if (element->kernel->continuum == KEEL_RING && last->points[0] != element->points[0]) return false;
    for (int i = 0; i < KEEL_ELASTIC_ENTRIES; i++)
        if (last->rigidity.at[i] != element->rigidity.at[i]) return false;
    return keel_is_translation(element->node_count, element->points, last->points);
}

static const double *reused_stiffness(last_cell *last, const keel_element *element)
{
    if (repeats(last, element)) return last->matrix;
    last->kernel = element->kernel;
    last->section = element->section;
    last->surroundings = element->surroundings;
    last->rigidity = element->rigidity;
    memcpy(last->points, element->points, 3 * (size_t)element->node_count * sizeof *element->points);
    keel_element_matrix(element, KEEL_STIFFNESS, NULL, last->matrix);
    return last->matrix;
}

/* `rigidity` is NULL for the cell's own. */
static void add_cell(const target_matrix *target, keel_body *body, size_t cell, keel_matrix_kind kind,
                     const double *motions, const keel_rigidity *rigidity)
{
    keel_element element;
    double local[KEEL_ELEMENT_SIZE], matrix[KEEL_ELEMENT_SIZE * KEEL_ELEMENT_SIZE];
    if (!keel_element_outline(body, cell, &element) || !keel_element_has_matrix(&element, kind)) return;
    if (!add_part(target, &element, NULL) ||
        (motions && !keel_element_gather(&element, motions, local) && !target->heated_case))
        return;
    keel_element_update(body, &element);
    if (target->heated_case) keel_element_heat(body, &element, *target->heated_case);
    if (rigidity) element.rigidity = *rigidity;
    for (int i = 0; rigidity && body->stiffness_scales && i < KEEL_ELASTIC_ENTRIES; i++)
        element.rigidity.at[i] *= body->stiffness_scales[cell];
    bool reuses = target->last && element.kernel && !element.foundations;
    if (!reuses) keel_element_matrix(&element, kind, local, matrix);
    add_part(target, &element, reuses ? reused_stiffness(target->last, &element) : matrix);
}

void keel_assembly_clear_stiffness(const keel_unknowns *unknowns, const keel_sparse *pattern, double *values)
{
    memset(values, 0, keel_sparse_entries(pattern) * sizeof *values);
    for (int row = pattern->first_row; row < pattern->first_row + pattern->row_count; row++)
        if (unknowns->motions[row] == KEEL_NONE) values[keel_sparse_find(pattern, row, row)] = 1;
}

void keel_assemble(keel_body *body, const keel_sparse *pattern, keel_matrix_kind kind, const double *motions,
                   double *values)
{
    if (kind == KEEL_STIFFNESS)
        keel_assembly_clear_stiffness(&body->unknowns, pattern, values);
    else
        memset(values, 0, keel_sparse_entries(pattern) * sizeof *values);
    target_matrix target = {&body->unknowns, pattern, values, 1};
    for (size_t cell = 0; cell < body->structure->mesh.cell_count; cell++)
        add_cell(&target, body, cell, kind, motions, NULL);
}

void keel_assemble_geometric(keel_body *body, const keel_sparse *pattern, size_t load_case,
                             const double *motions, double *values)
{
    memset(values, 0, keel_sparse_entries(pattern) * sizeof *values);
    target_matrix target = {.unknowns = &body->unknowns, .pattern = pattern, .values = values, .stride = 1};
    for (size_t cell = 0; cell < body->structure->mesh.cell_count; cell++) {
        target.heated_case = keel_temperatures_act(body, cell, load_case) ? &load_case : NULL;
        add_cell(&target, body, cell, KEEL_GEOMETRIC_STIFFNESS, motions, NULL);
    }
}

void keel_assembly_apply_cell(keel_body *body, size_t cell, double factor, const double *motions,
                              double *forces)
{
    keel_element element;
    double local[KEEL_ELEMENT_SIZE], product[KEEL_ELEMENT_SIZE],
        matrix[KEEL_ELEMENT_SIZE * KEEL_ELEMENT_SIZE];
    if (!keel_element_outline(body, cell, &element) || !keel_element_gather(&element, motions, local)) return;
    keel_element_update(body, &element);
    if (!keel_element_matrix(&element, KEEL_STIFFNESS, NULL, matrix)) return;
    for (int i = 0; i < element.size; i++) local[i] *= factor;
    keel_element_multiply(&element, matrix, local, product);
    keel_element_add_to(&element, product, forces);
}

void keel_assembly_apply(keel_body *body, double factor, const double *motions, double *forces)
{
    for (size_t cell = 0; cell < body->structure->mesh.cell_count; cell++)
        keel_assembly_apply_cell(body, cell, factor, motions, forces);
}

typedef struct {
    keel_arena *arena;
    keel_body *body;
    keel_stiffness_plan *plan;
    target_matrix constant, term; /* the values of the second are all zero between terms */
} planner;

/* Lame's terms give all of it but the effect of its pressure. */
static bool needs_projection(keel_body *body, size_t cell)
{
    const keel_reference *kernel = keel_element_kernel(body, cell);
    return kernel && kernel->integration == KEEL_INTEGRATION_PROJECTED &&
           !keel_section_only_scales(&body->structure->sections[body->structure->cell_sections[cell]]);
}

static bool scales_with_rigidity(keel_body *body, size_t cell)
{
    const keel_reference *kernel = keel_element_kernel(body, cell);
    const keel_section *section = &body->structure->sections[body->structure->cell_sections[cell]];
    return !body->cell_moves[cell] && (!kernel || kernel->linear_in_law ||
                                       keel_section_only_scales(section) || needs_projection(body, cell));
}

static void plan_term(planner *p, size_t section, const keel_rigidity_term *term)
{
    const keel_index *cells = &p->body->section_cells;
    p->term.touched->size = 0;
    for (size_t at = cells->starts[section]; at < cells->starts[section + 1]; at++)
        if (scales_with_rigidity(p->body, cells->items[at]))
            add_cell(&p->term, p->body, cells->items[at], KEEL_STIFFNESS, NULL, &term->unit);
    const int *touched = p->term.touched->data;
    size_t room = p->term.touched->size / sizeof *touched;
    keel_stiffness_term made = {&p->body->sections[section].rigidity.at[term->entry], 0,
                                KEEL_NEW(p->arena, int, room), KEEL_NEW(p->arena, double, room)};
    for (size_t i = 0; made.positions && made.entries && i < room; i++) {
        double *value = &p->term.values[touched[i]];
        if (*value == 0) continue;
        made.positions[made.count] = touched[i];
        made.entries[made.count++] = *value;
        *value = 0;
    }
    if (made.count > 0) p->plan->terms[p->plan->term_count++] = made;
}

static void plan_section(planner *p, size_t section)
{
    keel_body *body = p->body;
    const keel_section_state *state = &body->sections[section];
    keel_rigidity_term terms[KEEL_MAX_RIGIDITY_TERMS];
    bool has_terms = state->stiffness_varies && !state->has_field;
    int term_count = has_terms ? keel_section_terms(&body->structure->sections[section], terms) : 0;
    for (int i = 0; i < term_count; i++) plan_term(p, section, &terms[i]);
    for (size_t at = body->section_cells.starts[section]; at < body->section_cells.starts[section + 1];
         at++) {
        size_t cell = body->section_cells.items[at];
        if (!state->stiffness_varies && !body->cell_moves[cell])
            add_cell(&p->constant, body, cell, KEEL_STIFFNESS, NULL, NULL);
        else if (term_count == 0 || !scales_with_rigidity(body, cell))
            p->plan->cells[p->plan->cell_count++] = cell;
        else if (needs_projection(body, cell))
            p->plan->projected_cells[p->plan->projected_count++] = cell;
    }
}

keel_status keel_stiffness_plan_create(keel_arena *arena, keel_body *body, const keel_sparse *pattern,
                                       keel_stiffness_plan *out, keel_error *err)
{
    const keel_structure *structure = body->structure;
    size_t entries = keel_sparse_entries(pattern);
    *out = (keel_stiffness_plan){0};
    if (entries > MAX_PLANNED_ENTRIES) return KEEL_OK;
    out->constant = KEEL_NEW(arena, double, entries);
    out->terms = KEEL_NEW(arena, keel_stiffness_term, KEEL_MAX_RIGIDITY_TERMS * structure->section_count);
    out->projected_cells = KEEL_NEW(arena, size_t, structure->mesh.cell_count);
    out->cells = KEEL_NEW(arena, size_t, structure->mesh.cell_count);
    keel_arena *scratch = keel_arena_child(arena);
    keel_buffer touched = {.arena = scratch};
    planner p = {arena,
                 body,
                 out,
                 {&body->unknowns, pattern, out->constant, 1},
                 {&body->unknowns, pattern, KEEL_NEW(scratch, double, entries), 1, &touched}};
    KEEL_TRY(keel_arena_check(arena, err));
    keel_assembly_clear_stiffness(&body->unknowns, pattern, out->constant);
    for (size_t section = 0; section < structure->section_count; section++) plan_section(&p, section);
    keel_arena_destroy(scratch);
    return keel_arena_check(arena, err);
}

/* Adds the cell's stiffness, and takes back what the terms hold of it. */
static void add_projection(const target_matrix *target, keel_body *body, size_t cell)
{
    size_t section = body->structure->cell_sections[cell];
    const keel_rigidity *rigidity = &body->sections[section].rigidity;
    if (!keel_reference_has_excess(keel_element_kernel(body, cell), rigidity->at)) return;
    add_cell(target, body, cell, KEEL_STIFFNESS, NULL, NULL);
    keel_rigidity_term terms[KEEL_MAX_RIGIDITY_TERMS];
    for (int k = 0, count = keel_section_terms(&body->structure->sections[section], terms); k < count; k++) {
        for (int i = 0; i < KEEL_ELASTIC_ENTRIES; i++) terms[k].unit.at[i] *= -rigidity->at[terms[k].entry];
        add_cell(target, body, cell, KEEL_STIFFNESS, NULL, &terms[k].unit);
    }
}

void keel_stiffness_plan_add_cells(const keel_stiffness_plan *plan, keel_body *body,
                                   const keel_sparse *pattern, double *values, size_t stride)
{
    last_cell last;
    last.kernel = NULL;
    target_matrix target = {
        .unknowns = &body->unknowns, .pattern = pattern, .values = values, .stride = stride, .last = &last};
    for (size_t i = 0; i < plan->cell_count; i++)
        add_cell(&target, body, plan->cells[i], KEEL_STIFFNESS, NULL, NULL);
    for (size_t i = 0; i < plan->projected_count; i++)
        add_projection(&target, body, plan->projected_cells[i]);
}

void keel_stiffness_plan_run(const keel_stiffness_plan *plan, keel_body *body, const keel_sparse *pattern,
                             double *values)
{
    if (!plan->constant) {
        keel_assemble(body, pattern, KEEL_STIFFNESS, NULL, values);
        return;
    }
    memcpy(values, plan->constant, keel_sparse_entries(pattern) * sizeof *values);
    keel_stiffness_plan_add_cells(plan, body, pattern, values, 1);
    for (const keel_stiffness_term *term = plan->terms; term < plan->terms + plan->term_count; term++) {
        double factor = *term->factor;
        for (size_t i = 0; i < term->count; i++) values[term->positions[i]] += factor * term->entries[i];
    }
}
