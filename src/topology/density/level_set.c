/* The stiffest shape by moving its boundary (Allaire, Jouve and Toader, 2004). Holes merge, but none is born.
 */
#include <math.h>
#include <string.h>

#include "engine/loop.h"
#include "mechanics/operator/loads.h"
#include "topology/density/front.h"
#include "topology/density/shape.h"

static const double VOID_STIFFNESS = 1e-3, VOLUME_STEP = 0.005, VOLUME_SLACK = 1e-3, PINNED = 0.5;
static const double LEAST_STEP = 1e-3,
                    REDISTANCE_ABOVE = 0.2; /* it shifts the boundary, and would block small steps */
enum { PAD = 2 };                           /* cells round a loaded node that stay solid */

typedef struct {
    int64_t iteration;
    double step, compliance, fraction;
} progress;

static const keel_datatype progress_type =
    KEEL_STRUCT(progress, KEEL_MEMBERS(progress, iteration, step, compliance, fraction));

typedef struct {
    keel_domain domain;
    keel_front front;
    size_t node_count;
    unsigned char *fates; /* of the nodes */
    double fraction;
    double *level, *start, *trial, *speeds, *energies, *nodal_energies;
    progress state;
} shape;

static keel_status read_grid(keel_analysis *analysis, shape *s, unsigned char **cell_fates, keel_error *err)
{
    KEEL_TRY(keel_shape_read(analysis, &s->domain, cell_fates, err));
    const keel_mesh *mesh = &s->domain.fe->structure.mesh;
    size_t columns = 1;
    while (columns < mesh->node_count && mesh->points[3 * columns + 1] == mesh->points[1]) columns++;
    size_t rows = mesh->node_count / columns;
    double side = mesh->points[3] - mesh->points[0];
    bool fits = mesh->dimension == 2 && columns * rows == mesh->node_count &&
                (columns - 1) * (rows - 1) == mesh->cell_count;
    for (size_t at = 0; fits && at < mesh->node_count; at++) {
        size_t row = at / columns;
        fits = hypot(mesh->points[3 * at] - mesh->points[0] - (double)(at % columns) * side,
                     mesh->points[3 * at + 1] - mesh->points[1] - (double)row * side) < 1e-6 * side;
    }
    for (size_t cell = 0; fits && cell < mesh->cell_count; cell++)
        fits = mesh->nodes[mesh->first[cell]] == cell + cell / (columns - 1);
    if (!fits)
        return keel_fail_at(err, &analysis->options->place,
                            "level-set needs a 2-D 'grid' of square quad4 cells, and nothing else; for model "
                            "'%s' use method 'simp'",
                            s->domain.model->name);
    s->front = (keel_front){columns, rows};
    s->node_count = mesh->node_count;
    return KEEL_OK;
}

static void mark_nodes(shape *s, const unsigned char *cell_fates)
{
    keel_domain *domain = &s->domain;
    const keel_mesh *mesh = &domain->fe->structure.mesh;
    ptrdiff_t columns = (ptrdiff_t)s->front.columns, rows = (ptrdiff_t)s->front.rows;
    for (size_t at = 0; at < mesh->first[mesh->cell_count]; at++)
        if (cell_fates[at / 4] != KEEL_FREE) s->fates[mesh->nodes[at]] = cell_fates[at / 4];
    for (size_t c = 0; c < domain->fe->structure.case_count; c++) {
        double *forces = domain->fe->statics->nodal;
        keel_loads_forces(domain->body, c, forces);
        for (ptrdiff_t node = 0; domain->weights[c] > 0 && node < columns * rows; node++) {
            const double *own = forces + KEEL_DIRECTIONS * node;
            for (ptrdiff_t k = 0; (own[KEEL_X] != 0 || own[KEEL_Y] != 0 || own[KEEL_Z] != 0) &&
                                  k < (2 * PAD + 1) * (2 * PAD + 1);
                 k++) {
                ptrdiff_t i = node % columns + k % (2 * PAD + 1) - PAD,
                          j = node / columns + k / (2 * PAD + 1) - PAD;
                if (i >= 0 && i < columns && j >= 0 && j < rows && s->fates[j * columns + i] == KEEL_FREE)
                    s->fates[j * columns + i] = KEEL_SOLID_CELL;
            }
        }
    }
}

/* Pins the fixed nodes, sets the domain's scales, and returns the volume fraction. */
static double take_shape(shape *s, double *level)
{
    keel_domain *domain = &s->domain;
    double sum = 0;
    for (size_t node = 0; node < s->node_count; node++)
        if (s->fates[node] != KEEL_FREE)
            level[node] =
                s->fates[node] == KEEL_SOLID_CELL ? fmin(level[node], -PINNED) : fmax(level[node], PINNED);
    keel_front_densities(&s->front, level, domain->bulk);
    for (size_t cell = 0; cell < domain->count; cell++) {
        domain->stiffness[cell] = VOID_STIFFNESS + (1 - VOID_STIFFNESS) * domain->bulk[cell];
        sum += domain->bulk[cell];
    }
    return sum / (double)domain->count;
}

/* Holes on alternate points of a square lattice. */
static void seed(shape *s)
{
    const keel_value *options = s->domain.analysis->options;
    double height = (double)(s->front.rows - 1), spacing = height / keel_get_real(options, "holes"),
           radius = keel_get_real(options, "hole_radius") * spacing;
    for (size_t node = 0; node < s->node_count; node++) {
        size_t row = node / s->front.columns;
        double x = (double)(node % s->front.columns) / spacing, y = (double)row / spacing, nearest = INFINITY;
        for (int k = 0; k < 9; k++) {
            int i = (int)round(x) + k % 3 - 1, j = (int)round(y) + k / 3 - 1;
            bool is_inside = i >= 0 && j >= 0 && i * spacing < (double)s->front.columns - 0.99 &&
                             j * spacing < height + 0.01;
            if (is_inside && (i + j) % 2) nearest = fmin(nearest, hypot(x - i, y - j));
        }
        s->level[node] = radius - fmin(nearest, 2) * spacing;
    }
}

static keel_status solve(shape *s, double *compliance, keel_error *err)
{
    return keel_domain_compliance(&s->domain, compliance, s->energies, err);
}

static void average_energies(shape *s)
{
    const keel_mesh *mesh = &s->domain.fe->structure.mesh;
    memset(s->nodal_energies, 0, s->node_count * sizeof(double));
    memset(s->speeds, 0, s->node_count * sizeof(double));
    for (size_t at = 0; at < mesh->first[mesh->cell_count]; at++) {
        s->nodal_energies[mesh->nodes[at]] += s->domain.stiffness[at / 4] * s->energies[at / 4];
        s->speeds[mesh->nodes[at]]++;
    }
    for (size_t node = 0; node < s->node_count; node++) s->nodal_energies[node] /= s->speeds[node];
}

/* The price of volume is found by bisection, which needs no solve. Returns the trial's volume fraction. */
static double propose(shape *s)
{
    enum { HALVINGS = 22 };
    size_t size = s->node_count * sizeof(double);
    double mean = 0, wanted = fmax(s->fraction, s->state.fraction - VOLUME_STEP), fraction = 0, low = -9,
           high = 9;
    memcpy(s->start, s->level, size);
    if (s->state.step > REDISTANCE_ABOVE) keel_front_redistance(&s->front, s->speeds, s->start);
    for (size_t node = 0; node < s->node_count; node++)
        mean += s->nodal_energies[node] / (double)s->node_count;
    for (int k = 0; k < HALVINGS; k++) {
        double price = mean * exp((low + high) / 2);
        for (size_t node = 0; node < s->node_count; node++)
            s->speeds[node] = s->nodal_energies[node] < 2 * price ? s->nodal_energies[node] / price - 1 : 1;
        keel_front_advance(&s->front, s->speeds, 0.5 * s->state.step, memcpy(s->trial, s->start, size));
        fraction = take_shape(s, s->trial);
        *(fraction > wanted ? &low : &high) = (low + high) / 2;
    }
    return fraction;
}

static keel_status iterate(shape *s, keel_error *err)
{
    bool is_first = s->state.iteration++ == 0;
    double fraction = is_first ? take_shape(s, s->level) : propose(s), compliance;
    KEEL_TRY(solve(s, &compliance, err));
    if (!is_first && s->state.fraction <= s->fraction + VOLUME_SLACK && compliance > s->state.compliance) {
        s->state.step /= 2;
        return KEEL_OK;
    }
    if (!is_first) memcpy(s->level, s->trial, s->node_count * sizeof(double));
    s->state.step = fmin(1, 1.2 * s->state.step);
    s->state.compliance = compliance;
    s->state.fraction = fraction;
    average_energies(s);
    return KEEL_OK;
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    keel_arena *arena = keel_arena_child(analysis->arena);
    shape s = {.fraction = keel_get_real(analysis->options, "volume_fraction"), .state.step = 1};
    unsigned char *cell_fates;
    KEEL_TRY(read_grid(analysis, &s, &cell_fates, err));
    KEEL_TRY(keel_domain_open(arena, &s.domain, err));
    double **fields[] = {&s.level,    &s.start,          &s.trial,     &s.speeds,
                         &s.energies, &s.nodal_energies, &s.front.work};
    for (size_t k = 0; k < sizeof fields / sizeof *fields; k++)
        *fields[k] = KEEL_NEW(arena, double, s.node_count);
    s.fates = KEEL_NEW(arena, unsigned char, s.node_count);
    KEEL_TRY(keel_arena_check(arena, err));
    mark_nodes(&s, cell_fates);
    seed(&s);
    keel_value *history = keel_map(analysis->result, "history");
    keel_kept kept[] = {
        KEEL_KEEP_AS("progress", &s.state, 1, &progress_type), KEEL_KEEP("level", s.level, s.node_count),
        KEEL_KEEP("nodal_energies", s.nodal_energies, s.node_count), KEEL_KEEP_TREE("history", history)};
    keel_loop *loop;
    KEEL_TRY(keel_loop_open(analysis, "level-set", kept, sizeof kept / sizeof *kept, &loop, err));
    while (s.state.step >= LEAST_STEP &&
           s.state.iteration < keel_get_integer(analysis->options, "max_iterations")) {
        KEEL_TRY(iterate(&s, err));
        keel_append_real(history, "iteration", (double)s.state.iteration);
        keel_append_real(history, "objective", s.state.compliance);
        keel_append_real(history, "volume_fraction", s.state.fraction);
        keel_progress(analysis, NAN, "iteration %d, compliance %.6g, volume fraction %.3f",
                      (int)s.state.iteration, s.state.compliance, s.state.fraction);
        KEEL_TRY(keel_loop_commit(loop, err));
    }
    KEEL_TRY(keel_loop_close(loop, err));
    take_shape(&s, s.level);
    keel_set_integer(analysis->result, "iterations", s.state.iteration);
    bool fits = fabs(s.state.fraction - s.fraction) < VOLUME_STEP;
    analysis->converged = s.state.step < LEAST_STEP && fits;
    if (!analysis->converged)
        keel_warn(analysis,
                  "after %d iterations the shape %s; raise 'max_iterations', or change the holes or the "
                  "fixed regions",
                  (int)s.state.iteration, fits ? "had not settled" : "had not reached its volume fraction");
    KEEL_TRY(keel_shape_report(&s.domain, VOID_STIFFNESS, err));
    keel_set_reals(keel_map(keel_map(analysis->result, "shape"), "point_data"), "level", s.level,
                   s.node_count, 0);
    keel_arena_destroy(arena);
    return KEEL_OK;
}

static keel_status check(keel_analysis *analysis, keel_error *err)
{
    shape s;
    unsigned char *fates;
    return read_grid(analysis, &s, &fates, err);
}

static keel_forecast forecast(const keel_analysis *analysis, double step)
{
    (void)step;
    return (keel_forecast){50, fmax(50, keel_get_real(analysis->options, "max_iterations"))};
}

static const keel_option options[] = {
    {.fields = keel_shape_options},
    {"volume_fraction", KEEL_OPTION_REAL, "0.5", "the share of the domain to fill", 0, 0.01, 1},
    {"holes", KEEL_OPTION_INTEGER, "4",
     "the first shape has holes on alternate points of a lattice with this many steps over the height", 0, 1,
     1000},
    {"hole_radius", KEEL_OPTION_REAL, "0.4", "of those holes, in steps of the lattice", 0, 0.05, 0.65},
    {"max_iterations", KEEL_OPTION_INTEGER, "1000", "most iterations", KEEL_POSITIVE | KEEL_BUDGET},
    {0}};

const keel_method keel_method_level_set = {
    .name = "level-set",
    .help = "The stiffest 2-D shape of a given volume, with a sharp boundary",
    .options = options,
    .flags = KEEL_DESIGNS_CELLS,
    .check = check,
    .run = run,
    .hand_over = keel_shape_hand_over,
    .forecast = forecast};
