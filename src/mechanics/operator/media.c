/* Content and sources are lumped at the nodes, which keeps a sharp front from oscillating, and the content is
 * differenced as a whole, which conserves it (Celia et al., 1990). */
#include "mechanics/operator/media.h"

#include <math.h>
#include <string.h>

#include "mechanics/element/conductor.h"
#include "mechanics/operator/elements.h"
#include "numeric/dense.h"

/* The cells of one section. A site of the diffusivity is a point of a cell's quadrature; one of the others is
 * a node of a cell. */
typedef struct {
    const keel_medium *medium;
    size_t first_cell, end_cell; /* among body->section_cells */
    size_t first_site, site_count, point_count, entry_count;
    keel_sites diffusivity, storage, source, initial;
    double *matrices; /* of each point, for a unit diffusivity */
    int *positions;   /* of each cell's entries among the values */
    double *marked;   /* by site, the content or the capacity at the mark */
} region;

/* What the cells of one type share. */
typedef struct {
    int point_count, node_count;
    const double (*values)[KEEL_CELL_MAX_NODES];
} cell_rule;

struct keel_media {
    keel_body *body;
    const keel_sparse *pattern;
    region *regions, *end;
    cell_rule rules[KEEL_CELL_TYPES];
    size_t site_count;
    int *unknowns; /* by site, like the next four */
    size_t *cells;
    double *volumes, *places, *start;
    double *arguments, *kept; /* room for the sites or the points of any region */
    double *conductance, conducted_at, difference, least;
};

static size_t cell_at(const keel_media *media, size_t at)
{
    return media->body->section_cells.items[at];
}

static const cell_rule *rule_at(const keel_media *media, size_t at)
{
    return &media->rules[media->body->structure->mesh.types[cell_at(media, at)]];
}

static void list_sites(keel_media *media, region *own, keel_buffer *unknowns, keel_buffer *cells)
{
    keel_body *body = media->body;
    keel_buffer positions = {.arena = body->arena};
    own->first_site = media->site_count;
    for (size_t at = own->first_cell; at < own->end_cell; at++) {
        keel_element element;
        keel_quadrature whole;
        keel_element_outline(body, cell_at(media, at), &element);
        keel_mesh_cell_points(&body->structure->mesh, body->structure->mesh.points, element.cell,
                              element.points);
        keel_conductor_quadrature(&element, -1, &whole);
        media->rules[element.kernel->cell] =
            (cell_rule){.point_count = whole.point_count, .node_count = element.size, .values = whole.values};
        for (int i = 0; i < element.size; i++) {
            int row = body->unknowns.of_motion[element.motions[i]];
            keel_buffer_append(unknowns, &row, sizeof row);
            keel_buffer_append(cells, &element.cell, sizeof element.cell);
            for (int j = 0; j < element.size; j++) {
                int position =
                    keel_sparse_find(media->pattern, row, body->unknowns.of_motion[element.motions[j]]);
                keel_buffer_append(&positions, &position, sizeof position);
            }
        }
        own->site_count += (size_t)element.size;
        own->point_count += (size_t)whole.point_count;
        own->entry_count += (size_t)(whole.point_count * element.size * element.size);
    }
    own->positions = positions.data;
    media->site_count += own->site_count;
}

keel_status keel_media_create(keel_body *body, const keel_sparse *pattern, const keel_medium *by_section,
                              keel_media **out, keel_error *err)
{
    keel_arena *arena = body->arena;
    size_t count = body->structure->section_count, most = 0;
    keel_media *media = *out = KEEL_NEW(arena, keel_media, 1);
    region *regions = KEEL_NEW(arena, region, count);
    keel_buffer unknowns = {.arena = arena}, cells = {.arena = arena};
    KEEL_TRY(keel_arena_check(arena, err));
    *media = (keel_media){.body = body, .pattern = pattern, .regions = regions, .end = regions + count};
    for (size_t i = 0; i < count; i++) {
        region *own = &regions[i];
        const keel_medium *medium = &by_section[i];
        *own = (region){.medium = medium,
                        .first_cell = body->section_cells.starts[i],
                        .end_cell = body->section_cells.starts[i + 1]};
        list_sites(media, own, &unknowns, &cells);
        own->diffusivity = keel_sites_create(arena, &medium->diffusivity, own->point_count);
        own->storage = keel_sites_create(
            arena, medium->content.program ? &medium->content : &medium->capacity, own->site_count);
        own->source = keel_sites_create(arena, &medium->source, own->site_count);
        own->initial = keel_sites_create(arena, &medium->initial, own->site_count);
        own->matrices = KEEL_NEW(arena, double, own->entry_count);
        own->marked = KEEL_NEW(arena, double, own->site_count);
        most += 2 * own->site_count + own->point_count;
    }
    media->unknowns = unknowns.data;
    media->cells = cells.data;
    media->volumes = KEEL_NEW(arena, double, media->site_count);
    media->places = KEEL_NEW(arena, double, 3 * media->site_count);
    media->start = KEEL_NEW(arena, double, media->site_count);
    media->arguments = KEEL_NEW(arena, double, most);
    media->kept = KEEL_NEW(arena, double, most);
    media->conductance = KEEL_NEW(arena, double, keel_sparse_entries(pattern));
    return keel_arena_check(arena, err);
}

/* The integrals of the shapes, unless one of those is not positive; then those of their squares, scaled to
 * the same total (Hinton et al., 1976). */
static void lump(const keel_quadrature *whole, double *volumes)
{
    static const double SLIGHT =
        1e-4; /* of the cell: a hex27 has 1/216 at a corner, and a tri6 only rounding */
    double squares[KEEL_CELL_MAX_NODES] = {0}, total = 0, total_squares = 0, least = INFINITY;
    for (int i = 0; i < whole->node_count; i++) {
        volumes[i] = 0;
        for (int k = 0; k < whole->point_count; k++) {
            volumes[i] += whole->weights[k] * whole->values[k][i];
            squares[i] += whole->weights[k] * whole->values[k][i] * whole->values[k][i];
        }
        total += volumes[i];
        total_squares += squares[i];
        least = fmin(least, volumes[i]);
    }
    for (int i = 0; least < SLIGHT * total && i < whole->node_count; i++)
        volumes[i] = squares[i] * total / total_squares;
}

static void move_region(keel_media *media, region *own, const double *point)
{
    keel_body *body = media->body;
    size_t site = 0, quadrature_point = 0;
    double *matrix = own->matrices;
    for (size_t at = own->first_cell; at < own->end_cell; at++) {
        keel_element element;
        keel_quadrature whole;
        keel_element_at(body, cell_at(media, at), &element);
        keel_conductor_quadrature(&element, -1, &whole);
        lump(&whole, media->volumes + own->first_site + site);
        memcpy(media->places + 3 * (own->first_site + site), element.points,
               3 * (size_t)element.size * sizeof(double));
        for (int k = 0; k < whole.point_count; k++, matrix += element.size * element.size) {
            double position[3];
            keel_cell_position(element.kernel->cell, element.points, whole.values[k], position);
            keel_sites_place(&own->diffusivity, quadrature_point++, body, point, element.cell, position);
            keel_conductor_point_matrix(&element, k, matrix);
        }
        for (int i = 0; i < element.size; i++, site++) {
            keel_sites_place(&own->storage, site, body, point, element.cell, element.points + 3 * i);
            keel_sites_place(&own->source, site, body, point, element.cell, element.points + 3 * i);
            keel_sites_place(&own->initial, site, body, point, element.cell, element.points + 3 * i);
        }
    }
}

/* `arguments` may be NULL. */
static keel_status check(const keel_sites *sites, double least, const double *arguments, double time,
                         keel_error *err)
{
    const keel_coefficient *coefficient = sites->coefficient;
    for (size_t i = 0; i < sites->count; i++) {
        if (sites->values[i] >= least && isfinite(sites->values[i])) continue;
        keel_error_write(err, KEEL_ERR_ANALYSIS, NULL, "'%s' on line %d is %g at time %g", coefficient->name,
                         coefficient->place.line, sites->values[i], time);
        if (arguments && coefficient->reads_unknown)
            keel_error_append(err, ", where the unknown is %g", arguments[i]);
        keel_error_append(err, "; it must be %s", least == 0 ? "0 or more" : "a finite number");
        return KEEL_ERR_ANALYSIS;
    }
    return KEEL_OK;
}

keel_status keel_media_move(keel_media *media, const double *point, double *initial, double *volumes,
                            keel_error *err)
{
    size_t count = (size_t)media->pattern->size;
    memset(initial, 0, count * sizeof *initial);
    memset(volumes, 0, count * sizeof *volumes);
    media->conducted_at = NAN;
    media->least = INFINITY;
    for (region *own = media->regions; own < media->end; own++) {
        move_region(media, own, point);
        keel_sites_run(&own->initial, NULL, 0);
        KEEL_TRY(check(&own->initial, -INFINITY, NULL, 0, err));
        for (size_t i = 0; i < own->site_count; i++) {
            int unknown = media->unknowns[own->first_site + i];
            double volume = media->volumes[own->first_site + i];
            volumes[unknown] += volume;
            initial[unknown] += (own->initial.values[i] - initial[unknown]) * (volume / volumes[unknown]);
            media->least = fmin(media->least, own->initial.values[i]);
        }
    }
    media->least = fmin(media->least, 0); /* a body may dry out, or give up all that it held */
    return KEEL_OK;
}

bool keel_media_are_linear(const keel_media *media)
{
    for (const region *own = media->regions; own < media->end; own++)
        if (own->medium->diffusivity.reads_unknown || own->storage.coefficient->reads_unknown ||
            own->medium->source.reads_unknown)
            return false;
    return true;
}

static const double *gather(keel_media *media, const region *own, const double *u, double shift)
{
    for (size_t i = 0; i < own->site_count; i++)
        media->arguments[i] = u[media->unknowns[own->first_site + i]] + shift;
    return media->arguments;
}

static keel_status run_storage(keel_media *media, region *own, double time, keel_error *err)
{
    bool is_content = own->medium->content.program != NULL;
    keel_sites_run_mirrored(&own->storage, media->arguments, time, media->least,
                            is_content ? KEEL_ODD : KEEL_EVEN);
    return check(&own->storage, is_content ? -INFINITY : 0, media->arguments, time, err);
}

keel_status keel_media_mark(keel_media *media, const double *u, double time, double difference,
                            keel_error *err)
{
    media->difference = difference;
    for (region *own = media->regions; own < media->end; own++) {
        memcpy(media->start + own->first_site, gather(media, own, u, 0), own->site_count * sizeof(double));
        KEEL_TRY(run_storage(media, own, time, err));
        memcpy(own->marked, own->storage.values, own->site_count * sizeof(double));
    }
    return KEEL_OK;
}

/* Differences take all sites at once. Only beside a kink, which they would smear, is a slope found alone. */
static keel_status gain_by_content(keel_media *media, region *own, const double *u, double time,
                                   double *gains, double *slopes, keel_error *err)
{
    static const double ROUNDING = 1e-12; /* of the content, by which it may seem to fall where it is flat */
    static const double KINK = 0.01;
    const int *unknowns = media->unknowns + own->first_site;
    const double *volumes = media->volumes + own->first_site, *values = own->storage.values;
    gather(media, own, u, 0);
    KEEL_TRY(run_storage(media, own, time, err));
    for (size_t i = 0; i < own->site_count; i++)
        gains[unknowns[i]] += volumes[i] * (values[i] - own->marked[i]);
    if (!slopes) return KEEL_OK;
    double *here = media->kept, *before = here + own->site_count;
    memcpy(here, values, own->site_count * sizeof *values);
    gather(media, own, u, -media->difference);
    KEEL_TRY(run_storage(media, own, time, err));
    memcpy(before, values, own->site_count * sizeof *values);
    gather(media, own, u, media->difference);
    KEEL_TRY(run_storage(media, own, time, err));
    for (size_t i = 0; i < own->site_count; i++) {
        double ahead = values[i] - here[i], behind = here[i] - before[i], rounding = ROUNDING * fabs(here[i]);
        if (ahead < -rounding)
            return keel_fail(err, KEEL_ERR_ANALYSIS,
                             "'content' on line %d falls where the unknown is %g; it must rise with it",
                             own->medium->content.place.line, media->arguments[i]);
        double slope = (ahead > behind ? ahead : behind) / media->difference;
        double own_value = u[unknowns[i]], above = own_value - media->least;
        /* A root rises from zero faster than any difference sees. */
        bool is_on_cusp = fabs(above) < media->difference && 2 * slope * fabs(above) < fabs(here[i]) &&
                          fabs(here[i]) < ahead;
        if (fabs(ahead - behind) > KINK * ahead + rounding || is_on_cusp) {
            double exact = keel_sites_slope(&own->storage, i, own_value);
            if (isnan(exact)) exact = keel_sites_slope(&own->storage, i, media->least - above);
            /* A node that has not moved yet may rest on the kink, where the steeper side is the safer. */
            if (isfinite(exact) && own_value != media->start[own->first_site + i]) slope = exact;
        }
        if (slope > 0) slopes[unknowns[i]] += volumes[i] * slope;
    }
    return KEEL_OK;
}

/* By Simpson's rule, from the mark. */
static keel_status gain_by_capacity(keel_media *media, region *own, const double *u, double time,
                                    double *gains, double *slopes, keel_error *err)
{
    const int *unknowns = media->unknowns + own->first_site;
    const double *volumes = media->volumes + own->first_site, *start = media->start + own->first_site;
    const double *middles = own->marked, *ends = own->marked;
    if (own->medium->capacity.reads_unknown) {
        for (size_t i = 0; i < own->site_count; i++) media->arguments[i] = (start[i] + u[unknowns[i]]) / 2;
        KEEL_TRY(run_storage(media, own, time, err));
        middles = memcpy(media->kept, own->storage.values, own->site_count * sizeof(double));
        gather(media, own, u, 0);
        KEEL_TRY(run_storage(media, own, time, err));
        ends = own->storage.values;
    }
    for (size_t i = 0; i < own->site_count; i++) {
        gains[unknowns[i]] += volumes[i] * (own->marked[i] + 4 * middles[i] + ends[i]) * (1.0 / 6) *
                              (u[unknowns[i]] - start[i]);
        if (slopes) slopes[unknowns[i]] += volumes[i] * ends[i];
    }
    return KEEL_OK;
}

keel_status keel_media_gain(keel_media *media, const double *u, double time, double *gains, double *slopes,
                            keel_error *err)
{
    memset(gains, 0, (size_t)media->pattern->size * sizeof *gains);
    if (slopes) memset(slopes, 0, (size_t)media->pattern->size * sizeof *slopes);
    for (region *own = media->regions; own < media->end; own++)
        KEEL_TRY((own->medium->content.program ? gain_by_content : gain_by_capacity)(media, own, u, time,
                                                                                     gains, slopes, err));
    return KEEL_OK;
}

static void interpolate(keel_media *media, const region *own, const double *u)
{
    const int *unknowns = media->unknowns + own->first_site;
    double *out = media->arguments;
    for (size_t at = own->first_cell; at < own->end_cell; at++) {
        const cell_rule *rule = rule_at(media, at);
        for (int k = 0; k < rule->point_count; k++) {
            double sum = 0;
            for (int i = 0; i < rule->node_count; i++) sum += rule->values[k][i] * u[unknowns[i]];
            *out++ = sum;
        }
        unknowns += rule->node_count;
    }
}

/* Each point is a term of the conductance: a coefficient times a matrix that stays. */
static void add_terms(keel_media *media, const region *own)
{
    const double *matrix = own->matrices, *factor = own->diffusivity.values;
    const int *positions = own->positions;
    for (size_t at = own->first_cell; at < own->end_cell; at++) {
        const cell_rule *rule = rule_at(media, at);
        int size = rule->node_count * rule->node_count;
        for (int k = 0; k < rule->point_count; k++, factor++, matrix += size)
            for (int i = 0; i < size; i++) media->conductance[positions[i]] += *factor * matrix[i];
        positions += size;
    }
}

keel_status keel_media_conductance(keel_media *media, const double *u, double time, const double **values,
                                   keel_error *err)
{
    bool is_kept = !isnan(media->conducted_at);
    *values = media->conductance;
    for (const region *own = media->regions; own < media->end; own++)
        is_kept &= !own->medium->diffusivity.reads_unknown &&
                   (!own->medium->diffusivity.reads_time || time == media->conducted_at);
    if (is_kept) return KEEL_OK;
    media->conducted_at = NAN;
    memset(media->conductance, 0, keel_sparse_entries(media->pattern) * sizeof(double));
    for (region *own = media->regions; own < media->end; own++) {
        interpolate(media, own, u);
        keel_sites_run_mirrored(&own->diffusivity, media->arguments, time, media->least, KEEL_EVEN);
        KEEL_TRY(check(&own->diffusivity, 0, media->arguments, time, err));
        add_terms(media, own);
    }
    media->conducted_at = time;
    return KEEL_OK;
}

keel_status keel_media_sources(keel_media *media, const double *u, double time, double *sources,
                               double *sinks, keel_error *err)
{
    for (region *own = media->regions; own < media->end; own++) {
        const int *unknowns = media->unknowns + own->first_site;
        const double *volumes = media->volumes + own->first_site, *values = own->source.values;
        if (own->source.count == 0) continue;
        keel_sites_run_mirrored(&own->source, gather(media, own, u, 0), time, media->least, KEEL_ODD);
        KEEL_TRY(check(&own->source, -INFINITY, media->arguments, time, err));
        for (size_t i = 0; i < own->site_count; i++) sources[unknowns[i]] += volumes[i] * values[i];
        if (!own->medium->source.reads_unknown) continue;
        memcpy(media->kept, values, own->site_count * sizeof *values);
        keel_sites_run_mirrored(&own->source, gather(media, own, u, media->difference), time, media->least,
                                KEEL_ODD);
        for (size_t i = 0; i < own->site_count; i++)
            if (values[i] < media->kept[i])
                sinks[unknowns[i]] += volumes[i] * (media->kept[i] - values[i]) / media->difference;
    }
    return KEEL_OK;
}

size_t keel_media_site_count(const keel_media *media)
{
    return media->site_count;
}

double keel_media_integrate(keel_media *media, keel_sites *sites, const bool *is_chosen, const double *point,
                            const double *u, double time)
{
    double sum = 0;
    for (size_t i = 0; i < media->site_count; i++) {
        keel_sites_place(sites, i, media->body, point, media->cells[i], media->places + 3 * i);
        media->arguments[i] = u[media->unknowns[i]];
    }
    keel_sites_run_mirrored(sites, media->arguments, time, media->least, KEEL_ODD);
    for (size_t i = 0; i < media->site_count; i++)
        if (!is_chosen || is_chosen[media->cells[i]]) sum += media->volumes[i] * sites->values[i];
    return sum;
}
