/* The linear programme of Dorn, Gomory and Greenberg (1964), on COIN-OR's CLP, with member adding (Gilbert
 * and Tyas, 2003): its dual gives virtual displacements, and a bar that they would overstrain is added. */
#include <Clp_C_Interface.h>
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engine/loop.h"
#include "topology/truss/ground.h"

static const double GAP = 1e-5;
static const double GROWTH = 0.15; /* of the bars taken, in one round */
enum { MOST_ROUNDS = 200 };

typedef struct {
    keel_ground *ground;
    keel_arena *arena;
    size_t case_count, unknown_count;
    double *loads;       /* scaled to a largest entry of 1 */
    double length_scale; /* so that the costs are near 1 */
} programme;

/* The bar's column of the equilibrium matrix. Returns its entries' number. */
static int bar_column(const programme *p, size_t bar, int rows[6], double cosines[6], double *length)
{
    const int *unknown_of = p->ground->domain->body->unknowns.of_motion;
    keel_bar ends = p->ground->bars[bar];
    double direction[3];
    *length = keel_bar_direction(p->ground->mesh, ends, direction) / p->length_scale;
    int count = 0;
    for (int k = 0; k < 6; k++) {
        rows[count] = unknown_of[KEEL_DIRECTIONS * ends.nodes[k / 3] + k % 3];
        cosines[count] = k < 3 ? -direction[k] : direction[k - 3];
        count += rows[count] >= 0 && fabs(cosines[count]) > 1e-12;
    }
    return count;
}

typedef struct {
    keel_buffer starts, rows, entries, costs;
} columns;

static void put_entry(columns *matrix, size_t row, double entry)
{
    keel_buffer_append(&matrix->rows, &(int){(int)row}, sizeof(int));
    keel_buffer_append(&matrix->entries, &entry, sizeof entry);
}

static void end_column(columns *matrix, double cost)
{
    keel_buffer_append(&matrix->starts, &(CoinBigIndex){(CoinBigIndex)(matrix->rows.size / sizeof(int))},
                       sizeof(CoinBigIndex));
    keel_buffer_append(&matrix->costs, &cost, sizeof cost);
}

/* A bar has a tension and a compression in each case. With several cases it also has an area, which bears the
 * cost and is at least their sum in each. */
static void put_bar(const programme *p, size_t place, size_t bar, columns *matrix)
{
    int rows[6];
    double cosines[6], length;
    int count = bar_column(p, bar, rows, cosines, &length);
    size_t cases = p->case_count, first_limit = cases * (p->unknown_count + place);
    for (size_t k = 0; k < 2 * cases; k++) {
        for (int i = 0; i < count; i++)
            put_entry(matrix, k / 2 * p->unknown_count + (size_t)rows[i], k % 2 ? -cosines[i] : cosines[i]);
        if (cases > 1) put_entry(matrix, first_limit + k / 2, 1);
        end_column(matrix, cases > 1 ? 0 : length);
    }
    for (size_t k = 0; cases > 1 && k < cases; k++) put_entry(matrix, first_limit + k, -1);
    if (cases > 1) end_column(matrix, length);
}

static void release_model(void *model)
{
    Clp_deleteModel(model);
}

static keel_status load_programme(const programme *p, keel_arena *arena, size_t count, const size_t *bars,
                                  Clp_Simplex **out, keel_error *err)
{
    columns matrix = {{arena}, {arena}, {arena}, {arena}};
    keel_buffer_append(&matrix.starts, NULL, sizeof(CoinBigIndex));
    for (size_t k = 0; k < count; k++) put_bar(p, k, bars[k], &matrix);
    size_t balances = p->case_count * p->unknown_count,
           rows = balances + (p->case_count > 1 ? p->case_count * count : 0);
    double *lower = KEEL_NEW(arena, double, rows), *upper = KEEL_NEW(arena, double, rows);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t row = 0; row < rows; row++) {
        lower[row] = row < balances ? p->loads[row] : -DBL_MAX;
        upper[row] = row < balances ? p->loads[row] : 0;
    }
    *out = Clp_newModel();
    Clp_setLogLevel(*out, 0);
    Clp_loadProblem(*out, (int)(matrix.costs.size / sizeof(double)), (int)rows, matrix.starts.data,
                    matrix.rows.data, matrix.entries.data, NULL, NULL, matrix.costs.data, lower, upper);
    keel_arena_defer(arena, release_model, *out);
    return keel_arena_check(arena, err);
}

static keel_status solve(const programme *p, keel_arena *arena, size_t count, const size_t *bars,
                         bool wants_vertex, Clp_Simplex **out, keel_error *err)
{
    KEEL_TRY(load_programme(p, arena, count, bars, out, err));
    /* The dual of a vertex is arbitrary where there are no bars, and would call for needless ones. */
    if (!wants_vertex) Clp_initialBarrierNoCrossSolve(*out);
    if (wants_vertex || !Clp_isProvenOptimal(*out)) Clp_initialSolve(*out);
    if (Clp_isProvenOptimal(*out)) return KEEL_OK;
    return keel_fail(err, KEEL_ERR_ANALYSIS, "%s",
                     Clp_isProvenPrimalInfeasible(*out)
                         ? "the ground structure is infeasible: no truss of the candidate bars can carry the "
                           "loads to the supports; raise 'max_length', or add supports or members"
                         : "the linear programme could not be solved");
}

static size_t list_taken(const keel_ground *ground, keel_buffer *list)
{
    list->size = 0;
    for (size_t bar = 0; bar < ground->count; bar++)
        if (ground->states[bar] == KEEL_BAR_TAKEN) keel_buffer_append(list, &bar, sizeof bar);
    return list->size / sizeof(size_t);
}

typedef struct {
    double strain;
    size_t bar;
} violation;

static int worst_first(const void *first, const void *second)
{
    const violation *a = first, *b = second;
    return a->strain != b->strain ? (a->strain > b->strain ? -1 : 1) : (a->bar > b->bar) - (a->bar < b->bar);
}

/* Returns the largest virtual strain of a bar that was waiting, less 1: a bound on the relative gap. */
static double add_members(const programme *p, keel_arena *arena, const double *displacements, size_t most)
{
    keel_buffer found = {arena};
    for (size_t bar = 0; bar < p->ground->count; bar++) {
        int rows[6];
        double cosines[6], length, strain = 0;
        if (p->ground->states[bar] != KEEL_BAR_WAITING) continue;
        int count = bar_column(p, bar, rows, cosines, &length);
        for (size_t k = 0; k < p->case_count; k++) {
            double stretch = 0;
            for (int i = 0; i < count; i++)
                stretch += cosines[i] * displacements[k * p->unknown_count + (size_t)rows[i]];
            strain += fabs(stretch) / length;
        }
        if (strain > 1 + GAP) keel_buffer_append(&found, &(violation){strain, bar}, sizeof(violation));
    }
    violation *list = found.data;
    size_t count = found.size / sizeof *list, added = 0;
    double gap = GAP;
    if (count > 0) qsort(list, count, sizeof *list, worst_first);
    for (size_t k = 0; k < count && added < most; k++) {
        keel_ground_take(p->ground, list[k].bar);
        if (p->ground->states[list[k].bar] == KEEL_BAR_TAKEN && added++ == 0) gap = list[k].strain - 1;
    }
    return gap;
}

static double force_in(const programme *p, const double *solution, size_t place, size_t load_case)
{
    const double *own = solution + place * (2 * p->case_count + (p->case_count > 1)) + 2 * load_case;
    return own[0] - own[1];
}

static keel_status run_round(const programme *p, double *gap, double *load_path, unsigned char *is_used,
                             keel_error *err)
{
    keel_arena *arena = keel_arena_child(p->arena);
    keel_buffer list = {arena};
    size_t count = list_taken(p->ground, &list);
    const size_t *bars = list.data;
    Clp_Simplex *model;
    KEEL_TRY(solve(p, arena, count, bars, false, &model, err));
    *load_path = Clp_objectiveValue(model);
    for (size_t place = 0; place < count; place++) {
        is_used[bars[place]] = false;
        for (size_t k = 0; k < p->case_count; k++)
            is_used[bars[place]] |= fabs(force_in(p, Clp_getColSolution(model), place, k)) > 1e-8;
    }
    *gap = add_members(p, arena, Clp_getRowPrice(model), (size_t)(GROWTH * (double)count) + 200);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_arena_destroy(arena);
    return KEEL_OK;
}

/* An interior solution blends all the optimal trusses; a vertex is one of them, with few bars. */
static keel_status pick_vertex(const programme *p, const unsigned char *is_used, double force_scale,
                               keel_plastic_layout *out, keel_error *err)
{
    keel_buffer list = {p->arena};
    for (size_t bar = 0; bar < p->ground->count; bar++)
        if (is_used[bar]) keel_buffer_append(&list, &bar, sizeof bar);
    Clp_Simplex *model;
    out->count = list.size / sizeof(size_t);
    keel_status status = solve(p, p->arena, out->count, list.data, true, &model, err);
    if (status == KEEL_ERR_ANALYSIS) {
        out->count = list_taken(p->ground, &list);
        status = solve(p, p->arena, out->count, list.data, true, &model, err);
    }
    KEEL_TRY(status);
    out->bars = list.data;
    out->forces = KEEL_NEW(p->arena, double, (out->count * p->case_count));
    KEEL_TRY(keel_arena_check(p->arena, err));
    for (size_t at = 0; at < out->count * p->case_count; at++) {
        double force = force_in(p, Clp_getColSolution(model), at / p->case_count, at % p->case_count);
        out->forces[at] = fabs(force) > 1e-9 ? force_scale * force : 0;
    }
    out->load_path = Clp_objectiveValue(model) * force_scale * p->length_scale;
    return KEEL_OK;
}

keel_status keel_plastic_optimum(keel_arena *arena, keel_ground *ground, size_t case_count,
                                 const double *loads, keel_plastic_layout *out, keel_error *err)
{
    keel_analysis *analysis = ground->domain->analysis;
    size_t unknowns = (size_t)ground->domain->body->unknowns.count;
    double lower[3], upper[3], force_scale = 0;
    programme p = {ground,
                   arena,
                   case_count,
                   unknowns,
                   keel_copy(arena, loads, case_count * unknowns, sizeof *loads),
                   keel_mesh_bounds(ground->mesh, lower, upper) / 10};
    unsigned char *is_used = KEEL_NEW(arena, unsigned char, ground->count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < case_count * unknowns; i++) force_scale = fmax(force_scale, fabs(loads[i]));
    if (!(force_scale > 0))
        return keel_fail(err, KEEL_ERR_ANALYSIS,
                         "the loads are zero at the means of the variables, or act on supports only");
    for (size_t i = 0; i < case_count * unknowns; i++) p.loads[i] /= force_scale;
    struct {
        int64_t rounds;
        double gap;
    } state = {0, INFINITY};
    keel_value *history = keel_map(analysis->result, "history");
    keel_kept kept[] = {KEEL_KEEP("rounds", &state.rounds, 1), KEEL_KEEP("gap", &state.gap, 1),
                        KEEL_KEEP("bar_states", ground->states, ground->count),
                        KEEL_KEEP("is_used", is_used, ground->count), KEEL_KEEP_TREE("history", history)};
    keel_loop *loop;
    KEEL_TRY(keel_loop_open(analysis, "member adding", kept, sizeof kept / sizeof *kept, &loop, err));
    while (state.gap > GAP && state.rounds < MOST_ROUNDS) {
        double load_path;
        KEEL_TRY(run_round(&p, &state.gap, &load_path, is_used, err));
        keel_append_real(history, "iteration", (double)++state.rounds);
        keel_append_real(history, "load_path", load_path * force_scale * p.length_scale);
        keel_append_real(history, "gap", state.gap);
        keel_progress(analysis, NAN, "round %d, load path %.7g, gap under %.2g", (int)state.rounds,
                      load_path * force_scale * p.length_scale, state.gap);
        KEEL_TRY(keel_loop_commit(loop, err));
    }
    KEEL_TRY(keel_loop_close(loop, err));
    *out = (keel_plastic_layout){.gap = state.gap, .rounds = state.rounds};
    return pick_vertex(&p, is_used, force_scale, out, err);
}
