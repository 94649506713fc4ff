/* Abaqus and CalculiX input decks. Where the two differ, CalculiX is followed unless the deck is Abaqus's. */
#ifndef KEEL_MECHANICS_INPUT_DECK_DECK_H
#define KEEL_MECHANICS_INPUT_DECK_DECK_H

#include "mechanics/structure/structure.h"

/** The elements to which a deck gives no section, as when a mesher wrote it. */
typedef struct {
    bool are_allowed, is_spatial; /* on entry: the study can describe them, and asks for three dimensions */
    size_t count;
    const char *plane; /* NULL, or the study's word for what their type says */
} keel_bare_elements;

/** Starts and fills a structure from the `deck` of a model's options, in which `<name>` stands for a name or
 * a formula of the study. Sets and surfaces become groups, and steps become load cases called 1, 2 and so on.
 * Whatever would change the answer and is not supported is refused by name and line. The option `step` is the
 * number of the only one that becomes a load case. */
keel_status keel_deck_read(keel_model_setup *setup, const keel_value *options, keel_bare_elements *bare,
                           keel_structure *out, keel_error *err);

/** The keywords that are read, or those that are passed over, and the element types: one a line. */
void keel_deck_list_keywords(bool passed_over, keel_buffer *out);
void keel_deck_list_elements(keel_buffer *out);

#endif
