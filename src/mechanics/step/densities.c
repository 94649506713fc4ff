#include "mechanics/step/densities.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"

/* The shapes that a grid repeats: at most six tetrahedra, in two orientations. */
enum { REMEMBERED = 12 };

struct keel_densities {
    keel_arena *arena, *cache;
    keel_statics *statics;
    const double *stiffness, *bulk;
    size_t count;
    double *cached_at;
    const double **matrices; /* by cell; equal ones are shared */
    size_t *starts, *motions;
    /* NULL where ties mix the unknowns. Otherwise where the entries go in the stiffness, in runs that go side
     * by side. */
    struct run {
        int position;
        unsigned short entry, length;
    } * runs;
    size_t *first_runs; /* by cell */
};

keel_status keel_densities_create(keel_arena *arena, keel_statics *statics, keel_densities **out,
                                  keel_error *err)
{
    const keel_body *body = statics->body;
    keel_densities draft = {.arena = arena,
                            .statics = statics,
                            .stiffness = body->stiffness_scales,
                            .bulk = body->bulk_scales,
                            .count = body->structure->mesh.cell_count,
                            .cached_at = KEEL_NEW(arena, double, body->input_count)};
    *out = keel_copy(arena, &draft, 1, sizeof draft);
    return keel_arena_check(arena, err);
}

static void list_runs(const keel_densities *d, const size_t *motions, size_t size, keel_buffer *runs)
{
    const keel_sparse *pattern = &d->statics->pattern;
    const int *unknown_of = d->statics->body->unknowns.of_motion;
    for (size_t i = 0; i < size; i++)
        for (size_t j = 0; keel_sparse_holds(pattern, unknown_of[motions[i]]) && j < size;) {
            int column = unknown_of[motions[j]];
            struct run run = {.entry = (unsigned short)(i * size + j), .length = 1};
            for (j++; column >= 0 && j < size && unknown_of[motions[j]] == column + run.length; j++)
                run.length++;
            if (column < 0) continue;
            run.position = keel_sparse_find(pattern, unknown_of[motions[i]], column);
            keel_buffer_append(runs, &run, sizeof run);
        }
}

static keel_status index_cells(keel_densities *d, keel_error *err)
{
    keel_body *body = d->statics->body;
    keel_buffer motions = {.arena = d->arena}, runs = {.arena = d->arena};
    d->starts = KEEL_NEW(d->arena, size_t, d->count + 1);
    d->first_runs = KEEL_NEW(d->arena, size_t, d->count + 1);
    KEEL_TRY(keel_arena_check(d->arena, err));
    for (size_t cell = 0; cell < d->count; cell++) {
        keel_element element;
        if (keel_element_outline(body, cell, &element) && keel_element_has_matrix(&element, KEEL_STIFFNESS)) {
            keel_buffer_append(&motions, element.motions, (size_t)element.size * sizeof(size_t));
            if (body->unknowns.tied_count == 0) list_runs(d, element.motions, (size_t)element.size, &runs);
        }
        d->starts[cell + 1] = motions.size / sizeof(size_t);
        d->first_runs[cell + 1] = runs.size / sizeof(struct run);
    }
    d->motions = motions.data;
    d->runs = runs.data;
    return keel_arena_check(d->arena, err);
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

/* At full stiffness and bulk. */
static bool solid_element(const keel_densities *d, size_t cell, keel_element *element)
{
    keel_body *body = d->statics->body;
    body->stiffness_scales = body->bulk_scales = NULL;
    bool is_stiff = d->starts[cell + 1] > d->starts[cell] && keel_element_at(body, cell, element);
    body->stiffness_scales = d->stiffness;
    body->bulk_scales = d->bulk;
    return is_stiff;
}

static keel_status cache_matrices(keel_densities *d, keel_error *err)
{
    keel_arena_destroy(d->cache);
    d->cache = keel_arena_child(d->arena);
    d->matrices = KEEL_NEW(d->cache, const double *, d->count);
    KEEL_TRY(keel_arena_check(d->arena, err));
    known_cell known[REMEMBERED] = {{0}};
    for (size_t cell = 0, made = 0; cell < d->count; cell++) {
        keel_element element;
        if (!solid_element(d, cell, &element)) continue;
        for (size_t k = 0; k < REMEMBERED && !d->matrices[cell]; k++)
            if (is_translation(&known[k], &element)) d->matrices[cell] = known[k].matrix;
        if (d->matrices[cell]) continue;
        double *matrix = KEEL_NEW(d->cache, double, (element.size * element.size));
        if (!matrix) break;
        keel_element_matrix(&element, KEEL_STIFFNESS, NULL, matrix);
        known_cell *slot = &known[made++ % REMEMBERED];
        *slot = (known_cell){.section = element.section, .kernel = element.kernel, .matrix = matrix};
        memcpy(slot->points, element.points, sizeof slot->points);
        d->matrices[cell] = matrix;
    }
    return keel_arena_check(d->arena, err);
}

keel_status keel_densities_move(keel_densities *d, const double *point, keel_error *err)
{
    const keel_body *body = d->statics->body;
    KEEL_TRY(keel_statics_move(d->statics, point, err));
    if (!d->starts) KEEL_TRY(index_cells(d, err));
    bool is_stale = !d->cache;
    for (size_t i = 0; i < body->input_count; i++) {
        is_stale |= body->stiffens[i] && point[i] != d->cached_at[i];
        d->cached_at[i] = point[i];
    }
    return is_stale ? cache_matrices(d, err) : KEEL_OK;
}

keel_status keel_densities_factor(keel_densities *d, keel_error *err)
{
    keel_statics *statics = d->statics;
    keel_body *body = statics->body;
    keel_statics_scale(statics, d->stiffness, d->bulk);
    keel_assembly_clear_stiffness(&body->unknowns, &statics->pattern, statics->stiffness);
    for (size_t cell = 0; cell < d->count; cell++) {
        size_t size = d->starts[cell + 1] - d->starts[cell];
        const double *unit = d->matrices[cell], scale = d->stiffness[cell];
        for (size_t at = d->first_runs[cell]; at < d->first_runs[cell + 1]; at++) {
            struct run run = d->runs[at];
            for (int k = 0; k < run.length; k++)
                statics->stiffness[run.position + k] += scale * unit[run.entry + k];
        }
        if (body->unknowns.tied_count == 0 || size == 0) continue;
        keel_element element;
        double matrix[KEEL_ELEMENT_SIZE * KEEL_ELEMENT_SIZE];
        keel_element_outline(body, cell, &element);
        for (size_t i = 0; i < size * size; i++) matrix[i] = scale * unit[i];
        keel_assembly_add(body, &statics->pattern, &element, matrix, statics->stiffness, 1);
    }
    memcpy(statics->assembled_at, body->point, body->input_count * sizeof(double));
    statics->is_assembled = true;
    return keel_statics_factor(statics, err);
}

void keel_densities_work(const keel_densities *d, double factor, const double *a, const double *b,
                         double *out)
{
    for (size_t cell = 0; cell < d->count; cell++) {
        const size_t *motions = d->motions + d->starts[cell];
        size_t size = d->starts[cell + 1] - d->starts[cell];
        double forces[KEEL_ELEMENT_SIZE], sum = 0;
        memset(forces, 0, size * sizeof *forces);
        for (size_t j = 0; j < size; j++)
            for (size_t i = 0; i < size; i++) forces[i] += d->matrices[cell][j * size + i] * b[motions[j]];
        for (size_t i = 0; i < size; i++) sum += a[motions[i]] * forces[i];
        out[cell] += factor * sum;
    }
}

void keel_densities_volumes(const keel_densities *d, double *volumes)
{
    for (size_t cell = 0; cell < d->count; cell++) {
        keel_element element;
        if (solid_element(d, cell, &element))
            volumes[cell] = keel_element_measure(&element) * element.rigidity.at[KEEL_BULK];
    }
}
