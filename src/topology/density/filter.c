#include "topology/density/filter.h"

#include <math.h>

#include "mechanics/mesh/buckets.h"
#include "numeric/dense.h"
#include "topology/density/shape.h"

static const double MOST_NEIGHBOURS = 3e8;

keel_status keel_filter_create(const keel_domain *domain, double radius, keel_filter *out, keel_error *err)
{
    const keel_mesh *mesh = &domain->fe->structure.mesh;
    keel_arena *scratch = keel_arena_child(domain->arena);
    double *centres = KEEL_NEW(scratch, double, 3 * domain->count);
    *out = (keel_filter){domain->count, KEEL_NEW(domain->arena, size_t, domain->count + 1), NULL,
                         domain->volumes, KEEL_NEW(domain->arena, double, domain->count)};
    KEEL_TRY(keel_arena_check(domain->arena, err));
    for (size_t cell = 0; cell < domain->count; cell++) keel_mesh_cell_centre(mesh, cell, centres + 3 * cell);
    keel_buckets buckets;
    KEEL_TRY(keel_buckets_create(scratch, domain->count, centres, NULL, radius, &buckets, err));
    keel_buffer neighbours = {domain->arena}, near = {scratch};
    for (size_t cell = 0; cell < domain->count; cell++) {
        size_t found =
            keel_is_design_cell(domain, cell) ? keel_buckets_find(&buckets, centres + 3 * cell, &near) : 0;
        for (size_t k = 0; k < found; k++) {
            size_t other = ((const size_t *)near.data)[k];
            struct keel_neighbour entry = {
                (int)other, (float)(1 - keel_distance(3, centres + 3 * cell, centres + 3 * other) / radius)};
            if (!keel_is_design_cell(domain, other) || !(entry.weight > 0)) continue;
            keel_buffer_append(&neighbours, &entry, sizeof entry);
            out->totals[cell] += entry.weight * domain->volumes[other];
        }
        out->starts[cell + 1] = neighbours.size / sizeof *out->neighbours;
        if ((double)out->starts[cell + 1] * (double)domain->count > MOST_NEIGHBOURS * (double)(cell + 1) &&
            cell > 100)
            return keel_fail(err, KEEL_ERR_ANALYSIS,
                             "a radius of %g takes in too many elements; it is a length in the model's "
                             "units, so write a smaller one",
                             radius);
    }
    out->neighbours = neighbours.data;
    keel_arena_destroy(scratch);
    return keel_arena_check(domain->arena, err);
}

void keel_filter_apply(const keel_filter *filter, const double *x, double *out)
{
    for (size_t cell = 0; cell < filter->count; cell++) {
        double sum = 0;
        for (size_t at = filter->starts[cell]; at < filter->starts[cell + 1]; at++)
            sum += filter->neighbours[at].weight * filter->volumes[filter->neighbours[at].cell] *
                   x[filter->neighbours[at].cell];
        out[cell] = filter->totals[cell] > 0 ? sum / filter->totals[cell] : x[cell];
    }
}

void keel_filter_transpose(const keel_filter *filter, double *slopes, double *out)
{
    for (size_t cell = 0; cell < filter->count; cell++)
        slopes[cell] = filter->totals[cell] > 0 ? slopes[cell] / filter->totals[cell] : 0;
    for (size_t cell = 0; cell < filter->count; cell++) {
        double sum = 0;
        for (size_t at = filter->starts[cell]; at < filter->starts[cell + 1]; at++)
            sum += filter->neighbours[at].weight * slopes[filter->neighbours[at].cell];
        out[cell] = sum * filter->volumes[cell];
    }
}
