/* A deck as cards: a keyword line with its parameters, and the data lines that follow it. */
#ifndef KEEL_MECHANICS_INPUT_DECK_CARDS_H
#define KEEL_MECHANICS_INPUT_DECK_CARDS_H

#include "base/file.h"

enum { KEEL_CARD_MAX_PARAMETERS = 16, KEEL_DECK_MAX_DEPTH = 16, KEEL_DECK_MAX_FILES = 1000 };

typedef struct {
    const char *text; /* never blank */
    keel_place place;
} keel_data_line;

typedef struct {
    const char *name;  /* in capitals, without spaces until it has been looked up */
    const char *value; /* as typed, without outer spaces and quotes; empty if there is none */
} keel_card_parameter;

typedef struct {
    const char *keyword; /* in capitals, without its star; likewise without spaces until then */
    const char *title;   /* in capitals, with them: for messages */
    keel_place place;
    size_t parameter_count, line_count;
    keel_card_parameter *parameters;
    keel_data_line *lines;
    size_t first_line;
    size_t entry; /* in the table of keywords */
    size_t scope; /* the instance that it belongs to, from 1; 0 outside any */
} keel_card;

typedef struct {
    size_t count;
    keel_card *items;
    bool names_abaqus, names_calculix; /* a comment says that it was written by Abaqus/CAE, or for CalculiX */
} keel_cards;

/** Reads a deck and the files that it includes. All but the names of the files live in `arena`. */
keel_status keel_cards_read(keel_arena *arena, keel_files *files, const char *path, const keel_place *cited,
                            keel_cards *out, keel_error *err);
/** The value of a parameter, or NULL. */
const char *keel_card_get(const keel_card *card, const char *name);
/** Whether `typed` is `word` or its beginning, apart from letter case and spaces. */
bool keel_abbreviates(const char *typed, const char *word);
/** True if the parameter is there and its value is `word`, cut short or run on. */
bool keel_card_says(const keel_card *card, const char *name, const char *word);
bool keel_card_is(const keel_card *card, const char *keyword);
/** Cuts the next field off `*rest`, in place, at a comma outside quotes and angle brackets. NULL at the end.
 */
char *keel_next_field(char **rest);
/** Puts text in capitals and takes its spaces and quotes out, in place. */
char *keel_squeeze(char *text);

#endif
