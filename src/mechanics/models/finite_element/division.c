/* Choosing the cuts of members, and solving with enough of them. */
#include "mechanics/models/finite_element/division.h"

#include <math.h>
#include <string.h>

#include "mechanics/models/finite_element/divide.h"
#include "mechanics/models/finite_element/waves.h"
#include "numeric/dense.h"

/* Rounding in a beam's stiffness grows as the fourth power of its count, and the cube of its shortest part,
 * which is therefore kept to about 1 / FINEST_CUT of it. */
enum { MOST_PARTS = 1000, FINEST_CUT = 8192, LEVELS = 6, FALLBACK_PARTS = 4 };
/* On a wave number: 1.8 times the nominal N / EI, or that frequency, before a point needs more. */
static const double MARGIN = 1.35;

typedef struct {
    keel_arena *arena;
    keel_finite_element *model; /* NULL until it is needed */
    keel_cut *cuts;
    keel_index parts; /* unset for the undivided model */
} level;

struct keel_division {
    keel_finite_element *whole;
    size_t count, *cells; /* those that may be cut */
    keel_cut *cuts;       /* by cell; level k has 2^k times their counts */
    int *least;           /* by cell */
    bool *has_joint;      /* by cell: an end of it is bent by something other than its own continuation */
    int *run_cells;       /* by cell with a joint: those of the straight run that it ends */
    level levels[LEVELS];
};

static keel_section_kind kind_of(const keel_structure *structure, size_t cell)
{
    return structure->sections[structure->cell_sections[cell]].kind;
}

/* A harmonic response is read on each part's cubic, which lacks the sag under that part's own load. */
static void keep_parts_for_reading(keel_division *division)
{
    enum { READ_PARTS = 8 };
    const keel_finite_element *fe = division->whole;
    for (const keel_output *output = fe->outputs; output < fe->outputs + fe->output_count; output++)
        for (size_t i = 0; output->kind == KEEL_OUTPUT_HARMONIC && i < output->where.members.cell_count; i++)
            division->least[output->where.members.cells[i]] = READ_PARTS;
}

/* True at a free node where two lines meet in a straight line, and nothing else does. */
static bool is_continued(const keel_structure *structure, const keel_adjacency *adjacency, size_t node)
{
    static const double STRAIGHT = 1e-9;
    const keel_mesh *mesh = &structure->mesh;
    if (structure->held[node] || adjacency->first[node + 1] - adjacency->first[node] != 2) return false;
    const double *far[2];
    for (size_t i = 0; i < 2; i++) {
        size_t cell = adjacency->cells[adjacency->first[node] + i];
        const size_t *ends = mesh->nodes + mesh->first[cell];
        if (!keel_structure_may_cut(structure, cell) || kind_of(structure, cell) != KEEL_FRAME) return false;
        far[i] = mesh->points + 3 * ends[ends[0] == node];
    }
    const double *here = mesh->points + 3 * node;
    return keel_distance(3, far[0], here) + keel_distance(3, here, far[1]) <=
           (1 + STRAIGHT) * keel_distance(3, far[0], far[1]);
}

/* The cells of the straight run that goes on from that end of a cell, without the cell itself. */
static int cells_beyond(const keel_structure *structure, const keel_adjacency *adjacency, size_t cell,
                        size_t end)
{
    const keel_mesh *mesh = &structure->mesh;
    int count = 0;
    for (size_t node = mesh->nodes[mesh->first[cell] + end];
         count < FINEST_CUT && is_continued(structure, adjacency, node); count++) {
        const size_t *pair = adjacency->cells + adjacency->first[node];
        cell = pair[pair[0] == cell];
        const size_t *ends = mesh->nodes + mesh->first[cell];
        node = ends[ends[0] == node];
    }
    return count;
}

static keel_status find_joints(keel_division *division, keel_error *err)
{
    const keel_structure *structure = &division->whole->structure;
    const keel_mesh *mesh = &structure->mesh;
    keel_arena *scratch = keel_arena_child(division->whole->arena);
    keel_adjacency adjacency;
    KEEL_TRY(keel_mesh_adjacency(scratch, mesh, &adjacency, err));
    for (size_t i = 0; i < division->count; i++) {
        size_t cell = division->cells[i];
        for (size_t end = 0; kind_of(structure, cell) == KEEL_FRAME && end < 2; end++)
            division->has_joint[cell] |=
                !keel_section_is_hinged(&structure->sections[structure->cell_sections[cell]], (int)end) &&
                !is_continued(structure, &adjacency, mesh->nodes[mesh->first[cell] + end]);
        if (division->has_joint[cell])
            division->run_cells[cell] = 1 + cells_beyond(structure, &adjacency, cell, 0) +
                                        cells_beyond(structure, &adjacency, cell, 1);
    }
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

static void cut_all(keel_division *division, int count)
{
    for (size_t i = 0; i < division->count; i++) {
        size_t cell = division->cells[i];
        division->cuts[cell] =
            (keel_cut){.count = count > division->least[cell] ? count : division->least[cell]};
    }
}

keel_status keel_division_create(keel_finite_element *fe, keel_error *err)
{
    size_t cell_count = fe->structure.mesh.cell_count;
    keel_buffer cells = {.arena = fe->arena};
    bool has_waves = false;
    for (size_t i = 0; i < fe->output_count; i++) has_waves |= keel_output_is_dynamic(fe->outputs[i].kind);
    for (size_t cell = 0; has_waves && cell < cell_count; cell++)
        if (keel_structure_may_cut(&fe->structure, cell)) keel_buffer_append(&cells, &cell, sizeof cell);
    if (cells.size == 0) return keel_arena_check(fe->arena, err);
    keel_division draft = {.whole = fe,
                           .count = cells.size / sizeof(size_t),
                           .cells = cells.data,
                           .cuts = KEEL_NEW(fe->arena, keel_cut, cell_count),
                           .least = KEEL_NEW(fe->arena, int, cell_count),
                           .has_joint = KEEL_NEW(fe->arena, bool, cell_count),
                           .run_cells = KEEL_NEW(fe->arena, int, cell_count)};
    fe->division = keel_copy(fe->arena, &draft, 1, sizeof draft);
    KEEL_TRY(keel_arena_check(fe->arena, err));
    for (size_t cell = 0; cell < cell_count; cell++) draft.cuts[cell].count = draft.least[cell] = 1;
    for (size_t i = 0; i < draft.count; i++) /* a whole bar stays straight, and shows no need of cuts */
        if (kind_of(&fe->structure, draft.cells[i]) == KEEL_TRUSS && !fe->structure.is_on_line)
            draft.least[draft.cells[i]] = 2;
    keep_parts_for_reading(fe->division);
    cut_all(fe->division, FALLBACK_PARTS);
    return find_joints(fe->division, err);
}

static keel_status open_level(keel_division *division, int number, keel_error *err)
{
    keel_finite_element *whole = division->whole;
    level *own = &division->levels[number];
    if (own->model) return KEEL_OK;
    keel_arena *arena = own->arena = keel_arena_child(whole->arena);
    own->cuts = keel_copy(arena, division->cuts, whole->structure.mesh.cell_count, sizeof(keel_cut));
    keel_finite_element *fe = KEEL_NEW(arena, keel_finite_element, 1);
    keel_output *outputs = keel_copy(arena, whole->outputs, whole->output_count, sizeof *outputs);
    KEEL_TRY(keel_arena_check(arena, err));
    bool is_cut = false;
    for (size_t i = 0; i < division->count; i++) {
        int *count = &own->cuts[division->cells[i]].count;
        *count = (int)fmin(ldexp(*count, number), MOST_PARTS);
        is_cut |= *count > 1;
    }
    if (is_cut) {
        *fe = (keel_finite_element){.arena = arena, .output_count = whole->output_count, .outputs = outputs};
        KEEL_TRY(
            keel_structure_divide(arena, whole->statics->body, own->cuts, &fe->structure, &own->parts, err));
        for (size_t i = 0; i < fe->output_count; i++)
            keel_output_divide(arena, own->cuts, &own->parts, &outputs[i]);
        KEEL_TRY(keel_arena_check(arena, err));
        KEEL_TRY(keel_finite_element_prepare(fe, whole->statics->settings.host, whole->statics->choice, err));
        fe->dynamics.floats = whole->dynamics.floats;
    }
    own->model = is_cut ? fe : whole;
    return KEEL_OK;
}

static void close_level(level *own)
{
    keel_arena_destroy(own->arena);
    *own = (level){0};
}

/* What a cell needs after a solution on this level, in parts of equal length. */
static keel_coarseness need_of(const level *own, const double *point, const double *values, size_t cell)
{
    keel_finite_element *fe = own->model;
    keel_cut cut = own->cuts[cell];
    keel_coarseness need = {0};
    size_t count = own->parts.starts ? own->parts.starts[cell + 1] - own->parts.starts[cell] : 1;
    for (size_t k = 0; k < count; k++) {
        size_t part = own->parts.starts ? own->parts.items[own->parts.starts[cell] + k] : cell;
        int from_end = (int)(k < count - 1 - k ? k : count - 1 - k);
        int halvings = from_end > cut.halvings ? 0 : cut.halvings - (from_end > 0 ? from_end - 1 : 0);
        double share = ldexp(1.0 / cut.count, -halvings);
        for (size_t i = 0; i < fe->output_count; i++) {
            const keel_output *output = &fe->outputs[i];
            if (!keel_output_is_dynamic(output->kind)) continue;
            keel_coarseness found = keel_waves_coarseness(fe->statics, output, point, values[i], part);
            /* With this many, a member in compression has that buckling mode by itself. */
            double parts = isinf(found.anywhere) ? output->mode + 1 : found.anywhere / share;
            need.anywhere = fmax(need.anywhere, parts);
            need.at_ends = fmax(need.at_ends, found.at_ends / share);
        }
    }
    return need;
}

static keel_cut cut_for(const keel_division *division, size_t cell, keel_coarseness need)
{
    keel_cut cut = {.count =
                        (int)fmin(fmax(ceil(MARGIN * need.anywhere), division->least[cell]), MOST_PARTS)};
    if (MARGIN * need.at_ends <= cut.count || !division->has_joint[cell]) return cut;
    if (cut.count < 2) cut.count = 2;
    double most = fmax(floor(log2((double)FINEST_CUT / cut.count / division->run_cells[cell])), LEVELS - 1);
    cut.halvings = (int)fmin(fmax(ceil(log2(MARGIN * need.at_ends / cut.count)), 0), most);
    return cut;
}

/* One solution on the present cuts, and new cuts from it. Too few elements overstate the eigenvalue and so
 * the need, which is therefore trusted only once it is nearly met. */
static keel_status try_cuts(keel_division *division, const double *point, size_t input_count,
                            bool *is_settled, keel_error *err)
{
    enum { GROWTH = 3 };
    level *trial = &division->levels[0];
    double *values = division->whole->values;
    KEEL_TRY(open_level(division, 0, err));
    KEEL_TRY(keel_finite_element_solve_some(trial->model, KEEL_DYNAMIC_OUTPUTS, point, input_count, values,
                                            NULL, err));
    *is_settled = true;
    for (size_t i = 0; i < division->count; i++) {
        size_t cell = division->cells[i];
        keel_cut cut = cut_for(division, cell, need_of(trial, point, values, cell)), had = trial->cuts[cell];
        *is_settled &= cut.count <= MARGIN * had.count && cut.halvings <= had.halvings + 1;
        division->cuts[cell] = cut;
    }
    for (size_t i = 0; !*is_settled && i < division->count; i++) {
        keel_cut *cut = &division->cuts[division->cells[i]], had = trial->cuts[division->cells[i]];
        cut->count = (int)fmax(fmin(cut->count, GROWTH * had.count), had.count);
    }
    return KEEL_OK;
}

keel_status keel_division_settle(keel_division *division, const double *point, size_t input_count,
                                 keel_error *err)
{
    enum { MOST_TRIALS = 16, MANY_CELLS = 100 };
    const keel_finite_element *whole = division->whole;
    int highest = 0, count = 2;
    for (size_t i = 0; i < whole->output_count; i++)
        if (whole->outputs[i].mode > highest) highest = whole->outputs[i].mode;
    /* Enough unknowns for the mode to exist, even if only the inner nodes of members have mass. */
    while ((size_t)(count - 1) * division->count < (size_t)highest) count++;
    /* A large mesh is mostly fine enough as it is. */
    if (division->count > MANY_CELLS * (size_t)(highest + 1)) count = 1;
    cut_all(division, count);
    bool is_settled = false;
    for (int trial = 0; !is_settled && trial < MOST_TRIALS; trial++) {
        keel_status status = try_cuts(division, point, input_count, &is_settled, err);
        close_level(&division->levels[0]);
        if (status == KEEL_OK) continue;
        if (status != KEEL_ERR_ANALYSIS) return status;
        /* Other points may be solved, as when a design starts where its preload buckles it. */
        cut_all(division, FALLBACK_PARTS * (trial > 0 ? count : highest + 1));
        break;
    }
    return KEEL_OK;
}

keel_status keel_division_model(keel_division *division, keel_finite_element **out, keel_error *err)
{
    KEEL_TRY(open_level(division, 0, err));
    *out = division->levels[0].model;
    return KEEL_OK;
}

/* The first cell that needs more parts than it has, or KEEL_NONE. */
static size_t find_coarse(const keel_division *division, const level *own, const double *point,
                          const double *values)
{
    for (size_t i = 0; i < division->count; i++) {
        size_t cell = division->cells[i];
        keel_coarseness need = need_of(own, point, values, cell);
        keel_cut cut = own->cuts[cell];
        /* Bending that tension confines to the ends holds little of the energy, and has twice the room. */
        double at_ends = division->has_joint[cell] ? fmin(need.at_ends / 2, 1 << (LEVELS - 1)) : 0;
        if (need.anywhere > cut.count || at_ends > ldexp(cut.count, cut.halvings)) return cell;
    }
    return KEEL_NONE;
}

/* An infinite factor would count as safe. */
static keel_status check_infinite_factors(keel_finite_element *fe, const double *values, keel_error *err)
{
    for (size_t i = 0; i < fe->output_count; i++) {
        if (fe->outputs[i].kind != KEEL_OUTPUT_BUCKLING || !isinf(values[i])) continue;
        size_t strut = keel_waves_find_strut(fe->statics, fe->outputs[i].load_case);
        if (strut == KEEL_NONE || strut < fe->structure.deck_cell_count) continue;
        return keel_fail(
            err, KEEL_ERR_ANALYSIS,
            "output '%s' was not found, although %s is in compression; give it more 'divisions', "
            "and very slender ties an 'area' alone",
            fe->outputs[i].name, keel_structure_cell_name(&fe->structure, strut).text);
    }
    return KEEL_OK;
}

keel_status keel_division_solve(keel_division *division, const double *point, size_t input_count,
                                double *values, double *jacobian, keel_error *err)
{
    keel_finite_element *whole = division->whole;
    size_t coarse = KEEL_NONE;
    for (int number = 0; number < LEVELS; number++) {
        KEEL_TRY(open_level(division, number, err));
        const level *own = &division->levels[number];
        if (jacobian) memset(jacobian, 0, whole->output_count * input_count * sizeof *jacobian);
        KEEL_TRY(keel_finite_element_solve_some(own->model, KEEL_DYNAMIC_OUTPUTS, point, input_count, values,
                                                jacobian, err));
        coarse = find_coarse(division, own, point, values);
        if (coarse == KEEL_NONE) {
            KEEL_TRY(check_infinite_factors(own->model, values, err));
            return keel_finite_element_solve_some(whole, KEEL_STATIC_OUTPUTS, point, input_count, values,
                                                  jacobian, err);
        }
        if (own->cuts[coarse].count == MOST_PARTS) break;
    }
    return keel_fail(err, KEEL_ERR_ANALYSIS,
                     "the waves in %s are too short for it to follow; ask for a lower mode or frequency, or "
                     "give it more 'divisions'",
                     keel_structure_cell_name(&whole->structure, coarse).text);
}

/* A layout scales the cells of the structure as it was written. */
bool keel_finite_element_divides(const keel_finite_element *fe)
{
    return fe->division && !fe->statics->body->stiffness_scales;
}

keel_status keel_finite_element_solve(keel_finite_element *fe, const double *point, size_t input_count,
                                      double *values, double *jacobian, keel_error *err)
{
    if (keel_finite_element_divides(fe))
        return keel_division_solve(fe->division, point, input_count, values, jacobian, err);
    return keel_finite_element_solve_some(fe, KEEL_STATIC_OUTPUTS | KEEL_DYNAMIC_OUTPUTS, point, input_count,
                                          values, jacobian, err);
}
