/* Parts and their instances. Each instance reads the cards of its part anew, in a scope of its own. */
#include <stdio.h>
#include <string.h>

#include "mechanics/input/deck/reader.h"
#include "mechanics/mesh/vector.h"

/* Ten lines for each of the most nodes that a mesh may have. A short deck can ask for far more. */
static const size_t MOST_LINES = 10 * (size_t)KEEL_MESH_MAX_NODES, MOST_CARDS = 2000000;
static const keel_placement UNMOVED = {.rotation = {1, 0, 0, 0, 1, 0, 0, 0, 1}};

void keel_place_direction(const keel_placement *placement, double direction[3])
{
    const double before[3] = {direction[0], direction[1], direction[2]};
    for (size_t axis = 0; axis < 3; axis++)
        direction[axis] = keel_dot3(&placement->rotation[3 * axis], before);
}

void keel_place_point(const keel_placement *placement, double point[3])
{
    keel_place_direction(placement, point);
    for (int axis = 0; axis < 3; axis++) point[axis] += placement->origin[axis];
}

keel_label keel_deck_element_name(const keel_deck *deck, const keel_deck_element *element)
{
    const char *instance = deck->scopes[element->card->scope].name;
    keel_label label;
    snprintf(label.text, sizeof label.text, "element %.80s%s%" PRId64, instance ? instance : "",
             instance ? "." : "", element->label);
    return label;
}

static size_t number_of(keel_deck *deck, const keel_value *numbers, const char *name, size_t length)
{
    char *key = keel_format(deck->arena, "%.*s", (int)length, name);
    const keel_value *entry = key ? keel_get(numbers, keel_squeeze(key)) : NULL;
    keel_free(key);
    return entry ? (size_t)entry->integer : KEEL_NONE;
}

size_t keel_deck_scope_named(keel_deck *deck, const char *name, size_t length)
{
    return number_of(deck, deck->scope_numbers, name, length);
}

static keel_status enter_name(keel_deck *deck, const keel_card *card, keel_value *numbers, size_t number)
{
    const char *name;
    KEEL_TRY(keel_deck_require(deck, card, "NAME", &name));
    if (number_of(deck, numbers, name, strlen(name)) != KEEL_NONE)
        return keel_deck_refuse(deck, &card->place, "%s, NAME=%.80s stands twice", card->title, name);
    char *key = keel_strdup(deck->arena, name);
    if (key) keel_set_integer(numbers, keel_squeeze(key), (int64_t)number);
    return keel_arena_check(deck->arena, deck->err);
}

/* Rodrigues's formula. Abaqus/CAE rounds a right angle to 89.9999990194245, which would lift a plane model
 * out of its plane and open its joints. */
static void rotation_about(const double axis[3], double degrees, double rotation[9])
{
    static const double ROUNDED = 1e-5;
    double cosine = cos(degrees * M_PI / 180), sine = sin(degrees * M_PI / 180);
    if (fabs(remainder(degrees, 90)) < ROUNDED) {
        cosine = round(cosine);
        sine = round(sine);
    }
    for (int i = 0; i < 3; i++) {
        int next = (i + 1) % 3, last = (i + 2) % 3;
        for (int j = 0; j < 3; j++)
            rotation[3 * i + j] = (1 - cosine) * axis[i] * axis[j] + (i == j) * cosine;
        rotation[3 * i + next] -= sine * axis[last];
        rotation[3 * i + last] += sine * axis[next];
    }
}

/* The instance is moved, and then turned about the line through two points. */
static keel_status read_placement(keel_deck *deck, const keel_card *card, keel_placement *out)
{
    double turn[7] = {0}, axis[3];
    KEEL_TRY(keel_deck_count_lines(deck, card, 0, 2));
    if (card->line_count > 0) KEEL_TRY(keel_deck_line_of_reals(deck, card, 0, 3, out->origin));
    if (card->line_count > 1) KEEL_TRY(keel_deck_line_of_reals(deck, card, 1, 7, turn));
    if (turn[6] == 0) return KEEL_OK;
    keel_subtract3(turn + 3, turn, axis);
    if (!keel_normalise3(axis))
        return keel_deck_refuse(deck, &card->lines[1].place,
                                "the axis of this rotation needs two distinct points");
    rotation_about(axis, turn[6], out->rotation);
    keel_subtract3(out->origin, turn, out->origin);
    keel_place_direction(out, out->origin);
    for (int i = 0; i < 3; i++) out->origin[i] += turn[i];
    return KEEL_OK;
}

typedef struct {
    keel_deck *deck;
    const keel_cards *cards;
    size_t *ends;      /* by the card that opens a part or an instance, the one that closes it */
    keel_value *parts; /* from a name to that first card */
    keel_buffer result;
    size_t lines;
} assembler;

static keel_status find_blocks(assembler *a)
{
    const keel_card *cards = a->cards->items, *open = NULL;
    for (size_t i = 0; i < a->cards->count; i++) {
        const keel_card *card = &cards[i];
        bool is_part = keel_card_is(card, "PART"), opens = is_part || keel_card_is(card, "INSTANCE");
        bool closes = keel_card_is(card, "END PART") || keel_card_is(card, "END INSTANCE");
        if (open && (opens || keel_card_is(card, "STEP"))) break;
        if (closes && (!open || strcmp(card->keyword + strlen("END "), open->keyword) != 0))
            return keel_deck_refuse(a->deck, &card->place, "%s closes nothing", card->title);
        if (closes) a->ends[open - cards] = i;
        if (opens || closes) open = opens ? card : NULL;
        if (is_part) KEEL_TRY(enter_name(a->deck, card, a->parts, i));
        a->deck->scope_count += opens && !is_part;
    }
    return open
               ? keel_deck_refuse(a->deck, &open->place, "this %s has no *END %s", open->title, open->keyword)
               : KEEL_OK;
}

static keel_status take(assembler *a, size_t first, size_t end, size_t scope)
{
    for (size_t i = first; i < end; i++) {
        keel_card card = a->cards->items[i];
        card.scope = scope;
        a->lines += card.line_count;
        if (a->lines > MOST_LINES || a->result.size / sizeof card >= MOST_CARDS)
            return keel_deck_refuse(
                a->deck, &card.place,
                "with all its instances a deck may have at most %zu keywords and %zu lines", MOST_CARDS,
                MOST_LINES);
        keel_buffer_append(&a->result, &card, sizeof card);
    }
    return KEEL_OK;
}

static keel_status take_instance(assembler *a, size_t position, size_t scope)
{
    keel_deck *deck = a->deck;
    const keel_card *card = &a->cards->items[position];
    const char *name;
    KEEL_TRY(enter_name(deck, card, deck->scope_numbers, scope));
    deck->scopes[scope].name = keel_card_get(card, "NAME");
    KEEL_TRY(read_placement(deck, card, &deck->scopes[scope].placement));
    KEEL_TRY(keel_deck_require(deck, card, "PART", &name));
    size_t part = number_of(deck, a->parts, name, strlen(name));
    if (part == KEEL_NONE)
        return keel_deck_refuse(deck, &card->place,
                                "%s uses the part '%.80s', which the deck does not define", card->title,
                                name);
    KEEL_TRY(take(a, part + 1, a->ends[part], scope));
    return take(a, position + 1, a->ends[position], scope);
}

keel_status keel_deck_assemble(keel_deck *deck, keel_cards *cards)
{
    assembler a = {.deck = deck,
                   .cards = cards,
                   .ends = KEEL_NEW(deck->arena, size_t, cards->count),
                   .parts = keel_value_create(deck->arena, KEEL_MAP),
                   .result = {.arena = deck->arena}};
    KEEL_TRY(keel_arena_check(deck->arena, deck->err));
    deck->system = UNMOVED;
    deck->scope_count = 1;
    KEEL_TRY(find_blocks(&a));
    deck->scopes = KEEL_NEW(deck->arena, keel_deck_scope, deck->scope_count);
    KEEL_TRY(keel_arena_check(deck->arena, deck->err));
    for (size_t i = 0; i < deck->scope_count; i++)
        deck->scopes[i] = (keel_deck_scope){.placement = UNMOVED,
                                            .labels = {{.arena = deck->arena}, {.arena = deck->arena}}};
    for (size_t i = 0, scope = 1; i < cards->count; i++)
        if (keel_card_is(&cards->items[i], "INSTANCE")) KEEL_TRY(take_instance(&a, i, scope++));
    /* A mesher may write one part and no assembly. */
    bool is_lone_part = deck->scope_count == 1 && keel_count(a.parts) == 1;
    for (size_t i = 0; i < cards->count; i++) {
        if (a.ends[i] > 0 && deck->scope_count == 1 && !is_lone_part)
            return keel_deck_refuse(deck, &cards->items[i].place,
                                    "the deck has several *PART and no *INSTANCE of them");
        if (a.ends[i] > 0 && !is_lone_part) i = a.ends[i];
        KEEL_TRY(take(&a, i, i + 1, 0));
    }
    cards->items = a.result.data;
    cards->count = a.result.size / sizeof *cards->items;
    return keel_arena_check(deck->arena, deck->err);
}
