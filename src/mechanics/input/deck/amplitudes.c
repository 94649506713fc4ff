/* The time of a deck's steps, and the amplitudes that scale its loads over it. */
#include <gsl/gsl_interp.h>
#include <stdlib.h>

#include "mechanics/input/deck/reader.h"

keel_status keel_deck_name_amplitude(keel_deck *deck, const keel_card *card)
{
    const char *name;
    keel_deck_item *item;
    KEEL_TRY(keel_deck_require(deck, card, "NAME", &name));
    KEEL_TRY(keel_deck_define(deck, card, KEEL_DECK_AMPLITUDE, name, &item));
    if (item->definition)
        return keel_deck_refuse(deck, &card->place, "the *AMPLITUDE '%.80s' is defined twice", name);
    item->definition = card;
    return KEEL_OK;
}

/* Keeps `*out` if the parameter is not there. */
static keel_status read_parameter(keel_deck *deck, const keel_card *card, const char *name, double *out)
{
    keel_row row = keel_deck_parameter(card, name);
    return keel_deck_reals(deck, &row, 0, row.count, out);
}

static keel_status check_kind(keel_deck *deck, const keel_card *card, keel_deck_amplitude *out)
{
    out->is_total = keel_card_says(card, "TIME", "TOTAL TIME");
    out->is_smooth = keel_card_says(card, "DEFINITION", "SMOOTH STEP");
    bool is_table = !keel_card_get(card, "DEFINITION") || keel_card_says(card, "DEFINITION", "TABULAR") ||
                    keel_card_says(card, "DEFINITION", "EQUALLY SPACED");
    if (keel_card_get(card, "USER") || !(is_table || out->is_smooth))
        return keel_deck_refuse(deck, &card->place,
                                "%s is only supported as TABULAR, EQUALLY SPACED or SMOOTH STEP",
                                card->title);
    if (!out->is_total) KEEL_TRY(keel_deck_only(deck, card, "TIME", "STEP TIME"));
    return keel_deck_only(deck, card, "VALUE", "RELATIVE");
}

static keel_status read_points(keel_deck *deck, const keel_card *card, keel_deck_amplitude *out)
{
    enum { SCALE_TIME, SCALE_VALUE, SHIFT_TIME, SHIFT_VALUE, INTERVAL, BEGIN, SETTINGS };
    static const char *const NAMES[] = {"SCALEX", "SCALEY", "SHIFTX", "SHIFTY", "FIXED INTERVAL", "BEGIN"};
    double given[SETTINGS] = {1, 1};
    for (int i = 0; i < SETTINGS; i++) KEEL_TRY(read_parameter(deck, card, NAMES[i], &given[i]));
    size_t width = keel_card_says(card, "DEFINITION", "EQUALLY SPACED") ? 1 : 2;
    keel_buffer times = {.arena = deck->arena}, values = {.arena = deck->arena};
    double last = -INFINITY;
    KEEL_TRY(keel_deck_count_lines(deck, card, 1, SIZE_MAX));
    for (size_t line = 0; line < card->line_count; line++) {
        keel_row row;
        KEEL_TRY(keel_deck_row(deck, card, line, KEEL_DECK_MAX_FIELDS, &row));
        for (size_t i = 0; i < row.count; i += width) {
            double pair[2] = {given[BEGIN] + (double)out->count++ * given[INTERVAL]};
            KEEL_TRY(keel_deck_reals(deck, &row, i, width, pair + 2 - width));
            double time = given[SCALE_TIME] * pair[0] + given[SHIFT_TIME],
                   value = given[SCALE_VALUE] * pair[1] + given[SHIFT_VALUE];
            if (i + width > row.count || time < last || (width == 1 && time == last))
                return keel_deck_refuse(deck, &row.place,
                                        "%s needs a value for each time, and times that rise", card->title);
            keel_buffer_append(&times, &time, sizeof time);
            keel_buffer_append(&values, &value, sizeof value);
            last = time;
        }
    }
    out->times = times.data;
    out->values = values.data;
    if (out->count == 0) return keel_deck_refuse(deck, &card->place, "%s needs values", card->title);
    return keel_arena_check(deck->arena, deck->err);
}

keel_status keel_deck_read_timing(keel_deck *deck, const keel_card *card, keel_deck_timing *out)
{
    const char *name = keel_card_get(card, "AMPLITUDE");
    *out = (keel_deck_timing){.start = deck->total_time, .factor = 1};
    if (!name && keel_card_get(card, "TIME DELAY"))
        return keel_deck_refuse(deck, &card->place, "%s, TIME DELAY needs AMPLITUDE=", card->title);
    if (!name) return KEEL_OK;
    if (deck->period == 0)
        return keel_deck_refuse(deck, &card->place,
                                "%s, AMPLITUDE is only supported after a procedure that takes time, such as "
                                "*STATIC without RIKS or PERTURBATION",
                                card->title);
    keel_deck_item *item;
    KEEL_TRY(keel_deck_find(deck, card, KEEL_DECK_AMPLITUDE, name, &card->place, &item));
    if (item->amplitude.count == 0) {
        KEEL_TRY(check_kind(deck, item->definition, &item->amplitude));
        KEEL_TRY(read_points(deck, item->definition, &item->amplitude));
    }
    double delay = 0;
    KEEL_TRY(read_parameter(deck, card, "TIME DELAY", &delay));
    out->amplitude = &item->amplitude;
    out->start = (item->amplitude.is_total ? 0 : deck->total_time) + delay;
    return KEEL_OK;
}

double keel_deck_factor_at(const keel_deck_timing *timing, double total_time)
{
    const keel_deck_amplitude *own = timing->amplitude;
    if (!own) return timing->factor;
    double time = total_time - timing->start;
    if (time >= own->times[own->count - 1]) return own->values[own->count - 1];
    if (!(time > own->times[0])) return own->values[0];
    size_t i = gsl_interp_bsearch(own->times, time, 0, own->count - 1);
    double share = (time - own->times[i]) / (own->times[i + 1] - own->times[i]);
    if (own->is_smooth) share = share * share * share * (10 - 15 * share + 6 * share * share);
    return own->values[i] + share * (own->values[i + 1] - own->values[i]);
}

keel_status keel_deck_start_time(keel_deck *deck, const keel_card *card)
{
    keel_row row = {.count = 0};
    double period = 0;
    KEEL_TRY(keel_deck_count_lines(deck, card, 0, 1));
    if (card->line_count > 0) KEEL_TRY(keel_deck_row(deck, card, 0, KEEL_DECK_MAX_FIELDS, &row));
    KEEL_TRY(keel_deck_reals(deck, &row, 1, 1, &period));
    if (period < 0) return keel_deck_refuse(deck, &row.place, "the time of %s is negative", card->title);
    deck->period = period > 0 ? period : 1;
    if (keel_card_get(card, "TIME RESET")) deck->total_time -= deck->period;
    return read_parameter(deck, card, "TOTAL TIME AT START", &deck->total_time);
}

static keel_status scale(keel_deck *deck, double factor, const keel_place *place, keel_quantity *value)
{
    if (keel_varies(*value))
        return deck->setup->multiply(deck->setup, *value, keel_fixed(factor), place, value, deck->err);
    value->constant *= factor;
    return KEEL_OK;
}

keel_status keel_deck_action_now(keel_deck *deck, const keel_deck_action *action, keel_deck_action *out)
{
    const keel_deck_timing *timing = &action->timing;
    double factor = keel_deck_factor_at(timing, deck->total_time + deck->elapsed * deck->period);
    bool is_ramped = !timing->amplitude && deck->period > 0 &&
                     (action->step == deck->step_count || deck->step_count == 1) &&
                     !keel_card_says(deck->step, "AMPLITUDE", "STEP");
    if (is_ramped) factor *= deck->elapsed;
    *out = *action;
    keel_load *load = &out->load;
    /* Gravity and a temperature have a factor of their own, which multiplies their other values. */
    int count = load->kind == KEEL_LOAD_GRAVITY || keel_load_is_thermal(load) ? 3 : KEEL_DIRECTIONS;
    for (int i = 0; factor != 1 && i < count; i++)
        KEEL_TRY(scale(deck, factor, &load->place, &load->values[i]));
    return factor != 1 && action->on_faces && !action->is_heat && !keel_is_zero(load->values[3])
               ? scale(deck, factor, &load->place, &out->suction)
               : KEEL_OK;
}

static int by_size(const void *first, const void *second)
{
    const double *a = first, *b = second;
    return (*a > *b) - (*a < *b);
}

/* The start counts too if the amplitude jumps there, and then turns or falls. */
static void add_corners(const keel_deck *deck, const keel_deck_timing *timing, keel_buffer *shares)
{
    static const double ROUNDING = 1e-9;
    double first = keel_deck_factor_at(timing, deck->total_time),
           last = keel_deck_factor_at(timing, deck->total_time + deck->period);
    size_t size = shares->size;
    for (size_t i = 0; i < timing->amplitude->count; i++) {
        double share = (timing->start + timing->amplitude->times[i] - deck->total_time) / deck->period;
        if (share > ROUNDING && share < 1 - ROUNDING) keel_buffer_append(shares, &share, sizeof share);
    }
    if (first != 0 && (shares->size > size || last / first < 1))
        keel_buffer_append(shares, &(double){0}, sizeof(double));
}

size_t keel_deck_corners_in_time(keel_deck *deck, const double **out)
{
    keel_buffer shares = {.arena = deck->arena};
    const keel_deck_timing *seen = NULL;
    for (keel_deck_family family = 0; deck->period > 0 && family < KEEL_DECK_FAMILIES; family++) {
        size_t count;
        const keel_deck_action *actions = keel_deck_actions(deck, family, &count);
        for (size_t i = 0; i < count; i++) {
            const keel_deck_timing *own = &actions[i].timing;
            if (!own->amplitude || (seen && seen->amplitude == own->amplitude && seen->start == own->start))
                continue;
            add_corners(deck, own, &shares);
            seen = own;
        }
    }
    double *sorted = shares.data;
    size_t count = shares.size / sizeof *sorted, kept = 0;
    if (count > 0) qsort(sorted, count, sizeof *sorted, by_size);
    for (size_t i = 0; i < count; i++)
        if (kept == 0 || sorted[i] > sorted[kept - 1]) sorted[kept++] = sorted[i];
    *out = sorted;
    return kept;
}

void keel_deck_end_time(keel_deck *deck)
{
    deck->total_time += deck->period;
    deck->period = 0;
    for (keel_deck_family family = 0; family < KEEL_DECK_FAMILIES; family++) {
        size_t count;
        keel_deck_action *actions = keel_deck_actions(deck, family, &count);
        for (size_t i = 0; i < count; i++) {
            keel_deck_timing *own = &actions[i].timing;
            if (own->amplitude && !own->amplitude->is_total)
                *own = (keel_deck_timing){.factor = keel_deck_factor_at(own, deck->total_time)};
        }
    }
}
