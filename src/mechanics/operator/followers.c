#include "mechanics/operator/followers.h"

#include <math.h>
#include <string.h>

#include "mechanics/operator/loads.h"
#include "numeric/dense.h"

typedef struct {
    const keel_load *load;
    size_t target;
} pressure;

struct keel_followers {
    keel_body *body;
    const pressure *pressures;
    keel_index by_cell;
};

keel_followers *keel_followers_create(keel_arena *arena, keel_body *body)
{
    const keel_structure *structure = body->structure;
    keel_buffer pressures = {.arena = arena}, cells = {.arena = arena};
    for (const keel_load *load = structure->loads; load < structure->loads + structure->load_count; load++) {
        bool pushes = load->kind == KEEL_LOAD_FACE || load->kind == KEEL_LOAD_SPREAD;
        for (size_t i = 0; pushes && !keel_is_zero(load->values[KEEL_LOAD_PRESSURE]) && i < load->count;
             i++) {
            size_t cell = load->faces ? load->faces[i].cell : load->targets[i];
            if (structure->cell_sections[cell] == KEEL_NONE || !keel_element_kernel(body, cell)) continue;
            keel_buffer_append(&pressures, &(pressure){load, i}, sizeof(pressure));
            keel_buffer_append(&cells, &cell, sizeof cell);
        }
    }
    keel_followers *followers = cells.size > 0 ? KEEL_NEW(arena, keel_followers, 1) : NULL;
    if (followers)
        *followers = (keel_followers){.body = body,
                                      .pressures = pressures.data,
                                      .by_cell = keel_index_by(arena, structure->mesh.cell_count,
                                                               cells.size / sizeof(size_t), cells.data)};
    return followers;
}

uint64_t keel_followers_cases(const keel_followers *followers, size_t cell)
{
    uint64_t cases = 0;
    for (size_t at = followers->by_cell.starts[cell]; at < followers->by_cell.starts[cell + 1]; at++)
        cases |= UINT64_C(1) << followers->pressures[followers->by_cell.items[at]].load->load_case % 64;
    return cases;
}

size_t keel_followers_dependences(const keel_followers *followers, size_t cell, size_t count)
{
    for (size_t at = followers->by_cell.starts[cell]; at < followers->by_cell.starts[cell + 1]; at++)
        count = keel_loads_dependences(followers->body,
                                       followers->pressures[followers->by_cell.items[at]].load, count);
    return count;
}

/* The nodal forces of the pressures on an element that lies at its `points`. */
static void push(const keel_followers *followers, keel_element *element, const double *factors,
                 double *forces)
{
    const size_t *range = followers->by_cell.starts + element->cell;
    memset(forces, 0, (size_t)element->size * sizeof *forces);
    if (element->type->place) element->type->place(element);
    for (size_t at = range[0]; at < range[1]; at++) {
        const pressure *own = &followers->pressures[followers->by_cell.items[at]];
        double part[KEEL_ELEMENT_SIZE];
        if (factors[own->load->load_case] == 0) continue;
        keel_loads_pressure(followers->body, element, own->load, own->target, part);
        keel_axpy((size_t)element->size, factors[own->load->load_case], part, forces);
    }
}

static double *coordinate_of(keel_element *element, int motion)
{
    int node = element->slots[motion] / KEEL_DIRECTIONS, direction = element->slots[motion] % KEEL_DIRECTIONS;
    return direction < KEEL_RX ? &element->points[3 * node + direction] : NULL;
}

void keel_followers_apply(const keel_followers *followers, const keel_element *element,
                          const keel_trial *trial)
{
    if (followers->by_cell.starts[element->cell] == followers->by_cell.starts[element->cell + 1]) return;
    keel_element moved = *element;
    int size = element->size;
    double first[KEEL_ELEMENT_SIZE], now[KEEL_ELEMENT_SIZE];
    push(followers, &moved, trial->factors, first);
    for (int i = 0; i < size; i++)
        if (coordinate_of(&moved, i)) *coordinate_of(&moved, i) += trial->motions[i];
    push(followers, &moved, trial->factors, now);
    for (int i = 0; i < size; i++) trial->forces[i] -= now[i] - first[i];
    /* The vector area of a face is linear in each coordinate, so that one step gives the slope. */
    double step = 1e-6 * keel_distance(3, element->points, element->points + 3);
    for (int j = 0; trial->tangent && j < size; j++) {
        double *coordinate = coordinate_of(&moved, j), ahead[KEEL_ELEMENT_SIZE];
        if (!coordinate) continue;
        double centre = *coordinate, taken = (*coordinate += step) - centre;
        push(followers, &moved, trial->factors, ahead);
        *coordinate = centre;
        for (int i = 0; i < size; i++) trial->tangent[size * i + j] -= (ahead[i] - now[i]) / taken;
    }
}
