/* From the steps of a deck to load cases.
 *
 * The rules are CalculiX's. Within a step loads add up. A later step keeps them, but for those that it gives
 * anew on the same target. A buckling step starts without loads, and with PERTURBATION stands on the last
 * static step and leaves no force behind. A frequency step sets imposed displacements to zero. */
#include <string.h>

#include "mechanics/input/deck/reader.h"

enum { CHANNELS = 16 };
static const double NEGLIGIBLE = 1e-12;

static int64_t key_of(const keel_deck_action *action, size_t target)
{
    return (int64_t)((action->identity ? action->identity : target) * CHANNELS) + action->channel;
}

static size_t action_count(const keel_deck_history *history)
{
    return history->actions.size / sizeof(keel_deck_action);
}

static void forget(keel_deck *deck, keel_deck_family family)
{
    deck->histories[family].actions.size = 0;
}

keel_status keel_deck_open_family(keel_deck *deck, const keel_card *card, keel_deck_family family)
{
    if (!deck->step && deck->step_count > 0)
        return keel_deck_refuse(deck, &card->place, "%s must stand before the first *STEP or inside one",
                                card->title);
    bool is_new = keel_card_says(card, "OP", "NEW");
    if (!is_new && keel_card_get(card, "OP") && !keel_card_says(card, "OP", "MOD"))
        return keel_deck_refuse(deck, &card->place, "OP= takes MOD or NEW");
    if (is_new && deck->histories[family].opened_in != deck->step_count) forget(deck, family);
    deck->histories[family].opened_in = deck->step_count;
    return KEEL_OK;
}

void keel_deck_act(keel_deck *deck, keel_deck_family family, keel_deck_action action, keel_deck_list targets)
{
    keel_deck_history *history = &deck->histories[family];
    action.step = deck->step_count;
    action.load.count = targets.count;
    action.load.targets = targets.items;
    keel_buffer_append(&history->actions, &action, sizeof action);
    for (size_t i = 0; i < targets.count; i++)
        keel_labels_set(&history->latest, key_of(&action, targets.items[i]), action.step);
}

/* Drops from each action the targets that a later step has taken over. */
static keel_status prune(keel_deck *deck, keel_deck_history *history)
{
    keel_deck_action *actions = history->actions.data;
    size_t kept = 0;
    for (size_t k = 0; k < action_count(history); k++) {
        keel_deck_action action = actions[k];
        size_t *targets = KEEL_NEW(deck->structure->arena, size_t, action.load.count);
        KEEL_TRY(keel_arena_check(deck->structure->arena, deck->err));
        size_t count = 0;
        for (size_t i = 0; i < action.load.count; i++)
            if (keel_labels_find(&history->latest, key_of(&action, action.load.targets[i])) == action.step)
                targets[count++] = action.load.targets[i];
        action.load.targets = targets;
        action.load.count = count;
        if (count > 0) actions[kept++] = action;
    }
    history->actions.size = kept * sizeof *actions;
    return KEEL_OK;
}

static bool has_own_axes(const keel_deck *deck, size_t node)
{
    return deck->node_axes && deck->node_axes[node];
}

/* The node that is held in place of one with its own axes; its motions are those along these axes. */
static size_t anchor_of(keel_deck *deck, size_t node)
{
    if (!has_own_axes(deck, node)) return node;
    size_t anchor = keel_labels_find(&deck->anchors, (int64_t)node);
    if (anchor != SIZE_MAX) return anchor;
    double position[3];
    const keel_mesh *mesh = &deck->structure->mesh;
    memcpy(position, &mesh->points[3 * node], sizeof position);
    anchor = keel_structure_add_node(deck->structure, -mesh->node_labels[node], position);
    keel_labels_set(&deck->anchors, (int64_t)node, anchor);
    return anchor;
}

static keel_status hold(keel_deck *deck, size_t node, unsigned directions, const keel_place *place)
{
    size_t anchor = anchor_of(deck, node);
    KEEL_TRY(keel_arena_check(deck->structure->arena, deck->err));
    deck->structure->held[anchor] = (unsigned char)directions;
    keel_buffer terms = {deck->arena};
    for (int direction = 0; anchor != node && direction < KEEL_DIRECTIONS; direction++) {
        if (!(directions >> direction & 1)) continue;
        keel_deck_add_term(deck, &terms, node, direction, 1);
        keel_buffer_append(&terms, &(keel_tie_term){anchor, (keel_direction)direction, -1},
                           sizeof(keel_tie_term));
        keel_deck_add_tie(deck, &terms, place);
    }
    keel_free(terms.data);
    return KEEL_OK;
}

/* The first step sets the supports, and the others must have the same. */
static keel_status apply_supports(keel_deck *deck, const keel_place *place)
{
    const keel_deck_history *history = &deck->histories[KEEL_DECK_HOLDS];
    const keel_deck_action *actions = history->actions.data;
    unsigned char *held = KEEL_NEW(deck->arena, unsigned char, deck->nodes.count);
    KEEL_TRY(keel_arena_check(deck->arena, deck->err));
    for (size_t k = 0; k < action_count(history); k++)
        for (size_t i = 0; i < actions[k].load.count; i++)
            held[actions[k].load.targets[i]] |= 1U << actions[k].channel;
    for (size_t node = 0; node < deck->nodes.count; node++) {
        if (deck->step_count <= 1 && held[node] != 0) KEEL_TRY(hold(deck, node, held[node], place));
        size_t anchor = has_own_axes(deck, node) ? keel_labels_find(&deck->anchors, (int64_t)node) : node;
        if (held[node] != (anchor == SIZE_MAX ? 0 : deck->structure->held[anchor]))
            return keel_deck_refuse(
                deck, place,
                "a *BOUNDARY that holds other motions in a later step is not supported, and this "
                "step changes those of node %" PRId64 "; make it a model of its own",
                deck->structure->mesh.node_labels[node]);
    }
    keel_free(held);
    return KEEL_OK;
}

static keel_status add_imposed(keel_deck *deck, const keel_deck_action *action, keel_load load)
{
    size_t *anchors = KEEL_NEW(deck->structure->arena, size_t, load.count);
    KEEL_TRY(keel_arena_check(deck->structure->arena, deck->err));
    for (size_t i = 0; i < load.count; i++) anchors[i] = anchor_of(deck, load.targets[i]);
    load.targets = anchors;
    load.direction = (keel_direction)action->channel;
    keel_structure_add_load(deck->structure, &load);
    return KEEL_OK;
}

/* One load for each global direction in which the force has a part. */
static keel_status add_force(keel_deck *deck, const keel_deck_action *action, keel_load load)
{
    int own = action->channel % 3;
    for (int axis = 0; axis < 3; axis++) {
        double *shares = KEEL_NEW(deck->structure->arena, double, load.count);
        KEEL_TRY(keel_arena_check(deck->structure->arena, deck->err));
        bool acts = false;
        for (size_t i = 0; i < load.count; i++) {
            size_t node = load.targets[i];
            shares[i] = has_own_axes(deck, node) ? deck->node_axes[node][3 * own + axis] : axis == own;
            acts |= shares[i] > NEGLIGIBLE || shares[i] < -NEGLIGIBLE;
        }
        for (int i = 0; i < KEEL_DIRECTIONS; i++) load.values[i] = keel_fixed(0);
        load.values[action->channel - own + axis] = action->load.values[0];
        load.shares = shares;
        if (acts)
            keel_structure_add_load(deck->structure, &load);
        else
            keel_free(shares);
    }
    return KEEL_OK;
}

static keel_status add_load(keel_deck *deck, const keel_deck_action *action, size_t load_case)
{
    keel_load load = action->load;
    load.load_case = load_case;
    if (load.kind == KEEL_LOAD_DISPLACEMENT) return add_imposed(deck, action, load);
    if (load.kind == KEEL_LOAD_NODAL) return add_force(deck, action, load);
    if (action->on_faces) {
        keel_face *faces = KEEL_NEW(deck->structure->arena, keel_face, load.count);
        KEEL_TRY(keel_arena_check(deck->structure->arena, deck->err));
        for (size_t i = 0; i < load.count; i++) faces[i] = keel_deck_face(load.targets[i]);
        load.faces = faces;
        load.targets = NULL;
    }
    keel_structure_add_load(deck->structure, &load);
    return KEEL_OK;
}

keel_status keel_deck_step(keel_deck *deck, const keel_card *card)
{
    if (deck->step) return keel_deck_refuse(deck, &deck->step->place, "this *STEP has no *END STEP");
    if (keel_card_get(card, "NLGEOM") && !keel_card_says(card, "NLGEOM", "NO"))
        return keel_deck_refuse(deck, &card->place, "*STEP, NLGEOM is not supported: the analysis is linear");
    if (deck->step_count == KEEL_DECK_MAX_STEPS)
        return keel_deck_refuse(deck, &card->place, "a deck may have at most %d steps", KEEL_DECK_MAX_STEPS);
    keel_structure *structure = deck->structure;
    if (deck->step_count == 0)
        structure->buckling_preloads = KEEL_NEW(structure->arena, size_t, KEEL_DECK_MAX_STEPS);
    KEEL_TRY(keel_arena_check(structure->arena, deck->err));
    structure->buckling_preloads[structure->step_count++] = KEEL_NONE;
    deck->step = card;
    deck->step_count++;
    if (keel_card_get(card, "PERTURBATION")) forget(deck, KEEL_DECK_FORCES);
    return KEEL_OK;
}

static bool is_procedure(const keel_deck *deck, const char *keyword)
{
    return strcmp(deck->procedure->keyword, keyword) == 0;
}

/* The second value is the least frequency to report. */
static keel_status start_frequency(keel_deck *deck, const keel_card *card, size_t preload)
{
    keel_structure *structure = deck->structure;
    structure->frequency_preload = preload;
    structure->frequency_step = deck->step->place;
    structure->may_float = true;
    structure->least_frequency = 0;
    keel_deck_history *holds = &deck->histories[KEEL_DECK_HOLDS];
    for (size_t i = 0; i < action_count(holds); i++)
        ((keel_deck_action *)holds->actions.data)[i].load.values[0] = keel_fixed(0);
    if (card->line_count == 0) return KEEL_OK;
    keel_row row;
    KEEL_TRY(keel_deck_row(deck, card, 0, KEEL_DECK_MAX_FIELDS, &row));
    return keel_deck_reals(deck, &row, 1, 1, &structure->least_frequency);
}

static keel_status start_buckling(keel_deck *deck, const keel_card *card)
{
    for (keel_deck_family family = KEEL_DECK_FORCES; family < KEEL_DECK_FAMILIES; family++) {
        if (deck->histories[family].opened_in == deck->step_count)
            return keel_deck_refuse(deck, &card->place,
                                    "*BUCKLE removes the loads before it; put those of this step after it");
        forget(deck, family);
    }
    deck->structure->buckling_case = deck->step_count - 1;
    return KEEL_OK;
}

keel_status keel_deck_procedure(keel_deck *deck, const keel_card *card)
{
    if (!deck->step || deck->procedure)
        return keel_deck_refuse(deck, &card->place, "%s must stand in a *STEP of its own", card->title);
    if (keel_card_says(card, "SOLVER", "MATRIX"))
        return keel_deck_refuse(deck, &card->place, "%s, SOLVER=MATRIXSTORAGE is not supported", card->title);
    deck->procedure = card;
    keel_structure *structure = deck->structure;
    size_t preload = keel_card_get(deck->step, "PERTURBATION") ? structure->static_case : KEEL_NONE;
    if (is_procedure(deck, "STATIC")) {
        if (preload == KEEL_NONE) return KEEL_OK;
        return keel_deck_refuse(deck, &deck->step->place,
                                "*STEP, PERTURBATION is not supported for *STATIC after another static step");
    }
    if (!is_procedure(deck, "BUCKLE")) return start_frequency(deck, card, preload);
    structure->buckling_preloads[deck->step_count - 1] = preload;
    return start_buckling(deck, card);
}

/* CalculiX applies one spin to an element, and which one depends on the names of the sets. It counts those
 * that OP=NEW has set to zero. */
static keel_status check_spins(keel_deck *deck, const keel_deck_action *action)
{
    for (size_t i = 0; action->load.kind == KEEL_LOAD_SPIN_SQUARED && i < action->load.count; i++) {
        size_t cell = action->load.targets[i];
        size_t other = keel_labels_find(&deck->spins, (int64_t)cell);
        if (other != SIZE_MAX && other != action->identity)
            return keel_deck_refuse(
                deck, &action->load.place,
                "*DLOAD CENTRIF is ambiguous on element %" PRId64 ", which has had another with "
                "a different set or axis: CalculiX applies only one. Keep to one set and axis",
                deck->structure->mesh.cell_labels[cell]);
        keel_labels_set(&deck->spins, (int64_t)cell, action->identity);
    }
    return KEEL_OK;
}

static keel_status add_loads(keel_deck *deck, keel_deck_family family, size_t load_case)
{
    keel_deck_history *history = &deck->histories[family];
    KEEL_TRY(prune(deck, history));
    if (family == KEEL_DECK_HOLDS) KEEL_TRY(apply_supports(deck, &deck->step->place));
    keel_deck_action *actions = history->actions.data;
    bool is_perturbation = family != KEEL_DECK_HOLDS && keel_card_get(deck->step, "PERTURBATION");
    for (keel_deck_action *action = actions; action != actions + action_count(history); action++) {
        if (action->is_doubtful && is_procedure(deck, "STATIC"))
            return keel_deck_refuse(
                deck, &action->load.place,
                "this load is ambiguous in step %zu: CalculiX's manual ends it at the *STEP, "
                "PERTURBATION between, and its program keeps it. Start the loads of step %zu "
                "with %s, OP=NEW",
                deck->step_count, deck->step_count, family == KEEL_DECK_FORCES ? "*CLOAD" : "*DLOAD");
        if (family == KEEL_DECK_HOLDS && is_procedure(deck, "BUCKLE") && action->step != deck->step_count &&
            !keel_is_zero(action->load.values[0]))
            return keel_deck_refuse(
                deck, &action->load.place,
                "this displacement is ambiguous in the *BUCKLE of step %zu: CalculiX multiplies "
                "it by the factor, and Abaqus does not. Give it anew in that step, as 0 to keep it "
                "out of the factor",
                deck->step_count);
        KEEL_TRY(check_spins(deck, action));
        if (!is_procedure(deck, "FREQUENCY") || action->step == deck->step_count)
            KEEL_TRY(add_load(deck, action, load_case));
        action->is_doubtful |= is_perturbation;
    }
    if (is_perturbation && family == KEEL_DECK_FORCES && is_procedure(deck, "BUCKLE")) forget(deck, family);
    return KEEL_OK;
}

keel_status keel_deck_end_step(keel_deck *deck, const keel_card *card)
{
    if (!deck->step) return keel_deck_refuse(deck, &card->place, "*END STEP has no *STEP");
    if (!deck->procedure)
        return keel_deck_refuse(deck, &deck->step->place, "this *STEP needs *STATIC, *FREQUENCY or *BUCKLE");
    keel_structure *structure = deck->structure;
    const char *name = keel_format(structure->arena, "%zu", deck->step_count);
    KEEL_TRY(keel_arena_check(structure->arena, deck->err));
    size_t load_case = keel_structure_add_case(structure, name);
    if (is_procedure(deck, "STATIC")) structure->static_case = load_case;
    for (keel_deck_family family = 0; family < KEEL_DECK_FAMILIES; family++)
        KEEL_TRY(add_loads(deck, family, load_case));
    deck->step = deck->procedure = NULL;
    return KEEL_OK;
}

keel_status keel_deck_finish_steps(keel_deck *deck)
{
    if (deck->step)
        return keel_deck_refuse(deck, &deck->step->place,
                                "this *STEP has no *END STEP; is the deck cut short?");
    if (deck->step_count > 0) return KEEL_OK;
    return apply_supports(deck, &deck->structure->place);
}
