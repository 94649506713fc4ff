/* Regular vines: copulas of pairs, each of which joins two conditional scores and yields two more (Aas,
 * Czado, Frigessi and Bakken, 2009). */
#include <stdint.h>
#include <string.h>

#include "probability/copulas/kind.h"

enum { CHUNK = KEEL_COPULA_CHUNK, MOST = KEEL_COPULA_MOST_MEMBERS, SET_WORDS = (MOST + 63) / 64 };

typedef struct {
    uint64_t words[SET_WORDS];
} member_set;

/* A row holds the score of one member given a set of others. The first rows are the members' own scores, and
 * two follow for each pair. */
typedef struct {
    const keel_vine_pair *pair;
    member_set given;
    size_t in[2], out[2]; /* rows, for each of its members: without and with the other one given */
    int later;            /* which of the two is drawn after the other */
    bool is_placed;
} edge;

typedef struct {
    keel_copula base;
    size_t edge_count;
    edge *edges;             /* by the place of their later member, and then by the number of given ones */
    size_t starts[MOST + 1]; /* of the edges of each place */
    size_t order[MOST];
    bool *is_read; /* by row */
    double *rows;
} vine;

static bool holds(const member_set *set, size_t member)
{
    return set->words[member / 64] >> member % 64 & 1;
}

static member_set with(member_set set, size_t member)
{
    set.words[member / 64] |= UINT64_C(1) << member % 64;
    return set;
}

static bool is_same(member_set a, member_set b)
{
    return memcmp(&a, &b, sizeof a) == 0;
}

static double *row_of(const vine *self, size_t row)
{
    return self->rows + row * CHUNK;
}

/* Conditions one side of an edge on the other, or undoes that. */
static void condition(const vine *self, const edge *at, int side, bool is_map, size_t count)
{
    double *own = row_of(self, at->in[side]), *conditional = row_of(self, at->out[side]);
    const double *in[] = {row_of(self, at->in[!side]), is_map ? conditional : own};
    double *out[] = {NULL, is_map ? own : conditional};
    keel_copula_pass pass = {.is_map = is_map, .is_swapped = side == 0, .count = count, .in = in, .out = out};
    at->pair->copula->apply(at->pair->copula, &pass);
}

static void apply(const keel_copula *copula, const keel_copula_pass *pass)
{
    const vine *self = (const vine *)copula;
    size_t bytes = pass->count * sizeof(double);
    for (size_t k = 0; k < copula->size; k++) {
        const edge *first = self->edges + self->starts[k], *end = self->edges + self->starts[k + 1];
        double *own = row_of(self, self->order[k]);
        double *innovation = end > first ? row_of(self, end[-1].out[end[-1].later]) : own;
        memcpy(pass->is_map ? innovation : own, pass->in[k], bytes);
        for (ptrdiff_t i = 0; i < end - first; i++) {
            const edge *at = pass->is_map ? end - 1 - i : first + i;
            condition(self, at, at->later, pass->is_map, pass->count);
            if (self->is_read[at->out[!at->later]]) condition(self, at, !at->later, false, pass->count);
        }
        if (k > 0) memcpy(pass->out[k], pass->is_map ? own : innovation, bytes);
    }
}

static void name_given(const keel_vine_pair *pair, const char *const *names, keel_error *err)
{
    for (size_t i = 0; i < pair->given_count; i++)
        keel_error_append(err, "%s'%s'", i ? ", " : "", names[pair->given[i]]);
}

/* Finds the row of one member of an edge given the edge's set: an output of an edge of the tree before. */
static keel_status connect(vine *self, edge *at, int side, const char *const *names, keel_error *err)
{
    size_t member = at->in[side] = at->pair->members[side];
    if (at->pair->given_count == 0) return KEEL_OK;
    for (const edge *other = self->edges; other < self->edges + self->edge_count; other++)
        for (int own = 0; own < 2; own++)
            if (other->pair->members[own] == member &&
                is_same(with(other->given, other->pair->members[!own]), at->given)) {
                at->in[side] = other->out[own];
                self->is_read[at->in[side]] = true;
                return KEEL_OK;
            }
    keel_error_write(err, KEEL_ERR_INPUT, &at->pair->place, "this copula needs the law of '%s' given ",
                     names[member]);
    name_given(at->pair, names, err);
    keel_error_append(err, "; add a copula of '%s' with %s, of type independent if they are so",
                      names[member],
                      at->pair->given_count > 1 ? "one of those given the rest" : "that variable");
    return KEEL_ERR_INPUT;
}

/* A member can be drawn after all that are left if no edge has it given, and its edges add one partner at a
 * time to what is given. Returns the number of them, in that order in `chain`, or SIZE_MAX. */
static size_t find_chain(const vine *self, size_t member, edge **chain)
{
    size_t count = 0;
    memset((void *)chain, 0, MOST * sizeof(edge *));
    for (edge *at = self->edges; at < self->edges + self->edge_count; at++) {
        if (at->is_placed) continue;
        if (holds(&at->given, member)) return SIZE_MAX;
        if (at->pair->members[0] != member && at->pair->members[1] != member) continue;
        if (chain[at->pair->given_count]) return SIZE_MAX;
        chain[at->pair->given_count] = at;
        count++;
    }
    member_set partners = {0};
    for (size_t i = 0; i < count; i++) {
        if (!chain[i] || !is_same(chain[i]->given, partners)) return SIZE_MAX;
        partners = with(partners, chain[i]->pair->members[chain[i]->pair->members[0] == member]);
    }
    return count;
}

static keel_status refuse_loop(const vine *self, const char *const *names, keel_error *err)
{
    const edge *last = self->edges + self->edge_count - 1;
    while (last > self->edges && last->is_placed) last--;
    return keel_fail_at(
        err, &last->pair->place,
        "the copula of '%s' and '%s' repeats another or closes a loop; in a vine, two variables "
        "that are joined through others have a copula only with those under 'given'",
        names[last->pair->members[0]], names[last->pair->members[1]]);
}

/* Places the members from the last to the first, keeping their own order where the vine allows it. */
static keel_status order_members(keel_arena *arena, vine *self, const char *const *names, keel_error *err)
{
    edge *ordered = KEEL_NEW(arena, edge, self->edge_count), *chain[MOST];
    KEEL_TRY(keel_arena_check(arena, err));
    member_set placed = {0};
    self->starts[self->base.size] = self->edge_count;
    for (size_t k = self->base.size; k-- > 0;) {
        size_t member = self->base.size, count = SIZE_MAX;
        while (count == SIZE_MAX && member-- > 0)
            if (!holds(&placed, member)) count = find_chain(self, member, chain);
        if (count == SIZE_MAX) return refuse_loop(self, names, err);
        placed = with(placed, member);
        self->order[k] = member;
        self->starts[k] = self->starts[k + 1] - count;
        for (size_t i = 0; i < count; i++) {
            chain[i]->is_placed = true;
            chain[i]->later = chain[i]->pair->members[1] == member;
            ordered[self->starts[k] + i] = *chain[i];
        }
    }
    keel_free(self->edges);
    self->edges = ordered;
    return KEEL_OK;
}

keel_status keel_vine_create(keel_arena *arena, size_t size, const char *const *names, size_t pair_count,
                             const keel_vine_pair *pairs, size_t *order, const keel_copula **out,
                             keel_error *err)
{
    size_t row_count = size + 2 * pair_count;
    vine *self = KEEL_NEW(arena, vine, 1);
    pairs = keel_copy(arena, pairs, pair_count, sizeof *pairs);
    KEEL_TRY(keel_arena_check(arena, err));
    *self = (vine){.base = {apply, size},
                   .edge_count = pair_count,
                   .edges = KEEL_NEW(arena, edge, pair_count),
                   .is_read = KEEL_NEW(arena, bool, row_count),
                   .rows = KEEL_NEW(arena, double, (row_count * CHUNK))};
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < pair_count; i++) {
        edge *at = &self->edges[i];
        *at = (edge){.pair = &pairs[i], .out = {size + 2 * i, size + 2 * i + 1}};
        for (size_t k = 0; k < pairs[i].given_count; k++) at->given = with(at->given, pairs[i].given[k]);
    }
    for (size_t i = 0; i < 2 * pair_count; i++)
        KEEL_TRY(connect(self, &self->edges[i / 2], (int)(i % 2), names, err));
    KEEL_TRY(order_members(arena, self, names, err));
    memcpy(order, self->order, size * sizeof *order);
    *out = &self->base;
    return keel_copula_add_work(arena, &self->base, err);
}
