/* Cuts the UTF-8 text of a formula into tokens. */
#ifndef KEEL_FORMULA_LEXER_H
#define KEEL_FORMULA_LEXER_H

#include "formula/formula.h"

typedef enum {
    KEEL_TOKEN_END,
    KEEL_TOKEN_NUMBER,
    KEEL_TOKEN_NAME,
    KEEL_TOKEN_SUPERSCRIPT,
    KEEL_TOKEN_OPEN,
    KEEL_TOKEN_CLOSE,
    KEEL_TOKEN_OPEN_SQUARE,
    KEEL_TOKEN_CLOSE_SQUARE,
    KEEL_TOKEN_RANGE,
    KEEL_TOKEN_COMMA,
    KEEL_TOKEN_PLUS,
    KEEL_TOKEN_MINUS,
    KEEL_TOKEN_TIMES,
    KEEL_TOKEN_DIVIDE,
    KEEL_TOKEN_POWER,
    KEEL_TOKEN_LESS,
    KEEL_TOKEN_LESS_EQUAL,
    KEEL_TOKEN_GREATER,
    KEEL_TOKEN_GREATER_EQUAL,
    KEEL_TOKEN_EQUAL,
    KEEL_TOKEN_NOT_EQUAL,
    KEEL_TOKEN_AND,
    KEEL_TOKEN_OR,
    KEEL_TOKEN_NOT,
    KEEL_TOKEN_KINDS
} keel_token_kind;

typedef struct {
    keel_token_kind kind;
    int size; /* bytes */
    const char *text;
    keel_place place;
    double number;       /* also the value of a superscript */
    bool between_digits; /* a comma that may be a decimal one */
} keel_token;

typedef struct {
    const char *next;
    keel_place place; /* of `next` */
    int margin;       /* the column where further lines begin */
    keel_token token, previous;
} keel_lexer;

/** Checks the length of the text and reads the first token. `place` may be NULL. */
keel_status keel_lexer_start(keel_lexer *lexer, const char *text, const keel_place *place, keel_error *err);
keel_status keel_lexer_advance(keel_lexer *lexer, keel_error *err);
/** The text of a name. */
void keel_token_copy(const keel_token *token, char name[KEEL_FORMULA_MAX_NAME + 1]);

#endif
