#include "mechanics/space/outline.h"

#include <math.h>

#include "mechanics/mesh/buckets.h"
#include "numeric/dense.h"

/* A straight piece of the boundary, with the body on its left. */
typedef struct {
    const double *from, *to;
    size_t last_node;
} wall;

/* A corner that juts into the body, moved a little further in, and the way to it from one node. */
typedef struct {
    double position[2], distance;
} bend;

typedef struct {
    size_t wall_count, bend_count;
    wall *walls;
    bend *bends;
} surroundings;

struct keel_outline {
    const double *eyes;
    surroundings *around; /* by node */
};

static double turn(const double *a, const double *b, const double *c)
{
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
}

/* A line is blocked if it leaves the body and then enters it. One crossing alone is only the gap between a
 * curved boundary and its chords. */
static bool is_clear(const surroundings *around, const double *from, const double *to)
{
    static const double SAME_PLACE = 1e-6; /* the two faces of a crack */
    double first_exit = INFINITY, last_entry = -INFINITY;
    for (const wall *w = around->walls; w < around->walls + around->wall_count; w++) {
        double before = turn(w->from, w->to, from), after = turn(w->from, w->to, to);
        if ((before > 0) == (after > 0) || (turn(from, to, w->from) > 0) == (turn(from, to, w->to) > 0))
            continue;
        double along = before / (before - after);
        if (before > 0)
            first_exit = fmin(first_exit, along);
        else
            last_entry = fmax(last_entry, along);
    }
    return first_exit > last_entry + SAME_PLACE;
}

bool keel_outline_sees(const keel_outline *outline, size_t node, const double position[2])
{
    return !outline || is_clear(&outline->around[node], outline->eyes + 3 * node, position);
}

double keel_outline_detour(const keel_outline *outline, size_t node, const double position[2],
                           double gradient[2])
{
    const surroundings *around = &outline->around[node];
    double shortest = INFINITY;
    for (const bend *b = around->bends; b < around->bends + around->bend_count; b++) {
        double rest = keel_distance(2, b->position, position);
        if (!(b->distance + rest < shortest) || !is_clear(around, b->position, position)) continue;
        shortest = b->distance + rest;
        for (int axis = 0; axis < 2; axis++)
            gradient[axis] = rest > 0 ? (position[axis] - b->position[axis]) / rest : 0;
    }
    return shortest;
}

/* Dijkstra's algorithm. The bends end up in the order of their distance, without those out of reach. */
static void measure_bends(surroundings *around, const double *eye, double reach)
{
    bend last = {{eye[0], eye[1]}, 0}, *bends = around->bends;
    for (size_t settled = 0; settled < around->bend_count; settled++) {
        size_t nearest = settled;
        for (size_t i = settled; i < around->bend_count; i++) {
            double distance = last.distance + keel_distance(2, last.position, bends[i].position);
            if (distance < bends[i].distance && is_clear(around, last.position, bends[i].position))
                bends[i].distance = distance;
            if (bends[i].distance < bends[nearest].distance) nearest = i;
        }
        last = bends[nearest];
        bends[nearest] = bends[settled];
        bends[settled] = last;
        if (!(last.distance < reach)) around->bend_count = settled;
    }
}

typedef struct {
    keel_buffer walls;
    const double **next; /* by node of the boundary, where its wall leads */
} boundary;

static keel_status trace(keel_arena *scratch, const keel_mesh *mesh, boundary *out, keel_error *err)
{
    keel_face *faces;
    size_t face_count;
    KEEL_TRY(keel_mesh_boundary(scratch, mesh, &faces, &face_count, err));
    *out = (boundary){{.arena = scratch}, KEEL_NEW(scratch, const double *, mesh->node_count)};
    KEEL_TRY(keel_arena_check(scratch, err));
    for (size_t i = 0; i < face_count; i++) {
        size_t nodes[KEEL_SIDE_MAX_NODES];
        int pieces = keel_cell(keel_mesh_face_nodes(mesh, faces[i], nodes))->order;
        KEEL_KNOWN(pieces <= 2);
        const size_t run[] = {nodes[0], nodes[pieces], nodes[1]};
        for (int k = 0; k < pieces; k++) {
            wall piece = {mesh->points + 3 * run[k], mesh->points + 3 * run[k + 1], run[k + 1]};
            out->next[run[k]] = piece.to;
            keel_buffer_append(&out->walls, &piece, sizeof piece);
        }
    }
    return keel_arena_check(scratch, err);
}

/* The bend at the end of a wall, if the boundary turns right there or doubles back. */
static bool bend_after(const boundary *traced, const wall *w, bend *out)
{
    static const double STRAIGHT = 1e-9, CLEARANCE = 1e-7;
    const double *next = traced->next[w->last_node];
    if (!next) return false;
    double before = keel_distance(2, w->from, w->to), after = keel_distance(2, w->to, next), inward[2];
    for (int axis = 0; axis < 2; axis++)
        inward[axis] = (w->to[axis] - w->from[axis]) / before - (next[axis] - w->to[axis]) / after;
    double sine = turn(w->from, w->to, next) / (before * after), size = keel_norm(2, inward);
    if (sine > STRAIGHT || (sine > -STRAIGHT && size < 1)) return false;
    for (int axis = 0; axis < 2; axis++)
        out->position[axis] = w->to[axis] + CLEARANCE * before * inward[axis] / size;
    out->distance = INFINITY;
    return true;
}

static double distance_to(const wall *w, const double *position)
{
    double along[2] = {w->to[0] - w->from[0], w->to[1] - w->from[1]},
           gap[2] = {position[0] - w->from[0], position[1] - w->from[1]};
    keel_axpy(2, -fmin(fmax(keel_dot(2, gap, along) / keel_dot(2, along, along), 0), 1), along, gap);
    return keel_norm(2, gap);
}

/* Lists each wall with the nodes that reach it. Those are found from probes along the wall, no further apart
 * than the least reach, in balls that are half as large again. */
static keel_status meet_walls(keel_arena *scratch, const boundary *traced, size_t count, const double *eyes,
                              const double *reaches, keel_buffer *met, keel_error *err)
{
    enum { MOST_PROBES = 1000 };
    double *radii = KEEL_NEW(scratch, double, count), least = INFINITY;
    size_t *last_met = KEEL_NEW(scratch, size_t, count);
    KEEL_TRY(keel_arena_check(scratch, err));
    for (size_t i = 0; i < count; i++) {
        radii[i] = 1.5 * reaches[i];
        least = fmin(least, reaches[i]);
    }
    keel_buckets buckets;
    keel_buffer found = {.arena = scratch};
    KEEL_TRY(keel_buckets_create(scratch, count, eyes, radii, 0, &buckets, err));
    for (size_t index = 0; index < traced->walls.size / sizeof(wall); index++) {
        const wall *w = (const wall *)traced->walls.data + index;
        int probes = (int)fmin(ceil(keel_distance(2, w->from, w->to) / least), MOST_PROBES);
        for (int k = 0; k < probes; k++) {
            double share = (k + 0.5) / probes, probe[3];
            for (int axis = 0; axis < 3; axis++)
                probe[axis] = w->from[axis] + share * (w->to[axis] - w->from[axis]);
            for (size_t i = 0, near = keel_buckets_find(&buckets, probe, &found); i < near; i++) {
                size_t node = ((size_t *)found.data)[i];
                if (last_met[node] == index + 1 || distance_to(w, eyes + 3 * node) > reaches[node]) continue;
                last_met[node] = index + 1;
                met[node].arena = scratch;
                keel_buffer_append(&met[node], w, sizeof *w);
            }
        }
    }
    return keel_arena_check(scratch, err);
}

/* Only a wall that turns its back on a node can hide something from it. */
static bool hides_from(const surroundings *around, const double *eye)
{
    for (const wall *w = around->walls; w < around->walls + around->wall_count; w++)
        if (turn(w->from, w->to, eye) <= 0) return true;
    return false;
}

keel_status keel_outline_create(keel_arena *arena, const keel_mesh *mesh, size_t count, const double *eyes,
                                const double *reaches, keel_outline **out, keel_error *err)
{
    keel_arena *scratch = keel_arena_child(arena);
    keel_outline outline = {eyes, KEEL_NEW(arena, surroundings, count)};
    keel_buffer *met = KEEL_NEW(scratch, keel_buffer, count);
    double *longest = KEEL_NEW(scratch, double, count);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_axpy(count, 1 + KEEL_DETOUR_SLACK, reaches, longest);
    boundary traced;
    KEEL_TRY(trace(scratch, mesh, &traced, err));
    KEEL_TRY(meet_walls(scratch, &traced, count, eyes, longest, met, err));
    bool hides = false;
    for (size_t node = 0; node < count; node++) {
        surroundings around = {.wall_count = met[node].size / sizeof(wall), .walls = met[node].data};
        if (around.wall_count == 0 || !hides_from(&around, eyes + 3 * node)) continue;
        around.walls = keel_copy(arena, around.walls, around.wall_count, sizeof(wall));
        around.bends = KEEL_NEW(arena, bend, around.wall_count);
        KEEL_TRY(keel_arena_check(arena, err));
        for (size_t i = 0; i < around.wall_count; i++)
            around.bend_count += bend_after(&traced, &around.walls[i], &around.bends[around.bend_count]);
        measure_bends(&around, eyes + 3 * node, longest[node]);
        outline.around[node] = around;
        hides = true;
    }
    keel_arena_destroy(scratch);
    *out = hides ? keel_copy(arena, &outline, 1, sizeof outline) : NULL;
    return keel_arena_check(arena, err);
}
